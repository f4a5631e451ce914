/*
 * Running any engine on one curve. These calls check the size limit (ZL_TOO_LARGE), serve curves
 * of two vertices, apply the measure's companion and release the scratch.
 */
#ifndef ENGINE_RUN_H
#define ENGINE_RUN_H

#include "engine/engine.h"

/* A measure together with that of its measure's companion: what a tolerance has to bound. */
typedef struct ErrorBound {
    CurveMeasure meter, companion;
} ErrorBound;

zl_status bound_open(ErrorBound *bound, const Method *method, const Curve *curve, Arena *arena);

/* The task's measure with its companion, so that an engine chooses by the error that is reported.
 */
zl_status task_bound(const Task *task, ErrorBound *bound);

double bound_error(const ErrorBound *bound, uint32_t i, uint32_t j);
bool bound_within(const ErrorBound *bound, uint32_t i, uint32_t j, double tolerance);

/* For an engine with `order`. The errors are each removal's own, so they may decrease. */
zl_status run_order(const Method *method, const Curve *curve, Worker *worker, Order *order);

/*
 * For an engine with `levels` or `order`. Level k keeps vertex v if depth[v] > k. An order is cut
 * after the last removal that leaves the whole curve within the tolerance.
 */
zl_status run_levels(const Method *method, const Curve *curve, const double *tolerances,
                     unsigned level_count, Worker *worker, uint8_t *depth);

/* For an engine with `positions`. They and the scratch stay in the worker's arena. */
zl_status run_positions(const Method *method, const Curve *curve, double tolerance, Worker *worker,
                        CurvePositions *positions);

/* Fills in the errors of an order whose vertices are known. */
zl_status order_measure(const CurveMeasure *meter, Worker *worker, Order *order);

#endif
