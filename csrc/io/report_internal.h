/* What the files of the report share. */
#ifndef HW_IO_REPORT_INTERNAL_H
#define HW_IO_REPORT_INTERNAL_H

#include "io/line.h"
#include "io/report.h"
#include "io/safe_file.h"

/* The events of one solve end with a blank line, and its warnings form a group of their own. */
typedef enum {
    HW_GROUP_NONE,
    HW_GROUP_STATUS,
    HW_GROUP_WARNINGS,
} hw_report_group;

struct hw_report {
    hw_file *file; /* or NULL */
    char *path;
    void (*callback)(void *context, const char *line);
    void *context;
    const hw_network *network;
    char *input_name;
    char version[32];

    hw_text_line line; /* being made */
    int64_t page;
    int64_t lines_on_page;

    hw_report_group group;
    hw_event last_warning;
    int like_warnings; /* of its kind, in a row */
};

static inline bool hw_report_is_read(const hw_report *report) {
    return report->file || report->callback;
}

/* Writes report->line and empties it. */
void hw_report_emit(hw_report *report);

/* Adds to report->line, and emits it. */
void hw_report_print(hw_report *report, const char *format, ...) HW_FORMATS(2, 3);
void hw_report_rule(hw_report *report, char character, size_t length);
void hw_report_blank(hw_report *report);

/* An empty line that only a file gets, and that does not count towards the page. */
void hw_report_gap(hw_report *report);

/* The lines left on this page, which are without end if the report has no pages. */
int64_t hw_report_room(const hw_report *report);

/* Finishes a group of events. Every other section starts with this. */
void hw_report_end_group(hw_report *report);

#endif
