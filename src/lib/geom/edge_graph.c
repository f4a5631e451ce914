/* Builds the graph by hashing the ends of the edges and sorting the edges round each node. */
#include "geom/edge_graph.h"

#include "base/sort.h"
#include "geom/predicates.h"

static zl_status number_nodes(EdgeGraph *graph, Arena *arena) {
    const ArenaMark mark = arena_mark(arena);
    const int bits = 64 - __builtin_clzll((uint64_t)graph->half_count | 1);
    const size_t mask = ((size_t)1 << bits) - 1;
    uint32_t *table = TAKE(arena, uint32_t, mask + 1);
    if (!table)
        return ZL_NO_MEMORY;
    memset(table, 0xff, (mask + 1) * sizeof *table);
    for (uint32_t half = 0; half < graph->half_count; half++) {
        /* Most edges start where the one before has ended. */
        if (half && graph->vertex[half] == graph->vertex[half - 1]) {
            graph->node[half] = graph->node[half - 1];
            continue;
        }
        const Point p = edge_start(graph, half);
        const uint64_t mixed = __builtin_bswap64(key_of_double(p.x)) + key_of_double(p.y);
        size_t at = (mixed ^ mixed >> 29) * UINT64_C(0x9E3779B97F4A7C15) >> (64 - bits);
        while (table[at] != NO_EDGE && !point_equal(edge_start(graph, table[at]), p))
            at = (at + 1) & mask;
        if (table[at] == NO_EDGE) {
            table[at] = half;
            graph->node[half] = graph->node_count++;
        } else {
            graph->node[half] = graph->node[table[at]];
        }
    }
    arena_release(arena, mark);
    return ZL_OK;
}

static bool is_northward(Point from, Point to) {
    return to.y > from.y || (to.y == from.y && to.x < from.x);
}

static int compare_directions(const void *first, const void *second, void *context) {
    const EdgeGraph *graph = context;
    const uint32_t a = *(const uint32_t *)first, b = *(const uint32_t *)second;
    const Point from = edge_start(graph, a), p = edge_start(graph, a ^ 1),
                q = edge_start(graph, b ^ 1);
    const int side = is_northward(from, p) - is_northward(from, q);
    const int turn = side ? side : -orientation(from, p, q);
    return turn ? turn : (a > b) - (a < b);
}

/* Sorts one node's half-edges, and appends those that do not cancel to `out` at `used`. */
static uint32_t merge_node(EdgeGraph *graph, uint32_t *own, uint32_t count, uint32_t used) {
    if (count > 2) {
        qsort_r(own, count, sizeof *own, compare_directions, graph);
    } else if (count == 2 && compare_directions(own, own + 1, graph) > 0) {
        const uint32_t first = own[0];
        own[0] = own[1];
        own[1] = first;
    }
    for (uint32_t k = 0; k < count;) {
        const uint32_t half = own[k];
        for (; k < count && graph->node[own[k] ^ 1] == graph->node[half ^ 1]; k++)
            graph->weight[half] += own[k] & 1 ? -1 : 1;
        if (graph->weight[half]) {
            graph->place[half] = used;
            graph->out[used++] = half;
        } else if (half & 1) {
            const Point way = point_minus(edge_start(graph, half), edge_start(graph, half ^ 1));
            graph->cancelled += sqrt(point_dot(way, way));
        }
    }
    return used;
}

static void list_half_edges(EdgeGraph *graph) {
    uint32_t *end = graph->first_out;
    memset(end, 0, (graph->node_count + (size_t)1) * sizeof *end);
    for (uint32_t half = 0; half < graph->half_count; half++)
        end[graph->node[half] + 1] += graph->node[half] != graph->node[half ^ 1];
    for (uint32_t node = 0; node < graph->node_count; node++)
        end[node + 1] += end[node];
    for (uint32_t half = 0; half < graph->half_count; half++)
        if (graph->node[half] != graph->node[half ^ 1])
            graph->out[end[graph->node[half]]++] = half;
    uint32_t used = 0;
    for (uint32_t node = 0, start = 0; node < graph->node_count; node++) {
        const uint32_t stop = end[node];
        graph->first_out[node] = used;
        used = merge_node(graph, graph->out + start, stop - start, used);
        start = stop;
    }
    graph->first_out[graph->node_count] = used;
}

zl_status edge_graph_build(EdgeGraph *graph, const Point *points, const DirectedEdge *edges,
                           uint32_t count, Arena *arena) {
    if (count > MAX_SHAPE_VERTICES)
        return ZL_TOO_LARGE;
    const uint32_t halves = 2 * count;
    *graph = (EdgeGraph){.points = points,
                         .half_count = halves,
                         .vertex = TAKE(arena, uint32_t, halves),
                         .node = TAKE(arena, uint32_t, halves),
                         .weight = TAKE(arena, int32_t, halves),
                         .out = TAKE(arena, uint32_t, halves),
                         .place = TAKE(arena, uint32_t, halves)};
    if (!graph->vertex || !graph->node || !graph->weight || !graph->out || !graph->place)
        return ZL_NO_MEMORY;
    for (uint32_t half = 0; half < halves; half++) {
        graph->vertex[half] = half & 1 ? edges[half / 2].to : edges[half / 2].from;
        graph->weight[half] = 0;
    }
    TRY(number_nodes(graph, arena));
    graph->first_out = TAKE(arena, uint32_t, graph->node_count + (size_t)1);
    if (!graph->first_out)
        return ZL_NO_MEMORY;
    list_half_edges(graph);
    return ZL_OK;
}

/* For two southward half-edges that one ray crosses: whether the first is east of the second. */
static bool is_east_of(const EdgeGraph *graph, uint32_t half, uint32_t other) {
    const Point top = edge_start(graph, half), foot = edge_start(graph, half ^ 1);
    const Point other_top = edge_start(graph, other), other_foot = edge_start(graph, other ^ 1);
    if (greater(top.x, foot.x) < lesser(other_top.x, other_foot.x))
        return false;
    if (point_equal(foot, other_foot))
        return orientation(foot, other_top, top) < 0;
    return foot.y >= other_foot.y ? orientation(other_foot, other_top, foot) < 0
                                  : orientation(foot, top, other_foot) > 0;
}

static uint32_t first_from(const Keyed *sorted, uint32_t count, uint64_t key) {
    uint32_t low = 0;
    for (uint32_t high = count; low < high;) {
        const uint32_t middle = low + (high - low) / 2;
        if (sorted[middle].key < key)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

/* The rays are sorted by height, so each edge finds those that pass it by a binary search. */
zl_status edge_graph_cast(const EdgeGraph *graph, const int32_t *weight, WestRay *rays,
                          uint32_t count, Arena *arena) {
    Keyed *sorted = TAKE(arena, Keyed, count);
    if (!sorted)
        return ZL_NO_MEMORY;
    for (uint32_t k = 0; k < count; k++) {
        rays[k] = (WestRay){rays[k].from, 0, NO_EDGE};
        sorted[k] = (Keyed){key_of_double(rays[k].from.y), k};
    }
    TRY(sort_keyed(sorted, count, arena));
    for (uint32_t half = 0; count && half < graph->half_count; half++) {
        const Point top = edge_start(graph, half), foot = edge_start(graph, half ^ 1);
        if (!weight[half] || top.y <= foot.y)
            continue;
        const uint64_t end = key_of_double(top.y);
        const double west = lesser(top.x, foot.x), east = greater(top.x, foot.x);
        for (uint32_t k = first_from(sorted, count, key_of_double(foot.y));
             k < count && sorted[k].key < end; k++) {
            WestRay *ray = &rays[sorted[k].index];
            if (ray->from.x < west ||
                (ray->from.x <= east && orientation(foot, top, ray->from) >= 0))
                continue;
            ray->winding += weight[half];
            if (ray->nearest == NO_EDGE || is_east_of(graph, half, ray->nearest))
                ray->nearest = half;
        }
    }
    return ZL_OK;
}
