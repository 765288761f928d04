#include "model/equipment.h"

#include <math.h>

#include "model/curves.h"

#define ORIFICE 4.8149766e-6 /* 0.6 sqrt(2 g), times the m2 in a mm2 */

static double pump_efficiency(const hw_network *network, int link, double model_flow, double speed) {
    const int curve = network->pumps.efficiency_curve[network->links.pump[link]];
    double percent = network->options.energy.efficiency;
    if (curve != HW_NONE && speed > 0) {
        const hw_points *points = &network->curves[curve].points;
        percent = hw_interpolate(points->count, points->x, points->y, model_flow / speed);
        if (speed != 1) {
            percent = 100 - (100 - percent) * pow(speed, -0.1); /* a slower pump loses a little more */
        }
    }
    return (percent > 100 ? 100 : (percent < 1 ? 1 : percent)) / 100;
}

hw_power hw_link_power(const hw_network *network, const hw_units *units, int link, double flow,
                       double head_drop, double speed) {
    const double lift = fabs(flow * head_drop) * network->options.hydraulics.specific_gravity;
    const double efficiency = network->links.type[link] == HW_PUMP
                                  ? pump_efficiency(network, link, fabs(flow) * units->flow, speed)
                                  : 1;
    return (hw_power){lift * (HW_KILOWATTS_PER_HORSEPOWER / HW_LIFT_PER_HORSEPOWER) / efficiency, efficiency};
}

hw_pipe_leak hw_pipe_leak_of(const hw_network *network, int link) {
    const hw_links *links = &network->links;
    const bool shared =
        links->from[link] < network->junction_count && links->to[link] < network->junction_count;
    const double scale = ORIFICE / HW_METRES_PER_FOOT * links->length[link] / (shared ? 200 : 100);
    return (hw_pipe_leak){scale * links->leak_area[link] / HW_METRES_PER_FOOT,
                          scale * links->leak_expansion[link]};
}

double hw_pipe_leakage(const hw_network *network, const hw_units *units, int link, double from_head,
                       double to_head) {
    if (!hw_pipe_leaks(&network->links, link)) {
        return 0;
    }
    const hw_pipe_leak leak = hw_pipe_leak_of(network, link);
    const int ends[] = {network->links.from[link], network->links.to[link]};
    double flow = 0;
    for (int end = 0; end < 2; end++) {
        const double pressure =
            (end ? to_head : from_head) - network->nodes.elevation[ends[end]] / units->length;
        if (ends[end] < network->junction_count && pressure > 0) {
            flow += (leak.fixed + leak.variable * pressure) * sqrt(pressure);
        }
    }
    return flow;
}
