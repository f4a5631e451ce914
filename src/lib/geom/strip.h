/*
 * Searches an R-tree along a strip: what lies between two parallel lines. A long, thin shape at a
 * slant fills little of its box, but most of its strip. Like the tree, a strip is in single
 * precision and errs only towards finding too much.
 */
#ifndef GEOM_STRIP_H
#define GEOM_STRIP_H

#include "geom/rtree.h"

/* The points with low <= a x + b y <= high, where x and y are offsets from a tree's origin. */
typedef struct Strip {
    float a, b, low, high;
} Strip;

/* The strip that holds the points and is parallel to the line from the first to the last. */
static inline Strip strip_along(Point origin, const Point *points, uint32_t count) {
    const Point chord = point_minus(points[count - 1], points[0]);
    const double length = fabs(chord.x) + fabs(chord.y);
    const Strip everywhere = {0, 0, -1, 1};
    if (!(length > 0 && length < FLT_MAX))
        return everywhere;
    const float a = (float)(-chord.y / length), b = (float)(chord.x / length);
    double low = INFINITY, high = -INFINITY, size = 0;
    for (uint32_t k = 0; k < count; k++) {
        const Point p = point_minus(points[k], origin);
        low = lesser(low, a * p.x + b * p.y);
        high = greater(high, a * p.x + b * p.y);
        size = greater(size, greater(fabs(p.x), fabs(p.y)));
    }
    /* An offset, a product, a sum and a limit are each rounded by up to 2^-24 of the size. */
    const double slack = 0x1p-21 * size + FLT_MIN;
    return size < FLT_MAX / 4 ? (Strip){a, b, (float)(low - slack), (float)(high + slack)}
                              : everywhere;
}

static inline bool strip_holds(Strip strip, float x, float y) {
    const float offset = strip.a * x + strip.b * y;
    return (offset >= strip.low) & (offset <= strip.high);
}

/* A bit for each of the node's boxes that meets the strip. Empty boxes may get either value. */
static inline unsigned node_meets_strip(const RTreeNode *node, Strip strip) {
    const float *low_x = strip.a < 0 ? node->x1 : node->x0;
    const float *high_x = strip.a < 0 ? node->x0 : node->x1;
    const float *low_y = strip.b < 0 ? node->y1 : node->y0;
    const float *high_y = strip.b < 0 ? node->y0 : node->y1;
    unsigned mask = 0;
#ifdef __SSE2__
    const __m128 a = _mm_set1_ps(strip.a), b = _mm_set1_ps(strip.b);
    for (unsigned k = 0; k < FAN; k += 4) {
        const __m128 low = _mm_add_ps(_mm_mul_ps(a, _mm_loadu_ps(low_x + k)),
                                      _mm_mul_ps(b, _mm_loadu_ps(low_y + k)));
        const __m128 high = _mm_add_ps(_mm_mul_ps(a, _mm_loadu_ps(high_x + k)),
                                       _mm_mul_ps(b, _mm_loadu_ps(high_y + k)));
        mask |= (unsigned)_mm_movemask_ps(_mm_and_ps(_mm_cmple_ps(low, _mm_set1_ps(strip.high)),
                                                     _mm_cmpge_ps(high, _mm_set1_ps(strip.low))))
                << k;
    }
#else
    for (unsigned k = 0; k < FAN; k++)
        mask |= (unsigned)((strip.a * low_x[k] + strip.b * low_y[k] <= strip.high) &
                           (strip.a * high_x[k] + strip.b * high_y[k] >= strip.low))
                << k;
#endif
    return mask;
}

typedef struct StripSearch {
    const RTree *tree;
    Rect rect, focus;
    Strip strip;
    unsigned tier;
    uint32_t node; /* within its tier */
    /* The children that are still to be visited: those that hold the focus FAN bits higher. */
    unsigned left[MAX_TIERS];
} StripSearch;

static inline unsigned strip_children(const StripSearch *search, const RTreeNode *node) {
    const unsigned found = node_meets(node, search->rect) & node_meets_strip(node, search->strip);
    const unsigned first = found & node_meets(node, search->focus);
    return first << FAN | (found ^ first);
}

/* Seeks the leaves that may meet the points' convex hull. Those near `focus` tend to come first. */
static inline void strip_search_start(StripSearch *search, const RTree *tree, const Point *points,
                                      uint32_t count, Point focus) {
    Box box = EMPTY_BOX;
    for (uint32_t k = 0; k < count; k++)
        box = box_with(box, points[k]);
    search->tree = tree;
    search->rect = rect_of(tree->origin, box);
    search->focus = rect_of(tree->origin, (Box){focus, focus});
    search->strip = strip_along(tree->origin, points, count);
    search->tier = tree->tiers - 1;
    search->node = 0;
    search->left[search->tier] = strip_children(search, &tree->nodes[tree->start[search->tier]]);
}

static inline bool strip_search_next(StripSearch *search, uint32_t *leaf) {
    const RTree *tree = search->tree;
    for (unsigned tier = search->tier; tier < tree->tiers;) {
        if (!search->left[tier]) {
            search->node /= FAN;
            tier++;
            continue;
        }
        const unsigned bit = 31 - (unsigned)__builtin_clz(search->left[tier]);
        search->left[tier] ^= 1U << bit;
        const uint32_t child = search->node * FAN + bit % FAN;
        if (tier == 0) {
            search->tier = 0;
            *leaf = child;
            return true;
        }
        search->node = child;
        tier--;
        search->left[tier] = strip_children(search, &tree->nodes[tree->start[tier] + child]);
    }
    return false;
}

#endif
