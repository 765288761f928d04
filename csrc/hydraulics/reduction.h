/* Finds a network's branches, chains and devices (see hydraulics/topology.h), in network numbering. */
#ifndef HW_HYDRAULICS_REDUCTION_H
#define HW_HYDRAULICS_REDUCTION_H

#include "base/pool.h"
#include "model/network.h"

typedef struct {
    int from;
    int to;
    int first; /* its links are path[first] onwards */
    int length;
} hw_chain;

typedef struct {
    bool *kept; /* [nodes] tanks, and junctions that are rows */
    int device_count;
    int *devices; /* links, in network order */
    int branch_count;
    int *branch_node; /* leaves first */
    int *branch_link; /* [nodes] the link from a branch node to its parent */
    int chain_count;
    hw_chain *chains; /* longest first */
    int *path;
} hw_reduction;

/* The arrays come from `pool`; the result is usable unless the pool has failed. */
hw_reduction hw_reduce(const hw_network *network, const bool *keep, hw_pool *pool);

static inline bool hw_link_at_tank(const hw_network *network, int link) {
    return network->links.from[link] >= network->junction_count ||
           network->links.to[link] >= network->junction_count;
}

static inline int hw_other_end(const hw_links *links, int link, int node) {
    return links->from[link] ^ links->to[link] ^ node;
}

#endif
