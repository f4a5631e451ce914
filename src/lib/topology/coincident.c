/*
 * Finds the vertices that are at the same place, in expected linear time.
 *
 * 1. List the runs of consecutive vertices that lie in one cell of a grid.
 * 2. Hash the cells into parts that fit the processor's cache, and sort the runs by part and
 *    vertex.
 * 3. Put each part through a hash table on one thread. That goes in source order, so the first
 *    vertex at a place becomes the id.
 *
 * Vertices that come from an earlier graph need no search: they are twins if they were twins there.
 */
#include "topology/build.h"

#include "base/random.h"
#include "base/sort.h"
#include "geom/grid.h"

#include <string.h>

enum { CELLS = 512, PART_SIZE = 1 << 14 };

/* Runs of consecutive vertices in one cell. A key is the part, then the run's first vertex. */
typedef struct CellRuns {
    LIST(Keyed) list; /* the index is the length of the run */
    char cache_line_gap[64];
} CellRuns;

typedef struct TwinSearch {
    ArcGraph *graph;
    Grid grid;
    uint32_t part_count;
    CellRuns *runs; /* for each worker, and then all in the first */
    size_t *starts; /* of each part's runs, and their end */
} TwinSearch;

static uint32_t cell_of(const Grid *grid, Point p) {
    return grid_row(grid, p) * CELLS + grid_column(grid, p);
}

static zl_status list_runs(void *context, size_t first, size_t end, Worker *worker) {
    const TwinSearch *matching = context;
    const ArcGraph *graph = matching->graph;
    const Grid grid = matching->grid;
    for (size_t index = first; index < end; index++) {
        const Path *path = &graph->paths[index];
        const uint32_t stop = path->first + path->count - path_closes(graph, (uint32_t)index);
        for (uint32_t v = path->first, next; v < stop; v = next) {
            const uint32_t cell = cell_of(&grid, graph->points[v]);
            for (next = v + 1; next < stop && cell_of(&grid, graph->points[next]) == cell;)
                next++;
            const uint64_t part = (scramble(cell) >> 32) * matching->part_count >> 32;
            if (!LIST_PUSH(&matching->runs[worker->index].list, (Keyed){part << 32 | v, next - v}))
                return ZL_NO_MEMORY;
        }
    }
    return ZL_OK;
}

static zl_status sort_runs(TwinSearch *matching, Worker *worker) {
    CellRuns *all = matching->runs;
    for (CellRuns *own = all + 1; own < all + worker_count(worker); own++) {
        if (!LIST_RESERVE(&all->list, all->list.count + own->list.count))
            return ZL_NO_MEMORY;
        for (size_t k = 0; k < own->list.count; k++)
            all->list.items[all->list.count++] = own->list.items[k];
    }
    TRY(sort_keyed_parallel(all->list.items, all->list.count, worker));
    size_t at = 0;
    for (uint64_t part = 0; part <= matching->part_count; part++) {
        while (at < all->list.count && all->list.items[at].key >> 32 < part)
            at++;
        matching->starts[part] = at;
    }
    return ZL_OK;
}

static uint32_t hash_of(Point point, uint32_t feature) {
    const double coordinates[2] = {point.x + 0.0, point.y + 0.0}; /* -0 becomes 0 */
    uint64_t bits[2];
    memcpy(bits, coordinates, sizeof bits);
    return (uint32_t)scramble(scramble(bits[0] + feature) ^ bits[1]);
}

/* Only vertices with the same value may be twins: the feature, or 0 under SCOPE_ALL. */
static uint32_t twin_group_of(const ArcGraph *graph, uint32_t vertex) {
    if (graph->input.scope == SCOPE_ALL)
        return 0;
    size_t low = 0, high = graph->input.shapes->paths.count;
    while (high - low > 1) {
        const size_t middle = low + (high - low) / 2;
        *(graph->paths[middle].first <= vertex ? &low : &high) = middle;
    }
    return graph->paths[low].feature;
}

/* An entry is a vertex plus one in its low bits, and some of its hash in the others. */
typedef struct VertexHash {
    uint32_t *entries;
    uint32_t size, vertex_mask;
} VertexHash;

static void make_twins(ArcGraph *graph, uint32_t id, uint32_t vertex) {
    graph->twin[vertex] = id;
    graph->marks[id] |= MARK_SHARED;
    graph->marks[vertex] |= MARK_SHARED;
}

static void enter(ArcGraph *graph, VertexHash table, uint32_t vertex, uint32_t group) {
    const Point point = graph->points[vertex];
    const uint32_t hash = hash_of(point, group);
    const uint32_t tag = (hash * UINT32_C(0x9e3779b1)) & ~table.vertex_mask;
    for (uint32_t at = (uint32_t)((uint64_t)hash * table.size >> 32);;) {
        const uint32_t entry = table.entries[at], other = (entry & table.vertex_mask) - 1;
        if (!entry) {
            table.entries[at] = tag | (vertex + 1);
            return;
        }
        if ((entry & ~table.vertex_mask) == tag && point_equal(graph->points[other], point) &&
            twin_group_of(graph, other) == group) {
            make_twins(graph, other, vertex);
            return;
        }
        at = at + 1 < table.size ? at + 1 : 0;
    }
}

static zl_status match_part(void *context, size_t part, size_t after, Worker *worker) {
    const TwinSearch *matching = context;
    ArcGraph *graph = matching->graph;
    const Keyed *first = matching->runs->list.items + matching->starts[part];
    const Keyed *end = matching->runs->list.items + matching->starts[after];
    uint32_t members = 0;
    for (const Keyed *run = first; run < end; run++)
        members += run->index;
    /* A sparse table spares mispredicted branches, for as long as it fits the cache. */
    VertexHash table = {.size = (members < 4 * PART_SIZE ? 8 : 2) * members + 1,
                        .vertex_mask = UINT32_MAX >>
                                       __builtin_clz((uint32_t)graph->input.shapes->points.count)};
    table.entries = TAKE(&worker->arena, uint32_t, table.size);
    if (!table.entries)
        return ZL_NO_MEMORY;
    memset(table.entries, 0, table.size * sizeof *table.entries);
    for (const Keyed *run = first; run < end; run++) {
        if (end - run > 4) {
            prefetch_points(graph, (uint32_t)run[4].key);
            __builtin_prefetch(graph->marks + (uint32_t)run[4].key);
        }
        const uint32_t start = (uint32_t)run->key, group = twin_group_of(graph, start);
        for (uint32_t v = start; v < start + run->index; v++)
            if (!(graph->marks[v] & MARK_REPEAT))
                enter(graph, table, v, group);
    }
    return ZL_OK;
}

static zl_status match(TwinSearch *matching, Worker *worker) {
    TRY(parallel_for(worker, matching->graph->input.shapes->paths.count, 64, list_runs, matching));
    TRY(sort_runs(matching, worker));
    return parallel_for(worker, matching->part_count, 1, match_part, matching);
}

static zl_status inherit_twins(ArcGraph *graph) {
    const ArcGraph *earlier = graph->input.ancestry.graph;
    const uint32_t *origin = graph->input.ancestry.origin;
    /* For each of the earlier graph's ids, the id here plus one. */
    uint32_t *ids = NEW_ZEROED(uint32_t, earlier->input.shapes->points.count);
    if (!ids)
        return ZL_NO_MEMORY;
    for (uint32_t index = 0; index < graph->input.shapes->paths.count; index++) {
        const Path *path = &graph->paths[index];
        const uint32_t stop = path->first + path->count - path_closes(graph, index);
        for (uint32_t v = path->first; v < stop; v++) {
            const uint32_t former = earlier->twin[origin[v]];
            if (!(earlier->marks[former] & MARK_SHARED) || graph->marks[v] & MARK_REPEAT)
                continue;
            if (ids[former])
                make_twins(graph, ids[former] - 1, v);
            else
                ids[former] = v + 1;
        }
    }
    free(ids);
    return ZL_OK;
}

zl_status find_coincident(ArcGraph *graph, Worker *worker) {
    const Shapes *shapes = graph->input.shapes;
    if (graph->input.scope == SCOPE_NONE || graph->input.time || !shapes->points.count)
        return ZL_OK;
    if (graph->input.ancestry.graph)
        return inherit_twins(graph);
    const uint32_t parts = (uint32_t)(shapes->points.count / PART_SIZE + 1);
    TwinSearch matching = {graph, grid_over(shapes, CELLS), parts,
                           NEW_ZEROED(CellRuns, worker_count(worker)), NEW(size_t, parts + 1)};
    const zl_status status =
        matching.runs && matching.starts ? match(&matching, worker) : ZL_NO_MEMORY;
    for (unsigned k = 0; matching.runs && k < worker_count(worker); k++)
        free(matching.runs[k].list.items);
    free(matching.runs);
    free(matching.starts);
    return status;
}
