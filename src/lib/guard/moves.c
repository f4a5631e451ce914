/*
 * The links of a level and their R-tree, and the taking of proposals. Opening costs one sort, and a
 * proposal is linear in its vertices. moves_check.c has the tests.
 */
#include "guard/moves.h"

#include "base/sort.h"
#include "geom/grid.h"

#include <assert.h>

enum { CURVE_BITS = 20 };

bool arc_is_free_ring(const ArcGraph *graph, const Arc *arc) {
    const uint32_t id = graph->ids.items[arc->first];
    return arc->count > 3 && id == graph->ids.items[arc_last(arc)] &&
           !(graph->marks[id] & (MARK_NODE | MARK_PINNED));
}

/* The level crosses only where the source does, or where a line ends a rounding error too late. */
static bool may_cross(const ArcGraph *graph, const Arc *arc) {
    const uint32_t *ids = graph->ids.items;
    return (graph->traits[arc->path] & TRAIT_CROSSED) ||
           ((graph->marks[ids[arc->first]] | graph->marks[ids[arc_last(arc)]]) & MARK_TOUCH);
}

static zl_status list_links(MoveGuard *guard, const uint8_t *depth, unsigned level) {
    const ArcGraph *graph = guard->graph;
    size_t count = 0;
    for (size_t slot = 0; slot < graph->ids.count; slot++)
        count += depth[slot] > level;
    guard->kept = NEW(MovedVertex, count);
    guard->links = NEW(LevelLink, count);
    guard->first_link = NEW(uint32_t, graph->arcs.count + 1);
    if (!guard->kept || !guard->links || !guard->first_link)
        return ZL_NO_MEMORY;
    MovedVertex *next = guard->kept;
    for (uint32_t index = 0; index < graph->arcs.count; index++) {
        const Arc *arc = &graph->arcs.items[index];
        guard->first_link[index] = guard->link_count;
        for (uint32_t slot = arc->first; depth[arc->first] > level && slot <= arc_last(arc);
             slot++) {
            if (depth[slot] <= level)
                continue;
            *next = (MovedVertex){slot_point(graph, slot), slot, NOT_REFUSED};
            if (slot < arc_last(arc) || arc->count == 1)
                guard->links[guard->link_count++] = (LevelLink){.base = next,
                                                                .chain = next,
                                                                .count = arc->count > 1 ? 2 : 1,
                                                                .arc = index,
                                                                .pending = may_cross(graph, arc)};
            next++;
        }
    }
    guard->first_link[graph->arcs.count] = guard->link_count;
    return ZL_OK;
}

static zl_status index_links(MoveGuard *guard, Keyed *keys, Worker *worker) {
    const uint32_t count = guard->link_count;
    const Grid grid = grid_over(guard->graph->input.shapes, 1 << CURVE_BITS);
    for (uint32_t k = 0; k < count; k++) {
        const LevelLink *link = &guard->links[k];
        const Point a = link->base[0].point, b = link->base[link->count - 1].point;
        const Point middle = {a.x / 2 + b.x / 2, a.y / 2 + b.y / 2};
        keys[k] = (Keyed){
            key_of_cell(grid_column(&grid, middle), grid_row(&grid, middle), CURVE_BITS), k};
    }
    TRY(sort_keyed_parallel(keys, count, worker));
    TRY(rtree_init(&guard->tree, count, guard->links[keys[count / 2].index].base->point));
    for (uint32_t leaf = 0; leaf < count; leaf++) {
        LevelLink *link = &guard->links[keys[leaf].index];
        guard->link_of_leaf[leaf] = keys[leaf].index;
        link->leaf = leaf;
        guard->node_pending[leaf / FAN] |= link->pending;
        rtree_set(&guard->tree, leaf,
                  box_of(link->base[0].point, link->base[link->count - 1].point));
    }
    return ZL_OK;
}

zl_status move_guard_open(MoveGuard *guard, const ArcGraph *graph, const uint8_t *depth,
                          unsigned level, Worker *worker) {
    guard->graph = graph;
    TRY(list_links(guard, depth, level));
    if (!graph->guarded || !guard->link_count)
        return ZL_OK;
    guard->link_of_leaf = NEW(uint32_t, guard->link_count);
    guard->node_pending = NEW_ZEROED(bool, leaf_nodes(guard->link_count));
    Keyed *keys = NEW(Keyed, guard->link_count);
    const zl_status status = keys && guard->link_of_leaf && guard->node_pending
                                 ? index_links(guard, keys, worker)
                                 : ZL_NO_MEMORY;
    free(keys);
    TRY(status);
    /* With nothing changed yet, this finds the level's own crossings. */
    return move_guard_check(guard, worker);
}

void move_guard_finish(MoveGuard *guard) {
    free(guard->kept);
    free(guard->links);
    free(guard->first_link);
    free(guard->tree.nodes);
    free(guard->link_of_leaf);
    free(guard->node_pending);
    free(guard->crossing_pairs.entries);
    free(guard->pair_counts.items);
    free(guard->level_crossings.items);
    free(guard->crossings.items);
    *guard = (MoveGuard){0};
}

static void widen_leaf(MoveGuard *guard, const LevelLink *link) {
    Box box = EMPTY_BOX;
    for (uint32_t k = 0; k < link->count; k++)
        box = box_with(box, link->chain[k].point);
    const Rect old = rtree_get(&guard->tree, link->leaf), own = rect_of(guard->tree.origin, box);
    __atomic_store_n(&guard->node_pending[link->leaf / FAN], true, __ATOMIC_RELAXED);
    node_set(&guard->tree.nodes[link->leaf / FAN], link->leaf % FAN,
             (Rect){(float)lesser(old.x0, own.x0), (float)lesser(old.y0, own.y0),
                    (float)greater(old.x1, own.x1), (float)greater(old.y1, own.y1)});
}

void move_guard_propose(MoveGuard *guard, uint32_t first_link, uint32_t link_count,
                        MovedVertex *vertices, uint32_t count) {
    assert(count > 2 || (count == 2 && link_count == 1));
    uint32_t start = 0;
    for (uint32_t k = 0; k < link_count; k++) {
        LevelLink *link = &guard->links[first_link + k];
        /* An inner vertex of the level goes to the inner vertex that is nearest along the source.
         */
        uint32_t end = k + 1 == link_count ? count - 1 : start ? start : 1;
        while (end + 2 < count && vertices[end + 1].slot - link->base[1].slot <
                                      link->base[1].slot - vertices[end].slot)
            end++;
        link->chain = vertices + start;
        link->count = end - start + 1;
        link->changed = link->count != 2 ||
                        !point_equal(link->chain[0].point, link->base[0].point) ||
                        !point_equal(link->chain[1].point, link->base[1].point);
        link->pending = true;
        link->refused = false;
        if (guard->link_of_leaf)
            widen_leaf(guard, link);
        start = end;
    }
}
