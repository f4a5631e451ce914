/* Lists the kernel sets that this processor can run. */
#include "measure/kernel.h"

#include <stddef.h>

const Kernels *kernels_at(unsigned index) {
#ifdef __x86_64__
    if (__builtin_cpu_supports("avx512f") && index-- == 0)
        return &avx512_kernels;
    if (__builtin_cpu_supports("avx2") && index-- == 0)
        return &avx2_kernels;
#endif
    return index == 0 ? &portable_kernels : NULL;
}
