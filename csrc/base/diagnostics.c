#include "base/diagnostics.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/limits.h"
#include "base/text.h"

#define LONGEST_FIELD 300
#define LONGEST_MESSAGE 600

void hw_diagnostics_clear(hw_diagnostics *list) {
    if (list) {
        for (int i = 0; i < list->count; i++) {
            free((void *)list->items[i].section); /* the start of the block that holds all its text */
        }
        free(list->items);
        *list = (hw_diagnostics){0};
    }
}

/* Control characters could drive a terminal, so none is copied. */
static const char *place(char **cursor, const char *text, size_t length) {
    char *start = *cursor;
    for (size_t i = 0; i < length; i++) {
        start[i] = (unsigned char)text[i] < ' ' ? ' ' : text[i];
    }
    start[length] = '\0';
    *cursor += length + 1;
    return start;
}

int hw_diagnose(hw_diagnostics *list, hw_diagnostic item, const char *format, ...) {
    if (!list || list->found[item.severity]++ >= HW_MAX_DIAGNOSTICS) {
        return item.code;
    }
    char message[LONGEST_MESSAGE + 2];
    va_list values;
    va_start(values, format);
    vsnprintf(message, sizeof message, format, values);
    va_end(values);
    item.message = message;

    const char **fields[] = {&item.section, &item.element, &item.text, &item.source, &item.message};
    enum {
        FIELDS = sizeof fields / sizeof *fields
    };
    size_t lengths[FIELDS];
    size_t total = 0;
    for (int i = 0; i < FIELDS; i++) {
        const size_t limit = fields[i] == &item.message ? LONGEST_MESSAGE : LONGEST_FIELD;
        lengths[i] = *fields[i] ? hw_cut_length(*fields[i], limit) : 0;
        total += lengths[i] + 1;
    }
    if (list->count == list->capacity) {
        if (!hw_make_room(&list->items, 2 * (size_t)list->count + 1, sizeof item)) {
            return item.code;
        }
        list->capacity = 2 * list->count + 1;
    }
    char *cursor = malloc(total);
    if (cursor) {
        for (int i = 0; i < FIELDS; i++) {
            *fields[i] = place(&cursor, *fields[i], lengths[i]);
        }
        list->items[list->count++] = item;
    }
    return item.code;
}

void hw_diagnostics_move(hw_diagnostics *from, hw_diagnostics *list) {
    for (int i = 0; list && i < from->count; i++) {
        hw_diagnose(list, from->items[i], "%s", from->items[i].message);
        from->found[from->items[i].severity]--;
    }
    for (int severity = 0; list && severity < HW_SEVERITY_COUNT; severity++) {
        list->found[severity] += from->found[severity];
    }
    hw_diagnostics_clear(from);
}

static unsigned rank(const hw_diagnostic *item) {
    return (unsigned)item->line - 1;
}

/* By insertion: it must be stable, and the list is bounded and nearly in order. */
void hw_diagnostics_sort(hw_diagnostics *list, int first) {
    for (int i = first + 1; list && i < list->count; i++) {
        const hw_diagnostic item = list->items[i];
        int at = i;
        for (; at > first && rank(&list->items[at - 1]) > rank(&item); at--) {
            list->items[at] = list->items[at - 1];
        }
        list->items[at] = item;
    }
}

void hw_diagnostic_format(const hw_diagnostic *item, char *buffer, size_t size) {
    static const char *const SEVERITIES[] = {"Note", "Warning", "Error"};
    char code[16] = "";
    char where[80] = "";
    if (item->severity == HW_SEVERITY_ERROR) {
        snprintf(code, sizeof code, " %d", item->code);
    }
    if (item->line > 0 && *item->section) {
        snprintf(where, sizeof where, "line %d of [%.40s]: ", item->line, item->section);
    } else if (item->line > 0) {
        snprintf(where, sizeof where, "line %d: ", item->line);
    }
    snprintf(buffer, size, "%s%s: %s%s", SEVERITIES[item->severity], code, where, item->message);
}
