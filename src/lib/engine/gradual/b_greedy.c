/*
 * Greedy that knows errors only to a factor b, from the decision oracle (gradual paper, 4.3). The
 * thresholds form a ladder that starts at the backstop, and a vertex on the lowest occupied rung
 * goes. Under the Fréchet distance its SUM is at most 4b times the least plus n backstops.
 *
 * Both refinements of 6.3 spare oracle calls. The first bounds come from the vertex's distance d to
 * its shortcut, whose error is at least d and at most d plus the larger error of the two that it
 * replaces. And bounds are refined on demand: a key is the lowest rung not yet ruled out, and is
 * tested only when it is the least. O(n log n) calls at worst, typically under n.
 */
#include "engine/gradual/removal_queue.h"

#include <float.h>

enum { BASE, BACKSTOP };

typedef struct ThresholdLadder {
    double *rungs; /* the first `known` are filled in; the last of all is infinite */
    uint32_t known;
    double base;
    bool bounded_below, bounded_above; /* which of the first bounds hold for this gauge */
} ThresholdLadder;

static double height_of(ThresholdLadder *ladder, uint32_t rung) {
    for (; ladder->known <= rung; ladder->known++)
        ladder->rungs[ladder->known] = ladder->rungs[ladder->known - 1] * ladder->base;
    return ladder->rungs[rung];
}

/* The lowest rung that is no lower than `error`. */
static uint32_t rung_of(ThresholdLadder *ladder, double error) {
    while (ladder->rungs[ladder->known - 1] < error)
        height_of(ladder, ladder->known);
    uint32_t rung = 0;
    for (uint32_t left = ladder->known; left > 1; left -= left / 2)
        rung += (left / 2) * (ladder->rungs[rung + left / 2 - 1] < error);
    return rung;
}

static double distance_to_shortcut(const Peel *peel, uint32_t v) {
    const Corner corner = peel_corner(peel, v);
    const Point step = {corner.ahead.x - corner.back.x, corner.ahead.y - corner.back.y};
    if (point_dot(corner.back, step) < 0 && point_dot(corner.ahead, step) > 0)
        return corner_doubled_area(corner) / sqrt(greater(point_dot(step, step), DBL_MIN));
    return sqrt(lesser(point_dot(corner.back, corner.back), point_dot(corner.ahead, corner.ahead)));
}

static bool fits(const Peel *peel, uint32_t v, uint32_t rung) {
    ThresholdLadder *ladder = peel->context;
    const VertexLink *link = &peel->links[v];
    const double height = height_of(ladder, rung);
    if (ladder->bounded_above) {
        const double replaced = greater(peel->links[link->before].drawn, link->drawn);
        if (distance_to_shortcut(peel, v) + replaced <= height)
            return true;
    }
    return height == INFINITY || bound_within(&peel->bound, link->before, link->after, height);
}

/* Rungs below the one reached are ruled out from above, since few shortcuts get down there. */
static double first_rung(Peel *peel, uint32_t v) {
    ThresholdLadder *ladder = peel->context;
    const uint32_t lowest =
        ladder->bounded_below ? rung_of(ladder, distance_to_shortcut(peel, v)) : 0;
    uint32_t rung = (uint32_t)greater(lowest, peel->reached);
    while (rung > lowest && fits(peel, v, rung - 1))
        rung--;
    return rung;
}

static double test_rung(Peel *peel, uint32_t v, double key) {
    return fits(peel, v, (uint32_t)key) ? key : key + 1;
}

/* The paper's, the whole curve's error over n². Where that is zero its length stands in. */
static double own_backstop(const Gauge *gauge) {
    const Curve *curve = &gauge->curve;
    double size = gauge_error(gauge, 0, curve->count - 1);
    if (size == 0)
        for (uint32_t v = 1; v < curve->count; v++)
            size += fabs(curve->x[v] - curve->x[v - 1]) + fabs(curve->y[v] - curve->y[v - 1]);
    return size / curve->count / curve->count;
}

static zl_status b_greedy_order(const Task *task, Order *order) {
    const Gauge *gauge = &task->gauge;
    const Measure *measure = gauge->measure;
    const double *values = task->method->values;
    const double backstop =
        greater(values[BACKSTOP] > 0 ? values[BACKSTOP] : own_backstop(gauge), DBL_MIN);
    const double rungs = greater(0, DBL_MAX_EXP - log2(backstop)) / log2(values[BASE]);
    ThresholdLadder ladder = {
        .rungs = TAKE(&task->worker->arena, double, (size_t)rungs + 3),
        .known = 1,
        .base = values[BASE],
        .bounded_below = measure->covers_hausdorff || measure->companion,
        .bounded_above =
            !gauge->curve.xx && (measure == &frechet_measure || measure == &hausdorff_measure),
    };
    if (!ladder.rungs)
        return ZL_NO_MEMORY;
    ladder.rungs[0] = backstop;
    Peel peel = {.task = task, .context = &ladder, .key = first_rung, .refine = test_rung};
    return peel_run(&peel, order);
}

const Engine b_greedy_engine = {
    .name = "b-greedy",
    .summary = "greedy that compares errors to within a factor, by the decision oracle",
    .cost = "O(n log n) typical",
    .measure = "frechet",
    .options =
        {
            [BASE] = {.name = "base",
                      .summary = "errors within this factor may count as equal",
                      .kind = OPTION_NUMBER,
                      .preset = "2",
                      .least = 1.01,
                      .most = 1000},
            [BACKSTOP] = {.name = "backstop",
                          .summary =
                              "errors up to this length count as equal; 0 derives it from each arc",
                          .kind = OPTION_NUMBER,
                          .preset = "0",
                          .most = 1e9},
        },
    .order = b_greedy_order,
};
