#include "model/units.h"

#include "model/network.h"

static const double FLOW_IN_A_CFS[] = {
    [HW_CFS] = 1,       [HW_GPM] = HW_GPM_PER_CFS, [HW_MGD] = 0.64632,
    [HW_IMGD] = 0.5382, [HW_AFD] = 1.9837,         [HW_LPS] = HW_LITRES_PER_CUBIC_FOOT,
    [HW_LPM] = 1699.0,  [HW_MLD] = 2.4466,         [HW_CMH] = 101.94,
    [HW_CMD] = 2446.6,  [HW_CMS] = 0.028317,
};

hw_units hw_units_of(const hw_hydraulic_options *options) {
    const bool metric = hw_is_metric(options->flow_units);
    const double psi = HW_PSI_PER_FOOT * options->specific_gravity;
    const double pressure[] = {
        [HW_PSI] = psi, [HW_KPA] = 6.895 * psi, [HW_METERS] = HW_METRES_PER_FOOT, [HW_BAR] = 0.068948 * psi,
        [HW_FEET] = 1,
    };
    return (hw_units){
        .metric = metric,
        .flow = FLOW_IN_A_CFS[options->flow_units],
        .length = metric ? HW_METRES_PER_FOOT : 1,
        .diameter = metric ? 1000 * HW_METRES_PER_FOOT : 12,
        .pressure = pressure[options->pressure_units],
        .emitter_pressure = metric ? HW_METRES_PER_FOOT : psi,
        .volume = metric ? HW_METRES_PER_FOOT * HW_METRES_PER_FOOT * HW_METRES_PER_FOOT : 1,
        .power = metric ? HW_KILOWATTS_PER_HORSEPOWER : 1,
    };
}

double hw_setting_factor(const hw_units *units, int link_type) {
    if (link_type == HW_PRV || link_type == HW_PSV || link_type == HW_PBV) {
        return units->pressure;
    }
    return link_type == HW_FCV ? units->flow : 1;
}

/* A value above `threshold` is a multiple of the reference. A smaller one is in ft2/s or m2/s. */
static double kinematic(const hw_options *options, double typed, double threshold, double reference) {
    const double length = hw_units_of(&options->hydraulics).length;
    return typed > threshold ? typed * reference : typed / (length * length);
}

double hw_viscosity(const hw_options *options) {
    return kinematic(options, options->hydraulics.viscosity, 1e-3, HW_WATER_VISCOSITY);
}

double hw_diffusivity(const hw_options *options) {
    return kinematic(options, options->quality.diffusivity, 1e-4, HW_CHLORINE_DIFFUSIVITY);
}
