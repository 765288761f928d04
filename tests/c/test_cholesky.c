/* The native solver against dense elimination in long double, for every ordering and vector width. */
#include "base/codes.h"
#include "laplacian.h"
#include "linalg/numeric.h"

/* The AVX-512 code's shape, in instructions that any processor runs. */
#define LANES 8
#define NUMERIC eight_lanes
#include "linalg/numeric.inc"

static const hw_numeric *numerics[4];
static int numeric_count;

typedef struct {
    double *weight, *ground;
    double *right[2];         /* the first is positive, so its solution has no cancellation */
    long double *solution[2]; /* for these; the second is nowhere larger in size than the first */
    bool *floating;           /* the row's component has no ground */
    bool singular;
} problem;

static void solve_densely(const test_graph *graph, problem *it) {
    const size_t rows = (size_t)graph->rows, width = rows + 3;
    long double *matrix = zeroed(rows * width, sizeof *matrix), *pivot = zeroed(rows, sizeof *pivot);
    for (int edge = 0; edge < graph->edges; edge++) {
        matrix[graph->first[edge] * width + graph->second[edge]] += it->weight[edge];
        matrix[graph->second[edge] * width + graph->first[edge]] += it->weight[edge];
    }
    for (size_t row = 0; row < rows; row++) {
        long double *own = matrix + row * width;
        own[rows] += it->ground[row];
        own[rows + 1] += it->right[0][row];
        own[rows + 2] += it->right[1][row];
        for (size_t column = row + 1; column <= rows; column++) {
            pivot[row] += own[column];
        }
        for (size_t later = row + 1; later < rows; later++) {
            const long double fraction = own[later] / pivot[row];
            for (size_t column = later + 1; fraction != 0 && column < width; column++) {
                matrix[later * width + column] += fraction * own[column];
            }
        }
    }
    for (int side = 0; side < 2; side++) {
        for (size_t row = rows; row-- > 0;) {
            long double sum = matrix[row * width + rows + 1 + side];
            for (size_t column = row + 1; column < rows; column++) {
                sum += matrix[row * width + column] * it->solution[side][column];
            }
            it->solution[side][row] = sum / pivot[row];
        }
    }
    free(matrix);
    free(pivot);
}

static void spread_ground(const test_graph *graph, problem *it) {
    for (bool changed = true; changed;) {
        changed = false;
        for (int edge = 0; edge < graph->edges; edge++) {
            bool *first = &it->floating[graph->first[edge]], *second = &it->floating[graph->second[edge]];
            if (it->weight[edge] > 0 && *first != *second) {
                *first = *second = false;
                changed = true;
            }
        }
    }
}

/* Weights and grounds span sixteen decades. Each component has one ground, but perhaps the last. */
static problem make_problem(const test_graph *graph, double zero_share, bool leave_floating) {
    const size_t rows = (size_t)graph->rows;
    problem it = {.weight = zeroed((size_t)graph->edges, sizeof(double)),
                  .ground = zeroed(rows, sizeof(double)),
                  .right = {zeroed(rows, sizeof(double)), zeroed(rows, sizeof(double))},
                  .solution = {zeroed(rows, sizeof(long double)), zeroed(rows, sizeof(long double))},
                  .floating = zeroed(rows, sizeof(bool))};
    for (int edge = 0; edge < graph->edges; edge++) {
        it.weight[edge] = uniform() < zero_share ? 0 : pow(10, 16 * uniform() - 8);
    }
    for (size_t row = 0; row < rows; row++) {
        it.right[0][row] = 0.1 + uniform();
        it.right[1][row] = it.right[0][row] * (2 * uniform() - 1);
        it.floating[row] = true;
    }
    size_t last = 0;
    for (size_t row = 0; row < rows; row++) {
        if (it.floating[row]) {
            it.ground[last = row] = pow(10, 16 * uniform() - 8);
            it.floating[row] = false;
            spread_ground(graph, &it);
        }
    }
    it.singular = leave_floating && rows;
    if (it.singular) {
        it.ground[last] = 0;
        for (size_t row = 0; row < rows; row++) {
            it.floating[row] = it.ground[row] == 0;
        }
        spread_ground(graph, &it);
    } else {
        solve_densely(graph, &it);
    }
    return it;
}

static void free_problem(problem *it) {
    void *arrays[] = {it->weight,      it->ground,      it->right[0], it->right[1],
                      it->solution[0], it->solution[1], it->floating};
    for (size_t at = 0; at < sizeof arrays / sizeof *arrays; at++) {
        free(arrays[at]);
    }
}

static void scatter(const double *values, const int *position, int rows, double *placed) {
    for (int row = 0; row < rows; row++) {
        placed[position[row]] = values[row];
    }
}

/* Every component is right to nearly full precision, however ill-conditioned the matrix. */
static void check_solution(const problem *it, int side, const int *position, int rows, const double *x) {
    for (int row = 0; row < rows; row++) {
        CHECK(fabsl(x[position[row]] - it->solution[side][row]) <= 1e-13 * it->solution[0][row]);
    }
}

static void check_problem(hw_cholesky *cholesky, const problem *it, const int *position, int rows) {
    const hw_linear_solver solver = hw_cholesky_solver(cholesky);
    double *ground = zeroed((size_t)rows, sizeof(double)), *x = zeroed((size_t)rows, sizeof(double));
    int bad_row;
    scatter(it->ground, position, rows, ground);
    scatter(it->right[1], position, rows, x);
    const int code = solver.factor(solver.context, it->weight, ground, x, &bad_row);
    if (it->singular) {
        CHECK(code == HW_ERROR_UNSOLVABLE && bad_row >= 0 && bad_row < rows);
        for (int row = 0; row < rows; row++) {
            CHECK(position[row] != bad_row || it->floating[row]);
        }
        CHECK(solver.solve(solver.context, x) == HW_ERROR_UNSOLVABLE);
    } else {
        CHECK(code == HW_OK);
        check_solution(it, 1, position, rows, x);
        /* A right-hand side that is not a number is not the matrix's fault, and leaves no trace. */
        for (int row = 0; row < rows; row++) {
            x[row] = NAN;
        }
        CHECK(solver.factor(solver.context, it->weight, ground, x, &bad_row) == HW_OK);
        for (int side = 0; side < 2; side++) {
            scatter(it->right[side], position, rows, x);
            CHECK(solver.solve(solver.context, x) == HW_OK);
            check_solution(it, side, position, rows, x);
        }
    }
    free(ground);
    free(x);
}

static int *analyse(hw_cholesky *cholesky, const test_graph *graph) {
    const hw_linear_solver solver = hw_cholesky_solver(cholesky);
    const hw_graph edges = view(graph);
    int *position = zeroed((size_t)graph->rows, sizeof(int));
    bool *taken = zeroed((size_t)graph->rows, sizeof(bool));
    CHECK(solver.analyse(solver.context, &edges, position) == HW_OK);
    for (int row = 0; row < graph->rows; row++) {
        CHECK(position[row] >= 0 && position[row] < graph->rows && !taken[position[row]]);
        taken[position[row]] = true;
    }
    free(taken);
    return position;
}

/* Checks a graph and clears it. Returns its dense rows. */
static int check_graph(test_graph *graph) {
    problem problems[] = {make_problem(graph, 0, true), make_problem(graph, 0, false),
                          make_problem(graph, 0.3, true), make_problem(graph, 0.3, false)};
    int dense_rows = 0;
    for (hw_ordering ordering = HW_ORDER_AUTO; ordering <= HW_ORDER_NESTED_DISSECTION; ordering++) {
        for (int numeric = 0; numeric < numeric_count; numeric++) {
            hw_cholesky *cholesky = hw_cholesky_create_with(ordering, numerics[numeric]);
            CHECK(cholesky);
            int *position = analyse(cholesky, graph);
            for (int at = 0; at < 4; at++) {
                check_problem(cholesky, &problems[at], position, graph->rows);
            }
            dense_rows = hw_cholesky_summarise(cholesky).dense_rows;
            hw_cholesky_free(cholesky);
            free(position);
        }
    }
    for (int at = 0; at < 4; at++) {
        free_problem(&problems[at]);
    }
    clear(graph);
    return dense_rows;
}

static void test_degenerate_graphs(void) {
    test_graph graph = {0};
    for (int rows = 0; rows < 400; rows = 3 * rows + 1) {
        graph.rows = rows;
        check_graph(&graph);
    }
    graph.rows = 2;
    for (int edge = 0; edge < 100; edge++) {
        join(&graph, edge % 2, 1 - edge % 2);
    }
    check_graph(&graph);
    add_grid(&graph, 500, 1, 1);
    check_graph(&graph);
}

static void test_cliques(void) {
    test_graph graph = {0};
    for (int rows = 2; rows < 130; rows += rows < 30 ? 1 : 11) {
        add_clique(&graph, rows);
        CHECK(check_graph(&graph) == (rows > HW_LONGEST_SPARSE + 1 ? rows : 0));
    }
}

static void test_meshes(void) {
    test_graph graph = {0};
    add_grid(&graph, 31, 29, 1);
    CHECK(check_graph(&graph) > 100);
    add_grid(&graph, 9, 9, 9);
    CHECK(check_graph(&graph) > 3 * HW_FRONT_DEPTH);
    add_grid(&graph, 18, 18, 1);
    graph.rows += 3;
    add_grid(&graph, 5, 6, 7);
    add_clique(&graph, 20);
    check_graph(&graph);
}

static void test_hubs(void) {
    test_graph graph = {.rows = 400};
    add_hub(&graph, 0, 400, 1);
    check_graph(&graph);
    graph.rows = 500; /* two stars that do not touch */
    add_hub(&graph, 0, 250, 1);
    add_hub(&graph, 250, 500, 1);
    check_graph(&graph);
    add_grid(&graph, 14, 14, 1); /* and two hubs that share a front, but no component */
    add_grid(&graph, 14, 14, 1);
    add_hub(&graph, 0, 196, 1);
    add_hub(&graph, 196, 392, 1);
    check_graph(&graph);
    for (int hubs = 1; hubs < 30; hubs *= 5) {
        add_grid(&graph, 16, 17, 1);
        for (int hub = 0; hub < hubs; hub++) {
            add_hub(&graph, 0, graph.rows, uniform());
        }
        check_graph(&graph);
    }
}

static void test_random_graphs(int count) {
    test_graph graph = {0};
    for (int trial = 0; trial < count; trial++) {
        for (int parts = 1 + below(3); parts > 0; parts--) {
            const int rows = 1 + below(150);
            add_looped_tree(&graph, rows, below(1 + rows * below(5)), 1 + below(rows));
        }
        check_graph(&graph);
    }
}

static void test_bad_values(void) {
    test_graph graph = {0};
    add_grid(&graph, 20, 20, 1);
    problem it = make_problem(&graph, 0, false);
    hw_cholesky *cholesky = hw_cholesky_create(HW_ORDER_AUTO);
    const hw_linear_solver solver = hw_cholesky_solver(cholesky);
    int *position = analyse(cholesky, &graph);
    const double bad_values[] = {NAN, INFINITY, -1e30};
    for (int trial = 0; trial < 3 * graph.rows; trial++) {
        double ground[400], x[400] = {0};
        int bad_row;
        scatter(it.ground, position, graph.rows, ground);
        ground[trial / 3] = bad_values[trial % 3];
        CHECK(solver.factor(solver.context, it.weight, ground, x, &bad_row) == HW_ERROR_UNSOLVABLE);
        CHECK(bad_row == trial / 3);
    }
    for (int edge = 0; edge < graph.edges; edge++) {
        double ground[400], x[400] = {0};
        const double weight = it.weight[edge];
        const int first = position[graph.first[edge]], second = position[graph.second[edge]];
        int bad_row;
        scatter(it.ground, position, graph.rows, ground);
        it.weight[edge] = bad_values[edge % 3];
        CHECK(solver.factor(solver.context, it.weight, ground, x, &bad_row) == HW_ERROR_UNSOLVABLE);
        CHECK(bad_row == (first < second ? first : second));
        it.weight[edge] = weight;
    }
    check_problem(cholesky, &it, position, graph.rows);
    hw_cholesky_free(cholesky);
    free(position);
    free_problem(&it);
    clear(&graph);
}

static void test_sharing_and_analysing_again(void) {
    test_graph grid = {0}, tree = {0};
    add_grid(&grid, 20, 20, 1);
    add_looped_tree(&tree, 300, 40, 30);
    problem on_grid = make_problem(&grid, 0, false), other = make_problem(&grid, 0, false);
    problem on_tree = make_problem(&tree, 0, false);
    hw_cholesky *first = hw_cholesky_create(HW_ORDER_AUTO), *early = hw_cholesky_share(first);
    CHECK(hw_cholesky_summarise(early).rows == 0);
    int *grid_position = analyse(first, &grid);
    hw_cholesky *second = hw_cholesky_share(first), *third = hw_cholesky_share(second);

    /* Each keeps its own factor. */
    double x[400];
    CHECK(hw_cholesky_solver(second).solve(second, x) == HW_ERROR_UNSOLVABLE);
    check_problem(second, &on_grid, grid_position, grid.rows);
    check_problem(first, &other, grid_position, grid.rows);
    int *tree_position = analyse(first, &tree);
    scatter(on_grid.right[0], grid_position, grid.rows, x);
    CHECK(hw_cholesky_solver(second).solve(second, x) == HW_OK);
    check_solution(&on_grid, 0, grid_position, grid.rows, x);

    hw_cholesky_free(second);
    check_problem(first, &on_tree, tree_position, tree.rows);
    hw_cholesky_free(first);
    check_problem(third, &other, grid_position, grid.rows);
    hw_cholesky_free(third);
    hw_cholesky_free(early);
    hw_cholesky_free(NULL);
    free(grid_position);
    free(tree_position);
    free_problem(&on_grid);
    free_problem(&other);
    free_problem(&on_tree);
    clear(&grid);
    clear(&tree);
}

int main(void) {
    numerics[numeric_count++] = &hw_numeric_portable;
    numerics[numeric_count++] = &eight_lanes;
#if HW_X86
    if (hw_cpu_isa() >= HW_ISA_AVX2) {
        numerics[numeric_count++] = &hw_numeric_avx2;
    }
    if (hw_cpu_isa() >= HW_ISA_AVX512) {
        numerics[numeric_count++] = &hw_numeric_avx512;
    }
#endif
    test_degenerate_graphs();
    test_cliques();
    test_meshes();
    test_hubs();
    test_random_graphs(60);
    test_bad_values();
    test_sharing_and_analysing_again();
    return 0;
}
