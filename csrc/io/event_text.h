/* The words for hydraulic events. */
#ifndef HW_IO_EVENT_TEXT_H
#define HW_IO_EVENT_TEXT_H

#include <stddef.h>

#include "hydraulics/events.h"
#include "io/line.h"

/* One sentence with no line end, such as "Negative pressures at 3:00:00 hrs.". As snprintf does, it cuts the
 * text to fit `size` and returns its whole length, which is 0 for an event that has no text. */
size_t hw_event_text(const hw_network *network, const hw_event *event, char *text, size_t size);

/* The same, added to a line. */
void hw_describe_event(hw_text_line *line, const hw_network *network, const hw_event *event);

#endif
