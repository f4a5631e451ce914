#include "pipeline/cells/results.h"

#include <stddef.h>
#include <string.h>

enum { FIGURE_SIZE = 8 };

#define FOUND(name) offsetof(LayerResult, findings.name)
#define OBJECTIVE(slot) (offsetof(LayerResult, objectives) + (slot) * sizeof(double))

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
    return LENGTH(sheet_figures) + group->lead->reader.plan.level_count * LENGTH(level_figures);
}

/* Where it is in a LayerResult. */
static size_t figure_place(size_t figure) {
    if (figure < LENGTH(sheet_figures))
        return sheet_figures[figure];
    figure -= LENGTH(sheet_figures);
    return offsetof(LayerResult, levels) + figure / LENGTH(level_figures) * sizeof(LevelResult) +
           level_figures[figure % LENGTH(level_figures)];
}

ResultColumns columns_of(const Group *group) {
    if (group->job->request->solve.ranking)
        return (ResultColumns){2, {sizeof(double), sizeof(uint32_t)}, true};
    const LayerReader *reader = &group->lead->reader;
    ResultColumns columns = {.count =
                                 reader->method.engine->unnested ? reader->plan.level_count : 1};
    for (unsigned column = 0; column < columns.count; column++)
        columns.sizes[column] = 1;
    return columns;
}

static const void *column_data(const ResultColumns *columns, unsigned column,
                               const LayerResult *geometry) {
    if (!columns->ranks)
        return geometry->levels[column].cut.depth;
    return column ? (const void *)geometry->ranks.rank : geometry->ranks.error;
}

static bool encode_run(const ResultColumns *columns, const VertexRun *run,
                       const LayerResult *geometry, Bytes *bytes) {
    bool fine = bytes_add(bytes, &run->first, sizeof run->first) &&
                bytes_add(bytes, &run->count, sizeof run->count);
    for (unsigned column = 0; fine && column < columns->count; column++) {
        const char *data = column_data(columns, column, geometry);
        const size_t size = columns->sizes[column];
        fine = bytes_add(bytes, data + run->local * size, run->count * size);
    }
    return fine;
}

zl_status result_encode(const Group *group, const Cell *cell, const LayerResult *layers,
                        Bytes *bytes) {
    bytes->count = 0;
    for (size_t i = 0; i < group->count; i++)
        for (size_t figure = 0; figure < figure_count(group); figure++)
            if (!bytes_add(bytes, (const char *)&layers[i] + figure_place(figure), FIGURE_SIZE))
                return ZL_NO_MEMORY;
    const ResultColumns columns = columns_of(group);
    for (size_t k = 0; k < cell->runs.count; k++) {
        const VertexRun *run = &cell->runs.items[k];
        if (!group->writers[run->layer].reader.copied &&
            !encode_run(&columns, run, &layers[run->layer], bytes))
            return ZL_NO_MEMORY;
    }
    return ZL_OK;
}

static zl_status refill(ResultReader *reader, Error *err) {
    Extent *rest = &reader->rest;
    if (rest->size == 0)
        return FAIL(err, ZL_FAILED, "the results of a cell end too soon; make the shares again");
    reader->filled = rest->size < reader->capacity ? (size_t)rest->size : reader->capacity;
    reader->used = 0;
    const Extent next = {rest->offset, reader->filled};
    *rest = (Extent){rest->offset + next.size, rest->size - next.size};
    return temp_file_read(reader->spool, next, reader->buffer, err);
}

static zl_status read_bytes(ResultReader *reader, void *data, size_t size, Error *err) {
    while (size > 0) {
        if (reader->used == reader->filled)
            TRY(refill(reader, err));
        const size_t ready = reader->filled - reader->used, count = size < ready ? size : ready;
        data = mempcpy(data, reader->buffer + reader->used, count);
        reader->used += count;
        size -= count;
    }
    return ZL_OK;
}

static zl_status next_run(ResultReader *reader, Error *err) {
    reader->first = UINT64_MAX;
    if (reader->used == reader->filled && reader->rest.size == 0)
        return ZL_OK;
    TRY(read_bytes(reader, &reader->first, sizeof reader->first, err));
    return read_bytes(reader, &reader->count, sizeof reader->count, err);
}

zl_status reader_start(ResultReader *reader, const Group *group, Error *err) {
    for (size_t i = 0; i < group->count; i++) {
        LayerResult geometry = {0};
        for (size_t figure = 0; figure < figure_count(group); figure++)
            TRY(read_bytes(reader, (char *)&geometry + figure_place(figure), FIGURE_SIZE, err));
        layer_writer_count(&group->writers[i], &geometry);
    }
    return next_run(reader, err);
}

zl_status reader_take(ResultReader *reader, const ResultColumns *columns, Bytes *arrays, size_t at,
                      Error *err) {
    for (unsigned column = 0; column < columns->count; column++) {
        const size_t size = columns->sizes[column];
        TRY(read_bytes(reader, arrays[column].items + at * size, reader->count * size, err));
    }
    return next_run(reader, err);
}
