/*
 * Simplifies lines that lie within the tolerance of each other. There the best vertices for one
 * line are in the way of the next, and repairing each conflict ends with several times the vertices
 * that are needed. So such stretches are simplified again, all together:
 *
 * 1. Find the shortcuts that pass over other lines (tight.c), and the stretches in which most do
 *    (stretches.c).
 * 2. Take out their vertices, and split each at its farthest vertex until it is within the
 *    tolerance and its lens is empty (refine.c). Lines that run side by side have their farthest
 *    vertices side by side, so they stay in step.
 * 3. Remove the vertices that later splits have made needless (thin.c).
 */
#ifndef GUARD_LEVELS_DENSE_H
#define GUARD_LEVELS_DENSE_H

#include "guard/arc_metric.h"
#include "guard/vertex_index.h"

/*
 * The slots of an arc from `first` to `last`, both of which the level keeps. A stretch that is not
 * dense is a single shortcut near one that is: it is split and thinned with them.
 */
typedef struct Stretch {
    uint32_t arc, first, last;
    bool dense;
    uint32_t had, has; /* its inner vertices in the level, as the engine chose them and now */
} Stretch;

typedef LIST(Stretch) Stretches;

/* By their first slots. */
void sort_stretches(Stretches *stretches);

/* Small rings would lose their shape with fewer inner vertices in a dense stretch. */
enum { LEAST_DENSE_VERTICES = 3 };

/* One level, as guard_levels() has it. */
typedef struct DenseLevel {
    const ArcGraph *graph;
    const ArcMetric *metric;
    const Tolerances *tolerances;
    uint8_t *depth;
    unsigned level;
    Stretches stretches;
    RTree source_tree; /* the graph's, fitted to all slots when first needed */
    VertexIndex index; /* the finer level's vertices in the stretches, and the level's near them */
} DenseLevel;

/*
 * Simplifies the dense stretches around the shortcuts in `blocked`. The graph's tree must be fitted
 * to the level, and `reach` to the lenses in each chunk.
 *
 * `stretches` comes with those of the finer level, and leaves with this level's. The shortcuts in
 * the dense ones are then sound; those in the others, and those that a new vertex may block, are
 * still to be tested. A dense stretch loses its coarser levels, which the next call makes anew.
 */
zl_status simplify_dense(DenseLevel *dense, const Stretches *blocked, const RTree *reach,
                         Worker *worker);

void dense_level_finish(DenseLevel *dense);

/* The steps of that. The second also lists the vertices of the index. */
zl_status find_tight(DenseLevel *dense, const Stretches *blocked, const RTree *reach,
                     Stretches *tight, Worker *worker);
zl_status find_stretches(DenseLevel *dense, const Stretches *tight, const RTree *reach,
                         Worker *worker);
zl_status refine_stretches(DenseLevel *dense, Worker *worker);
zl_status thin_stretches(DenseLevel *dense, Worker *worker);

static inline bool level_keeps(const DenseLevel *dense, uint32_t slot) {
    return dense->depth[slot] > dense->level;
}

/* The level's nearest slots on either side, which must exist. */
static inline uint32_t kept_before(const DenseLevel *dense, uint32_t slot) {
    while (!level_keeps(dense, --slot))
        continue;
    return slot;
}

static inline uint32_t kept_after(const DenseLevel *dense, uint32_t slot) {
    while (!level_keeps(dense, ++slot))
        continue;
    return slot;
}

/* How many of the level's vertices lie between two slots; it stops counting at `most`. */
static inline uint32_t kept_between(const DenseLevel *dense, uint32_t first, uint32_t last,
                                    uint32_t most) {
    uint32_t count = 0;
    for (uint32_t slot = first + 1; slot < last && count < most; slot++)
        count += level_keeps(dense, slot);
    return count;
}

/* Lists the finer level's vertices along a shortcut, and returns how many they are. */
uint32_t list_chain(const DenseLevel *dense, Stretch shortcut, Point *chain, Box *box);

#define NO_LEAF UINT32_MAX

/* The leaf of a vertex in the lens of a shortcut, whose chain is given; else NO_LEAF. */
uint32_t blocking_leaf(const DenseLevel *dense, Stretch shortcut, const Point *chain,
                       uint32_t count);

#endif
