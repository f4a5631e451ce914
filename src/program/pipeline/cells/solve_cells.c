#include "pipeline/cells/solve_cells.h"

#include "base/tasks.h"
#include "pipeline/malloc_tuning.h"

typedef struct Lanes {
    const Group *group;
    const Pieces *pieces;
    Results *results;
    atomic_size_t next;   /* the cell that no lane has yet */
    pthread_mutex_t lock; /* over the lead's seconds */
} Lanes;

static zl_status solve_cell(Lanes *lanes, Cell *cell, Sheet *sheets, Worker *worker, Fault *fault) {
    const Group *group = lanes->group;
    for (size_t i = 0; i < group->count; i++)
        sheets[i] = cell->loads[i].sheet;
    Solution solution = {0};
    zl_status status = (group->job->request->command == COMMAND_RANK ? solve_ranks : solve_levels)(
        &group->lead->feed.plan, sheets, (uint32_t)group->count, worker, &solution, fault);
    if (status == ZL_OK)
        status = result_encode(group, cell, solution.sheets, &cell->scratch);
    else if (solution.has_culprit)
        blame_feature(&cell->loads[solution.culprit_sheet].batch, solution.culprit_feature, fault);
    pthread_mutex_lock(&lanes->lock);
    for (int stage = 0; stage < STAGE_COUNT; stage++)
        group->lead->solve_seconds[stage] += solution.seconds[stage];
    pthread_mutex_unlock(&lanes->lock);
    solution_finish(&solution);
    return status;
}

static zl_status take_cells(Lanes *lanes, Cell *cell, Sheet *sheets, Worker *worker, Fault *fault) {
    const Pieces *pieces = lanes->pieces;
    Results *results = lanes->results;
    for (size_t index;
         (index = atomic_fetch_add(&lanes->next, pieces->choice.step)) < pieces->cell_count;) {
        if (worker_cancelled(worker))
            return ZL_CANCELLED;
        group_show(lanes->group, "solving", (double)index / (double)pieces->cell_count);
        TRY(cell_load(cell, pieces, lanes->group, index, fault));
        TRY(solve_cell(lanes, cell, sheets, worker, fault));
        TRY(spool_add(results->spool, cell->scratch.items, cell->scratch.count,
                      &results->cells[index], fault));
    }
    return ZL_OK;
}

static zl_status run_lane(void *context, size_t number, Worker *worker, Fault *fault) {
    (void)number;
    Lanes *lanes = context;
    Cell cell = {0};
    Sheet *sheets = NEW(Sheet, lanes->group->count);
    const zl_status status =
        sheets ? take_cells(lanes, &cell, sheets, worker, fault) : ZL_NO_MEMORY;
    if (status != ZL_OK)
        atomic_store(&lanes->next, lanes->pieces->cell_count);
    free(sheets);
    cell_finish(&cell);
    return status;
}

zl_status lanes_solve(const Group *group, const Pieces *pieces, Results *results, Fault *fault) {
    results->cells = NEW_ZEROED(Extent, pieces->cell_count);
    if (!results->cells)
        return ZL_NO_MEMORY;
    results->cell_count = pieces->cell_count;
    Lanes lanes = {group, pieces, results, pieces->choice.first, PTHREAD_MUTEX_INITIALIZER};
    allocator_hold();
    const zl_status status = tasks_run(group->job->worker, group->lanes, run_lane, &lanes, fault);
    allocator_give_back();
    pthread_mutex_destroy(&lanes.lock);
    return status;
}
