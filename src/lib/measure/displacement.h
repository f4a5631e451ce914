/*
 * How far a shortcut lies from its stretch of the curve as a whole, where a measure gives the worst
 * place. It decides between results that have equally many vertices.
 */
#ifndef MEASURE_DISPLACEMENT_H
#define MEASURE_DISPLACEMENT_H

#include "measure/measure.h"

/* Integrals of 1, the coordinates and their products, from the start of the window to a vertex. */
typedef struct PlaneIntegrals {
    double one, x, y, xx, xy, yy;
} PlaneIntegrals;

/* The same for a third column c, which is the time or the height. */
typedef struct ThirdIntegrals {
    double c, xc, yc, cc;
} ThirdIntegrals;

/*
 * The integrals are kept for a window of vertices and taken about its first, so that they lose few
 * digits however long the curve is.
 */
typedef struct DisplacementWindow {
    const double *x, *y, *third; /* `third` may be NULL */
    bool timed;
    uint32_t first, last; /* of the vertices that may be asked for */
    uint32_t start, end;  /* of the window */
    PlaneIntegrals *plane;
    ThirdIntegrals *more;
} DisplacementWindow;

zl_status displacement_open(DisplacementWindow *displacement, const CurveMeasure *meter,
                            uint32_t first, uint32_t last, Arena *arena);

void displacement_move_window(DisplacementWindow *displacement, uint32_t i, uint32_t j);

/* Makes the window hold the vertices from i to j. Amortized O(1) along the curve, either way. */
static inline void displacement_cover(DisplacementWindow *displacement, uint32_t i, uint32_t j) {
    if (i < displacement->start || j >= displacement->end)
        displacement_move_window(displacement, i, j);
}

double displacement_with_third(const DisplacementWindow *displacement, uint32_t i, uint32_t j);

/* The integrals from vertex i to j, taken about vertex i. */
static inline PlaneIntegrals plane_integrals(const DisplacementWindow *displacement, uint32_t i,
                                             uint32_t j) {
    const uint32_t start = displacement->start;
    const PlaneIntegrals *from = &displacement->plane[i - start],
                         *to = &displacement->plane[j - start];
    const double x = displacement->x[i] - displacement->x[start],
                 y = displacement->y[i] - displacement->y[start];
    const double one = to->one - from->one, sum_x = to->x - from->x, sum_y = to->y - from->y;
    const double own_x = sum_x - one * x, own_y = sum_y - one * y;
    return (PlaneIntegrals){one,
                            own_x,
                            own_y,
                            to->xx - from->xx - x * (sum_x + own_x),
                            to->xy - from->xy - x * sum_y - y * own_x,
                            to->yy - from->yy - y * (sum_y + own_y)};
}

/*
 * The shortcut's length times the root mean square of the curve's distance from its line: about the
 * area between them, but bulges to either side do not cancel. Both vertices are in the window.
 */
static inline double shortcut_displacement(const DisplacementWindow *displacement, uint32_t i,
                                           uint32_t j) {
    if (j == i + 1)
        return 0;
    if (displacement->third)
        return displacement_with_third(displacement, i, j);
    const PlaneIntegrals sums = plane_integrals(displacement, i, j);
    const double dx = displacement->x[j] - displacement->x[i],
                 dy = displacement->y[j] - displacement->y[i];
    const double squares = dy * dy * sums.xx - 2 * dx * dy * sums.xy + dx * dx * sums.yy;
    return squares > 0 && sums.one > 0 ? sqrt(squares / sums.one) : 0;
}

typedef double DoublePair __attribute__((vector_size(2 * sizeof(double))));

/* The same for the shortcuts from a and from b to j, side by side and without a branch. */
static inline DoublePair shortcut_displacements(const DisplacementWindow *displacement, uint32_t a,
                                                uint32_t b, uint32_t j) {
    if (displacement->third)
        return (DoublePair){shortcut_displacement(displacement, a, j),
                            shortcut_displacement(displacement, b, j)};
    const uint32_t start = displacement->start;
    const PlaneIntegrals *p = &displacement->plane[a - start], *q = &displacement->plane[b - start];
    const PlaneIntegrals *to = &displacement->plane[j - start];
    const double *xs = displacement->x, *ys = displacement->y;
    const DoublePair from_x = {xs[a], xs[b]}, from_y = {ys[a], ys[b]};
    const DoublePair x = from_x - xs[start], y = from_y - ys[start];
    const DoublePair one = to->one - (DoublePair){p->one, q->one};
    const DoublePair sum_x = to->x - (DoublePair){p->x, q->x}, own_x = sum_x - one * x;
    const DoublePair sum_y = to->y - (DoublePair){p->y, q->y}, own_y = sum_y - one * y;
    const DoublePair xx = to->xx - (DoublePair){p->xx, q->xx} - x * (sum_x + own_x);
    const DoublePair xy = to->xy - (DoublePair){p->xy, q->xy} - x * sum_y - y * own_x;
    const DoublePair yy = to->yy - (DoublePair){p->yy, q->yy} - y * (sum_y + own_y);
    const DoublePair dx = xs[j] - from_x, dy = ys[j] - from_y;
    const DoublePair squares = dy * dy * xx - 2 * dx * dy * xy + dx * dx * yy;
    typedef int64_t MaskPair __attribute__((vector_size(sizeof(DoublePair))));
    const MaskPair counts = (squares > 0) & (one > 0) & (MaskPair){-(j != a + 1), -(j != b + 1)};
    const DoublePair mean = (DoublePair)((MaskPair)(squares / one) & counts);
    return (DoublePair){sqrt(mean[0]), sqrt(mean[1])};
}

#endif
