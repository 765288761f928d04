/* Multilevel vertex separators (Karypis and Kumar 1998): contract heavy edges until the graph is small, split
 * that, and refine the split on each finer graph in turn.
 *
 * Contraction hides the diagonal cuts that are the best in a regular street grid, so a breadth-first split of
 * the finest graph competes with the result. */
#include "linalg/separator.h"

#include <math.h>
#include <string.h>

#include "base/codes.h"

enum {
    NONE = -1,
    COARSEST = 80,
    COARSEST_TRIALS = 4,
    FINEST_TRIALS = 2
};

typedef struct {
    hw_refiner *refiner;
    hw_pool pool;
    int total_weight;
    int *queue;           /* [vertices] */
    unsigned char *trial; /* [vertices] */
    uint32_t random;
} search;

static int random_below(search *state, int limit) {
    state->random = state->random * 1664525u + 1013904223u;
    return (int)((uint64_t)state->random * (uint64_t)limit >> 32);
}

/* Grows the left part breadth first from `seed`, with the queue as its separator, until it has taken `steps`
 * vertices. Returns the number of steps after which the split was best. */
static int grow(search *state, const hw_weighted_graph *graph, int seed, int steps, hw_split *split) {
    const hw_adjacency lists = graph->lists;
    unsigned char *part = split->part;
    int *queue = state->queue;
    int weight[3] = {[HW_RIGHT] = state->total_weight};
    int queued = 0, unseen = 0, best_steps = 0;
    double best_cost = INFINITY;
    memset(part, HW_RIGHT, (size_t)lists.vertices);
    for (int step = 0; step < steps; step++) {
        if (step == queued) {
            while (part[seed] != HW_RIGHT) {
                seed = unseen++;
            }
            queue[queued++] = seed;
            weight[HW_RIGHT] -= graph->vertex_weight[seed];
        }
        const int vertex = queue[step];
        part[vertex] = HW_LEFT;
        weight[HW_LEFT] += graph->vertex_weight[vertex];
        for (int at = lists.start[vertex]; at < lists.start[vertex + 1]; at++) {
            const int other = lists.neighbour[at];
            if (part[other] == HW_RIGHT) {
                part[other] = HW_SEPARATOR;
                queue[queued++] = other;
                weight[HW_RIGHT] -= graph->vertex_weight[other];
            }
        }
        weight[HW_SEPARATOR] = state->total_weight - weight[HW_LEFT] - weight[HW_RIGHT];
        if (weight[HW_LEFT] >= state->total_weight / 4 && weight[HW_RIGHT] >= state->total_weight / 4) {
            const double cost = hw_split_cost(weight);
            best_steps = cost < best_cost ? step + 1 : best_steps;
            best_cost = cost < best_cost ? cost : best_cost;
        }
    }
    memcpy(split->weight, weight, sizeof weight);
    return best_steps ? best_steps : (steps + 1) / 2;
}

/* Replaces `best` if a refined breadth-first split is better. Returns a vertex far from the seed. */
static int try_seed(search *state, const hw_weighted_graph *graph, int seed, hw_split *best) {
    const int vertices = graph->lists.vertices;
    hw_split trial = {.part = state->trial};
    const int steps = grow(state, graph, seed, vertices, &trial);
    const int farthest = state->queue[vertices - 1];
    grow(state, graph, seed, steps, &trial);
    hw_refine_split(state->refiner, graph, &trial);
    if (hw_split_cost(trial.weight) < hw_split_cost(best->weight)) {
        memcpy(best->part, trial.part, (size_t)vertices);
        memcpy(best->weight, trial.weight, sizeof trial.weight);
    }
    return farthest;
}

/* Pairs each vertex with a free neighbour across a heavy edge, or else with itself. Returns the pairs. */
static int match(search *state, const hw_weighted_graph *graph, int *mate, int *coarse_of) {
    const hw_adjacency lists = graph->lists;
    const int heaviest = 2 + state->total_weight / (COARSEST / 2);
    int pairs = 0;
    memset(mate, NONE, (size_t)lists.vertices * sizeof(int));
    for (int vertex = 0; vertex < lists.vertices; vertex++) {
        if (mate[vertex] != NONE) {
            continue;
        }
        int chosen = vertex;
        int64_t best = 0;
        for (int at = lists.start[vertex]; at < lists.start[vertex + 1]; at++) {
            const int other = lists.neighbour[at];
            const bool free = (mate[other] == NONE) &
                              (graph->vertex_weight[vertex] + graph->vertex_weight[other] <= heaviest);
            const int64_t merit = free * ((int64_t)graph->edge_weight[at] * 256 + random_below(state, 256));
            chosen = merit > best ? other : chosen;
            best = merit > best ? merit : best;
        }
        mate[vertex] = chosen;
        mate[chosen] = vertex;
        coarse_of[vertex] = coarse_of[chosen] = pairs++;
    }
    return pairs;
}

static bool contract(search *state, const hw_weighted_graph *fine, const int *mate, const int *coarse_of,
                     hw_weighted_graph *coarse) {
    const hw_adjacency lists = fine->lists;
    const int pairs = coarse->lists.vertices, most = lists.start[lists.vertices];
    int *start = coarse->lists.start = HW_NEW(&state->pool, int, pairs + 1);
    int *neighbour = coarse->lists.neighbour = HW_NEW(&state->pool, int, most + 1);
    int *edge_weight = coarse->edge_weight = HW_NEW(&state->pool, int, most + 1);
    int *entry_of = HW_NEW(&state->pool, int, pairs); /* 1 + where a neighbour was last listed */
    coarse->vertex_weight = HW_NEW(&state->pool, int, pairs);
    if (state->pool.failed) {
        return false;
    }
    int count = 0;
    for (int vertex = 0; vertex < lists.vertices; vertex++) {
        if (mate[vertex] < vertex) {
            continue;
        }
        const int pair = coarse_of[vertex], begin = count;
        entry_of[pair] = most + 1; /* the edge within the pair goes to a spare entry */
        edge_weight[most] = 0;
        for (int member = vertex;; member = mate[vertex]) {
            coarse->vertex_weight[pair] += fine->vertex_weight[member];
            for (int at = lists.start[member]; at < lists.start[member + 1]; at++) {
                const int other = coarse_of[lists.neighbour[at]];
                const int fresh = -(entry_of[other] <= begin);
                neighbour[count] = other;
                count -= fresh;
                entry_of[other] = (count & fresh) | (entry_of[other] & ~fresh);
                edge_weight[entry_of[other] - 1] += fine->edge_weight[at];
            }
            if (member == mate[vertex]) {
                break;
            }
        }
        entry_of[pair] = 0;
        start[pair + 1] = count;
    }
    return true;
}

/* `split` comes in with everything in the separator. Each call shrinks the graph by a fifth or more. */
static bool split_by_levels(search *state, const hw_weighted_graph *graph, hw_split *split) {
    const int vertices = graph->lists.vertices;
    int *coarse_of = HW_NEW(&state->pool, int, vertices), *mate = state->queue;
    if (!coarse_of) {
        return false;
    }
    const int pairs = vertices > COARSEST ? match(state, graph, mate, coarse_of) : vertices;
    if (pairs > 0.8 * vertices) {
        for (int trial = 0; trial < COARSEST_TRIALS; trial++) {
            try_seed(state, graph, random_below(state, vertices), split);
        }
        return true;
    }
    hw_weighted_graph coarse = {.lists.vertices = pairs};
    if (!contract(state, graph, mate, coarse_of, &coarse) || !split_by_levels(state, &coarse, split)) {
        return false;
    }
    /* In place, since no pair has a higher number than its vertices. */
    for (int vertex = vertices - 1; vertex >= 0; vertex--) {
        split->part[vertex] = split->part[coarse_of[vertex]];
    }
    hw_refine_split(state->refiner, graph, split);
    return true;
}

int hw_find_separator(hw_refiner *refiner, const hw_adjacency *lists, unsigned char *part) {
    const int vertices = lists->vertices, entries = lists->start[vertices];
    const int longer = vertices > entries ? vertices : entries;
    search state = {.refiner = refiner, .total_weight = vertices};
    state.queue = HW_NEW(&state.pool, int, vertices);
    state.trial = HW_NEW(&state.pool, unsigned char, vertices);
    int *ones = HW_NEW(&state.pool, int, longer);
    if (!state.pool.failed) {
        for (int at = 0; at < longer; at++) {
            ones[at] = 1;
        }
        const hw_weighted_graph graph = {.lists = *lists, .vertex_weight = ones, .edge_weight = ones};
        hw_split split = {.part = part, .weight[HW_SEPARATOR] = vertices};
        memset(part, HW_SEPARATOR, (size_t)vertices);
        if (split_by_levels(&state, &graph, &split)) {
            for (int trial = 0, seed = 0; trial < FINEST_TRIALS; trial++) {
                seed = try_seed(&state, &graph, seed, &split);
            }
        }
    }
    const int code = state.pool.failed ? HW_ERROR_MEMORY : HW_OK;
    hw_pool_free(&state.pool);
    return code;
}
