/* The part of the binary output file that describes the network, for io/output.c. */
#ifndef HW_IO_OUTPUT_PROLOG_H
#define HW_IO_OUTPUT_PROLOG_H

#include "io/safe_file.h"
#include "model/network.h"

/* A failure sticks to the file. */
void hw_write_prolog(hw_file *file, const hw_network *network, const char *input_name);

#endif
