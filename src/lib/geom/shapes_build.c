/* Appends to the arrays of Shapes, keeping z and m as long as the points. */
#include "geom/shapes_build.h"

#include <string.h>

static double between(const double *values, SegmentPoint vertex) {
    const double start = values[vertex.from];
    return vertex.along > 0 ? start + vertex.along * (values[vertex.to] - start) : start;
}

bool shapes_add_vertex(Shapes *to, const Shapes *from, SegmentPoint vertex) {
    return to->points.count < MAX_SHAPE_VERTICES && LIST_PUSH(&to->points, vertex.point) &&
           (!from->z.count || LIST_PUSH(&to->z, between(from->z.items, vertex))) &&
           (!from->m.count || LIST_PUSH(&to->m, between(from->m.items, vertex)));
}

bool shapes_end_path(Shapes *shapes, uint32_t feature, PathKind kind) {
    const Path last =
        shapes->paths.count ? shapes->paths.items[shapes->paths.count - 1] : (Path){0};
    const uint32_t first = last.first + last.count;
    return LIST_PUSH(&shapes->paths,
                     (Path){first, (uint32_t)shapes->points.count - first, feature, kind});
}

void reverse_points(Point *points, size_t count) {
    for (size_t k = 0; k < count / 2; k++) {
        const Point swapped = points[k];
        points[k] = points[count - 1 - k];
        points[count - 1 - k] = swapped;
    }
}

void shapes_truncate(Shapes *shapes, size_t vertex) {
    shapes->points.count = vertex;
    shapes->z.count = shapes->z.count ? vertex : 0;
    shapes->m.count = shapes->m.count ? vertex : 0;
    while (shapes->paths.count && shapes->paths.items[shapes->paths.count - 1].first >= vertex)
        shapes->paths.count--;
}

/* For z or m, which either side may lack. */
#define APPEND_ORDINATES(list, more, first, end)                                                   \
    ((more)->count ? LIST_PLACE(list, first, more) : !(list)->count || LIST_PLACE(list, end, more))

zl_status shapes_append(Shapes *shapes, const Shapes *more, uint32_t first_feature) {
    const size_t first = shapes->points.count, end = first + more->points.count;
    const size_t paths = shapes->paths.count,
                 features = (size_t)first_feature + more->feature_count;
    if (end > MAX_SHAPE_VERTICES || features > MAX_SHAPE_VERTICES)
        return ZL_TOO_LARGE;
    if (!LIST_APPEND(&shapes->points, &more->points) ||
        !APPEND_ORDINATES(&shapes->z, &more->z, first, end) ||
        !APPEND_ORDINATES(&shapes->m, &more->m, first, end) ||
        !LIST_APPEND(&shapes->paths, &more->paths))
        return ZL_NO_MEMORY;
    for (size_t k = paths; k < shapes->paths.count; k++) {
        shapes->paths.items[k].first += (uint32_t)first;
        shapes->paths.items[k].feature += first_feature;
    }
    if (features > shapes->feature_count)
        shapes->feature_count = (uint32_t)features;
    return ZL_OK;
}

static bool copy_kept(const LevelView *level, uint32_t first, uint32_t end, Shapes *copy) {
    for (uint32_t v = first; v < end; v++)
        if (level->depth[v] > level->level && !shapes_copy_vertex(copy, level->shapes, v))
            return false;
    return true;
}

static bool copy_path(const LevelView *level, const Path *path, Shapes *copy) {
    const uint32_t first = path->first, last = first + path->count - 1;
    const bool is_ring = path_is_ring(level->shapes, path);
    const uint8_t *mark = is_ring ? memchr(level->depth + first, DEPTH_START, last - first) : NULL;
    const uint32_t start = mark ? (uint32_t)(mark - level->depth) : first;
    const uint32_t before = (uint32_t)copy->points.count;
    if (!copy_kept(level, start, start == first ? last + 1 : last, copy) ||
        !copy_kept(level, first, start, copy))
        return false;
    if (copy->points.count == before)
        return true;
    /* A ring that starts elsewhere than in the source is closed anew. */
    const bool open = is_ring && (start != first || level->depth[first] <= level->level);
    return (!open || shapes_copy_vertex(copy, copy, before)) &&
           shapes_end_path(copy, path->feature, path->kind);
}

zl_status level_view_copy(const LevelView *level, Shapes *copy) {
    const Shapes *shapes = level->shapes;
    copy->feature_count = shapes->feature_count;
    bool has_shell = true;
    for (size_t k = 0; k < shapes->paths.count; k++) {
        const Path *path = &shapes->paths.items[k];
        const size_t before = copy->paths.count;
        if ((path->kind != PATH_HOLE || has_shell) && !copy_path(level, path, copy))
            return ZL_NO_MEMORY;
        if (path->kind == PATH_SHELL)
            has_shell = copy->paths.count > before;
    }
    return ZL_OK;
}

zl_status level_view_whole(const Shapes *shapes, Owned *owned, LevelView *level) {
    uint8_t *depth = shapes ? OWN(owned, uint8_t, shapes->points.count) : NULL;
    if (!depth)
        return ZL_NO_MEMORY;
    memset(depth, 1, shapes->points.count);
    *level = (LevelView){shapes, depth, 0};
    return ZL_OK;
}

const Shapes *shapes_hand_over(Owned *owned, Shapes *shapes) {
    Shapes *kept = OWN(owned, Shapes, 1);
    if (!kept || !LIST_RESERVE(owned, owned->count + 4)) {
        shapes_finish(shapes);
        return NULL;
    }
    void *const arrays[] = {shapes->points.items, shapes->z.items, shapes->m.items,
                            shapes->paths.items};
    memcpy(owned->items + owned->count, arrays, sizeof arrays);
    owned->count += LENGTH(arrays);
    *kept = *shapes;
    *shapes = (Shapes){0};
    return kept;
}
