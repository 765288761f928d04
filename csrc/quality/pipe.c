#include "quality/pipe.h"

void hw_pipe_reverse(hw_pipe *pipe) {
    if (pipe->front.volume > 0) {
        const hw_segment front = pipe->front;
        pipe->front = pipe->back;
        pipe->back = front;
        hw_ring_reverse(&pipe->middle);
    }
}

hw_contents hw_pipe_contents(const hw_pipe *pipe, hw_kinetics kinetics) {
    hw_contents contents = {
        .volume = pipe->front.volume + pipe->back.volume,
        .mass = pipe->front.volume * pipe->front.quality + pipe->back.volume * pipe->back.quality,
        .segments = (pipe->front.volume > 0) + (pipe->back.volume > 0) + pipe->middle.count,
    };
    for (int place = 0; place < pipe->middle.count; place++) {
        const hw_segment *segment = hw_ring_at(&pipe->middle, place);
        contents.volume += segment->volume;
        contents.mass += segment->volume * hw_from_store(kinetics, segment->quality, pipe->drift);
    }
    return contents;
}
