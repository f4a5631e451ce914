/*
 * Builds a GeoPackage's spatial index from the leaves up, in the time of a sort (see the header).
 * The boxes are sorted and packed into leaves in runs of bounded size, then each level of nodes is
 * packed into the next until one fits in the root.
 *
 * A node is a blob: the tree's depth (in the root only) and its count of cells in two bytes each,
 * then the cells, all big-endian. The table NAME_rowid has each row's leaf, and NAME_parent each
 * node's parent.
 */
#include "io/write/gpkg_rtree.h"

#include "base/sort.h"
#include "io/sql.h"
#include "text/strings.h"

#include <endian.h>
#include <float.h>

enum { ROOT = 1, NODE_HEADER = 4, CELL_SIZE = 24, MAX_CELLS = 51, PAIRS_AT_ONCE = 128 };

static float float_below(double value) {
    const float near = (float)greater(lesser(value, FLT_MAX), -FLT_MAX);
    return near > value ? nextafterf(near, -INFINITY) : near;
}

static Box cell_box(const GpkgRtreeCell *cell) {
    return (Box){{cell->low_x, cell->low_y}, {cell->high_x, cell->high_y}};
}

static GpkgRtreeCell cell_of(int64_t id, Box box) {
    return (GpkgRtreeCell){id, float_below(box.low.x), -float_below(-box.high.x),
                           float_below(box.low.y), -float_below(-box.high.y)};
}

static Point centre(const GpkgRtreeCell *cell) {
    const Point middle = {((double)cell->low_x + cell->high_x) / 2,
                          ((double)cell->low_y + cell->high_y) / 2};
    return isfinite(middle.x + middle.y) ? middle : (Point){0, 0};
}

static bool sort_cells(const GpkgRtreeCells *cells, Keyed *order) {
    Box all = EMPTY_BOX;
    for (size_t i = 0; i < cells->count; i++)
        all = box_with(all, centre(&cells->items[i]));
    const double span = greater(all.high.x - all.low.x, all.high.y - all.low.y);
    const double scale = span > 0 ? UINT16_MAX / span : 0;
    for (size_t i = 0; i < cells->count; i++) {
        const Point p = centre(&cells->items[i]);
        order[i] = (Keyed){key_of_cell((uint32_t)((p.x - all.low.x) * scale),
                                       (uint32_t)((p.y - all.low.y) * scale), 16),
                           (uint32_t)i};
    }
    Arena scratch = {0};
    const zl_status status = sort_keyed(order, cells->count, &scratch);
    arena_finish(&scratch);
    return status == ZL_OK;
}

static void put_cell(uint8_t *at, const GpkgRtreeCell *cell) {
    const uint64_t id = htobe64((uint64_t)cell->id);
    uint32_t bounds[4];
    memcpy(bounds, (float[]){cell->low_x, cell->high_x, cell->low_y, cell->high_y}, sizeof bounds);
    for (size_t i = 0; i < LENGTH(bounds); i++)
        bounds[i] = htobe32(bounds[i]);
    memcpy(mempcpy(at, &id, sizeof id), bounds, sizeof bounds);
}

/* One pass that packs the cells of one height into nodes. */
typedef struct Packing {
    const GpkgRtreeCells *cells;
    int height; /* 0 for rows */
    bool into_root;
    size_t node_size, capacity;
    Keyed *order;
    int64_t *parents; /* the node of each cell */
    GpkgRtreeCells *nodes;
} Packing;

static int write_nodes(GpkgRtree *tree, const Packing *packing, sqlite3_stmt *insert) {
    const size_t total = packing->cells->count;
    const size_t node_count = (total + packing->capacity - 1) / packing->capacity;
    int code = SQLITE_OK;
    for (size_t node = 0; node < node_count && code == SQLITE_OK; node++) {
        const size_t first = total * node / node_count,
                     count = total * (node + 1) / node_count - first;
        const int64_t id = packing->into_root ? ROOT : ROOT + ++tree->node_count;
        uint8_t blob[NODE_HEADER + MAX_CELLS * CELL_SIZE] = {
            0, packing->into_root ? (uint8_t)packing->height : 0, 0, (uint8_t)count};
        Box box = EMPTY_BOX;
        for (size_t i = 0; i < count; i++) {
            const uint32_t index = packing->order[first + i].index;
            put_cell(blob + NODE_HEADER + i * CELL_SIZE, &packing->cells->items[index]);
            box = box_union(box, cell_box(&packing->cells->items[index]));
            packing->parents[index] = id;
        }
        sqlite3_bind_int64(insert, 1, id);
        sqlite3_bind_blob(insert, 2, blob, (int)packing->node_size, SQLITE_STATIC);
        code = LIST_PUSH(packing->nodes, cell_of(id, box)) ? sql_step(insert) : SQLITE_NOMEM;
    }
    return code;
}

/* Records each cell's node, many to a statement, since running one costs more than a row. */
static int write_parents(GpkgRtree *tree, const Packing *packing, size_t *done, size_t at_once) {
    Text pairs = {0};
    for (size_t i = 0; i < at_once; i++)
        text_add(&pairs, i ? ",(?,?)" : "(?,?)");
    sqlite3_stmt *insert = NULL;
    int code = pairs.failed
                   ? SQLITE_NOMEM
                   : sql_prepare(tree->database, &insert, "INSERT OR FAIL INTO \"%w_%s\" VALUES %s",
                                 tree->name, packing->height ? "parent" : "rowid", pairs.items);
    free(pairs.items);
    for (; code == SQLITE_OK && packing->cells->count - *done >= at_once; *done += at_once) {
        for (size_t i = 0; i < at_once; i++) {
            sql_bind_rowid(insert, (int)(2 * i + 1), packing->cells->items[*done + i].id,
                           packing->height ? &tree->largest_child : &tree->largest_row);
            sqlite3_bind_int64(insert, (int)(2 * i + 2), packing->parents[*done + i]);
        }
        code = sql_step(insert);
    }
    sqlite3_finalize(insert);
    return code;
}

static int measure_nodes(const GpkgRtree *tree, Packing *packing) {
    sqlite3_stmt *query;
    int code = sql_prepare(tree->database, &query,
                           "SELECT length(data) FROM \"%w_node\" WHERE nodeno = 1", tree->name);
    if (code == SQLITE_OK && (code = sqlite3_step(query)) == SQLITE_ROW) {
        packing->node_size = (size_t)sqlite3_column_int(query, 0);
        packing->capacity = (packing->node_size - NODE_HEADER) / CELL_SIZE;
        code = packing->capacity >= 2 && packing->node_size <= NODE_HEADER + MAX_CELLS * CELL_SIZE
                   ? SQLITE_OK
                   : SQLITE_CORRUPT;
    } else if (code == SQLITE_OK || code == SQLITE_DONE) {
        code = SQLITE_CORRUPT;
    }
    sqlite3_finalize(query);
    return code;
}

/*
 * Empties `cells` into new nodes, appended to `nodes`. If `last` and they fit, it fills the root.
 */
static int pack(GpkgRtree *tree, GpkgRtreeCells *cells, int height, bool last,
                GpkgRtreeCells *nodes) {
    Packing packing = {cells, height, .order = NEW(Keyed, cells->count),
                       .parents = NEW_ZEROED(int64_t, cells->count), .nodes = nodes};
    sqlite3_stmt *insert = NULL;
    int code = packing.order && packing.parents && sort_cells(cells, packing.order)
                   ? measure_nodes(tree, &packing)
                   : SQLITE_NOMEM;
    packing.into_root = last && cells->count <= packing.capacity;
    if (code == SQLITE_OK)
        code = sql_prepare(tree->database, &insert, "REPLACE INTO \"%w_node\" VALUES (?,?)",
                           tree->name);
    if (code == SQLITE_OK)
        code = write_nodes(tree, &packing, insert);
    size_t done = 0;
    if (code == SQLITE_OK && cells->count >= PAIRS_AT_ONCE)
        code = write_parents(tree, &packing, &done, PAIRS_AT_ONCE);
    if (code == SQLITE_OK)
        code = write_parents(tree, &packing, &done, 1);
    sqlite3_finalize(insert);
    free(packing.order);
    free(packing.parents);
    cells->count = 0;
    if (packing.into_root)
        nodes->count = 0;
    return code;
}

int gpkg_rtree_add(GpkgRtree *tree, int64_t id, Box box) {
    if (!LIST_PUSH(&tree->rows, cell_of(id, box)))
        return SQLITE_NOMEM;
    return tree->rows.count < tree->run ? SQLITE_OK
                                        : pack(tree, &tree->rows, 0, false, &tree->leaves);
}

int gpkg_rtree_complete(GpkgRtree *tree) {
    GpkgRtreeCells *cells = &tree->leaves, *nodes = &tree->rows;
    int code = pack(tree, &tree->rows, 0, cells->count == 0, cells);
    for (int height = 1; code == SQLITE_OK && cells->count > 0; height++) {
        code = pack(tree, cells, height, true, nodes);
        GpkgRtreeCells *packed = cells;
        cells = nodes;
        nodes = packed;
    }
    return code;
}

void gpkg_rtree_finish(GpkgRtree *tree) {
    free(tree->rows.items);
    free(tree->leaves.items);
    *tree = (GpkgRtree){0};
}
