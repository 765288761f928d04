/* IDs for fields of 31 bytes, in the toolkit and the binary output file. */
#ifndef HW_IO_SHORT_IDS_H
#define HW_IO_SHORT_IDS_H

#include "model/network.h"

#define HW_SHORT_ID_SIZE 32

/* hw_find_node, hw_find_link, hw_find_pattern or hw_find_curve. */
typedef int (*hw_id_finder)(const hw_network *network, const char *id);

/* Copies an ID that fits, padded with zeros, and returns false. A longer one becomes its first characters,
 * a tilde and a 60-bit hash of the whole. That form does not depend on the element's index, and is never an
 * ID that `find` knows. `find` may be NULL. */
bool hw_short_id(const hw_network *network, hw_id_finder find, const char *id, char field[HW_SHORT_ID_SIZE]);

#endif
