#include "io/line.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/text.h"

enum {
    FAST_DECIMALS = 9,
    MOST_DECIMALS = 30,
    DIGITS_SIZE = 32,
};

void hw_line_free(hw_text_line *line) {
    free(line->text);
    *line = (hw_text_line){0};
}

/* Makes the line longer and returns the new part, or NULL. */
static inline char *extend(hw_text_line *line, size_t count) {
    if (line->length + count >= line->capacity) {
        const size_t capacity = 2 * (line->length + count) + 256;
        char *text = realloc(line->text, capacity);
        if (!text) {
            line->failed = true;
            return NULL;
        }
        line->text = text;
        line->capacity = capacity;
    }
    line->length += count;
    return line->text + line->length - count;
}

const char *hw_line_text(hw_text_line *line) {
    if (!line->text) {
        return "";
    }
    line->text[line->length] = '\0';
    return line->text;
}

static void add_padded(hw_text_line *line, const char *text, size_t length, int width) {
    const size_t least = (size_t)abs(width);
    const size_t padding = least > length ? least - length : 0;
    char *room = extend(line, length + padding);
    if (room) {
        memset(width < 0 ? room + length : room, ' ', padding);
        memcpy(width < 0 ? room : room + padding, text, length);
    }
}

void hw_line_add(hw_text_line *line, const char *text, size_t length) {
    add_padded(line, text, length, 0);
}

void hw_line_pad(hw_text_line *line, const char *text, int width) {
    add_padded(line, text, strlen(text), width);
}

void hw_line_repeat(hw_text_line *line, char character, size_t count) {
    char *room = extend(line, count);
    if (room) {
        memset(room, character, count);
    }
}

/* Writes number / 10^decimals so that it ends at `end`, and returns its start. */
static char *put_digits(char *end, uint64_t number, int decimals, bool negative) {
    for (int k = 0; k < decimals; k++, number /= 10) {
        *--end = (char)('0' + number % 10);
    }
    if (decimals > 0) {
        *--end = '.';
    }
    do {
        *--end = (char)('0' + number % 10);
    } while (number /= 10);
    if (negative) {
        *--end = '-';
    }
    return end;
}

static void add_digits(hw_text_line *line, uint64_t number, int decimals, bool negative, int width) {
    char digits[DIGITS_SIZE];
    const char *start = put_digits(digits + DIGITS_SIZE, number, decimals, negative);
    add_padded(line, start, (size_t)(digits + DIGITS_SIZE - start), width);
}

/* By the C library, with a full stop in place of the locale's decimal mark. */
static void add_by_library(hw_text_line *line, double value, int width, int precision, bool exponent) {
    char text[320 + MOST_DECIMALS + 16];
    snprintf(text, sizeof text, exponent ? "%.*e" : "%.*f",
             precision < MOST_DECIMALS ? precision : MOST_DECIMALS, value);
    char *mark = text + strspn(text, "-0123456789");
    if (isfinite(value) && precision > 0) {
        const char *decimals = mark + strcspn(mark, "0123456789");
        *mark = '.';
        memmove(mark + 1, decimals, strlen(decimals) + 1);
    }
    hw_line_pad(line, text, width);
}

void hw_line_fixed(hw_text_line *line, double value, int width, int precision) {
    static const double powers[FAST_DECIMALS + 1] = {1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9};
    const double scaled =
        precision >= 0 && precision <= FAST_DECIMALS ? fabs(value) * powers[precision] : NAN;
    if (scaled < 1e12) {
        const int64_t whole = (int64_t)scaled;
        const double excess = scaled - (double)whole - 0.5;
        /* Nearer to a tie than this, the rounding of the product could decide. */
        if (fabs(excess) > 2e-4) {
            add_digits(line, (uint64_t)whole + (excess > 0), precision, signbit(value), width);
            return;
        }
    }
    add_by_library(line, value, width, precision, false);
}

static int read_count(const char **at) {
    int count = 0;
    for (; **at >= '0' && **at <= '9'; ++*at) {
        count = 10 * count + **at - '0';
    }
    return count;
}

void hw_line_format_list(hw_text_line *line, const char *format, va_list values) {
    for (const char *at = format;; at++) {
        const size_t plain = strcspn(at, "%");
        hw_line_add(line, at, plain);
        at += plain;
        if (!*at++) {
            return;
        }
        const int side = *at == '-' ? (at++, -1) : 1;
        const int width = side * read_count(&at);
        int precision = -1;
        if (*at == '.') {
            precision = *++at == '*' ? (at++, va_arg(values, int)) : read_count(&at);
        }
        if (*at == 's') {
            const char *text = va_arg(values, const char *);
            add_padded(line, text, precision < 0 ? strlen(text) : hw_cut_length(text, (size_t)precision),
                       width);
        } else if (*at == 'd' || *at == 'l') {
            const long long number = *at == 'd' ? va_arg(values, int) : (at += 2, va_arg(values, long long));
            add_digits(line, number < 0 ? 0 - (uint64_t)number : (uint64_t)number, 0, number < 0, width);
        } else if (*at == 'f') {
            hw_line_fixed(line, va_arg(values, double), width, precision < 0 ? 6 : precision);
        } else if (*at == 'e') {
            add_by_library(line, va_arg(values, double), width, precision < 0 ? 6 : precision, true);
        } else {
            hw_line_add(line, "%", 1);
        }
    }
}

void hw_line_format(hw_text_line *line, const char *format, ...) {
    va_list values;
    va_start(values, format);
    hw_line_format_list(line, format, values);
    va_end(values);
}

const char *hw_clock_text(hw_seconds time, char buffer[HW_CLOCK_SIZE]) {
    uint64_t left = time < 0 ? 0 - (uint64_t)time : (uint64_t)time;
    char *end = buffer + HW_CLOCK_SIZE;
    *--end = '\0';
    for (int part = 0; part < 2; part++, left /= 60) {
        *--end = (char)('0' + left % 10);
        *--end = (char)('0' + left % 60 / 10);
        *--end = ':';
    }
    return put_digits(end, left, 0, time < 0);
}
