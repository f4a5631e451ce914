/* What the steps of judge_level() have in common. */
#ifndef VERIFY_STEPS_H
#define VERIFY_STEPS_H

#include "verify/geos_shapes.h"
#include "verify/verify.h"

/* How a path of the level relates to the source. */
typedef struct Link {
    uint32_t path;  /* of the source, or NOTHING */
    uint32_t start; /* where in that path it starts, if it follows it */
    bool follows;   /* its points are a subsequence of that path's */
    bool reversed;
} Link;

/* Two paths or features, and a place that has to do with both. */
typedef struct Pair {
    uint32_t first, second;
    Point place;
} Pair;

typedef LIST(Pair) Pairs;

/* One thread's share of the results. */
typedef struct Desk {
    Verdict verdict;
    Pairs pairs;    /* of the step under way */
    Pairs suspects; /* source features that may collide */
    GEOSContextHandle_t geos;
} Desk;

typedef struct Trial {
    const Charge *charge;
    Atlas *source, *level;
    uint32_t *stand_in; /* as in Traced */
    Link *links;        /* for each path of the level */
    uint32_t *steps;    /* for each vertex of a path that follows: how far along the source it is */
    uint8_t *doubtful;  /* for each such vertex: repeated points allow other steps too */
    uint8_t *validity;  /* for each feature of the level */
    Pairs tangled;      /* source paths whose stand-ins cross or newly touch; sorted */
    Desk *desks;
    unsigned desk_count;
} Trial;

/* The steps, in the order in which they run. */
zl_status trace_paths(Trial *trial, Worker *worker);
zl_status measure_errors(Trial *trial, Worker *worker);
zl_status check_nesting(Trial *trial, Worker *worker);
zl_status check_validity(Trial *trial, Worker *worker);
zl_status check_sharing(Trial *trial, Worker *worker);
zl_status check_crossings(Trial *trial, Worker *worker);
zl_status check_sides(Trial *trial, Worker *worker);
zl_status check_collisions(Trial *trial, Worker *worker);

/* What is known of a feature. A sound one is valid, and simple if it is made of lines. */
enum { VALIDITY_KNOWN = 1, VALIDITY_VALID = 2, VALIDITY_SOUND = 4 };

/* Makes the validity of a source feature known. No two threads may ask for the same one. */
zl_status learn_source_validity(const Trial *trial, uint32_t feature, const Worker *worker);

/* Among the candidates' paths, the pairs that cross or touch in the source, but not at a vertex. */
zl_status find_source_meetings(Trial *trial, const Pairs *candidates, Worker *worker, Pairs *met);

/* The source vertex that lies `step` steps along the link. */
static inline uint32_t link_vertex(const Trial *trial, const Link *link, uint32_t step) {
    const Path *path = &trial->source->paths[link->path];
    const uint32_t last = path->count - 1, start = link->start;
    if (link->reversed)
        return path->first + (step <= start ? start - step : start + last - step);
    return path->first + (start + step <= last ? start + step : start + step - last);
}

/* Notes one flaw of a source path, or between two; `other` may be NOTHING. */
zl_status note_paths(const Trial *trial, const Worker *worker, FlawKind kind, uint32_t path,
                     uint32_t other, Point place);

zl_status note_flaw(const Trial *trial, const Worker *worker, Flaw flaw);

/* Notes that the features of two source paths may collide. */
zl_status note_suspects(const Trial *trial, const Worker *worker, Pair paths);

/* The lesser index comes first. */
static inline Pair pair_of(uint32_t a, uint32_t b, Point place) {
    return a < b ? (Pair){a, b, place} : (Pair){b, a, place};
}

/* Adds the pairs of every desk to `all`, which is then sorted by index and place. */
zl_status pairs_gather(Trial *trial, bool suspects, Pairs *all);

/* Of sorted pairs, keeps the first for each two indices. */
void pairs_thin(Pairs *pairs);

/* Whether sorted pairs have these two indices. */
bool pairs_have(const Pairs *pairs, Pair pair);

#endif
