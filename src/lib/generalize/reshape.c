/*
 * Reshapes a level under the guard for vertices that move (guard/moves.h).
 *
 * 1. Divide each arc into sections of a few dozen links, which are drawn independently.
 * 2. In parallel, draw each section within the bound, by smooth.c or keep_area.c, and propose it.
 * 3. Have the guard check. Where it refuses, the section is drawn again with a narrower filter or
 *    less room to move. A link that has been refused too often stays as the level has it.
 *
 * That ends, since each round uses up a refusal of some link. Later rounds touch few sections, so
 * the time is near-linear in the source's vertices.
 */
#include "generalize/reshape.h"

#include "generalize/corners.h"
#include "generalize/keep_area.h"
#include "generalize/smooth.h"

#include <assert.h>

enum { SECTION_LINKS = 48, SMOOTH_REFUSALS = 9, AREA_REFUSALS = 4, BOUND_ATTEMPTS = 12 };

/* The share of its width that the filter keeps where the guard refuses. */
static const double NARROWING = 0.6;
/* An arc of a ring gets no new vertex to put right less than about this share of the ring's area.
 */
static const double AREA_SLACK = 0.004;
/* A closed line shorter than this many tolerances is too small to show a curve. */
static const double SMALLEST_LOOP = 0.5;

/* What a link has learnt from the guard. */
typedef struct LinkLimit {
    double room;
    uint8_t refusals;
    bool stays;
} LinkLimit;

struct Section {
    uint32_t arc, first_link, link_count;
    bool due; /* it must be drawn, or drawn again */
    MovedVertex *vertices;
    Narrowings narrowings;
    double error, excess;
};

typedef struct ReshapeRun {
    ReshapedLevel *level;
    LinkLimit *limits; /* for each link */
    double *slack;     /* for each arc, in the coordinates' units; negative if it must not change */
} ReshapeRun;

/* One section while it is drawn. */
typedef struct Drawing {
    Section *section;
    const LevelLink *links;
    LinkLimit *limits;
    SourceLine line;
    uint32_t *ends; /* the line's vertex at the start of each link, and at the end of the last */
    Knots knots;
    double excess; /* of the knots' area */
    bool ring;
} Drawing;

static uint32_t link_at(const Drawing *drawing, double length) {
    uint32_t low = 0, high = drawing->section->link_count - 1;
    while (low < high) {
        const uint32_t middle = low + (high - low + 1) / 2;
        if (drawing->line.lengths[drawing->ends[middle]] <= length)
            low = middle;
        else
            high = middle - 1;
    }
    return low;
}

static double link_room(const Drawing *drawing, uint32_t link) {
    return drawing->limits[link].stays ? 0 : drawing->limits[link].room;
}

static double room_at(const void *drawing, double length) {
    return link_room(drawing, link_at(drawing, length));
}

/* The level's own vertices, with the room that their links leave them. */
static zl_status take_level_knots(Drawing *drawing) {
    const uint32_t count = drawing->section->link_count;
    drawing->knots.count = 0;
    for (uint32_t k = 0; k <= count; k++) {
        Knot knot = source_knot(&drawing->line, drawing->ends[k]);
        if ((drawing->ring || (k > 0 && k < count)) &&
            !is_true_corner(&drawing->line, drawing->ends[k % count], drawing->ring))
            knot.room =
                lesser(link_room(drawing, (k + count - 1) % count), link_room(drawing, k % count));
        if (!LIST_PUSH(&drawing->knots, knot))
            return ZL_NO_MEMORY;
    }
    return ZL_OK;
}

/* Halves how far the vertices of each refused link may go from where the level has that link. */
static void count_refusals(Drawing *drawing, unsigned most) {
    const SourceLine *line = &drawing->line;
    for (uint32_t k = 0; k < drawing->section->link_count; k++) {
        const LevelLink *link = &drawing->links[k];
        LinkLimit *limit = &drawing->limits[k];
        if (!link->refused)
            continue;
        double moved = link->count > 2 ? line->tolerance / 2 : 0;
        for (int end = 0; end < 2; end++) {
            const Point step = local_scale_apply(
                line->scaled.base,
                point_minus(link->chain[end ? link->count - 1 : 0].point, link->base[end].point));
            moved = greater(moved, sqrt(point_dot(step, step)));
        }
        limit->room = lesser(limit->room, moved) / 2;
        limit->stays |= ++limit->refusals >= most;
    }
}

static bool narrow_where_refused(const Drawing *drawing, Smoother *smoother) {
    const Section *section = drawing->section;
    const LevelLink *last = &drawing->links[section->link_count - 1];
    const MovedVertex *end = last->chain + last->count - 1;
    double latest = -INFINITY;
    for (const MovedVertex *vertex = section->vertices; vertex && vertex <= end; vertex++) {
        if (vertex->refused == NOT_REFUSED)
            continue;
        const double from = source_length_at(&drawing->line, vertex->slot);
        const double to = vertex < end ? source_length_at(&drawing->line, vertex[1].slot) : from;
        const double length = from + (to - from) * vertex->refused / NOT_REFUSED;
        /* Refusals that lie close together have one cause. */
        if (length < latest + smoother_width(smoother, length))
            continue;
        if (!smoother_narrow(smoother, length, NARROWING))
            return false;
        latest = length;
    }
    return true;
}

static void pin_staying_links(const Drawing *drawing, Smoother *smoother) {
    for (uint32_t k = 0; k < drawing->section->link_count; k++) {
        if (!drawing->limits[k].stays)
            continue;
        smoother->flags[drawing->ends[k]] = SMOOTH_PINNED | SMOOTH_STRAIGHT;
        for (uint32_t v = drawing->ends[k] + 1; v < drawing->ends[k + 1]; v++)
            smoother->flags[v] = 0;
        smoother->flags[drawing->ends[k + 1]] |= SMOOTH_PINNED;
    }
}

/* Whether the segment is a link of the level, which the engine has held within the bound. */
static bool is_level_link(const Drawing *drawing, Knot a, Knot b) {
    const uint32_t *ends = drawing->ends + link_at(drawing, a.length);
    const Knot start = source_knot(&drawing->line, ends[0]),
               end = source_knot(&drawing->line, ends[1]);
    return a.length == start.length && b.length == end.length &&
           point_equal(a.point, start.point) && point_equal(b.point, end.point);
}

/* Narrows the filter where the knots are beyond the bound, or at last gives up the links there. */
static zl_status enforce_bound(Drawing *drawing, Smoother *smoother, bool give_up, bool *within) {
    const Knot *knots = drawing->knots.items;
    double latest = -INFINITY;
    *within = true;
    for (size_t k = 1; k < drawing->knots.count; k++) {
        double worst;
        const double error = source_error(&drawing->line, knots[k - 1], knots[k], &worst);
        if (error <= drawing->line.tolerance || is_level_link(drawing, knots[k - 1], knots[k]))
            continue;
        *within = false;
        if (give_up) {
            const uint32_t last = link_at(drawing, knots[k].length);
            for (uint32_t link = link_at(drawing, knots[k - 1].length); link <= last; link++)
                drawing->limits[link].stays = true;
        } else if (worst >= latest + smoother_width(smoother, worst) / 2) {
            if (!smoother_narrow(smoother, worst,
                                 greater(0.5, 0.85 * drawing->line.tolerance / error)))
                return ZL_NO_MEMORY;
            latest = worst;
        }
    }
    return ZL_OK;
}

static zl_status draw_smooth(Drawing *drawing, Smoother *smoother, Worker *worker) {
    if (!narrow_where_refused(drawing, smoother))
        return ZL_NO_MEMORY;
    bool within = false;
    for (uint32_t attempt = 0; !within; attempt++) {
        assert(attempt <= BOUND_ATTEMPTS + drawing->section->link_count + 1);
        pin_staying_links(drawing, smoother);
        TRY(smoother_draw(smoother, &drawing->knots, worker));
        TRY(enforce_bound(drawing, smoother, attempt >= BOUND_ATTEMPTS, &within));
    }
    /* The guard needs an inner vertex where the level has one, and a ring needs a triangle. */
    const uint32_t links = drawing->section->link_count;
    const bool closed =
        point_equal(drawing->links[0].base->point, drawing->links[links - 1].base[1].point);
    if (links > 1 && drawing->knots.count < 3U + closed)
        return take_level_knots(drawing);
    return ZL_OK;
}

static zl_status draw(const ReshapeRun *run, Drawing *drawing, Worker *worker) {
    const Reshaping reshaping = run->level->input.reshaping;
    const SourceLine *line = &drawing->line;
    const double length = line->lengths[line->last] - line->lengths[line->first];
    const bool closed = point_equal(line->points[line->first], line->points[line->last]);
    const bool smooth = reshaping.smooth && line->tolerance > 0 &&
                        !(closed && length < SMALLEST_LOOP * line->tolerance);
    const double slack = run->slack[drawing->section->arc] * line->scaled.base.xx *
                         line->scaled.base.yy * source_area_scale(line, line->first);
    const AreaTask task = {line, &drawing->knots, drawing->ring, slack, room_at, drawing};
    count_refusals(drawing, smooth ? SMOOTH_REFUSALS : AREA_REFUSALS);
    if (smooth) {
        Smoother smoother;
        TRY(smoother_open(&smoother, line, drawing->ring, &drawing->section->narrowings, worker));
        const zl_status status = draw_smooth(drawing, &smoother, worker);
        free(smoother.samples.items);
        TRY(status);
        if (reshaping.keep_area)
            return balance_area(&task, &drawing->excess);
        drawing->excess = source_excess(line, &drawing->knots);
        return ZL_OK;
    }
    TRY(take_level_knots(drawing));
    drawing->excess = 0;
    if (!(line->tolerance > 0))
        return ZL_OK;
    fit_knots(&task);
    return balance_area(&task, &drawing->excess);
}

/* Measures the knots and hands them to the guard. */
static zl_status propose(const ReshapeRun *run, Drawing *drawing, double tolerance) {
    Section *section = drawing->section;
    const SourceLine *line = &drawing->line;
    const Knot *knots = drawing->knots.items;
    const size_t count = drawing->knots.count;
    MovedVertex *vertices = count < UINT32_MAX ? NEW(MovedVertex, count) : NULL;
    if (!vertices)
        return ZL_NO_MEMORY;
    section->error = 0;
    for (size_t k = 0; k < count; k++) {
        vertices[k] = source_vertex_of(line, knots[k]);
        double worst, error = k ? source_error(line, knots[k - 1], knots[k], &worst) : 0;
        error = scaled_to_ground(&line->scaled, error);
        /* The engine measured its links at a scale of their own, which can be tighter. */
        if (error > tolerance && is_level_link(drawing, knots[k - 1], knots[k]))
            error = tolerance;
        section->error = greater(section->error, error);
    }
    if (drawing->ring)
        vertices[count - 1].point = vertices[0].point;
    section->excess = drawing->excess / (line->scaled.base.xx * line->scaled.base.yy *
                                         source_area_scale(line, (line->first + line->last) / 2));
    free(section->vertices);
    section->vertices = vertices;
    move_guard_propose(&run->level->guard, section->first_link, section->link_count, vertices,
                       (uint32_t)count);
    return ZL_OK;
}

static zl_status draw_section(const ReshapeRun *run, Drawing *drawing, Worker *worker) {
    const ReshapeInput *input = &run->level->input;
    const MoveGuard *guard = &run->level->guard;
    const Section *section = drawing->section;
    const Arc *arc = &guard->graph->arcs.items[section->arc];
    const uint32_t count = section->link_count;
    const double tolerance =
        arc_tolerance(input->metric, input->tolerances, section->arc, input->level);
    drawing->links = guard->links + section->first_link;
    drawing->limits = run->limits + section->first_link;
    drawing->ring = arc_is_free_ring(guard->graph, arc) &&
                    count == guard->first_link[section->arc + 1] - guard->first_link[section->arc];
    const MovedVertex *kept = drawing->links->base;
    TRY(source_line_open(&drawing->line, input->metric, arc, (uint32_t)kept[0].slot,
                         (uint32_t)kept[count].slot, tolerance,
                         input->reshaping.smooth ? SMOOTH_MARGIN * tolerance : 0, worker));
    drawing->ends = TAKE(&worker->arena, uint32_t, count + 1);
    if (!drawing->ends)
        return ZL_NO_MEMORY;
    for (uint32_t k = 0; k <= count; k++)
        drawing->ends[k] = source_vertex_at(&drawing->line, kept[k].slot);
    TRY(draw(run, drawing, worker));
    return propose(run, drawing, tolerance);
}

static zl_status draw_sections(void *context, size_t first, size_t end, Worker *worker) {
    const ReshapeRun *run = context;
    Drawing drawing = {0};
    zl_status status = ZL_OK;
    for (size_t k = first; k < end && status == ZL_OK; k++) {
        drawing.section = &run->level->sections.items[k];
        if (!drawing.section->due)
            continue;
        const ArenaMark mark = arena_mark(&worker->arena);
        status = worker_cancelled(worker) ? ZL_CANCELLED : draw_section(run, &drawing, worker);
        arena_release(&worker->arena, mark);
    }
    free(drawing.knots.items);
    return status;
}

static double ring_area(const Point *points, const Path *path) {
    const Point *ring = points + path->first;
    if (!point_equal(ring[0], ring[path->count - 1]))
        return 0;
    double sum = 0;
    for (uint32_t k = 2; k < path->count; k++)
        sum += point_cross(point_minus(ring[k - 1], ring[0]), point_minus(ring[k], ring[0]));
    return sum / 2;
}

/* The errors of a ring's arcs mostly cancel, so each may have more than its even share. */
static void set_slack(const ReshapeRun *run) {
    const ArcGraph *graph = run->level->guard.graph;
    for (size_t arc = 0; arc < graph->arcs.count; arc++)
        run->slack[arc] = INFINITY;
    for (size_t index = 0; index < graph->input.shapes->paths.count; index++) {
        const Path *path = &graph->paths[index];
        const uint32_t first = graph->first_use[index], end = graph->first_use[index + 1];
        const double area = run->level->ring_areas[index] = ring_area(graph->points, path);
        double slack = area != 0 ? AREA_SLACK * fabs(area) / sqrt(end - first) : INFINITY;
        if (feature_is_obstacle(&graph->input, path->feature))
            slack = -1;
        for (uint32_t use = first; use < end; use++)
            run->slack[graph->uses.items[use]] = lesser(run->slack[graph->uses.items[use]], slack);
    }
}

/* The cosine of the level's turn at the start of this link. */
static double straightness(const LevelLink *link) {
    const Point in = point_minus(link->base[0].point, link->base[-1].point);
    const Point out = point_minus(link->base[1].point, link->base[0].point);
    return point_dot(in, out) / sqrt(point_dot(in, in) * point_dot(out, out));
}

/* The vertex between two sections stays, which shows least where the level runs straight on. */
static uint32_t section_end(const MoveGuard *guard, uint32_t first, uint32_t end) {
    if (end - first < 2 * SECTION_LINKS)
        return end;
    uint32_t best = first + SECTION_LINKS;
    for (uint32_t k = first + SECTION_LINKS / 2; k < first + SECTION_LINKS * 3 / 2; k++)
        if (straightness(&guard->links[k]) > straightness(&guard->links[best]))
            best = k;
    return best;
}

static zl_status make_sections(const ReshapeRun *run) {
    ReshapedLevel *level = run->level;
    const MoveGuard *guard = &level->guard;
    for (uint32_t arc = 0; arc < guard->graph->arcs.count; arc++) {
        /* A single segment of the source is straight and true already, and may be touched. */
        if (guard->graph->arcs.items[arc].count <= 2 || run->slack[arc] < 0)
            continue;
        for (uint32_t first = guard->first_link[arc], end; first < guard->first_link[arc + 1];
             first = end) {
            end = section_end(guard, first, guard->first_link[arc + 1]);
            if (!LIST_PUSH(&level->sections, (Section){.arc = arc,
                                                       .first_link = first,
                                                       .link_count = end - first,
                                                       .due = true}))
                return ZL_NO_MEMORY;
        }
    }
    for (uint32_t link = 0; link < guard->link_count; link++)
        run->limits[link] = (LinkLimit){INFINITY, 0, false};
    return ZL_OK;
}

/* Marks the sections that the guard has refused, and returns whether there is one. */
static bool mark_refused(ReshapedLevel *level) {
    bool any = false;
    for (size_t k = 0; k < level->sections.count; k++) {
        Section *section = &level->sections.items[k];
        section->due = false;
        for (uint32_t link = 0; link < section->link_count; link++)
            section->due |= level->guard.links[section->first_link + link].refused;
        any |= section->due;
    }
    return any;
}

static void sum_up_arcs(const ReshapeRun *run) {
    ReshapedLevel *level = run->level;
    for (size_t k = 0; k < level->sections.count; k++) {
        const Section *section = &level->sections.items[k];
        ReshapedArc *arc = &level->arcs[section->arc];
        arc->error = greater(arc->error, section->error);
        arc->excess += section->excess;
        for (uint32_t link = section->first_link; link < section->first_link + section->link_count;
             link++) {
            const LinkLimit *limit = &run->limits[link];
            arc->changed |= level->guard.links[link].changed;
            arc->unmoved += limit->stays;
            arc->restrained += !limit->stays && limit->refusals;
        }
    }
}

static zl_status run_rounds(ReshapeRun *run, Worker *worker) {
    ReshapedLevel *level = run->level;
    set_slack(run);
    TRY(make_sections(run));
    do {
        TRY(parallel_for(worker, level->sections.count, 16, draw_sections, run));
        TRY(move_guard_check(&level->guard, worker));
    } while (mark_refused(level));
    sum_up_arcs(run);
    return ZL_OK;
}

zl_status reshape_level(ReshapedLevel *level, const ReshapeInput *input, Worker *worker) {
    const ArcGraph *graph = input->metric->graph;
    level->input = *input;
    TRY(move_guard_open(&level->guard, graph, input->slots, input->level, worker));
    level->arcs = NEW_ZEROED(ReshapedArc, graph->arcs.count);
    level->ring_areas = NEW(double, graph->input.shapes->paths.count);
    ReshapeRun run = {level, NEW(LinkLimit, level->guard.link_count),
                      NEW(double, graph->arcs.count)};
    const zl_status status = level->arcs && level->ring_areas && run.limits && run.slack
                                 ? run_rounds(&run, worker)
                                 : ZL_NO_MEMORY;
    free(run.limits);
    free(run.slack);
    return status;
}

void reshaped_level_finish(ReshapedLevel *level) {
    for (size_t k = 0; k < level->sections.count; k++) {
        free(level->sections.items[k].vertices);
        free(level->sections.items[k].narrowings.items);
    }
    free(level->sections.items);
    free(level->arcs);
    free(level->ring_areas);
    move_guard_finish(&level->guard);
    *level = (ReshapedLevel){0};
}
