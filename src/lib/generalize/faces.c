/*
 * Builds the faces and their sides from the arc graph, in linear time.
 *
 * 1. Measure each ring, which also tells on which side of it the face lies, and find the vertices
 *    at which its sides start.
 * 2. Pair the sides of each layer that run along one arc in opposite directions.
 * 3. Find the faces that are dirty (overlaps.c).
 */
#include "generalize/faces.h"

#include "generalize/ground_size.h"

#include <assert.h>

/* The uses of a ring are in the order of its vertices, so one pass finds where each starts. */
static void locate_sides(const ArcGraph *graph, uint32_t index, Side *sides) {
    const Path *path = &graph->paths[index];
    const uint32_t first = graph->first_use[index], end = graph->first_use[index + 1];
    const bool plain = graph->traits[index] & TRAIT_PLAIN;
    for (uint32_t use = first, v = path->first; use < end; use++, v++) {
        const uint32_t node = use_node(graph, use, false);
        while (!plain && (graph->twin[v] != node || vertex_is_redundant(graph, v)))
            v++;
        assert(v <= path_last(path));
        sides[use].vertex = v;
    }
    for (uint32_t use = first; use < end; use++)
        sides[use].count =
            (use + 1 < end ? sides[use + 1].vertex : sides[first].vertex + path->count - 1) -
            sides[use].vertex;
}

static void open_ring(Faces *faces, uint32_t index, uint32_t ring, const Worker *worker) {
    const ArcGraph *graph = faces->groups->graph;
    const Path *path = &graph->paths[ring];
    Face *face = &faces->items[index];
    const double area =
        ground_area(faces->groups->rules.ground,
                    (PointRun){graph->points, NULL, path->first, path->count}, worker);
    const bool is_shell = ring == face->shell;
    face->own_area += is_shell ? fabs(area) : -fabs(area);
    face->locked |= path_is_locked(graph, path);
    for (uint32_t use = graph->first_use[ring]; use < graph->first_use[ring + 1]; use++)
        faces->sides[use] = (Side){.face = index,
                                   .path = ring,
                                   .mate = NO_INDEX,
                                   .next = use < face->last_side ? use + 1 : NO_INDEX,
                                   .flipped = (area < 0) == is_shell};
    if (graph->traits[ring] & TRAIT_BROKEN)
        face->dirty = true;
    else
        locate_sides(graph, ring, faces->sides);
}

static zl_status open_faces(void *context, size_t first, size_t end, Worker *worker) {
    Faces *faces = context;
    const ArcGraph *graph = faces->groups->graph;
    for (uint32_t index = (uint32_t)first; index < end; index++) {
        Face *face = &faces->items[index];
        faces->parent[index] = index;
        face->first_side = graph->first_use[face->shell];
        face->last_side = graph->first_use[face->end] - 1;
        face->factor = feature_factor(faces->groups, face->feature);
        for (uint32_t ring = face->shell; ring < face->end; ring++)
            open_ring(faces, index, ring, worker);
        face->dirty |= !(face->own_area > 0);
        face->area = face->own_area = greater(face->own_area, 0);
    }
    return ZL_OK;
}

/* `latest` has room for a side in each direction of each arc, plus one, and starts zeroed. */
static void pair_sides(Faces *faces, uint32_t *latest) {
    const ArcGraph *graph = faces->groups->graph;
    uint32_t layer = 0, layer_first = 0;
    for (uint32_t use = 0; use < graph->uses.count; use++) {
        Side *side = &faces->sides[use];
        if (side->face == NO_INDEX)
            continue;
        for (; faces->items[side->face].feature >= graph->input.layer_ends[layer]; layer++)
            layer_first = use;
        const size_t half =
            2 * (size_t)graph->uses.items[use] + (graph->backwards.items[use] != side->flipped);
        latest[half] = use + 1;
        if (latest[half ^ 1] <= layer_first)
            continue;
        side->mate = latest[half ^ 1] - 1;
        faces->sides[side->mate].mate = use;
    }
}

/* Of two mates the later is measured, and gives its length to the earlier. */
static zl_status measure_borders(void *context, size_t first, size_t end, Worker *worker) {
    const Faces *faces = context;
    const ArcGraph *graph = faces->groups->graph;
    for (size_t use = first; use < end; use++) {
        Side *side = &faces->sides[use];
        if (side->face == NO_INDEX || side->mate > use || faces->sides[side->mate].mate != use)
            continue;
        const Arc *arc = &graph->arcs.items[graph->uses.items[use]];
        side->length = faces->sides[side->mate].length = ground_length(
            faces->groups->rules.ground,
            (PointRun){graph->points, graph->ids.items, arc->first, arc->count}, worker);
    }
    return ZL_OK;
}

static bool starts_face(const ArcGraph *graph, size_t path) {
    return graph->paths[path].kind == PATH_SHELL &&
           !feature_is_obstacle(&graph->input, graph->paths[path].feature);
}

zl_status faces_build(Faces *faces, FeatureGroups *groups, ArcGraph *graph, Worker *worker) {
    const size_t paths = graph->input.shapes->paths.count;
    faces->groups = groups;
    size_t count = 0;
    for (size_t path = 0; path < paths; path++)
        count += starts_face(graph, path);
    if (!count)
        return ZL_OK;
    faces->items = NEW(Face, count);
    faces->parent = NEW(uint32_t, count);
    faces->sides = NEW(Side, graph->uses.count);
    if (!faces->items || !faces->parent || !faces->sides)
        return ZL_NO_MEMORY;
    for (size_t use = 0; use < graph->uses.count; use++)
        faces->sides[use].face = NO_INDEX;
    for (uint32_t path = 0, end; path < paths; path = end) {
        for (end = path + 1; end < paths && graph->paths[end].kind == PATH_HOLE;)
            end++;
        if (starts_face(graph, path))
            faces->items[faces->count++] =
                (Face){.shell = path, .end = end, .feature = graph->paths[path].feature};
    }
    TRY(parallel_for(worker, count, 64, open_faces, faces));
    uint32_t *latest = NEW_ZEROED(uint32_t, 2 * graph->arcs.count);
    if (!latest)
        return ZL_NO_MEMORY;
    pair_sides(faces, latest);
    free(latest);
    TRY(parallel_for(worker, graph->uses.count, 512, measure_borders, faces));
    TRY(faces_find_overlaps(faces, graph, worker));
    for (const Face *face = faces->items; face < faces->items + count; face++)
        groups->dirty[face->feature] |= face->dirty;
    return ZL_OK;
}

void faces_finish(Faces *faces) {
    free(faces->items);
    free(faces->parent);
    free(faces->sides);
    *faces = (Faces){0};
}

void face_trim_sides(Faces *faces, uint32_t root) {
    Face *face = &faces->items[root];
    uint32_t *link = &face->first_side;
    while (*link != NO_INDEX) {
        Side *side = &faces->sides[*link];
        if (side->filled || face_across(faces, side) == root) {
            *link = side->next;
        } else {
            face->last_side = *link;
            link = &side->next;
        }
    }
}
