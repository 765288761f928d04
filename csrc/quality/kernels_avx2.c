#include "quality/kernels.h"

#if HW_X86
#include <immintrin.h>

#define LANES 4
#define NATIVE_AVX2
#define KERNELS hw_quality_kernels_avx2
HW_BEGIN_AVX2
#include "quality/kernels.inc"
HW_END_TARGET
#endif
