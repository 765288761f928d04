/* One description of each array of a network, and of each option: its name, type, place, default and legal
 * range. Inserting, deleting, copying, serialising, reading, validating and the Python layer all use it. */
#ifndef HW_MODEL_COLUMNS_H
#define HW_MODEL_COLUMNS_H

#include "model/network.h"

#include <stddef.h>

typedef enum {
    HW_TABLE_NODES,
    HW_TABLE_TANKS,
    HW_TABLE_DEMANDS,
    HW_TABLE_LINKS,
    HW_TABLE_PUMPS,
    HW_TABLE_OPTIONS, /* one row */
} hw_table;

typedef enum {
    HW_TYPE_DOUBLE,
    HW_TYPE_INT, /* also every enumeration */
    HW_TYPE_BOOL,
    HW_TYPE_SECONDS,
    HW_TYPE_TEXT,
    HW_TYPE_POINTS,
} hw_value_type;

/* What a column's numbers may be. No number may be infinite or beyond HW_MAX_MAGNITUDE. */
typedef enum {
    HW_RANGE_STRUCTURE, /* only model/edit.h changes it */
    HW_RANGE_ANY,
    HW_RANGE_OPTIONAL, /* any, or NaN */
    HW_RANGE_POSITIVE,
    HW_RANGE_NOT_NEGATIVE,
    HW_RANGE_BETWEEN, /* from `low` to `high` */
    HW_RANGE_NODE,    /* these three: an index or HW_NONE */
    HW_RANGE_PATTERN,
    HW_RANGE_CURVE,
} hw_range;

typedef struct {
    const char *name; /* the field's own; for an option, unique among the options */
    hw_table table;
    hw_value_type type;
    size_t offset; /* in hw_network, of the array's pointer or of the option itself */
    double initial;
    hw_range range;
    double low;
    double high;
} hw_column;

/* In the order of the tables. */
typedef enum {
    HW_COLUMN_NODE_ID,
    HW_COLUMN_NODE_COMMENT,
    HW_COLUMN_NODE_TAG,
    HW_COLUMN_ELEVATION,
    HW_COLUMN_X,
    HW_COLUMN_Y,
    HW_COLUMN_FIRST_DEMAND,
    HW_COLUMN_EMITTER,
    HW_COLUMN_LEAK_COEFFICIENT,
    HW_COLUMN_INITIAL_QUALITY,
    HW_COLUMN_SOURCE_TYPE,
    HW_COLUMN_SOURCE_STRENGTH,
    HW_COLUMN_SOURCE_PATTERN,
    HW_COLUMN_NODE_REPORTED,
    HW_COLUMN_LINK_COUNT,
    HW_COLUMN_VALVE_ENDS,

    HW_COLUMN_TANK_TYPE,
    HW_COLUMN_INITIAL_LEVEL,
    HW_COLUMN_MIN_LEVEL,
    HW_COLUMN_MAX_LEVEL,
    HW_COLUMN_TANK_DIAMETER,
    HW_COLUMN_MIN_VOLUME,
    HW_COLUMN_VOLUME_CURVE,
    HW_COLUMN_CAN_OVERFLOW,
    HW_COLUMN_HEAD_PATTERN,
    HW_COLUMN_TANK_BULK_COEFFICIENT,
    HW_COLUMN_MIXING_MODEL,
    HW_COLUMN_MIXING_FRACTION,

    HW_COLUMN_DEMAND_BASE,
    HW_COLUMN_DEMAND_PATTERN,
    HW_COLUMN_DEMAND_NAME,
    HW_COLUMN_DEMAND_NEXT,

    HW_COLUMN_LINK_ID,
    HW_COLUMN_LINK_COMMENT,
    HW_COLUMN_LINK_TAG,
    HW_COLUMN_LINK_TYPE,
    HW_COLUMN_FROM,
    HW_COLUMN_TO,
    HW_COLUMN_LENGTH,
    HW_COLUMN_DIAMETER,
    HW_COLUMN_ROUGHNESS,
    HW_COLUMN_MINOR_LOSS,
    HW_COLUMN_INITIAL_STATUS,
    HW_COLUMN_INITIAL_SETTING,
    HW_COLUMN_LINK_CURVE,
    HW_COLUMN_LINK_PUMP,
    HW_COLUMN_BULK_COEFFICIENT,
    HW_COLUMN_WALL_COEFFICIENT,
    HW_COLUMN_LEAK_AREA,
    HW_COLUMN_LEAK_EXPANSION,
    HW_COLUMN_VERTICES,
    HW_COLUMN_LINK_REPORTED,

    HW_COLUMN_PUMP_LINK,
    HW_COLUMN_POWER,
    HW_COLUMN_SPEED_PATTERN,
    HW_COLUMN_EFFICIENCY_CURVE,
    HW_COLUMN_PRICE,
    HW_COLUMN_PRICE_PATTERN,

    HW_OPTION_FLOW_UNITS,
    HW_OPTION_PRESSURE_UNITS,
    HW_OPTION_FRICTION_LAW,
    HW_OPTION_SPECIFIC_GRAVITY,
    HW_OPTION_VISCOSITY,
    HW_OPTION_TRIALS,
    HW_OPTION_EXTRA_TRIALS,
    HW_OPTION_ACCURACY,
    HW_OPTION_HEAD_ERROR,
    HW_OPTION_FLOW_CHANGE,
    HW_OPTION_CHECK_FREQUENCY,
    HW_OPTION_MAX_CHECK,
    HW_OPTION_DAMP_LIMIT,
    HW_OPTION_HEAD_TOLERANCE,
    HW_OPTION_FLOW_TOLERANCE,
    HW_OPTION_LEAST_GRADIENT,
    HW_OPTION_DEFAULT_PATTERN,
    HW_OPTION_DEMAND_MULTIPLIER,
    HW_OPTION_PRESSURE_DRIVEN,
    HW_OPTION_MINIMUM_PRESSURE,
    HW_OPTION_REQUIRED_PRESSURE,
    HW_OPTION_PRESSURE_EXPONENT,
    HW_OPTION_EMITTER_EXPONENT,
    HW_OPTION_EMITTER_BACKFLOW,
    HW_OPTION_LEAK_EXPONENT,
    HW_OPTION_QUALITY,
    HW_OPTION_CHEMICAL_NAME,
    HW_OPTION_CHEMICAL_UNITS,
    HW_OPTION_TRACE_NODE,
    HW_OPTION_DIFFUSIVITY,
    HW_OPTION_QUALITY_TOLERANCE,
    HW_OPTION_BULK_ORDER,
    HW_OPTION_WALL_ORDER,
    HW_OPTION_TANK_ORDER,
    HW_OPTION_BULK_COEFFICIENT,
    HW_OPTION_WALL_COEFFICIENT,
    HW_OPTION_LIMITING_POTENTIAL,
    HW_OPTION_ROUGHNESS_CORRELATION,
    HW_OPTION_PUMP_EFFICIENCY,
    HW_OPTION_ENERGY_PRICE,
    HW_OPTION_PRICE_PATTERN,
    HW_OPTION_DEMAND_CHARGE,
    HW_OPTION_DURATION,
    HW_OPTION_HYDRAULIC_STEP,
    HW_OPTION_QUALITY_STEP,
    HW_OPTION_RULE_STEP,
    HW_OPTION_PATTERN_STEP,
    HW_OPTION_PATTERN_START,
    HW_OPTION_REPORT_STEP,
    HW_OPTION_REPORT_START,
    HW_OPTION_START_CLOCK,
    HW_OPTION_STATISTIC,
    HW_OPTION_PAGE_SIZE,
    HW_OPTION_REPORT_FILE,
    HW_OPTION_REPORT_STATUS,
    HW_OPTION_REPORT_SUMMARY,
    HW_OPTION_REPORT_ENERGY,
    HW_OPTION_REPORT_MESSAGES,
    HW_OPTION_REPORT_NODES,
    HW_OPTION_REPORT_LINKS,
    HW_OPTION_HYDRAULICS_FILE_MODE,
    HW_OPTION_HYDRAULICS_FILE,
    HW_OPTION_MAP_FILE,
    HW_COLUMN_COUNT
} hw_column_id;

extern const hw_column hw_columns[HW_COLUMN_COUNT];

int hw_row_count(const hw_network *network, hw_table table);
size_t hw_type_size(hw_value_type type);

/* The column's first value. Adding a row to its table may move it. */
void *hw_column_data(const hw_network *network, hw_column_id column);

/* Any value but text and points, as a double. */
double hw_get_value(const hw_network *network, hw_column_id column, int row);

/* NULL if the row may take this value, else what it must be, such as "must be above 0". The answer depends
 * on the row: a pump needs no length, and only a valve can be HW_ACTIVE. */
const char *hw_value_fault(const hw_network *network, hw_column_id column, int row, double value);

/* Stores a value that hw_value_fault() accepts. Otherwise HW_ERROR_NODE_VALUE, HW_ERROR_LINK_VALUE or
 * HW_ERROR_OPTION. It changes nothing else: see model/edit.h for units and time steps. */
int hw_set_value(hw_network *network, hw_column_id column, int row, double value);

/* A pipe's own wall coefficient, or else that of the roughness correlation, or else the global one. */
double hw_wall_coefficient(const hw_network *network, int link);

#endif
