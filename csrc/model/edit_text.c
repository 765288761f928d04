/* IDs, comments, tags and titles. */
#include <stdlib.h>
#include <string.h>

#include "model/internal.h"

int hw_object_count(const hw_network *network, hw_object object) {
    switch (object) {
    case HW_OBJECT_NODE:
        return network->nodes.count;
    case HW_OBJECT_LINK:
        return network->links.count;
    case HW_OBJECT_PATTERN:
        return network->pattern_count;
    case HW_OBJECT_CURVE:
        return network->curve_count;
    case HW_OBJECT_CONTROL:
        return network->control_count;
    case HW_OBJECT_RULE:
        return network->rule_count;
    }
    return 0;
}

int hw_missing_code(hw_object object) {
    static const int CODES[] = {HW_ERROR_NODE,  HW_ERROR_LINK,    HW_ERROR_PATTERN,
                                HW_ERROR_CURVE, HW_ERROR_CONTROL, HW_ERROR_RULE};
    return hw_in_range((int)object, HW_OBJECT_RULE + 1) ? CODES[object] : HW_ERROR_PARAMETER;
}

typedef struct {
    char **id;
    char **comment;
} text_slots;

static inline text_slots slots_of(const hw_network *network, hw_object object, int index) {
    if (!hw_in_range(index, hw_object_count(network, object))) {
        return (text_slots){0};
    }
    switch (object) {
    case HW_OBJECT_NODE:
        return (text_slots){&network->nodes.id[index], &network->nodes.comment[index]};
    case HW_OBJECT_LINK:
        return (text_slots){&network->links.id[index], &network->links.comment[index]};
    case HW_OBJECT_PATTERN:
        return (text_slots){&network->patterns[index].id, &network->patterns[index].comment};
    case HW_OBJECT_CURVE:
        return (text_slots){&network->curves[index].id, &network->curves[index].comment};
    case HW_OBJECT_CONTROL:
        return (text_slots){NULL, &network->controls[index].comment};
    default:
        return (text_slots){&network->rules[index].id, &network->rules[index].comment};
    }
}

const char *hw_id_of(const hw_network *network, hw_object object, int index) {
    char **slot = slots_of(network, object, index).id;
    return slot ? *slot : NULL;
}

const char *hw_comment_of(const hw_network *network, hw_object object, int index) {
    char **slot = slots_of(network, object, index).comment;
    return slot ? *slot : NULL;
}

bool hw_is_valid_id(const char *id) {
    if (!id || !*id || *id == '"' || *id == '[') {
        return false;
    }
    while ((unsigned char)*id > ' ' && *id != ';') {
        id++;
    }
    return !*id;
}

int hw_rename(hw_network *network, hw_object object, int index, const char *id) {
    char **slot = slots_of(network, object, index).id;
    if (!slot) {
        return hw_missing_code(object);
    }
    if (!hw_is_valid_id(id)) {
        return HW_ERROR_ID;
    }
    if (object == HW_OBJECT_RULE) {
        return hw_replace_text(slot, id);
    }
    if (strcmp(*slot, id) == 0) {
        return HW_OK;
    }
    char *copy;
    const int code = hw_claim_id(network, object, id, &copy);
    if (code == HW_OK) {
        hw_forget_id(network, object, index, false);
        free(*slot);
        *slot = copy;
        hw_enter_id(network, object, index);
    }
    return code;
}

int hw_replace_text(char **slot, const char *text) {
    char *copy = NULL;
    if (text && *text) {
        if (!(copy = hw_duplicate_text(text))) {
            return HW_ERROR_MEMORY;
        }
        for (char *at = copy; (at = strpbrk(at, "\r\n"));) {
            *at = ' ';
        }
    }
    free(*slot);
    *slot = copy;
    return HW_OK;
}

int hw_set_comment(hw_network *network, hw_object object, int index, const char *comment) {
    char **slot = slots_of(network, object, index).comment;
    return slot ? hw_replace_text(slot, comment) : hw_missing_code(object);
}

int hw_set_text(hw_network *network, hw_column_id column, int row, const char *text) {
    if (!hw_in_range((int)column, HW_COLUMN_COUNT) || hw_columns[column].type != HW_TYPE_TEXT ||
        column == HW_COLUMN_NODE_ID || column == HW_COLUMN_LINK_ID) {
        return HW_ERROR_PARAMETER;
    }
    const hw_table table = hw_columns[column].table;
    if (!hw_in_range(row, hw_row_count(network, table))) {
        return table == HW_TABLE_NODES   ? HW_ERROR_NODE
               : table == HW_TABLE_LINKS ? HW_ERROR_LINK
                                         : HW_ERROR_DEMAND;
    }
    return hw_replace_text((char **)hw_column_data(network, column) + row, text);
}

static void free_lines(char **lines, int count) {
    for (int i = 0; i < count; i++) {
        free(lines[i]);
    }
    free(lines);
}

int hw_set_title(hw_network *network, int count, const char *const *lines) {
    if (count < 0 || count > HW_MAX_ELEMENTS) {
        return HW_ERROR_LIMIT;
    }
    char **title = calloc((size_t)count + 1, sizeof *title);
    if (!title) {
        return HW_ERROR_MEMORY;
    }
    for (int i = 0; i < count; i++) {
        if (hw_replace_text(&title[i], lines[i]) != HW_OK ||
            (!title[i] && !(title[i] = hw_duplicate_text("")))) {
            free_lines(title, i);
            return HW_ERROR_MEMORY;
        }
    }
    free_lines(network->title, network->title_count);
    network->title = title;
    network->title_count = count;
    return HW_OK;
}
