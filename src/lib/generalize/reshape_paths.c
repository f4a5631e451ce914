/*
 * Puts a layer's paths together from its reshaped arcs, in linear time. Both sides of a border get
 * the same x and y, but each path's z and m are interpolated between its own vertices.
 */
#include "generalize/reshape.h"

#include "geom/shapes_build.h"

typedef struct PathBuilder {
    const ReshapedLevel *level;
    const ArcGraph *graph;
    Shapes from; /* the graph's shapes, without the z and m that the layer lacks */
    Shapes *to;
    LIST(uint8_t) depth;
    LIST(uint32_t) own; /* for each slot of an arc, the path's vertex */
} PathBuilder;

/* Finds the path's own vertex for each slot of its next arc, from `*vertex` on. */
static bool match_slots(PathBuilder *builder, const Path *path, uint32_t use, uint32_t *vertex) {
    const ArcGraph *graph = builder->graph;
    const Arc *arc = &graph->arcs.items[graph->uses.items[use]];
    if (!LIST_RESERVE(&builder->own, arc->count))
        return false;
    for (uint32_t step = 0; step < arc->count; step++) {
        const uint32_t k = graph->backwards.items[use] ? arc->count - 1 - step : step;
        while (graph->twin[*vertex] != graph->ids.items[arc->first + k])
            *vertex = *vertex < path_last(path) ? *vertex + 1 : path->first;
        builder->own.items[k] = *vertex;
    }
    return true;
}

static bool add_moved(PathBuilder *builder, const Arc *arc, const MovedVertex *vertex) {
    SegmentPoint added = {.point = vertex->point};
    if (builder->from.z.count || builder->from.m.count) {
        const uint32_t k = (uint32_t)vertex->slot - arc->first;
        added.from = builder->own.items[k];
        added.to = builder->own.items[k + 1 < arc->count ? k + 1 : k];
        added.along = vertex->slot - floor(vertex->slot);
    }
    return shapes_add_vertex(builder->to, &builder->from, added);
}

/* Adds the vertices of one of a path's arcs; the first only if it starts the path. */
static bool add_arc(PathBuilder *builder, uint32_t use, bool starts) {
    const MoveGuard *guard = &builder->level->guard;
    const uint32_t index = builder->graph->uses.items[use];
    const bool backwards = builder->graph->backwards.items[use];
    const uint32_t first = guard->first_link[index], count = guard->first_link[index + 1] - first;
    for (uint32_t step = 0; step < count; step++) {
        const LevelLink *link = &guard->links[first + (backwards ? count - 1 - step : step)];
        for (uint32_t k = !starts || step; k < link->count; k++)
            if (!add_moved(builder, &builder->graph->arcs.items[index],
                           &link->chain[backwards ? link->count - 1 - k : k]))
                return false;
    }
    return true;
}

static bool add_changed_path(PathBuilder *builder, uint32_t index) {
    const ArcGraph *graph = builder->graph;
    const Path *path = &graph->paths[index];
    const bool has_ordinates = builder->from.z.count || builder->from.m.count;
    const uint32_t start = (uint32_t)builder->to->points.count;
    uint32_t vertex = path->first;
    for (uint32_t use = graph->first_use[index]; use < graph->first_use[index + 1]; use++)
        if ((has_ordinates && !match_slots(builder, path, use, &vertex)) ||
            !add_arc(builder, use, use == graph->first_use[index]))
            return false;
    /* A ring closes on its first vertex, and a line ends on its last, in z and m too. */
    const bool ring = path->kind >= PATH_SHELL;
    shapes_truncate(builder->to, builder->to->points.count - 1);
    return shapes_copy_vertex(builder->to, ring ? builder->to : &builder->from,
                              ring ? start : path_last(path));
}

/* Copies the vertices that the level keeps. A path that it lacks gets one, of depth 0. */
static bool add_unchanged_path(PathBuilder *builder, const Path *path, bool *present) {
    const ReshapeInput *input = &builder->level->input;
    const uint32_t start = (uint32_t)builder->to->points.count;
    for (uint32_t v = path->first; v <= path_last(path); v++)
        if (input->depth[v] > input->level && !shapes_copy_vertex(builder->to, &builder->from, v))
            return false;
    *present = builder->to->points.count > start;
    if (!*present)
        return shapes_copy_vertex(builder->to, &builder->from, path->first);
    const bool open =
        path_is_ring(&builder->from, path) && input->depth[path->first] <= input->level;
    return !open || shapes_copy_vertex(builder->to, builder->to, start);
}

static bool level_has_path(const ReshapeInput *input, const Path *path) {
    for (uint32_t v = path->first; v <= path_last(path); v++)
        if (input->depth[v] > input->level)
            return true;
    return false;
}

/* Adds up the path's arcs, and returns whether one has changed. An arc counts for its first path.
 */
static bool count_path(const ReshapedLevel *level, uint32_t index, ReshapedLayer *layer) {
    const ArcGraph *graph = level->guard.graph;
    bool changed = false;
    double excess = 0;
    for (uint32_t use = graph->first_use[index]; use < graph->first_use[index + 1]; use++) {
        const ReshapedArc *arc = &level->arcs[graph->uses.items[use]];
        changed |= arc->changed;
        excess += graph->backwards.items[use] ? -arc->excess : arc->excess;
        layer->error = greater(layer->error, arc->error);
        if (graph->arcs.items[graph->uses.items[use]].path == index) {
            layer->counts.restrained += arc->restrained;
            layer->counts.unmoved += arc->unmoved;
        }
    }
    layer->counts.inexact += graph->paths[index].kind >= PATH_SHELL &&
                             fabs(excess) > INEXACT_AREA * fabs(level->ring_areas[index]);
    return changed;
}

static bool add_path(PathBuilder *builder, uint32_t index, uint32_t first_feature,
                     ReshapedLayer *layer) {
    const Path *path = &builder->graph->paths[index];
    bool present = level_has_path(&builder->level->input, path);
    const bool changed = present && count_path(builder->level, index, layer);
    if (!(changed ? add_changed_path(builder, index)
                  : add_unchanged_path(builder, path, &present)) ||
        !LIST_RESERVE(&builder->depth, builder->to->points.count))
        return false;
    while (builder->depth.count < builder->to->points.count)
        builder->depth.items[builder->depth.count++] = present;
    return shapes_end_path(builder->to, path->feature - first_feature, path->kind);
}

zl_status reshaped_layer(const ReshapedLevel *level, uint32_t first_feature, const Shapes *source,
                         Owned *owned, ReshapedLayer *layer) {
    const ArcGraph *graph = level->guard.graph;
    PathBuilder builder = {
        .level = level, .graph = graph, .from = *graph->input.shapes, .to = OWN(owned, Shapes, 1)};
    if (!builder.to)
        return ZL_NO_MEMORY;
    builder.from.z.count = source->z.count ? builder.from.z.count : 0;
    builder.from.m.count = source->m.count ? builder.from.m.count : 0;
    Shapes *to = builder.to;
    to->feature_count = source->feature_count;
    *layer = (ReshapedLayer){0};
    const size_t end = first_path_of(&builder.from, first_feature + source->feature_count);
    bool fine = LIST_RESERVE(&builder.depth, 1);
    for (size_t path = first_path_of(&builder.from, first_feature); fine && path < end; path++)
        fine = add_path(&builder, (uint32_t)path, first_feature, layer);
    free(builder.own.items);
    layer->view = (LevelView){to, builder.depth.items, 0};
    void *const blocks[] = {to->points.items, to->z.items, to->m.items, to->paths.items,
                            builder.depth.items};
    for (size_t k = 0; k < LENGTH(blocks); k++) {
        fine = fine && LIST_PUSH(owned, blocks[k]);
        if (!fine)
            free(blocks[k]);
    }
    return fine ? ZL_OK : ZL_NO_MEMORY;
}
