/*
 * A lower bound on the `area` error. The lobes between a shortcut and the curve add up to no less
 * than its signed area, which is a difference of prefix sums of the shoelace formula.
 */
#include "engine/scales/shoelace.h"

#include "engine/scales/kernel.h"

#include <float.h>

/* Areas are doubled. */
struct Shoelace {
    Point offset;   /* from the first node */
    double sum;     /* of the triangles from the first node to each edge so far */
    double allowed; /* in a shortcut to this node, with room for rounding */
};

const Shoelace *shoelace_open(const Level *level, Arena *arena) {
    const Curve *curve = &level->bound->meter.curve;
    const uint32_t *vertex = level->nodes.vertex;
    Shoelace *sums = TAKE(arena, Shoelace, level->nodes.count);
    if (!sums)
        return NULL;
    const Point origin = curve_point(curve, vertex[0]);
    Point last = {0, 0};
    double sum = 0, uncertainty = 0;
    for (uint32_t k = vertex[0], node = 0; node < level->nodes.count; k++) {
        const Point next = {curve->x[k] - origin.x, curve->y[k] - origin.y};
        sum += last.x * next.y - last.y * next.x;
        uncertainty += 16 * DBL_EPSILON * (fabs(sum) + next.x * next.x + next.y * next.y);
        last = next;
        if (k != vertex[node])
            continue;
        const double scale = curve->xx ? fabs(curve->xx[k] * curve->yy[k]) : 1;
        const double area = 2 * level->tolerance * level->tolerance * (1 + SLACK);
        sums[node++] = (Shoelace){next, sum, scale > 0 ? area / scale + uncertainty : INFINITY};
    }
    return sums;
}

uint64_t shoelace_filter(const Shoelace *sums, uint32_t base, uint32_t node) {
    const Shoelace to = sums[node];
    uint64_t passed = 0;
    for (uint32_t s = 0; s < 64 && base + s < node; s++) {
        const Shoelace *from = &sums[base + s];
        const double closing = from->offset.x * to.offset.y - from->offset.y * to.offset.x;
        passed |= (uint64_t)(fabs(to.sum - from->sum - closing) <= to.allowed) << s;
    }
    return passed;
}
