/* Finds the segments and junctions that the paths of a drawing have in common, by hashing. */
#include "job/check/drawing.h"

#include "base/random.h"
#include "base/sort.h"

/* A vertex that stands for all later ones with its key. A free slot is zero. */
typedef struct Slot {
    uint32_t path_plus_one, vertex;
} Slot;

typedef struct Table {
    Slot *slots;
    size_t size;
} Table;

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
static Slot *find_slot(const Table *table, const Point *points, uint32_t vertex, uint32_t span) {
    const Couple key = couple_of(points[vertex], points[vertex + span]);
    uint64_t hash = scramble(key_of_double(key.low.x));
    hash = scramble(hash ^ key_of_double(key.low.y));
    hash = scramble(hash ^ key_of_double(key.high.x));
    hash = scramble(hash ^ key_of_double(key.high.y));
    for (size_t at = hash % table->size;; at = at + 1 < table->size ? at + 1 : 0) {
        Slot *slot = &table->slots[at];
        if (!slot->path_plus_one ||
            couple_equal(key, couple_of(points[slot->vertex], points[slot->vertex + span])))
            return slot;
    }
}

static void mark_segments(Drawing *drawing, const Table *table) {
    for (uint32_t p = 0; p < drawing->path_count; p++) {
        for (uint32_t v = drawing->paths[p].first; v < path_last(&drawing->paths[p]); v++) {
            if (point_equal(drawing->points[v], drawing->points[v + 1]))
                continue;
            Slot *slot = find_slot(table, drawing->points, v, 1);
            if (!slot->path_plus_one) {
                *slot = (Slot){p + 1, v};
                continue;
            }
            drawing->shares[v] |= SHARES_SEGMENT;
            drawing->shares[slot->vertex] |= SHARES_SEGMENT;
        }
    }
}

/* The next point along the path that is not the vertex's own; its own past the end of a line. */
static Point neighbour(const Drawing *drawing, const Path *path, uint32_t vertex, bool forward) {
    const Point own = drawing->points[vertex];
    const uint32_t from = forward ? path->first : path_last(path);
    const uint32_t to = forward ? path_last(path) : path->first;
    for (uint32_t steps = 0; steps < path->count; steps++) {
        if (vertex == to && !drawing_closes(drawing, path))
            break;
        vertex = vertex == to ? from : forward ? vertex + 1 : vertex - 1;
        if (!point_equal(drawing->points[vertex], own))
            return drawing->points[vertex];
    }
    return own;
}

static Couple neighbours(const Drawing *drawing, uint32_t path, uint32_t vertex) {
    return couple_of(neighbour(drawing, &drawing->paths[path], vertex, false),
                     neighbour(drawing, &drawing->paths[path], vertex, true));
}

/* Whether an earlier vertex of the path, next to this one, is the same point. */
static bool repeats(const Drawing *drawing, const Path *path, uint32_t vertex) {
    if (vertex == path_last(path) && drawing_closes(drawing, path))
        return true;
    return vertex > path->first &&
           point_equal(drawing->points[vertex], drawing->points[vertex - 1]);
}

/* Marks one copy of each junction. */
static void mark_junctions(Drawing *drawing, const Table *table) {
    for (uint32_t p = 0; p < drawing->path_count; p++) {
        const Path *path = &drawing->paths[p];
        for (uint32_t v = path->first; v <= path_last(path); v++) {
            if (repeats(drawing, path, v))
                continue;
            Slot *slot = find_slot(table, drawing->points, v, 0);
            if (!slot->path_plus_one)
                *slot = (Slot){p + 1, v};
            else if (slot->path_plus_one != p + 1 &&
                     !couple_equal(neighbours(drawing, p, v),
                                   neighbours(drawing, slot->path_plus_one - 1, slot->vertex)))
                drawing->shares[slot->vertex] |= SHARES_JUNCTION;
        }
    }
}

zl_status drawing_find_shares(Drawing *drawing, bool junctions) {
    if (drawing->shares)
        return ZL_OK;
    const size_t count = drawing->shapes->points.count;
    const Table table = {NEW_ZEROED(Slot, 2 * count + 1), 2 * count + 1};
    drawing->shares = table.slots ? NEW_ZEROED(uint8_t, count) : NULL;
    if (drawing->shares)
        mark_segments(drawing, &table);
    if (drawing->shares && junctions) {
        memset(table.slots, 0, table.size * sizeof(Slot));
        mark_junctions(drawing, &table);
    }
    free(table.slots);
    return drawing->shares ? ZL_OK : ZL_NO_MEMORY;
}
