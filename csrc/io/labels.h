/* Names and units as the report and the binary output file spell them. Other programs match these. */
#ifndef HW_IO_LABELS_H
#define HW_IO_LABELS_H

#include "model/network.h"

const char *hw_node_label(const hw_network *network, int node); /* "Tank" */
const char *hw_link_label(const hw_network *network, int link); /* "PRV" */
const char *hw_flow_label(const hw_network *network);
const char *hw_length_label(const hw_network *network);

/* What the quality analysis follows, and its unit. */
const char *hw_substance_label(const hw_network *network);
const char *hw_concentration_label(const hw_network *network);

#define HW_UNIT_LABEL_SIZE 48
const char *hw_field_label(const hw_network *network, hw_report_field field);
const char *hw_field_unit_label(const hw_network *network, hw_report_field field,
                                char buffer[HW_UNIT_LABEL_SIZE]);

/* Only a pipe is listed with a length, and a pump has no diameter. */
static inline double hw_listed_length(const hw_links *links, int link) {
    return links->type[link] <= HW_PIPE ? links->length[link] : 0;
}

static inline double hw_listed_diameter(const hw_links *links, int link) {
    return links->type[link] == HW_PUMP ? 0 : links->diameter[link];
}

#endif
