/*
 * The guard for levels. It works from fine to coarse, so the next finer level is always sound.
 *
 * 1. Fit the R-tree to the level's vertices, and list the chunks in which a new shortcut starts.
 * 2. In parallel, test each such shortcut's lens against the vertices that the level had when the
 *    round began. Split one that is blocked, at vertices of the finer level.
 * 3. Restore those vertices. List the chunks that have one, or whose lenses may hold one, and
 *    repeat from step 2 until none is listed.
 * 4. Apply the caller's rule. If that adds vertices, go on with them as in step 3.
 *
 * If dense lines are to be reworked, the first round only lists the shortcuts that are blocked. The
 * dense stretches among them are simplified again (rework.c), and the rounds go on with what is
 * left.
 *
 * A round reads only what earlier rounds wrote, so the threads cannot change the result. It costs
 * one search for each R-tree node with a listed chunk. Each round but the last restores a vertex,
 * and the finer level has only so many, so the rounds end.
 */
#include "guard/levels/rounds.h"

#include "base/sort.h"
#include "guard/lens.h"
#include "guard/split.h"

#include <assert.h>
#include <string.h>

enum { MOST_HITS = 64 };

bool list_shortcuts(const LevelGuard *guard, Chunk chunk, ChunkShortcuts *shortcuts) {
    const ArcGraph *graph = guard->graph;
    const uint8_t *depth = guard->depth;
    const unsigned level = guard->level;
    uint32_t last = chunk_last(graph, chunk);
    const unsigned starts =
        chunk_kept(chunk, last, depth, level) & ((1U << (last - chunk.first)) - 1);
    shortcuts->arc = chunk.arc;
    if (!starts)
        return true;
    const uint32_t first = chunk.first + (uint32_t)__builtin_ctz(starts);
    /* A level that has any vertex of an arc has its end, which stops this search. */
    assert(depth[arc_last(&graph->arcs.items[chunk.arc])] > level);
    while (depth[last] <= level)
        last++;
    if (!LIST_RESERVE(&shortcuts->chain, last - first + 2) ||
        !LIST_RESERVE(&shortcuts->slots, last - first + 2))
        return false;
    uint32_t *slots = shortcuts->slots.items, count = 0, leaving = 0;
    for (uint32_t slot = first; slot <= last; slot++) {
        slots[count] = slot;
        count += depth[slot] >= level;
        leaving += depth[slot] == level;
    }
    if (!leaving)
        return true;
    /* Long straight segments at either end would only widen the reach. */
    uint32_t from = 0;
    while (depth[slots[from + 1]] > level)
        from++;
    while (depth[slots[count - 2]] > level)
        count--;
    Box reach = EMPTY_BOX;
    for (uint32_t k = from; k < count; k++) {
        slots[k - from] = slots[k];
        reach = box_with(reach, shortcuts->chain.items[k - from] = slot_point(graph, slots[k]));
    }
    shortcuts->chain.count = count - from;
    shortcuts->reach = reach;
    return true;
}

/* Adds the chunk's kept vertices that lie in the reach and could block the shortcuts. */
static bool list_points(const ArcGraph *graph, Chunk chunk, unsigned kept,
                        ChunkShortcuts *shortcuts) {
    const Arc *arc = &graph->arcs.items[shortcuts->arc], *other = &graph->arcs.items[chunk.arc];
    if (arcs_cross_often_cached(graph, arc, other, &shortcuts->tangles)) {
        const uint32_t to_end = arc_last(other) - chunk.first;
        kept &= (chunk.first == other->first) | (to_end <= CHUNK ? 1U << to_end : 0);
    }
    if (!kept || !arcs_interact(graph, arc, other))
        return true;
    if (!LIST_RESERVE(&shortcuts->points, shortcuts->points.count + CHUNK + 2))
        return false;
    const Box reach = shortcuts->reach;
    Point *next = shortcuts->points.items + shortcuts->points.count;
    for (; kept; kept &= kept - 1) {
        const Point p = *next = slot_point(graph, chunk.first + (uint32_t)__builtin_ctz(kept));
        next += box_holds(reach, p);
    }
    shortcuts->points.count = (size_t)(next - shortcuts->points.items);
    return true;
}

/* Splits a blocked shortcut on a copy of the depths, and records the vertices to restore. */
static zl_status split_blocked(const LevelGuard *guard, uint32_t arc, const Conflict *conflict,
                               Worker *worker) {
    const uint32_t first = conflict->base,
                   count = conflict->vertex[conflict->count - 1] - first + 1;
    Span span;
    TRY(span_open(&span, guard->metric, first, first + count - 1, worker));
    const double tolerance = arc_tolerance(guard->metric, guard->tolerances, arc, guard->level);
    const Splitter splitter = {&span.bound, TAKE(&worker->arena, uint8_t, count), guard->level,
                               scaled_from_ground(&span.scaled, tolerance)};
    if (!splitter.depth)
        return ZL_NO_MEMORY;
    memcpy(splitter.depth, guard->depth + first, count);
    split_conflict(&splitter, conflict);
    LevelScratch *scratch = &guard->scratches[worker->index];
    const Arc *own = &guard->graph->arcs.items[arc];
    for (uint32_t k = 1; k + 1 < conflict->count; k++) {
        const uint32_t slot = conflict->vertex[k];
        if (splitter.depth[slot - first] > guard->level &&
            !LIST_PUSH(&scratch->to_restore,
                       (KeptVertex){conflict->chain[k], slot, slot_leaf(guard->graph, own, slot),
                                    own->path}))
            return ZL_NO_MEMORY;
    }
    return ZL_OK;
}

static zl_status test_shortcuts(const LevelGuard *guard, const ChunkShortcuts *shortcuts,
                                Worker *worker) {
    const uint32_t *slots = shortcuts->slots.items;
    for (uint32_t i = 0, j = 1; j < shortcuts->chain.count; i = j++) {
        while (guard->depth[slots[j]] <= guard->level)
            j++;
        if (j == i + 1)
            continue;
        const Point *chain = shortcuts->chain.items + i, *points = shortcuts->points.items;
        const Point *blocker = lens_blocker(chain, j - i + 1, points, shortcuts->points.count);
        if (!blocker)
            continue;
        if (guard->only_listing) {
            const Stretch blocked = {.arc = shortcuts->arc, .first = slots[i], .last = slots[j]};
            if (!LIST_PUSH(&guard->scratches[worker->index].blocked, blocked))
                return ZL_NO_MEMORY;
            continue;
        }
        const Conflict conflict = {
            chain, slots + i, j - i + 1, slots[i], points, blocker, shortcuts->points.count};
        const ArenaMark mark = arena_mark(&worker->arena);
        TRY(split_blocked(guard, shortcuts->arc, &conflict, worker));
        arena_release(&worker->arena, mark);
    }
    return ZL_OK;
}

/* Leaves that a search found, each with a bit for the chunks near it. Batched for prefetching. */
typedef struct LeafHits {
    uint32_t leaves[MOST_HITS], near[MOST_HITS], count;
} LeafHits;

static bool take_hits(const LevelGuard *guard, LeafHits *hits, ChunkShortcuts *chunk_shortcuts) {
    const ArcGraph *graph = guard->graph;
    const uint32_t count = hits->count;
    unsigned kept[MOST_HITS];
    hits->count = 0;
    for (uint32_t k = 0; k < count; k++) {
        const Chunk chunk = graph->chunks[hits->leaves[k]];
        __builtin_prefetch(&graph->arcs.items[chunk.arc]);
        __builtin_prefetch(&graph->ids.items[chunk.first]);
        __builtin_prefetch(&guard->depth[chunk.first]);
    }
    for (uint32_t k = 0; k < count; k++) {
        const Chunk chunk = graph->chunks[hits->leaves[k]];
        kept[k] = chunk_kept(chunk, chunk_last(graph, chunk), guard->depth, guard->level);
        const uint32_t first = chunk.first + (kept[k] ? (uint32_t)__builtin_ctz(kept[k]) : 0);
        __builtin_prefetch(&graph->points[graph->ids.items[first]]);
    }
    for (uint32_t k = 0; k < count; k++)
        for (unsigned near = hits->near[k]; near; near &= near - 1)
            if (!list_points(graph, graph->chunks[hits->leaves[k]], kept[k],
                             &chunk_shortcuts[__builtin_ctz(near)]))
                return false;
    return true;
}

static bool gather_points(const LevelGuard *guard, const RTreeNode *reaches,
                          ChunkShortcuts *chunk_shortcuts) {
    const ArcGraph *graph = guard->graph;
    LeafHits hits;
    hits.count = 0;
    RTreeSearch search;
    search_rect(&search, &graph->tree, node_bounds(reaches));
    for (uint32_t leaf; search_next(&search, &leaf);) {
        __builtin_prefetch(&graph->chunks[leaf]);
        hits.leaves[hits.count] = leaf;
        hits.near[hits.count] = node_meets(reaches, rtree_get(&graph->tree, leaf));
        hits.count += hits.near[hits.count] != 0;
        if (hits.count == MOST_HITS && !take_hits(guard, &hits, chunk_shortcuts))
            return false;
    }
    return take_hits(guard, &hits, chunk_shortcuts);
}

/* Tests a node's listed leaves and unlists them. They are neighbours, so one search serves all. */
static zl_status test_node(LevelGuard *guard, uint32_t node, Worker *worker) {
    ChunkShortcuts *chunk_shortcuts = guard->scratches[worker->index].chunk_shortcuts;
    RTreeNode reaches;
    for (uint32_t k = 0, leaf = node * FAN; k < FAN; k++, leaf++) {
        chunk_shortcuts[k].chain.count = chunk_shortcuts[k].points.count = 0;
        chunk_shortcuts[k].reach = EMPTY_BOX;
        node_set(&reaches, k, EMPTY_RECT);
        if (!guard->listed[leaf])
            continue;
        guard->listed[leaf] = false;
        if (!list_shortcuts(guard, guard->graph->chunks[leaf], &chunk_shortcuts[k]))
            return ZL_NO_MEMORY;
        rtree_set(&guard->reach, leaf, chunk_shortcuts[k].reach);
        node_set(&reaches, k, rtree_get(&guard->reach, leaf));
    }
    if (!gather_points(guard, &reaches, chunk_shortcuts))
        return ZL_NO_MEMORY;
    for (uint32_t k = 0; k < FAN; k++)
        TRY(test_shortcuts(guard, &chunk_shortcuts[k], worker));
    return ZL_OK;
}

static zl_status test_nodes(void *context, size_t first, size_t end, Worker *worker) {
    LevelGuard *guard = context;
    for (uint32_t node = (uint32_t)first; node < end; node++) {
        if (end - node > 2) /* another thread may be clearing what is listed past the end */
            arc_graph_prefetch(guard->graph, node, guard->listed, guard->depth);
        for (unsigned k = 0; k < FAN; k++)
            node_set(&guard->reach.nodes[node], k, EMPTY_RECT);
        TRY(test_node(guard, node, worker));
    }
    return ZL_OK;
}

static zl_status test_again(void *context, size_t first, size_t end, Worker *worker) {
    LevelGuard *guard = context;
    for (size_t k = first; k < end; k++)
        TRY(test_node(guard, guard->next.items[k].index, worker));
    return ZL_OK;
}

bool list_leaf(LevelGuard *guard, LevelScratch *scratch, uint32_t leaf) {
    const uint32_t node = leaf / FAN;
    if (__atomic_load_n(&guard->listed[leaf], __ATOMIC_RELAXED))
        return true;
    __atomic_store_n(&guard->listed[leaf], true, __ATOMIC_RELAXED);
    return __atomic_exchange_n(&guard->queued[node], true, __ATOMIC_RELAXED) ||
           LIST_PUSH(&scratch->disturbed, node);
}

typedef struct RestoreBatch {
    LevelGuard *guard;
    const KeptVertex *vertices;
} RestoreBatch;

bool list_around(LevelGuard *guard, LevelScratch *scratch, Point point) {
    RTreeSearch search;
    search_start(&search, &guard->reach, (Box){point, point});
    for (uint32_t leaf; search_next(&search, &leaf);)
        if (!list_leaf(guard, scratch, leaf))
            return false;
    return true;
}

/* A vertex's old shortcut starts in one of the chunks whose reach holds it. */
static zl_status list_disturbed(void *context, size_t first, size_t end, Worker *worker) {
    const RestoreBatch *batch = context;
    LevelGuard *guard = batch->guard;
    LevelScratch *scratch = &guard->scratches[worker->index];
    for (const KeptVertex *vertex = batch->vertices + first; vertex < batch->vertices + end;
         vertex++) {
        guard->depth[vertex->slot] = (uint8_t)(guard->level + 1);
        if (!list_leaf(guard, scratch, vertex->leaf) || !list_around(guard, scratch, vertex->point))
            return ZL_NO_MEMORY;
    }
    return ZL_OK;
}

/* Puts the round's vertices back into the level, and lists the nodes for the next round. */
static zl_status restore_vertices(LevelGuard *guard, Worker *worker) {
    ArcGraph *graph = guard->graph;
    LevelScratch *const end = guard->scratches + worker_count(worker);
    for (LevelScratch *scratch = guard->scratches; scratch < end; scratch++) {
        const KeptVertex *vertices = scratch->to_restore.items;
        TRY(parallel_for(worker, scratch->to_restore.count, 128, list_disturbed,
                         &(RestoreBatch){guard, vertices}));
        for (size_t k = 0; k < scratch->to_restore.count; k++) {
            path_findings(graph, vertices[k].path)->guarded++;
            rtree_widen(&graph->tree, vertices[k].leaf, vertices[k].point);
        }
        scratch->to_restore.count = 0;
    }
    guard->next.count = 0;
    for (LevelScratch *scratch = guard->scratches; scratch < end; scratch++) {
        for (size_t k = 0; k < scratch->disturbed.count; k++) {
            const uint32_t node = scratch->disturbed.items[k];
            guard->queued[node] = false;
            if (!LIST_PUSH(&guard->next, (Keyed){node, node}))
                return ZL_NO_MEMORY;
        }
        scratch->disturbed.count = 0;
    }
    return sort_keyed_parallel(guard->next.items, guard->next.count, worker);
}

/* Refits the chunks that lose vertices, and lists those in which the new shortcuts start. */
static zl_status open_level(void *context, size_t first, size_t end, Worker *worker) {
    (void)worker;
    LevelGuard *guard = context;
    ArcGraph *graph = guard->graph;
    const unsigned level = guard->level;
    for (size_t index = first; index < end; index++) {
        const Arc *arc = &graph->arcs.items[index];
        const uint32_t *leaves = graph->leaf_of + arc->chunk;
        for (uint32_t k = 0, owner = 0; k < chunks_of(arc); k++) {
            const Chunk chunk = {arc->first + k * CHUNK, (uint32_t)index};
            const uint32_t last = chunk_last(graph, chunk);
            const unsigned kept = chunk_kept(chunk, last, guard->depth, level);
            const unsigned leaving =
                ~kept & (level ? chunk_kept(chunk, last, guard->depth, level - 1)
                               : chunk_slots(chunk, last));
            if (leaving || !level)
                arc_graph_fit_leaf(graph, leaves[k], chunk.first, kept);
            const unsigned before = ~kept & (kept - 1); /* the first slot that stays */
            if (leaving & before)
                guard->listed[leaves[owner]] = true;
            if (leaving & ~before)
                guard->listed[leaves[k]] = true;
            owner = kept ? k : owner;
        }
    }
    return ZL_OK;
}

static zl_status run_rounds(LevelGuard *guard, Worker *worker) {
    for (;;) {
        TRY(restore_vertices(guard, worker));
        if (guard->next.count == 0)
            return ZL_OK;
        TRY(parallel_for(worker, guard->next.count, 16, test_again, guard));
        for (size_t k = 0; k < guard->next.count; k++)
            rtree_refit_leaf(&guard->reach, guard->next.items[k].index * FAN);
    }
}

/* Puts the vertices that the rule adds into the tree, and lists the chunks that they disturb. */
static zl_status apply_rule(LevelGuard *guard, bool *added) {
    ArcGraph *graph = guard->graph;
    *added = false;
    if (!guard->rule)
        return ZL_OK;
    memcpy(guard->before_rule, guard->depth, graph->ids.count);
    TRY(guard->rule->apply(guard->rule->context, guard->level, guard->given, added));
    for (size_t index = 0; *added && index < graph->arcs.count; index++) {
        const Arc *arc = &graph->arcs.items[index];
        if (memcmp(guard->before_rule + arc->first, guard->depth + arc->first, arc->count) == 0)
            continue;
        for (uint32_t slot = arc->first; slot < arc_last(arc); slot++) {
            if (guard->depth[slot] == guard->before_rule[slot])
                continue;
            assert(guard->before_rule[slot] == guard->level);
            assert(guard->depth[slot] == guard->level + 1);
            const uint32_t leaf = slot_leaf(graph, arc, slot);
            rtree_widen(&graph->tree, leaf, slot_point(graph, slot));
            if (!list_leaf(guard, guard->scratches, leaf) ||
                !list_around(guard, guard->scratches, slot_point(graph, slot)))
                return ZL_NO_MEMORY;
        }
    }
    return ZL_OK;
}

static zl_status guard_level(LevelGuard *guard, Worker *worker) {
    ArcGraph *graph = guard->graph;
    TRY(parallel_for(worker, graph->arcs.count, 256, open_level, guard));
    rtree_refit(&graph->tree);
    guard->only_listing = guard->rework_dense;
    TRY(parallel_for(worker, leaf_nodes(graph->chunk_count), 32, test_nodes, guard));
    guard->only_listing = false;
    rtree_refit(&guard->reach);
    if (guard->rework_dense)
        TRY(rework_stretches(guard, worker));
    for (bool added = true; added;) {
        TRY(run_rounds(guard, worker));
        TRY(apply_rule(guard, &added));
    }
    return ZL_OK;
}

zl_status guard_levels(ArcGraph *graph, const ArcMetric *metric, const Tolerances *tolerances,
                       bool rework_dense, const LevelRule *rule, uint8_t *depth, Worker *worker) {
    if (!graph->guarded)
        return ZL_OK;
    /* chunk_kept() compares depths in seven bits. */
    assert(tolerances->count < 128);
    LevelGuard guard = {
        .graph = graph,
        .metric = metric,
        .tolerances = tolerances,
        .depth = depth,
        .level = graph->settled_levels,
        .listed = NEW_ZEROED(uint8_t, (size_t)graph->chunk_count + FAN),
        .queued = NEW_ZEROED(uint8_t, leaf_nodes(graph->chunk_count)),
        .scratches = NEW_ZEROED(LevelScratch, worker_count(worker)),
        .rework_dense = rework_dense,
        .dense = {.graph = graph, .metric = metric, .tolerances = tolerances, .depth = depth},
        .rule = rule,
        .given = NEW(uint8_t, rule ? graph->ids.count : 0),
        .before_rule = NEW(uint8_t, rule ? graph->ids.count : 0),
    };
    if (rule && guard.given)
        memcpy(guard.given, depth, graph->ids.count);
    zl_status status =
        guard.listed && guard.queued && guard.scratches && guard.given && guard.before_rule
            ? rtree_init(&guard.reach, graph->chunk_count, graph->tree.origin)
            : ZL_NO_MEMORY;
    if (status == ZL_OK && graph->settled_levels)
        status = arc_graph_fit(graph, depth, worker);
    for (; status == ZL_OK && guard.level < tolerances->count; guard.level++)
        status = guard_level(&guard, worker);
    for (unsigned k = 0; guard.scratches && k < worker_count(worker); k++) {
        for (ChunkShortcuts *shortcuts = guard.scratches[k].chunk_shortcuts;
             shortcuts < guard.scratches[k].chunk_shortcuts + FAN; shortcuts++) {
            free(shortcuts->chain.items);
            free(shortcuts->points.items);
            free(shortcuts->slots.items);
        }
        free(guard.scratches[k].to_restore.items);
        free(guard.scratches[k].blocked.items);
        free(guard.scratches[k].disturbed.items);
    }
    free(guard.scratches);
    dense_level_finish(&guard.dense);
    free(guard.given);
    free(guard.before_rule);
    free(guard.listed);
    free(guard.queued);
    free(guard.next.items);
    free(guard.reach.nodes);
    return status;
}
