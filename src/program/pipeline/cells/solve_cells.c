#include "pipeline/cells/solve_cells.h"

#include "base/tasks.h"
#include "pipeline/malloc_tuning.h"
#include "pipeline/solve_batch.h"

typedef struct CellSolver {
    const Group *group;
    const Pieces *pieces;
    Results *results;
    atomic_size_t next;   /* the cell that no lane has yet */
    pthread_mutex_t lock; /* over the lead's seconds */
} CellSolver;

static zl_status solve_cell(CellSolver *lanes, Cell *cell, LayerGeometry *layers, Worker *worker,
                            Error *err) {
    const Group *group = lanes->group;
    for (size_t i = 0; i < group->count; i++)
        layers[i] = cell->loads[i].geometry;
    Solution solution = {0};
    zl_status status = solve_batch(&group->lead->reader.plan, group->job->request->solve.ranking,
                                   cell->loads, layers, group->count, worker, &solution, err);
    if (status == ZL_OK)
        status = result_encode(group, cell, solution.layers, &cell->scratch);
    pthread_mutex_lock(&lanes->lock);
    for (int stage = 0; stage < STAGE_COUNT; stage++)
        group->lead->solve_seconds[stage] += solution.seconds[stage];
    pthread_mutex_unlock(&lanes->lock);
    solution_finish(&solution);
    return status;
}

static zl_status take_cells(CellSolver *lanes, Cell *cell, LayerGeometry *layers, Worker *worker,
                            Error *err) {
    const Pieces *pieces = lanes->pieces;
    Results *results = lanes->results;
    for (size_t index;
         (index = atomic_fetch_add(&lanes->next, pieces->choice.step)) < pieces->cell_count;) {
        if (worker_cancelled(worker))
            return ZL_CANCELLED;
        group_show(lanes->group, "solving", (double)index / (double)pieces->cell_count);
        TRY(cell_load(cell, pieces, lanes->group, index, err));
        TRY(solve_cell(lanes, cell, layers, worker, err));
        TRY(temp_file_add(results->spool, cell->scratch.items, cell->scratch.count,
                          &results->cells[index], err));
    }
    return ZL_OK;
}

static zl_status run_lane(void *context, size_t number, Worker *worker, Error *err) {
    (void)number;
    CellSolver *lanes = context;
    Cell cell = {0};
    LayerGeometry *layers = NEW(LayerGeometry, lanes->group->count);
    const zl_status status = layers ? take_cells(lanes, &cell, layers, worker, err) : ZL_NO_MEMORY;
    if (status != ZL_OK)
        atomic_store(&lanes->next, lanes->pieces->cell_count);
    free(layers);
    cell_finish(&cell);
    return status;
}

zl_status solve_cells(const Group *group, const Pieces *pieces, Results *results, Error *err) {
    results->cells = NEW_ZEROED(Extent, pieces->cell_count);
    if (!results->cells)
        return ZL_NO_MEMORY;
    results->cell_count = pieces->cell_count;
    CellSolver lanes = {group, pieces, results, pieces->choice.first, PTHREAD_MUTEX_INITIALIZER};
    malloc_keep_freed();
    const zl_status status = tasks_run(group->job->worker, group->lanes, run_lane, &lanes, err);
    malloc_release_freed();
    pthread_mutex_destroy(&lanes.lock);
    return status;
}
