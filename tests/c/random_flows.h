/* A seeded grid network and flows for it that balance at every junction, for testing water quality alone.
 * The flows reverse, stop, run in loops and enter by negative demands. */
#ifndef HW_TESTS_RANDOM_FLOWS_H
#define HW_TESTS_RANDOM_FLOWS_H

#include <string.h>

#include "base/codes.h"
#include "check.h"
#include "io/inp.h"
#include "results/snapshot.h"

enum {
    SIDE = 7,
    JUNCTIONS = SIDE * SIDE,
    TANKS = 4,
    NODES = JUNCTIONS + 1 + TANKS,
    ACROSS = SIDE * (SIDE - 1), /* the links along rows come first, and then those down columns */
    LINKS = 2 * ACROSS + 1 + TANKS,
};

/* Where the reservoir and then the tanks join the grid. */
static const int FEEDS[1 + TANKS] = {0, 6, 24, 42, 45};

static int random_below(uint64_t *state, int bound) {
    *state = *state * 6364136223846793005u + 1442695040888963407u;
    return (int)((*state >> 33) % (uint64_t)bound);
}

/* `sections` gives the analysis. A third of the links hold next to nothing, or nothing at all. */
static hw_network *random_grid(uint64_t seed, const char *sections) {
    static char text[16384];
    char *end = text + sprintf(text, "[JUNCTIONS]\n");
    for (int node = 0; node < JUNCTIONS; node++) {
        end += sprintf(end, "J%d 0 0\n", node);
    }
    end += sprintf(end, "[RESERVOIRS]\nR 100\n[TANKS]\n");
    for (int tank = 0; tank < TANKS; tank++) {
        end += sprintf(end, "T%d 0 50 0 100 40 0\n", tank);
    }
    end += sprintf(end, "[MIXING]\nT1 2COMP 0.5\nT2 FIFO\nT3 LIFO\n[PIPES]\n");
    for (int link = 0; link < 2 * ACROSS; link++) {
        const int from = link < ACROSS ? link / (SIDE - 1) * SIDE + link % (SIDE - 1) : link - ACROSS;
        const int kind = random_below(&seed, 6);
        end += sprintf(end, "P%d J%d J%d %d 8 100 0 %s\n", link, from, from + (link < ACROSS ? 1 : SIDE),
                       kind == 0 ? 2 : 50 + random_below(&seed, 900), kind == 1 ? "CV" : "OPEN");
    }
    end += sprintf(end, "F R J0 10 12 100\n");
    for (int tank = 0; tank < TANKS; tank++) {
        end += sprintf(end, "F%d T%d J%d %d 12 100\n", tank, tank, FEEDS[1 + tank], tank % 2 ? 1 : 200);
    }
    sprintf(end, "[TIMES]\nDURATION 24\nQUALITY TIMESTEP 0:05\n[PATTERNS]\nS 1 0 2 0.5\n%s\n", sections);
    hw_network *network = NULL;
    hw_diagnostics diagnostics = {0};
    CHECK(hw_inp_parse(text, strlen(text), 0, &network, NULL, &diagnostics) == HW_OK);
    hw_diagnostics_clear(&diagnostics);
    CHECK(network->nodes.count == NODES && network->links.count == LINKS);
    return network;
}

/* Along a row and then a column. */
static void send(hw_snapshot *snapshot, int from, int to, double flow) {
    while (from % SIDE != to % SIDE) {
        const int way = from % SIDE < to % SIDE ? 1 : -1;
        snapshot->flow[from / SIDE * (SIDE - 1) + from % SIDE - (way < 0)] += way * flow;
        from += way;
    }
    while (from != to) {
        const int way = from < to ? 1 : -1;
        snapshot->flow[ACROSS + from - (way < 0) * SIDE] += way * flow;
        from += way * SIDE;
    }
}

/* The reservoir only gives water, and no tank runs dry or over within a day. */
static void random_flows(uint64_t seed, bool negative_demands, hw_snapshot *snapshot) {
    memset(snapshot->flow, 0, LINKS * sizeof(double));
    memset(snapshot->demand, 0, NODES * sizeof(double));
    for (int path = 0; path < 14; path++) {
        const int feed = random_below(&seed, 1 + TANKS);
        const int node = random_below(&seed, JUNCTIONS);
        const double flow = (1 + random_below(&seed, 16)) / 64.0;
        if (path < 3) {
            send(snapshot, 0, FEEDS[feed], flow);
            snapshot->flow[2 * ACROSS] += flow;
            snapshot->flow[2 * ACROSS + feed] -= flow;
        } else if (path < 6) {
            const int other = random_below(&seed, JUNCTIONS);
            send(snapshot, node, other, flow);
            send(snapshot, other, node, flow);
        } else {
            const double demand = negative_demands && path == 6 && feed > 0 ? -flow : flow;
            send(snapshot, FEEDS[feed], node, demand);
            snapshot->flow[2 * ACROSS + feed] += demand;
            snapshot->demand[node] += demand;
        }
    }
}

#endif
