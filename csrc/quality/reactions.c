#include "quality/reactions.h"

#include "model/units.h"

#define QUARTER_PI 0.785398 /* as EPANET rounds it for a pipe's volume */
#define LEAST_SATURATION (1e-6 / HW_LITRES_PER_CUBIC_FOOT)
#define UNLIMITED_TRANSFER 1e10
#define TURBULENT_REYNOLDS 2300.0

void hw_reactions_allocate(hw_reactions *reactions, hw_pool *pool, int pipes) {
    reactions->rates = HW_NEW(pool, hw_pipe_rates, pipes);
    reactions->wall_limit = HW_NEW(pool, double, pipes);
    reactions->walls = (hw_walls){
        .pipe = HW_NEW(pool, int, pipes),
        .reynolds = HW_NEW(pool, double, pipes),
        .graetz = HW_NEW(pool, double, pipes),
        .transfer = HW_NEW(pool, double, pipes),
        .intrinsic = HW_NEW(pool, double, pipes),
    };
}

double hw_link_volume(const hw_network *network, double length_factor, double diameter_factor, int link) {
    const hw_links *links = &network->links;
    const double diameter = links->diameter[link] / diameter_factor;
    const double length = links->length[link] / length_factor;
    return links->type[link] == HW_PIPE ? QUARTER_PI * length * diameter * diameter : 0;
}

/* ---- Coefficients, for each second. */

static double own_or_global(double own, double global) {
    return (isnan(own) ? global : own) * (1.0 / HW_SECONDS_PER_DAY);
}

double hw_tank_coefficient(const hw_network *network, int tank) {
    return own_or_global(network->tanks.bulk_coefficient[tank], network->options.quality.bulk_coefficient);
}

static double bulk_coefficient(const hw_network *network, int link) {
    return own_or_global(network->links.bulk_coefficient[link], network->options.quality.bulk_coefficient);
}

static double correlated_wall_coefficient(const hw_network *network, int link) {
    const double factor = network->options.quality.roughness_correlation;
    const double roughness = network->links.roughness[link];
    const double diameter = network->links.diameter[link];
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

static double wall_coefficient(const hw_network *network, int link) {
    const hw_quality_options *options = &network->options.quality;
    const double own = network->links.wall_coefficient[link];
    const bool correlated = isnan(own) && options->roughness_correlation != 0;
    return own_or_global(own,
                         correlated ? correlated_wall_coefficient(network, link) : options->wall_coefficient);
}

hw_kinetics hw_chemical_kinetics(const hw_network *network) {
    const hw_quality_options *options = &network->options.quality;
    bool bulk = false;
    bool wall = false;
    bool tank = false;
    for (int link = 0; link < network->links.count && !(bulk && wall); link++) {
        if (network->links.type[link] <= HW_PIPE) {
            bulk = bulk || bulk_coefficient(network, link) != 0;
            wall = wall || wall_coefficient(network, link) != 0;
        }
    }
    for (int row = 0; row < network->tanks.count; row++) {
        tank = tank || hw_tank_coefficient(network, row) != 0;
    }
    const bool linear_bulk = options->bulk_order == 1 && options->limiting_potential == 0;
    if ((bulk && !linear_bulk) || (wall && options->wall_order == 0)) {
        return HW_NONLINEAR;
    }
    return bulk || wall || tank ? HW_LINEAR : HW_INERT;
}

void hw_reactions_load(hw_reactions *reactions, const hw_network *network, const int *links, int pipes) {
    const hw_quality_options *options = &network->options.quality;
    const hw_units units = hw_units_of(&network->options.hydraulics);
    const double viscosity = hw_viscosity(&network->options);
    const double diffusivity = hw_diffusivity(&network->options);
    reactions->kinetics = hw_chemical_kinetics(network);
    reactions->bulk_order = options->bulk_order;
    reactions->tank_order = options->tank_order;
    reactions->limit = options->limiting_potential;
    reactions->first_order_wall = options->wall_order != 0;
    reactions->schmidt = diffusivity > 0 ? viscosity / diffusivity : 0;

    /* A first-order coefficient is a speed, and a zero-order one a mass for each area. */
    const double wall_factor = reactions->first_order_wall
                                   ? 1 / units.length
                                   : units.length * units.length / HW_LITRES_PER_CUBIC_FOOT;
    hw_walls *walls = &reactions->walls;
    walls->count = 0;
    for (int pipe = 0; pipe < pipes && reactions->kinetics != HW_INERT; pipe++) {
        const int link = links[pipe];
        const bool holds_water = network->links.type[link] == HW_PIPE;
        const double wall = holds_water ? wall_coefficient(network, link) * wall_factor : 0;
        reactions->rates[pipe].bulk = holds_water ? bulk_coefficient(network, link) : 0;
        reactions->rates[pipe].wall = 0;
        if (wall != 0) {
            const double per_diameter = units.diameter / network->links.diameter[link];
            const int row = walls->count++;
            walls->pipe[row] = pipe;
            walls->reynolds[row] = 4 / (HW_PI * viscosity) * per_diameter;
            walls->graetz[row] =
                reactions->schmidt * units.length / (network->links.length[link] * per_diameter);
            walls->transfer[row] = 4 * per_diameter * per_diameter * diffusivity;
            walls->intrinsic[row] = 4 * per_diameter * wall;
            if (!reactions->first_order_wall) {
                reactions->wall_limit[pipe] = fabs(walls->intrinsic[row]);
            }
        }
    }
}

/* Notter and Sleicher's formula in turbulent flow, Graetz's in laminar flow, and diffusion in still water. */
static double sherwood_number(double reynolds, double graetz, double turbulent_factor) {
    if (reynolds >= TURBULENT_REYNOLDS) {
        return turbulent_factor * pow(reynolds, 0.88);
    }
    return reynolds < 1 ? 2 : 3.65 + 0.0668 * graetz / (1 + 0.04 * pow(graetz, 0.667));
}

void hw_reactions_set_flows(hw_reactions *reactions, const double *flow) {
    const hw_walls *walls = &reactions->walls;
    const double turbulent_factor = 0.0149 * pow(reactions->schmidt, 0.333);
    for (int row = 0; row < walls->count; row++) {
        const int pipe = walls->pipe[row];
        const double reynolds = flow[pipe] * walls->reynolds[row];
        const double intrinsic = walls->intrinsic[row];
        double transfer = UNLIMITED_TRANSFER;
        if (reactions->schmidt > 0) {
            transfer = walls->transfer[row] *
                       sherwood_number(reynolds, reynolds * walls->graetz[row], turbulent_factor);
        }
        reactions->rates[pipe].wall = reactions->first_order_wall
                                          ? intrinsic * transfer / (transfer + fabs(intrinsic))
                                          : copysign(transfer, intrinsic);
    }
}

/* ---- One step. */

static double positive_part(double value) {
    return value > 0 ? value : 0;
}

static double bulk_rate(double coefficient, double order, double limit, double quality) {
    if (order == 0 || coefficient == 0) {
        return coefficient;
    }
    const double sign = coefficient < 0 ? -1 : 1;
    if (order < 0) {
        const double saturation = limit + sign * quality;
        const double least = saturation < 0 ? -LEAST_SATURATION : LEAST_SATURATION;
        return coefficient *
               positive_part(quality / (fabs(saturation) < LEAST_SATURATION ? least : saturation));
    }
    const double potential = limit == 0 ? quality : positive_part(sign * (limit - quality));
    if (order == 1 || order == 2) {
        return coefficient * positive_part(order == 1 ? potential : potential * quality);
    }
    return quality > 0 ? coefficient * potential * pow(quality, order - 1) : 0;
}

double hw_react_in_pipe(hw_reactions *reactions, int pipe, double quality, double volume, double step,
                        hw_totals *totals) {
    if (reactions->kinetics == HW_INERT) {
        return quality;
    }
    if (reactions->kinetics == HW_AGEING) {
        return quality + step / HW_SECONDS_PER_HOUR;
    }
    hw_pipe_rates *rates = &reactions->rates[pipe];
    const double bulk = bulk_rate(rates->bulk, reactions->bulk_order, reactions->limit, quality);
    double wall = rates->wall * quality;
    if (!reactions->first_order_wall && fabs(wall) > reactions->wall_limit[pipe]) {
        wall = copysign(reactions->wall_limit[pipe], rates->wall);
    }
    const double after = positive_part(quality + (bulk + wall) * step);
    totals->reacted += (quality - after) * volume;
    totals->bulk += fabs(bulk) * step * volume;
    totals->wall += fabs(wall) * step * volume;
    rates->last += fabs(after - quality) * volume / step;
    return after;
}

double hw_react_in_tank(const hw_reactions *reactions, double coefficient, double quality, double volume,
                        double step, hw_totals *totals) {
    double change = step / HW_SECONDS_PER_HOUR;
    if (reactions->kinetics != HW_AGEING) {
        change = bulk_rate(coefficient, reactions->tank_order, reactions->limit, quality) * step;
        totals->tank += fabs(change) * volume;
    }
    const double after = positive_part(quality + change);
    totals->reacted += (quality - after) * volume;
    return after;
}
