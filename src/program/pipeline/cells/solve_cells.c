/*
 * A fixed number of tasks each take the next unsolved cell, load it, solve it and store its
 * results, until none is left or one fails.
 */
#include "pipeline/cells/solve_cells.h"

#include "base/tasks.h"
#include "pipeline/malloc_tuning.h"
#include "pipeline/solve_batch.h"

typedef struct CellSolver {
    const Group *group;
    const Pieces *pieces;
    CellResults *results;
    atomic_size_t next;   /* the first cell that no task has taken */
    pthread_mutex_t lock; /* guards the lead layer's timings */
} CellSolver;

static zl_status solve_cell(CellSolver *solver, Cell *cell, LayerGeometry *layers, Worker *worker,
                            Error *err) {
    const Group *group = solver->group;
    Plan plan = group->lead->reader.plan;
    for (size_t i = 0; i < group->count; i++) {
        layers[i] = cell->inputs[i].geometry;
        const OGRwkbGeometryType type = wkbFlatten(group->writers[i].reader.layer->type);
        plan.has_cut_rings |= type != wkbLineString && type != wkbMultiLineString;
    }
    Solution solution = {0};
    zl_status status = solve_batch(&plan, group->job->request->solve.ranking, cell->inputs, layers,
                                   group->count, worker, &solution, err);
    if (status == ZL_OK)
        status = result_encode(group, cell, solution.layers, &cell->scratch);
    pthread_mutex_lock(&solver->lock);
    for (int stage = 0; stage < STAGE_COUNT; stage++)
        group->lead->solve_seconds[stage] += solution.seconds[stage];
    pthread_mutex_unlock(&solver->lock);
    solution_finish(&solution);
    return status;
}

static zl_status take_cells(CellSolver *solver, Cell *cell, LayerGeometry *layers, Worker *worker,
                            Error *err) {
    const Pieces *pieces = solver->pieces;
    CellResults *results = solver->results;
    for (size_t index;
         (index = atomic_fetch_add(&solver->next, pieces->selection.step)) < pieces->cell_count;) {
        if (worker_cancelled(worker))
            return ZL_CANCELLED;
        group_progress(solver->group, "solving", (double)index / (double)pieces->cell_count);
        TRY(cell_load(cell, pieces, solver->group, index, err));
        TRY(solve_cell(solver, cell, layers, worker, err));
        TRY(temp_file_add(results->file, cell->scratch.items, cell->scratch.count,
                          &results->cells[index], err));
    }
    return ZL_OK;
}

static zl_status run_solver(void *context, size_t number, Worker *worker, Error *err) {
    (void)number;
    CellSolver *solver = context;
    Cell cell = {0};
    LayerGeometry *layers = NEW(LayerGeometry, solver->group->count);
    const zl_status status = layers ? take_cells(solver, &cell, layers, worker, err) : ZL_NO_MEMORY;
    if (status != ZL_OK)
        atomic_store(&solver->next, solver->pieces->cell_count);
    free(layers);
    cell_finish(&cell);
    return status;
}

zl_status solve_cells(const Group *group, const Pieces *pieces, CellResults *results, Error *err) {
    results->cells = NEW_ZEROED(Extent, pieces->cell_count);
    if (!results->cells)
        return ZL_NO_MEMORY;
    results->cell_count = pieces->cell_count;
    CellSolver solver = {group, pieces, results, pieces->selection.first,
                         PTHREAD_MUTEX_INITIALIZER};
    malloc_keep_freed();
    const zl_status status =
        tasks_run(group->job->worker, group->parallel_cells, run_solver, &solver, err);
    malloc_release_freed();
    pthread_mutex_destroy(&solver.lock);
    return status;
}
