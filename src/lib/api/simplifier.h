/* The inside of a zl_simplifier, and the checks of arguments that the public calls share. */
#ifndef API_SIMPLIFIER_H
#define API_SIMPLIFIER_H

#include "engine/engine.h"

#include <zoomline/zoomline.h>

#define MOST_VERTICES ((size_t)INT32_MAX)

struct zl_simplifier {
    /*
     * The chosen engine, measure and options, for lines without and with times: the default measure
     * differs. `timed.engine` is NULL if the engine has no default measure for lines with times.
     */
    Method untimed, timed;
    Pool *pool;
    atomic_bool cancelled;
    Error err;

    Arena line_arena; /* holds the copy of the line and, past `after_line`, the measure */
    ArenaMark after_line;
    Curve curve;        /* the line; its count is zero while there is none */
    CurveMeasure meter; /* measures shortcuts; its `measure` is NULL until a call needs it */
};

/* Every call starts with this. Returns the place for the call's own message. */
Error *simplifier_clear_message(zl_simplifier *simplifier);

/* Starts a call on the line: clears the message and finds the method that suits the line. */
zl_status simplifier_begin(zl_simplifier *simplifier, const Method **method);

/* Ends a call: releases the scratch and gives any failure a message. */
zl_status simplifier_end(zl_simplifier *simplifier, zl_status status);

static inline Worker *simplifier_worker(zl_simplifier *simplifier) {
    return pool_main_worker(simplifier->pool);
}

/* Refuses a NULL argument by name. */
#define REQUIRE(simplifier, pointer)                                                               \
    TRY((pointer) ? ZL_OK : FAIL(&(simplifier)->err, ZL_INVALID, #pointer " must not be NULL"))

/* Each gives ZL_INVALID and a message for a value that a caller must not pass. */
zl_status check_tolerance(double tolerance, Error *err);
zl_status check_level_count(size_t count, Error *err);
zl_status check_stride(size_t stride, size_t count, Error *err); /* `count` is not zero */
zl_status check_coordinate(const char *name, size_t vertex, double value, Error *err);

/* The sum of the engine's zl_trait flags. */
unsigned engine_traits(const Engine *engine);

/* Lists the inner vertices by rank; fails unless those ranks are 1 to count - 2, each once. */
zl_status vertices_by_rank(const uint32_t *ranks, uint32_t count, uint32_t *vertices, Error *err);

#endif
