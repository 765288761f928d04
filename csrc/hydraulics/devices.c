/* Pumps, working valves and links at tanks: their laws, and their part of the head system.
 *
 * An active PRV or PSV has no law of its own. It holds the head of one node with a heavy weight, and passes
 * the flow that balanced that node in the trial before. */
#include <float.h>

#include "hydraulics/outflows.h"

#define SMALL 1e-6

#define NOISY_DIGITS 16 /* units in the last place of a head */

/* flow = through + weight (head[from] - head[to]) */
typedef struct {
    double weight;
    double through;
} edge_law;

static const edge_law SHUT = {1 / HW_CLOSED_GRADIENT, 0};
static const edge_law FREE = {1 / HW_OPEN_GRADIENT, 0};

static edge_law tangent(double flow, double loss, double gradient) {
    const double weight = 1 / gradient;
    return (edge_law){weight, flow - loss * weight};
}

/* The segment of a link's curve of head against flow. */
static hw_straight_line head_segment(const hw_hydraulics *solver, int link, double flow) {
    const hw_network *network = solver->network;
    const hw_units *units = &solver->units;
    if (network->links.curve[link] == HW_NONE) {
        return (hw_straight_line){0, 0};
    }
    const hw_straight_line line =
        hw_curve_segment(&network->curves[network->links.curve[link]].points, flow * units->flow);
    return (hw_straight_line){.slope = line.slope * units->flow / units->length,
                              .intercept = line.intercept / units->length};
}

/* By the affinity laws, gain(q, speed) = speed^2 gain(q / speed, 1). */
static edge_law pump_law(hw_hydraulics *solver, int link, double flow) {
    hw_pump_law *pump = &solver->pumps[solver->network->links.pump[link]];
    const double speed = solver->setting[link];
    const double exponent = fabs(pump->curve.exponent - 1) < SMALL ? 1 : pump->curve.exponent;
    if (speed == 0 || pump->curve.kind == HW_PUMP_NO_CURVE) {
        return speed == 0 ? SHUT : FREE;
    }
    if (pump->curve.kind == HW_PUMP_CUSTOM) {
        const hw_straight_line line = head_segment(solver, link, fabs(flow) / speed);
        const double gradient = -line.slope * speed;
        return tangent(flow, gradient * flow - line.intercept * speed * speed, gradient);
    }
    if (speed != pump->speed) {
        pump->speed = speed;
        pump->resistance = pump->curve.resistance * pow(speed, 2 - exponent);
    }
    if (pump->curve.kind == HW_PUMP_CONSTANT_POWER) {
        const double gradient = pump->resistance / (flow * flow);
        if (gradient > HW_CLOSED_GRADIENT || gradient < HW_OPEN_GRADIENT) {
            return gradient > HW_CLOSED_GRADIENT ? SHUT : FREE;
        }
        return tangent(flow, -pump->resistance / flow, gradient);
    }
    double secant = pump->resistance * pow(fabs(flow), exponent - 1);
    double gradient = exponent * secant;
    if (gradient < solver->slots.conduits.least_gradient) {
        secant = gradient = solver->slots.conduits.least_gradient;
    } else if (isinf(gradient)) {
        secant = gradient = HW_CLOSED_GRADIENT;
    }
    return tangent(flow, secant * flow - pump->curve.shutoff_head * speed * speed, gradient);
}

static edge_law general_valve_law(const hw_hydraulics *solver, int link, double flow) {
    const double size = fmax(fabs(flow), SMALL);
    const hw_straight_line line = head_segment(solver, link, size);
    const double gradient = fmax(line.slope, SMALL);
    return tangent(flow, (flow < 0 ? -1 : 1) * (line.intercept + gradient * size), gradient);
}

/* The flow that would balance the node that a PRV or PSV holds. */
static double balancing_flow(const hw_hydraulics *solver, int link) {
    const hw_topology *topology = solver->topology;
    const int row = hw_regulator_ends(topology, link).held;
    double excess = -hw_outflow(solver, topology->slot_node[row]);
    for (int m = topology->meeting_start[row]; m < topology->meeting_start[row + 1]; m++) {
        const hw_meeting meeting = topology->meetings[m];
        excess +=
            meeting.slot == topology->link_slot[link] ? 0 : meeting.inward * solver->slots.flow[meeting.slot];
    }
    return topology->link_type[link] == HW_PRV ? -excess : excess;
}

/* A PBV's flow is its weight times a difference of heads, so the last digit of a head shows in it. Continuity
 * at its first node takes that noise out. A larger difference is not noise, and stays. */
void hw_polish_breakers(hw_hydraulics *solver) {
    const hw_topology *topology = solver->topology;
    for (int device = 0, edge = topology->chains; device < topology->inner_devices; device++, edge++) {
        const int slot = topology->device_start + device;
        if (topology->link_type[topology->slot_link[slot]] == HW_PBV) {
            const double head = fabs(solver->slots.head[topology->edge_from[edge]]);
            const double noise = NOISY_DIGITS * DBL_EPSILON * head * solver->slots.tangents.weight[edge];
            const double flow = balancing_flow(solver, topology->slot_link[slot]);
            if (fabs(flow - solver->slots.flow[slot]) <= noise) {
                solver->slots.flow[slot] = flow;
            }
        }
    }
}

static edge_law device_law(hw_hydraulics *solver, int device) {
    const int slot = solver->topology->device_start + device;
    const int link = solver->topology->slot_link[slot];
    const hw_tangents *tangents = &solver->slots.tangents;
    const double flow = solver->slots.flow[slot];
    const double setting = solver->setting[link];
    const bool active = solver->status[link] == HW_ACTIVE;
    if (hw_is_closed(solver, link)) {
        return SHUT;
    }
    switch (solver->network->links.type[link]) {
    case HW_PUMP:
        return pump_law(solver, link, flow);
    case HW_GPV:
        return general_valve_law(solver, link, flow);
    case HW_PRV:
        if (active) {
            return (edge_law){0, balancing_flow(solver, link)};
        }
        break;
    case HW_PSV:
        if (active) {
            return (edge_law){SHUT.weight, balancing_flow(solver, link)};
        }
        break;
    case HW_FCV:
        if (active) {
            return (edge_law){SHUT.weight, setting};
        }
        break;
    case HW_PBV:
        if (setting != 0 && solver->minor[link] * flow * flow <= setting) {
            return tangent(flow, setting, 1 / HW_CLOSED_GRADIENT);
        }
        break;
    default:
        break;
    }
    return tangent(0, tangents->intercept[slot], tangents->gradient[slot]);
}

void hw_linearise_devices(hw_hydraulics *solver) {
    const hw_topology *topology = solver->topology;
    for (int device = 0; device < topology->devices; device++) {
        const edge_law law = device_law(solver, device);
        solver->slots.tangents.weight[topology->chains + device] = law.weight;
        solver->slots.tangents.through[topology->chains + device] = law.through;
    }
}

static void add_ground(hw_slots *slots, int row, double weight, double head, double inflow) {
    slots->ground[row] += weight;
    slots->right_side[row] += inflow + weight * head;
}

/* The caller has added the through flow of every edge between rows. */
void hw_assemble_devices(hw_hydraulics *solver) {
    const hw_topology *topology = solver->topology;
    hw_slots *slots = &solver->slots;
    const hw_tangents *tangents = &slots->tangents;
    for (int edge = topology->chains + topology->inner_devices; edge < topology->chains + topology->devices;
         edge++) {
        const int from = topology->edge_from[edge];
        const int to = topology->edge_to[edge];
        if (from < topology->rows) {
            add_ground(slots, from, tangents->weight[edge], slots->head[to], -tangents->through[edge]);
        } else if (to < topology->rows) {
            add_ground(slots, to, tangents->weight[edge], slots->head[from], tangents->through[edge]);
        }
    }
    for (int r = 0; r < topology->regulator_count; r++) {
        const int link = topology->regulators[r];
        const int edge = topology->chains + hw_device_of(solver, link);
        if (solver->status[link] == HW_ACTIVE) {
            /* The held node sees none of the flow, and the other sees none that runs backwards. */
            const hw_valve_ends ends = hw_regulator_ends(topology, link);
            const double inflow =
                topology->link_type[link] == HW_PRV ? tangents->through[edge] : -tangents->through[edge];
            add_ground(slots, ends.held, HW_CLOSED_GRADIENT, hw_held_head(solver, link), -inflow);
            slots->right_side[ends.other] += tangents->through[edge] < 0 ? inflow : 0;
        }
    }
    for (int i = 0; i < topology->island_count; i++) {
        const int row = topology->island_rows[i];
        add_ground(slots, row, SHUT.weight, slots->elevation[row], 0);
    }
}

void hw_update_devices(hw_hydraulics *solver, double relaxation, hw_progress *progress) {
    const hw_topology *topology = solver->topology;
    const hw_links *links = &solver->network->links;
    hw_slots *slots = &solver->slots;
    for (int tank = 0; tank < solver->network->tanks.count; tank++) {
        solver->tank_inflow[tank] = 0;
    }
    for (int device = 0; device < topology->devices; device++) {
        const int edge = topology->chains + device;
        const int link = topology->slot_link[topology->device_start + device];
        const int from = topology->edge_from[edge];
        const int to = topology->edge_to[edge];
        double *flow = &slots->flow[topology->device_start + device];
        double target = slots->tangents.through[edge];
        if (links->type[link] != HW_PSV || solver->status[link] != HW_ACTIVE) {
            target += slots->tangents.weight[edge] * (slots->head[from] - slots->head[to]);
        }
        double change = relaxation * (target - *flow);
        if (*flow + change < 0 && links->type[link] == HW_PUMP &&
            solver->pumps[links->pump[link]].curve.kind == HW_PUMP_CONSTANT_POWER) {
            change = -*flow / 2;
        }
        *flow += change;
        progress->flow += fabs(*flow);
        progress->change += fabs(change);
        progress->largest_change =
            fabs(change) > progress->largest_change ? fabs(change) : progress->largest_change;
        if (device >= topology->inner_devices && !hw_is_closed(solver, link)) {
            if (from >= topology->rows) {
                solver->tank_inflow[from - topology->rows] -= *flow;
            }
            if (to >= topology->rows) {
                solver->tank_inflow[to - topology->rows] += *flow;
            }
        }
    }
}
