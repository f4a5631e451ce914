/* What the steps of verify_level() have in common. */
#ifndef VERIFY_STEPS_H
#define VERIFY_STEPS_H

#include "verify/areas.h"
#include "verify/geos_shapes.h"
#include "verify/verify.h"

#include <assert.h>

/* More than the relative error of an estimate within the range of the local scale. */
#define ESTIMATE_MARGIN 0.02

/* How a path of the level relates to the source. */
typedef struct PathMatch {
    uint32_t path;  /* of the source, or NOTHING */
    uint32_t start; /* where in that path it starts, if it follows it */
    bool follows;   /* its points are a subsequence of that path's */
    bool reversed;
} PathMatch;

/* Two paths or features, and a place that has to do with both. */
typedef struct PathPair {
    uint32_t first, second;
    Point place;
} PathPair;

typedef LIST(PathPair) PathPairs;

/* One thread's share of the results. */
typedef struct VerifyScratch {
    VerifyResult result;
    PathPairs pairs;    /* of the step under way */
    PathPairs suspects; /* source features that may collide */
    GEOSContextHandle_t geos;
} VerifyScratch;

typedef struct VerifyState {
    const VerifyInput *input;
    ShapeIndex *source, *level;
    uint32_t *level_path; /* as in MatchedLevel */
    PathMatch *matches;   /* for each path of the level */
    uint32_t *steps;    /* for each vertex of a path that follows: how far along the source it is */
    uint8_t *ambiguous; /* for each such vertex: repeated points allow other steps too */
    uint8_t *validity;  /* for each feature of the level */
    AreaFigures areas;
    VerifyScratch *scratches;
    unsigned scratch_count;
} VerifyState;

/* The steps, in the order in which they run. */
zl_status measure_areas(VerifyState *state, Worker *worker);
zl_status verify_generalized(VerifyState *state, Worker *worker); /* in place of the rest */
zl_status match_paths(VerifyState *state, Worker *worker);
zl_status measure_errors(VerifyState *state, Worker *worker);
zl_status check_nesting(VerifyState *state, Worker *worker);
zl_status check_validity(VerifyState *state, Worker *worker);
zl_status check_borders(VerifyState *state, Worker *worker);
zl_status measure_parting(VerifyState *state, Worker *worker);
zl_status check_crossings(VerifyState *state, Worker *worker);
zl_status check_side_changes(VerifyState *state, Worker *worker);
zl_status check_collisions(VerifyState *state, Worker *worker);

/* Fills in the `shares` of both indexes. */
zl_status find_shared_segments(VerifyState *state, Worker *worker);

/* The largest error that a source feature, or NOTHING, may have near the point. It moves the meter.
 */
double verify_limit(const VerifyInput *input, LocalMeter *local, uint32_t feature, Point point);

static inline void verify_count_error(VerifyResult *result, double error) {
    result->error_sum += error;
    result->square_sum += error * error;
    result->max_error = greater(result->max_error, error);
}

/* The first vertex of the path's segment nearest to the point. A `guess` near it makes that
 * quicker. */
uint32_t nearest_of_path(const ShapeIndex *index, const LocalMeter *local, uint32_t path,
                         Point point, uint32_t guess);

/* Where the segments from ends[0] to ends[1] and from ends[2] to ends[3] cross. */
Point crossing_point(const Point ends[4]);

/* What is known of a feature. A sound one is valid, and simple if it is made of lines. */
enum { VALIDITY_KNOWN = 1, VALIDITY_VALID = 2, VALIDITY_SOUND = 4 };

/* Sets a feature's validity, and the place of a fault. */
zl_status examine_feature(GEOSContextHandle_t geos, const ShapeIndex *index, uint32_t feature,
                          uint8_t *validity, Point *place);

/* Makes the validity of a source feature known. No two threads may ask for the same one. */
zl_status learn_source_validity(const VerifyState *state, uint32_t feature, const Worker *worker);

/* The source vertex that lies `step` steps from where the matched path starts. */
static inline uint32_t matched_vertex(const VerifyState *state, const PathMatch *match,
                                      uint32_t step) {
    const Path *path = &state->source->paths[match->path];
    assert(match->follows && step < path->count);
    const uint32_t last = path->count - 1, start = match->start;
    if (match->reversed)
        return path->first + (step <= start ? start - step : start + last - step);
    return path->first + (start + step <= last ? start + step : start + step - last);
}

/* Notes one flaw of a source path, or between two; `other` may be NOTHING. */
zl_status note_paths(const VerifyState *state, const Worker *worker, FlawKind kind, uint32_t path,
                     uint32_t other, Point place);

zl_status note_flaw(const VerifyState *state, const Worker *worker, Flaw flaw);

/* Notes that the features of two source paths may collide. */
zl_status note_suspects(const VerifyState *state, const Worker *worker, PathPair paths);

/* The lesser index comes first. */
static inline PathPair pair_of(uint32_t a, uint32_t b, Point place) {
    return a < b ? (PathPair){a, b, place} : (PathPair){b, a, place};
}

/* Moves the pairs, or the suspects, of every thread to `all`, and sorts that by index and place. */
zl_status pairs_gather(VerifyState *state, bool suspects, PathPairs *all);

/* Of sorted pairs, keeps the first for each two indices. */
void pairs_unique(PathPairs *pairs);

#endif
