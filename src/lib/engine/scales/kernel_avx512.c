/* The loops of kernel.h sixteen lanes at a time. */
#include "engine/scales/kernel.h"

#include <immintrin.h>

#define LANE_KERNELS avx512_lanes
#define SET avx512_kernels
#define TARGET __attribute__((target("avx512f")))
#define INLINE static inline __attribute__((always_inline)) TARGET

enum { WIDTH = 16 };
typedef float Floats __attribute__((vector_size(WIDTH * sizeof(float))));
typedef __mmask16 Flags;

INLINE Floats spread(float value) {
    return _mm512_set1_ps(value);
}

INLINE Floats since(const double *starts, double now) {
    const __m256 low = _mm512_cvtpd_ps(now - _mm512_loadu_pd(starts));
    const __m256 high = _mm512_cvtpd_ps(now - _mm512_loadu_pd(starts + WIDTH / 2));
    return (Floats)_mm512_insertf64x4(_mm512_castpd256_pd512((__m256d)low), (__m256d)high, 1);
}

INLINE Floats higher(Floats a, Floats b) {
    return _mm512_max_ps(a, b);
}

INLINE Floats lower(Floats a, Floats b) {
    return _mm512_min_ps(a, b);
}

INLINE Floats lane_of(Floats floats, uint32_t lane) {
    return _mm512_permutexvar_ps(_mm512_set1_epi32((int)lane), floats);
}

INLINE Floats root(Floats floats) {
    return _mm512_sqrt_ps(floats);
}

INLINE Flags above(Floats a, Floats b) {
    return _mm512_cmp_ps_mask(a, b, _CMP_GT_OQ);
}

INLINE Flags both(Flags a, Flags b) {
    return _kand_mask16(a, b);
}

INLINE Flags either(Flags a, Flags b) {
    return _kor_mask16(a, b);
}

INLINE Flags unless(Flags a, Flags b) {
    return _kandn_mask16(b, a);
}

INLINE Floats choose(Flags flags, Floats then, Floats otherwise) {
    return _mm512_mask_blend_ps(flags, otherwise, then);
}

INLINE Flags flags_of(uint32_t bits) {
    return (Flags)bits;
}

INLINE uint32_t bits_of(Flags flags) {
    return flags;
}

#include "engine/scales/kernel_body.h"
