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
static Array array_of(Load *load, size_t index) {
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

zl_status group_read_ahead(const Group *group, bool *fits, Fault *fault) {
    size_t used = 0;
    for (size_t i = 0; i < group->count && used < group->whole; i++) {
        Product *product = &group->products[i];
        const double started = clock_seconds();
        group_show(group, "reading", -1);
        TRY(feed_read_ahead(&product->feed, group->whole - used, fault));
        used += batch_size(&product->feed.ahead);
        product->read_seconds += clock_seconds() - started;
    }
    *fits = used < group->whole;
    return ZL_OK;
}

typedef struct Filling {
    Shelf *shelf;
    const Group *group;
    size_t layer;
    bool continues; /* false if the layer ended with what was read ahead */
    Load loads[2];
} Filling;

static zl_status read_load(void *context, size_t slot, bool *filled, Worker *worker, Fault *fault) {
    (void)worker;
    Filling *filling = context;
    Product *product = &filling->group->products[filling->layer];
    Load *load = &filling->loads[slot];
    const double started = clock_seconds();
    *filled = false;
    if (!filling->continues && !product->feed.is_ahead)
        return ZL_OK;
    TRY(feed_read(&product->feed, filling->group->batch, &load->batch, fault));
    *filled = load->batch.shapes.feature_count > 0;
    product->read_seconds += clock_seconds() - started;
    return ZL_OK;
}

static zl_status shelve_load(void *context, size_t slot, Fault *fault) {
    Filling *filling = context;
    Shelf *shelf = filling->shelf;
    Load *load = &filling->loads[slot];
    const Shapes *shapes = &load->batch.shapes;
    TRY(feed_sheet(&filling->group->products[filling->layer].feed, load, fault));
    load->locked.count = load->sheet.locked ? shapes->points.count : 0;
    load->factor.count = load->sheet.factor ? shapes->feature_count : 0;

    Shelved shelved = {shelf->vertices, shelf->features, .layer = filling->layer};
    for (size_t k = 0; k < LOAD_ARRAYS; k++) {
        const Array array = array_of(load, k);
        TRY(spool_add(&shelf->spool, data_of(array), *array.count * array.item_size,
                      &shelved.arrays[k], fault));
    }
    if (!LIST_PUSH(&shelf->loads, shelved))
        return ZL_NO_MEMORY;
    shelf->vertices += shapes->points.count;
    shelf->features += shapes->feature_count;
    if (filling->group->job->request->shard)
        digest_sheet(&shelf->digest, &load->sheet);
    group_show(filling->group, "reading", -1);
    return sample_add(&shelf->sample, shapes);
}

static zl_status shelve_layer(Filling *filling, Fault *fault) {
    const Group *group = filling->group;
    Product *product = &group->products[filling->layer];
    filling->continues = filling->layer + 1 == group->count || !product[1].feed.is_ahead;
    TRY(feed_plan(&product->feed, fault));
    TRY(feed_start(&product->feed, fault));
    return relay_run(&(Relay){read_load, shelve_load, filling}, group->job->worker, fault);
}

zl_status shelf_fill(Shelf *shelf, const Group *group, Fault *fault) {
    Filling filling = {.shelf = shelf, .group = group};
    zl_status status = spool_open(&shelf->spool, fault);
    for (; status == ZL_OK && filling.layer < group->count; filling.layer++)
        status = shelve_layer(&filling, fault);
    load_finish(&filling.loads[0]);
    load_finish(&filling.loads[1]);
    return status;
}

zl_status shelf_take(const Shelf *shelf, const Group *group, size_t index, Load *load,
                     Fault *fault) {
    const Shelved *shelved = &shelf->loads.items[index];
    for (size_t k = 0; k < LOAD_ARRAYS; k++) {
        const Array array = array_of(load, k);
        const size_t count = (size_t)shelved->arrays[k].size / array.item_size;
        if (!memory_grow(array.items, array.capacity, count, array.item_size))
            return ZL_NO_MEMORY;
        *array.count = count;
        TRY(spool_read(&shelf->spool, shelved->arrays[k], data_of(array), fault));
    }
    load->batch.layer = group->products[shelved->layer].feed.layer;
    load->batch.shapes.feature_count = (uint32_t)load->batch.records.count;
    return ZL_OK;
}

void shelf_finish(Shelf *shelf) {
    spool_close(&shelf->spool);
    free(shelf->loads.items);
    free(shelf->sample.points.items);
    *shelf = (Shelf){0};
}
