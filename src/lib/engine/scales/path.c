/*
 * The path with the fewest links through one level. Shortcuts only lead forwards, so one pass finds
 * the fewest links to each node, with one O(log n) range minimum for each interval of sources
 * (Buchin, Konzack and Reddingius, 4). A backward pass marks the nodes of all paths with so few
 * links, and a forward pass finds the one that displaces the curve least, measuring a shortcut into
 * each marked node. If no path is left, all is repeated with measuring from the start.
 */
#include "engine/scales/path.h"

#include "engine/scales/graph.h"
#include "measure/displacement.h"

#include <assert.h>
#include <string.h>

/* An interval up to this long is scanned. */
enum { SHORT_INTERVAL = 8 };

#define UNMARKED UINT32_MAX

typedef struct PathSearch {
    Graph graph;
    Worker *worker;
    uint32_t *tree; /* the fewest links to each node, under a binary tree of their minima */
    uint32_t leaves;
    Interval *layers; /* for each number of links, a range that holds the nodes with so many */
    uint32_t
        *before; /* for each marked node, the one before it on the closest path; else UNMARKED */
    double *displaced; /* by that path */
    DisplacementWindow displacement;
} PathSearch;

static uint32_t fewer(uint32_t a, uint32_t b) {
    return a < b ? a : b;
}

static void settle(PathSearch *search, uint32_t node, uint32_t links) {
    size_t place = (size_t)search->leaves + node;
    search->tree[place] = links;
    /* A parent is complete with its right child, and only read if all its leaves are settled. */
    for (uint32_t span = 2; place % 2 && span <= node + 1; place /= 2, span *= 2)
        search->tree[place / 2] = fewer(search->tree[place - 1], search->tree[place]);
}

static uint32_t range_minimum(const PathSearch *search, Interval interval) {
    size_t low = (size_t)search->leaves + interval.first;
    size_t high = (size_t)search->leaves + interval.end;
    uint32_t least = UINT32_MAX;
    for (; low + SHORT_INTERVAL < high; low = (low + 1) / 2, high /= 2)
        least = fewer(least, fewer(search->tree[low], search->tree[high - 1]));
    for (; low < high; low++)
        least = fewer(least, search->tree[low]);
    return least;
}

/* The earliest source with so many links that is within the tolerance; else the node. */
static uint32_t source_at(const PathSearch *search, uint32_t node, uint32_t links, uint32_t *more) {
    const Graph *graph = &search->graph;
    const uint32_t *reached = search->tree + search->leaves;
    *more = UINT32_MAX;
    for (uint32_t i = graph->rows[node]; i < graph->rows[node + 1]; i++) {
        const Interval interval = graph->intervals[i];
        for (uint32_t source = interval.first; source < interval.end; source++) {
            if (reached[source] > links)
                *more = fewer(*more, reached[source]);
            else if (reached[source] == links &&
                     (source + 1 == node || worker_cancelled(search->worker) ||
                      level_within(graph->level, source, node)))
                return source;
        }
    }
    return node;
}

/*
 * With `verify` it measures a shortcut into every node, so the counts are right even if the graph
 * has shortcuts that exceed the tolerance.
 */
static zl_status count_links(PathSearch *search, bool verify) {
    const Graph *graph = &search->graph;
    settle(search, 0, 0);
    for (uint32_t node = 1; node < search->leaves; node++) {
        uint32_t links = UINT32_MAX;
        for (uint32_t i = graph->rows[node]; i < graph->rows[node + 1]; i++)
            links = fewer(links, range_minimum(search, graph->intervals[i]));
        /* This ends, because the link from the node before is always within the tolerance. */
        for (uint32_t more; verify && source_at(search, node, links, &more) == node;)
            links = more;
        if (worker_cancelled(search->worker))
            return ZL_CANCELLED;
        settle(search, node, links + 1);
    }
    return ZL_OK;
}

/* The part of one of the node's intervals in which sources may have one link less than it. */
static Interval layer_before(const PathSearch *search, uint32_t node, uint32_t index) {
    const Interval own = search->graph.intervals[index];
    const Interval layer = search->layers[search->tree[(size_t)search->leaves + node] - 1];
    return (Interval){own.first > layer.first ? own.first : layer.first, fewer(own.end, layer.end)};
}

static void mark_path_nodes(PathSearch *search) {
    const uint32_t *reached = search->tree + search->leaves, last = search->leaves - 1;
    for (uint32_t node = 0, layer_count = 0; node <= last; node++) {
        if (reached[node] == layer_count)
            search->layers[layer_count++].first = node;
        search->layers[reached[node]].end = node + 1;
        search->before[node] = node < last ? UNMARKED : 0;
    }
    for (uint32_t node = last; node > 0 && !worker_cancelled(search->worker); node--) {
        if (search->before[node] == UNMARKED)
            continue;
        for (uint32_t i = search->graph.rows[node]; i < search->graph.rows[node + 1]; i++) {
            const Interval sources = layer_before(search, node, i);
            for (uint32_t source = sources.first; source < sources.end; source++)
                if (reached[source] + 1 == reached[node])
                    search->before[source] = 0;
        }
    }
}

/* Finds the closest path to a marked node. Only with `verify` is its last shortcut measured. */
static void choose_source(PathSearch *search, uint32_t node, bool verify) {
    const Graph *graph = &search->graph;
    const uint32_t *reached = search->tree + search->leaves, *vertex = graph->level->nodes.vertex;
    double least = INFINITY;
    for (uint32_t i = graph->rows[node]; i < graph->rows[node + 1]; i++) {
        const Interval sources = layer_before(search, node, i);
        for (uint32_t source = sources.first; source < sources.end; source++) {
            if (reached[source] + 1 != reached[node] || !(search->displaced[source] < least))
                continue;
            displacement_cover(&search->displacement, vertex[source], vertex[node]);
            const double sum =
                search->displaced[source] +
                shortcut_displacement(&search->displacement, vertex[source], vertex[node]);
            if (sum < least && (!verify || source + 1 == node || worker_cancelled(search->worker) ||
                                level_within(graph->level, source, node))) {
                least = sum;
                search->before[node] = source;
            }
        }
    }
    search->displaced[node] = least;
}

/* Finds the closest path with the links counted. False if the count relied on a bad shortcut. */
static bool trace(PathSearch *search) {
    mark_path_nodes(search);
    search->displaced[0] = 0;
    for (uint32_t node = 1; node < search->leaves; node++) {
        if (worker_cancelled(search->worker))
            return false;
        if (search->before[node] == UNMARKED)
            continue;
        choose_source(search, node, false);
        if (isfinite(search->displaced[node]) && search->before[node] + 1 < node &&
            !level_within(search->graph.level, search->before[node], node))
            choose_source(search, node, true);
    }
    return isfinite(search->displaced[search->leaves - 1]);
}

zl_status keep_fewest(const ErrorBound *bound, double tolerance, Candidates *candidates,
                      Worker *worker) {
    const uint32_t count = candidates->count;
    assert(count >= 2);
    const Level level = {bound, tolerance, .nodes = *candidates};
    if (count == 2 || level_within(&level, 0, count - 1)) {
        candidates->vertex[1] = candidates->vertex[count - 1];
        candidates->count = 2;
        return ZL_OK;
    }
    const ArenaMark mark = arena_mark(&worker->arena);
    PathSearch search = {.worker = worker, .leaves = count};
    search.tree = TAKE(&worker->arena, uint32_t, 2 * (size_t)count);
    uint32_t *path = TAKE(&worker->arena, uint32_t, count);
    search.layers = TAKE(&worker->arena, Interval, count);
    search.before = TAKE(&worker->arena, uint32_t, count);
    search.displaced = TAKE(&worker->arena, double, count);
    if (!search.tree || !path || !search.layers || !search.before || !search.displaced)
        return ZL_NO_MEMORY;
    TRY(displacement_open(&search.displacement, &bound->meter, candidates->vertex[0],
                          candidates->vertex[count - 1], &worker->arena));
    TRY(graph_build(&search.graph, &level, worker));
    /* Under `hausdorff` the sweep is wrong only by rounding. */
    bool verify = !is_plane_hausdorff(&bound->meter);
    do {
        TRY(count_links(&search, verify));
        verify = true;
    } while (!trace(&search));
    if (worker_cancelled(worker))
        return ZL_CANCELLED;
    candidates->count = search.tree[2 * (size_t)count - 1] + 1;
    path[0] = candidates->vertex[0];
    for (uint32_t node = count - 1, k = candidates->count; --k > 0; node = search.before[node])
        path[k] = candidates->vertex[node];
    memcpy(candidates->vertex, path, candidates->count * sizeof *path);
    arena_release(&worker->arena, mark);
    return ZL_OK;
}
