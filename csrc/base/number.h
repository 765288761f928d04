/* Numbers to text and back, exactly and whatever the locale. */
#ifndef HW_BASE_NUMBER_H
#define HW_BASE_NUMBER_H

#include <stddef.h>

/* Reads `[+-]digits[.digits][e[+-]digits]`, correctly rounded, and returns the end of it, or `text` if there
 * is no number. Overflow gives an infinity. */
const char *hw_scan_number(const char *text, double *value);

/* Writes the fewest digits that read back as `value`, and returns their count. */
#define HW_NUMBER_SIZE 32
size_t hw_format_number(double value, char buffer[HW_NUMBER_SIZE]);

#endif
