/* The loops of kernel.h eight lanes at a time. */
#include "engine/scales/kernel.h"

#include <immintrin.h>

#define LANE_KERNELS avx2_lanes
#define SET avx2_kernels
#define TARGET __attribute__((target("avx2")))
#define INLINE static inline __attribute__((always_inline)) TARGET

enum { WIDTH = 8 };
typedef float Floats __attribute__((vector_size(WIDTH * sizeof(float))));
typedef __m256 Flags;

INLINE Floats spread(float value) {
    return _mm256_set1_ps(value);
}

INLINE Floats since(const double *starts, double now) {
    return _mm256_setr_m128(_mm256_cvtpd_ps(now - _mm256_loadu_pd(starts)),
                            _mm256_cvtpd_ps(now - _mm256_loadu_pd(starts + WIDTH / 2)));
}

INLINE Floats higher(Floats a, Floats b) {
    return _mm256_max_ps(a, b);
}

INLINE Floats lower(Floats a, Floats b) {
    return _mm256_min_ps(a, b);
}

INLINE Floats lane_of(Floats floats, uint32_t lane) {
    return _mm256_permutevar8x32_ps(floats, _mm256_set1_epi32((int)lane));
}

INLINE Floats root(Floats floats) {
    return _mm256_sqrt_ps(floats);
}

INLINE Flags above(Floats a, Floats b) {
    return _mm256_cmp_ps(a, b, _CMP_GT_OQ);
}

INLINE Flags both(Flags a, Flags b) {
    return _mm256_and_ps(a, b);
}

INLINE Flags either(Flags a, Flags b) {
    return _mm256_or_ps(a, b);
}

INLINE Flags unless(Flags a, Flags b) {
    return _mm256_andnot_ps(b, a);
}

INLINE Floats choose(Flags flags, Floats then, Floats otherwise) {
    return _mm256_blendv_ps(otherwise, then, flags);
}

INLINE Flags flags_of(uint32_t bits) {
    const __m256i places = _mm256_setr_epi32(1, 2, 4, 8, 16, 32, 64, 128);
    return (Flags)_mm256_cmpeq_epi32(_mm256_set1_epi32((int)bits) & places, places);
}

INLINE uint32_t bits_of(Flags flags) {
    return (uint32_t)_mm256_movemask_ps(flags);
}

#include "engine/scales/kernel_body.h"
