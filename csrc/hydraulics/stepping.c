/* Time: what happens before a solve, how long its flows last, and what they do to the tanks. */
#include "hydraulics/solver.h"

static void apply_patterns(hw_hydraulics *solver) {
    const hw_network *network = solver->network;
    const hw_seconds time = solver->run.statistics.time;
    hw_apply_demands(solver);
    for (int tank = 0; tank < network->tanks.count; tank++) {
        const int pattern = network->tanks.head_pattern[tank];
        if (pattern != HW_NONE && solver->shapes[tank].area == 0) {
            *hw_tank_head_of(solver, tank) =
                solver->shapes[tank].floor * hw_pattern_factor(network, pattern, time);
        }
    }
    for (int pump = 0; pump < network->pumps.count; pump++) {
        const int pattern = network->pumps.speed_pattern[pump];
        if (pattern != HW_NONE && !solver->out_of_service[network->pumps.link[pump]]) {
            hw_change_setting(solver, network->pumps.link[pump], hw_pattern_factor(network, pattern, time));
        }
    }
}

int hw_hydraulics_solve(hw_hydraulics *solver) {
    hw_lap(solver, HW_PHASE_COUNT);
    int code = hw_refresh(solver);
    if (code) {
        return code;
    }
    apply_patterns(solver);
    hw_lap(solver, HW_PHASE_DEMANDS);
    hw_release_forced_valves(solver);
    hw_apply_controls(solver);
    hw_lap(solver, HW_PHASE_STATUS);
    code = hw_balance(solver);
    solver->current_parts = 0;
    solver->run.statistics.total_steps++;
    code = code ? code : hw_review_solution(solver);
    hw_lap(solver, HW_PHASE_STATUS);
    return code;
}

static void fill_tanks(hw_hydraulics *solver, hw_seconds step) {
    for (int tank = 0; tank < solver->network->tanks.count; tank++) {
        const hw_tank_shape *shape = &solver->shapes[tank];
        const double inflow = solver->tank_inflow[tank];
        if (shape->area == 0 || fabs(inflow) <= HW_NO_FLOW) {
            continue;
        }
        /* Steps are whole seconds, so a limit may be missed by one second's flow. */
        double volume = solver->tank_volume[tank] + inflow * (double)step;
        if (volume + inflow >= shape->max_volume) {
            volume = shape->max_volume;
        } else if (volume - inflow <= shape->min_volume) {
            volume = shape->min_volume;
        }
        solver->tank_volume[tank] = volume;
        *hw_tank_head_of(solver, tank) = hw_tank_head(solver->network, shape, volume);
    }
}

/* Shortens *step to the time at which a tank is full or empty, and returns its node or HW_NONE. */
static int next_tank_limit(const hw_hydraulics *solver, hw_seconds *step) {
    int first = HW_NONE;
    for (int tank = 0; tank < solver->network->tanks.count; tank++) {
        const hw_tank_shape *shape = &solver->shapes[tank];
        const double inflow = solver->tank_inflow[tank];
        const double head = *hw_tank_head_of(solver, tank);
        const bool nearing = inflow > 0 ? head < shape->max_head : head > shape->min_head;
        const double limit = inflow > 0 ? shape->max_volume : shape->min_volume;
        if (shape->area > 0 && fabs(inflow) > HW_NO_FLOW && nearing &&
            hw_shorten(step, (limit - solver->tank_volume[tank]) / inflow)) {
            first = solver->network->junction_count + tank;
        }
    }
    return first;
}

hw_seconds hw_hydraulics_next_event(hw_hydraulics *solver, hw_next_kind *kind, int *index) {
    hw_seconds step = solver->network->options.times.hydraulic_step;
    const int tank = next_tank_limit(solver, &step);
    const int control = hw_refresh(solver) == HW_OK ? hw_next_control(solver, &step) : HW_NONE;
    *index = control != HW_NONE ? control : tank;
    *kind = control != HW_NONE ? HW_NEXT_CONTROL : (tank != HW_NONE ? HW_NEXT_TANK : HW_NEXT_HYDRAULIC);
    return step;
}

static hw_seconds longest_step(const hw_hydraulics *solver) {
    const hw_times *times = &solver->network->options.times;
    const hw_seconds now = solver->run.statistics.time;
    hw_seconds step = times->hydraulic_step;
    /* As in EPANET, the end of the period is measured from the pattern's start, and the time from the run's.
     */
    const hw_seconds period_end =
        ((now + times->pattern_start) / times->pattern_step + 1) * times->pattern_step;
    hw_shorten(&step, (double)(period_end - now));
    hw_shorten(&step, (double)(solver->run.report_time - now));
    next_tank_limit(solver, &step);
    hw_next_control(solver, &step);
    return step;
}

/* Moves the clock and the tanks by `step`, or until a rule acts. Rules are tried at multiples of their step.
 */
static void pass_time(hw_hydraulics *solver, hw_seconds step) {
    const hw_network *network = solver->network;
    hw_seconds *now = &solver->run.statistics.time;
    const hw_seconds end = *now + step;
    const hw_seconds rule_step = network->options.times.rule_step > 0 ? network->options.times.rule_step : 1;
    while (*now < end) {
        hw_seconds part = end - *now;
        if (network->rule_count > 0) {
            hw_shorten(&part, (double)(rule_step - *now % rule_step));
        }
        *now += part;
        fill_tanks(solver, part);
        if (network->rule_count > 0 && hw_apply_rules(solver, part)) {
            break;
        }
    }
}

int hw_hydraulics_advance(hw_hydraulics *solver, hw_seconds *step) {
    const hw_times *times = &solver->network->options.times;
    hw_hydraulic_statistics *statistics = &solver->run.statistics;
    hw_lap(solver, HW_PHASE_COUNT);
    *step = 0;
    const int code = hw_refresh(solver);
    if (code) {
        return code;
    }
    const hw_seconds start = statistics->time;
    hw_note_pump_power(solver);
    if (statistics->halted || start >= times->duration) {
        /* A run that never moved counts as an hour of its one solution. */
        hw_add_to_totals(solver, solver->run.counted_seconds == 0 ? 3600 : 0);
        statistics->time = (statistics->halted ? times->duration : start) + 1;
    } else {
        hw_note_system_demand(solver); /* for a rule that was added since the solve */
        pass_time(solver, longest_step(solver));
        *step = statistics->time - start;
        hw_add_to_totals(solver, *step);
        if (statistics->time >= solver->run.report_time) {
            solver->run.report_time += times->report_step;
        }
    }
    solver->snapshot->step = *step;
    solver->current_parts &= ~HW_PART_HEAD;
    hw_lap(solver, HW_PHASE_ADVANCE);
    return HW_OK;
}

void hw_hydraulics_set_time(hw_hydraulics *solver, hw_seconds time) {
    const hw_seconds report_step = solver->network->options.times.report_step;
    solver->run.statistics.time = time;
    solver->run.report_time = (time / report_step + 1) * report_step;
}

void hw_hydraulics_set_tank_level(hw_hydraulics *solver, int tank, double level) {
    const hw_tank_shape *shape = &solver->shapes[tank];
    const double head = *hw_tank_head_of(solver, tank) = shape->floor + level / solver->units.length;
    solver->tank_volume[tank] = hw_tank_volume(solver->network, shape, head);
    solver->current_parts &= ~HW_PART_HEAD;
}
