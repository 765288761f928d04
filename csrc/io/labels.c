#include "io/labels.h"

#include <stdio.h>

#include "model/units.h"

static bool is_metric(const hw_network *network) {
    return hw_is_metric(network->options.hydraulics.flow_units);
}

const char *hw_node_label(const hw_network *network, int node) {
    static const char *const labels[] = {"Junction", "Reservoir", "Tank"};
    return labels[hw_node_type_of(network, node)];
}

const char *hw_link_label(const hw_network *network, int link) {
    static const char *const labels[] = {"CV",  "Pipe", "Pump", "PRV", "PSV",
                                         "PBV", "FCV",  "TCV",  "GPV", "PCV"};
    return labels[network->links.type[link]];
}

const char *hw_flow_label(const hw_network *network) {
    static const char *const labels[] = {"cfs", "gpm",  "mgd",  "Imgd", "a-f/d", "L/s",
                                         "Lpm", "ML/d", "m3/h", "m3/d", "m3/s"};
    return labels[network->options.hydraulics.flow_units];
}

const char *hw_length_label(const hw_network *network) {
    return is_metric(network) ? "m" : "ft";
}

const char *hw_substance_label(const hw_network *network) {
    const hw_quality_options *quality = &network->options.quality;
    if (quality->kind == HW_QUALITY_AGE || quality->kind == HW_QUALITY_TRACE) {
        return quality->kind == HW_QUALITY_AGE ? "AGE" : "% from";
    }
    return quality->chemical_name ? quality->chemical_name : "Chemical";
}

const char *hw_concentration_label(const hw_network *network) {
    static const char *const labels[] = {"", "mg/L", "hrs", "% from"};
    const hw_quality_options *quality = &network->options.quality;
    return quality->kind == HW_QUALITY_CHEMICAL && quality->chemical_units ? quality->chemical_units
                                                                           : labels[quality->kind];
}

const char *hw_field_label(const hw_network *network, hw_report_field field) {
    static const char *const labels[HW_FIELD_COUNT] = {
        "Elevation", "Demand",   "Head",    "Pressure", "Quality", "Length",   "Diameter", "Flow",
        "Velocity",  "Headloss", "Quality", "State",    "Setting", "Reaction", "F-Factor"};
    return field == HW_FIELD_QUALITY ? hw_substance_label(network) : labels[field];
}

const char *hw_field_unit_label(const hw_network *network, hw_report_field field,
                                char buffer[HW_UNIT_LABEL_SIZE]) {
    static const char *const pressures[] = {"PSI", "KPA", "METERS", "BAR", "FEET"};
    const hw_quality_options *quality = &network->options.quality;
    const bool metric = is_metric(network);
    const bool traced = quality->kind == HW_QUALITY_TRACE && quality->trace_node != HW_NONE;
    const char *concentration =
        traced ? network->nodes.id[quality->trace_node] : hw_concentration_label(network);
    snprintf(buffer, HW_UNIT_LABEL_SIZE, "%.31s/day", concentration);
    const char *const labels[HW_FIELD_COUNT] = {
        [HW_FIELD_ELEVATION] = hw_length_label(network),
        [HW_FIELD_DEMAND] = hw_flow_label(network),
        [HW_FIELD_HEAD] = hw_length_label(network),
        [HW_FIELD_PRESSURE] = pressures[network->options.hydraulics.pressure_units],
        [HW_FIELD_QUALITY] = concentration,
        [HW_FIELD_LENGTH] = hw_length_label(network),
        [HW_FIELD_DIAMETER] = metric ? "mm" : "in",
        [HW_FIELD_FLOW] = hw_flow_label(network),
        [HW_FIELD_VELOCITY] = metric ? "m/s" : "fps",
        [HW_FIELD_HEADLOSS] = metric ? "/1000m" : "/1000ft",
        [HW_FIELD_LINK_QUALITY] = concentration,
        [HW_FIELD_REACTION] = quality->kind == HW_QUALITY_CHEMICAL ? buffer : "",
    };
    return labels[field] ? labels[field] : "";
}
