/*
 * The guard for levels, from fine to coarse. In each round the chunks test the shortcuts that start
 * in them against the vertices that the level had when the round began, so threads cannot change
 * the outcome. The next round takes only the chunks that a vertex given back may have disturbed.
 */
#include "topology/guard.h"

#include "topology/lens.h"
#include "topology/split.h"

#include <string.h>

typedef struct Place {
    uint32_t slot, arc;
} Place;

/* One worker's. */
typedef struct Desk {
    LIST(Point) chain, points;
    LIST(uint32_t) slots; /* of the chain */
    LIST(Place) returned;
    char apart[64];
} Desk;

typedef struct LevelGuard {
    Network *network;
    const Ruler *ruler;
    const Tolerances *tolerances;
    uint8_t *depth;
    unsigned level;
    BoxTree reach;         /* for each chunk, the lenses of its shortcuts */
    const uint32_t *round; /* the leaves to test */
    LIST(uint32_t) next;
    uint8_t *listed; /* for each leaf: it is in `next` */
    Desk *desks;
} LevelGuard;

/* Lists the finer level's vertices along the shortcuts that start in the chunk. */
static bool list_chain(const LevelGuard *guard, Chunk chunk, Desk *desk) {
    const Network *network = guard->network;
    const uint8_t *depth = guard->depth;
    uint32_t first = chunk.first, last = chunk_last(network, chunk);
    desk->chain.count = 0;
    while (first < last && depth[first] <= guard->level)
        first++;
    if (first == last)
        return true;
    while (depth[last] <= guard->level)
        last++;
    if (!LIST_RESERVE(&desk->chain, last - first + 2) ||
        !LIST_RESERVE(&desk->slots, last - first + 2))
        return false;
    size_t count = 0;
    for (uint32_t slot = first; slot <= last; slot++) {
        desk->slots.items[count] = slot;
        count += depth[slot] >= guard->level;
    }
    for (size_t k = 0; k < count; k++)
        desk->chain.items[k] = slot_point(network, desk->slots.items[k]);
    desk->chain.count = count;
    return true;
}

/* The box around the lenses; shortcuts that the finer level has too need no test. */
static Box reach_of(const LevelGuard *guard, const Desk *desk) {
    Box box = EMPTY_BOX;
    const Point *chain = desk->chain.items;
    for (size_t k = 1; k + 1 < desk->chain.count; k++)
        if (guard->depth[desk->slots.items[k]] == guard->level)
            box = box_union(box, box_with(box_of(chain[k - 1], chain[k + 1]), chain[k]));
    return box;
}

/* Lists the level's vertices in the box that the arc has to mind. */
static bool list_points(const LevelGuard *guard, const Arc *arc, Box box, Desk *desk) {
    const Network *network = guard->network;
    desk->points.count = 0;
    Search search;
    search_start(&search, &network->tree, box);
    for (uint32_t leaf; search_next(&search, &leaf);) {
        const Chunk chunk = network->chunks[leaf];
        const Arc *other = &network->arcs.items[chunk.arc];
        if (!arcs_interact(network, arc, other))
            continue;
        if (!LIST_RESERVE(&desk->points, desk->points.count + CHUNK + 2))
            return false;
        const bool tangled = arcs_tangled(network, arc, other);
        const uint32_t last = chunk_last(network, chunk);
        for (uint32_t slot = chunk.first; slot <= last; slot++) {
            if (guard->depth[slot] <= guard->level ||
                (tangled && slot != other->first && slot != arc_last(other)))
                continue;
            const Point p = slot_point(network, slot);
            desk->points.items[desk->points.count] = p;
            desk->points.count += box_holds(box, p);
        }
    }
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
    for (uint32_t k = 1; k + 1 < conflict->count; k++)
        if (splitter.depth[conflict->vertex[k] - first] > guard->level &&
            !LIST_PUSH(&desk->returned, (Place){conflict->vertex[k], arc}))
            return ZL_NO_MEMORY;
    return ZL_OK;
}

static zl_status test_chunk(LevelGuard *guard, uint32_t leaf, Worker *worker) {
    const Chunk chunk = guard->network->chunks[leaf];
    Desk *desk = &guard->desks[worker->index];
    if (!list_chain(guard, chunk, desk))
        return ZL_NO_MEMORY;
    const Box reach = reach_of(guard, desk);
    tree_set(&guard->reach, leaf, reach);
    if (reach.low.x > reach.high.x)
        return ZL_OK;
    if (!list_points(guard, &guard->network->arcs.items[chunk.arc], reach, desk))
        return ZL_NO_MEMORY;
    const uint32_t *slots = desk->slots.items;
    for (uint32_t i = 0, j = 1; j < desk->chain.count; i = j++) {
        while (guard->depth[slots[j]] <= guard->level)
            j++;
        if (j == i + 1)
            continue;
        Conflict conflict = {desk->chain.items + i, slots + i, j - i + 1,         slots[i],
                             desk->points.items,    NULL,      desk->points.count};
        conflict.blocker =
            lens_blocker(conflict.chain, conflict.count, conflict.points, conflict.point_count);
        if (!conflict.blocker)
            continue;
        const ArenaMark mark = arena_mark(&worker->arena);
        TRY(settle(guard, chunk.arc, &conflict, worker));
        arena_release(&worker->arena, mark);
    }
    return ZL_OK;
}

static zl_status test_chunks(void *context, size_t first, size_t end, Worker *worker) {
    LevelGuard *guard = context;
    for (size_t k = first; k < end; k++)
        TRY(test_chunk(guard, guard->round[k], worker));
    return ZL_OK;
}

static bool list_leaf(LevelGuard *guard, uint32_t leaf) {
    if (guard->listed[leaf])
        return true;
    guard->listed[leaf] = true;
    return LIST_PUSH(&guard->next, leaf);
}

/* Its old shortcut's chunk is among those whose reach holds it. */
static bool give_back(LevelGuard *guard, Place place) {
    Network *network = guard->network;
    const Arc *arc = &network->arcs.items[place.arc];
    const uint32_t home = slot_leaf(network, arc, place.slot);
    guard->depth[place.slot] = (uint8_t)(guard->level + 1);
    path_findings(network, arc->path)->guarded++;
    network_fit_leaf(network, home, guard->depth, guard->level);
    tree_raise(&network->tree, home);
    const Point p = slot_point(network, place.slot);
    Search search;
    search_start(&search, &guard->reach, (Box){p, p});
    for (uint32_t leaf; search_next(&search, &leaf);)
        if (!list_leaf(guard, leaf))
            return false;
    return list_leaf(guard, home);
}

static zl_status guard_level(LevelGuard *guard, Worker *worker) {
    Network *network = guard->network;
    TRY(network_fit(network, guard->depth, guard->level, worker));
    guard->round = network->leaf_of;
    TRY(parallel_for(worker, network->chunk_count, 256, test_chunks, guard));
    tree_refit(&guard->reach);
    for (;;) {
        guard->next.count = 0;
        for (Desk *desk = guard->desks; desk < guard->desks + worker_count(worker); desk++) {
            for (size_t k = 0; k < desk->returned.count; k++)
                if (!give_back(guard, desk->returned.items[k]))
                    return ZL_NO_MEMORY;
            desk->returned.count = 0;
        }
        if (guard->next.count == 0)
            return ZL_OK;
        guard->round = guard->next.items;
        TRY(parallel_for(worker, guard->next.count, 32, test_chunks, guard));
        for (size_t k = 0; k < guard->next.count; k++) {
            guard->listed[guard->round[k]] = false;
            tree_raise(&guard->reach, guard->round[k]);
        }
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
        .listed = NEW_ZEROED(uint8_t, network->chunk_count),
        .desks = NEW_ZEROED(Desk, worker_count(worker)),
    };
    zl_status status = guard.listed && guard.desks
                           ? tree_init(&guard.reach, network->chunk_count, network->tree.origin)
                           : ZL_NO_MEMORY;
    for (; status == ZL_OK && guard.level < tolerances->count; guard.level++)
        status = guard_level(&guard, worker);
    for (unsigned k = 0; guard.desks && k < worker_count(worker); k++) {
        free(guard.desks[k].chain.items);
        free(guard.desks[k].points.items);
        free(guard.desks[k].slots.items);
        free(guard.desks[k].returned.items);
    }
    free(guard.desks);
    free(guard.listed);
    free(guard.next.items);
    free(guard.reach.nodes);
    return status;
}
