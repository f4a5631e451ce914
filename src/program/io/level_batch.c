/* Joins a source's attributes to new paths, and works out the geometry's structure from those. */
#include "io/level_batch.h"

#include "geom/shapes_build.h"
#include "io/wkb.h"

#include <string.h>

static unsigned simple_type(PathKind kind) {
    return kind == PATH_POINT ? wkbPoint : kind == PATH_LINE ? wkbLineString : wkbPolygon;
}

static bool has_same_kinds(const Batch *source, uint32_t feature, const Path *paths, size_t count) {
    const uint32_t first = source->records.items[feature].first_path;
    if (batch_path_end(source, feature) - first != count)
        return false;
    for (size_t k = 0; k < count; k++)
        if (source->shapes.paths.items[first + k].kind != paths[k].kind)
            return false;
    return true;
}

/* `outer` is the type of the source's geometry. */
static bool add_nodes(Batch *batch, unsigned outer, const Path *paths, size_t count) {
    if (count == 0)
        return LIST_PUSH(&batch->nodes, (Node){outer, 0});
    const unsigned type = simple_type(paths[0].kind);
    uint32_t members = 0;
    bool is_mixed = outer == wkbGeometryCollection;
    for (size_t k = 0; k < count; k++) {
        members += paths[k].kind != PATH_HOLE;
        is_mixed |= simple_type(paths[k].kind) != type;
    }
    const unsigned whole = is_mixed ? wkbGeometryCollection : type + (wkbMultiPoint - wkbPoint);
    if ((is_mixed || members > 1 || !type_has_paths(outer)) &&
        !LIST_PUSH(&batch->nodes, (Node){whole, members}))
        return false;
    for (size_t k = 0; k < count; k++) {
        if (paths[k].kind == PATH_HOLE)
            batch->nodes.items[batch->nodes.count - 1].count++;
        else if (!LIST_PUSH(&batch->nodes, (Node){simple_type(paths[k].kind), 1}))
            return false;
    }
    return true;
}

static zl_status copy_path(Batch *batch, const Shapes *from, const Path *path) {
    Shapes *to = &batch->shapes;
    const size_t at = to->points.count;
    TRY(batch_add_path(batch, path->kind, path->count));
    memcpy(to->points.items + at, from->points.items + path->first, path->count * sizeof(Point));
    if (to->z.count && from->z.count)
        memcpy(to->z.items + at, from->z.items + path->first, path->count * sizeof(double));
    if (to->m.count && from->m.count)
        memcpy(to->m.items + at, from->m.items + path->first, path->count * sizeof(double));
    return ZL_OK;
}

zl_status batch_add_paths(Batch *batch, const Batch *source, const Shapes *shapes,
                          uint32_t feature) {
    const Record *from = &source->records.items[feature];
    Record *record = &batch->records.items[batch->records.count - 1];
    record->has_z = from->has_z;
    record->has_m = from->has_m;
    const size_t first = first_path_of(shapes, feature);
    const size_t count = first_path_of(shapes, feature + 1) - first;
    const Path *paths = count ? shapes->paths.items + first : NULL;
    for (size_t k = 0; k < count; k++)
        TRY(copy_path(batch, shapes, &paths[k]));
    const uint32_t end = batch_node_end(source, feature);
    if (!has_same_kinds(source, feature, paths, count)) {
        const unsigned outer =
            from->first_node < end ? source->nodes.items[from->first_node].type : wkbPolygon;
        return add_nodes(batch, outer, paths, count) ? ZL_OK : ZL_NO_MEMORY;
    }
    for (uint32_t node = from->first_node; node < end; node++)
        if (!LIST_PUSH(&batch->nodes, source->nodes.items[node]))
            return ZL_NO_MEMORY;
    return ZL_OK;
}

static zl_status add_feature(Batch *batch, const Batch *source, const Shapes *shapes,
                             uint32_t feature, Value *values) {
    TRY(batch_add_feature(batch, source->records.items[feature].fid));
    batch_values(source, feature, values);
    for (size_t field = 0; field < source->layer->fields.count; field++)
        TRY(batch_add_value(batch, values[field]));
    TRY(batch_add_value(batch, batch_source_json(source, feature)));
    return batch_add_paths(batch, source, shapes, feature);
}

zl_status batch_of_level(const Batch *source, const LevelView *level, const uint32_t *part_of,
                         Batch *batch) {
    Shapes shapes = {0};
    Value *values = NEW(Value, source->layer->fields.count);
    batch->layer = source->layer;
    zl_status status = values ? level_view_copy(level, &shapes) : ZL_NO_MEMORY;
    for (uint32_t feature = 0; status == ZL_OK && feature < source->records.count; feature++)
        if (!part_of || part_of[feature] == feature)
            status = add_feature(batch, source, &shapes, feature, values);
    free(values);
    shapes_finish(&shapes);
    return status;
}

Layer layer_with_multi_type(const Layer *layer) {
    Layer multi = *layer;
    const OGRwkbGeometryType flat = wkbFlatten(layer->type);
    if (flat == wkbLineString || flat == wkbPolygon) {
        multi.type = OGR_GT_GetCollection(layer->type);
        multi.mixed = true;
    }
    return multi;
}
