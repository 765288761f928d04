#include "linalg/numeric.h"

#if HW_X86
#define LANES 4
#define NUMERIC hw_numeric_avx2
HW_BEGIN_AVX2
#include "linalg/numeric.inc"
HW_END_TARGET
#endif
