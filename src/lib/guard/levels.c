/*
 * The guard for levels, from fine to coarse. In each round the chunks test the shortcuts that start
 * in them against the vertices that the level had when the round began, so threads cannot change
 * the outcome. The next round takes only the chunks that a vertex given back may have disturbed.
 */
#include "guard/guard.h"

#include "base/sort.h"
#include "guard/lens.h"
#include "guard/split.h"

#include <string.h>

enum { MOST_HITS = 64 };

typedef struct Place {
    Point point;
    uint32_t slot, leaf, path;
} Place;

/* The shortcuts that start in one chunk. */
typedef struct Trial {
    uint32_t arc;
    LIST(Point) chain;    /* the finer level's vertices along them */
    LIST(uint32_t) slots; /* of the chain */
    Box reach;            /* around their lenses */
    LIST(Point) points;   /* the level's vertices in there */
} Trial;

/* One worker's. */
typedef struct Desk {
    Trial trials[FAN];
    LIST(Place) returned;
    LIST(uint32_t) disturbed; /* nodes */
    char apart[64];
} Desk;

typedef struct LevelGuard {
    Network *network;
    const Ruler *ruler;
    const Tolerances *tolerances;
    uint8_t *depth;
    unsigned level;
    BoxTree reach;    /* for each chunk, the lenses of its shortcuts */
    LIST(Keyed) next; /* the nodes with leaves to test again */
    uint8_t *listed;  /* for each leaf: it is to be tested in this round */
    uint8_t *queued;  /* for each node: a desk has it as disturbed */
    Desk *desks;
} LevelGuard;

/* Lists the chain and sets the reach. Shortcuts that the finer level has too need no test. */
static bool open_trial(const LevelGuard *guard, Chunk chunk, Trial *trial) {
    const Network *network = guard->network;
    const uint8_t *depth = guard->depth;
    const unsigned level = guard->level;
    uint32_t last = chunk_last(network, chunk);
    const unsigned starts =
        chunk_kept(chunk, last, depth, level) & ((1U << (last - chunk.first)) - 1);
    trial->arc = chunk.arc;
    if (!starts)
        return true;
    const uint32_t first = chunk.first + (uint32_t)__builtin_ctz(starts);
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
        reach = box_with(reach, trial->chain.items[k - from] = slot_point(network, slots[k]));
    }
    trial->chain.count = count - from;
    trial->reach = reach;
    return true;
}

/* Adds those of the chunk's kept vertices in the reach that the trial's arc has to mind. */
static bool list_points(const Network *network, Chunk chunk, unsigned kept, Trial *trial) {
    const Arc *arc = &network->arcs.items[trial->arc], *other = &network->arcs.items[chunk.arc];
    if (!arcs_interact(network, arc, other))
        return true;
    if (!LIST_RESERVE(&trial->points, trial->points.count + CHUNK + 2))
        return false;
    const uint32_t last = chunk_last(network, chunk);
    if (arcs_tangled(network, arc, other))
        kept &= (chunk.first == other->first) | (unsigned)(last == arc_last(other))
                                                    << (last - chunk.first);
    const Box reach = trial->reach;
    Point *next = trial->points.items + trial->points.count;
    for (; kept; kept &= kept - 1) {
        const Point p = *next = slot_point(network, chunk.first + (uint32_t)__builtin_ctz(kept));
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
    TRY(span_open(&span, guard->ruler, first, first + count - 1, worker));
    const double tolerance = arc_tolerance(guard->ruler, guard->tolerances, arc, guard->level);
    const Splitter splitter = {&span.bound, TAKE(&worker->arena, uint8_t, count), guard->level,
                               scaled_from_ground(&span.scaled, tolerance)};
    if (!splitter.depth)
        return ZL_NO_MEMORY;
    memcpy(splitter.depth, guard->depth + first, count);
    split_conflict(&splitter, conflict);
    Desk *desk = &guard->desks[worker->index];
    const Arc *own = &guard->network->arcs.items[arc];
    for (uint32_t k = 1; k + 1 < conflict->count; k++) {
        const uint32_t slot = conflict->vertex[k];
        if (splitter.depth[slot - first] > guard->level &&
            !LIST_PUSH(&desk->returned, (Place){conflict->chain[k], slot,
                                                slot_leaf(guard->network, own, slot), own->path}))
            return ZL_NO_MEMORY;
    }
    return ZL_OK;
}

static zl_status judge(const LevelGuard *guard, const Trial *trial, Worker *worker) {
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

static bool take_hits(const LevelGuard *guard, Hits *hits, Trial *trials) {
    const Network *network = guard->network;
    const uint32_t count = hits->count;
    unsigned kept[MOST_HITS];
    hits->count = 0;
    for (uint32_t k = 0; k < count; k++) {
        const Chunk chunk = network->chunks[hits->leaves[k]];
        __builtin_prefetch(&network->arcs.items[chunk.arc]);
        __builtin_prefetch(&network->ids.items[chunk.first]);
        __builtin_prefetch(&guard->depth[chunk.first]);
    }
    for (uint32_t k = 0; k < count; k++) {
        const Chunk chunk = network->chunks[hits->leaves[k]];
        kept[k] = chunk_kept(chunk, chunk_last(network, chunk), guard->depth, guard->level);
        const uint32_t first = chunk.first + (kept[k] ? (uint32_t)__builtin_ctz(kept[k]) : 0);
        __builtin_prefetch(&network->points[network->ids.items[first]]);
    }
    for (uint32_t k = 0; k < count; k++)
        for (unsigned near = hits->near[k]; near; near &= near - 1)
            if (!list_points(network, network->chunks[hits->leaves[k]], kept[k],
                             &trials[__builtin_ctz(near)]))
                return false;
    return true;
}

static bool gather_points(const LevelGuard *guard, const BoxNode *reaches, Trial *trials) {
    const Network *network = guard->network;
    Hits hits;
    hits.count = 0;
    Search search;
    search_rect(&search, &network->tree, node_bounds(reaches));
    for (uint32_t leaf; search_next(&search, &leaf);) {
        __builtin_prefetch(&network->chunks[leaf]);
        hits.leaves[hits.count] = leaf;
        hits.near[hits.count] = node_meets(reaches, tree_get(&network->tree, leaf));
        hits.count += hits.near[hits.count] != 0;
        if (hits.count == MOST_HITS && !take_hits(guard, &hits, trials))
            return false;
    }
    return take_hits(guard, &hits, trials);
}

/* Tests a node's listed leaves and takes them off. They are neighbours, so one search serves. */
static zl_status test_node(LevelGuard *guard, uint32_t node, Worker *worker) {
    Trial *trials = guard->desks[worker->index].trials;
    BoxNode reaches;
    for (uint32_t k = 0, leaf = node * FAN; k < FAN; k++, leaf++) {
        trials[k].chain.count = trials[k].points.count = 0;
        trials[k].reach = EMPTY_BOX;
        node_set(&reaches, k, EMPTY_RECT);
        if (!guard->listed[leaf])
            continue;
        guard->listed[leaf] = false;
        if (!open_trial(guard, guard->network->chunks[leaf], &trials[k]))
            return ZL_NO_MEMORY;
        tree_set(&guard->reach, leaf, trials[k].reach);
        node_set(&reaches, k, tree_get(&guard->reach, leaf));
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
            network_prefetch(guard->network, node, guard->listed, guard->depth);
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

static bool list_leaf(LevelGuard *guard, Desk *desk, uint32_t leaf) {
    const uint32_t node = leaf / FAN;
    if (__atomic_load_n(&guard->listed[leaf], __ATOMIC_RELAXED))
        return true;
    __atomic_store_n(&guard->listed[leaf], true, __ATOMIC_RELAXED);
    return __atomic_exchange_n(&guard->queued[node], true, __ATOMIC_RELAXED) ||
           LIST_PUSH(&desk->disturbed, node);
}

typedef struct Giving {
    LevelGuard *guard;
    const Place *places;
} Giving;

/* A vertex's old shortcut starts in one of the chunks whose reach holds it. */
static zl_status list_disturbed(void *context, size_t first, size_t end, Worker *worker) {
    const Giving *giving = context;
    LevelGuard *guard = giving->guard;
    Desk *desk = &guard->desks[worker->index];
    for (const Place *place = giving->places + first; place < giving->places + end; place++) {
        guard->depth[place->slot] = (uint8_t)(guard->level + 1);
        bool fine = list_leaf(guard, desk, place->leaf);
        Search search;
        search_start(&search, &guard->reach, (Box){place->point, place->point});
        for (uint32_t leaf; fine && search_next(&search, &leaf);)
            fine = list_leaf(guard, desk, leaf);
        if (!fine)
            return ZL_NO_MEMORY;
    }
    return ZL_OK;
}

/* Puts the round's vertices back into the level, and lists the nodes for the next round. */
static zl_status give_back(LevelGuard *guard, Worker *worker) {
    Network *network = guard->network;
    Desk *const end = guard->desks + worker_count(worker);
    for (Desk *desk = guard->desks; desk < end; desk++) {
        const Place *places = desk->returned.items;
        TRY(parallel_for(worker, desk->returned.count, 128, list_disturbed,
                         &(Giving){guard, places}));
        for (size_t k = 0; k < desk->returned.count; k++) {
            path_findings(network, places[k].path)->guarded++;
            tree_widen(&network->tree, places[k].leaf, places[k].point);
        }
        desk->returned.count = 0;
    }
    guard->next.count = 0;
    for (Desk *desk = guard->desks; desk < end; desk++) {
        for (size_t k = 0; k < desk->disturbed.count; k++) {
            const uint32_t node = desk->disturbed.items[k];
            guard->queued[node] = false;
            if (!LIST_PUSH(&guard->next, (Keyed){node, node}))
                return ZL_NO_MEMORY;
        }
        desk->disturbed.count = 0;
    }
    return sort_keyed_together(guard->next.items, guard->next.count, worker);
}

/* Refits the chunks that lose vertices, and lists those in which the new shortcuts start. */
static zl_status open_level(void *context, size_t first, size_t end, Worker *worker) {
    (void)worker;
    LevelGuard *guard = context;
    Network *network = guard->network;
    const unsigned level = guard->level;
    for (size_t index = first; index < end; index++) {
        const Arc *arc = &network->arcs.items[index];
        const uint32_t *leaves = network->leaf_of + arc->chunk;
        for (uint32_t k = 0, owner = 0; k < chunks_of(arc); k++) {
            const Chunk chunk = {arc->first + k * CHUNK, (uint32_t)index};
            const uint32_t last = chunk_last(network, chunk);
            const unsigned kept = chunk_kept(chunk, last, guard->depth, level);
            const unsigned leaving =
                ~kept & (level ? chunk_kept(chunk, last, guard->depth, level - 1)
                               : chunk_slots(chunk, last));
            if (leaving || !level)
                network_fit_leaf(network, leaves[k], chunk.first, kept);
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
    Network *network = guard->network;
    TRY(parallel_for(worker, network->arcs.count, 256, open_level, guard));
    tree_refit(&network->tree);
    TRY(parallel_for(worker, leaf_nodes(network->chunk_count), 32, test_nodes, guard));
    tree_refit(&guard->reach);
    for (;;) {
        TRY(give_back(guard, worker));
        if (guard->next.count == 0)
            return ZL_OK;
        TRY(parallel_for(worker, guard->next.count, 16, test_again, guard));
        for (size_t k = 0; k < guard->next.count; k++)
            tree_raise(&guard->reach, guard->next.items[k].index * FAN);
    }
}

zl_status guard_levels(Network *network, const Ruler *ruler, const Tolerances *tolerances,
                       uint8_t *depth, Worker *worker) {
    if (!network->guarded)
        return ZL_OK;
    LevelGuard guard = {
        .network = network,
        .ruler = ruler,
        .tolerances = tolerances,
        .depth = depth,
        .listed = NEW_ZEROED(uint8_t, (size_t)network->chunk_count + FAN),
        .queued = NEW_ZEROED(uint8_t, leaf_nodes(network->chunk_count)),
        .desks = NEW_ZEROED(Desk, worker_count(worker)),
    };
    zl_status status = guard.listed && guard.queued && guard.desks
                           ? tree_init(&guard.reach, network->chunk_count, network->tree.origin)
                           : ZL_NO_MEMORY;
    for (; status == ZL_OK && guard.level < tolerances->count; guard.level++)
        status = guard_level(&guard, worker);
    for (unsigned k = 0; guard.desks && k < worker_count(worker); k++) {
        for (Trial *trial = guard.desks[k].trials; trial < guard.desks[k].trials + FAN; trial++) {
            free(trial->chain.items);
            free(trial->points.items);
            free(trial->slots.items);
        }
        free(guard.desks[k].returned.items);
        free(guard.desks[k].disturbed.items);
    }
    free(guard.desks);
    free(guard.listed);
    free(guard.queued);
    free(guard.next.items);
    free(guard.reach.nodes);
    return status;
}
