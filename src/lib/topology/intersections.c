/*
 * Finds every pair of segments that cross or touch other than at a shared vertex. A vertex inside
 * another segment stays, with that segment. But one that only adds a point to a straight stretch of
 * a shared border goes at once, after which both sides are one arc.
 */
#include "topology/build.h"

#include "geom/predicates.h"

/* After so many crossings with its own arc a chunk looks for no more, so scribbles stay fast. */
enum { ENOUGH_CROSSINGS = 64 };

/* The end of a line counts as on a segment if it misses by this share of its coordinates. */
static const double ROUNDING = 0x1p-46;

/* The vertex in `slot` lies on the segment that starts at `segment`. */
typedef struct Contact {
    uint32_t slot, arc, segment, segment_arc;
} Contact;

typedef struct IntersectionScratch {
    LIST(Contact) contacts;
    LIST(Crossing) crossings;
    bool failed;
    char apart[64];
} IntersectionScratch;

typedef struct Surveying {
    const ArcGraph *graph;
    IntersectionScratch *surveyors; /* for each worker */
} Surveying;

/* A point is a segment from itself to itself. */
typedef struct Segment {
    uint32_t arc, slot[2];
    Point point[2];
} Segment;

static bool nearly_on(Point a, Point b, Point p) {
    const Point d = {b.x - a.x, b.y - a.y}, v = {p.x - a.x, p.y - a.y};
    const double slack = ROUNDING * (fabs(p.x) + fabs(p.y));
    return box_holds(box_of(a, b), p) &&
           fabs(d.x * v.y - d.y * v.x) <= slack * (fabs(d.x) + fabs(d.y));
}

/* Notes the ends of `other` that are on `segment`. -1 if they are on opposite sides of its line. */
static int try_ends(const ArcGraph *graph, IntersectionScratch *surveyor, const Segment *segment,
                    const Segment *other) {
    const uint32_t *ids = graph->ids.items;
    const Point a = segment->point[0], b = segment->point[1];
    int writer = 1;
    for (int k = 0; k < 2; k++) {
        const uint32_t id = ids[other->slot[k]];
        if (id == ids[segment->slot[0]] || id == ids[segment->slot[1]]) {
            writer = 0;
            continue;
        }
        const Point p = other->point[k];
        const int side = orientation(a, b, p);
        const bool on = side == 0 ? box_holds(box_of(a, b), p)
                                  : (graph->marks[id] & MARK_LINE_END) && nearly_on(a, b, p);
        const Contact contact = {other->slot[k], other->arc, segment->slot[0], segment->arc};
        if (on && !LIST_PUSH(&surveyor->contacts, contact))
            surveyor->failed = true;
        writer *= on ? 0 : side;
    }
    return writer;
}

/* Whether the way from a over b to c is so far from folding back that no end can be on it. */
static bool turns_clear(Point a, Point b, Point c) {
    const Point in = point_minus(b, a), out = point_minus(c, b);
    const double size = fabs(in.x) + fabs(in.y) + fabs(out.x) + fabs(out.y);
    const double doubt = 4 * ROUNDING * (fabs(b.x) + fabs(b.y) + size) * size;
    return fabs(point_cross(in, out)) > doubt || point_dot(in, out) > 0;
}

static bool leads_on(const Segment *first, const Segment *second) {
    return first->slot[1] == second->slot[0] &&
           turns_clear(first->point[0], first->point[1], second->point[1]);
}

static bool cross(const ArcGraph *graph, IntersectionScratch *surveyor, Segment a, Segment b) {
    if (leads_on(&a, &b) || leads_on(&b, &a))
        return false;
    const int first = try_ends(graph, surveyor, &a, &b);
    return try_ends(graph, surveyor, &b, &a) < 0 && first < 0;
}

/* One chunk, made ready to be met by others. Its last point fills the places beyond it. */
typedef struct PreparedChunk {
    Point points[CHUNK + 1];
    RTreeNode boxes[CHUNK / FAN];
    Rect rect;
    Chunk chunk;
    uint32_t last, count; /* its last slot, and its segments */
    uint32_t own;         /* crossings with its own arc */
} PreparedChunk;

static void open_strip(const ArcGraph *graph, uint32_t leaf, PreparedChunk *strip) {
    const Chunk chunk = graph->chunks[leaf];
    const uint32_t last = chunk_last(graph, chunk);
    const Point origin = graph->tree.origin;
    strip->chunk = chunk;
    strip->last = last;
    strip->count = last > chunk.first ? last - chunk.first : 1;
    strip->rect = rtree_get(&graph->tree, leaf);
    strip->own = 0;
    float x[CHUNK + 1], y[CHUNK + 1];
    for (uint32_t k = 0; k <= CHUNK; k++) {
        const uint32_t slot = chunk.first + k;
        const Point p = strip->points[k] = slot_point(graph, slot < last ? slot : last);
        x[k] = rect_coordinate(p.x - origin.x);
        y[k] = rect_coordinate(p.y - origin.y);
    }
    for (size_t half = 0; half < CHUNK / FAN; half++)
        node_from_path(&strip->boxes[half], x + half * FAN, y + half * FAN);
}

static Segment segment_at(const PreparedChunk *strip, uint32_t k) {
    const uint32_t slot = strip->chunk.first + k;
    return (Segment){strip->chunk.arc,
                     {slot, slot + (slot < strip->last)},
                     {strip->points[k], strip->points[k + 1]}};
}

/* A bit for each of the first `count` segments whose box meets the rectangle. */
static unsigned strip_meets(const PreparedChunk *strip, uint32_t count, Rect rect) {
    const unsigned rest = count > FAN ? node_meets(&strip->boxes[1], rect) << FAN : 0;
    return (node_meets(&strip->boxes[0], rect) | rest) & ((1U << count) - 1);
}

/* How many of the home's first `count` segments are crossed by the visitor's segment k. */
static inline uint32_t visit(const ArcGraph *graph, IntersectionScratch *surveyor,
                             const PreparedChunk *home, uint32_t count,
                             const PreparedChunk *visitor, uint32_t k) {
    uint32_t crossings = 0;
    for (unsigned near = strip_meets(home, count, node_get(&visitor->boxes[k / FAN], k % FAN));
         near; near &= near - 1)
        crossings += cross(graph, surveyor, segment_at(home, (uint32_t)__builtin_ctz(near)),
                           segment_at(visitor, k));
    return crossings;
}

static uint32_t meet_itself(const ArcGraph *graph, IntersectionScratch *surveyor,
                            const PreparedChunk *strip) {
    const Point *points = strip->points;
    uint32_t crossings = 0;
    for (uint32_t k = 1; k < strip->count; k++)
        crossings += visit(graph, surveyor, strip,
                           k - turns_clear(points[k - 1], points[k], points[k + 1]), strip, k);
    return crossings;
}

static void note_crossings(IntersectionScratch *surveyor, uint32_t arc, uint32_t other,
                           uint32_t count) {
    const size_t size = surveyor->crossings.count;
    Crossing *latest = size ? &surveyor->crossings.items[size - 1] : NULL;
    if (latest && latest->arc == arc && latest->other == other && latest->count < INT32_MAX)
        latest->count += count;
    else if (count && !LIST_PUSH(&surveyor->crossings, (Crossing){arc, other, count}))
        surveyor->failed = true;
}

/* The visitor is opened when it is first needed, until when it has no segments. */
static void meet(const ArcGraph *graph, IntersectionScratch *surveyor, PreparedChunk *home,
                 uint32_t leaf, PreparedChunk *visitor) {
    const uint32_t arc = home->chunk.arc, other = graph->chunks[leaf].arc;
    if ((other == arc && home->own >= ENOUGH_CROSSINGS) ||
        !arcs_interact(graph, &graph->arcs.items[arc], &graph->arcs.items[other]))
        return;
    if (!visitor->count)
        open_strip(graph, leaf, visitor);
    uint32_t crossings = 0;
    for (unsigned near = strip_meets(visitor, visitor->count, home->rect); near; near &= near - 1)
        crossings +=
            visit(graph, surveyor, home, home->count, visitor, (uint32_t)__builtin_ctz(near));
    if (other == arc)
        home->own += crossings;
    else
        note_crossings(surveyor, arc, other, crossings);
}

/* The leaves of one node are neighbours, so one search serves them all. */
static void survey_node(const ArcGraph *graph, IntersectionScratch *surveyor, uint32_t node) {
    const uint32_t first = node * FAN, left = graph->chunk_count - first;
    const uint32_t count = left < FAN ? left : FAN;
    PreparedChunk homes[FAN], stranger;
    for (uint32_t k = 0; k < count; k++) {
        open_strip(graph, first + k, &homes[k]);
        const Arc *arc = &graph->arcs.items[homes[k].chunk.arc];
        if (arcs_interact(graph, arc, arc))
            homes[k].own = meet_itself(graph, surveyor, &homes[k]);
    }
    const RTreeNode *boxes = &graph->tree.nodes[node];
    RTreeSearch search;
    search_rect(&search, &graph->tree, node_bounds(boxes));
    for (uint32_t leaf; search_next(&search, &leaf) && leaf > first;) {
        const bool inside = leaf - first < count;
        const unsigned before = (1U << (inside ? leaf - first : count)) - 1;
        stranger.count = 0;
        for (unsigned near = node_meets(boxes, rtree_get(&graph->tree, leaf)) & before; near;
             near &= near - 1)
            meet(graph, surveyor, &homes[__builtin_ctz(near)], leaf,
                 inside ? &homes[leaf - first] : &stranger);
    }
    for (uint32_t k = 0; k < count; k++)
        note_crossings(surveyor, homes[k].chunk.arc, homes[k].chunk.arc, homes[k].own);
}

static zl_status survey_nodes(void *context, size_t first, size_t end, Worker *worker) {
    const Surveying *surveying = context;
    IntersectionScratch *surveyor = &surveying->surveyors[worker->index];
    for (uint32_t node = (uint32_t)first; node < end; node++) {
        arc_graph_prefetch(surveying->graph, node, NULL, NULL);
        survey_node(surveying->graph, surveyor, node);
    }
    return surveyor->failed ? ZL_NO_MEMORY : ZL_OK;
}

static void mark_one_sided(ArcGraph *graph, Intersections *intersections, Contact contact) {
    const Arc *arc = &graph->arcs.items[contact.arc];
    const Arc *other = &graph->arcs.items[contact.segment_arc];
    if (graph->input.time || contact.slot == arc->first || contact.slot == arc_last(arc) ||
        arc->least || other->count < 2 || arc->path == other->path)
        return;
    const Point a = slot_point(graph, contact.segment);
    const Point b = slot_point(graph, contact.segment + 1);
    const Point before = slot_point(graph, contact.slot - 1);
    const Point after = slot_point(graph, contact.slot + 1);
    uint8_t *marks = &graph->marks[graph->ids.items[contact.slot]];
    if (!(*marks & MARK_STRAIGHT) && orientation(a, b, before) == 0 &&
        orientation(a, b, after) == 0 &&
        on_segment(before, after, slot_point(graph, contact.slot))) {
        *marks |= MARK_STRAIGHT;
        intersections->straightened = true;
        path_findings(graph, arc->path)->one_sided++;
    }
}

static bool pin_touch(ArcGraph *graph, Intersections *intersections, Contact contact) {
    const uint32_t *ids = graph->ids.items;
    uint8_t *marks = graph->marks;
    const uint32_t id = ids[contact.slot];
    if (marks[id] & MARK_STRAIGHT)
        return true;
    uint32_t from = contact.segment, to = from + (graph->arcs.items[contact.segment_arc].count > 1);
    while (marks[ids[from]] & MARK_STRAIGHT)
        from--;
    while (marks[ids[to]] & MARK_STRAIGHT)
        to++;
    if (!(marks[id] & MARK_TOUCH))
        path_findings(graph, graph->arcs.items[contact.arc].path)->touches++;
    marks[id] |= MARK_PINNED | MARK_TOUCH;
    marks[ids[from]] |= MARK_PINNED;
    marks[ids[to]] |= MARK_PINNED;
    return LIST_PUSH(&intersections->touches, (Touch){id, ids[from], ids[to]});
}

static int compare_touches(const void *a, const void *b) {
    const uint32_t first = ((const Touch *)a)->id, second = ((const Touch *)b)->id;
    return (first > second) - (first < second);
}

static zl_status gather(ArcGraph *graph, const IntersectionScratch *surveyors, unsigned count,
                        Intersections *intersections) {
    for (const IntersectionScratch *each = surveyors; each < surveyors + count; each++)
        for (size_t k = 0; k < each->contacts.count; k++) {
            mark_one_sided(graph, intersections, each->contacts.items[k]);
            intersections->recut = true;
        }
    for (const IntersectionScratch *each = surveyors; each < surveyors + count; each++) {
        for (size_t k = 0; k < each->contacts.count; k++)
            if (!pin_touch(graph, intersections, each->contacts.items[k]))
                return ZL_NO_MEMORY;
        for (size_t k = 0; k < each->crossings.count; k++)
            if (!LIST_PUSH(&intersections->crossings, each->crossings.items[k]))
                return ZL_NO_MEMORY;
    }
    if (intersections->touches.count)
        qsort(intersections->touches.items, intersections->touches.count, sizeof(Touch),
              compare_touches);
    return ZL_OK;
}

zl_status find_intersections(ArcGraph *graph, Intersections *intersections, Worker *worker) {
    TRY(arc_graph_fit(graph, NULL, worker));
    const unsigned count = worker_count(worker);
    Surveying surveying = {graph, NEW_ZEROED(IntersectionScratch, count)};
    if (!surveying.surveyors)
        return ZL_NO_MEMORY;
    zl_status status =
        parallel_for(worker, leaf_nodes(graph->chunk_count), 64, survey_nodes, &surveying);
    if (status == ZL_OK)
        status = gather(graph, surveying.surveyors, count, intersections);
    for (unsigned k = 0; k < count; k++) {
        free(surveying.surveyors[k].contacts.items);
        free(surveying.surveyors[k].crossings.items);
    }
    free(surveying.surveyors);
    return status;
}
