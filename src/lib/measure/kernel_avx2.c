/* The kernels four vertices at a time. */
#include "measure/kernel.h"

#include <immintrin.h>

#define KERNELS avx2_kernels
#define KERNELS_NAME "avx2"
#define TARGET __attribute__((target("avx2")))
#define INLINE static inline __attribute__((always_inline)) TARGET

enum { WIDTH = 4 };
typedef double Lanes __attribute__((vector_size(WIDTH * sizeof(double))));
typedef __m256i Mask;

INLINE Mask first_lanes(uint32_t count) {
    return _mm256_cmpgt_epi64(_mm256_set1_epi64x(count), _mm256_setr_epi64x(0, 1, 2, 3));
}

INLINE Lanes load(Mask mask, const double *values) {
    return _mm256_maskload_pd(values, mask);
}

INLINE Lanes only(Mask mask, Lanes lanes) {
    return _mm256_and_pd(_mm256_castsi256_pd(mask), lanes);
}

INLINE Lanes spread(double value) {
    return _mm256_set1_pd(value);
}

INLINE Lanes lane_numbers(void) {
    return _mm256_setr_pd(0, 1, 2, 3);
}

INLINE Lanes higher(Lanes a, Lanes b) {
    return _mm256_max_pd(a, b);
}

INLINE Lanes lower(Lanes a, Lanes b) {
    return _mm256_min_pd(a, b);
}

INLINE Lanes root(Lanes lanes) {
    return _mm256_sqrt_pd(lanes);
}

INLINE Lanes if_above(Lanes a, Lanes b, Lanes then, Lanes otherwise) {
    return _mm256_blendv_pd(otherwise, then, _mm256_cmp_pd(a, b, _CMP_GT_OQ));
}

INLINE bool any_above(Lanes a, Lanes b) {
    return _mm256_movemask_pd(_mm256_cmp_pd(a, b, _CMP_GT_OQ)) != 0;
}

INLINE Lanes highest_so_far(Lanes lanes) {
    lanes = higher(lanes, _mm256_movedup_pd(lanes));
    return higher(lanes, _mm256_permute4x64_pd(lanes, _MM_SHUFFLE(1, 1, 1, 0)));
}

INLINE Lanes spread_last(Lanes lanes) {
    return _mm256_permute4x64_pd(lanes, _MM_SHUFFLE(3, 3, 3, 3));
}

INLINE double highest(Lanes lanes) {
    const __m128d half = _mm_max_pd(_mm256_castpd256_pd128(lanes), _mm256_extractf128_pd(lanes, 1));
    return greater(half[0], half[1]);
}

INLINE double first_lane(Lanes lanes) {
    return lanes[0];
}

INLINE double total(Lanes lanes) {
    return (lanes[0] + lanes[2]) + (lanes[1] + lanes[3]);
}

#include "measure/kernel_body.h"
