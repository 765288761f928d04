/* The choice between orderings. */
#include "linalg/ordering.h"

#include "base/codes.h"

static int list_neighbours(const hw_graph *graph, hw_pool *pool, hw_adjacency *lists) {
    const int rows = graph->rows;
    int *start = HW_NEW(pool, int, rows + 1);
    int *neighbour = HW_NEW(pool, int, 2 * (size_t)graph->edges);
    int *seen_from = HW_NEW(pool, int, rows);
    if (pool->failed) {
        return HW_ERROR_MEMORY;
    }
    for (int edge = 0; edge < graph->edges; edge++) {
        start[graph->first[edge]]++;
        start[graph->second[edge]]++;
    }
    for (int row = 0; row < rows; row++) {
        start[row + 1] += start[row];
    }
    for (int edge = graph->edges - 1; edge >= 0; edge--) {
        neighbour[--start[graph->first[edge]]] = graph->second[edge];
        neighbour[--start[graph->second[edge]]] = graph->first[edge];
    }
    int kept = 0;
    for (int row = 0; row < rows; row++) {
        const int begin = start[row];
        start[row] = kept;
        for (int at = begin; at < start[row + 1]; at++) {
            const int other = neighbour[at];
            neighbour[kept] = other;
            kept += seen_from[other] != row + 1;
            seen_from[other] = row + 1;
        }
    }
    start[rows] = kept;
    *lists = (hw_adjacency){.vertices = rows, .start = start, .neighbour = neighbour};
    return HW_OK;
}

static int order_by(const hw_adjacency *graph, hw_ordering ordering, hw_pool *pool, hw_elimination *result) {
    *result = (hw_elimination){.ordering = ordering, .steps = graph->vertices};
    result->vertex = HW_NEW(pool, int, graph->vertices);
    result->parent = HW_NEW(pool, int, graph->vertices);
    result->length = HW_NEW(pool, int, graph->vertices);
    if (pool->failed) {
        return HW_ERROR_MEMORY;
    }
    return hw_minimum_degree(graph, NULL, result);
}

int hw_order(const hw_graph *graph, hw_ordering ordering, hw_pool *pool, hw_elimination *result) {
    hw_adjacency lists;
    (void)ordering;
    const int code = list_neighbours(graph, pool, &lists);
    return code ? code : order_by(&lists, HW_ORDER_MINIMUM_DEGREE, pool, result);
}
