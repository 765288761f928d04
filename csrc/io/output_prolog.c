#include "io/output_prolog.h"

#include <string.h>

#include "base/text.h"
#include "io/binary.h"
#include "io/labels.h"
#include "model/curves.h"

enum {
    FORMAT_VERSION = 20012,
    TITLE_LINES = 3,
    TITLE_SIZE = 80,
    PATH_SIZE = 260,
    BATCH = 256,
};

/* A field of fixed size that ends with at least one zero. */
static void write_text(hw_file *file, const char *text, size_t size) {
    char field[PATH_SIZE] = {0};
    if (text) {
        memcpy(field, text, hw_cut_length(text, size - 1));
    }
    hw_file_write(file, field, size);
}

static void write_ids(hw_file *file, char *const *ids, int count) {
    for (int i = 0; i < count; i++) {
        char buffer[HW_SHORT_ID_SIZE];
        char field[HW_SHORT_ID_SIZE] = {0};
        const char *id = hw_short_id(ids[i], buffer);
        memcpy(field, id, strlen(id));
        hw_file_write(file, field, sizeof field);
    }
}

/* Writes an expression of `i` for each of `count` elements. */
#define WRITE_COLUMN(file, type, count, expression)                                                          \
    for (int first = 0; first < (count); first += BATCH) {                                                   \
        type words[BATCH];                                                                                   \
        int i = first;                                                                                       \
        for (; i < (count) && i < first + BATCH; i++) {                                                      \
            words[i - first] = (type)(expression);                                                           \
        }                                                                                                    \
        hw_file_write(file, words, (size_t)(i - first) * sizeof *words);                                     \
    }

static void write_header(hw_file *file, const hw_network *network) {
    const hw_options *options = &network->options;
    const int32_t words[] = {
        HW_BINARY_MAGIC,
        FORMAT_VERSION,
        network->nodes.count,
        network->tanks.count,
        network->links.count,
        network->pumps.count,
        hw_valve_count(network),
        options->quality.kind,
        options->quality.kind == HW_QUALITY_TRACE ? options->quality.trace_node + 1 : 0,
        options->hydraulics.flow_units,
        options->hydraulics.pressure_units,
        options->times.statistic,
        (int32_t)options->times.report_start,
        (int32_t)options->times.report_step,
        (int32_t)options->times.duration,
    };
    hw_file_write(file, words, sizeof words);
}

void hw_write_prolog(hw_file *file, const hw_network *network, const char *input_name) {
    const hw_links *links = &network->links;
    write_header(file, network);
    for (int line = 0; line < TITLE_LINES; line++) {
        write_text(file, line < network->title_count ? network->title[line] : NULL, TITLE_SIZE);
    }
    write_text(file, input_name, PATH_SIZE);
    write_text(file, network->options.report.file, PATH_SIZE);
    write_text(file, hw_substance_label(network), HW_SHORT_ID_SIZE);
    write_text(file, hw_concentration_label(network), HW_SHORT_ID_SIZE);
    write_ids(file, network->nodes.id, network->nodes.count);
    write_ids(file, links->id, links->count);
    WRITE_COLUMN(file, int32_t, links->count, links->from[i] + 1)
    WRITE_COLUMN(file, int32_t, links->count, links->to[i] + 1)
    WRITE_COLUMN(file, int32_t, links->count, links->type[i])
    WRITE_COLUMN(file, int32_t, network->tanks.count, network->junction_count + i + 1)
    WRITE_COLUMN(file, float, network->tanks.count, hw_tank_shape_of(network, i).area) /* always in ft2 */
    WRITE_COLUMN(file, float, network->nodes.count, network->nodes.elevation[i])
    WRITE_COLUMN(file, float, links->count, hw_listed_length(links, i))
    WRITE_COLUMN(file, float, links->count, hw_listed_diameter(links, i))
}
