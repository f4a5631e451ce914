#include "guard/ranks_arc.h"

#include "guard/lens.h"

#include <assert.h>

#define NO_BLOCKER UINT32_MAX

typedef struct Visit {
    const RankState *thinning;
    const Arc *arc;
    uint32_t index;
    Progress *progress;
    double until;
    RankScratch *outbox;
    Heap heap; /* the vertices that are due in this visit, in the outbox's memory */
    Worker *worker;
} Visit;

static bool is_loose(const RankState *thinning, uint32_t slot) {
    return thinning->standing[slot] >= DUE;
}

static zl_status push_due(Visit *visit, uint32_t slot, double time) {
    if (!LIST_RESERVE(&visit->outbox->heap, (size_t)visit->heap.count + 1))
        return ZL_NO_MEMORY;
    visit->heap.entries = visit->outbox->heap.items;
    heap_push(&visit->heap, heap_entry(time, 0, slot));
    return ZL_OK;
}

static zl_status schedule(Visit *visit, uint32_t slot, double time) {
    time = greater(time, visit->progress->now);
    visit->thinning->standing[slot] = DUE;
    visit->thinning->due[slot] = time;
    if (time <= visit->until)
        return push_due(visit, slot, time);
    return LIST_PUSH(&visit->outbox->events, (Event){time, slot, visit->index}) ? ZL_OK
                                                                                : ZL_NO_MEMORY;
}

static zl_status measure(const Visit *visit, uint32_t from, uint32_t to, double *error) {
    const ArcMetric *metric = visit->thinning->metric;
    TRY(arc_metric_error(metric, from, to, visit->worker, error));
    *error /= arc_factor(metric, visit->index);
    return ZL_OK;
}

static zl_status measure_and_schedule(Visit *visit, uint32_t slot) {
    const SlotLink link = visit->thinning->links[slot];
    double error;
    TRY(measure(visit, link.before, link.after, &error));
    return schedule(visit, slot, error);
}

/* Lists the chunk's vertices in the box that are there now, but for those of the chain itself. */
static void list_points(const Visit *visit, Chunk chunk, Box box, SlotLink span) {
    const RankState *thinning = visit->thinning;
    const ArcGraph *graph = thinning->graph;
    const Arc *other = &graph->arcs.items[chunk.arc];
    if (!arcs_interact(graph, visit->arc, other))
        return;
    RankScratch *outbox = visit->outbox;
    const bool own = other == visit->arc, tangled = arcs_tangled(graph, visit->arc, other);
    const uint32_t last = chunk_last(graph, chunk);
    for (uint32_t slot = chunk.first; slot <= last; slot++) {
        if (tangled && slot != other->first && slot != arc_last(other))
            continue;
        if (own ? thinning->standing[slot] == GONE || (slot >= span.before && slot <= span.after)
                : thinning->removed_at[slot] <= visit->progress->now)
            continue;
        const Point p = slot_point(graph, slot);
        outbox->slots.items[outbox->points.count] = slot;
        outbox->points.items[outbox->points.count] = p;
        outbox->points.count += box_holds(box, p);
    }
}

static uint32_t test_points(RankScratch *outbox) {
    const size_t count = outbox->points.count;
    outbox->points.count = 0;
    const Point *found = count ? lens_blocker(outbox->chain.items, (uint32_t)outbox->chain.count,
                                              outbox->points.items, count)
                               : NULL;
    return found ? outbox->slots.items[found - outbox->points.items] : NO_BLOCKER;
}

/* Finds a vertex in the lens of the shortcut over `span`. */
static zl_status find_blocker(const Visit *visit, SlotLink span, uint32_t *blocker) {
    const ArcGraph *graph = visit->thinning->graph;
    RankScratch *outbox = visit->outbox;
    Box box = EMPTY_BOX;
    outbox->chain.count = outbox->points.count = 0;
    for (uint32_t slot = span.before;; slot = visit->thinning->links[slot].after) {
        box = box_with(box, slot_point(graph, slot));
        if (!LIST_PUSH(&outbox->chain, slot_point(graph, slot)))
            return ZL_NO_MEMORY;
        if (slot == span.after)
            break;
    }
    const size_t enough = 2 * outbox->chain.count;
    if (!LIST_RESERVE(&outbox->points, enough + CHUNK + 2) ||
        !LIST_RESERVE(&outbox->slots, enough + CHUNK + 2))
        return ZL_NO_MEMORY;
    RTreeSearch search;
    search_start(&search, &graph->tree, box);
    *blocker = NO_BLOCKER;
    for (uint32_t leaf; *blocker == NO_BLOCKER && search_next(&search, &leaf);) {
        list_points(visit, graph->chunks[leaf], box, span);
        if (outbox->points.count >= enough)
            *blocker = test_points(outbox);
    }
    if (*blocker == NO_BLOCKER)
        *blocker = test_points(outbox);
    return ZL_OK;
}

/* A loose vertex has a new neighbour. While its blocker is still in the way, it waits on. */
static zl_status reconsider(Visit *visit, uint32_t slot) {
    const RankState *thinning = visit->thinning;
    const ArcGraph *graph = thinning->graph;
    if (!is_loose(thinning, slot))
        return ZL_OK;
    if (thinning->due[slot] < 0) {
        const SlotLink link = thinning->links[slot];
        const Point chain[] = {slot_point(graph, link.before), slot_point(graph, slot),
                               slot_point(graph, link.after)};
        const Point blocker = slot_point(graph, thinning->blocker[slot]);
        if (lens_blocker(chain, 3, &blocker, 1)) {
            thinning->standing[slot] = UNMEASURED;
            return ZL_OK;
        }
    }
    return measure_and_schedule(visit, slot);
}

static zl_status remove_within(Visit *visit, SlotLink span) {
    const RankState *thinning = visit->thinning;
    SlotLink *links = thinning->links;
    for (uint32_t slot = links[span.before].after; slot != span.after; slot = links[slot].after) {
        thinning->standing[slot] = GONE;
        if (!LIST_PUSH(&visit->outbox->deaths, (Event){visit->progress->now, slot, visit->index}))
            return ZL_NO_MEMORY;
    }
    links[span.before].after = span.after;
    links[span.after].before = span.before;
    TRY(reconsider(visit, span.before));
    return reconsider(visit, span.after);
}

static zl_status wait_for(Visit *visit, uint32_t slot, uint32_t blocker) {
    const RankState *thinning = visit->thinning;
    thinning->standing[slot] = WAITING;
    thinning->due[slot] = -1;
    thinning->blocker[slot] = blocker;
    return LIST_PUSH(&visit->outbox->waits, (Wait){slot, visit->index, blocker}) ? ZL_OK
                                                                                 : ZL_NO_MEMORY;
}

/* The vertices that were to go together are each on their own from here on. */
static zl_status set_loose(Visit *visit, SlotLink span) {
    const SlotLink *links = visit->thinning->links;
    for (uint32_t slot = links[span.before].after; slot != span.after; slot = links[slot].after)
        TRY(measure_and_schedule(visit, slot));
    return ZL_OK;
}

static zl_status take_step(Visit *visit) {
    const RankState *thinning = visit->thinning;
    const uint32_t step = visit->arc->first + visit->progress->step++;
    const uint32_t slot = visit->arc->first + thinning->removals->vertex[step];
    if (thinning->removals->passing[step]) {
        thinning->standing[slot] = PASSED;
        return ZL_OK;
    }
    SlotLink span = thinning->links[slot];
    while (thinning->standing[span.before] == PASSED)
        span.before = thinning->links[span.before].before;
    while (thinning->standing[span.after] == PASSED)
        span.after = thinning->links[span.after].after;
    const bool alone =
        span.before == thinning->links[slot].before && span.after == thinning->links[slot].after;
    double error = 0;
    if (is_loose(thinning, span.before) || is_loose(thinning, span.after))
        TRY(measure(visit, span.before, span.after, &error));
    if (error > visit->progress->now)
        return alone ? schedule(visit, slot, error) : set_loose(visit, span);
    uint32_t blocker;
    TRY(find_blocker(visit, span, &blocker));
    if (blocker == NO_BLOCKER)
        return remove_within(visit, span);
    if (!LIST_PUSH(&visit->outbox->held, visit->index))
        return ZL_NO_MEMORY;
    return alone ? wait_for(visit, slot, blocker) : set_loose(visit, span);
}

static zl_status retry(Visit *visit, uint32_t slot) {
    const RankState *thinning = visit->thinning;
    if (thinning->standing[slot] == UNMEASURED)
        return measure_and_schedule(visit, slot);
    uint32_t blocker;
    TRY(find_blocker(visit, thinning->links[slot], &blocker));
    return blocker == NO_BLOCKER ? remove_within(visit, thinning->links[slot])
                                 : wait_for(visit, slot, blocker);
}

static double next_step_time(const Visit *visit) {
    const uint32_t step = visit->progress->step;
    return step < arc_steps(visit->arc)
               ? visit->thinning->removals->threshold[visit->arc->first + step]
               : INFINITY;
}

/* Steps come first among equal times, so that those with one threshold are never parted. */
static zl_status run(Visit *visit) {
    const RankState *thinning = visit->thinning;
    Progress *progress = visit->progress;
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
        if (thinning->standing[slot] != GONE && thinning->due[slot] == due) {
            progress->now = greater(progress->now, due);
            TRY(retry(visit, slot));
        }
    }
    return ZL_CANCELLED;
}

zl_status visit_arc(const RankState *thinning, const Event *events, size_t count, double until,
                    RankScratch *outbox, Worker *worker) {
    assert(count > 0 && events[0].arc == events[count - 1].arc);
    const uint32_t index = events[0].arc;
    Visit visit = {.thinning = thinning,
                   .arc = &thinning->graph->arcs.items[index],
                   .index = index,
                   .progress = &thinning->progress[index],
                   .until = until,
                   .outbox = outbox,
                   .worker = worker};
    for (size_t k = 0; k < count; k++) {
        if (events[k].slot == visit.arc->first)
            visit.progress->booked = false;
        else
            TRY(push_due(&visit, events[k].slot, events[k].time));
    }
    TRY(run(&visit));
    const double next = next_step_time(&visit);
    if (visit.progress->booked || isinf(next))
        return ZL_OK;
    visit.progress->booked = true;
    return LIST_PUSH(&outbox->events, (Event){next, visit.arc->first, index}) ? ZL_OK
                                                                              : ZL_NO_MEMORY;
}
