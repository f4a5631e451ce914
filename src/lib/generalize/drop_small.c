/*
 * Decides how many levels keep each closed path.
 *
 * 1. Bound the diameter of each path that may be dropped.
 * 2. Join paths that share an arc into clusters, by union-find.
 * 3. Search the R-tree for what lies inside each small ring.
 * 4. For given tolerances, keep a cluster as long as its largest path, then raise the rings around
 *    anything that stays until nothing changes.
 *
 * Steps 1 to 3 run once. Step 4 is linear for each depth of nesting, and a budget search repeats
 * it.
 */
#include "generalize/drop_small.h"

#include "base/disjoint_sets.h"
#include "guard/lens.h"

#include <string.h>

enum { DIRECTIONS = 8 };

typedef struct PathSizing {
    SmallPaths *small_paths;
    ArcGraph *graph;
    const ArcMetric *metric;
} PathSizing;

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
static bool may_drop(const ArcGraph *graph, uint32_t index) {
    const Path *path = &graph->paths[index];
    const TopologyInput *input = &graph->input;
    for (uint32_t k = 0; input->locked && k < path->count; k++)
        if (input->locked[path->first + k])
            return false;
    const uint32_t id = graph->twin[path->first];
    const bool attached = graph->first_use[index + 1] - graph->first_use[index] > 1 ||
                          (graph->marks[id] & MARK_TOUCH);
    return !input->time && !feature_is_obstacle(input, path->feature) && path->count > 3 &&
           id == graph->twin[path->first + path->count - 1] &&
           (path->kind >= PATH_SHELL || !attached);
}

static zl_status measure_paths(void *context, size_t first, size_t end, Worker *worker) {
    const PathSizing *sizing = context;
    const ArcGraph *graph = sizing->graph;
    for (size_t index = first; index < end; index++) {
        const Path *path = &graph->paths[index];
        sizing->small_paths->size[index] = INFINITY;
        if (!may_drop(graph, (uint32_t)index))
            continue;
        const ArenaMark mark = arena_mark(&worker->arena);
        ScaledCurve scaled;
        TRY(ground_curve(sizing->metric->ground, graph->points, graph->twin + path->first,
                         path->count, worker, &scaled));
        sizing->small_paths->size[index] = scaled_to_ground(&scaled, diameter_of(&scaled.curve));
        arena_release(&worker->arena, mark);
    }
    return ZL_OK;
}

static void keep_largest_parts(const ArcGraph *graph, double *size) {
    const size_t count = graph->input.shapes->paths.count;
    for (size_t largest = 0, index = 1; index <= count; index++) {
        if (index == count || graph->paths[index].feature != graph->paths[largest].feature) {
            size[largest] = INFINITY;
            largest = index;
        } else if (graph->paths[index].kind != PATH_HOLE && size[index] > size[largest]) {
            largest = index;
        }
    }
}

static void join_clusters(const ArcGraph *graph, uint32_t *cluster) {
    const uint32_t count = (uint32_t)graph->input.shapes->paths.count;
    for (uint32_t path = 0; path < count; path++) {
        cluster[path] = path;
        for (uint32_t use = graph->first_use[path]; use < graph->first_use[path + 1]; use++)
            sets_join(cluster, path, graph->arcs.items[graph->uses.items[use]].path);
    }
    for (uint32_t path = 0; path < count; path++)
        cluster[path] = cluster[cluster[path]];
}

static bool encloses(const ArcGraph *graph, const Path *ring, Box box, Chunk chunk) {
    const uint32_t last = chunk_last(graph, chunk);
    uint32_t slot = chunk.first;
    do {
        const Point a = slot_point(graph, slot), b = slot_point(graph, slot + (slot < last));
        const Point middle = {a.x + (b.x - a.x) / 2, a.y + (b.y - a.y) / 2};
        if (box_holds(box, middle) && winding(graph->points + ring->first, ring->count, middle))
            return true;
    } while (++slot < last);
    return false;
}

static bool list_enclosures(SmallPaths *small_paths, const ArcGraph *graph, uint32_t index) {
    const Path *ring = &graph->paths[index];
    const Arc own = {.path = index};
    Box box = EMPTY_BOX;
    for (uint32_t k = 0; k < ring->count; k++)
        box = box_with(box, graph->points[ring->first + k]);
    RTreeSearch search;
    search_start(&search, &graph->tree, box);
    for (uint32_t leaf, latest = index; search_next(&search, &leaf);) {
        const Arc *other = &graph->arcs.items[graph->chunks[leaf].arc];
        if (other->path == latest ||
            small_paths->cluster[other->path] == small_paths->cluster[index] ||
            !arcs_interact(graph, &own, other) || !encloses(graph, ring, box, graph->chunks[leaf]))
            continue;
        latest = other->path;
        if (!LIST_PUSH(&small_paths->enclosures, (Enclosure){index, latest}))
            return false;
    }
    return true;
}

zl_status small_paths_find(SmallPaths *small_paths, ArcGraph *graph, const ArcMetric *metric,
                           double largest, Worker *worker) {
    const size_t count = graph->input.shapes->paths.count;
    small_paths->size = NEW(double, count);
    small_paths->cluster = NEW(uint32_t, count);
    if (!small_paths->size || !small_paths->cluster)
        return ZL_NO_MEMORY;
    TRY(parallel_for(worker, count, 64, measure_paths, &(PathSizing){small_paths, graph, metric}));
    keep_largest_parts(graph, small_paths->size);
    join_clusters(graph, small_paths->cluster);
    if (!graph->guarded)
        return ZL_OK;
    TRY(arc_graph_fit(graph, NULL, worker));
    for (uint32_t index = 0; index < count; index++) {
        const uint32_t arc = graph->uses.items[graph->first_use[index]];
        if (small_paths->size[index] > largest * arc_factor(metric, arc))
            small_paths->size[index] = INFINITY;
        if (isfinite(small_paths->size[index]) && graph->paths[index].kind >= PATH_SHELL &&
            !list_enclosures(small_paths, graph, index))
            return ZL_NO_MEMORY;
    }
    return ZL_OK;
}

void small_paths_finish(SmallPaths *small_paths) {
    free(small_paths->size);
    free(small_paths->cluster);
    free(small_paths->enclosures.items);
    *small_paths = (SmallPaths){0};
}

static bool raise_depth(uint8_t *depth, unsigned least) {
    if (*depth >= least)
        return false;
    *depth = (uint8_t)least;
    return true;
}

void small_paths_depths(const SmallPaths *small_paths, const ArcMetric *metric,
                        const Tolerances *tolerances, uint8_t *path_depth) {
    const ArcGraph *graph = metric->graph;
    const uint32_t count = (uint32_t)graph->input.shapes->paths.count;
    memset(path_depth, 0, count);
    for (uint32_t path = 0; path < count; path++) {
        const double size = small_paths->size[path];
        for (uint32_t use = graph->first_use[path]; use < graph->first_use[path + 1]; use++) {
            unsigned depth = isinf(size) ? tolerances->count : 0;
            while (depth < tolerances->count &&
                   size > arc_tolerance(metric, tolerances, graph->uses.items[use], depth))
                depth++;
            raise_depth(&path_depth[small_paths->cluster[path]], depth);
        }
    }
    for (bool changed = true; changed;) {
        changed = false;
        for (size_t k = 0; k < small_paths->enclosures.count; k++) {
            const Enclosure enclosure = small_paths->enclosures.items[k];
            changed |= raise_depth(&path_depth[small_paths->cluster[enclosure.outer]],
                                   path_depth[small_paths->cluster[enclosure.inner]]);
        }
        for (uint32_t path = 0, shell = 0; path < count; path++) {
            shell = graph->paths[path].kind == PATH_HOLE ? shell : path;
            changed |= raise_depth(&path_depth[small_paths->cluster[shell]],
                                   path_depth[small_paths->cluster[path]]);
        }
    }
    for (uint32_t path = 0; path < count; path++)
        path_depth[path] = path_depth[small_paths->cluster[path]];
}
