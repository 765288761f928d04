/* A link's coefficients, status and setting. */
#include <string.h>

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

void hw_set_link(hw_hydraulics *solver, int link, hw_status status, double setting) {
    if (hw_is_closed(solver, link) != (status <= HW_CLOSED)) {
        solver->reach.all_supplied = false;
    }
    solver->status[link] = (uint8_t)status;
    solver->setting[link] = setting;
    solver->current_parts = 0;
    hw_set_conduit(solver, link);
}

/* Pumps, valves, and pipes that are or were closed. */
static void start_link(hw_hydraulics *solver, int link) {
    const hw_links *links = &solver->network->links;
    const int type = links->type[link];
    const hw_status status = (hw_status)links->initial_status[link];
    double setting = 0;
    if (type > HW_PUMP && type != HW_GPV) {
        setting = status == HW_ACTIVE ? links->initial_setting[link] / hw_setting_factor(&solver->units, type)
                                      : NAN;
    } else if (type == HW_PUMP && status != HW_CLOSED) {
        setting = links->initial_setting[link];
    }
    if (status != solver->status[link] || !hw_same_setting(setting, solver->setting[link])) {
        hw_set_link(solver, link, status, setting);
    }
}

/* Gives its first guess to every link, or only to those without flow. */
void hw_guess_link_flows(hw_hydraulics *solver, bool fresh_flows) {
    const hw_pumps *pumps = &solver->network->pumps;
    for (int pump = 0; pump < pumps->count; pump++) {
        const int link = pumps->link[pump];
        solver->slots.first_flow[solver->topology->link_slot[link]] =
            solver->setting[link] * solver->pumps[pump].curve.design_flow;
    }
    solver->kernels->guess_flows(solver->topology->link_slots, solver->slots.first_flow,
                                 fresh_flows ? INFINITY : HW_NO_FLOW, solver->slots.flow);
    solver->branches_settled = false;
}

void hw_start_links(hw_hydraulics *solver, bool fresh_flows) {
    const hw_topology *topology = solver->topology;
    const int count = solver->network->links.count;
    const int *type = solver->network->links.type;
    const int *initial = solver->network->links.initial_status;
    const uint8_t *status = solver->status;
    int *closed = solver->listed;
    int closed_count = 0;
    for (int link = 0; link < count; link++) {
        if ((type[link] > HW_PIPE) | (initial[link] ^ HW_OPEN) | (status[link] ^ HW_OPEN)) {
            start_link(solver, link);
            closed[closed_count] = link;
            closed_count += hw_is_closed(solver, link);
        }
    }
    hw_guess_link_flows(solver, fresh_flows);
    for (int c = 0; c < closed_count; c++) {
        hw_set_flow(solver, closed[c], HW_NO_FLOW);
    }
    memcpy(solver->told_status, status, (size_t)count);
    for (int device = 0; device < topology->devices; device++) {
        solver->slots.throttle[device] = NAN;
    }
    solver->reach.all_supplied = false;
}

/* A constant-power pump's law is useless near zero flow, so it starts again from its first guess. */
void hw_restart_pump(hw_hydraulics *solver, int link) {
    const hw_pump_curve *curve = &solver->pumps[solver->network->links.pump[link]].curve;
    if (curve->kind == HW_PUMP_CONSTANT_POWER) {
        hw_set_flow(solver, link, curve->design_flow);
    }
}

void hw_change_status(hw_hydraulics *solver, int link, bool open) {
    const int type = solver->network->links.type[link];
    double setting = 0;
    if (type == HW_PUMP) {
        setting = open;
        if (open && solver->status[link] == HW_CLOSED) {
            hw_restart_pump(solver, link);
        }
    } else if (type > HW_PUMP && type != HW_GPV) {
        setting = NAN;
    }
    hw_set_link(solver, link, open ? HW_OPEN : HW_CLOSED, setting);
}

void hw_change_setting(hw_hydraulics *solver, int link, double setting) {
    const int type = solver->network->links.type[link];
    const bool closed = hw_is_closed(solver, link);
    hw_status status = solver->status[link];
    if (type <= HW_PIPE || type == HW_GPV) {
        hw_change_status(solver, link, setting != 0);
        return;
    }
    if (type == HW_PUMP && setting > 0 && closed) {
        hw_restart_pump(solver, link);
        status = HW_OPEN;
    } else if (type == HW_PUMP && setting == 0 && !closed) {
        status = HW_CLOSED;
    } else if (type == HW_FCV) {
        status = HW_ACTIVE;
    } else if (closed && isnan(solver->setting[link])) {
        status = HW_OPEN;
    }
    hw_set_link(solver, link, status, setting);
}

hw_status hw_pump_status(const hw_hydraulics *solver, int link) {
    const double greatest =
        solver->setting[link] * solver->pumps[solver->network->links.pump[link]].curve.max_flow;
    return !hw_is_closed(solver, link) && hw_flow(solver, link) > greatest ? HW_OPEN_PAST_CURVE
                                                                           : solver->status[link];
}

void hw_hydraulics_act(hw_hydraulics *solver, hw_action action) {
    const hw_links *links = &solver->network->links;
    const int link = action.link;
    if (hw_is_regulator(solver->topology->link_type[link])) {
        solver->slots.throttle[hw_device_of(solver, link)] = NAN;
    }
    const double factor = hw_setting_factor(&solver->units, links->type[link]);
    const bool has_setting = links->type[link] > HW_PUMP && links->type[link] != HW_GPV;
    if (!isnan(action.setting)) {
        hw_change_setting(solver, link, action.setting / factor);
    } else if (action.status != HW_ACTIVE || !has_setting) {
        hw_change_status(solver, link, action.status != HW_CLOSED);
    } else if (isnan(solver->setting[link])) {
        hw_set_link(solver, link, HW_ACTIVE, links->initial_setting[link] / factor);
    }
}

void hw_hydraulics_take_out(hw_hydraulics *solver, int link) {
    hw_hydraulics_act(solver, (hw_action){link, HW_CLOSED, NAN});
    hw_set_flow(solver, link, HW_NO_FLOW);
    solver->out_of_service[link] = true;
}

void hw_hydraulics_throttle(hw_hydraulics *solver, int link, double head_loss) {
    if (solver->topology->link_type[link] == HW_PRV) {
        solver->slots.throttle[hw_device_of(solver, link)] = head_loss / solver->units.length;
        hw_set_link(solver, link, hw_is_closed(solver, link) ? HW_CLOSED : HW_OPEN, NAN);
    }
}
