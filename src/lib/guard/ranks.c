/*
 * The guard for orders of removal. It simulates the removals as the tolerance rises, and so calls
 * the tolerance "time". Time is cut into fixed bands, four to a doubling. For each band:
 *
 * 1. Sort the band's events by arc.
 * 2. In parallel, let each arc make its removals to the end of the band (ranks_arc.c). It sees the
 *    other arcs as they were when the round began.
 * 3. Publish the removals. A vertex that waited for a removed one gets a new event, and the round
 *    repeats while the band has events.
 *
 * So neither the threads nor the limit change the result. Each attempt to remove a vertex costs one
 * search of the R-tree, which is fitted again whenever half of its vertices have gone.
 */
#include "guard/ranks_arc.h"

enum { BAND_SHIFT = 50, BANDS = (1 << (63 - BAND_SHIFT)) + 1 };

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
    uint32_t *first_waiter; /* for each slot */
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
    if (state->slot_status[wait.slot] == SLOT_REMOVED || state->due[wait.slot] >= 0 ||
        state->blocker[wait.slot] != wait.blocker)
        return true;
    const double time = greater(guard->removed_at[wait.blocker], state->progress[wait.arc].now);
    state->due[wait.slot] = time;
    return post(guard, (RankEvent){time, wait.slot, wait.arc});
}

static bool publish_removals(RankGuard *guard, const RankScratch *scratch) {
    for (size_t k = 0; k < scratch->removed.count; k++) {
        const RankEvent event = scratch->removed.items[k];
        guard->removed_at[event.slot] = event.time;
        guard->alive[event.slot] = false;
        for (uint32_t at = guard->first_waiter[event.slot]; at;) {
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
        uint32_t *first = &guard->first_waiter[wait.blocker];
        if (!guard->alive[wait.blocker]) {
            if (!wake(guard, wait))
                return false;
        } else {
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

static zl_status run_band(RankGuard *guard, size_t band, Worker *worker) {
    /* Refit only between bands: within one, other arcs may still be at earlier times.
     */
    if (2 * guard->removed_since_fit > guard->fitted) {
        TRY(arc_graph_fit(guard->graph, guard->alive, worker));
        guard->fitted -= guard->removed_since_fit;
        guard->removed_since_fit = 0;
    }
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

static zl_status run_bands(RankGuard *guard, double limit, Worker *worker) {
    ArcGraph *graph = guard->graph;
    const RankState *state = &guard->state;
    for (uint32_t slot = 0; slot < graph->ids.count; slot++) {
        state->links[slot] = (SlotLink){slot - 1, slot + 1};
        guard->alive[slot] = true;
    }
    for (uint32_t index = 0; index < graph->arcs.count; index++) {
        const Arc *arc = &graph->arcs.items[index];
        state->progress[index].step_pending = true;
        if (arc_steps(arc) &&
            !post(guard, (RankEvent){state->removals->threshold[arc->first], arc->first, index}))
            return ZL_NO_MEMORY;
    }
    guard->fitted = graph->ids.count;
    TRY(arc_graph_fit(graph, NULL, worker));
    for (size_t band = 0; band <= band_of(lesser(limit, ZL_NEVER)); band++)
        if (guard->bands[band].count)
            TRY(run_band(guard, band, worker));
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
    void *arrays[] = {state->links,       state->slot_status,  state->due,
                      state->blocker,     state->progress,     guard->alive,
                      guard->bands,       guard->first_waiter, guard->waiters.items,
                      guard->round.items, guard->starts.items, guard->scratches};
    for (size_t k = 0; k < LENGTH(arrays); k++)
        free(arrays[k]);
}

static void follow_orders(const ArcGraph *graph, const Removals *removals, double *removed_at) {
    for (size_t index = 0; index < graph->arcs.count; index++) {
        const Arc *arc = &graph->arcs.items[index];
        for (uint32_t step = arc->first; step < arc->first + arc_steps(arc); step++)
            removed_at[arc->first + removals->vertex[step]] =
                lesser(removals->threshold[step], ZL_NEVER);
    }
}

zl_status guard_ranks(ArcGraph *graph, const ArcMetric *metric, const Removals *removals,
                      double limit, double *removed_at, Worker *worker) {
    const size_t slots = graph->ids.count;
    for (size_t slot = 0; slot < slots; slot++)
        removed_at[slot] = ZL_NEVER;
    if (!graph->guarded) {
        follow_orders(graph, removals, removed_at);
        return ZL_OK;
    }
    RankGuard guard = {
        .graph = graph,
        .state = {graph, metric, removals, removed_at, NEW(SlotLink, slots),
                  NEW_ZEROED(uint8_t, slots), NEW(double, slots), NEW(uint32_t, slots),
                  NEW_ZEROED(ArcProgress, graph->arcs.count)},
        .removed_at = removed_at,
        .alive = NEW(uint8_t, slots),
        .first_waiter = NEW_ZEROED(uint32_t, slots),
        .bands = NEW_ZEROED(RankEvents, BANDS),
        .scratches = NEW_ZEROED(RankScratch, worker_count(worker)),
    };
    const RankState *state = &guard.state;
    const bool ready = state->links && state->slot_status && state->due && state->blocker &&
                       state->progress && guard.alive && guard.first_waiter && guard.bands &&
                       guard.scratches;
    const zl_status status = ready ? run_bands(&guard, limit, worker) : ZL_NO_MEMORY;
    finish(&guard, worker_count(worker));
    return status;
}
