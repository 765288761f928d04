/* The one period that stands for a whole run under [TIMES] STATISTIC, for io/output.c.
 *
 * Flows count without their sign. A status counts as 1 if the link is open and 0 if not, and the result
 * reads as open from one half up. */
#ifndef HW_IO_PERIOD_STATISTIC_H
#define HW_IO_PERIOD_STATISTIC_H

#include "base/pool.h"
#include "model/network.h"

typedef struct {
    hw_statistic kind;
    double *sum;
    float *least;
    float *most;
} hw_period_statistic;

/* For periods of `size` values. A failure sticks to the pool. */
void hw_period_statistic_start(hw_period_statistic *statistic, hw_statistic kind, size_t size, hw_pool *pool);

/* Both work on values[count] of one field, from place `first` of a period. */
void hw_period_statistic_add(hw_period_statistic *statistic, hw_report_field field, size_t first, int count,
                             const float *values);
void hw_period_statistic_get(const hw_period_statistic *statistic, hw_report_field field, size_t first,
                             int count, int periods, float *values);

#endif
