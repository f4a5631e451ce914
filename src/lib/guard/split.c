/*
 * Chooses where to split a shortcut. For a blocked one it first tries a few vertices near the
 * blocker, seeking one that leaves both halves unblocked and within the tolerance. Failing that it
 * takes the farthest vertex, and splits on as Douglas-Peucker does until the tolerance holds. That
 * is quadratic in the span at worst.
 */
#include "guard/split.h"

#include "guard/lens.h"

#include <assert.h>

/* Past these sizes a single vertex rarely settles a conflict, so none is sought. */
enum { MOST_TRIES = 12, LONGEST_CHAIN = 256, MOST_POINTS = 256 };

/* The candidate that is farthest from the segment i-j, with its squared distance; i if none. */
static uint32_t farthest_candidate(const Splitter *splitter, uint32_t i, uint32_t j,
                                   double *distance) {
    const Curve *curve = &splitter->bound->meter.curve;
    const Point a = curve_point(curve, i), d = {curve->x[j] - a.x, curve->y[j] - a.y};
    const double length = d.x * d.x + d.y * d.y;
    const uint32_t middle = i + (j - i) / 2;
    uint32_t farthest = i;
    *distance = -1;
    for (uint32_t k = i + 1; k < j; k++) {
        if (splitter->depth[k] != splitter->level)
            continue;
        const Point v = {curve->x[k] - a.x, curve->y[k] - a.y};
        const double t = length > 0 ? lesser(1, greater(0, (v.x * d.x + v.y * d.y) / length)) : 0;
        const Point off = curve_stretch(curve, k, (Point){v.x - t * d.x, v.y - t * d.y});
        const double squared = off.x * off.x + off.y * off.y;
        if (farthest == i || squared > *distance || (squared == *distance && k <= middle)) {
            *distance = squared;
            farthest = k;
        }
    }
    return farthest;
}

static uint32_t next_kept(const Splitter *splitter, uint32_t i) {
    do
        i++;
    while (splitter->depth[i] <= splitter->level);
    return i;
}

void split_at(const Splitter *splitter, uint32_t i, uint32_t k, uint32_t end) {
    splitter->depth[k] = (uint8_t)(splitter->level + 1);
    while (i < end) {
        const uint32_t j = next_kept(splitter, i);
        double distance;
        const bool fine = j == i + 1 || bound_within(splitter->bound, i, j, splitter->tolerance);
        k = fine ? i : farthest_candidate(splitter, i, j, &distance);
        if (k == i)
            i = j;
        else
            splitter->depth[k] = (uint8_t)(splitter->level + 1);
    }
}

void split_to_minimum(const Splitter *splitter, uint32_t least) {
    const uint32_t last = splitter->bound->meter.curve.count - 1;
    for (;;) {
        uint32_t shortcuts = 0;
        for (uint32_t i = 0; i < last && shortcuts <= least; i = next_kept(splitter, i))
            shortcuts++;
        if (shortcuts > least)
            return;
        uint32_t from = 0, best = 0, to = 0;
        double most = 0;
        for (uint32_t i = 0, j; i < last; i = j) {
            double distance;
            j = next_kept(splitter, i);
            const uint32_t k = farthest_candidate(splitter, i, j, &distance);
            if (k != i && (!best || distance > most)) {
                most = distance;
                from = i;
                best = k;
                to = j;
            }
        }
        if (!best)
            return;
        split_at(splitter, from, best, to);
    }
}

void split_farthest(const Splitter *splitter) {
    const uint32_t last = splitter->bound->meter.curve.count - 1;
    double distance;
    const uint32_t farthest = farthest_candidate(splitter, 0, last, &distance);
    if (farthest)
        split_at(splitter, 0, farthest, last);
}

/* Whether the shortcut between two points of the chain would have to be split again. */
static bool needs_split(const Splitter *splitter, const Conflict *conflict, uint32_t i,
                        uint32_t j) {
    return j > i + 1 &&
           (lens_blocker(conflict->chain + i, j - i + 1, conflict->points, conflict->point_count) ||
            !bound_within(splitter->bound, conflict->vertex[i] - conflict->base,
                          conflict->vertex[j] - conflict->base, splitter->tolerance));
}

static uint32_t nearest_to_blocker(const Conflict *conflict) {
    uint32_t nearest = 1;
    double least = INFINITY;
    for (uint32_t k = 1; k + 1 < conflict->count; k++) {
        const Point d = {conflict->chain[k].x - conflict->blocker->x,
                         conflict->chain[k].y - conflict->blocker->y};
        if (d.x * d.x + d.y * d.y < least) {
            least = d.x * d.x + d.y * d.y;
            nearest = k;
        }
    }
    return nearest;
}

/* Tries the chain's points outward from the one nearest the blocker; 0 if none settles it. */
static uint32_t single_split_point(const Splitter *splitter, const Conflict *conflict) {
    const uint32_t last = conflict->count - 1, nearest = nearest_to_blocker(conflict);
    const uint32_t stride = last / (2 * MOST_TRIES) + 1;
    for (uint32_t turn = 0, tries = 0; turn < 2 * MOST_TRIES && tries < MOST_TRIES; turn++) {
        const uint32_t reach = (turn + 1) / 2 * stride;
        const uint32_t k = turn % 2 ? nearest + reach : nearest - reach;
        if (k == 0 || k >= last)
            continue;
        if (!needs_split(splitter, conflict, 0, k) && !needs_split(splitter, conflict, k, last))
            return k;
        tries++;
    }
    return 0;
}

void split_conflict(const Splitter *splitter, const Conflict *conflict) {
    assert(conflict->count > 2);
    const bool small = conflict->count <= LONGEST_CHAIN && conflict->point_count <= MOST_POINTS;
    const uint32_t single = small ? single_split_point(splitter, conflict) : 0;
    if (single)
        splitter->depth[conflict->vertex[single] - conflict->base] = (uint8_t)(splitter->level + 1);
    else
        split_farthest(splitter);
}
