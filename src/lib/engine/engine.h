/* What an engine is. It sees one arc and knows nothing of features, CRSs or files. */
#ifndef ENGINE_ENGINE_H
#define ENGINE_ENGINE_H

#include "base/pool.h"
#include "measure/measure.h"

typedef struct Engine Engine;

typedef enum OptionKind {
    OPTION_NUMBER,
    OPTION_INTEGER,
    OPTION_CHOICE,
    OPTION_PER_LEVEL
} OptionKind;

/* Set with -O KEY=VALUE. */
typedef struct Option {
    const char *name, *summary;
    OptionKind kind;
    const char *preset;  /* the default, as it would be typed */
    double least, most;  /* the range of a number, inclusive */
    const char *choices; /* "first|second"; the value is the index */
} Option;

enum { MAX_OPTIONS = 4 };

/* An engine with its measure and the values of its options. */
typedef struct Method {
    const Engine *engine;
    const Measure *measure;
    unsigned steps;                  /* for curve_measure_open() */
    double values[MAX_OPTIONS];      /* in the order of the engine's options */
    double per_level[ZL_MAX_LEVELS]; /* its OPTION_PER_LEVEL, fine to coarse; the preset if unset */
    unsigned per_level_count;        /* how many were given */
} Method;

/*
 * One arc of three or more vertices. Its ends always stay. Scratch comes from the worker's arena,
 * which the caller releases. The result must not depend on the number of threads.
 */
typedef struct Task {
    const Method *method;
    CurveMeasure meter;
    Worker *worker;
} Task;

/* The inner vertices as they go. Both arrays have count - 2 entries. */
typedef struct Order {
    uint32_t *vertex;
    double *error; /* of the shortcut that each removal makes, by the measure */
} Order;

/* A point on the curve: `along` (0 to below 1) of the way from `vertex` to the next. */
typedef struct CurvePosition {
    uint32_t vertex;
    double along;
} CurvePosition;

typedef struct CurvePositions {
    CurvePosition *items; /* in order, with both ends; from the worker's arena */
    uint32_t count;
    uint32_t lower_bound; /* no such simplification has fewer links */
} CurvePositions;

struct Engine {
    const char *name, *summary;
    const char *cost;                    /* such as "O(n log n)" */
    const char *gives_up;                /* the promise that it does not keep, or NULL */
    const char *measure, *timed_measure; /* the defaults; with time "sed" if NULL */
    Option options[MAX_OPTIONS];         /* unused ones have no name */
    bool unnested;                       /* it is given one level at a time */
    bool unbounded;                      /* its errors may exceed the tolerance */
    bool keeps_in_step; /* the guard may choose other vertices where lines are dense */
    bool ignores_shape; /* its order ignores the shape, so a layer's straight stretches are thinned
                           first */

    /* The most vertices in an arc; NULL if the engine is near-linear. */
    uint32_t (*limit)(const Method *method, unsigned level_count);

    /* An engine has one or more of the following. */

    zl_status (*order)(const Task *task, Order *order);
    /*
     * Tolerances never decrease, and may be zero or infinite. Sets depth[v], which comes zeroed,
     * to the number of levels that keep the inner vertex v: level k has it if depth[v] > k.
     */
    zl_status (*levels)(const Task *task, const double *tolerances, unsigned level_count,
                        uint8_t *depth);
    zl_status (*positions)(const Task *task, double tolerance, CurvePositions *positions);
};

#endif
