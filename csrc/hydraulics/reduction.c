#include "hydraulics/reduction.h"

#include <string.h>

#include "hydraulics/topology.h"

/* The conduits that are not yet placed. A node's `incident` is the XOR of its conduits' indices, which names
 * the last one of a leaf and the other one of a node in a chain, with no adjacency list. */
typedef struct {
    const hw_links *links;
    int *degree;
    int *incident;
    bool *placed;
    int path_length;
} unplaced;

static void find_devices(const hw_network *network, hw_reduction *found, unplaced *rest) {
    const hw_links *links = &network->links;
    for (int link = 0; link < links->count; link++) {
        const int from = links->from[link];
        const int to = links->to[link];
        const bool device = hw_link_at_tank(network, link) || !hw_is_conduit(links->type[link]);
        if (device || links->type[link] == HW_CV_PIPE) {
            found->kept[from] = found->kept[to] = true;
        }
        if (device) {
            found->devices[found->device_count++] = link;
            rest->placed[link] = true;
        } else {
            rest->degree[from]++;
            rest->degree[to]++;
            rest->incident[from] ^= link;
            rest->incident[to] ^= link;
        }
    }
}

static void peel_branches(int junctions, hw_reduction *found, unplaced *rest) {
    int *queue = found->branch_node;
    int queued = 0;
    for (int node = 0; node < junctions; node++) {
        queue[queued] = node;
        queued += rest->degree[node] == 1 && !found->kept[node];
    }
    for (int next = 0; next < queued; next++) {
        const int node = queue[next];
        if (rest->degree[node] == 0) {
            continue; /* the last node of an island that is a tree */
        }
        const int link = rest->incident[node];
        const int parent = hw_other_end(rest->links, link, node);
        queue[found->branch_count++] = node;
        rest->placed[link] = true;
        rest->degree[node] = -1;
        rest->incident[parent] ^= link;
        if (--rest->degree[parent] == 1 && !found->kept[parent]) {
            queue[queued++] = parent;
        }
    }
    for (int node = 0; node < junctions; node++) {
        found->kept[node] |= rest->degree[node] == 0 || rest->degree[node] > 2;
    }
}

static hw_chain follow_chain(int start, int link, hw_reduction *found, unplaced *rest) {
    hw_chain chain = {.from = start, .to = start, .first = rest->path_length};
    int *path = found->path + chain.first;
    for (;; link ^= rest->incident[chain.to]) {
        path[chain.length++] = link;
        chain.to = hw_other_end(rest->links, link, chain.to);
        if (found->kept[chain.to]) {
            break;
        }
    }
    if (chain.to == start) {
        /* An edge needs two ends, so a ring is cut after its first link. */
        chain.length = 1;
        chain.to = hw_other_end(rest->links, path[0], start);
        found->kept[chain.to] = true;
    }
    for (int i = 0; i < chain.length; i++) {
        rest->placed[path[i]] = true;
    }
    rest->path_length += chain.length;
    return chain;
}

static void find_chains(hw_reduction *found, unplaced *rest) {
    const hw_links *links = rest->links;
    /* The second pass meets only islands that are rings. */
    for (int pass = 0; pass < 2; pass++) {
        for (int link = 0; link < links->count; link++) {
            if (rest->placed[link]) {
                continue;
            }
            const int from = links->from[link];
            found->kept[from] |= pass == 1 && !found->kept[links->to[link]];
            const int start = found->kept[from] ? from : links->to[link];
            if (found->kept[start]) {
                found->chains[found->chain_count++] = follow_chain(start, link, found, rest);
            }
        }
    }
}

static void sort_chains(hw_reduction *found, hw_pool *pool) {
    int longest = 0;
    for (int c = 0; c < found->chain_count; c++) {
        longest = found->chains[c].length > longest ? found->chains[c].length : longest;
    }
    int *place = HW_NEW(pool, int, longest + 1);
    hw_chain *sorted = HW_NEW(pool, hw_chain, found->chain_count);
    if (pool->failed) {
        return;
    }
    for (int c = 0; c < found->chain_count; c++) {
        place[found->chains[c].length - 1]++;
    }
    for (int length = longest; length > 0; length--) {
        place[length - 1] += place[length];
    }
    for (int c = 0; c < found->chain_count; c++) {
        sorted[place[found->chains[c].length]++] = found->chains[c];
    }
    found->chains = sorted;
}

hw_reduction hw_reduce(const hw_network *network, const bool *keep, hw_pool *pool) {
    const int nodes = network->nodes.count;
    const int links = network->links.count;
    unplaced rest = {.links = &network->links};
    rest.degree = HW_NEW(pool, int, nodes);
    rest.incident = HW_NEW(pool, int, nodes);
    rest.placed = HW_NEW(pool, bool, links);
    hw_reduction found = {.branch_link = rest.incident};
    found.kept = HW_NEW(pool, bool, nodes);
    found.devices = HW_NEW(pool, int, links);
    found.branch_node = HW_NEW(pool, int, nodes + 1);
    found.chains = HW_NEW(pool, hw_chain, links);
    found.path = HW_NEW(pool, int, links);
    if (pool->failed) {
        return found;
    }
    memcpy(found.kept, keep, (size_t)network->junction_count * sizeof *keep);
    for (int node = network->junction_count; node < nodes; node++) {
        found.kept[node] = true;
    }
    find_devices(network, &found, &rest);
    peel_branches(network->junction_count, &found, &rest);
    find_chains(&found, &rest);
    sort_chains(&found, pool);
    return found;
}
