/* Events and the profile: how a solver is watched. */
#include <time.h>

#include "hydraulics/solver.h"

void hw_hydraulics_listen(hw_hydraulics *solver, hw_listener listener) {
    solver->listener = listener.hear ? listener : (hw_listener){0};
}

void hw_tell(const hw_hydraulics *solver, hw_event_kind kind, int node, int link, hw_event details) {
    if (solver->listener.hear && hw_listening(solver, hw_event_level(kind))) {
        details.kind = kind;
        details.time = solver->run.statistics.time;
        details.node = node;
        details.link = link;
        solver->listener.hear(solver->listener.context, &details);
    }
}

void hw_hydraulics_profile(hw_hydraulics *solver, double *seconds) {
    solver->profile = seconds;
}

void hw_end_lap(hw_hydraulics *solver, hw_phase phase) {
    struct timespec clock;
    clock_gettime(CLOCK_MONOTONIC, &clock);
    const double now = (double)clock.tv_sec + 1e-9 * (double)clock.tv_nsec;
    if (phase != HW_PHASE_COUNT) {
        solver->profile[phase] += now - solver->lap_start;
    }
    solver->lap_start = now;
}
