#include "quality/order.h"

#include <string.h>

#include "model/options.h"

enum {
    WAITING,
    ON_PATH,
    PLACED
};

void hw_order_allocate(hw_order *order, hw_pool *pool, int nodes, int links) {
    *order = (hw_order){
        .node_count = nodes,
        .arcs = HW_NEW(pool, hw_arc, links),
        .first_link = HW_NEW(pool, int, nodes),
        .sorted = HW_NEW(pool, int, nodes),
        .moves = HW_NEW(pool, hw_move, (size_t)nodes + (size_t)links),
        .cuts = HW_NEW(pool, int, links),
        .progress = HW_NEW(pool, uint8_t, nodes),
        .path = HW_NEW(pool, int, nodes),
        .previous = HW_NEW(pool, int, nodes),
    };
}

void hw_order_clear(hw_order *order) {
    for (int node = 0; node < order->node_count; node++) {
        order->first_link[node] = HW_NONE;
        order->sorted[node] = node;
    }
    order->move_count = 0;
    order->cut_count = 0;
}

void hw_order_add(hw_order *order, int link, int upstream, int downstream) {
    order->arcs[link] = (hw_arc){upstream, downstream, order->first_link[downstream]};
    order->first_link[downstream] = link;
}

void hw_order_remove(hw_order *order, int link) {
    int *place = &order->first_link[order->arcs[link].downstream];
    while (*place != link) {
        place = &order->arcs[*place].next;
    }
    *place = order->arcs[link].next;
}

void hw_order_mend(hw_order *order) {
    while (order->cut_count > 0) {
        const int link = order->cuts[--order->cut_count];
        hw_order_add(order, link, order->arcs[link].upstream, order->arcs[link].downstream);
    }
}

/* The last of the `depth` links on the path closes a loop. Cuts the loop's slowest link, and returns the
 * depth at which that link was, having taken the nodes upstream of it off the path. */
static int cut_loop(hw_order *order, int depth, hw_travel travel) {
    const int start = order->arcs[order->path[depth - 1]].upstream;
    int slowest = depth - 1;
    for (int place = depth - 1; order->arcs[order->path[place]].downstream != start; place--) {
        if (travel.travel_time(travel.context, order->path[place - 1]) >
            travel.travel_time(travel.context, order->path[slowest])) {
            slowest = place - 1;
        }
    }
    for (int place = slowest + 1; place < depth; place++) {
        order->progress[order->arcs[order->path[place]].downstream] = WAITING;
    }
    order->cuts[order->cut_count++] = order->path[slowest];
    hw_order_remove(order, order->path[slowest]);
    return slowest;
}

/* A depth-first search upstream from each node in turn. Most nodes find all that feeds them placed already.
 */
void hw_order_sort(hw_order *order, const uint8_t *stops, hw_travel travel) {
    const int count = order->node_count;
    int *previous = order->sorted;
    int *sorted = order->previous;
    uint8_t *progress = order->progress;
    const hw_arc *arcs = order->arcs;
    const int *first_link = order->first_link;
    hw_move *moves = order->moves;
    order->sorted = sorted;
    order->previous = previous;
    memset(progress, WAITING, (size_t)count);
    for (int place = 0; place < count; place++) {
        int node = previous[place];
        int depth = 0;
        while (progress[node] != PLACED) {
            hw_move *move = moves;
            int link = first_link[node];
            for (; link != HW_NONE && progress[arcs[link].upstream] == PLACED; link = arcs[link].next) {
                *move++ = (hw_move){link, arcs[link].upstream, node};
            }
            if (link == HW_NONE) {
                if (stops[node]) {
                    *move++ = (hw_move){HW_NONE, node, node};
                }
                moves = move;
                *sorted++ = node;
                progress[node] = PLACED;
                node = depth > 0 ? arcs[order->path[--depth]].downstream : node;
                continue;
            }
            progress[node] = ON_PATH;
            order->path[depth++] = link;
            node = arcs[link].upstream;
            if (progress[node] == ON_PATH) {
                depth = cut_loop(order, depth, travel);
                node = arcs[order->path[depth]].downstream;
            }
        }
    }
    order->move_count = (int)(moves - order->moves);
}
