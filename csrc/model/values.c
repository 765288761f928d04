/* Reading, checking and storing one value of a column. */
#include <math.h>
#include <string.h>

#include "model/internal.h"

const char *hw_column_label(hw_column_id column, char buffer[HW_LABEL_SIZE]) {
    strcpy(buffer, hw_columns[column].name);
    for (char *at = buffer; (at = strchr(at, '_'));) {
        *at = ' ';
    }
    return buffer;
}

size_t hw_type_size(hw_value_type type) {
    static const size_t SIZES[] = {
        [HW_TYPE_DOUBLE] = sizeof(double), [HW_TYPE_INT] = sizeof(int),
        [HW_TYPE_BOOL] = sizeof(bool),     [HW_TYPE_SECONDS] = sizeof(hw_seconds),
        [HW_TYPE_TEXT] = sizeof(char *),   [HW_TYPE_POINTS] = sizeof(hw_points),
    };
    return SIZES[type];
}

void *hw_column_data(const hw_network *network, hw_column_id column) {
    void *data = (char *)network + hw_columns[column].offset;
    if (hw_columns[column].table != HW_TABLE_OPTIONS) {
        memcpy(&data, data, sizeof data);
    }
    return data;
}

double hw_get_value(const hw_network *network, hw_column_id column, int row) {
    const void *data = hw_column_data(network, column);
    switch (hw_columns[column].type) {
    case HW_TYPE_DOUBLE:
        return ((const double *)data)[row];
    case HW_TYPE_INT:
        return ((const int *)data)[row];
    case HW_TYPE_BOOL:
        return ((const bool *)data)[row];
    case HW_TYPE_SECONDS:
        return (double)((const hw_seconds *)data)[row];
    default:
        return NAN;
    }
}

void hw_store_value(hw_network *network, hw_column_id column, int row, double value) {
    void *data = hw_column_data(network, column);
    switch (hw_columns[column].type) {
    case HW_TYPE_DOUBLE:
        ((double *)data)[row] = value;
        break;
    case HW_TYPE_INT:
        ((int *)data)[row] = (int)value;
        break;
    case HW_TYPE_BOOL:
        ((bool *)data)[row] = value != 0;
        break;
    case HW_TYPE_SECONDS:
        ((hw_seconds *)data)[row] = (hw_seconds)value;
        break;
    default:
        break;
    }
}

static double highest(const hw_network *network, const hw_column *column) {
    switch (column->range) {
    case HW_RANGE_NODE:
        return network->nodes.count - 1;
    case HW_RANGE_PATTERN:
        return network->pattern_count - 1;
    case HW_RANGE_CURVE:
        return network->curve_count - 1;
    default:
        return column->high;
    }
}

static const char *range_fault(const hw_column *column, double value) {
    static const char *const FAULTS[] = {
        [HW_RANGE_POSITIVE] = "must be above 0",
        [HW_RANGE_NOT_NEGATIVE] = "must not be negative",
        [HW_RANGE_BETWEEN] = "is out of range",
        [HW_RANGE_NODE] = "must be one of the model's nodes",
        [HW_RANGE_PATTERN] = "must be one of the model's patterns",
        [HW_RANGE_CURVE] = "must be one of the model's curves",
    };
    if (!isfinite(value)) {
        return "must be a finite number";
    }
    if (fabs(value) > HW_MAX_MAGNITUDE) {
        return "is too large";
    }
    return column->range == HW_RANGE_POSITIVE && value > 0 ? "is too small" : FAULTS[column->range];
}

/* Whether links of this type make no use of the column. */
static bool is_unused(hw_column_id column, int type) {
    return column == HW_COLUMN_DIAMETER ? type == HW_PUMP : !hw_is_pipe(type);
}

static const char *link_fault(hw_column_id column, int type, double value) {
    if (column == HW_COLUMN_INITIAL_SETTING) {
        return type == HW_PUMP && value < 0 ? "must not be negative" : NULL;
    }
    if (type == HW_CV_PIPE && value != HW_OPEN) {
        return "must be open for a pipe with a check valve";
    }
    return type <= HW_PUMP && value == HW_ACTIVE ? "can be active only for a valve" : NULL;
}

const char *hw_value_fault(const hw_network *network, hw_column_id id, int row, double value) {
    const hw_column *column = &hw_columns[id];
    if (column->range == HW_RANGE_STRUCTURE) {
        return "cannot be set directly";
    }
    if (!(value >= column->low && value <= highest(network, column))) {
        const bool missing = column->range == HW_RANGE_OPTIONAL && isnan(value);
        const bool unused = column->table == HW_TABLE_LINKS && column->range == HW_RANGE_POSITIVE &&
                            value == 0 && is_unused(id, network->links.type[row]);
        return missing || unused ? NULL : range_fault(column, value);
    }
    if (column->type != HW_TYPE_DOUBLE && value != (double)(int64_t)value) {
        return "must be a whole number";
    }
    if (id == HW_COLUMN_INITIAL_STATUS || id == HW_COLUMN_INITIAL_SETTING) {
        return link_fault(id, network->links.type[row], value);
    }
    return id == HW_OPTION_WALL_ORDER && value != 0 && value != 1 ? "must be 0 or 1" : NULL;
}

int hw_set_value(hw_network *network, hw_column_id column, int row, double value) {
    static const int CODES[] = {
        [HW_TABLE_NODES] = HW_ERROR_NODE_VALUE,   [HW_TABLE_TANKS] = HW_ERROR_NODE_VALUE,
        [HW_TABLE_DEMANDS] = HW_ERROR_NODE_VALUE, [HW_TABLE_LINKS] = HW_ERROR_LINK_VALUE,
        [HW_TABLE_PUMPS] = HW_ERROR_LINK_VALUE,   [HW_TABLE_OPTIONS] = HW_ERROR_OPTION,
    };
    if (!hw_in_range((int)column, HW_COLUMN_COUNT)) {
        return HW_ERROR_PARAMETER;
    }
    const hw_table table = hw_columns[column].table;
    if (!hw_in_range(row, hw_row_count(network, table)) || hw_value_fault(network, column, row, value)) {
        return CODES[table];
    }
    hw_store_value(network, column, row, value);
    return HW_OK;
}

/* Tight loops pass over the values that are right in any row, and leave the few others to hw_value_fault().
 */
static int next_doubt(const hw_network *network, hw_column_id id, int row, int count) {
    const hw_column *column = &hw_columns[id];
    if (column->table == HW_TABLE_OPTIONS) {
        return row;
    }
    if (column->type == HW_TYPE_INT) {
        const int *values = hw_column_data(network, id);
        const int low = id == HW_COLUMN_INITIAL_STATUS ? HW_OPEN : (int)column->low;
        const int high = id == HW_COLUMN_INITIAL_STATUS ? HW_OPEN : (int)highest(network, column);
        while (row < count && values[row] >= low && values[row] <= high) {
            row++;
        }
        return row;
    }
    if (column->type != HW_TYPE_DOUBLE) {
        return count;
    }
    const double *values = hw_column_data(network, id);
    const double low = id == HW_COLUMN_INITIAL_SETTING ? 0 : column->low;
    const double high = column->high;
    if (column->range == HW_RANGE_OPTIONAL) {
        while (row < count && !(fabs(values[row]) > high)) {
            row++;
        }
        return row;
    }
    while (row < count && values[row] >= low && values[row] <= high) {
        row++;
    }
    return row;
}

int hw_next_fault(const hw_network *network, hw_column_id column, int start) {
    if (hw_columns[column].range == HW_RANGE_STRUCTURE) {
        return HW_NONE;
    }
    const int count = hw_row_count(network, hw_columns[column].table);
    for (int row = start; (row = next_doubt(network, column, row, count)) < count; row++) {
        if (hw_value_fault(network, column, row, hw_get_value(network, column, row))) {
            return row;
        }
    }
    return HW_NONE;
}

double hw_wall_coefficient(const hw_network *network, int link) {
    const double factor = network->options.quality.roughness_correlation;
    const double roughness = network->links.roughness[link];
    const double diameter = network->links.diameter[link];
    if (!isnan(network->links.wall_coefficient[link])) {
        return network->links.wall_coefficient[link];
    }
    if (factor == 0) {
        return network->options.quality.wall_coefficient;
    }
    if (roughness <= 0 || diameter <= 0) {
        return 0;
    }
    switch (network->options.hydraulics.friction_law) {
    case HW_HAZEN_WILLIAMS:
        return factor / roughness;
    case HW_DARCY_WEISBACH:
        return roughness == diameter ? 0 : factor / fabs(log(roughness / diameter));
    default:
        return factor * roughness;
    }
}
