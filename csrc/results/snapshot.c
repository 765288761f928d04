#include "results/snapshot.h"

#include <stdlib.h>

hw_snapshot *hw_snapshot_create(const hw_network *network) {
    hw_snapshot *snapshot = calloc(1, sizeof *snapshot);
    if (!snapshot) {
        return NULL;
    }
    hw_pool *pool = &snapshot->pool;
    const int nodes = network->nodes.count;
    const int links = network->links.count;
    snapshot->head = HW_NEW(pool, double, nodes);
    snapshot->tank_volume = HW_NEW(pool, double, network->tanks.count);
    snapshot->demand = HW_NEW(pool, double, nodes);
    snapshot->flow = HW_NEW(pool, double, links);
    snapshot->status = HW_NEW(pool, uint8_t, links);
    snapshot->setting = HW_NEW(pool, double, links);
    snapshot->full_demand = HW_NEW(pool, double, nodes);
    snapshot->consumption = HW_NEW(pool, double, nodes);
    snapshot->emitter_flow = HW_NEW(pool, double, nodes);
    snapshot->leakage = HW_NEW(pool, double, nodes);
    if (pool->failed) {
        hw_snapshot_free(snapshot);
        return NULL;
    }
    return snapshot;
}

void hw_snapshot_free(hw_snapshot *snapshot) {
    if (snapshot) {
        hw_pool_free(&snapshot->pool);
        free(snapshot);
    }
}
