/* Seeded grounded Laplacians for the linear solver's tests. */
#ifndef HW_TESTS_LAPLACIAN_H
#define HW_TESTS_LAPLACIAN_H

#include <stdint.h>

#include "check.h"
#include "linalg/solver.h"

typedef struct {
    int rows, edges, capacity;
    int *first, *second;
} test_graph;

static uint64_t random_state = 1;

static inline double uniform(void) {
    random_state = random_state * 6364136223846793005u + 1442695040888963407u;
    return (double)(random_state >> 11) / 9007199254740992.0;
}

static inline int below(int limit) {
    return (int)(uniform() * limit);
}

static inline void *zeroed(size_t count, size_t size) {
    void *array = calloc(count ? count : 1, size);
    CHECK(array);
    return array;
}

static inline void join(test_graph *graph, int first, int second) {
    if (first == second) {
        return;
    }
    if (graph->edges == graph->capacity) {
        graph->capacity = 2 * graph->capacity + 16;
        graph->first = realloc(graph->first, (size_t)graph->capacity * sizeof(int));
        graph->second = realloc(graph->second, (size_t)graph->capacity * sizeof(int));
        CHECK(graph->first && graph->second);
    }
    graph->first[graph->edges] = first;
    graph->second[graph->edges++] = second;
}

/* Each of these adds a new component. */

static inline void add_grid(test_graph *graph, int width, int height, int layers) {
    const int base = graph->rows, layer = width * height;
    for (int at = 0; at < layer * layers; at++) {
        join(graph, base + at, base + at - (at % width ? 1 : 0));
        join(graph, base + at - (at % layer >= width ? width : 0), base + at);
        join(graph, base + at, base + at - (at >= layer ? layer : 0));
    }
    graph->rows += layer * layers;
}

/* A tree and `loops` more edges, which may repeat. No edge spans more than `reach` rows. */
static inline void add_looped_tree(test_graph *graph, int rows, int loops, int reach) {
    for (int count = 1; count < rows + loops; count++) {
        const int row = count < rows ? count : below(rows);
        join(graph, graph->rows + row, graph->rows + row - (row ? 1 + below(row < reach ? row : reach) : 0));
    }
    graph->rows += rows;
}

static inline void add_clique(test_graph *graph, int rows) {
    for (int high = 0; high < rows; high++) {
        for (int low = 0; low < high; low++) {
            join(graph, graph->rows + low, graph->rows + high);
        }
    }
    graph->rows += rows;
}

/* A new row that is joined to about `share` of the rows from `first` to `end`. */
static inline void add_hub(test_graph *graph, int first, int end, double share) {
    for (int row = first; row < end; row++) {
        join(graph, graph->rows, uniform() < share ? row : graph->rows);
    }
    graph->rows++;
}

static inline hw_graph view(const test_graph *graph) {
    return (hw_graph){graph->rows, graph->edges, graph->first, graph->second};
}

static inline void clear(test_graph *graph) {
    free(graph->first);
    free(graph->second);
    *graph = (test_graph){0};
}

#endif
