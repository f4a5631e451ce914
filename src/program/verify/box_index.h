/* A packed tree of boxes. Once built it is only read, so threads may share it. */
#ifndef VERIFY_BOX_INDEX_H
#define VERIFY_BOX_INDEX_H

#include "base/arena.h"
#include "base/status.h"
#include "verify/band.h"

#include <stdint.h>

static inline Box box_around(Point centre, double dx, double dy) {
    return (Box){{centre.x - dx, centre.y - dy}, {centre.x + dx, centre.y + dy}};
}

enum { BOX_INDEX_TIERS = 12 };

/* Starts zeroed. Tier 0 has the items' boxes; the top tier has one box. */
typedef struct BoxIndex {
    Box *boxes;
    uint32_t *items; /* the index of each box of tier 0; NULL if they are in their own order */
    size_t starts[BOX_INDEX_TIERS + 1];
    unsigned top;
} BoxIndex;

zl_status box_index_build(BoxIndex *tree, const Box *boxes, uint32_t count, Arena *scratch);
void box_index_finish(BoxIndex *tree);

/* For boxes whose neighbours in the array are already close to them. */
zl_status box_index_build_in_order(BoxIndex *tree, const Box *boxes, uint32_t count);

static inline Box box_index_extent(const BoxIndex *tree) {
    return tree->starts[1] > 0 ? tree->boxes[tree->starts[tree->top]] : EMPTY_BOX;
}

/* A key that sorts the points within `all` along a Hilbert curve. */
uint64_t box_index_key(Point point, Box all);

typedef struct BoxSearch {
    const BoxIndex *tree;
    Box box; /* may be shrunk on the way */
    unsigned tier;
    size_t at;
    size_t end;       /* the position in tier 0 at which to stop */
    size_t found;     /* that of the latest box */
    const Band *band; /* if not NULL, a box must meet this too */
} BoxSearch;

static inline BoxSearch box_search(const BoxIndex *tree, Box box) {
    return (BoxSearch){.tree = tree, .box = box, .tier = tree->top, .end = tree->starts[1]};
}

/* Goes on from this position in tier 0. */
static inline void box_search_skip_to(BoxSearch *search, size_t position) {
    search->tier = 0;
    search->at = position;
}

/* The index of another box that meets the one searched for; false when there is none left. */
bool box_search_next(BoxSearch *search, uint32_t *item);

#endif
