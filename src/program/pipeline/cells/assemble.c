#include "pipeline/cells/assemble.h"

#include "base/tasks.h"
#include "solve/levels.h"
#include "solve/ranks.h"

#include <string.h>

/* A batch and what becomes of it. */
typedef struct Slot {
    Load load;
    Bytes arrays[ZL_MAX_LEVELS]; /* for each column */
    SheetResult result;
} Slot;

typedef struct Assembly {
    const Group *group;
    const Results *results;
    const Shelf *shelf; /* NULL to read the source */
    Columns columns;
    Reader *readers; /* for each cell */
    uint8_t *buffers;
    size_t layer, shelved;
    uint64_t vertices; /* before the next batch */
    Digest digest;
    Slot slots[2];
} Assembly;

static zl_status refuse_source(const Assembly *assembly, Fault *fault) {
    const Feed *feed = &assembly->group->lead->feed;
    return FAIL(fault, ZL_FAILED,
                "layer %s of %s is not what the shares were made from; give merge their source, or "
                "make them again, with merge's -f and --lco if that format moves coordinates",
                feed->layer->name, source_name(feed->input->source));
}

static zl_status next_load(Assembly *assembly, Load *load, Fault *fault) {
    const Shelf *shelf = assembly->shelf;
    if (shelf) {
        batch_clear(&load->batch);
        const bool more = assembly->shelved < shelf->loads.count &&
                          shelf->loads.items[assembly->shelved].layer == assembly->layer;
        return more ? shelf_take(shelf, assembly->group, assembly->shelved++, load, fault) : ZL_OK;
    }
    Product *product = &assembly->group->products[assembly->layer];
    const double started = clock_seconds();
    TRY(feed_read(&product->feed, assembly->group->batch, &load->batch, fault));
    TRY(feed_sheet(&product->feed, load, fault));
    digest_sheet(&assembly->digest, &load->sheet);
    product->read_seconds += clock_seconds() - started;
    return ZL_OK;
}

static zl_status gather(Assembly *assembly, Slot *slot, Fault *fault) {
    const Columns *columns = &assembly->columns;
    const size_t count = slot->load.batch.shapes.points.count;
    for (unsigned column = 0; column < columns->count; column++) {
        const size_t size = count * columns->sizes[column] + 1;
        if (!LIST_RESERVE(&slot->arrays[column], size))
            return ZL_NO_MEMORY;
        memset(slot->arrays[column].items, 0, size);
    }
    const uint64_t first = assembly->vertices, end = first + count;
    uint64_t covered = 0;
    for (size_t cell = 0; cell < assembly->results->cell_count; cell++) {
        for (Reader *reader = &assembly->readers[cell]; reader->first < end;) {
            if (reader->first < first || reader->count > end - reader->first)
                return refuse_source(assembly, fault);
            covered += reader->count;
            TRY(reader_take(reader, columns, slot->arrays, (size_t)(reader->first - first), fault));
        }
    }
    return covered == count ? ZL_OK : refuse_source(assembly, fault);
}

static zl_status describe(const Assembly *assembly, Slot *slot, Worker *worker) {
    const Shapes *shapes = &slot->load.batch.shapes;
    if (assembly->columns.ranks) {
        const double *error = (void *)slot->arrays[0].items;
        uint32_t *rank = (void *)slot->arrays[1].items;
        slot->result.ranks = (Ranks){shapes, error, rank};
        return number_ranks(shapes, error, rank, worker);
    }
    const bool nested = assembly->columns.count == 1;
    for (unsigned level = 0; level < assembly->group->lead->feed.plan.level_count; level++) {
        const Cut cut = {shapes, slot->arrays[nested ? 0 : level].items, nested ? level : 0};
        slot->result.levels[level].cut = cut;
        slot->result.levels[level].vertices = count_kept(&cut, 0, shapes->paths.count);
    }
    return ZL_OK;
}

static zl_status fill_slot(void *context, size_t index, bool *filled, Worker *worker,
                           Fault *fault) {
    Assembly *assembly = context;
    Slot *slot = &assembly->slots[index];
    const Shapes *shapes = &slot->load.batch.shapes;
    TRY(next_load(assembly, &slot->load, fault));
    *filled = shapes->feature_count > 0;
    if (*filled && !assembly->group->products[assembly->layer].feed.copied) {
        TRY(gather(assembly, slot, fault));
        TRY(describe(assembly, slot, worker));
    }
    assembly->vertices += shapes->points.count;
    return ZL_OK;
}

static zl_status write_slot(void *context, size_t index, Fault *fault) {
    Assembly *assembly = context;
    const Slot *slot = &assembly->slots[index];
    Product *product = &assembly->group->products[assembly->layer];
    const int64_t expected = product->feed.layer->feature_count;
    group_show(assembly->group, "writing",
               expected > 0 ? (double)product->features / (double)expected : -1);
    return product_write(product, &slot->load.batch, &slot->result, fault);
}

static zl_status write_layers(Assembly *assembly, Fault *fault) {
    const Group *group = assembly->group;
    const Results *results = assembly->results;
    const size_t size = group_buffer(group, results->cell_count);
    assembly->columns = columns_of(group);
    assembly->readers = NEW(Reader, results->cell_count);
    assembly->buffers = memory_take(results->cell_count, size);
    if (!assembly->readers || !assembly->buffers)
        return ZL_NO_MEMORY;
    for (size_t cell = 0; cell < results->cell_count; cell++) {
        assembly->readers[cell] = (Reader){results->spool, results->cells[cell],
                                           assembly->buffers + cell * size, .capacity = size};
        TRY(reader_start(&assembly->readers[cell], group, fault));
    }
    for (; assembly->layer < group->count; assembly->layer++) {
        Product *product = &group->products[assembly->layer];
        product->cells = results->cell_count;
        if (!assembly->shelf)
            TRY(feed_start(&product->feed, fault));
        TRY(relay_run(&(Relay){fill_slot, write_slot, assembly}, group->job->worker, fault));
        TRY(product_end(product, fault));
    }
    return ZL_OK;
}

static zl_status assemble(Assembly *assembly, Fault *fault) {
    const zl_status status = write_layers(assembly, fault);
    for (Slot *slot = assembly->slots; slot < assembly->slots + LENGTH(assembly->slots); slot++) {
        load_finish(&slot->load);
        for (size_t column = 0; column < LENGTH(slot->arrays); column++)
            free(slot->arrays[column].items);
    }
    free(assembly->readers);
    free(assembly->buffers);
    return status;
}

zl_status assemble_shelved(const Group *group, const Results *results, const Shelf *shelf,
                           Fault *fault) {
    return assemble(&(Assembly){.group = group, .results = results, .shelf = shelf}, fault);
}

zl_status assemble_source(const Group *group, const Results *results, uint64_t expected,
                          Fault *fault) {
    Assembly assembly = {.group = group, .results = results};
    TRY(assemble(&assembly, fault));
    return assembly.digest.source == expected ? ZL_OK : refuse_source(&assembly, fault);
}
