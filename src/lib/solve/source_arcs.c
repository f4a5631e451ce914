/* Joins the layers and obstacles into one LayerSet, snaps it if the plan asks, and builds its arcs.
 */
#include "solve/source_arcs.h"

#include "generalize/snap.h"
#include "solve/levels_from_ranks.h"

#include <assert.h>

static uint64_t excess(uint64_t now, uint64_t before) {
    return now > before ? now - before : 0;
}

/* How many faults and contacts differ between the findings before and after reprojection. */
static uint64_t made_by_moving(const Findings *now, const Findings *then) {
    const uint64_t contacts = now->touches + now->one_sided;
    const uint64_t former = then->touches + then->one_sided;
    const bool comparable = !crossings_are_partial(now) && !crossings_are_partial(then);
    return (comparable ? excess(now->crossings, then->crossings) : 0) +
           excess(now->invalid_features, then->invalid_features) +
           excess(now->meetings, then->meetings) + excess(contacts, former) +
           excess(former, contacts);
}

/* Compares what the source's own coordinates give with what was found after they were moved. */
static zl_status count_moved(SourceArcs *arcs, const Solver *solver) {
    const LayerSet *set = &arcs->source;
    TopologyInput input = layer_set_topology(set, solver->plan);
    ArcGraph before = {0}, unsnapped = {0};
    const bool snapped = arcs->arc_context.graph.input.shapes != set->all.shapes;
    zl_status status = snapped ? arc_graph_build(&unsnapped, &input, solver->worker) : ZL_OK;
    const ArcGraph *after = snapped ? &unsnapped : &arcs->arc_context.graph;
    Shapes shapes = *set->all.shapes;
    shapes.points.items = (Point *)set->all.original;
    input.shapes = &shapes;
    input.half_turn = INFINITY;
    if (status == ZL_OK)
        status = arc_graph_build(&before, &input, solver->worker);
    for (uint32_t layer = 0; status == ZL_OK && layer < set->layer_count; layer++)
        solver->solution->layers[layer].findings.moved_crossings =
            made_by_moving(&after->findings[layer], &before.findings[layer]);
    arc_graph_finish(&unsnapped);
    arc_graph_finish(&before);
    return status;
}

static zl_status snap_source(SourceArcs *arcs, const Solver *solver, SnapResult *result) {
    const Plan *plan = solver->plan;
    if (plan->scope != SCOPE_ALL || arcs->source.all.time || arcs->source.all.error)
        return SOLVER_FAIL(
            solver, CAUSE_CANNOT_SNAP, ZL_INVALID,
            "snapping needs topology between features, and data without times or ranks");
    SnapInput input = {layer_set_topology(&arcs->source, plan), plan->snap, plan->ground,
                       plan->validity, solver->worker};
    if (plan->snap_auto)
        TRY(snap_choose_distance(&input, near_reach(solver)));
    for (uint32_t layer = 0; layer < arcs->source.layer_count; layer++)
        solver->solution->layers[layer].snap = input.distance;
    if (input.distance == 0)
        return ZL_OK;
    const zl_status status = snap_layers(&input, result);
    arcs->snapped.owned = result->owned;
    layer_set_replace_vertices(&arcs->snapped, &arcs->source, &result->snapped);
    return status;
}

zl_status source_arcs_open(SourceArcs *arcs, Solver *solver, uint32_t layer_count) {
    const Plan *plan = solver->plan;
    assert(layer_count > 0 && plan->level_count <= ZL_MAX_LEVELS);
    solver_clock(solver, STAGE_ARCS);
    LayerResult *results = OWN(&solver->solution->owned, LayerResult, layer_count);
    solver->solution->layers = results;
    if (!results)
        return ZL_NO_MEMORY;
    const zl_status status = layer_set_gather(&arcs->source, plan, solver->layers, layer_count);
    if (status == ZL_TOO_LARGE)
        return SOLVER_FAIL(solver, CAUSE_TOO_MANY_VERTICES, status,
                           "more than %u vertices would have to be kept sound together",
                           MAX_SHAPE_VERTICES);
    TRY(status);
    SnapResult snap = {0};
    if (plan->snap > 0 || plan->snap_auto)
        TRY(snap_source(arcs, solver, &snap));
    const LayerSet *set = snap.findings ? &arcs->snapped : &arcs->source;
    arcs->arc_context.solver = solver;
    arcs->arc_context.set = set;
    if (set->all.error && !plan->drop_small && !rank_cut_needs_guard(plan, layer_count))
        return ZL_OK;
    TRY(arc_context_open(&arcs->arc_context, solver, set));
    for (uint32_t layer = 0; layer < layer_count; layer++) {
        results[layer].findings = arcs->arc_context.graph.findings[layer];
        if (snap.findings) {
            results[layer].findings.snapped = snap.findings[layer].snapped;
            results[layer].findings.unsnapped = snap.findings[layer].unsnapped;
        }
    }
    if (arcs->source.all.original && plan->scope != SCOPE_NONE)
        TRY(count_moved(arcs, solver));
    solver_clock(solver, STAGE_ARCS);
    return ZL_OK;
}

void source_arcs_finish(SourceArcs *arcs) {
    arc_context_finish(&arcs->arc_context);
    owned_finish(&arcs->snapped.owned);
    owned_finish(&arcs->source.owned);
}

zl_status check_fallback(const Solver *solver) {
    const Plan *plan = solver->plan;
    const Engine *own = plan->method->engine,
                 *other = plan->fallback ? plan->fallback->engine : NULL;
    if (other && ((other->positions && !own->positions) ||
                  (other->unnested && !own->unnested && plan->level_count > 1)))
        return SOLVER_FAIL(solver, CAUSE_WEAK_FALLBACK, ZL_INVALID,
                           "%s cannot stand in for %s, which keeps more promises", other->name,
                           own->name);
    return ZL_OK;
}
