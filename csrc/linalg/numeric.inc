/* The body of an hw_numeric. The including file defines LANES, and NUMERIC as the name to give it. */

#define INLINE static inline __attribute__((always_inline))
#define UNROLL _Pragma("GCC unroll 16")

/* These may be read and written at any double's address. */
typedef double vector __attribute__((vector_size(8 * LANES), aligned(8), may_alias));
typedef int64_t lane_mask __attribute__((vector_size(8 * LANES), aligned(8), may_alias));
typedef double couple __attribute__((vector_size(16), aligned(8), may_alias));
typedef double tile_row __attribute__((vector_size(8 * HW_TILE), aligned(8), may_alias));

#define VECTOR(address) (*(vector *)(address))
#define COUPLE(address) (*(couple *)(address))

/* The first `count` lanes of a vector, and zero in the others. */
static const int64_t LANE_MASKS[16] = {-1, -1, -1, -1, -1, -1, -1, -1};
#define FIRST_LANES(count) (*(const lane_mask *)(LANE_MASKS + 8 - (count)))
#define MASKED(value, mask) ((vector)((lane_mask)(value) & (mask)))

#include "linalg/fronts.inc"
#include "linalg/sparse.inc"

static void load(const hw_analysis *analysis, hw_factor *factor, const double *restrict weight,
                 const double *restrict ground, const double *restrict x) {
    double *restrict slots = factor->weight, *restrict pair = factor->pair;
    const int *edge_slot = analysis->edge_slot;
    const ptrdiff_t rows = analysis->rows, edges = analysis->edges;
    memset(slots, 0, (size_t)analysis->slots * sizeof(double));
    for (ptrdiff_t row = 0; row < rows; row++) {
        pair[2 * row] = ground[row];
        pair[2 * row + 1] = x[row];
    }
    _Pragma("GCC unroll 4") for (ptrdiff_t edge = 0; edge < edges; edge++) {
        slots[edge_slot[edge]] += weight[edge];
    }
}

/* The loops divide without looking. A bad pivot spoils only later rows, so the first one is the cause. */
static int first_bad_pivot(const double *pair, int rows) {
    const vector zero = {0};
    lane_mask good = FIRST_LANES(LANES);
    int row = 0;
    for (; row + LANES / 2 <= rows; row += LANES / 2) {
        const vector inverse = VECTOR(pair + 2 * row);
        good &= (lane_mask)(inverse > zero) & (lane_mask)(inverse <= zero + DBL_MAX);
    }
    for (int lane = 0; lane < LANES; lane += 2) {
        row = good[lane] ? row : 0;
    }
    for (; row < rows; row++) {
        if (!(pair[2 * row] > 0 && pair[2 * row] <= DBL_MAX)) {
            return row;
        }
    }
    return -1;
}

static int factor_and_solve(const hw_analysis *analysis, hw_factor *factor, const double *weight,
                            const double *ground, double *x) {
    load(analysis, factor, weight, ground, x);
    factor_sparse(analysis, factor);
    factor_fronts(analysis, factor);
    const int bad_row = first_bad_pivot(factor->pair, analysis->rows);
    if (bad_row < 0) {
        backward_fronts(analysis, factor, x);
        backward_sparse(analysis, factor, x);
    }
    return bad_row;
}

static void solve_again(const hw_analysis *analysis, hw_factor *factor, double *x) {
    forward_sparse(analysis, factor, x);
    forward_fronts(analysis, factor, x);
    backward_fronts(analysis, factor, x);
    backward_sparse(analysis, factor, x);
}

const hw_numeric NUMERIC = {.lanes = LANES, .factor = factor_and_solve, .solve = solve_again};
