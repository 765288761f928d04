/* The choice of vector code at run time.
 *
 * A module writes its loops once, in a `.inc` file, and compiles them in small `.c` files: plainly,
 * and between HW_BEGIN_AVX2 or HW_BEGIN_AVX512 and HW_END_TARGET. No file needs its own compiler flags. */
#ifndef HW_BASE_CPU_H
#define HW_BASE_CPU_H

typedef enum {
    HW_ISA_PORTABLE,
    HW_ISA_AVX2,
    HW_ISA_AVX512,
} hw_isa;

/* The widest set that this processor runs. HIPERWATER_ISA=portable|avx2|avx512 sets a ceiling. */
hw_isa hw_cpu_isa(void);
const char *hw_isa_name(hw_isa isa);

#if defined(__x86_64__) && defined(__GNUC__)
#define HW_X86 1
#define HW_PRAGMA(text) _Pragma(#text)
#ifdef __clang__
#define HW_BEGIN_TARGET(set)                                                                                 \
    HW_PRAGMA(clang attribute push(__attribute__((target(set))), apply_to = function))
#define HW_END_TARGET HW_PRAGMA(clang attribute pop)
#else
#define HW_BEGIN_TARGET(set) HW_PRAGMA(GCC push_options) HW_PRAGMA(GCC target(set))
#define HW_END_TARGET HW_PRAGMA(GCC pop_options)
#endif
#define HW_BEGIN_AVX2 HW_BEGIN_TARGET("avx2,fma")
#define HW_BEGIN_AVX512 HW_BEGIN_TARGET("avx512f,avx512dq,avx512vl,avx2,fma")
#else
#define HW_X86 0
#endif

#endif
