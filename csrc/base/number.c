/* A whole number below 2^53 and a power of ten up to 10^22 are both exact doubles, so one multiplication or
 * division rounds correctly (Clinger 1990). That covers nearly every number in a model. The rest go to the C
 * library without their decimal point, which is the only part that a locale changes. */
#include "base/number.h"

#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/text.h"

#define EXACT_POWERS 22
#define EXACT_DIGITS 15
#define DECIDING_DIGITS 800 /* no later digit can change a double, except by not being 0 */

static const double POWERS[EXACT_POWERS + 1] = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                                1e8,  1e9,  1e10, 1e11, 1e12, 1e13, 1e14, 1e15,
                                                1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};

/* The digits between `at` and `end` as a whole number, times 10^exponent. */
static double convert_slowly(const char *at, const char *end, int64_t exponent) {
    char digits[DECIDING_DIGITS + 32];
    int count = 0;
    for (; at < end; at++) {
        if (*at == '.' || (*at == '0' && count == 0)) {
            continue;
        }
        if (count < DECIDING_DIGITS) {
            digits[count++] = *at;
        } else {
            exponent++;
            digits[count - 1] = *at == '0' ? digits[count - 1] : '1';
        }
    }
    snprintf(digits + count, sizeof digits - (size_t)count, "e%lld", (long long)exponent);
    return count ? strtod(digits, NULL) : 0;
}

static const char *scan_exponent(const char *text, int64_t *exponent) {
    const char *at = text + 1 + (text[1] == '-' || text[1] == '+');
    if (!hw_is_digit(*at)) {
        return text;
    }
    int64_t size = 0;
    for (; hw_is_digit(*at); at++) {
        size = size < INT64_MAX / 100 ? 10 * size + (*at - '0') : size;
    }
    *exponent += text[1] == '-' ? -size : size;
    return at;
}

const char *hw_scan_number(const char *text, double *value) {
    const char *start = text + (*text == '-' || *text == '+');
    const char *at = start;
    uint64_t whole = 0;
    int64_t exponent = 0;
    for (; hw_is_digit(*at); at++) {
        whole = 10 * whole + (uint64_t)(*at - '0');
    }
    int64_t digits = at - start;
    if (*at == '.') {
        for (at++; hw_is_digit(*at); at++) {
            whole = 10 * whole + (uint64_t)(*at - '0');
            exponent--;
        }
        digits -= exponent;
    }
    if (digits == 0) {
        return text;
    }
    const char *end = hw_upper(*at) == 'E' ? scan_exponent(at, &exponent) : at;
    if (digits <= 19 && whole <= UINT64_C(1) << 53 && llabs(exponent) <= EXACT_POWERS) {
        *value = exponent < 0 ? (double)whole / POWERS[-exponent] : (double)whole * POWERS[exponent];
    } else {
        *value = convert_slowly(start, at, exponent);
    }
    *value = *text == '-' ? -*value : *value;
    return end;
}

/* whole x 10^exponent */
typedef struct {
    uint64_t whole;
    int exponent;
} decimal;

static decimal shortest(double size) {
    for (int places = 0; places <= EXACT_POWERS && size * POWERS[places] < POWERS[EXACT_DIGITS]; places++) {
        const uint64_t whole = (uint64_t)(size * POWERS[places] + 0.5);
        if ((double)whole / POWERS[places] == size) {
            return (decimal){whole, -places};
        }
    }
    for (int digits = EXACT_DIGITS;; digits++) {
        char text[2 * HW_NUMBER_SIZE];
        snprintf(text, sizeof text, "%.*e", digits - 1, size);
        decimal result = {0};
        const char *at = text;
        for (; *at != 'e'; at++) {
            result.whole = hw_is_digit(*at) ? 10 * result.whole + (uint64_t)(*at - '0') : result.whole;
        }
        result.exponent = atoi(at + 1) - (digits - 1);
        snprintf(text, sizeof text, "%llue%d", (unsigned long long)result.whole, result.exponent);
        if (digits == EXACT_DIGITS + 2 || strtod(text, NULL) == size) {
            return result;
        }
    }
}

size_t hw_format_number(double value, char buffer[HW_NUMBER_SIZE]) {
    if (!isfinite(value)) {
        return strlen(strcpy(buffer, isnan(value) ? "nan" : value < 0 ? "-inf" : "inf"));
    }
    decimal number = shortest(fabs(value));
    for (; number.whole && number.whole % 10 == 0; number.whole /= 10) {
        number.exponent++;
    }
    char digits[20]; /* the last first */
    int count = 0;
    do {
        digits[count++] = (char)('0' + number.whole % 10);
    } while (number.whole /= 10);

    const int leading = number.exponent + count - 1; /* the power of ten of the first digit */
    const int shift = leading < -6 || leading > EXACT_DIGITS ? leading : 0;
    const int top = leading - shift;
    const int bottom = number.exponent - shift;
    char *at = buffer;
    if (signbit(value)) {
        *at++ = '-';
    }
    for (int power = top > 0 ? top : 0; power >= bottom || power >= 0; power--) {
        if (power == -1) {
            *at++ = '.';
        }
        *at++ = power > top || power < bottom ? '0' : digits[power - bottom];
    }
    *at = '\0';
    if (shift) {
        at += snprintf(at, (size_t)(buffer + HW_NUMBER_SIZE - at), "e%d", shift);
    }
    return (size_t)(at - buffer);
}
