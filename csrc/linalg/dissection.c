/* Nested dissection. It only decides the stages: minimum degree orders the vertices within each, and sees the
 * separators around a small part as it does so. */
#include "base/codes.h"
#include "linalg/separator.h"

enum {
    /* A part with so many vertices, plus this share of the graph, is not worth cutting further. */
    SMALL_PART = 100,
    SMALL_SHARE = 32,
    TOP_STAGE = 40, /* which bounds the depth */
};

typedef struct {
    hw_refiner *refiner;
    unsigned char *stage;
    int small_part;
} dissection;

/* Part of the whole graph. */
typedef struct {
    hw_adjacency lists;
    int *original; /* [vertices] */
} subgraph;

static bool extract(const subgraph *graph, const unsigned char *part, int side, hw_pool *pool,
                    subgraph *result) {
    const hw_adjacency lists = graph->lists;
    int *renumbered = HW_NEW(pool, int, lists.vertices);
    int vertices = 0, entries = 0;
    for (int vertex = 0; renumbered && vertex < lists.vertices; vertex++) {
        renumbered[vertex] = vertices;
        vertices += part[vertex] == side;
        entries += (part[vertex] == side) * (lists.start[vertex + 1] - lists.start[vertex]);
    }
    result->lists.vertices = vertices;
    int *start = result->lists.start = HW_NEW(pool, int, vertices + 1);
    int *neighbour = result->lists.neighbour = HW_NEW(pool, int, entries);
    result->original = HW_NEW(pool, int, vertices);
    if (pool->failed) {
        return false;
    }
    for (int vertex = 0, count = 0; vertex < lists.vertices; vertex++) {
        if (part[vertex] == side) {
            for (int at = lists.start[vertex]; at < lists.start[vertex + 1]; at++) {
                neighbour[count] = renumbered[lists.neighbour[at]];
                count += part[lists.neighbour[at]] == side;
            }
            start[renumbered[vertex] + 1] = count;
            result->original[renumbered[vertex]] = graph->original[vertex];
        }
    }
    return true;
}

static int dissect(const dissection *state, const subgraph *graph, int stage) {
    const int vertices = graph->lists.vertices;
    hw_pool pool = {0};
    unsigned char *part = HW_NEW(&pool, unsigned char, vertices);
    int code = part ? hw_find_separator(state->refiner, &graph->lists, part) : HW_ERROR_MEMORY;
    int size[3] = {0};
    for (int vertex = 0; !code && vertex < vertices; vertex++) {
        size[part[vertex]]++;
        if (part[vertex] == HW_SEPARATOR) {
            state->stage[graph->original[vertex]] = (unsigned char)stage;
        }
    }
    for (int side = HW_LEFT; !code && side <= HW_RIGHT; side++) {
        /* A graph that gave up next to nothing has no good separator. */
        if (size[side] > state->small_part && size[side] < vertices - vertices / 64 && stage > 1) {
            subgraph half;
            code =
                extract(graph, part, side, &pool, &half) ? dissect(state, &half, stage - 1) : HW_ERROR_MEMORY;
        }
    }
    hw_pool_free(&pool);
    return code;
}

int hw_dissect(const hw_adjacency *graph, unsigned char *stage) {
    hw_pool pool = {0};
    const dissection state = {.refiner = hw_refiner_create(graph, &pool),
                              .stage = stage,
                              .small_part = SMALL_PART + graph->vertices / SMALL_SHARE};
    const subgraph whole = {.lists = *graph, .original = HW_NEW(&pool, int, graph->vertices)};
    int code = pool.failed ? HW_ERROR_MEMORY : HW_OK;
    if (!code && graph->vertices) {
        for (int vertex = 0; vertex < graph->vertices; vertex++) {
            whole.original[vertex] = vertex;
            stage[vertex] = 0;
        }
        code = dissect(&state, &whole, TOP_STAGE);
    }
    hw_pool_free(&pool);
    return code;
}
