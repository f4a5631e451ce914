/*
 * Levels whose vertices lie anywhere on the curve. The engine's stations are added to every path
 * that runs along their arc, and that denser stock is then guarded like any other.
 */
#include "solve/levels.h"

#include "generalize/edit_vertices.h"

#include <string.h>

typedef struct Placing {
    LevelSet *level_set;
    const ArcGraph *graph;
    Stations *stations;     /* for each arc */
    uint8_t *wanted;        /* for each id */
    Map segments;           /* of those with stations: the index of the first in `points` */
    LIST(Insertion) points; /* `from` and `to` are ids */
    uint32_t *source;
    Reshaping reshaping;
} Placing;

static zl_status stations_of_levels(const Method *method, const Curve *curve, double tolerance,
                                    Worker *worker, Stations *stations) {
    uint8_t *depth = TAKE(&worker->arena, uint8_t, curve->count);
    *stations = (Stations){TAKE(&worker->arena, Station, curve->count), 0, 1};
    if (!depth || !stations->items)
        return ZL_NO_MEMORY;
    TRY(run_levels(method, curve, &tolerance, 1, worker, depth));
    for (uint32_t v = 0; v < curve->count; v++)
        if (depth[v])
            stations->items[stations->count++] = (Station){v, 0};
    return ZL_OK;
}

static zl_status place_arc(void *context, const Method *method, uint32_t arc,
                           const ScaledCurve *scaled, Worker *worker) {
    const Placing *placing = context;
    const LevelSet *level_set = placing->level_set;
    const double tolerance = scaled_from_ground(
        scaled, arc_tolerance(&level_set->arc_context->metric, &level_set->tolerances, arc, 0));
    Stations found;
    TRY((method->engine->stations ? run_stations : stations_of_levels)(method, &scaled->curve,
                                                                       tolerance, worker, &found));
    Station *items = NEW(Station, found.count);
    if (!items)
        return ZL_NO_MEMORY;
    found.items = memcpy(items, found.items, found.count * sizeof *items);
    placing->stations[arc] = found;
    return ZL_OK;
}

static bool list_points(Placing *placing, const Arc *arc, const Stations *stations) {
    const ArcGraph *graph = placing->graph;
    /* The engine has not seen a fixed arc, and the denser stock may no longer hold it in place. */
    for (uint32_t k = 0; arc_is_fixed(arc) && k < arc->count; k++)
        placing->wanted[graph->ids.items[arc->first + k]] = true;
    for (uint32_t k = 0; k < stations->count; k++) {
        const Station station = stations->items[k];
        const uint32_t *ids = graph->ids.items + arc->first + station.vertex;
        if (station.along == 0) {
            placing->wanted[ids[0]] = true;
            continue;
        }
        const Point a = graph->points[ids[0]], b = graph->points[ids[1]];
        const Point point = {a.x + station.along * (b.x - a.x), a.y + station.along * (b.y - a.y)};
        uint32_t *first = map_at(&placing->segments, pair_key(ids[0], ids[1]));
        if (!first)
            return false;
        *first = *first == MAP_NONE ? (uint32_t)placing->points.count : *first;
        if (!LIST_PUSH(&placing->points, (Insertion){0, ids[0], ids[1], station.along, point}))
            return false;
    }
    return true;
}

/* Adds the stations between the vertices `from` and `to`, whichever way their arc runs. */
static bool insert_between(Placing *placing, uint32_t from, uint32_t to, uint32_t after) {
    const uint32_t *twin = placing->graph->twin;
    const uint32_t first = map_get(&placing->segments, pair_key(twin[from], twin[to]));
    if (first == MAP_NONE)
        return true;
    const Insertion *points = placing->points.items + first;
    uint32_t count = 1;
    while (first + count < placing->points.count && points[count].from == points[0].from &&
           points[count].to == points[0].to)
        count++;
    const bool forward = points[0].from == twin[from];
    for (uint32_t k = 0; k < count; k++) {
        const Insertion point = points[forward ? k : count - 1 - k];
        if (!LIST_PUSH(
                &placing->reshaping.insertions,
                (Insertion){after, from, to, forward ? point.along : 1 - point.along, point.point}))
            return false;
    }
    return true;
}

/* An idle vertex becomes a repeat of the one before it, so that it is not in a station's way. */
static bool walk_path(Placing *placing, const Path *path) {
    const ArcGraph *graph = placing->graph;
    const uint32_t last = path->first + path->count - 1;
    uint32_t from = path->first;
    if (vertex_is_idle(graph, from))
        for (from = last; vertex_is_idle(graph, from);)
            from--;
    placing->source[path->first] = from;
    for (uint32_t v = path->first + 1; v <= last; v++) {
        if (!vertex_is_idle(graph, v)) {
            if (!insert_between(placing, from, v, v - 1))
                return false;
            from = v;
        }
        placing->source[v] = from;
    }
    return true;
}

static uint64_t *bound_of(const Placing *placing, const Path *path) {
    return &placing->level_set->lower_bounds[feature_layer(&placing->graph->input, path->feature)];
}

static void add_lower_bounds(const Placing *placing) {
    const LevelSet *level_set = placing->level_set;
    const ArcGraph *graph = placing->graph;
    for (size_t path = 0; path < graph->input.shapes->paths.count; path++) {
        if (level_set->path_depth && !level_set->path_depth[path])
            continue;
        uint64_t *bound = bound_of(placing, &graph->paths[path]);
        ++*bound;
        for (uint32_t use = graph->first_use[path]; use < graph->first_use[path + 1]; use++) {
            const uint32_t arc = graph->uses.items[use];
            *bound += placing->stations[arc].items ? placing->stations[arc].lower_bound
                                                   : graph->arcs.items[arc].count - 1;
        }
    }
}

/* Sets the depths in the denser stock. */
static void mark_stations(const Placing *placing) {
    LevelSet *level_set = placing->level_set;
    const ArcGraph *graph = placing->graph;
    const Reshaping *reshaping = &placing->reshaping;
    uint32_t at = 0;
    for (size_t k = 0, next = 0; k < graph->input.shapes->paths.count; k++) {
        const Path *path = &graph->paths[k];
        for (uint32_t v = path->first; v < path->first + path->count; v++) {
            level_set->depth[at] = placing->wanted[graph->twin[placing->source[v]]];
            /* A junction on a straight stretch may be none once the idle vertices are gone. */
            if (level_set->depth[at] && !vertex_is_idle(graph, v) &&
                vertex_is_idle(&level_set->dense.graph, at) && *bound_of(placing, path) > 0)
                --*bound_of(placing, path);
            for (at++;
                 next < reshaping->insertions.count && reshaping->insertions.items[next].after == v;
                 next++)
                level_set->depth[at++] = 1;
        }
    }
}

static zl_status densify(Placing *placing, ArcContext *arc_context, const LevelTargets *targets) {
    LevelSet *level_set = placing->level_set;
    const ArcGraph *graph = placing->graph;
    const Shapes *shapes = graph->input.shapes;
    TRY(level_set_begin(level_set, arc_context, targets));
    TRY(run_engine_on_arcs(arc_context, 1, place_arc, placing));
    add_lower_bounds(placing);
    for (size_t k = 0; k < graph->arcs.count; k++)
        if (!list_points(placing, &graph->arcs.items[k], &placing->stations[k]))
            return ZL_NO_MEMORY;
    for (size_t k = 0; k < shapes->paths.count; k++)
        if (!walk_path(placing, &graph->paths[k]))
            return ZL_NO_MEMORY;
    placing->reshaping.source = placing->source;
    TopologyInput dense;
    TRY(edit_vertices(&graph->input, &placing->reshaping, &level_set->dense_set.owned, &dense));
    layer_set_replace_vertices(&level_set->dense_set, arc_context->set, &dense);
    TRY(arc_context_open(&level_set->dense, arc_context->solver, &level_set->dense_set));
    TRY(level_set_begin(level_set, &level_set->dense, targets));
    mark_stations(placing);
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
    Placing placing = {.level_set = level_set,
                       .graph = &arc_context->graph,
                       .stations = NEW_ZEROED(Stations, arcs),
                       .wanted = NEW_ZEROED(uint8_t, count),
                       .source = NEW(uint32_t, count)};
    const bool ready =
        level_set->lower_bounds && placing.stations && placing.wanted && placing.source;
    const zl_status status = ready ? densify(&placing, arc_context, targets) : ZL_NO_MEMORY;
    for (size_t k = 0; placing.stations && k < arcs; k++)
        free(placing.stations[k].items);
    free(placing.stations);
    free(placing.wanted);
    free(placing.source);
    free(placing.segments.entries);
    free(placing.points.items);
    free(placing.reshaping.insertions.items);
    return status;
}
