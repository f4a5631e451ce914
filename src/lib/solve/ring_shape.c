/*
 * Applies the rule for rings, from the finest level to the coarsest. A ring that breaks it gets
 * vertices of the next finer level, which keeps the rule, so that always succeeds:
 *
 * 1. In each shortcut, find the vertex that makes the largest triangle with it, on the side where
 *    area is wanted, or on either side for a corner.
 * 2. Restore the best of them, or for a large shortfall all that are half as good, and split
 * further where the tolerance asks for it. Repeat until the rule holds. Each round is linear.
 *
 * The closest triangle to a ring often has a vertex in the middle of a side. So where a ring is one
 * arc, its vertices slide to the closest places once it has got its fourth. For the same reason the
 * engine is not given the levels at which a quadrilateral will do: it would bend the finer ones
 * towards a triangle that is not kept.
 *
 * Areas are in the output's coordinates, since only their ratios count.
 */
#include "solve/ring_shape.h"

#include "engine/method.h"
#include "guard/split.h"
#include "solve/closed_arc.h"

#include <string.h>

/* A little inside 60 % and 167 %, for the change of scale across a ring. */
#define LEAST_AREA 0.603
#define MOST_AREA 1.66

/* A vertex is a corner if its triangle with its neighbours has this share of the ring's area. */
#define CORNER_AREA 1e-6

enum { CORNERS = 4, MOST_PAIRED = 64 };

typedef struct Ring {
    LevelSet *level_set;
    const ArcGraph *graph;
    uint32_t path;
    const uint32_t *arcs;
    uint32_t arc_count;
    double area;              /* of the source, doubled and with its sign */
    const ScaledCurve *whole; /* if it is one arc, and that is at hand; else NULL */
    const ErrorBound *bound;  /* on `whole` */
    Worker *worker;
} Ring;

/* One of a ring's arcs, as the ring runs along it. */
typedef struct RingSide {
    const Arc *arc;
    uint32_t index;
    bool forwards;
} RingSide;

typedef struct Outline {
    double area; /* doubled, with its sign */
    uint32_t corners;
} Outline;

bool plan_shapes_rings(const Plan *plan) {
    return plan->goal == GOAL_TOLERANCE && method_chose(plan->method, "rings", "shape");
}

/* The k-th arc of the ring. `side` is the one before it, if there is one. */
static RingSide next_side(const Ring *ring, uint32_t k, RingSide side) {
    const uint32_t *ids = ring->graph->ids.items;
    const Arc *arcs = ring->graph->arcs.items, *arc = &arcs[ring->arcs[k]];
    if (k > 0) {
        const uint32_t node = ids[side.forwards ? arc_last(side.arc) : side.arc->first];
        return (RingSide){arc, ring->arcs[k], ids[arc->first] == node};
    }
    const Arc *second = &arcs[ring->arcs[ring->arc_count > 1]];
    const uint32_t end = ids[arc_last(arc)];
    return (RingSide){arc, ring->arcs[0],
                      end == ids[second->first] || end == ids[arc_last(second)]};
}

/* Of the vertices with at least this depth. */
static Outline outline_at(const Ring *ring, unsigned depth) {
    const uint8_t *slots = ring->level_set->slots;
    const double noise = CORNER_AREA * fabs(ring->area);
    Outline outline = {0};
    RingSide side = next_side(ring, 0, (RingSide){0});
    const Point origin =
        slot_point(ring->graph, side.forwards ? side.arc->first : arc_last(side.arc));
    Point at = {0, 0}, step = at, first_step = at;
    for (uint32_t k = 0, count = 0; k < ring->arc_count; k++) {
        side = next_side(ring, k, side);
        const uint32_t stride = side.forwards ? 1 : UINT32_MAX;
        uint32_t slot = side.forwards ? side.arc->first : arc_last(side.arc);
        for (uint32_t left = side.arc->count - 1; left > 0; left--) {
            slot += stride;
            if (slots[slot] < depth)
                continue;
            const Point to = point_minus(slot_point(ring->graph, slot), origin);
            const Point ahead = point_minus(to, at);
            outline.area += point_cross(at, to);
            outline.corners += fabs(point_cross(step, ahead)) > noise;
            first_step = count++ ? first_step : ahead;
            at = to;
            step = ahead;
        }
    }
    outline.corners += fabs(point_cross(step, first_step)) > noise;
    return outline;
}

/* The change that would bring the area within its limits, with the ring's sign; 0 if it is. */
static double area_wanted(const Ring *ring, Outline outline) {
    /* A ring that crosses itself has no area to speak of. */
    if (ring->graph->invalid[ring->graph->paths[ring->path].feature])
        return 0;
    const double share = outline.area / ring->area;
    return (lesser(MOST_AREA, greater(LEAST_AREA, share)) - share) * ring->area;
}

static double ring_tolerance(const Ring *ring, unsigned level) {
    const LevelSet *level_set = ring->level_set;
    double least = INFINITY;
    for (uint32_t k = 0; k < ring->arc_count; k++)
        least = lesser(least, arc_tolerance(&level_set->arc_context->metric, &level_set->tolerances,
                                            ring->arcs[k], level));
    return least;
}

/* Whether two vertices are farther apart than `width`. If in doubt about a long curve, true. */
static bool curve_is_wider(const Curve *curve, double width) {
    Box box = EMPTY_BOX;
    for (uint32_t k = 0; k < curve->count; k++)
        box = box_with(box, curve_point(curve, k));
    const Point size = point_minus(box.high, box.low);
    if (point_dot(size, size) <= width * width)
        return false;
    if (greater(size.x, size.y) > width || curve->count > MOST_PAIRED)
        return true;
    for (uint32_t i = 1; i < curve->count; i++)
        for (uint32_t j = 0; j < i; j++) {
            const Point apart = point_minus(curve_point(curve, i), curve_point(curve, j));
            if (point_dot(apart, apart) > width * width)
                return true;
        }
    return false;
}

static zl_status ring_is_wide(const Ring *ring, unsigned level, bool *wide) {
    const ArcGraph *graph = ring->graph;
    const Path *path = &graph->paths[ring->path];
    ScaledCurve own;
    if (!ring->whole)
        TRY(ground_curve(ring->level_set->arc_context->metric.ground, graph->points,
                         graph->twin + path->first, path->count, ring->worker, &own));
    const ScaledCurve *scaled = ring->whole ? ring->whole : &own;
    *wide = curve_is_wider(&scaled->curve, scaled_from_ground(scaled, ring_tolerance(ring, level)));
    return ZL_OK;
}

/* A vertex that could be restored to the shortcut between two slots. */
typedef struct RingVertex {
    uint32_t arc, from, slot, to;
    double gain; /* the doubled area of its triangle */
} RingVertex;

/* For the shortcut from this slot. `wanted` gives the side by its sign, or is 0 for either. */
static RingVertex best_in_shortcut(const Ring *ring, RingSide side, uint32_t from, unsigned level,
                                   double wanted) {
    const uint8_t *slots = ring->level_set->slots;
    RingVertex best = {side.index, from, from, from + 1, 0};
    while (slots[best.to] <= level)
        best.to++;
    const Point start = slot_point(ring->graph, from);
    const Point step = point_minus(slot_point(ring->graph, best.to), start);
    const double sign = (wanted > 0) == side.forwards ? 1 : -1;
    for (uint32_t slot = from + 1; slot < best.to; slot++) {
        if (slots[slot] != level)
            continue;
        const double area = point_cross(point_minus(slot_point(ring->graph, slot), start), step);
        const double gain = wanted == 0 ? fabs(area) : sign * area;
        best.slot = gain > best.gain ? slot : best.slot;
        best.gain = greater(gain, best.gain);
    }
    return best;
}

static Splitter whole_splitter(const Ring *ring, unsigned level) {
    return (Splitter){ring->bound,
                      ring->level_set->slots + ring->graph->arcs.items[ring->arcs[0]].first, level,
                      scaled_from_ground(ring->whole, ring_tolerance(ring, level))};
}

static zl_status restore(const Ring *ring, RingVertex vertex, unsigned level) {
    LevelSet *level_set = ring->level_set;
    if (ring->whole) {
        const Splitter splitter = whole_splitter(ring, level);
        const uint32_t first = ring->graph->arcs.items[vertex.arc].first;
        split_at(&splitter, vertex.from - first, vertex.slot - first, vertex.to - first);
        return ZL_OK;
    }
    const ArcMetric *metric = &level_set->arc_context->metric;
    const ArenaMark mark = arena_mark(&ring->worker->arena);
    Span span;
    TRY(span_open(&span, metric, vertex.from, vertex.to, ring->worker));
    const double tolerance = arc_tolerance(metric, &level_set->tolerances, vertex.arc, level);
    split_at(&(Splitter){&span.bound, level_set->slots + vertex.from, level,
                         scaled_from_ground(&span.scaled, tolerance)},
             0, vertex.slot - vertex.from, vertex.to - vertex.from);
    arena_release(&ring->worker->arena, mark);
    return ZL_OK;
}

/* One round. `added` is false if no vertex would help. */
static zl_status restore_best(const Ring *ring, unsigned level, double wanted, bool *added) {
    RingVertex best = {0};
    RingSide side = {0};
    for (uint32_t k = 0; k < ring->arc_count; k++) {
        side = next_side(ring, k, side);
        for (uint32_t slot = side.arc->first; slot < arc_last(side.arc);) {
            const RingVertex own = best_in_shortcut(ring, side, slot, level, wanted);
            best = own.gain > best.gain ? own : best;
            slot = own.to;
        }
    }
    *added = best.gain > (wanted == 0 ? CORNER_AREA * fabs(ring->area) : 0);
    if (!*added)
        return ZL_OK;
    TRY(restore(ring, best, level));
    double missing = fabs(wanted) - 4 * best.gain;
    for (uint32_t k = 0; k < ring->arc_count && missing > 0; k++) {
        side = next_side(ring, k, side);
        for (uint32_t slot = side.arc->first; slot < arc_last(side.arc) && missing > 0;) {
            const RingVertex own = best_in_shortcut(ring, side, slot, level, wanted);
            if (own.gain >= best.gain / 2) {
                TRY(restore(ring, own, level));
                missing -= own.gain;
            }
            slot = own.to;
        }
    }
    return ZL_OK;
}

/* Slides the inner vertices of a whole ring's level, and takes them out of the coarser levels. */
static zl_status slide_all(const Ring *ring, unsigned level) {
    const Splitter splitter = whole_splitter(ring, level);
    uint32_t candidates = 0;
    for (uint32_t v = 1; v + 1 < ring->whole->curve.count; v++) {
        candidates += splitter.depth[v] == level;
        splitter.depth[v] = splitter.depth[v] > level ? (uint8_t)(level + 1) : splitter.depth[v];
    }
    return candidates ? slide_vertices(&splitter, &ring->worker->arena) : ZL_OK;
}

/* Makes one level keep the rule. `slid` is set if the coarser levels have lost their vertices. */
static zl_status shape_level(const Ring *ring, unsigned level, bool *added, bool *slid) {
    for (bool wide = false, helped = true; helped; *added |= helped) {
        const Outline outline = outline_at(ring, level + 1);
        const bool few = outline.corners < CORNERS;
        const double wanted = area_wanted(ring, outline);
        if (!few && wanted == 0)
            return ZL_OK;
        if (!wide)
            TRY(ring_is_wide(ring, level, &wide));
        if (!wide)
            return ZL_OK;
        helped = false;
        if (few)
            TRY(restore_best(ring, level, 0, &helped));
        if (helped && ring->whole) {
            TRY(slide_all(ring, level));
            *slid = true;
        }
        if (!helped && wanted != 0)
            TRY(restore_best(ring, level, wanted, &helped));
        if (worker_cancelled(ring->worker))
            return ZL_CANCELLED;
    }
    return ZL_OK;
}

/* False if the path is no ring, or has no area. */
static bool ring_open(Ring *ring, LevelSet *level_set, uint32_t path, Worker *worker) {
    const ArcGraph *graph = &level_set->arc_context->graph;
    if ((graph->traits[path] & (TRAIT_RING | TRAIT_BROKEN)) != TRAIT_RING ||
        feature_is_obstacle(&graph->input, graph->paths[path].feature))
        return false;
    *ring = (Ring){.level_set = level_set,
                   .graph = graph,
                   .path = path,
                   .arcs = graph->uses.items + graph->first_use[path],
                   .arc_count = graph->first_use[path + 1] - graph->first_use[path],
                   .worker = worker};
    ring->area = ring->arc_count ? outline_at(ring, 0).area : 0;
    return ring->area != 0 && isfinite(ring->area);
}

static unsigned levels_with(const Ring *ring) {
    const LevelSet *level_set = ring->level_set;
    unsigned count =
        level_set->path_depth ? level_set->path_depth[ring->path] : level_set->level_count;
    for (uint32_t k = 0; k < ring->arc_count; k++) {
        const unsigned own = level_set->slots[ring->graph->arcs.items[ring->arcs[k]].first];
        count = own < count ? own : count;
    }
    return count;
}

static bool is_whole_ring(const ArcGraph *graph, uint32_t path) {
    return (graph->traits[path] & TRAIT_RING) &&
           graph->first_use[path + 1] == graph->first_use[path] + 1;
}

/* Makes the finest level from a quadrilateral that is within its tolerance. */
static zl_status start_from(const Ring *ring, const Quadrilateral *quadrilateral) {
    const Splitter splitter = whole_splitter(ring, 0);
    const Curve *curve = &ring->whole->curve;
    memset(splitter.depth + 1, 0, curve->count - 2);
    splitter.depth[quadrilateral->vertex[0]] = splitter.depth[quadrilateral->vertex[1]] = 1;
    /* A fourth vertex that may be no corner is left to the rule. */
    if (quadrilateral->triangle_error <= 1e-3 * splitter.tolerance)
        return ZL_OK;
    splitter.depth[quadrilateral->vertex[2]] = 1;
    return slide_all(ring, 0);
}

zl_status solve_whole_ring(LevelSet *level_set, const Method *method, uint32_t index,
                           const ScaledCurve *scaled, const double *tolerances, Worker *worker,
                           bool *solved) {
    const ArcGraph *graph = &level_set->arc_context->graph;
    const Arc *arc = &graph->arcs.items[index];
    Ring ring;
    *solved = is_whole_ring(graph, arc->path) && curve_is_wider(&scaled->curve, tolerances[0]) &&
              ring_open(&ring, level_set, arc->path, worker);
    if (!*solved)
        return ZL_OK;
    ErrorBound bound;
    TRY(bound_open(&bound, method, &scaled->curve, &worker->arena));
    ring.whole = scaled;
    ring.bound = &bound;
    const Quadrilateral quadrilateral = farthest_quadrilateral(&bound);
    unsigned made = 0;
    while (made < level_set->level_count && tolerances[made] < quadrilateral.error)
        made++;
    uint8_t *depth = level_set->slots + arc->first;
    TRY(made ? run_levels(method, &scaled->curve, tolerances, made, worker, depth)
             : start_from(&ring, &quadrilateral));
    depth[0] = depth[arc->count - 1] = (uint8_t)level_set->level_count;
    bool added = false, slid = false;
    for (unsigned level = 0; level < level_set->level_count; level++) {
        const Splitter splitter = whole_splitter(&ring, level);
        if (level > 0 && (slid || level >= made))
            TRY(keep_fewest_candidates(&splitter, worker));
        else if (made)
            split_to_minimum(&splitter, arc->least);
        TRY(shape_level(&ring, level, &added, &slid));
    }
    return ZL_OK;
}

typedef struct RingSearch {
    LevelSet *level_set;
    unsigned first, end;  /* of the levels */
    const uint8_t *known; /* slots that keep the rule; may be NULL */
    uint8_t *suspect;     /* for each path */
} RingSearch;

static unsigned end_level(const RingSearch *search, const Ring *ring) {
    const unsigned count = levels_with(ring);
    return count < search->end ? count : search->end;
}

static bool needs_look(const RingSearch *search, uint32_t path) {
    const ArcGraph *graph = &search->level_set->arc_context->graph;
    for (uint32_t use = graph->first_use[path]; use < graph->first_use[path + 1]; use++) {
        const Arc *arc = &graph->arcs.items[graph->uses.items[use]];
        /* After a settled level, whole rings have not been through solve_whole_ring(). */
        if (!search->known)
            return graph->settled_levels || !is_whole_ring(graph, path) ||
                   !is_whole_ring(graph, arc->path);
        if (memcmp(search->known + arc->first, search->level_set->slots + arc->first, arc->count) !=
            0)
            return true;
    }
    return false;
}

static zl_status find_suspects(void *context, size_t first, size_t end, Worker *worker) {
    const RingSearch *search = context;
    for (uint32_t path = (uint32_t)first; path < end; path++) {
        Ring ring;
        bool suspect = false;
        if (needs_look(search, path) && ring_open(&ring, search->level_set, path, worker))
            for (unsigned level = search->first; !suspect && level < end_level(search, &ring);
                 level++) {
                const Outline outline = outline_at(&ring, level + 1);
                suspect = outline.corners < CORNERS || area_wanted(&ring, outline) != 0;
            }
        search->suspect[path] = suspect;
    }
    return ZL_OK;
}

/* Rings share arcs, so the few that need it are mended one after another. */
static zl_status mend_suspects(const RingSearch *search, Worker *worker, bool *added) {
    const size_t count = search->level_set->arc_context->graph.input.shapes->paths.count;
    for (uint32_t path = 0; path < count; path++) {
        Ring ring;
        if (!search->suspect[path] || !ring_open(&ring, search->level_set, path, worker))
            continue;
        const ArenaMark mark = arena_mark(&worker->arena);
        bool slid = false;
        for (unsigned level = search->first; level < end_level(search, &ring); level++)
            TRY(shape_level(&ring, level, added, &slid));
        arena_release(&worker->arena, mark);
    }
    return ZL_OK;
}

static zl_status mend_rings(RingSearch search, bool *added) {
    LevelSet *level_set = search.level_set;
    const ArcGraph *graph = &level_set->arc_context->graph;
    Worker *worker = level_set->arc_context->solver->worker;
    const size_t count = graph->input.shapes->paths.count;
    search.suspect = NEW(uint8_t, count);
    uint8_t *before = NEW(uint8_t, graph->ids.count);
    zl_status status = search.suspect && before ? ZL_OK : ZL_NO_MEMORY;
    *added = false;
    /* What one ring gets can take a neighbour's area out of its limits. */
    for (bool again = true; status == ZL_OK && again; search.known = before) {
        again = false;
        status = parallel_for(worker, count, 256, find_suspects, &search);
        if (status != ZL_OK || !memchr(search.suspect, true, count))
            break;
        memcpy(before, level_set->slots, graph->ids.count);
        status = mend_suspects(&search, worker, &again);
        *added |= again;
    }
    free(search.suspect);
    free(before);
    return status;
}

zl_status shape_rings(LevelSet *level_set) {
    const unsigned first = level_set->arc_context->graph.settled_levels;
    bool added;
    return mend_rings((RingSearch){level_set, first, .end = level_set->level_count}, &added);
}

static zl_status mend_level(void *level_set, unsigned level, const uint8_t *given, bool *added) {
    return mend_rings((RingSearch){level_set, level, level + 1, .known = given}, added);
}

LevelRule ring_rule(LevelSet *level_set) {
    return (LevelRule){mend_level, level_set};
}
