#include "linalg/numeric.h"

#if HW_X86
#define LANES 8
#define NUMERIC hw_numeric_avx512
HW_BEGIN_AVX512
#include "linalg/numeric.inc"
HW_END_TARGET
#endif
