/*
 * All shortcut errors in O(n² log n) (Buchin, Konzack and Reddingius, 3). The error is the larger
 * of the greatest distances to the two rays, from each end through the other. Seen from one apex,
 * the vertex farthest from a ray's line is an extreme point of the growing hull. The farthest of
 * those behind the apex is a range maximum over the vertices in order of direction, which takes the
 * place of the paper's annotated hull.
 */
#include "engine/scales/errors.h"

#include "base/sort.h"
#include "engine/scales/hull.h"

#include <float.h>

/* The vertices that follow or precede one apex. */
typedef struct ApexView {
    uint32_t count;
    Point *offsets;
    Keyed *sorted; /* by direction */
    double *turns;
    uint32_t *place;         /* in that order */
    uint32_t *behind, *past; /* the places behind the apex, which may wrap around */
    double *tree;            /* maxima of squared distances, over the places */
    Hull hull;
} ApexView;

/* Grows with the angle, by 1 for each quarter turn, from 0 to 4. */
static double quarter_turns(Point v) {
    const double size = fabs(v.x) + fabs(v.y), share = size > 0 ? v.x / size : 1;
    return v.y >= 0 ? 1 - share : 3 + share;
}

static double turns_at(const ApexView *view, uint32_t place) {
    const bool wrapped = place >= view->count;
    return view->turns[view->sorted[wrapped ? place - view->count : place].index] + 4 * wrapped;
}

static zl_status sort_view(ApexView *view, Arena *arena) {
    const uint32_t count = view->count;
    for (uint32_t k = 0; k < count; k++) {
        view->turns[k] = quarter_turns(view->offsets[k]);
        view->sorted[k] = (Keyed){key_of_double(view->turns[k]), k};
    }
    TRY(sort_keyed(view->sorted, count, arena));
    for (uint32_t place = 0, behind = 0, past = 0; place < count; place++) {
        const uint32_t k = view->sorted[place].index;
        while (turns_at(view, behind) < view->turns[k] + 1)
            behind++;
        while (turns_at(view, past) < view->turns[k] + 3)
            past++;
        view->place[k] = place;
        view->behind[k] = behind;
        view->past[k] = past;
    }
    return ZL_OK;
}

static double range_maximum(const ApexView *view, uint32_t first, uint32_t end) {
    double most = 0;
    for (first += view->count, end += view->count; first < end; first = (first + 1) / 2, end /= 2)
        most = greater(most, greater(view->tree[first], view->tree[end - 1]));
    return most;
}

/* Adds offset k, and gives the greatest distance so far from the ray through it. */
static double ray_error(ApexView *view, uint32_t k) {
    const Point d = view->offsets[k];
    const double square = d.x * d.x + d.y * d.y;
    const uint32_t count = view->count, behind = view->behind[k], past = view->past[k];
    for (uint32_t at = count + view->place[k]; at && view->tree[at] < square; at /= 2)
        view->tree[at] = square;
    hull_add(&view->hull, d);
    if (!(square > POINTLIKE))
        return sqrt(view->tree[1]);
    const double aside = hull_extent(&view->hull, (Point){-d.y, d.x});
    double worst =
        greater(aside * aside / square, range_maximum(view, behind, past < count ? past : count));
    if (past > count)
        worst =
            greater(worst, range_maximum(view, behind > count ? behind - count : 0, past - count));
    return sqrt(worst);
}

/* Raises the errors of the shortcuts from the apex to each vertex as far as `end`. */
static zl_status update_errors_from(ApexView *view, ErrorTable *table, const Curve *curve,
                                    uint32_t apex, uint32_t end, Worker *worker) {
    if (worker_cancelled(worker))
        return ZL_CANCELLED;
    const bool back = end < apex;
    view->count = back ? apex - end : end - apex;
    for (uint32_t k = 0; k < view->count; k++) {
        const uint32_t v = back ? apex - 1 - k : apex + 1 + k;
        const Point offset = {curve->x[v] - curve->x[apex], curve->y[v] - curve->y[apex]};
        view->offsets[k] = offset;
        table->uncertainty =
            greater(table->uncertainty, 64 * DBL_EPSILON * (fabs(offset.x) + fabs(offset.y)));
    }
    TRY(sort_view(view, &worker->arena));
    memset(view->tree, 0, 2 * (size_t)view->count * sizeof *view->tree);
    hull_clear(&view->hull);
    for (uint32_t k = 0; k < view->count; k++) {
        float *error = back ? error_table_at(table, apex - 1 - k, apex)
                            : error_table_at(table, apex, apex + 1 + k);
        *error = (float)greater(back ? *error : 0, ray_error(view, k));
    }
    return ZL_OK;
}

zl_status error_table_fill(ErrorTable *table, const Curve *curve, Worker *worker) {
    Arena *arena = &worker->arena;
    const uint32_t count = curve->count;
    table->rows = TAKE(arena, size_t, count);
    if (!table->rows)
        return ZL_NO_MEMORY;
    size_t total = 0;
    for (uint32_t j = 1; j < count; j++) {
        table->rows[j] = total;
        total += j - table->earliest[j];
    }
    table->errors = TAKE(arena, float, total);
    table->uncertainty = FLT_MIN;
    ApexView view = {.offsets = TAKE(arena, Point, count),
                     .sorted = TAKE(arena, Keyed, count),
                     .turns = TAKE(arena, double, count),
                     .place = TAKE(arena, uint32_t, 3 * (size_t)count),
                     .tree = TAKE(arena, double, 2 * (size_t)count)};
    if (!table->errors || !view.offsets || !view.sorted || !view.turns || !view.place || !view.tree)
        return ZL_NO_MEMORY;
    view.behind = view.place + count;
    view.past = view.behind + count;
    TRY(hull_open(&view.hull, count, arena));
    for (uint32_t i = 0, end = 1; i + 1 < count; i++) {
        while (end + 1 < count && table->earliest[end + 1] <= i)
            end++;
        TRY(update_errors_from(&view, table, curve, i, end, worker));
    }
    for (uint32_t j = 1; j < count; j++)
        TRY(update_errors_from(&view, table, curve, j, table->earliest[j], worker));
    return ZL_OK;
}
