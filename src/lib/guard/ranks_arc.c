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
    return open_slot(state, slot)->status >= SLOT_DUE;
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
    open_slot(visit->state, slot)->status = SLOT_DUE;
    open_slot(visit->state, slot)->due = time;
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
    const SlotLink link = open_slot(visit->state, slot)->link;
    double error;
    TRY(measure(visit, link.before, link.after, &error));
    return schedule(visit, slot, error);
}

/* Whether the vertex is there now, and not on the chain over `span`. */
static inline bool is_obstacle(const ArcVisit *visit, ArcVertex vertex, SlotLink span) {
    const RankState *state = visit->state;
    if (state->removed_at[vertex.slot] <= visit->progress->now)
        return false;
    return vertex.arc != visit->index || ((vertex.slot < span.before || vertex.slot > span.after) &&
                                          !(slot_is_open(state, vertex.slot) &&
                                            open_slot(state, vertex.slot)->status == SLOT_REMOVED));
}

/* As vertex_can_block(), but quick where a search meets the same tangled arcs again and again. */
static inline bool can_block(const ArcVisit *visit, ArcVertex vertex) {
    const ArcGraph *graph = visit->state->graph;
    const Arc *other = &graph->arcs.items[vertex.arc];
    return (vertex.slot == other->first || vertex.slot == arc_last(other) ||
            !arcs_cross_often_cached(graph, visit->arc, other, &visit->scratch->tangles)) &&
           arcs_interact(graph, visit->arc, other);
}

static void list_point(RankScratch *scratch, uint32_t slot, Point p) {
    scratch->slots.items[scratch->points.count] = slot;
    scratch->points.items[scratch->points.count++] = p;
}

static uint32_t test_points(RankScratch *scratch) {
    const size_t count = scratch->points.count;
    scratch->points.count = 0;
    const Point *found = count ? lens_blocker(scratch->chain.items, (uint32_t)scratch->chain.count,
                                              scratch->points.items, count)
                               : NULL;
    return found ? scratch->slots.items[found - scratch->points.items] : NO_BLOCKER;
}

static uint32_t search_chunks(const ArcVisit *visit, SlotLink span, size_t enough) {
    const ArcGraph *graph = visit->state->graph;
    RankScratch *scratch = visit->scratch;
    Box box = EMPTY_BOX;
    for (size_t k = 0; k < scratch->chain.count; k++)
        box = box_with(box, scratch->chain.items[k]);
    RTreeSearch search;
    search_start(&search, &graph->tree, box);
    for (uint32_t leaf; search_next(&search, &leaf);) {
        const Chunk chunk = graph->chunks[leaf];
        const uint32_t last = chunk_last(graph, chunk);
        if (chunk.first >= span.before && last <= span.after)
            continue;
        for (ArcVertex vertex = {chunk.first, chunk.arc}; vertex.slot <= last; vertex.slot++)
            if (is_obstacle(visit, vertex, span) &&
                box_holds(box, slot_point(graph, vertex.slot)) && can_block(visit, vertex))
                list_point(scratch, vertex.slot, slot_point(graph, vertex.slot));
        const uint32_t blocker =
            scratch->points.count >= enough ? test_points(scratch) : NO_BLOCKER;
        if (blocker != NO_BLOCKER)
            return blocker;
    }
    return test_points(scratch);
}

/* Of lines side by side, the nearest is the last to go, so a blocker is first sought there. */
static uint32_t search_vertices(const ArcVisit *visit, SlotLink span, size_t enough) {
    const RankState *state = visit->state;
    RankScratch *scratch = visit->scratch;
    const Point *chain = scratch->chain.items;
    const uint32_t count = (uint32_t)scratch->chain.count;
    StripSearch search;
    strip_search_start(&search, &state->index.tree, chain, count, chain[count / 2]);
    for (uint32_t leaf; strip_search_next(&search, &leaf);) {
        const ArcVertex vertex = state->index.vertices.items[leaf];
        if ((vertex.slot >= span.before && vertex.slot <= span.after) ||
            !can_block(visit, vertex) || !is_obstacle(visit, vertex, span))
            continue;
        list_point(scratch, vertex.slot, slot_point(state->graph, vertex.slot));
        const uint32_t blocker =
            scratch->points.count >= enough ? test_points(scratch) : NO_BLOCKER;
        if (blocker != NO_BLOCKER)
            return blocker;
    }
    return test_points(scratch);
}

/* Finds a vertex in the lens of the shortcut over `span`. */
static zl_status find_blocker(const ArcVisit *visit, SlotLink span, uint32_t *blocker) {
    const RankState *state = visit->state;
    RankScratch *scratch = visit->scratch;
    scratch->chain.count = scratch->points.count = 0;
    for (uint32_t slot = span.before;; slot = open_slot(state, slot)->link.after) {
        if (!LIST_PUSH(&scratch->chain, slot_point(state->graph, slot)))
            return ZL_NO_MEMORY;
        if (slot == span.after)
            break;
    }
    /* Each test of points reads the whole chain, so a long chain gets more of them at a time. */
    const size_t enough = scratch->chain.count - 2;
    if (!LIST_RESERVE(&scratch->points, enough + CHUNK + 2) ||
        !LIST_RESERVE(&scratch->slots, enough + CHUNK + 2))
        return ZL_NO_MEMORY;
    *blocker = state->index.tree.nodes ? search_vertices(visit, span, enough)
                                       : search_chunks(visit, span, enough);
    return ZL_OK;
}

/* Reschedules a delayed vertex that has a new neighbour, unless its blocker is still in the way. */
static zl_status reconsider(ArcVisit *visit, uint32_t slot) {
    const RankState *state = visit->state;
    const ArcGraph *graph = state->graph;
    if (!is_delayed(state, slot))
        return ZL_OK;
    if (open_slot(state, slot)->due < 0) {
        const SlotLink link = open_slot(state, slot)->link;
        const Point chain[] = {slot_point(graph, link.before), slot_point(graph, slot),
                               slot_point(graph, link.after)};
        const Point blocker = slot_point(graph, open_slot(state, slot)->blocker);
        if (lens_blocker(chain, 3, &blocker, 1)) {
            open_slot(state, slot)->status = SLOT_UNMEASURED;
            return ZL_OK;
        }
    }
    return measure_and_schedule(visit, slot);
}

static zl_status remove_within(ArcVisit *visit, SlotLink span) {
    const RankState *state = visit->state;
    for (uint32_t slot = open_slot(state, span.before)->link.after; slot != span.after;
         slot = open_slot(state, slot)->link.after) {
        open_slot(state, slot)->status = SLOT_REMOVED;
        if (!LIST_PUSH(&visit->scratch->removed,
                       (RankEvent){visit->progress->now, slot, visit->index}))
            return ZL_NO_MEMORY;
    }
    open_slot(state, span.before)->link.after = span.after;
    open_slot(state, span.after)->link.before = span.before;
    TRY(reconsider(visit, span.before));
    return reconsider(visit, span.after);
}

static zl_status wait_for(ArcVisit *visit, uint32_t slot, uint32_t blocker) {
    const RankState *state = visit->state;
    open_slot(state, slot)->status = SLOT_WAITING;
    open_slot(state, slot)->due = -1;
    open_slot(state, slot)->blocker = blocker;
    return LIST_PUSH(&visit->scratch->waits, (BlockedVertex){slot, visit->index, blocker})
               ? ZL_OK
               : ZL_NO_MEMORY;
}

/* Schedules one by one the vertices that were to be removed together. */
static zl_status delay_each(ArcVisit *visit, SlotLink span) {
    const RankState *state = visit->state;
    for (uint32_t slot = open_slot(state, span.before)->link.after; slot != span.after;
         slot = open_slot(state, slot)->link.after)
        TRY(measure_and_schedule(visit, slot));
    return ZL_OK;
}

static zl_status take_step(ArcVisit *visit) {
    const RankState *state = visit->state;
    const uint32_t step = visit->arc->first + visit->progress->step++;
    const uint32_t slot = visit->arc->first + state->removals->vertex[step];
    if (state->removals->deferred[step]) {
        open_slot(state, slot)->status = SLOT_DEFERRED;
        return ZL_OK;
    }
    SlotLink span = open_slot(state, slot)->link;
    while (open_slot(state, span.before)->status == SLOT_DEFERRED)
        span.before = open_slot(state, span.before)->link.before;
    while (open_slot(state, span.after)->status == SLOT_DEFERRED)
        span.after = open_slot(state, span.after)->link.after;
    const bool alone = span.before == open_slot(state, slot)->link.before &&
                       span.after == open_slot(state, slot)->link.after;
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
    if (open_slot(state, slot)->status == SLOT_UNMEASURED)
        return measure_and_schedule(visit, slot);
    uint32_t blocker;
    TRY(find_blocker(visit, open_slot(state, slot)->link, &blocker));
    return blocker == NO_BLOCKER ? remove_within(visit, open_slot(state, slot)->link)
                                 : wait_for(visit, slot, blocker);
}

double next_step_time(const RankState *state, uint32_t arc) {
    const Arc *own = &state->graph->arcs.items[arc];
    const uint32_t steps = arc_steps(own);
    uint32_t *step = &state->progress[arc].step;
    for (; *step < steps; ++*step) {
        const uint32_t slot = own->first + state->removals->vertex[own->first + *step];
        if (slot_is_open(state, slot))
            return open_slot(state, slot)->due;
    }
    return INFINITY;
}

/* Steps come first among equal times, so that those with one threshold are never parted. */
static zl_status run(ArcVisit *visit) {
    const RankState *state = visit->state;
    ArcProgress *progress = visit->progress;
    while (!worker_cancelled(visit->worker)) {
        const double step_time = next_step_time(state, visit->index);
        const double due = visit->heap.count ? heap_key(heap_top(&visit->heap)) : INFINITY;
        if (lesser(step_time, due) > visit->until)
            return ZL_OK;
        if (step_time <= due || !visit->heap.count) {
            progress->now = greater(progress->now, step_time);
            TRY(take_step(visit));
            continue;
        }
        const uint32_t slot = heap_item(heap_pop(&visit->heap));
        if (open_slot(state, slot)->status != SLOT_REMOVED && open_slot(state, slot)->due == due) {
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
    const double next = next_step_time(state, index);
    if (visit.progress->step_pending || isinf(next))
        return ZL_OK;
    visit.progress->step_pending = true;
    return LIST_PUSH(&scratch->events, (RankEvent){next, visit.arc->first, index}) ? ZL_OK
                                                                                   : ZL_NO_MEMORY;
}
