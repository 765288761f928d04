#include "hydraulics/kernels.h"

#if HW_X86
#include <immintrin.h>

#define LANES 4
#define NATIVE_AVX2
#define KERNELS hw_kernels_avx2
HW_BEGIN_AVX2
#include "hydraulics/kernels.inc"
HW_END_TARGET
#endif
