/* Which links and nodes belong to one part of a network. */
#ifndef HW_QUALITY_PART_H
#define HW_QUALITY_PART_H

#include "quality/state.h"

bool hw_partition_is_valid(const hw_network *network, const hw_quality_partition *partition);

/* Sets the solver's partition, pipes, home nodes and borders from its setup. False if memory has run out.
 * A node's home is the part of its first link, or part 0 if it has none. */
bool hw_part_divide(hw_quality *solver);

/* A link's number among this part's pipes, or HW_NONE. */
int hw_pipe_of(const hw_quality *solver, int link);

#endif
