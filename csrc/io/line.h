/* A line of text of any length. Numbers come out as printf gives them in the C locale, only faster. */
#ifndef HW_IO_LINE_H
#define HW_IO_LINE_H

#include "base/diagnostics.h"
#include "model/options.h"

/* Starts as {0}. `failed` is set when memory runs out, and stays set. */
typedef struct {
    char *text;
    size_t length;
    size_t capacity;
    bool failed;
} hw_text_line;

void hw_line_free(hw_text_line *line);

/* The text so far, with a NUL after it. */
const char *hw_line_text(hw_text_line *line);

void hw_line_add(hw_text_line *line, const char *text, size_t length);
void hw_line_repeat(hw_text_line *line, char character, size_t count);

/* As %*s and %*.*f: a negative width pads on the right. */
void hw_line_pad(hw_text_line *line, const char *text, int width);
void hw_line_fixed(hw_text_line *line, double value, int width, int precision);

/* Knows %s, %d, %lld, %f, %e and %%, with `-`, a width, and a precision that may be `*`. */
void hw_line_format(hw_text_line *line, const char *format, ...) HW_FORMATS(2, 3);
void hw_line_format_list(hw_text_line *line, const char *format, va_list values) HW_FORMATS(2, 0);

/* "27:05:00" */
#define HW_CLOCK_SIZE 32
const char *hw_clock_text(hw_seconds time, char buffer[HW_CLOCK_SIZE]);

#endif
