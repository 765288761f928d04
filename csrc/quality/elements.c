#include "quality/elements.h"

#include <stdlib.h>

/* Lists the count + 1 qualities from the outlet to the inlet. */
static void unroll(const hw_elements *pipe, hw_kinetics kinetics, double *restrict qualities) {
    const double scale = kinetics == HW_AGEING ? 1 : pipe->drift;
    const double offset = kinetics == HW_AGEING ? pipe->drift : 0;
    const double filled = pipe->size - pipe->left;
    *qualities++ = pipe->outlet;
    for (int place = pipe->next; place < pipe->count - 1; place++) {
        *qualities++ = pipe->whole[place] * scale + offset;
    }
    for (int place = 0; place < pipe->next; place++) {
        *qualities++ = pipe->whole[place] * scale + offset;
    }
    *qualities = filled > 0 ? pipe->inlet_mass / filled : qualities[-1];
}

static bool reserve(hw_elements *pipe, int count) {
    if (count > pipe->capacity) {
        const int capacity = count + (pipe->capacity > 0 ? count / 4 : 0);
        double *whole = realloc(pipe->whole, (size_t)capacity * sizeof *whole);
        if (!whole) {
            return false;
        }
        pipe->whole = whole;
        pipe->capacity = capacity;
    }
    return true;
}

/* Each new element gets the difference of the running mass between its two faces. Places and masses are
 * measured in old elements, from where the outlet element began. */
bool hw_elements_recut(hw_elements *pipe, hw_kinetics kinetics, double volume, int count, bool backward,
                       double *scratch) {
    if (count > 1 && !reserve(pipe, count)) {
        return false;
    }
    const int old_count = pipe->count;
    double *restrict old = scratch;
    double *restrict running = scratch + old_count + 2;
    unroll(pipe, kinetics, old);
    old[old_count + 1] = old[old_count];
    running[0] = 0;
    for (int place = 0; place <= old_count; place++) {
        running[place + 1] = running[place] + old[place];
    }
    const double begin = fmax(1 - pipe->left / pipe->size, 0);
    const double width = (double)old_count / count;
    const double per_width = (double)count / old_count;
    const bool turns = backward != pipe->backward;
    double only = 0;
    double *fresh = count > 1 ? pipe->whole : &only;
    double before = begin * old[0];
    /* The outlet element goes last, where it is outside the ring. */
    for (int element = 0; element < count; element++) {
        const double face = begin + (element + 1) * width;
        const int place = (int)face;
        const double mass = running[place] + (face - place) * old[place];
        const int from_outlet = turns ? count - 1 - element : element;
        fresh[from_outlet > 0 ? from_outlet - 1 : count - 1] = (mass - before) * per_width;
        before = mass;
    }
    pipe->outlet = fresh[count - 1];
    pipe->size = pipe->left = volume / count;
    pipe->inlet_mass = 0;
    pipe->drift = hw_no_drift(kinetics);
    pipe->count = count;
    pipe->next = 0;
    pipe->backward = backward;
    return true;
}

void hw_elements_settle(hw_elements *pipe, hw_kinetics kinetics) {
    for (int place = 0; place < pipe->count - 1 && pipe->drift != hw_no_drift(kinetics); place++) {
        pipe->whole[place] = hw_from_store(kinetics, pipe->whole[place], pipe->drift);
    }
    pipe->drift = hw_no_drift(kinetics);
}

double hw_elements_quality_at(const hw_elements *pipe, hw_kinetics kinetics, bool second_node,
                              double drained) {
    if (pipe->count == 1 || second_node != pipe->backward) {
        return pipe->outlet;
    }
    const double stored = pipe->whole[(pipe->next > 0 ? pipe->next : pipe->count - 1) - 1];
    const double newest = hw_from_store(kinetics, stored, pipe->drift);
    return pipe->shifted ? newest : (pipe->inlet_mass + (pipe->left + drained) * newest) / pipe->size;
}

hw_contents hw_elements_contents(const hw_elements *pipe, hw_kinetics kinetics) {
    double sum = 0;
    for (int place = 0; place < pipe->count - 1; place++) {
        sum += hw_from_store(kinetics, pipe->whole[place], pipe->drift);
    }
    return (hw_contents){
        .volume = pipe->size * pipe->count,
        .mass = pipe->left * pipe->outlet + sum * pipe->size + pipe->inlet_mass,
        .segments = pipe->count,
    };
}
