/* A packed tree of boxes. Once built it is only read, so threads may share it. */
#ifndef VERIFY_BOX_INDEX_H
#define VERIFY_BOX_INDEX_H

#include "base/arena.h"
#include "base/status.h"
#include "geom/point.h"

#include <stdint.h>

static inline Box box_around(Point centre, double dx, double dy) {
    return (Box){{centre.x - dx, centre.y - dy}, {centre.x + dx, centre.y + dy}};
}

enum { BOX_INDEX_TIERS = 12 };

/* Starts zeroed. Tier 0 has the items' boxes; the top tier has one box. */
typedef struct BoxIndex {
    Box *boxes;
    uint32_t *items;
    size_t starts[BOX_INDEX_TIERS + 1];
    unsigned top;
} BoxIndex;

zl_status box_index_build(BoxIndex *tree, const Box *boxes, uint32_t count, Arena *scratch);
void box_index_finish(BoxIndex *tree);

typedef struct BoxSearch {
    const BoxIndex *tree;
    Box box; /* may be shrunk on the way */
    unsigned tier;
    size_t at;
} BoxSearch;

static inline BoxSearch box_search(const BoxIndex *tree, Box box) {
    return (BoxSearch){tree, box, tree->top, 0};
}

/* The index of another box that meets the one searched for; false when there is none left. */
bool box_search_next(BoxSearch *search, uint32_t *item);

#endif
