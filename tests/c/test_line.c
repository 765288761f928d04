/* The report's formatter gives what printf gives. */
#include <string.h>

#include "base/text.h"
#include "check.h"
#include "io/line.h"

static hw_text_line line;

#define CHECK_AS_PRINTF(...)                                                                                 \
    do {                                                                                                     \
        char expected[512];                                                                                  \
        snprintf(expected, sizeof expected, __VA_ARGS__);                                                    \
        line.length = 0;                                                                                     \
        hw_line_format(&line, __VA_ARGS__);                                                                  \
        CHECK(strcmp(hw_line_text(&line), expected) == 0);                                                   \
    } while (0)

static void check_numbers(void) {
    const double special[] = {0,     -0.0,   0.5,        1.5,  2.5,    0.125,    0.005,
                              1.005, -0.004, 999999.995, 1e12, -1e300, INFINITY, NAN};
    for (size_t k = 0; k < sizeof special / sizeof *special; k++) {
        for (int precision = 0; precision < 14; precision++) {
            CHECK_AS_PRINTF("%10.*f|%12.*e", precision, special[k], precision, special[k]);
        }
    }
    uint64_t state = 1;
    for (int k = 0; k < 100000; k++) {
        state = state * UINT64_C(6364136223846793005) + 1;
        const double value = ((double)(state >> 11) / 0x1p52 - 1) * pow(10, k % 19 - 5);
        const double near_tie = round(value * 1000) / 1000;
        CHECK_AS_PRINTF("%.*f %-9.2f %.2f", k % 10, value, (double)(float)value, near_tie);
    }
    CHECK_AS_PRINTF("%d%% %-5d|%5d %lld", 0, -12, INT32_MIN, (long long)INT64_MIN);
}

static void check_text(void) {
    CHECK_AS_PRINTF("%-8s|%8s|%6.3s|%2s|%.*s", "ab", "cd", "efghi", "jklm", 2, "mg/L");
    CHECK(hw_cut_length("ab\xe6\xb0\xb4z", 4) == 2);
    CHECK(hw_cut_length("ab\xe6\xb0\xb4z", 5) == 5);
    CHECK(hw_cut_length("ab", 9) == 2);
    char clock[HW_CLOCK_SIZE];
    CHECK(strcmp(hw_clock_text(0, clock), "0:00:00") == 0);
    CHECK(strcmp(hw_clock_text(1000 * 3600 + 59 * 60 + 7, clock), "1000:59:07") == 0);
    line.length = 0;
    hw_line_repeat(&line, 'x', 100000);
    CHECK(strlen(hw_line_text(&line)) == 100000 && !line.failed);
}

int main(void) {
    check_numbers();
    check_text();
    hw_line_free(&line);
    return 0;
}
