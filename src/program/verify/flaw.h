/* The ways in which a level can break a promise. */
#ifndef VERIFY_FLAW_H
#define VERIFY_FLAW_H

#include "geom/point.h"

#include <stdint.h>

typedef enum FlawKind {
    FLAW_FEATURES,
    FLAW_ATTRIBUTES,
    FLAW_PARTS,
    FLAW_LEFTOVERS,
    FLAW_MOVED,
    FLAW_BEYOND,
    FLAW_UNNESTED,
    FLAW_INVALID,
    FLAW_UNSHARED,
    FLAW_DETACHED,
    FLAW_CROSSINGS,
    FLAW_SIDES,
    FLAW_COLLISIONS,
    FLAW_KINDS
} FlawKind;

/* A set of kinds. */
typedef unsigned FlawSet;
#define FLAW_BIT(kind) (1U << (kind))
#define ALL_FLAWS (FLAW_BIT(FLAW_KINDS) - 1)
#define SOUND_FLAWS (ALL_FLAWS & ~(FLAW_BIT(FLAW_INVALID) - 1))

typedef struct FlawName {
    const char *name, *promise;
    const char *counts; /* what a count of this kind counts */
} FlawName;

extern const FlawName flaw_names[FLAW_KINDS];

/* One offending place. */
typedef struct Flaw {
    FlawKind kind;
    uint32_t count;
    uint32_t feature, other; /* of the source; either may be NOTHING */
    Point place;             /* NaN if there is none */
    double error;            /* for FLAW_BEYOND */
    bool given_up;           /* the level's options allow it */
} Flaw;

static inline Flaw flaw_at(FlawKind kind, uint32_t feature, uint32_t other, Point place) {
    return (Flaw){.kind = kind, .count = 1, .feature = feature, .other = other, .place = place};
}

#endif
