/* The coefficients of each link's head loss. */
#include "hydraulics/solver.h"

#define GRAVITY 32.2          /* ft/s2 */
#define VELOCITY_HEAD 0.02517 /* 8 / (g pi^2): the velocity head is this times q^2 / d^4 */
#define LEAST_OPENING 1e-6    /* of a PCV */
#define BATCH 64              /* links whose powers are taken together */

static double diameter_of(const hw_hydraulics *solver, int link) {
    return solver->network->links.diameter[link] / solver->units.diameter;
}

static double minor_loss(double coefficient, double diameter) {
    const double square = diameter * diameter;
    return VELOCITY_HEAD * coefficient / (square * square);
}

/* A PCV's flow coefficient as a part of the fully open one. Its curve runs on to (0, 0) and (100, 100). */
static double opening(const hw_network *network, int link, double percent) {
    const int curve = network->links.curve[link];
    if (curve == HW_NONE || network->curves[curve].points.count == 0) {
        return percent / 100;
    }
    const hw_points *points = &network->curves[curve].points;
    const int last = points->count - 1;
    if (percent < points->x[0]) {
        return percent / points->x[0] * points->y[0] / 100;
    }
    if (percent > points->x[last]) {
        return 1 - (100 - percent) / (100 - points->x[last]) * (1 - points->y[last] / 100);
    }
    return hw_interpolate(points->count, points->x, points->y, percent) / 100;
}

static double valve_loss(const hw_hydraulics *solver, int link) {
    const int type = solver->network->links.type[link];
    const double setting = solver->setting[link];
    if (type == HW_TCV && !isnan(setting)) {
        return minor_loss(setting, diameter_of(solver, link));
    }
    if (type == HW_PCV && setting <= 0) {
        return HW_CLOSED_GRADIENT;
    }
    if (type == HW_PCV && setting < 100) {
        const double part = fmax(fmin(opening(solver->network, link, setting), 1), LEAST_OPENING);
        return solver->minor[link] / (part * part);
    }
    return solver->minor[link];
}

/* Every link has a conduit's law, which hydraulics/devices.c overrides for pumps and working valves. */
void hw_set_conduit(hw_hydraulics *solver, int link) {
    const hw_conduits *conduits = &solver->slots.conduits;
    const int slot = solver->topology->link_slot[link];
    double friction = 0;
    double minor = 0;
    double linear = HW_CLOSED_GRADIENT;
    if (!hw_is_closed(solver, link) && solver->network->links.type[link] <= HW_PIPE) {
        friction = solver->friction[link];
        minor = solver->minor[link];
        linear = conduits->least_gradient *
                 (conduits->law == HW_HAZEN_WILLIAMS ? 1 / HW_HAZEN_WILLIAMS_EXPONENT : 0.5);
    } else if (!hw_is_closed(solver, link)) {
        minor = valve_loss(solver, link);
        minor = minor > 0 ? minor : 0;
        linear = minor > 0 ? conduits->least_gradient / 2 : HW_OPEN_GRADIENT;
    }
    conduits->friction[slot] = friction;
    conduits->minor[slot] = minor;
    conduits->linear[slot] = linear;
}

/* From a Darcy-Weisbach roughness, in thousandths of the length unit, to the relative roughness over 3.7. */
double hw_roughness_scale(const hw_hydraulics *solver, int link) {
    return 1 / (1000 * solver->units.length * 3.7 * diameter_of(solver, link));
}

static void load_batch(hw_hydraulics *solver, int start, int count) {
    const hw_links *links = &solver->network->links;
    const hw_conduits *conduits = &solver->slots.conduits;
    const double viscosity = conduits->law == HW_DARCY_WEISBACH ? hw_viscosity(&solver->network->options) : 0;
    double diameter[BATCH] = {0};
    double size_power[BATCH];
    double roughness_power[BATCH] = {0};
    for (int i = 0; i < count; i++) {
        diameter[i] = diameter_of(solver, start + i);
        roughness_power[i] = links->roughness[start + i];
    }
    if (conduits->law == HW_HAZEN_WILLIAMS) {
        solver->kernels->power(count, diameter, -4.871, size_power);
        solver->kernels->power(count, roughness_power, -HW_HAZEN_WILLIAMS_EXPONENT, roughness_power);
    }
    for (int i = 0, link = start; i < count; i++, link++) {
        const double length = links->length[link] / solver->units.length;
        const double area = HW_PI * diameter[i] * diameter[i] / 4;
        const int slot = solver->topology->link_slot[link];
        const int type = links->type[link];
        solver->minor[link] = type == HW_PUMP || links->minor_loss[link] == 0
                                  ? 0
                                  : minor_loss(links->minor_loss[link], diameter[i]);
        if (type > HW_PIPE) {
            solver->friction[link] = 0;
        } else if (conduits->law == HW_HAZEN_WILLIAMS) {
            solver->friction[link] = 4.727 * length * roughness_power[i] * size_power[i];
        } else if (conduits->law == HW_DARCY_WEISBACH) {
            solver->friction[link] = length / (2 * GRAVITY * diameter[i] * area * area);
            conduits->roughness[slot] = links->roughness[link] * hw_roughness_scale(solver, link);
            conduits->reynolds[slot] = diameter[i] / (area * viscosity);
        } else {
            const double manning = links->roughness[link] / (1.49 * area);
            solver->friction[link] = manning * manning * pow(diameter[i] / 4, -1.333) * length;
        }
        solver->slots.first_flow[slot] = solver->topology->direction[link] * area; /* 1 ft/s */
        if (type != solver->topology->link_type[link]) {
            solver->stale |= HW_STALE_ANALYSIS;
        }
        hw_set_conduit(solver, link);
    }
}

void hw_load_links(hw_hydraulics *solver, int start, int end) {
    for (; start < end; start += BATCH) {
        load_batch(solver, start, end - start < BATCH ? end - start : BATCH);
    }
}
