/* What curves and patterns mean: interpolation, pump characteristics and tank geometry. */
#ifndef HW_MODEL_CURVES_H
#define HW_MODEL_CURVES_H

#include "model/network.h"

/* Piecewise linear in increasing x, and constant beyond both ends. */
double hw_interpolate(int count, const double *x, const double *y, double at);

typedef struct {
    double slope;
    double intercept;
} hw_straight_line;

/* The segment of a curve that holds `at`, or the nearest one. A single point gives a line from the origin. */
hw_straight_line hw_curve_segment(const hw_points *points, double at);

/* A pattern's factor at a time from the start of the run; 1 for HW_NONE. */
double hw_pattern_factor(const hw_network *network, int pattern, hw_seconds time);

typedef enum {
    HW_PUMP_CONSTANT_POWER,
    HW_PUMP_POWER_FUNCTION,
    HW_PUMP_CUSTOM,
    HW_PUMP_NO_CURVE
} hw_pump_kind;

/* At full speed, in internal units: gain = shutoff_head - resistance q^exponent for a power function,
 * and gain = resistance / q at constant power. */
typedef struct {
    hw_pump_kind kind;
    double shutoff_head;
    double resistance;
    double exponent;
    double design_flow;
    double max_flow;
    double max_head;
} hw_pump_curve;

/* HW_OK, HW_ERROR_PUMP_NO_CURVE or HW_ERROR_PUMP_CURVE. `curve->kind` is always set. */
int hw_fit_pump(const hw_network *network, int pump, hw_pump_curve *curve);

/* A tank in internal units. A reservoir has no area and no volume. */
typedef struct {
    double floor;
    double area; /* the mean area, if it has a volume curve */
    double initial_head;
    double min_head;
    double max_head;
    double initial_volume;
    double min_volume;
    double max_volume;
    int curve;
    double length_factor;
    double volume_factor;
} hw_tank_shape;

hw_tank_shape hw_tank_shape_of(const hw_network *network, int tank);
double hw_tank_volume(const hw_network *network, const hw_tank_shape *shape, double head);
double hw_tank_head(const hw_network *network, const hw_tank_shape *shape, double volume);

#endif
