/*
 * The inner loops that work on sixteen vertices at once, for each instruction set. They compute in
 * single precision and err towards admitting a shortcut. All sets give the same bits.
 */
#ifndef ENGINE_SCALES_LANES_H
#define ENGINE_SCALES_LANES_H

#include "measure/measure.h"

enum { LANES = 16, BEARINGS = 8 };

/* Bit l of word s: whether the shortcut between apex l and stop s may be within the tolerance. */
typedef struct Tile {
    uint16_t words[LANES];
} Tile;

/* The curve in units in which the tolerance is at most 1 and no offset overflows. */
typedef struct Sweep {
    const Curve *curve;
    double scale;
    float radius;
} Sweep;

/* Where shortcuts from sixteen apexes can still go, given the vertices passed so far. */
typedef struct Fan {
    _Alignas(64) float x[LANES], y[LANES]; /* from the origin */
    double t[LANES];
    /* The two rays of a wedge, or the least and greatest velocity along each bearing. */
    float limits[2 * BEARINGS][LANES];
    Point origin;
    uint32_t at;   /* the next vertex to pass */
    uint32_t open; /* a bit for each apex that has been passed and can go on */
} Fan;

/* Consecutive candidates. A fan's first stops are its own apexes. */
typedef struct Stops {
    const uint32_t *vertex;
    int count; /* 1 to LANES */
    bool own, backwards;
} Stops;

/* Moves the fan past the stops. */
typedef Tile (*Advance)(const Sweep *sweep, Fan *fan, Stops stops);

typedef struct Costs {
    _Alignas(64) float lanes[LANES];
} Costs;

typedef struct Graph Graph;

typedef struct LaneKernels {
    const Kernels *set;
    /* A ray from the apex must come near each vertex passed. */
    Advance wedge;
    /* A steady traveller from the apex must be near each vertex at its time. Forwards only. */
    Advance pace;
    /*
     * For the nodes from `last` down to `first`, each lane of table[node - first] becomes the least
     * cost of a path to any node plus what the table held for that node.
     */
    void (*relax)(const Graph *graph, uint32_t first, uint32_t last, Costs *table);
} LaneKernels;

extern const LaneKernels portable_lanes, avx2_lanes, avx512_lanes;

#endif
