/* The cells are sorted along a Hilbert curve, which brings repeats together, and put in a tree. */
#include "generalize/hot_cells.h"

#include "base/sort.h"

enum { CELLS_AT_ONCE = 1 << 13 };

uint64_t hilbert_key(Box extent, Point p) {
    const double span = greater(extent.high.x - extent.low.x, extent.high.y - extent.low.y);
    const double scale = span < UINT32_MAX ? 1 : UINT32_MAX / (span + 1);
    return key_of_cell((uint32_t)((p.x - extent.low.x) * scale),
                       (uint32_t)((p.y - extent.low.y) * scale), span < 0x1p24 ? 24 : 32);
}

static zl_status add_vertices(const Shapes *shapes, HotCellList *cells) {
    if (!LIST_RESERVE(cells, cells->count + shapes->points.count))
        return ZL_NO_MEMORY;
    for (const Path *path = shapes->paths.items; path < shapes->paths.items + shapes->paths.count;
         path++) {
        Point last = {NAN, NAN};
        for (uint32_t v = path->first; v < path->first + path->count; v++) {
            const Point centre = cell_of(shapes->points.items[v]);
            if (!point_equal(centre, last))
                cells->items[cells->count++] = (HotCell){centre, path->feature};
            last = centre;
        }
    }
    return ZL_OK;
}

typedef struct CellKeys {
    const HotCell *cells;
    Box extent;
    Keyed *keys;
} CellKeys;

static zl_status make_keys(void *context, size_t first, size_t end, Worker *worker) {
    (void)worker;
    const CellKeys *keying = context;
    for (size_t k = first; k < end; k++)
        keying->keys[k] =
            (Keyed){hilbert_key(keying->extent, keying->cells[k].centre), (uint32_t)k};
    return ZL_OK;
}

/* Fills `hot->cells` from those that were found. A repeat that stays does no harm. */
static zl_status sort_cells(HotCells *hot, const HotCellList *found, Keyed *keys, Worker *worker) {
    CellKeys keying = {found->items, EMPTY_BOX, keys};
    for (size_t k = 0; k < found->count; k++)
        keying.extent = box_with(keying.extent, found->items[k].centre);
    TRY(parallel_for(worker, found->count, CELLS_AT_ONCE, make_keys, &keying));
    TRY(sort_keyed_parallel(keys, found->count, worker));
    if (!LIST_RESERVE(&hot->cells, found->count))
        return ZL_NO_MEMORY;
    HotCell last = {{NAN, NAN}, 0};
    for (size_t k = 0; k < found->count; k++) {
        const HotCell cell = found->items[keys[k].index];
        if (!point_equal(cell.centre, last.centre) ||
            (hot->by_feature && cell.feature != last.feature))
            hot->cells.items[hot->cells.count++] = last = cell;
    }
    return ZL_OK;
}

static zl_status set_leaves(void *context, size_t first, size_t end, Worker *worker) {
    (void)worker;
    HotCells *hot = context;
    const HotCell *cells = hot->cells.items;
    for (size_t k = first; k < end; k++)
        rtree_set(&hot->tree, (uint32_t)k, (Box){cells[k].centre, cells[k].centre});
    return ZL_OK;
}

static zl_status index_cells(HotCells *hot, Worker *worker) {
    const HotCell *cells = hot->cells.items;
    const uint32_t count = (uint32_t)hot->cells.count;
    TRY(rtree_init(&hot->tree, count, count ? cells[count / 2].centre : (Point){0, 0}));
    TRY(parallel_for(worker, count, CELLS_AT_ONCE, set_leaves, hot));
    rtree_refit(&hot->tree);
    return ZL_OK;
}

zl_status hot_cells_find(HotCells *hot, const Shapes *shapes, bool by_feature, Worker *worker) {
    hot->by_feature = by_feature;
    HotCellList found = {0};
    zl_status status = add_self_crossings(shapes, &found, worker);
    if (status == ZL_OK)
        status = add_vertices(shapes, &found);
    if (status == ZL_OK && found.count > UINT32_MAX - FAN)
        status = ZL_TOO_LARGE;
    Keyed *keys = status == ZL_OK ? NEW(Keyed, found.count) : NULL;
    if (status == ZL_OK)
        status = keys ? sort_cells(hot, &found, keys, worker) : ZL_NO_MEMORY;
    free(keys);
    free(found.items);
    return status == ZL_OK ? index_cells(hot, worker) : status;
}

void hot_cells_finish(HotCells *hot) {
    free(hot->cells.items);
    free(hot->tree.nodes);
    *hot = (HotCells){0};
}

bool hot_cells_near(const HotCells *hot, Box box, uint32_t feature, HotCellList *near) {
    near->count = 0;
    RTreeSearch search;
    search_start(&search, &hot->tree, box);
    for (uint32_t leaf; search_next(&search, &leaf);) {
        const HotCell cell = hot->cells.items[leaf];
        if ((!hot->by_feature || cell.feature == feature) && !LIST_PUSH(near, cell))
            return false;
    }
    return true;
}

/*
 * The line meets the square if it passes the centre within `reach`. Of the square's corners, only
 * the south-western one belongs to it, and only a falling line can touch that one alone.
 */
bool segment_meets_cell(FinePoint a, FinePoint b, Point centre) {
    const int64_t dx = b.x - a.x, dy = b.y - a.y;
    if (dx == 0 || dy == 0)
        return true;
    const __int128 offset = fine_cross(a, b, a, fine_point(centre));
    const __int128 reach = (__int128)(llabs(dx) + llabs(dy)) << (FINE_BITS - 1);
    const bool is_falling = (dx > 0) != (dy > 0);
    return (offset > -reach && offset < reach) ||
           (is_falling && offset == (dx > 0 ? reach : -reach));
}
