/* The water in a pipe as equal volume elements, for DVEM.
 *
 * A step moves at most one element's volume. The elements travel with the water, so one is draining at the
 * outlet while another fills at the inlet, and together these two hold one element's volume. When the first
 * is empty, all shift along by one place. A step therefore takes constant time, and water is mixed only as it
 * enters an element. A pipe with a single element is stirred. */
#ifndef HW_QUALITY_ELEMENTS_H
#define HW_QUALITY_ELEMENTS_H

#include "quality/reactor.h"
#include "quality/state.h"

typedef struct {
    double size;       /* of an element */
    double left;       /* the volume still in the outlet element */
    double outlet;     /* its quality */
    double inlet_mass; /* in a volume of size - left */
    double drift;
    double *whole; /* [count - 1] the qualities of the others, as stored: see hw_from_store */
    int count;     /* 0 in a link that holds no water */
    int next;      /* the place in `whole` of the one nearest the outlet */
    int capacity;
    bool backward; /* the outlet is at the link's first node */
    bool shifted;  /* in the present step */
} hw_elements;

/* The first half of a step, for two or more elements: water leaves, and its mass is returned. */
static HW_ALWAYS_INLINE double hw_elements_drain(hw_elements *pipe, hw_kinetics kinetics, double volume) {
    pipe->shifted = volume >= pipe->left;
    if (!pipe->shifted) {
        pipe->left -= volume;
        return volume * pipe->outlet;
    }
    const double beyond = volume - pipe->left;
    const double mass = pipe->left * pipe->outlet;
    pipe->outlet = hw_from_store(kinetics, pipe->whole[pipe->next], pipe->drift);
    pipe->left = pipe->size - beyond;
    return mass + beyond * pipe->outlet;
}

/* The second half: the same volume enters. */
static HW_ALWAYS_INLINE void hw_elements_fill(hw_elements *pipe, hw_kinetics kinetics, double volume,
                                              double quality) {
    pipe->inlet_mass += volume * quality;
    if (pipe->shifted) {
        const double beyond = (pipe->size - pipe->left) * quality;
        const double filled = pipe->inlet_mass - beyond;
        pipe->whole[pipe->next] = kinetics == HW_LINEAR
                                      ? filled / (pipe->size * pipe->drift)
                                      : hw_to_store(kinetics, filled / pipe->size, pipe->drift);
        pipe->next = pipe->next + 2 == pipe->count ? 0 : pipe->next + 1;
        pipe->inlet_mass = beyond;
        pipe->shifted = false;
    }
}

/* Takes each element of a settled pipe through one step of a chemical's reaction. */
static HW_ALWAYS_INLINE void hw_elements_react(hw_elements *pipe, hw_reactor *reactor, double step) {
    const double size = pipe->size;
    const double filled = size - pipe->left;
    pipe->outlet = hw_react(reactor, pipe->outlet, pipe->left, step);
    for (int place = 0; place < pipe->count - 1; place++) {
        pipe->whole[place] = hw_react(reactor, pipe->whole[place], size, step);
    }
    if (filled > 0) {
        pipe->inlet_mass = filled * hw_react(reactor, pipe->inlet_mass / filled, filled, step);
    }
}

/* Cuts the water into `count` new elements, with no loss of mass. `scratch` holds twice the present count and
 * four more. False if memory has run out, and the pipe is then as it was. */
bool hw_elements_recut(hw_elements *pipe, hw_kinetics kinetics, double volume, int count, bool backward,
                       double *scratch);

/* Applies the drift to the stored elements. */
void hw_elements_settle(hw_elements *pipe, hw_kinetics kinetics);

/* The mean over one element's volume at an end, when `drained` has left and its place is not yet filled. */
double hw_elements_quality_at(const hw_elements *pipe, hw_kinetics kinetics, bool second_node,
                              double drained);

hw_contents hw_elements_contents(const hw_elements *pipe, hw_kinetics kinetics);

#endif
