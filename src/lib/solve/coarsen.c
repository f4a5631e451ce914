/*
 * Makes a level from the vertices of a finer one, with errors measured against the whole arcs. It
 * works on a set of two levels, of which the guard and the rule for rings leave the first alone.
 *
 * 1. Start each ring at a vertex of the finer level, and fit the arcs' minimums to that level.
 * 2. Run the engine on the finer level's vertices, under a measure that sees those between too.
 * 3. Restore vertices up to the minimums, shape the rings and guard the level.
 * 4. Take the finer level out of the set.
 */
#include "solve/coarsen.h"

#include "guard/split.h"
#include "solve/closed_arc.h"
#include "solve/ring_shape.h"

enum { FINER = 1, BOTH = 2 }; /* depths */

static void reverse(uint32_t *first, uint32_t *end) {
    while (end - first > 1) {
        const uint32_t id = *first;
        *first++ = *--end;
        *end = id;
    }
}

/* A ring without a junction may start at a vertex that has gone. True if it now starts elsewhere.
 */
static bool restart_ring(ArcGraph *graph, const Arc *arc, const uint8_t *has) {
    uint32_t *ids = graph->ids.items + arc->first;
    const uint32_t last = arc->count - 1;
    if (ids[0] != ids[last] || has[ids[0]] || (graph->marks[ids[0]] & (MARK_NODE | MARK_PINNED)))
        return false;
    uint32_t start = 0;
    for (uint32_t k = 1; k < last; k++)
        if (has[ids[k]] &&
            (!start || point_before(graph->points[ids[k]], graph->points[ids[start]])))
            start = k;
    reverse(ids, ids + start);
    reverse(ids + start, ids + last);
    reverse(ids, ids + last);
    ids[last] = ids[0];
    return start > 0;
}

static zl_status restart_rings(ArcContext *arc_context, const uint8_t *has) {
    ArcGraph *graph = &arc_context->graph;
    const Solver *solver = arc_context->solver;
    bool moved = false;
    for (size_t k = 0; k < graph->arcs.count; k++)
        moved |= restart_ring(graph, &graph->arcs.items[k], has);
    if (!moved || !arc_context->near.vertices.count)
        return ZL_OK;
    /* Near borders are known by their slots. */
    near_borders_finish(&arc_context->near);
    return near_borders_find(&arc_context->near, graph, solver->plan->ground, near_reach(solver),
                             solver->plan->has_cut_rings, solver->worker);
}

static uint64_t ends_of(const ArcGraph *graph, const Arc *arc) {
    return pair_key(graph->ids.items[arc->first], graph->ids.items[arc_last(arc)]);
}

/* Sets an arc's slots to the finer level, and returns how many inner vertices that has. */
static uint32_t take_finer(LevelSet *level_set, Arc *arc, const uint8_t *has) {
    const uint32_t *ids = level_set->arc_context->graph.ids.items;
    uint32_t inner = 0;
    for (uint32_t slot = arc->first + 1; slot < arc_last(arc); slot++) {
        level_set->slots[slot] = has[ids[slot]] ? BOTH : 0;
        inner += has[ids[slot]] != 0;
    }
    arc->least = inner < arc->least ? inner : arc->least;
    return inner;
}

/* An arc that is one segment already cannot bend, so the others between its nodes have to. */
static zl_status start_from_finer(LevelSet *level_set, const uint8_t *has) {
    ArcGraph *graph = &level_set->arc_context->graph;
    Arc *const first = graph->arcs.items, *const end = first + graph->arcs.count;
    Map straight = {0};
    bool fine = true;
    for (Arc *arc = first; fine && arc != end; arc++) {
        const bool was_bent = arc->least > 0;
        if (take_finer(level_set, arc, has) > 0 || !was_bent)
            continue;
        uint32_t *entry = map_at(&straight, ends_of(graph, arc));
        fine = entry;
        if (entry)
            *entry = 1;
    }
    for (Arc *arc = first; fine && straight.count && arc != end; arc++)
        if (arc->count > 2 && !arc->least && map_get(&straight, ends_of(graph, arc)) != MAP_NONE)
            arc->least = memchr(level_set->slots + arc->first + 1, BOTH, arc->count - 2) != NULL;
    free(straight.entries);
    return fine ? ZL_OK : ZL_NO_MEMORY;
}

/* A measure for some vertices of a curve, by which a shortcut has its error on the whole curve. */
typedef struct SubsetMeasure {
    Measure measure; /* the first member, so that its functions can find the rest */
    const ErrorBound *whole;
    const uint32_t *vertex; /* for each vertex of the subset, its index on the whole curve */
} SubsetMeasure;

static double subset_error(const CurveMeasure *meter, uint32_t i, uint32_t j) {
    const SubsetMeasure *subset = (const SubsetMeasure *)meter->measure;
    return j > i + 1 ? bound_error(subset->whole, subset->vertex[i], subset->vertex[j]) : 0;
}

static bool subset_within(const CurveMeasure *meter, uint32_t i, uint32_t j, double tolerance) {
    const SubsetMeasure *subset = (const SubsetMeasure *)meter->measure;
    return j == i + 1 ||
           bound_within(subset->whole, subset->vertex[i], subset->vertex[j], tolerance);
}

static bool take_subset(const Curve *whole, const uint32_t *vertex, Arena *arena, Curve *subset) {
    const double *const from[] = {whole->x, whole->y, whole->xx, whole->xy, whole->yy};
    const double **const to[] = {&subset->x, &subset->y, &subset->xx, &subset->xy, &subset->yy};
    for (size_t column = 0; column < LENGTH(from); column++) {
        if (!from[column])
            continue;
        double *values = TAKE(arena, double, subset->count);
        if (!values)
            return false;
        for (uint32_t k = 0; k < subset->count; k++)
            values[k] = from[column][vertex[k]];
        *to[column] = values;
    }
    return true;
}

/* An engine may judge by the coordinates that it is given, so its shortcuts are measured again. */
static void enforce_bound(const Splitter *splitter, const uint32_t *vertex, const uint8_t *kept,
                          uint32_t count) {
    for (uint32_t i = 0, j = 1; j < count; j++) {
        if (!kept[j])
            continue;
        if (j > i + 1 && !bound_within(splitter->bound, vertex[i], vertex[j], splitter->tolerance))
            split_at(splitter, vertex[i], vertex[i + (j - i) / 2], vertex[j]);
        i = j;
    }
}

static zl_status coarsen_arc(void *context, const Method *method, uint32_t index,
                             const ScaledCurve *scaled, Worker *worker) {
    LevelSet *level_set = context;
    const ArcContext *arc_context = level_set->arc_context;
    const Arc *arc = &arc_context->graph.arcs.items[index];
    uint8_t *depth = level_set->slots + arc->first;
    uint32_t *vertex = TAKE(&worker->arena, uint32_t, arc->count);
    uint8_t *kept = TAKE(&worker->arena, uint8_t, arc->count);
    if (!vertex || !kept)
        return ZL_NO_MEMORY;
    Curve curve = {0};
    for (uint32_t k = 0; k < arc->count; k++) {
        vertex[curve.count] = k;
        curve.count += depth[k] != 0;
    }
    if (curve.count <= arc->least + 2)
        return ZL_OK;
    ErrorBound bound;
    TRY(bound_open(&bound, method, &scaled->curve, &worker->arena));
    if (!take_subset(&scaled->curve, vertex, &worker->arena, &curve))
        return ZL_NO_MEMORY;
    SubsetMeasure subset = {*method->measure, &bound, vertex};
    subset.measure.prepare = NULL;
    subset.measure.error = subset_error;
    subset.measure.within = subset_within;
    Method on_subset = *method;
    on_subset.measure = &subset.measure;
    const Splitter splitter = {
        &bound, depth, 1,
        scaled_from_ground(scaled,
                           arc_tolerance(&arc_context->metric, &level_set->tolerances, index, 1))};
    TRY(run_levels(&on_subset, &curve, &splitter.tolerance, 1, worker, kept));
    for (uint32_t k = 0; k < curve.count; k++)
        depth[vertex[k]] = kept[k] ? BOTH : FINER;
    if (!method->engine->unbounded)
        enforce_bound(&splitter, vertex, kept, curve.count);
    keep_closest_triangle(&splitter);
    split_to_minimum(&splitter, arc->least);
    return ZL_OK;
}

static void lower(uint8_t *depth, size_t count) {
    for (size_t k = 0; depth && k < count; k++)
        depth[k] = depth[k] > FINER;
}

static zl_status solve_both(LevelSet *level_set, ArcContext *arc_context, const LevelTargets *both,
                            const uint8_t *has) {
    TRY(restart_rings(arc_context, has));
    TRY(level_set_begin(level_set, arc_context, both));
    level_set->shapes_rings = plan_shapes_rings(arc_context->solver->plan);
    TRY(start_from_finer(level_set, has));
    TRY(run_engine_on_arcs(arc_context, 1, coarsen_arc, level_set));
    if (level_set->shapes_rings)
        TRY(shape_rings(level_set));
    return level_set_guard(level_set, &level_set->tolerances);
}

zl_status level_set_coarsen(LevelSet *level_set, ArcContext *arc_context,
                            const LevelTargets *targets, FinerLevel finer) {
    ArcGraph *graph = &arc_context->graph;
    double tolerances[] = {finer.tolerance, *targets->tolerances};
    const LevelTargets both = {.level_count = 2, .group_count = 1, .tolerances = tolerances};
    graph->settled_levels = 1;
    const zl_status status = solve_both(level_set, arc_context, &both, finer.has);
    graph->settled_levels = 0;
    level_set->level_count = 1;
    level_set->tolerances = (Tolerances){.count = 1, .values = targets->tolerances};
    TRY(status);
    lower(level_set->slots, graph->ids.count);
    lower(level_set->depth, graph->input.shapes->points.count);
    lower(level_set->path_depth, graph->input.shapes->paths.count);
    return ZL_OK;
}
