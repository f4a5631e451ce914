/*
 * Shortcuts only lead forwards, so one pass finds the least cost to each node. Where all cost the
 * same, that takes one range minimum for each interval (Buchin, Konzack and Reddingius, 4).
 */
#include "engine/scales/path.h"

/* An interval up to this long is scanned. */
enum { SHORT_INTERVAL = 8 };

zl_status search_open(Search *search, const Graph *graph, bool wary, Worker *worker) {
    const uint32_t leaves = graph->nodes.count;
    *search = (Search){.graph = graph, .worker = worker, .wary = wary && !graph->vetted};
    search->leaves = leaves;
    search->tree = TAKE(&worker->arena, double, 2 * (size_t)leaves);
    return search->tree ? ZL_OK : ZL_NO_MEMORY;
}

static void settle(Search *search, uint32_t from, uint32_t node, double cost) {
    size_t place = (size_t)search->leaves + node;
    search->tree[place] = cost;
    /* A parent is complete with its right child, and only read if all its leaves are settled. */
    for (uint32_t span = 2; place % 2 && span <= node - from + 1; place /= 2, span *= 2)
        search->tree[place / 2] = lesser(search->tree[place - 1], search->tree[place]);
}

static double range_minimum(const Search *search, uint32_t first, uint32_t end) {
    size_t low = (size_t)search->leaves + first, high = (size_t)search->leaves + end;
    double least = INFINITY;
    for (; low + SHORT_INTERVAL < high; low = (low + 1) / 2, high /= 2)
        least = lesser(least, lesser(search->tree[low], search->tree[high - 1]));
    for (; low < high; low++)
        least = lesser(least, search->tree[low]);
    return least;
}

static double cost_through(const Search *search, uint32_t source, uint32_t node) {
    const Graph *graph = search->graph;
    return search->tree[(size_t)search->leaves + source] +
           (graph->costs ? graph_costs(graph, node)[source] : 1);
}

static Interval clipped(Interval interval, uint32_t from) {
    return (Interval){interval.first > from ? interval.first : from, interval.end};
}

static double least_cost(const Search *search, uint32_t from, uint32_t node) {
    const Graph *graph = search->graph;
    double least = INFINITY;
    if (graph->costs) {
        const Interval all = clipped((Interval){graph_earliest(graph, node), node}, from);
        for (uint32_t source = all.first; source < all.end; source++)
            least = lesser(least, cost_through(search, source, node));
        return least;
    }
    for (uint32_t i = graph->rows[node]; i < graph->rows[node + 1]; i++) {
        const Interval interval = clipped(graph->intervals[i], from);
        least = lesser(least, range_minimum(search, interval.first, interval.end));
    }
    return least + 1;
}

/* The earliest source that is within the tolerance and gives the node this cost; else the node. */
static uint32_t source_at(const Search *search, uint32_t from, uint32_t node, double cost,
                          double *next_cost) {
    const Graph *graph = search->graph;
    *next_cost = INFINITY;
    for (uint32_t i = graph->rows[node]; i < graph->rows[node + 1]; i++) {
        const Interval interval = clipped(graph->intervals[i], from);
        for (uint32_t source = interval.first; source < interval.end; source++) {
            const double through = cost_through(search, source, node);
            if (through > cost)
                *next_cost = lesser(*next_cost, through);
            else if (through == cost && (graph->vetted || graph_within(graph, source, node)))
                return source;
        }
    }
    return node;
}

/* Raises the cost until a source serves, as the node before always does in the end. */
static uint32_t vetted_source(const Search *search, uint32_t from, uint32_t node, double *cost) {
    for (double next_cost;; *cost = next_cost) {
        const uint32_t source = source_at(search, from, node, *cost, &next_cost);
        if (source != node)
            return source;
    }
}

zl_status search_path(Search *search, uint32_t from, uint32_t to, uint8_t mark, uint8_t *depth) {
    const double *reached = search->tree + search->leaves;
    settle(search, from, from, 0);
    for (uint32_t node = from + 1; node <= to; node++) {
        if (worker_cancelled(search->worker))
            return ZL_CANCELLED;
        double cost = least_cost(search, from, node);
        if (search->wary)
            vetted_source(search, from, node, &cost);
        settle(search, from, node, cost);
    }
    search->cost += reached[to];
    for (uint32_t node = to; node != from;) {
        if (worker_cancelled(search->worker))
            return ZL_CANCELLED;
        double cost = reached[node];
        const uint32_t source = vetted_source(search, from, node, &cost);
        search->detours += cost - reached[node];
        search->cost += cost - reached[node];
        node = source;
        if (node != from)
            depth[search->graph->nodes.vertex[node]] = mark;
    }
    return ZL_OK;
}
