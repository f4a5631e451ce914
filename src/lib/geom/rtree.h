/*
 * A packed R-tree over a sequence of boxes, in which neighbours in the sequence should be
 * neighbours in the plane. Its shape is fixed, but the boxes may change. They are kept in single
 * precision; as rounding keeps the order of numbers, a search may find too much but never too
 * little.
 */
#ifndef GEOM_RTREE_H
#define GEOM_RTREE_H

#include "base/status.h"
#include "geom/point.h"

#include <float.h>
#include <stdint.h>

#ifdef __SSE2__
#include <emmintrin.h>
#endif

/* FAN is the fan-out of a node. A tier is all nodes at one height of the tree. */
enum { FAN = 8, MAX_TIERS = 12 };

typedef struct Rect {
    float x0, y0, x1, y1;
} Rect;

#define EMPTY_RECT ((Rect){INFINITY, INFINITY, -INFINITY, -INFINITY})

typedef struct RTreeNode {
    float x0[FAN], y0[FAN], x1[FAN], y1[FAN];
} RTreeNode;

typedef struct RTree {
    Point origin;
    unsigned tiers;
    uint32_t start[MAX_TIERS + 1]; /* of each tier's nodes; tier 0 holds the leaves */
    RTreeNode *nodes;              /* released with free() */
} RTree;

static inline float rect_coordinate(double offset) {
    return (float)lesser(greater(offset, -FLT_MAX), FLT_MAX);
}

static inline Rect rect_of(Point origin, Box box) {
    if (box.low.x > box.high.x)
        return EMPTY_RECT;
    return (Rect){rect_coordinate(box.low.x - origin.x), rect_coordinate(box.low.y - origin.y),
                  rect_coordinate(box.high.x - origin.x), rect_coordinate(box.high.y - origin.y)};
}

static inline void node_set(RTreeNode *node, unsigned k, Rect rect) {
    node->x0[k] = rect.x0;
    node->y0[k] = rect.y0;
    node->x1[k] = rect.x1;
    node->y1[k] = rect.y1;
}

static inline Rect node_get(const RTreeNode *node, unsigned k) {
    return (Rect){node->x0[k], node->y0[k], node->x1[k], node->y1[k]};
}

/* Sets the node to the boxes of the FAN segments between FAN + 1 points. */
static inline void node_from_path(RTreeNode *restrict node, const float *x, const float *y) {
#pragma GCC unroll 1 /* which leaves the loop to be vectorized */
    for (unsigned k = 0; k < FAN; k++) {
        node->x0[k] = x[k] < x[k + 1] ? x[k] : x[k + 1];
        node->y0[k] = y[k] < y[k + 1] ? y[k] : y[k + 1];
        node->x1[k] = x[k] > x[k + 1] ? x[k] : x[k + 1];
        node->y1[k] = y[k] > y[k + 1] ? y[k] : y[k + 1];
    }
}

/* The rectangle around all of the node's. */
static inline Rect node_bounds(const RTreeNode *node) {
    Rect all = EMPTY_RECT;
    for (unsigned k = 0; k < FAN; k++) {
        all.x0 = node->x0[k] < all.x0 ? node->x0[k] : all.x0;
        all.y0 = node->y0[k] < all.y0 ? node->y0[k] : all.y0;
        all.x1 = node->x1[k] > all.x1 ? node->x1[k] : all.x1;
        all.y1 = node->y1[k] > all.y1 ? node->y1[k] : all.y1;
    }
    return all;
}

/* A bit for each of the node's boxes that meets the rectangle. */
static inline unsigned node_meets(const RTreeNode *node, Rect rect) {
    unsigned mask = 0;
#ifdef __SSE2__
    for (unsigned k = 0; k < FAN; k += 4) {
        const __m128 x = _mm_and_ps(_mm_cmple_ps(_mm_loadu_ps(node->x0 + k), _mm_set1_ps(rect.x1)),
                                    _mm_cmpge_ps(_mm_loadu_ps(node->x1 + k), _mm_set1_ps(rect.x0)));
        const __m128 y = _mm_and_ps(_mm_cmple_ps(_mm_loadu_ps(node->y0 + k), _mm_set1_ps(rect.y1)),
                                    _mm_cmpge_ps(_mm_loadu_ps(node->y1 + k), _mm_set1_ps(rect.y0)));
        mask |= (unsigned)_mm_movemask_ps(_mm_and_ps(x, y)) << k;
    }
#else
    for (unsigned k = 0; k < FAN; k++)
        mask |= (unsigned)((node->x0[k] <= rect.x1) & (node->x1[k] >= rect.x0) &
                           (node->y0[k] <= rect.y1) & (node->y1[k] >= rect.y0))
                << k;
#endif
    return mask;
}

static inline uint32_t leaf_nodes(uint32_t leaves) {
    return (leaves + FAN - 1) / FAN;
}

/* Every leaf must be set before the first refit. `origin` is any point near them. */
zl_status rtree_init(RTree *tree, uint32_t leaves, Point origin);

/* Threads may set different leaves at once. Searches see the change after a refit or a raise. */
static inline void rtree_set(RTree *tree, uint32_t leaf, Box box) {
    node_set(&tree->nodes[leaf / FAN], leaf % FAN, rect_of(tree->origin, box));
}

static inline Rect rtree_get(const RTree *tree, uint32_t leaf) {
    return node_get(&tree->nodes[leaf / FAN], leaf % FAN);
}

void rtree_refit(RTree *tree);

/* Refits only the nodes above one leaf. */
void rtree_refit_leaf(RTree *tree, uint32_t leaf);

/* Makes a leaf and the nodes above it hold one more point. */
void rtree_widen(RTree *tree, uint32_t leaf, Point point);

typedef struct RTreeSearch {
    const RTree *tree;
    Rect rect;
    unsigned tier;
    uint32_t node;            /* within its tier */
    unsigned left[MAX_TIERS]; /* the children that are still to be visited */
} RTreeSearch;

static inline void search_rect(RTreeSearch *search, const RTree *tree, Rect rect) {
    search->tree = tree;
    search->rect = rect;
    search->tier = tree->tiers - 1;
    search->node = 0;
    search->left[search->tier] = node_meets(&tree->nodes[tree->start[search->tier]], search->rect);
}

static inline void search_start(RTreeSearch *search, const RTree *tree, Box box) {
    search_rect(search, tree, rect_of(tree->origin, box));
}

/* The leaves that meet the box, from the last to the first. */
static inline bool search_next(RTreeSearch *search, uint32_t *leaf) {
    const RTree *tree = search->tree;
    for (unsigned tier = search->tier; tier < tree->tiers;) {
        if (!search->left[tier]) {
            search->node /= FAN;
            tier++;
            continue;
        }
        const unsigned k = 31 - (unsigned)__builtin_clz(search->left[tier]);
        search->left[tier] ^= 1U << k;
        const uint32_t child = search->node * FAN + k;
        if (tier == 0) {
            search->tier = 0;
            *leaf = child;
            return true;
        }
        search->node = child;
        tier--;
        search->left[tier] = node_meets(&tree->nodes[tree->start[tier] + child], search->rect);
    }
    return false;
}

#endif
