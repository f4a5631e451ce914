/*
 * The inner loops that work on sixteen vertices at once, for each instruction set. They compute in
 * single precision and err towards admitting a shortcut. All sets give the same bits.
 */
#ifndef ENGINE_SCALES_KERNEL_H
#define ENGINE_SCALES_KERNEL_H

#include "measure/measure.h"

enum { LANES = 16, BEARINGS = 8 };

/* A radius grows by this share of the offsets that it is compared with, to cover their rounding. */
#define SLACK 1e-6F

/* Bit l of word s: whether the shortcut between apex l and stop s may be within the tolerance. */
typedef struct ShortcutTile {
    uint16_t words[LANES];
} ShortcutTile;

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
    /* A wedge's two rays and farthest vertex, or the least and greatest velocity along each
     * bearing. */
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
typedef ShortcutTile (*Advance)(const Sweep *sweep, Fan *fan, const Block *block);

typedef struct Costs {
    _Alignas(64) float lanes[LANES];
} Costs;

/* The shortcuts that lead to one block of nodes. */
typedef struct CostStrip {
    uint32_t first, start;     /* the first node of the sources' blocks, and of its own */
    uint32_t count;            /* of its own nodes */
    const ShortcutTile *tiles; /* one for each block of sources, its own included */
    float *costs; /* a row for each of sixteen targets, by source; infinite for no shortcut */
} CostStrip;

/* The cheapest ways to the last node. The arrays are by node, over whole blocks. */
typedef struct Ways {
    float *after;        /* what each costs; infinite until one is found */
    float *next;         /* the node that it goes to first; NULL if that is not wanted */
    const float *floors; /* with `next`, for each node the first that may lead to it */
} Ways;

/* Bit l of each: whether a way through node l of a block is as cheap as any, or nearly. */
typedef struct Grades {
    uint16_t best, fair;
} Grades;

typedef struct LaneKernels {
    const Kernels *set;
    /* A ray from the apex must come near each vertex passed. */
    Advance wedge, wedge_back;
    /* The same; in place of a sweep back, the farthest vertex must not lie far past the stop. */
    Advance wedge_alone;
    /* A steady traveller from the apex must be near each vertex at its time. */
    Advance pace;
    /* Gives every shortcut in the strip's tiles this cost. */
    void (*lay)(const CostStrip *strip, float cost);
    /* Makes the costs infinite. */
    void (*clear)(Costs *costs, size_t count);
    /* Adds table[places[k] - floor] to target k's costs from a block of sources, for k < count. */
    void (*charge)(const CostStrip *strip, uint32_t source, const Costs *table,
                   const uint32_t *places, uint32_t floor, uint32_t count);
    /*
     * table[node - floor] holds the costs of sixteen ways to each node from `floor` on, which
     * starts a block. Lowers those of the strip's nodes by its shortcuts.
     */
    void (*relax)(const CostStrip *strip, uint32_t floor, Costs *table);
    /* Offers the strip's shortcuts to their sources. All later strips have been offered. */
    void (*offer)(const CostStrip *strip, const Ways *ways);
    /* Grades the strip's block after the earlier ones. A fair way costs up to `unit` more. */
    void (*grade)(const CostStrip *strip, const float *after, float unit, Grades *grades);
} LaneKernels;

extern const LaneKernels portable_lanes, avx2_lanes, avx512_lanes;

static inline uint32_t block_count(uint32_t nodes) {
    return (nodes + LANES - 1) / LANES;
}

static inline size_t strip_width(const CostStrip *strip) {
    return strip->start + LANES - strip->first;
}

/* Where the cost from a source to one of the strip's sixteen targets is. */
static inline float *strip_cost(const CostStrip *strip, uint32_t source, uint32_t target) {
    return strip->costs + target * strip_width(strip) + (source - strip->first);
}

#endif
