#include "model/edit.h"

#define HOUR 3600

static hw_seconds least(hw_seconds one, hw_seconds other) {
    return one < other ? one : other;
}

static hw_seconds or_default(hw_seconds step, hw_seconds otherwise) {
    return step > 0 ? step : otherwise;
}

void hw_settle_times(hw_times *times) {
    times->pattern_step = or_default(times->pattern_step, HOUR);
    times->report_step = or_default(times->report_step, times->pattern_step);
    times->hydraulic_step =
        least(or_default(times->hydraulic_step, HOUR), least(times->pattern_step, times->report_step));
    const hw_seconds tenth = or_default(times->hydraulic_step / 10, 1);
    times->quality_step = least(or_default(times->quality_step, tenth), times->hydraulic_step);
    times->rule_step = least(or_default(times->rule_step, tenth), times->hydraulic_step);
    if (times->report_start > times->duration) {
        times->report_start = 0;
    }
}
