/* Changes, restored states and failures in the middle of a run leave nothing stale behind. */
#include <string.h>

#include "base/codes.h"
#include "check.h"
#include "hydraulics/hydraulics.h"
#include "io/inp.h"

#define MODEL                                                                                                \
    "[JUNCTIONS]\nA 0 100\nB 0 100\nC 0 100\nD 0 100\nE 0 100\n[RESERVOIRS]\nR 200\n"                        \
    "[PIPES]\nRA R A 900 12 100\nAB A B 900 8 100\nBC B C 900 8 100\nCA C A 900 8 100\nDE D E 900 8 100\n"   \
    "CD C D 9000 2 100\n[VALVES]\nV A D 8 PRV 40\n[PUMPS]\nP R A HEAD K\n[CURVES]\nK 100 20\n"               \
    "[TIMES]\nDURATION 4\n"
#define LOW_DEMAND_RULE "RULE low\nIF SYSTEM DEMAND BELOW 400\nTHEN PIPE BC STATUS IS CLOSED\n"

typedef struct {
    hw_network *network;
    hw_hydraulics *solver;
} run;

static run open_run(const char *text) {
    run made;
    CHECK(hw_inp_parse(text, strlen(text), HW_READ_VALIDATE, &made.network, NULL, NULL) == HW_OK);
    CHECK(hw_hydraulics_open(made.network, NULL, &made.solver) == HW_OK);
    return made;
}

static void close_run(run ended) {
    hw_hydraulics_close(ended.solver);
    hw_network_free(ended.network);
}

static void solve(run at) {
    CHECK(!hw_failed(hw_hydraulics_solve(at.solver)));
}

static hw_seconds advance(run at) {
    hw_seconds step;
    CHECK(hw_hydraulics_advance(at.solver, &step) == HW_OK);
    return step;
}

/* The model asks for 500 gpm, so the rule cuts a step short only once the demands have been halved. */
static void check_system_demand(void) {
    run first = open_run(MODEL "[RULES]\n" LOW_DEMAND_RULE);
    run second = open_run(MODEL "[RULES]\n" LOW_DEMAND_RULE);
    solve(first);
    void *state = malloc(hw_hydraulics_state_size(first.solver));
    CHECK(state);
    hw_hydraulics_save_state(first.solver, state);
    CHECK(hw_hydraulics_restore_state(second.solver, state) == HW_OK);
    CHECK(advance(second) == 3600);

    first.network->options.hydraulics.demand_multiplier = 0.5;
    hw_hydraulics_reload(first.solver, HW_RELOAD_ALL, HW_NONE);
    CHECK(advance(first) == 3600);
    solve(first);
    CHECK(advance(first) == 360);
    free(state);
    close_run(first);
    close_run(second);
}

static void check_rule_added_after_a_solve(double multiplier, hw_seconds step) {
    run at = open_run(MODEL);
    at.network->options.hydraulics.demand_multiplier = multiplier;
    solve(at);
    CHECK(hw_inp_add_rules(at.network, LOW_DEMAND_RULE, NULL) == HW_OK);
    hw_hydraulics_reload(at.solver, HW_RELOAD_ALL, HW_NONE);
    CHECK(advance(at) == step);
    close_run(at);
}

static const double *heads(run at) {
    return hw_hydraulics_snapshot(at.solver, HW_PART_HEAD)->head;
}

static void check_same_heads(run first, run second, double tolerance) {
    for (int node = 0; node < first.network->nodes.count; node++) {
        CHECK_NEAR(heads(first)[node], heads(second)[node], tolerance);
    }
}

/* A demand that overflows the head losses, and is then mended. */
static void check_recovery(bool restarted) {
    run broken = open_run(MODEL "[EMITTERS]\nE 1\n");
    run sound = open_run(MODEL "[EMITTERS]\nE 1\n");
    broken.network->options.hydraulics.demand_multiplier = 1e305;
    CHECK(hw_hydraulics_solve(broken.solver) == HW_ERROR_UNSOLVABLE);
    broken.network->options.hydraulics.demand_multiplier = 1;
    hw_hydraulics_reload(broken.solver, HW_RELOAD_ALL, HW_NONE);
    if (restarted) {
        hw_hydraulics_start(broken.solver, false);
    }
    solve(broken);
    solve(sound);
    check_same_heads(broken, sound, 0.01);
    close_run(broken);
    close_run(sound);
}

static void check_start_from_another_analysis(void) {
    run guess = open_run(MODEL);
    run used = open_run(MODEL "[HIPERWATER_LEAKAGE]\nNODE E 1\n");
    run fresh = open_run(MODEL "[HIPERWATER_LEAKAGE]\nNODE E 1\n");
    solve(used);
    hw_hydraulics_start_from(used.solver, guess.solver);
    solve(used);
    solve(fresh);
    check_same_heads(used, fresh, 0);
    close_run(guess);
    close_run(used);
    close_run(fresh);
}

/* After a few actions a snapshot is patched, and after many it is taken again. */
static void check_snapshot_follows_actions(int actions) {
    run at = open_run(MODEL);
    const int pump = hw_find_link(at.network, "P");
    const int pipe = hw_find_link(at.network, "AB");
    solve(at);
    const hw_snapshot *now = hw_hydraulics_snapshot(at.solver, HW_PART_ALL);
    const double flow = now->flow[pipe];
    for (int done = 1; done < actions; done++) {
        hw_hydraulics_act(at.solver, (hw_action){pump, HW_NONE, 0.1});
    }
    hw_hydraulics_act(at.solver, (hw_action){pipe, HW_CLOSED, NAN});
    hw_hydraulics_snapshot(at.solver, HW_PART_STATUS);
    CHECK(now->status[pipe] == HW_CLOSED && now->flow[pipe] == flow && flow > 0);
    CHECK(now->status[pump] == HW_OPEN_PAST_CURVE && now->setting[pump] == 0.1);
    CHECK(hw_hydraulics_snapshot(at.solver, HW_PART_FLOW)->flow[pipe] == 0);
    hw_hydraulics_act(at.solver, (hw_action){pipe, HW_OPEN, NAN});
    CHECK(hw_hydraulics_snapshot(at.solver, HW_PART_FLOW)->flow[pipe] == flow);
    close_run(at);
}

int main(void) {
    check_system_demand();
    check_rule_added_after_a_solve(1, 3600);
    check_rule_added_after_a_solve(0.5, 360);
    check_recovery(false);
    check_recovery(true);
    check_start_from_another_analysis();
    for (int actions = 2; actions < 40; actions++) {
        check_snapshot_follows_actions(actions);
    }
    return 0;
}
