/* Finds the shortcuts of a level, for one block of sixteen nodes after another. */
#ifndef ENGINE_SCALES_SWEEP_H
#define ENGINE_SCALES_SWEEP_H

#include "engine/scales/kernel.h"
#include "engine/scales/shoelace.h"

typedef struct Sweeper {
    const Level *level;
    Worker *worker;
    const LaneKernels *kernels;
    double extent; /* of the vertices */
    Sweep sweep;
    SweepKernel forward;      /* NULL if no sweep applies to the measure */
    SweepKernel backward;     /* NULL if one direction is enough */
    const Shoelace *shoelace; /* in place of a sweep, under `area` */
    Block *blocks;
    SweepVertex *vertices; /* for each vertex */
    ApexGroup **groups;    /* for each block; NULL once it has ended */
    ApexGroup **spare;     /* a stack */
    uint32_t spare_count;
    ShortcutTile *tiles;  /* from each block to the latest, with a word for each target */
    uint32_t oldest, end; /* of the blocks that may have a group */
} Sweeper;

/* For levels whose nodes are among `all`, and include its ends. Takes from the worker's arena. */
zl_status sweeper_open(Sweeper *sweeper, const ErrorBound *bound, const Candidates *all,
                       Worker *worker);

zl_status sweeper_start(Sweeper *sweeper, const Level *level);

/*
 * Goes on to the next block, and sets `first` to the first block with a shortcut into it, which is
 * an earlier one except for block 0. If the measure has a sweep, the tiles from `first` on then
 * hold the shortcuts that it cannot rule out.
 */
zl_status sweeper_advance(Sweeper *sweeper, uint32_t *first);

/*
 * Bit s: whether base + s is a source of this node of the latest block. `base` starts a block. The
 * node before counts as one without being measured.
 */
uint64_t sweeper_sources(const Sweeper *sweeper, uint32_t base, uint32_t node);

#endif
