/* Looks up the arc graph's touches by segment, and inserts those between rings as vertices. */
#include "generalize/touches.h"

#include "generalize/edit_vertices.h"
#include "geom/predicates.h"

const Keyed *touches_by_segment(const ArcGraph *graph, Arena *arena) {
    Keyed *sorted = TAKE(arena, Keyed, graph->touch_count);
    for (uint32_t k = 0; sorted && k < graph->touch_count; k++)
        sorted[k] = (Keyed){pair_key(graph->touches[k].from, graph->touches[k].to), k};
    return sorted && sort_keyed(sorted, graph->touch_count, arena) == ZL_OK ? sorted : NULL;
}

size_t touches_on(const ArcGraph *graph, const Keyed *sorted, uint32_t a, uint32_t b,
                  const Keyed **first) {
    const uint64_t key = pair_key(a, b);
    size_t low = 0, count = 0;
    for (size_t high = graph->touch_count; low < high;) {
        const size_t middle = low + (high - low) / 2;
        if (sorted[middle].key < key)
            low = middle + 1;
        else
            high = middle;
    }
    while (low + count < graph->touch_count && sorted[low + count].key == key)
        count++;
    *first = sorted + low;
    return count;
}

typedef struct TouchInserter {
    const ArcGraph *graph;
    const Keyed *sorted;
    uint32_t *layer_at; /* for each id, one more than the latest layer that has a ring there */
    uint32_t *source;
    VertexEdits edits;
} TouchInserter;

/* Orders points on one segment from the start of that, which is the context. */
static int compare_along(const void *first, const void *second, void *context) {
    const Point start = *(const Point *)context;
    const Point a = ((const Insertion *)first)->point, b = ((const Insertion *)second)->point;
    const int order = point_before(b, a) - point_before(a, b);
    return point_before(start, a) ? order : -order;
}

static bool insert_between(TouchInserter *inserter, uint32_t layer, uint32_t from, uint32_t to) {
    const ArcGraph *graph = inserter->graph;
    const uint32_t start = graph->twin[from], end = graph->twin[to];
    if (!(graph->marks[start] & graph->marks[end] & MARK_PINNED))
        return true;
    const Keyed *found;
    const size_t count = touches_on(graph, inserter->sorted, start, end, &found);
    const size_t first = inserter->edits.insertions.count;
    Point a = graph->points[from];
    const Point b = graph->points[to], step = point_minus(b, a);
    /* The touches of one segment are in the order of their ids, and may repeat. */
    for (uint32_t k = 0, previous = UINT32_MAX; k < count; k++) {
        const uint32_t id = graph->touches[found[k].index].id;
        const Point point = graph->points[id];
        const double along = point_dot(point_minus(point, a), step) / point_dot(step, step);
        if (id != previous && inserter->layer_at[id] == layer + 1 && on_segment(a, b, point) &&
            !LIST_PUSH(&inserter->edits.insertions, (Insertion){to - 1, from, to, along, point}))
            return false;
        previous = id;
    }
    if (inserter->edits.insertions.count > first + 1)
        qsort_r(inserter->edits.insertions.items + first, inserter->edits.insertions.count - first,
                sizeof(Insertion), compare_along, &a);
    return true;
}

/* A redundant vertex becomes a repeat of the one before it, so that it is in no insertion's way. */
static bool walk_ring(TouchInserter *inserter, uint32_t layer, const Path *path) {
    const ArcGraph *graph = inserter->graph;
    uint32_t from = path->first;
    if (vertex_is_redundant(graph, from))
        for (from = path_last(path); vertex_is_redundant(graph, from);)
            from--;
    inserter->source[path->first] = from;
    for (uint32_t v = path->first + 1; v <= path_last(path); v++) {
        if (!vertex_is_redundant(graph, v)) {
            if (!insert_between(inserter, layer, from, v))
                return false;
            from = v;
        }
        inserter->source[v] = from;
    }
    return true;
}

static bool is_ring(const ArcGraph *graph, size_t path) {
    return (graph->traits[path] & (TRAIT_RING | TRAIT_BROKEN)) == TRAIT_RING;
}

static bool insert_in_layers(TouchInserter *inserter) {
    const ArcGraph *graph = inserter->graph;
    for (size_t v = 0; v < graph->input.shapes->points.count; v++) {
        inserter->layer_at[v] = 0;
        inserter->source[v] = (uint32_t)v;
    }
    size_t first = 0;
    for (uint32_t layer = 0; layer < graph->input.layer_count; layer++) {
        const size_t end = first_path_of(graph->input.shapes, graph->input.layer_ends[layer]);
        for (size_t path = first; path < end; path++)
            for (uint32_t k = 0; is_ring(graph, path) && k < graph->paths[path].count; k++)
                inserter->layer_at[graph->twin[graph->paths[path].first + k]] = layer + 1;
        for (; first < end; first++)
            if (is_ring(graph, first) && !walk_ring(inserter, layer, &graph->paths[first]))
                return false;
    }
    return true;
}

zl_status insert_ring_touches(const ArcGraph *graph, Arena *arena, Owned *owned,
                              TopologyInput *copy) {
    copy->shapes = NULL;
    if (!graph->touch_count)
        return ZL_OK;
    const size_t count = graph->input.shapes->points.count;
    const ArenaMark mark = arena_mark(arena);
    TouchInserter inserter = {.graph = graph,
                              .sorted = touches_by_segment(graph, arena),
                              .layer_at = TAKE(arena, uint32_t, count),
                              .source = TAKE(arena, uint32_t, count)};
    inserter.edits.source = inserter.source;
    const bool fine =
        inserter.sorted && inserter.layer_at && inserter.source && insert_in_layers(&inserter);
    zl_status status = fine ? ZL_OK : ZL_NO_MEMORY;
    if (fine && inserter.edits.insertions.count)
        status = edit_vertices(&graph->input, &inserter.edits, owned, copy);
    free(inserter.edits.insertions.items);
    arena_release(arena, mark);
    return status;
}
