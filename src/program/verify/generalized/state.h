/* What the steps for a generalized level have in common. */
#ifndef VERIFY_GENERALIZED_STATE_H
#define VERIFY_GENERALIZED_STATE_H

#include "base/map.h"
#include "verify/generalized.h"
#include "verify/steps.h"

/* Sizes are measured otherwise than they were for the level, so those this close count as either.
 */
#define SIZE_MARGIN 0.03

typedef struct GeneralizedState {
    VerifyState *state;
    const VerifyInput *input;
    const Generalization *allowed;
    const ShapeIndex *source, *level;

    double *size;     /* for each source path: of the line, the hole or the whole part */
    bool *clockwise;  /* for each source path */
    uint32_t *origin; /* for each feature of the level: one of the source that it stands for */

    /* The faults of the source, which are sought only when the level seems to have one. */
    bool knows_faults;
    PathPairs faulty_pairs; /* of features that cross or overlap */
    Map crossing_features;  /* the same */
    uint8_t *faulty;        /* for each feature: it crosses or overlaps one */
} GeneralizedState;

/* The steps, in the order in which they run. */
zl_status check_origins(GeneralizedState *check, Worker *worker);
zl_status check_source_is_covered(GeneralizedState *check, Worker *worker);
zl_status check_level_is_near(GeneralizedState *check, Worker *worker);
zl_status check_level_topology(GeneralizedState *check, Worker *worker);
zl_status check_connections(GeneralizedState *check, Worker *worker);
zl_status check_leftovers(GeneralizedState *check, Worker *worker);

static inline bool is_selected(const GeneralizedState *check, uint32_t feature) {
    return !check->allowed->selected || check->allowed->selected[feature];
}

/* Whether a feature of the level can stand for one of the source. */
static inline bool stands_for(const GeneralizedState *check, uint32_t own, uint32_t feature) {
    return check->input->partner ? check->input->partner[feature] == own
                                 : is_selected(check, feature) &&
                                       features_agree(check->allowed->fields, feature, own);
}

/* The size below which a part of this source feature leaves the level. */
static inline double least_size(const GeneralizedState *check, uint32_t feature) {
    const double factor = check->input->factor ? check->input->factor[feature] : 1;
    return check->allowed->min_size > 0 && factor > 0
               ? check->allowed->min_size * check->input->tolerance * factor
               : 0;
}

/* How far apart two points may be and still be the same. */
static inline double noise_near(const GeneralizedState *check, Point point) {
    return check->input->slop + 1e-12 * (fabs(point.x) + fabs(point.y));
}

/* The search for the segment nearest to a point, among those that `accepts` takes. */
typedef struct NearestSegment {
    const ShapeIndex *index;
    bool (*accepts)(void *context, uint32_t path, uint32_t vertex);
    void *context;
    /* The last one that was found, with which the next search starts. At first `path` is NOTHING.
     */
    uint32_t path, vertex;
    Point a, b;
} NearestSegment;

/* The estimated distance, or infinity if there is none within `reach`. The meter is at the point.
 */
double find_nearest(NearestSegment *nearest, const LocalMeter *local, Point point, double reach);

/* A feature whose polygons hold the point, other than `except`; NOTHING if there is none. */
uint32_t feature_at(const ShapeIndex *index, Point point, uint32_t except);
bool feature_holds(const ShapeIndex *index, uint32_t feature, Point point);

/* A point just inside the polygon of this shell. */
Point point_inside(const ShapeIndex *index, uint32_t shell);

/* The area, in the coordinates' units, of a loop of lines through this one; else infinity. */
double joined_loop_area(const ShapeIndex *source, uint32_t line);

/* Whether an unshared border of the source feature runs inside another, or within noise of it. */
bool has_sliver(const GeneralizedState *check, uint32_t feature);

/* Whether a source feature with a path in the box is invalid, or crosses or overlaps another. */
zl_status source_has_fault(GeneralizedState *check, Box box, Worker *worker, bool *has_fault);

/* Notes a flaw of one or two features of the level, as one of the source features they stand for.
 */
static inline zl_status note_level_flaw(const GeneralizedState *check, const Worker *worker,
                                        FlawKind kind, uint32_t own, uint32_t other, Point place) {
    return note_flaw(check->state, worker,
                     flaw_at(kind, check->origin[own],
                             other == NOTHING ? NOTHING : check->origin[other], place));
}

#endif
