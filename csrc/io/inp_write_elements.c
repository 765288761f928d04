/* The sections that define elements. Tanks and links keep their order, so their sections may come more than
 * once. */
#include "io/inp_writer.h"

#define FACTORS_A_LINE 6

void hw_write_title(hw_writer *writer) {
    for (int i = 0; i < writer->network->title_count; i++) {
        hw_start_line(writer, HW_SECTION_TITLE);
        hw_put_raw(writer, hw_title_needs_guard(writer->network->title[i]) ? "\\" : "");
        hw_put_raw(writer, writer->network->title[i]);
        hw_end_line(writer, NULL);
    }
}

/* Whether its demand fits on its own line. */
static bool has_plain_demand(const hw_network *network, int junction) {
    const int row = network->nodes.first_demand[junction];
    return row != HW_NONE && network->demands.next[row] == HW_NONE && !network->demands.name[row];
}

static void put_demand(hw_writer *writer, int row) {
    hw_put_number(writer, writer->network->demands.base[row]);
    hw_put_id(writer, HW_OBJECT_PATTERN, writer->network->demands.pattern[row]);
}

void hw_write_junctions(hw_writer *writer) {
    const hw_nodes *nodes = &writer->network->nodes;
    for (int node = 0; node < writer->network->junction_count; node++) {
        hw_start_element(writer, HW_SECTION_JUNCTIONS, HW_OBJECT_NODE, node);
        hw_put_number(writer, nodes->elevation[node]);
        if (has_plain_demand(writer->network, node)) {
            put_demand(writer, nodes->first_demand[node]);
        }
        hw_end_line(writer, nodes->comment[node]);
    }
}

void hw_write_demands(hw_writer *writer) {
    const hw_network *network = writer->network;
    for (int node = 0; node < network->junction_count; node++) {
        const int first = has_plain_demand(network, node) ? HW_NONE : network->nodes.first_demand[node];
        for (int row = first; row != HW_NONE; row = network->demands.next[row]) {
            hw_start_element(writer, HW_SECTION_DEMANDS, HW_OBJECT_NODE, node);
            put_demand(writer, row);
            hw_end_line(writer, network->demands.name[row]);
        }
    }
}

static void put_tank_values(hw_writer *writer, int tank) {
    const hw_tanks *tanks = &writer->network->tanks;
    /* The diameter tells a tank from a reservoir, even where a curve gives the volume. */
    const double diameter =
        tanks->diameter[tank] == 0 && tanks->volume_curve[tank] != HW_NONE ? 1 : tanks->diameter[tank];
    hw_put_columns(writer, HW_COLUMN_INITIAL_LEVEL, HW_COLUMN_MAX_LEVEL, tank);
    hw_put_number(writer, tanks->type[tank] == HW_RESERVOIR ? 0 : diameter);
    hw_put_number(writer, tanks->min_volume[tank]);
    hw_put_id(writer, HW_OBJECT_CURVE, tanks->volume_curve[tank]);
    if (tanks->can_overflow[tank]) {
        if (tanks->volume_curve[tank] == HW_NONE) {
            hw_put_word(writer, "*");
        }
        hw_put_word(writer, "YES");
    }
}

void hw_write_tanks(hw_writer *writer) {
    const hw_network *network = writer->network;
    const hw_tanks *tanks = &network->tanks;
    for (int tank = 0; tank < tanks->count; tank++) {
        const int node = network->junction_count + tank;
        const bool has_levels =
            tanks->initial_level[tank] != 0 || tanks->min_level[tank] != 0 || tanks->max_level[tank] != 0;
        const bool full =
            tanks->type[tank] == HW_TANK || (has_levels && tanks->head_pattern[tank] == HW_NONE);
        hw_start_element(writer, full ? HW_SECTION_TANKS : HW_SECTION_RESERVOIRS, HW_OBJECT_NODE, node);
        hw_put_number(writer, network->nodes.elevation[node]);
        if (full) {
            put_tank_values(writer, tank);
        } else {
            hw_put_id(writer, HW_OBJECT_PATTERN, tanks->head_pattern[tank]);
        }
        hw_end_line(writer, network->nodes.comment[node]);
    }
}

static void put_pump_values(hw_writer *writer, int link) {
    const hw_network *network = writer->network;
    const int pump = network->links.pump[link];
    if (network->pumps.power[pump] != 0) {
        hw_put_word(writer, "POWER");
        hw_put_number(writer, network->pumps.power[pump]);
    } else {
        hw_put_reference(writer, "HEAD", HW_OBJECT_CURVE, network->links.curve[link]);
    }
    if (network->links.initial_setting[link] != 1) {
        hw_put_word(writer, "SPEED");
        hw_put_number(writer, network->links.initial_setting[link]);
    }
    hw_put_reference(writer, "PATTERN", HW_OBJECT_PATTERN, network->pumps.speed_pattern[pump]);
}

static void put_valve_values(hw_writer *writer, int link) {
    const hw_links *links = &writer->network->links;
    hw_put_number(writer, links->diameter[link]);
    hw_put_keyword(writer, hw_valve_words, links->type[link]);
    if (links->type[link] != HW_GPV) {
        hw_put_number(writer, links->initial_setting[link]);
    } else if (links->curve[link] == HW_NONE) {
        hw_put_word(writer, "*");
    } else {
        hw_put_id(writer, HW_OBJECT_CURVE, links->curve[link]);
    }
    hw_put_number(writer, links->minor_loss[link]);
    if (links->type[link] == HW_PCV) {
        hw_put_id(writer, HW_OBJECT_CURVE, links->curve[link]);
    }
}

void hw_write_links(hw_writer *writer) {
    const hw_links *links = &writer->network->links;
    for (int link = 0; link < links->count; link++) {
        const int type = links->type[link];
        hw_start_element(writer,
                         hw_is_pipe(type)  ? HW_SECTION_PIPES
                         : type == HW_PUMP ? HW_SECTION_PUMPS
                                           : HW_SECTION_VALVES,
                         HW_OBJECT_LINK, link);
        hw_put_id(writer, HW_OBJECT_NODE, links->from[link]);
        hw_put_id(writer, HW_OBJECT_NODE, links->to[link]);
        if (hw_is_pipe(type)) {
            hw_put_columns(writer, HW_COLUMN_LENGTH, HW_COLUMN_MINOR_LOSS, link);
            hw_put_word(writer, type == HW_CV_PIPE                         ? "CV"
                                : links->initial_status[link] == HW_CLOSED ? "CLOSED"
                                                                           : "OPEN");
        } else if (type == HW_PUMP) {
            put_pump_values(writer, link);
        } else {
            put_valve_values(writer, link);
        }
        hw_end_line(writer, links->comment[link]);
    }
}

static void start_series_line(hw_writer *writer, hw_section section, hw_object object, int index,
                              bool first) {
    if (first) {
        hw_start_paragraph(writer, section, hw_comment_of(writer->network, object, index));
    } else {
        hw_start_line(writer, section);
    }
    hw_put_id(writer, object, index);
}

void hw_write_patterns(hw_writer *writer) {
    for (int index = 0; index < writer->network->pattern_count; index++) {
        const hw_pattern *pattern = &writer->network->patterns[index];
        for (int first = 0; first < pattern->length; first += FACTORS_A_LINE) {
            start_series_line(writer, HW_SECTION_PATTERNS, HW_OBJECT_PATTERN, index, first == 0);
            for (int i = first; i < first + FACTORS_A_LINE && i < pattern->length; i++) {
                hw_put_number(writer, pattern->factors[i]);
            }
            hw_end_line(writer, NULL);
        }
    }
}

void hw_write_curves(hw_writer *writer) {
    for (int index = 0; index < writer->network->curve_count; index++) {
        const hw_curve *curve = &writer->network->curves[index];
        for (int i = 0; i < curve->points.count; i++) {
            start_series_line(writer, HW_SECTION_CURVES, HW_OBJECT_CURVE, index, i == 0);
            hw_put_number(writer, curve->points.x[i]);
            hw_put_number(writer, curve->points.y[i]);
            if (i == 0 && curve->type != HW_CURVE_GENERIC) {
                hw_put_keyword(writer, hw_curve_words, curve->type);
            }
            hw_end_line(writer, NULL);
        }
    }
}
