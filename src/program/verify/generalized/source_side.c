/*
 * Follows each path of the source, to see that what had to stay is within the tolerance of the
 * level.
 *
 * A part that is not small must stay, so its vertices are measured to the features that can stand
 * for its own. A small line may have gone. A vertex of a polygon that is far from the level's
 * outlines is in order if its border has gone for a reason: it then lies inside the feature that
 * took its part, and across the border there was a neighbour or a small gap. All such vertices of a
 * small part lie inside one feature, or outside all.
 */
#include "verify/generalized/state.h"

/* A gap with more segments than this is not followed round, and counts as large. */
enum { MOST_GAP_SEGMENTS = 1 << 16 };

/* The work on one part: a point, a line, or a shell with its holes. */
typedef struct PartCheck {
    const GeneralizedState *check;
    const Worker *worker;
    VerifyResult *result;
    LocalMeter local;
    NearestSegment nearest;

    uint32_t feature, part;
    bool must_stay;
    double limit;
    uint32_t tried; /* the level's feature that stands_for() was last asked about */
    bool tried_fits;
    bool has_holder; /* a vertex has been located */
    uint32_t holder; /* the level's feature that it was in, or NOTHING */
    bool in_order;   /* the last vertex was far from the outlines, and in order */
    Flaw beyond, collapsed;
} PartCheck;

static bool loses_borders(const Generalization *allowed) {
    return allowed->min_size > 0 || allowed->dissolves;
}

static bool fits_part(PartCheck *part, uint32_t own) {
    if (own != part->tried)
        part->tried_fits = stands_for(part->check, own, part->feature);
    part->tried = own;
    return part->tried_fits;
}

static bool accepts_path(void *context, uint32_t path, uint32_t vertex) {
    (void)vertex;
    PartCheck *part = context;
    const Path *own = &part->check->level->paths[path];
    const bool is_ring = part->check->source->paths[part->part].kind >= PATH_SHELL;
    return (own->kind >= PATH_SHELL) == is_ring &&
           ((is_ring && !part->must_stay) || fits_part(part, own->feature));
}

/* Whether another segment of a polygon runs through the middle of this one. */
static bool has_neighbour(const GeneralizedState *check, uint32_t vertex) {
    const ShapeIndex *source = check->source;
    const Point a = source->points[vertex], b = source->points[vertex + 1];
    if (source->shares[vertex] & SHARES_SEGMENT || point_equal(a, b))
        return true;
    const Point middle = {a.x / 2 + b.x / 2, a.y / 2 + b.y / 2};
    const double noise = noise_near(check, middle);
    for (SegmentSearch near = shape_index_near(source, box_around(middle, noise, noise), NOTHING);
         segment_search_next(&near);) {
        const Point way = point_minus(near.b, near.a);
        if (near.vertex != vertex && source->paths[near.path].kind >= PATH_SHELL &&
            fabs(point_cross(way, point_minus(middle, near.a))) <=
                noise * (fabs(way.x) + fabs(way.y)))
            return true;
    }
    return false;
}

/* An unshared segment of the source, turned so that its polygon is on the left. */
typedef struct GapEdge {
    uint32_t vertex;
    Point from, to;
} GapEdge;

static GapEdge gap_edge(const GeneralizedState *check, uint32_t path, uint32_t vertex) {
    const bool reversed = check->clockwise[path] == (check->source->paths[path].kind == PATH_SHELL);
    return (GapEdge){vertex, check->source->points[vertex + reversed],
                     check->source->points[vertex + !reversed]};
}

/* The next edge round the gap on the right, by the sharpest right turn; its vertex is NOTHING if
 * none. */
static GapEdge next_gap_edge(const GeneralizedState *check, GapEdge edge) {
    const ShapeIndex *source = check->source;
    const Point back = point_minus(edge.from, edge.to);
    GapEdge best = {.vertex = NOTHING};
    double least = INFINITY;
    for (SegmentSearch near = shape_index_near(source, (Box){edge.to, edge.to}, NOTHING);
         segment_search_next(&near);) {
        if (source->paths[near.path].kind < PATH_SHELL ||
            source->shares[near.vertex] & SHARES_SEGMENT || point_equal(near.a, near.b))
            continue;
        const GapEdge next = gap_edge(check, near.path, near.vertex);
        const Point way = point_minus(next.to, next.from);
        const double turn =
            fmod(atan2(point_cross(back, way), point_dot(back, way)) + 2 * M_PI, 2 * M_PI);
        if (point_equal(next.from, edge.to) && turn < least) {
            least = turn;
            best = next;
        }
    }
    return best;
}

/* Whether the outline that this unshared segment is part of encloses little enough to have gone. */
static bool is_small_outline(const PartCheck *part, uint32_t path, uint32_t vertex) {
    const GeneralizedState *check = part->check;
    const double size = least_size(check, part->feature) * (1 + SIZE_MARGIN);
    GapEdge edge = gap_edge(check, path, vertex);
    const Point origin = edge.from;
    double doubled = 0;
    for (unsigned count = 0; size > 0 && edge.vertex != NOTHING && count < MOST_GAP_SEGMENTS;
         count++) {
        doubled += point_cross(point_minus(edge.from, origin), point_minus(edge.to, origin));
        if (point_equal(edge.to, origin))
            return fabs(doubled) / 2 * local_meter_area(&part->local) <= size * size;
        edge = next_gap_edge(check, edge);
    }
    return false;
}

/* For a vertex that is far from the outlines: whether it lies where its part has gone. */
static bool lies_in_holder(PartCheck *part, Point point) {
    const ShapeIndex *level = part->check->level;
    if (part->has_holder && part->holder != NOTHING && feature_holds(level, part->holder, point))
        return true;
    uint32_t holder = feature_at(level, point, NOTHING);
    if (part->must_stay && holder != NOTHING && !fits_part(part, holder))
        holder = feature_at(level, point, holder);
    if (part->must_stay ? holder == NOTHING || !fits_part(part, holder)
                        : part->has_holder && holder != part->holder)
        return false;
    part->has_holder = true;
    part->holder = holder;
    return true;
}

/* Between junctions a border keeps its neighbour, so a short step needs no new look. */
static bool border_may_have_gone(PartCheck *part, uint32_t path, uint32_t vertex) {
    const GeneralizedState *check = part->check;
    const ShapeIndex *source = check->source;
    const Point point = source->points[vertex];
    if (!loses_borders(check->allowed))
        return false;
    if (part->in_order && !(source->shares[vertex] & SHARES_JUNCTION) &&
        local_meter_estimate(&part->local, point, source->points[vertex - 1],
                             source->points[vertex - 1]) < 2 * part->limit)
        return true;
    if (!lies_in_holder(part, point))
        return false;
    return part->holder == NOTHING || has_neighbour(check, vertex) ||
           is_small_outline(part, path, vertex);
}

/* Whether the feature is so narrow here that its two sides can have fallen together on a grid. */
static bool may_have_collapsed(const PartCheck *part, uint32_t path, uint32_t vertex) {
    const ShapeIndex *source = part->check->source;
    const Path *own = &source->paths[path];
    const Point point = source->points[vertex];
    const Box reach = local_meter_box(&part->local, point, 2 * part->limit),
              box = source->path_boxes[path];
    if (own->kind < PATH_SHELL)
        return box_holds(reach, box.low) && box_holds(reach, box.high);
    const GapEdge edge = gap_edge(part->check, path, vertex);
    for (SegmentSearch near = shape_index_near(source, reach, NOTHING);
         segment_search_next(&near);) {
        if (source->paths[near.path].feature != own->feature ||
            source->paths[near.path].kind < PATH_SHELL)
            continue;
        const GapEdge other = gap_edge(part->check, near.path, near.vertex);
        if (point_dot(point_minus(edge.to, edge.from), point_minus(other.to, other.from)) <= 0)
            return true;
    }
    return false;
}

static void count_far_vertex(PartCheck *part, Point point) {
    /* The search is widened only while it can raise the largest error by much. */
    const double error = find_nearest(&part->nearest, &part->local, point, 16 * part->limit);
    part->beyond.count++;
    if (isfinite(error) && error > part->beyond.error) {
        part->beyond.error = error;
        part->beyond.place = point;
    }
    if (isfinite(error))
        verify_count_error(part->result, error);
}

/* Counts the vertex if it is near the level, and tells whether it is. */
static bool count_near_vertex(PartCheck *part, Point point, Displacement *walk) {
    double error =
        find_nearest(&part->nearest, &part->local, point, part->limit * (1 + ESTIMATE_MARGIN));
    if (isinf(error))
        return false;
    if (error > part->result->max_error * (1 - ESTIMATE_MARGIN) ||
        error > part->limit * (1 - ESTIMATE_MARGIN))
        error = local_meter_measure(&part->local, point, part->nearest.a, part->nearest.b);
    if (error > part->limit)
        return false;
    /* Just beyond the tolerance it is likely to be on a border that has gone. */
    if (error > part->limit / (1 + TOLERANCE_SLACK) && loses_borders(part->check->allowed))
        return true;
    verify_count_error(part->result, error);
    part->result->measured++;
    displacement_add(walk, &part->local, point, part->nearest.a, part->nearest.b);
    return true;
}

static void check_path(PartCheck *part, uint32_t path) {
    const ShapeIndex *source = part->check->source;
    const Path *own = &source->paths[path];
    const bool is_ring = own->kind >= PATH_SHELL && own->count > 1;
    Displacement walk = {0};
    part->in_order = false;
    for (uint32_t v = own->first; v < own->first + own->count - is_ring; v++) {
        const Point point = source->points[v];
        if (!local_meter_move(&part->local, point)) {
            part->result->unmeasured++;
        } else if (count_near_vertex(part, point, &walk)) {
            part->in_order = false;
        } else {
            part->result->displaced_area += displacement_end(&walk);
            part->in_order = is_ring && border_may_have_gone(part, path, v);
            if (!part->in_order && part->check->allowed->rounds &&
                may_have_collapsed(part, path, v))
                part->collapsed = flaw_at(FLAW_PARTS, part->feature, NOTHING, point);
            else if (!part->in_order)
                count_far_vertex(part, point);
        }
    }
    part->result->displaced_area += displacement_end(&walk);
}

/* A small line or island may simply have gone, but a small polygon with a neighbour has joined one.
 */
static bool is_worth_checking(const PartCheck *part, uint32_t index) {
    const ShapeIndex *source = part->check->source;
    const Path *path = &source->paths[index];
    for (uint32_t v = path->first;
         !part->must_stay && path->kind == PATH_SHELL && v < path_last(path); v++)
        if (source->shares[v] & SHARES_SEGMENT)
            return true;
    return part->must_stay;
}

static bool is_in_small_loop(PartCheck *part, Point start) {
    const GeneralizedState *check = part->check;
    const double size = least_size(check, part->feature) * (1 + SIZE_MARGIN);
    return check->allowed->dissolves && check->source->paths[part->part].kind == PATH_LINE &&
           local_meter_move(&part->local, start) &&
           joined_loop_area(check->source, part->part) * local_meter_area(&part->local) <
               size * size;
}

static zl_status check_part(PartCheck *part, uint32_t index) {
    const GeneralizedState *check = part->check;
    const ShapeIndex *source = check->source;
    const Point start = source->points[source->paths[index].first];
    part->feature = source->paths[index].feature;
    part->part = index;
    part->must_stay = check->size[index] >= least_size(check, part->feature) * (1 + SIZE_MARGIN);
    part->tried = NOTHING;
    part->has_holder = false;
    part->limit = verify_limit(check->input, &part->local, part->feature, start);
    part->beyond = part->collapsed =
        (Flaw){FLAW_BEYOND, 0, part->feature, NOTHING, start, 0, false};
    if (!is_selected(check, part->feature) || !is_worth_checking(part, index))
        return ZL_OK;
    const VerifyResult before = *part->result;
    for (uint32_t p = index; p < source->path_count && source->owners[p] == index; p++)
        check_path(part, p);
    if ((part->beyond.count || part->collapsed.count) && is_in_small_loop(part, start)) {
        *part->result = before;
        return ZL_OK;
    }
    if (part->collapsed.count)
        TRY(note_flaw(check->state, part->worker, part->collapsed));
    if (part->beyond.count == 0)
        return ZL_OK;
    /* With no vertex near the level the part is missing, which only a grid excuses, and not here.
     */
    const bool is_lost = part->result->measured == before.measured && part->beyond.error == 0;
    part->result->measured += part->beyond.count;
    return note_flaw(check->state, part->worker,
                     is_lost && !check->allowed->rounds
                         ? flaw_at(FLAW_PARTS, part->feature, NOTHING, start)
                         : part->beyond);
}

static zl_status check_parts(void *context, size_t first, size_t end, Worker *worker) {
    const GeneralizedState *check = context;
    PartCheck part = {.check = check,
                      .worker = worker,
                      .result = &check->state->scratches[worker->index].result,
                      .local = distance_meter_local(check->input->distance_meter, worker->index)};
    part.nearest = (NearestSegment){check->level, accepts_path, &part, .path = NOTHING};
    for (uint32_t p = (uint32_t)first; p < end; p++)
        if (check->source->owners[p] == p)
            TRY(check_part(&part, p));
    return ZL_OK;
}

zl_status check_source_is_covered(GeneralizedState *check, Worker *worker) {
    check->state->areas.lacks_displacement = loses_borders(check->allowed);
    return parallel_for(worker, check->source->path_count, 16, check_parts, check);
}
