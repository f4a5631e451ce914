/* Sums of squares over any long run of vertices in O(1), from running sums of 106 bits. */
#ifndef MEASURE_MOMENTS_H
#define MEASURE_MOMENTS_H

#include "base/arena.h"
#include "base/status.h"
#include "geom/point.h"

#include <stdint.h>

/* The sums are kept at every so many vertices. */
enum { MOMENT_BLOCK = 16 };

typedef struct MomentSums MomentSums;

/* Of two columns a and b. */
typedef struct Moments {
    const double *a, *b;
    Point centre;
    const MomentSums *before; /* one for each block, and one past the last */
} Moments;

typedef struct Estimate {
    double value, uncertainty;
} Estimate;

zl_status moments_open(Moments *moments, const double *a, const double *b, uint32_t count,
                       Arena *arena);

/*
 * The sum of (p (a[k] - a[origin]) + q (b[k] - b[origin]))² for k from `first` to before `end`,
 * which are multiples of MOMENT_BLOCK.
 */
Estimate moments_squares(const Moments *moments, double p, double q, uint32_t origin,
                         uint32_t first, uint32_t end);

#endif
