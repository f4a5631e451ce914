/*
 * Ranks from nested levels at a ladder of tolerances, each a little above the one before.
 *
 * 1. Solve the levels together, weighted so that each counts about as much as the others.
 * 2. Split the whole curve's shortcut at a vertex of the coarsest level that has one inside it, and
 *    the two halves likewise. That gives each vertex the shortcut that its removal makes.
 * 3. A vertex can go at the least error of its own shortcut and of those that span it, which is
 *    most often well below its level's tolerance. Sort by that, with inner shortcuts first.
 *
 * Step 1 takes O(n log n) for each level, and step 2 as long as Douglas-Peucker.
 */
#include "engine/scales/ladder.h"

#include "base/sort.h"

#include <string.h>

/* The share by which a tolerance exceeds the one before. */
#define STEP 0.17

/*
 * On a long line many links fill the gaps between two levels, and each level costs most. So from
 * LONG_LINE vertices to twice as many the step widens, above all towards the whole line's error.
 */
#define LONG_STEP 0.21
#define TOP_STEP 3.0
enum { LONG_LINE = 2048 };

/* A level's vertices fall with about this power of its tolerance. */
#define WEIGHT_POWER 0.5

enum { MOST_RUNGS = 64 };

/* Of more vertices of one level in a shortcut, only the middle half may split it. */
enum { FEW_SPLITS = 16 };

/* The errors of removing one vertex are sampled at so many places. */
enum { SAMPLES = 31 };

/* The median error of removing one vertex, among those that have one; infinite if none has. */
static double typical_error(const ErrorBound *bound) {
    const uint32_t inner = bound->meter.curve.count - 2;
    const uint32_t samples = inner < SAMPLES ? inner : SAMPLES;
    double sorted[SAMPLES];
    uint32_t count = 0;
    for (uint64_t k = 0; k < samples; k++) {
        const uint32_t before = (uint32_t)(k * inner / samples);
        const double error = bound_error(bound, before, before + 2);
        if (!(error > 0))
            continue;
        uint32_t place = count++;
        for (; place > 0 && sorted[place - 1] > error; place--)
            sorted[place] = sorted[place - 1];
        sorted[place] = error;
    }
    return count ? sorted[count / 2] : INFINITY;
}

static zl_status solve_ladder(const ErrorBound *bound, NestedSolver solve, Worker *worker,
                              uint8_t *depth) {
    const Curve *curve = &bound->meter.curve;
    const uint32_t last = curve->count - 1;
    const double top = bound_error(bound, 0, last);
    memset(depth, 0, curve->count);
    if (last < 3 || !(top > sqrt(POINTLIKE)))
        return ZL_OK;
    /* A track's count drops steeply where the tolerance passes the noise, so it keeps small steps.
     */
    const double widening = curve->t ? 0 : lesser(1, greater(0, (double)last / LONG_LINE - 1));
    /* Far below the top, an error is more likely to be rounding on a straight side than detail. */
    const double bottom =
        greater((1.5 + widening) * lesser(typical_error(bound), top / 4), 1e-6 * top);
    double tolerances[MOST_RUNGS], weights[MOST_RUNGS], tolerance = bottom;
    unsigned count = 0;
    for (; tolerance < top && count < MOST_RUNGS; count++) {
        const double step = STEP + widening * (LONG_STEP + TOP_STEP * sqrt(tolerance / top));
        tolerances[count] = tolerance;
        weights[count] = pow(tolerance / bottom, WEIGHT_POWER) * step / STEP;
        tolerance *= 1 + step;
    }
    return solve((NestedProblem){bound, tolerances, weights, count, false}, 0, last, worker, depth);
}

/* The vertex at which the shortcut is split: the farthest of those that most levels keep. */
static uint32_t split_vertex(const Curve *curve, const uint8_t *depth, uint32_t i, uint32_t j) {
    uint8_t deepest = 0;
    uint32_t count = 0;
    for (uint32_t v = i + 1; v < j; v++)
        deepest = depth[v] > deepest ? depth[v] : deepest;
    for (uint32_t v = i + 1; v < j; v++)
        count += depth[v] == deepest;
    const uint32_t skipped = count > FEW_SPLITS ? count / 4 : 0;
    const Point start = curve_point(curve, i), step = point_minus(curve_point(curve, j), start);
    const bool closed = !(point_dot(step, step) > POINTLIKE);
    uint32_t best = i + 1;
    double most = -1;
    for (uint32_t v = i + 1, seen = 0; seen < count - skipped; v++) {
        if (depth[v] != deepest || seen++ < skipped)
            continue;
        const Point offset = point_minus(curve_point(curve, v), start);
        const double distance =
            closed ? point_dot(offset, offset) : fabs(point_cross(step, offset));
        best = distance > most ? v : best;
        most = greater(distance, most);
    }
    return best;
}

/* A shortcut that is still to be split, and the least error of those that span it. */
typedef struct LadderSpan {
    uint32_t from, to;
    double limit;
} LadderSpan;

zl_status ladder_order(const Task *task, NestedSolver solve, Order *order) {
    const uint32_t count = task->meter.curve.count;
    Arena *arena = &task->worker->arena;
    ErrorBound bound;
    TRY(task_bound(task, &bound));
    uint8_t *depth = TAKE(arena, uint8_t, count);
    if (!depth)
        return ZL_NO_MEMORY;
    const ArenaMark mark = arena_mark(arena);
    TRY(solve_ladder(&bound, solve, task->worker, depth));
    arena_release(arena, mark);
    LadderSpan *stack = TAKE(arena, LadderSpan, count);
    Keyed *steps = TAKE(arena, Keyed, count);
    double *errors = TAKE(arena, double, count);
    if (!stack || !steps || !errors)
        return ZL_NO_MEMORY;
    stack[0] = (LadderSpan){0, count - 1, INFINITY};
    /* The steps are listed from the last, and the sort keeps the order of equal keys. */
    for (uint32_t pending = 1, step = count - 2; pending > 0;) {
        if (worker_cancelled(task->worker))
            return ZL_CANCELLED;
        const LadderSpan span = stack[--pending];
        const uint32_t v = split_vertex(&task->meter.curve, depth, span.from, span.to);
        errors[v] = bound_error(&bound, span.from, span.to);
        const double limit = lesser(span.limit, errors[v]);
        steps[--step] = (Keyed){key_of_double(limit), v};
        if (v > span.from + 1)
            stack[pending++] = (LadderSpan){span.from, v, limit};
        if (span.to > v + 1)
            stack[pending++] = (LadderSpan){v, span.to, limit};
    }
    TRY(sort_keyed(steps, count - 2, arena));
    for (uint32_t step = 0; step + 2 < count; step++) {
        order->vertex[step] = steps[step].index;
        order->error[step] = errors[steps[step].index];
    }
    return ZL_OK;
}
