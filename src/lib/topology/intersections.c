/*
 * Finds every pair of segments that cross or touch other than at a shared vertex.
 *
 * 1. For each R-tree node, in parallel, test its chunks against themselves and against the later
 *    chunks whose boxes overlap them, with exact orientations.
 * 2. Flag as collinear each vertex that only adds a point to a straight stretch of a shared border.
 *    Without it both sides become one arc.
 * 3. Pin every other vertex that lies inside a segment, and the ends of that segment.
 *
 * The cost is a search for each node, and a test for each pair of segments whose boxes overlap. The
 * nodes go in waves, after each of which the crossings are added up. Once there are very many,
 * paths that have proved tangled are no longer tested against each other, except near their ends.
 */
#include "topology/build.h"

#include "geom/predicates.h"
#include "topology/crossing_tally.h"

/* After so many crossings with its own arc a chunk looks for no more, to bound the cost. */
enum { ENOUGH_CROSSINGS = 64 };

/* The nodes in a wave. It grows while it finds fewer crossings than QUIET_WAVE. */
enum { SMALLEST_WAVE = 16, LARGEST_WAVE = 8192, QUIET_WAVE = 1 << 14, WAVE_RANGES = 128 };

/* A graph is crowded if a chunk's box meets so many later ones on average. */
enum { CROWDED_OVERLAPS = 8 };

/* The end of a line counts as on a segment if it misses by this share of its coordinates. */
static const double ROUNDING = 0x1p-46;

/* The vertex in `slot` lies on the segment that starts at `segment`. */
typedef struct SegmentContact {
    uint32_t slot, arc, segment, segment_arc;
} SegmentContact;

typedef LIST(Crossing) WaveCrossings;

typedef struct IntersectionScratch {
    LIST(SegmentContact) contacts;
    WaveCrossings crossings;
    uint64_t overlaps; /* pairs of chunks */
    bool skips_tangles, failed;
    char cache_line_gap[64];
} IntersectionScratch;

typedef struct IntersectionSearch {
    const ArcGraph *graph;
    IntersectionScratch *scratches; /* for each worker */
    uint32_t first_node;            /* of the wave */
    size_t grain;
    WaveCrossings *crossings; /* for each range of nodes, so that threads do not change the order */
} IntersectionSearch;

/* A point is a segment from itself to itself. */
typedef struct ArcSegment {
    uint32_t arc, slot[2];
    Point point[2];
} ArcSegment;

static bool nearly_on(Point a, Point b, Point p) {
    const Point d = {b.x - a.x, b.y - a.y}, v = {p.x - a.x, p.y - a.y};
    const double slack = ROUNDING * (fabs(p.x) + fabs(p.y));
    return box_holds(box_of(a, b), p) &&
           fabs(d.x * v.y - d.y * v.x) <= slack * (fabs(d.x) + fabs(d.y));
}

/* Records the ends of `other` that lie on `segment`. -1 if they are on opposite sides of it. */
static int try_ends(const ArcGraph *graph, IntersectionScratch *scratch, const ArcSegment *segment,
                    const ArcSegment *other) {
    const uint32_t *ids = graph->ids.items;
    const Point a = segment->point[0], b = segment->point[1];
    int sides = 1;
    for (int k = 0; k < 2; k++) {
        const uint32_t id = ids[other->slot[k]];
        if (id == ids[segment->slot[0]] || id == ids[segment->slot[1]]) {
            sides = 0;
            continue;
        }
        const Point p = other->point[k];
        const int side = orientation(a, b, p);
        const bool on = side == 0 ? box_holds(box_of(a, b), p)
                                  : (graph->marks[id] & MARK_LINE_END) && nearly_on(a, b, p);
        const SegmentContact contact = {other->slot[k], other->arc, segment->slot[0], segment->arc};
        if (on && !LIST_PUSH(&scratch->contacts, contact))
            scratch->failed = true;
        sides *= on ? 0 : side;
    }
    return sides;
}

/* Whether a-b-c is so far from folding back that neither segment can hold the other's end. */
static bool turns_clear(Point a, Point b, Point c) {
    const Point in = point_minus(b, a), out = point_minus(c, b);
    const double size = fabs(in.x) + fabs(in.y) + fabs(out.x) + fabs(out.y);
    const double doubt = 4 * ROUNDING * (fabs(b.x) + fabs(b.y) + size) * size;
    return fabs(point_cross(in, out)) > doubt || point_dot(in, out) > 0;
}

static bool continues_into(const ArcSegment *first, const ArcSegment *second) {
    return first->slot[1] == second->slot[0] &&
           turns_clear(first->point[0], first->point[1], second->point[1]);
}

static bool cross(const ArcGraph *graph, IntersectionScratch *scratch, ArcSegment a, ArcSegment b) {
    if (continues_into(&a, &b) || continues_into(&b, &a))
        return false;
    const int first = try_ends(graph, scratch, &a, &b);
    return try_ends(graph, scratch, &b, &a) < 0 && first < 0;
}

/* A chunk's points and the boxes of its segments. A short chunk repeats its last point. */
typedef struct PreparedChunk {
    Point points[CHUNK + 1];
    RTreeNode boxes[CHUNK / FAN];
    Rect rect;
    Chunk chunk;
    uint32_t last, count; /* its last slot, and its segments */
    uint32_t own;         /* crossings with its own arc */
} PreparedChunk;

static void prepare_chunk(const ArcGraph *graph, uint32_t leaf, PreparedChunk *prepared) {
    const Chunk chunk = graph->chunks[leaf];
    const uint32_t last = chunk_last(graph, chunk);
    const Point origin = graph->tree.origin;
    prepared->chunk = chunk;
    prepared->last = last;
    prepared->count = last > chunk.first ? last - chunk.first : 1;
    prepared->rect = rtree_get(&graph->tree, leaf);
    prepared->own = 0;
    float x[CHUNK + 1], y[CHUNK + 1];
    for (uint32_t k = 0; k <= CHUNK; k++) {
        const uint32_t slot = chunk.first + k;
        const Point p = prepared->points[k] = slot_point(graph, slot < last ? slot : last);
        x[k] = rect_coordinate(p.x - origin.x);
        y[k] = rect_coordinate(p.y - origin.y);
    }
    for (size_t half = 0; half < CHUNK / FAN; half++)
        node_from_path(&prepared->boxes[half], x + half * FAN, y + half * FAN);
}

static ArcSegment segment_at(const PreparedChunk *prepared, uint32_t k) {
    const uint32_t slot = prepared->chunk.first + k;
    return (ArcSegment){prepared->chunk.arc,
                        {slot, slot + (slot < prepared->last)},
                        {prepared->points[k], prepared->points[k + 1]}};
}

/* A bit for each of the first `count` segments whose box meets the rectangle. */
static unsigned segments_meeting(const PreparedChunk *prepared, uint32_t count, Rect rect) {
    const unsigned rest = count > FAN ? node_meets(&prepared->boxes[1], rect) << FAN : 0;
    return (node_meets(&prepared->boxes[0], rect) | rest) & ((1U << count) - 1);
}

/*
 * 1 if both points are on one side of the line through a and b, -1 if they are on opposite sides,
 * and 0 if either is so near to it that try_ends() has to decide.
 */
static inline int plain_sides(Point a, Point b, const Point *points) {
    const Point d = point_minus(b, a);
    const Point u = point_minus(points[0], a), v = point_minus(points[1], a);
    const double length = fabs(d.x) + fabs(d.y);
    const double size =
        fabs(a.x) + fabs(a.y) + length + fabs(u.x) + fabs(u.y) + fabs(v.x) + fabs(v.y);
    const double doubt = 4 * ROUNDING * size * length;
    const double first = point_cross(d, u), second = point_cross(d, v);
    if (!(fabs(first) > doubt && fabs(second) > doubt))
        return 0;
    return (first > 0) == (second > 0) ? 1 : -1;
}

/* How many of the first `count` segments of `home` are crossed by segment k of `visitor`. */
static inline uint32_t count_crossed(const ArcGraph *graph, IntersectionScratch *scratch,
                                     const PreparedChunk *home, uint32_t count,
                                     const PreparedChunk *visitor, uint32_t k) {
    uint32_t crossings = 0;
    for (unsigned near = segments_meeting(home, count, node_get(&visitor->boxes[k / FAN], k % FAN));
         near; near &= near - 1) {
        const uint32_t j = (uint32_t)__builtin_ctz(near);
        const Point *own = home->points + j, *other = visitor->points + k;
        const int sides = plain_sides(other[0], other[1], own);
        const int back = sides < 0 ? plain_sides(own[0], own[1], other) : sides;
        crossings +=
            back ? back < 0 : cross(graph, scratch, segment_at(home, j), segment_at(visitor, k));
    }
    return crossings;
}

static uint32_t intersect_self(const ArcGraph *graph, IntersectionScratch *scratch,
                               const PreparedChunk *prepared) {
    const Point *points = prepared->points;
    uint32_t crossings = 0;
    for (uint32_t k = 1; k < prepared->count; k++)
        crossings +=
            count_crossed(graph, scratch, prepared,
                          k - turns_clear(points[k - 1], points[k], points[k + 1]), prepared, k);
    return crossings;
}

static void note_crossings(IntersectionScratch *scratch, uint32_t arc, uint32_t other,
                           uint32_t count) {
    const size_t size = scratch->crossings.count;
    Crossing *latest = size ? &scratch->crossings.items[size - 1] : NULL;
    if (latest && latest->arc == arc && latest->other == other && latest->count < INT32_MAX)
        latest->count += count;
    else if (count && !LIST_PUSH(&scratch->crossings, (Crossing){arc, other, count}))
        scratch->failed = true;
}

static bool ends_arc(const ArcGraph *graph, Chunk chunk) {
    const Arc *arc = &graph->arcs.items[chunk.arc];
    return chunk.first == arc->first || arc_last(arc) - chunk.first <= CHUNK;
}

/* Whether two chunks are known to cross so often that a test would add nothing but a count. */
static bool cross_enough(const ArcGraph *graph, const IntersectionScratch *scratch,
                         const PreparedChunk *home, Chunk other) {
    const Arc *arcs = graph->arcs.items;
    if (other.arc == home->chunk.arc && home->own >= ENOUGH_CROSSINGS)
        return true;
    return scratch->skips_tangles &&
           arcs_cross_often(graph, &arcs[home->chunk.arc], &arcs[other.arc]) &&
           !ends_arc(graph, home->chunk) && !ends_arc(graph, other);
}

/*
 * Tests two chunks. `visitor` is loaded from `leaf` when first needed; until then its count is 0.
 */
static void intersect_chunks(const ArcGraph *graph, IntersectionScratch *scratch,
                             PreparedChunk *home, uint32_t leaf, PreparedChunk *visitor) {
    const uint32_t arc = home->chunk.arc, other = graph->chunks[leaf].arc;
    scratch->overlaps++;
    if (!arcs_interact(graph, &graph->arcs.items[arc], &graph->arcs.items[other]))
        return;
    if (cross_enough(graph, scratch, home, graph->chunks[leaf])) {
        leave_uncounted(graph, arc, other);
        return;
    }
    if (!visitor->count)
        prepare_chunk(graph, leaf, visitor);
    uint32_t crossings = 0;
    for (unsigned near = segments_meeting(visitor, visitor->count, home->rect); near;
         near &= near - 1)
        crossings += count_crossed(graph, scratch, home, home->count, visitor,
                                   (uint32_t)__builtin_ctz(near));
    if (other == arc)
        home->own += crossings;
    else
        note_crossings(scratch, arc, other, crossings);
}

/* The leaves of one node are neighbours, so one search serves them all. */
static void intersect_node(const ArcGraph *graph, IntersectionScratch *scratch, uint32_t node) {
    const uint32_t first = node * FAN, left = graph->chunk_count - first;
    const uint32_t count = left < FAN ? left : FAN;
    PreparedChunk homes[FAN], outside;
    for (uint32_t k = 0; k < count; k++) {
        prepare_chunk(graph, first + k, &homes[k]);
        const Arc *arc = &graph->arcs.items[homes[k].chunk.arc];
        if (arcs_interact(graph, arc, arc))
            homes[k].own = intersect_self(graph, scratch, &homes[k]);
    }
    const RTreeNode *boxes = &graph->tree.nodes[node];
    RTreeSearch search;
    search_rect(&search, &graph->tree, node_bounds(boxes));
    for (uint32_t leaf; search_next(&search, &leaf) && leaf > first;) {
        const bool inside = leaf - first < count;
        const unsigned before = (1U << (inside ? leaf - first : count)) - 1;
        outside.count = 0;
        for (unsigned near = node_meets(boxes, rtree_get(&graph->tree, leaf)) & before; near;
             near &= near - 1)
            intersect_chunks(graph, scratch, &homes[__builtin_ctz(near)], leaf,
                             inside ? &homes[leaf - first] : &outside);
    }
    for (uint32_t k = 0; k < count; k++)
        note_crossings(scratch, homes[k].chunk.arc, homes[k].chunk.arc, homes[k].own);
}

static zl_status intersect_nodes(void *context, size_t first, size_t end, Worker *worker) {
    const IntersectionSearch *job = context;
    IntersectionScratch *scratch = &job->scratches[worker->index];
    scratch->crossings = job->crossings[first / job->grain];
    for (uint32_t node = job->first_node + (uint32_t)first; node < job->first_node + end; node++) {
        arc_graph_prefetch(job->graph, node, NULL, NULL);
        intersect_node(job->graph, scratch, node);
    }
    job->crossings[first / job->grain] = scratch->crossings;
    return scratch->failed ? ZL_NO_MEMORY : ZL_OK;
}

static void mark_one_sided(ArcGraph *graph, Intersections *intersections, SegmentContact contact) {
    const Arc *arc = &graph->arcs.items[contact.arc];
    const Arc *other = &graph->arcs.items[contact.segment_arc];
    if (graph->input.time || graph->input.pins_one_sided || contact.slot == arc->first ||
        contact.slot == arc_last(arc) || arc->least || other->count < 2 || arc->path == other->path)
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

static bool pin_touch(ArcGraph *graph, Intersections *intersections, SegmentContact contact) {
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

static zl_status apply_contacts(ArcGraph *graph, const IntersectionScratch *scratches,
                                unsigned count, Intersections *intersections) {
    for (const IntersectionScratch *each = scratches; each < scratches + count; each++)
        for (size_t k = 0; k < each->contacts.count; k++) {
            mark_one_sided(graph, intersections, each->contacts.items[k]);
            intersections->recut = true;
        }
    for (const IntersectionScratch *each = scratches; each < scratches + count; each++) {
        for (size_t k = 0; k < each->contacts.count; k++)
            if (!pin_touch(graph, intersections, each->contacts.items[k]))
                return ZL_NO_MEMORY;
    }
    if (intersections->touches.count)
        qsort(intersections->touches.items, intersections->touches.count, sizeof(Touch),
              compare_touches);
    return ZL_OK;
}

static zl_status run_waves(IntersectionSearch *job, CrossingTally *tally, Worker *worker) {
    const uint32_t nodes = leaf_nodes(job->graph->chunk_count);
    for (uint32_t size = SMALLEST_WAVE; job->first_node < nodes;) {
        const uint32_t count = nodes - job->first_node < size ? nodes - job->first_node : size;
        const uint64_t before = tally->total;
        for (unsigned k = 0; k < worker_count(worker); k++)
            job->scratches[k].skips_tangles = before > COUNTED_CROSSINGS;
        job->grain = (size + WAVE_RANGES - 1) / WAVE_RANGES;
        TRY(parallel_for(worker, count, job->grain, intersect_nodes, job));
        for (WaveCrossings *found = job->crossings; found < job->crossings + WAVE_RANGES; found++) {
            TRY(crossing_tally_add(tally, found->items, found->count));
            found->count = 0;
        }
        job->first_node += count;
        if (tally->total - before >= QUIET_WAVE)
            size = size > SMALLEST_WAVE ? size / 2 : size;
        else if (size < LARGEST_WAVE)
            size *= 2;
    }
    return ZL_OK;
}

zl_status find_intersections(ArcGraph *graph, Intersections *intersections, Worker *worker) {
    TRY(arc_graph_fit(graph, NULL, worker));
    const unsigned count = worker_count(worker);
    WaveCrossings crossings[WAVE_RANGES] = {0};
    IntersectionSearch job = {.graph = graph,
                              .scratches = NEW_ZEROED(IntersectionScratch, count),
                              .crossings = crossings};
    if (!job.scratches)
        return ZL_NO_MEMORY;
    CrossingTally tally = {.graph = graph, .intersections = intersections};
    zl_status status = run_waves(&job, &tally, worker);
    crossing_tally_finish(&tally);
    if (status == ZL_OK)
        status = apply_contacts(graph, job.scratches, count, intersections);
    uint64_t overlaps = 0;
    for (unsigned k = 0; k < count; k++) {
        overlaps += job.scratches[k].overlaps;
        free(job.scratches[k].contacts.items);
    }
    graph->crowded = overlaps / CROWDED_OVERLAPS > graph->chunk_count;
    for (size_t k = 0; k < WAVE_RANGES; k++)
        free(crossings[k].items);
    free(job.scratches);
    return status;
}
