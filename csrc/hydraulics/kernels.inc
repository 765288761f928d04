/* The loops of hydraulics/kernels.h. Define LANES and KERNELS, the table's name, before including this. */

#include "base/vector.inc"

#include "hydraulics/head_loss.inc"

/* The slope of an outlet's barriers, and the square of the head over which their corner is rounded. */
#define BARRIER_SLOPE 1e9
#define BARRIER_ROUNDING 1e-6

/* The part of its demand by which a pressure-driven consumer's flow may move in one trial. */
#define GREATEST_DEMAND_STEP 0.4

typedef struct {
    vector flow;
    vector change;
    vector largest_change;
} tally;

INLINE void count_change(tally *sums, vector flow, vector change) {
    sums->flow += magnitude(flow);
    sums->change += magnitude(change);
    sums->largest_change = greater(sums->largest_change, magnitude(change));
}

INLINE void add_tally(const tally *sums, hw_progress *progress) {
    progress->flow += total(sums->flow);
    progress->change += total(sums->change);
    for (int lane = 0; lane < LANES; lane++) {
        if (sums->largest_change[lane] > progress->largest_change) {
            progress->largest_change = sums->largest_change[lane];
        }
    }
}

static void power(int count, const double *base, double exponent, double *result) {
    for (int i = 0; i < count; i += LANES) {
        store(result + i, raised(magnitude(load(base + i)), exponent));
    }
}

static void sum_chains(const hw_topology *topology, const hw_tangents *tangents) {
    const hw_tangents t = *tangents;
    const int *block_start = topology->block_start;
    const int blocks = topology->blocks;
    for (int block = 0, slot = 0; block < blocks; block++) {
        vector gradient = load(t.gradient + slot);
        vector intercept = load(t.intercept + slot);
        for (slot += LANES; slot < block_start[block + 1]; slot += LANES) {
            gradient += load(t.gradient + slot);
            intercept += load(t.intercept + slot);
        }
        const vector weight = 1 / gradient;
        store(t.weight + block * LANES, weight);
        store(t.through + block * LANES, -intercept * weight);
    }
}

static void update_chains(const hw_topology *topology, const hw_tangents *tangents, const double *linear,
                          const double *head, double relaxation, double *flow, hw_progress *progress) {
    const hw_tangents t = *tangents;
    const int *block_start = topology->block_start;
    const int *from = topology->edge_from;
    const int *to = topology->edge_to;
    const int blocks = topology->blocks;
    tally sums = {0};
    for (int block = 0, slot = 0, edge = 0; block < blocks; block++, edge += LANES) {
        const vector drop = gather(head, from + edge) - gather(head, to + edge);
        const vector edge_flow = load(t.through + edge) + load(t.weight + edge) * drop;
        store(t.edge_flow + edge, edge_flow);
        for (const int end = block_start[block + 1]; slot < end; slot += LANES) {
            const vector old = load(flow + slot);
            const vector change = only(WHERE(load(linear + slot) != 0),
                                       relaxation * (edge_flow - load(t.carried + slot) - old));
            store(flow + slot, old + change);
            count_change(&sums, old + change, change);
        }
    }
    add_tally(&sums, progress);
}

static void update_branches(const hw_topology *topology, const double *carried, double relaxation,
                            double *flow, double *before, hw_progress *progress) {
    tally sums = {0};
    for (int slot = topology->branch_start, end = topology->link_slots; slot < end; slot += LANES) {
        const vector old = load(flow + slot);
        const vector target = -load(carried + slot);
        const vector moved = target - (1 - relaxation) * (target - old); /* exactly the target, if undamped */
        store(before + slot, old);
        store(flow + slot, moved);
        count_change(&sums, moved, moved - old);
    }
    add_tally(&sums, progress);
}

static void carry(const hw_topology *topology, double *node_load, double *carried) {
    const double *after = node_load + topology->after_start;
    const int *parent = topology->parent;
    const int *block_start = topology->block_start;
    const int first = topology->branch_start;
    for (int branch = topology->branches - 1; branch >= 0; branch--) {
        const double beyond = after[first + branch];
        carried[first + branch] = -beyond;
        node_load[parent[branch]] += beyond;
    }
    for (int block = 0, slot = 0; block < topology->blocks && block_start[block + 1] - slot > LANES;
         block++) {
        vector met = {0};
        for (const int end = block_start[block + 1]; slot < end; slot += LANES) {
            store(carried + slot, met);
            met += load(after + slot);
        }
        for (int lane = 0; lane < LANES; lane++) {
            node_load[topology->edge_to[block * LANES + lane]] += met[lane];
        }
    }
}

static void spread_heads(const hw_topology *topology, const hw_tangents *tangents, double *head) {
    const hw_tangents t = *tangents;
    double *after = head + topology->after_start;
    const int *parent = topology->parent;
    const int *block_start = topology->block_start;
    for (int block = 0; block < topology->blocks && block_start[block + 1] - block_start[block] > LANES;
         block++) {
        const vector edge_flow = load(t.edge_flow + block * LANES);
        vector level = gather(head, topology->edge_from + block * LANES);
        for (int slot = block_start[block], end = block_start[block + 1] - LANES; slot < end; slot += LANES) {
            level -= load(t.intercept + slot) + load(t.gradient + slot) * edge_flow;
            store(after + slot, level);
        }
    }
    for (int branch = 0, slot = topology->branch_start; branch < topology->branches; branch++, slot++) {
        after[slot] = head[parent[branch]] - t.intercept[slot];
    }
}

INLINE void add_outlet(const hw_outlets *outlets, int row, vector weight, vector through, double *ground,
                       double *right_side) {
    store(outlets->weight + row, weight);
    store(outlets->through + row, through);
    store(ground + row, load(ground + row) + weight);
    store(right_side + row, load(right_side + row) - through);
}

/* A loss that is nothing while side * excess is negative, and very steep once it is positive. */
INLINE void add_barrier(vector excess, double side, vector *loss, vector *gradient) {
    const vector line = BARRIER_SLOPE * excess;
    const vector rounded = square_root(line * line + BARRIER_ROUNDING);
    *loss += (line + side * rounded) / 2;
    *gradient += BARRIER_SLOPE / 2 * (1 + side * (line / rounded));
}

static void linearise_outlets(int rows, const hw_outlets *outlets, const double *elevation, double *ground,
                              double *right_side) {
    const hw_outlets o = *outlets;
    for (int row = 0; row < rows; row += LANES) {
        const vector scale = load(o.scale + row);
        const bits present = WHERE(scale > 0);
        if (!any(present)) {
            continue;
        }
        const vector flow = load(o.flow + row);
        const vector inverse = 1 / scale;
        vector secant = o.span * inverse * raised(magnitude(flow) * inverse, o.exponent - 1);
        vector gradient = o.exponent * secant;
        const bits low = WHERE(gradient < o.least_gradient);
        secant = choose(low, all(o.least_gradient / o.exponent), secant);
        gradient = choose(low, secant, gradient);
        vector loss = secant * flow;
        if (o.one_way) {
            add_barrier(flow, -1, &loss, &gradient);
        }
        if (o.capped) {
            add_barrier(flow - scale, 1, &loss, &gradient);
        }
        const vector weight = 1 / gradient;
        const vector through = flow - (loss + load(elevation + row) + o.datum) * weight;
        add_outlet(&o, row, only(present, weight), only(present, through), ground, right_side);
    }
}

static void linearise_leaks(int rows, const hw_outlets *outlets, const double *elevation, const double *head,
                            double *ground, double *right_side) {
    const hw_outlets o = *outlets;
    for (int row = 0; row < rows; row += LANES) {
        const vector pressure = load(head + row) - load(elevation + row);
        const vector secant =
            only(WHERE(pressure > 0), load(o.scale + row) * raised(magnitude(pressure), o.exponent - 1));
        const vector flow = secant * pressure;
        vector weight = o.exponent * secant;
        if (o.exponent < 1) {
            /* Tangents of a concave law can circle its corner for ever, so the secant leads until it is near.
             */
            weight = choose(WHERE(magnitude(flow - load(o.flow + row)) > 0.1 * flow), secant, weight);
        }
        add_outlet(&o, row, weight, flow - weight * load(head + row), ground, right_side);
    }
}

static void update_outlets(int rows, const hw_outlets *outlets, const double *head, double relaxation,
                           hw_progress *progress) {
    const hw_outlets o = *outlets;
    tally sums = {0};
    for (int row = 0; row < rows; row += LANES) {
        const vector scale = load(o.scale + row);
        const vector old = load(o.flow + row);
        const vector target = load(o.through + row) + load(o.weight + row) * load(head + row);
        vector change = relaxation * (target - old);
        if (o.capped) {
            change = lesser(greater(change, -GREATEST_DEMAND_STEP * scale), GREATEST_DEMAND_STEP * scale);
        }
        change = only(WHERE(scale > 0), change);
        store(o.flow + row, old + change);
        store(o.change + row, change);
        count_change(&sums, old + change, change);
    }
    add_tally(&sums, progress);
}

static void guess_flows(int count, const double *guess, double limit, double *flow) {
    for (int i = 0; i < count; i += LANES) {
        const vector old = load(flow + i);
        store(flow + i, choose(WHERE(magnitude(old) > limit), old, load(guess + i)));
    }
}

static void scale_into(int count, const double *values, double factor, bool add, double *sum) {
    for (int i = 0; i < count; i += LANES) {
        store(sum + i, add ? load(sum + i) + factor * load(values + i) : factor * load(values + i));
    }
}

static hw_signed_sum copy_and_sum(int count, const double *values, double *copy) {
    vector positive = {0};
    vector negative = {0};
    for (int i = 0; i < count; i += LANES) {
        const vector value = load(values + i);
        store(copy + i, value);
        positive += greater(value, all(0));
        negative += lesser(value, all(0));
    }
    return (hw_signed_sum){total(positive), total(negative)};
}

static int count_dry(int count, const double *head, const double *elevation, const double *demand) {
    bits found = {0};
    for (int i = 0; i < count; i += LANES) {
        found -= WHERE(load(head + i) < load(elevation + i)) & WHERE(load(demand + i) > 0);
    }
    int sum = 0;
    for (int lane = 0; lane < LANES; lane++) {
        sum += (int)found[lane];
    }
    return sum;
}

const hw_kernels KERNELS = {
    .lanes = LANES,
    .power = power,
    .linearise = linearise,
    .sum_chains = sum_chains,
    .update_chains = update_chains,
    .update_branches = update_branches,
    .carry = carry,
    .spread_heads = spread_heads,
    .linearise_outlets = linearise_outlets,
    .linearise_leaks = linearise_leaks,
    .update_outlets = update_outlets,
    .guess_flows = guess_flows,
    .scale_into = scale_into,
    .copy_and_sum = copy_and_sum,
    .count_dry = count_dry,
};
