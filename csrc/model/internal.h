/* What the files of model/ and the .inp reader share. These calls trust their arguments. */
#ifndef HW_MODEL_INTERNAL_H
#define HW_MODEL_INTERNAL_H

#include "base/codes.h"
#include "base/limits.h"
#include "base/text.h"
#include "model/edit.h"

static inline bool hw_in_range(int index, int count) {
    return index >= 0 && index < count;
}

static inline bool hw_is_pipe(int type) {
    return type <= HW_PIPE;
}

/* The code for an index that is out of range. */
int hw_missing_code(hw_object object);

/* ---- values.c ---- */

void hw_store_value(hw_network *network, hw_column_id column, int row, double value);

/* A quick hw_set_value() for a real number of an element that would be right in any row. */
static inline bool hw_store_if_usual(hw_network *network, hw_column_id id, int row, double value) {
    const hw_column *column = &hw_columns[id];
    const bool usual = column->type == HW_TYPE_DOUBLE && column->table != HW_TABLE_OPTIONS &&
                       id != HW_COLUMN_INITIAL_SETTING && value >= column->low && value <= column->high;
    if (usual) {
        (*(double **)((char *)network + column->offset))[row] = value;
    }
    return usual;
}

/* The column's name with spaces, for messages. */
#define HW_LABEL_SIZE 32
const char *hw_column_label(hw_column_id column, char buffer[HW_LABEL_SIZE]);

/* The first row from `start` on that hw_value_fault() refuses, or HW_NONE. */
int hw_next_fault(const hw_network *network, hw_column_id column, int start);

/* ---- tables.c. The spare rows of a table always hold its defaults. ---- */

/* Makes room for `extra` more rows. HW_OK, HW_ERROR_MEMORY or HW_ERROR_LIMIT. */
int hw_reserve_rows(hw_network *network, hw_table table, int extra);
/* Into room that is already there. */
void hw_insert_row(hw_network *network, hw_table table, int row);
void hw_remove_row(hw_network *network, hw_table table, int row);

/* The same for an array of structures. */
int hw_reserve_item(void *pointer, int count, size_t item_size);
void hw_remove_item(void *array, int *count, int index, size_t item_size);

/* After row `removed` has gone: references to it become HW_NONE, and those above it go down by one. */
void hw_close_gap(int *references, int count, int removed);
void hw_close_gap_in_columns(hw_network *network, hw_range range, int removed);

/* ---- ids.c, for nodes, links, patterns and curves ---- */

struct hw_id_slot {
    uint32_t hash;
    int key; /* 0 if empty, 1 + index, or -1 - row for a tank */
};

int hw_find_id(const hw_network *network, hw_object object, const char *id);
int hw_reserve_ids(hw_network *network, hw_object object, int extra);

/* Checks that the ID is free, makes room for it in the map and copies it. */
int hw_claim_id(hw_network *network, hw_object object, const char *id, char **copy);
/* These two are called while the element is in its row. */
void hw_enter_id(hw_network *network, hw_object object, int index);
void hw_forget_id(hw_network *network, hw_object object, int index, bool close_gap);

/* ---- The calls of edit.h without their tests of the ID's form and of a link's ends ---- */

int hw_append_node(hw_network *network, const char *id, hw_node_type type, int *index);
int hw_append_link(hw_network *network, const char *id, hw_link_type type, int from, int to, int *index);
int hw_append_pattern(hw_network *network, const char *id, int *index); /* with no factors */
int hw_append_curve(hw_network *network, const char *id, int *index);   /* with no points */

/* After row `last` of the junction's list, or first if that is HW_NONE. */
int hw_append_demand(hw_network *network, int junction, int last, int *row);

int hw_append_point(hw_points *points, double x, double y);
int hw_replace_points(hw_points *points, int count, const double *x, const double *y);

/* Is given each reference to a curve, and what the curve is used as there. */
typedef void hw_curve_visitor(void *context, int *curve, hw_curve_type use);
void hw_visit_curve_uses(const hw_network *network, hw_curve_visitor *visit, void *context);

/* Replaces the text in `slot` as hw_set_comment() does. */
int hw_replace_text(char **slot, const char *text);

/* ---- edit_controls.c ---- */

int hw_check_rule(const hw_network *network, const hw_rule *rule);
void hw_delete_controls_of(hw_network *network, hw_object object, int index);
/* After a change of type: deletes each control or rule that sets the link in a way that it no longer takes.
 */
void hw_delete_impossible_actions(hw_network *network, int link);
/* Adds `change` to each reference to a node or link from `first` on. */
void hw_shift_controls(hw_network *network, hw_object object, int first, int change);

/* ---- network.c ---- */

void hw_default_report_fields(hw_report_options *report);
void hw_free_rule(hw_rule *rule);

/* Is given the address of a pointer that the network owns, and the size of its block: HW_SIZE_OF_TEXT if that
 * ends at a NUL. It may replace the pointer. */
#define HW_SIZE_OF_TEXT ((size_t)-1)
typedef void hw_block_visitor(void *context, void *pointer, size_t size);

/* Visits each block that is not NULL: `before` the blocks that it points to, and `after` them. */
void hw_visit_blocks(hw_network *network, hw_block_visitor *before, hw_block_visitor *after, void *context);

/* For a network whose blocks were just made at the sizes that the visit gave. */
void hw_forget_spare_rows(hw_network *network);

#endif
