/* A stock made ready for the engines: its arcs, and the means to measure them. */
#ifndef SOLVE_ARC_RUNNER_H
#define SOLVE_ARC_RUNNER_H

#include "generalize/drop_small.h"
#include "solve/layer_set.h"

/* One call of solve_levels() or solve_ranks(). */
typedef struct Solver {
    const Plan *plan;
    const Sheet *sheets;
    Worker *worker;
    Solution *solution;
    Fault *fault;
    bool ranking;
    bool progressed; /* the vertices have been reported once */
    double clock;
} Solver;

/* Books the time since the last call to a stage. */
void solver_clock(Solver *solver, Stage stage);

/* Starts zeroed, and stays where it is once open. */
typedef struct Board {
    Solver *solver;
    const Stock *stock;
    bool open;
    Network network;
    Ruler ruler;
    double *factor;
    Smalls smalls;
} Board;

Scene stock_scene(const Stock *stock, const Plan *plan);

/* Finish it whatever the status. */
zl_status board_open(Board *board, Solver *solver, const Stock *stock);
void board_finish(Board *board);

/* What is done for one arc, whose scratch is released afterwards. */
typedef zl_status (*ArcTask)(void *context, uint32_t arc, const Scaled *scaled, Worker *worker);

/* Does a task for each arc that can lose a vertex, in parallel, the long ones first. */
zl_status board_each_arc(Board *board, ArcTask task, void *context);

/* The same with an engine, which is the fallback for an arc that is too much for the plan's own. */
typedef zl_status (*EngineTask)(void *context, const Method *method, uint32_t arc,
                                const Scaled *scaled, Worker *worker);
zl_status board_run_engine(Board *board, unsigned level_count, EngineTask task, void *context);

/* Moves what the guard and the fallback have counted into the solution. */
void board_harvest(Board *board);

#endif
