/*
 * The inner loops that work on sixteen vertices at once, for each instruction set. They compute in
 * single precision and err towards admitting a shortcut. All sets give the same bits.
 */
#ifndef ENGINE_SCALES_LANES_H
#define ENGINE_SCALES_LANES_H

#include "measure/measure.h"

enum { LANES = 16, BEARINGS = 8 };

/* A radius grows by this share of the offsets that it is compared with, to cover their rounding. */
#define SLACK 1e-6F

/* Bit l of word s: whether the shortcut between apex l and stop s may be within the tolerance. */
typedef struct Tile {
    uint16_t words[LANES];
} Tile;

/* A vertex as the sweep meets it, in units in which the tolerance is at most 1. */
typedef struct Post {
    float x, y; /* from its block's origin */
    float xx, xy, yy;
    uint32_t stop; /* its number among the block's candidates; LANES if it is none */
} Post;

/* Up to sixteen consecutive candidates, each with the other vertices since the one before it. */
typedef struct Block {
    const Post *posts;
    const double *t; /* of each post, or NULL */
    uint32_t count;
    float extent; /* no post has a greater |x| + |y| */
    Point origin;
} Block;

/* Where shortcuts from a block's candidates can still go, given the vertices passed so far. */
typedef struct Fan {
    _Alignas(64) float x[LANES], y[LANES]; /* of the apexes, from the origin */
    double t[LANES];
    /* The two rays of a wedge, or the least and greatest velocity along each bearing. */
    float limits[2 * BEARINGS][LANES];
    const Block *home; /* the first that it passes */
    uint32_t open;     /* a bit for each apex that has been passed and can go on */
} Fan;

typedef struct Sweep {
    double scale; /* from the curve's units to those of the posts */
    float radius;
    bool stretched;
} Sweep;

/* Moves the fan past the block. */
typedef Tile (*Advance)(const Sweep *sweep, Fan *fan, const Block *block);

typedef struct Costs {
    _Alignas(64) float lanes[LANES];
} Costs;

typedef struct Graph Graph;

typedef struct LaneKernels {
    const Kernels *set;
    /* A ray from the apex must come near each vertex passed. */
    Advance wedge, wedge_back;
    /* A steady traveller from the apex must be near each vertex at its time. */
    Advance pace;
    /*
     * For the nodes from `last` down to `first`, each lane of table[node - first] becomes the least
     * cost of a path to any node plus what the table held for that node.
     */
    void (*relax)(const Graph *graph, uint32_t first, uint32_t last, Costs *table);
    /*
     * The least cost from the first node to each, and from each to the last. Both arrays come
     * filled with infinity up to a whole number of blocks.
     */
    void (*distances)(const Graph *graph, float *before, float *after);
} LaneKernels;

extern const LaneKernels portable_lanes, avx2_lanes, avx512_lanes;

#endif
