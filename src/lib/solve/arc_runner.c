#include "solve/arc_runner.h"

#include "base/clock.h"
#include "base/sort.h"
#include "engine/method.h"
#include "engine/registry.h"

#include <stdio.h>

enum { LONG_ARC = 2048, ARC_BATCH = 64 };

void solver_clock(Solver *solver, Stage stage) {
    const double seconds = clock_seconds();
    if (solver->clock > 0)
        solver->solution->seconds[stage] += seconds - solver->clock;
    solver->clock = seconds;
}

Scene stock_scene(const Stock *stock, const Plan *plan) {
    return (Scene){stock->all.shapes,
                   stock->all.time,
                   stock->all.locked,
                   plan->scope,
                   metric_half_turn(plan->metric),
                   stock->sheet_count,
                   stock->sheet_ends,
                   false};
}

static zl_status scale(void *metric, const Point *points, const uint32_t *vertices, uint32_t count,
                       Worker *worker, Scaled *scaled) {
    return metric_scale(metric, points, vertices, count, worker, scaled);
}

/* A shared arc takes the smallest. A factor of zero has already locked its feature. */
static zl_status spread_factors(Board *board) {
    const Network *network = &board->network;
    board->ruler.factor = board->factor = NEW_ZEROED(double, network->arcs.count);
    if (!board->factor)
        return ZL_NO_MEMORY;
    for (size_t path = 0; path < network->scene.shapes->paths.count; path++) {
        const double own = board->stock->all.factor[network->paths[path].feature];
        const double factor = own > 0 ? own : 1;
        for (uint32_t use = network->first_use[path]; use < network->first_use[path + 1]; use++) {
            double *least = &board->factor[network->uses.items[use]];
            *least = *least > 0 ? lesser(*least, factor) : factor;
        }
    }
    return ZL_OK;
}

static zl_status outside_domain(Fault *fault) {
    return FAIL(fault, ZL_FAILED,
                "has coordinates outside the area of its CRS; state the right one with "
                "--source-crs, or use --crs source");
}

zl_status board_open(Board *board, Solver *solver, const Stock *stock) {
    static const Method plain = {.measure = &hausdorff_measure};
    const Plan *plan = solver->plan;
    board->solver = solver;
    board->stock = stock;
    board->open = true;
    board->ruler = (Ruler){&board->network, stock->all.error ? &plain : plan->method, NULL, scale,
                           plan->metric};
    Scene scene = stock_scene(stock, plan);
    scene.straighten = !stock->all.time && !stock->all.error && plan->method->engine->blind;
    TRY(network_build(&board->network, &scene, solver->worker));
    if (stock->all.factor)
        TRY(spread_factors(board));
    if (plan->drop_small) {
        const double largest =
            plan->goal == GOAL_TOLERANCE ? plan->levels[plan->level_count - 1] : INFINITY;
        const zl_status status =
            smalls_find(&board->smalls, &board->network, &board->ruler, largest, solver->worker);
        TRY(status == ZL_FAILED ? outside_domain(solver->fault) : status);
    }
    solver_clock(solver, STAGE_ARCS);
    return ZL_OK;
}

void board_finish(Board *board) {
    network_finish(&board->network);
    smalls_finish(&board->smalls);
    free(board->factor);
    *board = (Board){0};
}

static void blame(Board *board, uint32_t arc) {
    Solution *solution = board->solver->solution;
    const uint32_t feature = arc_feature(&board->network, &board->network.arcs.items[arc]);
    solution->has_culprit = true;
    solution->culprit_sheet = scene_sheet(&board->network.scene, feature);
    solution->culprit_feature = feature - sheet_start(board->stock, solution->culprit_sheet);
}

static bool would_serve(const Solver *solver, const Engine *engine, uint32_t vertices) {
    const Method *own = solver->plan->method;
    Method method;
    return engine != own->engine && (engine->order || !solver->ranking) && !engine->gives_up &&
           method_init(&method, engine, own->measure, false, NULL) == ZL_OK &&
           method_limit(&method, solver->plan->level_count) >= vertices &&
           (!engine->limit || !own->engine->order == !engine->order);
}

static zl_status refuse(Board *board, uint32_t arc, unsigned level_count) {
    const Solver *solver = board->solver;
    const Method *method = solver->plan->fallback ? solver->plan->fallback : solver->plan->method;
    const uint32_t count = board->network.arcs.items[arc].count;
    char names[400] = "", reason[64] = "at this tolerance";
    size_t used = 0;
    for (size_t k = 0; engine_at(k) && used < sizeof names; k++)
        if (would_serve(solver, engine_at(k), count))
            used += (size_t)snprintf(names + used, sizeof names - used, "%s%s", used ? ", " : "",
                                     engine_at(k)->name);
    if (count > method_limit(method, level_count))
        snprintf(reason, sizeof reason, "(its limit is %u)", method_limit(method, level_count));
    blame(board, arc);
    return FAIL(
        solver->fault, ZL_TOO_LARGE,
        "has an arc of %u vertices, too many for %s %s; give --engine or --fallback one of %s",
        count, method->engine->name, reason, names);
}

typedef struct Tour {
    Board *board;
    ArcTask task;
    void *context;
    const Keyed *long_arcs;
    size_t long_count;
    bool reporting;
    atomic_uint_fast64_t failure; /* an arc that failed, above its status */
} Tour;

static zl_status visit(Tour *tour, uint32_t index, Worker *worker) {
    const Arc *arc = &tour->board->network.arcs.items[index];
    if (arc_is_fixed(arc))
        return ZL_OK;
    const ArenaMark mark = arena_mark(&worker->arena);
    Scaled scaled;
    zl_status status = ruler_scale(&tour->board->ruler, arc->first, arc_last(arc), worker, &scaled);
    if (status == ZL_OK)
        status = tour->task(tour->context, index, &scaled, worker);
    arena_release(&worker->arena, mark);
    if (status != ZL_OK)
        atomic_store(&tour->failure, (uint64_t)index << 32 | status);
    return status;
}

static zl_status tour_batch(void *context, size_t item, size_t end, Worker *worker) {
    (void)end;
    Tour *tour = context;
    const Network *network = &tour->board->network;
    const bool single = item < tour->long_count;
    const size_t first =
        single ? tour->long_arcs[item].index : (item - tour->long_count) * ARC_BATCH;
    size_t done = 0;
    for (size_t k = first; k < first + (single ? 1 : ARC_BATCH) && k < network->arcs.count; k++) {
        const Arc *arc = &network->arcs.items[k];
        if (single || arc->count < LONG_ARC) {
            TRY(visit(tour, (uint32_t)k, worker));
            done += (size_t)arc->count << arc->shared;
        }
    }
    if (single)
        arena_trim(&worker->arena);
    const Plan *plan = tour->board->solver->plan;
    if (tour->reporting && plan->progress)
        plan->progress(plan->progress_context, done);
    return ZL_OK;
}

static zl_status run_tour(Tour *tour, unsigned level_count) {
    Board *board = tour->board;
    const Network *network = &board->network;
    Worker *worker = board->solver->worker;
    const ArenaMark mark = arena_mark(&worker->arena);
    Keyed *long_arcs = TAKE(&worker->arena, Keyed, network->ids.count / LONG_ARC);
    if (!long_arcs)
        return ZL_NO_MEMORY;
    for (uint32_t k = 0; k < network->arcs.count; k++)
        if (network->arcs.items[k].count >= LONG_ARC)
            long_arcs[tour->long_count++] = (Keyed){~network->arcs.items[k].count, k};
    tour->long_arcs = long_arcs;
    const size_t items = tour->long_count + (network->arcs.count + ARC_BATCH - 1) / ARC_BATCH;
    zl_status status = sort_keyed(long_arcs, tour->long_count, &worker->arena);
    if (status == ZL_OK)
        status = parallel_for(worker, items, 1, tour_batch, tour);
    arena_release(&worker->arena, mark);
    const uint64_t failure = atomic_load(&tour->failure);
    if ((uint32_t)failure == ZL_TOO_LARGE)
        return refuse(board, (uint32_t)(failure >> 32), level_count);
    if ((uint32_t)failure != ZL_FAILED)
        return status;
    blame(board, (uint32_t)(failure >> 32));
    return outside_domain(board->solver->fault);
}

zl_status board_each_arc(Board *board, ArcTask task, void *context) {
    return run_tour(&(Tour){.board = board, .task = task, .context = context}, 1);
}

typedef struct Running {
    Board *board;
    EngineTask task;
    void *context;
} Running;

static zl_status run_arc(void *context, uint32_t arc, const Scaled *scaled, Worker *worker) {
    const Running *running = context;
    const Network *network = &running->board->network;
    const Plan *plan = running->board->solver->plan;
    const zl_status status = running->task(running->context, plan->method, arc, scaled, worker);
    if (status != ZL_TOO_LARGE || !plan->fallback)
        return status;
    Findings *findings = path_findings(network, network->arcs.items[arc].path);
    __atomic_fetch_add(&findings->fallback_arcs, 1, __ATOMIC_RELAXED);
    return running->task(running->context, plan->fallback, arc, scaled, worker);
}

zl_status board_run_engine(Board *board, unsigned level_count, EngineTask task, void *context) {
    Solver *solver = board->solver;
    const Plan *plan = solver->plan;
    Network *network = &board->network;
    uint32_t limit = method_limit(plan->method, level_count);
    if (plan->fallback && method_limit(plan->fallback, level_count) > limit)
        limit = method_limit(plan->fallback, level_count);
    for (uint32_t k = 0; limit < UINT32_MAX && k < network->arcs.count; k++)
        if (network->arcs.items[k].count > limit && !arc_is_fixed(&network->arcs.items[k]))
            return refuse(board, k, level_count);
    for (uint32_t sheet = 0; sheet < board->stock->sheet_count; sheet++)
        network->findings[sheet].fallback_arcs = 0;
    Tour tour = {.board = board,
                 .task = run_arc,
                 .context = &(Running){board, task, context},
                 .reporting = !solver->progressed};
    solver->progressed = true;
    const zl_status status = run_tour(&tour, level_count);
    solver_clock(solver, STAGE_ENGINE);
    return status;
}

void board_harvest(Board *board) {
    for (uint32_t sheet = 0; sheet < board->stock->sheet_count; sheet++) {
        Findings *found = &board->network.findings[sheet];
        Findings *all = &board->solver->solution->sheets[sheet].findings;
        all->guarded += found->guarded;
        if (found->fallback_arcs > all->fallback_arcs)
            all->fallback_arcs = found->fallback_arcs;
        found->guarded = 0;
    }
}
