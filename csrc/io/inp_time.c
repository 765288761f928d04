/* Times as people write them. They pass through hours, as in EPANET, since that decides the second they round
 * to. */
#include <math.h>
#include <string.h>

#include "base/number.h"
#include "io/inp_reader.h"

typedef enum {
    HOURS,
    SECONDS,
    MINUTES,
    DAYS,
    AM,
    PM
} time_unit;

static const hw_keyword UNITS[] = {
    HW_WORD("SEConds", SECONDS), HW_WORD("MINutes", MINUTES),
    HW_WORD("HOUrs", HOURS),     HW_WORD("DAYs", DAYS),
    HW_WORD("AM", AM),           HW_WORD("PM", PM),
    HW_FOREIGN("HR", HOURS),     HW_FOREIGN("A.M", AM),
    HW_FOREIGN("P.M", PM),       {0},
};

static bool bad_time(hw_reader *reader, int word) {
    return hw_error(reader, HW_ERROR_OPTION, word, "\"%.60s\" is not a time; write hours, h:mm or h:mm:ss",
                    reader->words[word]);
}

/* Up to three numbers with colons between them. Returns what follows, or NULL. */
static const char *scan_clock(const char *at, double *hours, int *parts) {
    double part[3] = {0};
    for (*parts = 0; *parts == 0 || (*parts < 3 && *at == ':' && at[1]); ++*parts) {
        const char *start = at + (*parts > 0);
        if ((at = hw_scan_number(start, &part[*parts])) == start || part[*parts] < 0) {
            return NULL;
        }
    }
    *hours = hw_clock_hours(part[0], part[1], part[2]);
    return at;
}

static bool apply_half_day(hw_reader *reader, int word, int unit, double *hours) {
    if (*hours < 13) {
        *hours += unit == PM ? (*hours < 12 ? 12 : 0) : (*hours < 12 ? 0 : -12);
    } else if (unit == PM && *hours < 24) {
        hw_warn(reader, HW_ERROR_OPTION, word, "\"%.60s\" with PM is read by the 24-hour clock",
                reader->words[word]);
    } else {
        return hw_error(reader, HW_ERROR_OPTION, word,
                        "\"%.60s\" cannot be %s; use the 24-hour clock, or an hour up to 12",
                        reader->words[word], unit == AM ? "AM" : "PM");
    }
    return true;
}

/* The unit in the word after the time, or joined to it as in 6AM. */
static int read_unit(hw_reader *reader, int word, int end, const char *joined) {
    if (!*joined) {
        return word + 1 == end ? HOURS
                               : hw_read_keyword(reader, word + 1, UNITS, HW_ERROR_OPTION, "unit of time");
    }
    const int unit = hw_same_letters(joined, "AM")   ? AM
                     : hw_same_letters(joined, "PM") ? PM
                     : hw_same_letters(joined, "H")  ? HOURS
                                                     : HW_NONE;
    if (unit == HW_NONE || word + 1 < end) {
        bad_time(reader, word);
        return HW_NONE;
    }
    hw_warn(reader, HW_ERROR_OPTION, word, "\"%.60s\" is read as a time and its unit", reader->words[word]);
    return unit;
}

bool hw_read_hours(hw_reader *reader, int word, int end, double *hours) {
    if (end > word + 2) {
        return hw_error(reader, HW_ERROR_SYNTAX, word + 2,
                        "a time is one value and perhaps a unit, so \"%.60s\" is too much",
                        reader->words[word + 2]);
    }
    int parts = 1;
    const char *rest = "";
    if (strchr(reader->words[word], ',')) {
        if (!hw_read_number(reader, word, "time", hours)) {
            return false;
        }
    } else if (!(rest = scan_clock(reader->words[word], hours, &parts))) {
        return bad_time(reader, word);
    }
    if (*rest == ':' && !rest[strspn(rest, ":0123456789")]) {
        hw_warn(reader, HW_ERROR_OPTION, word,
                "a time is at most h:mm:ss, so the end of \"%.60s\" is ignored", reader->words[word]);
        rest = "";
    }
    const int unit = read_unit(reader, word, end, rest);
    if (unit == HW_NONE || (unit >= AM && !apply_half_day(reader, word, unit, hours))) {
        return false;
    }
    if (*hours < 0 || (parts > 1 && unit > HOURS && unit < AM)) {
        return bad_time(reader, word);
    }
    *hours = unit == SECONDS   ? *hours / 3600
             : unit == MINUTES ? *hours / 60
             : unit == DAYS    ? *hours * 24
                               : *hours;
    return *hours * 3600 <= HW_MAX_SECONDS ||
           hw_error(reader, HW_ERROR_LIMIT, word, "the time \"%.60s\" is beyond the limit of %d days",
                    reader->words[word], HW_MAX_SECONDS / 86400);
}
