#include "generalize/drop_small.h"

#include "guard/lens.h"

#include <string.h>

enum { DIRECTIONS = 8 };

typedef struct Finder {
    Smalls *smalls;
    Network *network;
    const Ruler *ruler;
} Finder;

/* The greatest of its widths in a few directions, raised to a bound on its diameter. */
static double diameter_of(const Curve *curve) {
    static const double cosine[] = {1, 0.92387953, 0.70710678, 0.38268343, 0};
    double widest = 0;
    for (int turn = 0; turn < DIRECTIONS; turn++) {
        const Point way = turn < 4 ? (Point){cosine[turn], cosine[4 - turn]}
                                   : (Point){-cosine[8 - turn], cosine[turn - 4]};
        double low = INFINITY, high = -INFINITY;
        for (uint32_t k = 0; k < curve->count; k++) {
            low = lesser(low, way.x * curve->x[k] + way.y * curve->y[k]);
            high = greater(high, way.x * curve->x[k] + way.y * curve->y[k]);
        }
        widest = greater(widest, high - low);
    }
    return widest / 0.98078528; /* the cosine of half the angle between the directions */
}

/* A closed line that other lines meet holds a network together. */
static bool may_go(const Network *network, uint32_t index) {
    const Path *path = &network->paths[index];
    const Scene *scene = &network->scene;
    for (uint32_t k = 0; scene->locked && k < path->count; k++)
        if (scene->locked[path->first + k])
            return false;
    const uint32_t id = network->twin[path->first];
    const bool attached = network->first_use[index + 1] - network->first_use[index] > 1 ||
                          (network->marks[id] & MARK_TOUCH);
    return !scene->time && !scene_is_obstacle(scene, path->feature) && path->count > 3 &&
           id == network->twin[path->first + path->count - 1] &&
           (path->kind >= PATH_SHELL || !attached);
}

static zl_status measure_paths(void *context, size_t first, size_t end, Worker *worker) {
    const Finder *finder = context;
    const Network *network = finder->network;
    for (size_t index = first; index < end; index++) {
        const Path *path = &network->paths[index];
        finder->smalls->size[index] = INFINITY;
        if (!may_go(network, (uint32_t)index))
            continue;
        const ArenaMark mark = arena_mark(&worker->arena);
        Scaled scaled;
        TRY(finder->ruler->scale(finder->ruler->context, network->points,
                                 network->twin + path->first, path->count, worker, &scaled));
        finder->smalls->size[index] = scaled_to_ground(&scaled, diameter_of(&scaled.curve));
        arena_release(&worker->arena, mark);
    }
    return ZL_OK;
}

static void keep_largest_parts(const Network *network, double *size) {
    const size_t count = network->scene.shapes->paths.count;
    for (size_t largest = 0, index = 1; index <= count; index++) {
        if (index == count || network->paths[index].feature != network->paths[largest].feature) {
            size[largest] = INFINITY;
            largest = index;
        } else if (network->paths[index].kind != PATH_HOLE && size[index] > size[largest]) {
            largest = index;
        }
    }
}

static uint32_t cluster_of(uint32_t *cluster, uint32_t path) {
    while (cluster[path] != path)
        path = cluster[path] = cluster[cluster[path]];
    return path;
}

static void join_clusters(const Network *network, uint32_t *cluster) {
    const uint32_t count = (uint32_t)network->scene.shapes->paths.count;
    for (uint32_t path = 0; path < count; path++) {
        cluster[path] = path;
        for (uint32_t use = network->first_use[path]; use < network->first_use[path + 1]; use++) {
            const uint32_t a = cluster_of(cluster, path);
            const uint32_t b =
                cluster_of(cluster, network->arcs.items[network->uses.items[use]].path);
            cluster[a > b ? a : b] = a < b ? a : b;
        }
    }
    for (uint32_t path = 0; path < count; path++)
        cluster[path] = cluster[cluster[path]];
}

static bool encloses(const Network *network, const Path *ring, Box box, Chunk chunk) {
    const uint32_t last = chunk_last(network, chunk);
    uint32_t slot = chunk.first;
    do {
        const Point a = slot_point(network, slot), b = slot_point(network, slot + (slot < last));
        const Point middle = {a.x + (b.x - a.x) / 2, a.y + (b.y - a.y) / 2};
        if (box_holds(box, middle) && winding(network->points + ring->first, ring->count, middle))
            return true;
    } while (++slot < last);
    return false;
}

static bool list_enclosures(Smalls *smalls, const Network *network, uint32_t index) {
    const Path *ring = &network->paths[index];
    const Arc own = {.path = index};
    Box box = EMPTY_BOX;
    for (uint32_t k = 0; k < ring->count; k++)
        box = box_with(box, network->points[ring->first + k]);
    Search search;
    search_start(&search, &network->tree, box);
    for (uint32_t leaf, latest = index; search_next(&search, &leaf);) {
        const Arc *other = &network->arcs.items[network->chunks[leaf].arc];
        if (other->path == latest || smalls->cluster[other->path] == smalls->cluster[index] ||
            !arcs_interact(network, &own, other) ||
            !encloses(network, ring, box, network->chunks[leaf]))
            continue;
        latest = other->path;
        if (!LIST_PUSH(&smalls->enclosures, (Enclosure){index, latest}))
            return false;
    }
    return true;
}

zl_status smalls_find(Smalls *smalls, Network *network, const Ruler *ruler, double largest,
                      Worker *worker) {
    const size_t count = network->scene.shapes->paths.count;
    smalls->size = NEW(double, count);
    smalls->cluster = NEW(uint32_t, count);
    if (!smalls->size || !smalls->cluster)
        return ZL_NO_MEMORY;
    TRY(parallel_for(worker, count, 64, measure_paths, &(Finder){smalls, network, ruler}));
    keep_largest_parts(network, smalls->size);
    join_clusters(network, smalls->cluster);
    if (!network->guarded)
        return ZL_OK;
    TRY(network_fit(network, NULL, worker));
    for (uint32_t index = 0; index < count; index++) {
        const uint32_t arc = network->uses.items[network->first_use[index]];
        if (smalls->size[index] > largest * ruler_factor(ruler, arc))
            smalls->size[index] = INFINITY;
        if (isfinite(smalls->size[index]) && network->paths[index].kind >= PATH_SHELL &&
            !list_enclosures(smalls, network, index))
            return ZL_NO_MEMORY;
    }
    return ZL_OK;
}

void smalls_finish(Smalls *smalls) {
    free(smalls->size);
    free(smalls->cluster);
    free(smalls->enclosures.items);
    *smalls = (Smalls){0};
}

static bool prolong(uint8_t *life, unsigned least) {
    if (*life >= least)
        return false;
    *life = (uint8_t)least;
    return true;
}

void smalls_lives(const Smalls *smalls, const Ruler *ruler, const Tolerances *tolerances,
                  uint8_t *lives) {
    const Network *network = ruler->network;
    const uint32_t count = (uint32_t)network->scene.shapes->paths.count;
    memset(lives, 0, count);
    for (uint32_t path = 0; path < count; path++) {
        const double size = smalls->size[path];
        for (uint32_t use = network->first_use[path]; use < network->first_use[path + 1]; use++) {
            unsigned life = isinf(size) ? tolerances->count : 0;
            while (life < tolerances->count &&
                   size > arc_tolerance(ruler, tolerances, network->uses.items[use], life))
                life++;
            prolong(&lives[smalls->cluster[path]], life);
        }
    }
    for (bool changed = true; changed;) {
        changed = false;
        for (size_t k = 0; k < smalls->enclosures.count; k++) {
            const Enclosure enclosure = smalls->enclosures.items[k];
            changed |= prolong(&lives[smalls->cluster[enclosure.outer]],
                               lives[smalls->cluster[enclosure.inner]]);
        }
        for (uint32_t path = 0, shell = 0; path < count; path++) {
            shell = network->paths[path].kind == PATH_HOLE ? shell : path;
            changed |= prolong(&lives[smalls->cluster[shell]], lives[smalls->cluster[path]]);
        }
    }
    for (uint32_t path = 0; path < count; path++)
        lives[path] = lives[smalls->cluster[path]];
}
