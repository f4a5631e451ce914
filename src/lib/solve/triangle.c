/* Tries all pairs of the candidates, or of an even sample of them if they are many. O(n). */
#include "solve/triangle.h"

enum { MOST_CANDIDATES = 32 };

void keep_closest_triangle(const Splitter *splitter) {
    const Curve *curve = &splitter->bound->meter.curve;
    const uint32_t last = curve->count - 1;
    const Point start = curve_point(curve, 0);
    if (!point_equal(start, curve_point(curve, last)))
        return;
    uint32_t total = 0;
    double area = 0;
    for (uint32_t k = 1; k < last; k++) {
        if (splitter->depth[k] > splitter->level)
            return;
        total += splitter->depth[k] == splitter->level;
        area += point_cross(point_minus(curve_point(curve, k), start),
                            point_minus(curve_point(curve, k + 1), start));
    }
    uint32_t vertex[MOST_CANDIDATES], count = 0;
    Point offset[MOST_CANDIDATES];
    for (uint32_t k = 1, skip = 0; k < last; k++) {
        if (splitter->depth[k] != splitter->level || skip-- > 0)
            continue;
        vertex[count] = k;
        offset[count++] = point_minus(curve_point(curve, k), start);
        skip = (total - 1) / MOST_CANDIDATES;
    }
    /* A triangle must do better than none, so it is never flat or turned over. */
    double least = fabs(area) * (1 - 1e-3);
    uint32_t first = 0, second = 0;
    for (uint32_t j = 1; j < count; j++)
        for (uint32_t i = 0; i < j; i++) {
            const double miss = fabs(point_cross(offset[i], offset[j]) - area);
            first = miss < least ? vertex[i] : first;
            second = miss < least ? vertex[j] : second;
            least = lesser(miss, least);
        }
    const uint32_t corners[] = {0, first, second, last};
    for (int k = 0; k < 3; k++)
        if (!first ||
            (corners[k] + 1 < corners[k + 1] &&
             !bound_within(splitter->bound, corners[k], corners[k + 1], splitter->tolerance)))
            return;
    splitter->depth[first] = splitter->depth[second] = (uint8_t)(splitter->level + 1);
}
