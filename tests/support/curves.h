/* Seeded random curves of the kinds that trip simplifiers. */
#ifndef TESTS_SUPPORT_CURVES_H
#define TESTS_SUPPORT_CURVES_H

#include "base/arena.h"
#include "base/random.h"
#include "measure/curve.h"

typedef enum CurveKind {
    CURVE_WALK,      /* turns gently */
    CURVE_SCATTER,   /* crosses itself everywhere */
    CURVE_GRID,      /* whole steps along the axes, so errors tie exactly */
    CURVE_REPEATS,   /* stands still now and then */
    CURVE_COLLINEAR, /* long straight runs */
    CURVE_RING,      /* ends where it starts */
    CURVE_HAIRPINS,  /* doubles back along itself */
    CURVE_KINDS
} CurveKind;

/* Steps are about one unit long. The curve has times, some of them equal. */
Curve random_curve(Random *random, CurveKind kind, uint32_t count, Arena *arena);

/* Gives the curve a stretch that drifts along it. */
void add_random_stretch(Random *random, Curve *curve, Arena *arena);

#endif
