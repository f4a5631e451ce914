/*
 * Finds the dirty faces. The others of a layer are valid and have no area in common, so any union
 * of neighbours among them is valid too. There are three ways to be dirty:
 *
 * 1. A side crosses another. Only paths that the arc graph found crossed are searched.
 * 2. At a node, the corners of two faces overlap, or the rings of a face touch so as to cut it in
 *    two. The sides are sorted round each node to see this. It also finds duplicates.
 * 3. A face lies inside another without meeting its rings. A ray runs west from each connected set
 *    of rings, and the first side that it meets must have the same face as lies round that set.
 *
 * The cost is O(n log n) in the sides, and a search of the R-tree for each ray.
 */
#include "generalize/faces.h"

#include "base/sort.h"
#include "geom/predicates.h"

/* A face's corner at a node is from a side that leaves it, anticlockwise to one that arrives. */
typedef struct Spoke {
    Point towards;
    uint32_t corner; /* the side that leaves */
    bool leaves;
} Spoke;

typedef struct OverlapSearch {
    Faces *faces;
    const ArcGraph *graph;
    Arena *arena;
    uint32_t first, end; /* the sides of the layer */
    uint32_t *side_on;   /* for each arc, a side of the layer on it, if that is from `first` on */
    uint32_t *rings;     /* a forest of the rings of each face that touch */
    uint32_t *sets;      /* a forest of all rings that touch */
    uint32_t *met;       /* for each face, its latest side to leave a node */
    uint8_t *inside;     /* for each corner: the sweep round its node is in it */
    LIST(Spoke) spokes;
} OverlapSearch;

static void mark_dirty(const OverlapSearch *search, uint32_t side) {
    if (side != NO_INDEX)
        search->faces->items[search->faces->sides[side].face].dirty = true;
}

static uint32_t side_on_arc(const OverlapSearch *search, uint32_t arc) {
    const uint32_t side = search->side_on[arc];
    return side >= search->first && side < search->end ? side : NO_INDEX;
}

static bool runs_backwards(const OverlapSearch *search, uint32_t side) {
    return search->graph->backwards.items[side] != search->faces->sides[side].flipped;
}

static bool chunks_cross(const ArcGraph *graph, Chunk chunk, Chunk other) {
    const uint32_t last = chunk_last(graph, chunk), other_last = chunk_last(graph, other);
    for (uint32_t i = chunk.first; i < last; i++) {
        const Point a = slot_point(graph, i), b = slot_point(graph, i + 1);
        for (uint32_t j = other.first; j < other_last; j++) {
            const Point c = slot_point(graph, j), d = slot_point(graph, j + 1);
            if (box_meets(box_of(a, b), box_of(c, d)) &&
                orientation(a, b, c) * orientation(a, b, d) < 0 &&
                orientation(c, d, a) * orientation(c, d, b) < 0)
                return true;
        }
    }
    return false;
}

static bool arc_is_crossed(const OverlapSearch *search, uint32_t index) {
    const ArcGraph *graph = search->graph;
    const Arc *arc = &graph->arcs.items[index];
    for (uint32_t k = 0; k < chunks_of(arc); k++) {
        const uint32_t own = graph->leaf_of[arc->chunk + k];
        RTreeSearch near;
        search_rect(&near, &graph->tree, rtree_get(&graph->tree, own));
        for (uint32_t leaf; search_next(&near, &leaf);) {
            const Chunk other = graph->chunks[leaf];
            if (side_on_arc(search, other.arc) != NO_INDEX &&
                arcs_interact(graph, arc, &graph->arcs.items[other.arc]) &&
                chunks_cross(graph, graph->chunks[own], other))
                return true;
        }
    }
    return false;
}

static void find_crossings(const OverlapSearch *search) {
    const ArcGraph *graph = search->graph;
    for (uint32_t path = 0; path < graph->input.shapes->paths.count; path++) {
        if (!(graph->traits[path] & TRAIT_CROSSED))
            continue;
        for (uint32_t use = graph->first_use[path]; use < graph->first_use[path + 1]; use++) {
            const uint32_t side = side_on_arc(search, graph->uses.items[use]);
            if (side == NO_INDEX || !arc_is_crossed(search, graph->uses.items[use]))
                continue;
            mark_dirty(search, side);
            mark_dirty(search, search->faces->sides[side].mate);
        }
    }
}

/* The side before this one on its ring, going with the face on the left. */
static uint32_t side_before(const OverlapSearch *search, uint32_t index) {
    const Side *side = &search->faces->sides[index];
    const uint32_t first = search->graph->first_use[side->path];
    const uint32_t last = search->graph->first_use[side->path + 1] - 1;
    if (side->flipped)
        return index < last ? index + 1 : first;
    return index > first ? index - 1 : last;
}

/* The vertex next to the side's start, or to its end. */
static Point point_next_to(const OverlapSearch *search, uint32_t side, bool start) {
    const ArcGraph *graph = search->graph;
    const Arc *arc = &graph->arcs.items[graph->uses.items[side]];
    return slot_point(graph,
                      runs_backwards(search, side) == start ? arc_last(arc) - 1 : arc->first + 1);
}

/* Anticlockwise from due south. Along a border one corner ends before the next begins. */
static int compare_spokes(const void *first, const void *second, void *context) {
    const Point node = *(const Point *)context;
    const Spoke *a = first, *b = second;
    const int half = point_before(a->towards, node) - point_before(b->towards, node);
    const int turn = half ? half : -orientation(node, a->towards, b->towards);
    return turn                     ? turn
           : a->leaves != b->leaves ? a->leaves - b->leaves
                                    : (a->corner > b->corner) - (a->corner < b->corner);
}

static bool sort_spokes(OverlapSearch *search, const Keyed *corners, size_t count) {
    if (!LIST_RESERVE(&search->spokes, 2 * count) || !search->spokes.items)
        return false;
    Spoke *spokes = search->spokes.items;
    for (size_t k = 0; k < count; k++) {
        const uint32_t side = corners[k].index;
        spokes[2 * k] = (Spoke){point_next_to(search, side, true), side, true};
        spokes[2 * k + 1] =
            (Spoke){point_next_to(search, side_before(search, side), false), side, false};
    }
    Point node = search->graph->points[corners->key];
    qsort_r(spokes, 2 * count, sizeof *spokes, compare_spokes, &node);
    return true;
}

/* Goes round twice, so that the second time it is known which corners are open. */
static void check_corners(const OverlapSearch *search, size_t count) {
    const Spoke *spokes = search->spokes.items;
    for (size_t k = 0, open = 0; k < 4 * count; k++) {
        const Spoke *spoke = &spokes[k % (2 * count)], *next = &spokes[(k + 1) % (2 * count)];
        if (k >= 2 * count && spoke->leaves && (open || next->corner != spoke->corner))
            mark_dirty(search, spoke->corner);
        open += (size_t)spoke->leaves - search->inside[spoke->corner];
        search->inside[spoke->corner] = spoke->leaves;
    }
}

/* Numbers the node. Rings of one face that touch in a cycle cut it in two, or touch themselves. */
static bool touch_rings(OverlapSearch *search, const Keyed *corners, size_t count) {
    Faces *faces = search->faces;
    const uint32_t node = faces->node_count++;
    bool is_touch = false;
    for (size_t k = 0; k < count; k++) {
        Side *side = &faces->sides[corners[k].index];
        side->from = faces->sides[side_before(search, corners[k].index)].to = node;
        forest_unite(search->sets, side->path, faces->sides[corners->index].path);
        const uint32_t earlier = search->met[side->face];
        search->met[side->face] = corners[k].index;
        if (earlier == NO_INDEX || faces->sides[earlier].from != node)
            continue;
        const uint32_t other = faces->sides[earlier].path;
        if (forest_root(search->rings, side->path) == forest_root(search->rings, other))
            mark_dirty(search, earlier);
        forest_unite(search->rings, side->path, other);
        is_touch = true;
    }
    return is_touch;
}

/*
 * Where two rings of a face touch, its area is not between the two sides of either ring, but from
 * the side of one that leaves to the side of the other that arrives. So there the corners are known
 * by their faces.
 */
static void check_touching_corners(const OverlapSearch *search, size_t count) {
    const Spoke *spokes = search->spokes.items;
    const Side *sides = search->faces->sides;
    for (size_t k = 0; k < 2 * count; k++) {
        const Spoke *spoke = &spokes[k], *next = &spokes[(k + 1) % (2 * count)];
        if (spoke->leaves == next->leaves ||
            (spoke->leaves && sides[spoke->corner].face != sides[next->corner].face)) {
            mark_dirty(search, spoke->corner);
            mark_dirty(search, next->corner);
        }
    }
}

static bool is_proper(const OverlapSearch *search, uint32_t side) {
    const Side *own = &search->faces->sides[side];
    return own->face != NO_INDEX && !(search->graph->traits[own->path] & TRAIT_BROKEN);
}

static zl_status check_nodes(OverlapSearch *search) {
    Keyed *corners = TAKE(search->arena, Keyed, search->end - search->first);
    if (!corners)
        return ZL_NO_MEMORY;
    size_t count = 0;
    for (uint32_t side = search->first; side < search->end; side++)
        if (is_proper(search, side))
            corners[count++] =
                (Keyed){use_node(search->graph, side, search->faces->sides[side].flipped), side};
    TRY(sort_keyed(corners, count, search->arena));
    for (size_t first = 0, end; first < count; first = end) {
        for (end = first + 1; end < count && corners[end].key == corners[first].key;)
            end++;
        const bool is_touch = touch_rings(search, corners + first, end - first);
        if (end - first == 1)
            continue;
        if (!sort_spokes(search, corners + first, end - first))
            return ZL_NO_MEMORY;
        (is_touch ? check_touching_corners : check_corners)(search, end - first);
    }
    return ZL_OK;
}

/* Where a ray runs through a segment, which is directed south. */
typedef struct RayHit {
    Point top, foot;
    uint32_t side; /* with its face to the east, or to the west if `behind` */
    bool behind;
} RayHit;

/* For two segments that one ray meets, and that do not cross. */
static bool is_east_of(const RayHit *hit, const RayHit *other) {
    if (point_equal(hit->foot, other->foot))
        return orientation(hit->foot, other->top, hit->top) < 0;
    return hit->foot.y >= other->foot.y ? orientation(other->foot, other->top, hit->foot) < 0
                                        : orientation(hit->foot, hit->top, other->foot) > 0;
}

static void cast_through(const OverlapSearch *search, Point from, Chunk chunk, RayHit *nearest) {
    const ArcGraph *graph = search->graph;
    const uint32_t side = side_on_arc(search, chunk.arc), last = chunk_last(graph, chunk);
    for (uint32_t slot = chunk.first; side != NO_INDEX && slot < last; slot++) {
        const Point a = slot_point(graph, slot), b = slot_point(graph, slot + 1);
        if ((a.y > from.y) == (b.y > from.y))
            continue;
        const bool south = a.y > b.y;
        const RayHit hit = {south ? a : b, south ? b : a, side,
                            south == runs_backwards(search, side)};
        if (orientation(hit.foot, hit.top, from) < 0 &&
            (nearest->side == NO_INDEX || is_east_of(&hit, nearest)))
            *nearest = hit;
    }
}

/* By the number of its segments that a ray to the west runs through. */
static bool face_holds(const ArcGraph *graph, const Face *face, Point point) {
    bool inside = false;
    for (const Path *ring = graph->paths + face->shell; ring < graph->paths + face->end; ring++)
        for (uint32_t v = ring->first, before = path_last(ring); v <= path_last(ring);
             before = v++) {
            const Point a = graph->points[before], b = graph->points[v];
            if ((a.y > point.y) != (b.y > point.y))
                inside ^= orientation(a, b, point) == (a.y > b.y ? 1 : -1);
        }
    return inside;
}

/* A side of the face that lies just west of a point, or NO_INDEX. The ray grows until it hits. */
static uint32_t side_around(const OverlapSearch *search, Point from, double reach) {
    const RTree *tree = &search->graph->tree;
    const double edge = node_bounds(&tree->nodes[tree->start[tree->tiers - 1]]).x0;
    RayHit nearest = {.side = NO_INDEX};
    for (double east = from.x;; reach *= 8) {
        const double west = from.x - reach;
        RTreeSearch near;
        search_start(&near, tree, (Box){{west, from.y}, {east, from.y}});
        for (uint32_t leaf; search_next(&near, &leaf);)
            cast_through(search, from, search->graph->chunks[leaf], &nearest);
        if (!(west - tree->origin.x > edge) ||
            (nearest.side != NO_INDEX && lesser(nearest.top.x, nearest.foot.x) >= west))
            break;
        east = west;
    }
    const Faces *faces = search->faces;
    const uint32_t side = nearest.behind ? faces->sides[nearest.side].mate : nearest.side;
    if (side == NO_INDEX)
        return side;
    /* The direction of an invalid ring does not tell on which side its area lies. */
    const Face *face = &faces->items[faces->sides[side].face];
    return search->graph->invalid[face->feature] && !face_holds(search->graph, face, from)
               ? NO_INDEX
               : side;
}

/* A connected set of rings, at its westernmost vertex. */
typedef struct RingSet {
    Point west, towards; /* the second is along the first side from there, anticlockwise */
    uint32_t side;       /* that side, or NO_INDEX before one is known */
    bool outward;        /* its face lies round the set, so it is a side of a hole */
} RingSet;

/* Of two sides along the set's outermost segment, one with the face outside counts. */
static void extend_set(const OverlapSearch *search, uint32_t side, RingSet *set) {
    const ArcGraph *graph = search->graph;
    const Arc *arc = &graph->arcs.items[graph->uses.items[side]];
    for (uint32_t slot = arc->first; slot <= arc_last(arc); slot++) {
        const Point point = slot_point(graph, slot);
        if (set->side != NO_INDEX && point_before(set->west, point))
            continue;
        for (int forwards = 0; forwards < 2; forwards++) {
            if (slot == (forwards ? arc_last(arc) : arc->first))
                continue;
            const RingSet found = {point, slot_point(graph, forwards ? slot + 1 : slot - 1), side,
                                   forwards == runs_backwards(search, side)};
            const int turn = set->side == NO_INDEX || point_before(point, set->west)
                                 ? -1
                                 : orientation(point, set->towards, found.towards);
            if (turn < 0 || (turn == 0 && found.outward))
                *set = found;
        }
    }
}

/* A feature of one ring that meets no other is never united, so it needs no ray. */
static bool is_alone(const ArcGraph *graph, uint32_t ring) {
    const Path *path = &graph->paths[ring];
    return (graph->traits[ring] & TRAIT_PLAIN) &&
           (ring == 0 || path[-1].feature != path->feature) &&
           (ring + 1 == graph->input.shapes->paths.count || path[1].feature != path->feature);
}

static zl_status check_nesting(const OverlapSearch *search) {
    if (search->first == search->end)
        return ZL_OK;
    const ArcGraph *graph = search->graph;
    const Side *sides = search->faces->sides;
    const size_t count = graph->input.shapes->paths.count;
    RingSet *sets = TAKE(search->arena, RingSet, count);
    if (!sets)
        return ZL_NO_MEMORY;
    for (size_t ring = 0; ring < count; ring++)
        sets[ring].side = NO_INDEX;
    for (uint32_t side = search->first; side < search->end; side++)
        if (is_proper(search, side) && !is_alone(graph, sides[side].path))
            extend_set(search, side, &sets[forest_root(search->sets, sides[side].path)]);
    for (const RingSet *set = sets; set < sets + count; set++) {
        if (set->side == NO_INDEX)
            continue;
        const Point step = point_minus(set->towards, set->west);
        const uint32_t around = side_around(search, set->west, 16 * (fabs(step.x) + fabs(step.y)));
        if (around == NO_INDEX ? set->outward
                               : !set->outward || sides[around].face != sides[set->side].face) {
            mark_dirty(search, around);
            mark_dirty(search, set->side);
        }
    }
    return ZL_OK;
}

static zl_status check_layer(OverlapSearch *search) {
    const ArcGraph *graph = search->graph;
    for (uint32_t side = search->first; side < search->end; side++)
        if (search->faces->sides[side].face != NO_INDEX)
            search->side_on[graph->uses.items[side]] = side;
    TRY(check_nodes(search));
    if (!graph->guarded)
        return ZL_OK;
    find_crossings(search);
    return graph->input.scope == SCOPE_ALL ? check_nesting(search) : ZL_OK;
}

static zl_status check_layers(OverlapSearch *search) {
    const ArcGraph *graph = search->graph;
    const Shapes *shapes = graph->input.shapes;
    search->side_on = TAKE(search->arena, uint32_t, graph->arcs.count);
    search->rings = TAKE(search->arena, uint32_t, shapes->paths.count);
    search->sets = TAKE(search->arena, uint32_t, shapes->paths.count);
    search->met = TAKE(search->arena, uint32_t, search->faces->count);
    search->inside = TAKE(search->arena, uint8_t, graph->uses.count);
    if (!search->side_on || !search->rings || !search->sets || !search->met || !search->inside)
        return ZL_NO_MEMORY;
    memset(search->side_on, 0xff, graph->arcs.count * sizeof *search->side_on);
    memset(search->met, 0xff, search->faces->count * sizeof *search->met);
    memset(search->inside, 0, graph->uses.count);
    for (uint32_t path = 0; path < shapes->paths.count; path++)
        search->rings[path] = search->sets[path] = path;
    for (uint32_t layer = 0; layer < graph->input.layer_count; layer++) {
        search->first = search->end;
        search->end = graph->first_use[first_path_of(shapes, graph->input.layer_ends[layer])];
        TRY(check_layer(search));
    }
    return ZL_OK;
}

zl_status faces_find_overlaps(Faces *faces, ArcGraph *graph, Worker *worker) {
    if (graph->guarded)
        TRY(arc_graph_fit(graph, NULL, worker));
    const ArenaMark mark = arena_mark(&worker->arena);
    OverlapSearch search = {.faces = faces, .graph = graph, .arena = &worker->arena};
    const zl_status status = check_layers(&search);
    free(search.spokes.items);
    arena_release(&worker->arena, mark);
    return status;
}
