/* One hydraulic step, in network order and internal units. It is all that water quality, the output files
 * and other ranks see of the hydraulics. */
#ifndef HW_RESULTS_SNAPSHOT_H
#define HW_RESULTS_SNAPSHOT_H

#include "base/pool.h"
#include "model/network.h"

/* The parts of a snapshot, as bits. */
enum {
    HW_PART_HEAD = 1,      /* head, tank_volume */
    HW_PART_DEMAND = 2,    /* demand */
    HW_PART_FLOW = 4,      /* flow */
    HW_PART_STATUS = 8,    /* status, setting */
    HW_PART_OUTFLOWS = 16, /* full_demand, consumption, emitter_flow, leakage */
    HW_PART_STEP = HW_PART_HEAD | HW_PART_DEMAND | HW_PART_FLOW | HW_PART_STATUS,
    HW_PART_ALL = HW_PART_STEP | HW_PART_OUTFLOWS,
};

typedef struct {
    hw_seconds time;
    hw_seconds step; /* how long these flows last; 0 at the end of the run */

    double *head;        /* [nodes] */
    double *tank_volume; /* [tanks] at `time` */
    double *demand;      /* [nodes] all that leaves a junction; the net inflow of a tank or reservoir */
    double *flow;        /* [links] 0 in a closed link */
    uint8_t *status;     /* [links] hw_status, with HW_OPEN_PAST_CURVE for a pump that is */
    double *setting; /* [links] a pump's speed, a valve's setting or NaN while it is fixed; 0 for a pipe */

    double *full_demand;  /* [nodes] what consumers ask for */
    double *consumption;  /* [nodes] what they get */
    double *emitter_flow; /* [nodes] */
    double *leakage;      /* [nodes] FAVAD and node leakage */

    hw_pool pool;
} hw_snapshot;

/* All zeros, or NULL. */
hw_snapshot *hw_snapshot_create(const hw_network *network);
void hw_snapshot_free(hw_snapshot *snapshot);

#endif
