/*
 * Merges the cells' results back into the order of the features. Each cell lists its runs of
 * vertices in ascending order, so one reader for each cell is enough. A batch is put together while
 * the one before it is written.
 */
#include "pipeline/cells/assemble.h"

#include "base/tasks.h"
#include "solve/levels.h"
#include "solve/ranks.h"

#include <string.h>

/* A batch of features, and its results from all cells. */
typedef struct AssemblySlot {
    InputBatch input;
    Bytes arrays[ZL_MAX_LEVELS]; /* for each column */
    LayerResult result;
} AssemblySlot;

typedef struct Assembly {
    const Group *group;
    const CellResults *results;
    const FeatureCache *cache; /* NULL to read the source */
    ResultColumns columns;
    ResultReader *readers; /* for each cell */
    uint8_t *buffers;
    size_t layer, next_cached; /* the layer being written, and the next batch in the cache */
    uint64_t vertices;         /* before the next batch */
    Digest digest;
    AssemblySlot slots[2];
} Assembly;

static zl_status refuse_source(const Assembly *assembly, Error *err) {
    const LayerReader *reader = &assembly->group->lead->reader;
    return FAIL(err, ZL_FAILED,
                "layer %s of %s is not what the shares were made from; give merge their source, or "
                "make them again, with merge's -f and --lco if that format moves coordinates",
                reader->layer->name, source_name(reader->input->source));
}

static zl_status next_batch(Assembly *assembly, InputBatch *input, Error *err) {
    const FeatureCache *cache = assembly->cache;
    if (cache) {
        batch_clear(&input->batch);
        const bool more = assembly->next_cached < cache->batches.count &&
                          cache->batches.items[assembly->next_cached].layer == assembly->layer;
        return more
                   ? feature_cache_take(cache, assembly->group, assembly->next_cached++, input, err)
                   : ZL_OK;
    }
    LayerWriter *writer = &assembly->group->writers[assembly->layer];
    const double started = clock_seconds();
    TRY(layer_reader_read(&writer->reader, assembly->group->batch_bytes, &input->batch, err));
    TRY(layer_reader_describe(&writer->reader, input, err));
    digest_geometry(&assembly->digest, &input->geometry);
    writer->read_seconds += clock_seconds() - started;
    return ZL_OK;
}

/* Fills the slot's columns from the runs that lie in its batch, which must cover it exactly. */
static zl_status read_columns(Assembly *assembly, AssemblySlot *slot, Error *err) {
    const ResultColumns *columns = &assembly->columns;
    const size_t count = slot->input.batch.shapes.points.count;
    for (unsigned column = 0; column < columns->count; column++) {
        const size_t size = count * columns->sizes[column] + 1;
        if (!LIST_RESERVE(&slot->arrays[column], size))
            return ZL_NO_MEMORY;
        memset(slot->arrays[column].items, 0, size);
    }
    const uint64_t first = assembly->vertices, end = first + count;
    uint64_t covered = 0;
    for (size_t cell = 0; cell < assembly->results->cell_count; cell++) {
        for (ResultReader *reader = &assembly->readers[cell]; reader->first < end;) {
            if (reader->first < first || reader->count > end - reader->first)
                return refuse_source(assembly, err);
            covered += reader->count;
            TRY(result_reader_next(reader, columns, slot->arrays, (size_t)(reader->first - first),
                                   err));
        }
    }
    return covered == count ? ZL_OK : refuse_source(assembly, err);
}

/* Presents the slot's columns as the levels or ranks that the writer takes. */
static zl_status set_result(const Assembly *assembly, AssemblySlot *slot, Worker *worker) {
    const Shapes *shapes = &slot->input.batch.shapes;
    if (assembly->columns.ranks) {
        const double *error = (void *)slot->arrays[0].items;
        uint32_t *rank = (void *)slot->arrays[1].items;
        slot->result.ranks = (Ranks){shapes, error, rank};
        return number_ranks(shapes, error, rank, worker);
    }
    const bool nested = assembly->columns.count == 1;
    for (unsigned level = 0; level < assembly->group->lead->reader.plan.level_count; level++) {
        const LevelView view = {shapes, slot->arrays[nested ? 0 : level].items, nested ? level : 0};
        slot->result.levels[level].view = view;
        slot->result.levels[level].vertices = count_kept(&view, 0, shapes->paths.count);
    }
    return ZL_OK;
}

static zl_status fill_slot(void *context, size_t index, bool *filled, Worker *worker, Error *err) {
    Assembly *assembly = context;
    AssemblySlot *slot = &assembly->slots[index];
    const Shapes *shapes = &slot->input.batch.shapes;
    TRY(next_batch(assembly, &slot->input, err));
    *filled = shapes->feature_count > 0;
    if (*filled && !assembly->group->writers[assembly->layer].reader.copied) {
        TRY(read_columns(assembly, slot, err));
        TRY(set_result(assembly, slot, worker));
    }
    assembly->vertices += shapes->points.count;
    return ZL_OK;
}

static zl_status write_slot(void *context, size_t index, Error *err) {
    Assembly *assembly = context;
    const AssemblySlot *slot = &assembly->slots[index];
    LayerWriter *writer = &assembly->group->writers[assembly->layer];
    const int64_t expected = writer->reader.layer->feature_count;
    group_progress(assembly->group, "writing",
                   expected > 0 ? (double)writer->features / (double)expected : -1);
    return layer_writer_write(writer, &slot->input.batch, &slot->result, err);
}

static zl_status write_layers(Assembly *assembly, Error *err) {
    const Group *group = assembly->group;
    const CellResults *results = assembly->results;
    const size_t size = group_buffer_size(group, results->cell_count);
    assembly->columns = columns_of(group);
    assembly->readers = NEW(ResultReader, results->cell_count);
    assembly->buffers = memory_take(results->cell_count, size);
    if (!assembly->readers || !assembly->buffers)
        return ZL_NO_MEMORY;
    for (size_t cell = 0; cell < results->cell_count; cell++) {
        assembly->readers[cell] = (ResultReader){results->file, results->cells[cell],
                                                 assembly->buffers + cell * size, .capacity = size};
        TRY(result_reader_start(&assembly->readers[cell], group, err));
    }
    for (; assembly->layer < group->count; assembly->layer++) {
        LayerWriter *writer = &group->writers[assembly->layer];
        writer->cells = results->cell_count;
        if (!assembly->cache)
            TRY(layer_reader_start(&writer->reader, err));
        TRY(double_buffer_run(&(DoubleBuffer){fill_slot, write_slot, assembly}, group->job->worker,
                              err));
        TRY(layer_writer_end(writer, err));
    }
    return ZL_OK;
}

static zl_status assemble(Assembly *assembly, Error *err) {
    const zl_status status = write_layers(assembly, err);
    for (AssemblySlot *slot = assembly->slots; slot < assembly->slots + LENGTH(assembly->slots);
         slot++) {
        input_batch_finish(&slot->input);
        for (size_t column = 0; column < LENGTH(slot->arrays); column++)
            free(slot->arrays[column].items);
    }
    free(assembly->readers);
    free(assembly->buffers);
    return status;
}

zl_status assemble_cached(const Group *group, const CellResults *results, const FeatureCache *cache,
                          Error *err) {
    return assemble(&(Assembly){.group = group, .results = results, .cache = cache}, err);
}

zl_status assemble_source(const Group *group, const CellResults *results, uint64_t expected,
                          Error *err) {
    Assembly assembly = {.group = group, .results = results};
    TRY(assemble(&assembly, err));
    return assembly.digest.source == expected ? ZL_OK : refuse_source(&assembly, err);
}
