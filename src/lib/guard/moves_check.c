/*
 * Checks the chains that are proposed for a level's links, all at once and with exact orientations.
 * Lines that lie close together can therefore move in step, which they could not one at a time.
 *
 * 1. Intersect each new chain with the chains near it. Nothing may touch that did not. Two arcs may
 *    cross only if they do in the level, and no more often.
 * 2. Without new crossings, a whole arc or point can still have changed sides. So test probes: each
 *    node, and one inner vertex of each arc. A probe has kept its side of an arc if the signed
 *    crossings of its own way with the old arc, and the winding round its new place of the lenses
 *    between the old and the new arc, add up to nothing.
 * 3. A closed arc must run round the same way as before.
 *
 * The cost is a search for each new chain and each probe near one, and a test for each pair of
 * segments in links whose boxes overlap.
 */
#include "guard/moves.h"

#include "geom/predicates.h"

/* What one link adds to the sum that tells whether a probe has changed sides. */
typedef struct SideChange {
    uint32_t link;
    int turns;
} SideChange;

typedef struct MoveScratch {
    LinkCrossings crossings;
    LIST(SideChange) changes;
    bool failed;
    char cache_line_gap[64];
} MoveScratch;

typedef struct MoveCheck {
    MoveGuard *guard;
    MoveScratch *scratches; /* for each worker */
    bool first;             /* nothing is proposed yet */
} MoveCheck;

/* A segment of a link's chain. A point is a segment from itself to itself. */
typedef struct ChainSegment {
    LevelLink *link;
    const MovedVertex *end[2];
    uint32_t index;
} ChainSegment;

static const Arc *arc_of(const MoveGuard *guard, const LevelLink *link) {
    return &guard->graph->arcs.items[link->arc];
}

/* Of several places on one segment the first is kept, whatever the order of the threads. */
static void refuse(LevelLink *link, uint32_t segment, double along) {
    if (!link->changed)
        return;
    __atomic_store_n(&link->refused, true, __ATOMIC_RELAXED);
    const uint16_t place = along > 0 ? (uint16_t)(lesser(along, 1) * (NOT_REFUSED - 1)) : 0;
    uint16_t *stored = &link->chain[segment].refused;
    uint16_t old = __atomic_load_n(stored, __ATOMIC_RELAXED);
    while (place < old && !__atomic_compare_exchange_n(stored, &old, place, true, __ATOMIC_RELAXED,
                                                       __ATOMIC_RELAXED))
        continue;
}

static double share_along(Point a, Point b, Point p) {
    const Point d = point_minus(b, a);
    const double share = point_dot(point_minus(p, a), d) / point_dot(d, d);
    return share > 0 ? lesser(share, 1) : 0;
}

/* Refuses the place of the chain that is nearest to the point. */
static void refuse_near(LevelLink *link, Point p) {
    uint32_t best = 0;
    double least = INFINITY, best_along = 0;
    for (uint32_t k = 0; k + 1 < link->count; k++) {
        const Point a = link->chain[k].point, b = link->chain[k + 1].point;
        const double along = share_along(a, b, p);
        const Point gap = {a.x + along * (b.x - a.x) - p.x, a.y + along * (b.y - a.y) - p.y};
        if (point_dot(gap, gap) < least) {
            least = point_dot(gap, gap);
            best = k;
            best_along = along;
        }
    }
    refuse(link, best, best_along);
}

static bool is_arc_end(const Arc *arc, const MovedVertex *vertex) {
    return vertex->slot == arc->first || vertex->slot == arc_last(arc);
}

static bool is_fixed_node(const MoveGuard *guard, const LevelLink *link,
                          const MovedVertex *vertex) {
    const Arc *arc = arc_of(guard, link);
    return is_arc_end(arc, vertex) && !arc_is_free_ring(guard->graph, arc);
}

/* Whether a vertex of `owner` that lies on the segment did so in the level as well. */
static bool touched_before(const MoveGuard *guard, const ChainSegment *segment,
                           const LevelLink *owner, const MovedVertex *vertex) {
    const Arc *arc = arc_of(guard, owner);
    for (int k = 0; k < 2; k++) {
        const MovedVertex *end = segment->end[k];
        if (!point_equal(end->point, vertex->point))
            continue;
        if (segment->link->arc == owner->arc)
            return end->slot == vertex->slot || (is_arc_end(arc, end) && is_arc_end(arc, vertex));
        return is_fixed_node(guard, owner, vertex) && is_fixed_node(guard, segment->link, end);
    }
    return !segment->link->changed && is_fixed_node(guard, owner, vertex);
}

/* Refuses new touches by the ends of `other`. Returns whether they are on opposite sides. */
static bool test_ends(const MoveGuard *guard, const ChainSegment *segment,
                      const ChainSegment *other) {
    const Point a = segment->end[0]->point, b = segment->end[1]->point;
    int sides = 1, shared = 0;
    for (int k = 0; k < 2; k++) {
        const Point p = other->end[k]->point;
        const bool at_end = point_equal(p, a) || point_equal(p, b);
        const int side = at_end ? 0 : orientation(a, b, p);
        sides *= side;
        shared += at_end && other->end[0] != other->end[1];
        if (side == 0 && box_holds(box_of(a, b), p) &&
            (shared == 2 || !touched_before(guard, segment, other->link, other->end[k]))) {
            refuse(segment->link, segment->index, share_along(a, b, p));
            refuse(other->link, other->index, k);
        }
    }
    return sides < 0;
}

static float crossing_share(const ChainSegment *segment, const ChainSegment *other) {
    const Point a = segment->end[0]->point, c = other->end[0]->point;
    const Point d = point_minus(other->end[1]->point, c);
    const double share =
        point_cross(point_minus(c, a), d) / point_cross(point_minus(segment->end[1]->point, a), d);
    return share > 0 ? (float)lesser(share, 1) : 0;
}

static void refuse_crossing(MoveGuard *guard, const LinkCrossing *crossing) {
    for (int k = 0; k < 2; k++)
        refuse(&guard->links[crossing->link[k]], crossing->segment[k], crossing->along[k]);
}

static uint32_t crossing_pair(const MoveGuard *guard, uint32_t arc, uint32_t other) {
    return guard->crossing_pairs.count ? map_get(&guard->crossing_pairs, pair_key(arc, other))
                                       : MAP_NONE;
}

static void test_segments(const MoveCheck *check, MoveScratch *scratch, const ChainSegment *a,
                          const ChainSegment *b) {
    MoveGuard *guard = check->guard;
    const bool straddled = test_ends(guard, a, b);
    if (!test_ends(guard, b, a) || !straddled)
        return;
    const LinkCrossing crossing = {
        {(uint32_t)(a->link - guard->links), (uint32_t)(b->link - guard->links)},
        {a->index, b->index},
        {crossing_share(a, b), crossing_share(b, a)}};
    if (!check->first && crossing_pair(guard, a->link->arc, b->link->arc) == MAP_NONE)
        refuse_crossing(guard, &crossing);
    else if (!LIST_PUSH(&scratch->crossings, crossing))
        scratch->failed = true;
}

static uint32_t segment_count(const MoveGuard *guard, const LevelLink *link) {
    return arc_of(guard, link)->count == 1 ? 1 : link->count - 1;
}

static ChainSegment chain_segment(LevelLink *link, uint32_t k) {
    return (ChainSegment){link, {&link->chain[k], &link->chain[k + (link->count > 1)]}, k};
}

/* Whether the second segment starts where the first ends and goes on away from it. */
static bool continues(const ChainSegment *first, const ChainSegment *second) {
    const Point joint = first->end[1]->point;
    return first->end[1] == second->end[0] &&
           point_dot(point_minus(joint, first->end[0]->point),
                     point_minus(second->end[1]->point, joint)) > 0;
}

static void intersect_links(const MoveCheck *check, MoveScratch *scratch, LevelLink *link, Box box,
                            LevelLink *other) {
    const uint32_t count = segment_count(check->guard, link);
    for (uint32_t j = 0, end = segment_count(check->guard, other); j < end; j++) {
        const ChainSegment b = chain_segment(other, j);
        const Box near = box_of(b.end[0]->point, b.end[1]->point);
        if (!box_meets(box, near))
            continue;
        for (uint32_t i = 0; i < (link == other ? j : count); i++) {
            const ChainSegment a = chain_segment(link, i);
            if (box_meets(near, box_of(a.end[0]->point, a.end[1]->point)) && !continues(&a, &b) &&
                !continues(&b, &a))
                test_segments(check, scratch, &a, &b);
        }
    }
}

/* The leaves of one node of the tree are neighbours, so one search serves them all. */
static void intersect_node(const MoveCheck *check, MoveScratch *scratch, uint32_t node) {
    const MoveGuard *guard = check->guard;
    const RTreeNode *rects = &guard->tree.nodes[node];
    RTreeNode wanted;
    LevelLink *links[FAN];
    Box boxes[FAN];
    for (uint32_t k = 0, leaf = node * FAN; k < FAN; k++, leaf++) {
        links[k] = leaf < guard->link_count ? &guard->links[guard->link_of_leaf[leaf]] : NULL;
        const bool pending = links[k] && links[k]->pending;
        node_set(&wanted, k, pending ? node_get(rects, k) : EMPTY_RECT);
        boxes[k] = EMPTY_BOX;
        for (uint32_t v = 0; pending && v < links[k]->count; v++)
            boxes[k] = box_with(boxes[k], links[k]->chain[v].point);
    }
    RTreeSearch search;
    search_rect(&search, &guard->tree, node_bounds(&wanted));
    for (uint32_t leaf; search_next(&search, &leaf);) {
        unsigned near = node_meets(&wanted, rtree_get(&guard->tree, leaf));
        LevelLink *other = near ? &guard->links[guard->link_of_leaf[leaf]] : NULL;
        if (other && !check->first)
            __atomic_store_n(&other->probed, true, __ATOMIC_RELAXED);
        for (; near; near &= near - 1) {
            const unsigned k = (unsigned)__builtin_ctz(near);
            const Arc *arc = arc_of(guard, links[k]), *other_arc = arc_of(guard, other);
            if ((!other->pending || leaf <= node * FAN + k) &&
                arcs_interact(guard->graph, arc, other_arc) &&
                !arcs_cross_often(guard->graph, arc, other_arc))
                intersect_links(check, scratch, links[k], boxes[k], other);
        }
    }
}

static zl_status intersect_nodes(void *context, size_t first, size_t end, Worker *worker) {
    const MoveCheck *check = context;
    MoveScratch *scratch = &check->scratches[worker->index];
    for (size_t node = first; node < end; node++) {
        if (check->guard->node_pending[node])
            intersect_node(check, scratch, (uint32_t)node);
        check->guard->node_pending[node] = false;
    }
    return scratch->failed ? ZL_NO_MEMORY : ZL_OK;
}

/*
 * The side of the line from a to b that p is on, once p is shifted a very little east and far less
 * north (or, with a `shift` of -1, west and south). So no probe lies on an outline.
 */
static int shifted_side(Point a, Point b, Point p, int shift) {
    const int side = orientation(a, b, p);
    if (side)
        return side;
    return a.y != b.y ? (a.y > b.y ? shift : -shift) : (a.x < b.x ? shift : -shift);
}

/* What the edge adds to a winding number: its crossing of the ray that runs east from p. */
static int edge_winding(Point a, Point b, Point p) {
    if ((a.y <= p.y) == (b.y <= p.y))
        return 0;
    const int way = a.y <= p.y ? 1 : -1;
    return shifted_side(a, b, p, 1) == way ? way : 0;
}

/* By how much the link changes the winding number of a probe that goes from `from` to `to`. */
static int side_change(const LevelLink *link, Point from, Point to) {
    const Point a = link->base[0].point, b = link->base[1].point;
    int turns = 0;
    if (!point_equal(from, to)) {
        const int side = shifted_side(a, b, to, 1);
        if (side != shifted_side(a, b, from, 1) &&
            shifted_side(from, to, a, -1) != shifted_side(from, to, b, -1))
            turns = side;
    }
    if (!link->changed)
        return turns;
    turns += edge_winding(a, link->chain[0].point, to) + edge_winding(b, a, to) +
             edge_winding(link->chain[link->count - 1].point, b, to);
    for (uint32_t k = 0; k + 1 < link->count; k++)
        turns += edge_winding(link->chain[k].point, link->chain[k + 1].point, to);
    return turns;
}

/* A node is tested against arcs that do not end there, another probe against those it never meets.
 */
static bool probe_applies(const MoveGuard *guard, const LevelLink *owner, const Point *node,
                          const LevelLink *link) {
    const ArcGraph *graph = guard->graph;
    const Arc *own = arc_of(guard, owner), *arc = arc_of(guard, link);
    if (link->arc == owner->arc || arc->count == 1 || !arcs_interact(graph, own, arc))
        return false;
    if (node)
        return !point_equal(*node, slot_point(graph, arc->first)) &&
               !point_equal(*node, slot_point(graph, arc_last(arc)));
    return !arcs_cross_often(graph, own, arc) &&
           crossing_pair(guard, owner->arc, link->arc) == MAP_NONE;
}

static void test_probe(MoveGuard *guard, MoveScratch *scratch, LevelLink *owner, Point from,
                       Point to, bool is_node) {
    scratch->changes.count = 0;
    RTreeSearch search;
    search_start(&search, &guard->tree, box_of(from, to));
    for (uint32_t leaf; search_next(&search, &leaf);) {
        const uint32_t index = guard->link_of_leaf[leaf];
        const LevelLink *link = &guard->links[index];
        const int turns = probe_applies(guard, owner, is_node ? &from : NULL, link)
                              ? side_change(link, from, to)
                              : 0;
        if (turns && !LIST_PUSH(&scratch->changes, (SideChange){index, turns}))
            scratch->failed = true;
    }
    const SideChange *changes = scratch->changes.items;
    for (size_t i = 0; i < scratch->changes.count; i++) {
        LevelLink *link = &guard->links[changes[i].link];
        int sum = 0;
        for (size_t j = 0; j < scratch->changes.count; j++)
            sum += guard->links[changes[j].link].arc == link->arc ? changes[j].turns : 0;
        if (sum)
            refuse_near(link, to);
        if (sum && !point_equal(from, to))
            refuse(owner, 0, 0);
    }
}

/* Twice the signed area of a closed arc, as it is proposed or as the level has it. */
static double closed_area(const LevelLink *links, uint32_t count, bool proposed) {
    const Point origin = links[0].base->point;
    double sum = 0;
    for (const LevelLink *link = links; link < links + count; link++) {
        const MovedVertex *chain = proposed ? link->chain : link->base;
        for (uint32_t k = 1; k < (proposed ? link->count : 2); k++)
            sum += point_cross(point_minus(chain[k - 1].point, origin),
                               point_minus(chain[k].point, origin));
    }
    return sum;
}

static void test_winding_order(LevelLink *links, uint32_t count) {
    bool pending = false;
    for (uint32_t k = 0; k < count; k++)
        pending |= links[k].pending;
    if (!pending || (closed_area(links, count, true) > 0) == (closed_area(links, count, false) > 0))
        return;
    for (uint32_t k = 0; k < count; k++)
        refuse(&links[k], 0, 0);
}

static zl_status probe_arcs(void *context, size_t first, size_t end, Worker *worker) {
    const MoveCheck *check = context;
    MoveGuard *guard = check->guard;
    MoveScratch *scratch = &check->scratches[worker->index];
    for (size_t index = first; index < end; index++) {
        const Arc *arc = &guard->graph->arcs.items[index];
        const uint32_t count = guard->first_link[index + 1] - guard->first_link[index];
        if (!count)
            continue;
        LevelLink *links = guard->links + guard->first_link[index], *middle = links + count / 2;
        const Point start = slot_point(guard->graph, arc->first);
        const Point stop = slot_point(guard->graph, arc_last(arc));
        if (links[0].probed && !arc_is_free_ring(guard->graph, arc))
            test_probe(guard, scratch, links, start, start, true);
        if (links[count - 1].probed && !point_equal(start, stop))
            test_probe(guard, scratch, links, stop, stop, true);
        if (count > 1 && middle->probed)
            test_probe(guard, scratch, middle, middle->base->point, middle->chain->point, false);
        if (count > 1 && point_equal(start, stop))
            test_winding_order(links, count);
    }
    return scratch->failed ? ZL_NO_MEMORY : ZL_OK;
}

/* Replaces the crossings of the pending links with those that were just found. */
static zl_status update_crossings(MoveGuard *guard, const MoveScratch *scratches, unsigned count) {
    size_t left = 0;
    for (size_t k = 0; k < guard->crossings.count; k++) {
        const LinkCrossing crossing = guard->crossings.items[k];
        if (!guard->links[crossing.link[0]].pending && !guard->links[crossing.link[1]].pending)
            guard->crossings.items[left++] = crossing;
    }
    guard->crossings.count = left;
    for (unsigned k = 0; k < count; k++)
        if (!LIST_APPEND(&guard->crossings, &scratches[k].crossings))
            return ZL_NO_MEMORY;
    return ZL_OK;
}

static uint64_t crossing_key(const MoveGuard *guard, const LinkCrossing *crossing) {
    return pair_key(guard->links[crossing->link[0]].arc, guard->links[crossing->link[1]].arc);
}

static zl_status record_level_crossings(MoveGuard *guard) {
    for (size_t k = 0; k < guard->crossings.count; k++) {
        uint32_t *pair =
            map_at(&guard->crossing_pairs, crossing_key(guard, &guard->crossings.items[k]));
        if (!pair || (*pair == MAP_NONE && !LIST_PUSH(&guard->pair_counts, 0)))
            return ZL_NO_MEMORY;
        *pair = *pair == MAP_NONE ? (uint32_t)guard->pair_counts.count - 1 : *pair;
        guard->pair_counts.items[*pair]++;
    }
    return LIST_APPEND(&guard->level_crossings, &guard->crossings) ? ZL_OK : ZL_NO_MEMORY;
}

/* Refuses the crossings of two arcs that cross more often than in the level, or no longer. */
static zl_status compare_crossings(MoveGuard *guard) {
    uint32_t *counts = NEW_ZEROED(uint32_t, guard->pair_counts.count);
    if (!counts)
        return ZL_NO_MEMORY;
    const LinkCrossing *now = guard->crossings.items, *before = guard->level_crossings.items;
    for (size_t k = 0; k < guard->crossings.count; k++)
        counts[map_get(&guard->crossing_pairs, crossing_key(guard, &now[k]))]++;
    for (size_t k = 0; k < guard->crossings.count; k++) {
        const uint32_t pair = map_get(&guard->crossing_pairs, crossing_key(guard, &now[k]));
        if (counts[pair] > guard->pair_counts.items[pair])
            refuse_crossing(guard, &now[k]);
    }
    for (size_t k = 0; k < guard->level_crossings.count; k++) {
        if (counts[map_get(&guard->crossing_pairs, crossing_key(guard, &before[k]))])
            continue;
        for (int side = 0; side < 2; side++) {
            LevelLink *link = &guard->links[before[k].link[side]];
            const Point a = link->base[0].point, b = link->base[1].point;
            const double along = before[k].along[side];
            refuse_near(link, (Point){a.x + along * (b.x - a.x), a.y + along * (b.y - a.y)});
        }
    }
    free(counts);
    return ZL_OK;
}

static zl_status run_check(MoveCheck *check, Worker *worker) {
    MoveGuard *guard = check->guard;
    rtree_refit(&guard->tree);
    TRY(parallel_for(worker, leaf_nodes(guard->link_count), 64, intersect_nodes, check));
    TRY(update_crossings(guard, check->scratches, worker_count(worker)));
    if (check->first)
        return record_level_crossings(guard);
    TRY(compare_crossings(guard));
    return parallel_for(worker, guard->graph->arcs.count, 256, probe_arcs, check);
}

zl_status move_guard_check(MoveGuard *guard, Worker *worker) {
    if (!guard->link_of_leaf)
        return ZL_OK;
    MoveCheck check = {guard, NEW_ZEROED(MoveScratch, worker_count(worker)), !guard->checked};
    if (!check.scratches)
        return ZL_NO_MEMORY;
    const zl_status status = run_check(&check, worker);
    guard->checked = true;
    for (uint32_t k = 0; k < guard->link_count; k++)
        guard->links[k].pending = guard->links[k].probed = false;
    for (unsigned k = 0; k < worker_count(worker); k++) {
        free(check.scratches[k].crossings.items);
        free(check.scratches[k].changes.items);
    }
    free(check.scratches);
    return status;
}
