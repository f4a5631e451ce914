/*
 * Marks the segments and junctions that paths have in common, in linear time.
 * 1. A small filter of bits rules out most of the vertices whose point occurs only once.
 * 2. Each segment between two of the others is hashed by its ends.
 * 3. Each of those vertices is hashed, and its neighbours are compared with those of the first path
 *    that had the same point.
 */
#include "verify/shape_index.h"

#include "base/random.h"
#include "base/sort.h"
#include "geom/predicates.h"

/* The first vertex that was seen with a key. A free slot is zero. */
typedef struct VertexSlot {
    uint32_t path_plus_one, vertex;
} VertexSlot;

typedef struct VertexTable {
    VertexSlot *slots;
    size_t size;
    uint8_t *repeated; /* for each vertex: false only if neither its point nor a segment repeats */
} VertexTable;

/* Two points in either order. */
typedef struct PointPair {
    Point low, high;
} PointPair;

static PointPair point_pair(Point a, Point b) {
    return point_before(b, a) ? (PointPair){b, a} : (PointPair){a, b};
}

static bool point_pair_equal(PointPair a, PointPair b) {
    return point_equal(a.low, b.low) && point_equal(a.high, b.high);
}

static uint64_t hash_of(Point point) {
    return scramble(scramble(key_of_double(point.x)) ^ key_of_double(point.y));
}

/* Which of 64 hashes have been seen, and which more than once. */
typedef struct SeenBits {
    uint64_t once, twice;
} SeenBits;

/* Sets `repeated`, and a size that is enough for the vertices that have it set. */
static zl_status filter_repeated(VertexTable *table, const Point *points, size_t count) {
    const size_t words = count / 8 + 1;
    SeenBits *seen = NEW_ZEROED(SeenBits, words);
    if (!seen)
        return ZL_NO_MEMORY;
    size_t repeated = 0;
    for (int reading = 0; reading < 2; reading++) {
        for (size_t v = 0; v < count; v++) {
            const uint64_t hash = hash_of(points[v]), bit = UINT64_C(1) << hash % 64;
            SeenBits *word = &seen[(hash >> 32) * words >> 32];
            if (reading) {
                const bool turns_back =
                    v > 0 && v + 1 < count && point_equal(points[v - 1], points[v + 1]);
                repeated += table->repeated[v] = word->twice & bit || turns_back;
            } else {
                word->twice |= word->once & bit;
                word->once |= bit;
            }
        }
    }
    free(seen);
    table->size = 2 * repeated + 1;
    return ZL_OK;
}

/* Keys are the segment that starts at a vertex (`span` 1) or the vertex alone (0). */
static VertexSlot *find_slot(const VertexTable *table, const Point *points, uint32_t vertex,
                             uint32_t span) {
    const PointPair key = point_pair(points[vertex], points[vertex + span]);
    const uint64_t hash = hash_of(key.low) + (span ? 3 * hash_of(key.high) : 0);
    for (size_t at = hash % table->size;; at = at + 1 < table->size ? at + 1 : 0) {
        VertexSlot *slot = &table->slots[at];
        if (!slot->path_plus_one ||
            point_pair_equal(key, point_pair(points[slot->vertex], points[slot->vertex + span])))
            return slot;
    }
}

static void mark_segments(ShapeIndex *index, const VertexTable *table) {
    for (uint32_t p = 0; p < index->path_count; p++) {
        for (uint32_t v = index->paths[p].first; v < path_last(&index->paths[p]); v++) {
            if (!table->repeated[v] || !table->repeated[v + 1] ||
                point_equal(index->points[v], index->points[v + 1]))
                continue;
            VertexSlot *slot = find_slot(table, index->points, v, 1);
            if (!slot->path_plus_one) {
                *slot = (VertexSlot){p + 1, v};
                continue;
            }
            index->shares[v] |= SHARES_SEGMENT;
            index->shares[slot->vertex] |= SHARES_SEGMENT;
        }
    }
}

/* The next point along the path that is not the vertex's own; its own past the end of a line. */
static Point neighbour(const ShapeIndex *index, const Path *path, uint32_t vertex, bool forward) {
    const Point own = index->points[vertex];
    const uint32_t from = forward ? path->first : path_last(path);
    const uint32_t to = forward ? path_last(path) : path->first;
    for (uint32_t steps = 0; steps < path->count; steps++) {
        if (vertex == to && !shape_index_closes(index, path))
            break;
        vertex = vertex == to ? from : forward ? vertex + 1 : vertex - 1;
        if (!point_equal(index->points[vertex], own))
            return index->points[vertex];
    }
    return own;
}

static PointPair neighbours(const ShapeIndex *index, uint32_t path, uint32_t vertex) {
    return point_pair(neighbour(index, &index->paths[path], vertex, false),
                      neighbour(index, &index->paths[path], vertex, true));
}

/* Whether an earlier vertex of the path, next to this one, is the same point. */
static bool repeats(const ShapeIndex *index, const Path *path, uint32_t vertex) {
    if (vertex == path_last(path) && shape_index_closes(index, path))
        return true;
    return vertex > path->first && point_equal(index->points[vertex], index->points[vertex - 1]);
}

static bool same_way(Point from, Point a, Point b) {
    if (point_equal(a, from) || point_equal(b, from))
        return point_equal(a, b);
    return point_before(from, a) == point_before(from, b) && orientation(from, a, b) == 0;
}

/* What two paths with these neighbours share at a common point. */
static uint8_t meeting_at(Point point, PointPair a, PointPair b) {
    if (point_pair_equal(a, b))
        return 0;
    const bool together = (same_way(point, a.low, b.low) && same_way(point, a.high, b.high)) ||
                          (same_way(point, a.low, b.high) && same_way(point, a.high, b.low));
    return together ? SHARES_BEND : SHARES_JUNCTION;
}

/* Marks one copy of each junction and bend. */
static void mark_junctions(ShapeIndex *index, const VertexTable *table) {
    for (uint32_t p = 0; p < index->path_count; p++) {
        const Path *path = &index->paths[p];
        for (uint32_t v = path->first; v <= path_last(path); v++) {
            if (!table->repeated[v] || repeats(index, path, v))
                continue;
            VertexSlot *slot = find_slot(table, index->points, v, 0);
            if (!slot->path_plus_one)
                *slot = (VertexSlot){p + 1, v};
            else if (slot->path_plus_one != p + 1)
                index->shares[slot->vertex] |=
                    meeting_at(index->points[v], neighbours(index, p, v),
                               neighbours(index, slot->path_plus_one - 1, slot->vertex));
        }
    }
}

zl_status shape_index_find_shared(ShapeIndex *index, bool junctions) {
    if (index->shares)
        return ZL_OK;
    const size_t count = index->shapes->points.count;
    VertexTable table = {.repeated = NEW(uint8_t, count)};
    if (table.repeated && filter_repeated(&table, index->points, count) == ZL_OK)
        table.slots = NEW_ZEROED(VertexSlot, table.size);
    index->shares = table.slots ? NEW_ZEROED(uint8_t, count) : NULL;
    if (index->shares)
        mark_segments(index, &table);
    if (index->shares && junctions) {
        memset(table.slots, 0, table.size * sizeof(VertexSlot));
        mark_junctions(index, &table);
    }
    free(table.slots);
    free(table.repeated);
    return index->shares ? ZL_OK : ZL_NO_MEMORY;
}
