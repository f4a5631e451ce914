/*
 * A line keeps its runs of vertices inside the box. A ring has its other vertices moved to the
 * nearest point of the rim, which changes no winding number inside. For the tile itself, the edges
 * along the rim are added up, so that those which run to and fro cancel, and polygonize() makes
 * shells and holes of the rest. The cost is linear, plus that of sorting the points on the rim.
 */
#include "commands/tiles/clip.h"

#include "base/sort.h"

/* The sides of a box, counter-clockwise from its low corner. */
enum { LOW_Y = 1, HIGH_X = 2, HIGH_Y = 4, LOW_X = 8 };

static unsigned sides_of(Box box, Point p) {
    return (p.y == box.low.y) * LOW_Y | (p.x == box.high.x) * HIGH_X |
           (p.y == box.high.y) * HIGH_Y | (p.x == box.low.x) * LOW_X;
}

static bool clip_line(const TilePiece *piece, Box box, TilePieces *clipped) {
    for (uint32_t first = 0, end = 0; first < piece->count; first = ++end) {
        TilePiece run = *piece;
        for (run.box = EMPTY_BOX; end < piece->count && box_holds(box, piece->points[end]); end++)
            run.box = box_with(run.box, piece->points[end]);
        run.points += first;
        run.count = end - first;
        if (run.count > 1 && !LIST_PUSH(clipped, run))
            return false;
    }
    return true;
}

/* Of three points in a row on one side, the middle one is left out. Returns the count. */
static uint32_t move_into_box(const TilePiece *ring, Box box, Point *moved) {
    uint32_t count = 0;
    for (uint32_t k = 0; k < ring->count; k++) {
        const Point p = {lesser(greater(ring->points[k].x, box.low.x), box.high.x),
                         lesser(greater(ring->points[k].y, box.low.y), box.high.y)};
        if (count && point_equal(moved[count - 1], p))
            continue;
        const unsigned sides = sides_of(box, p);
        if (sides && count > 1 &&
            (sides & sides_of(box, moved[count - 1]) & sides_of(box, moved[count - 2])))
            count--;
        if (!count || !point_equal(moved[count - 1], p))
            moved[count++] = p;
    }
    return count > 1 && point_equal(moved[0], moved[count - 1]) ? count - 1 : count;
}

static bool clip_ring(const TilePiece *ring, Box box, Arena *arena, TilePieces *clipped) {
    Point *moved = TAKE(arena, Point, ring->count);
    if (!moved)
        return false;
    TilePiece piece = *ring;
    piece.points = moved;
    piece.count = move_into_box(ring, box, moved);
    piece.box = EMPTY_BOX;
    piece.fills = true;
    double along_first_side = 0; /* how far the ring runs along it, less the way back */
    for (uint32_t k = 0, last = piece.count - 1; k < piece.count; last = k++) {
        piece.box = box_with(piece.box, moved[k]);
        const unsigned sides =
            piece.fills ? sides_of(box, moved[last]) & sides_of(box, moved[k]) : 0;
        piece.fills = sides;
        along_first_side += sides & LOW_Y ? moved[k].x - moved[last].x : 0;
    }
    return (piece.fills && along_first_side == 0) || LIST_PUSH(clipped, piece);
}

bool clip_piece(const TilePiece *piece, Box box, Arena *arena, TilePieces *clipped) {
    if (!box_meets(box, piece->box))
        return true;
    if (box_holds(box, piece->box.low) && box_holds(box, piece->box.high) && !piece->fills)
        return LIST_PUSH(clipped, *piece);
    return piece->kind >= PATH_SHELL ? clip_ring(piece, box, arena, clipped)
                                     : clip_line(piece, box, clipped);
}

/* What happens at a place on the rim: an edge along it ends or starts, or a vertex is needed. */
enum { RIM_EDGE_ENDS, RIM_VERTEX, RIM_EDGE_STARTS };

typedef struct RimTracer {
    Box box;
    Point *points;
    DirectedEdge *edges;
    Keyed *events; /* keyed by the way round the rim from its low corner */
    uint32_t point_count, edge_count, event_count;
} RimTracer;

static void add_rim_event(RimTracer *tracer, Point p, unsigned sides, uint32_t event) {
    const Box box = tracer->box;
    const double side = box.high.x - box.low.x;
    const double way = sides & LOW_Y    ? p.x - box.low.x
                       : sides & HIGH_X ? side + p.y - box.low.y
                       : sides & HIGH_Y ? 2 * side + box.high.x - p.x
                                        : 3 * side + box.high.y - p.y;
    tracer->events[tracer->event_count++] = (Keyed){(uint64_t)way, event};
}

static Point rim_point(Box box, double way) {
    const double side = box.high.x - box.low.x;
    return way <= side       ? (Point){box.low.x + way, box.low.y}
           : way <= 2 * side ? (Point){box.high.x, box.low.y + way - side}
           : way <= 3 * side ? (Point){box.high.x - (way - 2 * side), box.high.y}
                             : (Point){box.low.x, box.high.y - (way - 3 * side)};
}

static void add_clipped_ring(RimTracer *tracer, const TilePiece *ring) {
    const uint32_t first = tracer->point_count;
    memcpy(tracer->points + first, ring->points, ring->count * sizeof(Point));
    tracer->point_count += ring->count;
    for (uint32_t k = 0; k < ring->count; k++) {
        const uint32_t next = k + 1 < ring->count ? k + 1 : 0;
        const Point from = ring->points[k], to = ring->points[next];
        const unsigned leaves = sides_of(tracer->box, from), reaches = sides_of(tracer->box, to);
        if (leaves & reaches) {
            add_rim_event(tracer, from, leaves & reaches, RIM_EDGE_STARTS);
            add_rim_event(tracer, to, leaves & reaches, RIM_EDGE_ENDS);
            continue;
        }
        tracer->edges[tracer->edge_count++] = (DirectedEdge){first + k, first + next};
        if (leaves)
            add_rim_event(tracer, from, leaves, RIM_VERTEX);
        if (reaches)
            add_rim_event(tracer, to, reaches, RIM_VERTEX);
    }
}

/* Adds an edge between two vertices on the rim wherever the polygon's area lies along it. */
static zl_status add_rim_edges(RimTracer *tracer, Arena *arena) {
    const uint64_t side = (uint64_t)(tracer->box.high.x - tracer->box.low.x);
    for (uint64_t corner = 0; corner <= 4; corner++)
        tracer->events[tracer->event_count++] = (Keyed){corner * side, RIM_VERTEX};
    TRY(sort_keyed(tracer->events, tracer->event_count, arena));
    int winding = 0, since_vertex = 0;
    for (uint32_t k = 0; k < tracer->event_count;) {
        const uint64_t way = tracer->events[k].key;
        bool is_vertex = false;
        for (; k < tracer->event_count && tracer->events[k].key == way; k++) {
            winding += (int)tracer->events[k].index - RIM_VERTEX;
            is_vertex |= tracer->events[k].index == RIM_VERTEX;
        }
        if (!is_vertex)
            continue;
        const uint32_t vertex = tracer->point_count++;
        tracer->points[vertex] = rim_point(tracer->box, (double)way);
        if (since_vertex > 0)
            tracer->edges[tracer->edge_count++] = (DirectedEdge){vertex - 1, vertex};
        since_vertex = winding;
    }
    return ZL_OK;
}

zl_status trace_clipped_rings(const TilePiece *pieces, size_t count, Box box, Arena *arena,
                              const Point **points, TracedRings *traced) {
    size_t room = 5;
    for (size_t k = 0; k < count; k++)
        room += pieces[k].kind >= PATH_SHELL ? 2 * (size_t)pieces[k].count : 0;
    RimTracer tracer = {.box = box,
                        .points = TAKE(arena, Point, room),
                        .edges = TAKE(arena, DirectedEdge, room),
                        .events = TAKE(arena, Keyed, room)};
    if (!tracer.points || !tracer.edges || !tracer.events)
        return ZL_NO_MEMORY;
    for (size_t k = 0; k < count; k++)
        if (pieces[k].kind >= PATH_SHELL)
            add_clipped_ring(&tracer, &pieces[k]);
    TRY(add_rim_edges(&tracer, arena));
    *points = tracer.points;
    *traced = (TracedRings){0};
    return tracer.edge_count
               ? polygonize(tracer.points, tracer.edges, tracer.edge_count, arena, traced)
               : ZL_OK;
}
