/*
 * Levels whose vertices lie anywhere on the curve. The engine gives positions: places along the
 * segments of an arc.
 *
 * 1. Run the engine on each arc.
 * 2. Insert the positions as vertices into every path that runs along the arc.
 * 3. Build the arcs of that denser copy, keep just the positions, and guard it like any other
 * level.
 */
#include "solve/levels.h"

#include "generalize/edit_vertices.h"

#include <string.h>

typedef struct Densifier {
    LevelSet *level_set;
    const ArcGraph *graph;
    CurvePositions *positions; /* for each arc */
    uint8_t *wanted;           /* for each id */
    Map segments;              /* of those with positions: the index of the first in `points` */
    LIST(Insertion) points;    /* `from` and `to` are ids */
    uint32_t *source;
    VertexEdits edits;
} Densifier;

static zl_status stations_of_levels(const Method *method, const Curve *curve, double tolerance,
                                    Worker *worker, CurvePositions *positions) {
    uint8_t *depth = TAKE(&worker->arena, uint8_t, curve->count);
    *positions = (CurvePositions){TAKE(&worker->arena, CurvePosition, curve->count), 0, 1};
    if (!depth || !positions->items)
        return ZL_NO_MEMORY;
    TRY(run_levels(method, curve, &tolerance, 1, worker, depth));
    for (uint32_t v = 0; v < curve->count; v++)
        if (depth[v])
            positions->items[positions->count++] = (CurvePosition){v, 0};
    return ZL_OK;
}

static zl_status place_arc(void *context, const Method *method, uint32_t arc,
                           const ScaledCurve *scaled, Worker *worker) {
    const Densifier *densifier = context;
    const LevelSet *level_set = densifier->level_set;
    const double tolerance = scaled_from_ground(
        scaled, arc_tolerance(&level_set->arc_context->metric, &level_set->tolerances, arc, 0));
    CurvePositions found;
    TRY((method->engine->positions ? run_positions : stations_of_levels)(
        method, &scaled->curve, tolerance, worker, &found));
    CurvePosition *items = NEW(CurvePosition, found.count);
    if (!items)
        return ZL_NO_MEMORY;
    found.items = memcpy(items, found.items, found.count * sizeof *items);
    densifier->positions[arc] = found;
    return ZL_OK;
}

static bool list_points(Densifier *densifier, const Arc *arc, const CurvePositions *positions) {
    const ArcGraph *graph = densifier->graph;
    /* The engine has not seen a fixed arc, and the denser layer set may no longer hold it in place.
     */
    for (uint32_t k = 0; arc_is_fixed(arc) && k < arc->count; k++)
        densifier->wanted[graph->ids.items[arc->first + k]] = true;
    for (uint32_t k = 0; k < positions->count; k++) {
        const CurvePosition station = positions->items[k];
        const uint32_t *ids = graph->ids.items + arc->first + station.vertex;
        if (station.along == 0) {
            densifier->wanted[ids[0]] = true;
            continue;
        }
        const Point a = graph->points[ids[0]], b = graph->points[ids[1]];
        const Point point = {a.x + station.along * (b.x - a.x), a.y + station.along * (b.y - a.y)};
        uint32_t *first = map_at(&densifier->segments, pair_key(ids[0], ids[1]));
        if (!first)
            return false;
        *first = *first == MAP_NONE ? (uint32_t)densifier->points.count : *first;
        if (!LIST_PUSH(&densifier->points, (Insertion){0, ids[0], ids[1], station.along, point}))
            return false;
    }
    return true;
}

/* Adds the positions between the vertices `from` and `to`, whichever way their arc runs. */
static bool insert_between(Densifier *densifier, uint32_t from, uint32_t to, uint32_t after) {
    const uint32_t *twin = densifier->graph->twin;
    const uint32_t first = map_get(&densifier->segments, pair_key(twin[from], twin[to]));
    if (first == MAP_NONE)
        return true;
    const Insertion *points = densifier->points.items + first;
    uint32_t count = 1;
    while (first + count < densifier->points.count && points[count].from == points[0].from &&
           points[count].to == points[0].to)
        count++;
    const bool forward = points[0].from == twin[from];
    for (uint32_t k = 0; k < count; k++) {
        const Insertion point = points[forward ? k : count - 1 - k];
        if (!LIST_PUSH(
                &densifier->edits.insertions,
                (Insertion){after, from, to, forward ? point.along : 1 - point.along, point.point}))
            return false;
    }
    return true;
}

/* An idle vertex becomes a repeat of the one before it, so that it is not in a station's way. */
static bool walk_path(Densifier *densifier, const Path *path) {
    const ArcGraph *graph = densifier->graph;
    const uint32_t last = path->first + path->count - 1;
    uint32_t from = path->first;
    if (vertex_is_redundant(graph, from))
        for (from = last; vertex_is_redundant(graph, from);)
            from--;
    densifier->source[path->first] = from;
    for (uint32_t v = path->first + 1; v <= last; v++) {
        if (!vertex_is_redundant(graph, v)) {
            if (!insert_between(densifier, from, v, v - 1))
                return false;
            from = v;
        }
        densifier->source[v] = from;
    }
    return true;
}

static uint64_t *bound_of(const Densifier *densifier, const Path *path) {
    return &densifier->level_set
                ->lower_bounds[feature_layer(&densifier->graph->input, path->feature)];
}

static void add_lower_bounds(const Densifier *densifier) {
    const LevelSet *level_set = densifier->level_set;
    const ArcGraph *graph = densifier->graph;
    for (size_t path = 0; path < graph->input.shapes->paths.count; path++) {
        if (level_set->path_depth && !level_set->path_depth[path])
            continue;
        uint64_t *bound = bound_of(densifier, &graph->paths[path]);
        ++*bound;
        for (uint32_t use = graph->first_use[path]; use < graph->first_use[path + 1]; use++) {
            const uint32_t arc = graph->uses.items[use];
            *bound += densifier->positions[arc].items ? densifier->positions[arc].lower_bound
                                                      : graph->arcs.items[arc].count - 1;
        }
    }
}

/* Sets the depths in the denser layer set. */
static void mark_stations(const Densifier *densifier) {
    LevelSet *level_set = densifier->level_set;
    const ArcGraph *graph = densifier->graph;
    const VertexEdits *edits = &densifier->edits;
    uint32_t at = 0;
    for (size_t k = 0, next = 0; k < graph->input.shapes->paths.count; k++) {
        const Path *path = &graph->paths[k];
        for (uint32_t v = path->first; v < path->first + path->count; v++) {
            level_set->depth[at] = densifier->wanted[graph->twin[densifier->source[v]]];
            /* A junction on a straight stretch may be none once the idle vertices are gone. */
            if (level_set->depth[at] && !vertex_is_redundant(graph, v) &&
                vertex_is_redundant(&level_set->dense.graph, at) && *bound_of(densifier, path) > 0)
                --*bound_of(densifier, path);
            for (at++; next < edits->insertions.count && edits->insertions.items[next].after == v;
                 next++)
                level_set->depth[at++] = 1;
        }
    }
}

static zl_status densify(Densifier *densifier, ArcContext *arc_context,
                         const LevelTargets *targets) {
    LevelSet *level_set = densifier->level_set;
    const ArcGraph *graph = densifier->graph;
    const Shapes *shapes = graph->input.shapes;
    TRY(level_set_begin(level_set, arc_context, targets));
    TRY(run_engine_on_arcs(arc_context, 1, place_arc, densifier));
    add_lower_bounds(densifier);
    for (size_t k = 0; k < graph->arcs.count; k++)
        if (!list_points(densifier, &graph->arcs.items[k], &densifier->positions[k]))
            return ZL_NO_MEMORY;
    for (size_t k = 0; k < shapes->paths.count; k++)
        if (!walk_path(densifier, &graph->paths[k]))
            return ZL_NO_MEMORY;
    densifier->edits.source = densifier->source;
    TopologyInput dense;
    TRY(edit_vertices(&graph->input, &densifier->edits, &level_set->dense_set.owned, &dense));
    layer_set_replace_vertices(&level_set->dense_set, arc_context->set, &dense);
    TRY(arc_context_open(&level_set->dense, arc_context->solver, &level_set->dense_set));
    TRY(level_set_begin(level_set, &level_set->dense, targets));
    mark_stations(densifier);
    level_set_gather(level_set, true);
    TRY(level_set_keep_minimum(level_set));
    return level_set_guard(level_set, &level_set->tolerances);
}

zl_status level_set_resample(LevelSet *level_set, ArcContext *arc_context,
                             const LevelTargets *targets) {
    level_set_finish(level_set);
    const size_t count = arc_context->set->all.shapes->points.count,
                 arcs = arc_context->graph.arcs.count;
    level_set->lower_bounds = NEW_ZEROED(uint64_t, arc_context->set->layer_count + 1);
    Densifier densifier = {.level_set = level_set,
                           .graph = &arc_context->graph,
                           .positions = NEW_ZEROED(CurvePositions, arcs),
                           .wanted = NEW_ZEROED(uint8_t, count),
                           .source = NEW(uint32_t, count)};
    const bool ready =
        level_set->lower_bounds && densifier.positions && densifier.wanted && densifier.source;
    const zl_status status = ready ? densify(&densifier, arc_context, targets) : ZL_NO_MEMORY;
    for (size_t k = 0; densifier.positions && k < arcs; k++)
        free(densifier.positions[k].items);
    free(densifier.positions);
    free(densifier.wanted);
    free(densifier.source);
    free(densifier.segments.entries);
    free(densifier.points.items);
    free(densifier.edits.insertions.items);
    return status;
}
