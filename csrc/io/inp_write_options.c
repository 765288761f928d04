/* The options, in whichever section each belongs. Those that not every program knows are written only if they
 * differ from their defaults. */
#include <math.h>
#include <string.h>

#include "io/inp_writer.h"
#include "model/units.h"

enum {
    IF_CHANGED,
    ALWAYS
};

static const struct {
    hw_section section;
    const char *words;
    hw_column_id column;
    int when;
} PLAIN[] = {
    {HW_SECTION_ENERGY, "GLOBAL EFFICIENCY", HW_OPTION_PUMP_EFFICIENCY, ALWAYS},
    {HW_SECTION_ENERGY, "GLOBAL PRICE", HW_OPTION_ENERGY_PRICE, ALWAYS},
    {HW_SECTION_ENERGY, "GLOBAL PATTERN", HW_OPTION_PRICE_PATTERN, IF_CHANGED},
    {HW_SECTION_ENERGY, "DEMAND CHARGE", HW_OPTION_DEMAND_CHARGE, ALWAYS},
    {HW_SECTION_REACTIONS, "ORDER BULK", HW_OPTION_BULK_ORDER, ALWAYS},
    {HW_SECTION_REACTIONS, "ORDER TANK", HW_OPTION_TANK_ORDER, ALWAYS},
    {HW_SECTION_REACTIONS, "ORDER WALL", HW_OPTION_WALL_ORDER, ALWAYS},
    {HW_SECTION_REACTIONS, "GLOBAL BULK", HW_OPTION_BULK_COEFFICIENT, ALWAYS},
    {HW_SECTION_REACTIONS, "GLOBAL WALL", HW_OPTION_WALL_COEFFICIENT, ALWAYS},
    {HW_SECTION_REACTIONS, "LIMITING POTENTIAL", HW_OPTION_LIMITING_POTENTIAL, ALWAYS},
    {HW_SECTION_REACTIONS, "ROUGHNESS CORRELATION", HW_OPTION_ROUGHNESS_CORRELATION, ALWAYS},
    {HW_SECTION_TIMES, "DURATION", HW_OPTION_DURATION, ALWAYS},
    {HW_SECTION_TIMES, "HYDRAULIC TIMESTEP", HW_OPTION_HYDRAULIC_STEP, ALWAYS},
    {HW_SECTION_TIMES, "QUALITY TIMESTEP", HW_OPTION_QUALITY_STEP, ALWAYS},
    {HW_SECTION_TIMES, "RULE TIMESTEP", HW_OPTION_RULE_STEP, ALWAYS},
    {HW_SECTION_TIMES, "PATTERN TIMESTEP", HW_OPTION_PATTERN_STEP, ALWAYS},
    {HW_SECTION_TIMES, "PATTERN START", HW_OPTION_PATTERN_START, ALWAYS},
    {HW_SECTION_TIMES, "REPORT TIMESTEP", HW_OPTION_REPORT_STEP, ALWAYS},
    {HW_SECTION_TIMES, "REPORT START", HW_OPTION_REPORT_START, ALWAYS},
    {HW_SECTION_TIMES, "START CLOCKTIME", HW_OPTION_START_CLOCK, ALWAYS},
    {HW_SECTION_TIMES, "STATISTIC", HW_OPTION_STATISTIC, ALWAYS},
    {HW_SECTION_REPORT, "STATUS", HW_OPTION_REPORT_STATUS, ALWAYS},
    {HW_SECTION_REPORT, "SUMMARY", HW_OPTION_REPORT_SUMMARY, ALWAYS},
    {HW_SECTION_REPORT, "PAGESIZE", HW_OPTION_PAGE_SIZE, IF_CHANGED},
    {HW_SECTION_REPORT, "ENERGY", HW_OPTION_REPORT_ENERGY, IF_CHANGED},
    {HW_SECTION_REPORT, "MESSAGES", HW_OPTION_REPORT_MESSAGES, IF_CHANGED},
    {HW_SECTION_REPORT, "FILE", HW_OPTION_REPORT_FILE, IF_CHANGED},
    {HW_SECTION_OPTIONS, "UNITS", HW_OPTION_FLOW_UNITS, ALWAYS},
    {HW_SECTION_OPTIONS, "HEADLOSS", HW_OPTION_FRICTION_LAW, ALWAYS},
    {HW_SECTION_OPTIONS, "SPECIFIC GRAVITY", HW_OPTION_SPECIFIC_GRAVITY, ALWAYS},
    {HW_SECTION_OPTIONS, "VISCOSITY", HW_OPTION_VISCOSITY, ALWAYS},
    {HW_SECTION_OPTIONS, "TRIALS", HW_OPTION_TRIALS, ALWAYS},
    {HW_SECTION_OPTIONS, "ACCURACY", HW_OPTION_ACCURACY, ALWAYS},
    {HW_SECTION_OPTIONS, "HEADERROR", HW_OPTION_HEAD_ERROR, IF_CHANGED},
    {HW_SECTION_OPTIONS, "FLOWCHANGE", HW_OPTION_FLOW_CHANGE, IF_CHANGED},
    {HW_SECTION_OPTIONS, "CHECKFREQ", HW_OPTION_CHECK_FREQUENCY, ALWAYS},
    {HW_SECTION_OPTIONS, "MAXCHECK", HW_OPTION_MAX_CHECK, ALWAYS},
    {HW_SECTION_OPTIONS, "DAMPLIMIT", HW_OPTION_DAMP_LIMIT, ALWAYS},
    {HW_SECTION_OPTIONS, "HTOL", HW_OPTION_HEAD_TOLERANCE, IF_CHANGED},
    {HW_SECTION_OPTIONS, "QTOL", HW_OPTION_FLOW_TOLERANCE, IF_CHANGED},
    {HW_SECTION_OPTIONS, "RQTOL", HW_OPTION_LEAST_GRADIENT, IF_CHANGED},
    {HW_SECTION_OPTIONS, "PATTERN", HW_OPTION_DEFAULT_PATTERN, IF_CHANGED},
    {HW_SECTION_OPTIONS, "DEMAND MULTIPLIER", HW_OPTION_DEMAND_MULTIPLIER, ALWAYS},
    {HW_SECTION_OPTIONS, "DEMAND MODEL", HW_OPTION_PRESSURE_DRIVEN, IF_CHANGED},
    {HW_SECTION_OPTIONS, "MINIMUM PRESSURE", HW_OPTION_MINIMUM_PRESSURE, IF_CHANGED},
    {HW_SECTION_OPTIONS, "PRESSURE EXPONENT", HW_OPTION_PRESSURE_EXPONENT, IF_CHANGED},
    {HW_SECTION_OPTIONS, "DIFFUSIVITY", HW_OPTION_DIFFUSIVITY, ALWAYS},
    {HW_SECTION_OPTIONS, "TOLERANCE", HW_OPTION_QUALITY_TOLERANCE, ALWAYS},
    {HW_SECTION_OPTIONS, "MAP", HW_OPTION_MAP_FILE, IF_CHANGED},
};

static void start_option(hw_writer *writer, hw_section section, const char *words) {
    hw_start_line(writer, section);
    hw_put_word(writer, words);
}

static void write_option(hw_writer *writer, hw_section section, const char *words, hw_column_id column) {
    const double value = hw_get_value(writer->network, column, 0);
    start_option(writer, section, words);
    if (hw_columns[column].type == HW_TYPE_TEXT) {
        hw_put_text(writer, *(char **)hw_column_data(writer->network, column));
    } else if (hw_columns[column].type == HW_TYPE_SECONDS) {
        hw_put_clock(writer, *(hw_seconds *)hw_column_data(writer->network, column));
    } else if (hw_columns[column].range == HW_RANGE_PATTERN) {
        hw_put_id(writer, HW_OBJECT_PATTERN, (int)value);
    } else if (hw_words_of(column)) {
        hw_put_keyword(writer, hw_words_of(column), (int)value);
    } else {
        hw_put_number(writer, value == 0 && hw_is_never_zero_in_files(column) ? HW_WRITTEN_ZERO : value);
    }
    hw_end_line(writer, NULL);
}

static bool is_changed(const hw_network *network, hw_column_id column) {
    if (hw_columns[column].type == HW_TYPE_TEXT) {
        return *(char **)hw_column_data(network, column) != NULL;
    }
    return hw_get_value(network, column, 0) != hw_columns[column].initial;
}

static void write_quality(hw_writer *writer) {
    const hw_quality_options *quality = &writer->network->options.quality;
    const char *name = quality->chemical_name ? quality->chemical_name : "Chemical";
    const char *units = quality->chemical_units ? quality->chemical_units : "mg/L";
    bool like_keyword = hw_shared_letters(name, "CHEM") == 4 && !strchr(units, '/');
    for (const hw_keyword *word = hw_quality_words; word->spelling; word++) {
        like_keyword |= word->value != HW_QUALITY_CHEMICAL && hw_shared_letters(name, word->spelling) >= 3;
    }
    start_option(writer, HW_SECTION_OPTIONS, "QUALITY");
    if (quality->kind != HW_QUALITY_CHEMICAL || like_keyword) {
        hw_put_keyword(writer, hw_quality_words, quality->kind);
    }
    if (quality->kind == HW_QUALITY_CHEMICAL) {
        hw_put_text(writer, name);
        hw_put_text(writer, units);
    } else if (quality->kind == HW_QUALITY_TRACE) {
        hw_put_id(writer, HW_OBJECT_NODE, quality->trace_node);
    }
    hw_end_line(writer, NULL);
}

/* Without this line, pattern 1 would become the default. */
static void write_no_default_pattern(hw_writer *writer) {
    char id[HW_SHORT_ID_SIZE] = HW_NO_PATTERN;
    for (int number = 2; hw_find_pattern(writer->network, id) != HW_NONE; number++) {
        snprintf(id, sizeof id, HW_NO_PATTERN "%d", number);
    }
    start_option(writer, HW_SECTION_OPTIONS, "PATTERN");
    hw_put_word(writer, id);
    hw_end_line(writer, NULL);
}

static void write_other_options(hw_writer *writer) {
    const hw_options *options = &writer->network->options;
    const hw_hydraulic_options *hydraulics = &options->hydraulics;
    const hw_section section = HW_SECTION_OPTIONS;
    if (hydraulics->pressure_units != hw_default_pressure_units(hydraulics->flow_units)) {
        write_option(writer, section, "PRESSURE", HW_OPTION_PRESSURE_UNITS);
    }
    if (hydraulics->default_pattern == HW_NONE && hw_find_pattern(writer->network, "1") != HW_NONE) {
        write_no_default_pattern(writer);
    }
    /* A gap that EPANET would refuse is left out where it has no effect. */
    if (hydraulics->required_pressure != hydraulics->minimum_pressure + HW_PRESSURE_GAP &&
        (hydraulics->pressure_driven ||
         hydraulics->required_pressure - hydraulics->minimum_pressure >= HW_PRESSURE_GAP)) {
        write_option(writer, section, "REQUIRED PRESSURE", HW_OPTION_REQUIRED_PRESSURE);
    }
    write_option(writer, section, "EMITTER EXPONENT",
                 writer->leakage_as_emitters ? HW_OPTION_LEAK_EXPONENT : HW_OPTION_EMITTER_EXPONENT);
    if (!hydraulics->emitter_backflow || writer->leakage_as_emitters) {
        start_option(writer, section, "BACKFLOW ALLOWED NO");
        hw_end_line(writer, NULL);
    }
    if (hydraulics->extra_trials == HW_UNBALANCED_STOP) {
        start_option(writer, section, "UNBALANCED STOP");
        hw_end_line(writer, NULL);
    } else {
        write_option(writer, section, "UNBALANCED CONTINUE", HW_OPTION_EXTRA_TRIALS);
    }
    if (options->hydraulics_file && options->hydraulics_file_mode != HW_HYDRAULICS_SCRATCH) {
        const bool use = options->hydraulics_file_mode == HW_HYDRAULICS_USE;
        write_option(writer, section, use ? "HYDRAULICS USE" : "HYDRAULICS SAVE", HW_OPTION_HYDRAULICS_FILE);
    }
    write_quality(writer);
}

static void write_reported(hw_writer *writer, hw_object object, const bool *reported,
                           hw_report_choice choice) {
    const char *keyword = object == HW_OBJECT_NODE ? "NODES" : "LINKS";
    bool any = false;
    for (int i = 0; i < hw_object_count(writer->network, object); i++) {
        if (reported[i]) {
            const char *id = hw_id_of(writer->network, object, i);
            start_option(writer, HW_SECTION_REPORT, keyword);
            if (hw_same_letters(id, "ALL") || hw_same_letters(id, "NONE")) {
                hw_put_quoted(writer, id);
            } else {
                hw_put_id(writer, object, i);
            }
            hw_end_line(writer, NULL);
            any = true;
        }
    }
    if (choice == HW_REPORT_ALL || (any && choice == HW_REPORT_NONE)) {
        start_option(writer, HW_SECTION_REPORT, keyword);
        hw_put_word(writer, choice == HW_REPORT_ALL ? "ALL" : "NONE");
        hw_end_line(writer, NULL);
    }
}

static void write_field(hw_writer *writer, int field, const char *choice, double value) {
    hw_start_line(writer, HW_SECTION_REPORT);
    hw_put_keyword(writer, hw_field_words, field);
    hw_put_word(writer, choice);
    if (!isnan(value)) {
        hw_put_number(writer, value);
    }
    hw_end_line(writer, NULL);
}

static void write_report(hw_writer *writer) {
    const hw_network *network = writer->network;
    const hw_report_options *report = &network->options.report;
    hw_report_options usual;
    hw_default_report_fields(&usual);
    write_reported(writer, HW_OBJECT_NODE, network->nodes.reported, report->nodes);
    write_reported(writer, HW_OBJECT_LINK, network->links.reported, report->links);
    for (int field = 0; field < HW_FIELD_COUNT; field++) {
        if (field == HW_FIELD_LINK_QUALITY) {
            continue; /* the format has no word for it */
        }
        const bool precise = report->fields[field].precision != usual.fields[field].precision;
        if (precise) {
            write_field(writer, field, "PRECISION", report->fields[field].precision);
        }
        if (report->fields[field].enabled != (precise || usual.fields[field].enabled)) {
            write_field(writer, field, report->fields[field].enabled ? "YES" : "NO", NAN);
        }
        if (!isnan(report->fields[field].below)) {
            write_field(writer, field, "BELOW", report->fields[field].below);
        }
        if (!isnan(report->fields[field].above)) {
            write_field(writer, field, "ABOVE", report->fields[field].above);
        }
    }
}

void hw_write_options(hw_writer *writer, hw_section section) {
    for (size_t i = 0; i < sizeof PLAIN / sizeof *PLAIN; i++) {
        if (PLAIN[i].section == section &&
            (PLAIN[i].when == ALWAYS || is_changed(writer->network, PLAIN[i].column))) {
            write_option(writer, section, PLAIN[i].words, PLAIN[i].column);
        }
    }
    if (section == HW_SECTION_OPTIONS) {
        write_other_options(writer);
    } else if (section == HW_SECTION_REPORT) {
        write_report(writer);
    }
}
