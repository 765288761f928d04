#include "quality/order.h"

#include "model/options.h"

void hw_order_allocate(hw_order *order, hw_pool *pool, int nodes, int links) {
    *order = (hw_order){
        .node_count = nodes,
        .arcs = HW_NEW(pool, hw_arc, links),
        .first_link = HW_NEW(pool, int, nodes),
        .link_count = HW_NEW(pool, int, nodes),
        .moves = HW_NEW(pool, hw_move, (size_t)nodes + (size_t)links),
        .cuts = HW_NEW(pool, int, links),
        .waiting = HW_NEW(pool, int, nodes),
        .path = HW_NEW(pool, int, nodes),
        .previous = HW_NEW(pool, hw_move, (size_t)nodes + (size_t)links),
    };
}

void hw_order_clear(hw_order *order) {
    for (int node = 0; node < order->node_count; node++) {
        order->first_link[node] = HW_NONE;
        order->link_count[node] = 0;
    }
    order->move_count = 0;
    order->cut_count = 0;
}

void hw_order_add(hw_order *order, int link, int upstream, int downstream) {
    order->arcs[link] = (hw_arc){upstream, downstream, order->first_link[downstream], order->sorts + 1};
    order->first_link[downstream] = link;
    order->link_count[downstream]++;
}

void hw_order_remove(hw_order *order, int link) {
    hw_arc *arc = &order->arcs[link];
    int *place = &order->first_link[arc->downstream];
    while (*place != link) {
        place = &order->arcs[*place].next;
    }
    *place = arc->next;
    arc->due = order->sorts;
    order->link_count[arc->downstream]--;
}

void hw_order_mend(hw_order *order) {
    while (order->cut_count > 0) {
        const int link = order->cuts[--order->cut_count];
        hw_order_add(order, link, order->arcs[link].upstream, order->arcs[link].downstream);
    }
}

static bool is_due(const hw_order *order, int link) {
    return order->arcs[link].due == order->sorts + 1;
}

/* The last of the `depth` links on the path closes a loop. Cuts the loop's slowest link, and returns the
 * depth at which that link was, having taken its two nodes and those upstream of it off the path. */
static int cut_loop(hw_order *order, int depth, hw_travel travel) {
    const int start = order->arcs[order->path[depth - 1]].upstream;
    int slowest = depth - 1;
    for (int place = depth - 1; order->arcs[order->path[place]].downstream != start; place--) {
        if (travel.travel_time(travel.context, order->path[place - 1]) >
            travel.travel_time(travel.context, order->path[slowest])) {
            slowest = place - 1;
        }
    }
    for (int place = slowest; place < depth; place++) {
        order->waiting[order->arcs[order->path[place]].downstream] *= -1;
    }
    const int link = order->path[slowest];
    order->waiting[order->arcs[link].downstream]--;
    order->cuts[order->cut_count++] = link;
    hw_order_remove(order, link);
    return slowest;
}

/* Places all the moves that a node is waiting for, by a depth-first search upstream. */
static hw_move *complete(hw_order *order, int node, hw_move *move, hw_travel travel) {
    hw_arc *arcs = order->arcs;
    int *waiting = order->waiting;
    int depth = 0;
    for (;;) {
        int link = order->first_link[node];
        for (; link != HW_NONE && (!is_due(order, link) || waiting[arcs[link].upstream] == 0);
             link = arcs[link].next) {
            if (is_due(order, link)) {
                *move++ = (hw_move){link, arcs[link].upstream, node};
                arcs[link].due++;
                waiting[node]--;
            }
        }
        if (link != HW_NONE) {
            waiting[node] *= -1;
            order->path[depth++] = link;
            node = arcs[link].upstream;
            if (waiting[node] < 0) {
                depth = cut_loop(order, depth, travel);
                node = arcs[order->path[depth]].downstream;
            }
            continue;
        }
        if (waiting[node] > 0) {
            *move++ = (hw_move){HW_NONE, node, node};
            waiting[node] = 0;
        }
        if (depth == 0) {
            return move;
        }
        node = arcs[order->path[--depth]].downstream;
        waiting[node] *= -1;
    }
}

/* Goes through the last order. Nearly every link finds its upstream node complete, and keeps its place. */
void hw_order_sort(hw_order *order, const uint8_t *stops, hw_travel travel) {
    const int node_count = order->node_count;
    const unsigned sort = order->sorts + 1;
    const hw_move *end = order->moves + order->move_count;
    int *waiting = order->waiting;
    hw_move *move = order->previous;
    order->previous = order->moves;
    order->moves = move;
    for (int node = 0; node < node_count; node++) {
        waiting[node] = order->link_count[node] + stops[node];
    }
    for (const hw_move *old = order->previous; old < end; old++) {
        const int link = old->link;
        if (link == HW_NONE) {
            continue;
        }
        hw_arc *arc = &order->arcs[link];
        if (waiting[arc->upstream] != 0 && arc->due == sort) {
            move = complete(order, arc->upstream, move, travel);
        }
        if (arc->due == sort) {
            *move++ = (hw_move){link, arc->upstream, arc->downstream};
            arc->due++;
            waiting[arc->downstream]--;
        }
    }
    for (int node = 0; node < node_count; node++) {
        if (waiting[node] != 0) {
            move = complete(order, node, move, travel);
        }
    }
    order->move_count = (int)(move - order->moves);
    order->sorts = sort;
}
