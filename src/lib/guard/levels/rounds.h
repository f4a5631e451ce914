/* The state of the guard for levels, which rounds.c and rework.c share. */
#ifndef GUARD_LEVELS_ROUNDS_H
#define GUARD_LEVELS_ROUNDS_H

#include "base/sort.h"
#include "guard/guard.h"
#include "guard/levels/dense.h"

typedef struct KeptVertex {
    Point point;
    uint32_t slot, leaf, path;
} KeptVertex;

/* The shortcuts that start in one chunk. */
typedef struct ChunkShortcuts {
    uint32_t arc;
    LIST(Point) chain;    /* the finer level's vertices along them */
    LIST(uint32_t) slots; /* of the chain */
    Box reach;            /* around their lenses */
    LIST(Point) points;   /* the level's vertices in there */
    TangleCache tangles;
} ChunkShortcuts;

/* One worker's lists. */
typedef struct LevelScratch {
    ChunkShortcuts chunk_shortcuts[FAN];
    LIST(KeptVertex) to_restore;
    Stretches blocked;        /* shortcuts, while the guard is only listing them */
    LIST(uint32_t) disturbed; /* R-tree nodes to test again */
    char cache_line_gap[64];
} LevelScratch;

typedef struct LevelGuard {
    ArcGraph *graph;
    const ArcMetric *metric;
    const Tolerances *tolerances;
    uint8_t *depth;
    unsigned level;
    RTree reach;      /* for each chunk, the lenses of its shortcuts */
    LIST(Keyed) next; /* the nodes with leaves to test again */
    uint8_t *listed;  /* for each leaf: it is to be tested in this round */
    uint8_t *queued;  /* for each node: it is in some worker's `disturbed` */
    LevelScratch *scratches;
    bool rework_dense, only_listing;
    DenseLevel dense;
    const LevelRule *rule;        /* may be NULL */
    uint8_t *given, *before_rule; /* copies of the depths, if there is a rule */
} LevelGuard;

/* Lists the chain and bounds its lenses. Shortcuts that the finer level has too need no test. */
bool list_shortcuts(const LevelGuard *guard, Chunk chunk, ChunkShortcuts *shortcuts);

/* Lists for the next round one chunk, or those whose lenses may hold a point. */
bool list_leaf(LevelGuard *guard, LevelScratch *scratch, uint32_t leaf);
bool list_around(LevelGuard *guard, LevelScratch *scratch, Point point);

/* Simplifies the dense stretches again, and lists the chunks that are then still to be tested. */
zl_status rework_stretches(LevelGuard *guard, Worker *worker);

#endif
