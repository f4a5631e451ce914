/* The Hausdorff errors of many shortcuts at once, on a curve without a stretch. */
#ifndef ENGINE_SCALES_ERRORS_H
#define ENGINE_SCALES_ERRORS_H

#include "base/pool.h"
#include "measure/curve.h"

typedef struct ErrorTable {
    const uint32_t *earliest; /* for each vertex its first source; never decreasing */
    size_t *rows;
    float *errors;
    double uncertainty; /* how far rounding may have moved an error, besides its being a float */
} ErrorTable;

/* Fills in a table that has its `earliest`, from the worker's arena. */
zl_status error_table_fill(ErrorTable *table, const Curve *curve, Worker *worker);

static inline float *error_table_at(const ErrorTable *table, uint32_t i, uint32_t j) {
    return table->errors + table->rows[j] + (i - table->earliest[j]);
}

#endif
