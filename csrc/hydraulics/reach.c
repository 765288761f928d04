/* Which junctions water can reach, for the warnings that name those that it cannot. */
#include <string.h>

#include "hydraulics/outflows.h"
#include "hydraulics/reduction.h"

enum {
    UNREACHED,
    REACHED,
    EXPLAINED
};

/* Lists the links at each node, the first time that a search needs them. */
static bool prepare(hw_hydraulics *solver) {
    const hw_links *links = &solver->network->links;
    const int nodes = solver->network->nodes.count;
    hw_reach *reach = &solver->reach;
    if (reach->mark || solver->pool.failed) {
        return !solver->pool.failed;
    }
    reach->start = HW_NEW(&solver->pool, int, nodes + 2);
    reach->incident = HW_NEW(&solver->pool, int, 2 * (size_t)links->count);
    reach->queue = HW_NEW(&solver->pool, int, nodes);
    reach->mark = HW_NEW(&solver->pool, uint8_t, nodes);
    if (solver->pool.failed) {
        return false;
    }
    for (int link = 0; link < links->count; link++) {
        reach->start[links->from[link] + 2]++;
        reach->start[links->to[link] + 2]++;
    }
    for (int node = 0; node < nodes; node++) {
        reach->start[node + 2] += reach->start[node + 1];
    }
    for (int link = 0; link < links->count; link++) {
        reach->incident[reach->start[links->from[link] + 1]++] = link;
        reach->incident[reach->start[links->to[link] + 1]++] = link;
    }
    return true;
}

static bool lets_water_leave(const hw_hydraulics *solver, int link, int node) {
    const hw_links *links = &solver->network->links;
    const bool one_way = links->type[link] == HW_CV_PIPE || hw_is_regulator(links->type[link]);
    return !hw_is_closed(solver, link) && (!one_way || links->from[link] == node);
}

/* Marks what a node reaches, along every link or only as water can, and returns how many it put in `queue`.
 */
static int spread(hw_hydraulics *solver, int source, bool any_link, uint8_t mark) {
    const hw_reach *reach = &solver->reach;
    if (reach->mark[source] != UNREACHED) {
        return 0;
    }
    int queued = 1;
    reach->queue[0] = source;
    reach->mark[source] = mark;
    for (int next = 0; next < queued; next++) {
        const int node = reach->queue[next];
        for (int i = reach->start[node]; i < reach->start[node + 1]; i++) {
            const int other = hw_other_end(&solver->network->links, reach->incident[i], node);
            if (reach->mark[other] == UNREACHED &&
                (any_link || lets_water_leave(solver, reach->incident[i], node))) {
                reach->mark[other] = mark;
                reach->queue[queued++] = other;
            }
        }
    }
    return queued;
}

static void spread_from_tanks(hw_hydraulics *solver, bool any_link) {
    const hw_network *network = solver->network;
    memset(solver->reach.mark, UNREACHED, (size_t)network->nodes.count);
    for (int node = network->junction_count; node < network->nodes.count; node++) {
        spread(solver, node, any_link, REACHED);
    }
}

/* Names the closed links around the part that holds a cut-off node. */
static void tell_border(hw_hydraulics *solver, int node) {
    const hw_reach *reach = &solver->reach;
    const int count = spread(solver, node, true, EXPLAINED);
    for (int n = 0; n < count; n++) {
        const int member = reach->queue[n];
        for (int i = reach->start[member]; i < reach->start[member + 1]; i++) {
            const int link = reach->incident[i];
            if (hw_is_closed(solver, link) &&
                reach->mark[hw_other_end(&solver->network->links, link, member)] == REACHED) {
                hw_tell(solver, HW_EVENT_CUT_OFF_BY, HW_NONE, link, (hw_event){0});
            }
        }
    }
}

/* Demand behind closed links drags a head far down or goes unmet, so without that no search is made. */
void hw_tell_cut_off(hw_hydraulics *solver) {
    const int junctions = solver->network->junction_count;
    hw_reach *reach = &solver->reach;
    if (solver->run.statistics.deficient_nodes == 0 || reach->all_supplied || !prepare(solver)) {
        return;
    }
    spread_from_tanks(solver, false);
    reach->all_supplied = !memchr(reach->mark, UNREACHED, (size_t)junctions);
    for (int node = 0; node < junctions && !reach->all_supplied; node++) {
        if (reach->mark[node] == UNREACHED && hw_full_demand(solver, node) < 0) {
            spread(solver, node, false, REACHED);
        }
    }
    for (int pass = 0; pass < 2 && !reach->all_supplied; pass++) {
        for (int node = 0; node < junctions; node++) {
            if (reach->mark[node] != UNREACHED || hw_full_demand(solver, node) == 0) {
                continue;
            }
            if (pass == 0) {
                hw_tell(solver, HW_EVENT_CUT_OFF, node, HW_NONE,
                        (hw_event){.value = hw_full_demand(solver, node) * solver->units.flow});
            } else {
                tell_border(solver, node);
            }
        }
    }
}

void hw_tell_isolated(hw_hydraulics *solver) {
    if (prepare(solver)) {
        spread_from_tanks(solver, true);
        for (int node = 0; node < solver->network->junction_count; node++) {
            if (solver->reach.mark[node] == UNREACHED) {
                hw_tell(solver, HW_EVENT_ISOLATED, node, HW_NONE, (hw_event){0});
            }
        }
    }
}

/* An island hangs from one node's elevation by the weight of a closed link. Water must not use that way. */
int hw_check_islands(hw_hydraulics *solver) {
    const hw_topology *topology = solver->topology;
    for (int i = 0; i < topology->island_count; i++) {
        const int row = topology->island_rows[i];
        if (fabs(solver->slots.head[row] - solver->slots.elevation[row]) < HW_IMPOSSIBLE_HEAD) {
            continue;
        }
        int node = topology->slot_node[row];
        if (prepare(solver)) {
            hw_tell_isolated(solver);
            const int count = spread(solver, node, true, EXPLAINED);
            for (int n = 0; n < count && hw_full_demand(solver, node) == 0; n++) {
                node = solver->reach.queue[n];
            }
        }
        hw_tell(solver, HW_EVENT_UNSOLVABLE, node, HW_NONE, (hw_event){0});
        return HW_ERROR_UNSOLVABLE;
    }
    return HW_OK;
}
