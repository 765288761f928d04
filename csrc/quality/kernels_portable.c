#include "quality/kernels.h"

#define LANES 2
#define KERNELS hw_quality_kernels_portable
#include "quality/kernels.inc"

const hw_quality_kernels *hw_quality_kernels_for(hw_isa isa) {
#if HW_X86
    if (isa != HW_ISA_PORTABLE) {
        return &hw_quality_kernels_avx2;
    }
#endif
    (void)isa;
    return &hw_quality_kernels_portable;
}
