/* Sorts the paths that remain by feature, and copies their vertices into shapes for each layer. */
#include "solve/remaining_layers.h"

#include "base/sort.h"

typedef struct LayerCopy {
    const ArcGraph *graph;
    const Remains *remains;
    const Keyed *order;     /* of the layer's paths */
    const uint8_t *is_held; /* for each id: one of its twins is locked; may be NULL */
    Shapes *shapes;
    uint8_t *locked;
    uint32_t *origin;
} LayerCopy;

static zl_status copy_paths(void *context, size_t first, size_t end, Worker *worker) {
    (void)worker;
    const LayerCopy *copy = context;
    const ArcGraph *graph = copy->graph;
    const Shapes *from = graph->input.shapes;
    const Shapes *to = copy->shapes;
    for (size_t index = first; index < end; index++) {
        const Path *path = &to->paths.items[index];
        const uint32_t *origin = copy->remains->vertices.items +
                                 copy->remains->paths.items[copy->order[index].index].first;
        memcpy(copy->origin + path->first, origin, path->count * sizeof *origin);
        for (uint32_t k = 0; k < path->count; k++)
            to->points.items[path->first + k] = from->points.items[origin[k]];
        for (uint32_t k = 0; to->z.count && k < path->count; k++)
            to->z.items[path->first + k] = from->z.items[origin[k]];
        for (uint32_t k = 0; to->m.count && k < path->count; k++)
            to->m.items[path->first + k] = from->m.items[origin[k]];
        for (uint32_t k = 0; copy->locked && k < path->count; k++)
            copy->locked[path->first + k] = graph->marks[origin[k]] & MARK_REPEAT
                                                ? graph->input.locked[origin[k]]
                                                : copy->is_held[graph->twin[origin[k]]];
    }
    return ZL_OK;
}

static zl_status copy_layer(RemainingLayers *remaining, LayerCopy *copy, size_t path_count,
                            uint32_t layer, const LayerGeometry *source, Worker *worker) {
    const uint32_t first_feature = layer ? copy->graph->input.layer_ends[layer - 1] : 0;
    const Path *paths = copy->remains->paths.items;
    size_t count = 0;
    for (size_t k = 0; k < path_count; k++)
        count += paths[copy->order[k].index].count;
    bool fine = true;
    copy->shapes = own_shapes(&remaining->owned, count, path_count, source->shapes->z.count,
                              source->shapes->m.count);
    copy->locked = own_if(copy->is_held, &remaining->owned, count, 1, &fine);
    if (!copy->shapes || !fine)
        return ZL_NO_MEMORY;
    copy->shapes->feature_count = source->shapes->feature_count;
    for (uint32_t k = 0, first = 0; k < path_count; k++) {
        const Path path = paths[copy->order[k].index];
        copy->shapes->paths.items[k] =
            (Path){first, path.count, path.feature - first_feature, path.kind};
        first += path.count;
    }
    copy->origin = remaining->origin + remaining->vertex_count;
    remaining->vertex_count += count;
    remaining->layers[layer] = (LayerGeometry){.shapes = copy->shapes, .locked = copy->locked};
    return parallel_for(worker, path_count, 64, copy_paths, copy);
}

/* A joint or a new corner is written from one of its twins, which need not be the locked one. */
static const uint8_t *find_held(const ArcGraph *graph, Arena *arena) {
    const size_t count = graph->input.shapes->points.count;
    uint8_t *is_held = TAKE(arena, uint8_t, count);
    if (!is_held)
        return NULL;
    memset(is_held, 0, count);
    for (size_t v = 0; v < count; v++)
        is_held[graph->twin[v]] |= graph->input.locked[v];
    return is_held;
}

static zl_status copy_layers(RemainingLayers *remaining, LayerCopy *copy,
                             const LayerGeometry *sources, Worker *worker) {
    const TopologyInput *input = &copy->graph->input;
    const size_t count = copy->remains->paths.count;
    Keyed *order = TAKE(&worker->arena, Keyed, count);
    copy->is_held = input->locked ? find_held(copy->graph, &worker->arena) : NULL;
    remaining->layers = OWN(&remaining->owned, LayerGeometry, input->layer_count);
    remaining->origin = OWN(&remaining->owned, uint32_t, copy->remains->vertices.count);
    if (!order || (input->locked && !copy->is_held) || !remaining->layers || !remaining->origin)
        return ZL_NO_MEMORY;
    for (uint32_t k = 0; k < count; k++)
        order[k] = (Keyed){copy->remains->paths.items[k].feature, k};
    TRY(sort_keyed(order, count, &worker->arena));
    size_t end = 0;
    for (uint32_t layer = 0; layer < input->layer_count; layer++) {
        const size_t first = end;
        while (end < count && order[end].key < input->layer_ends[layer])
            end++;
        copy->order = order + first;
        TRY(copy_layer(remaining, copy, end - first, layer, &sources[layer], worker));
    }
    return ZL_OK;
}

zl_status remaining_layers_make(RemainingLayers *remaining, const Remains *remains,
                                const ArcGraph *graph, const LayerGeometry *sources,
                                Worker *worker) {
    if (remains->vertices.count > MAX_SHAPE_VERTICES)
        return ZL_TOO_LARGE;
    const ArenaMark mark = arena_mark(&worker->arena);
    const zl_status status =
        copy_layers(remaining, &(LayerCopy){.graph = graph, .remains = remains}, sources, worker);
    arena_release(&worker->arena, mark);
    return status;
}
