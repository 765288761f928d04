/* Solvers work in feet, cubic feet and seconds. The factors are rounded as EPANET rounds them, because long
 * runs agree only if the iterates do. */
#ifndef HW_MODEL_UNITS_H
#define HW_MODEL_UNITS_H

#include "model/options.h"

#define HW_PI 3.14159265358979323846
#define HW_METRES_PER_FOOT 0.3048
#define HW_LITRES_PER_CUBIC_FOOT 28.317
#define HW_GPM_PER_CFS 448.831
#define HW_PSI_PER_FOOT 0.4333
#define HW_KILOWATTS_PER_HORSEPOWER 0.7457
#define HW_LIFT_PER_HORSEPOWER 8.814 /* ft x cfs */
#define HW_SECONDS_PER_HOUR 3600.0
#define HW_SECONDS_PER_DAY 86400
#define HW_WATER_VISCOSITY 1.1e-5      /* ft2/s at 20 C */
#define HW_CHLORINE_DIFFUSIVITY 1.3e-8 /* ft2/s at 20 C */

/* The model's units in one internal unit: internal = typed / factor. */
typedef struct {
    bool metric;
    double flow;
    double length;   /* also elevation, head, level, velocity and a tank's diameter */
    double diameter; /* of a link */
    double pressure;
    double emitter_pressure; /* psi or metres: the pressure in which emitter coefficients are given */
    double volume;
    double power; /* in one horsepower */
} hw_units;

static inline bool hw_is_metric(hw_flow_units units) {
    return units >= HW_LPS;
}

static inline hw_pressure_units hw_default_pressure_units(hw_flow_units units) {
    return hw_is_metric(units) ? HW_METERS : HW_PSI;
}

hw_units hw_units_of(const hw_hydraulic_options *options);

/* A setting's factor for this type of link (hw_link_type): pressure, flow or 1. */
double hw_setting_factor(const hw_units *units, int link_type);

/* In ft2/s. */
double hw_viscosity(const hw_options *options);
double hw_diffusivity(const hw_options *options);

#endif
