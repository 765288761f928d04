/* Links, their pumps and vertices, and the rules for where a valve may stand. */
#include <stdlib.h>

#include "model/internal.h"
#include "model/units.h"

/* The bits of nodes.valve_ends. */
enum {
    PRV_INLET = 1,
    PRV_OUTLET = 2,
    PSV_INLET = 4,
    PSV_OUTLET = 8,
    FCV_INLET = 16,
    FCV_OUTLET = 32
};

/* A PRV fixes the head at its outlet, and a PSV at its inlet. Such a node cannot serve a second valve that
 * would fix its head too, or that feeds on it in series. */
static const struct {
    int inlet;
    int outlet;
    int barred_at_inlet;
    int barred_at_outlet;
} VALVE_RULES[HW_PCV + 1] = {
    [HW_PRV] = {PRV_INLET, PRV_OUTLET, PRV_OUTLET, PRV_INLET | PRV_OUTLET | PSV_INLET | FCV_INLET},
    [HW_PSV] = {PSV_INLET, PSV_OUTLET, PSV_INLET | PSV_OUTLET | PRV_OUTLET | FCV_OUTLET, PSV_INLET},
    [HW_FCV] = {FCV_INLET, FCV_OUTLET, PRV_OUTLET, PSV_INLET},
};

static int valve_ends_without(const hw_network *network, int node, int except) {
    const hw_links *links = &network->links;
    if (except == HW_NONE || !VALVE_RULES[links->type[except]].inlet ||
        (links->from[except] != node && links->to[except] != node)) {
        return network->nodes.valve_ends[node];
    }
    int ends = 0;
    for (int link = links->count - 1, left = network->nodes.link_count[node]; left > 0; link--) {
        if (links->from[link] == node || links->to[link] == node) {
            const int type = link == except ? HW_PIPE : links->type[link];
            ends |= links->from[link] == node ? VALVE_RULES[type].inlet : VALVE_RULES[type].outlet;
            left--;
        }
    }
    return ends;
}

static bool touches_tank(const hw_network *network, int from, int to) {
    return from >= network->junction_count || to >= network->junction_count;
}

int hw_check_connection(const hw_network *network, hw_link_type type, int from, int to, int except) {
    if (!hw_in_range((int)type, HW_PCV + 1)) {
        return HW_ERROR_PARAMETER;
    }
    if (except != HW_NONE && !hw_in_range(except, network->links.count)) {
        return HW_ERROR_LINK;
    }
    if (!hw_in_range(from, network->nodes.count) || !hw_in_range(to, network->nodes.count)) {
        return HW_ERROR_NODE;
    }
    if (from == to) {
        return HW_ERROR_SAME_NODES;
    }
    if (!VALVE_RULES[type].inlet) {
        return HW_OK;
    }
    if (touches_tank(network, from, to)) {
        return HW_ERROR_VALVE_AT_TANK;
    }
    const bool barred = (valve_ends_without(network, from, except) & VALVE_RULES[type].barred_at_inlet) ||
                        (valve_ends_without(network, to, except) & VALVE_RULES[type].barred_at_outlet);
    return barred ? HW_ERROR_VALVE_AT_VALVE : HW_OK;
}

/* Makes the room that attach() and a pump's row need. */
static int reserve(hw_network *network, hw_link_type type, int from, int to) {
    hw_bookkeeping *books = &network->books;
    const int code = type == HW_PUMP ? hw_reserve_rows(network, HW_TABLE_PUMPS, 1) : HW_OK;
    if (code != HW_OK || !touches_tank(network, from, to)) {
        return code;
    }
    return hw_reserve_item(&books->tank_links, books->tank_link_count, sizeof *books->tank_links);
}

static void attach(hw_network *network, int link, hw_link_type type, int from, int to) {
    network->links.type[link] = type;
    network->links.from[link] = from;
    network->links.to[link] = to;
    network->nodes.link_count[from]++;
    network->nodes.link_count[to]++;
    if (VALVE_RULES[type].inlet) {
        network->nodes.valve_ends[from] |= VALVE_RULES[type].inlet;
        network->nodes.valve_ends[to] |= VALVE_RULES[type].outlet;
    }
    if (touches_tank(network, from, to)) {
        network->books.tank_links[network->books.tank_link_count++] = link;
    }
}

static void detach(hw_network *network, int link) {
    hw_bookkeeping *books = &network->books;
    const int ends[] = {network->links.from[link], network->links.to[link]};
    for (int i = 0; i < 2; i++) {
        network->nodes.valve_ends[ends[i]] = valve_ends_without(network, ends[i], link);
        network->nodes.link_count[ends[i]]--;
    }
    if (touches_tank(network, ends[0], ends[1])) {
        int at = books->tank_link_count - 1;
        while (books->tank_links[at] != link) {
            at--;
        }
        books->tank_links[at] = books->tank_links[--books->tank_link_count];
    }
}

static void number_pumps(hw_network *network, int first) {
    for (int pump = first; pump < network->pumps.count; pump++) {
        network->links.pump[network->pumps.link[pump]] = pump;
    }
}

static void remove_pump(hw_network *network, int link) {
    const int pump = network->links.pump[link];
    if (pump != HW_NONE) {
        network->links.pump[link] = HW_NONE;
        hw_remove_row(network, HW_TABLE_PUMPS, pump);
        number_pumps(network, pump);
    }
}

/* What a link of its type needs beyond the columns' defaults. */
static void start_as_type(hw_network *network, int link) {
    const int type = network->links.type[link];
    if (type == HW_PUMP) {
        int pump = network->pumps.count;
        while (pump > 0 && network->pumps.link[pump - 1] > link) {
            pump--;
        }
        hw_insert_row(network, HW_TABLE_PUMPS, pump);
        network->pumps.link[pump] = link;
        number_pumps(network, pump);
        network->links.initial_setting[link] = 1;
    } else if (type > HW_PUMP) {
        network->links.initial_status[link] = HW_ACTIVE;
    }
}

static void set_toolkit_sizes(hw_network *network, int link) {
    const hw_hydraulic_options *options = &network->options.hydraulics;
    const double foot = hw_units_of(options).length;
    const double roughness[] = {
        [HW_HAZEN_WILLIAMS] = 130, [HW_DARCY_WEISBACH] = 0.5 * foot, [HW_CHEZY_MANNING] = 0.01};
    hw_links *links = &network->links;
    links->diameter[link] = links->type[link] == HW_PUMP ? 0 : 10;
    if (hw_is_pipe(links->type[link])) {
        links->length[link] = 330 * foot;
        links->roughness[link] = roughness[options->friction_law];
    }
}

int hw_append_link(hw_network *network, const char *id, hw_link_type type, int from, int to, int *index) {
    char *copy;
    int code;
    if ((code = hw_reserve_rows(network, HW_TABLE_LINKS, 1)) || (code = reserve(network, type, from, to)) ||
        (code = hw_claim_id(network, HW_OBJECT_LINK, id, &copy))) {
        return code;
    }
    *index = network->links.count++;
    network->links.id[*index] = copy;
    hw_enter_id(network, HW_OBJECT_LINK, *index);
    attach(network, *index, type, from, to);
    start_as_type(network, *index);
    return HW_OK;
}

int hw_add_link(hw_network *network, const char *id, hw_link_type type, int from, int to, int *index) {
    if (!hw_is_valid_id(id)) {
        return HW_ERROR_ID;
    }
    if (hw_find_link(network, id) != HW_NONE) {
        return HW_ERROR_DUPLICATE_ID;
    }
    int link;
    int code;
    if ((code = hw_check_connection(network, type, from, to, HW_NONE)) ||
        (code = hw_append_link(network, id, type, from, to, &link))) {
        return code;
    }
    set_toolkit_sizes(network, link);
    if (index) {
        *index = link;
    }
    return HW_OK;
}

int hw_delete_link(hw_network *network, int link, bool cascade) {
    if (!hw_in_range(link, network->links.count)) {
        return HW_ERROR_LINK;
    }
    if (!cascade && hw_is_controlled(network, HW_OBJECT_LINK, link)) {
        return HW_ERROR_IN_CONTROL;
    }
    hw_delete_controls_of(network, HW_OBJECT_LINK, link);
    hw_shift_controls(network, HW_OBJECT_LINK, link + 1, -1);
    detach(network, link);
    remove_pump(network, link);
    hw_forget_id(network, HW_OBJECT_LINK, link, true);
    hw_remove_row(network, HW_TABLE_LINKS, link);
    hw_close_gap(network->pumps.link, network->pumps.count, link);
    hw_close_gap(network->books.tank_links, network->books.tank_link_count, link);
    return HW_OK;
}

static int reattach(hw_network *network, int link, hw_link_type type, int from, int to) {
    int code;
    if ((code = hw_check_connection(network, type, from, to, link)) ||
        (code = reserve(network, type, from, to))) {
        return code;
    }
    detach(network, link);
    attach(network, link, type, from, to);
    return HW_OK;
}

int hw_set_link_nodes(hw_network *network, int link, int from, int to) {
    if (!hw_in_range(link, network->links.count)) {
        return HW_ERROR_LINK;
    }
    return reattach(network, link, network->links.type[link], from, to);
}

int hw_set_link_type(hw_network *network, int link, hw_link_type type, bool cascade) {
    hw_links *links = &network->links;
    if (!hw_in_range(link, links->count)) {
        return HW_ERROR_LINK;
    }
    const int old = links->type[link];
    if (old == (int)type) {
        return HW_OK;
    }
    if (!cascade && hw_is_controlled(network, HW_OBJECT_LINK, link)) {
        return HW_ERROR_IN_CONTROL;
    }
    const int code = reattach(network, link, type, links->from[link], links->to[link]);
    if (code != HW_OK) {
        return code;
    }
    links->initial_status[link] = HW_OPEN;
    if (hw_is_pipe(old) && hw_is_pipe(type)) {
        hw_delete_impossible_actions(network, link);
    } else {
        hw_delete_controls_of(network, HW_OBJECT_LINK, link);
        remove_pump(network, link);
        for (hw_column_id column = HW_COLUMN_LENGTH; column <= HW_COLUMN_LEAK_EXPANSION; column++) {
            hw_store_value(network, column, link, hw_columns[column].initial);
        }
        start_as_type(network, link);
        set_toolkit_sizes(network, link);
    }
    return HW_OK;
}

int hw_set_valve_type(hw_network *network, int link, hw_link_type type) {
    hw_links *links = &network->links;
    if (!hw_in_range(link, links->count)) {
        return HW_ERROR_LINK;
    }
    const int old = links->type[link];
    if (old < HW_PRV || type < HW_PRV) {
        return HW_ERROR_NOT_VALVE;
    }
    if (old == (int)type) {
        return HW_OK;
    }
    const int code = reattach(network, link, type, links->from[link], links->to[link]);
    if (code == HW_OK) {
        links->curve[link] = HW_NONE;
        links->initial_setting[link] = old == HW_GPV || type == HW_GPV ? 0 : links->initial_setting[link];
        hw_delete_impossible_actions(network, link);
    }
    return code;
}

int hw_set_vertices(hw_network *network, int link, int count, const double *x, const double *y) {
    if (!hw_in_range(link, network->links.count)) {
        return HW_ERROR_LINK;
    }
    return hw_replace_points(&network->links.vertices[link], count, x, y);
}
