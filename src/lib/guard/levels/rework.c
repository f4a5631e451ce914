/* Hands the blocked shortcuts of a level's first round to dense.h, and takes up what that leaves.
 */
#include "guard/levels/rounds.h"

/* Moves all workers' blocked shortcuts to the first. */
static bool collect_blocked(LevelGuard *guard, const Worker *worker) {
    Stretches *all = &guard->scratches[0].blocked;
    for (unsigned k = 1; k < worker_count(worker); k++)
        for (Stretches *own = &guard->scratches[k].blocked; own->count; own->count--)
            if (!LIST_PUSH(all, own->items[own->count - 1]))
                return false;
    return true;
}

/* The chunks of a stretch's segments, as positions in the graph's `leaf_of`. */
typedef struct ChunkRange {
    uint32_t first, end;
} ChunkRange;

static ChunkRange chunks_along(const ArcGraph *graph, const Stretch *stretch) {
    const Arc *arc = &graph->arcs.items[stretch->arc];
    return (ChunkRange){arc->chunk + (stretch->first - arc->first) / CHUNK,
                        arc->chunk + (stretch->last - 1 - arc->first) / CHUNK + 1};
}

/* Puts a stretch's new vertices into the tree, and lists the chunks that they may disturb. */
static bool adopt_vertices(LevelGuard *guard, const Stretch *stretch) {
    ArcGraph *graph = guard->graph;
    const Arc *arc = &graph->arcs.items[stretch->arc];
    if (stretch->has > stretch->had)
        path_findings(graph, arc->path)->guarded += stretch->has - stretch->had;
    for (uint32_t slot = stretch->first;
         (slot = kept_after(&guard->dense, slot)) < stretch->last;) {
        rtree_widen(&graph->tree, slot_leaf(graph, arc, slot), slot_point(graph, slot));
        if (!list_around(guard, guard->scratches, slot_point(graph, slot)))
            return false;
    }
    return true;
}

/* A chunk that lies within a dense stretch is sound, and needs only its reach. Others are listed.
 */
static bool adopt_shortcuts(LevelGuard *guard, const Stretch *stretch) {
    const ArcGraph *graph = guard->graph;
    const ChunkRange range = chunks_along(graph, stretch);
    ChunkShortcuts *shortcuts = guard->scratches->chunk_shortcuts;
    for (uint32_t k = range.first; k < range.end; k++) {
        const uint32_t leaf = graph->leaf_of[k];
        const Chunk chunk = graph->chunks[leaf];
        if (!stretch->dense || chunk.first < stretch->first ||
            chunk_last(graph, chunk) > stretch->last) {
            if (!list_leaf(guard, guard->scratches, leaf))
                return false;
            continue;
        }
        shortcuts->reach = EMPTY_BOX;
        if (!list_shortcuts(guard, chunk, shortcuts))
            return false;
        rtree_set(&guard->reach, leaf, shortcuts->reach);
        guard->listed[leaf] = false;
    }
    return true;
}

zl_status rework_stretches(LevelGuard *guard, Worker *worker) {
    const ArcGraph *graph = guard->graph;
    Stretches *blocked = &guard->scratches[0].blocked;
    if (!collect_blocked(guard, worker))
        return ZL_NO_MEMORY;
    guard->dense.level = guard->level;
    TRY(simplify_dense(&guard->dense, blocked, &guard->reach, worker));
    for (; blocked->count; blocked->count--) {
        const ChunkRange range = chunks_along(graph, &blocked->items[blocked->count - 1]);
        if (!list_leaf(guard, guard->scratches, graph->leaf_of[range.first]))
            return ZL_NO_MEMORY;
    }
    const Stretch *stretches = guard->dense.stretches.items;
    const size_t count = guard->dense.stretches.count;
    if (!count)
        return ZL_OK;
    for (size_t k = 0; k < count; k++)
        for (ChunkRange range = chunks_along(graph, &stretches[k]); range.first < range.end;)
            rtree_set(&guard->reach, graph->leaf_of[range.first++], EMPTY_BOX);
    rtree_refit(&guard->reach);
    for (size_t k = 0; k < count; k++)
        if (!adopt_vertices(guard, &stretches[k]))
            return ZL_NO_MEMORY;
    for (size_t k = 0; k < count; k++)
        if (!adopt_shortcuts(guard, &stretches[k]))
            return ZL_NO_MEMORY;
    rtree_refit(&guard->reach);
    return ZL_OK;
}
