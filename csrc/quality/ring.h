/* A queue of water segments, open at both ends. */
#ifndef HW_QUALITY_RING_H
#define HW_QUALITY_RING_H

#include "quality/reactions.h"

typedef struct {
    double volume;
    double quality;
} hw_segment;

/* Starts as {0}. */
typedef struct {
    hw_segment *slots;
    int first;
    int count;
    int capacity; /* 0 or a power of two */
} hw_ring;

/* Doubles the capacity; false if memory has run out. */
bool hw_ring_grow(hw_ring *ring);
void hw_ring_reverse(hw_ring *ring);
void hw_ring_free(hw_ring *ring);

/* Applies a drift to the segments, and resets it. */
void hw_ring_settle(hw_ring *ring, hw_kinetics kinetics, double *drift);

/* The oldest segment is at 0. */
static inline hw_segment *hw_ring_at(const hw_ring *ring, int place) {
    return &ring->slots[(ring->first + place) & (ring->capacity - 1)];
}

static inline bool hw_ring_push(hw_ring *ring, hw_segment segment) {
    if (ring->count == ring->capacity && !hw_ring_grow(ring)) {
        return false;
    }
    *hw_ring_at(ring, ring->count++) = segment;
    return true;
}

static inline hw_segment hw_ring_pop(hw_ring *ring) {
    const hw_segment segment = ring->slots[ring->first];
    ring->first = (ring->first + 1) & (ring->capacity - 1);
    ring->count--;
    return segment;
}

#endif
