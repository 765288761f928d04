#include "hydraulics/kernels.h"

#define LANES 2
#define KERNELS hw_kernels_portable
#include "hydraulics/kernels.inc"

const hw_kernels *hw_kernels_for(hw_isa isa) {
#if HW_X86
    if (isa != HW_ISA_PORTABLE) {
        return isa == HW_ISA_AVX512 ? &hw_kernels_avx512 : &hw_kernels_avx2;
    }
#endif
    (void)isa;
    return &hw_kernels_portable;
}
