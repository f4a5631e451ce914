/*
 * Settles the steps of an order that nothing can block, so that ranks.c has to simulate only the
 * others. On ordinary layers these are about nine in ten.
 *
 * 1. Replay the arc's order, which gives each vertex the triangle that its step cuts off.
 * 2. For each block of consecutive vertices, gather the source's vertices around its small
 *    triangles with one search. A triangle that holds none of them is empty at any time.
 * 3. A step is settled if its triangle is empty and all earlier steps within its shortcut are
 *    settled. A deferred step also needs the one that replaces it to be settled.
 *
 * It takes linear time, since a block with too much around it is left unsettled.
 */
#include "guard/ranks_arc.h"

#include "guard/lens.h"

enum { BLOCK = 32, LONGEST_SPAN = 48, MOST_CHUNKS = 32, MOST_NEAR = MOST_CHUNKS * (CHUNK + 1) };

/* The vertices around a block, as the R-tree has coordinates. */
typedef struct NearVertices {
    float x[MOST_NEAR], y[MOST_NEAR];
    uint32_t slot[MOST_NEAR];
    uint32_t count;
} NearVertices;

/* False if there are too many. */
static bool gather(const ArcGraph *graph, const Arc *arc, Box box, NearVertices *near) {
    const Point origin = graph->tree.origin;
    RTreeSearch search;
    search_start(&search, &graph->tree, box);
    Chunk chunks[MOST_CHUNKS];
    uint32_t chunk_count = 0, count = 0;
    for (uint32_t leaf; search_next(&search, &leaf);) {
        if (chunk_count == MOST_CHUNKS)
            return false;
        chunks[chunk_count++] = graph->chunks[leaf];
    }
    for (const Chunk *chunk = chunks; chunk < chunks + chunk_count; chunk++) {
        if (!arcs_interact(graph, arc, &graph->arcs.items[chunk->arc]))
            continue;
        for (uint32_t slot = chunk->first, last = chunk_last(graph, *chunk); slot <= last; slot++) {
            const Point p = slot_point(graph, slot);
            near->x[count] = rect_coordinate(p.x - origin.x);
            near->y[count] = rect_coordinate(p.y - origin.y);
            near->slot[count] = slot;
            count += box_holds(box, p);
        }
    }
    near->count = count;
    return true;
}

static inline unsigned may_block(const NearVertices *near, uint32_t k, Rect rect, SlotLink span) {
    return (near->x[k] >= rect.x0) & (near->x[k] <= rect.x1) & (near->y[k] >= rect.y0) &
           (near->y[k] <= rect.y1) & (near->slot[k] - span.before > span.after - span.before);
}

static bool triangle_is_empty(const ArcGraph *graph, const NearVertices *near, uint32_t slot,
                              SlotLink span) {
    const Point corners[] = {slot_point(graph, span.before), slot_point(graph, slot),
                             slot_point(graph, span.after)};
    const Rect rect =
        rect_of(graph->tree.origin, box_with(box_of(corners[0], corners[1]), corners[2]));
    unsigned any = 0;
    for (uint32_t k = 0; k < near->count; k++)
        any |= may_block(near, k, rect, span);
    for (uint32_t k = 0; any && k < near->count; k++) {
        if (!may_block(near, k, rect, span))
            continue;
        const Point p = slot_point(graph, near->slot[k]);
        if (lens_blocker(corners, 3, &p, 1))
            return false;
    }
    return true;
}

/* An arc's `spans` and `settled` are indexed from its first slot. */
typedef struct ArcScreen {
    const ArcGraph *graph;
    const Arc *arc;
    SlotLink *spans;
    bool *settled;
} ArcScreen;

static void screen_block(const ArcScreen *screen, uint32_t first, uint32_t end) {
    const ArcGraph *graph = screen->graph;
    const uint32_t base = screen->arc->first;
    Box box = EMPTY_BOX;
    for (uint32_t v = first; v < end; v++)
        if (screen->settled[v])
            box = box_with(box_with(box_with(box, slot_point(graph, screen->spans[v].before)),
                                    slot_point(graph, base + v)),
                           slot_point(graph, screen->spans[v].after));
    NearVertices near;
    near.count = 0;
    const bool gathered = gather(graph, screen->arc, box, &near);
    for (uint32_t v = first; v < end; v++)
        screen->settled[v] = screen->settled[v] && gathered &&
                             triangle_is_empty(graph, &near, base + v, screen->spans[v]);
}

static zl_status screen_blocks(void *context, size_t first, size_t end, Worker *worker) {
    (void)worker;
    for (size_t v = first; v < end; v += BLOCK)
        screen_block(context, (uint32_t)v, (uint32_t)(end - v < BLOCK ? end : v + BLOCK));
    return ZL_OK;
}

/* A vertex's links stay as they were at its step. Those with a short span are hopeful. */
static void replay(const ArcScreen *screen, const uint32_t *order) {
    const uint32_t base = screen->arc->first;
    SlotLink *spans = screen->spans;
    for (uint32_t v = 0; v < screen->arc->count; v++) {
        spans[v] = (SlotLink){base + v - 1, base + v + 1};
    }
    for (uint32_t step = 0; step < arc_steps(screen->arc); step++) {
        const SlotLink span = spans[order[step]];
        spans[span.before - base].after = span.after;
        spans[span.after - base].before = span.before;
        screen->settled[order[step]] = span.after - span.before <= LONGEST_SPAN;
    }
}

/* Both ends of a step's shortcut go later, and each then replaces a chain that holds its vertex. */
static void settle(const ArcScreen *screen, const Removals *removals) {
    const uint32_t base = screen->arc->first, steps = arc_steps(screen->arc);
    bool *settled = screen->settled;
    for (uint32_t step = base; step < base + steps; step++) {
        const uint32_t v = removals->vertex[step];
        if (!settled[v])
            settled[screen->spans[v].before - base] = settled[screen->spans[v].after - base] =
                false;
    }
    for (uint32_t step = base + steps; step-- > base;) {
        const uint32_t v = removals->vertex[step];
        if (removals->deferred[step] && !settled[screen->spans[v].before - base] &&
            !settled[screen->spans[v].after - base])
            settled[v] = false;
    }
}

typedef struct OrderScreen {
    const RankState *state;
    bool *settled;
} OrderScreen;

static zl_status screen_arcs(void *context, size_t first, size_t end, Worker *worker) {
    const OrderScreen *job = context;
    const ArcGraph *graph = job->state->graph;
    for (const Arc *arc = graph->arcs.items + first; arc < graph->arcs.items + end; arc++) {
        if (!arc_steps(arc))
            continue;
        const ArenaMark mark = arena_mark(&worker->arena);
        ArcScreen screen = {graph, arc, TAKE(&worker->arena, SlotLink, arc->count),
                            job->settled + arc->first};
        if (!screen.spans)
            return ZL_NO_MEMORY;
        replay(&screen, job->state->removals->vertex + arc->first);
        TRY(parallel_for(worker, arc->count, (size_t)512 * BLOCK, screen_blocks, &screen));
        settle(&screen, job->state->removals);
        arena_release(&worker->arena, mark);
    }
    return ZL_OK;
}

zl_status settle_free_steps(const RankState *state, bool *settled, Worker *worker) {
    return parallel_for(worker, state->graph->arcs.count, 32, screen_arcs,
                        &(OrderScreen){state, settled});
}
