#include "quality/ring.h"

#include <stdlib.h>

enum {
    FIRST_CAPACITY = 4,
    MOST_CAPACITY = 1 << 27,
};

bool hw_ring_grow(hw_ring *ring) {
    const int capacity = ring->capacity ? 2 * ring->capacity : FIRST_CAPACITY;
    hw_segment *slots = capacity <= MOST_CAPACITY ? malloc((size_t)capacity * sizeof *slots) : NULL;
    if (!slots) {
        return false;
    }
    for (int place = 0; place < ring->count; place++) {
        slots[place] = *hw_ring_at(ring, place);
    }
    free(ring->slots);
    *ring = (hw_ring){.slots = slots, .count = ring->count, .capacity = capacity};
    return true;
}

void hw_ring_reverse(hw_ring *ring) {
    for (int low = 0, high = ring->count - 1; low < high; low++, high--) {
        const hw_segment kept = *hw_ring_at(ring, low);
        *hw_ring_at(ring, low) = *hw_ring_at(ring, high);
        *hw_ring_at(ring, high) = kept;
    }
}

void hw_ring_free(hw_ring *ring) {
    free(ring->slots);
    *ring = (hw_ring){0};
}

void hw_ring_settle(hw_ring *ring, hw_kinetics kinetics, double *drift) {
    for (int place = 0; place < ring->count && *drift != hw_no_drift(kinetics); place++) {
        hw_segment *segment = hw_ring_at(ring, place);
        segment->quality = hw_from_store(kinetics, segment->quality, *drift);
    }
    *drift = hw_no_drift(kinetics);
}
