/* Where paths cross or touch other than at a common vertex, in the source or in the level. */
#ifndef VERIFY_MEETINGS_H
#define VERIFY_MEETINGS_H

#include "verify/steps.h"

/* In the level, a touch counts only if the source did not have it. */
typedef enum PathContact { CONTACT_NONE, CONTACT_TOUCH, CONTACT_CROSSING } PathContact;

/* A run of segments, ready to be compared with many others. */
typedef struct RunProbe {
    const VerifyState *state;
    const ShapeIndex *index; /* the state's source or level */
    const SegmentRun *run;
    Box box;
    Band band;
} RunProbe;

RunProbe run_probe(const VerifyState *state, const ShapeIndex *index, uint32_t run);

/* The first contact between two runs of matched paths, which may be one run, and its place. */
PathContact runs_meet(const RunProbe *probe, uint32_t other, Point *place);

/* Whether runs_meet() could be true for any run with the same points as `other`. */
bool runs_may_meet(const RunProbe *probe, uint32_t other);

/* The contact between two matched paths of the index, or of one with itself. */
PathContact paths_meet(const VerifyState *state, const ShapeIndex *index, uint32_t one,
                       uint32_t two);

/*
 * Whether the features of the two source paths met or crossed, and so may do so in the level. It
 * also notes them as suspects of a collision, unless the source shows that they collided already.
 */
zl_status consult_source(const VerifyState *state, const Worker *worker, PathPair paths, bool *met);

/* What a thread has learnt of a path of the level while it works on the path `subject`. */
typedef struct PathNote {
    uint32_t subject_plus_one;
    bool settled; /* nothing more is to be found out about the pair */
} PathNote;

/* Runs `examine` for each matched path of the level. It gets a note for each of the level's paths.
 */
typedef zl_status PathExaminer(void *context, uint32_t path, PathNote *notes, Worker *worker);
zl_status examine_paths(const VerifyState *state, Worker *worker, PathExaminer *examine,
                        void *context);

#endif
