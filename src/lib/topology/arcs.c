/*
 * Cuts paths into arcs, in expected linear time.
 *
 * 1. Find the nodes: vertices that are pinned, at which a path turns back, or whose twins have
 *    different neighbours. A ring without a node starts at its westernmost vertex or, if the
 *    input asks, at the one farthest from its middle.
 * 2. Split each path at its nodes. A hash map on an arc's end segment finds an arc that an earlier
 *    path has already made.
 * 3. Fill the slots of plain paths, which are one unshared arc each, in parallel.
 */
#include "topology/build.h"

#include "base/pages.h"

#include <string.h>

enum { PAGE = 4096 };

typedef struct ArcCutter {
    ArcGraph *graph;
    bool seeking;              /* the nodes are not known */
    LIST(uint32_t) walk;       /* the ids along one path */
    LIST(uint64_t) neighbours; /* for each shared id, those of the twin that was met first */
    LIST(uint32_t) anchors;    /* nodes only for as long as their rings have no other */
    Map known;                 /* arcs that may be met again, by their first or last segment */
} ArcCutter;

/* Lists the path's ids, without idle vertices or a ring's closing one. */
static bool list_walk(ArcCutter *cutter, const Path *path, bool ring) {
    const ArcGraph *graph = cutter->graph;
    if (!LIST_RESERVE(&cutter->walk, 2 * (size_t)path->count) || !cutter->walk.items)
        return false;
    uint32_t *walk = cutter->walk.items, count = 0;
    uint32_t previous = UINT32_MAX;
    for (uint32_t v = path->first, end = v + path->count - ring; v < end; v++)
        if (graph->twin[v] != previous && !vertex_is_redundant(graph, v))
            walk[count++] = previous = graph->twin[v];
    cutter->walk.count = count - (ring && count > 1 && walk[0] == walk[count - 1]);
    return true;
}

/*
 * Flags the nodes on the walk. The slots, not yet filled, serve as an index from id to neighbours.
 */
static bool find_nodes(ArcCutter *cutter, bool ring) {
    if (!LIST_RESERVE(&cutter->neighbours, cutter->neighbours.count + cutter->walk.count))
        return false;
    uint64_t *neighbours = cutter->neighbours.items;
    uint32_t *place = cutter->graph->ids.items;
    uint8_t *marks = cutter->graph->marks;
    const uint32_t *walk = cutter->walk.items;
    const size_t count = cutter->walk.count;
    for (size_t k = !ring; k + !ring < count; k++) {
        const uint32_t id = walk[k];
        const uint32_t before = walk[k ? k - 1 : count - 1],
                       after = walk[k + 1 < count ? k + 1 : 0];
        if (before == after) {
            marks[id] |= MARK_NODE;
            if (ring) /* or a ring that is all spike would shrink to two points */
                marks[before] |= MARK_NODE;
        } else if (marks[id] & MARK_VISITED) {
            if (neighbours[place[id]] != pair_key(before, after))
                marks[id] |= MARK_NODE;
        } else if (marks[id] & MARK_SHARED) {
            marks[id] |= MARK_VISITED;
            place[id] = (uint32_t)cutter->neighbours.count++;
            neighbours[place[id]] = pair_key(before, after);
        }
    }
    return true;
}

static bool is_node(const ArcGraph *graph, uint32_t id) {
    return graph->marks[id] & (MARK_NODE | MARK_PINNED);
}

/*
 * Where a ring without a node starts: an index into `ids` or, if that is NULL, into `points`. Noise
 * can make any vertex of a north-south side the westernmost, but the farthest from the middle is a
 * corner. Among equals it is the westernmost, so that rings which repeat each other agree.
 */
static inline size_t find_anchor(const Point *points, const uint32_t *ids, size_t count,
                                 bool corner) {
    Point best = points[ids ? ids[0] : 0];
    Box box = {best, best};
    for (size_t k = 1; corner && k < count; k++)
        box = box_with(box, points[ids ? ids[k] : k]);
    const Point middle = {box.low.x / 2 + box.high.x / 2, box.low.y / 2 + box.high.y / 2};
    size_t anchor = 0;
    double most = -1;
    for (size_t k = 0; k < count; k++) {
        const Point p = points[ids ? ids[k] : k], away = point_minus(p, middle);
        const double square = corner ? point_dot(away, away) : 0;
        if (square > most || (square == most && point_before(p, best))) {
            most = square;
            best = p;
            anchor = k;
        }
    }
    return anchor;
}

/* Returns the index of the ring's first node, and extends the walk round to that node again. */
static size_t close_ring(ArcCutter *cutter) {
    ArcGraph *graph = cutter->graph;
    uint32_t *walk = cutter->walk.items;
    const size_t count = cutter->walk.count;
    size_t start = 0;
    while (start < count && !is_node(graph, walk[start]))
        start++;
    if (start == count) {
        start = find_anchor(graph->points, walk, count, graph->input.anchor_at_corner);
        graph->marks[walk[start]] |= MARK_NODE;
        cutter->anchors.items[cutter->anchors.count++] = walk[start];
    }
    if (count > 1) {
        memcpy(walk + count, walk, (start + 1) * sizeof *walk);
        cutter->walk.count += start + 1;
    }
    return start;
}

/* The new arc's slots are still to be filled. */
static bool add_arc(ArcGraph *graph, uint32_t path, uint32_t count) {
    const size_t first = graph->ids.count;
    graph->ids.count += count;
    return first + count <= UINT32_MAX && LIST_RESERVE(&graph->ids, first + count) &&
           LIST_PUSH(&graph->arcs, (Arc){.first = (uint32_t)first, .count = count, .path = path});
}

static bool add_use(ArcGraph *graph, uint32_t path, uint32_t index, bool backwards) {
    Arc *arc = &graph->arcs.items[index];
    if (arc->count > 2 && feature_is_obstacle(&graph->input, graph->paths[path].feature))
        arc->least = arc->count - 2;
    return LIST_PUSH(&graph->uses, index) && LIST_PUSH(&graph->backwards, backwards);
}

static bool use_arc(ArcCutter *cutter, uint32_t path, const uint32_t *ids, uint32_t count) {
    ArcGraph *graph = cutter->graph;
    uint32_t index = (uint32_t)graph->arcs.count;
    /* An arc that is run twice has twins all along, but for the tip of a spike. */
    if (count > 1 && ((graph->marks[ids[1]] | graph->marks[ids[count - 2]]) & MARK_SHARED)) {
        const uint64_t head = pair_key(ids[0], ids[1]);
        const uint64_t tail = pair_key(ids[count - 1], ids[count - 2]);
        uint32_t *known = map_at(&cutter->known, head < tail ? head : tail);
        if (!known)
            return false;
        index = *known = *known == MAP_NONE ? index : *known;
    }
    if (index < graph->arcs.count)
        graph->arcs.items[index].shared = true;
    else if (add_arc(graph, path, count))
        memcpy(graph->ids.items + graph->arcs.items[index].first, ids, count * sizeof *ids);
    else
        return false;
    const uint32_t *slots = graph->ids.items + graph->arcs.items[index].first;
    return add_use(graph, path, index, count > 1 && (slots[0] != ids[0] || slots[1] != ids[1]));
}

static bool cut_path(ArcCutter *cutter, uint32_t path, bool ring) {
    if (!LIST_RESERVE(&cutter->anchors, cutter->anchors.count + 1))
        return false;
    size_t start = ring ? close_ring(cutter) : 0;
    const uint32_t *walk = cutter->walk.items;
    if (cutter->walk.count == 1)
        return use_arc(cutter, path, walk, 1);
    for (size_t k = start + 1; k < cutter->walk.count; k++) {
        if (!is_node(cutter->graph, walk[k]))
            continue;
        if (!use_arc(cutter, path, walk + start, (uint32_t)(k - start + 1)))
            return false;
        start = k;
    }
    return true;
}

/* Sets TRAIT_PLAIN and TRAIT_TWINS. */
static zl_status classify_paths(void *context, size_t first, size_t end, Worker *worker) {
    (void)worker;
    ArcGraph *graph = context;
    for (uint32_t index = (uint32_t)first; index < end; index++) {
        const Path *path = &graph->paths[index];
        const bool ring = path_closes(graph, index);
        const uint8_t marks =
            path->count > 3 ? marks_within(graph, path->first + !ring, path->count - 1 - !ring)
                            : MARK_SHARED;
        graph->traits[index] = (graph->traits[index] & ~(TRAIT_PLAIN | TRAIT_TWINS)) |
                               (marks ? 0 : TRAIT_PLAIN) | (marks & MARK_SHARED ? TRAIT_TWINS : 0);
    }
    return ZL_OK;
}

static bool cut_paths(ArcCutter *cutter) {
    ArcGraph *graph = cutter->graph;
    const size_t count = graph->input.shapes->paths.count;
    /* Without twins in a path, its nodes are its pins. */
    for (uint32_t index = 0; cutter->seeking && index < count; index++) {
        const bool ring = path_closes(graph, index);
        if ((graph->traits[index] & TRAIT_TWINS) &&
            !(list_walk(cutter, &graph->paths[index], ring) && find_nodes(cutter, ring)))
            return false;
    }
    for (uint32_t index = 0; index < count; index++) {
        const Path *path = &graph->paths[index];
        const bool ring = path_closes(graph, index);
        graph->first_use[index] = (uint32_t)graph->uses.count;
        const bool fine = graph->traits[index] & TRAIT_PLAIN
                              ? add_arc(graph, index, path->count) &&
                                    add_use(graph, index, (uint32_t)graph->arcs.count - 1, false)
                              : list_walk(cutter, path, ring) && cut_path(cutter, index, ring);
        if (!fine)
            return false;
    }
    graph->first_use[count] = (uint32_t)graph->uses.count;
    for (size_t k = 0; k < cutter->anchors.count; k++)
        graph->marks[cutter->anchors.items[k]] &= (uint8_t)~MARK_NODE;
    return true;
}

static void fill_plain(ArcGraph *graph, const Arc *arc) {
    const uint32_t first = graph->paths[arc->path].first, own = arc->count - 1;
    uint32_t *ids = graph->ids.items + arc->first;
    if (!path_closes(graph, arc->path)) {
        memcpy(ids, graph->twin + first, arc->count * sizeof *ids);
        return;
    }
    const uint32_t anchor =
        (uint32_t)find_anchor(graph->points + first, NULL, own, graph->input.anchor_at_corner);
    for (uint32_t k = 0; k <= own; k++)
        ids[k] = first + (anchor + k < own ? anchor + k : anchor + k - own);
}

static zl_status fill_arcs(void *context, size_t first, size_t end, Worker *worker) {
    (void)worker;
    ArcGraph *graph = context;
    for (const Arc *arc = graph->arcs.items + first; arc < graph->arcs.items + end; arc++)
        if (graph->traits[arc->path] & TRAIT_PLAIN)
            fill_plain(graph, arc);
    return ZL_OK;
}

/* Takes the page faults in parallel: they cost more than the cutting, which is serial. */
static zl_status touch_pages(void *memory, size_t first, size_t end, Worker *worker) {
    (void)worker;
    for (size_t at = first; at < end; at += PAGE)
        ((char *)memory)[at] = 0;
    return ZL_OK;
}

static zl_status make_room(ArcGraph *graph, Worker *worker) {
    const Shapes *shapes = graph->input.shapes;
    const size_t slots = shapes->points.count, arcs = shapes->paths.count;
    if (!LIST_RESERVE(&graph->ids, slots) || !LIST_RESERVE(&graph->arcs, arcs))
        return ZL_NO_MEMORY;
    TRY(parallel_for(worker, slots * sizeof(uint32_t), HUGE_PAGE, touch_pages, graph->ids.items));
    return parallel_for(worker, arcs * sizeof(Arc), HUGE_PAGE, touch_pages, graph->arcs.items);
}

zl_status cut_arcs(ArcGraph *graph, bool seeking, Worker *worker) {
    const Shapes *shapes = graph->input.shapes;
    const size_t count = shapes->points.count, stale = seeking && graph->arcs.count ? count : 0;
    uint8_t *marks = graph->marks;
    for (size_t v = 0; v < stale; v++)
        marks[v] &= (uint8_t) ~(MARK_NODE | MARK_VISITED);
    if (!graph->arcs.count)
        TRY(make_room(graph, worker));
    TRY(parallel_for(worker, shapes->paths.count, 4096, classify_paths, graph));
    graph->ids.count = graph->arcs.count = graph->uses.count = graph->backwards.count = 0;
    ArcCutter cutter = {.graph = graph, .seeking = seeking && graph->input.scope != SCOPE_NONE};
    const bool fine = cut_paths(&cutter);
    free(cutter.walk.items);
    free(cutter.neighbours.items);
    free(cutter.anchors.items);
    free(cutter.known.entries);
    return fine ? parallel_for(worker, graph->arcs.count, 64, fill_arcs, graph) : ZL_NO_MEMORY;
}
