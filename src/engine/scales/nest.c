/*
 * The dynamic program of Buchin, Konzack and Reddingius, 2.1. A shortcut costs its level's weight
 * plus the cheapest path between its ends one level finer. Costs are found from the finest level
 * up, and paths from the coarsest down. O(n r²) for each level when a shortcut can skip r
 * candidates.
 *
 * Under `hausdorff` a first attempt trusts the sweep and measures only the shortcuts that it
 * chooses. If too many of them fail, and under other measures, all are measured that can matter.
 */
#include "engine/scales/nest.h"

#include "engine/scales/costs.h"
#include "engine/scales/path.h"
#include "engine/scales/thin.h"

#include <string.h>

/* The share of the total that detours may add to an inexact result. */
#define DETOUR_ALLOWANCE 0.005

/* The most costs, of four bytes each, in the graphs of all levels. */
enum { EXACT_ROOM = 1 << 28, THINNED_ROOM = 1 << 24 };

/* One error from the hulls takes as long as measuring this many vertices directly. */
enum { HULL_PRICE = 1000 };

typedef struct Attempt {
    const Nest *nest;
    Candidates all;
    bool trusting;
    const ErrorTable *errors;
    double total, detours;
} Attempt;

bool nest_trim(Nest *nest, uint32_t first, uint32_t last, uint8_t *depth) {
    const double error = bound_error(nest->bound, first, last);
    while (nest->level_count > 0 && error <= nest->tolerances[nest->level_count - 1])
        nest->level_count--;
    if (last == first + 2)
        depth[first + 1] = (uint8_t)nest->level_count;
    return nest->level_count == 0 || last == first + 2;
}

static zl_status build_graphs(const Attempt *attempt, Graph *graphs, Worker *worker) {
    const Nest *nest = attempt->nest;
    const unsigned top = nest->level_count - 1;
    size_t room = nest->exact ? EXACT_ROOM : THINNED_ROOM;
    double finer_weights = 0;
    for (unsigned level = 0; level <= top; finer_weights += nest->weights[level++]) {
        Graph *graph = &graphs[level];
        const Graph *finer = level ? graph - 1 : NULL;
        const Candidates nodes = finer ? finer->nodes : attempt->all;
        *graph = (Graph){nest->bound, nest->tolerances[level], .nodes = nodes};
        const Walk walk = {nest->bound, graph->tolerance, nodes.vertex, nodes.count - 1};
        if (!nest->exact)
            TRY(thin(&walk, finer, finer ? (float)(finer_weights / level) : 0, worker,
                     &graph->nodes));
        if (top > 0 && graph->nodes.count > room / LANES)
            return ZL_TOO_LARGE;
        /* The coarsest level is searched once, and that search can do the vetting. */
        graph->vetted = !attempt->trusting && level < top;
        graph->errors = attempt->errors;
        TRY(graph_build(graph, worker));
        if (top > 0)
            TRY(costs_lay(graph, (float)nest->weights[level], &room, &worker->arena));
        if (finer)
            TRY(costs_add_finer(graph, finer, worker));
    }
    return ZL_OK;
}

/* Finds a level's path between each two vertices of the coarser levels. */
static zl_status refine(Search *search, unsigned level, uint8_t *depth) {
    const Candidates *nodes = &search->graph->nodes;
    for (uint32_t from = 0, to = 1; to < nodes->count; to++) {
        if (to + 1 < nodes->count && !depth[nodes->vertex[to]])
            continue;
        TRY(search_path(search, from, to, (uint8_t)(level + 1), depth));
        from = to;
    }
    return ZL_OK;
}

static zl_status run_attempt(Attempt *attempt, Worker *worker, uint8_t *depth) {
    const ArenaMark mark = arena_mark(&worker->arena);
    Graph *graphs = TAKE(&worker->arena, Graph, attempt->nest->level_count);
    if (!graphs)
        return ZL_NO_MEMORY;
    TRY(build_graphs(attempt, graphs, worker));
    for (unsigned level = attempt->nest->level_count; level-- > 0;) {
        Search search;
        TRY(search_open(&search, &graphs[level], !attempt->trusting, worker));
        TRY(refine(&search, level, depth));
        attempt->total = greater(attempt->total, search.cost);
        attempt->detours += search.detours;
    }
    arena_release(&worker->arena, mark);
    return ZL_OK;
}

/* Where many levels would each measure long shortcuts, finds all errors once instead. */
static zl_status tabulate(Attempt *attempt, ErrorTable *table, Worker *worker) {
    const Nest *nest = attempt->nest;
    const Gauge *gauge = &nest->bound->gauge;
    const uint32_t count = gauge->curve.count;
    const unsigned vetted = nest->level_count - 1;
    if (!nest->exact || gauge->measure != &hausdorff_measure || gauge->curve.xx ||
        attempt->all.count != count || (uint64_t)count * vetted < HULL_PRICE || vetted == 0)
        return ZL_OK;
    uint32_t *earliest = TAKE(&worker->arena, uint32_t, count);
    if (!earliest)
        return ZL_NO_MEMORY;
    double direct = 0, shortcuts = 0;
    for (unsigned level = 0; level < vetted; level++) {
        const ArenaMark mark = arena_mark(&worker->arena);
        Graph graph = {nest->bound, nest->tolerances[level], .nodes = attempt->all};
        TRY(graph_build(&graph, worker));
        shortcuts = 0;
        for (uint32_t node = count - 1, least = node; node > 0; node--) {
            least = graph_earliest(&graph, node) < least ? graph_earliest(&graph, node) : least;
            earliest[node] = least;
            shortcuts += node - least;
            for (uint32_t i = graph.rows[node]; i < graph.rows[node + 1]; i++) {
                const double first = graph.intervals[i].first, end = graph.intervals[i].end;
                direct += (end - first) * (node - (first + end) / 2);
            }
        }
        arena_release(&worker->arena, mark);
    }
    if (direct < HULL_PRICE * shortcuts || shortcuts > EXACT_ROOM)
        return ZL_OK;
    *table = (ErrorTable){.earliest = earliest};
    attempt->errors = table;
    return error_table_fill(table, &gauge->curve, worker);
}

static zl_status solve_among(const Nest *nest, Candidates all, Worker *worker, uint8_t *depth) {
    Attempt attempt = {nest, all, .trusting = true};
    if (nest->bound->gauge.measure == &hausdorff_measure) {
        TRY(run_attempt(&attempt, worker, depth));
        if (attempt.detours <= (nest->exact ? 0 : DETOUR_ALLOWANCE * attempt.total))
            return ZL_OK;
        memset(depth + all.vertex[0] + 1, 0, all.vertex[all.count - 1] - all.vertex[0] - 1);
    }
    ErrorTable table;
    attempt.trusting = false;
    TRY(tabulate(&attempt, &table, worker));
    return run_attempt(&attempt, worker, depth);
}

zl_status nest_solve(const Nest *nest, uint32_t first, uint32_t last, Worker *worker,
                     uint8_t *depth) {
    Candidates all;
    TRY(candidates_all(first, last, &worker->arena, &all));
    return solve_among(nest, all, worker, depth);
}

zl_status keep_fewest(const Bound *bound, double tolerance, Candidates *candidates,
                      Worker *worker) {
    uint32_t *vertex = candidates->vertex, kept = 1;
    const uint32_t first = vertex[0], last = vertex[candidates->count - 1];
    if (candidates->count > 2 && !bound_within(bound, first, last, tolerance)) {
        const ArenaMark mark = arena_mark(&worker->arena);
        uint8_t *depth = TAKE(&worker->arena, uint8_t, last);
        if (!depth)
            return ZL_NO_MEMORY;
        memset(depth + first, 0, last - first);
        const Nest nest = {bound, &tolerance, &(double){1}, 1, true};
        TRY(solve_among(&nest, *candidates, worker, depth));
        for (uint32_t c = 1; c + 1 < candidates->count; c++)
            if (depth[vertex[c]])
                vertex[kept++] = vertex[c];
        arena_release(&worker->arena, mark);
    }
    vertex[kept++] = last;
    candidates->count = kept;
    return ZL_OK;
}
