/*
 * Walks down the quadtree of tiles in the order of their ids, and clips the pieces to each square.
 * A square without pieces is left at once. One that polygons fill is encoded once for all its
 * tiles. Large squares are shared among the threads; a small one is finished by one thread, as one
 * block of the spool. The cost is the number of vertices times the depth at which their paths are
 * cut.
 */
#include "commands/tiles/cut.h"

#include "commands/tiles/clip.h"
#include "geom/shapes_build.h"
#include "io/tiles/gzip.h"
#include "io/tiles/mvt.h"

enum { SHARED_VERTICES = 4096, BLOCK_BYTES = 1 << 20 };

typedef struct CutScratch {
    MvtEncoder encoder;
    Gzip gzip;
    Bytes block;
    LIST(Point) ring;
    ZoomTotals totals;
    Error error;
} CutScratch;

typedef struct TileCutter {
    const CutRequest *request;
    CutScratch *scratch; /* for each worker */
    atomic_uint_fast64_t tiles_done;
} TileCutter;

/* A tile of any zoom up to the grid's, with the pieces in it. */
typedef struct TileSquare {
    TileCutter *cutter;
    uint64_t id;
    unsigned zoom;
    TilePieces pieces;
} TileSquare;

static void note_polygon(CutScratch *scratch, uint64_t *vertices, uint32_t count, PathKind kind) {
    *vertices = (kind == PATH_HOLE ? *vertices : 0) + count;
    if (*vertices > scratch->totals.most_polygon_vertices)
        scratch->totals.most_polygon_vertices = *vertices;
}

static zl_status encode_traced(CutScratch *scratch, const TilePiece *pieces, size_t count, Box box,
                               Arena *arena) {
    const Point *points;
    TracedRings traced;
    uint64_t vertices = 0;
    TRY(trace_clipped_rings(pieces, count, box, arena, &points, &traced));
    for (uint32_t r = 0; r < traced.count; r++) {
        const Path *ring = &traced.rings[r];
        if (!LIST_RESERVE(&scratch->ring, ring->count))
            return ZL_NO_MEMORY;
        for (uint32_t k = 0; k < ring->count; k++)
            scratch->ring.items[k] = points[traced.vertices[ring->first + k]];
        note_polygon(scratch, &vertices, ring->count, ring->kind);
        if (!mvt_add_path(&scratch->encoder, scratch->ring.items, ring->count, ring->kind))
            return ZL_NO_MEMORY;
    }
    return ZL_OK;
}

/* Adds the pieces of one kind, where PATH_SHELL stands for all rings. */
static zl_status encode_paths(CutScratch *scratch, const TilePiece *pieces, size_t count,
                              PathKind kind, Box box, Arena *arena) {
    const Box inner = {{box.low.x + 1, box.low.y + 1}, {box.high.x - 1, box.high.y - 1}};
    for (size_t k = 0; kind == PATH_SHELL && k < count; k++)
        if (pieces[k].kind >= PATH_SHELL &&
            !(box_holds(inner, pieces[k].box.low) && box_holds(inner, pieces[k].box.high)))
            return encode_traced(scratch, pieces, count, box, arena);
    uint64_t vertices = 0;
    for (const TilePiece *piece = pieces; piece < pieces + count; piece++) {
        if (kind == PATH_SHELL ? piece->kind < PATH_SHELL : piece->kind != kind)
            continue;
        if (kind == PATH_SHELL)
            note_polygon(scratch, &vertices, piece->count, piece->kind);
        if (!mvt_add_path(&scratch->encoder, piece->points, piece->count, piece->kind))
            return ZL_NO_MEMORY;
    }
    return ZL_OK;
}

/* A feature of a tile has one kind of geometry, so a collection becomes up to three. */
static zl_status encode_feature(CutScratch *scratch, const Batch *batch, const TilePiece *pieces,
                                size_t count, Box box, Arena *arena) {
    const ArenaMark mark = arena_mark(arena);
    for (int kind = PATH_SHELL; kind >= PATH_POINT; kind--) {
        TRY(encode_paths(scratch, pieces, count, (PathKind)kind, box, arena));
        if (!mvt_end_feature(&scratch->encoder, batch, pieces->feature))
            return ZL_NO_MEMORY;
    }
    arena_release(arena, mark);
    return ZL_OK;
}

static zl_status encode_tile(const CutRequest *request, CutScratch *scratch,
                             const TilePieces *pieces, Box box, Arena *arena) {
    const double buffer = request->grid.buffer;
    scratch->encoder.tile.count = 0;
    scratch->encoder.origin = (Point){box.low.x + buffer, box.low.y + buffer};
    for (size_t first = 0, end = 0; first < pieces->count; first = end) {
        const TilePiece *piece = &pieces->items[first];
        const RoundedLayer *layer = &request->layers[piece->layer];
        while (end < pieces->count && pieces->items[end].layer == piece->layer &&
               pieces->items[end].feature == piece->feature)
            end++;
        TRY(encode_feature(scratch, layer->batch, piece, end - first, box, arena));
        if ((end == pieces->count || pieces->items[end].layer != piece->layer) &&
            !mvt_end_layer(&scratch->encoder, layer->name))
            return ZL_NO_MEMORY;
    }
    return ZL_OK;
}

static void add_totals(ZoomTotals *sum, ZoomTotals more) {
    sum->tiles += more.tiles;
    sum->bytes += more.bytes;
    if (more.largest > sum->largest ||
        (more.largest == sum->largest && more.largest_id < sum->largest_id)) {
        sum->largest = more.largest;
        sum->largest_id = more.largest_id;
    }
    if (more.most_polygon_vertices > sum->most_polygon_vertices)
        sum->most_polygon_vertices = more.most_polygon_vertices;
}

static zl_status store_block(const TileCutter *cutter, CutScratch *scratch) {
    const CutRequest *request = cutter->request;
    TRY(tile_spool_add(request->spool, &scratch->block, &scratch->error));
    scratch->block.count = 0;
    job_progress(request->job, request->label,
                 lesser(1, (double)atomic_load(&cutter->tiles_done) / request->expected_tiles));
    return ZL_OK;
}

/* Appends the encoded tile to the worker's block. */
static zl_status add_run(TileCutter *cutter, CutScratch *scratch, TileRun run) {
    const Bytes *tile = &scratch->encoder.tile;
    Bytes *block = &scratch->block;
    const size_t start = block->count;
    if (tile->count == 0)
        return ZL_OK;
    if (!bytes_add(block, &run, sizeof run) ||
        !(cutter->request->compressed ? gzip_add(&scratch->gzip, tile->items, tile->count, block)
                                      : LIST_APPEND(block, tile)))
        return ZL_NO_MEMORY;
    if (tile->count > INT32_MAX)
        return FAIL(&scratch->error, ZL_TOO_LARGE,
                    "a tile of zoom %u is larger than 2 GB; give a "
                    "higher last zoom",
                    cutter->request->grid.zoom);
    run.size = (uint32_t)(block->count - start - sizeof run);
    memcpy(block->items + start, &run, sizeof run);
    add_totals(&scratch->totals,
               (ZoomTotals){run.count, run.count * run.size, run.size, run.id, 0});
    atomic_fetch_add_explicit(&cutter->tiles_done, run.count, memory_order_relaxed);
    return block->count < BLOCK_BYTES ? ZL_OK : store_block(cutter, scratch);
}

/* The first of the tiles that lie within the square, `depth` zooms down. */
static TileSquare first_square_within(const TileSquare *square, unsigned depth) {
    const uint64_t position = square->id - first_tile_id(square->zoom);
    return (TileSquare){.cutter = square->cutter,
                        .id = first_tile_id(square->zoom + depth) + (position << 2 * depth),
                        .zoom = square->zoom + depth};
}

static Box square_box(const TileSquare *square) {
    return tile_grid_box(square->cutter->request->grid, tile_address(square->id));
}

static zl_status clip_to_square(const TilePieces *pieces, TileSquare *square, Arena *arena) {
    const Box box = square_box(square);
    for (size_t k = 0; k < pieces->count; k++)
        if (!clip_piece(&pieces->items[k], box, arena, &square->pieces))
            return ZL_NO_MEMORY;
    return ZL_OK;
}

static zl_status finish_filled(const TileSquare *square, Worker *worker) {
    TileCutter *cutter = square->cutter;
    CutScratch *scratch = &cutter->scratch[worker->index];
    const unsigned depth = cutter->request->grid.zoom - square->zoom;
    TileSquare tile = first_square_within(square, depth);
    zl_status status = clip_to_square(&square->pieces, &tile, &worker->arena);
    if (status == ZL_OK)
        status =
            encode_tile(cutter->request, scratch, &tile.pieces, square_box(&tile), &worker->arena);
    free(tile.pieces.items);
    TRY(status);
    return add_run(cutter, scratch, (TileRun){tile.id, UINT64_C(1) << 2 * depth, 0, true});
}

static zl_status cut_square(const TileSquare *square, bool starts_block, Worker *worker);

static zl_status cut_quarter(const TileSquare *square, size_t quarter, bool starts_block,
                             Worker *worker) {
    const ArenaMark mark = arena_mark(&worker->arena);
    TileSquare inner = first_square_within(square, 1);
    inner.id += quarter;
    zl_status status = clip_to_square(&square->pieces, &inner, &worker->arena);
    if (status == ZL_OK)
        status = cut_square(&inner, starts_block, worker);
    free(inner.pieces.items);
    arena_release(&worker->arena, mark);
    return status;
}

static zl_status cut_shared_quarter(void *square, size_t quarter, size_t end, Worker *worker) {
    (void)end;
    return cut_quarter(square, quarter, true, worker);
}

static zl_status cut_square(const TileSquare *square, bool starts_block, Worker *worker) {
    TileCutter *cutter = square->cutter;
    CutScratch *scratch = &cutter->scratch[worker->index];
    size_t vertices = 0, filling = 0;
    for (size_t k = 0; k < square->pieces.count; k++) {
        vertices += square->pieces.items[k].count;
        filling += square->pieces.items[k].fills;
    }
    if (vertices == 0 || worker_cancelled(worker))
        return vertices ? ZL_CANCELLED : ZL_OK;
    if (filling == square->pieces.count) {
        TRY(finish_filled(square, worker));
    } else if (square->zoom == cutter->request->grid.zoom) {
        TRY(encode_tile(cutter->request, scratch, &square->pieces, square_box(square),
                        &worker->arena));
        TRY(add_run(cutter, scratch, (TileRun){.id = square->id, .count = 1}));
    } else if (starts_block && vertices >= SHARED_VERTICES) {
        return parallel_for(worker, 4, 1, cut_shared_quarter, (void *)square);
    } else {
        for (size_t quarter = 0; quarter < 4; quarter++)
            TRY(cut_quarter(square, quarter, false, worker));
    }
    return starts_block ? store_block(cutter, scratch) : ZL_OK;
}

static zl_status add_layer_pieces(TileSquare *world, uint32_t index, Arena *arena) {
    const RoundedLayer *layer = &world->cutter->request->layers[index];
    Shapes *shapes = layer->shapes;
    const Box box = square_box(world);
    const size_t end = first_path_of(shapes, layer->end_feature);
    for (size_t k = first_path_of(shapes, layer->first_feature); k < end; k++) {
        const Path *path = &shapes->paths.items[k];
        const uint32_t feature = path->feature - layer->first_feature;
        const bool is_ring = path->kind >= PATH_SHELL;
        if (is_ring && (path_area(shapes, path) > 0) != (path->kind == PATH_SHELL))
            reverse_points(shapes->points.items + path->first, path->count);
        TilePiece piece = {.points = shapes->points.items + path->first,
                           .box = EMPTY_BOX,
                           .count = path->count - is_ring,
                           .layer = index,
                           .feature = layer->row ? layer->row[feature] : feature,
                           .kind = (uint8_t)path->kind};
        for (uint32_t v = 0; v < piece.count; v++)
            piece.box = box_with(piece.box, piece.points[v]);
        if (!clip_piece(&piece, box, arena, &world->pieces))
            return ZL_NO_MEMORY;
    }
    return ZL_OK;
}

zl_status cut_tiles(const CutRequest *request, ZoomTotals *totals, Error *err) {
    Worker *worker = request->job->worker;
    TileCutter cutter = {request, NEW_ZEROED(CutScratch, worker_count(worker)), 0};
    if (!cutter.scratch)
        return ZL_NO_MEMORY;
    const ArenaMark mark = arena_mark(&worker->arena);
    TileSquare world = {.cutter = &cutter};
    zl_status status = ZL_OK;
    for (uint32_t k = 0; status == ZL_OK && k < request->layer_count; k++)
        status = add_layer_pieces(&world, k, &worker->arena);
    if (status == ZL_OK)
        status = cut_square(&world, true, worker);
    free(world.pieces.items);
    arena_release(&worker->arena, mark);
    *totals = (ZoomTotals){0};
    for (CutScratch *own = cutter.scratch; own < cutter.scratch + worker_count(worker); own++) {
        add_totals(totals, own->totals);
        if (*own->error.text)
            *err = own->error;
        mvt_finish(&own->encoder);
        gzip_finish(&own->gzip);
        free(own->block.items);
        free(own->ring.items);
    }
    free(cutter.scratch);
    return status;
}
