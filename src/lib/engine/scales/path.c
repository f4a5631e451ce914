/*
 * The path with the fewest links through one level. Shortcuts only lead forwards, so one pass finds
 * the fewest links to each node, with one O(log n) range minimum for each interval of sources
 * (Buchin, Konzack and Reddingius, 4). The path is then traced backwards and its shortcuts are
 * measured. If one fails, the pass is repeated with measuring.
 */
#include "engine/scales/path.h"

#include "engine/scales/graph.h"

#include <assert.h>
#include <string.h>

/* An interval up to this long is scanned. */
enum { SHORT_INTERVAL = 8 };

typedef struct PathSearch {
    Graph graph;
    Worker *worker;
    uint32_t *tree; /* the fewest links to each node, under a binary tree of their minima */
    uint32_t leaves;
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

/* Lists the vertices of a path with the links counted. False if that relied on a bad shortcut. */
static bool trace(const PathSearch *search, uint32_t *path) {
    const uint32_t *vertex = search->graph.level->nodes.vertex;
    uint32_t node = search->leaves - 1, more;
    for (uint32_t links = search->tree[(size_t)search->leaves + node]; links > 0; links--) {
        path[links] = vertex[node];
        const uint32_t source = source_at(search, node, links - 1, &more);
        if (source == node)
            return false;
        node = source;
    }
    path[0] = vertex[0];
    return true;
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
    if (!search.tree || !path)
        return ZL_NO_MEMORY;
    TRY(graph_build(&search.graph, &level, worker));
    /* Under `hausdorff` the sweep is wrong only by rounding. */
    bool verify = bound->meter.measure != &hausdorff_measure;
    do {
        TRY(count_links(&search, verify));
        verify = true;
    } while (!trace(&search, path));
    if (worker_cancelled(worker))
        return ZL_CANCELLED;
    candidates->count = search.tree[2 * (size_t)count - 1] + 1;
    memcpy(candidates->vertex, path, candidates->count * sizeof *path);
    arena_release(&worker->arena, mark);
    return ZL_OK;
}
