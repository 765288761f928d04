/* Numbers read as strtod() reads them, and are written with the fewest digits that read back. */
#include <float.h>
#include <locale.h>
#include <stdint.h>
#include <string.h>

#include "base/number.h"
#include "check.h"

static uint64_t random_bits(void) {
    static uint64_t state = 1;
    state = state * UINT64_C(6364136223846793005) + UINT64_C(1442695040888963407);
    return state ^ state >> 33;
}

static void check_reads_as_strtod(const char *text) {
    double value;
    char *end;
    const double expected = strtod(text, &end);
    CHECK(hw_scan_number(text, &value) == end);
    CHECK(memcmp(&value, &expected, sizeof value) == 0);
}

static void test_reading(void) {
    const char *const hard[] = {"0",
                                "-0",
                                "+.5",
                                "5.",
                                "1e23",
                                "8.41e21",
                                "9007199254740993",
                                "9007199254740992.5",
                                "1e-400",
                                "1e400",
                                "4.9e-324",
                                "2.2250738585072011e-308",
                                "1.7976931348623159e308",
                                "1e",
                                "1e+",
                                "0.000e99999999999999999999999",
                                "18446744073709551617",
                                "1.5x"};
    for (size_t i = 0; i < sizeof hard / sizeof *hard; i++) {
        check_reads_as_strtod(hard[i]);
    }
    char text[2000] = "9007199254740993."; /* half way between two doubles, until the last digit */
    memset(text + strlen(text), '0', 1500);
    check_reads_as_strtod(text);
    check_reads_as_strtod(strcat(text, "1"));
    for (int i = 0; i < 100000; i++) {
        snprintf(text, sizeof text, "%llu.%llue%d", (unsigned long long)(random_bits() >> random_bits() % 64),
                 (unsigned long long)(random_bits() >> 40 >> random_bits() % 24),
                 (int)(random_bits() % 60) - 30);
        check_reads_as_strtod(text);
    }
    const char *const words[] = {"", "-", ".", "e5", "nan", "inf", " 1"};
    for (size_t i = 0; i < sizeof words / sizeof *words; i++) {
        CHECK(hw_scan_number(words[i], &(double){0}) == words[i]);
    }
}

static void test_writing(void) {
    const struct {
        double value;
        const char *text;
    } cases[] = {{0, "0"},
                 {-2.5, "-2.5"},
                 {100, "100"},
                 {0.1, "0.1"},
                 {0.1 + 0.2, "0.30000000000000004"},
                 {1e-6, "0.000001"},
                 {1.5e-7, "1.5e-7"},
                 {1e15, "1000000000000000"},
                 {1e23, "1e23"},
                 {1.0 / 3, "0.3333333333333333"},
                 {-DBL_MAX, "-1.7976931348623157e308"}};
    char text[HW_NUMBER_SIZE];
    double value;
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        CHECK(hw_format_number(cases[i].value, text) == strlen(cases[i].text) &&
              strcmp(text, cases[i].text) == 0);
        CHECK(!*hw_scan_number(text, &value) && value == cases[i].value);
    }
    for (int i = 0; i < 30000; i++) {
        const uint64_t bits = random_bits();
        double original = (double)(bits % 1000000000) / 1000;
        if (i % 2) {
            memcpy(&original, &bits, sizeof bits);
        }
        const size_t length = hw_format_number(original, text);
        CHECK(!isfinite(original) || (!*hw_scan_number(text, &value) && value == original));
        CHECK(i % 2 || length <= 10);
    }
}

int main(void) {
    test_reading();
    test_writing();
    if (setlocale(LC_ALL, "de_DE.UTF-8") || setlocale(LC_ALL, "fr_FR.UTF-8")) {
        test_writing();
    }
    return 0;
}
