#include "linalg/numeric.h"

#define LANES 2
#define NUMERIC hw_numeric_portable
#include "linalg/numeric.inc"
