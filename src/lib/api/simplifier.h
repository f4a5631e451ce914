/* What the files of the public API share. */
#ifndef API_SIMPLIFIER_H
#define API_SIMPLIFIER_H

#include "engine/engine.h"

#include <zoomline/zoomline.h>

#define MOST_VERTICES ((size_t)INT32_MAX)

struct zl_simplifier {
    /* For lines without and with times. The second has no engine if it needs a measure named. */
    Method plain, timed;
    Pool *pool;
    atomic_bool cancelled;
    Error err;

    Arena line_arena; /* the line's columns, then the gauge's state */
    ArenaMark after_line;
    Curve curve; /* of no vertices until there is a line */
    Gauge gauge; /* opened when first needed; without a measure until then */
};

/* Starts a call on the line: clears the message and finds the method that suits the line. */
zl_status simplifier_begin(zl_simplifier *simplifier, const Method **method);

/* Ends a call: releases the scratch and gives any failure a message. */
zl_status simplifier_end(zl_simplifier *simplifier, zl_status status);

static inline Worker *simplifier_worker(zl_simplifier *simplifier) {
    return pool_driver(simplifier->pool);
}

/* Refuses a NULL argument by name. */
#define REQUIRE(simplifier, pointer)                                                               \
    TRY((pointer) ? ZL_OK : FAIL(&(simplifier)->err, ZL_INVALID, #pointer " must not be NULL"))

zl_status check_tolerance(double tolerance, Error *err);

/* As zl_traits(). */
unsigned engine_traits(const Engine *engine);

/* Lists the inner vertices by rank; fails unless those ranks are 1 to count - 2, each once. */
zl_status vertices_by_rank(const uint32_t *ranks, uint32_t count, uint32_t *vertices, Error *err);

#endif
