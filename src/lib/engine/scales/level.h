/* The shortcuts of one level: which pairs of candidate vertices may be joined at a tolerance. */
#ifndef ENGINE_SCALES_LEVEL_H
#define ENGINE_SCALES_LEVEL_H

#include "engine/run.h"
#include "engine/scales/errors.h"

/* Vertices in order. */
typedef struct Candidates {
    uint32_t *vertex;
    uint32_t count;
    uint32_t *earliest; /* for each the first that may lead to it, never decreasing; or NULL */
} Candidates;

typedef struct Level {
    const ErrorBound *bound;
    double tolerance;
    Candidates nodes;
    const ErrorTable *errors; /* optional; speeds up verifying */
    bool verified;            /* else it may also hold shortcuts that exceed the tolerance */
    bool single_sweep;        /* one sweep in place of two, which lets a few more of those in */
} Level;

static inline bool level_within(const Level *level, uint32_t source, uint32_t node) {
    const uint32_t from = level->nodes.vertex[source], to = level->nodes.vertex[node];
    return from + 1 == to || bound_within(level->bound, from, to, level->tolerance);
}

/* All vertices from `first` to `last`. */
zl_status candidates_all(uint32_t first, uint32_t last, Arena *arena, Candidates *candidates);

#endif
