/*
 * The squared distance to a line is a quadratic form in the coordinates, so its integral along any
 * stretch of the curve follows in O(1) from running integrals of their products. These are by
 * length, so extra vertices on a straight side change nothing. Under a measure with time they are
 * by time, and the distance is between positions at the same time. The stretch is ignored.
 */
#include "measure/displacement.h"

#include <assert.h>

/* The least number of vertices by which the window reaches ahead. */
enum { LEAST_LEAD = 256 };

zl_status displacement_open(DisplacementWindow *displacement, const CurveMeasure *meter,
                            uint32_t first, uint32_t last, Arena *arena) {
    const Curve *curve = &meter->curve;
    const bool timed = meter->measure->needs_time;
    *displacement = (DisplacementWindow){.x = curve->x,
                                         .y = curve->y,
                                         .third = timed ? curve->t : curve->z,
                                         .timed = timed,
                                         .first = first,
                                         .last = last,
                                         .plane = TAKE(arena, PlaneIntegrals, last - first + 1)};
    if (displacement->third)
        displacement->more = TAKE(arena, ThirdIntegrals, last - first + 1);
    return displacement->plane && (displacement->more || !displacement->third) ? ZL_OK
                                                                               : ZL_NO_MEMORY;
}

/* The mean of a product of two columns along a segment, from their middles and their steps. */
static inline double mean_product(double a, double a_step, double b, double b_step) {
    return a * b + a_step * b_step * (1.0 / 12);
}

static inline __attribute__((always_inline)) void integrate(DisplacementWindow *displacement,
                                                            bool has_third) {
    const uint32_t start = displacement->start, count = displacement->end - start;
    const double *xs = displacement->x + start, *ys = displacement->y + start;
    const double *cs = has_third ? displacement->third + start : NULL;
    const Point origin = {xs[0], ys[0]};
    PlaneIntegrals plane = displacement->plane[0] = (PlaneIntegrals){0};
    ThirdIntegrals more = {0};
    if (has_third)
        displacement->more[0] = more;
    for (uint32_t k = 1; k < count; k++) {
        const double dx = xs[k] - xs[k - 1], x = xs[k] - origin.x - dx / 2;
        const double dy = ys[k] - ys[k - 1], y = ys[k] - origin.y - dy / 2;
        const double dc = has_third ? cs[k] - cs[k - 1] : 0;
        const double weight = !has_third            ? sqrt(dx * dx + dy * dy)
                              : displacement->timed ? dc
                                                    : sqrt(dx * dx + dy * dy + dc * dc);
        plane.one += weight;
        plane.x += weight * x;
        plane.y += weight * y;
        plane.xx += weight * mean_product(x, dx, x, dx);
        plane.xy += weight * mean_product(x, dx, y, dy);
        plane.yy += weight * mean_product(y, dy, y, dy);
        displacement->plane[k] = plane;
        if (!has_third)
            continue;
        const double c = cs[k] - cs[0] - dc / 2;
        more.c += weight * c;
        more.xc += weight * mean_product(x, dx, c, dc);
        more.yc += weight * mean_product(y, dy, c, dc);
        more.cc += weight * mean_product(c, dc, c, dc);
        displacement->more[k] = more;
    }
}

void displacement_move_window(DisplacementWindow *displacement, uint32_t i, uint32_t j) {
    assert(displacement->first <= i && i <= j && j <= displacement->last);
    const uint32_t lead = j - i > LEAST_LEAD ? j - i : LEAST_LEAD, lag = (j - i) / 2;
    const bool forwards = j >= displacement->end;
    const uint32_t before = forwards && displacement->end ? lag : lead;
    const uint32_t after = forwards ? lead : lag;
    displacement->start = i - displacement->first > before ? i - before : displacement->first;
    displacement->end = (displacement->last - j > after ? j + after : displacement->last) + 1;
    if (displacement->third)
        integrate(displacement, true);
    else
        integrate(displacement, false);
}

double displacement_with_third(const DisplacementWindow *displacement, uint32_t i, uint32_t j) {
    const uint32_t start = displacement->start;
    const double *xs = displacement->x, *ys = displacement->y, *cs = displacement->third;
    const PlaneIntegrals plane = plane_integrals(displacement, i, j);
    const ThirdIntegrals *from = &displacement->more[i - start],
                         *to = &displacement->more[j - start];
    const double c = cs[i] - cs[start], sum_c = to->c - from->c;
    const double xc = to->xc - from->xc - (xs[i] - xs[start]) * sum_c - c * plane.x;
    const double yc = to->yc - from->yc - (ys[i] - ys[start]) * sum_c - c * plane.y;
    const double cc = to->cc - from->cc - c * (2 * sum_c - plane.one * c);
    const double dx = xs[j] - xs[i], dy = ys[j] - ys[i], dc = cs[j] - cs[i];
    /* The components of the cross product of the shortcut with a point's offset, squared. */
    double squares =
        dc * dc * (plane.xx + plane.yy) - 2 * dc * (dx * xc + dy * yc) + (dx * dx + dy * dy) * cc;
    if (!displacement->timed)
        squares += dy * dy * plane.xx - 2 * dx * dy * plane.xy + dx * dx * plane.yy;
    return squares > 0 && plane.one > 0 ? sqrt(squares / plane.one) : 0;
}
