/* Encodes a cell's results, and reads them back through a small buffer. */
#include "pipeline/cells/results.h"

#include <stddef.h>
#include <string.h>

enum { STATISTIC_SIZE = 8 };

#define FOUND(name) offsetof(LayerResult, findings.name)
#define OBJECTIVE(slot) (offsetof(LayerResult, objectives) + (slot) * sizeof(double))

/* The statistics of a layer and of each level, in the order that the share format fixes. */
static const size_t layer_statistics[] = {FOUND(arcs),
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

static const size_t level_statistics[] = {
    offsetof(LevelResult, tolerance), offsetof(LevelResult, max_error),
    offsetof(LevelResult, over_budget), offsetof(LevelResult, dropped_paths)};

static size_t statistic_count(const Group *group) {
    return LENGTH(layer_statistics) +
           group->lead->reader.plan.level_count * LENGTH(level_statistics);
}

/* The offset of a statistic in a LayerResult. */
static size_t statistic_offset(size_t statistic) {
    if (statistic < LENGTH(layer_statistics))
        return layer_statistics[statistic];
    statistic -= LENGTH(layer_statistics);
    return offsetof(LayerResult, levels) +
           statistic / LENGTH(level_statistics) * sizeof(LevelResult) +
           level_statistics[statistic % LENGTH(level_statistics)];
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
                               const LayerResult *result) {
    if (!columns->ranks)
        return result->levels[column].view.depth;
    return column ? (const void *)result->ranks.rank : result->ranks.error;
}

static bool encode_run(const ResultColumns *columns, const VertexRun *run,
                       const LayerResult *result, Bytes *bytes) {
    bool fine = bytes_add(bytes, &run->first, sizeof run->first) &&
                bytes_add(bytes, &run->count, sizeof run->count);
    for (unsigned column = 0; fine && column < columns->count; column++) {
        const char *data = column_data(columns, column, result);
        const size_t size = columns->sizes[column];
        fine = bytes_add(bytes, data + run->local * size, run->count * size);
    }
    return fine;
}

zl_status result_encode(const Group *group, const Cell *cell, const LayerResult *layers,
                        Bytes *bytes) {
    bytes->count = 0;
    for (size_t i = 0; i < group->count; i++)
        for (size_t statistic = 0; statistic < statistic_count(group); statistic++)
            if (!bytes_add(bytes, (const char *)&layers[i] + statistic_offset(statistic),
                           STATISTIC_SIZE))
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
    return temp_file_read(reader->file, next, reader->buffer, err);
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

zl_status result_reader_start(ResultReader *reader, const Group *group, Error *err) {
    for (size_t i = 0; i < group->count; i++) {
        LayerResult result = {0};
        for (size_t statistic = 0; statistic < statistic_count(group); statistic++)
            TRY(read_bytes(reader, (char *)&result + statistic_offset(statistic), STATISTIC_SIZE,
                           err));
        layer_writer_count(&group->writers[i], &result);
    }
    return next_run(reader, err);
}

zl_status result_reader_next(ResultReader *reader, const ResultColumns *columns, Bytes *arrays,
                             size_t at, Error *err) {
    for (unsigned column = 0; column < columns->count; column++) {
        const size_t size = columns->sizes[column];
        TRY(read_bytes(reader, arrays[column].items + at * size, reader->count * size, err));
    }
    return next_run(reader, err);
}
