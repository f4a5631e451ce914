/*
 * Greedy removal that knows errors only to a factor b, by testing them against thresholds
 * (Krumbholz et al. 2024, 4.3). Threshold k is the backstop times b^k. A vertex's key is the index
 * of the first threshold that its shortcut is within, and a vertex with the least key is removed.
 * Under the Fréchet distance its SUM is at most 4b times the least plus n backstops.
 *
 * Both refinements of 6.3 save tests. A shortcut's error is at least the vertex's distance d to it,
 * and at most d plus the larger error of the two shortcuts that it replaces. And a key is only the
 * first index not yet ruled out, which is tested when it becomes the least. O(n log n) tests at
 * worst, typically under n.
 */
#include "engine/gradual/removal_queue.h"

#include <float.h>

enum { BASE, BACKSTOP };

typedef struct Thresholds {
    double *items; /* the first `known` are filled in; the last of all is infinite */
    uint32_t known;
    double base;
    bool bounded_below, bounded_above; /* which of the first bounds hold for this measure */
} Thresholds;

static double threshold_at(Thresholds *thresholds, uint32_t index) {
    for (; thresholds->known <= index; thresholds->known++)
        thresholds->items[thresholds->known] =
            thresholds->items[thresholds->known - 1] * thresholds->base;
    return thresholds->items[index];
}

/* The index of the first threshold that is at least `error`. */
static uint32_t index_for(Thresholds *thresholds, double error) {
    while (thresholds->items[thresholds->known - 1] < error)
        threshold_at(thresholds, thresholds->known);
    uint32_t index = 0;
    for (uint32_t left = thresholds->known; left > 1; left -= left / 2)
        index += (left / 2) * (thresholds->items[index + left / 2 - 1] < error);
    return index;
}

static double distance_to_shortcut(const Removal *removal, uint32_t v) {
    const Corner corner = removal_corner(removal, v);
    const Point step = {corner.ahead.x - corner.back.x, corner.ahead.y - corner.back.y};
    if (point_dot(corner.back, step) < 0 && point_dot(corner.ahead, step) > 0)
        return corner_doubled_area(corner) / sqrt(greater(point_dot(step, step), DBL_MIN));
    return sqrt(lesser(point_dot(corner.back, corner.back), point_dot(corner.ahead, corner.ahead)));
}

static bool fits(const Removal *removal, uint32_t v, uint32_t index) {
    Thresholds *thresholds = removal->context;
    const VertexLink *link = &removal->links[v];
    const double threshold = threshold_at(thresholds, index);
    if (thresholds->bounded_above) {
        const double replaced = greater(removal->links[link->before].drawn, link->drawn);
        if (distance_to_shortcut(removal, v) + replaced <= threshold)
            return true;
    }
    return threshold == INFINITY ||
           bound_within(&removal->bound, link->before, link->after, threshold);
}

/*
 * Indices below the highest key removed so far are tested downwards, since few shortcuts are within
 * those thresholds.
 */
static double first_index(Removal *removal, uint32_t v) {
    Thresholds *thresholds = removal->context;
    const uint32_t lowest =
        thresholds->bounded_below ? index_for(thresholds, distance_to_shortcut(removal, v)) : 0;
    uint32_t index = (uint32_t)greater(lowest, removal->reached);
    while (index > lowest && fits(removal, v, index - 1))
        index--;
    return index;
}

static double test_index(Removal *removal, uint32_t v, double key) {
    return fits(removal, v, (uint32_t)key) ? key : key + 1;
}

/*
 * The paper's backstop: the whole curve's error over n². Where that error is zero, the curve's
 * length is used.
 */
static double own_backstop(const CurveMeasure *meter) {
    const Curve *curve = &meter->curve;
    double size = shortcut_error(meter, 0, curve->count - 1);
    if (size == 0)
        for (uint32_t v = 1; v < curve->count; v++)
            size += fabs(curve->x[v] - curve->x[v - 1]) + fabs(curve->y[v] - curve->y[v - 1]);
    return size / curve->count / curve->count;
}

static zl_status b_greedy_order(const Task *task, Order *order) {
    const CurveMeasure *meter = &task->meter;
    const Measure *measure = meter->measure;
    const double *values = task->method->values;
    const double backstop =
        greater(values[BACKSTOP] > 0 ? values[BACKSTOP] : own_backstop(meter), DBL_MIN);
    const double count = greater(0, DBL_MAX_EXP - log2(backstop)) / log2(values[BASE]);
    Thresholds thresholds = {
        .items = TAKE(&task->worker->arena, double, (size_t)count + 3),
        .known = 1,
        .base = values[BASE],
        .bounded_below = measure->covers_hausdorff || measure->companion,
        .bounded_above = !meter->curve.xx && !meter->curve.z &&
                         (measure == &frechet_measure || measure == &hausdorff_measure),
    };
    if (!thresholds.items)
        return ZL_NO_MEMORY;
    thresholds.items[0] = backstop;
    Removal removal = {
        .task = task, .context = &thresholds, .key = first_index, .refine = test_index};
    return remove_by_key(&removal, order);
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
