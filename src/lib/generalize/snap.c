/*
 * Snaps borders that no neighbour shares yet.
 *
 * 1. Move vertices of different features that are within the distance onto one of them, the nearest
 *    pairs first.
 * 2. Insert each vertex that is that near another feature's segment into the segment.
 * 3. If a valid feature came out invalid, exempt it from snapping around the fault, or wholly if
 *    that has not helped, and start again.
 *
 * Steps 1 and 2 each build an arc graph and search its R-tree once for each unshared vertex.
 */
#include "generalize/snap.h"

#include "generalize/edit_vertices.h"
#include "generalize/near_borders.h"

#include <assert.h>
#include <string.h>

#define END UINT32_MAX

/* A vertex near the vertex or segment in another arc's `slot`. */
typedef struct SnapMatch {
    uint32_t id, slot, arc;
    double distance, along;
} SnapMatch;

/*
 * The most exempt boxes in a feature, each of which costs a round, and their radius in distances.
 */
enum { MOST_EXEMPT_BOXES = 8, EXEMPT_RADIUS = 2 };

/* Where one feature is to stay as it is. */
typedef struct Exemption {
    LIST(Box) boxes;
    bool whole;
} Exemption;

typedef struct SnapPass {
    const SnapInput *input;
    const Exemption *exemptions; /* for each feature */
    ArcGraph graph;
    uint32_t *feature;   /* for each vertex */
    uint32_t *next_twin; /* from each id through all the vertices at its place */
    uint8_t *searched;   /* for each id */
    uint32_t *present;   /* for each feature, 1 + the latest id searched from that it has */
    size_t *nearest;     /* for each feature, 1 + its latest place in `near` */
    LIST(SnapMatch) near;
    VertexEdits edits;
} SnapPass;

static bool is_exempt(const Exemption *exemption, Point p) {
    for (size_t k = 0; k < exemption->boxes.count; k++)
        if (box_holds(exemption->boxes.items[k], p))
            return true;
    return exemption->whole;
}

static Box box_around(LocalScale frame, Point p, double distance) {
    const double dy = distance / frame.yy, dx = (distance + fabs(frame.xy) * dy) / frame.xx;
    return (Box){{p.x - dx, p.y - dy}, {p.x + dx, p.y + dy}};
}

static bool takes_part(const ArcGraph *graph, const Arc *arc) {
    return !arc->shared && arc->count > 1 &&
           !feature_is_obstacle(&graph->input, arc_feature(graph, arc));
}

static bool has_feature(const SnapPass *pass, uint32_t id, uint32_t feature) {
    for (uint32_t v = id; v != END; v = pass->next_twin[v])
        if (pass->feature[v] == feature)
            return true;
    return false;
}

/*
 * Adds to one vertex's matches, which start at `first`, keeping only the nearest of each feature.
 */
static bool add_match(SnapPass *pass, size_t first, SnapMatch near) {
    const ArcGraph *graph = &pass->graph;
    const uint32_t feature = arc_feature(graph, &graph->arcs.items[near.arc]);
    if (pass->nearest[feature] <= first) {
        pass->nearest[feature] = pass->near.count + 1;
        return LIST_PUSH(&pass->near, near);
    }
    SnapMatch *rival = &pass->near.items[pass->nearest[feature] - 1];
    if (near.distance < rival->distance)
        *rival = near;
    return true;
}

static Point offset_between(LocalScale frame, Point from, Point to) {
    return local_scale_apply(frame, (Point){to.x - from.x, to.y - from.y});
}

static bool search_near(SnapPass *pass, uint32_t id, bool segments) {
    const ArcGraph *graph = &pass->graph;
    const SnapInput *input = pass->input;
    const Point p = graph->points[id];
    if (pass->searched[id])
        return true;
    pass->searched[id] = true;
    for (uint32_t v = id; v != END; v = pass->next_twin[v])
        pass->present[pass->feature[v]] = id + 1;
    LocalScale frame;
    if (!ground_local_scale(input->ground, p, pass->input->worker, &frame))
        return true; /* reported when its arc is scaled */
    const size_t first = pass->near.count;
    RTreeSearch search;
    search_start(&search, &graph->tree, box_around(frame, p, input->distance));
    for (uint32_t leaf; search_next(&search, &leaf);) {
        const Chunk chunk = graph->chunks[leaf];
        const Arc *arc = &graph->arcs.items[chunk.arc];
        if (!takes_part(graph, arc) || pass->present[arc_feature(graph, arc)] == id + 1)
            continue;
        for (uint32_t slot = chunk.first; slot + segments <= chunk_last(graph, chunk); slot++) {
            const Point a = slot_point(graph, slot), v = offset_between(frame, a, p);
            const Point d = offset_between(frame, a, slot_point(graph, slot + segments));
            const double length = d.x * d.x + d.y * d.y;
            const double along =
                length > 0 ? lesser(1, greater(0, (v.x * d.x + v.y * d.y) / length)) : 0;
            const SnapMatch near = {id, slot, chunk.arc,
                                    hypot(v.x - along * d.x, v.y - along * d.y), along};
            if (near.distance <= input->distance && !add_match(pass, first, near))
                return false;
        }
    }
    return true;
}

static zl_status open_pass(SnapPass *pass, const TopologyInput *set, bool segments) {
    ArcGraph *graph = &pass->graph;
    TRY(arc_graph_build(graph, set, pass->input->worker));
    TRY(arc_graph_fit(graph, NULL, pass->input->worker));
    const size_t count = set->shapes->points.count;
    pass->feature = NEW(uint32_t, count);
    pass->next_twin = NEW(uint32_t, count);
    pass->searched = NEW_ZEROED(uint8_t, count);
    pass->present = NEW_ZEROED(uint32_t, set->shapes->feature_count);
    pass->nearest = NEW_ZEROED(size_t, set->shapes->feature_count);
    if (!pass->feature || !pass->next_twin || !pass->searched || !pass->present || !pass->nearest)
        return ZL_NO_MEMORY;
    memset(pass->next_twin, 0xff, count * sizeof(uint32_t));
    for (const Path *path = graph->paths; path < graph->paths + set->shapes->paths.count; path++)
        for (uint32_t v = path->first; v < path->first + path->count; v++) {
            pass->feature[v] = path->feature;
            if (graph->twin[v] != v) {
                pass->next_twin[v] = pass->next_twin[graph->twin[v]];
                pass->next_twin[graph->twin[v]] = v;
            }
        }
    for (size_t index = 0; index < graph->arcs.count; index++) {
        const Arc *arc = &graph->arcs.items[index];
        if (worker_cancelled(pass->input->worker))
            return ZL_CANCELLED;
        for (uint32_t k = 0; takes_part(graph, arc) && k < arc->count; k++)
            if (!search_near(pass, graph->ids.items[arc->first + k], segments))
                return ZL_NO_MEMORY;
    }
    return ZL_OK;
}

static void close_pass(SnapPass *pass) {
    arc_graph_finish(&pass->graph);
    free(pass->feature);
    free(pass->next_twin);
    free(pass->searched);
    free(pass->present);
    free(pass->nearest);
    free(pass->near.items);
    free(pass->edits.insertions.items);
}

static int by_distance(const void *a, const void *b) {
    const SnapMatch *first = a, *second = b;
    if (first->distance != second->distance)
        return first->distance < second->distance ? -1 : 1;
    if (first->id != second->id)
        return first->id < second->id ? -1 : 1;
    return (first->slot > second->slot) - (first->slot < second->slot);
}

typedef enum SnapRole { FREE, ANCHOR, MOVED } SnapRole;

/* Moves the twins of `id` onto `target`, unless one of their features is there already. */
static bool try_move(SnapPass *pass, uint32_t id, uint32_t target, uint8_t *roles, Point *moved) {
    const ArcGraph *graph = &pass->graph;
    if (roles[id] != FREE || roles[target] == MOVED)
        return false;
    uint32_t last = id;
    for (uint32_t v = id; v != END; v = pass->next_twin[last = v])
        if (is_exempt(&pass->exemptions[pass->feature[v]], graph->points[id]) ||
            (graph->input.locked && graph->input.locked[v]) ||
            feature_is_obstacle(&graph->input, pass->feature[v]) ||
            has_feature(pass, target, pass->feature[v]))
            return false;
    for (uint32_t v = id; v != END; v = pass->next_twin[v])
        moved[v] = graph->points[target];
    pass->next_twin[last] = pass->next_twin[target];
    pass->next_twin[target] = id;
    roles[id] = MOVED;
    roles[target] = ANCHOR;
    return true;
}

static zl_status move_vertices(SnapPass *pass, SnapResult *result, const TopologyInput *set) {
    TRY(open_pass(pass, set, false));
    const size_t count = set->shapes->points.count;
    Point *moved = NEW(Point, count);
    uint8_t *roles = NEW_ZEROED(uint8_t, count);
    zl_status status = ZL_NO_MEMORY;
    if (moved && roles) {
        for (size_t v = 0; v < count; v++)
            moved[v] = pass->graph.points[v];
        if (pass->near.count)
            qsort(pass->near.items, pass->near.count, sizeof(SnapMatch), by_distance);
        for (size_t k = 0; k < pass->near.count; k++) {
            const uint32_t a = pass->near.items[k].id;
            const uint32_t b = pass->graph.ids.items[pass->near.items[k].slot];
            if (!try_move(pass, a > b ? a : b, a > b ? b : a, roles, moved))
                try_move(pass, a > b ? b : a, a > b ? a : b, roles, moved);
        }
        pass->edits.moved = moved;
        status = edit_vertices(set, &pass->edits, &result->owned, &result->snapped);
    }
    free(moved);
    free(roles);
    return status;
}

static int by_place(const void *a, const void *b) {
    const Insertion *first = a, *second = b;
    if (first->after != second->after)
        return first->after < second->after ? -1 : 1;
    if (first->along != second->along)
        return first->along < second->along ? -1 : 1;
    return point_before(second->point, first->point) - point_before(first->point, second->point);
}

/* Records the insertion, provided that the arc's segment is also a segment of its path. */
static bool add_insertion(SnapPass *pass, SnapMatch near) {
    const ArcGraph *graph = &pass->graph;
    const Path *path = &graph->paths[graph->arcs.items[near.arc].path];
    const uint32_t *ends = graph->ids.items + near.slot, last = path->first + path->count - 1;
    for (uint32_t v = ends[0]; v != END; v = pass->next_twin[v]) {
        if (v < path->first || v >= last || graph->twin[v + 1] != ends[1])
            continue;
        return LIST_PUSH(&pass->edits.insertions,
                         (Insertion){v, v, v + 1, near.along, graph->points[near.id]});
    }
    return true;
}

static zl_status add_vertices(SnapPass *pass, SnapResult *result, const TopologyInput *set) {
    TRY(open_pass(pass, set, true));
    const ArcGraph *graph = &pass->graph;
    for (size_t k = 0; k < pass->near.count; k++) {
        const SnapMatch near = pass->near.items[k];
        const uint32_t feature = arc_feature(graph, &graph->arcs.items[near.arc]);
        if (near.along > 0 && near.along < 1 &&
            !is_exempt(&pass->exemptions[feature], graph->points[near.id]) &&
            !add_insertion(pass, near))
            return ZL_NO_MEMORY;
    }
    Insertion *items = pass->edits.insertions.items;
    size_t count = 0;
    if (items)
        qsort(items, pass->edits.insertions.count, sizeof *items, by_place);
    for (size_t k = 0; items && k < pass->edits.insertions.count; k++)
        if (count == 0 || by_place(&items[count - 1], &items[k]) != 0)
            items[count++] = items[k];
    pass->edits.insertions.count = count;
    return edit_vertices(set, &pass->edits, &result->owned, &result->snapped);
}

static zl_status count_changes(const TopologyInput *before, const Shapes *moved,
                               const Exemption *exemptions, SnapResult *result) {
    const Shapes *after = result->snapped.shapes;
    result->findings = OWN(&result->owned, Findings, before->layer_count);
    if (!result->findings)
        return ZL_NO_MEMORY;
    for (uint32_t layer = 0, feature = 0; layer < before->layer_count; layer++) {
        const uint32_t stop = before->layer_ends[layer];
        const size_t first = first_vertex_of(moved, feature), end = first_vertex_of(moved, stop);
        Findings *findings = &result->findings[layer];
        findings->snapped =
            first_vertex_of(after, stop) - first_vertex_of(after, feature) - (end - first);
        for (size_t v = first; v < end; v++)
            findings->snapped +=
                !point_equal(before->shapes->points.items[v], moved->points.items[v]);
        for (; feature < stop; feature++)
            findings->unsnapped += exemptions[feature].whole || exemptions[feature].boxes.count;
    }
    return ZL_OK;
}

static bool differs(const Shapes *before, const Shapes *after, uint32_t feature) {
    const size_t old = first_vertex_of(before, feature), new = first_vertex_of(after, feature);
    const size_t count = first_vertex_of(before, feature + 1) - old;
    bool same = first_vertex_of(after, feature + 1) - new == count;
    for (size_t k = 0; same && k < count; k++)
        same = point_equal(before->points.items[old + k], after->points.items[new + k]);
    return !same;
}

static bool widen_exemption(Exemption *exemption, const SnapInput *input, Point fault) {
    LocalScale frame;
    exemption->whole = isnan(fault.x) || exemption->boxes.count == MOST_EXEMPT_BOXES ||
                       is_exempt(exemption, fault) ||
                       !ground_local_scale(input->ground, fault, input->worker, &frame);
    return exemption->whole ||
           LIST_PUSH(&exemption->boxes, box_around(frame, fault, EXEMPT_RADIUS * input->distance));
}

typedef struct ValidityReview {
    const SnapInput *input;
    const Shapes *before, *after;
    Exemption *exemptions;
    bool invalidated;
} ValidityReview;

static zl_status review_feature(ValidityReview *review, uint32_t feature) {
    const ValidityTest test = review->input->validity;
    for (PathKind kind = PATH_LINE; kind <= PATH_SHELL; kind++) {
        Validity now, then;
        TRY(test(review->after, feature, kind, &now));
        if (now.sound)
            continue;
        TRY(test(review->before, feature, kind, &then));
        if (!then.sound)
            continue;
        review->invalidated = true;
        return widen_exemption(&review->exemptions[feature], review->input, now.place)
                   ? ZL_OK
                   : ZL_NO_MEMORY;
    }
    return ZL_OK;
}

static zl_status review_features(ValidityReview *review) {
    zl_status status = ZL_OK;
    for (uint32_t feature = 0; status == ZL_OK && feature < review->before->feature_count;
         feature++)
        if (worker_cancelled(review->input->worker))
            status = ZL_CANCELLED;
        else if (differs(review->before, review->after, feature))
            status = review_feature(review, feature);
    return status;
}

static zl_status snap_once(const SnapInput *input, const Exemption *exemptions,
                           SnapResult *result) {
    SnapPass first = {.input = input, .exemptions = exemptions}, second = first;
    SnapResult moved = {0};
    zl_status status = move_vertices(&first, &moved, &input->source);
    close_pass(&first);
    if (status == ZL_OK)
        status = add_vertices(&second, result, &moved.snapped);
    close_pass(&second);
    if (status == ZL_OK)
        status = count_changes(&input->source, moved.snapped.shapes, exemptions, result);
    owned_finish(&moved.owned);
    return status;
}

static zl_status snap_and_review(const SnapInput *input, Exemption *exemptions,
                                 SnapResult *result) {
    for (;;) {
        owned_finish(&result->owned);
        TRY(snap_once(input, exemptions, result));
        ValidityReview review = {input, input->source.shapes, result->snapped.shapes, exemptions,
                                 false};
        TRY(review_features(&review));
        if (!review.invalidated)
            return ZL_OK;
    }
}

zl_status snap_choose_distance(SnapInput *input, double reach) {
    ArcGraph graph = {0};
    NearBorders near = {0};
    zl_status status = arc_graph_build(&graph, &input->source, input->worker);
    if (status == ZL_OK)
        status = near_borders_find(&near, &graph, input->ground, reach, false, input->worker);
    if (status == ZL_OK)
        status = near_borders_distance(&near, &input->worker->arena, &input->distance);
    near_borders_finish(&near);
    arc_graph_finish(&graph);
    return status;
}

zl_status snap_layers(const SnapInput *input, SnapResult *result) {
    assert(input->source.scope == SCOPE_ALL && !input->source.time);
    const uint32_t count = input->source.shapes->feature_count;
    Exemption *exemptions = NEW_ZEROED(Exemption, count);
    if (!exemptions)
        return ZL_NO_MEMORY;
    const zl_status status = snap_and_review(input, exemptions, result);
    for (uint32_t feature = 0; feature < count; feature++)
        free(exemptions[feature].boxes.items);
    free(exemptions);
    return status;
}
