/* Allocates shapes, finds the paths of a feature by binary search, and counts kept vertices. */
#include "geom/shapes.h"

void shapes_finish(Shapes *shapes) {
    free(shapes->points.items);
    free(shapes->z.items);
    free(shapes->m.items);
    free(shapes->paths.items);
    *shapes = (Shapes){0};
}

size_t first_path_of(const Shapes *shapes, uint32_t feature) {
    size_t low = 0, high = shapes->paths.count;
    while (low < high) {
        const size_t middle = low + (high - low) / 2;
        if (shapes->paths.items[middle].feature < feature)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

size_t first_vertex_of(const Shapes *shapes, uint32_t feature) {
    const size_t path = first_path_of(shapes, feature);
    return path < shapes->paths.count ? shapes->paths.items[path].first : shapes->points.count;
}

Shapes *own_shapes(Owned *owned, size_t points, size_t paths, bool z, bool m) {
    Shapes *shapes = OWN(owned, Shapes, 1);
    if (!shapes)
        return NULL;
    shapes->points.items = OWN(owned, Point, shapes->points.count = points);
    shapes->z.items = OWN(owned, double, shapes->z.count = z ? points : 0);
    shapes->m.items = OWN(owned, double, shapes->m.count = m ? points : 0);
    shapes->paths.items = OWN(owned, Path, shapes->paths.count = paths);
    const bool whole =
        shapes->points.items && shapes->z.items && shapes->m.items && shapes->paths.items;
    return whole ? shapes : NULL;
}

uint64_t count_kept(const LevelView *view, size_t first, size_t end) {
    uint64_t total = 0;
    for (size_t k = first; k < end; k++) {
        const Path *path = &view->shapes->paths.items[k];
        const uint8_t *own = view->depth + path->first, above = (uint8_t)view->level;
        uint32_t kept = 0;
        for (uint32_t v = 0; v < path->count; v++)
            kept += own[v] > above;
        /* A ring whose start has gone is closed anew. */
        total += kept + (kept && own[0] <= above && path_is_ring(view->shapes, path));
    }
    return total;
}

static bool copy_vertex(const Shapes *shapes, uint32_t vertex, Shapes *level) {
    return LIST_PUSH(&level->points, shapes->points.items[vertex]) &&
           (shapes->z.count == 0 || LIST_PUSH(&level->z, shapes->z.items[vertex])) &&
           (shapes->m.count == 0 || LIST_PUSH(&level->m, shapes->m.items[vertex]));
}

static zl_status copy_path(const LevelView *view, const Path *whole, Shapes *level) {
    Path path = {(uint32_t)level->points.count, 0, whole->feature, whole->kind};
    uint32_t start = UINT32_MAX;
    for (uint32_t v = whole->first; v <= path_last(whole); v++) {
        if (view->depth[v] <= view->level)
            continue;
        start = start == UINT32_MAX ? v : start;
        if (!copy_vertex(view->shapes, v, level))
            return ZL_NO_MEMORY;
    }
    if (start == UINT32_MAX)
        return ZL_OK;
    if (start != whole->first && path_is_ring(view->shapes, whole) &&
        !copy_vertex(view->shapes, start, level))
        return ZL_NO_MEMORY;
    path.count = (uint32_t)level->points.count - path.first;
    return LIST_PUSH(&level->paths, path) ? ZL_OK : ZL_NO_MEMORY;
}

zl_status level_view_copy(const LevelView *view, Shapes *level) {
    level->feature_count = view->shapes->feature_count;
    bool shell_kept = true;
    for (size_t p = 0; p < view->shapes->paths.count; p++) {
        const Path *whole = &view->shapes->paths.items[p];
        const size_t before = level->paths.count;
        if (whole->kind != PATH_HOLE || shell_kept)
            TRY(copy_path(view, whole, level));
        if (whole->kind == PATH_SHELL)
            shell_kept = level->paths.count > before;
    }
    return ZL_OK;
}
