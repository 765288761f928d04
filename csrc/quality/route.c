/* One block of steps of the Lagrangian method: see lagrangian.h. */
#include <string.h>

#include "quality/lagrangian.h"
#include "quality/nodes.h"

enum {
    PREFETCH_DISTANCE = 6
};

static double *series_of(const hw_lagrangian *method, const hw_block *block, int node) {
    return method->series + (size_t)node * (size_t)block->count;
}

/* ---- Links. */

/* Takes a link through the block. `kinetics` and `moving` are constants, so each use is its own loop. */
static HW_ALWAYS_INLINE void carry(hw_quality *solver, const hw_block *block, hw_move move,
                                   hw_kinetics kinetics, bool moving, hw_totals *totals) {
    const hw_lagrangian *method = solver->method;
    hw_pipe *stored = &method->pipes[move.link];
    hw_pipe_rates *rates = &solver->reactions.rates[move.link];
    const double *restrict entering = series_of(method, block, move.upstream);
    double *restrict leaving = series_of(method, block, move.downstream);
    const double flow = solver->flow[move.link];
    const double dilution = method->dilution[move.upstream];
    const double tolerance = block->tolerance;
    const double rate = kinetics == HW_LINEAR ? rates->bulk + rates->wall : 0;
    double mass = kinetics == HW_LINEAR ? rates->mass : 0;
    double last_mass = 0;
    double exposure = 0;
    hw_pipe ends = {.front = stored->front, .back = stored->back, .drift = stored->drift};
    hw_pipe *pipe = kinetics == HW_NONLINEAR ? stored : &ends;
    for (int step = 0; step < block->count; step++) {
        const double time = block->step[step];
        if (kinetics == HW_AGEING) {
            const double hours = time * (1 / HW_SECONDS_PER_HOUR);
            pipe->front.quality += hours;
            pipe->back.quality += hours;
            pipe->drift += hours;
        } else if (kinetics == HW_LINEAR) {
            const double factor = 1 + rate * time;
            pipe->front.quality *= factor;
            pipe->back.quality *= factor;
            pipe->drift *= factor;
            exposure += mass * time;
            last_mass = mass;
            mass *= factor;
        } else if (kinetics == HW_NONLINEAR) {
            hw_pipe_react(pipe, &solver->reactions, move.link, time, totals);
        }
        if (moving) {
            const hw_segment water = {flow * time, entering[step] * dilution};
            hw_pipe_fill(pipe, &stored->middle, kinetics, water, tolerance, &solver->out_of_memory);
            const double left = hw_pipe_drain(pipe, &stored->middle, kinetics, water.volume);
            leaving[step] += left * block->per_step[step];
            mass += water.volume * water.quality - left;
        }
    }
    stored->front = pipe->front;
    stored->back = pipe->back;
    stored->drift = pipe->drift;
    if (kinetics == HW_LINEAR) {
        hw_book_exposure(rates, exposure, totals);
        rates->mass = mass;
        rates->last = fabs(rate * last_mass);
        if (hw_drift_is_extreme(stored->drift)) {
            hw_pipe_settle(stored, kinetics);
        }
    }
}

/* A linear reaction so fast that one step would overshoot zero is taken segment by segment. */
static void carry_fast_reaction(hw_quality *solver, const hw_block *block, hw_move move, hw_totals *totals) {
    hw_pipe *pipe = &((hw_lagrangian *)solver->method)->pipes[move.link];
    hw_pipe_settle(pipe, HW_LINEAR);
    carry(solver, block, move, HW_NONLINEAR, solver->flow[move.link] > 0, totals);
    solver->reactions.rates[move.link].mass = hw_pipe_contents(pipe, HW_LINEAR).mass;
}

static HW_ALWAYS_INLINE void carry_safely(hw_quality *solver, const hw_block *block, hw_move move,
                                          hw_kinetics kinetics, bool moving, hw_totals *totals) {
    if (kinetics == HW_LINEAR && !hw_factor_is_safe(&solver->reactions.rates[move.link], block->step[0])) {
        carry_fast_reaction(solver, block, move, totals);
    } else {
        carry(solver, block, move, kinetics, moving, totals);
    }
}

/* ---- Nodes. */

/* Turns the series of a tank, reservoir or source into the qualities that leave it. */
static void release(hw_quality *solver, const hw_block *block, int node, hw_totals *totals) {
    const hw_lagrangian *method = solver->method;
    double *series = series_of(method, block, node);
    hw_passage passage = {
        .inflow = method->inflow[node],
        .external = method->external[node],
        .outflow = method->outflow[node],
    };
    const bool mixes = node < solver->network->junction_count && passage.inflow > 0;
    for (int step = 0; step < block->count; step++) {
        passage.arriving = mixes ? series[step] / passage.inflow : series[step];
        passage.step = block->step[step];
        series[step] = hw_node_release(solver, node, passage, totals);
    }
}

static double quality_at_end(const hw_lagrangian *method, int end) {
    const hw_pipe *pipe = &method->pipes[end / 2];
    const bool is_outlet = (end % 2 == 1) != (method->direction[end / 2] == HW_BACKWARD);
    return is_outlet ? hw_pipe_outlet_quality(pipe) : pipe->back.quality;
}

/* A junction without inflow keeps its quality, or if the water reacts takes the mean of the pipe ends that
 * meet there. Only one that feeds a trickle needs that for every step, before the block. */
static void forecast_idle_junctions(hw_quality *solver, const hw_block *block) {
    const hw_lagrangian *method = solver->method;
    hw_totals unbooked = {0};
    for (int place = 0; place < method->idle_count; place++) {
        const int node = method->idle[place];
        double *series = series_of(method, block, node);
        if (method->outflow[node] == 0) {
            series[block->count - 1] = solver->quality[node];
            continue;
        }
        if (solver->reactions.kinetics == HW_INERT) {
            for (int step = 0; step < block->count; step++) {
                series[step] = solver->quality[node];
            }
            continue;
        }
        const int first = method->first_end[node];
        const int count = method->first_end[node + 1] - first;
        for (const int *end = method->ends + first; end < method->ends + first + count; end++) {
            double quality = quality_at_end(method, *end);
            for (int step = 0; step < block->count; step++) {
                quality =
                    hw_react_in_pipe(&solver->reactions, *end / 2, quality, 0, block->step[step], &unbooked);
                series[step] += quality / count;
            }
        }
    }
}

static void read_idle_junctions(hw_quality *solver) {
    const hw_lagrangian *method = solver->method;
    for (int place = 0; place < method->idle_count; place++) {
        const int node = method->idle[place];
        const int first = method->first_end[node];
        const int count = method->first_end[node + 1] - first;
        if (method->outflow[node] == 0) {
            double sum = 0;
            for (int end = first; end < first + count; end++) {
                sum += quality_at_end(method, method->ends[end]);
            }
            solver->quality[node] = count > 0 ? sum / count : 0;
        }
    }
}

/* What does not leave a junction by its links leaves the network. */
static void finish_junctions(hw_quality *solver, const hw_block *block, hw_totals *totals) {
    const hw_lagrangian *method = solver->method;
    const int count = block->count;
    const double *series = method->series;
    double outflow = 0;
    for (int node = 0; node < solver->network->junction_count; node++, series += count) {
        double sum = 0;
        for (int step = 0; step < count; step++) {
            sum += series[step] * block->step[step];
        }
        outflow += sum * method->dilution[node] * (method->inflow[node] - method->outflow[node]);
        solver->quality[node] = series[count - 1] * method->dilution[node];
    }
    totals->outflow += outflow;
    memset(method->series, 0, (size_t)solver->network->nodes.count * (size_t)count * sizeof(double));
}

/* ---- The block. */

static HW_ALWAYS_INLINE void sweep(hw_quality *solver, const hw_block *block, hw_kinetics kinetics,
                                   hw_totals *totals) {
    const hw_lagrangian *method = solver->method;
    const hw_move *moves = method->order.moves;
    for (int place = 0; place < method->order.move_count; place++) {
        if (moves[place].link == HW_NONE) {
            release(solver, block, moves[place].downstream, totals);
        } else {
            carry_safely(solver, block, moves[place], kinetics, true, totals);
        }
    }
    for (int place = 0; place < method->still_count && kinetics != HW_INERT; place++) {
        carry_safely(solver, block, (hw_move){.link = method->still[place]}, kinetics, false, totals);
    }
}

void hw_route_block(hw_quality *solver, const hw_block *block, hw_totals *totals) {
    const hw_kinetics kinetics = solver->reactions.kinetics;
    forecast_idle_junctions(solver, block);
    hw_open_loops(solver, block, totals);
    if (kinetics == HW_INERT) {
        sweep(solver, block, HW_INERT, totals);
    } else if (kinetics == HW_AGEING) {
        sweep(solver, block, HW_AGEING, totals);
    } else if (kinetics == HW_LINEAR) {
        sweep(solver, block, HW_LINEAR, totals);
    } else {
        sweep(solver, block, HW_NONLINEAR, totals);
    }
    hw_close_loops(solver, block, totals);
    finish_junctions(solver, block, totals);
    if (kinetics != HW_INERT) {
        read_idle_junctions(solver);
    }
}
