/*
 * Such an arc keeps three or four corners whatever the tolerance, so what matters is which. All but
 * keep_fewest_candidates() take linear time.
 */
#include "solve/closed_arc.h"

#include "engine/scales/path.h"
#include "measure/displacement.h"

#include <assert.h>

/* Of more candidates for a triangle an even sample is tried. */
enum { MOST_CANDIDATES = 32 };

enum { MOST_SLIDES = 3 };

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

/* A shortcut and the vertex at which it would be split. */
typedef struct SplitSide {
    uint32_t from, farthest, to;
    double error; /* negative if it skips no vertex */
} SplitSide;

static SplitSide split_side(const ErrorBound *bound, uint32_t from, uint32_t to) {
    SplitSide side = {from, from, to, -1};
    if (to > from + 1)
        side.farthest = shortcut_farthest(&bound->meter, from, to, &side.error);
    if (to > from + 1 && bound->companion.measure)
        side.error = bound_error(bound, from, to);
    return side;
}

Quadrilateral farthest_quadrilateral(const ErrorBound *bound) {
    assert(bound->meter.curve.count >= 5);
    Quadrilateral found = {0};
    SplitSide sides[4] = {split_side(bound, 0, bound->meter.curve.count - 1)};
    for (unsigned count = 1, worst = 0; count < 4; count++) {
        const SplitSide side = sides[worst];
        found.vertex[count - 1] = side.farthest;
        sides[worst] = split_side(bound, side.from, side.farthest);
        sides[count] = split_side(bound, side.farthest, side.to);
        for (unsigned k = 0; k <= count; k++)
            worst = sides[k].error > sides[worst].error ? k : worst;
        found.triangle_error = found.error;
        found.error = greater(0, sides[worst].error);
    }
    return found;
}

zl_status keep_fewest_candidates(const Splitter *splitter, Worker *worker) {
    const uint32_t count = splitter->bound->meter.curve.count;
    const ArenaMark mark = arena_mark(&worker->arena);
    Candidates kept = {TAKE(&worker->arena, uint32_t, count), 0, NULL};
    if (!kept.vertex)
        return ZL_NO_MEMORY;
    for (uint32_t v = 0; v < count; v++) {
        kept.vertex[kept.count] = v;
        kept.count += splitter->depth[v] >= splitter->level;
    }
    /* From a quadrilateral, splitting finds the fewest at less cost. */
    if (kept.count > 5) {
        TRY(keep_fewest(splitter->bound, splitter->tolerance, &kept, worker));
        for (uint32_t c = 1; kept.count > 3 && c + 1 < kept.count; c++)
            splitter->depth[kept.vertex[c]] = (uint8_t)(splitter->level + 1);
    }
    arena_release(&worker->arena, mark);
    keep_closest_triangle(splitter);
    split_to_minimum(splitter, 2);
    return ZL_OK;
}

/* Moves the level's vertex v, between i and j, to where it displaces least. Gives its place. */
static uint32_t slide(const Splitter *splitter, const DisplacementWindow *displacement, uint32_t i,
                      uint32_t v, uint32_t j) {
    if (j == i + 2)
        return v;
    uint32_t best = v;
    double least =
        shortcut_displacement(displacement, i, v) + shortcut_displacement(displacement, v, j);
    for (uint32_t k = i + 1; k < j; k++) {
        if (splitter->depth[k] != splitter->level)
            continue;
        const double sum =
            shortcut_displacement(displacement, i, k) + shortcut_displacement(displacement, k, j);
        best = sum < least ? k : best;
        least = lesser(sum, least);
    }
    if (best == v || !bound_within(splitter->bound, i, best, splitter->tolerance) ||
        !bound_within(splitter->bound, best, j, splitter->tolerance))
        return v;
    splitter->depth[v] = (uint8_t)splitter->level;
    splitter->depth[best] = (uint8_t)(splitter->level + 1);
    return best;
}

zl_status slide_vertices(const Splitter *splitter, Arena *arena) {
    const uint32_t last = splitter->bound->meter.curve.count - 1;
    const ArenaMark mark = arena_mark(arena);
    DisplacementWindow displacement;
    TRY(displacement_open(&displacement, &splitter->bound->meter, 0, last, arena));
    displacement_cover(&displacement, 0, last);
    bool moved = true;
    for (unsigned round = 0; moved && round < MOST_SLIDES; round++) {
        moved = false;
        for (uint32_t i = 0, v = 0, j = 1; j <= last; j++) {
            if (splitter->depth[j] <= splitter->level)
                continue;
            const uint32_t place = v > 0 ? slide(splitter, &displacement, i, v, j) : 0;
            moved |= place != v;
            i = place;
            v = j;
        }
    }
    arena_release(arena, mark);
    return ZL_OK;
}
