/* A network's life. One visit of the blocks that it owns serves to free, copy and serialise it. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "model/internal.h"

void hw_default_report_fields(hw_report_options *report) {
    for (int field = 0; field < HW_FIELD_COUNT; field++) {
        report->fields[field].enabled = (field >= HW_FIELD_DEMAND && field <= HW_FIELD_QUALITY) ||
                                        (field >= HW_FIELD_FLOW && field <= HW_FIELD_HEADLOSS);
        report->fields[field].precision = field == HW_FIELD_FRICTION ? 3 : 2;
        report->fields[field].below = NAN;
        report->fields[field].above = NAN;
    }
}

hw_network *hw_network_create(void) {
    hw_network *network = calloc(1, sizeof *network);
    if (!network) {
        return NULL;
    }
    network->books.free_demand = HW_NONE;
    for (hw_column_id column = HW_OPTION_FLOW_UNITS; column < HW_COLUMN_COUNT; column++) {
        hw_store_value(network, column, 0, hw_columns[column].initial);
    }
    hw_default_report_fields(&network->options.report);
    bool failed = hw_set_text(network, HW_OPTION_CHEMICAL_NAME, 0, "Chemical") != HW_OK ||
                  hw_set_text(network, HW_OPTION_CHEMICAL_UNITS, 0, "mg/L") != HW_OK;
    for (hw_table table = 0; table < HW_TABLE_OPTIONS; table++) {
        failed = failed || hw_reserve_rows(network, table, 1) != HW_OK; /* so that no array is NULL */
    }
    if (failed) {
        hw_network_free(network);
        return NULL;
    }
    return network;
}

typedef struct {
    hw_block_visitor *before;
    hw_block_visitor *after;
    void *context;
} visit;

typedef void item_visitor(const visit *visitors, void *item);

static void *pointer_at(const void *address) {
    void *pointer;
    memcpy(&pointer, address, sizeof pointer);
    return pointer;
}

static void visit_array(const visit *visitors, void *address, int count, size_t item_size,
                        item_visitor *each) {
    const size_t size = (size_t)count * item_size;
    if (visitors->before && pointer_at(address)) {
        visitors->before(visitors->context, address, size);
    }
    char *items = pointer_at(address);
    for (int i = 0; items && each && i < count; i++) {
        each(visitors, items + (size_t)i * item_size);
    }
    if (visitors->after && items) {
        visitors->after(visitors->context, address, size);
    }
}

#define VISIT(array, count, each) visit_array(visitors, &(array), count, sizeof *(array), each)

static void visit_text(const visit *visitors, void *item) {
    if (*(char **)item) {
        visit_array(visitors, item, 1, HW_SIZE_OF_TEXT, NULL);
    }
}

static void visit_points(const visit *visitors, void *item) {
    hw_points *points = item;
    VISIT(points->x, points->count, NULL);
    VISIT(points->y, points->count, NULL);
}

static void visit_pattern(const visit *visitors, void *item) {
    hw_pattern *pattern = item;
    visit_text(visitors, &pattern->id);
    visit_text(visitors, &pattern->comment);
    VISIT(pattern->factors, pattern->length, NULL);
}

static void visit_curve(const visit *visitors, void *item) {
    hw_curve *curve = item;
    visit_text(visitors, &curve->id);
    visit_text(visitors, &curve->comment);
    visit_points(visitors, &curve->points);
}

static void visit_control(const visit *visitors, void *item) {
    visit_text(visitors, &((hw_control *)item)->comment);
}

static void visit_rule(const visit *visitors, void *item) {
    hw_rule *rule = item;
    visit_text(visitors, &rule->id);
    visit_text(visitors, &rule->comment);
    VISIT(rule->premises, rule->premise_count, NULL);
    VISIT(rule->then_actions, rule->then_count, NULL);
    VISIT(rule->else_actions, rule->else_count, NULL);
}

static void visit_kept_line(const visit *visitors, void *item) {
    visit_text(visitors, &((hw_kept_line *)item)->text);
}

void hw_visit_blocks(hw_network *network, hw_block_visitor *before, hw_block_visitor *after, void *context) {
    const visit *visitors = &(visit){before, after, context};
    for (const hw_column *column = hw_columns; column < hw_columns + HW_COLUMN_COUNT; column++) {
        void *address = (char *)network + column->offset;
        item_visitor *each = column->type == HW_TYPE_TEXT     ? visit_text
                             : column->type == HW_TYPE_POINTS ? visit_points
                                                              : NULL;
        if (column->table != HW_TABLE_OPTIONS) {
            visit_array(visitors, address, hw_row_count(network, column->table), hw_type_size(column->type),
                        each);
        } else if (each) {
            each(visitors, address);
        }
    }
    VISIT(network->patterns, network->pattern_count, visit_pattern);
    VISIT(network->curves, network->curve_count, visit_curve);
    VISIT(network->controls, network->control_count, visit_control);
    VISIT(network->rules, network->rule_count, visit_rule);
    VISIT(network->title, network->title_count, visit_text);
    VISIT(network->kept, network->kept_count, visit_kept_line);
    VISIT(network->books.tank_links, network->books.tank_link_count, NULL);
    for (hw_object object = 0; object <= HW_OBJECT_CURVE; object++) {
        VISIT(network->books.ids[object].slots, network->books.ids[object].size, NULL);
    }
}

static void free_block(void *context, void *address, size_t size) {
    (void)context;
    (void)size;
    free(pointer_at(address));
}

void hw_free_rule(hw_rule *rule) {
    visit_rule(&(visit){.after = free_block}, rule);
}

void hw_network_free(hw_network *network) {
    if (network) {
        hw_visit_blocks(network, NULL, free_block, NULL);
        free(network);
    }
}

/* A block that cannot be copied becomes NULL, so that the copy never points into the original. */
static void copy_block(void *failed, void *address, size_t size) {
    const char *original = pointer_at(address);
    void *copy = size == HW_SIZE_OF_TEXT ? hw_duplicate_text(original) : hw_duplicate(original, size);
    *(bool *)failed |= !copy;
    memcpy(address, &copy, sizeof copy);
}

hw_network *hw_network_copy(const hw_network *network) {
    hw_network *copy = hw_duplicate(network, sizeof *network);
    bool failed = !copy;
    if (copy) {
        hw_forget_spare_rows(copy);
        hw_visit_blocks(copy, copy_block, NULL, &failed);
    }
    if (failed) {
        hw_network_free(copy);
        return NULL;
    }
    return copy;
}
