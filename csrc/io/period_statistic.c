#include "io/period_statistic.h"

#include <math.h>

void hw_period_statistic_start(hw_period_statistic *statistic, hw_statistic kind, size_t size,
                               hw_pool *pool) {
    *statistic = (hw_period_statistic){.kind = kind};
    if (kind == HW_AVERAGE) {
        statistic->sum = HW_NEW(pool, double, size);
    } else if (kind != HW_SERIES) {
        statistic->least = HW_NEW(pool, float, size);
        statistic->most = HW_NEW(pool, float, size);
        for (size_t i = 0; i < size && !pool->failed; i++) {
            statistic->least[i] = INFINITY;
            statistic->most[i] = -INFINITY;
        }
    }
}

static float counted(hw_report_field field, float value) {
    if (field == HW_FIELD_STATUS) {
        return value > HW_CLOSED;
    }
    return field == HW_FIELD_FLOW ? fabsf(value) : value;
}

void hw_period_statistic_add(hw_period_statistic *statistic, hw_report_field field, size_t first, int count,
                             const float *values) {
    if (statistic->kind == HW_AVERAGE) {
        double *sum = statistic->sum + first;
        for (int i = 0; i < count; i++) {
            sum[i] += counted(field, values[i]);
        }
        return;
    }
    float *least = statistic->least + first;
    float *most = statistic->most + first;
    for (int i = 0; i < count; i++) {
        const float value = counted(field, values[i]);
        least[i] = value < least[i] ? value : least[i];
        most[i] = value > most[i] ? value : most[i];
    }
}

static float result(const hw_period_statistic *statistic, size_t at, int periods) {
    switch (statistic->kind) {
    case HW_AVERAGE:
        return (float)(statistic->sum[at] / periods);
    case HW_MINIMUM:
        return statistic->least[at];
    case HW_MAXIMUM:
        return statistic->most[at];
    default:
        return statistic->most[at] - statistic->least[at];
    }
}

void hw_period_statistic_get(const hw_period_statistic *statistic, hw_report_field field, size_t first,
                             int count, int periods, float *values) {
    for (int i = 0; i < count; i++) {
        values[i] = result(statistic, first + (size_t)i, periods);
        if (field == HW_FIELD_STATUS) {
            values[i] = values[i] < 0.5f ? HW_CLOSED : HW_OPEN;
        }
    }
}
