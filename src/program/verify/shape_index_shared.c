/* Finds the segments and junctions that the paths of an atlas have in common, by hashing. */
#include "verify/shape_index.h"

#include "base/random.h"
#include "base/sort.h"
#include "geom/predicates.h"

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

static void mark_segments(Atlas *atlas, const Table *table) {
    for (uint32_t p = 0; p < atlas->path_count; p++) {
        for (uint32_t v = atlas->paths[p].first; v < path_last(&atlas->paths[p]); v++) {
            if (point_equal(atlas->points[v], atlas->points[v + 1]))
                continue;
            Slot *slot = find_slot(table, atlas->points, v, 1);
            if (!slot->path_plus_one) {
                *slot = (Slot){p + 1, v};
                continue;
            }
            atlas->shares[v] |= SHARES_SEGMENT;
            atlas->shares[slot->vertex] |= SHARES_SEGMENT;
        }
    }
}

/* The next point along the path that is not the vertex's own; its own past the end of a line. */
static Point neighbour(const Atlas *atlas, const Path *path, uint32_t vertex, bool forward) {
    const Point own = atlas->points[vertex];
    const uint32_t from = forward ? path->first : path_last(path);
    const uint32_t to = forward ? path_last(path) : path->first;
    for (uint32_t steps = 0; steps < path->count; steps++) {
        if (vertex == to && !atlas_closes(atlas, path))
            break;
        vertex = vertex == to ? from : forward ? vertex + 1 : vertex - 1;
        if (!point_equal(atlas->points[vertex], own))
            return atlas->points[vertex];
    }
    return own;
}

static Couple neighbours(const Atlas *atlas, uint32_t path, uint32_t vertex) {
    return couple_of(neighbour(atlas, &atlas->paths[path], vertex, false),
                     neighbour(atlas, &atlas->paths[path], vertex, true));
}

/* Whether an earlier vertex of the path, next to this one, is the same point. */
static bool repeats(const Atlas *atlas, const Path *path, uint32_t vertex) {
    if (vertex == path_last(path) && atlas_closes(atlas, path))
        return true;
    return vertex > path->first && point_equal(atlas->points[vertex], atlas->points[vertex - 1]);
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
static void mark_junctions(Atlas *atlas, const Table *table) {
    for (uint32_t p = 0; p < atlas->path_count; p++) {
        const Path *path = &atlas->paths[p];
        for (uint32_t v = path->first; v <= path_last(path); v++) {
            if (repeats(atlas, path, v))
                continue;
            Slot *slot = find_slot(table, atlas->points, v, 0);
            if (!slot->path_plus_one)
                *slot = (Slot){p + 1, v};
            else if (slot->path_plus_one != p + 1)
                atlas->shares[slot->vertex] |=
                    meeting_at(atlas->points[v], neighbours(atlas, p, v),
                               neighbours(atlas, slot->path_plus_one - 1, slot->vertex));
        }
    }
}

zl_status atlas_find_shares(Atlas *atlas, bool junctions) {
    if (atlas->shares)
        return ZL_OK;
    const size_t count = atlas->shapes->points.count;
    const Table table = {NEW_ZEROED(Slot, 2 * count + 1), 2 * count + 1};
    atlas->shares = table.slots ? NEW_ZEROED(uint8_t, count) : NULL;
    if (atlas->shares)
        mark_segments(atlas, &table);
    if (atlas->shares && junctions) {
        memset(table.slots, 0, table.size * sizeof(Slot));
        mark_junctions(atlas, &table);
    }
    free(table.slots);
    return atlas->shares ? ZL_OK : ZL_NO_MEMORY;
}
