/* From a file's bytes to text with one kind of line end. */
#ifndef HW_IO_INP_DECODE_H
#define HW_IO_INP_DECODE_H

#include "base/diagnostics.h"
#include "model/network.h"

typedef struct {
    const char *start; /* lines end with LF or CR LF */
    const char *end;
    hw_encoding encoding;
    char *owned; /* the caller frees it; NULL if the text lies in the bytes given */
} hw_text;

/* Drops a byte-order mark and an end-of-file mark, turns UTF-16 and UTF-32 into UTF-8, and refuses what is
 * not text. HW_OK, HW_ERROR_INPUT, HW_ERROR_LIMIT or HW_ERROR_MEMORY. */
int hw_decode_text(const void *bytes, size_t size, hw_text *text, hw_diagnostics *diagnostics);

/* The length of a blank outside ASCII at `at`, such as a no-break space, or 0. */
int hw_odd_blank_length(const char *at, const char *end, hw_encoding encoding);

#endif
