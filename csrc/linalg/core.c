/* Minimum degree for rows with at most three neighbours, which are most of a water network. Eliminating one
 * never adds to the number of edges, so the graph is kept as it is, in short lists of fixed size. That is
 * exact, and several times faster than the quotient graph that orders the rest. */
#include "base/codes.h"
#include "linalg/ordering.h"

enum {
    MOST_NEIGHBOURS = 3,
    CAPACITY = 8,
    WIDE = CAPACITY + 1, /* the degree of a row that has outgrown its list, and so stays in the core */
    GONE = WIDE + 1,
    TOUCHED = 1, /* in `flags`, beside a bit 1 << degree for each queue that the row is in */
};

typedef int four_ints __attribute__((vector_size(16)));
typedef int64_t two_longs __attribute__((vector_size(16)));

/* The complements of a row's neighbours, then zeros. */
typedef union hw_short_list {
    int entry[CAPACITY];
    four_ints half[2];
} short_list;

typedef struct {
    int *rows;
    int front, back;
} ring;

typedef struct {
    int rows;
    short_list *lists;
    unsigned char *degree, *flags;
    ring queues[MOST_NEIGHBOURS + 1]; /* by degree; rows with no neighbour wait with those that have one */
    int *first, *second;              /* the edges that no list holds, and in the end all of the core's */
    int edges;
} reducer;

static inline void keep_edge(reducer *graph, int first, int second) {
    graph->first[graph->edges] = first;
    graph->second[graph->edges++] = second;
}

static void outgrow(reducer *graph, int row) {
    graph->degree[row] = WIDE;
    for (int at = 0; at < CAPACITY; at++) {
        if (graph->degree[~graph->lists[row].entry[at]] == WIDE) {
            keep_edge(graph, row, ~graph->lists[row].entry[at]);
        }
    }
}

static inline bool has(const short_list *list, int row) {
    const two_longs found = (two_longs)((list->half[0] == ~row) | (list->half[1] == ~row));
    return found[0] | found[1];
}

/* Lists are changed a vector at a time, since a vector cannot be read soon after a store to one lane. */
static const four_ints LANE_NUMBERS[2] = {{0, 1, 2, 3}, {4, 5, 6, 7}};

static inline void append(reducer *graph, int row, int other, bool fresh) {
    const int degree = graph->degree[row];
    for (int half = 0; half < 2; half++) {
        graph->lists[row].half[half] |= (LANE_NUMBERS[half] == degree) & (~other & -fresh);
    }
    graph->degree[row] = (unsigned char)(degree + fresh);
}

static inline void drop(reducer *graph, int row, int other) {
    if (graph->degree[row] != WIDE) {
        short_list *list = &graph->lists[row];
        const int degree = --graph->degree[row], change = list->entry[degree] ^ ~other;
        for (int half = 0; half < 2; half++) {
            const four_ints old = list->half[half];
            list->half[half] = (old ^ ((old == ~other) & change)) & (LANE_NUMBERS[half] != degree);
        }
    }
}

static void join_full(reducer *graph, int first, int second) {
    const int ends[2] = {first, second};
    for (int end = 0; end < 2; end++) {
        if (graph->degree[ends[end]] != WIDE && has(&graph->lists[ends[end]], ends[!end])) {
            return;
        }
    }
    for (int end = 0; end < 2; end++) {
        if (graph->degree[ends[end]] == CAPACITY) {
            outgrow(graph, ends[end]);
        } else if (graph->degree[ends[end]] < CAPACITY) {
            append(graph, ends[end], ends[!end], true);
        }
    }
    if (graph->degree[first] == WIDE && graph->degree[second] == WIDE) {
        keep_edge(graph, first, second);
    }
}

static inline void join(reducer *graph, int first, int second) {
    if ((graph->degree[first] | graph->degree[second]) >= CAPACITY) {
        join_full(graph, first, second);
        return;
    }
    const bool fresh = !has(&graph->lists[first], second);
    append(graph, first, second, fresh);
    append(graph, second, first, fresh);
}

static inline int queue_for(int degree) {
    return degree + !degree;
}

static inline void enqueue(reducer *graph, int row) {
    const int queue = queue_for(graph->degree[row]);
    if (queue > MOST_NEIGHBOURS) {
        return;
    }
    if (graph->flags[row] >> queue & 1) {
        graph->flags[row] |= TOUCHED;
        return;
    }
    ring *waiting = &graph->queues[queue];
    graph->flags[row] = (unsigned char)((graph->flags[row] & ~TOUCHED) | 1 << queue);
    waiting->rows[waiting->back] = row;
    waiting->back = waiting->back < graph->rows ? waiting->back + 1 : 0;
}

/* Returns -1 if no row is left with few neighbours. The neighbour of a recent pivot goes to the back of its
 * queue, which keeps the elimination tree low and wide. */
static inline int take_pivot(reducer *graph) {
    for (int queue = 1; queue <= MOST_NEIGHBOURS; queue++) {
        ring *waiting = &graph->queues[queue];
        while (waiting->front != waiting->back) {
            const int row = waiting->rows[waiting->front];
            waiting->front = waiting->front < graph->rows ? waiting->front + 1 : 0;
            graph->flags[row] &= (unsigned char)~(1 << queue);
            if (queue_for(graph->degree[row]) == queue) {
                if (!(graph->flags[row] & TOUCHED)) {
                    return row;
                }
                enqueue(graph, row);
            }
        }
    }
    return -1;
}

static inline __attribute__((always_inline)) void eliminate(reducer *graph, int pivot, const int degree) {
    const short_list list = graph->lists[pivot];
    graph->degree[pivot] = GONE;
    for (int at = 0; at < degree; at++) {
        drop(graph, ~list.entry[at], pivot);
    }
    for (int high = 1; high < degree; high++) {
        for (int low = 0; low < high; low++) {
            join(graph, ~list.entry[low], ~list.entry[high]);
        }
    }
    for (int at = 0; at < degree; at++) {
        enqueue(graph, ~list.entry[at]);
    }
}

static void reduce(reducer *graph, hw_elimination *result, int *step_of) {
    for (int row = 0; row < graph->rows; row++) {
        enqueue(graph, row);
    }
    for (int pivot; (pivot = take_pivot(graph)) >= 0; result->steps++) {
        const int degree = graph->degree[pivot];
        step_of[pivot] = result->steps;
        result->vertex[result->steps] = pivot;
        result->length[result->steps] = degree;
        result->entries += degree;
        result->operations += degree * (degree + 1) / 2;
        /* Each call is compiled for its own degree. */
        if (degree == 3) {
            eliminate(graph, pivot, 3);
        } else if (degree == 2) {
            eliminate(graph, pivot, 2);
        } else {
            eliminate(graph, pivot, degree & 1);
        }
    }
}

static void gather_core(reducer *graph, hw_core *core) {
    int *renumbered = core->step_of; /* which is free for the core's rows */
    int rows = 0;
    for (int row = 0; row < graph->rows; row++) {
        core->original[rows] = row;
        rows += graph->degree[row] != GONE;
    }
    for (int kept = 0; kept < rows; kept++) {
        const int row = core->original[kept];
        renumbered[row] = kept;
        for (int at = 0; graph->degree[row] != WIDE && at < graph->degree[row]; at++) {
            const int other = ~graph->lists[row].entry[at];
            keep_edge(graph, row, other);
            graph->edges -= (other < row) & (graph->degree[other] != WIDE); /* `other` has listed it */
        }
    }
    for (int edge = 0; edge < graph->edges; edge++) {
        graph->first[edge] = renumbered[graph->first[edge]];
        graph->second[edge] = renumbered[graph->second[edge]];
    }
    core->graph =
        (hw_graph){.rows = rows, .edges = graph->edges, .first = graph->first, .second = graph->second};
}

int hw_find_core(const hw_graph *whole, hw_pool *pool, hw_elimination *result, hw_core *core) {
    hw_pool scratch = {0};
    reducer graph = {.rows = whole->rows};
    graph.lists = core->lists = HW_NEW(pool, short_list, graph.rows);
    graph.first = HW_NEW(pool, int, whole->edges + 1);
    graph.second = HW_NEW(pool, int, whole->edges + 1);
    core->step_of = HW_NEW(pool, int, graph.rows);
    core->original = HW_NEW(pool, int, graph.rows + 1);
    graph.degree = HW_NEW(&scratch, unsigned char, graph.rows);
    graph.flags = HW_NEW(&scratch, unsigned char, graph.rows);
    for (int queue = 1; queue <= MOST_NEIGHBOURS; queue++) {
        graph.queues[queue].rows = HW_NEW(&scratch, int, graph.rows + 1);
    }
    const bool failed = pool->failed || scratch.failed;
    if (!failed) {
        for (int edge = 0; edge < whole->edges; edge++) {
            join(&graph, whole->first[edge], whole->second[edge]);
        }
        reduce(&graph, result, core->step_of);
        gather_core(&graph, core);
    }
    hw_pool_free(&scratch);
    return failed ? HW_ERROR_MEMORY : HW_OK;
}

void hw_append_core(hw_core *core, const hw_elimination *rest, hw_elimination *result) {
    const int done = result->steps;
    for (int step = 0; step < rest->steps; step++) {
        result->vertex[done + step] = core->original[rest->vertex[step]];
        result->parent[done + step] = done + rest->parent[step];
        result->length[done + step] = rest->length[step];
        core->step_of[result->vertex[done + step]] = done + step;
    }
    result->ordering = rest->ordering;
    result->steps += rest->steps;
    result->first_hub = done + rest->first_hub;
    result->entries += rest->entries;
    result->operations += rest->operations;
    for (int step = 0; step < done; step++) {
        int parent = result->steps;
        for (int at = 0; at < result->length[step]; at++) {
            const int other = core->step_of[~core->lists[result->vertex[step]].entry[at]];
            parent = other < parent ? other : parent;
        }
        result->parent[step] = parent;
    }
}
