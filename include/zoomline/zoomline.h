/*
 * libzoomline: simplifies one line at a time, given as arrays of plane coordinates. Lengths are in
 * the units of those coordinates. See libzoomline(3).
 *
 * The library has no global state, prints nothing and never exits. A simplifier serves one thread
 * at a time, and any number of them may work at once. A call that fails leaves its results
 * unspecified and the simplifier usable.
 */
#ifndef ZOOMLINE_ZOOMLINE_H
#define ZOOMLINE_ZOOMLINE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <zoomline/status.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Such as "0.1.0". This and all other texts are the library's; do not free them. */
ZL_API const char *zl_version(void);

/* ---- Setting up ---- */

/* An engine with its measure and options, a line, threads and scratch memory. */
typedef struct zl_simplifier zl_simplifier;

/* It starts with the engine "auto", one thread and no line. NULL when memory is short. */
ZL_API zl_simplifier *zl_simplifier_create(void);

/* Safe on NULL. */
ZL_API void zl_simplifier_destroy(zl_simplifier *simplifier);

/* One line on why the last call failed, or "" if it did not. It lasts until the next call. */
ZL_API const char *zl_message(const zl_simplifier *simplifier);

/*
 * Chooses by name and resets the options. A NULL measure is the engine's default, which depends on
 * whether the line has times.
 */
ZL_API zl_status zl_set_engine(zl_simplifier *simplifier, const char *engine, const char *measure);

/* Applies "KEY=VALUE", as the program's -O does. */
ZL_API zl_status zl_set_option(zl_simplifier *simplifier, const char *setting);

/* From 1 to 1024, the caller's included. Results do not depend on it. */
ZL_API zl_status zl_set_threads(zl_simplifier *simplifier, unsigned threads);

/*
 * While this is set, ranking and simplifying end soon with ZL_CANCELLED. Unlike all other calls it
 * may come from any thread or from a signal handler.
 */
ZL_API void zl_set_cancelled(zl_simplifier *simplifier, bool cancelled);

/*
 * Copies the line that the calls below work on. Vertex k is at x[k * stride], y[k * stride], so
 * separate arrays have a stride of 1, and xyxy... one of 2. `t` is NULL or has times that never
 * decrease. There are two or more vertices, and no value is larger in size than 1e24. Vertices may
 * repeat, and the last may equal the first. After a failure there is no line.
 */
ZL_API zl_status zl_set_line(zl_simplifier *simplifier, const double *x, const double *y,
                             const double *t, size_t count, size_t stride);

/* The most vertices that the engine takes for so many levels; past it comes ZL_TOO_LARGE. */
ZL_API size_t zl_vertex_limit(const zl_simplifier *simplifier, size_t level_count);

/* ---- Simplifying. Both ends always stay. Each array has room for the line's vertex count. ---- */

/* Writes the indices of the vertices that are kept, in order, and how many they are. */
ZL_API zl_status zl_simplify(zl_simplifier *simplifier, double tolerance, uint32_t *kept,
                             size_t *kept_count);

/*
 * Up to ZL_MAX_LEVELS tolerances in any order, from zero to infinity. Bit k of levels[v] tells
 * whether vertex v is kept at tolerances[k].
 */
ZL_API zl_status zl_levels(zl_simplifier *simplifier, const double *tolerances, size_t level_count,
                           uint64_t *levels);

/*
 * The order of removal. The inner vertices get the ranks 1 (goes first) to count - 2, the ends the
 * count. Vertex v is kept at tolerance t if errors[v] > t; errors never decrease with the rank,
 * and the ends have ZL_NEVER. Either array may be NULL.
 */
ZL_API zl_status zl_rank(zl_simplifier *simplifier, uint32_t *ranks, double *errors);

/* The point x, y of the line that is `along` (0 to below 1) of the way from `vertex` on. */
typedef struct zl_station {
    uint32_t vertex;
    double along, x, y;
} zl_station;

/*
 * Simplifies with points anywhere on the line. `least_links`, unless NULL, receives a number of
 * segments that no such simplification can go below.
 */
ZL_API zl_status zl_stations(zl_simplifier *simplifier, double tolerance, zl_station *stations,
                             size_t *station_count, size_t *least_links);

/* ---- Measuring ---- */

/* The measure's error for the segment from vertex i to a later vertex j. */
ZL_API zl_status zl_shortcut_error(zl_simplifier *simplifier, size_t i, size_t j, double *error);

/* Whether that segment's Fréchet error is at most the tolerance, whatever the measure. O(j - i). */
ZL_API zl_status zl_frechet_within(zl_simplifier *simplifier, size_t i, size_t j, double tolerance,
                                   bool *within);

/* After each step of a removal order some shortcuts are drawn; more have been made. */
typedef enum zl_objective {
    ZL_OBJECTIVE_MAX, /* the largest error of any step */
    ZL_OBJECTIVE_SUM, /* the sum of the steps' errors */
    ZL_OBJECTIVE_SMA, /* summed over the steps: the largest error drawn */
    ZL_OBJECTIVE_SMT, /* summed over the steps: the largest error made */
    ZL_OBJECTIVE_SSA, /* summed over the steps: the sum of the errors drawn */
    ZL_OBJECTIVE_SST  /* summed over the steps: the sum of the errors made */
} zl_objective;

/*
 * Judges any ranks of the line under the measure, and writes the first `value_count` objectives:
 * six for all of the above. The ranks of the ends are not read.
 */
ZL_API zl_status zl_objectives(zl_simplifier *simplifier, const uint32_t *ranks, double *values,
                               size_t value_count);

/* ---- Extracting by size ---- */

/* Finds the k vertices that go last in O(k). It never changes, so threads may share it. */
typedef struct zl_index zl_index;

/* From ranks as zl_rank() gives them, in O(count). Those of the ends are not read. */
ZL_API zl_status zl_index_create(const uint32_t *ranks, size_t count, zl_index **index);

/* Safe on NULL. */
ZL_API void zl_index_destroy(zl_index *index);

/* Writes the indices of `size` vertices, from 2 to the count, in the line's order. */
ZL_API zl_status zl_index_extract(const zl_index *index, size_t size, uint32_t *kept);

/* Up to ZL_MAX_LEVELS sizes in any order, in one pass; kept[s] has room for sizes[s]. */
ZL_API zl_status zl_index_extract_many(const zl_index *index, const size_t *sizes,
                                       size_t size_count, uint32_t *const *kept);

/* ---- What there is ---- */

/* Each is NULL past the last. */
ZL_API const char *zl_engine_name(size_t index);
ZL_API const char *zl_measure_name(size_t index);

/* The options of an engine or of a measure; no name is both. */
ZL_API const char *zl_option_name(const char *owner, size_t index);

typedef enum zl_topic {
    ZL_TOPIC_SUMMARY,
    ZL_TOPIC_COST,     /* of an engine, such as "O(n log n)" */
    ZL_TOPIC_GIVES_UP, /* the promise that an engine or measure does not keep */
    ZL_TOPIC_DEFAULT,  /* an engine's measure without times, or an option's value */
    ZL_TOPIC_CHOICES   /* "first|second": the values of an option */
} zl_topic;

/* About an engine or measure, or about its option unless that is NULL. NULL if there is nothing. */
ZL_API const char *zl_describe(const char *owner, const char *option, zl_topic topic);

typedef enum zl_trait {
    ZL_TRAIT_LEVELS = 1,     /* the engine serves zl_simplify() and zl_levels() */
    ZL_TRAIT_RANKS = 2,      /* the engine serves zl_rank() */
    ZL_TRAIT_STATIONS = 4,   /* the engine serves zl_stations() */
    ZL_TRAIT_NESTED = 8,     /* the engine's coarser levels are subsets of its finer ones */
    ZL_TRAIT_BOUNDED = 16,   /* if engine and measure both are, no vertex is past the tolerance */
    ZL_TRAIT_NEEDS_TIME = 32 /* the measure needs a line with times */
} zl_trait;

/* The sum of the traits of an engine or measure; zero for an unknown name. */
ZL_API unsigned zl_traits(const char *owner);

#ifdef __cplusplus
}
#endif

#endif
