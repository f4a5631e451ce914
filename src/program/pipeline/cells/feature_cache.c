#include "pipeline/cells/feature_cache.h"

#include "base/tasks.h"

/* Any LIST. */
typedef struct Array {
    void *items; /* the address of its pointer */
    size_t *count, *capacity;
    size_t item_size;
} Array;

#define ARRAY(list)                                                                                \
    { &(list).items, &(list).count, &(list).capacity, sizeof *(list).items }

/* Ranks that were read are not among them: `extract` makes no cells. */
static Array array_of(InputBatch *load, size_t index) {
    Batch *batch = &load->batch;
    Shapes *shapes = &batch->shapes;
    const Array arrays[] = {ARRAY(shapes->points), ARRAY(shapes->z),       ARRAY(shapes->m),
                            ARRAY(shapes->paths),  ARRAY(batch->original), ARRAY(batch->records),
                            ARRAY(batch->nodes),   ARRAY(batch->bytes),    ARRAY(load->locked),
                            ARRAY(load->factor)};
    _Static_assert(LENGTH(arrays) == LOAD_ARRAYS, "each has an extent");
    return arrays[index];
}

static void *data_of(Array array) {
    void *data;
    memcpy(&data, array.items, sizeof data);
    return data;
}

zl_status group_read_ahead(const Group *group, bool *fits, Error *err) {
    size_t used = 0;
    for (size_t i = 0; i < group->count && used < group->whole; i++) {
        LayerWriter *writer = &group->writers[i];
        const double started = clock_seconds();
        group_show(group, "reading", -1);
        TRY(layer_reader_read_ahead(&writer->reader, group->whole - used, err));
        used += batch_size(&writer->reader.ahead);
        writer->read_seconds += clock_seconds() - started;
    }
    *fits = used < group->whole;
    return ZL_OK;
}

typedef struct CacheFilling {
    FeatureCache *cache;
    const Group *group;
    size_t layer;
    bool continues; /* false if the layer ended with what was read ahead */
    InputBatch loads[2];
} CacheFilling;

static zl_status read_load(void *context, size_t slot, bool *filled, Worker *worker, Error *err) {
    (void)worker;
    CacheFilling *filling = context;
    LayerWriter *writer = &filling->group->writers[filling->layer];
    InputBatch *load = &filling->loads[slot];
    const double started = clock_seconds();
    *filled = false;
    if (!filling->continues && !writer->reader.is_ahead)
        return ZL_OK;
    TRY(layer_reader_read(&writer->reader, filling->group->batch, &load->batch, err));
    *filled = load->batch.shapes.feature_count > 0;
    writer->read_seconds += clock_seconds() - started;
    return ZL_OK;
}

static zl_status shelve_load(void *context, size_t slot, Error *err) {
    CacheFilling *filling = context;
    FeatureCache *cache = filling->cache;
    InputBatch *load = &filling->loads[slot];
    const Shapes *shapes = &load->batch.shapes;
    TRY(layer_reader_describe(&filling->group->writers[filling->layer].reader, load, err));
    load->locked.count = load->geometry.locked ? shapes->points.count : 0;
    load->factor.count = load->geometry.factor ? shapes->feature_count : 0;

    CachedBatch shelved = {cache->vertices, cache->features, .layer = filling->layer};
    for (size_t k = 0; k < LOAD_ARRAYS; k++) {
        const Array array = array_of(load, k);
        TRY(temp_file_add(&cache->spool, data_of(array), *array.count * array.item_size,
                          &shelved.arrays[k], err));
    }
    if (!LIST_PUSH(&cache->loads, shelved))
        return ZL_NO_MEMORY;
    cache->vertices += shapes->points.count;
    cache->features += shapes->feature_count;
    if (filling->group->job->request->cells.shard)
        digest_sheet(&cache->digest, &load->geometry);
    group_show(filling->group, "reading", -1);
    return sample_add(&cache->sample, shapes);
}

static zl_status shelve_layer(CacheFilling *filling, Error *err) {
    const Group *group = filling->group;
    LayerWriter *writer = &group->writers[filling->layer];
    filling->continues = filling->layer + 1 == group->count || !writer[1].reader.is_ahead;
    TRY(layer_reader_plan(&writer->reader, err));
    TRY(layer_reader_start(&writer->reader, err));
    return relay_run(&(Relay){read_load, shelve_load, filling}, group->job->worker, err);
}

zl_status feature_cache_fill(FeatureCache *cache, const Group *group, Error *err) {
    CacheFilling filling = {.cache = cache, .group = group};
    zl_status status = temp_file_open(&cache->spool, err);
    for (; status == ZL_OK && filling.layer < group->count; filling.layer++)
        status = shelve_layer(&filling, err);
    input_batch_finish(&filling.loads[0]);
    input_batch_finish(&filling.loads[1]);
    return status;
}

zl_status feature_cache_take(const FeatureCache *cache, const Group *group, size_t index,
                             InputBatch *load, Error *err) {
    const CachedBatch *shelved = &cache->loads.items[index];
    for (size_t k = 0; k < LOAD_ARRAYS; k++) {
        const Array array = array_of(load, k);
        const size_t count = (size_t)shelved->arrays[k].size / array.item_size;
        if (!memory_grow(array.items, array.capacity, count, array.item_size))
            return ZL_NO_MEMORY;
        *array.count = count;
        TRY(temp_file_read(&cache->spool, shelved->arrays[k], data_of(array), err));
    }
    load->batch.layer = group->writers[shelved->layer].reader.layer;
    load->batch.shapes.feature_count = (uint32_t)load->batch.records.count;
    return ZL_OK;
}

void feature_cache_finish(FeatureCache *cache) {
    temp_file_close(&cache->spool);
    free(cache->loads.items);
    free(cache->sample.points.items);
    *cache = (FeatureCache){0};
}
