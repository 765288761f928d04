/* A network as an input file. What EPANET would refuse, such as another program's section, goes below [END].
 */
#include <math.h>
#include <stdlib.h>

#include "io/inp.h"
#include "io/inp_writer.h"
#include "model/units.h"

/* A line of a keyword (or NULL), an ID and a number. */
static void write_value(hw_writer *writer, hw_section section, const char *keyword, hw_object object,
                        int index, double value) {
    hw_start_line(writer, section);
    if (keyword) {
        hw_put_word(writer, keyword);
    }
    hw_put_id(writer, object, index);
    hw_put_number(writer, value);
    hw_end_line(writer, NULL);
}

static void write_controls(hw_writer *writer) {
    for (int i = 0; i < writer->network->control_count; i++) {
        hw_write_control(writer, i);
    }
}

static void write_rules(hw_writer *writer) {
    for (int i = 0; i < writer->network->rule_count; i++) {
        hw_write_rule(writer, i);
    }
}

static void write_tags(hw_writer *writer) {
    for (hw_object object = HW_OBJECT_NODE; object <= HW_OBJECT_LINK; object++) {
        char **tags = object == HW_OBJECT_NODE ? writer->network->nodes.tag : writer->network->links.tag;
        for (int i = 0, count = hw_object_count(writer->network, object); i < count; i++) {
            if (tags[i]) {
                hw_start_line(writer, HW_SECTION_TAGS);
                hw_put_word(writer, object == HW_OBJECT_NODE ? "NODE" : "LINK");
                hw_put_id(writer, object, i);
                hw_put_text(writer, tags[i]);
                hw_end_line(writer, NULL);
            }
        }
    }
}

static void write_status(hw_writer *writer) {
    const hw_links *links = &writer->network->links;
    for (int link = 0; link < links->count; link++) {
        const int type = links->type[link];
        const int status = links->initial_status[link];
        if (!hw_is_pipe(type) &&
            (status == HW_CLOSED || (status == HW_OPEN && type != HW_PUMP && type != HW_GPV))) {
            hw_start_element(writer, HW_SECTION_STATUS, HW_OBJECT_LINK, link);
            hw_put_keyword(writer, hw_status_words, status);
            hw_end_line(writer, NULL);
        }
    }
}

static void write_energy(hw_writer *writer) {
    const hw_pumps *pumps = &writer->network->pumps;
    for (int pump = 0; pump < pumps->count; pump++) {
        const bool given[] = {pumps->efficiency_curve[pump] != HW_NONE, pumps->price_pattern[pump] != HW_NONE,
                              pumps->price[pump] != 0};
        for (int property = 0; property < 3; property++) {
            if (!given[property]) {
                continue;
            }
            hw_start_line(writer, HW_SECTION_ENERGY);
            hw_put_reference(writer, "PUMP", HW_OBJECT_LINK, pumps->link[pump]);
            if (property == 0) {
                hw_put_reference(writer, "EFFIC", HW_OBJECT_CURVE, pumps->efficiency_curve[pump]);
            } else if (property == 1) {
                hw_put_reference(writer, "PATTERN", HW_OBJECT_PATTERN, pumps->price_pattern[pump]);
            } else {
                hw_put_word(writer, "PRICE");
                hw_put_number(writer, pumps->price[pump]);
            }
            hw_end_line(writer, NULL);
        }
    }
}

static bool any_junction_has(const hw_network *network, const double *values) {
    int node = 0;
    while (node < network->junction_count && values[node] == 0) {
        node++;
    }
    return node < network->junction_count;
}

/* Node leakage is an emitter without backflow, and a file has one exponent for all its emitters. */
static bool leakage_fits_emitters(const hw_network *network) {
    const hw_hydraulic_options *options = &network->options.hydraulics;
    return any_junction_has(network, network->nodes.leak_coefficient) &&
           (!any_junction_has(network, network->nodes.emitter) ||
            (options->emitter_exponent == options->leak_exponent && !options->emitter_backflow));
}

static void write_emitters(hw_writer *writer) {
    const hw_network *network = writer->network;
    const hw_units units = hw_units_of(&network->options.hydraulics);
    const double factor =
        pow(units.pressure / units.emitter_pressure, network->options.hydraulics.leak_exponent);
    for (int node = 0; node < network->junction_count; node++) {
        const double leak = writer->leakage_as_emitters ? factor * network->nodes.leak_coefficient[node] : 0;
        if (network->nodes.emitter[node] + leak != 0) {
            write_value(writer, HW_SECTION_EMITTERS, NULL, HW_OBJECT_NODE, node,
                        network->nodes.emitter[node] + leak);
        }
    }
}

/* EPANET refuses this section, which is better than its running another model. */
static void write_node_leakage(hw_writer *writer) {
    const hw_network *network = writer->network;
    if (writer->leakage_as_emitters || !any_junction_has(network, network->nodes.leak_coefficient)) {
        return;
    }
    write_value(writer, HW_SECTION_NODE_LEAKAGE, "VERSION", HW_OBJECT_NODE, HW_NONE, HW_NODE_LEAKAGE_VERSION);
    write_value(writer, HW_SECTION_NODE_LEAKAGE, "EXPONENT", HW_OBJECT_NODE, HW_NONE,
                network->options.hydraulics.leak_exponent);
    for (int node = 0; node < network->junction_count; node++) {
        if (network->nodes.leak_coefficient[node] != 0) {
            write_value(writer, HW_SECTION_NODE_LEAKAGE, "NODE", HW_OBJECT_NODE, node,
                        network->nodes.leak_coefficient[node]);
        }
    }
}

static void write_leakage(hw_writer *writer) {
    const hw_links *links = &writer->network->links;
    for (int link = 0; link < links->count; link++) {
        if (hw_is_pipe(links->type[link]) &&
            (links->leak_area[link] != 0 || links->leak_expansion[link] != 0)) {
            hw_start_element(writer, HW_SECTION_LEAKAGE, HW_OBJECT_LINK, link);
            hw_put_columns(writer, HW_COLUMN_LEAK_AREA, HW_COLUMN_LEAK_EXPANSION, link);
            hw_end_line(writer, NULL);
        }
    }
}

static void write_quality(hw_writer *writer) {
    const hw_nodes *nodes = &writer->network->nodes;
    for (int node = 0; node < nodes->count; node++) {
        if (nodes->initial_quality[node] != 0) {
            write_value(writer, HW_SECTION_QUALITY, NULL, HW_OBJECT_NODE, node, nodes->initial_quality[node]);
        }
    }
}

static void write_sources(hw_writer *writer) {
    const hw_nodes *nodes = &writer->network->nodes;
    for (int node = 0; node < nodes->count; node++) {
        if (nodes->source_type[node] != HW_NONE) {
            hw_start_element(writer, HW_SECTION_SOURCES, HW_OBJECT_NODE, node);
            hw_put_keyword(writer, hw_source_words, nodes->source_type[node]);
            hw_put_number(writer, nodes->source_strength[node]);
            hw_put_id(writer, HW_OBJECT_PATTERN, nodes->source_pattern[node]);
            hw_end_line(writer, NULL);
        }
    }
}

static void write_reactions(hw_writer *writer) {
    const hw_network *network = writer->network;
    const hw_links *links = &network->links;
    for (int link = 0; link < links->count; link++) {
        if (hw_is_pipe(links->type[link]) && !isnan(links->bulk_coefficient[link])) {
            write_value(writer, HW_SECTION_REACTIONS, "BULK", HW_OBJECT_LINK, link,
                        links->bulk_coefficient[link]);
        }
        if (hw_is_pipe(links->type[link]) && !isnan(links->wall_coefficient[link])) {
            write_value(writer, HW_SECTION_REACTIONS, "WALL", HW_OBJECT_LINK, link,
                        links->wall_coefficient[link]);
        }
    }
    for (int tank = 0; tank < network->tanks.count; tank++) {
        if (!isnan(network->tanks.bulk_coefficient[tank])) {
            write_value(writer, HW_SECTION_REACTIONS, "TANK", HW_OBJECT_NODE, network->junction_count + tank,
                        network->tanks.bulk_coefficient[tank]);
        }
    }
}

static void write_mixing(hw_writer *writer) {
    const hw_tanks *tanks = &writer->network->tanks;
    for (int tank = 0; tank < tanks->count; tank++) {
        if (tanks->type[tank] == HW_TANK && tanks->mixing_model[tank] != HW_MIX_COMPLETE) {
            hw_start_element(writer, HW_SECTION_MIXING, HW_OBJECT_NODE,
                             writer->network->junction_count + tank);
            hw_put_keyword(writer, hw_mixing_words, tanks->mixing_model[tank]);
            if (tanks->mixing_model[tank] == HW_MIX_TWO_COMPARTMENT) {
                hw_put_number(writer, tanks->mixing_fraction[tank]);
            }
            hw_end_line(writer, NULL);
        }
    }
}

static void write_coordinates(hw_writer *writer) {
    const hw_nodes *nodes = &writer->network->nodes;
    for (int node = 0; node < nodes->count; node++) {
        if (!isnan(nodes->x[node]) && !isnan(nodes->y[node])) {
            hw_start_element(writer, HW_SECTION_COORDINATES, HW_OBJECT_NODE, node);
            hw_put_columns(writer, HW_COLUMN_X, HW_COLUMN_Y, node);
            hw_end_line(writer, NULL);
        }
    }
}

static void write_vertices(hw_writer *writer) {
    const hw_links *links = &writer->network->links;
    for (int link = 0; link < links->count; link++) {
        for (int i = 0; i < links->vertices[link].count; i++) {
            hw_start_element(writer, HW_SECTION_VERTICES, HW_OBJECT_LINK, link);
            hw_put_number(writer, links->vertices[link].x[i]);
            hw_put_number(writer, links->vertices[link].y[i]);
            hw_end_line(writer, NULL);
        }
    }
}

static int write_all(hw_writer *writer, int flags) {
    static hw_section_writer *const WRITERS[HW_SECTION_COUNT] = {
        [HW_SECTION_TITLE] = hw_write_title,
        [HW_SECTION_JUNCTIONS] = hw_write_junctions,
        [HW_SECTION_RESERVOIRS] = hw_write_tanks,
        [HW_SECTION_PIPES] = hw_write_links,
        [HW_SECTION_TAGS] = write_tags,
        [HW_SECTION_DEMANDS] = hw_write_demands,
        [HW_SECTION_STATUS] = write_status,
        [HW_SECTION_PATTERNS] = hw_write_patterns,
        [HW_SECTION_CURVES] = hw_write_curves,
        [HW_SECTION_CONTROLS] = write_controls,
        [HW_SECTION_RULES] = write_rules,
        [HW_SECTION_ENERGY] = write_energy,
        [HW_SECTION_EMITTERS] = write_emitters,
        [HW_SECTION_LEAKAGE] = write_leakage,
        [HW_SECTION_NODE_LEAKAGE] = write_node_leakage,
        [HW_SECTION_QUALITY] = write_quality,
        [HW_SECTION_SOURCES] = write_sources,
        [HW_SECTION_REACTIONS] = write_reactions,
        [HW_SECTION_MIXING] = write_mixing,
        [HW_SECTION_COORDINATES] = write_coordinates,
        [HW_SECTION_VERTICES] = write_vertices,
    };
    writer->short_ids = flags & HW_WRITE_SHORT_IDS;
    writer->leakage_as_emitters = leakage_fits_emitters(writer->network);
    for (hw_section section = 0; section < HW_SECTION_COUNT && writer->code == HW_OK; section++) {
        hw_write_options(writer, section);
        if (WRITERS[section]) {
            WRITERS[section](writer);
        }
        hw_finish_section(writer, section);
    }
    hw_flush(writer);
    return writer->code;
}

int hw_inp_write(const hw_network *network, int flags, FILE *file) {
    hw_writer writer = {.network = network, .file = file};
    const int code = write_all(&writer, flags);
    free(writer.out.bytes);
    return code;
}

int hw_inp_format(const hw_network *network, int flags, char **text, size_t *size) {
    hw_writer writer = {.network = network};
    const int code = write_all(&writer, flags);
    if (code != HW_OK) {
        free(writer.out.bytes);
        writer.out = (hw_bytes){0};
    }
    *text = writer.out.bytes;
    *size = writer.out.size;
    return code;
}
