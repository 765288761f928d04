/* Approximate minimum degree (Amestoy, Davis and Duff 1996) on a quotient graph, with pivots chosen by fill.
 *
 * An eliminated vertex becomes a clique: the list of its neighbours, which are now all joined. A vertex lists
 * the cliques that it is in, and then the neighbours that none of those covers. Vertices with the same list
 * merge into one of greater weight. Cliques are only ever appended to the store, so at the end they give the
 * elimination tree.
 *
 * A hub, which has very many neighbours, would be rescanned at nearly every step. It is a member of cliques
 * like any vertex, but its own list is never read, and it goes last. */
#include <limits.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/codes.h"
#include "linalg/ordering.h"

enum {
    NONE = -1,
    HUB = -1,
    TWIN_BUCKETS = 256
};

/* A vertex, or the clique that it has become. */
typedef struct {
    int start, length; /* its list, in the store */
    int cliques;       /* how many of the list are cliques, or HUB */
    int weight;        /* the vertices that it stands for; 0 once merged or eliminated */
    int degree; /* a vertex: a bound on its neighbours' weight. A clique: its weight, 0 once absorbed */
    int visit;  /* the last round that touched it */
    union {
        int next;    /* a vertex: the next in its queue, or in its bucket of possible twins */
        int outside; /* a clique: the weight of its members that are not in the newest clique */
    };
    union {
        int previous;
        unsigned hash;
    };
} node;

typedef struct {
    int vertices;
    node *nodes; /* the vertices, then the heads of the circular queues, one for each score */
    int queues;
    int lowest; /* no queue before this one has a vertex */
    int *store;
    size_t used, capacity;
    int *follower;  /* merged vertices form a ring, in their order of elimination ... */
    int *last;      /* ... which ends here */
    int *listed_by; /* marks one list, for comparing another with it */
    int twins[TWIN_BUCKETS];
    const unsigned char *stage;
    int current_stage;
    int round;
    int steps;
    hw_elimination *result;
} quotient;

/* Grows with the entries that eliminating a vertex would make, for each vertex that it stands for (the mean
 * fill of Rothberg and Eisenstat 1998). It is in a clique of this weight, which needs no more filling. */
static inline int score(const node *it, int clique_weight) {
    const double degree = it->degree, joined = clique_weight - it->weight;
    return (int)(4 * sqrt((degree * degree - joined * (joined - 1)) / it->weight));
}

/* Joins the back of a queue, so that neighbours of a recent pivot wait and the tree comes out wide. */
static inline void enqueue(quotient *graph, int vertex, int clique_weight) {
    node *nodes = graph->nodes;
    if (graph->stage && graph->stage[vertex] > graph->current_stage) {
        nodes[vertex].next = nodes[vertex].previous = vertex;
        return;
    }
    const int wanted = score(&nodes[vertex], clique_weight);
    const int queue = wanted < graph->queues ? wanted : graph->queues - 1;
    const int head = graph->vertices + queue, back = nodes[head].previous;
    nodes[vertex].next = head;
    nodes[vertex].previous = back;
    nodes[back].next = nodes[head].previous = vertex;
    graph->lowest = queue < graph->lowest ? queue : graph->lowest;
}

static inline void dequeue(node *nodes, int vertex) {
    nodes[nodes[vertex].previous].next = nodes[vertex].next;
    nodes[nodes[vertex].next].previous = nodes[vertex].previous;
}

static void open_stage(quotient *graph, int stage) {
    graph->current_stage = stage;
    for (int vertex = graph->vertices - 1; vertex >= 0; vertex--) {
        const node *it = &graph->nodes[vertex];
        if (it->weight && it->cliques != HUB && (!graph->stage || graph->stage[vertex] == stage)) {
            enqueue(graph, vertex, it->weight);
        }
    }
}

static int take_pivot(quotient *graph) {
    for (;;) {
        for (; graph->lowest < graph->queues; graph->lowest++) {
            const int head = graph->vertices + graph->lowest;
            const int vertex = graph->nodes[head].next;
            if (vertex != head) {
                dequeue(graph->nodes, vertex);
                return vertex;
            }
        }
        open_stage(graph, graph->current_stage + 1);
    }
}

/* Gives the next steps to a vertex and all that it stands for. */
static inline void retire(quotient *graph, int vertex) {
    int count = graph->nodes[vertex].weight;
    graph->nodes[vertex].weight = 0;
    for (; count > 0; count--, vertex = graph->follower[vertex]) {
        graph->result->vertex[graph->steps++] = vertex;
    }
}

static inline int gather(node *nodes, int round, const int *list, int length, int *members, int count) {
    for (int at = 0; at < length; at++) {
        node *it = &nodes[list[at]];
        const int live = it->weight != 0;
        members[count] = list[at];
        count += live & (it->visit != round);
        it->visit = live ? round : it->visit;
    }
    return count;
}

/* Lists the pivot's neighbours, and absorbs the cliques that it was in. */
static int form_clique(quotient *graph, int pivot, int *members) {
    node *nodes = graph->nodes;
    const node *it = &nodes[pivot];
    const int *list = graph->store + it->start;
    int count = gather(nodes, graph->round, list + it->cliques, it->length - it->cliques, members, 0);
    for (int at = 0; at < it->cliques; at++) {
        node *clique = &nodes[list[at]];
        if (clique->degree) {
            count = gather(nodes, graph->round, graph->store + clique->start, clique->length, members, count);
            clique->degree = 0;
        }
    }
    return count;
}

/* Finds how much of each clique that touches the new one lies outside it. */
static void measure_cliques(quotient *graph, const int *members, int count) {
    node *nodes = graph->nodes;
    const int round = graph->round;
    for (int member = 0; member < count; member++) {
        const node it = nodes[members[member]];
        const int *list = graph->store + it.start;
        dequeue(nodes, members[member]);
        for (int at = 0; at < it.cliques; at++) {
            node *clique = &nodes[list[at]];
            const int measured = -(clique->visit == round);
            clique->outside = ((clique->outside & measured) | (clique->degree & ~measured)) - it.weight;
            clique->visit = round;
        }
    }
}

/* Replaces what the new clique covers in a member's list by that clique. Returns a bound on the weight of the
 * member's other neighbours. */
static inline int64_t prune(quotient *graph, node *it, int pivot) {
    node *nodes = graph->nodes;
    int *list = graph->store + it->start;
    const int round = graph->round, length = it->length, old_cliques = it->cliques;
    int64_t outside = 0;
    unsigned hash = 0;
    int kept = 0;
    for (int at = 0; at < old_cliques; at++) {
        const int entry = list[at];
        const int keep = -(nodes[entry].outside > 0);
        nodes[entry].degree &= keep;
        outside += nodes[entry].outside & keep;
        hash += (unsigned)(entry & keep);
        list[kept] = entry;
        kept -= keep;
    }
    const int cliques = kept;
    for (int at = old_cliques; at < length; at++) {
        const int entry = list[at];
        const int keep = -((nodes[entry].weight != 0) & (nodes[entry].visit != round));
        outside += nodes[entry].weight & keep;
        hash += (unsigned)(entry & keep);
        list[kept] = entry;
        kept -= keep;
    }
    /* There is room, since the list has lost either the pivot or a clique that the pivot was in. */
    list[kept] = list[cliques];
    list[cliques] = pivot;
    it->cliques = cliques + 1;
    it->length = kept + 1;
    it->hash = hash;
    return outside;
}

static bool same_list(quotient *graph, int vertex, int other) {
    const node *it = &graph->nodes[vertex], *twin = &graph->nodes[other];
    if (it->hash != twin->hash || it->length != twin->length) {
        return false;
    }
    if (graph->stage && graph->stage[vertex] != graph->stage[other]) {
        return false;
    }
    const int *list = graph->store + it->start, *twin_list = graph->store + twin->start;
    int shared = 0;
    for (int at = 0; at < it->length; at++) {
        graph->listed_by[list[at]] = 1;
    }
    for (int at = 0; at < it->length; at++) {
        shared += graph->listed_by[twin_list[at]];
    }
    for (int at = 0; at < it->length; at++) {
        graph->listed_by[list[at]] = 0;
    }
    return shared == it->length;
}

/* Merges a member into an earlier one with the same list, or else leaves it for later ones to find. */
static inline void merge_twin(quotient *graph, int vertex) {
    node *nodes = graph->nodes;
    int *bucket = &graph->twins[nodes[vertex].hash % TWIN_BUCKETS];
    for (int twin = *bucket; twin != NONE; twin = nodes[twin].next) {
        if (same_list(graph, vertex, twin)) {
            nodes[twin].weight += nodes[vertex].weight;
            nodes[vertex].weight = 0;
            graph->follower[graph->last[twin]] = vertex;
            graph->last[twin] = graph->last[vertex];
            return;
        }
    }
    nodes[vertex].next = *bucket;
    *bucket = vertex;
}

/* Updates the members' lists, and retires those with no neighbour outside the clique. Returns the weight of
 * the rest. */
static int update_members(quotient *graph, int pivot, const int *members, int count) {
    int weight = 0;
    for (int member = 0; member < count; member++) {
        node *it = &graph->nodes[members[member]];
        if (it->cliques == HUB) {
            weight++;
            continue;
        }
        const int64_t outside = prune(graph, it, pivot);
        if (outside == 0) {
            retire(graph, members[member]);
            continue;
        }
        it->degree = outside < it->degree ? (int)outside : it->degree;
        weight += it->weight;
        merge_twin(graph, members[member]);
    }
    return weight;
}

/* Queues the members that remain, and returns their number. */
static int requeue_members(quotient *graph, int *members, int count, int weight) {
    const int left = graph->vertices - graph->steps;
    int kept = 0;
    for (int member = 0; member < count; member++) {
        const int vertex = members[member];
        node *it = &graph->nodes[vertex];
        if (!it->weight) {
            continue;
        }
        members[kept++] = vertex;
        if (it->cliques != HUB) {
            graph->twins[it->hash % TWIN_BUCKETS] = NONE;
            it->degree = (it->degree < left - weight ? it->degree + weight : left) - it->weight;
            enqueue(graph, vertex, weight);
        }
    }
    return kept;
}

/* The steps from `first` on form a chain, whose last column has `length` entries. */
static void record_chain(quotient *graph, int first, int length) {
    hw_elimination *result = graph->result;
    for (int step = graph->steps - 1; step >= first; step--, length++) {
        result->parent[step] = step + 1;
        result->length[step] = length;
        result->entries += length;
        result->operations += 0.5 * length * (length + 1.0);
    }
}

static void eliminate(quotient *graph, int pivot) {
    const int first = graph->steps;
    int *members = graph->store + graph->used;
    graph->round++;
    retire(graph, pivot);
    const int count = form_clique(graph, pivot, members);
    node *clique = &graph->nodes[pivot];
    measure_cliques(graph, members, count);
    clique->degree = update_members(graph, pivot, members, count);
    clique->length = requeue_members(graph, members, count, clique->degree);
    clique->start = (int)graph->used;
    graph->used += (size_t)clique->length;
    record_chain(graph, first, clique->degree);
    graph->result->parent[graph->steps - 1] = ~pivot; /* until link_chains */
}

/* A chain's parent is the first of its clique's members to be eliminated. */
static void link_chains(quotient *graph) {
    hw_elimination *result = graph->result;
    int *step_of = graph->last;
    for (int step = 0; step < graph->vertices; step++) {
        step_of[result->vertex[step]] = step;
    }
    for (int step = 0; step < result->first_hub; step++) {
        if (result->parent[step] < 0) {
            const node *clique = &graph->nodes[~result->parent[step]];
            int parent = graph->vertices;
            for (int at = 0; at < clique->length; at++) {
                const int other = step_of[graph->store[clique->start + at]];
                parent = other < parent ? other : parent;
            }
            result->parent[step] = parent;
        }
    }
}

/* Makes room for the largest clique that there could be. */
static bool reserve(quotient *graph) {
    const size_t needed = graph->used + (size_t)(graph->vertices - graph->steps) + 1;
    if (needed <= graph->capacity) {
        return true;
    }
    int *store = needed <= INT_MAX / 2 ? realloc(graph->store, 2 * needed * sizeof(int)) : NULL;
    if (store) {
        graph->store = store;
        graph->capacity = 2 * needed;
    }
    return store != NULL;
}

/* Returns the number of hubs. */
static int load(quotient *graph, const hw_adjacency *lists) {
    const int hub_degree = 32 + (int)(4 * sqrt(graph->vertices));
    int hubs = 0;
    memcpy(graph->store, lists->neighbour, graph->used * sizeof(int));
    for (int vertex = 0; vertex < graph->vertices; vertex++) {
        const int degree = lists->start[vertex + 1] - lists->start[vertex];
        graph->nodes[vertex] = (node){.start = lists->start[vertex],
                                      .length = degree,
                                      .cliques = degree > hub_degree ? HUB : 0,
                                      .weight = 1,
                                      .degree = degree,
                                      .next = vertex,
                                      .previous = vertex};
        graph->last[vertex] = vertex;
        hubs += degree > hub_degree;
    }
    for (int head = graph->vertices; head < graph->vertices + graph->queues; head++) {
        graph->nodes[head].next = graph->nodes[head].previous = head;
    }
    for (int bucket = 0; bucket < TWIN_BUCKETS; bucket++) {
        graph->twins[bucket] = NONE;
    }
    open_stage(graph, 0);
    return hubs;
}

static int eliminate_all(quotient *graph, const hw_adjacency *lists) {
    hw_elimination *result = graph->result;
    result->first_hub = graph->vertices - load(graph, lists);
    while (graph->steps < result->first_hub) {
        if (!reserve(graph)) {
            return HW_ERROR_MEMORY;
        }
        eliminate(graph, take_pivot(graph));
    }
    for (int vertex = 0; graph->steps < graph->vertices; vertex++) {
        retire(graph, vertex);
    }
    record_chain(graph, result->first_hub, 0);
    link_chains(graph);
    return HW_OK;
}

int hw_minimum_degree(const hw_adjacency *lists, const unsigned char *stage, hw_elimination *result) {
    const int vertices = lists->vertices;
    hw_pool pool = {0};
    quotient graph = {.vertices = vertices, .stage = stage, .result = result};
    graph.queues = 64 + (int)(16 * sqrt(vertices));
    graph.used = (size_t)lists->start[vertices];
    graph.nodes = HW_NEW(&pool, node, vertices + graph.queues);
    graph.follower = HW_NEW(&pool, int, vertices);
    graph.last = HW_NEW(&pool, int, vertices);
    graph.listed_by = HW_NEW(&pool, int, vertices);
    const int code = !pool.failed && reserve(&graph) ? eliminate_all(&graph, lists) : HW_ERROR_MEMORY;
    free(graph.store);
    hw_pool_free(&pool);
    return code;
}
