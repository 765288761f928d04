/* The water in a pipe as a train of segments, for the Lagrangian method.
 *
 * Most steps touch only the two end segments, so these are kept beside the ring that holds the rest. A pipe
 * with one segment has it at the back, and a front without volume. */
#ifndef HW_QUALITY_PIPE_H
#define HW_QUALITY_PIPE_H

#include "quality/reactor.h"
#include "quality/ring.h"
#include "quality/state.h"

typedef struct {
    hw_segment front; /* at the outlet */
    hw_segment back;  /* at the inlet */
    hw_ring middle;   /* as stored: see hw_from_store */
    double drift;
} hw_pipe;

/* Water enters. It joins the back segment if their qualities are within the tolerance. */
static HW_ALWAYS_INLINE void hw_pipe_fill(hw_pipe *pipe, hw_ring *middle, hw_kinetics kinetics,
                                          hw_segment water, double tolerance, bool *out_of_memory) {
    const double difference = water.quality - pipe->back.quality;
    if (fabs(difference) < tolerance) {
        pipe->back.volume += water.volume;
        pipe->back.quality += difference * (water.volume / pipe->back.volume);
        return;
    }
    if (pipe->front.volume > 0) {
        const hw_segment stored = {pipe->back.volume, hw_to_store(kinetics, pipe->back.quality, pipe->drift)};
        if (!hw_ring_push(middle, stored)) {
            *out_of_memory = true;
        }
    } else {
        pipe->front = pipe->back;
    }
    pipe->back = water;
}

/* Water leaves, and its mass is returned. */
static HW_ALWAYS_INLINE double hw_pipe_drain(hw_pipe *pipe, hw_ring *middle, hw_kinetics kinetics,
                                             double volume) {
    if (pipe->front.volume == 0) {
        pipe->back.volume -= volume;
        return volume * pipe->back.quality;
    }
    double mass = 0;
    while (pipe->front.volume <= volume) {
        mass += pipe->front.volume * pipe->front.quality;
        volume -= pipe->front.volume;
        if (middle->count == 0) {
            pipe->front.volume = 0;
            pipe->back.volume -= volume;
            return mass + volume * pipe->back.quality;
        }
        pipe->front = hw_ring_pop(middle);
        pipe->front.quality = hw_from_store(kinetics, pipe->front.quality, pipe->drift);
    }
    pipe->front.volume -= volume;
    return mass + volume * pipe->front.quality;
}

/* Takes each segment of a settled pipe through one step of a chemical's reaction. */
static HW_ALWAYS_INLINE void hw_pipe_react(hw_pipe *pipe, const hw_ring *middle, hw_reactor *reactor,
                                           double step) {
    reactor->changed = 0;
    pipe->back.quality = hw_react(reactor, pipe->back.quality, pipe->back.volume, step);
    if (pipe->front.volume > 0) {
        pipe->front.quality = hw_react(reactor, pipe->front.quality, pipe->front.volume, step);
        for (int place = 0; place < middle->count; place++) {
            hw_segment *segment = hw_ring_at(middle, place);
            segment->quality = hw_react(reactor, segment->quality, segment->volume, step);
        }
    }
}

static inline double hw_pipe_outlet_quality(const hw_pipe *pipe) {
    return pipe->front.volume > 0 ? pipe->front.quality : pipe->back.quality;
}

void hw_pipe_reverse(hw_pipe *pipe);

hw_contents hw_pipe_contents(const hw_pipe *pipe, hw_kinetics kinetics);

#endif
