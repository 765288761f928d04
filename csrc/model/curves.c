#include "model/curves.h"

#include <math.h>

#include "base/codes.h"
#include "model/units.h"

#define LEAST_DIFFERENCE 1e-6 /* between the points of a pump curve */
#define GREATEST_EXPONENT 20
#define NO_LIMIT 1e10

double hw_interpolate(int count, const double *x, const double *y, double at) {
    if (count == 0) {
        return 0;
    }
    int upper = 0;
    while (upper < count && x[upper] < at) {
        upper++;
    }
    if (upper == 0 || upper == count) {
        return y[upper == 0 ? 0 : count - 1];
    }
    const double width = x[upper] - x[upper - 1];
    return width < LEAST_DIFFERENCE ? y[upper]
                                    : y[upper] - (x[upper] - at) * (y[upper] - y[upper - 1]) / width;
}

hw_straight_line hw_curve_segment(const hw_points *points, double at) {
    if (points->count < 2) {
        const bool usable = points->count == 1 && points->x[0] != 0;
        return (hw_straight_line){.slope = usable ? points->y[0] / points->x[0] : 0};
    }
    int upper = 1;
    while (upper < points->count - 1 && points->x[upper] < at) {
        upper++;
    }
    const double slope =
        (points->y[upper] - points->y[upper - 1]) / (points->x[upper] - points->x[upper - 1]);
    return (hw_straight_line){.slope = slope,
                              .intercept = points->y[upper - 1] - slope * points->x[upper - 1]};
}

double hw_pattern_factor(const hw_network *network, int pattern, hw_seconds time) {
    if (pattern == HW_NONE || network->patterns[pattern].length == 0) {
        return 1;
    }
    const hw_times *times = &network->options.times;
    const hw_seconds period = (time + times->pattern_start) / times->pattern_step;
    return network->patterns[pattern].factors[period % network->patterns[pattern].length];
}

/* Through (0, head[0]), (flow[1], head[1]) and (flow[2], head[2]). */
static int fit_power_function(const double flow[3], const double head[3], const hw_units *units,
                              hw_pump_curve *curve) {
    curve->kind = HW_PUMP_POWER_FUNCTION;
    const double gaps[] = {head[0], head[0] - head[1], head[1] - head[2], flow[1], flow[2] - flow[1]};
    for (int i = 0; i < 5; i++) {
        if (!(gaps[i] >= LEAST_DIFFERENCE)) {
            return HW_ERROR_PUMP_CURVE;
        }
    }
    const double exponent = log((head[0] - head[2]) / (head[0] - head[1])) / log(flow[2] / flow[1]);
    if (!(exponent > 0 && exponent <= GREATEST_EXPONENT)) {
        return HW_ERROR_PUMP_CURVE;
    }
    curve->exponent = exponent;
    curve->design_flow = flow[1] / units->flow;
    curve->shutoff_head = curve->max_head = head[0] / units->length;
    curve->resistance = (head[0] - head[1]) / units->length / pow(curve->design_flow, exponent);
    curve->max_flow = pow(curve->shutoff_head / curve->resistance, 1 / exponent);
    return HW_OK;
}

static int fit_custom(const hw_points *points, const hw_units *units, hw_pump_curve *curve) {
    curve->kind = HW_PUMP_CUSTOM;
    if (points->count == 0) {
        return HW_ERROR_PUMP_CURVE;
    }
    const double last_flow = points->x[points->count - 1];
    curve->max_flow = last_flow / units->flow;
    curve->design_flow = (points->x[0] + last_flow) / 2 / units->flow;
    curve->max_head = points->y[0] / units->length;
    for (int i = 1; i < points->count; i++) {
        if (points->y[i] >= points->y[i - 1]) {
            return HW_ERROR_PUMP_CURVE;
        }
    }
    return HW_OK;
}

int hw_fit_pump(const hw_network *network, int pump, hw_pump_curve *curve) {
    const hw_units units = hw_units_of(&network->options.hydraulics);
    const int index = network->links.curve[network->pumps.link[pump]];
    *curve = (hw_pump_curve){.kind = HW_PUMP_NO_CURVE, .exponent = 1};
    if (network->pumps.power[pump] > 0) {
        *curve = (hw_pump_curve){
            .kind = HW_PUMP_CONSTANT_POWER,
            .resistance = HW_LIFT_PER_HORSEPOWER * network->pumps.power[pump] / units.power,
            .exponent = -1,
            .design_flow = 1,
            .max_flow = NO_LIMIT,
            .max_head = NO_LIMIT,
        };
        return HW_OK;
    }
    if (index == HW_NONE) {
        return HW_ERROR_PUMP_NO_CURVE;
    }
    const hw_points *points = &network->curves[index].points;
    if (points->count == 1) {
        /* A third more head at shut-off, and none at twice the flow. */
        const double flow[] = {0, points->x[0], 2 * points->x[0]};
        const double head[] = {1.33334 * points->y[0], points->y[0], 0};
        return fit_power_function(flow, head, &units, curve);
    }
    if (points->count == 3 && points->x[0] == 0) {
        return fit_power_function(points->x, points->y, &units, curve);
    }
    return fit_custom(points, &units, curve);
}

hw_tank_shape hw_tank_shape_of(const hw_network *network, int tank) {
    const hw_units units = hw_units_of(&network->options.hydraulics);
    const hw_tanks *tanks = &network->tanks;
    hw_tank_shape shape = {.curve = HW_NONE, .length_factor = units.length, .volume_factor = units.volume};
    shape.floor = network->nodes.elevation[network->junction_count + tank] / units.length;
    shape.initial_head = shape.floor + tanks->initial_level[tank] / units.length;
    shape.min_head = shape.floor + tanks->min_level[tank] / units.length;
    shape.max_head = shape.floor + tanks->max_level[tank] / units.length;
    if (tanks->type[tank] == HW_RESERVOIR) {
        return shape;
    }
    const double diameter = tanks->diameter[tank] / units.length;
    shape.area = HW_PI * diameter * diameter / 4;
    const int curve = tanks->volume_curve[tank];
    if (curve != HW_NONE && network->curves[curve].points.count > 1) {
        const hw_points *points = &network->curves[curve].points;
        const int last = points->count - 1;
        shape.curve = curve;
        shape.area =
            (points->y[last] - points->y[0]) / (points->x[last] - points->x[0]) * units.length / units.volume;
        shape.min_volume = hw_tank_volume(network, &shape, shape.min_head);
    } else if (tanks->min_volume[tank] > 0) {
        shape.min_volume = tanks->min_volume[tank] / units.volume;
    } else {
        shape.min_volume = shape.area * tanks->min_level[tank] / units.length;
    }
    shape.initial_volume = hw_tank_volume(network, &shape, shape.initial_head);
    shape.max_volume = hw_tank_volume(network, &shape, shape.max_head);
    return shape;
}

double hw_tank_volume(const hw_network *network, const hw_tank_shape *shape, double head) {
    if (shape->curve == HW_NONE) {
        return shape->min_volume + (head - shape->min_head) * shape->area;
    }
    const hw_points *points = &network->curves[shape->curve].points;
    const double level = (head - shape->floor) * shape->length_factor;
    return hw_interpolate(points->count, points->x, points->y, level) / shape->volume_factor;
}

double hw_tank_head(const hw_network *network, const hw_tank_shape *shape, double volume) {
    /* The limits are exact, since links close on reaching them. */
    if (volume == shape->max_volume || volume == shape->min_volume) {
        return volume == shape->max_volume ? shape->max_head : shape->min_head;
    }
    if (shape->curve == HW_NONE) {
        return shape->min_head + (volume - shape->min_volume) / shape->area;
    }
    const hw_points *points = &network->curves[shape->curve].points;
    const double level = hw_interpolate(points->count, points->y, points->x, volume * shape->volume_factor);
    return shape->floor + level / shape->length_factor;
}
