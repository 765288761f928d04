/* Vertex separators for nested dissection. */
#ifndef HW_LINALG_SEPARATOR_H
#define HW_LINALG_SEPARATOR_H

#include "linalg/ordering.h"

/* No edge joins the left part to the right. */
enum {
    HW_LEFT,
    HW_RIGHT,
    HW_SEPARATOR
};

/* A graph whose vertices and edges each stand for one or more of a finer graph's. */
typedef struct {
    hw_adjacency lists;
    int *vertex_weight; /* [vertices] */
    int *edge_weight;   /* beside `neighbour` */
} hw_weighted_graph;

typedef struct {
    unsigned char *part; /* [vertices] */
    int weight[3];       /* of each part */
} hw_split;

/* Space for refining a split of a graph, or of any smaller one. */
typedef struct hw_refiner hw_refiner;
hw_refiner *hw_refiner_create(const hw_adjacency *graph, hw_pool *pool);

/* Lower is better: a small separator between parts of like weight. */
double hw_split_cost(const int weight[3]);

/* Lowers a split's cost by moving vertices. */
void hw_refine_split(hw_refiner *refiner, const hw_weighted_graph *graph, hw_split *split);

/* Finds a good split of a graph that has vertices, and writes it to part[vertices]. */
int hw_find_separator(hw_refiner *refiner, const hw_adjacency *graph, unsigned char *part);

#endif
