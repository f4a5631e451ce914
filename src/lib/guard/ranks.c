/*
 * The guard for orders of removal. It simulates the removals as the tolerance rises, and so calls
 * the tolerance "time". The steps that nothing can block are settled first (ranks_screen.c). For
 * the others, time is cut into fixed bands, four to a doubling. For each band:
 *
 * 1. Sort the band's events by arc.
 * 2. In parallel, let each arc make its removals to the end of the band (ranks_arc.c). It sees the
 *    other arcs as they were when the round began.
 * 3. Publish the removals. A vertex that waited for a removed one gets a new event, and the round
 *    repeats while the band has events.
 *
 * So neither the threads nor the limit change the result. Each attempt to remove a vertex costs one
 * search of an R-tree, which is fitted again as vertices go. That is the graph's tree of chunks at
 * first, and a tree of single vertices once few are left, or from the start if the chunks overlap.
 */
#include "guard/ranks_arc.h"

enum { BAND_SHIFT = 50, BANDS = (1 << (63 - BAND_SHIFT)) + 1 };

/* The tree of single vertices is made when one in so many is left. */
enum { FEW_LEFT = 12 };

typedef LIST(RankEvent) RankEvents;

/* An entry in the linked list of the vertices that wait for one blocker. */
typedef struct Waiter {
    uint32_t slot, arc, next; /* index + 1, or 0 */
} Waiter;

typedef struct RankGuard {
    ArcGraph *graph;
    RankState state;
    double *removed_at;
    uint8_t *alive; /* for each slot, as the tree is to see it */
    size_t fitted, removed_since_fit;
    uint32_t *settled_in_band; /* how many steps */
    LIST(Waiter) waiters;
    RankEvents *bands, round;
    LIST(size_t) starts; /* of each arc's events in the round, and their end */
    double until;
    RankScratch *scratches;
} RankGuard;

/* The exponent and first two bits of the mantissa; band 0 is for zero. */
static size_t band_of(double time) {
    uint64_t bits;
    memcpy(&bits, &time, sizeof bits);
    return time > 0 ? (size_t)(bits >> BAND_SHIFT) + 1 : 0;
}

static double band_end(size_t band) {
    const uint64_t bits = band ? ((uint64_t)band << BAND_SHIFT) - 1 : 0;
    double time;
    memcpy(&time, &bits, sizeof time);
    return time;
}

static bool post(RankGuard *guard, RankEvent event) {
    return event.time >= ZL_NEVER || LIST_PUSH(&guard->bands[band_of(event.time)], event);
}

/* Schedules a vertex whose blocker has gone, unless it no longer waits for that one. */
static bool wake(RankGuard *guard, BlockedVertex wait) {
    const RankState *state = &guard->state;
    OpenSlot *waiter = open_slot(state, wait.slot);
    if (waiter->status == SLOT_REMOVED || waiter->due >= 0 || waiter->blocker != wait.blocker)
        return true;
    const double time = greater(guard->removed_at[wait.blocker], state->progress[wait.arc].now);
    waiter->due = time;
    return post(guard, (RankEvent){time, wait.slot, wait.arc});
}

static bool publish_removals(RankGuard *guard, const RankScratch *scratch) {
    for (size_t k = 0; k < scratch->removed.count; k++) {
        const RankEvent event = scratch->removed.items[k];
        guard->removed_at[event.slot] = event.time;
        for (uint32_t at = open_slot(&guard->state, event.slot)->first_waiter; at;) {
            const Waiter waiter = guard->waiters.items[at - 1];
            if (!wake(guard, (BlockedVertex){waiter.slot, waiter.arc, event.slot}))
                return false;
            at = waiter.next;
        }
    }
    guard->removed_since_fit += scratch->removed.count;
    return true;
}

static bool publish_waits(RankGuard *guard, const RankScratch *scratch) {
    for (size_t k = 0; k < scratch->waits.count; k++) {
        const BlockedVertex wait = scratch->waits.items[k];
        if (guard->removed_at[wait.blocker] < ZL_NEVER ||
            !slot_is_open(&guard->state, wait.blocker)) {
            if (!wake(guard, wait))
                return false;
        } else {
            uint32_t *first = &open_slot(&guard->state, wait.blocker)->first_waiter;
            if (!LIST_PUSH(&guard->waiters, (Waiter){wait.slot, wait.arc, *first}))
                return false;
            *first = (uint32_t)guard->waiters.count;
        }
    }
    return true;
}

static bool publish(RankGuard *guard, RankScratch *scratch) {
    bool fine = publish_removals(guard, scratch) && publish_waits(guard, scratch);
    for (size_t k = 0; fine && k < scratch->events.count; k++)
        fine = post(guard, scratch->events.items[k]);
    for (size_t k = 0; k < scratch->blocked.count; k++)
        path_findings(guard->graph, guard->graph->arcs.items[scratch->blocked.items[k]].path)
            ->guarded++;
    scratch->removed.count = scratch->waits.count = scratch->events.count = scratch->blocked.count =
        0;
    return fine;
}

/* Moves the band's events into the round, sorted by arc. */
static zl_status open_round(RankGuard *guard, RankEvents *band, Arena *arena) {
    const size_t count = band->count;
    const ArenaMark mark = arena_mark(arena);
    Keyed *keys = TAKE(arena, Keyed, count);
    if (!keys || !LIST_RESERVE(&guard->round, count) || !LIST_RESERVE(&guard->starts, count + 1))
        return ZL_NO_MEMORY;
    for (size_t k = 0; k < count; k++)
        keys[k] = (Keyed){band->items[k].arc, (uint32_t)k};
    TRY(sort_keyed(keys, count, arena));
    guard->starts.count = 0;
    for (size_t k = 0; k < count; k++) {
        guard->round.items[k] = band->items[keys[k].index];
        if (k == 0 || keys[k].key != keys[k - 1].key)
            guard->starts.items[guard->starts.count++] = k;
    }
    guard->starts.items[guard->starts.count] = count;
    arena_release(arena, mark);
    free(band->items);
    *band = (RankEvents){0};
    return ZL_OK;
}

static zl_status visit_arcs(void *context, size_t first, size_t end, Worker *worker) {
    const RankGuard *guard = context;
    const size_t *starts = guard->starts.items;
    for (size_t k = first; k < end; k++)
        TRY(visit_arc(&guard->state, guard->round.items + starts[k], starts[k + 1] - starts[k],
                      guard->until, &guard->scratches[worker->index], worker));
    return ZL_OK;
}

static zl_status index_vertices(RankGuard *guard, size_t count, Worker *worker) {
    const ArcGraph *graph = guard->graph;
    VertexIndex *index = &guard->state.index;
    if (!LIST_RESERVE(&index->vertices, count))
        return ZL_NO_MEMORY;
    for (uint32_t arc = 0; arc < graph->arcs.count; arc++)
        for (uint32_t slot = graph->arcs.items[arc].first, last = arc_last(&graph->arcs.items[arc]);
             slot <= last; slot++)
            if (guard->alive[slot] && !LIST_PUSH(&index->vertices, (ArcVertex){slot, arc}))
                return ZL_NO_MEMORY;
    TRY(vertex_index_sort(index, graph, worker));
    return vertex_index_fit(index, graph, guard->alive, 0, worker);
}

/* Only between bands: within one, other arcs may still be at earlier times. */
static zl_status refit(RankGuard *guard, double time, Worker *worker) {
    ArcGraph *graph = guard->graph;
    VertexIndex *index = &guard->state.index;
    if ((index->tree.nodes ? 4 : 2) * guard->removed_since_fit <= guard->fitted)
        return ZL_OK;
    guard->fitted -= guard->removed_since_fit;
    guard->removed_since_fit = 0;
    uint8_t *alive = guard->alive;
    const double *removed_at = guard->removed_at;
    if (index->tree.nodes) {
        for (size_t k = 0; k < index->vertices.count; k++)
            alive[index->vertices.items[k].slot] = removed_at[index->vertices.items[k].slot] > time;
        return vertex_index_compact(index, graph, alive, 0, worker);
    }
    for (size_t slot = 0, count = graph->ids.count; slot < count; slot++)
        alive[slot] = removed_at[slot] > time;
    return guard->fitted * FEW_LEFT <= graph->ids.count
               ? index_vertices(guard, guard->fitted, worker)
               : arc_graph_fit(graph, alive, worker);
}

static zl_status run_band(RankGuard *guard, size_t band, Worker *worker) {
    if (band > 0)
        TRY(refit(guard, band_end(band - 1), worker));
    guard->until = band_end(band);
    while (guard->bands[band].count) {
        TRY(open_round(guard, &guard->bands[band], &worker->arena));
        const size_t count = guard->starts.count;
        TRY(parallel_for(worker, count, count / 256 + 4, visit_arcs, guard));
        for (unsigned k = 0; k < worker_count(worker); k++)
            if (!publish(guard, &guard->scratches[k]))
                return ZL_NO_MEMORY;
    }
    return ZL_OK;
}

/* Numbers and links the slots that are not settled, and moves their times into them. */
static zl_status open_slots(RankGuard *guard, const bool *settled) {
    RankState *state = &guard->state;
    const size_t slots = guard->graph->ids.count;
    uint32_t count = 0;
    for (size_t word = 0; word * 64 < slots; word++) {
        uint64_t bits = 0;
        for (size_t slot = word * 64; slot < slots && slot < word * 64 + 64; slot++) {
            const bool open = !settled[slot];
            bits |= (uint64_t)open << slot % 64;
            guard->settled_in_band[band_of(guard->removed_at[slot])] += !open;
        }
        state->open_bits[word] = (OpenBits){bits, count};
        count += (uint32_t)__builtin_popcountll(bits);
    }
    OpenSlot *next = state->open_slots = NEW(OpenSlot, count);
    if (!next)
        return ZL_NO_MEMORY;
    uint32_t before = 0;
    for (uint32_t word = 0; (size_t)word * 64 < slots; word++)
        for (uint64_t bits = state->open_bits[word].bits; bits; bits &= bits - 1) {
            const uint32_t slot = word * 64 + (uint32_t)__builtin_ctzll(bits);
            if (next > state->open_slots)
                next[-1].link.after = slot;
            *next++ = (OpenSlot){
                .link = {before, slot}, .due = guard->removed_at[slot], .status = SLOT_PLANNED};
            guard->removed_at[slot] = ZL_NEVER;
            before = slot;
        }
    return ZL_OK;
}

/* Where chunks overlap, too few steps would be settled to pay for the search. */
static zl_status settle_and_open(RankGuard *guard, Worker *worker) {
    if (!guard->graph->crowded)
        TRY(arc_graph_fit(guard->graph, NULL, worker));
    bool *settled = NEW_ZEROED(bool, guard->graph->ids.count);
    zl_status status = settled ? ZL_OK : ZL_NO_MEMORY;
    if (status == ZL_OK && !guard->graph->crowded)
        status = settle_free_steps(&guard->state, settled, worker);
    if (status == ZL_OK)
        status = open_slots(guard, settled);
    free(settled);
    return status;
}

static zl_status run_bands(RankGuard *guard, double limit, Worker *worker) {
    ArcGraph *graph = guard->graph;
    const RankState *state = &guard->state;
    guard->fitted = graph->ids.count;
    TRY(settle_and_open(guard, worker));
    if (graph->crowded) {
        memset(guard->alive, true, graph->ids.count);
        TRY(index_vertices(guard, graph->ids.count, worker));
    }
    for (uint32_t index = 0; index < graph->arcs.count; index++) {
        state->progress[index].step_pending = true;
        if (!post(guard,
                  (RankEvent){next_step_time(state, index), graph->arcs.items[index].first, index}))
            return ZL_NO_MEMORY;
    }
    for (size_t band = 0; band <= band_of(lesser(limit, ZL_NEVER)); band++) {
        if (guard->bands[band].count)
            TRY(run_band(guard, band, worker));
        guard->removed_since_fit += guard->settled_in_band[band];
    }
    return ZL_OK;
}

static void finish(RankGuard *guard, unsigned workers) {
    for (unsigned k = 0; guard->scratches && k < workers; k++) {
        RankScratch *scratch = &guard->scratches[k];
        void *lists[] = {scratch->removed.items, scratch->events.items, scratch->waits.items,
                         scratch->blocked.items, scratch->heap.items,   scratch->chain.items,
                         scratch->points.items,  scratch->slots.items};
        for (size_t list = 0; list < LENGTH(lists); list++)
            free(lists[list]);
    }
    for (size_t band = 0; guard->bands && band < BANDS; band++)
        free(guard->bands[band].items);
    const RankState *state = &guard->state;
    vertex_index_finish(&guard->state.index);
    void *arrays[] = {state->open_bits,     state->open_slots,  state->progress,
                      guard->alive,         guard->bands,       guard->settled_in_band,
                      guard->waiters.items, guard->round.items, guard->starts.items,
                      guard->scratches};
    for (size_t k = 0; k < LENGTH(arrays); k++)
        free(arrays[k]);
}

zl_status guard_ranks(ArcGraph *graph, const ArcMetric *metric, const Removals *removals,
                      double limit, double *removed_at, Worker *worker) {
    const size_t slots = graph->ids.count;
    if (!graph->guarded)
        return ZL_OK;
    RankGuard guard = {
        .graph = graph,
        .state = {.graph = graph,
                  .metric = metric,
                  .removals = removals,
                  .removed_at = removed_at,
                  .open_bits = NEW(OpenBits, slots / 64 + 1),
                  .progress = NEW_ZEROED(ArcProgress, graph->arcs.count)},
        .removed_at = removed_at,
        .alive = NEW(uint8_t, slots),
        .settled_in_band = NEW_ZEROED(uint32_t, BANDS),
        .bands = NEW_ZEROED(RankEvents, BANDS),
        .scratches = NEW_ZEROED(RankScratch, worker_count(worker)),
    };
    const RankState *state = &guard.state;
    const bool ready = state->open_bits && state->progress && guard.alive &&
                       guard.settled_in_band && guard.bands && guard.scratches;
    const zl_status status = ready ? run_bands(&guard, limit, worker) : ZL_NO_MEMORY;
    finish(&guard, worker_count(worker));
    return status;
}
