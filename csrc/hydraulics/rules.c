/* Rule-based controls. They are read from the network as they stand, in the model's units. */
#include "hydraulics/outflows.h"

#define TOLERANCE 1e-3

int hw_load_rules(hw_hydraulics *solver) {
    const hw_network *network = solver->network;
    size_t actions = 0;
    solver->demand_watched = false;
    for (int index = 0; index < network->rule_count; index++) {
        const hw_rule *rule = &network->rules[index];
        actions += (size_t)rule->then_count + (size_t)rule->else_count;
        for (int p = 0; p < rule->premise_count; p++) {
            solver->demand_watched |=
                rule->premises[p].object == HW_RULE_SYSTEM && rule->premises[p].variable == HW_RULE_DEMAND;
        }
    }
    solver->claims = hw_renew_array(solver->claims, &solver->claim_room, actions, sizeof *solver->claims);
    return solver->claims ? HW_OK : HW_ERROR_MEMORY;
}

/* A time equals a premise's if it fell within the last `elapsed` seconds. */
static bool time_holds(const hw_hydraulics *solver, const hw_premise *premise, hw_seconds elapsed) {
    hw_seconds now = solver->run.statistics.time;
    hw_seconds since = now - elapsed + 1;
    if (premise->variable == HW_RULE_CLOCK_TIME) {
        now = (now + solver->network->options.times.start_clock) % HW_SECONDS_PER_DAY;
        since = (since + solver->network->options.times.start_clock) % HW_SECONDS_PER_DAY;
    }
    const hw_seconds time = fabs(premise->value) < 1e18 ? (hw_seconds)premise->value : INT64_MAX;
    const bool passed = now < since ? time >= since || time <= now : time >= since && time <= now;
    const bool holds[] = {
        [HW_EQUAL] = passed,         [HW_NOT_EQUAL] = !passed,  [HW_AT_MOST] = now <= time,
        [HW_AT_LEAST] = now >= time, [HW_BELOW] = (now < time), [HW_ABOVE] = (now > time),
    };
    return holds[premise->relation];
}

static bool status_holds(const hw_hydraulics *solver, const hw_premise *premise) {
    const int status = hw_plain_status(solver->status[premise->index]);
    return premise->relation == (status == premise->status ? HW_EQUAL : HW_NOT_EQUAL);
}

static double seconds_to_limit(const hw_hydraulics *solver, int node, bool filling) {
    const int tank = node - solver->network->junction_count;
    if (tank < 0 || solver->shapes[tank].area == 0) {
        return NAN;
    }
    const double inflow = solver->tank_inflow[tank];
    const double limit = filling ? solver->shapes[tank].max_volume : solver->shapes[tank].min_volume;
    return (filling ? inflow : -inflow) > HW_NO_FLOW ? (limit - solver->tank_volume[tank]) / inflow : NAN;
}

static double node_value(const hw_hydraulics *solver, hw_rule_variable variable, int node) {
    const hw_units *units = &solver->units;
    const double depth = hw_head(solver, node) - solver->slots.elevation[solver->topology->node_slot[node]];
    switch (variable) {
    case HW_RULE_DEMAND:
        return hw_outflow(solver, node) * units->flow;
    case HW_RULE_HEAD:
    case HW_RULE_GRADE:
        return hw_head(solver, node) * units->length;
    case HW_RULE_LEVEL:
        return depth * units->length;
    case HW_RULE_PRESSURE:
        return depth * units->pressure;
    case HW_RULE_FILL_TIME:
    case HW_RULE_DRAIN_TIME:
        return seconds_to_limit(solver, node, variable == HW_RULE_FILL_TIME);
    default:
        return NAN;
    }
}

static double link_value(const hw_hydraulics *solver, hw_rule_variable variable, int link) {
    const hw_links *links = &solver->network->links;
    switch (variable) {
    case HW_RULE_FLOW:
        return fabs(hw_flow(solver, link)) * solver->units.flow;
    case HW_RULE_SETTING:
        return links->type[link] <= HW_PIPE
                   ? links->roughness[link]
                   : solver->setting[link] * hw_setting_factor(&solver->units, links->type[link]);
    default:
        return NAN;
    }
}

/* The tolerance widens < and >, and narrows <= and >=, as it does in EPANET. A missing value meets nothing.
 */
static bool compare(double value, hw_relation relation, double bound) {
    switch (relation) {
    case HW_EQUAL:
        return fabs(value - bound) <= TOLERANCE;
    case HW_NOT_EQUAL:
        return fabs(value - bound) >= TOLERANCE;
    case HW_BELOW:
        return value <= bound + TOLERANCE;
    case HW_AT_MOST:
        return value <= bound - TOLERANCE;
    case HW_ABOVE:
        return value >= bound - TOLERANCE;
    default:
        return value >= bound + TOLERANCE;
    }
}

static bool premise_holds(const hw_hydraulics *solver, const hw_premise *premise, hw_seconds elapsed) {
    if (premise->variable == HW_RULE_TIME || premise->variable == HW_RULE_CLOCK_TIME) {
        return time_holds(solver, premise, elapsed);
    }
    if (premise->status != HW_NONE) {
        return premise->object == HW_RULE_LINK && status_holds(solver, premise);
    }
    double value = NAN;
    if (premise->object == HW_RULE_NODE) {
        value = node_value(solver, premise->variable, premise->index);
    } else if (premise->object == HW_RULE_LINK) {
        value = link_value(solver, premise->variable, premise->index);
    } else if (premise->variable == HW_RULE_DEMAND) {
        value = solver->system_demand * solver->units.flow;
    }
    return compare(value, premise->relation, premise->value);
}

/* OR binds more tightly than AND. */
static bool rule_holds(const hw_hydraulics *solver, const hw_rule *rule, hw_seconds elapsed) {
    bool holds = true;
    for (const hw_premise *premise = rule->premises; premise < rule->premises + rule->premise_count;
         premise++) {
        if (!premise->is_or && !holds) {
            return false;
        }
        holds = (premise->is_or && holds) || premise_holds(solver, premise, elapsed);
    }
    return holds;
}

/* A link goes to the rule of highest priority, and among equals to the first. Returns the number of claims.
 */
static int gather_claims(hw_hydraulics *solver, hw_seconds elapsed) {
    const hw_rule *rules = solver->network->rules;
    int count = 0;
    for (int index = 0; index < solver->network->rule_count; index++) {
        const hw_rule *rule = &rules[index];
        if (!rule->enabled) {
            continue;
        }
        const bool holds = rule_holds(solver, rule, elapsed);
        const hw_action *actions = holds ? rule->then_actions : rule->else_actions;
        for (int a = 0; a < (holds ? rule->then_count : rule->else_count); a++) {
            int *place = &solver->claim_of[actions[a].link];
            if (*place == 0) {
                *place = ++count;
            } else if (rule->priority <= rules[solver->claims[*place - 1].rule].priority) {
                continue;
            }
            solver->claims[*place - 1] = (hw_claim){index, &actions[a]};
        }
    }
    return count;
}

static bool would_change(const hw_hydraulics *solver, const hw_action *action) {
    const int link = action->link;
    const int type = solver->network->links.type[link];
    if (isnan(action->setting)) {
        return action->status == (hw_is_closed(solver, link) ? HW_OPEN : HW_CLOSED);
    }
    if (type <= HW_PIPE || type == HW_GPV) {
        return hw_is_closed(solver, link) == (action->setting != 0);
    }
    return !(fabs(action->setting / hw_setting_factor(&solver->units, type) - solver->setting[link]) <=
             TOLERANCE);
}

bool hw_apply_rules(hw_hydraulics *solver, hw_seconds elapsed) {
    bool acted = false;
    for (int c = gather_claims(solver, elapsed) - 1; c >= 0; c--) {
        const hw_action *action = solver->claims[c].action;
        solver->claim_of[action->link] = 0;
        if (would_change(solver, action) && !solver->out_of_service[action->link]) {
            hw_hydraulics_act(solver, *action);
            hw_tell(solver, HW_EVENT_RULE, HW_NONE, action->link,
                    (hw_event){.count = solver->claims[c].rule});
            acted = true;
        }
    }
    return acted;
}
