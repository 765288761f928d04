/* A list of the problems found in a model or its file. Start from `hw_diagnostics list = {0}`.
 * Every function that reports into a list accepts NULL for it. */
#ifndef HW_BASE_DIAGNOSTICS_H
#define HW_BASE_DIAGNOSTICS_H

#include <stdarg.h>
#include <stddef.h>

#ifdef __GNUC__
#define HW_FORMATS(format_at, values_at) __attribute__((format(printf, format_at, values_at)))
#else
#define HW_FORMATS(format_at, values_at)
#endif

typedef enum {
    HW_SEVERITY_NOTE,    /* harmless, such as an unused curve */
    HW_SEVERITY_WARNING, /* the model runs, but perhaps not as its author meant */
    HW_SEVERITY_ERROR,
    HW_SEVERITY_COUNT
} hw_severity;

/* No text is NULL: what does not apply is "". Text is in the network's encoding, and long text is cut. */
typedef struct {
    int code; /* base/codes.h. A warning has the code of the nearest error, or HW_OK */
    hw_severity severity;
    int line;            /* from 1, or 0 */
    const char *section; /* such as "PIPES" */
    const char *element; /* its ID */
    const char *text;    /* the word at fault */
    const char *source;  /* the whole line */
    const char *message; /* complete by itself: it names the element and the word, but not the line */
} hw_diagnostic;

typedef struct {
    int count;
    hw_diagnostic *items;         /* at most HW_MAX_DIAGNOSTICS of each severity (base/limits.h) */
    int found[HW_SEVERITY_COUNT]; /* including any that were not kept */
    int capacity;
} hw_diagnostics;

/* Frees the items and leaves an empty list. */
void hw_diagnostics_clear(hw_diagnostics *list);

/* Adds a copy of `item`, in which text may be NULL, with this message. Returns its code. */
int hw_diagnose(hw_diagnostics *list, hw_diagnostic item, const char *format, ...) HW_FORMATS(3, 4);

/* Adds the items of `from` to `list`, and leaves `from` empty. */
void hw_diagnostics_move(hw_diagnostics *from, hw_diagnostics *list);

/* Puts the items from `first` on in the order of their lines, with those that have none last. */
void hw_diagnostics_sort(hw_diagnostics *list, int first);

/* One line, as in `Error 202: line 7 of [PIPES]: pipe P1: the length "1x" is not a number`.
 * HW_DIAGNOSTIC_SIZE bytes always hold it whole. */
#define HW_DIAGNOSTIC_SIZE 1024
void hw_diagnostic_format(const hw_diagnostic *item, char *buffer, size_t size);

#endif
