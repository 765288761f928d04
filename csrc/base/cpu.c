#include "base/cpu.h"

#include <stdlib.h>
#include <string.h>

static hw_isa widest(void) {
#if HW_X86
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
        const int wide = __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
                         __builtin_cpu_supports("avx512vl");
        return wide ? HW_ISA_AVX512 : HW_ISA_AVX2;
    }
#endif
    return HW_ISA_PORTABLE;
}

const char *hw_isa_name(hw_isa isa) {
    static const char *const NAMES[] = {"portable", "avx2", "avx512"};
    return NAMES[isa];
}

hw_isa hw_cpu_isa(void) {
    const hw_isa best = widest();
    const char *ceiling = getenv("HIPERWATER_ISA");
    for (hw_isa isa = HW_ISA_PORTABLE; ceiling && isa < best; isa++) {
        if (strcmp(ceiling, hw_isa_name(isa)) == 0) {
            return isa;
        }
    }
    return best;
}
