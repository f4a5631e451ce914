/*
 * The guard for levels, from fine to coarse. In each round the chunks test the shortcuts that start
 * in them against the vertices that the level had when the round began, so threads cannot change
 * the outcome. The next round takes only the chunks that a vertex given back may have disturbed.
 */
#include "guard/guard.h"

#include "base/sort.h"
#include "guard/lens.h"
#include "guard/split.h"

#include <assert.h>
#include <string.h>

enum { MOST_HITS = 64 };

typedef struct KeptVertex {
    Point point;
    uint32_t slot, leaf, path;
} KeptVertex;

/* The shortcuts that start in one chunk. */
typedef struct ChunkShortcuts {
    uint32_t arc;
    LIST(Point) chain;    /* the finer level's vertices along them */
    LIST(uint32_t) slots; /* of the chain */
    Box reach;            /* around their lenses */
    LIST(Point) points;   /* the level's vertices in there */
} ChunkShortcuts;

/* One worker's. */
typedef struct LevelScratch {
    ChunkShortcuts trials[FAN];
    LIST(KeptVertex) returned;
    LIST(uint32_t) disturbed; /* nodes */
    char apart[64];
} LevelScratch;

typedef struct LevelGuard {
    ArcGraph *graph;
    const ArcMetric *metric;
    const Tolerances *tolerances;
    uint8_t *depth;
    unsigned level;
    RTree reach;      /* for each chunk, the lenses of its shortcuts */
    LIST(Keyed) next; /* the nodes with leaves to test again */
    uint8_t *listed;  /* for each leaf: it is to be tested in this round */
    uint8_t *queued;  /* for each node: a desk has it as disturbed */
    LevelScratch *scratches;
} LevelGuard;

/* Lists the chain and sets the reach. Shortcuts that the finer level has too need no test. */
static bool open_trial(const LevelGuard *guard, Chunk chunk, ChunkShortcuts *trial) {
    const ArcGraph *graph = guard->graph;
    const uint8_t *depth = guard->depth;
    const unsigned level = guard->level;
    uint32_t last = chunk_last(graph, chunk);
    const unsigned starts =
        chunk_kept(chunk, last, depth, level) & ((1U << (last - chunk.first)) - 1);
    trial->arc = chunk.arc;
    if (!starts)
        return true;
    const uint32_t first = chunk.first + (uint32_t)__builtin_ctz(starts);
    /* A level that has any vertex of an arc has its end, which stops this search. */
    assert(depth[arc_last(&graph->arcs.items[chunk.arc])] > level);
    while (depth[last] <= level)
        last++;
    if (!LIST_RESERVE(&trial->chain, last - first + 2) ||
        !LIST_RESERVE(&trial->slots, last - first + 2))
        return false;
    uint32_t *slots = trial->slots.items, count = 0, leaving = 0;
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
        reach = box_with(reach, trial->chain.items[k - from] = slot_point(graph, slots[k]));
    }
    trial->chain.count = count - from;
    trial->reach = reach;
    return true;
}

/* Adds those of the chunk's kept vertices in the reach that the trial's arc has to mind. */
static bool list_points(const ArcGraph *graph, Chunk chunk, unsigned kept, ChunkShortcuts *trial) {
    const Arc *arc = &graph->arcs.items[trial->arc], *other = &graph->arcs.items[chunk.arc];
    if (!arcs_interact(graph, arc, other))
        return true;
    if (!LIST_RESERVE(&trial->points, trial->points.count + CHUNK + 2))
        return false;
    const uint32_t last = chunk_last(graph, chunk);
    if (arcs_tangled(graph, arc, other))
        kept &= (chunk.first == other->first) | (unsigned)(last == arc_last(other))
                                                    << (last - chunk.first);
    const Box reach = trial->reach;
    Point *next = trial->points.items + trial->points.count;
    for (; kept; kept &= kept - 1) {
        const Point p = *next = slot_point(graph, chunk.first + (uint32_t)__builtin_ctz(kept));
        next += box_holds(reach, p);
    }
    trial->points.count = (size_t)(next - trial->points.items);
    return true;
}

static zl_status settle(const LevelGuard *guard, uint32_t arc, const Conflict *conflict,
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
            !LIST_PUSH(&scratch->returned,
                       (KeptVertex){conflict->chain[k], slot, slot_leaf(guard->graph, own, slot),
                                    own->path}))
            return ZL_NO_MEMORY;
    }
    return ZL_OK;
}

static zl_status judge(const LevelGuard *guard, const ChunkShortcuts *trial, Worker *worker) {
    const uint32_t *slots = trial->slots.items;
    for (uint32_t i = 0, j = 1; j < trial->chain.count; i = j++) {
        while (guard->depth[slots[j]] <= guard->level)
            j++;
        if (j == i + 1)
            continue;
        const Point *chain = trial->chain.items + i, *points = trial->points.items;
        const Point *blocker = lens_blocker(chain, j - i + 1, points, trial->points.count);
        if (!blocker)
            continue;
        const Conflict conflict = {chain,  slots + i, j - i + 1,          slots[i],
                                   points, blocker,   trial->points.count};
        const ArenaMark mark = arena_mark(&worker->arena);
        TRY(settle(guard, trial->arc, &conflict, worker));
        arena_release(&worker->arena, mark);
    }
    return ZL_OK;
}

/* Leaves that trials reach. They lie all over memory, so each step asks for what the next reads. */
typedef struct Hits {
    uint32_t leaves[MOST_HITS], near[MOST_HITS], count;
} Hits;

static bool take_hits(const LevelGuard *guard, Hits *hits, ChunkShortcuts *trials) {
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
                             &trials[__builtin_ctz(near)]))
                return false;
    return true;
}

static bool gather_points(const LevelGuard *guard, const RTreeNode *reaches,
                          ChunkShortcuts *trials) {
    const ArcGraph *graph = guard->graph;
    Hits hits;
    hits.count = 0;
    RTreeSearch search;
    search_rect(&search, &graph->tree, node_bounds(reaches));
    for (uint32_t leaf; search_next(&search, &leaf);) {
        __builtin_prefetch(&graph->chunks[leaf]);
        hits.leaves[hits.count] = leaf;
        hits.near[hits.count] = node_meets(reaches, rtree_get(&graph->tree, leaf));
        hits.count += hits.near[hits.count] != 0;
        if (hits.count == MOST_HITS && !take_hits(guard, &hits, trials))
            return false;
    }
    return take_hits(guard, &hits, trials);
}

/* Tests a node's listed leaves and takes them off. They are neighbours, so one search serves. */
static zl_status test_node(LevelGuard *guard, uint32_t node, Worker *worker) {
    ChunkShortcuts *trials = guard->scratches[worker->index].trials;
    RTreeNode reaches;
    for (uint32_t k = 0, leaf = node * FAN; k < FAN; k++, leaf++) {
        trials[k].chain.count = trials[k].points.count = 0;
        trials[k].reach = EMPTY_BOX;
        node_set(&reaches, k, EMPTY_RECT);
        if (!guard->listed[leaf])
            continue;
        guard->listed[leaf] = false;
        if (!open_trial(guard, guard->graph->chunks[leaf], &trials[k]))
            return ZL_NO_MEMORY;
        rtree_set(&guard->reach, leaf, trials[k].reach);
        node_set(&reaches, k, rtree_get(&guard->reach, leaf));
    }
    if (!gather_points(guard, &reaches, trials))
        return ZL_NO_MEMORY;
    for (uint32_t k = 0; k < FAN; k++)
        TRY(judge(guard, &trials[k], worker));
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

static bool list_leaf(LevelGuard *guard, LevelScratch *scratch, uint32_t leaf) {
    const uint32_t node = leaf / FAN;
    if (__atomic_load_n(&guard->listed[leaf], __ATOMIC_RELAXED))
        return true;
    __atomic_store_n(&guard->listed[leaf], true, __ATOMIC_RELAXED);
    return __atomic_exchange_n(&guard->queued[node], true, __ATOMIC_RELAXED) ||
           LIST_PUSH(&scratch->disturbed, node);
}

typedef struct Giving {
    LevelGuard *guard;
    const KeptVertex *places;
} Giving;

/* A vertex's old shortcut starts in one of the chunks whose reach holds it. */
static zl_status list_disturbed(void *context, size_t first, size_t end, Worker *worker) {
    const Giving *giving = context;
    LevelGuard *guard = giving->guard;
    LevelScratch *scratch = &guard->scratches[worker->index];
    for (const KeptVertex *place = giving->places + first; place < giving->places + end; place++) {
        guard->depth[place->slot] = (uint8_t)(guard->level + 1);
        bool fine = list_leaf(guard, scratch, place->leaf);
        RTreeSearch search;
        search_start(&search, &guard->reach, (Box){place->point, place->point});
        for (uint32_t leaf; fine && search_next(&search, &leaf);)
            fine = list_leaf(guard, scratch, leaf);
        if (!fine)
            return ZL_NO_MEMORY;
    }
    return ZL_OK;
}

/* Puts the round's vertices back into the level, and lists the nodes for the next round. */
static zl_status give_back(LevelGuard *guard, Worker *worker) {
    ArcGraph *graph = guard->graph;
    LevelScratch *const end = guard->scratches + worker_count(worker);
    for (LevelScratch *scratch = guard->scratches; scratch < end; scratch++) {
        const KeptVertex *places = scratch->returned.items;
        TRY(parallel_for(worker, scratch->returned.count, 128, list_disturbed,
                         &(Giving){guard, places}));
        for (size_t k = 0; k < scratch->returned.count; k++) {
            path_findings(graph, places[k].path)->guarded++;
            rtree_widen(&graph->tree, places[k].leaf, places[k].point);
        }
        scratch->returned.count = 0;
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
    return sort_keyed_together(guard->next.items, guard->next.count, worker);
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

static zl_status guard_level(LevelGuard *guard, Worker *worker) {
    ArcGraph *graph = guard->graph;
    TRY(parallel_for(worker, graph->arcs.count, 256, open_level, guard));
    rtree_refit(&graph->tree);
    TRY(parallel_for(worker, leaf_nodes(graph->chunk_count), 32, test_nodes, guard));
    rtree_refit(&guard->reach);
    for (;;) {
        TRY(give_back(guard, worker));
        if (guard->next.count == 0)
            return ZL_OK;
        TRY(parallel_for(worker, guard->next.count, 16, test_again, guard));
        for (size_t k = 0; k < guard->next.count; k++)
            rtree_raise(&guard->reach, guard->next.items[k].index * FAN);
    }
}

zl_status guard_levels(ArcGraph *graph, const ArcMetric *metric, const Tolerances *tolerances,
                       uint8_t *depth, Worker *worker) {
    if (!graph->guarded)
        return ZL_OK;
    /* chunk_kept() compares depths in seven bits. */
    assert(tolerances->count < 128);
    LevelGuard guard = {
        .graph = graph,
        .metric = metric,
        .tolerances = tolerances,
        .depth = depth,
        .listed = NEW_ZEROED(uint8_t, (size_t)graph->chunk_count + FAN),
        .queued = NEW_ZEROED(uint8_t, leaf_nodes(graph->chunk_count)),
        .scratches = NEW_ZEROED(LevelScratch, worker_count(worker)),
    };
    zl_status status = guard.listed && guard.queued && guard.scratches
                           ? rtree_init(&guard.reach, graph->chunk_count, graph->tree.origin)
                           : ZL_NO_MEMORY;
    for (; status == ZL_OK && guard.level < tolerances->count; guard.level++)
        status = guard_level(&guard, worker);
    for (unsigned k = 0; guard.scratches && k < worker_count(worker); k++) {
        for (ChunkShortcuts *trial = guard.scratches[k].trials;
             trial < guard.scratches[k].trials + FAN; trial++) {
            free(trial->chain.items);
            free(trial->points.items);
            free(trial->slots.items);
        }
        free(guard.scratches[k].returned.items);
        free(guard.scratches[k].disturbed.items);
    }
    free(guard.scratches);
    free(guard.listed);
    free(guard.queued);
    free(guard.next.items);
    free(guard.reach.nodes);
    return status;
}
