/*
 * The guard for orders. Time, which is tolerance, is cut into fixed bands, four to a doubling. In a
 * round the arcs make their removals to the end of the band, in parallel, and see the other arcs as
 * they were when the round began. A vertex whose lens is not empty waits for its blocker to go and
 * is tried again in the next round. So neither the threads nor the limit change the outcome.
 */
#include "guard/ranks_arc.h"

enum { BAND_SHIFT = 50, BANDS = (1 << (63 - BAND_SHIFT)) + 1 };

typedef LIST(Event) Events;

typedef struct Waiter {
    uint32_t slot, arc, next; /* index + 1, or 0 */
} Waiter;

typedef struct RankGuard {
    ArcGraph *graph;
    RankState thinning;
    double *removed_at;
    uint8_t *alive; /* for each slot, as the tree is to see it */
    size_t fitted, dead;
    uint32_t *first_waiter; /* for each slot */
    LIST(Waiter) waiters;
    Events *bands, round;
    LIST(size_t) starts; /* of each arc's events in the round, and their end */
    double until;
    RankScratch *outboxes;
} RankGuard;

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

static bool post(RankGuard *guard, Event event) {
    return event.time >= ZL_NEVER || LIST_PUSH(&guard->bands[band_of(event.time)], event);
}

static bool wake(RankGuard *guard, Wait wait) {
    const RankState *thinning = &guard->thinning;
    if (thinning->standing[wait.slot] == GONE || thinning->due[wait.slot] >= 0 ||
        thinning->blocker[wait.slot] != wait.blocker)
        return true;
    const double time = greater(guard->removed_at[wait.blocker], thinning->progress[wait.arc].now);
    thinning->due[wait.slot] = time;
    return post(guard, (Event){time, wait.slot, wait.arc});
}

static bool publish_deaths(RankGuard *guard, const RankScratch *outbox) {
    for (size_t k = 0; k < outbox->deaths.count; k++) {
        const Event event = outbox->deaths.items[k];
        guard->removed_at[event.slot] = event.time;
        guard->alive[event.slot] = false;
        for (uint32_t at = guard->first_waiter[event.slot]; at;) {
            const Waiter waiter = guard->waiters.items[at - 1];
            if (!wake(guard, (Wait){waiter.slot, waiter.arc, event.slot}))
                return false;
            at = waiter.next;
        }
    }
    guard->dead += outbox->deaths.count;
    return true;
}

static bool publish_waits(RankGuard *guard, const RankScratch *outbox) {
    for (size_t k = 0; k < outbox->waits.count; k++) {
        const Wait wait = outbox->waits.items[k];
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

static bool publish(RankGuard *guard, RankScratch *outbox) {
    bool fine = publish_deaths(guard, outbox) && publish_waits(guard, outbox);
    for (size_t k = 0; fine && k < outbox->events.count; k++)
        fine = post(guard, outbox->events.items[k]);
    for (size_t k = 0; k < outbox->held.count; k++)
        path_findings(guard->graph, guard->graph->arcs.items[outbox->held.items[k]].path)
            ->guarded++;
    outbox->deaths.count = outbox->waits.count = outbox->events.count = outbox->held.count = 0;
    return fine;
}

/* Moves the band's events into the round, sorted by arc. */
static zl_status open_round(RankGuard *guard, Events *band, Arena *arena) {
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
    *band = (Events){0};
    return ZL_OK;
}

static zl_status visit_arcs(void *context, size_t first, size_t end, Worker *worker) {
    const RankGuard *guard = context;
    const size_t *starts = guard->starts.items;
    for (size_t k = first; k < end; k++)
        TRY(visit_arc(&guard->thinning, guard->round.items + starts[k], starts[k + 1] - starts[k],
                      guard->until, &guard->outboxes[worker->index], worker));
    return ZL_OK;
}

static zl_status run_band(RankGuard *guard, size_t band, Worker *worker) {
    /* Only between bands: within one, a vertex that has gone may still be there at earlier times.
     */
    if (2 * guard->dead > guard->fitted) {
        TRY(arc_graph_fit(guard->graph, guard->alive, worker));
        guard->fitted -= guard->dead;
        guard->dead = 0;
    }
    guard->until = band_end(band);
    while (guard->bands[band].count) {
        TRY(open_round(guard, &guard->bands[band], &worker->arena));
        const size_t count = guard->starts.count;
        TRY(parallel_for(worker, count, count / 256 + 4, visit_arcs, guard));
        for (unsigned k = 0; k < worker_count(worker); k++)
            if (!publish(guard, &guard->outboxes[k]))
                return ZL_NO_MEMORY;
    }
    return ZL_OK;
}

static zl_status run_bands(RankGuard *guard, double limit, Worker *worker) {
    ArcGraph *graph = guard->graph;
    const RankState *thinning = &guard->thinning;
    for (uint32_t slot = 0; slot < graph->ids.count; slot++) {
        thinning->links[slot] = (SlotLink){slot - 1, slot + 1};
        guard->alive[slot] = true;
    }
    for (uint32_t index = 0; index < graph->arcs.count; index++) {
        const Arc *arc = &graph->arcs.items[index];
        thinning->progress[index].booked = true;
        if (arc_steps(arc) &&
            !post(guard, (Event){thinning->removals->threshold[arc->first], arc->first, index}))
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
    for (unsigned k = 0; guard->outboxes && k < workers; k++) {
        RankScratch *outbox = &guard->outboxes[k];
        void *lists[] = {outbox->deaths.items, outbox->events.items, outbox->waits.items,
                         outbox->held.items,   outbox->heap.items,   outbox->chain.items,
                         outbox->points.items, outbox->slots.items};
        for (size_t list = 0; list < LENGTH(lists); list++)
            free(lists[list]);
    }
    for (size_t band = 0; guard->bands && band < BANDS; band++)
        free(guard->bands[band].items);
    const RankState *thinning = &guard->thinning;
    void *arrays[] = {thinning->links,    thinning->standing,  thinning->due,
                      thinning->blocker,  thinning->progress,  guard->alive,
                      guard->bands,       guard->first_waiter, guard->waiters.items,
                      guard->round.items, guard->starts.items, guard->outboxes};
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
        .thinning = {graph, metric, removals, removed_at, NEW(SlotLink, slots),
                     NEW_ZEROED(uint8_t, slots), NEW(double, slots), NEW(uint32_t, slots),
                     NEW_ZEROED(Progress, graph->arcs.count)},
        .removed_at = removed_at,
        .alive = NEW(uint8_t, slots),
        .first_waiter = NEW_ZEROED(uint32_t, slots),
        .bands = NEW_ZEROED(Events, BANDS),
        .outboxes = NEW_ZEROED(RankScratch, worker_count(worker)),
    };
    const RankState *thinning = &guard.thinning;
    const bool ready = thinning->links && thinning->standing && thinning->due &&
                       thinning->blocker && thinning->progress && guard.alive &&
                       guard.first_waiter && guard.bands && guard.outboxes;
    const zl_status status = ready ? run_bands(&guard, limit, worker) : ZL_NO_MEMORY;
    finish(&guard, worker_count(worker));
    return status;
}
