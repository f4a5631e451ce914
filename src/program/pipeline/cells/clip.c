/*
 * Cuts the cached paths into pieces, stores these by cell in a temporary file, and loads one cell
 * for the solver.
 *
 * Each thread cuts a range of the cached batches and has its own buffer for each cell. A cell is
 * loaded range by range, so its pieces come in the source's order whatever the number of threads.
 * The cost is linear in the vertices, plus a search of the partition for each crossing.
 */
#include "pipeline/cells/clip.h"

#include "base/tasks.h"
#include "solve/ring_shape.h"

#include <assert.h>
#include <string.h>

/*
 * The header of a stored piece, followed by its points, original points and locks. The piece owns
 * `count` vertices of the path from `start` on, wrapping round a ring if need be. It may also hold
 * a copy of the vertex `before` and `after` them, which other cells own.
 */
typedef struct PathPiece {
    uint64_t first_vertex, feature; /* of the path, in the group */
    int64_t fid;
    double factor;
    uint32_t start, count;
    uint32_t period; /* the path's vertices, without the closing one of a ring that is cut */
    uint32_t layer;
    PathKind kind; /* of the path */
    bool before, after;
    bool closed; /* a ring that is cut */
    bool has_locks, has_original, has_factor;
    char padding[6];
} PathPiece;

static uint32_t piece_size(const PathPiece *piece) {
    return piece->before + piece->count + piece->after;
}

/* Where the piece's first point is in its path. */
static uint32_t piece_origin(const PathPiece *piece) {
    assert(piece->start < piece->period);
    return (piece->start + piece->period - piece->before) % piece->period;
}

typedef struct ClipWork {
    Pieces *pieces;
    const FeatureCache *cache;
    const Group *group;
} ClipWork;

/* One thread's part of the work. */
typedef struct Clipper {
    Pieces *pieces;
    PieceBuffer *buffers;
    size_t buffer_size;
    InputBatch input;
    const Path *path;
    PathPiece piece;
    CellList crossed;
    Error *err;
} Clipper;

static zl_status flush(Clipper *clipper, PieceBuffer *buffer) {
    Extent extent;
    TRY(temp_file_add(&clipper->pieces->file, buffer->pending.items, buffer->pending.count, &extent,
                      clipper->err));
    buffer->pending.count = 0;
    if (buffer->pending.capacity > 4 * clipper->buffer_size) {
        free(buffer->pending.items);
        buffer->pending = (Bytes){0};
    }
    return !extent.size || LIST_PUSH(&buffer->extents, extent) ? ZL_OK : ZL_NO_MEMORY;
}

/* Appends the piece's part of an array that has an item for each vertex of the batch. */
static bool add_items(const Clipper *clipper, Bytes *bytes, const void *array, size_t item_size) {
    const PathPiece *piece = &clipper->piece;
    const char *items = (const char *)array + clipper->path->first * item_size;
    for (uint32_t from = piece_origin(piece), left = piece_size(piece); left > 0; from = 0) {
        const uint32_t count = left < piece->period - from ? left : piece->period - from;
        if (!bytes_add(bytes, items + from * item_size, count * item_size))
            return false;
        left -= count;
    }
    return true;
}

static zl_status add_piece(Clipper *clipper, size_t cell) {
    const CellSelection selection = clipper->pieces->selection;
    if (cell % selection.step != selection.first)
        return ZL_OK;
    const PathPiece *piece = &clipper->piece;
    const Batch *batch = &clipper->input.batch;
    PieceBuffer *buffer = &clipper->buffers[cell];
    Bytes *bytes = &buffer->pending;
    if (!bytes_add(bytes, piece, sizeof *piece) ||
        !add_items(clipper, bytes, batch->shapes.points.items, sizeof(Point)) ||
        (piece->has_original && !add_items(clipper, bytes, batch->original.items, sizeof(Point))) ||
        (piece->has_locks && !add_items(clipper, bytes, clipper->input.locked.items, 1)))
        return ZL_NO_MEMORY;
    return bytes->count < clipper->buffer_size ? ZL_OK : flush(clipper, buffer);
}

/* Counts the consecutive points from `start` on that are in the cell, up to `most`. */
static uint32_t count_inside(const Box *cell, const Point *points, uint32_t start, uint32_t most) {
    uint32_t count = 0;
    while (count < most && cell_holds(cell, points[start + count]))
        count++;
    return count;
}

/*
 * Adds the segment that ends at the piece's start to each cell that it crosses without ending
 * there. Such a piece owns no vertex and is only an obstacle.
 */
static zl_status add_crossing(Clipper *clipper, const Point *points) {
    const Partition *partition = clipper->pieces->partition;
    PathPiece *piece = &clipper->piece;
    piece->count = 0;
    piece->before = piece->after = true;
    const Point from = points[piece_origin(piece)], to = points[piece->start];
    TRY(partition_trace(partition, from, to, &clipper->crossed));
    for (size_t k = 0; k < clipper->crossed.count; k++) {
        const uint32_t cell = clipper->crossed.items[k];
        if (!cell_holds(&partition->cells.items[cell], from) &&
            !cell_holds(&partition->cells.items[cell], to))
            TRY(add_piece(clipper, cell));
    }
    return ZL_OK;
}

/* A ring has three segments or more, not counting those without length. */
static bool is_proper_ring(const Shapes *shapes, const Path *path) {
    const Point *points = shapes->points.items + path->first;
    unsigned segments = 0;
    for (uint32_t k = 1; k < path->count && segments < 3; k++)
        segments += !point_equal(points[k], points[k - 1]);
    return segments == 3 && path_is_ring(shapes, path);
}

/*
 * A ring is walked from its first vertex outside the cell of vertex 0, so that the run through
 * vertex 0 comes last and stays in one piece.
 */
static zl_status clip_path(Clipper *clipper) {
    const Partition *partition = clipper->pieces->partition;
    const Shapes *shapes = &clipper->input.batch.shapes;
    const Point *points = shapes->points.items + clipper->path->first;
    PathPiece *piece = &clipper->piece;
    const uint32_t first_cell = partition_find(partition, points[0]);
    const uint32_t leading =
        1 + count_inside(&partition->cells.items[first_cell], points, 1, piece->count - 1);
    if (leading == piece->count)
        return add_piece(clipper, first_cell);
    piece->closed = is_proper_ring(shapes, clipper->path);
    piece->period -= piece->closed;
    piece->start = piece->closed ? leading : 0;
    for (uint32_t left = piece->period; left > 0;) {
        const bool enters = piece->closed || piece->start > 0;
        if (enters)
            TRY(add_crossing(clipper, points));
        const uint32_t cell = partition_find(partition, points[piece->start]);
        const uint32_t ahead = piece->period - piece->start, most = left < ahead ? left : ahead;
        piece->count =
            1 + count_inside(&partition->cells.items[cell], points, piece->start + 1, most - 1);
        if (piece->count == ahead && cell == first_cell)
            piece->count = left;
        left -= piece->count;
        piece->before = enters;
        piece->after = piece->closed || left > 0;
        TRY(add_piece(clipper, cell));
        piece->start = (piece->start + piece->count) % piece->period;
    }
    return ZL_OK;
}

static zl_status clip_batch(Clipper *clipper, const CachedBatch *cached, uint64_t total) {
    const InputBatch *input = &clipper->input;
    const Batch *batch = &input->batch;
    const uint64_t run = total / clipper->pieces->cell_count + 1;
    for (size_t k = 0; k < batch->shapes.paths.count; k++) {
        const Path *path = clipper->path = &batch->shapes.paths.items[k];
        const Record *record = &batch->records.items[path->feature];
        clipper->piece =
            (PathPiece){.first_vertex = cached->first_vertex + path->first,
                        .feature = cached->first_feature + path->feature,
                        .fid = record->fid,
                        .factor = input->factor.count ? input->factor.items[path->feature] : 1,
                        .count = path->count,
                        .period = path->count,
                        .layer = (uint32_t)cached->layer,
                        .kind = path->kind,
                        .has_locks = input->locked.count > 0,
                        .has_original = batch->original.count > 0,
                        .has_factor = input->factor.count > 0};
        const uint64_t place =
            cached->first_vertex + batch->shapes.paths.items[record->first_path].first;
        TRY(clipper->pieces->partition ? clip_path(clipper)
                                       : add_piece(clipper, (size_t)(place / run)));
    }
    return ZL_OK;
}

static zl_status clip_part(void *context, size_t part, Worker *worker, Error *err) {
    const ClipWork *work = context;
    const FeatureCache *cache = work->cache;
    Pieces *pieces = work->pieces;
    const size_t chosen = pieces->cell_count / pieces->selection.step + 1;
    Clipper clipper = {.pieces = pieces,
                       .buffers = pieces->buffers + part * pieces->cell_count,
                       .buffer_size = group_buffer_size(work->group, chosen * pieces->part_count),
                       .err = err};
    const size_t first = cache->batches.count * part / pieces->part_count;
    const size_t end = cache->batches.count * (part + 1) / pieces->part_count;
    zl_status status = ZL_OK;
    for (size_t index = first; status == ZL_OK && index < end; index++) {
        if (part == 0)
            group_progress(work->group, "cutting", (double)index / (double)end);
        status = worker_cancelled(worker)
                     ? ZL_CANCELLED
                     : feature_cache_take(cache, work->group, index, &clipper.input, err);
        if (status == ZL_OK)
            status = clip_batch(&clipper, &cache->batches.items[index], cache->vertices);
    }
    for (size_t cell = 0; cell < pieces->cell_count; cell++) {
        if (status == ZL_OK)
            status = flush(&clipper, &clipper.buffers[cell]);
        free(clipper.buffers[cell].pending.items);
    }
    input_batch_finish(&clipper.input);
    free(clipper.crossed.items);
    return status;
}

zl_status pieces_clip(Pieces *pieces, const FeatureCache *cache, const Group *group, Error *err) {
    pieces->buffers = NEW_ZEROED(PieceBuffer, group->parallel_cells * pieces->cell_count);
    if (!pieces->buffers)
        return ZL_NO_MEMORY;
    pieces->part_count = group->parallel_cells;
    TRY(temp_file_open(&pieces->file, err));
    return tasks_run(group->job->worker, pieces->part_count, clip_part,
                     &(ClipWork){pieces, cache, group}, err);
}

void pieces_finish(Pieces *pieces) {
    for (size_t k = 0; k < pieces->part_count * pieces->cell_count; k++)
        free(pieces->buffers[k].extents.items);
    free(pieces->buffers);
    temp_file_close(&pieces->file);
    *pieces = (Pieces){0};
}

/*
 * Locks the first and last vertex that a cut piece owns, so that the segments across the border
 * stay. A degenerate ring is locked whole.
 */
static void lock_ends(const PathPiece *piece, const Point *points, uint8_t *locked) {
    if (piece->kind >= PATH_SHELL && !piece->closed) {
        memset(locked, 1, piece_size(piece));
        return;
    }
    assert(piece_size(piece) >= 2);
    locked[1] |= piece->before;
    /* Of several equal points the first will do. */
    uint32_t last = piece_size(piece) - 2;
    while (last > 0 && point_equal(points[last], points[last - 1]))
        last--;
    locked[last] |= piece->after;
}

/*
 * Records where the piece's own vertices belong: up to the path's end, on from its start if the
 * piece wraps, and the closing vertex of a ring, which repeats the first.
 */
static bool add_runs(Cell *cell, const PathPiece *piece, uint32_t local) {
    const uint32_t ahead = piece->period - piece->start;
    const uint32_t head = piece->count < ahead ? piece->count : ahead;
    const uint64_t first = piece->first_vertex;
    const bool wraps = head < piece->count;
    const bool closes = piece->closed && piece->count > 0 && (wraps || piece->start == 0);
    const VertexRun runs[] = {
        {first + piece->start, head, local, piece->layer},
        {first, piece->count - head, local + head, piece->layer},
        {first + piece->period, closes, wraps ? local + head : local, piece->layer}};
    for (size_t k = 0; k < LENGTH(runs); k++)
        if (runs[k].count && !LIST_PUSH(&cell->runs, runs[k]))
            return false;
    return true;
}

static const uint8_t *take_items(void *items, const uint8_t *at, size_t size) {
    memcpy(items, at, size);
    return at + size;
}

/*
 * No cell sees all of a ring that is cut, so none can hold it to its area. One of up to so many
 * vertices, such as a house, could shrink to a sliver along the cell's edge, and is kept whole.
 */
enum { SMALL_RING = 32 };

/* Adds the piece at `at` to the cell and moves past it. `feature` is that of the previous piece. */
static zl_status load_piece(Cell *cell, const uint8_t **at, uint64_t *feature, bool shapes_rings) {
    PathPiece piece;
    *at = take_items(&piece, *at, sizeof piece);
    InputBatch *input = &cell->inputs[piece.layer];
    Batch *batch = &input->batch;
    if (piece.feature != *feature) {
        TRY(batch_add_feature(batch, piece.fid));
        if (piece.has_factor && !LIST_PUSH(&input->factor, piece.factor))
            return ZL_NO_MEMORY;
    }
    *feature = piece.feature;
    const bool cut = piece.before || piece.after;
    const size_t first = batch->shapes.points.count, count = piece_size(&piece);
    TRY(batch_add_path(batch, cut ? PATH_LINE : piece.kind, (uint32_t)count));
    if (!LIST_RESERVE(&input->locked, first + count) ||
        (piece.has_original && !LIST_RESERVE(&batch->original, first + count)) ||
        !add_runs(cell, &piece, (uint32_t)first + piece.before))
        return ZL_NO_MEMORY;
    *at = take_items(batch->shapes.points.items + first, *at, count * sizeof(Point));
    if (piece.has_original) {
        *at = take_items(batch->original.items + first, *at, count * sizeof(Point));
        batch->original.count = first + count;
    }
    memset(input->locked.items + first, 0, count);
    if (piece.has_locks)
        *at = take_items(input->locked.items + first, *at, count);
    if (cut && shapes_rings && piece.closed && piece.kind >= PATH_SHELL &&
        piece.period <= SMALL_RING)
        memset(input->locked.items + first, 1, count);
    else if (cut)
        lock_ends(&piece, batch->shapes.points.items + first, input->locked.items + first);
    return ZL_OK;
}

static zl_status load_buffer(Cell *cell, const TempFile *file, const PieceBuffer *buffer,
                             uint64_t *feature, bool shapes_rings, Error *err) {
    for (size_t k = 0; k < buffer->extents.count; k++) {
        const Extent extent = buffer->extents.items[k];
        if (!LIST_RESERVE(&cell->scratch, extent.size))
            return ZL_NO_MEMORY;
        TRY(temp_file_read(file, extent, cell->scratch.items, err));
        for (const uint8_t *at = cell->scratch.items; at < cell->scratch.items + extent.size;)
            TRY(load_piece(cell, &at, feature, shapes_rings));
    }
    return ZL_OK;
}

zl_status cell_load(Cell *cell, const Pieces *pieces, const Group *group, size_t index,
                    Error *err) {
    if (!cell->inputs)
        cell->inputs = NEW_ZEROED(InputBatch, group->count);
    if (!cell->inputs)
        return ZL_NO_MEMORY;
    cell->layer_count = group->count;
    cell->runs.count = 0;
    for (size_t i = 0; i < group->count; i++) {
        batch_clear(&cell->inputs[i].batch);
        cell->inputs[i].batch.layer = group->writers[i].reader.layer;
        cell->inputs[i].factor.count = 0;
    }
    const bool shapes_rings =
        !group->job->request->solve.ranking && plan_shapes_rings(&group->lead->reader.plan);
    uint64_t feature = UINT64_MAX;
    for (size_t part = 0; part < pieces->part_count; part++)
        TRY(load_buffer(cell, &pieces->file, &pieces->buffers[part * pieces->cell_count + index],
                        &feature, shapes_rings, err));
    for (InputBatch *input = cell->inputs; input < cell->inputs + group->count; input++) {
        const Batch *batch = &input->batch;
        input->geometry =
            (LayerGeometry){.shapes = &batch->shapes,
                            .locked = batch->shapes.points.count ? input->locked.items : NULL,
                            .factor = input->factor.count ? input->factor.items : NULL,
                            .original = batch->original.count ? batch->original.items : NULL};
    }
    return ZL_OK;
}

void cell_finish(Cell *cell) {
    for (size_t i = 0; i < cell->layer_count; i++)
        input_batch_finish(&cell->inputs[i]);
    free(cell->inputs);
    free(cell->runs.items);
    free(cell->scratch.items);
    *cell = (Cell){0};
}
