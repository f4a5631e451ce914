/* Making new Shapes from others, a vertex or a level at a time. They get z and m as those have. */
#ifndef GEOM_SHAPES_BUILD_H
#define GEOM_SHAPES_BUILD_H

#include "geom/shapes.h"

/* A new vertex, whose z and m are those `along` (0 to 1) the way between two others. */
typedef struct SegmentPoint {
    uint32_t from, to;
    double along;
    Point point;
} SegmentPoint;

/* These three are false when memory is short. A path is the vertices added since the last one. */
bool shapes_add_vertex(Shapes *to, const Shapes *from, SegmentPoint vertex);
bool shapes_end_path(Shapes *shapes, uint32_t feature, PathKind kind);

static inline bool shapes_copy_vertex(Shapes *to, const Shapes *from, uint32_t vertex) {
    return shapes_add_vertex(to, from,
                             (SegmentPoint){vertex, vertex, 0, from->points.items[vertex]});
}

void reverse_points(Point *points, size_t count);

/* Takes back the vertices from this one on, and their paths. The memory stays. */
void shapes_truncate(Shapes *shapes, size_t vertex);

/*
 * Adds the paths of `more`, whose features are numbered from `first_feature`, and raises the count
 * of features to include them. Where only one of the two has z or m, the other's are zero.
 */
zl_status shapes_append(Shapes *shapes, const Shapes *more, uint32_t first_feature);

/* Copies a level's vertices into `copy`, which starts zeroed, as they would be written. */
zl_status level_view_copy(const LevelView *level, Shapes *copy);

/* A level with every vertex of `shapes`. Those may be NULL, which counts as a lack of memory. */
zl_status level_view_whole(const Shapes *shapes, Owned *owned, LevelView *level);

/* Hands the arrays of `shapes` to `owned`, whatever the result. NULL when memory is short. */
const Shapes *shapes_hand_over(Owned *owned, Shapes *shapes);

#endif
