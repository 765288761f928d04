/* Editing keeps every reference on its element, and copies and bytes keep the whole model. */
#include "base/codes.h"
#include "model/validate.h"
#include "same_network.h"

static int below(int limit) {
    static uint64_t state = 7;
    state = state * UINT64_C(6364136223846793005) + UINT64_C(1442695040888963407);
    return limit > 0 ? (int)(state >> 33) % limit : 0;
}

static const char *fresh_id(void) {
    static char id[80];
    static int count;
    snprintf(id, sizeof id, below(4) ? "e%d" : "a-name-that-is-much-longer-than-31-bytes-%d", ++count);
    return id;
}

/* Each node's elevation is its own mark. Links, controls and rules record the marks of what they refer to. */
static void check_structure(const hw_network *network) {
    const hw_links *links = &network->links;
    const double *mark = network->nodes.elevation;
    char buffer[HW_SHORT_ID_SIZE];
    CHECK(network->nodes.count == network->junction_count + network->tanks.count);
    for (int node = 0; node < network->nodes.count; node++) {
        CHECK(hw_find_node(network, network->nodes.id[node]) == node);
        CHECK(hw_find_node(network, hw_short_id(network->nodes.id[node], buffer)) == node);
        int ends = 0;
        for (int link = 0; link < links->count; link++) {
            ends += links->from[link] == node || links->to[link] == node;
        }
        CHECK(network->nodes.link_count[node] == ends);
        CHECK(node >= network->junction_count ||
              network->demands.base[hw_demand_row(network, node, 0)] == mark[node]);
    }
    int pumps = 0;
    for (int link = 0; link < links->count; link++) {
        CHECK(hw_find_link(network, links->id[link]) == link);
        CHECK(links->vertices[link].x[0] == mark[links->from[link]] &&
              links->vertices[link].y[0] == mark[links->to[link]]);
        CHECK(links->pump[link] == (links->type[link] == HW_PUMP ? pumps++ : HW_NONE));
        CHECK(links->type[link] != HW_PUMP || network->pumps.link[links->pump[link]] == link);
        CHECK(hw_check_connection(network, links->type[link], links->from[link], links->to[link], link) ==
              HW_OK);
    }
    CHECK(pumps == network->pumps.count);
    for (int i = 0; i < network->control_count; i++) {
        CHECK(network->controls[i].level == mark[network->controls[i].node]);
        CHECK(atof(network->controls[i].comment) == links->vertices[network->controls[i].action.link].x[1]);
    }
    for (int i = 0; i < network->rule_count; i++) {
        CHECK(network->rules[i].premises[0].value == mark[network->rules[i].premises[0].index]);
        CHECK(network->rules[i].priority == links->vertices[network->rules[i].then_actions[0].link].x[1]);
    }
}

static void mark_link(hw_network *network, int link, double own) {
    const double *mark = network->nodes.elevation;
    const double x[] = {mark[network->links.from[link]], own};
    CHECK(hw_set_vertices(network, link, 2, x, (double[]){mark[network->links.to[link]], 0}) == HW_OK);
}

static void add_control_or_rule(hw_network *network, int node, int link) {
    const double own = network->links.vertices[link].x[1];
    hw_action action = {link, HW_CLOSED, NAN};
    hw_premise premise = {
        false, HW_RULE_NODE, node, HW_RULE_HEAD, HW_ABOVE, HW_NONE, network->nodes.elevation[node]};
    char comment[32];
    snprintf(comment, sizeof comment, "%.0f", own);
    const int code =
        below(2)
            ? hw_add_control(network,
                             &(hw_control){HW_CONTROL_ABOVE, action, node, premise.value, 0, true, comment},
                             NULL)
            : hw_add_rule(network, &(hw_rule){"r", NULL, own, true, 1, 1, 0, &premise, &action, NULL}, NULL);
    CHECK(code == (network->links.type[link] == HW_CV_PIPE ? HW_ERROR_UNCONTROLLABLE : HW_OK));
}

static void edit_at_random(hw_network *network, double mark) {
    const int node = below(network->nodes.count);
    const int other = below(network->nodes.count);
    const int link = below(network->links.count);
    const int choice = below(14);
    int index;
    if (choice < 3 || network->nodes.count < 2) {
        CHECK(hw_add_node(network, fresh_id(), below(3) ? HW_JUNCTION : 1 + below(2), &index) == HW_OK);
        network->nodes.elevation[index] = mark;
        if (index < network->junction_count) {
            CHECK(hw_add_demand(network, index, mark, HW_NONE, "first", NULL) == HW_OK);
            CHECK(hw_add_demand(network, index, 1.0 / 3, HW_NONE, NULL, NULL) == HW_OK);
            CHECK(hw_delete_demand(network, index, 0) == HW_OK && hw_demand_count(network, index) == 2);
        }
    } else if (choice < 7 || network->links.count == 0) {
        if (hw_add_link(network, fresh_id(), below(HW_PCV + 1), node, other, &index) == HW_OK) {
            mark_link(network, index, mark);
        }
    } else if (choice == 7) {
        hw_delete_node(network, node, below(3));
    } else if (choice == 8) {
        hw_delete_link(network, link, below(2));
    } else if (choice == 9 && hw_set_link_nodes(network, link, node, other) == HW_OK) {
        mark_link(network, link, network->links.vertices[link].x[1]);
    } else if (choice == 10 && hw_set_valve_type(network, link, below(HW_PCV + 1)) != HW_OK) {
        hw_set_link_type(network, link, below(HW_PCV + 1), below(2));
    } else if (choice == 11) {
        CHECK(hw_rename(network, HW_OBJECT_NODE, node, fresh_id()) == HW_OK);
        CHECK(hw_rename(network, HW_OBJECT_LINK, link, fresh_id()) == HW_OK);
    } else {
        add_control_or_rule(network, node, link);
    }
}

static hw_network *through_bytes(const hw_network *network) {
    void *bytes;
    size_t size;
    hw_network *copy;
    CHECK(hw_network_to_bytes(network, &bytes, &size) == HW_OK);
    CHECK(hw_network_from_bytes(bytes, (size_t)below((int)size), &copy) == HW_ERROR_FORMAT && !copy);
    char *byte = (char *)bytes + below((int)size);
    *byte ^= 4;
    CHECK(hw_network_from_bytes(bytes, size, &copy) == HW_ERROR_FORMAT);
    *byte ^= 4;
    CHECK(hw_network_from_bytes(bytes, size, &copy) == HW_OK);
    free(bytes);
    return copy;
}

static void check_saving(hw_network *network) {
    for (int link = 0; link < network->links.count; link++) {
        if (network->links.type[link] == HW_GPV) {
            network->links.initial_status[link] = HW_OPEN; /* as a file gives it */
        } else if (network->links.initial_status[link] == HW_OPEN && network->links.type[link] > HW_PUMP) {
            network->links.initial_setting[link] = 2.5;
        }
    }
    char *text = text_of(network);
    hw_network *again = parsed(text);
    CHECK_SAME(network, again);
    hw_network_free(again);
    free(text);
}

static void test_random_edits(void) {
    for (int round = 0; round < 10; round++) {
        hw_network *network = hw_network_create();
        for (int step = 1; step <= 400; step++) {
            edit_at_random(network, step);
            check_structure(network);
            if (step % 20 == 0) {
                hw_network *copy = step % 40 ? hw_network_copy(network) : through_bytes(network);
                CHECK_SAME(network, copy);
                check_saving(network);
                hw_network_free(network);
                network = copy;
            }
        }
        hw_network_free(network);
    }
}

static void test_refusals(void) {
    hw_network *network = parsed(
        "[JUNCTIONS]\nA 0\nB 0\nC 0\n[RESERVOIRS]\nR 9\n[PIPES]\nP R A 1 1 1\n[VALVES]\nV A B 1 PRV 1\n"
        "[CONTROLS]\nLINK P OPEN IF NODE C BELOW 1\n[OPTIONS]\nQUALITY TRACE R\n");
    hw_network *before = hw_network_copy(network);
    CHECK(hw_add_node(network, "A", HW_TANK, NULL) == HW_ERROR_DUPLICATE_ID);
    CHECK(hw_add_node(network, "a b", HW_TANK, NULL) == HW_ERROR_ID);
    CHECK(hw_rename(network, HW_OBJECT_NODE, 0, "B") == HW_ERROR_DUPLICATE_ID);
    CHECK(hw_add_link(network, "X", HW_PIPE, 0, 0, NULL) == HW_ERROR_SAME_NODES);
    CHECK(hw_add_link(network, "X", HW_PIPE, 0, 4, NULL) == HW_ERROR_NODE);
    CHECK(hw_add_link(network, "X", HW_FCV, 3, 2, NULL) == HW_ERROR_VALVE_AT_TANK);
    CHECK(hw_add_link(network, "X", HW_PRV, 2, 1, NULL) == HW_ERROR_VALVE_AT_VALVE);
    CHECK(hw_add_link(network, "X", HW_PSV, 1, 2, NULL) == HW_ERROR_VALVE_AT_VALVE);
    CHECK(hw_delete_node(network, 1, false) == HW_ERROR_NODE_HAS_LINKS);
    CHECK(hw_delete_node(network, 2, false) == HW_ERROR_IN_CONTROL);
    CHECK(hw_delete_node(network, 3, true) == HW_ERROR_NODE_IS_TRACED);
    CHECK(hw_delete_link(network, 0, false) == HW_ERROR_IN_CONTROL);
    CHECK(hw_set_value(network, HW_COLUMN_LENGTH, 0, 0) == HW_ERROR_LINK_VALUE);
    CHECK(hw_set_value(network, HW_COLUMN_INITIAL_STATUS, 0, HW_ACTIVE) == HW_ERROR_LINK_VALUE);
    CHECK(hw_set_value(network, HW_COLUMN_ELEVATION, 0, INFINITY) == HW_ERROR_NODE_VALUE);
    CHECK(hw_set_value(network, HW_COLUMN_FROM, 0, 1) == HW_ERROR_LINK_VALUE);
    CHECK(hw_set_value(network, HW_OPTION_TRIALS, 0, 2.5) == HW_ERROR_OPTION);
    CHECK(hw_inp_add_controls(network, "LINK P OPEN AT TIME 1\nLINK Q OPEN AT TIME 2", NULL) ==
          HW_ERROR_LINK);
    CHECK(hw_inp_add_rules(network, "RULE a\nIF SYSTEM TIME > 1\nTHEN LINK P STATUS IS OPEN\nRULE b\nTHEN",
                           NULL) == HW_ERROR_RULE_CLAUSE);
    CHECK_SAME(network, before);
    hw_network_free(before);
    hw_network_free(network);
}

static void test_deleting_series(void) {
    hw_network *network = parsed("[JUNCTIONS]\nA 0 1 p\nB 0 1 q\n[PUMPS]\nU A B HEAD d\n[PATTERNS]\np 1\nq "
                                 "2\n[CURVES]\nc 1 1\nd 2 2\n[OPTIONS]\nPATTERN q\n");
    CHECK(hw_delete_pattern(network, 0) == HW_OK && hw_find_pattern(network, "q") == 0 &&
          hw_find_pattern(network, "p") == HW_NONE);
    CHECK(network->demands.pattern[0] == HW_NONE && network->demands.pattern[1] == 0 &&
          network->options.hydraulics.default_pattern == 0);
    CHECK(hw_delete_curve(network, 0) == HW_OK && network->links.curve[0] == 0);
    CHECK(hw_set_curve(network, 0, 2, (double[]){2, 1}, (double[]){1, 1}) == HW_ERROR_CURVE_ORDER);
    CHECK(hw_set_pattern(network, 0, 1, (double[]){NAN}) == HW_ERROR_NUMBER);
    CHECK(hw_delete_curve(network, 0) == HW_OK && network->links.curve[0] == HW_NONE);
    hw_network_free(network);
}

static void test_shared_curve_is_split_by_new_units(void) {
    hw_network *network = parsed("[JUNCTIONS]\nA 0\n[TANKS]\nT 0 1 0 2 1 0 c\n[VALVES]\nV A T 1 GPV "
                                 "c\n[CURVES]\nc 0 0\nc 2 10\n[OPTIONS]\nUNITS CFS\n");
    CHECK(hw_convert_units(network, HW_LPS, HW_METERS) == HW_OK && network->curve_count == 2);
    CHECK_NEAR(network->curves[network->tanks.volume_curve[0]].points.x[1], 2 * 0.3048, 1e-12);
    CHECK_NEAR(network->curves[network->links.curve[0]].points.x[1], 2 * 28.317, 1e-12);
    hw_network_free(network);
}

/* This would take minutes if adding a junction passed over the links. */
static void test_building_a_large_network(void) {
    hw_network *network = parsed("[RESERVOIRS]\nR 50\nS 40\n");
    for (int i = 0; i < 100000; i++) {
        int node;
        CHECK(hw_add_node(network, fresh_id(), HW_JUNCTION, &node) == HW_OK && node == i);
        CHECK(hw_add_link(network, fresh_id(), HW_PIPE, i ? node - 1 : hw_find_node(network, "S"), node,
                          NULL) == HW_OK);
    }
    CHECK(network->links.from[0] == 100001 && hw_network_validate(network, NULL) == HW_OK);
    while (network->junction_count > 0) {
        CHECK(hw_delete_node(network, network->junction_count - 1, true) == HW_OK);
    }
    CHECK(network->links.count == 0 && hw_find_node(network, "S") == 1);
    hw_network_free(network);
}

int main(void) {
    test_random_edits();
    test_refusals();
    test_deleting_series();
    test_shared_curve_is_split_by_new_units();
    test_building_a_large_network();
    return 0;
}
