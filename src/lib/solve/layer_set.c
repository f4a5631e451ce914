/* Concatenates layers and obstacles into one set of arrays, and copies one layer back out. */
#include "solve/layer_set.h"

#include <string.h>

static void copy(void *to, size_t at, const void *from, size_t count, size_t size) {
    if (to && from && count)
        memcpy((char *)to + at * size, from, count * size);
}

/* The summed sizes of the layers, and which optional arrays any of them has. */
typedef struct LayerTotals {
    size_t points, paths, features;
    bool z, m, time, locked, factor, error, rank, original;
} LayerTotals;

static void add_up(LayerTotals *totals, const LayerGeometry *layer) {
    totals->points += layer->shapes->points.count;
    totals->paths += layer->shapes->paths.count;
    totals->features += layer->shapes->feature_count;
    totals->z |= layer->shapes->z.count > 0;
    totals->m |= layer->shapes->m.count > 0;
    totals->time |= layer->time != NULL;
    totals->locked |= layer->locked != NULL;
    totals->factor |= layer->factor != NULL;
    totals->error |= layer->error != NULL;
    totals->rank |= layer->rank != NULL;
    totals->original |= layer->original != NULL;
}

typedef struct JoinedLayers {
    Shapes *shapes;
    double *time, *factor, *error;
    uint8_t *locked;
    uint32_t *rank;
    Point *original;
    LayerTotals filled;
} JoinedLayers;

static void append(JoinedLayers *joined, const LayerGeometry *layer) {
    const Shapes *from = layer->shapes;
    Shapes *to = joined->shapes;
    const size_t at = joined->filled.points, count = from->points.count;
    copy(to->points.items, at, from->points.items, count, sizeof(Point));
    copy(to->z.count ? to->z.items : NULL, at, from->z.items, from->z.count, sizeof(double));
    copy(to->m.count ? to->m.items : NULL, at, from->m.items, from->m.count, sizeof(double));
    copy(joined->time, at, layer->time, count, sizeof(double));
    copy(joined->locked, at, layer->locked, count, 1);
    copy(joined->error, at, layer->error, count, sizeof(double));
    copy(joined->rank, at, layer->rank, count, sizeof(uint32_t));
    copy(joined->original, at, layer->original ? layer->original : from->points.items, count,
         sizeof(Point));
    for (size_t k = 0; joined->error && !layer->error && k < count; k++)
        joined->error[at + k] = ZL_NEVER;
    for (uint32_t k = 0; joined->factor && k < from->feature_count; k++)
        joined->factor[joined->filled.features + k] = layer->factor ? layer->factor[k] : 1;
    for (size_t k = 0; k < from->paths.count; k++) {
        Path path = from->paths.items[k];
        path.first += (uint32_t)at;
        path.feature += (uint32_t)joined->filled.features;
        to->paths.items[joined->filled.paths + k] = path;
    }
    add_up(&joined->filled, layer);
}

static zl_status join(LayerSet *set, const LayerGeometry *layers, const LayerGeometry *obstacles,
                      LayerTotals all) {
    Owned *owned = &set->owned;
    bool fine = true;
    JoinedLayers joined = {.shapes = own_shapes(owned, all.points, all.paths, all.z, all.m)};
    joined.time = own_if(all.time, owned, all.points, sizeof(double), &fine);
    joined.factor = own_if(all.factor, owned, all.features, sizeof(double), &fine);
    joined.error = own_if(all.error, owned, all.points, sizeof(double), &fine);
    joined.locked = own_if(all.locked, owned, all.points, 1, &fine);
    joined.rank = own_if(all.rank, owned, all.points, sizeof(uint32_t), &fine);
    joined.original = own_if(all.original, owned, all.points, sizeof(Point), &fine);
    if (!joined.shapes || !fine)
        return ZL_NO_MEMORY;
    joined.shapes->feature_count = (uint32_t)all.features;
    for (uint32_t k = 0; k < set->layer_count; k++)
        append(&joined, &layers[k]);
    if (obstacles)
        append(&joined, obstacles);
    set->all = (LayerGeometry){.shapes = joined.shapes,
                               .time = joined.time,
                               .locked = joined.locked,
                               .factor = joined.factor,
                               .error = joined.error,
                               .rank = joined.rank,
                               .original = joined.original};
    return ZL_OK;
}

static zl_status lock_unscaled(LayerSet *set) {
    const Shapes *shapes = set->all.shapes;
    uint8_t *locked = NULL;
    for (size_t k = 0; set->all.factor && k < shapes->paths.count; k++) {
        const Path *path = &shapes->paths.items[k];
        if (set->all.factor[path->feature] > 0)
            continue;
        if (!locked) {
            locked = OWN(&set->owned, uint8_t, shapes->points.count);
            if (!locked)
                return ZL_NO_MEMORY;
            copy(locked, 0, set->all.locked, shapes->points.count, 1);
            set->all.locked = locked;
        }
        memset(locked + path->first, 1, path->count);
    }
    return ZL_OK;
}

zl_status layer_set_gather(LayerSet *set, const Plan *plan, const LayerGeometry *layers,
                           uint32_t count) {
    uint32_t *ends = OWN(&set->owned, uint32_t, count);
    if (!ends)
        return ZL_NO_MEMORY;
    set->all = layers[0];
    set->layer_count = count;
    set->layer_ends = ends;
    LayerTotals totals = {0};
    for (uint32_t k = 0; k < count; k++) {
        add_up(&totals, &layers[k]);
        ends[k] = (uint32_t)totals.features;
    }
    const LayerGeometry obstacles = {.shapes = plan->obstacles};
    const bool obstructed = plan->obstacles && plan->obstacles->paths.count;
    if (obstructed)
        add_up(&totals, &obstacles);
    if (totals.points > MAX_SHAPE_VERTICES || totals.features > MAX_SHAPE_VERTICES)
        return ZL_TOO_LARGE;
    if (count > 1 || obstructed)
        TRY(join(set, layers, obstructed ? &obstacles : NULL, totals));
    return lock_unscaled(set);
}

void layer_set_replace_vertices(LayerSet *copy, const LayerSet *set,
                                const TopologyInput *vertices) {
    copy->all = (LayerGeometry){.shapes = vertices->shapes,
                                .time = vertices->time,
                                .locked = vertices->locked,
                                .factor = set->all.factor};
    copy->layer_count = set->layer_count;
    copy->layer_ends = set->layer_ends;
    copy->reshaped = true;
}

const Shapes *layer_set_shapes(const LayerSet *set, uint32_t layer, const Shapes *source,
                               Owned *owned) {
    if (!set->reshaped)
        return source;
    const Shapes *all = set->all.shapes;
    const uint32_t feature = layer_start(set, layer);
    const size_t first = first_vertex_of(all, feature), path = first_path_of(all, feature);
    const size_t count = first_vertex_of(all, set->layer_ends[layer]) - first;
    Shapes *to = own_shapes(owned, count, source->paths.count, source->z.count, source->m.count);
    if (!to)
        return NULL;
    to->feature_count = source->feature_count;
    copy(to->points.items, 0, all->points.items + first, count, sizeof(Point));
    if (to->z.count)
        copy(to->z.items, 0, all->z.items + first, count, sizeof(double));
    if (to->m.count)
        copy(to->m.items, 0, all->m.items + first, count, sizeof(double));
    for (size_t k = 0; k < to->paths.count; k++) {
        to->paths.items[k] = all->paths.items[path + k];
        to->paths.items[k].first -= (uint32_t)first;
        to->paths.items[k].feature -= feature;
    }
    return to;
}
