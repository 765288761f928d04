/* The linear solver's interface: analyse once, then factor and solve many times.
 *
 * Every head system is a grounded Laplacian,
 *
 *     A = B' diag(weight) B + diag(ground),
 *
 * where row e of B is 1 at first[e] and -1 at second[e], and no weight or ground is negative.
 *
 * Eliminating a row leaves a matrix of the same form, so a pivot can be computed as its row's ground plus its
 * weights. Nothing is subtracted: a closed link (weight 1e-8) beside an idle pipe (1e7) costs no accuracy,
 * and a pivot is zero only if the matrix is singular. */
#ifndef HW_LINALG_SOLVER_H
#define HW_LINALG_SOLVER_H

/* Edges may repeat. None joins a row to itself. There may be no edges, and no rows. */
typedef struct {
    int rows;
    int edges;
    const int *first;  /* [edges] */
    const int *second; /* [edges] */
} hw_graph;

/* Each function returns HW_OK or an error code. */
typedef struct hw_linear_solver {
    void *context;

    /* Orders and analyses a graph, replacing any earlier one. Writes the place of each row to position[rows];
     * `ground` and `x` below are indexed by those places. Edges keep their order. */
    int (*analyse)(void *context, const hw_graph *graph, int *position);

    /* Factors A and solves A x = b, with b given in x[rows]. HW_ERROR_UNSOLVABLE if a pivot is not positive
     * and finite, with its place in *bad_row (or -1 if unknown). Does not allocate. */
    int (*factor)(void *context, const double *weight, const double *ground, double *x, int *bad_row);

    /* Solves for another right-hand side, in place, with the last factor. Does not allocate. */
    int (*solve)(void *context, double *x);
} hw_linear_solver;

#endif
