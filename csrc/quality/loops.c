/* Links that were cut to open a loop of flow, in the Lagrangian method.
 *
 * A block is short enough that all which leaves a cut link in it is in the link when it begins, unless the
 * block has only one step. What the link then lacks is lent at the quality that its upstream node last had,
 * and the difference from the quality that really came stays in the balance as mass in transit. */
#include "quality/lagrangian.h"

/* The mass that a volume at the outlet will have after some steps of reaction. */
static double drain_and_react(hw_quality *solver, int link, double volume, const hw_block *block, int steps,
                              hw_totals *totals) {
    hw_pipe *pipe = &((hw_lagrangian *)solver->method)->pipes[link];
    double mass = 0;
    while (volume > 0) {
        const double piece = pipe->front.volume > 0 ? fmin(pipe->front.volume, volume) : volume;
        double quality = hw_pipe_outlet_quality(pipe);
        hw_pipe_drain(pipe, &pipe->middle, HW_INERT, piece);
        for (int step = 0; step < steps; step++) {
            quality = hw_react_in_pipe(&solver->reactions, link, quality, piece, block->step[step], totals);
        }
        mass += piece * quality;
        volume -= piece;
    }
    return mass;
}

void hw_open_loops(hw_quality *solver, const hw_block *block, hw_totals *totals) {
    hw_lagrangian *method = solver->method;
    for (int cut = 0; cut < method->order.cut_count; cut++) {
        const int link = method->order.cuts[cut];
        const hw_arc *arc = &method->order.arcs[link];
        double *series = method->series + (size_t)arc->downstream * (size_t)block->count;
        hw_pipe_settle(&method->pipes[link], solver->reactions.kinetics);
        method->lent[cut] = solver->quality[arc->upstream];
        for (int step = 0; step < block->count; step++) {
            const double volume = solver->flow[link] * block->step[step];
            const double held = fmin(volume, solver->volume[link]);
            const double mass = drain_and_react(solver, link, held, block, step + 1, totals);
            series[step] += (mass + (volume - held) * method->lent[cut]) * block->per_step[step];
        }
    }
}

static void react_every_segment(hw_quality *solver, int link, double step, hw_totals *totals) {
    hw_pipe *pipe = &((hw_lagrangian *)solver->method)->pipes[link];
    for (int place = -2; place < pipe->middle.count; place++) {
        hw_segment *segment = place >= 0    ? hw_ring_at(&pipe->middle, place)
                              : place == -1 ? &pipe->back
                                            : &pipe->front;
        segment->quality =
            hw_react_in_pipe(&solver->reactions, link, segment->quality, segment->volume, step, totals);
    }
}

/* The link's reaction rate is that of its mean quality. */
static void update_rates(hw_quality *solver, int link, double step) {
    const hw_contents contents = hw_pipe_contents(&((hw_lagrangian *)solver->method)->pipes[link], HW_INERT);
    hw_reactor reactor = hw_reactor_of(&solver->reactions, link);
    hw_react(&reactor, contents.volume > 0 ? contents.mass / contents.volume : 0, contents.volume, step);
    solver->reactions.rates[link].mass = contents.mass;
    solver->reactions.rates[link].last = reactor.changed / step;
}

void hw_close_loops(hw_quality *solver, const hw_block *block, hw_totals *totals) {
    hw_lagrangian *method = solver->method;
    for (int cut = 0; cut < method->order.cut_count; cut++) {
        const int link = method->order.cuts[cut];
        const int upstream = method->order.arcs[link].upstream;
        const double *series = method->series + (size_t)upstream * (size_t)block->count;
        hw_pipe *pipe = &method->pipes[link];
        for (int step = 0; step < block->count; step++) {
            const double volume = solver->flow[link] * block->step[step];
            const hw_segment water = {fmin(volume, solver->volume[link]),
                                      series[step] * method->dilution[upstream]};
            react_every_segment(solver, link, block->step[step], totals);
            if (water.volume > 0) {
                hw_pipe_fill(pipe, &pipe->middle, HW_INERT, water, block->tolerance, &solver->out_of_memory);
            }
            solver->in_transit += (volume - water.volume) * (water.quality - method->lent[cut]);
        }
        if (solver->reactions.kinetics >= HW_LINEAR) {
            update_rates(solver, link, block->step[block->count - 1]);
        }
    }
}
