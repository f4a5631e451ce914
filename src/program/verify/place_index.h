/* The vertices of a layer, indexed by place. Vertices at one place are found together, once. */
#ifndef VERIFY_PLACE_INDEX_H
#define VERIFY_PLACE_INDEX_H

#include "verify/shape_index.h"

/* Starts zeroed; finish it whatever the status. The vertex that closes a path is left out. */
typedef struct PlaceIndex {
    LIST(Point) places;
    uint32_t *starts; /* for each place, and one past the last: where its part of `paths` starts */
    uint32_t *paths;  /* for each vertex */
    BoxIndex tree;    /* of groups of consecutive places */
} PlaceIndex;

zl_status place_index_init(PlaceIndex *index, const ShapeIndex *shapes, Arena *scratch);
void place_index_finish(PlaceIndex *index);

typedef struct PlaceSearch {
    BoxSearch search;
    const PlaceIndex *index;
    size_t next, end;
} PlaceSearch;

/* A walk over the places that lie in both the box and the band, which is borrowed. */
PlaceSearch place_index_within(const PlaceIndex *index, Box box, const Band *band);

/* The index of another place; false when there is none left. */
bool place_search_next(PlaceSearch *within, size_t *place);

#endif
