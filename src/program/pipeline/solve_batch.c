/* Calls the solver, and words its failures in terms of the command line. */
#include "pipeline/solve_batch.h"

#include "engine/method.h"
#include "engine/registry.h"
#include "solve/precision.h"

/* Whether `engine` could take an arc of so many vertices in place of the plan's own. */
static bool would_serve(const Plan *plan, bool ranking, const Engine *engine, uint32_t vertices) {
    const Method *own = plan->method;
    Method method;
    return engine != own->engine && (engine->order || !ranking) && !engine->gives_up &&
           method_init(&method, engine, own->measure, false, NULL) == ZL_OK &&
           method_limit(&method, ranking ? 1 : plan->level_count) >= vertices &&
           (!engine->limit || !own->engine->order == !engine->order);
}

void solve_add_remedy(const Plan *plan, bool ranking, const SolveFailure *failure, Error *err) {
    switch (failure->cause) {
    case CAUSE_NONE:
    case CAUSE_CANNOT_GENERALIZE:
        break;
    case CAUSE_OUTSIDE_CRS:
        error_format(err, "%s; state the right one with --source-crs, or use --crs source",
                     err->text);
        break;
    case CAUSE_ARC_TOO_LONG:
        error_format(err, "%s; give --engine or --fallback one of ", err->text);
        for (size_t k = 0, listed = 0; engine_at(k); k++)
            if (would_serve(plan, ranking, engine_at(k), failure->arc_vertices))
                error_format(err, "%s%s%s", err->text, listed++ ? ", " : "", engine_at(k)->name);
        break;
    case CAUSE_TOO_MANY_VERTICES:
        error_format(err, "%s; use --memory", err->text);
        break;
    case CAUSE_WEAK_FALLBACK:
        error_format(err, "%s; use --fallback auto", err->text);
        break;
    case CAUSE_GRID_TOO_FINE:
        error_format(err, "%s; ask for a coarser precision, or for none", err->text);
        break;
    case CAUSE_CANNOT_SNAP:
        error_format(err,
                     "--snap needs --topology layer or dataset, and data without times or ranks");
        break;
    }
}

zl_status solve_batch(const Plan *plan, bool ranking, const InputBatch *batches,
                      const LayerGeometry *layers, size_t count, Worker *worker, Solution *solution,
                      Error *err) {
    const zl_status status = (ranking ? solve_ranks_on_grid : solve_levels_on_grid)(
        plan, layers, (uint32_t)count, worker, solution, err);
    const SolveFailure *failure = &solution->failure;
    solve_add_remedy(plan, ranking, failure, err);
    if (failure->has_feature)
        name_feature_in_error(&batches[failure->layer].batch, failure->feature, err);
    return status;
}
