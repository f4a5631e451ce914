/*
 * Finds the vertices that are at one place. They are hashed into a few parts, each small enough for
 * the cache and searched in source order by one thread, so the first twin is always the id.
 */
#include "topology/build.h"

#include "base/random.h"

#include <string.h>

enum { MANY_PARTS = 32, FEW_VERTICES = 1 << 17, NO_PART = 255, BATCH = 32 };

typedef struct Hashing {
    Network *network;
    uint8_t *part; /* for each vertex; NULL where twins are not sought */
    unsigned part_count;
} Hashing;

/* How many of the path's vertices stand for themselves: a ring's closing vertex does not. */
static uint32_t own_count(const Network *network, const Path *path) {
    return path->count - path_is_ring(network->scene.shapes, path);
}

/* Of each run of equal points one stays: the first, or the last if it ends a line. */
static void mark_repeats(Network *network, const Path *path) {
    const Point *points = network->points + path->first;
    uint8_t *marks = network->marks + path->first;
    const uint32_t last = path->count - 1;
    if (network->scene.time) {
        /* A stop has a beginning and an end; only the guard cannot have the fixes between. */
        for (uint32_t k = 1; network->guarded && k < last; k++)
            marks[k] =
                point_equal(points[k], points[k - 1]) && point_equal(points[k], points[k + 1]);
        return;
    }
    uint32_t left = path->count, k = 1, tail = last;
    for (; tail > 1 && point_equal(points[tail - 1], points[last]); left--)
        marks[--tail] = MARK_REPEAT;
    for (; k < tail; k++) {
        marks[k] = point_equal(points[k], points[k - 1]);
        left -= marks[k];
    }
    /* What is not a proper ring is left as it is. */
    if (path->kind >= PATH_SHELL && (left < 4 || !path_is_ring(network->scene.shapes, path)))
        memset(marks, MARK_PINNED, path->count);
}

static uint64_t hash_of(Point point, uint32_t feature) {
    const double coordinates[2] = {point.x + 0.0, point.y + 0.0}; /* -0 becomes 0 */
    uint64_t bits[2];
    memcpy(bits, coordinates, sizeof bits);
    return scramble(scramble(bits[0] + feature) ^ bits[1]);
}

static zl_status hash_paths(void *context, size_t first, size_t end, Worker *worker) {
    (void)worker;
    const Hashing *hashing = context;
    Network *network = hashing->network;
    for (const Path *path = network->paths + first; path < network->paths + end; path++) {
        mark_repeats(network, path);
        const uint32_t feature = network->scene.scope == SCOPE_ALL ? 0 : path->feature;
        const uint32_t own_end = path->first + own_count(network, path);
        for (uint32_t v = path->first; v < path->first + path->count; v++) {
            if (!hashing->part) {
                network->twin[v] = v;
                continue;
            }
            const uint64_t hash = hash_of(network->points[v], feature);
            const bool sought = v < own_end && !(network->marks[v] & MARK_REPEAT);
            network->twin[v] = (uint32_t)hash;
            hashing->part[v] =
                sought ? (uint8_t)((hash >> 32) & (hashing->part_count - 1)) : NO_PART;
        }
    }
    return ZL_OK;
}

static uint32_t feature_of(const Network *network, uint32_t vertex) {
    size_t low = 0, high = network->scene.shapes->paths.count;
    while (high - low > 1) {
        const size_t middle = low + (high - low) / 2;
        *(network->paths[middle].first <= vertex ? &low : &high) = middle;
    }
    return network->paths[low].feature;
}

static bool are_twins(const Network *network, uint32_t a, uint32_t b) {
    return point_equal(network->points[a], network->points[b]) &&
           (network->scene.scope == SCOPE_ALL || feature_of(network, a) == feature_of(network, b));
}

/* An entry is a vertex plus one in its low bits, and some of its hash in the others. */
typedef struct Table {
    uint32_t *entries;
    uint32_t size, vertex_mask;
} Table;

static void enter(Network *network, const Table *table, uint32_t vertex) {
    const uint32_t hash = network->twin[vertex];
    const uint32_t tag = (hash * UINT32_C(0x9e3779b1)) & ~table->vertex_mask;
    for (uint32_t at = (uint32_t)((uint64_t)hash * table->size >> 32);;) {
        const uint32_t entry = table->entries[at], other = (entry & table->vertex_mask) - 1;
        if (!entry) {
            table->entries[at] = tag | (vertex + 1);
            network->twin[vertex] = vertex;
            return;
        }
        if ((entry & ~table->vertex_mask) == tag && are_twins(network, other, vertex)) {
            network->twin[vertex] = other;
            network->marks[other] |= MARK_SHARED;
            return;
        }
        at = at + 1 < table->size ? at + 1 : 0;
    }
}

static zl_status match_part(void *context, size_t part, size_t end, Worker *worker) {
    (void)end;
    const Hashing *hashing = context;
    Network *network = hashing->network;
    const uint32_t count = (uint32_t)network->scene.shapes->points.count;
    const uint8_t *parts = hashing->part, wanted = (uint8_t)part;
    uint32_t members = 0;
    for (uint32_t v = 0; v < count; v++)
        members += parts[v] == wanted;
    Table table = {.size = 2 * members + 1, .vertex_mask = UINT32_MAX >> __builtin_clz(count)};
    table.entries = TAKE(&worker->arena, uint32_t, table.size);
    if (!table.entries)
        return ZL_NO_MEMORY;
    memset(table.entries, 0, table.size * sizeof *table.entries);
    for (const uint8_t *next = parts; members > 0;) {
        uint32_t batch[BATCH], size = 0;
        for (; size < BATCH && members > 0; members--) {
            next = memchr(next, wanted, count - (size_t)(next - parts));
            batch[size] = (uint32_t)(next++ - parts);
            __builtin_prefetch(&network->twin[batch[size++]]);
        }
        for (uint32_t k = 0; k < size; k++)
            __builtin_prefetch(
                &table.entries[(uint64_t)network->twin[batch[k]] * table.size >> 32]);
        for (uint32_t k = 0; k < size; k++)
            enter(network, &table, batch[k]);
    }
    return ZL_OK;
}

/* Gives ids to the vertices that were not sought. */
static void finish_twins(Network *network, uint32_t index) {
    const Path *path = &network->paths[index];
    const Point *points = network->points;
    uint32_t *twin = network->twin;
    const uint32_t last = path->first + path->count - 1;
    if (!network->scene.time && point_equal(points[path->first], points[last]))
        twin[last] = twin[path->first];
    if (path_is_ring(network->scene.shapes, path))
        twin[last] = twin[path->first];
    uint64_t repeats = 0, meetings = twin[last] != last && twin[last] != twin[path->first];
    for (uint32_t v = path->first; v < last; v++) {
        if (!(network->marks[v] & MARK_REPEAT)) {
            meetings += twin[v] != v;
            continue;
        }
        twin[v] = point_equal(points[v], points[v - 1]) ? twin[v - 1] : twin[last];
        repeats++;
    }
    Findings *findings = path_findings(network, index);
    findings->repeated_vertices += repeats;
    findings->meetings += meetings;
}

/* A segment that jumps across 180 degrees stays, and so does a corner on that meridian. */
static void pin_seam(Network *network, const Path *path) {
    const double half_turn = network->scene.half_turn;
    for (uint32_t v = path->first + 1; v < path->first + path->count; v++) {
        const double from = network->points[v - 1].x, to = network->points[v].x;
        const bool jumps = fabs(to - from) > half_turn;
        if (jumps || (fabs(from) == half_turn && to != from))
            network->marks[network->twin[v - 1]] |= MARK_PINNED;
        if (jumps || (fabs(to) == half_turn && to != from))
            network->marks[network->twin[v]] |= MARK_PINNED;
    }
}

static void pin(Network *network, const Path *path) {
    const uint8_t *locked = network->scene.locked;
    const uint32_t last = path->first + path->count - 1;
    const bool whole = path->kind >= PATH_SHELL && (network->marks[last] & MARK_PINNED);
    for (uint32_t v = path->first; (locked || whole) && v <= last; v++)
        if (whole || locked[v])
            network->marks[network->twin[v]] |= MARK_PINNED;
    network->invalid[path->feature] |= whole;
    if (path->kind < PATH_SHELL) {
        network->marks[network->twin[path->first]] |= MARK_PINNED | MARK_LINE_END;
        network->marks[network->twin[last]] |= MARK_PINNED | MARK_LINE_END;
    }
    if (isfinite(network->scene.half_turn))
        pin_seam(network, path);
}

zl_status find_twins(Network *network, Worker *worker) {
    const Shapes *shapes = network->scene.shapes;
    Hashing hashing = {network, NULL, shapes->points.count < FEW_VERTICES ? 1 : MANY_PARTS};
    if (network->scene.scope != SCOPE_NONE && !network->scene.time && shapes->points.count) {
        hashing.part = NEW(uint8_t, shapes->points.count);
        if (!hashing.part)
            return ZL_NO_MEMORY;
    }
    zl_status status = parallel_for(worker, shapes->paths.count, 64, hash_paths, &hashing);
    if (status == ZL_OK && hashing.part)
        status = parallel_for(worker, hashing.part_count, 1, match_part, &hashing);
    free(hashing.part);
    for (uint32_t index = 0; status == ZL_OK && index < shapes->paths.count; index++) {
        finish_twins(network, index);
        pin(network, &network->paths[index]);
    }
    return status;
}
