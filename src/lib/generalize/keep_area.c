/*
 * If each arc encloses no net area with its source, every polygon keeps its area.
 *
 * 1. Fit: each knot in turn goes to where the squared distance between its two segments and their
 *    source is least. That alone removes most of what shortcuts cut off.
 * 2. Balance: the area is linear in the place of any one knot, so the excess is shared out as equal
 *    steps along the knots' normals, and what one knot cannot take goes to the others.
 * 3. While too much is left, the segment with the largest share of it gets another knot.
 *
 * Every step is tested against the bound first, so a pass is linear in the source's vertices, and
 * there are a bounded number of passes.
 */
#include "generalize/keep_area.h"

#include <assert.h>
#include <string.h>

enum { BALANCE_PASSES = 6, HALVINGS = 3, MOST_NEW_KNOTS = 8 };

/* How strongly a knot is held where it is, against the pull of its two segments. */
static const double STIFFNESS = 0.03;
/* An excess is none if it is below both these shares: of the slack, and of the tolerance squared.
 */
static const double EXACT_SLACK = 1e-3, EXACT_SQUARE = 0.1;

/* A knot that may move, between its neighbours. On a ring's first knot, `in` is its last. */
typedef struct FreeKnot {
    const Knot *before, *after;
    Knot *in, *out;
} FreeKnot;

static size_t first_free(const AreaTask *task) {
    return task->ring ? 0 : 1;
}

static FreeKnot free_knot(const AreaTask *task, size_t k) {
    Knot *knots = task->knots->items;
    const size_t in = k ? k : task->knots->count - 1;
    return (FreeKnot){&knots[in - 1], &knots[k + 1], &knots[in], &knots[k]};
}

static double norm(Point offset) {
    return sqrt(point_dot(offset, offset));
}

/* Takes the step, or a part of it, if the bound allows. Returns the share that it took. */
static double try_step(const SourceLine *line, FreeKnot knot, Point step) {
    const double size = norm(source_stretch(line, knot.out->segment, step));
    if (!(size > 0) || !(knot.out->room > 0))
        return 0;
    const Point start = knot.out->point;
    double share = lesser(1, knot.out->room / size);
    for (int attempt = 0; attempt < HALVINGS; attempt++, share /= 2) {
        knot.in->point = knot.out->point =
            (Point){start.x + share * step.x, start.y + share * step.y};
        if (source_holds_knot(line, knot.out) && source_holds_segment(line, knot.before, knot.in) &&
            source_holds_segment(line, knot.out, knot.after)) {
            knot.in->room = knot.out->room = knot.out->room - share * size;
            return share;
        }
    }
    knot.in->point = knot.out->point = start;
    return 0;
}

/* Solves the two normal equations of the least squares for one knot. */
static Point fitting_step(const SourceLine *line, FreeKnot knot) {
    const LinkArea in = source_area(line, *knot.before, *knot.in);
    const LinkArea out = source_area(line, *knot.out, *knot.after);
    const double scale = source_area_scale(line, knot.out->segment);
    const Point chords[2] = {point_minus(knot.in->point, knot.before->point),
                             point_minus(knot.after->point, knot.out->point)};
    const double pulls[2] = {3 * in.moment / scale, 3 * (out.area - out.moment) / scale};
    double xx = 0, xy = 0, yy = 0;
    Point pull = {0, 0};
    for (int k = 0; k < 2; k++) {
        const double length = norm(chords[k]);
        const Point left = {-chords[k].y / length, chords[k].x / length};
        xx += length * (left.x * left.x + STIFFNESS);
        xy += length * left.x * left.y;
        yy += length * (left.y * left.y + STIFFNESS);
        pull = (Point){pull.x + pulls[k] * left.x, pull.y + pulls[k] * left.y};
    }
    const double determinant = xx * yy - xy * xy;
    return (Point){(yy * pull.x - xy * pull.y) / determinant,
                   (xx * pull.y - xy * pull.x) / determinant};
}

void fit_knots(const AreaTask *task) {
    for (size_t k = first_free(task); k + 1 < task->knots->count; k++) {
        const FreeKnot knot = free_knot(task, k);
        if (knot.out->room > 0)
            try_step(task->line, knot, fitting_step(task->line, knot));
    }
}

/* The area that a step of the knot adds is its dot product with this. */
static Point area_gradient(const SourceLine *line, FreeKnot knot) {
    const double half = source_area_scale(line, knot.out->segment) / 2;
    const Point span = point_minus(knot.after->point, knot.before->point);
    return (Point){half * span.y, -half * span.x};
}

/* One step for each knot that can move. Returns the excess that is left. */
static double share_out(const AreaTask *task, double excess) {
    const size_t end = task->knots->count - 1;
    double reach = 0;
    for (size_t k = first_free(task); k < end; k++)
        if (!task->knots->items[k].stuck)
            reach += norm(area_gradient(task->line, free_knot(task, k)));
    const double whole = reach;
    for (size_t k = first_free(task); k < end && excess != 0; k++) {
        const FreeKnot knot = free_knot(task, k);
        if (knot.out->stuck)
            continue;
        const Point gradient = area_gradient(task->line, knot);
        const double gain = norm(gradient);
        /* Later knots make up for earlier ones, but no step is much larger than an even share. */
        const double offset = -excess / greater(greater(reach, gain), whole / 8);
        const Point step = {offset / gain * gradient.x, offset / gain * gradient.y};
        const double share = try_step(task->line, knot, step);
        excess += share * offset * gain;
        reach -= gain;
        knot.in->stuck = knot.out->stuck = share == 0;
    }
    return excess;
}

/* A knot on the segment, across from the source's vertex that lies farthest to this side of it. */
static Knot knot_on_segment(const SourceLine *line, Knot a, Knot b, double side) {
    const Point chord = point_minus(b.point, a.point);
    const double square = point_dot(chord, chord);
    Knot knot = {.length = NAN};
    double farthest = 0;
    for (uint32_t k = a.segment + 1; line->lengths[k] < b.length; k++) {
        const Point offset = point_minus(line->points[k], a.point);
        const double along = point_dot(chord, offset) / square;
        const double across = side * point_cross(chord, offset);
        if (across > farthest) {
            const double share = lesser(greater(along, 0.1), 0.9);
            farthest = across;
            knot = source_knot(line, k);
            knot.point = (Point){a.point.x + share * chord.x, a.point.y + share * chord.y};
        }
    }
    return knot;
}

static bool insert_knot(Knots *knots, size_t place, Knot knot) {
    if (!LIST_RESERVE(knots, knots->count + 1))
        return false;
    memmove(knots->items + place + 1, knots->items + place, (knots->count++ - place) * sizeof knot);
    knots->items[place] = knot;
    return true;
}

/* Finds the segment that has most of the excess and may be divided, and returns its end; or 0. */
static size_t find_new_knot(const AreaTask *task, double excess, Knot *best) {
    const Knot *knots = task->knots->items;
    const double side = excess > 0 ? 1 : -1;
    size_t place = 0;
    double most = 0;
    for (size_t k = 1; k < task->knots->count; k++) {
        const double area = side * source_area(task->line, knots[k - 1], knots[k]).area;
        if (!(area > most))
            continue;
        Knot knot = knot_on_segment(task->line, knots[k - 1], knots[k], side);
        knot.room = isnan(knot.length) ? 0 : task->room_at(task->context, knot.length);
        if (knot.room > 0) {
            most = area;
            place = k;
            *best = knot;
        }
    }
    return place;
}

/*
 * Adds a knot before knots[place]. If that breaks the bound, the knot goes onto the source, and the
 * source's farthest vertices follow until the bound holds again.
 */
static bool add_knot(const AreaTask *task, size_t place, Knot knot) {
    const SourceLine *line = task->line;
    Knots *knots = task->knots;
    double worst;
    if (source_error(line, knots->items[place - 1], knot, &worst) > line->tolerance ||
        source_error(line, knot, knots->items[place], &worst) > line->tolerance)
        knot.point = source_point(line, knot.length);
    if (!insert_knot(knots, place, knot))
        return false;
    for (size_t end = place + 2; place < end;) {
        const Knot a = knots->items[place - 1], b = knots->items[place];
        if (source_error(line, a, b, &worst) <= line->tolerance || worst >= b.length) {
            place++;
            continue;
        }
        assert(a.length < worst);
        Knot farthest = source_knot(line, source_segment(line, worst));
        farthest.room = knot.room;
        if (!insert_knot(knots, place, farthest))
            return false;
        end++;
    }
    return true;
}

zl_status balance_area(const AreaTask *task, double *left) {
    const double exact = lesser(EXACT_SLACK * task->slack,
                                EXACT_SQUARE * task->line->tolerance * task->line->tolerance);
    for (int added = 0;; added++) {
        double excess = source_excess(task->line, task->knots);
        for (size_t k = 0; k < task->knots->count; k++)
            task->knots->items[k].stuck = !(task->knots->items[k].room > 0);
        for (int pass = 0; pass < BALANCE_PASSES && fabs(excess) > exact; pass++)
            excess = share_out(task, excess);
        *left = excess;
        if (fabs(excess) <= task->slack || added == MOST_NEW_KNOTS)
            return ZL_OK;
        Knot knot;
        const size_t place = find_new_knot(task, excess, &knot);
        if (!place)
            return ZL_OK;
        if (!add_knot(task, place, knot))
            return ZL_NO_MEMORY;
    }
}
