/*
 * Ranks every vertex.
 *
 * 1. Have the engine order each arc, and turn its errors into thresholds that never decrease.
 * 2. Guard the orders, which gives the tolerance at which each slot is removed: gls_error.
 * 3. Copy that to all twins.
 * 4. Sort each feature's vertices by error, then by step, and number them: gls_rank.
 */
#include "solve/ranks.h"

#include "base/sort.h"
#include "engine/objectives.h"
#include "guard/guard.h"

typedef struct ArcOrders {
    ArcContext *arc_context;
    Removals removals;
    double *removed_at; /* for each slot */
    double *objectives; /* for each arc; may be NULL */
    double *error;
    uint32_t *rank;
} ArcOrders;

static zl_status order_arc(void *context, const Method *method, uint32_t index,
                           const ScaledCurve *scaled, Worker *worker) {
    const ArcOrders *ordering = context;
    const Arc *arc = &ordering->arc_context->graph.arcs.items[index];
    Order order = {ordering->removals.vertex + arc->first,
                   TAKE(&worker->arena, double, arc->count)};
    if (!order.error)
        return ZL_NO_MEMORY;
    TRY(run_order(method, &scaled->curve, worker, &order));
    const uint32_t steps = arc_steps(arc);
    if (ordering->objectives)
        TRY(order_objectives(&order, arc->count, steps, &worker->arena,
                             ordering->objectives + (size_t)index * OBJECTIVE_COUNT));
    double *threshold = TAKE(&worker->arena, double, arc->count);
    if (!threshold)
        return ZL_NO_MEMORY;
    TRY(order_thresholds(&order, arc->count, steps, &worker->arena, threshold));
    const double factor = arc_factor(&ordering->arc_context->metric, index);
    for (uint32_t step = 0; step < steps; step++) {
        ordering->removals.deferred[arc->first + step] = order.error[step] > threshold[step];
        ordering->removed_at[arc->first + order.vertex[step]] =
            lesser(scaled_to_ground(scaled, threshold[step]) / factor, ZL_NEVER);
    }
    return ZL_OK;
}

static void add_objectives(const ArcOrders *ordering) {
    const ArcGraph *graph = &ordering->arc_context->graph;
    for (size_t index = 0; index < graph->arcs.count; index++) {
        const Arc *arc = &graph->arcs.items[index];
        if (arc_is_fixed(arc))
            continue;
        const uint32_t layer = feature_layer(&graph->input, arc_feature(graph, arc));
        double *sums = ordering->arc_context->solver->solution->layers[layer].objectives;
        const double *own = ordering->objectives + index * OBJECTIVE_COUNT;
        sums[OBJECTIVE_MAX] = greater(sums[OBJECTIVE_MAX], own[OBJECTIVE_MAX]);
        for (int k = OBJECTIVE_SUM; k < OBJECTIVE_COUNT; k++)
            sums[k] += own[k];
    }
}

/* For now `rank` gets each vertex's step in its arc, which breaks ties between equal errors. */
static void spread(ArcOrders *ordering) {
    const ArcGraph *graph = &ordering->arc_context->graph;
    const uint32_t *ids = graph->ids.items;
    for (size_t slot = 0; slot < graph->ids.count; slot++)
        ordering->error[ids[slot]] = ordering->removed_at[slot];
    /* Memory is at its peak here, and the pages of `rank` are still untouched. */
    free(ordering->removed_at);
    ordering->removed_at = NULL;
    for (size_t index = 0; ordering->rank && index < graph->arcs.count; index++) {
        const Arc *arc = &graph->arcs.items[index];
        for (uint32_t step = 0; step < arc_steps(arc); step++)
            ordering->rank[ids[arc->first + ordering->removals.vertex[arc->first + step]]] =
                step + 1;
    }
    const uint8_t *locked = graph->input.locked;
    for (size_t v = 0; v < graph->input.shapes->points.count; v++) {
        if (graph->marks[v] & MARK_REPEAT) {
            ordering->error[v] = locked && locked[v] ? ZL_NEVER : 0;
        } else if (graph->twin[v] != v) {
            ordering->error[v] = ordering->error[graph->twin[v]];
            if (ordering->rank)
                ordering->rank[v] = ordering->rank[graph->twin[v]];
        }
    }
}

/* Sorts the vertices by error, and each run of equal errors by step. */
static zl_status sort_vertices(const uint32_t *step, Keyed *items, size_t count, Arena *arena) {
    TRY(sort_keyed(items, count, arena));
    for (size_t first = 0, end; first < count; first = end) {
        for (end = first + 1; end < count && items[end].key == items[first].key;)
            end++;
        if (end - first == 1)
            continue;
        for (size_t k = first; k < end; k++)
            items[k].key = step[items[k].index];
        TRY(sort_keyed(items + first, end - first, arena));
    }
    return ZL_OK;
}

typedef struct RankNumbering {
    const Shapes *shapes;
    const double *error;
    uint32_t *rank;
} RankNumbering;

static zl_status number_feature(const RankNumbering *numbering, const Path *first, const Path *end,
                                Arena *arena) {
    const Shapes *shapes = numbering->shapes;
    const uint32_t total = end[-1].first + end[-1].count - first->first;
    Keyed *items = TAKE(arena, Keyed, total);
    if (!items)
        return ZL_NO_MEMORY;
    size_t count = 0;
    for (const Path *path = first; path < end; path++) {
        const uint32_t own_end = path->first + path->count - path_is_ring(shapes, path);
        for (uint32_t v = path->first; v < own_end; v++) {
            if (numbering->error[v] < ZL_NEVER)
                items[count++] = (Keyed){key_of_double(numbering->error[v]), v};
            else
                numbering->rank[v] = total;
        }
    }
    TRY(sort_vertices(numbering->rank, items, count, arena));
    for (size_t k = 0; k < count; k++)
        numbering->rank[items[k].index] = (uint32_t)k + 1;
    for (const Path *path = first; path < end; path++)
        if (path_is_ring(shapes, path))
            numbering->rank[path->first + path->count - 1] = numbering->rank[path->first];
    return ZL_OK;
}

static zl_status number_features(void *context, size_t first, size_t end, Worker *worker) {
    const RankNumbering *numbering = context;
    const Shapes *shapes = numbering->shapes;
    const Path *path = shapes->paths.items + first_path_of(shapes, (uint32_t)first);
    const Path *last = shapes->paths.items + first_path_of(shapes, (uint32_t)end);
    for (const Path *next = path; path < last; path = next) {
        while (next < last && next->feature == path->feature)
            next++;
        const ArenaMark mark = arena_mark(&worker->arena);
        TRY(number_feature(numbering, path, next, &worker->arena));
        arena_release(&worker->arena, mark);
    }
    return ZL_OK;
}

zl_status number_ranks(const Shapes *shapes, const double *error, uint32_t *rank, Worker *worker) {
    const uint32_t features = shapes->paths.count ? shapes->feature_count : 0;
    return parallel_for(worker, features, features / 1024 + 1, number_features,
                        &(RankNumbering){shapes, error, rank});
}

static zl_status order_all(ArcOrders *ordering, double limit) {
    ArcContext *arc_context = ordering->arc_context;
    Solver *solver = arc_context->solver;
    for (size_t slot = 0; slot < arc_context->graph.ids.count; slot++)
        ordering->removed_at[slot] = ZL_NEVER;
    TRY(run_engine_on_arcs(arc_context, 1, order_arc, ordering));
    if (ordering->objectives)
        add_objectives(ordering);
    TRY(guard_ranks(&arc_context->graph, &arc_context->metric, &ordering->removals, limit,
                    ordering->removed_at, solver->worker));
    collect_findings(arc_context);
    spread(ordering);
    if (ordering->rank)
        TRY(number_ranks(arc_context->set->all.shapes, ordering->error, ordering->rank,
                         solver->worker));
    solver_clock(solver, STAGE_GUARD);
    return ZL_OK;
}

zl_status rank_arcs(ArcContext *arc_context, double limit, double *error, uint32_t *rank) {
    const size_t slots = arc_context->graph.ids.count, arcs = arc_context->graph.arcs.count;
    const bool ranking = arc_context->solver->ranking;
    ArcOrders ordering = {arc_context,
                          {NEW(uint32_t, slots), NEW(bool, slots)},
                          NEW(double, slots),
                          ranking ? NEW(double, arcs *OBJECTIVE_COUNT) : NULL,
                          error,
                          rank};
    const Removals *removals = &ordering.removals;
    const bool ready = removals->vertex && removals->deferred && ordering.removed_at &&
                       (ordering.objectives || !ranking);
    const zl_status status = ready ? order_all(&ordering, limit) : ZL_NO_MEMORY;
    free(removals->vertex);
    free(removals->deferred);
    free(ordering.objectives);
    free(ordering.removed_at);
    return status;
}
