/* Nodes and their demands. */
#include <math.h>
#include <stdlib.h>

#include "model/internal.h"
#include "model/units.h"

static void shift_ends(hw_links *links, int link, int first, int change) {
    links->from[link] += links->from[link] >= first ? change : 0;
    links->to[link] += links->to[link] >= first ? change : 0;
}

/* Adds `change` to each reference to a node from `first` on. */
static void shift_nodes(hw_network *network, int first, int change) {
    if (first >= network->nodes.count) {
        return;
    }
    if (first >= network->junction_count) {
        for (int i = 0; i < network->books.tank_link_count; i++) {
            shift_ends(&network->links, network->books.tank_links[i], first, change);
        }
    } else {
        for (int link = 0, count = network->links.count; link < count; link++) {
            shift_ends(&network->links, link, first, change);
        }
    }
    network->options.quality.trace_node += network->options.quality.trace_node >= first ? change : 0;
    hw_shift_controls(network, HW_OBJECT_NODE, first, change);
}

int hw_append_node(hw_network *network, const char *id, hw_node_type type, int *index) {
    char *copy;
    int code;
    if ((code = hw_reserve_rows(network, HW_TABLE_NODES, 1)) ||
        (code = hw_reserve_rows(network, type == HW_JUNCTION ? HW_TABLE_DEMANDS : HW_TABLE_TANKS, 1)) ||
        (code = hw_claim_id(network, HW_OBJECT_NODE, id, &copy))) {
        return code;
    }
    const int node = type == HW_JUNCTION ? network->junction_count : network->nodes.count;
    shift_nodes(network, node, 1);
    hw_insert_row(network, HW_TABLE_NODES, node);
    if (type == HW_JUNCTION) {
        int row;
        network->junction_count++;
        hw_append_demand(network, node, HW_NONE, &row);
    } else {
        network->tanks.type[network->tanks.count] = type;
        hw_insert_row(network, HW_TABLE_TANKS, network->tanks.count);
    }
    network->nodes.id[node] = copy;
    hw_enter_id(network, HW_OBJECT_NODE, node);
    if (index) {
        *index = node;
    }
    return HW_OK;
}

int hw_add_node(hw_network *network, const char *id, hw_node_type type, int *index) {
    if (!hw_is_valid_id(id)) {
        return HW_ERROR_ID;
    }
    if (!hw_in_range((int)type, HW_TANK + 1)) {
        return HW_ERROR_PARAMETER;
    }
    const int code = hw_append_node(network, id, type, index);
    if (code == HW_OK && type == HW_TANK) {
        /* One square foot, as in the toolkit. */
        const double foot = hw_units_of(&network->options.hydraulics).length;
        network->tanks.diameter[network->tanks.count - 1] = sqrt(4 / HW_PI) * foot;
    }
    return code;
}

int hw_delete_node(hw_network *network, int node, bool cascade) {
    hw_quality_options *quality = &network->options.quality;
    if (!hw_in_range(node, network->nodes.count)) {
        return HW_ERROR_NODE;
    }
    if (quality->trace_node == node && quality->kind == HW_QUALITY_TRACE) {
        return HW_ERROR_NODE_IS_TRACED;
    }
    if (!cascade && hw_is_controlled(network, HW_OBJECT_NODE, node)) {
        return HW_ERROR_IN_CONTROL;
    }
    if (!cascade && network->nodes.link_count[node] > 0) {
        return HW_ERROR_NODE_HAS_LINKS;
    }
    for (int link = network->links.count - 1; network->nodes.link_count[node] > 0; link--) {
        if (network->links.from[link] == node || network->links.to[link] == node) {
            hw_delete_link(network, link, true);
        }
    }
    quality->trace_node = quality->trace_node == node ? HW_NONE : quality->trace_node;
    hw_delete_controls_of(network, HW_OBJECT_NODE, node);
    hw_forget_id(network, HW_OBJECT_NODE, node, true);
    shift_nodes(network, node + 1, -1);
    if (node < network->junction_count) {
        while (network->nodes.first_demand[node] != HW_NONE) {
            hw_delete_demand(network, node, 0);
        }
        network->junction_count--;
    } else {
        hw_remove_row(network, HW_TABLE_TANKS, node - network->junction_count);
    }
    hw_remove_row(network, HW_TABLE_NODES, node);
    return HW_OK;
}

int hw_set_tank_type(hw_network *network, int node, hw_node_type type) {
    if (!hw_in_range(node, network->nodes.count)) {
        return HW_ERROR_NODE;
    }
    if (node < network->junction_count) {
        return HW_ERROR_NOT_TANK;
    }
    if (type != HW_TANK && type != HW_RESERVOIR) {
        return HW_ERROR_PARAMETER;
    }
    network->tanks.type[node - network->junction_count] = type;
    return HW_OK;
}

static int first_demand(const hw_network *network, int node) {
    return hw_in_range(node, network->junction_count) ? network->nodes.first_demand[node] : HW_NONE;
}

int hw_demand_count(const hw_network *network, int node) {
    int count = 0;
    for (int row = first_demand(network, node); row != HW_NONE; row = network->demands.next[row]) {
        count++;
    }
    return count;
}

double hw_total_demand(const hw_network *network, int junction) {
    double total = 0;
    for (int row = network->nodes.first_demand[junction]; row != HW_NONE; row = network->demands.next[row]) {
        total += network->demands.base[row];
    }
    return total;
}

int hw_demand_row(const hw_network *network, int node, int position) {
    int row = position < 0 ? HW_NONE : first_demand(network, node);
    for (; row != HW_NONE && position > 0; position--) {
        row = network->demands.next[row];
    }
    return row;
}

/* The reference to the demand after row `last`. */
static int *link_after(hw_network *network, int junction, int last) {
    return last == HW_NONE ? &network->nodes.first_demand[junction] : &network->demands.next[last];
}

int hw_append_demand(hw_network *network, int junction, int last, int *row) {
    *row = network->books.free_demand;
    if (*row == HW_NONE) {
        const int code = hw_reserve_rows(network, HW_TABLE_DEMANDS, 1);
        if (code != HW_OK) {
            return code;
        }
        *row = network->demands.count++;
    } else {
        network->books.free_demand = network->demands.next[*row];
    }
    network->demands.base[*row] = 0;
    network->demands.pattern[*row] = HW_NONE;
    network->demands.next[*row] = HW_NONE;
    *link_after(network, junction, last) = *row;
    return HW_OK;
}

int hw_add_demand(hw_network *network, int junction, double base, int pattern, const char *name, int *row) {
    if (!hw_in_range(junction, network->junction_count)) {
        return HW_ERROR_NODE;
    }
    if (hw_value_fault(network, HW_COLUMN_DEMAND_PATTERN, 0, pattern)) {
        return HW_ERROR_PATTERN;
    }
    if (hw_value_fault(network, HW_COLUMN_DEMAND_BASE, 0, base)) {
        return HW_ERROR_NODE_VALUE;
    }
    const int last = hw_demand_row(network, junction, hw_demand_count(network, junction) - 1);
    char *copy = NULL;
    int added;
    int code;
    if ((code = hw_replace_text(&copy, name)) || (code = hw_append_demand(network, junction, last, &added))) {
        free(copy);
        return code;
    }
    network->demands.base[added] = base;
    network->demands.pattern[added] = pattern;
    free(network->demands.name[added]);
    network->demands.name[added] = copy;
    if (row) {
        *row = added;
    }
    return HW_OK;
}

static void release_demand(hw_network *network, int *reference) {
    hw_demands *demands = &network->demands;
    const int row = *reference;
    *reference = demands->next[row];
    hw_replace_text(&demands->name[row], NULL);
    demands->base[row] = 0;
    demands->pattern[row] = HW_NONE;
    demands->next[row] = network->books.free_demand;
    network->books.free_demand = row;
}

int hw_delete_demand(hw_network *network, int junction, int position) {
    if (!hw_in_range(junction, network->junction_count)) {
        return HW_ERROR_NODE;
    }
    if (hw_demand_row(network, junction, position) == HW_NONE) {
        return HW_ERROR_DEMAND;
    }
    release_demand(network, link_after(network, junction, hw_demand_row(network, junction, position - 1)));
    return HW_OK;
}
