/* Cheapest paths in a shortcut graph. Every shortcut on a path has been measured directly. */
#ifndef ENGINE_SCALES_PATH_H
#define ENGINE_SCALES_PATH_H

#include "engine/scales/graph.h"

typedef struct Search {
    const Graph *graph;
    Worker *worker;
    /*
     * Vet shortcuts while searching, so that the path is the cheapest in any graph. Otherwise a
     * shortcut is vetted once it is on the path, and a detour is taken if it fails.
     */
    bool wary;
    double cost, detours; /* summed over the paths found; the first includes the second */
    double *tree;         /* the least cost to each node, under a binary tree of their minima */
    uint32_t leaves;
} Search;

zl_status search_open(Search *search, const Graph *graph, bool wary, Worker *worker);

/* Sets depth[v] to `mark` for the vertices v on the cheapest path, between the two nodes. */
zl_status search_path(Search *search, uint32_t from, uint32_t to, uint8_t mark, uint8_t *depth);

#endif
