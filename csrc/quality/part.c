#include "quality/part.h"

#include <string.h>

bool hw_partition_is_valid(const hw_network *network, const hw_quality_partition *partition) {
    if (!partition->link_owner || !partition->sum || !partition->minimum || partition->part < 0) {
        return false;
    }
    for (int link = 0; link < network->links.count; link++) {
        if (partition->link_owner[link] < 0) {
            return false;
        }
    }
    return true;
}

static bool find_homes_and_borders(hw_quality *solver, const int *owner) {
    const hw_network *network = solver->network;
    hw_pool scratch = {0};
    int *home = HW_NEW(&scratch, int, network->nodes.count);
    uint8_t *parts = HW_NEW(&scratch, uint8_t, network->nodes.count); /* 0, 1, or 2 for more */
    for (int link = 0; link < network->links.count && !scratch.failed; link++) {
        const int ends[] = {network->links.from[link], network->links.to[link]};
        for (int end = 0; end < 2; end++) {
            const int node = ends[end];
            if (parts[node] == 0) {
                parts[node] = 1;
                home[node] = owner[link];
            } else if (parts[node] == 1 && home[node] != owner[link]) {
                parts[node] = 2;
                solver->border_count += node < network->junction_count;
            }
        }
    }
    solver->borders = HW_NEW(&solver->pool, int, solver->border_count);
    const bool allocated = !scratch.failed && solver->borders;
    for (int node = 0, border = 0; node < network->nodes.count && allocated; node++) {
        solver->is_home[node] = home[node] == solver->partition.part;
        if (parts[node] == 2 && node < network->junction_count) {
            solver->borders[border++] = node;
        }
    }
    hw_pool_free(&scratch);
    return allocated;
}

bool hw_part_divide(hw_quality *solver) {
    const hw_network *network = solver->network;
    const int *owner = NULL;
    if (solver->setup.partition) {
        solver->partition = *solver->setup.partition;
        solver->partition.link_owner = NULL;
        owner = solver->setup.partition->link_owner;
    }
    const int part = solver->partition.part;
    for (int link = 0; link < network->links.count; link++) {
        solver->pipe_count += !owner || owner[link] == part;
    }
    solver->links = HW_NEW(&solver->pool, int, solver->pipe_count);
    solver->is_home = HW_NEW(&solver->pool, uint8_t, network->nodes.count);
    if (solver->pool.failed) {
        return false;
    }
    for (int link = 0, pipe = 0; link < network->links.count; link++) {
        if (!owner || owner[link] == part) {
            solver->links[pipe++] = link;
        }
    }
    memset(solver->is_home, true, (size_t)network->nodes.count);
    return !owner || find_homes_and_borders(solver, owner);
}

int hw_pipe_of(const hw_quality *solver, int link) {
    if (solver->pipe_count == solver->network->links.count) {
        return link;
    }
    int low = 0;
    for (int high = solver->pipe_count; low < high;) {
        const int middle = low + (high - low) / 2;
        if (solver->links[middle] < link) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    return low < solver->pipe_count && solver->links[low] == link ? low : HW_NONE;
}
