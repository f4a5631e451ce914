/*
 * The guard for vertices that move. It starts from a sound level, whose segments are called links.
 * A caller proposes other vertices for some links, and the guard refuses those that would cross,
 * touch or pass over something. It never refuses a link that is as the level has it, so a caller
 * that gives way always reaches a sound result.
 */
#ifndef GUARD_MOVES_H
#define GUARD_MOVES_H

#include "topology/arc_graph.h"

enum { NOT_REFUSED = UINT16_MAX };

typedef struct MovedVertex {
    Point point;
    double slot; /* the place on the source that it stands for; between two slots if not whole */
    /* Where the segment that starts here was refused, in parts of NOT_REFUSED; or NOT_REFUSED. */
    uint16_t refused;
} MovedVertex;

/* A segment of the level, or a point, and the chain of vertices that is proposed in its place. */
typedef struct LevelLink {
    const MovedVertex *base; /* its start, followed by its end unless it is a point */
    MovedVertex *chain;      /* its last vertex is the first of the next link's chain */
    uint32_t count;          /* of the chain; 1 if the link has shrunk to a point */
    uint32_t arc, leaf;
    bool changed; /* the chain is not the base */
    bool pending; /* proposed since the last check */
    bool probed;  /* its ends must be tested against the lenses near them */
    bool refused; /* set by a check, and cleared by the next proposal */
} LevelLink;

/* Two links whose chains cross, with the segment of each chain and the share along that. */
typedef struct LinkCrossing {
    uint32_t link[2], segment[2];
    float along[2];
} LinkCrossing;

typedef LIST(LinkCrossing) LinkCrossings;

/* Starts zeroed. */
typedef struct MoveGuard {
    const ArcGraph *graph;
    MovedVertex *kept;    /* the level's vertices, arc after arc */
    LevelLink *links;     /* arc after arc */
    uint32_t *first_link; /* for each arc, and one more; an arc that the level lacks has none */
    uint32_t link_count;

    RTree tree;             /* a leaf holds a link and all that was ever proposed for it */
    uint32_t *link_of_leaf; /* NULL if nothing is guarded */
    bool *node_pending;     /* for each FAN leaves: one of their links is pending */
    bool checked;
    Map crossing_pairs; /* for two arcs that cross in the level, an index into `pair_counts` */
    LIST(uint32_t) pair_counts;
    LinkCrossings level_crossings, crossings;
} MoveGuard;

/* The level has the slots whose depth is above `level`. Finish the guard whatever the status. */
zl_status move_guard_open(MoveGuard *guard, const ArcGraph *graph, const uint8_t *depth,
                          unsigned level, Worker *worker);
void move_guard_finish(MoveGuard *guard);

/* Whether the arc is a ring that meets nothing, so that its first vertex may move as well. */
bool arc_is_free_ring(const ArcGraph *graph, const Arc *arc);

/*
 * Proposes `vertices`, in the order of their slots, for consecutive links of one arc. They are
 * borrowed until the next proposal for those links. The first and last stay where they are, except
 * on a whole free ring, and there is a vertex between them if the level has one. Threads may
 * propose for different links at once.
 */
void move_guard_propose(MoveGuard *guard, uint32_t first_link, uint32_t link_count,
                        MovedVertex *vertices, uint32_t count);

/* Checks what has been proposed since the last call. If no link is refused, the level is sound. */
zl_status move_guard_check(MoveGuard *guard, Worker *worker);

#endif
