/* An order of links from upstream to downstream. Links join and leave it as the flows change.
 *
 * Where flow runs in a loop, the link of the loop with the longest travel time is cut: it is left out of the
 * order, and its caller must find what leaves it without knowing what enters. */
#ifndef HW_QUALITY_ORDER_H
#define HW_QUALITY_ORDER_H

#include <stdint.h>

#include "base/pool.h"

typedef struct {
    int upstream;
    int downstream;
    int next;     /* the next link into the same node */
    unsigned due; /* the number of the sort that is next to place it */
} hw_arc;

/* A link to carry water along. With HW_NONE for a link, all that flows into `downstream` has been carried. */
typedef struct {
    int link;
    int upstream;
    int downstream;
} hw_move;

typedef struct {
    int node_count;
    hw_arc *arcs;    /* [links] */
    int *first_link; /* [nodes] the first link into each */
    int *link_count; /* [nodes] how many there are */

    /* The results of a sort. */
    int move_count;
    hw_move *moves;
    int cut_count;
    int *cuts;

    unsigned sorts; /* finished */

    int *waiting;      /* [nodes] the moves still to place; negated while a search passes through the node */
    int *path;         /* [nodes] the links by which a search has gone upstream */
    hw_move *previous; /* the order before */
} hw_order;

/* How to compare links in a loop. */
typedef struct {
    double (*travel_time)(const void *context, int link);
    const void *context;
} hw_travel;

void hw_order_allocate(hw_order *order, hw_pool *pool, int nodes, int links);

/* Removes every link. */
void hw_order_clear(hw_order *order);

/* Puts the cut links back, which must come before any link is added or removed. */
void hw_order_mend(hw_order *order);
void hw_order_add(hw_order *order, int link, int upstream, int downstream);
void hw_order_remove(hw_order *order, int link);

/* Sorts the links, keeping as much of the last order as it can. Each node for which `stops` is set gets a
 * move without a link. */
void hw_order_sort(hw_order *order, const uint8_t *stops, hw_travel travel);

#endif
