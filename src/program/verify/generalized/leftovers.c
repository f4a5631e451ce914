/*
 * Finds what should have left the level: small parts, and borders between polygons that should have
 * been dissolved. Sizes are those of the source, so a polygon that may have grown by merging counts
 * only if it is too small even with all the area that simplifying can have cut off. What lies by a
 * fault of the source is left as it is, and is excused.
 */
#include "verify/generalized/state.h"

/* Whether no other path of the source comes to any of this one's vertices from `first` to `last`.
 */
static bool is_alone(const ShapeIndex *source, uint32_t path, uint32_t first, uint32_t last,
                     double noise) {
    for (uint32_t v = first; v <= last; v++)
        for (SegmentSearch near =
                 shape_index_near(source, box_around(source->points[v], noise, noise), NOTHING);
             segment_search_next(&near);)
            if (near.path != path)
                return false;
    return true;
}

/* The source path that this one of the level is all of, if it has no neighbour; else NOTHING. */
static uint32_t lone_source_path(const GeneralizedState *check, const Path *path) {
    const Point start = check->level->points[path->first];
    const double noise = noise_near(check, start);
    SegmentSearch near = shape_index_near(check->source, box_around(start, noise, noise), NOTHING);
    bool is_found = false;
    while (!is_found && !check->allowed->moves && segment_search_next(&near))
        is_found = box_holds(box_around(start, noise, noise), near.a);
    if (!is_found)
        return NOTHING;
    const Path *original = &check->source->paths[near.path];
    const bool is_small =
        check->size[near.path] < least_size(check, original->feature) * (1 - SIZE_MARGIN);
    return is_small && original->kind == path->kind &&
                   is_alone(check->source, near.path, original->first, path_last(original), noise)
               ? near.path
               : NOTHING;
}

/* Whether other paths of the level lie in the box of this one, and may need it to stay. */
static bool has_company(const ShapeIndex *level, uint32_t path) {
    const Box box = level->path_boxes[path];
    BoxSearch search = box_search(&level->path_tree, box);
    for (uint32_t p; box_search_next(&search, &p);)
        if (p != path && box_holds(box, level->path_boxes[p].low) &&
            box_holds(box, level->path_boxes[p].high))
            return true;
    return false;
}

/* A polygon goes by the least factor of its members, and a neighbour whose factor is 0 takes none.
 */
static double least_size_around(const GeneralizedState *check, uint32_t origin, Box box) {
    double size = least_size(check, origin);
    BoxSearch search = box_search(&check->source->path_tree, box);
    for (uint32_t p; check->input->factor && box_search_next(&search, &p);) {
        const double other = least_size(check, check->source->paths[p].feature);
        size = check->allowed->dissolves || other == 0 ? lesser(size, other) : size;
    }
    return size;
}

static bool is_too_small(const GeneralizedState *check, LocalMeter *local, uint32_t index) {
    const ShapeIndex *level = check->level;
    const Path *path = &level->paths[index];
    const uint32_t origin = check->origin[path->feature];
    if (origin == NOTHING || least_size(check, origin) == 0 || path->kind == PATH_POINT ||
        has_company(level, index))
        return false;
    if (lone_source_path(check, path) != NOTHING)
        return true;
    if (path->kind != PATH_SHELL)
        return false;
    const double reach = verify_limit(check->input, local, origin, level->points[path->first]);
    const double size =
        least_size_around(check, origin, level->path_boxes[index]) * (1 - SIZE_MARGIN);
    return fabs(ring_ground_area(local, level, index)) +
               reach * (path_ground_length(local, level, index) + M_PI * reach) <
           size * size;
}

/* Another feature of the level that has this segment too and should be one with its own; or
 * NOTHING. */
static uint32_t undissolved_neighbour(const GeneralizedState *check, const Path *path,
                                      uint32_t vertex) {
    const ShapeIndex *level = check->level;
    const Point a = level->points[vertex], b = level->points[vertex + 1];
    for (SegmentSearch near = shape_index_near(level, (Box){a, a}, NOTHING);
         segment_search_next(&near);) {
        const Path *other = &level->paths[near.path];
        const bool same = (point_equal(near.a, a) && point_equal(near.b, b)) ||
                          (point_equal(near.a, b) && point_equal(near.b, a));
        if (same && other->feature > path->feature && other->kind >= PATH_SHELL &&
            stands_for(check, other->feature, check->origin[path->feature]))
            return other->feature;
    }
    return NOTHING;
}

static bool keeps_border(const GeneralizedState *check, const Path *path) {
    const uint32_t origin = check->origin[path->feature];
    if (!check->allowed->dissolves || check->allowed->rounds || check->input->factor ||
        check->allowed->filters_later || path->kind < PATH_SHELL || origin == NOTHING)
        return false;
    for (uint32_t v = path->first; v < path_last(path); v++)
        if (check->level->shares[v] & SHARES_SEGMENT &&
            undissolved_neighbour(check, path, v) != NOTHING)
            return true;
    return false;
}

typedef enum SliverState { SLIVER_UNKNOWN, SLIVER_NONE, SLIVER_FOUND } SliverState;

/* `slivers` has a SliverState for each source feature. */
static zl_status is_excused(GeneralizedState *check, uint32_t path, uint8_t *slivers,
                            Worker *worker, bool *excused) {
    /* A border that was made equal to its neighbour's has moved by noise. */
    Box box = check->level->path_boxes[path];
    const double noise = greater(noise_near(check, box.low), noise_near(check, box.high));
    box = box_union(box_around(box.low, noise, noise), box_around(box.high, noise, noise));
    TRY(source_has_fault(check, box, worker, excused));
    BoxSearch search = box_search(&check->source->path_tree, box);
    for (uint32_t p; !*excused && box_search_next(&search, &p);) {
        const uint32_t feature = check->source->paths[p].feature;
        if (slivers[feature] == SLIVER_UNKNOWN)
            slivers[feature] = has_sliver(check, feature) ? SLIVER_FOUND : SLIVER_NONE;
        *excused = slivers[feature] == SLIVER_FOUND;
    }
    return ZL_OK;
}

static zl_status note_leftovers(GeneralizedState *check, uint8_t *slivers, Worker *worker) {
    const ShapeIndex *level = check->level;
    LocalMeter local = distance_meter_local(check->input->distance_meter, worker->index);
    for (uint32_t p = 0; !check->allowed->locks && p < level->path_count; p++) {
        const Path *path = &level->paths[p];
        if ((check->allowed->rounds || !is_too_small(check, &local, p)) &&
            !keeps_border(check, path))
            continue;
        bool excused;
        TRY(is_excused(check, p, slivers, worker, &excused));
        if (!excused)
            TRY(note_level_flaw(check, worker, FLAW_LEFTOVERS, path->feature, NOTHING,
                                level->points[path->first]));
    }
    return ZL_OK;
}

zl_status check_leftovers(GeneralizedState *check, Worker *worker) {
    uint8_t *slivers = NEW_ZEROED(uint8_t, check->source->shapes->feature_count);
    const zl_status status = slivers ? note_leftovers(check, slivers, worker) : ZL_NO_MEMORY;
    free(slivers);
    return status;
}
