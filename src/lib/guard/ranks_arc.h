/* The parts of ranks.c that work on one arc. A visit makes the arc's removals up to some time. */
#ifndef GUARD_RANKS_ARC_H
#define GUARD_RANKS_ARC_H

#include "guard/guard.h"

#include "base/heap.h"
#include "guard/vertex_index.h"

/* Asks for a visit: to retry a vertex, or for the next step if `slot` is the arc's first. */
typedef struct RankEvent {
    double time;
    uint32_t slot, arc;
} RankEvent;

/* The vertex in `slot` cannot be removed while the one in `blocker` is in its lens. */
typedef struct BlockedVertex {
    uint32_t slot, arc, blocker;
} BlockedVertex;

typedef enum SlotStatus {
    SLOT_PLANNED,    /* its step has not come */
    SLOT_DEFERRED,   /* it goes with a later step */
    SLOT_DUE,        /* it missed its step, and is tried at its `due` time */
    SLOT_WAITING,    /* for its blocker to go */
    SLOT_UNMEASURED, /* the same, and its neighbours have changed since it was measured */
    SLOT_REMOVED
} SlotStatus;

/* The nearest slots on either side that are not yet removed. */
typedef struct SlotLink {
    uint32_t before, after;
} SlotLink;

/* A slot whose step, if it has one, is not settled beforehand. */
typedef struct OpenSlot {
    SlotLink link; /* among the open slots */
    double due;    /* its step's time at first; negative while it waits */
    uint32_t blocker;
    uint32_t first_waiter; /* of the vertices that it blocks: index + 1, or 0 */
    SlotStatus status;
} OpenSlot;

/* Which of 64 consecutive slots are open, and how many before them are. */
typedef struct OpenBits {
    uint64_t bits;
    uint32_t before;
} OpenBits;

/* How far an arc has come: its time, and the next step of its order. */
typedef struct ArcProgress {
    double now;
    uint32_t step;
    bool step_pending; /* an event for the next step is pending */
} ArcProgress;

/* What one worker's visits leave to be published when the round ends, and their scratch. */
typedef struct RankScratch {
    LIST(RankEvent) removed, events;
    LIST(BlockedVertex) waits;
    LIST(uint32_t) blocked; /* an arc for each vertex that was blocked at its step */
    LIST(HeapEntry) heap;
    LIST(Point) chain, points;
    LIST(uint32_t) slots; /* of the points */
    TangleCache tangles;
    char cache_line_gap[64];
} RankScratch;

/* A visit changes only its own arc's slots, and sees other arcs through `removed_at` alone. */
typedef struct RankState {
    const ArcGraph *graph;
    const ArcMetric *metric;
    const Removals *removals;
    const double *removed_at;
    OpenBits *open_bits;
    OpenSlot *open_slots;
    ArcProgress *progress; /* for each arc */
    VertexIndex index;     /* once it has a tree, that is searched in place of the graph's */
} RankState;

static inline bool slot_is_open(const RankState *state, uint32_t slot) {
    return state->open_bits[slot / 64].bits >> slot % 64 & 1;
}

static inline OpenSlot *open_slot(const RankState *state, uint32_t slot) {
    const OpenBits word = state->open_bits[slot / 64];
    const uint64_t below = word.bits & ((UINT64_C(1) << slot % 64) - 1);
    return &state->open_slots[word.before + (uint32_t)__builtin_popcountll(below)];
}

/* Moves the arc past its settled steps, and returns the time of the next, or infinity. */
double next_step_time(const RankState *state, uint32_t arc);

/* Sets the flags, which come zeroed, of the settled slots. The graph's tree must hold all slots. */
zl_status settle_free_steps(const RankState *state, bool *settled, Worker *worker);

/* The events are one arc's, and none is after `until`. */
zl_status visit_arc(const RankState *state, const RankEvent *events, size_t count, double until,
                    RankScratch *scratch, Worker *worker);

#endif
