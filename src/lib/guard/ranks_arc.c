/*
 * One visit to an arc. It merges two queues by time: the steps of the engine's order, and a heap of
 * delayed vertices, which could not be removed at their own step.
 *
 * - A step removes its vertex, with any deferred to it, if the shortcut is within the tolerance and
 *   its lens is empty. Otherwise those vertices are delayed.
 * - A delayed vertex is due when the tolerance reaches the error of removing it alone. If its lens
 *   then holds a vertex, it waits until that one has gone or its own neighbours change.
 */
#include "guard/ranks_arc.h"

#include "guard/lens.h"

#include <assert.h>

#define NO_BLOCKER UINT32_MAX

typedef struct ArcVisit {
    const RankState *state;
    const Arc *arc;
    uint32_t index;
    ArcProgress *progress;
    double until;
    RankScratch *scratch;
    Heap heap; /* the vertices that are due in this visit, in the scratch's memory */
    Worker *worker;
} ArcVisit;

static bool is_delayed(const RankState *state, uint32_t slot) {
    return state->slot_status[slot] >= SLOT_DUE;
}

static zl_status push_due(ArcVisit *visit, uint32_t slot, double time) {
    if (!LIST_RESERVE(&visit->scratch->heap, (size_t)visit->heap.count + 1))
        return ZL_NO_MEMORY;
    visit->heap.entries = visit->scratch->heap.items;
    heap_push(&visit->heap, heap_entry(time, 0, slot));
    return ZL_OK;
}

static zl_status schedule(ArcVisit *visit, uint32_t slot, double time) {
    time = greater(time, visit->progress->now);
    visit->state->slot_status[slot] = SLOT_DUE;
    visit->state->due[slot] = time;
    if (time <= visit->until)
        return push_due(visit, slot, time);
    return LIST_PUSH(&visit->scratch->events, (RankEvent){time, slot, visit->index}) ? ZL_OK
                                                                                     : ZL_NO_MEMORY;
}

static zl_status measure(const ArcVisit *visit, uint32_t from, uint32_t to, double *error) {
    const ArcMetric *metric = visit->state->metric;
    TRY(arc_metric_error(metric, from, to, visit->worker, error));
    *error /= arc_factor(metric, visit->index);
    return ZL_OK;
}

static zl_status measure_and_schedule(ArcVisit *visit, uint32_t slot) {
    const SlotLink link = visit->state->links[slot];
    double error;
    TRY(measure(visit, link.before, link.after, &error));
    return schedule(visit, slot, error);
}

/* Lists the chunk's vertices in the box that are there now, but for those of the chain itself. */
static void list_points(const ArcVisit *visit, Chunk chunk, Box box, SlotLink span) {
    const RankState *state = visit->state;
    const ArcGraph *graph = state->graph;
    const Arc *other = &graph->arcs.items[chunk.arc];
    if (!arcs_interact(graph, visit->arc, other))
        return;
    RankScratch *scratch = visit->scratch;
    const bool own = other == visit->arc, cross_often = arcs_cross_often(graph, visit->arc, other);
    const uint32_t last = chunk_last(graph, chunk);
    for (uint32_t slot = chunk.first; slot <= last; slot++) {
        if (cross_often && slot != other->first && slot != arc_last(other))
            continue;
        if (own ? state->slot_status[slot] == SLOT_REMOVED ||
                      (slot >= span.before && slot <= span.after)
                : state->removed_at[slot] <= visit->progress->now)
            continue;
        const Point p = slot_point(graph, slot);
        scratch->slots.items[scratch->points.count] = slot;
        scratch->points.items[scratch->points.count] = p;
        scratch->points.count += box_holds(box, p);
    }
}

static uint32_t test_points(RankScratch *scratch) {
    const size_t count = scratch->points.count;
    scratch->points.count = 0;
    const Point *found = count ? lens_blocker(scratch->chain.items, (uint32_t)scratch->chain.count,
                                              scratch->points.items, count)
                               : NULL;
    return found ? scratch->slots.items[found - scratch->points.items] : NO_BLOCKER;
}

/* Finds a vertex in the lens of the shortcut over `span`. */
static zl_status find_blocker(const ArcVisit *visit, SlotLink span, uint32_t *blocker) {
    const ArcGraph *graph = visit->state->graph;
    RankScratch *scratch = visit->scratch;
    Box box = EMPTY_BOX;
    scratch->chain.count = scratch->points.count = 0;
    for (uint32_t slot = span.before;; slot = visit->state->links[slot].after) {
        box = box_with(box, slot_point(graph, slot));
        if (!LIST_PUSH(&scratch->chain, slot_point(graph, slot)))
            return ZL_NO_MEMORY;
        if (slot == span.after)
            break;
    }
    const size_t enough = 2 * scratch->chain.count;
    if (!LIST_RESERVE(&scratch->points, enough + CHUNK + 2) ||
        !LIST_RESERVE(&scratch->slots, enough + CHUNK + 2))
        return ZL_NO_MEMORY;
    RTreeSearch search;
    search_start(&search, &graph->tree, box);
    *blocker = NO_BLOCKER;
    for (uint32_t leaf; *blocker == NO_BLOCKER && search_next(&search, &leaf);) {
        list_points(visit, graph->chunks[leaf], box, span);
        if (scratch->points.count >= enough)
            *blocker = test_points(scratch);
    }
    if (*blocker == NO_BLOCKER)
        *blocker = test_points(scratch);
    return ZL_OK;
}

/* Reschedules a delayed vertex that has a new neighbour, unless its blocker is still in the way. */
static zl_status reconsider(ArcVisit *visit, uint32_t slot) {
    const RankState *state = visit->state;
    const ArcGraph *graph = state->graph;
    if (!is_delayed(state, slot))
        return ZL_OK;
    if (state->due[slot] < 0) {
        const SlotLink link = state->links[slot];
        const Point chain[] = {slot_point(graph, link.before), slot_point(graph, slot),
                               slot_point(graph, link.after)};
        const Point blocker = slot_point(graph, state->blocker[slot]);
        if (lens_blocker(chain, 3, &blocker, 1)) {
            state->slot_status[slot] = SLOT_UNMEASURED;
            return ZL_OK;
        }
    }
    return measure_and_schedule(visit, slot);
}

static zl_status remove_within(ArcVisit *visit, SlotLink span) {
    const RankState *state = visit->state;
    SlotLink *links = state->links;
    for (uint32_t slot = links[span.before].after; slot != span.after; slot = links[slot].after) {
        state->slot_status[slot] = SLOT_REMOVED;
        if (!LIST_PUSH(&visit->scratch->removed,
                       (RankEvent){visit->progress->now, slot, visit->index}))
            return ZL_NO_MEMORY;
    }
    links[span.before].after = span.after;
    links[span.after].before = span.before;
    TRY(reconsider(visit, span.before));
    return reconsider(visit, span.after);
}

static zl_status wait_for(ArcVisit *visit, uint32_t slot, uint32_t blocker) {
    const RankState *state = visit->state;
    state->slot_status[slot] = SLOT_WAITING;
    state->due[slot] = -1;
    state->blocker[slot] = blocker;
    return LIST_PUSH(&visit->scratch->waits, (BlockedVertex){slot, visit->index, blocker})
               ? ZL_OK
               : ZL_NO_MEMORY;
}

/* Schedules one by one the vertices that were to be removed together. */
static zl_status delay_each(ArcVisit *visit, SlotLink span) {
    const SlotLink *links = visit->state->links;
    for (uint32_t slot = links[span.before].after; slot != span.after; slot = links[slot].after)
        TRY(measure_and_schedule(visit, slot));
    return ZL_OK;
}

static zl_status take_step(ArcVisit *visit) {
    const RankState *state = visit->state;
    const uint32_t step = visit->arc->first + visit->progress->step++;
    const uint32_t slot = visit->arc->first + state->removals->vertex[step];
    if (state->removals->deferred[step]) {
        state->slot_status[slot] = SLOT_DEFERRED;
        return ZL_OK;
    }
    SlotLink span = state->links[slot];
    while (state->slot_status[span.before] == SLOT_DEFERRED)
        span.before = state->links[span.before].before;
    while (state->slot_status[span.after] == SLOT_DEFERRED)
        span.after = state->links[span.after].after;
    const bool alone =
        span.before == state->links[slot].before && span.after == state->links[slot].after;
    double error = 0;
    if (is_delayed(state, span.before) || is_delayed(state, span.after))
        TRY(measure(visit, span.before, span.after, &error));
    if (error > visit->progress->now)
        return alone ? schedule(visit, slot, error) : delay_each(visit, span);
    uint32_t blocker;
    TRY(find_blocker(visit, span, &blocker));
    if (blocker == NO_BLOCKER)
        return remove_within(visit, span);
    if (!LIST_PUSH(&visit->scratch->blocked, visit->index))
        return ZL_NO_MEMORY;
    return alone ? wait_for(visit, slot, blocker) : delay_each(visit, span);
}

static zl_status retry(ArcVisit *visit, uint32_t slot) {
    const RankState *state = visit->state;
    if (state->slot_status[slot] == SLOT_UNMEASURED)
        return measure_and_schedule(visit, slot);
    uint32_t blocker;
    TRY(find_blocker(visit, state->links[slot], &blocker));
    return blocker == NO_BLOCKER ? remove_within(visit, state->links[slot])
                                 : wait_for(visit, slot, blocker);
}

static double next_step_time(const ArcVisit *visit) {
    const uint32_t step = visit->progress->step;
    return step < arc_steps(visit->arc)
               ? visit->state->removals->threshold[visit->arc->first + step]
               : INFINITY;
}

/* Steps come first among equal times, so that those with one threshold are never parted. */
static zl_status run(ArcVisit *visit) {
    const RankState *state = visit->state;
    ArcProgress *progress = visit->progress;
    while (!worker_cancelled(visit->worker)) {
        const double step_time = next_step_time(visit);
        const double due = visit->heap.count ? heap_key(heap_top(&visit->heap)) : INFINITY;
        if (lesser(step_time, due) > visit->until)
            return ZL_OK;
        if (step_time <= due || !visit->heap.count) {
            progress->now = greater(progress->now, step_time);
            TRY(take_step(visit));
            continue;
        }
        const uint32_t slot = heap_item(heap_pop(&visit->heap));
        if (state->slot_status[slot] != SLOT_REMOVED && state->due[slot] == due) {
            progress->now = greater(progress->now, due);
            TRY(retry(visit, slot));
        }
    }
    return ZL_CANCELLED;
}

zl_status visit_arc(const RankState *state, const RankEvent *events, size_t count, double until,
                    RankScratch *scratch, Worker *worker) {
    assert(count > 0 && events[0].arc == events[count - 1].arc);
    const uint32_t index = events[0].arc;
    ArcVisit visit = {.state = state,
                      .arc = &state->graph->arcs.items[index],
                      .index = index,
                      .progress = &state->progress[index],
                      .until = until,
                      .scratch = scratch,
                      .worker = worker};
    for (size_t k = 0; k < count; k++) {
        if (events[k].slot == visit.arc->first)
            visit.progress->step_pending = false;
        else
            TRY(push_due(&visit, events[k].slot, events[k].time));
    }
    TRY(run(&visit));
    const double next = next_step_time(&visit);
    if (visit.progress->step_pending || isinf(next))
        return ZL_OK;
    visit.progress->step_pending = true;
    return LIST_PUSH(&scratch->events, (RankEvent){next, visit.arc->first, index}) ? ZL_OK
                                                                                   : ZL_NO_MEMORY;
}
