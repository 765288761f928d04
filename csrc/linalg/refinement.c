/* Fiduccia-Mattheyses refinement of a vertex separator.
 *
 * A pass moves separator vertices into one part, best first. Each move pulls the vertex's neighbours in the
 * other part into the separator. The pass goes on through moves that do harm, and then goes back to the best
 * split that it saw. Passes alternate between the parts. */
#include "linalg/separator.h"

enum {
    MOST_PASSES = 12,
    LEAST_PATIENCE = 16,
    MOST_PATIENCE = 400
};

typedef struct {
    int64_t priority; /* the gain, and among equals the latest */
    int vertex;
} candidate;

struct hw_refiner {
    candidate *heap; /* binary, from index 1 */
    int heap_size;
    int *heap_index;
    int pushes;
    int *gain;    /* the fall in the separator's weight if this vertex moves */
    int *changes; /* a moved vertex, or the complement of a pulled one */
    int change_count;
    int *members; /* of the separator */
    int member_count;
};

hw_refiner *hw_refiner_create(const hw_adjacency *graph, hw_pool *pool) {
    hw_refiner *refiner = HW_NEW(pool, hw_refiner, 1);
    if (refiner) {
        refiner->heap = HW_NEW(pool, candidate, graph->vertices + 1);
        refiner->heap_index = HW_NEW(pool, int, graph->vertices);
        refiner->gain = HW_NEW(pool, int, graph->vertices);
        refiner->changes = HW_NEW(pool, int, 2 * graph->vertices);
        refiner->members = HW_NEW(pool, int, graph->vertices + 1);
    }
    return pool->failed ? NULL : refiner;
}

double hw_split_cost(const int weight[3]) {
    const double total = (double)weight[HW_LEFT] + weight[HW_RIGHT] + weight[HW_SEPARATOR];
    return (weight[HW_SEPARATOR] + 0.5) * total * total /
           ((weight[HW_LEFT] + 1e-3) * (weight[HW_RIGHT] + 1e-3));
}

static inline void put(hw_refiner *refiner, int index, candidate entry) {
    refiner->heap[index] = entry;
    refiner->heap_index[entry.vertex] = index;
}

static void sift_up(hw_refiner *refiner, int index, candidate entry) {
    for (; index > 1 && refiner->heap[index / 2].priority < entry.priority; index /= 2) {
        put(refiner, index, refiner->heap[index / 2]);
    }
    put(refiner, index, entry);
}

/* Gives the vertex at `index`, which may be just past the heap's end, a gain that is no lower than before. */
static void promote(hw_refiner *refiner, int index, int vertex, int gain) {
    refiner->gain[vertex] = gain;
    sift_up(refiner, index, (candidate){gain * ((int64_t)1 << 32) + refiner->pushes++, vertex});
}

static int take_best(hw_refiner *refiner) {
    const candidate *heap = refiner->heap;
    const int vertex = heap[1].vertex;
    const candidate last = heap[refiner->heap_size--];
    int index = 1;
    for (int child = 2; child <= refiner->heap_size; index = child, child *= 2) {
        child += heap[child + 1].priority > heap[child].priority && child < refiner->heap_size;
        put(refiner, index, heap[child]);
    }
    sift_up(refiner, index, last);
    return vertex;
}

static void offer(hw_refiner *refiner, const hw_weighted_graph *graph, const hw_split *split, int vertex,
                  int from) {
    int gain = graph->vertex_weight[vertex];
    for (int at = graph->lists.start[vertex]; at < graph->lists.start[vertex + 1]; at++) {
        const int other = graph->lists.neighbour[at];
        gain -= (split->part[other] == from) * graph->vertex_weight[other];
    }
    promote(refiner, ++refiner->heap_size, vertex, gain);
}

static inline void assign(const hw_weighted_graph *graph, hw_split *split, int vertex, int part) {
    split->weight[split->part[vertex]] -= graph->vertex_weight[vertex];
    split->weight[part] += graph->vertex_weight[vertex];
    split->part[vertex] = (unsigned char)part;
}

static void move(hw_refiner *refiner, const hw_weighted_graph *graph, hw_split *split, int vertex, int to) {
    const int *start = graph->lists.start, *neighbour = graph->lists.neighbour;
    assign(graph, split, vertex, to);
    refiner->changes[refiner->change_count++] = vertex;
    for (int at = start[vertex]; at < start[vertex + 1]; at++) {
        const int pulled = neighbour[at];
        if (split->part[pulled] != !to) {
            continue;
        }
        assign(graph, split, pulled, HW_SEPARATOR);
        refiner->changes[refiner->change_count++] = ~pulled;
        offer(refiner, graph, split, pulled, !to);
        for (int beyond = start[pulled]; beyond < start[pulled + 1]; beyond++) {
            const int other = neighbour[beyond];
            if (split->part[other] == HW_SEPARATOR) {
                promote(refiner, refiner->heap_index[other], other,
                        refiner->gain[other] + graph->vertex_weight[pulled]);
            }
        }
    }
}

static void update_members(hw_refiner *refiner, const hw_split *split) {
    int count = 0;
    for (int at = 0; at < refiner->member_count + refiner->change_count; at++) {
        const int vertex =
            at < refiner->member_count ? refiner->members[at] : ~refiner->changes[at - refiner->member_count];
        if (vertex >= 0 && split->part[vertex] == HW_SEPARATOR) {
            refiner->members[count++] = vertex;
        }
    }
    refiner->member_count = count;
}

/* Returns whether the split is now better. */
static bool run_pass(hw_refiner *refiner, const hw_weighted_graph *graph, hw_split *split, int to) {
    refiner->heap_size = refiner->pushes = refiner->change_count = 0;
    for (int at = 0; at < refiner->member_count; at++) {
        offer(refiner, graph, split, refiner->members[at], !to);
    }
    const int wanted = LEAST_PATIENCE + refiner->member_count;
    const int patience = wanted < MOST_PATIENCE ? wanted : MOST_PATIENCE;
    double best_cost = hw_split_cost(split->weight);
    int best_changes = 0;
    for (int fruitless = 0; refiner->heap_size && fruitless < patience; fruitless++) {
        move(refiner, graph, split, take_best(refiner), to);
        const double cost = hw_split_cost(split->weight);
        if (cost < best_cost) {
            best_cost = cost;
            best_changes = refiner->change_count;
            fruitless = 0;
        }
    }
    while (refiner->change_count > best_changes) {
        const int change = refiner->changes[--refiner->change_count];
        assign(graph, split, change < 0 ? ~change : change, change < 0 ? !to : HW_SEPARATOR);
    }
    update_members(refiner, split);
    return best_changes > 0;
}

void hw_refine_split(hw_refiner *refiner, const hw_weighted_graph *graph, hw_split *split) {
    int count = 0;
    for (int vertex = 0; vertex < graph->lists.vertices; vertex++) {
        refiner->members[count] = vertex;
        count += split->part[vertex] == HW_SEPARATOR;
    }
    refiner->member_count = count;
    int to = split->weight[HW_LEFT] < split->weight[HW_RIGHT] ? HW_LEFT : HW_RIGHT;
    for (int pass = 0; pass < MOST_PASSES; pass++, to = !to) {
        if (!run_pass(refiner, graph, split, to) && pass > 0) {
            return;
        }
    }
}
