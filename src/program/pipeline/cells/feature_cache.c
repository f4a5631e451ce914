/*
 * Writes each batch's arrays to a temporary file as they are in memory, and reads them back. While
 * filling, it also samples the vertices for the partition and, under --shard, hashes them.
 */
#include "pipeline/cells/feature_cache.h"

#include "base/tasks.h"

#include <assert.h>

/* A reference to a LIST of any item type. */
typedef struct ListRef {
    void *items; /* the address of its pointer */
    size_t *count, *capacity;
    size_t item_size;
} ListRef;

#define ARRAY(list)                                                                                \
    { &(list).items, &(list).count, &(list).capacity, sizeof *(list).items }

/* The arrays of a batch that are cached. Ranks are not, since `extract` never uses cells. */
static ListRef array_of(InputBatch *input, size_t index) {
    Batch *batch = &input->batch;
    Shapes *shapes = &batch->shapes;
    const ListRef arrays[] = {ARRAY(shapes->points), ARRAY(shapes->z),       ARRAY(shapes->m),
                              ARRAY(shapes->paths),  ARRAY(batch->original), ARRAY(batch->records),
                              ARRAY(batch->nodes),   ARRAY(batch->bytes),    ARRAY(input->locked),
                              ARRAY(input->factor)};
    _Static_assert(LENGTH(arrays) == CACHED_ARRAYS, "each has an extent");
    assert(index < CACHED_ARRAYS);
    return arrays[index];
}

static void *data_of(ListRef array) {
    void *data;
    memcpy(&data, array.items, sizeof data);
    return data;
}

zl_status group_read_ahead(const Group *group, bool *fits, Error *err) {
    size_t used = 0;
    for (size_t i = 0; i < group->count && used < group->whole_bytes; i++) {
        LayerWriter *writer = &group->writers[i];
        const double started = clock_seconds();
        group_progress(group, "reading", -1);
        TRY(layer_reader_read_ahead(&writer->reader, group->whole_bytes - used, err));
        used += batch_size(&writer->reader.ahead);
        writer->read_seconds += clock_seconds() - started;
    }
    *fits = used < group->whole_bytes;
    return ZL_OK;
}

typedef struct CacheFilling {
    FeatureCache *cache;
    const Group *group;
    size_t layer;
    bool continues; /* false if the layer ended with what was read ahead */
    InputBatch inputs[2];
} CacheFilling;

static zl_status read_batch(void *context, size_t slot, bool *filled, Worker *worker, Error *err) {
    (void)worker;
    CacheFilling *filling = context;
    LayerWriter *writer = &filling->group->writers[filling->layer];
    InputBatch *input = &filling->inputs[slot];
    const double started = clock_seconds();
    *filled = false;
    if (!filling->continues && !writer->reader.is_ahead)
        return ZL_OK;
    TRY(layer_reader_read(&writer->reader, filling->group->batch_bytes, &input->batch, err));
    *filled = input->batch.shapes.feature_count > 0;
    writer->read_seconds += clock_seconds() - started;
    return ZL_OK;
}

static zl_status cache_batch(void *context, size_t slot, Error *err) {
    CacheFilling *filling = context;
    FeatureCache *cache = filling->cache;
    InputBatch *input = &filling->inputs[slot];
    const Shapes *shapes = &input->batch.shapes;
    TRY(layer_reader_describe(&filling->group->writers[filling->layer].reader, input, err));
    input->locked.count = input->geometry.locked ? shapes->points.count : 0;
    input->factor.count = input->geometry.factor ? shapes->feature_count : 0;

    CachedBatch cached = {cache->vertices, cache->features, .layer = filling->layer};
    for (size_t k = 0; k < CACHED_ARRAYS; k++) {
        const ListRef array = array_of(input, k);
        TRY(temp_file_add(&cache->file, data_of(array), *array.count * array.item_size,
                          &cached.arrays[k], err));
    }
    if (!LIST_PUSH(&cache->batches, cached))
        return ZL_NO_MEMORY;
    cache->vertices += shapes->points.count;
    cache->features += shapes->feature_count;
    if (filling->group->job->request->cells.shard)
        digest_geometry(&cache->digest, &input->geometry);
    group_progress(filling->group, "reading", -1);
    return sample_add(&cache->sample, shapes);
}

static zl_status cache_layer(CacheFilling *filling, Error *err) {
    const Group *group = filling->group;
    LayerWriter *writer = &group->writers[filling->layer];
    filling->continues = filling->layer + 1 == group->count || !writer[1].reader.is_ahead;
    TRY(layer_reader_plan(&writer->reader, err));
    TRY(layer_reader_start(&writer->reader, err));
    return double_buffer_run(&(DoubleBuffer){read_batch, cache_batch, filling}, group->job->worker,
                             err);
}

zl_status feature_cache_fill(FeatureCache *cache, const Group *group, Error *err) {
    CacheFilling filling = {.cache = cache, .group = group};
    zl_status status = temp_file_open(&cache->file, err);
    for (; status == ZL_OK && filling.layer < group->count; filling.layer++)
        status = cache_layer(&filling, err);
    input_batch_finish(&filling.inputs[0]);
    input_batch_finish(&filling.inputs[1]);
    return status;
}

zl_status feature_cache_take(const FeatureCache *cache, const Group *group, size_t index,
                             InputBatch *input, Error *err) {
    const CachedBatch *cached = &cache->batches.items[index];
    for (size_t k = 0; k < CACHED_ARRAYS; k++) {
        const ListRef array = array_of(input, k);
        const size_t count = (size_t)cached->arrays[k].size / array.item_size;
        if (!memory_grow(array.items, array.capacity, count, array.item_size))
            return ZL_NO_MEMORY;
        *array.count = count;
        TRY(temp_file_read(&cache->file, cached->arrays[k], data_of(array), err));
    }
    input->batch.layer = group->writers[cached->layer].reader.layer;
    input->batch.shapes.feature_count = (uint32_t)input->batch.records.count;
    return ZL_OK;
}

void feature_cache_finish(FeatureCache *cache) {
    temp_file_close(&cache->file);
    free(cache->batches.items);
    free(cache->sample.points.items);
    *cache = (FeatureCache){0};
}
