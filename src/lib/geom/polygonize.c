/*
 * 1. Edges that are run once each way cancel (edge_graph.c).
 * 2. Winding numbers spread from node to node through each connected part of the graph. A ray from
 *    the part's westernmost node gives the number outside it.
 * 3. The outline is the half-edges with area on their left alone. Taking the sharpest left turn at
 *    each node, they form loops that each border one connected area.
 * 4. A loop is split where it touches itself, into at most one shell and some holes. The holes of
 *    a loop without a shell go to the area that a ray from it meets first.
 *
 * The cost is linear, plus the number of times that the rays cross an edge.
 */
#include "geom/polygonize.h"

#include "base/sort.h"
#include "geom/edge_graph.h"
#include "geom/predicates.h"

#define UNSEEN UINT32_MAX

typedef struct Windings {
    const EdgeGraph *graph;
    int32_t *left; /* for each half-edge, the winding number on its left, up to its part's offset */
    uint32_t *part; /* for each node */
    uint32_t *stack;
} Windings;

/* Fills in `left` for the part that this half-edge is in, and returns its westernmost node. */
static uint32_t spread_windings(const Windings *windings, uint32_t start, uint32_t part) {
    const EdgeGraph *graph = windings->graph;
    uint32_t west = start, pending = 0;
    windings->left[start] = 0;
    windings->part[graph->node[start]] = part;
    windings->stack[pending++] = start;
    while (pending) {
        const uint32_t first = windings->stack[--pending];
        if (point_before(edge_start(graph, first), edge_start(graph, west)))
            west = first;
        uint32_t half = first;
        do {
            const int32_t right = windings->left[half] - graph->weight[half];
            if (windings->part[graph->node[half ^ 1]] == UNSEEN) {
                windings->part[graph->node[half ^ 1]] = part;
                windings->left[half ^ 1] = right;
                windings->stack[pending++] = half ^ 1;
            }
            half = edge_clockwise(graph, half);
            windings->left[half] = right;
        } while (half != first);
    }
    return graph->node[west];
}

/* Sets outline[h] to 1 for the half-edges that have area on their left and none on their right. */
static zl_status find_outline(const EdgeGraph *graph, int32_t *outline, bool *overlapped,
                              Arena *arena) {
    const uint32_t nodes = graph->node_count;
    const Windings windings = {graph, outline, TAKE(arena, uint32_t, nodes),
                               TAKE(arena, uint32_t, nodes)};
    /* A part has three nodes or more. */
    WestRay *rays = TAKE(arena, WestRay, nodes / 3);
    int32_t *outside = TAKE(arena, int32_t, nodes / 3);
    if (!windings.part || !windings.stack || !rays || !outside)
        return ZL_NO_MEMORY;
    memset(windings.part, 0xff, nodes * sizeof *windings.part);
    uint32_t parts = 0;
    for (uint32_t half = 0; half < graph->half_count; half++) {
        if (!graph->weight[half] || windings.part[graph->node[half]] != UNSEEN)
            continue;
        if (parts == nodes / 3)
            return ZL_INVALID;
        const uint32_t west = spread_windings(&windings, half, parts);
        const uint32_t lowest = graph->out[graph->first_out[west]];
        rays[parts] = (WestRay){.from = edge_start(graph, lowest)};
        outside[parts++] = windings.left[lowest] - graph->weight[lowest];
    }
    if (parts > 1)
        TRY(edge_graph_cast(graph, graph->weight, rays, parts, arena));
    for (uint32_t half = 0; half < graph->half_count; half++) {
        if (!graph->weight[half]) {
            outline[half] = 0;
            continue;
        }
        const uint32_t part = windings.part[graph->node[half]];
        const int32_t left = windings.left[half] - outside[part] + rays[part].winding;
        *overlapped |= left < 0 || left > 1;
        outline[half] = left != 0 && left == graph->weight[half];
    }
    return ZL_OK;
}

/* Round each node, the outline must leave and arrive by turns. Edges that cross can break that. */
static bool is_closed(const EdgeGraph *graph, const int32_t *outline) {
    for (uint32_t node = 0; node < graph->node_count; node++) {
        int last = 0, sum = 0;
        for (uint32_t k = graph->first_out[node]; k < graph->first_out[node + 1]; k++) {
            const int way = outline[graph->out[k]] - outline[graph->out[k] ^ 1];
            if (way && way == last)
                return false;
            last = way ? way : last;
            sum += way;
        }
        if (sum)
            return false;
    }
    return true;
}

typedef struct RingTracer {
    const EdgeGraph *graph;
    const int32_t *outline;
    TracedRings *traced; /* until the rings are ordered, a ring's `feature` is its loop */
    uint32_t vertex_count, loop_count;
    uint32_t *loop;  /* for each half-edge */
    uint32_t *walk;  /* the half-edges of the present loop that are in no ring yet */
    uint32_t *depth; /* for each node on the walk, its place there */
    uint32_t *shell; /* for each loop, the ring that is its shell, or UNSEEN */
    Point *west;     /* for each loop, its westernmost point */
} RingTracer;

/* Makes a ring of the walk from `first` to before `end`, which passes no node twice. */
static void add_ring(RingTracer *tracer, uint32_t first, uint32_t end) {
    const EdgeGraph *graph = tracer->graph;
    const uint32_t *walk = tracer->walk + first, count = end - first, loop = tracer->loop_count;
    uint32_t lowest = 0, west = 0;
    for (uint32_t k = 0; k < count; k++) {
        tracer->depth[graph->node[walk[k]]] = UNSEEN;
        if (graph->vertex[walk[k]] < graph->vertex[walk[lowest]])
            lowest = k;
        if (point_before(edge_start(graph, walk[k]), edge_start(graph, walk[west])))
            west = k;
    }
    const Point corner = edge_start(graph, walk[west]);
    const bool is_shell = orientation(edge_start(graph, walk[west ? west - 1 : count - 1]), corner,
                                      edge_start(graph, walk[west] ^ 1)) > 0;
    TracedRings *traced = tracer->traced;
    if (is_shell)
        tracer->shell[loop] = traced->count;
    if (point_before(corner, tracer->west[loop]))
        tracer->west[loop] = corner;
    traced->rings[traced->count++] =
        (Path){tracer->vertex_count, count, loop, is_shell ? PATH_SHELL : PATH_HOLE};
    for (uint32_t k = lowest; k < lowest + count; k++)
        traced->vertices[tracer->vertex_count++] = graph->vertex[walk[k < count ? k : k - count]];
}

static void trace_loop(RingTracer *tracer, uint32_t half) {
    const EdgeGraph *graph = tracer->graph;
    uint32_t length = 0;
    tracer->shell[tracer->loop_count] = UNSEEN;
    tracer->west[tracer->loop_count] = edge_start(graph, half);
    while (tracer->loop[half] == UNSEEN) {
        tracer->loop[half] = tracer->loop_count;
        tracer->depth[graph->node[half]] = length;
        tracer->walk[length++] = half;
        const uint32_t again = tracer->depth[graph->node[half ^ 1]];
        if (again != UNSEEN) {
            add_ring(tracer, again, length);
            length = again;
        }
        half ^= 1;
        do
            half = edge_clockwise(graph, half);
        while (!tracer->outline[half]);
    }
    tracer->loop_count++;
}

/* Gives each loop without a shell that of the area around it. */
static zl_status find_shells(const RingTracer *tracer, Arena *arena) {
    WestRay *rays = TAKE(arena, WestRay, tracer->loop_count);
    Keyed *loops = TAKE(arena, Keyed, tracer->loop_count);
    if (!rays || !loops)
        return ZL_NO_MEMORY;
    uint32_t count = 0;
    for (uint32_t loop = 0; loop < tracer->loop_count; loop++)
        if (tracer->shell[loop] == UNSEEN)
            loops[count++] = (Keyed){key_of_double(tracer->west[loop].x), loop};
    /* A ray meets only loops that reach farther west, and those have their shells by then. */
    TRY(sort_keyed(loops, count, arena));
    for (uint32_t k = 0; k < count; k++)
        rays[k].from = tracer->west[loops[k].index];
    TRY(edge_graph_cast(tracer->graph, tracer->outline, rays, count, arena));
    for (uint32_t k = 0; k < count; k++) {
        if (rays[k].nearest == NO_EDGE)
            return ZL_INVALID;
        tracer->shell[loops[k].index] = tracer->shell[tracer->loop[rays[k].nearest]];
        if (tracer->shell[loops[k].index] == UNSEEN)
            return ZL_INVALID;
    }
    return ZL_OK;
}

static zl_status order_rings(const RingTracer *tracer, Arena *arena) {
    TracedRings *traced = tracer->traced;
    Keyed *order = TAKE(arena, Keyed, traced->count);
    Path *rings = TAKE(arena, Path, traced->count);
    if (!order || !rings)
        return ZL_NO_MEMORY;
    for (uint32_t k = 0; k < traced->count; k++) {
        const Path *ring = &traced->rings[k];
        order[k] = (Keyed){ring->kind == PATH_HOLE ? traced->vertices[ring->first] + 1 : 0, k};
    }
    TRY(sort_keyed(order, traced->count, arena));
    for (uint32_t k = 0; k < traced->count; k++) {
        const uint32_t shell = tracer->shell[traced->rings[order[k].index].feature];
        order[k].key = (uint64_t)traced->vertices[traced->rings[shell].first] << 32 | shell;
    }
    TRY(sort_keyed(order, traced->count, arena));
    for (uint32_t k = 0; k < traced->count; k++)
        rings[k] = traced->rings[order[k].index];
    traced->rings = rings;
    return ZL_OK;
}

zl_status polygonize(const Point *points, const DirectedEdge *edges, uint32_t count, Arena *arena,
                     TracedRings *traced) {
    EdgeGraph graph;
    TRY(edge_graph_build(&graph, points, edges, count, arena));
    int32_t *outline = TAKE(arena, int32_t, graph.half_count);
    /* A ring has three edges or more. */
    *traced = (TracedRings){TAKE(arena, uint32_t, count), TAKE(arena, Path, count / 3), 0,
                            graph.cancelled, false};
    RingTracer tracer = {.graph = &graph,
                         .outline = outline,
                         .traced = traced,
                         .loop = TAKE(arena, uint32_t, graph.half_count),
                         .walk = TAKE(arena, uint32_t, count),
                         .depth = TAKE(arena, uint32_t, graph.node_count),
                         .shell = TAKE(arena, uint32_t, count / 3),
                         .west = TAKE(arena, Point, count / 3)};
    if (!outline || !traced->vertices || !traced->rings || !tracer.loop || !tracer.walk ||
        !tracer.depth || !tracer.shell || !tracer.west)
        return ZL_NO_MEMORY;
    TRY(find_outline(&graph, outline, &traced->overlapped, arena));
    if (!is_closed(&graph, outline))
        return ZL_INVALID;
    memset(tracer.loop, 0xff, graph.half_count * sizeof *tracer.loop);
    memset(tracer.depth, 0xff, graph.node_count * sizeof *tracer.depth);
    for (uint32_t half = 0; half < graph.half_count; half++)
        if (outline[half] && tracer.loop[half] == UNSEEN)
            trace_loop(&tracer, half);
    if (traced->count == 1 && traced->rings->kind == PATH_SHELL)
        return ZL_OK;
    TRY(find_shells(&tracer, arena));
    return order_rings(&tracer, arena);
}
