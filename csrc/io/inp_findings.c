/* What validation finds in a model that was just read, traced back to its lines. */
#include <stdlib.h>
#include <string.h>

#include "io/inp_reader.h"

static hw_section section_named(const char *name) {
    hw_section section = HW_SECTION_END;
    while (section > HW_SECTION_NONE && strcmp(hw_sections[section].name, name) != 0) {
        section--;
    }
    return section;
}

/* Line 0 for an item about no element. */
static hw_place place_of(const hw_reader *reader, hw_section section, const char *element) {
    const hw_object object = section == HW_SECTION_PATTERNS   ? HW_OBJECT_PATTERN
                             : section == HW_SECTION_CURVES   ? HW_OBJECT_CURVE
                             : section == HW_SECTION_CONTROLS ? HW_OBJECT_CONTROL
                             : section == HW_SECTION_RULES    ? HW_OBJECT_RULE
                             : section >= HW_SECTION_PIPES    ? HW_OBJECT_LINK
                                                              : HW_OBJECT_NODE;
    const int index = section == HW_SECTION_NONE    ? HW_NONE
                      : object == HW_OBJECT_CONTROL ? atoi(element) - 1
                      : object == HW_OBJECT_RULE    ? hw_find_rule(reader->network, element)
                                                    : hw_find_id(reader->network, object, element);
    return index == HW_NONE ? (hw_place){0} : reader->places[object][index];
}

/* Whether an error that was reported while reading may be all that is behind this finding. */
static bool is_an_echo(const hw_reader *reader, const hw_diagnostic *item, int reported) {
    if (item->severity != HW_SEVERITY_ERROR || item->line == 0 ||
        (item->code == HW_ERROR_UNLINKED_NODE && reader->refused)) {
        return true;
    }
    const bool uses_curve = item->code == HW_ERROR_PUMP_CURVE || item->code == HW_ERROR_TANK_LEVELS ||
                            item->code == HW_ERROR_CURVE_EMPTY;
    for (int i = 0; i < reported; i++) {
        const hw_diagnostic *earlier = &reader->diagnostics->items[i];
        if (earlier->severity == HW_SEVERITY_ERROR &&
            (earlier->line == item->line || (uses_curve && strcmp(earlier->section, "CURVES") == 0))) {
            return true;
        }
    }
    return false;
}

void hw_add_findings(hw_reader *reader, int (*look)(const hw_network *, hw_diagnostics *)) {
    hw_diagnostics found = {0};
    const int code = look(reader->network, &found);
    const bool failed_before = reader->errors > 0;
    const int reported = reader->diagnostics->count;
    hw_went_well(reader, code == HW_ERROR_MEMORY ? code : HW_OK);
    reader->errors += code != HW_OK;
    for (int i = 0; i < found.count; i++) {
        hw_diagnostic item = found.items[i];
        const hw_place place = place_of(reader, section_named(item.section), item.element);
        char source[HW_DIAGNOSTIC_SIZE];
        if (place.line > 0) {
            const char *next;
            reader->line_start = reader->text.start + place.offset;
            reader->line_end = hw_end_of_line(reader->line_start, reader->text.end, &next);
            item.line = place.line;
            item.source = hw_line_source(reader, source);
        }
        if (!failed_before || !is_an_echo(reader, &item, reported)) {
            hw_diagnose(reader->diagnostics, item, "%s", item.message);
        }
    }
    hw_diagnostics_clear(&found);
}
