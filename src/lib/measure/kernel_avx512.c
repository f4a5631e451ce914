/* The kernels eight vertices at a time. */
#include "measure/kernel.h"

#include <immintrin.h>

#define KERNELS avx512_kernels
#define KERNELS_NAME "avx512"
#define TARGET __attribute__((target("avx512f")))
#define INLINE static inline __attribute__((always_inline)) TARGET

enum { WIDTH = 8 };
typedef double Lanes __attribute__((vector_size(WIDTH * sizeof(double))));
typedef __mmask8 Mask;

INLINE Mask first_lanes(uint32_t count) {
    return (Mask)((1U << (count < WIDTH ? count : WIDTH)) - 1);
}

INLINE Lanes load(Mask mask, const double *values) {
    return _mm512_maskz_loadu_pd(mask, values);
}

INLINE Lanes only(Mask mask, Lanes lanes) {
    return _mm512_maskz_mov_pd(mask, lanes);
}

INLINE Lanes spread(double value) {
    return _mm512_set1_pd(value);
}

INLINE Lanes lane_numbers(void) {
    return _mm512_setr_pd(0, 1, 2, 3, 4, 5, 6, 7);
}

INLINE Lanes higher(Lanes a, Lanes b) {
    return _mm512_max_pd(a, b);
}

INLINE Lanes lower(Lanes a, Lanes b) {
    return _mm512_min_pd(a, b);
}

INLINE Lanes root(Lanes lanes) {
    return _mm512_sqrt_pd(lanes);
}

INLINE Lanes if_above(Lanes a, Lanes b, Lanes then, Lanes otherwise) {
    return _mm512_mask_blend_pd(_mm512_cmp_pd_mask(a, b, _CMP_GT_OQ), otherwise, then);
}

INLINE bool any_above(Lanes a, Lanes b) {
    return _mm512_cmp_pd_mask(a, b, _CMP_GT_OQ) != 0;
}

INLINE Lanes highest_so_far(Lanes lanes) {
    lanes = higher(lanes, _mm512_movedup_pd(lanes));
    lanes = higher(lanes, _mm512_permutex_pd(lanes, _MM_SHUFFLE(1, 1, 1, 0)));
    return higher(lanes, _mm512_permutexvar_pd(_mm512_setr_epi64(0, 1, 2, 3, 3, 3, 3, 3), lanes));
}

INLINE Lanes spread_last(Lanes lanes) {
    return _mm512_permutexvar_pd(_mm512_set1_epi64(WIDTH - 1), lanes);
}

INLINE double highest(Lanes lanes) {
    return _mm512_reduce_max_pd(lanes);
}

INLINE double first_lane(Lanes lanes) {
    return lanes[0];
}

INLINE double total(Lanes lanes) {
    const __m256d half = _mm512_castpd512_pd256(lanes) + _mm512_extractf64x4_pd(lanes, 1);
    return (half[0] + half[2]) + (half[1] + half[3]);
}

#include "measure/kernel_body.h"
