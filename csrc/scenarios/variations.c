#include "scenarios/variations.h"

#include <math.h>
#include <string.h>

#include "base/codes.h"
#include "base/limits.h"

/* Reloading everything costs about as much as reloading one in this many elements singly. */
#define RELOAD_ALL_FROM 4

typedef struct {
    const hw_network *original;
    hw_network *variant;
    hw_hydraulics *solver;
    hw_bad_value *bad;
} target;

static int refuse(const target *to, int element, const char *reason, hw_table table) {
    to->bad->element = element;
    to->bad->reason = reason;
    return table == HW_TABLE_LINKS ? HW_ERROR_LINK_VALUE : HW_ERROR_NODE_VALUE;
}

static int scale_demands(const target *to, const hw_variation *variation, const double *values) {
    const int *next = to->original->demands.next;
    const double *original = to->original->demands.base;
    double *base = to->variant->demands.base;
    hw_hydraulics_reload(to->solver, HW_RELOAD_DEMANDS, HW_NONE);
    for (int i = 0; i < variation->count; i++) {
        const int first = to->original->nodes.first_demand[variation->rows[i]];
        double factor = values[i * variation->element_stride];
        if (!(fabs(factor) <= HW_MAX_MAGNITUDE)) {
            return refuse(to, i, "must be a finite number", HW_TABLE_NODES);
        }
        if (variation->kind == HW_VARY_DEMAND) {
            double sum = 0;
            for (int row = first; row != HW_NONE; row = next[row]) {
                sum += original[row];
            }
            factor /= sum;
        }
        for (int row = first; row != HW_NONE; row = next[row]) {
            base[row] *= factor;
        }
    }
    return HW_OK;
}

static const char *level_fault(const hw_network *network, int tank, double level) {
    const bool within = level >= network->tanks.min_level[tank] && level <= network->tanks.max_level[tank];
    return within ? NULL : "must be between the tank's least and greatest levels";
}

static int set_column(const target *to, const hw_variation *variation, const double *values) {
    const hw_column_id column =
        variation->kind == HW_VARY_SETTING ? HW_COLUMN_INITIAL_SETTING : variation->column;
    const hw_table table = hw_columns[column].table;
    hw_network *variant = to->variant;
    const bool read_at_start = column == HW_COLUMN_INITIAL_SETTING || column == HW_COLUMN_INITIAL_STATUS;
    const bool singly =
        table == HW_TABLE_TANKS || variation->count < hw_row_count(variant, table) / RELOAD_ALL_FROM;
    for (int i = 0; i < variation->count; i++) {
        const int row = variation->rows[i];
        const double value = values[i * variation->element_stride];
        const char *fault = column == HW_COLUMN_INITIAL_LEVEL ? level_fault(variant, row, value) : NULL;
        if (fault || hw_set_value(variant, column, row, value) != HW_OK) {
            return refuse(to, i, fault ? fault : hw_value_fault(variant, column, row, value), table);
        }
        if (variation->kind == HW_VARY_SETTING) {
            const bool pump = variant->links.type[row] == HW_PUMP;
            variant->links.initial_status[row] = pump ? (value > 0 ? HW_OPEN : HW_CLOSED) : HW_ACTIVE;
        }
        if (singly && !read_at_start) {
            const int index = table == HW_TABLE_TANKS ? variant->junction_count + row : row;
            hw_hydraulics_reload(to->solver, table == HW_TABLE_LINKS ? HW_RELOAD_LINK : HW_RELOAD_NODE,
                                 index);
        }
    }
    if (!singly && !read_at_start) {
        hw_hydraulics_reload(to->solver, HW_RELOAD_ALL, HW_NONE);
    }
    return HW_OK;
}

int hw_vary(const hw_network *original, const hw_variation *variations, int count, int scenario,
            hw_network *variant, hw_hydraulics *solver, hw_bad_value *bad) {
    const target to = {original, variant, solver, bad};
    bool demands_restored = false;
    for (int v = 0; v < count; v++) {
        const hw_variation *variation = &variations[v];
        const double *values = variation->values + scenario * variation->scenario_stride;
        const bool of_demands = variation->kind == HW_VARY_DEMAND || variation->kind == HW_VARY_DEMAND_FACTOR;
        if (of_demands && !demands_restored && original->demands.count > 0) {
            memcpy(variant->demands.base, original->demands.base,
                   (size_t)original->demands.count * sizeof(double));
            demands_restored = true;
        }
        const int code =
            of_demands ? scale_demands(&to, variation, values) : set_column(&to, variation, values);
        if (code) {
            bad->variation = v;
            return code;
        }
    }
    return HW_OK;
}
