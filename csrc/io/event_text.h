/* The words for hydraulic events. */
#ifndef HW_IO_EVENT_TEXT_H
#define HW_IO_EVENT_TEXT_H

#include "hydraulics/events.h"
#include "io/line.h"

/* Adds one sentence with no line end, such as "Negative pressures at 3:00:00 hrs.". Some events have none. */
void hw_describe_event(hw_text_line *line, const hw_network *network, const hw_event *event);

#endif
