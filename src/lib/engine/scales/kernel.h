/*
 * The inner loops that work on sixteen vertices at once, for each instruction set. They compute in
 * single precision and err towards admitting a shortcut. All sets give the same bits.
 *
 * An "apex" is a candidate vertex from which shortcuts start. Its "wedge" holds the directions in
 * which a ray from it passes within the tolerance of every vertex swept so far.
 */
#ifndef ENGINE_SCALES_KERNEL_H
#define ENGINE_SCALES_KERNEL_H

#include "measure/measure.h"

enum { LANES = 16, BEARINGS = 8 };

/* A radius grows by this share of the offsets that it is compared with, to cover their rounding. */
#define SLACK 1e-6F

/* Bit l of word s: whether the shortcut from apex l to candidate s may be within the tolerance. */
typedef struct ShortcutTile {
    uint16_t words[LANES];
} ShortcutTile;

/* A vertex as the sweep meets it, in units in which the tolerance is at most 1. */
typedef struct SweepVertex {
    float x, y; /* from its block's origin */
    float xx, xy, yy;
    uint32_t candidate; /* its number among the block's candidates; LANES if it is none */
} SweepVertex;

/* Up to sixteen consecutive candidates, each with the other vertices since the one before it. */
typedef struct Block {
    const SweepVertex *vertices;
    const double *t; /* of each vertex, or NULL */
    uint32_t count;
    float extent; /* no vertex has a greater |x| + |y| */
    Point origin;
} Block;

/*
 * The candidates of one block as apexes, with the limits that the vertices swept so far put on
 * their shortcuts.
 */
typedef struct ApexGroup {
    _Alignas(64) float x[LANES], y[LANES]; /* of the apexes, from the origin */
    double t[LANES];
    /* A wedge's two rays and farthest vertex, or the range of velocity along each bearing. */
    float limits[2 * BEARINGS][LANES];
    const Block *own_block; /* the block of the apexes, which is swept first */
    uint32_t open;          /* a bit for each apex that has been passed and can go on */
} ApexGroup;

typedef struct Sweep {
    double scale; /* from the curve's units to those of a SweepVertex */
    float radius;
    bool stretched;
} Sweep;

/* Sweeps the group over the block's vertices, and gives the shortcuts to its candidates. */
typedef ShortcutTile (*SweepKernel)(const Sweep *sweep, ApexGroup *group, const Block *block);

typedef struct Costs {
    _Alignas(64) float lanes[LANES];
} Costs;

/* The shortcuts that lead to one block of nodes. */
typedef struct CostStrip {
    uint32_t first, start;     /* the first node of the sources' blocks, and of its own */
    uint32_t count;            /* of its own nodes */
    const ShortcutTile *tiles; /* one for each block of sources, its own included */
    float *costs; /* a row for each of sixteen targets, by source; infinite for no shortcut */
    float cost;   /* of every shortcut, if `costs` is NULL, which only backward passes allow */
} CostStrip;

/* The cheapest paths to the last node. The arrays are by node, over whole blocks. */
typedef struct PathCosts {
    float *after;        /* what each costs; infinite until one is found */
    float *next;         /* the node that it goes to first; NULL if that is not wanted */
    const float *floors; /* with `next`, for each node the first that may lead to it */
} PathCosts;

/* Bit l of each: whether node l of a block is on a cheapest path, or on a nearly cheapest one. */
typedef struct PathNodes {
    uint16_t best, nearly_best;
} PathNodes;

typedef struct LaneKernels {
    const Kernels *set;
    /* A ray from the apex must come near each vertex passed. */
    SweepKernel wedge, wedge_backward;
    /*
     * The same without a backward sweep: instead, the farthest vertex must not lie more than the
     * tolerance past the shortcut's end.
     */
    SweepKernel wedge_single;
    /* A point that leaves the apex at constant velocity must be near each vertex at its time. */
    SweepKernel velocity;
    /* Gives every shortcut in the strip's tiles this cost. */
    void (*set_costs)(const CostStrip *strip, float cost);
    /* Makes the costs infinite. */
    void (*clear)(Costs *costs, size_t count);
    /* Adds table[places[k] - floor] to target k's costs from a block of sources, for k < count. */
    void (*add_costs)(const CostStrip *strip, uint32_t source, const Costs *table,
                      const uint32_t *places, uint32_t floor, uint32_t count);
    /*
     * table[node - floor] holds the costs of sixteen paths to each node from `floor` on, which
     * starts a block. Lowers those of the strip's nodes by its shortcuts.
     */
    void (*relax_forward)(const CostStrip *strip, uint32_t floor, Costs *table);
    /* Lowers the costs from the strip's sources to the last node. Later strips come first. */
    void (*relax_backward)(const CostStrip *strip, const PathCosts *paths);
    /*
     * Finds the strip's PathNodes; earlier strips come first. Nearly cheapest is up to `unit` more.
     */
    void (*find_path_nodes)(const CostStrip *strip, const float *after, float unit,
                            PathNodes *path_nodes);
    /*
     * The shortcuts from one of the strip's blocks of sources that start a cheapest path. `after`
     * is raised by `offset` at those sources.
     */
    ShortcutTile (*cheapest_shortcuts)(const CostStrip *strip, const PathCosts *paths,
                                       uint32_t source, float offset);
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
