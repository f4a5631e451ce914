/*
 * Scales a stretch of an arc to the ground and measures other lines against it, in linear time.
 *
 * The bound both ways needs no search. If each end of a segment is within the tolerance of its own
 * place on the source, and the source's vertices between those places are within the tolerance of
 * the segment, then so is all of that source, since the distance to a segment is convex. And the
 * source, on its way from one end to the other, passes every point of the segment as closely.
 */
#include "generalize/source_line.h"

#include <assert.h>

/* Where the scale varies, a segment is divided so that it changes by about this share in each. */
static const double SCALE_STEP = 0.004;
/* The change of scale for each metre at middle latitudes. */
static const double USUAL_BEND = 1.6e-7;
enum { MOST_PARTS = 256 };

static double distance(Point offset) {
    return sqrt(point_dot(offset, offset));
}

/* A closed arc repeats beyond its ends. */
static Point repeated_point(const ArcGraph *graph, const Arc *arc, int64_t slot) {
    const int64_t period = arc->count - 1;
    slot += slot < arc->first ? period : slot > arc_last(arc) ? -period : 0;
    return slot_point(graph, (uint32_t)slot);
}

/* The slot that is `margin` away from another in the direction `step`, or the arc's end. */
static int64_t extend(const SourceLine *line, const ArcGraph *graph, const Arc *arc, int64_t slot,
                      int step, double margin) {
    const uint32_t id = graph->ids.items[arc->first];
    const bool repeats = id == graph->ids.items[arc_last(arc)] && !(graph->marks[id] & MARK_NODE);
    const int64_t end =
        (step < 0 ? arc->first : arc_last(arc)) + (repeats ? step * (int64_t)(arc->count - 1) : 0);
    LocalScale scale;
    if (slot == end || margin <= 0 ||
        !ground_local_scale(line->ground, repeated_point(graph, arc, slot), line->worker, &scale))
        return slot;
    for (; slot != end && margin > 0; slot += step)
        margin -=
            distance(local_scale_apply(scale, point_minus(repeated_point(graph, arc, slot + step),
                                                          repeated_point(graph, arc, slot))));
    return slot;
}

static zl_status scale_line(SourceLine *line, Worker *worker) {
    uint32_t *order = TAKE(&worker->arena, uint32_t, line->count + 1);
    line->points = TAKE(&worker->arena, Point, line->count);
    line->lengths = TAKE(&worker->arena, double, line->count);
    if (!order || !line->points || !line->lengths)
        return ZL_NO_MEMORY;
    for (uint32_t k = 0; k < line->count; k++)
        order[k] = k;
    TRY(ground_curve(line->ground, line->coordinates, order, line->count, worker, &line->scaled));
    line->buckets = order;
    const Curve *curve = &line->scaled.curve;
    line->points[0] = (Point){0, 0};
    line->lengths[0] = 0;
    for (uint32_t k = 1; k < line->count; k++) {
        line->points[k] = point_minus(curve_point(curve, k), curve_point(curve, 0));
        const Point step = point_minus(line->points[k], line->points[k - 1]);
        const double before = line->lengths[k - 1];
        const double length = before + distance(source_stretch(line, k, step));
        line->lengths[k] = length > before ? length : nextafter(before + 1e-100, INFINITY);
    }
    return ZL_OK;
}

static uint32_t parts_of(const SourceLine *line, uint32_t segment, double longest) {
    const double length = distance(point_minus(line->points[segment + 1], line->points[segment]));
    return length > longest ? (uint32_t)lesser(ceil(length / longest), MOST_PARTS) : 1;
}

/* An offset that is short at both ends of a long segment could be longer on the ground between. */
static zl_status divide_long_segments(SourceLine *line, double tolerance, Worker *worker) {
    if (!(line->scaled.bend > 0) && !line->scaled.curve.xx)
        return ZL_OK;
    const double longest =
        greater(tolerance / 2, SCALE_STEP / greater(line->scaled.bend, USUAL_BEND));
    size_t count = 1;
    for (uint32_t k = 0; k + 1 < line->count; k++)
        count += parts_of(line, k, longest);
    if (count == line->count)
        return ZL_OK;
    Point *coordinates = count < UINT32_MAX ? TAKE(&worker->arena, Point, count) : NULL;
    double *slots = coordinates ? TAKE(&worker->arena, double, count) : NULL;
    if (!slots)
        return ZL_NO_MEMORY;
    coordinates[0] = line->coordinates[0];
    slots[0] = line->slots[0];
    for (uint32_t k = 0, next = 1; k + 1 < line->count; k++) {
        const Point a = line->coordinates[k], b = line->coordinates[k + 1];
        for (uint32_t parts = parts_of(line, k, longest), part = 1; part <= parts; part++, next++) {
            const double along = (double)part / parts;
            coordinates[next] =
                part < parts ? (Point){a.x + along * (b.x - a.x), a.y + along * (b.y - a.y)} : b;
            slots[next] = line->slots[k] + along;
        }
    }
    line->coordinates = coordinates;
    line->slots = slots;
    line->count = (uint32_t)count;
    return scale_line(line, worker);
}

/* The segment at any length of a bucket is between its entry and the next. */
static void fill_buckets(SourceLine *line) {
    const uint32_t last = line->count - 1;
    line->bucket_scale = last / line->lengths[last];
    uint32_t bucket = 0;
    for (uint32_t segment = 0; segment < last; segment++) {
        const double end = lesser(line->lengths[segment + 1] * line->bucket_scale, last);
        for (; bucket <= (uint32_t)end; bucket++)
            line->buckets[bucket] = segment;
    }
    for (; bucket <= line->count; bucket++)
        line->buckets[bucket] = last - 1;
}

/* In longitude and latitude nothing moves over a pole, or over 180 degrees unless the source is. */
static void set_domain(SourceLine *line, double tolerance) {
    const double half_turn = ground_half_turn(line->ground);
    line->domain = (Box){{-half_turn, -half_turn / 2}, {half_turn, half_turn / 2}};
    line->near_edge = line->scaled.curve.xx != NULL;
    if (!isfinite(half_turn))
        return;
    Box box = EMPTY_BOX;
    for (uint32_t k = 0; k < line->count; k++)
        box = box_with(box, line->coordinates[k]);
    if (box.low.x < -half_turn)
        line->domain.low.x = -INFINITY;
    if (box.high.x > half_turn)
        line->domain.high.x = INFINITY;
    const double reach = 2 * tolerance / local_scale_range(line->scaled.base).low;
    line->near_edge |= !box_holds(line->domain, (Point){box.low.x - reach, box.low.y - reach}) ||
                       !box_holds(line->domain, (Point){box.high.x + reach, box.high.y + reach});
}

zl_status source_line_open(SourceLine *line, const ArcMetric *metric, const Arc *arc,
                           uint32_t first, uint32_t last, double tolerance, double margin,
                           Worker *worker) {
    assert(first < last);
    *line = (SourceLine){.ground = metric->ground, .worker = worker};
    const int64_t low = extend(line, metric->graph, arc, first, -1, margin);
    const int64_t high = extend(line, metric->graph, arc, last, 1, margin);
    if (high - low >= UINT32_MAX - 1)
        return ZL_TOO_LARGE;
    line->count = (uint32_t)(high - low + 1);
    Point *coordinates = TAKE(&worker->arena, Point, line->count);
    line->slots = TAKE(&worker->arena, double, line->count);
    if (!coordinates || !line->slots)
        return ZL_NO_MEMORY;
    for (uint32_t k = 0; k < line->count; k++) {
        coordinates[k] = repeated_point(metric->graph, arc, low + k);
        line->slots[k] = (double)(low + k);
    }
    line->coordinates = coordinates;
    TRY(scale_line(line, worker));
    TRY(divide_long_segments(line, tolerance, worker));
    fill_buckets(line);
    line->first = source_vertex_at(line, first);
    line->last = source_vertex_at(line, last);
    set_domain(line, tolerance);
    /* The rest allows for the scale between vertices, and for the rounding of coordinates. */
    const double share = line->scaled.curve.xx ? 1 - 2 * SCALE_STEP : 1 - 1e-6;
    line->tolerance = share * scaled_from_ground(&line->scaled, tolerance) -
                      1e-15 * distance(local_scale_apply(line->scaled.base, coordinates[0])) -
                      1e-15 * line->lengths[line->count - 1];
    return ZL_OK;
}

uint32_t source_vertex_at(const SourceLine *line, double slot) {
    uint32_t low = 0, high = line->count - 1;
    if (line->slots[high] - line->slots[0] == high) /* no segment was divided */
        return (uint32_t)(slot - line->slots[0]);
    while (low < high) {
        const uint32_t middle = low + (high - low + 1) / 2;
        if (line->slots[middle] <= slot)
            low = middle;
        else
            high = middle - 1;
    }
    return low;
}

double source_length_at(const SourceLine *line, double slot) {
    const uint32_t k = source_vertex_at(line, slot);
    if (k + 1 == line->count)
        return line->lengths[k];
    const double along = (slot - line->slots[k]) / (line->slots[k + 1] - line->slots[k]);
    return line->lengths[k] + along * (line->lengths[k + 1] - line->lengths[k]);
}

/* Goes from a vertex nearby, so that a point on that vertex gets its coordinates exactly. */
static Point coordinates_of(const SourceLine *line, uint32_t vertex, Point point) {
    const LocalScale base = line->scaled.base;
    const Point offset = point_minus(point, line->points[vertex]), from = line->coordinates[vertex];
    if (offset.x == 0 && offset.y == 0)
        return from;
    const double y = offset.y / base.yy;
    return (Point){from.x + (offset.x - base.xy * y) / base.xx, from.y + y};
}

MovedVertex source_vertex_of(const SourceLine *line, Knot knot) {
    const uint32_t k = knot.segment;
    const double along =
        (knot.length - line->lengths[k]) / (line->lengths[k + 1] - line->lengths[k]);
    if (along >= 1)
        return (MovedVertex){coordinates_of(line, k + 1, knot.point), line->slots[k + 1],
                             NOT_REFUSED};
    return (MovedVertex){coordinates_of(line, k, knot.point),
                         line->slots[k] + along * (line->slots[k + 1] - line->slots[k]),
                         NOT_REFUSED};
}

/* The square of the distance from a knot to its own place. */
static inline double knot_error(const SourceLine *line, const Knot *knot) {
    const uint32_t segment = knot->segment;
    const Point offset = point_minus(knot->point, source_point_on(line, segment, knot->length));
    if (offset.x == 0 && offset.y == 0)
        return 0;
    if (line->near_edge) {
        const Point place = coordinates_of(line, segment, knot->point);
        LocalScale scale;
        if (!box_holds(line->domain, place) ||
            !ground_local_scale(line->ground, place, line->worker, &scale))
            return INFINITY;
    }
    const Point before = source_stretch(line, segment, offset);
    const Point after = source_stretch(line, segment + 1, offset);
    const double square = greater(point_dot(before, before), point_dot(after, after));
    return square >= 0 ? square : INFINITY;
}

/* The square of the distance from a vertex of the source to the segment from `start`. */
static inline double vertex_error(const SourceLine *line, uint32_t vertex, Point start,
                                  Point chord) {
    const Point d = source_stretch(line, vertex, chord);
    const Point p = source_stretch(line, vertex, point_minus(line->points[vertex], start));
    const double along =
        lesser(greater(point_dot(p, d) / greater(point_dot(d, d), POINTLIKE), 0), 1);
    const Point gap = {p.x - along * d.x, p.y - along * d.y};
    return point_dot(gap, gap);
}

double source_error(const SourceLine *line, Knot a, Knot b, double *worst) {
    const double start = knot_error(line, &a), end = knot_error(line, &b);
    const Point chord = point_minus(b.point, a.point);
    double most = greater(start, end);
    *worst = start >= end ? a.length : b.length;
    for (uint32_t k = a.segment + 1; k <= b.segment; k++) {
        const double square = vertex_error(line, k, a.point, chord);
        if (square > most) {
            most = square;
            *worst = line->lengths[k];
        }
    }
    return sqrt(most);
}

bool source_holds_knot(const SourceLine *line, const Knot *knot) {
    return knot_error(line, knot) < line->tolerance * line->tolerance;
}

bool source_holds_segment(const SourceLine *line, const Knot *a, const Knot *b) {
    const Point chord = point_minus(b->point, a->point);
    double most = 0;
    for (uint32_t k = a->segment + 1; k <= b->segment; k++)
        most = greater(most, vertex_error(line, k, a->point, chord));
    return most < line->tolerance * line->tolerance;
}

/* Adds up the area under a way, with x along a chord and y across it, both times its length. */
typedef struct AreaSum {
    Point start, chord, latest;
    double area, moment;
} AreaSum;

static inline void add_to_area(AreaSum *sum, Point point, double weight) {
    const Point offset = point_minus(point, sum->start), from = sum->latest;
    const Point to = {point_dot(sum->chord, offset), point_cross(sum->chord, offset)};
    const double width = (to.x - from.x) * weight;
    sum->area += width * (from.y + to.y);
    sum->moment += width * (from.y * (2 * from.x + to.x) + to.y * (from.x + 2 * to.x));
    sum->latest = to;
}

LinkArea source_area(const SourceLine *line, Knot a, Knot b) {
    AreaSum sum = {.start = a.point,
                   .chord = point_equal(a.point, b.point) ? (Point){1, 0}
                                                          : point_minus(b.point, a.point)};
    add_to_area(&sum, source_point_on(line, a.segment, a.length),
                source_area_scale(line, a.segment));
    for (uint32_t k = a.segment + 1; k <= b.segment; k++)
        add_to_area(&sum, line->points[k], source_area_scale(line, k));
    add_to_area(&sum, source_point_on(line, b.segment, b.length),
                source_area_scale(line, b.segment));
    add_to_area(&sum, b.point, source_area_scale(line, b.segment));
    const double inverse = 1 / point_dot(sum.chord, sum.chord);
    return (LinkArea){sum.area * inverse / 2, sum.moment * inverse * inverse * (1.0 / 6)};
}

double source_excess(const SourceLine *line, const Knots *knots) {
    double sum = 0;
    for (size_t k = 1; k < knots->count; k++)
        sum += source_area(line, knots->items[k - 1], knots->items[k]).area;
    return sum;
}
