/* Whether two networks hold the same model, to the last bit. */
#ifndef HW_TESTS_SAME_NETWORK_H
#define HW_TESTS_SAME_NETWORK_H

#include <string.h>

#include "check.h"
#include "io/inp.h"
#include "model/edit.h"

static inline bool same_number(double one, double other) {
    return one == other || (isnan(one) && isnan(other));
}

static inline bool same_text(const char *one, const char *other) {
    return one && other ? strcmp(one, other) == 0 : one == other;
}

static inline bool same_numbers(const double *one, const double *other, int count) {
    return count == 0 || memcmp(one, other, (size_t)count * sizeof *one) == 0;
}

static inline bool same_points(const hw_points *one, const hw_points *other) {
    return one->count == other->count && same_numbers(one->x, other->x, one->count) &&
           same_numbers(one->y, other->y, one->count);
}

static inline bool same_value(const hw_network *one, const hw_network *other, hw_column_id column, int row,
                              int other_row) {
    if (hw_columns[column].type == HW_TYPE_TEXT) {
        return same_text(((char **)hw_column_data(one, column))[row],
                         ((char **)hw_column_data(other, column))[other_row]);
    }
    if (hw_columns[column].type == HW_TYPE_POINTS) {
        return same_points(&one->links.vertices[row], &other->links.vertices[other_row]);
    }
    return same_number(hw_get_value(one, column, row), hw_get_value(other, column, other_row));
}

static inline bool same_actions(const hw_action *one, const hw_action *other, int count) {
    for (int i = 0; i < count; i++) {
        if (one[i].link != other[i].link || one[i].status != other[i].status ||
            !same_number(one[i].setting, other[i].setting)) {
            return false;
        }
    }
    return true;
}

static inline bool same_control(const hw_control *one, const hw_control *other) {
    return one->type == other->type && same_actions(&one->action, &other->action, 1) &&
           one->node == other->node && one->level == other->level && one->time == other->time &&
           one->enabled == other->enabled && same_text(one->comment, other->comment);
}

static inline bool same_rule(const hw_rule *one, const hw_rule *other) {
    bool same = same_text(one->id, other->id) && same_text(one->comment, other->comment) &&
                one->priority == other->priority && one->enabled == other->enabled &&
                one->premise_count == other->premise_count && one->then_count == other->then_count &&
                one->else_count == other->else_count &&
                same_actions(one->then_actions, other->then_actions, one->then_count) &&
                same_actions(one->else_actions, other->else_actions, one->else_count);
    for (int i = 0; same && i < one->premise_count; i++) {
        const hw_premise *a = &one->premises[i];
        const hw_premise *b = &other->premises[i];
        same = a->is_or == b->is_or && a->object == b->object && a->index == b->index &&
               a->variable == b->variable && a->relation == b->relation && a->status == b->status &&
               a->value == b->value;
    }
    return same;
}

static inline bool same_demands(const hw_network *one, const hw_network *other, int junction) {
    int row = one->nodes.first_demand[junction];
    int twin = other->nodes.first_demand[junction];
    for (; row != HW_NONE && twin != HW_NONE;
         row = one->demands.next[row], twin = other->demands.next[twin]) {
        for (hw_column_id column = HW_COLUMN_DEMAND_BASE; column <= HW_COLUMN_DEMAND_NAME; column++) {
            if (!same_value(one, other, column, row, twin)) {
                return false;
            }
        }
    }
    return row == twin;
}

/* The name of the first thing that differs, or NULL. Which rows hold the demands does not count. */
static inline const char *first_difference(const hw_network *one, const hw_network *other) {
    for (hw_object object = 0; object <= HW_OBJECT_RULE; object++) {
        if (hw_object_count(one, object) != hw_object_count(other, object) ||
            one->junction_count != other->junction_count || one->pumps.count != other->pumps.count) {
            return "count";
        }
    }
    for (hw_column_id column = 0; column < HW_COLUMN_COUNT; column++) {
        const hw_table table = hw_columns[column].table;
        for (int row = 0; table != HW_TABLE_DEMANDS && row < hw_row_count(one, table); row++) {
            if (column == HW_COLUMN_FIRST_DEMAND ? !same_demands(one, other, row)
                                                 : !same_value(one, other, column, row, row)) {
                return hw_columns[column].name;
            }
        }
    }
    for (int i = 0; i < one->pattern_count; i++) {
        const hw_pattern *a = &one->patterns[i];
        const hw_pattern *b = &other->patterns[i];
        if (!same_text(a->id, b->id) || a->length != b->length ||
            !same_numbers(a->factors, b->factors, a->length)) {
            return "pattern";
        }
    }
    for (int i = 0; i < one->curve_count; i++) {
        const hw_curve *a = &one->curves[i];
        const hw_curve *b = &other->curves[i];
        if (!same_text(a->id, b->id) || a->type != b->type || !same_points(&a->points, &b->points)) {
            return "curve";
        }
    }
    for (int i = 0; i < one->control_count; i++) {
        if (!same_control(&one->controls[i], &other->controls[i])) {
            return "control";
        }
    }
    for (int i = 0; i < one->rule_count; i++) {
        if (!same_rule(&one->rules[i], &other->rules[i])) {
            return "rule";
        }
    }
    for (int i = 0; i < HW_FIELD_COUNT; i++) {
        const hw_report_options *a = &one->options.report;
        const hw_report_options *b = &other->options.report;
        if (a->fields[i].enabled != b->fields[i].enabled ||
            a->fields[i].precision != b->fields[i].precision ||
            !same_number(a->fields[i].below, b->fields[i].below) ||
            !same_number(a->fields[i].above, b->fields[i].above)) {
            return "report field";
        }
    }
    return NULL;
}

static inline char *text_of(const hw_network *network) {
    char *text;
    size_t size;
    CHECK(hw_inp_format(network, 0, &text, &size) == 0 && strlen(text) == size);
    return text;
}

static inline hw_network *parsed(const char *text) {
    hw_network *network;
    hw_diagnostics list = {0};
    if (hw_inp_parse(text, strlen(text), 0, &network, NULL, &list) != 0) {
        for (int i = 0; i < list.count; i++) {
            fprintf(stderr, "%d: %s | %s\n", list.items[i].line, list.items[i].message, list.items[i].source);
        }
    }
    CHECK(network);
    hw_diagnostics_clear(&list);
    return network;
}

#define CHECK_SAME(one, other)                                                                               \
    do {                                                                                                     \
        const char *difference = first_difference(one, other);                                               \
        if (difference) {                                                                                    \
            fprintf(stderr, "the networks differ in: %s\n", difference);                                     \
        }                                                                                                    \
        CHECK(!difference);                                                                                  \
    } while (0)

#endif
