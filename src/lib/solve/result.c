#include "solve/result.h"

#include "solve/budget.h"

typedef struct Measuring {
    const Drawing *drawing;
    bool by_arc; /* sheets may share arcs, so each arc needs a row; else each worker has one */
    size_t row;
    double *worst; /* in each row, the largest error at each level */
} Measuring;

/* The guard measures a shortcut at its own scale, which can be tighter than its whole arc's. */
static zl_status measure_alone(const Ruler *ruler, uint32_t first, uint32_t last, Worker *worker,
                               double *error) {
    double own;
    TRY(ruler_measure(ruler, first, last, worker, &own));
    *error = lesser(*error, own);
    return ZL_OK;
}

static zl_status measure_arc(void *context, uint32_t index, const Scaled *scaled, Worker *worker) {
    const Measuring *measuring = context;
    const Drawing *drawing = measuring->drawing;
    const Arc *arc = &drawing->board->network.arcs.items[index];
    const uint8_t *depth = drawing->slots + arc->first;
    double *worst = measuring->worst + measuring->row * (measuring->by_arc ? index : worker->index);
    const Ruler *ruler = &drawing->board->ruler;
    const bool given = drawing->board->solver->plan->goal == GOAL_TOLERANCE;
    Bound bound;
    TRY(bound_open(&bound, ruler->method, &scaled->curve, &worker->arena));
    /* The segment from each vertex, which is measured again only when it grows. */
    uint32_t *after = TAKE(&worker->arena, uint32_t, arc->count);
    double *errors = TAKE(&worker->arena, double, arc->count);
    if (!after || !errors)
        return ZL_NO_MEMORY;
    for (uint32_t i = 0; i < arc->count; i++) {
        after[i] = i + 1;
        errors[i] = 0;
    }
    for (unsigned level = 0; level < depth[0]; level++) {
        const double limit =
            given ? arc_tolerance(ruler, &drawing->tolerances, index, level) : INFINITY;
        double most = 0;
        for (uint32_t i = 0; i + 1 < arc->count; i = after[i]) {
            if (depth[after[i]] <= level) {
                uint32_t j = after[i];
                while (depth[j] <= level)
                    j = level ? after[j] : j + 1;
                after[i] = j;
                errors[i] = scaled_to_ground(scaled, bound_error(&bound, i, after[i]));
                if (errors[i] > limit)
                    TRY(measure_alone(ruler, arc->first + i, arc->first + after[i], worker,
                                      &errors[i]));
            }
            most = greater(most, errors[i]);
        }
        worst[level] = greater(worst[level], most);
    }
    return ZL_OK;
}

static void raise_errors(LevelResult *levels, unsigned count, const double *errors) {
    for (unsigned level = 0; level < count; level++)
        levels[level].max_error = greater(levels[level].max_error, errors[level]);
}

static zl_status measure_levels(const Drawing *drawing, unsigned first_level) {
    Board *board = drawing->board;
    const Network *network = &board->network;
    const bool by_arc = board->stock->sheet_count > 1;
    const size_t rows = by_arc ? network->arcs.count : worker_count(board->solver->worker);
    Measuring measuring = {drawing, by_arc, by_arc ? drawing->level_count : 2 * ZL_MAX_LEVELS,
                           NULL};
    measuring.worst = NEW_ZEROED(double, rows *measuring.row);
    const zl_status status =
        measuring.worst ? board_each_arc(board, measure_arc, &measuring) : ZL_NO_MEMORY;
    for (uint32_t sheet = 0, use = 0; status == ZL_OK && sheet < board->stock->sheet_count;
         sheet++) {
        LevelResult *levels = board->solver->solution->sheets[sheet].levels + first_level;
        const size_t end = first_path_of(network->scene.shapes, board->stock->sheet_ends[sheet]);
        for (; use < (by_arc ? network->first_use[end] : rows); use++)
            raise_errors(levels, drawing->level_count,
                         measuring.worst +
                             measuring.row * (by_arc ? network->uses.items[use] : use));
    }
    free(measuring.worst);
    return status;
}

static double largest_left_out(const Cut *cut, const double *error) {
    double largest = 0;
    for (size_t v = 0; v < cut->shapes->points.count; v++)
        if (cut->depth[v] <= cut->level && error[v] < ZL_NEVER)
            largest = greater(largest, error[v]);
    return largest;
}

static void judge_budgets(const Drawing *drawing, const Aim *aim, uint32_t sheet, unsigned level,
                          LevelResult *result) {
    const Board *board = drawing->board;
    const bool by_feature = board->solver->plan->goal == GOAL_POINTS;
    const uint32_t end = by_feature ? board->stock->sheet_ends[sheet] : sheet + 1;
    result->tolerance = result->max_error;
    for (uint32_t group = by_feature ? sheet_start(board->stock, sheet) : sheet; group < end;
         group++) {
        const uint64_t kept = group_kept(drawing, group, level);
        const uint64_t budget = group_budget(board, group, aim->first_level + level);
        if (kept > budget)
            result->over_budget += by_feature ? 1 : kept - budget;
        /* What was dropped has no error, but it may be as large as the tolerance. */
        const double tolerance = aim->tolerances[(size_t)group * aim->level_count + level];
        if (drawing->lives && isfinite(tolerance))
            result->tolerance = greater(result->tolerance, tolerance);
    }
}

static zl_status count_range(void *context, size_t first, size_t end, Worker *worker) {
    (void)worker;
    LevelResult *result = context;
    __atomic_fetch_add(&result->vertices, count_kept(&result->cut, first, end), __ATOMIC_RELAXED);
    return ZL_OK;
}

static zl_status publish_sheet(const Drawing *drawing, const Aim *aim, uint32_t sheet) {
    const Stock *stock = drawing->board->stock;
    const Solver *solver = drawing->board->solver;
    const Shapes *all = stock->all.shapes;
    const Shapes *shapes =
        stock_sheet(stock, sheet, solver->sheets[sheet].shapes, &solver->solution->owned);
    if (!shapes)
        return ZL_NO_MEMORY;
    const size_t first = first_vertex_of(all, sheet_start(stock, sheet));
    const size_t first_path = first_path_of(all, sheet_start(stock, sheet));
    for (unsigned level = 0; level < aim->level_count; level++) {
        LevelResult *result = &solver->solution->sheets[sheet].levels[aim->first_level + level];
        result->cut = (Cut){shapes, drawing->depth + first, level};
        TRY(parallel_for(solver->worker, shapes->paths.count, 4096, count_range, result));
        result->lower_bound = drawing->lower_bounds ? drawing->lower_bounds[sheet] : 0;
        for (size_t k = 0; drawing->lives && k < shapes->paths.count; k++)
            result->dropped_paths += drawing->lives[first_path + k] <= level;
        if (stock->all.error)
            result->max_error = largest_left_out(&result->cut, stock->all.error + first);
        if (solver->plan->goal == GOAL_TOLERANCE)
            result->tolerance = aim->tolerances[level];
        else
            judge_budgets(drawing, aim, sheet, level, result);
    }
    return ZL_OK;
}

zl_status publish_levels(Drawing *drawing, const Aim *aim) {
    Board *board = drawing->board;
    if (!board->stock->all.error)
        TRY(measure_levels(drawing, aim->first_level));
    if (board->open)
        board_harvest(board);
    for (uint32_t sheet = 0; sheet < board->stock->sheet_count; sheet++)
        TRY(publish_sheet(drawing, aim, sheet));
    if (!LIST_PUSH(&board->solver->solution->owned, drawing->depth))
        return ZL_NO_MEMORY;
    drawing->depth = NULL;
    solver_clock(board->solver, STAGE_GUARD);
    return ZL_OK;
}
