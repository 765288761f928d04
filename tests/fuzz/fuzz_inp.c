/* libFuzzer harness: any bytes are read as a model and checked. One that reads must save and read back the
 * same, and one that is valid must take a few hydraulic steps.
 *
 *     fuzz_inp -max_len=4096 CORPUS tests/cases */
#include "../c/same_network.h"
#include "base/codes.h"
#include "hydraulics/hydraulics.h"
#include "model/validate.h"

#define STEPS 4
#define MOST_TRIALS 30

/* What a file has no place for: values that have no effect in this model. */
static void drop_idle_values(hw_network *network) {
    hw_options *options = &network->options;
    hw_tanks *tanks = &network->tanks;
    if (options->quality.kind != HW_QUALITY_CHEMICAL) {
        hw_set_text(network, HW_OPTION_CHEMICAL_NAME, 0, NULL);
        hw_set_text(network, HW_OPTION_CHEMICAL_UNITS, 0, NULL);
    }
    options->quality.trace_node =
        options->quality.kind == HW_QUALITY_TRACE ? options->quality.trace_node : HW_NONE;
    options->hydraulics.required_pressure *= options->hydraulics.pressure_driven;
    options->hydraulics_file_mode =
        options->hydraulics_file ? options->hydraulics_file_mode : HW_HYDRAULICS_SCRATCH;
    for (int tank = 0; tank < tanks->count; tank++) {
        if (tanks->type[tank] == HW_RESERVOIR) {
            tanks->min_volume[tank] = tanks->can_overflow[tank] = 0;
            tanks->volume_curve[tank] = HW_NONE;
        }
    }
}

static bool has_node_leakage(const hw_network *network) {
    bool any = network->options.hydraulics.leak_exponent != hw_columns[HW_OPTION_LEAK_EXPONENT].initial;
    for (int node = 0; node < network->nodes.count; node++) {
        any |= network->nodes.leak_coefficient[node] != 0;
    }
    return any;
}

static void save_and_read_back(const hw_network *network) {
    void *bytes;
    size_t size;
    hw_network *copy;
    CHECK(hw_network_to_bytes(network, &bytes, &size) == HW_OK &&
          hw_network_from_bytes(bytes, size, &copy) == HW_OK);
    char *text = text_of(copy);
    if (!has_node_leakage(network)) { /* which may come back as emitters */
        hw_network *again = parsed(text);
        drop_idle_values(copy);
        drop_idle_values(again);
        CHECK_SAME(copy, again);
        hw_network_free(again);
    }
    hw_network_free(copy);
    free(text);
    free(bytes);
}

static void take_steps(hw_network *network) {
    hw_hydraulic_options *options = &network->options.hydraulics;
    hw_times *times = &network->options.times;
    options->trials = options->trials < MOST_TRIALS ? options->trials : MOST_TRIALS;
    options->extra_trials = options->extra_trials < MOST_TRIALS ? options->extra_trials : MOST_TRIALS;
    times->rule_step =
        times->rule_step > times->hydraulic_step / 100 ? times->rule_step : times->hydraulic_step;
    hw_hydraulics *solver;
    if (hw_hydraulics_open(network, NULL, &solver) != HW_OK) {
        return;
    }
    hw_hydraulics_start(solver, true);
    hw_seconds step = 1;
    for (int i = 0; i < STEPS && step > 0 && !hw_failed(hw_hydraulics_solve(solver)); i++) {
        hw_hydraulics_snapshot(solver, ~0);
        step = hw_failed(hw_hydraulics_advance(solver, &step)) ? 0 : step;
    }
    hw_hydraulics_close(solver);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    hw_network *network;
    hw_diagnostics list = {0};
    const int code =
        hw_inp_parse(data, size, HW_READ_PARTIAL | (size % 2 ? HW_READ_CHECK : 0), &network, NULL, &list);
    CHECK((code == HW_OK) == (list.found[HW_SEVERITY_ERROR] == 0));
    for (int i = 0; i < list.count; i++) {
        char line[HW_DIAGNOSTIC_SIZE];
        hw_diagnostic_format(&list.items[i], line, sizeof line);
    }
    hw_diagnostics_clear(&list);
    if (network) {
        free(text_of(network));
        if (code == HW_OK) {
            save_and_read_back(network);
        }
        if (hw_network_validate(network, NULL) == HW_OK) {
            take_steps(network);
        }
        CHECK(hw_convert_units(network, size % (HW_CMS + 1), size % (HW_FEET + 1)) == HW_OK);
    }
    hw_network_free(network);
    return 0;
}

size_t LLVMFuzzerMutate(uint8_t *data, size_t size, size_t room);

typedef struct {
    size_t start;
    size_t length;
} span;

/* The word or line around a place: the bytes on both sides that are above `separator`. */
static span span_at(const uint8_t *data, size_t size, size_t at, uint8_t separator) {
    size_t end = at;
    while (at > 0 && data[at - 1] > separator) {
        at--;
    }
    while (end < size && data[end] > separator) {
        end++;
    }
    return (span){at, end - at};
}

/* Changed bytes seldom leave a model that reads, so half the changes replace a whole word or line. */
size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t room, unsigned seed) {
    static const char *const WORDS[] = {"0",     "-1",     "1", "2", "0.001",   "99999", "1e30", "-1e30",
                                        "1e-30", "1e-300", "",  "*", "\"a b\"", "1,5",   "7:05"};
    srand(seed);
    if (size == 0 || rand() % 2) {
        return LLVMFuzzerMutate(data, size, room);
    }
    const uint8_t separator = rand() % 4 ? ' ' : '\n';
    const span old = span_at(data, size, (size_t)rand() % size, separator);
    const span other = span_at(data, size, (size_t)rand() % size, separator);
    char text[200] = "";
    if (rand() % 2) {
        strcpy(text, separator == ' ' ? WORDS[(size_t)rand() % (sizeof WORDS / sizeof *WORDS)] : "");
    } else {
        memcpy(text, data + other.start, other.length < sizeof text ? other.length : 0);
    }
    const size_t length = strlen(text);
    if (size - old.length + length > room) {
        return size;
    }
    memmove(data + old.start + length, data + old.start + old.length, size - old.start - old.length);
    memcpy(data + old.start, text, length);
    return size - old.length + length;
}
