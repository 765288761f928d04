#include "model/columns.h"

#include <math.h>

#include "base/limits.h"

_Static_assert(sizeof(hw_flow_units) == sizeof(int), "enumerations are read and written as int");

#define STRUCTURE HW_RANGE_STRUCTURE, 0, 0
#define ANY HW_RANGE_ANY, -HW_MAX_MAGNITUDE, HW_MAX_MAGNITUDE
#define OPTIONAL HW_RANGE_OPTIONAL, -HW_MAX_MAGNITUDE, HW_MAX_MAGNITUDE
#define POSITIVE HW_RANGE_POSITIVE, HW_LEAST_POSITIVE, HW_MAX_MAGNITUDE
#define NOT_NEGATIVE HW_RANGE_NOT_NEGATIVE, 0, HW_MAX_MAGNITUDE
#define BETWEEN(low, high) HW_RANGE_BETWEEN, low, high
#define FLAG BETWEEN(0, 1)
#define NODE_INDEX HW_RANGE_NODE, HW_NONE, HW_MAX_ELEMENTS
#define PATTERN HW_RANGE_PATTERN, HW_NONE, HW_MAX_ELEMENTS
#define CURVE HW_RANGE_CURVE, HW_NONE, HW_MAX_ELEMENTS

/* The arguments left open are the type, the default and the range. */
#define COLUMN(name, table, place, type, ...)                                                                \
    {name, table, HW_TYPE_##type, offsetof(hw_network, place), __VA_ARGS__}
#define NODE(field, ...) COLUMN(#field, HW_TABLE_NODES, nodes.field, __VA_ARGS__)
#define TANK(field, ...) COLUMN(#field, HW_TABLE_TANKS, tanks.field, __VA_ARGS__)
#define DEMAND(field, ...) COLUMN(#field, HW_TABLE_DEMANDS, demands.field, __VA_ARGS__)
#define LINK(field, ...) COLUMN(#field, HW_TABLE_LINKS, links.field, __VA_ARGS__)
#define PUMP(field, ...) COLUMN(#field, HW_TABLE_PUMPS, pumps.field, __VA_ARGS__)
#define OPTION(name, place, ...) COLUMN(name, HW_TABLE_OPTIONS, options.place, __VA_ARGS__)
#define HYDRAULIC(field, ...) OPTION(#field, hydraulics.field, __VA_ARGS__)
#define QUALITY(field, ...) OPTION(#field, quality.field, __VA_ARGS__)
#define REPORT(field, ...) OPTION("report_" #field, report.field, __VA_ARGS__)
#define TIME(field, initial, least)                                                                          \
    OPTION(#field, times.field, SECONDS, initial, BETWEEN(least, HW_MAX_SECONDS))

const hw_column hw_columns[HW_COLUMN_COUNT] = {
    [HW_COLUMN_NODE_ID] = NODE(id, TEXT, 0, STRUCTURE),
    [HW_COLUMN_NODE_COMMENT] = NODE(comment, TEXT, 0, STRUCTURE),
    [HW_COLUMN_NODE_TAG] = NODE(tag, TEXT, 0, STRUCTURE),
    [HW_COLUMN_ELEVATION] = NODE(elevation, DOUBLE, 0, ANY),
    [HW_COLUMN_X] = NODE(x, DOUBLE, NAN, OPTIONAL),
    [HW_COLUMN_Y] = NODE(y, DOUBLE, NAN, OPTIONAL),
    [HW_COLUMN_FIRST_DEMAND] = NODE(first_demand, INT, HW_NONE, STRUCTURE),
    [HW_COLUMN_EMITTER] = NODE(emitter, DOUBLE, 0, NOT_NEGATIVE),
    [HW_COLUMN_LEAK_COEFFICIENT] = NODE(leak_coefficient, DOUBLE, 0, NOT_NEGATIVE),
    [HW_COLUMN_INITIAL_QUALITY] = NODE(initial_quality, DOUBLE, 0, NOT_NEGATIVE),
    [HW_COLUMN_SOURCE_TYPE] = NODE(source_type, INT, HW_NONE, BETWEEN(HW_NONE, HW_SOURCE_FLOW_PACED)),
    [HW_COLUMN_SOURCE_STRENGTH] = NODE(source_strength, DOUBLE, 0, ANY),
    [HW_COLUMN_SOURCE_PATTERN] = NODE(source_pattern, INT, HW_NONE, PATTERN),
    [HW_COLUMN_NODE_REPORTED] = NODE(reported, BOOL, false, FLAG),
    [HW_COLUMN_LINK_COUNT] = NODE(link_count, INT, 0, STRUCTURE),
    [HW_COLUMN_VALVE_ENDS] = NODE(valve_ends, INT, 0, STRUCTURE),

    [HW_COLUMN_TANK_TYPE] = TANK(type, INT, HW_RESERVOIR, STRUCTURE),
    [HW_COLUMN_INITIAL_LEVEL] = TANK(initial_level, DOUBLE, 0, NOT_NEGATIVE),
    [HW_COLUMN_MIN_LEVEL] = TANK(min_level, DOUBLE, 0, NOT_NEGATIVE),
    [HW_COLUMN_MAX_LEVEL] = TANK(max_level, DOUBLE, 0, NOT_NEGATIVE),
    [HW_COLUMN_TANK_DIAMETER] = TANK(diameter, DOUBLE, 0, NOT_NEGATIVE),
    [HW_COLUMN_MIN_VOLUME] = TANK(min_volume, DOUBLE, 0, NOT_NEGATIVE),
    [HW_COLUMN_VOLUME_CURVE] = TANK(volume_curve, INT, HW_NONE, CURVE),
    [HW_COLUMN_CAN_OVERFLOW] = TANK(can_overflow, BOOL, false, FLAG),
    [HW_COLUMN_HEAD_PATTERN] = TANK(head_pattern, INT, HW_NONE, PATTERN),
    [HW_COLUMN_TANK_BULK_COEFFICIENT] = TANK(bulk_coefficient, DOUBLE, NAN, OPTIONAL),
    [HW_COLUMN_MIXING_MODEL] = TANK(mixing_model, INT, HW_MIX_COMPLETE, BETWEEN(0, HW_MIX_LIFO)),
    [HW_COLUMN_MIXING_FRACTION] = TANK(mixing_fraction, DOUBLE, 1, NOT_NEGATIVE),

    [HW_COLUMN_DEMAND_BASE] = DEMAND(base, DOUBLE, 0, ANY),
    [HW_COLUMN_DEMAND_PATTERN] = DEMAND(pattern, INT, HW_NONE, PATTERN),
    [HW_COLUMN_DEMAND_NAME] = DEMAND(name, TEXT, 0, STRUCTURE),
    [HW_COLUMN_DEMAND_NEXT] = DEMAND(next, INT, HW_NONE, STRUCTURE),

    [HW_COLUMN_LINK_ID] = LINK(id, TEXT, 0, STRUCTURE),
    [HW_COLUMN_LINK_COMMENT] = LINK(comment, TEXT, 0, STRUCTURE),
    [HW_COLUMN_LINK_TAG] = LINK(tag, TEXT, 0, STRUCTURE),
    [HW_COLUMN_LINK_TYPE] = LINK(type, INT, HW_PIPE, STRUCTURE),
    [HW_COLUMN_FROM] = LINK(from, INT, HW_NONE, STRUCTURE),
    [HW_COLUMN_TO] = LINK(to, INT, HW_NONE, STRUCTURE),
    [HW_COLUMN_LENGTH] = LINK(length, DOUBLE, 0, POSITIVE),
    [HW_COLUMN_DIAMETER] = LINK(diameter, DOUBLE, 0, POSITIVE),
    [HW_COLUMN_ROUGHNESS] = LINK(roughness, DOUBLE, 0, POSITIVE),
    [HW_COLUMN_MINOR_LOSS] = LINK(minor_loss, DOUBLE, 0, NOT_NEGATIVE),
    [HW_COLUMN_INITIAL_STATUS] = LINK(initial_status, INT, HW_OPEN, BETWEEN(HW_CLOSED, HW_ACTIVE)),
    [HW_COLUMN_INITIAL_SETTING] = LINK(initial_setting, DOUBLE, 0, ANY),
    [HW_COLUMN_LINK_CURVE] = LINK(curve, INT, HW_NONE, CURVE),
    [HW_COLUMN_LINK_PUMP] = LINK(pump, INT, HW_NONE, STRUCTURE),
    [HW_COLUMN_BULK_COEFFICIENT] = LINK(bulk_coefficient, DOUBLE, NAN, OPTIONAL),
    [HW_COLUMN_WALL_COEFFICIENT] = LINK(wall_coefficient, DOUBLE, NAN, OPTIONAL),
    [HW_COLUMN_LEAK_AREA] = LINK(leak_area, DOUBLE, 0, NOT_NEGATIVE),
    [HW_COLUMN_LEAK_EXPANSION] = LINK(leak_expansion, DOUBLE, 0, NOT_NEGATIVE),
    [HW_COLUMN_VERTICES] = LINK(vertices, POINTS, 0, STRUCTURE),
    [HW_COLUMN_LINK_REPORTED] = LINK(reported, BOOL, false, FLAG),

    [HW_COLUMN_PUMP_LINK] = PUMP(link, INT, HW_NONE, STRUCTURE),
    [HW_COLUMN_POWER] = PUMP(power, DOUBLE, 0, NOT_NEGATIVE),
    [HW_COLUMN_SPEED_PATTERN] = PUMP(speed_pattern, INT, HW_NONE, PATTERN),
    [HW_COLUMN_EFFICIENCY_CURVE] = PUMP(efficiency_curve, INT, HW_NONE, CURVE),
    [HW_COLUMN_PRICE] = PUMP(price, DOUBLE, 0, NOT_NEGATIVE),
    [HW_COLUMN_PRICE_PATTERN] = PUMP(price_pattern, INT, HW_NONE, PATTERN),

    [HW_OPTION_FLOW_UNITS] = HYDRAULIC(flow_units, INT, HW_GPM, BETWEEN(0, HW_CMS)),
    [HW_OPTION_PRESSURE_UNITS] = HYDRAULIC(pressure_units, INT, HW_PSI, BETWEEN(0, HW_FEET)),
    [HW_OPTION_FRICTION_LAW] = HYDRAULIC(friction_law, INT, HW_HAZEN_WILLIAMS, BETWEEN(0, HW_CHEZY_MANNING)),
    [HW_OPTION_SPECIFIC_GRAVITY] = HYDRAULIC(specific_gravity, DOUBLE, 1, POSITIVE),
    [HW_OPTION_VISCOSITY] = HYDRAULIC(viscosity, DOUBLE, 1, POSITIVE),
    [HW_OPTION_TRIALS] = HYDRAULIC(trials, INT, 200, BETWEEN(1, HW_MAX_TRIALS)),
    [HW_OPTION_EXTRA_TRIALS] =
        HYDRAULIC(extra_trials, INT, HW_UNBALANCED_STOP, BETWEEN(HW_UNBALANCED_STOP, HW_MAX_TRIALS)),
    [HW_OPTION_ACCURACY] = HYDRAULIC(accuracy, DOUBLE, 0.001, POSITIVE),
    [HW_OPTION_HEAD_ERROR] = HYDRAULIC(head_error, DOUBLE, 0, NOT_NEGATIVE),
    [HW_OPTION_FLOW_CHANGE] = HYDRAULIC(flow_change, DOUBLE, 0, NOT_NEGATIVE),
    [HW_OPTION_CHECK_FREQUENCY] = HYDRAULIC(check_frequency, INT, 2, BETWEEN(0, HW_MAX_TRIALS)),
    [HW_OPTION_MAX_CHECK] = HYDRAULIC(max_check, INT, 10, BETWEEN(0, HW_MAX_TRIALS)),
    [HW_OPTION_DAMP_LIMIT] = HYDRAULIC(damp_limit, DOUBLE, 0, ANY),
    [HW_OPTION_HEAD_TOLERANCE] = HYDRAULIC(head_tolerance, DOUBLE, 0.0005, POSITIVE),
    [HW_OPTION_FLOW_TOLERANCE] = HYDRAULIC(flow_tolerance, DOUBLE, 0.0001, POSITIVE),
    [HW_OPTION_LEAST_GRADIENT] = HYDRAULIC(least_gradient, DOUBLE, 1e-7, POSITIVE),
    [HW_OPTION_DEFAULT_PATTERN] = HYDRAULIC(default_pattern, INT, HW_NONE, PATTERN),
    [HW_OPTION_DEMAND_MULTIPLIER] = HYDRAULIC(demand_multiplier, DOUBLE, 1, NOT_NEGATIVE),
    [HW_OPTION_PRESSURE_DRIVEN] = HYDRAULIC(pressure_driven, BOOL, false, FLAG),
    [HW_OPTION_MINIMUM_PRESSURE] = HYDRAULIC(minimum_pressure, DOUBLE, 0, NOT_NEGATIVE),
    [HW_OPTION_REQUIRED_PRESSURE] = HYDRAULIC(required_pressure, DOUBLE, 0.1, NOT_NEGATIVE),
    [HW_OPTION_PRESSURE_EXPONENT] = HYDRAULIC(pressure_exponent, DOUBLE, 0.5, NOT_NEGATIVE),
    [HW_OPTION_EMITTER_EXPONENT] = HYDRAULIC(emitter_exponent, DOUBLE, 0.5, POSITIVE),
    [HW_OPTION_EMITTER_BACKFLOW] = HYDRAULIC(emitter_backflow, BOOL, true, FLAG),
    [HW_OPTION_LEAK_EXPONENT] = HYDRAULIC(leak_exponent, DOUBLE, 1.18, POSITIVE),
    [HW_OPTION_QUALITY] = OPTION("quality", quality.kind, INT, HW_QUALITY_NONE, BETWEEN(0, HW_QUALITY_TRACE)),
    [HW_OPTION_CHEMICAL_NAME] = QUALITY(chemical_name, TEXT, 0, STRUCTURE),
    [HW_OPTION_CHEMICAL_UNITS] = QUALITY(chemical_units, TEXT, 0, STRUCTURE),
    [HW_OPTION_TRACE_NODE] = QUALITY(trace_node, INT, HW_NONE, NODE_INDEX),
    [HW_OPTION_DIFFUSIVITY] = QUALITY(diffusivity, DOUBLE, 1, NOT_NEGATIVE),
    [HW_OPTION_QUALITY_TOLERANCE] =
        OPTION("quality_tolerance", quality.tolerance, DOUBLE, 0.01, NOT_NEGATIVE),
    [HW_OPTION_BULK_ORDER] = QUALITY(bulk_order, DOUBLE, 1, ANY),
    [HW_OPTION_WALL_ORDER] = QUALITY(wall_order, DOUBLE, 1, ANY),
    [HW_OPTION_TANK_ORDER] = QUALITY(tank_order, DOUBLE, 1, ANY),
    [HW_OPTION_BULK_COEFFICIENT] = QUALITY(bulk_coefficient, DOUBLE, 0, ANY),
    [HW_OPTION_WALL_COEFFICIENT] = QUALITY(wall_coefficient, DOUBLE, 0, ANY),
    [HW_OPTION_LIMITING_POTENTIAL] = QUALITY(limiting_potential, DOUBLE, 0, ANY),
    [HW_OPTION_ROUGHNESS_CORRELATION] = QUALITY(roughness_correlation, DOUBLE, 0, ANY),
    [HW_OPTION_PUMP_EFFICIENCY] = OPTION("pump_efficiency", energy.efficiency, DOUBLE, 75, POSITIVE),
    [HW_OPTION_ENERGY_PRICE] = OPTION("energy_price", energy.price, DOUBLE, 0, NOT_NEGATIVE),
    [HW_OPTION_PRICE_PATTERN] = OPTION("price_pattern", energy.price_pattern, INT, HW_NONE, PATTERN),
    [HW_OPTION_DEMAND_CHARGE] = OPTION("demand_charge", energy.demand_charge, DOUBLE, 0, NOT_NEGATIVE),
    [HW_OPTION_DURATION] = TIME(duration, 0, 0),
    [HW_OPTION_HYDRAULIC_STEP] = TIME(hydraulic_step, 3600, 1),
    [HW_OPTION_QUALITY_STEP] = TIME(quality_step, 360, 1),
    [HW_OPTION_RULE_STEP] = TIME(rule_step, 360, 1),
    [HW_OPTION_PATTERN_STEP] = TIME(pattern_step, 3600, 1),
    [HW_OPTION_PATTERN_START] = TIME(pattern_start, 0, 0),
    [HW_OPTION_REPORT_STEP] = TIME(report_step, 3600, 1),
    [HW_OPTION_REPORT_START] = TIME(report_start, 0, 0),
    [HW_OPTION_START_CLOCK] = TIME(start_clock, 0, 0),
    [HW_OPTION_STATISTIC] = OPTION("statistic", times.statistic, INT, HW_SERIES, BETWEEN(0, HW_RANGE)),
    [HW_OPTION_PAGE_SIZE] = OPTION("page_size", report.page_size, INT, 0, BETWEEN(0, 255)),
    [HW_OPTION_REPORT_FILE] = REPORT(file, TEXT, 0, STRUCTURE),
    [HW_OPTION_REPORT_STATUS] = REPORT(status, INT, HW_STATUS_NO, BETWEEN(0, HW_STATUS_FULL)),
    [HW_OPTION_REPORT_SUMMARY] = REPORT(summary, BOOL, true, FLAG),
    [HW_OPTION_REPORT_ENERGY] = REPORT(energy, BOOL, false, FLAG),
    [HW_OPTION_REPORT_MESSAGES] = REPORT(messages, BOOL, true, FLAG),
    [HW_OPTION_REPORT_NODES] = REPORT(nodes, INT, HW_REPORT_NONE, BETWEEN(0, HW_REPORT_LISTED)),
    [HW_OPTION_REPORT_LINKS] = REPORT(links, INT, HW_REPORT_NONE, BETWEEN(0, HW_REPORT_LISTED)),
    [HW_OPTION_HYDRAULICS_FILE_MODE] =
        OPTION("hydraulics_file_mode", hydraulics_file_mode, INT, 0, BETWEEN(0, HW_HYDRAULICS_SAVE)),
    [HW_OPTION_HYDRAULICS_FILE] = OPTION("hydraulics_file", hydraulics_file, TEXT, 0, STRUCTURE),
    [HW_OPTION_MAP_FILE] = OPTION("map_file", map_file, TEXT, 0, STRUCTURE),
};
