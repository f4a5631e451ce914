/* The part of ranks.c that works on one arc. A visit makes the arc's removals up to some time. */
#ifndef GUARD_RANKS_ARC_H
#define GUARD_RANKS_ARC_H

#include "guard/guard.h"

#include "base/heap.h"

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
    char cache_line_gap[64];
} RankScratch;

/* A visit changes only its own arc's slots, and sees other arcs through `removed_at` alone. */
typedef struct RankState {
    const ArcGraph *graph;
    const ArcMetric *metric;
    const Removals *removals;
    const double *removed_at;
    SlotLink *links;
    uint8_t *slot_status;
    double *due; /* negative while it waits */
    uint32_t *blocker;
    ArcProgress *progress; /* for each arc */
} RankState;

/* The events are one arc's, and none is after `until`. */
zl_status visit_arc(const RankState *state, const RankEvent *events, size_t count, double until,
                    RankScratch *scratch, Worker *worker);

#endif
