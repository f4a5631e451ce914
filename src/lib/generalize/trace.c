/*
 * Lists the rings of the faces that are left, in linear time, and fills their small holes.
 *
 * A face that was never united keeps the rings of the source. For any other, the sides that still
 * bound it are followed from node to node, and a ring is cut off whenever the walk comes back to a
 * node. The face is connected, so no two of its rings touch twice and every way of walking gives
 * the same rings: one shell, and holes.
 */
#include "generalize/faces.h"

#include "base/sort.h"
#include "generalize/ground_size.h"
#include "guard/lens.h"

#include <assert.h>

/* A run of a face's sides, and of the vertices along them. */
typedef struct TracedRing {
    uint32_t first_side, side_count;
    Path vertices;
    double area;
} TracedRing;

typedef struct FaceTracer {
    Faces *faces;
    const ArcGraph *graph;
    double size;
    Worker *worker;
    Remains *remains;
    LIST(Keyed) small; /* the faces that have stayed though they fit in a small hole, by x */
    LIST(Point) outline;

    /* For the face in hand. */
    uint32_t *leaving; /* for each node, a list of the sides that are yet to be followed */
    uint32_t *also;    /* for each side, the next in that list */
    uint32_t *place;   /* for each node on the walk, its place there */
    LIST(uint32_t) walk, sides;
    LIST(TracedRing) rings;
    Remains traced;
} FaceTracer;

/* A point of the face that is no vertex, so that it lies on no ring which only touches the face. */
static Point point_on_face(const FaceTracer *tracer, uint32_t face) {
    const ArcGraph *graph = tracer->graph;
    const uint32_t use = graph->first_use[tracer->faces->items[face].shell];
    const Arc *arc = &graph->arcs.items[graph->uses.items[use]];
    const Point a = slot_point(graph, arc->first);
    const Point b = slot_point(graph, arc->first + (arc->count > 1));
    return (Point){a.x / 2 + b.x / 2, a.y / 2 + b.y / 2};
}

static bool is_left(const Faces *faces, uint32_t face) {
    return faces->parent[face] == face && !faces->items[face].gone;
}

static zl_status list_small_faces(FaceTracer *tracer) {
    const Faces *faces = tracer->faces;
    double largest = 0;
    for (uint32_t face = 0; face < faces->count; face++)
        largest = greater(largest, tracer->size * faces->items[face].factor);
    /* Areas are taken at different scales, so a face can measure more than the hole round it. */
    const double limit = 2 * largest * largest;
    for (uint32_t face = 0; face < faces->count; face++)
        if (is_left(faces, face) && faces->items[face].area < limit &&
            !LIST_PUSH(&tracer->small, (Keyed){key_of_double(point_on_face(tracer, face).x), face}))
            return ZL_NO_MEMORY;
    return sort_keyed(tracer->small.items, tracer->small.count, &tracer->worker->arena);
}

static zl_status find_face_within(FaceTracer *tracer, uint32_t root, PointRun hole, bool *found) {
    if (!LIST_RESERVE(&tracer->outline, hole.count) || !tracer->outline.items)
        return ZL_NO_MEMORY;
    Box box = EMPTY_BOX;
    for (size_t k = 0; k < hole.count; k++)
        box = box_with(box, tracer->outline.items[k] = run_point(hole, k));
    const Keyed *small = tracer->small.items;
    size_t at = 0;
    for (size_t end = tracer->small.count; at < end;) {
        const size_t middle = at + (end - at) / 2;
        if (small[middle].key < key_of_double(box.low.x))
            at = middle + 1;
        else
            end = middle;
    }
    const TopologyInput *input = &tracer->graph->input;
    const Face *faces = tracer->faces->items;
    *found = false;
    for (; !*found && at < tracer->small.count && small[at].key <= key_of_double(box.high.x);
         at++) {
        const uint32_t face = small[at].index;
        const Point point = point_on_face(tracer, face);
        *found = face != root && box_holds(box, point) &&
                 feature_layer(input, faces[face].feature) ==
                     feature_layer(input, faces[root].feature) &&
                 winding(tracer->outline.items, (uint32_t)hole.count, point);
    }
    return ZL_OK;
}

/* Fills a hole if it is small, unlocked and empty. Its sides are the run of `tracer->sides`. */
static zl_status try_filling(FaceTracer *tracer, uint32_t root, PointRun hole,
                             const TracedRing *ring) {
    Faces *faces = tracer->faces;
    Face *face = &faces->items[root];
    const uint8_t *locked = tracer->graph->input.locked;
    const uint32_t *sides = tracer->sides.items + ring->first_side;
    const double least = tracer->size * face->factor;
    bool stays =
        (face->dirty && !faces->groups->rules.fills_dirty) || !(fabs(ring->area) < least * least);
    for (uint32_t k = 0; !stays && k < ring->side_count; k++)
        stays = face_across(faces, &faces->sides[sides[k]]) != NO_INDEX;
    for (size_t k = hole.first; !stays && locked && k < hole.first + hole.count; k++)
        stays = locked[hole.indices ? hole.indices[k] : k];
    if (!stays)
        TRY(find_face_within(tracer, root, hole, &stays));
    if (stays)
        return ZL_OK;
    for (uint32_t k = 0; k < ring->side_count; k++)
        faces->sides[sides[k]].filled = true;
    face->area += fabs(ring->area);
    faces->changes++;
    return ZL_OK;
}

static uint32_t feature_of(const FaceTracer *tracer, uint32_t root) {
    return forest_root(tracer->faces->groups->parent, tracer->faces->items[root].feature);
}

static double area_of(const FaceTracer *tracer, PointRun ring) {
    return ground_area(tracer->faces->groups->rules.ground, ring, tracer->worker);
}

static zl_status copy_face(FaceTracer *tracer, uint32_t root) {
    const ArcGraph *graph = tracer->graph;
    const Face *face = &tracer->faces->items[root];
    for (uint32_t index = face->shell; index < face->end; index++) {
        const Path *path = &graph->paths[index];
        const uint32_t first = graph->first_use[index], end = graph->first_use[index + 1];
        const Side *side = &tracer->faces->sides[first];
        if (index != face->shell && !side->filled && tracer->size > 0) {
            const PointRun hole = {graph->points, NULL, path->first, path->count};
            tracer->sides.count = 0;
            for (uint32_t use = first; use < end; use++)
                if (!LIST_PUSH(&tracer->sides, use))
                    return ZL_NO_MEMORY;
            TRY(try_filling(
                tracer, root, hole,
                &(TracedRing){.side_count = end - first, .area = area_of(tracer, hole)}));
        }
        if (!side->filled && !remains_copy_path(tracer->remains, path, feature_of(tracer, root)))
            return ZL_NO_MEMORY;
    }
    return ZL_OK;
}

/* Adds a side's vertices but for its last. They may run on past the closing vertex of its ring. */
static bool add_side(const ArcGraph *graph, const Side *side, Remains *traced) {
    const Path *path = &graph->paths[side->path];
    const uint32_t room = path_last(path) - side->vertex;
    const uint32_t before = side->count < room ? side->count : room, after = side->count - before;
    if (side->flipped)
        return remains_add(traced, path->first + after, after, true) &&
               remains_add(traced, side->vertex + before, before, true);
    return remains_add(traced, side->vertex, before, false) &&
           remains_add(traced, path->first, after, false);
}

static PointRun traced_run(const FaceTracer *tracer, const TracedRing *ring) {
    return (PointRun){tracer->graph->points, tracer->traced.vertices.items, ring->vertices.first,
                      ring->vertices.count};
}

/* Makes a ring of the walk from this place on. */
static bool cut_ring(FaceTracer *tracer, uint32_t start) {
    TracedRing ring = {.first_side = (uint32_t)tracer->sides.count,
                       .side_count = (uint32_t)tracer->walk.count - start,
                       .vertices.first = (uint32_t)tracer->traced.vertices.count};
    for (size_t k = start; k < tracer->walk.count; k++) {
        const Side *side = &tracer->faces->sides[tracer->walk.items[k]];
        tracer->place[side->from] = NO_INDEX;
        if (!LIST_PUSH(&tracer->sides, tracer->walk.items[k]) ||
            !add_side(tracer->graph, side, &tracer->traced))
            return false;
    }
    tracer->walk.count = start;
    ring.vertices.count = (uint32_t)tracer->traced.vertices.count - ring.vertices.first;
    ring.area = area_of(tracer, traced_run(tracer, &ring));
    return LIST_PUSH(&tracer->rings, ring);
}

static bool walk_sides(FaceTracer *tracer, uint32_t root) {
    const Side *sides = tracer->faces->sides;
    const uint32_t first = tracer->faces->items[root].first_side;
    tracer->sides.count = tracer->rings.count = tracer->traced.vertices.count = 0;
    for (uint32_t k = first; k != NO_INDEX; k = sides[k].next) {
        tracer->also[k] = tracer->leaving[sides[k].from];
        tracer->leaving[sides[k].from] = k;
    }
    for (uint32_t k = first; k != NO_INDEX; k = sides[k].next) {
        for (uint32_t node = sides[k].from; tracer->leaving[node] != NO_INDEX;) {
            const uint32_t side = tracer->leaving[node];
            tracer->leaving[node] = tracer->also[side];
            tracer->place[node] = (uint32_t)tracer->walk.count;
            node = sides[side].to;
            if (!LIST_PUSH(&tracer->walk, side) ||
                (tracer->place[node] != NO_INDEX && !cut_ring(tracer, tracer->place[node])))
                return false;
        }
        /* As many sides leave each node as arrive, so a walk can end only where it began. */
        assert(tracer->walk.count == 0);
    }
    return true;
}

/* The ring runs the same way round the face as the shell of the root did in the source. */
static bool add_ring(FaceTracer *tracer, uint32_t root, const TracedRing *ring, PathKind kind) {
    Remains *remains = tracer->remains;
    const Faces *faces = tracer->faces;
    const bool flipped = faces->sides[tracer->graph->first_use[faces->items[root].shell]].flipped;
    const uint32_t *vertices = tracer->traced.vertices.items + ring->vertices.first;
    const uint32_t count = ring->vertices.count;
    if (!LIST_RESERVE(&remains->vertices, remains->vertices.count + count + 1))
        return false;
    uint32_t *to = remains->vertices.items + remains->vertices.count;
    to[0] = to[count] = vertices[0];
    for (uint32_t k = 1; k < count; k++)
        to[k] = vertices[flipped ? count - k : k];
    remains->vertices.count += count + 1;
    return remains_end_path(remains, feature_of(tracer, root), kind);
}

static zl_status trace_face(FaceTracer *tracer, uint32_t root) {
    face_trim_sides(tracer->faces, root);
    if (!walk_sides(tracer, root))
        return ZL_NO_MEMORY;
    assert(tracer->rings.count > 0);
    const TracedRing *rings = tracer->rings.items, *shell = rings;
    for (size_t k = 1; k < tracer->rings.count; k++)
        shell = rings[k].area > shell->area ? &rings[k] : shell;
    if (!add_ring(tracer, root, shell, PATH_SHELL))
        return ZL_NO_MEMORY;
    for (const TracedRing *ring = rings; ring < rings + tracer->rings.count; ring++) {
        if (ring == shell)
            continue;
        TRY(try_filling(tracer, root, traced_run(tracer, ring), ring));
        if (!tracer->faces->sides[tracer->sides.items[ring->first_side]].filled &&
            !add_ring(tracer, root, ring, PATH_HOLE))
            return ZL_NO_MEMORY;
    }
    return ZL_OK;
}

static zl_status trace_all(FaceTracer *tracer) {
    const Faces *faces = tracer->faces;
    Arena *arena = &tracer->worker->arena;
    tracer->leaving = TAKE(arena, uint32_t, faces->node_count);
    tracer->place = TAKE(arena, uint32_t, faces->node_count);
    tracer->also = TAKE(arena, uint32_t, tracer->graph->uses.count);
    if (!tracer->leaving || !tracer->place || !tracer->also)
        return ZL_NO_MEMORY;
    memset(tracer->leaving, 0xff, faces->node_count * sizeof *tracer->leaving);
    memset(tracer->place, 0xff, faces->node_count * sizeof *tracer->place);
    TRY(list_small_faces(tracer));
    for (uint32_t face = 0; face < faces->count; face++)
        if (is_left(faces, face))
            TRY((faces->items[face].united ? trace_face : copy_face)(tracer, face));
    return ZL_OK;
}

zl_status faces_trace(Faces *faces, double size, Worker *worker, Remains *remains) {
    if (!faces->count)
        return ZL_OK;
    const ArenaMark mark = arena_mark(&worker->arena);
    FaceTracer tracer = {.faces = faces,
                         .graph = faces->groups->graph,
                         .size = size,
                         .worker = worker,
                         .remains = remains};
    const zl_status status = trace_all(&tracer);
    free(tracer.small.items);
    free(tracer.outline.items);
    free(tracer.walk.items);
    free(tracer.sides.items);
    free(tracer.rings.items);
    free(tracer.traced.vertices.items);
    arena_release(&worker->arena, mark);
    return status;
}
