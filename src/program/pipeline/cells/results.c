#include "pipeline/cells/results.h"

#include <stddef.h>
#include <string.h>

enum { FIGURE_SIZE = 8 };

#define FOUND(name) offsetof(SheetResult, findings.name)
#define OBJECTIVE(slot) (offsetof(SheetResult, objectives) + (slot) * sizeof(double))

static const size_t sheet_figures[] = {FOUND(arcs),
                                       FOUND(shared_arcs),
                                       FOUND(crossings),
                                       FOUND(invalid_features),
                                       FOUND(duplicate_paths),
                                       FOUND(repeated_vertices),
                                       FOUND(one_sided),
                                       FOUND(touches),
                                       FOUND(moved_crossings),
                                       FOUND(fallback_arcs),
                                       FOUND(guarded),
                                       OBJECTIVE(0),
                                       OBJECTIVE(1),
                                       OBJECTIVE(2),
                                       OBJECTIVE(3),
                                       OBJECTIVE(4),
                                       OBJECTIVE(5)};

static const size_t level_figures[] = {
    offsetof(LevelResult, tolerance), offsetof(LevelResult, max_error),
    offsetof(LevelResult, over_budget), offsetof(LevelResult, dropped_paths)};

static size_t figure_count(const Group *group) {
    return LENGTH(sheet_figures) + group->lead->feed.plan.level_count * LENGTH(level_figures);
}

/* Where it is in a SheetResult. */
static size_t figure_place(size_t figure) {
    if (figure < LENGTH(sheet_figures))
        return sheet_figures[figure];
    figure -= LENGTH(sheet_figures);
    return offsetof(SheetResult, levels) + figure / LENGTH(level_figures) * sizeof(LevelResult) +
           level_figures[figure % LENGTH(level_figures)];
}

Columns columns_of(const Group *group) {
    if (group->job->request->command == COMMAND_RANK)
        return (Columns){2, {sizeof(double), sizeof(uint32_t)}, true};
    const Feed *feed = &group->lead->feed;
    Columns columns = {.count = feed->method.engine->unnested ? feed->plan.level_count : 1};
    for (unsigned column = 0; column < columns.count; column++)
        columns.sizes[column] = 1;
    return columns;
}

static const void *column_data(const Columns *columns, unsigned column, const SheetResult *sheet) {
    if (!columns->ranks)
        return sheet->levels[column].cut.depth;
    return column ? (const void *)sheet->ranks.rank : sheet->ranks.error;
}

static bool encode_run(const Columns *columns, const Run *run, const SheetResult *sheet,
                       Bytes *bytes) {
    bool fine = bytes_add(bytes, &run->first, sizeof run->first) &&
                bytes_add(bytes, &run->count, sizeof run->count);
    for (unsigned column = 0; fine && column < columns->count; column++) {
        const char *data = column_data(columns, column, sheet);
        const size_t size = columns->sizes[column];
        fine = bytes_add(bytes, data + run->local * size, run->count * size);
    }
    return fine;
}

zl_status result_encode(const Group *group, const Cell *cell, const SheetResult *sheets,
                        Bytes *bytes) {
    bytes->count = 0;
    for (size_t i = 0; i < group->count; i++)
        for (size_t figure = 0; figure < figure_count(group); figure++)
            if (!bytes_add(bytes, (const char *)&sheets[i] + figure_place(figure), FIGURE_SIZE))
                return ZL_NO_MEMORY;
    const Columns columns = columns_of(group);
    for (size_t k = 0; k < cell->runs.count; k++) {
        const Run *run = &cell->runs.items[k];
        if (!group->products[run->layer].feed.copied &&
            !encode_run(&columns, run, &sheets[run->layer], bytes))
            return ZL_NO_MEMORY;
    }
    return ZL_OK;
}

static zl_status refill(Reader *reader, Fault *fault) {
    Extent *rest = &reader->rest;
    if (rest->size == 0)
        return FAIL(fault, ZL_FAILED, "the results of a cell end too soon; make the shares again");
    reader->filled = rest->size < reader->capacity ? (size_t)rest->size : reader->capacity;
    reader->used = 0;
    const Extent next = {rest->offset, reader->filled};
    *rest = (Extent){rest->offset + next.size, rest->size - next.size};
    return spool_read(reader->spool, next, reader->buffer, fault);
}

static zl_status read_bytes(Reader *reader, void *data, size_t size, Fault *fault) {
    while (size > 0) {
        if (reader->used == reader->filled)
            TRY(refill(reader, fault));
        const size_t ready = reader->filled - reader->used, count = size < ready ? size : ready;
        data = mempcpy(data, reader->buffer + reader->used, count);
        reader->used += count;
        size -= count;
    }
    return ZL_OK;
}

static zl_status next_run(Reader *reader, Fault *fault) {
    reader->first = UINT64_MAX;
    if (reader->used == reader->filled && reader->rest.size == 0)
        return ZL_OK;
    TRY(read_bytes(reader, &reader->first, sizeof reader->first, fault));
    return read_bytes(reader, &reader->count, sizeof reader->count, fault);
}

zl_status reader_start(Reader *reader, const Group *group, Fault *fault) {
    for (size_t i = 0; i < group->count; i++) {
        SheetResult sheet = {0};
        for (size_t figure = 0; figure < figure_count(group); figure++)
            TRY(read_bytes(reader, (char *)&sheet + figure_place(figure), FIGURE_SIZE, fault));
        product_count(&group->products[i], &sheet);
    }
    return next_run(reader, fault);
}

zl_status reader_take(Reader *reader, const Columns *columns, Bytes *arrays, size_t at,
                      Fault *fault) {
    for (unsigned column = 0; column < columns->count; column++) {
        const size_t size = columns->sizes[column];
        TRY(read_bytes(reader, arrays[column].items + at * size, reader->count * size, fault));
    }
    return next_run(reader, fault);
}
