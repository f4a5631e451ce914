/*
 * A layer is read in its own CRS, where borders that neighbours share are still exactly equal and
 * locks are marked. Only then is it projected.
 */
#include "commands/tiles/layers.h"

#include "commands/tiles/mercator.h"
#include "geom/shapes_build.h"
#include "pipeline/plan.h"
#include "pipeline/share_borders.h"
#include "text/strings.h"

static bool is_taken(const TileSources *sources, const char *name) {
    for (size_t k = 0; k < sources->layer_count; k++)
        if (sources->layers[k].name && strcmp(sources->layers[k].name, name) == 0)
            return true;
    return false;
}

/* The layers of a tile must have different names. */
static zl_status name_layer(const TileSources *sources, TiledLayer *layer) {
    Input *input = layer->reader.input;
    const char *own = layer->reader.layer->name;
    char *name = strdup(own);
    for (unsigned number = 2; name && is_taken(sources, name); number++) {
        free(name);
        name = formatted("%s_%u", own, number);
    }
    if (name && strcmp(name, own) != 0)
        notices_add(&input->notices, 0,
                    "layer %s of %s is called %s in the tiles, as its name is taken", own,
                    source_name(input->source), name);
    layer->name = name;
    return name ? ZL_OK : ZL_NO_MEMORY;
}

static zl_status add_layer(TileSources *sources, Input *input, size_t index, const char *path,
                           Error *err) {
    const Layer *source = source_layer(input->source, index);
    if (source->type == wkbNone) {
        notices_add(&input->notices, 0, "layer %s has no geometry, and is left out", source->name);
        return ZL_OK;
    }
    if (!source->crs && source->feature_count != 0)
        return FAIL(err, ZL_FAILED, "layer %s of %s has no CRS; state it with --source-crs",
                    source->name, source_name(input->source));
    TiledLayer *layer = &sources->layers[sources->layer_count++];
    layer->input_path = path;
    TRY(layer_reader_open(&layer->reader, input, index, err));
    /* Points go through the solver too, since they may be filtered, locked or in the way. */
    if (layer->reader.copied) {
        layer->reader.copied = false;
        TRY(plan_set_method(&layer->reader, err));
    }
    /* The zooms are given to the solver one at a time. */
    layer->reader.plan.level_count = 0;
    return name_layer(sources, layer);
}

zl_status tile_sources_open(TileSources *sources, Job *job, Error *err) {
    const StringList *paths = &job->request->inputs;
    size_t layers = 0;
    if (!(sources->inputs = NEW_ZEROED(Input, paths->count)))
        return ZL_NO_MEMORY;
    for (size_t k = 0; k < paths->count; k++) {
        job->input = paths->items[k];
        TRY(input_open(&sources->inputs[sources->input_count++], job, NULL, err));
        sources->inputs[k].together = sources->inputs;
        sources->inputs[k].together_count = paths->count;
        const Source *source = sources->inputs[k].source;
        layers += source_layer_count(source);
        for (const char *const *file = source_files(source); *file; file++)
            if (!LIST_PUSH(&sources->files, *file))
                return ZL_NO_MEMORY;
    }
    const StringList *locks = &job->request->solve.locks;
    if (!LIST_APPEND(&sources->files, locks) || !LIST_PUSH(&sources->files, NULL) ||
        !(sources->layers = NEW_ZEROED(TiledLayer, layers)))
        return ZL_NO_MEMORY;
    for (size_t k = 0; k < paths->count; k++)
        for (size_t index = 0; index < source_layer_count(sources->inputs[k].source); index++)
            TRY(add_layer(sources, &sources->inputs[k], index, paths->items[k], err));
    return ZL_OK;
}

static void drop_ordinates(Shapes *shapes) {
    free(shapes->z.items);
    free(shapes->m.items);
    shapes->z.items = shapes->m.items = NULL;
    shapes->z.count = shapes->z.capacity = shapes->m.count = shapes->m.capacity = 0;
}

/* Projecting may add vertices, so the locks travel in m, where thin_points() also finds them. */
static zl_status project_layer(TiledLayer *layer, Error *err) {
    InputBatch *load = &layer->load;
    Input *input = layer->reader.input;
    Shapes *shapes = &load->batch.shapes;
    const bool has_locks = load->geometry.locked;
    if (has_locks && !LIST_RESERVE(&shapes->m, shapes->points.count))
        return ZL_NO_MEMORY;
    for (size_t v = 0; has_locks && v < shapes->points.count; v++)
        shapes->m.items[shapes->m.count++] = load->locked.items[v];
    TRY(project_to_mercator(shapes, layer->reader.layer->crs, &load->batch,
                            input->options.skip_failures ? &input->notices : NULL,
                            input->job->worker, err));
    if (has_locks && !LIST_RESERVE(&load->locked, shapes->points.count))
        return ZL_NO_MEMORY;
    for (size_t v = 0; v < shapes->m.count; v++)
        load->locked.items[v] = shapes->m.items[v] > 0;
    load->geometry.locked = has_locks ? load->locked.items : NULL;
    for (uint32_t feature = 0, path = 0; feature < shapes->feature_count; feature++) {
        load->batch.records.items[feature].first_path = path;
        while (path < shapes->paths.count && shapes->paths.items[path].feature == feature)
            path++;
    }
    return ZL_OK;
}

/* Counts the features that lie wholly north or wholly south of the last tiles. */
static uint64_t count_beyond_the_map(const Batch *batch) {
    const Shapes *shapes = &batch->shapes;
    uint64_t count = 0;
    for (uint32_t feature = 0; feature < shapes->feature_count; feature++) {
        const uint32_t first = batch->records.items[feature].first_path,
                       end = batch_path_end(batch, feature);
        if (first == end)
            continue;
        uint32_t v = shapes->paths.items[first].first;
        const uint32_t last = path_last(&shapes->paths.items[end - 1]);
        const double side = copysign(1, shapes->points.items[v].y);
        while (v <= last && side * shapes->points.items[v].y > MERCATOR_HALF)
            v++;
        count += v > last;
    }
    return count;
}

zl_status tiled_layer_load(TiledLayer *layer, Error *err) {
    LayerReader *reader = &layer->reader;
    Batch *batch = &layer->load.batch;
    Job *job = reader->input->job;
    job->input = layer->input_path;
    /* The layer will be measured in Mercator's plane, so it needs no metric. */
    reader->metres = false;
    TRY(layer_reader_plan(reader, err));
    TRY(layer_reader_start(reader, err));
    TRY(layer_reader_read_whole(reader, layer->name, batch, err));
    layer->source_vertices = batch->shapes.points.count;
    for (uint32_t feature = 0; feature < batch->records.count; feature++)
        layer->without_geometry +=
            batch->records.items[feature].first_path == batch_path_end(batch, feature);
    drop_ordinates(&batch->shapes);
    TRY(share_borders(&batch->shapes, reader->plan.scope, job->worker));
    TRY(layer_reader_describe(reader, &layer->load, err));
    TRY(project_layer(layer, err));
    layer->beyond_the_map = count_beyond_the_map(batch);
    layer->repaired = NEW_ZEROED(uint8_t, batch->records.count);
    return layer->repaired ? ZL_OK : ZL_NO_MEMORY;
}

void tile_sources_close(TileSources *sources) {
    for (size_t k = 0; k < sources->layer_count; k++) {
        TiledLayer *layer = &sources->layers[k];
        input_batch_finish(&layer->load);
        layer_reader_close(&layer->reader);
        batch_finish(&layer->rows);
        free(layer->row.items);
        free(layer->name);
        free(layer->repaired);
    }
    for (size_t k = 0; k < sources->input_count; k++)
        input_close(&sources->inputs[k]);
    free(sources->layers);
    free(sources->inputs);
    free(sources->files.items);
    *sources = (TileSources){0};
}
