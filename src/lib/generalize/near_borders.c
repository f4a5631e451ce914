/*
 * Only the arcs of polygons that no neighbour shares take part. For each node of the R-tree, one
 * search collects the nearby chunks of other features; most nodes have none. Each vertex is then
 * measured against those. A node looks at a bounded number of chunks, so the cost is linear.
 */
#include "generalize/near_borders.h"

#include "base/disjoint_sets.h"
#include "base/sort.h"

enum { MOST_CANDIDATES = 96, NODES_AT_ONCE = 256 };

#define NO_FEATURE UINT32_MAX
/* Points are the same but for noise if they differ by this share of their coordinates. */
#define NOISE 0x1p-42

typedef struct NearSearch {
    const ArcGraph *graph;
    const GroundScale *ground;
    double reach;
    uint32_t *feature;  /* for each leaf, or NO_FEATURE if it takes no part */
    NearBorders *found; /* for each range of nodes */
} NearSearch;

/* The chunks around one node. */
typedef struct NearChunks {
    uint32_t leaves[MOST_CANDIDATES], count;
    LocalScale scale;
    double least_scale;
} NearChunks;

/* From the nearest point of the segment to `p`, in the coordinates' units. */
static Point offset_from_segment(LocalScale scale, Point a, Point b, Point p) {
    const Point way = point_minus(b, a), offset = point_minus(p, a);
    const Point d = local_scale_apply(scale, way), v = local_scale_apply(scale, offset);
    const double length = point_dot(d, d);
    const double along = length > 0 ? lesser(1, greater(0, point_dot(v, d) / length)) : 0;
    return (Point){offset.x - along * way.x, offset.y - along * way.y};
}

static double ground_length(LocalScale scale, Point offset) {
    const Point scaled = local_scale_apply(scale, offset);
    return sqrt(point_dot(scaled, scaled));
}

static double noise_at(Point p) {
    return NOISE * (fabs(p.x) + fabs(p.y));
}

/* Fills in the nearest segment of another feature, if one is within `vertex->distance`. */
static zl_status match_vertex(const NearSearch *search, const NearChunks *around, uint32_t feature,
                              NearVertex *vertex, NearBorders *found) {
    const ArcGraph *graph = search->graph;
    const Point p = slot_point(graph, vertex->slot);
    const double margin = vertex->distance / around->least_scale;
    const Box box = {{p.x - margin, p.y - margin}, {p.x + margin, p.y + margin}};
    const Rect rect = rect_of(graph->tree.origin, box);
    for (const uint32_t *leaf = around->leaves; leaf < around->leaves + around->count; leaf++) {
        const Rect other = rtree_get(&graph->tree, *leaf);
        if (search->feature[*leaf] == feature || other.x0 > rect.x1 || other.x1 < rect.x0 ||
            other.y0 > rect.y1 || other.y1 < rect.y0)
            continue;
        const Chunk chunk = graph->chunks[*leaf];
        for (uint32_t slot = chunk.first, last = chunk_last(graph, chunk); slot <= last; slot++) {
            const Point a = slot_point(graph, slot), b = slot_point(graph, slot + (slot < last));
            if (!box_meets(box, box_of(a, b)))
                continue;
            const NoisePair pair = {graph->ids.items[vertex->slot], graph->ids.items[slot]};
            if (pair.id != pair.other && fabs(a.x - p.x) + fabs(a.y - p.y) <= noise_at(p) &&
                !LIST_PUSH(&found->noise, pair))
                return ZL_NO_MEMORY;
            const double distance =
                ground_length(around->scale, offset_from_segment(around->scale, a, b, p));
            if (slot < last && distance <= vertex->distance) {
                vertex->distance = distance;
                vertex->other_arc = chunk.arc;
                vertex->other_slot = slot;
            }
        }
    }
    return ZL_OK;
}

static zl_status match_chunk(const NearSearch *search, const NearChunks *around, uint32_t leaf,
                             NearBorders *found) {
    const ArcGraph *graph = search->graph;
    const Chunk chunk = graph->chunks[leaf];
    const uint32_t count = chunk_last(graph, chunk) - chunk.first + 1;
    NearVertex vertices[CHUNK + 1];
    unsigned follows = 0, noisy = 0; /* a bit for each vertex */
    for (uint32_t k = 0; k < count; k++) {
        const uint32_t slot = chunk.first + k;
        const Point p = slot_point(graph, slot);
        const double length =
            (ground_length(around->scale, point_minus(p, slot_point(graph, slot - (k > 0)))) +
             ground_length(around->scale,
                           point_minus(p, slot_point(graph, slot + (k + 1 < count))))) /
            2;
        const double reach =
            greater(isfinite(search->reach) ? lesser(search->reach, length / 2) : length / 20,
                    2 * noise_at(p) * around->least_scale);
        vertices[k] =
            (NearVertex){chunk.arc, slot, UINT32_MAX, 0, reach, length, around->scale, false};
        const size_t pairs = found->noise.count;
        TRY(match_vertex(search, around, search->feature[leaf], &vertices[k], found));
        follows |= (unsigned)(k > 0 && vertices[k].other_arc != UINT32_MAX &&
                              vertices[k].other_arc == vertices[k - 1].other_arc)
                   << k;
        vertices[k].is_noise = vertices[k].distance <= noise_at(p) * around->least_scale;
        noisy |= (unsigned)(found->noise.count > pairs) << k;
    }
    found->has_noisy_border |= (noisy & noisy >> 1) != 0;
    /* Where three vertices in a row are near one arc. */
    const unsigned starts = follows >> 1 & follows >> 2;
    for (uint32_t k = 0; k < count; k++)
        if (((starts | starts << 1 | starts << 2) >> k & 1) && vertices[k].distance > 0 &&
            !LIST_PUSH(&found->vertices, vertices[k]))
            return ZL_NO_MEMORY;
    return ZL_OK;
}

/* False if the node has nothing near it to be matched with. */
static bool collect_chunks(const NearSearch *search, uint32_t first, uint32_t end,
                           const Worker *worker, NearChunks *around) {
    const ArcGraph *graph = search->graph;
    uint32_t own = NO_FEATURE;
    bool several = false;
    for (uint32_t leaf = first; leaf < end; leaf++) {
        const uint32_t feature = search->feature[leaf];
        several |= own != NO_FEATURE && feature != NO_FEATURE && feature != own;
        own = feature == NO_FEATURE ? own : feature;
    }
    const Point p = slot_point(graph, graph->chunks[first].first);
    if (own == NO_FEATURE || !ground_local_scale(search->ground, p, worker, &around->scale))
        return false;
    around->least_scale = greater(local_scale_range(around->scale).low, DBL_MIN);
    const Rect all = node_bounds(&graph->tree.nodes[first / FAN]);
    const double extent = greater(all.x1 - all.x0, all.y1 - all.y0);
    const float margin =
        (float)(lesser(search->reach / around->least_scale, extent / 8) + 2 * noise_at(p));
    RTreeSearch near;
    search_rect(
        &near, &graph->tree,
        (Rect){nextafterf(all.x0 - margin, -INFINITY), nextafterf(all.y0 - margin, -INFINITY),
               nextafterf(all.x1 + margin, INFINITY), nextafterf(all.y1 + margin, INFINITY)});
    around->count = 0;
    for (uint32_t leaf, seen = 0;
         around->count < MOST_CANDIDATES && seen < 8 * MOST_CANDIDATES && search_next(&near, &leaf);
         seen++)
        if (search->feature[leaf] != NO_FEATURE && (several || search->feature[leaf] != own))
            around->leaves[around->count++] = leaf;
    return around->count > 0;
}

/* Each node starts with the point of its first leaf, which is two loads away from the chunk. */
static void prefetch_ahead(const ArcGraph *graph, uint32_t leaf) {
    if (graph->chunk_count - leaf <= 4 * FAN)
        return;
    __builtin_prefetch(&graph->ids.items[graph->chunks[leaf + 4 * FAN].first]);
    __builtin_prefetch(&graph->points[graph->ids.items[graph->chunks[leaf + 2 * FAN].first]]);
}

static zl_status match_nodes(void *context, size_t first, size_t end, Worker *worker) {
    const NearSearch *search = context;
    const uint32_t count = search->graph->chunk_count;
    for (uint32_t start = (uint32_t)first * FAN; start < end * FAN; start += FAN) {
        const uint32_t stop = count - start < FAN ? count : start + FAN;
        prefetch_ahead(search->graph, start);
        NearChunks around;
        if (!collect_chunks(search, start, stop, worker, &around))
            continue;
        for (uint32_t leaf = start; leaf < stop; leaf++)
            if (search->feature[leaf] != NO_FEATURE)
                TRY(match_chunk(search, &around, leaf, &search->found[first / NODES_AT_ONCE]));
    }
    return ZL_OK;
}

/* Sets each leaf's feature, and tells whether two or more features take part. */
static bool label_leaves(const ArcGraph *graph, bool with_lines, uint32_t *features) {
    uint32_t last = NO_FEATURE;
    bool several = false;
    memset(features, 0xff, graph->chunk_count * sizeof *features);
    for (const Arc *arc = graph->arcs.items; arc < graph->arcs.items + graph->arcs.count; arc++) {
        const Path *path = &graph->paths[arc->path];
        if (arc->shared || arc->count < 2 || (path->kind < PATH_SHELL && !with_lines) ||
            feature_is_obstacle(&graph->input, path->feature))
            continue;
        several |= last != NO_FEATURE && last != path->feature;
        last = path->feature;
        for (uint32_t k = 0; k < chunks_of(arc); k++)
            features[graph->leaf_of[arc->chunk + k]] = path->feature;
    }
    return several;
}

/* 1 if the path's polygon is on its left, -1 if on its right, 0 for a line. `sides` starts zeroed.
 */
static int side_of(const ArcGraph *graph, uint32_t arc, signed char *sides) {
    const uint32_t index = graph->arcs.items[arc].path;
    const Path *path = &graph->paths[index];
    if (!sides[index] && path->kind >= PATH_SHELL)
        sides[index] =
            (path_area(graph->input.shapes, path) > 0) == (path->kind == PATH_SHELL) ? 1 : -1;
    return sides[index];
}

/* Drops the vertices where both polygons lie on one side of the border, and so are no neighbours.
 */
static zl_status keep_neighbours(NearBorders *near, const ArcGraph *graph) {
    signed char *sides = NEW_ZEROED(signed char, graph->input.shapes->paths.count);
    if (!sides)
        return ZL_NO_MEMORY;
    size_t kept = 0;
    for (size_t k = 0; k < near->vertices.count; k++) {
        const NearVertex vertex = near->vertices.items[k];
        const uint32_t own =
            vertex.slot - (vertex.slot == arc_last(&graph->arcs.items[vertex.arc]));
        const double alike =
            point_dot(point_minus(slot_point(graph, own + 1), slot_point(graph, own)),
                      point_minus(slot_point(graph, vertex.other_slot + 1),
                                  slot_point(graph, vertex.other_slot)));
        if (alike * side_of(graph, vertex.arc, sides) * side_of(graph, vertex.other_arc, sides) <=
            0)
            near->vertices.items[kept++] = vertex;
    }
    near->vertices.count = kept;
    free(sides);
    return ZL_OK;
}

static int by_slot(const void *a, const void *b) {
    const NearVertex *first = a, *second = b;
    return first->slot != second->slot
               ? (first->slot > second->slot) - (first->slot < second->slot)
               : (first->length > second->length) - (first->length < second->length);
}

zl_status near_borders_find(NearBorders *near, ArcGraph *graph, const GroundScale *ground,
                            double reach, bool with_lines, Worker *worker) {
    const size_t nodes = leaf_nodes(graph->chunk_count), ranges = nodes / NODES_AT_ONCE + 1;
    NearSearch search = {graph, ground, reach, NEW(uint32_t, graph->chunk_count),
                         NEW_ZEROED(NearBorders, ranges)};
    zl_status status = search.feature && search.found ? ZL_OK : ZL_NO_MEMORY;
    if (status == ZL_OK && label_leaves(graph, with_lines, search.feature)) {
        status = arc_graph_fit(graph, NULL, worker);
        if (status == ZL_OK)
            status = parallel_for(worker, nodes, NODES_AT_ONCE, match_nodes, &search);
    }
    for (size_t k = 0; search.found && k < ranges; k++) {
        NearBorders *part = &search.found[k];
        if (status == ZL_OK && !(LIST_APPEND(&near->vertices, &part->vertices) &&
                                 LIST_APPEND(&near->noise, &part->noise)))
            status = ZL_NO_MEMORY;
        near->has_noisy_border |= part->has_noisy_border;
        near_borders_finish(part);
    }
    if (status == ZL_OK && near->vertices.count)
        status = keep_neighbours(near, graph);
    if (near->vertices.count)
        qsort(near->vertices.items, near->vertices.count, sizeof(NearVertex), by_slot);
    free(search.feature);
    free(search.found);
    return status;
}

void near_borders_finish(NearBorders *near) {
    free(near->vertices.items);
    free(near->noise.items);
    *near = (NearBorders){0};
}

zl_status near_borders_join_noise(const NearBorders *near, const ArcGraph *graph, Point *joined) {
    const size_t count = graph->input.shapes->points.count;
    uint32_t *parent = NEW(uint32_t, count);
    if (!parent)
        return ZL_NO_MEMORY;
    memcpy(parent, graph->twin, count * sizeof *parent);
    for (size_t k = 0; k < near->noise.count; k++)
        sets_join(parent, near->noise.items[k].id, near->noise.items[k].other);
    for (uint32_t v = 0; v < count; v++)
        joined[v] = graph->points[set_of(parent, v)];
    free(parent);
    return ZL_OK;
}

/*
 * A few vertices are near only because two borders meet at a sharp angle, so the farthest twentieth
 * is left out. The rest is doubled, since snapping moves some vertices away from others.
 */
zl_status near_borders_distance(const NearBorders *near, Arena *arena, double *distance) {
    *distance = 0;
    if (near->vertices.count == 0)
        return ZL_OK;
    bool all_noise = true;
    for (size_t k = 0; k < near->vertices.count; k++)
        all_noise &= near->vertices.items[k].is_noise;
    const ArenaMark mark = arena_mark(arena);
    Keyed *sorted = TAKE(arena, Keyed, near->vertices.count);
    size_t count = 0;
    for (size_t k = 0; sorted && k < near->vertices.count; k++)
        if (all_noise || !near->vertices.items[k].is_noise)
            sorted[count++] = (Keyed){key_of_double(near->vertices.items[k].distance), (uint32_t)k};
    const zl_status status = sorted ? sort_keyed(sorted, count, arena) : ZL_NO_MEMORY;
    if (status == ZL_OK) {
        const double usual = near->vertices.items[sorted[count - 1 - count / 20].index].distance;
        const double least = 2 * usual;
        const double exponent = floor(log10(least)), digit = least / pow(10, exponent);
        const double steps = digit <= 2 ? 2 : digit <= 5 ? 5 : 10;
        *distance = exponent < 0 ? steps / pow(10, -exponent) : steps * pow(10, exponent);
    }
    arena_release(arena, mark);
    return status;
}

/* The slots at the ends of the level's segment that replaces the one from `slot`. */
typedef struct KeptSegment {
    uint32_t first, last;
} KeptSegment;

/* Vertices come in order, so the segment that was found last is mostly the right one. */
static void find_segment(KeptSegment *segment, const uint8_t *depth, unsigned level,
                         uint32_t slot) {
    if (slot >= segment->first && slot < segment->last)
        return;
    *segment = (KeptSegment){slot, slot + 1};
    while (depth[segment->first] <= level)
        segment->first--;
    while (depth[segment->last] <= level)
        segment->last++;
}

static bool has_arc(const Arc *arc, const uint8_t *depth, unsigned level) {
    return depth[arc->first] > level && depth[arc_last(arc)] > level;
}

/* Each side of a border has its own vertices here, so each counts for half. */
void near_borders_parted(const NearBorders *near, const ArcGraph *graph, const uint8_t *depth,
                         unsigned level, double *areas) {
    KeptSegment own = {0}, other = {0};
    for (size_t k = 0; k < near->vertices.count; k++) {
        const NearVertex *vertex = &near->vertices.items[k];
        const Arc *arc = &graph->arcs.items[vertex->arc];
        if (!has_arc(arc, depth, level) ||
            !has_arc(&graph->arcs.items[vertex->other_arc], depth, level))
            continue;
        find_segment(&own, depth, level, vertex->slot - (vertex->slot == arc_last(arc)));
        find_segment(&other, depth, level, vertex->other_slot);
        Point p = slot_point(graph, vertex->slot);
        p = point_minus(p, offset_from_segment(vertex->scale, slot_point(graph, own.first),
                                               slot_point(graph, own.last), p));
        const double distance = ground_length(
            vertex->scale, offset_from_segment(vertex->scale, slot_point(graph, other.first),
                                               slot_point(graph, other.last), p));
        areas[feature_layer(&graph->input, arc_feature(graph, arc))] +=
            (distance - vertex->distance) * vertex->length / 2;
    }
}
