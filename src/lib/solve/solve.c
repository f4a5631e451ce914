#include "solve/solve.h"

#include "generalize/snap.h"
#include "solve/budget.h"
#include "solve/ranks.h"
#include "solve/result.h"

#include <string.h>

/* All that one call holds. */
typedef struct Work {
    Solver solver;
    Stock source, snapped;
    Board board;
    Drawing drawing;
    Owned scratch;
} Work;

static uint64_t excess(uint64_t now, uint64_t before) {
    return now > before ? now - before : 0;
}

static uint64_t made_by_moving(const Findings *now, const Findings *then) {
    const uint64_t contacts = now->touches + now->one_sided;
    const uint64_t former = then->touches + then->one_sided;
    return excess(now->crossings, then->crossings) +
           excess(now->invalid_features, then->invalid_features) +
           excess(now->meetings, then->meetings) + excess(contacts, former) +
           excess(former, contacts);
}

/* Compares what the source's own coordinates give with what was found after they were moved. */
static zl_status count_moved(Work *work) {
    const Stock *stock = &work->source;
    Scene scene = stock_scene(stock, work->solver.plan);
    Network before = {0}, unsnapped = {0};
    const bool snapped = work->board.stock != stock;
    zl_status status = snapped ? network_build(&unsnapped, &scene, work->solver.worker) : ZL_OK;
    const Network *after = snapped ? &unsnapped : &work->board.network;
    Shapes shapes = *stock->all.shapes;
    shapes.points.items = (Point *)stock->all.original;
    scene.shapes = &shapes;
    scene.half_turn = INFINITY;
    if (status == ZL_OK)
        status = network_build(&before, &scene, work->solver.worker);
    for (uint32_t sheet = 0; status == ZL_OK && sheet < stock->sheet_count; sheet++)
        work->solver.solution->sheets[sheet].findings.moved_crossings =
            made_by_moving(&after->findings[sheet], &before.findings[sheet]);
    network_finish(&unsnapped);
    network_finish(&before);
    return status;
}

static zl_status open_work(Work *work, uint32_t sheet_count) {
    Solver *solver = &work->solver;
    const Plan *plan = solver->plan;
    solver_clock(solver, STAGE_ARCS);
    SheetResult *results = OWN(&solver->solution->owned, SheetResult, sheet_count);
    solver->solution->sheets = results;
    if (!results)
        return ZL_NO_MEMORY;
    TRY(stock_gather(&work->source, plan, solver->sheets, sheet_count, solver->fault));
    if (plan->snap > 0)
        TRY(snap_stock(&work->snapped, solver, &work->source));
    const Stock *stock = plan->snap > 0 ? &work->snapped : &work->source;
    work->board.solver = solver;
    work->board.stock = stock;
    if (stock->all.error && !plan->drop_small && !cut_needs_guard(plan, sheet_count))
        return ZL_OK;
    TRY(board_open(&work->board, solver, stock));
    for (uint32_t sheet = 0; sheet < sheet_count; sheet++) {
        const Findings snapping = results[sheet].findings;
        results[sheet].findings = work->board.network.findings[sheet];
        results[sheet].findings.snapped = snapping.snapped;
        results[sheet].findings.unsnapped = snapping.unsnapped;
    }
    if (work->source.all.original && plan->scope != SCOPE_NONE)
        TRY(count_moved(work));
    solver_clock(solver, STAGE_ARCS);
    return ZL_OK;
}

static void finish_work(Work *work) {
    drawing_finish(&work->drawing);
    board_finish(&work->board);
    owned_finish(&work->snapped.owned);
    owned_finish(&work->source.owned);
    owned_finish(&work->scratch);
    arena_trim(&work->solver.worker->arena);
}

/* Such levels are cut from ranks, so that they are the same as `rank` and `extract` give. */
static bool goes_by_order(const Plan *plan) {
    const Engine *engine = plan->method->engine;
    return !engine->levels && !engine->stations &&
           (!plan->fallback || plan->fallback->engine->order);
}

static bool has_rings(const Shapes *shapes) {
    for (size_t k = 0; k < shapes->paths.count; k++)
        if (shapes->paths.items[k].kind >= PATH_SHELL)
            return true;
    return false;
}

static void start_as_ranked(const Shapes *shapes, const double *error, unsigned level_count,
                            uint8_t *depth) {
    for (size_t k = 0; k < shapes->paths.count; k++) {
        const Path *path = &shapes->paths.items[k];
        if (!path_is_ring(shapes, path))
            continue;
        uint32_t v = path->first;
        while (error[v] < ZL_NEVER)
            v++;
        if (depth[v] == level_count)
            depth[v] = DEPTH_START;
    }
}

static zl_status cut_ranks(Work *work, Aim *aim) {
    const Plan *plan = work->solver.plan;
    const Sheet *all = &work->board.stock->all;
    if (all->error)
        return draw_cut(&work->drawing, &work->board, aim, all->error, all->rank);
    const size_t count = all->shapes->points.count;
    double *error = OWN(&work->scratch, double, count);
    uint32_t *rank = OWN(&work->scratch, uint32_t, plan->goal == GOAL_POINTS ? count : 0);
    if (!error || !rank)
        return ZL_NO_MEMORY;
    /* Where a ring starts is known only once all its ranks are. */
    const bool whole = plan->goal != GOAL_TOLERANCE || has_rings(all->shapes);
    const double limit = whole ? ZL_NEVER : plan->levels[plan->level_count - 1];
    TRY(board_rank(&work->board, limit, error, plan->goal == GOAL_POINTS ? rank : NULL));
    TRY(draw_cut(&work->drawing, &work->board, aim, error, rank));
    start_as_ranked(all->shapes, error, aim->level_count, work->drawing.depth);
    return ZL_OK;
}

static zl_status check_fallback(const Plan *plan, Fault *fault) {
    const Engine *own = plan->method->engine,
                 *other = plan->fallback ? plan->fallback->engine : NULL;
    if (other && ((other->stations && !own->stations) ||
                  (other->unnested && !own->unnested && plan->level_count > 1)))
        return FAIL(fault, ZL_INVALID,
                    "%s cannot stand in for %s, which keeps more promises; use --fallback auto",
                    other->name, own->name);
    return ZL_OK;
}

static zl_status make_levels(Work *work, uint32_t sheet_count) {
    const Plan *plan = work->solver.plan;
    TRY(open_work(work, sheet_count));
    const Stock *stock = work->board.stock;
    const bool ranked = stock->all.error || goes_by_order(plan);
    if (!ranked)
        TRY(check_fallback(plan, work->solver.fault));
    const bool singly =
        !ranked && (plan->method->engine->unnested || plan->method->engine->stations);
    Aim aim = {.level_count = singly ? 1 : plan->level_count, .group_count = 1};
    if (plan->goal != GOAL_TOLERANCE)
        aim.group_count =
            plan->goal == GOAL_SHARE ? sheet_count : stock->sheet_ends[sheet_count - 1];
    aim.tolerances = OWN(&work->scratch, double, (size_t)aim.group_count *aim.level_count);
    if (!aim.tolerances)
        return ZL_NO_MEMORY;
    for (; aim.first_level < plan->level_count; aim.first_level += aim.level_count) {
        if (plan->goal == GOAL_TOLERANCE)
            memcpy(aim.tolerances, plan->levels + aim.first_level,
                   aim.level_count * sizeof(double));
        if (ranked)
            TRY(cut_ranks(work, &aim));
        else if (plan->goal == GOAL_TOLERANCE)
            TRY(draw_levels(&work->drawing, &work->board, &aim));
        else
            TRY(draw_to_budget(&work->drawing, &work->board, &aim));
        if (work->board.open)
            board_harvest(&work->board);
        TRY(publish_levels(&work->drawing, &aim));
    }
    return ZL_OK;
}

zl_status solve_levels(const Plan *plan, const Sheet *sheets, uint32_t sheet_count, Worker *worker,
                       Solution *solution, Fault *fault) {
    Work work = {.solver = {plan, sheets, worker, solution, fault, false, false, 0}};
    const zl_status status = make_levels(&work, sheet_count);
    finish_work(&work);
    return status;
}

static zl_status make_ranks(Work *work, uint32_t sheet_count) {
    TRY(open_work(work, sheet_count));
    Solution *solution = work->solver.solution;
    const Stock *stock = work->board.stock;
    const Shapes *all = stock->all.shapes;
    double *error = OWN(&solution->owned, double, all->points.count);
    uint32_t *rank = OWN(&solution->owned, uint32_t, all->points.count);
    if (!error || !rank)
        return ZL_NO_MEMORY;
    TRY(board_rank(&work->board, ZL_NEVER, error, rank));
    for (uint32_t sheet = 0; sheet < sheet_count; sheet++) {
        const size_t first = first_vertex_of(all, sheet_start(stock, sheet));
        const Shapes *shapes =
            stock_sheet(stock, sheet, work->solver.sheets[sheet].shapes, &solution->owned);
        if (!shapes)
            return ZL_NO_MEMORY;
        solution->sheets[sheet].ranks = (Ranks){shapes, error + first, rank + first};
    }
    return ZL_OK;
}

zl_status solve_ranks(const Plan *plan, const Sheet *sheets, uint32_t sheet_count, Worker *worker,
                      Solution *solution, Fault *fault) {
    Plan whole = *plan;
    whole.drop_small = false;
    whole.level_count = 1;
    Work work = {.solver = {&whole, sheets, worker, solution, fault, true, false, 0}};
    const zl_status status = make_ranks(&work, sheet_count);
    finish_work(&work);
    return status;
}

void solution_finish(Solution *solution) {
    owned_finish(&solution->owned);
    *solution = (Solution){0};
}
