/* How one scenario differs from the network that it is a variant of. */
#ifndef HW_SCENARIOS_VARIATIONS_H
#define HW_SCENARIOS_VARIATIONS_H

#include "hydraulics/hydraulics.h"
#include "model/columns.h"

typedef enum {
    HW_VARY_COLUMN,        /* a column of numbers of the nodes, tanks or links */
    HW_VARY_DEMAND,        /* the sum of a junction's base demands, which in the original is not 0 */
    HW_VARY_DEMAND_FACTOR, /* multiplies them. Comes after HW_VARY_DEMAND */
    HW_VARY_SETTING,       /* the initial setting, which the pump or valve then follows */
} hw_variation_kind;

/* Every scenario gives a value to each of the elements, so none inherits one from the scenario before. */
typedef struct {
    hw_variation_kind kind;
    hw_column_id column; /* of HW_VARY_COLUMN */
    int count;
    const int *rows;      /* [count] of the column's table */
    const double *values; /* values[scenario * scenario_stride + element * element_stride] */
    ptrdiff_t scenario_stride;
    ptrdiff_t element_stride;
} hw_variation;

/* A value that its element cannot take. */
typedef struct {
    int variation;
    int element;
    const char *reason;
} hw_bad_value;

/* Writes a scenario's values to `variant`, a copy of `original`, and tells its solver. On a bad value it
 * returns an error code and fills *bad. */
int hw_vary(const hw_network *original, const hw_variation *variations, int count, int scenario,
            hw_network *variant, hw_hydraulics *solver, hw_bad_value *bad);

#endif
