/* Fill-reducing orderings. All are deterministic. */
#ifndef HW_LINALG_ORDERING_H
#define HW_LINALG_ORDERING_H

#include "base/pool.h"
#include "linalg/cholesky.h"

/* Neighbour lists without repeats. */
typedef struct {
    int vertices;
    int *start;     /* [vertices + 1] */
    int *neighbour; /* [start[vertices]] */
} hw_adjacency;

/* An order of elimination and its tree. Arrays are indexed by step, and a parent follows its children. */
typedef struct {
    hw_ordering ordering;
    int steps;
    int first_hub; /* the steps from here on are taken to be all joined, whether they are or not */
    int *vertex;   /* [steps] */
    int *parent;   /* [steps] a step, or `steps` for a root */
    int *length;   /* [steps] entries below the diagonal */
    int64_t entries;
    double operations;
} hw_elimination;

/* Orders a graph. The result's arrays belong to `pool`. */
int hw_order(const hw_graph *graph, hw_ordering ordering, hw_pool *pool, hw_elimination *result);

/* What is left of a graph once the rows with few neighbours have been eliminated. */
typedef struct {
    hw_graph graph;
    int *original;              /* [graph.rows] each row's number in the whole graph */
    int *step_of;               /* [whole rows] for the eliminated ones */
    union hw_short_list *lists; /* [whole rows] their neighbours when they were eliminated */
} hw_core;

/* Takes the first steps of `result`, whose arrays the caller provides, but for their parents. */
int hw_find_core(const hw_graph *graph, hw_pool *pool, hw_elimination *result, hw_core *core);

/* Completes `result` with an elimination of the core. */
void hw_append_core(hw_core *core, const hw_elimination *rest, hw_elimination *result);

/* Fills `result`, whose arrays the caller provides. Vertices of a lower stage[vertices] go first; NULL puts
 * all in one stage. */
int hw_minimum_degree(const hw_adjacency *graph, const unsigned char *stage, hw_elimination *result);

/* Nested dissection. Writes 0 to stage[vertices] for the small parts that are left, and to each separator a
 * higher stage than to any within the parts that it separates. */
int hw_dissect(const hw_adjacency *graph, unsigned char *stage);

#endif
