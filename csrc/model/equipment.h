/* What a link draws and loses at a given flow and head, in internal units. */
#ifndef HW_MODEL_EQUIPMENT_H
#define HW_MODEL_EQUIPMENT_H

#include "model/network.h"
#include "model/units.h"

typedef struct {
    double kilowatts;
    double efficiency; /* as a fraction; 1 for a link that is not a pump */
} hw_power;

/* What an open pump draws, or another open link dissipates. `speed` matters only for a pump. */
hw_power hw_link_power(const hw_network *network, const hw_units *units, int link, double flow,
                       double head_drop, double speed);

/* FAVAD leakage at each end of a pipe that is a junction: q = (fixed + variable p) sqrt(p). */
typedef struct {
    double fixed;
    double variable;
} hw_pipe_leak;

static inline bool hw_pipe_leaks(const hw_links *links, int link) {
    return (links->leak_area[link] > 0 || links->leak_expansion[link] > 0) && links->type[link] <= HW_PIPE;
}

hw_pipe_leak hw_pipe_leak_of(const hw_network *network, int link);

/* Of the whole pipe, given the heads at its first and second node. */
double hw_pipe_leakage(const hw_network *network, const hw_units *units, int link, double from_head,
                       double to_head);

#endif
