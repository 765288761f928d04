/* The report's summary of the model, and its two balances. */
#include <math.h>
#include <string.h>

#include "io/binary.h"
#include "io/labels.h"
#include "io/report_internal.h"

enum {
    TITLE_LINES = 3,
    LABEL_WIDTH = 35,
    BALANCE_WIDTH = 32,
};

static bool can_describe(hw_report *report) {
    hw_report_end_group(report);
    return report->network && hw_report_is_read(report);
}

static void entry(hw_report *report, const char *label, const char *format, ...) HW_FORMATS(3, 4);

static void entry(hw_report *report, const char *label, const char *format, ...) {
    hw_line_format(&report->line, "    %s", label);
    hw_line_repeat(&report->line, '.', LABEL_WIDTH - strlen(label));
    hw_line_add(&report->line, " ", 1);
    va_list values;
    va_start(values, format);
    hw_line_format_list(&report->line, format, values);
    va_end(values);
    hw_report_emit(report);
}

static void write_counts(hw_report *report) {
    const hw_network *network = report->network;
    const int valves = hw_valve_count(network);
    int reservoirs = 0;
    for (int tank = 0; tank < network->tanks.count; tank++) {
        reservoirs += network->tanks.type[tank] == HW_RESERVOIR;
    }
    entry(report, "Number of Junctions", "%d", network->junction_count);
    entry(report, "Number of Reservoirs", "%d", reservoirs);
    entry(report, "Number of Tanks ", "%d", network->tanks.count - reservoirs);
    entry(report, "Number of Pipes ", "%d", network->links.count - network->pumps.count - valves);
    entry(report, "Number of Pumps ", "%d", network->pumps.count);
    entry(report, "Number of Valves ", "%d", valves);
}

/* Times are in minutes if the hydraulic step is under half an hour. */
static void time_entry(hw_report *report, const char *label, hw_seconds time) {
    const bool minutes = report->network->options.times.hydraulic_step < 1800;
    entry(report, label, "%.2f %s", (double)time / (minutes ? 60 : 3600), minutes ? "min" : "hrs");
}

static void write_hydraulic_options(hw_report *report) {
    static const char *const laws[] = {"Hazen-Williams", "Darcy-Weisbach", "Chezy-Manning"};
    const hw_network *network = report->network;
    const hw_hydraulic_options *options = &network->options.hydraulics;
    entry(report, "Headloss Formula ", "%s", laws[options->friction_law]);
    entry(report, "Nodal Demand Model ", "%s", options->pressure_driven ? "PDA" : "DDA");
    time_entry(report, "Hydraulic Timestep ", network->options.times.hydraulic_step);
    entry(report, "Hydraulic Accuracy ", "%.6f", options->accuracy);
    if (options->head_error > 0) {
        entry(report, "Headloss Error Limit ", "%.6f %s", options->head_error, hw_length_label(network));
    }
    if (options->flow_change > 0) {
        entry(report, "Flow Change Limit ", "%.6f %s", options->flow_change, hw_flow_label(network));
    }
    entry(report, "Status Check Frequency ", "%d", options->check_frequency);
    entry(report, "Maximum Trials Checked ", "%d", options->max_check);
    entry(report, "Damping Limit Threshold ", "%.6f", options->damp_limit);
    entry(report, "Maximum Trials ", "%d", options->trials);
}

static bool has_quality(const hw_network *network) {
    return network->options.quality.kind != HW_QUALITY_NONE && network->options.times.duration > 0;
}

static void write_quality_options(hw_report *report) {
    const hw_network *network = report->network;
    const hw_quality_options *options = &network->options.quality;
    const char *label = "Quality Analysis ";
    if (!has_quality(network)) {
        entry(report, label, "None");
        return;
    }
    if (options->kind == HW_QUALITY_TRACE) {
        entry(report, label, "Trace From Node %s",
              options->trace_node == HW_NONE ? "" : network->nodes.id[options->trace_node]);
    } else {
        entry(report, label, "%s", options->kind == HW_QUALITY_AGE ? "Age" : hw_substance_label(network));
    }
    entry(report, "Water Quality Time Step ", "%.2f min", (double)network->options.times.quality_step / 60);
    entry(report, "Water Quality Tolerance ", "%.2f %s", options->tolerance, hw_concentration_label(network));
}

static void write_criteria(hw_report *report, const char *elements, hw_report_choice choice,
                           hw_report_field first, hw_report_field last) {
    static const char *const choices[] = {"No", "All", "Selected"};
    const hw_network *network = report->network;
    hw_report_print(report, "       %s %s", choices[choice], elements);
    for (hw_report_field field = first; field <= last; field++) {
        char buffer[HW_UNIT_LABEL_SIZE];
        const double limits[] = {network->options.report.fields[field].below,
                                 network->options.report.fields[field].above};
        for (int k = 0; k < 2; k++) {
            if (!isnan(limits[k])) {
                hw_report_print(report, "       with %s %s %.2f %s", hw_field_label(network, field),
                                k ? "above" : "below", limits[k],
                                hw_field_unit_label(network, field, buffer));
            }
        }
    }
}

void hw_report_summary(hw_report *report) {
    if (!can_describe(report) || !report->network->options.report.summary) {
        return;
    }
    const hw_network *network = report->network;
    const hw_options *options = &network->options;
    for (int line = 0; line < network->title_count && line < TITLE_LINES; line++) {
        if (network->title[line][0]) {
            hw_report_print(report, "%.70s", network->title[line]);
        }
    }
    hw_report_blank(report);
    entry(report, "Input Data File ", "%s", report->input_name);
    write_counts(report);
    write_hydraulic_options(report);
    write_quality_options(report);
    entry(report, "Specific Gravity ", "%.2f", options->hydraulics.specific_gravity);
    entry(report, "Relative Kinematic Viscosity ", "%.2f", hw_viscosity(options) / HW_WATER_VISCOSITY);
    entry(report, "Relative Chemical Diffusivity ", "%.2f",
          hw_diffusivity(options) / HW_CHLORINE_DIFFUSIVITY);
    entry(report, "Demand Multiplier ", "%.2f", options->hydraulics.demand_multiplier);
    time_entry(report, "Total Duration ", options->times.duration);
    hw_report_print(report, "    Reporting Criteria:");
    write_criteria(report, "Nodes", options->report.nodes, HW_FIELD_ELEVATION, HW_FIELD_QUALITY);
    write_criteria(report, "Links", options->report.links, HW_FIELD_LENGTH, HW_FIELD_FRICTION);
    hw_report_blank(report);
}

/* ---- Balances, which belong to the status report. */

static void end_balance(hw_report *report) {
    hw_report_rule(report, '=', BALANCE_WIDTH);
    hw_report_gap(report);
}

void hw_report_flow_balance(hw_report *report, const hw_flow_balance *balance) {
    if (!can_describe(report) || report->network->options.report.status == HW_STATUS_NO) {
        return;
    }
    const struct {
        const char *label;
        double value;
    } rows[] = {
        {"Total Inflow:", balance->inflow},    {"Consumer Demand:", balance->consumption},
        {"Demand Deficit:", balance->deficit}, {"Emitter Flow:", balance->emitter_flow},
        {"Leakage Flow:", balance->leakage},   {"Total Outflow:", balance->outflow},
        {"Storage Flow:", balance->storage},   {"Flow Ratio:", balance->ratio},
    };
    hw_report_print(report, "Hydraulic Flow Balance (%s)", hw_flow_label(report->network));
    hw_report_rule(report, '=', BALANCE_WIDTH);
    for (size_t k = 0; k < sizeof rows / sizeof *rows; k++) {
        hw_report_print(report, "%-19s%12.3f", rows[k].label, rows[k].value);
    }
    end_balance(report);
}

void hw_report_mass_balance(hw_report *report, const hw_mass_balance *balance) {
    if (!can_describe(report) || report->network->options.report.status == HW_STATUS_NO ||
        report->network->options.quality.kind == HW_QUALITY_NONE) {
        return;
    }
    const bool traced = report->network->options.quality.kind == HW_QUALITY_TRACE;
    const char *unit = traced ? "mg" : hw_concentration_label(report->network);
    hw_report_print(report, "Water Quality Mass Balance (%.*s)", (int)strcspn(unit, "/"), unit);
    hw_report_rule(report, '=', BALANCE_WIDTH);
    hw_report_print(report, "Initial Mass:      %12.5e", balance->initial);
    hw_report_print(report, "Mass Inflow:       %12.5e", balance->inflow);
    hw_report_print(report, "Mass Outflow:      %12.5e", balance->outflow);
    hw_report_print(report, "Mass Reacted:      %12.5e", balance->reacted);
    hw_report_print(report, "Final Mass:        %12.5e", balance->final);
    hw_report_print(report, "Mass Ratio:         %.5f", hw_mass_balance_ratio(balance));
    hw_report_print(report, "Total Segments:     %lld", (long long)balance->segments);
    end_balance(report);
}
