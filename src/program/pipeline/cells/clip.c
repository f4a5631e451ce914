#include "pipeline/cells/clip.h"

#include "base/tasks.h"

#include <string.h>

/*
 * In a bin it is followed by its points, original points and locks. It has `count` vertices of the
 * path from `start` on, round a ring if need be, and may borrow one from the cells before and
 * after.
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
    return (piece->start + piece->period - piece->before) % piece->period;
}

typedef struct Cutting {
    Pieces *pieces;
    const FeatureCache *cache;
    const Group *group;
} Cutting;

/* One thread's part of the work. */
typedef struct Knife {
    Pieces *pieces;
    Bin *bins;
    size_t bin_size;
    InputBatch load;
    const Path *path;
    PathPiece piece;
    CellList crossed;
    Error *err;
} Knife;

static zl_status flush(Knife *knife, Bin *bin) {
    Extent extent;
    TRY(temp_file_add(&knife->pieces->spool, bin->waiting.items, bin->waiting.count, &extent,
                      knife->err));
    bin->waiting.count = 0;
    if (bin->waiting.capacity > 4 * knife->bin_size) {
        free(bin->waiting.items);
        bin->waiting = (Bytes){0};
    }
    return !extent.size || LIST_PUSH(&bin->extents, extent) ? ZL_OK : ZL_NO_MEMORY;
}

/* The piece's part of an array that has an item for each vertex of the batch. */
static bool add_items(const Knife *knife, Bytes *bytes, const void *array, size_t item_size) {
    const PathPiece *piece = &knife->piece;
    const char *items = (const char *)array + knife->path->first * item_size;
    for (uint32_t from = piece_origin(piece), left = piece_size(piece); left > 0; from = 0) {
        const uint32_t count = left < piece->period - from ? left : piece->period - from;
        if (!bytes_add(bytes, items + from * item_size, count * item_size))
            return false;
        left -= count;
    }
    return true;
}

static zl_status add_piece(Knife *knife, size_t cell) {
    const CellSelection choice = knife->pieces->choice;
    if (cell % choice.step != choice.first)
        return ZL_OK;
    const PathPiece *piece = &knife->piece;
    const Batch *batch = &knife->load.batch;
    Bin *bin = &knife->bins[cell];
    Bytes *bytes = &bin->waiting;
    if (!bytes_add(bytes, piece, sizeof *piece) ||
        !add_items(knife, bytes, batch->shapes.points.items, sizeof(Point)) ||
        (piece->has_original && !add_items(knife, bytes, batch->original.items, sizeof(Point))) ||
        (piece->has_locks && !add_items(knife, bytes, knife->load.locked.items, 1)))
        return ZL_NO_MEMORY;
    return bytes->count < knife->bin_size ? ZL_OK : flush(knife, bin);
}

/* How many of the points from `start` on, and `most` at most, stay in the first one's cell. */
static uint32_t stay(const Box *cell, const Point *points, uint32_t start, uint32_t most) {
    uint32_t count = 0;
    while (count < most && cell_holds(cell, points[start + count]))
        count++;
    return count;
}

/* Shows the segment that ends at the piece's start to the cells that hold neither end. */
static zl_status add_passages(Knife *knife, const Point *points) {
    const Partition *layout = knife->pieces->layout;
    PathPiece *piece = &knife->piece;
    piece->count = 0;
    piece->before = piece->after = true;
    const Point from = points[piece_origin(piece)], to = points[piece->start];
    TRY(partition_trace(layout, from, to, &knife->crossed));
    for (size_t k = 0; k < knife->crossed.count; k++) {
        const uint32_t cell = knife->crossed.items[k];
        if (!cell_holds(&layout->cells.items[cell], from) &&
            !cell_holds(&layout->cells.items[cell], to))
            TRY(add_piece(knife, cell));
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

static zl_status cut_path(Knife *knife) {
    const Partition *layout = knife->pieces->layout;
    const Shapes *shapes = &knife->load.batch.shapes;
    const Point *points = shapes->points.items + knife->path->first;
    PathPiece *piece = &knife->piece;
    const uint32_t home = partition_find(layout, points[0]);
    const uint32_t at_home = 1 + stay(&layout->cells.items[home], points, 1, piece->count - 1);
    if (at_home == piece->count)
        return add_piece(knife, home);
    piece->closed = is_proper_ring(shapes, knife->path);
    piece->period -= piece->closed;
    piece->start = piece->closed ? at_home : 0;
    for (uint32_t left = piece->period; left > 0;) {
        const bool enters = piece->closed || piece->start > 0;
        if (enters)
            TRY(add_passages(knife, points));
        const uint32_t cell = partition_find(layout, points[piece->start]);
        const uint32_t ahead = piece->period - piece->start, most = left < ahead ? left : ahead;
        piece->count = 1 + stay(&layout->cells.items[cell], points, piece->start + 1, most - 1);
        if (piece->count == ahead && cell == home)
            piece->count = left;
        left -= piece->count;
        piece->before = enters;
        piece->after = piece->closed || left > 0;
        TRY(add_piece(knife, cell));
        piece->start = (piece->start + piece->count) % piece->period;
    }
    return ZL_OK;
}

static zl_status cut_load(Knife *knife, const CachedBatch *shelved, uint64_t total) {
    const InputBatch *load = &knife->load;
    const Batch *batch = &load->batch;
    const uint64_t run = total / knife->pieces->cell_count + 1;
    for (size_t k = 0; k < batch->shapes.paths.count; k++) {
        const Path *path = knife->path = &batch->shapes.paths.items[k];
        const Record *record = &batch->records.items[path->feature];
        knife->piece =
            (PathPiece){.first_vertex = shelved->first_vertex + path->first,
                        .feature = shelved->first_feature + path->feature,
                        .fid = record->fid,
                        .factor = load->factor.count ? load->factor.items[path->feature] : 1,
                        .count = path->count,
                        .period = path->count,
                        .layer = (uint32_t)shelved->layer,
                        .kind = path->kind,
                        .has_locks = load->locked.count > 0,
                        .has_original = batch->original.count > 0,
                        .has_factor = load->factor.count > 0};
        const uint64_t place =
            shelved->first_vertex + batch->shapes.paths.items[record->first_path].first;
        TRY(knife->pieces->layout ? cut_path(knife) : add_piece(knife, (size_t)(place / run)));
    }
    return ZL_OK;
}

static zl_status cut_part(void *context, size_t part, Worker *worker, Error *err) {
    const Cutting *cutting = context;
    const FeatureCache *cache = cutting->cache;
    Pieces *pieces = cutting->pieces;
    const size_t chosen = pieces->cell_count / pieces->choice.step + 1;
    Knife knife = {.pieces = pieces,
                   .bins = pieces->bins + part * pieces->cell_count,
                   .bin_size = group_buffer(cutting->group, chosen * pieces->part_count),
                   .err = err};
    const size_t first = cache->loads.count * part / pieces->part_count;
    const size_t end = cache->loads.count * (part + 1) / pieces->part_count;
    zl_status status = ZL_OK;
    for (size_t index = first; status == ZL_OK && index < end; index++) {
        if (part == 0)
            group_show(cutting->group, "cutting", (double)index / (double)end);
        status = worker_cancelled(worker)
                     ? ZL_CANCELLED
                     : feature_cache_take(cache, cutting->group, index, &knife.load, err);
        if (status == ZL_OK)
            status = cut_load(&knife, &cache->loads.items[index], cache->vertices);
    }
    for (size_t cell = 0; cell < pieces->cell_count; cell++) {
        if (status == ZL_OK)
            status = flush(&knife, &knife.bins[cell]);
        free(knife.bins[cell].waiting.items);
    }
    input_batch_finish(&knife.load);
    free(knife.crossed.items);
    return status;
}

zl_status pieces_cut(Pieces *pieces, const FeatureCache *cache, const Group *group, Error *err) {
    pieces->bins = NEW_ZEROED(Bin, group->lanes * pieces->cell_count);
    if (!pieces->bins)
        return ZL_NO_MEMORY;
    pieces->part_count = group->lanes;
    TRY(temp_file_open(&pieces->spool, err));
    return tasks_run(group->job->worker, pieces->part_count, cut_part,
                     &(Cutting){pieces, cache, group}, err);
}

void pieces_finish(Pieces *pieces) {
    for (size_t k = 0; k < pieces->part_count * pieces->cell_count; k++)
        free(pieces->bins[k].extents.items);
    free(pieces->bins);
    temp_file_close(&pieces->spool);
    *pieces = (Pieces){0};
}

/* The ends of what is the piece's own stay. A ring that is not proper stays as it is. */
static void lock_ends(const PathPiece *piece, const Point *points, uint8_t *locked) {
    if (piece->kind >= PATH_SHELL && !piece->closed) {
        memset(locked, 1, piece_size(piece));
        return;
    }
    locked[1] |= piece->before;
    /* Of several equal points the first will do. */
    uint32_t last = piece_size(piece) - 2;
    while (last > 0 && point_equal(points[last], points[last - 1]))
        last--;
    locked[last] |= piece->after;
}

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

/* Moves `at` past the piece. `feature` is the one that came last. */
static zl_status load_piece(Cell *cell, const uint8_t **at, uint64_t *feature) {
    PathPiece piece;
    *at = take_items(&piece, *at, sizeof piece);
    InputBatch *load = &cell->loads[piece.layer];
    Batch *batch = &load->batch;
    if (piece.feature != *feature) {
        TRY(batch_add_feature(batch, piece.fid));
        if (piece.has_factor && !LIST_PUSH(&load->factor, piece.factor))
            return ZL_NO_MEMORY;
    }
    *feature = piece.feature;
    const bool cut = piece.before || piece.after;
    const size_t first = batch->shapes.points.count, count = piece_size(&piece);
    TRY(batch_add_path(batch, cut ? PATH_LINE : piece.kind, (uint32_t)count));
    if (!LIST_RESERVE(&load->locked, first + count) ||
        (piece.has_original && !LIST_RESERVE(&batch->original, first + count)) ||
        !add_runs(cell, &piece, (uint32_t)first + piece.before))
        return ZL_NO_MEMORY;
    *at = take_items(batch->shapes.points.items + first, *at, count * sizeof(Point));
    if (piece.has_original) {
        *at = take_items(batch->original.items + first, *at, count * sizeof(Point));
        batch->original.count = first + count;
    }
    memset(load->locked.items + first, 0, count);
    if (piece.has_locks)
        *at = take_items(load->locked.items + first, *at, count);
    if (cut)
        lock_ends(&piece, batch->shapes.points.items + first, load->locked.items + first);
    return ZL_OK;
}

static zl_status load_bin(Cell *cell, const TempFile *spool, const Bin *bin, uint64_t *feature,
                          Error *err) {
    for (size_t k = 0; k < bin->extents.count; k++) {
        const Extent extent = bin->extents.items[k];
        if (!LIST_RESERVE(&cell->scratch, extent.size))
            return ZL_NO_MEMORY;
        TRY(temp_file_read(spool, extent, cell->scratch.items, err));
        for (const uint8_t *at = cell->scratch.items; at < cell->scratch.items + extent.size;)
            TRY(load_piece(cell, &at, feature));
    }
    return ZL_OK;
}

zl_status cell_load(Cell *cell, const Pieces *pieces, const Group *group, size_t index,
                    Error *err) {
    if (!cell->loads)
        cell->loads = NEW_ZEROED(InputBatch, group->count);
    if (!cell->loads)
        return ZL_NO_MEMORY;
    cell->load_count = group->count;
    cell->runs.count = 0;
    for (size_t i = 0; i < group->count; i++) {
        batch_clear(&cell->loads[i].batch);
        cell->loads[i].batch.layer = group->writers[i].reader.layer;
        cell->loads[i].factor.count = 0;
    }
    uint64_t feature = UINT64_MAX;
    for (size_t part = 0; part < pieces->part_count; part++)
        TRY(load_bin(cell, &pieces->spool, &pieces->bins[part * pieces->cell_count + index],
                     &feature, err));
    for (InputBatch *load = cell->loads; load < cell->loads + group->count; load++) {
        const Batch *batch = &load->batch;
        load->geometry =
            (LayerGeometry){.shapes = &batch->shapes,
                            .locked = batch->shapes.points.count ? load->locked.items : NULL,
                            .factor = load->factor.count ? load->factor.items : NULL,
                            .original = batch->original.count ? batch->original.items : NULL};
    }
    return ZL_OK;
}

void cell_finish(Cell *cell) {
    for (size_t i = 0; i < cell->load_count; i++)
        input_batch_finish(&cell->loads[i]);
    free(cell->loads);
    free(cell->runs.items);
    free(cell->scratch.items);
    *cell = (Cell){0};
}
