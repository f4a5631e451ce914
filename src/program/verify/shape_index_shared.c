/* Finds the segments and junctions that the paths of an atlas have in common, by hashing. */
#include "verify/shape_index.h"

#include "base/random.h"
#include "base/sort.h"
#include "geom/predicates.h"

/* A vertex that stands for all later ones with its key. A free slot is zero. */
typedef struct VertexSlot {
    uint32_t path_plus_one, vertex;
} VertexSlot;

typedef struct VertexTable {
    VertexSlot *slots;
    size_t size;
} VertexTable;

/* Two points in either order. */
typedef struct Couple {
    Point low, high;
} Couple;

static Couple couple_of(Point a, Point b) {
    return point_before(b, a) ? (Couple){b, a} : (Couple){a, b};
}

static bool couple_equal(Couple a, Couple b) {
    return point_equal(a.low, b.low) && point_equal(a.high, b.high);
}

/* Keys are the segment that starts at a vertex (`span` 1) or the vertex alone (0). */
static VertexSlot *find_slot(const VertexTable *table, const Point *points, uint32_t vertex,
                             uint32_t span) {
    const Couple key = couple_of(points[vertex], points[vertex + span]);
    uint64_t hash = scramble(key_of_double(key.low.x));
    hash = scramble(hash ^ key_of_double(key.low.y));
    hash = scramble(hash ^ key_of_double(key.high.x));
    hash = scramble(hash ^ key_of_double(key.high.y));
    for (size_t at = hash % table->size;; at = at + 1 < table->size ? at + 1 : 0) {
        VertexSlot *slot = &table->slots[at];
        if (!slot->path_plus_one ||
            couple_equal(key, couple_of(points[slot->vertex], points[slot->vertex + span])))
            return slot;
    }
}

static void mark_segments(ShapeIndex *shape_index, const VertexTable *table) {
    for (uint32_t p = 0; p < shape_index->path_count; p++) {
        for (uint32_t v = shape_index->paths[p].first; v < path_last(&shape_index->paths[p]); v++) {
            if (point_equal(shape_index->points[v], shape_index->points[v + 1]))
                continue;
            VertexSlot *slot = find_slot(table, shape_index->points, v, 1);
            if (!slot->path_plus_one) {
                *slot = (VertexSlot){p + 1, v};
                continue;
            }
            shape_index->shares[v] |= SHARES_SEGMENT;
            shape_index->shares[slot->vertex] |= SHARES_SEGMENT;
        }
    }
}

/* The next point along the path that is not the vertex's own; its own past the end of a line. */
static Point neighbour(const ShapeIndex *shape_index, const Path *path, uint32_t vertex,
                       bool forward) {
    const Point own = shape_index->points[vertex];
    const uint32_t from = forward ? path->first : path_last(path);
    const uint32_t to = forward ? path_last(path) : path->first;
    for (uint32_t steps = 0; steps < path->count; steps++) {
        if (vertex == to && !shape_index_closes(shape_index, path))
            break;
        vertex = vertex == to ? from : forward ? vertex + 1 : vertex - 1;
        if (!point_equal(shape_index->points[vertex], own))
            return shape_index->points[vertex];
    }
    return own;
}

static Couple neighbours(const ShapeIndex *shape_index, uint32_t path, uint32_t vertex) {
    return couple_of(neighbour(shape_index, &shape_index->paths[path], vertex, false),
                     neighbour(shape_index, &shape_index->paths[path], vertex, true));
}

/* Whether an earlier vertex of the path, next to this one, is the same point. */
static bool repeats(const ShapeIndex *shape_index, const Path *path, uint32_t vertex) {
    if (vertex == path_last(path) && shape_index_closes(shape_index, path))
        return true;
    return vertex > path->first &&
           point_equal(shape_index->points[vertex], shape_index->points[vertex - 1]);
}

static bool same_way(Point from, Point a, Point b) {
    if (point_equal(a, from) || point_equal(b, from))
        return point_equal(a, b);
    return point_before(from, a) == point_before(from, b) && orientation(from, a, b) == 0;
}

/* What two paths with these neighbours share at a common point. */
static uint8_t meeting_at(Point point, Couple a, Couple b) {
    if (couple_equal(a, b))
        return 0;
    const bool together = (same_way(point, a.low, b.low) && same_way(point, a.high, b.high)) ||
                          (same_way(point, a.low, b.high) && same_way(point, a.high, b.low));
    return together ? SHARES_BEND : SHARES_JUNCTION;
}

/* Marks one copy of each junction and bend. */
static void mark_junctions(ShapeIndex *shape_index, const VertexTable *table) {
    for (uint32_t p = 0; p < shape_index->path_count; p++) {
        const Path *path = &shape_index->paths[p];
        for (uint32_t v = path->first; v <= path_last(path); v++) {
            if (repeats(shape_index, path, v))
                continue;
            VertexSlot *slot = find_slot(table, shape_index->points, v, 0);
            if (!slot->path_plus_one)
                *slot = (VertexSlot){p + 1, v};
            else if (slot->path_plus_one != p + 1)
                shape_index->shares[slot->vertex] |=
                    meeting_at(shape_index->points[v], neighbours(shape_index, p, v),
                               neighbours(shape_index, slot->path_plus_one - 1, slot->vertex));
        }
    }
}

zl_status shape_index_find_shared(ShapeIndex *shape_index, bool junctions) {
    if (shape_index->shares)
        return ZL_OK;
    const size_t count = shape_index->shapes->points.count;
    const VertexTable table = {NEW_ZEROED(VertexSlot, 2 * count + 1), 2 * count + 1};
    shape_index->shares = table.slots ? NEW_ZEROED(uint8_t, count) : NULL;
    if (shape_index->shares)
        mark_segments(shape_index, &table);
    if (shape_index->shares && junctions) {
        memset(table.slots, 0, table.size * sizeof(VertexSlot));
        mark_junctions(shape_index, &table);
    }
    free(table.slots);
    return shape_index->shares ? ZL_OK : ZL_NO_MEMORY;
}
