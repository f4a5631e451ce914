/*
 * Finds every pair of segments that cross or touch other than at a shared vertex. A vertex inside
 * another segment stays, with that segment. But one that only adds a point to a straight stretch of
 * a shared border goes at once, after which both sides are one arc.
 */
#include "topology/build.h"

#include "base/predicates.h"

/* After so many crossings with its own arc a chunk looks for no more, so scribbles stay fast. */
enum { ENOUGH_CROSSINGS = 64 };

/* The end of a line counts as on a segment if it misses by this share of its coordinates. */
static const double ROUNDING = 0x1p-46;

/* The vertex in `slot` lies on the segment that starts at `segment`. */
typedef struct Contact {
    uint32_t slot, arc, segment, segment_arc;
} Contact;

typedef struct Surveyor {
    LIST(Contact) contacts;
    LIST(Crossing) crossings;
    bool failed;
    char apart[64];
} Surveyor;

typedef struct Surveying {
    const Network *network;
    Surveyor *surveyors; /* for each worker */
} Surveying;

/* A point is a segment from itself to itself. */
typedef struct Segment {
    uint32_t arc, slot[2];
    Point point[2];
} Segment;

static Segment segment_at(const Network *network, uint32_t arc, uint32_t slot, uint32_t last) {
    const uint32_t next = slot < last ? slot + 1 : slot;
    return (Segment){arc, {slot, next}, {slot_point(network, slot), slot_point(network, next)}};
}

static bool nearly_on(Point a, Point b, Point p) {
    const Point d = {b.x - a.x, b.y - a.y}, v = {p.x - a.x, p.y - a.y};
    const double slack = ROUNDING * (fabs(p.x) + fabs(p.y));
    return box_holds(box_of(a, b), p) &&
           fabs(d.x * v.y - d.y * v.x) <= slack * (fabs(d.x) + fabs(d.y));
}

/* Notes the ends of `other` that are on `segment`. -1 if they are on opposite sides of its line. */
static int try_ends(const Network *network, Surveyor *surveyor, const Segment *segment,
                    const Segment *other) {
    const uint32_t *ids = network->ids.items;
    const Point a = segment->point[0], b = segment->point[1];
    int product = 1;
    for (int k = 0; k < 2; k++) {
        const uint32_t id = ids[other->slot[k]];
        if (id == ids[segment->slot[0]] || id == ids[segment->slot[1]]) {
            product = 0;
            continue;
        }
        const Point p = other->point[k];
        const int side = orientation(a, b, p);
        const bool on = side == 0 ? box_holds(box_of(a, b), p)
                                  : (network->marks[id] & MARK_LINE_END) && nearly_on(a, b, p);
        const Contact contact = {other->slot[k], other->arc, segment->slot[0], segment->arc};
        if (on && !LIST_PUSH(&surveyor->contacts, contact))
            surveyor->failed = true;
        product *= on ? 0 : side;
    }
    return product;
}

/* Whether `second` follows `first` in their arc and leads away from it. */
static bool leads_on(const Segment *first, const Segment *second) {
    const Point a = first->point[0], b = first->point[1], c = second->point[1];
    return first->slot[1] == second->slot[0] &&
           (b.x - a.x) * (c.x - b.x) + (b.y - a.y) * (c.y - b.y) > 0;
}

static bool cross(const Network *network, Surveyor *surveyor, const Segment *a, const Segment *b) {
    if (leads_on(a, b) || leads_on(b, a))
        return false;
    const int first = try_ends(network, surveyor, a, b);
    return try_ends(network, surveyor, b, a) < 0 && first < 0;
}

/* One chunk, made ready to be met by others. */
typedef struct Home {
    Segment segments[CHUNK];
    BoxNode nodes[CHUNK / FAN];
    uint32_t count;
    Box box;
} Home;

static void open_home(const Network *network, Chunk chunk, Home *home) {
    const uint32_t last = chunk_last(network, chunk);
    home->count = last > chunk.first ? last - chunk.first : 1;
    home->box = EMPTY_BOX;
    for (uint32_t k = 0; k < CHUNK; k++) {
        Box box = EMPTY_BOX;
        if (k < home->count) {
            home->segments[k] = segment_at(network, chunk.arc, chunk.first + k, last);
            box = box_of(home->segments[k].point[0], home->segments[k].point[1]);
            home->box = box_union(home->box, box);
        }
        node_set(&home->nodes[k / FAN], k % FAN, rect_of(network->tree.origin, box));
    }
}

/* How many of the home's segments among `wanted` the visitor crosses. */
static uint32_t visit(const Network *network, Surveyor *surveyor, const Home *home,
                      const Segment *visitor, Rect rect, unsigned wanted) {
    uint32_t crossings = 0;
    wanted &= node_meets(&home->nodes[0], rect) | node_meets(&home->nodes[1], rect) << FAN;
    for (; wanted; wanted &= wanted - 1)
        crossings += cross(network, surveyor, &home->segments[__builtin_ctz(wanted)], visitor);
    return crossings;
}

static uint32_t meet_itself(const Network *network, Surveyor *surveyor, const Home *home) {
    uint32_t crossings = 0;
    for (uint32_t k = 1; k < home->count; k++)
        crossings += visit(network, surveyor, home, &home->segments[k],
                           node_get(&home->nodes[k / FAN], k % FAN), (1U << k) - 1);
    return crossings;
}

static uint32_t meet(const Network *network, Surveyor *surveyor, const Home *home, Chunk other) {
    const uint32_t last = chunk_last(network, other);
    uint32_t crossings = 0, slot = other.first;
    do {
        const Segment visitor = segment_at(network, other.arc, slot, last);
        const Box box = box_of(visitor.point[0], visitor.point[1]);
        if (box_meets(box, home->box))
            crossings +=
                visit(network, surveyor, home, &visitor, rect_of(network->tree.origin, box), ~0U);
    } while (++slot < last);
    return crossings;
}

static void note_crossings(Surveyor *surveyor, uint32_t arc, uint32_t other, uint32_t count) {
    const size_t size = surveyor->crossings.count;
    Crossing *latest = size ? &surveyor->crossings.items[size - 1] : NULL;
    if (latest && latest->arc == arc && latest->other == other && latest->count < INT32_MAX)
        latest->count += count;
    else if (count && !LIST_PUSH(&surveyor->crossings, (Crossing){arc, other, count}))
        surveyor->failed = true;
}

static zl_status survey_leaves(void *context, size_t first, size_t end, Worker *worker) {
    const Surveying *surveying = context;
    const Network *network = surveying->network;
    Surveyor *surveyor = &surveying->surveyors[worker->index];
    const Arc *arcs = network->arcs.items;
    for (size_t k = first; k < end; k++) {
        const uint32_t leaf = network->leaf_of[k];
        const Chunk chunk = network->chunks[leaf];
        Home home;
        open_home(network, chunk, &home);
        uint32_t own = 0;
        if (arcs_interact(network, &arcs[chunk.arc], &arcs[chunk.arc]))
            own = meet_itself(network, surveyor, &home);
        Search search;
        search_start(&search, &network->tree, home.box);
        for (uint32_t found; search_next(&search, &found) && found > leaf;) {
            const Chunk other = network->chunks[found];
            if ((other.arc == chunk.arc && own >= ENOUGH_CROSSINGS) ||
                !arcs_interact(network, &arcs[chunk.arc], &arcs[other.arc]))
                continue;
            const uint32_t count = meet(network, surveyor, &home, other);
            if (other.arc == chunk.arc)
                own += count;
            else
                note_crossings(surveyor, chunk.arc, other.arc, count);
        }
        note_crossings(surveyor, chunk.arc, chunk.arc, own);
    }
    return surveyor->failed ? ZL_NO_MEMORY : ZL_OK;
}

static void mark_one_sided(Network *network, Contact contact) {
    const Arc *arc = &network->arcs.items[contact.arc];
    const Arc *other = &network->arcs.items[contact.segment_arc];
    if (network->scene.time || contact.slot == arc->first || contact.slot == arc_last(arc) ||
        arc->least || other->count < 2 || arc->path == other->path)
        return;
    const Point a = slot_point(network, contact.segment);
    const Point b = slot_point(network, contact.segment + 1);
    const Point before = slot_point(network, contact.slot - 1);
    const Point after = slot_point(network, contact.slot + 1);
    uint8_t *marks = &network->marks[network->ids.items[contact.slot]];
    if (!(*marks & MARK_ONE_SIDED) && orientation(a, b, before) == 0 &&
        orientation(a, b, after) == 0 &&
        on_segment(before, after, slot_point(network, contact.slot))) {
        *marks |= MARK_ONE_SIDED;
        path_findings(network, arc->path)->one_sided++;
    }
}

static bool pin_touch(Network *network, Survey *survey, Contact contact) {
    const uint32_t *ids = network->ids.items;
    uint8_t *marks = network->marks;
    const uint32_t id = ids[contact.slot];
    if (marks[id] & MARK_ONE_SIDED)
        return true;
    uint32_t from = contact.segment,
             to = from + (network->arcs.items[contact.segment_arc].count > 1);
    while (marks[ids[from]] & MARK_ONE_SIDED)
        from--;
    while (marks[ids[to]] & MARK_ONE_SIDED)
        to++;
    if (!(marks[id] & MARK_TOUCH))
        path_findings(network, network->arcs.items[contact.arc].path)->touches++;
    marks[id] |= MARK_PINNED | MARK_TOUCH;
    marks[ids[from]] |= MARK_PINNED;
    marks[ids[to]] |= MARK_PINNED;
    return LIST_PUSH(&survey->touches, (Touch){id, ids[from], ids[to]});
}

static int compare_touches(const void *a, const void *b) {
    const uint32_t first = ((const Touch *)a)->id, second = ((const Touch *)b)->id;
    return (first > second) - (first < second);
}

static zl_status gather(Network *network, const Surveyor *surveyors, unsigned count,
                        Survey *survey) {
    for (const Surveyor *each = surveyors; each < surveyors + count; each++)
        for (size_t k = 0; k < each->contacts.count; k++) {
            mark_one_sided(network, each->contacts.items[k]);
            survey->recut = true;
        }
    for (const Surveyor *each = surveyors; each < surveyors + count; each++) {
        for (size_t k = 0; k < each->contacts.count; k++)
            if (!pin_touch(network, survey, each->contacts.items[k]))
                return ZL_NO_MEMORY;
        for (size_t k = 0; k < each->crossings.count; k++)
            if (!LIST_PUSH(&survey->crossings, each->crossings.items[k]))
                return ZL_NO_MEMORY;
    }
    if (survey->touches.count)
        qsort(survey->touches.items, survey->touches.count, sizeof(Touch), compare_touches);
    return ZL_OK;
}

zl_status survey_arcs(Network *network, Survey *survey, Worker *worker) {
    TRY(network_fit(network, NULL, 0, worker));
    const unsigned count = worker_count(worker);
    Surveying surveying = {network, NEW_ZEROED(Surveyor, count)};
    if (!surveying.surveyors)
        return ZL_NO_MEMORY;
    zl_status status = parallel_for(worker, network->chunk_count, 512, survey_leaves, &surveying);
    if (status == ZL_OK)
        status = gather(network, surveying.surveyors, count, survey);
    for (unsigned k = 0; k < count; k++) {
        free(surveying.surveyors[k].contacts.items);
        free(surveying.surveyors[k].crossings.items);
    }
    free(surveying.surveyors);
    return status;
}
