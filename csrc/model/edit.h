/* Changes to a network's structure and text. Numbers are set through model/columns.h, or in place.
 *
 * Each call returns HW_OK or an error code, checks its indices, and changes nothing if it fails. Text is
 * copied. An `index` to be filled in may be NULL. Adding a row may move its table's arrays.
 *
 * Adding costs constant time, except that a junction moves the tanks up by one and so visits them, their
 * links and the controls. Deleting moves the rows above it down. */
#ifndef HW_MODEL_EDIT_H
#define HW_MODEL_EDIT_H

#include "model/columns.h"

/* Numbered as in the toolkit. */
typedef enum {
    HW_OBJECT_NODE,
    HW_OBJECT_LINK,
    HW_OBJECT_PATTERN,
    HW_OBJECT_CURVE,
    HW_OBJECT_CONTROL,
    HW_OBJECT_RULE
} hw_object;

/* ---- IDs and text ---- */

int hw_object_count(const hw_network *network, hw_object object);

/* NULL for a control, a bad index or no comment. */
const char *hw_id_of(const hw_network *network, hw_object object, int index);
const char *hw_comment_of(const hw_network *network, hw_object object, int index);

/* An ID has any length but 0, no blank, control character or semicolon, and no `"` or `[` at its start. */
bool hw_is_valid_id(const char *id);

/* HW_ERROR_ID, HW_ERROR_DUPLICATE_ID. Rules may share an ID. */
int hw_rename(hw_network *network, hw_object object, int index, const char *id);

/* In these, NULL or "" removes the text, and line breaks become spaces. */
int hw_set_comment(hw_network *network, hw_object object, int index, const char *comment);
/* Any text column but the IDs: tags, demand names, the chemical's name and units, file names. */
int hw_set_text(hw_network *network, hw_column_id column, int row, const char *text);
/* Replaces every line. NULL stands for an empty line. */
int hw_set_title(hw_network *network, int count, const char *const *lines);

/* ---- Nodes and links ---- */

/* A junction comes last among the junctions, with one demand of 0. The others come last of all. */
int hw_add_node(hw_network *network, const char *id, hw_node_type type, int *index);

/* With `cascade`, its links go too, and so does each control or rule that names it or them. Without,
 * HW_ERROR_NODE_HAS_LINKS or HW_ERROR_IN_CONTROL. HW_ERROR_NODE_IS_TRACED either way. */
int hw_delete_node(hw_network *network, int node, bool cascade);

/* Between HW_TANK and HW_RESERVOIR. No value changes. */
int hw_set_tank_type(hw_network *network, int node, hw_node_type type);

/* With the toolkit's defaults: a pipe of 330 ft, a pump at speed 1, an active valve, a diameter of 10.
 * HW_ERROR_SAME_NODES, HW_ERROR_VALVE_AT_TANK, HW_ERROR_VALVE_AT_VALVE. */
int hw_add_link(hw_network *network, const char *id, hw_link_type type, int from, int to, int *index);
int hw_delete_link(hw_network *network, int link, bool cascade);
int hw_set_link_nodes(hw_network *network, int link, int from, int to);

/* The link keeps its index, ID, text and vertices. Between HW_PIPE and HW_CV_PIPE it keeps its values too;
 * otherwise it takes a new link's. Controls and rules that name it go with `cascade`, and give
 * HW_ERROR_IN_CONTROL without. A pipe that stays one keeps the rules that only test it. */
int hw_set_link_type(hw_network *network, int link, hw_link_type type, bool cascade);

/* From one kind of valve to another, keeping its values and controls. It loses its curve; to or from a GPV it
 * loses its setting too, and to a GPV each control or rule that sets it. HW_ERROR_NOT_VALVE. */
int hw_set_valve_type(hw_network *network, int link, hw_link_type type);

/* Whether a link of this type may join these nodes, leaving aside link `except` (or HW_NONE). */
int hw_check_connection(const hw_network *network, hw_link_type type, int from, int to, int except);

int hw_set_vertices(hw_network *network, int link, int count, const double *x, const double *y);

/* Whether a control or rule names this node or link. */
bool hw_is_controlled(const hw_network *network, hw_object object, int index);

/* ---- Demands. `position` counts from 0 along a junction's list. ---- */

int hw_demand_count(const hw_network *network, int node);
/* The sum of a junction's base demands. */
double hw_total_demand(const hw_network *network, int junction);
/* A row of `demands`, or HW_NONE. */
int hw_demand_row(const hw_network *network, int node, int position);
int hw_add_demand(hw_network *network, int junction, double base, int pattern, const char *name, int *row);
int hw_delete_demand(hw_network *network, int junction, int position);

/* ---- Patterns and curves. Deleting one sets each reference to it to HW_NONE. ---- */

/* With the one factor 1. */
int hw_add_pattern(hw_network *network, const char *id, int *index);
int hw_set_pattern(hw_network *network, int pattern, int length, const double *factors);
int hw_delete_pattern(hw_network *network, int pattern);

/* Generic, with the one point (1, 1). */
int hw_add_curve(hw_network *network, const char *id, int *index);
/* HW_ERROR_CURVE_ORDER unless x increases. */
int hw_set_curve(hw_network *network, int curve, int count, const double *x, const double *y);
int hw_delete_curve(hw_network *network, int curve);

/* Gives each curve in use the type of that use. */
void hw_classify_curves(hw_network *network);

/* ---- Controls and rules. io/inp.h turns them into text and back. ---- */

/* HW_OK if it could stand in this network. */
int hw_check_action(const hw_network *network, const hw_action *action);
int hw_check_control(const hw_network *network, const hw_control *control);
int hw_check_premise(const hw_network *network, const hw_premise *premise);

int hw_add_control(hw_network *network, const hw_control *control, int *index);
int hw_delete_control(hw_network *network, int index);

/* A rule's priority, premises and actions may also be overwritten in place. */
int hw_add_rule(hw_network *network, const hw_rule *rule, int *index);
int hw_delete_rule(hw_network *network, int index);

/* ---- Units and times ---- */

/* Converts every value, so that the physical model stays the same. To change only what the numbers mean,
 * set the two options instead. */
int hw_convert_units(hw_network *network, hw_flow_units flow, hw_pressure_units pressure);

/* Fills in the steps that are 0 and cuts each to its bound, as reading a file does. */
void hw_settle_times(hw_times *times);

#endif
