/*
 * Cuts a feature at the antimeridian.
 *
 * 1. A step across it gets a vertex on each side of the map. A line falls into parts there.
 * 2. The rings of a polygon become edges with the area on their left. A ring that goes round the
 *    globe encloses the nearer pole.
 * 3. Edges along the rim of the map lead from where the rings leave it to where they come back.
 * 4. polygonize() joins the edges into shells and holes.
 *
 * The cost is linear in the feature's vertices, plus that of sorting the crossings.
 */
#include "io/antimeridian.h"

#include "geom/polygonize.h"

typedef struct CutVertex {
    Point point, original;
    double z, m;
    bool starts_part; /* the path comes back onto the map here */
} CutVertex;

/* A vertex on a side of the map, where an edge arrives (1) or leaves (-1). */
typedef struct RimVertex {
    double y;
    uint32_t vertex;
    int arrivals;
} RimVertex;

typedef struct Cutter {
    const Antimeridian *meridian;
    Batch *batch;
    Batch whole; /* the feature's geometry before the cut */
    size_t next_node, next_path;
    LIST(CutVertex) vertices; /* of one line or polygon */
    LIST(DirectedEdge) edges;
    LIST(RimVertex) rim;
    Arena arena;
} Cutter;

static bool step_crosses(const Antimeridian *meridian, const Batch *batch, size_t from, size_t to) {
    const Point *points = batch->shapes.points.items;
    return fabs(points[to].x - points[from].x) > (meridian->map.high.x - meridian->map.low.x) / 2 &&
           meridian->is_crossed(meridian->context, batch, from, to);
}

static bool paths_cross(const Antimeridian *meridian, const Batch *batch, size_t first,
                        size_t end) {
    for (size_t p = first; p < end; p++) {
        const Path *path = &batch->shapes.paths.items[p];
        for (size_t v = path->first; v < path_last(path); v++)
            if (step_crosses(meridian, batch, v, v + 1))
                return true;
    }
    return false;
}

bool antimeridian_is_crossed(const Antimeridian *meridian, const Batch *batch) {
    return paths_cross(meridian, batch, batch->records.items[batch->records.count - 1].first_path,
                       batch->shapes.paths.count);
}

static CutVertex vertex_at(const Batch *batch, size_t v) {
    const Shapes *shapes = &batch->shapes;
    return (CutVertex){shapes->points.items[v], batch->original.items[v],
                       shapes->z.count ? shapes->z.items[v] : 0,
                       shapes->m.count ? shapes->m.items[v] : 0, false};
}

static zl_status add_path(Batch *batch, PathKind kind, const CutVertex *vertices, size_t count) {
    Shapes *shapes = &batch->shapes;
    const size_t first = shapes->points.count;
    TRY(batch_add_path(batch, kind, (uint32_t)count));
    for (size_t k = 0; k < count; k++) {
        shapes->points.items[first + k] = vertices[k].point;
        if (shapes->z.count)
            shapes->z.items[first + k] = vertices[k].z;
        if (shapes->m.count)
            shapes->m.items[first + k] = vertices[k].m;
        if (!LIST_PUSH(&batch->original, vertices[k].original))
            return ZL_NO_MEMORY;
    }
    return ZL_OK;
}

/* Adds the paths of another batch, uncut. */
static zl_status copy_paths(Cutter *cutter, const Batch *from, size_t first, size_t end,
                            Batch *to) {
    for (size_t p = first; p < end; p++) {
        const Path *path = &from->shapes.paths.items[p];
        if (!LIST_RESERVE(&cutter->vertices, path->count))
            return ZL_NO_MEMORY;
        for (uint32_t k = 0; k < path->count; k++)
            cutter->vertices.items[k] = vertex_at(from, path->first + k);
        TRY(add_path(to, path->kind, cutter->vertices.items, path->count));
    }
    return ZL_OK;
}

static double between(double a, double b, double share) {
    return share >= 1 ? b : a + share * (b - a);
}

/* Computed from the eastern vertex, so that neighbours get the same point on a shared border. */
static CutVertex crossing(Box map, CutVertex a, CutVertex b) {
    const CutVertex east = a.point.x > b.point.x ? a : b, west = a.point.x > b.point.x ? b : a;
    const double before = map.high.x - east.point.x, after = west.point.x - map.low.x;
    const double share = before > 0 ? before / (before + after) : 0;
    return (CutVertex){{NAN, between(east.point.y, west.point.y, share)},
                       {between(east.original.x, west.original.x, share),
                        between(east.original.y, west.original.y, share)},
                       between(east.z, west.z, share),
                       between(east.m, west.m, share),
                       false};
}

/* Adds the path to `vertices`, with its crossings. */
static zl_status list_vertices(Cutter *cutter, const Path *path) {
    const Box map = cutter->meridian->map;
    if (!LIST_PUSH(&cutter->vertices, vertex_at(&cutter->whole, path->first)))
        return ZL_NO_MEMORY;
    const bool is_open = path->kind >= PATH_SHELL &&
                         !point_equal(cutter->whole.shapes.points.items[path->first],
                                      cutter->whole.shapes.points.items[path_last(path)]);
    for (size_t from = path->first; from < (size_t)path_last(path) + is_open; from++) {
        const size_t to = from < path_last(path) ? from + 1 : path->first;
        const CutVertex a = vertex_at(&cutter->whole, from);
        CutVertex b = vertex_at(&cutter->whole, to);
        if (step_crosses(cutter->meridian, &cutter->whole, from, to)) {
            CutVertex leaving = crossing(map, a, b), entering = leaving;
            leaving.point.x = a.point.x > b.point.x ? map.high.x : map.low.x;
            entering.point.x = a.point.x > b.point.x ? map.low.x : map.high.x;
            entering.starts_part = true;
            b.starts_part = point_equal(entering.point, b.point);
            if ((!point_equal(leaving.point, a.point) && !LIST_PUSH(&cutter->vertices, leaving)) ||
                (!b.starts_part && !LIST_PUSH(&cutter->vertices, entering)))
                return ZL_NO_MEMORY;
        }
        if (!LIST_PUSH(&cutter->vertices, b))
            return ZL_NO_MEMORY;
    }
    return ZL_OK;
}

static zl_status cut_line(Cutter *cutter, const Path *path) {
    TRY(list_vertices(cutter, path));
    const CutVertex *vertices = cutter->vertices.items;
    for (size_t first = 0, end = 1; first < cutter->vertices.count; first = end++) {
        while (end < cutter->vertices.count && !vertices[end].starts_part)
            end++;
        if (end - first < 2)
            continue;
        TRY(add_path(cutter->batch, PATH_LINE, vertices + first, end - first));
        if (!LIST_PUSH(&cutter->batch->nodes, (Node){wkbLineString, 1}))
            return ZL_NO_MEMORY;
    }
    return ZL_OK;
}

/* Adds an edge so many times, or its reverse if `times` is negative. */
static zl_status add_edges(Cutter *cutter, size_t from, size_t to, int times) {
    const DirectedEdge edge = {(uint32_t)(times > 0 ? from : to),
                               (uint32_t)(times > 0 ? to : from)};
    for (int k = 0; k < abs(times); k++)
        if (!LIST_PUSH(&cutter->edges, edge))
            return ZL_NO_MEMORY;
    return ZL_OK;
}

/*
 * Adds the ring's edges, except those on the antimeridian. If it encloses the south pole,
 * `round_south` grows by one for a shell and shrinks by one for a hole.
 */
static zl_status add_ring(Cutter *cutter, const Path *path, int *round_south) {
    const Box map = cutter->meridian->map;
    const size_t first = cutter->vertices.count;
    TRY(list_vertices(cutter, path));
    const CutVertex *vertices = cutter->vertices.items;
    const double base = vertices[first].point.y;
    double below = 0; /* the signed area between the ring and the parallel at `base` */
    int turns = 0;    /* round the globe, eastward */
    for (size_t v = first + 1; v < cutter->vertices.count; v++) {
        const Point a = vertices[v - 1].point, b = vertices[v].point;
        if (vertices[v].starts_part)
            turns += a.x > b.x ? 1 : -1;
        else
            below += (b.x - a.x) * ((a.y - base) + (b.y - base)) / 2;
    }
    const bool north =
        turns && base + below / (turns * (map.high.x - map.low.x)) > (map.low.y + map.high.y) / 2;
    const bool encloses_left = turns ? (turns > 0) == north : below < 0;
    const int sign = path->kind == PATH_SHELL ? 1 : -1;
    *round_south += turns && !north ? sign : 0;
    for (size_t v = first + 1; v < cutter->vertices.count; v++) {
        const Point a = vertices[v - 1].point, b = vertices[v].point;
        if (!vertices[v].starts_part && !(a.x == b.x && (a.x == map.low.x || a.x == map.high.x)))
            TRY(add_edges(cutter, v - 1, v, encloses_left ? sign : -sign));
    }
    return ZL_OK;
}

static int compare_rim(const void *first, const void *second) {
    const RimVertex *a = first, *b = second;
    return a->y != b->y ? (a->y > b->y) - (a->y < b->y)
                        : (a->vertex > b->vertex) - (a->vertex < b->vertex);
}

/*
 * Walks up one side of the map between its corners, the vertices `south` and `north`, and joins the
 * ends of the rings' edges there. `flow` is the number of edges that run up the side, at the start
 * and at the end.
 */
static zl_status close_side(Cutter *cutter, size_t ring_edges, size_t south, size_t north,
                            int *flow) {
    const CutVertex *vertices = cutter->vertices.items;
    cutter->rim.count = 0;
    for (size_t k = 0; k < 2 * ring_edges; k++) {
        const DirectedEdge edge = cutter->edges.items[k / 2];
        const uint32_t v = k % 2 ? edge.to : edge.from;
        if (vertices[v].point.x == vertices[south].point.x &&
            !LIST_PUSH(&cutter->rim, (RimVertex){vertices[v].point.y, v, k % 2 ? 1 : -1}))
            return ZL_NO_MEMORY;
    }
    if (cutter->rim.count)
        qsort(cutter->rim.items, cutter->rim.count, sizeof(RimVertex), compare_rim);
    size_t last = south;
    for (size_t k = 0; k < cutter->rim.count; k++) {
        TRY(add_edges(cutter, last, cutter->rim.items[k].vertex, *flow));
        last = cutter->rim.items[k].vertex;
        *flow += cutter->rim.items[k].arrivals;
    }
    return add_edges(cutter, last, north, *flow);
}

/* Each pole gets a vertex in its middle too, so that no step is longer than half the globe. */
static zl_status close_rim(Cutter *cutter, int round_south) {
    enum { SOUTH_WEST, SOUTH, SOUTH_EAST, NORTH_WEST, NORTH, NORTH_EAST, RIM_POINTS };
    const size_t ring_edges = cutter->edges.count, rim = cutter->vertices.count;
    Box map = cutter->meridian->map;
    CutVertex corner = cutter->vertices.items[0];
    for (size_t v = 0; v < rim; v++) {
        const CutVertex *vertex = &cutter->vertices.items[v];
        map = box_with(map, (Point){map.low.x, vertex->point.y});
        corner = vertex->starts_part ? *vertex : corner;
    }
    for (int k = 0; k < RIM_POINTS; k++) {
        corner.point = (Point){between(map.low.x, map.high.x, k % NORTH_WEST / 2.0),
                               k < NORTH_WEST ? map.low.y : map.high.y};
        if (!LIST_PUSH(&cutter->vertices, corner))
            return ZL_NO_MEMORY;
    }
    int up_east = round_south, up_west = -round_south;
    TRY(close_side(cutter, ring_edges, rim + SOUTH_EAST, rim + NORTH_EAST, &up_east));
    TRY(close_side(cutter, ring_edges, rim + SOUTH_WEST, rim + NORTH_WEST, &up_west));
    TRY(add_edges(cutter, rim + SOUTH_WEST, rim + SOUTH, round_south));
    TRY(add_edges(cutter, rim + SOUTH, rim + SOUTH_EAST, round_south));
    TRY(add_edges(cutter, rim + NORTH_EAST, rim + NORTH, up_east));
    TRY(add_edges(cutter, rim + NORTH, rim + NORTH_WEST, up_east));
    return up_east == -up_west ? ZL_OK : ZL_INVALID;
}

static zl_status add_traced(Cutter *cutter, const TracedRings *traced) {
    Batch *batch = cutter->batch;
    for (uint32_t r = 0; r < traced->count; r++) {
        const Path *ring = &traced->rings[r];
        CutVertex *closed = TAKE(&cutter->arena, CutVertex, ring->count + 1);
        if (!closed ||
            (ring->kind == PATH_SHELL && !LIST_PUSH(&batch->nodes, (Node){wkbPolygon, 0})))
            return ZL_NO_MEMORY;
        for (uint32_t k = 0; k <= ring->count; k++)
            closed[k] = cutter->vertices.items[traced->vertices[ring->first + k % ring->count]];
        TRY(add_path(batch, ring->kind, closed, ring->count + 1));
        batch->nodes.items[batch->nodes.count - 1].count++;
    }
    return ZL_OK;
}

static zl_status cut_polygon(Cutter *cutter, const Path *rings, uint32_t count) {
    int round_south = 0;
    cutter->edges.count = 0;
    for (uint32_t r = 0; r < count; r++)
        TRY(add_ring(cutter, &rings[r], &round_south));
    TRY(close_rim(cutter, round_south));
    Point *points = TAKE(&cutter->arena, Point, cutter->vertices.count);
    if (!points)
        return ZL_NO_MEMORY;
    for (size_t v = 0; v < cutter->vertices.count; v++)
        points[v] = cutter->vertices.items[v].point;
    TracedRings traced;
    TRY(polygonize(points, cutter->edges.items, (uint32_t)cutter->edges.count, &cutter->arena,
                   &traced));
    return add_traced(cutter, &traced);
}

/* Adds a node for each part of a point, line or polygon. One without any extent stays uncut. */
static zl_status cut_simple(Cutter *cutter, Node node) {
    const size_t first = cutter->next_path, end = first + node.count;
    const size_t nodes = cutter->batch->nodes.count;
    cutter->next_path = end;
    cutter->vertices.count = 0;
    if (paths_cross(cutter->meridian, &cutter->whole, first, end)) {
        const Path *paths = &cutter->whole.shapes.paths.items[first];
        TRY(node.type == wkbLineString ? cut_line(cutter, paths)
                                       : cut_polygon(cutter, paths, node.count));
    }
    if (cutter->batch->nodes.count > nodes)
        return ZL_OK;
    TRY(copy_paths(cutter, &cutter->whole, first, end, cutter->batch));
    return LIST_PUSH(&cutter->batch->nodes, node) ? ZL_OK : ZL_NO_MEMORY;
}

/* Adds the next geometry. Parts of a member become members; any others form a multiple geometry. */
static zl_status cut_geometry(Cutter *cutter) {
    Batch *batch = cutter->batch;
    const Node node = cutter->whole.nodes.items[cutter->next_node++];
    const bool single = node.type <= wkbPolygon;
    const size_t parent = batch->nodes.count;
    if (!LIST_PUSH(&batch->nodes, node))
        return ZL_NO_MEMORY;
    if (node.type == wkbGeometryCollection)
        return ZL_OK;
    for (uint32_t k = 0; k < (single ? 1 : (uint32_t)node.count); k++)
        TRY(cut_simple(cutter, single ? node : cutter->whole.nodes.items[cutter->next_node++]));
    Node *added = &batch->nodes.items[parent];
    added->count = (uint32_t)(batch->nodes.count - parent - 1);
    if (single && added->count == 1) {
        added[0] = added[1];
        batch->nodes.count--;
    } else if (single) {
        added->type += wkbMultiPoint - wkbPoint;
    }
    return ZL_OK;
}

/* Moves the last feature's geometry to `whole`. */
static zl_status take_geometry(Cutter *cutter) {
    Batch *batch = cutter->batch, *whole = &cutter->whole;
    Shapes *shapes = &batch->shapes;
    const Record *record = &batch->records.items[batch->records.count - 1];
    TRY(batch_add_feature(whole, record->fid));
    whole->records.items->has_z = record->has_z;
    whole->records.items->has_m = record->has_m;
    TRY(copy_paths(cutter, batch, record->first_path, shapes->paths.count, whole));
    for (size_t k = record->first_node; k < batch->nodes.count; k++)
        if (!LIST_PUSH(&whole->nodes, batch->nodes.items[k]))
            return ZL_NO_MEMORY;
    const size_t first = shapes->paths.items[record->first_path].first;
    shapes->points.count = batch->original.count = first;
    shapes->z.count = shapes->z.count ? first : 0;
    shapes->m.count = shapes->m.count ? first : 0;
    shapes->paths.count = record->first_path;
    batch->nodes.count = record->first_node;
    return ZL_OK;
}

zl_status antimeridian_cut(const Antimeridian *meridian, Batch *batch) {
    Cutter cutter = {.meridian = meridian, .batch = batch, .whole.layer = batch->layer};
    zl_status status = take_geometry(&cutter);
    while (status == ZL_OK && cutter.next_node < cutter.whole.nodes.count)
        status = cut_geometry(&cutter);
    batch_finish(&cutter.whole);
    free(cutter.vertices.items);
    free(cutter.edges.items);
    free(cutter.rim.items);
    arena_finish(&cutter.arena);
    return status;
}
