/*
 * Sorts the vertices along a Hilbert curve, joins neighbours in that order that are the same point,
 * and builds a tree over small groups of the places. It takes O(n log n).
 */
#include "verify/place_index.h"

#include "base/sort.h"

enum { GROUP_PLACES = 8 };

static zl_status list_places(PlaceIndex *index, const ShapeIndex *shapes, Arena *scratch) {
    const size_t most = shapes->shapes->points.count;
    Keyed *order = TAKE(scratch, Keyed, most);
    uint32_t *path_of = TAKE(scratch, uint32_t, most), count = 0;
    index->starts = NEW(uint32_t, most + 1);
    index->paths = NEW(uint32_t, most);
    if (!order || !path_of || !index->starts || !index->paths)
        return ZL_NO_MEMORY;
    const Box all = box_index_extent(&shapes->path_tree);
    for (uint32_t p = 0; p < shapes->path_count; p++) {
        const Path *path = &shapes->paths[p];
        for (uint32_t v = path->first; v <= path_last(path) - shape_index_closes(shapes, path);
             v++) {
            order[count++] = (Keyed){box_index_key(shapes->points[v], all), v};
            path_of[v] = p;
        }
    }
    TRY(sort_keyed(order, count, scratch));
    for (uint32_t i = 0; i < count; i++) {
        const Point point = shapes->points[order[i].index];
        index->paths[i] = path_of[order[i].index];
        if (i > 0 && point_equal(point, index->places.items[index->places.count - 1]))
            continue;
        index->starts[index->places.count] = i;
        if (!LIST_PUSH(&index->places, point))
            return ZL_NO_MEMORY;
    }
    index->starts[index->places.count] = count;
    return ZL_OK;
}

static zl_status build_tree(PlaceIndex *index, Arena *scratch) {
    const size_t groups = (index->places.count + GROUP_PLACES - 1) / GROUP_PLACES;
    Box *boxes = TAKE(scratch, Box, groups);
    if (!boxes)
        return ZL_NO_MEMORY;
    for (size_t i = 0; i < index->places.count; i++)
        boxes[i / GROUP_PLACES] = box_with(i % GROUP_PLACES ? boxes[i / GROUP_PLACES] : EMPTY_BOX,
                                           index->places.items[i]);
    return box_index_build_in_order(&index->tree, boxes, (uint32_t)groups);
}

zl_status place_index_init(PlaceIndex *index, const ShapeIndex *shapes, Arena *scratch) {
    const ArenaMark mark = arena_mark(scratch);
    zl_status status = list_places(index, shapes, scratch);
    if (status == ZL_OK)
        status = build_tree(index, scratch);
    arena_release(scratch, mark);
    return status;
}

void place_index_finish(PlaceIndex *index) {
    free(index->places.items);
    free(index->starts);
    free(index->paths);
    box_index_finish(&index->tree);
    *index = (PlaceIndex){0};
}

PlaceSearch place_index_within(const PlaceIndex *index, Box box, const Band *band) {
    PlaceSearch within = {.search = box_search(&index->tree, box), .index = index};
    within.search.band = band;
    return within;
}

bool place_search_next(PlaceSearch *within, size_t *place) {
    const PlaceIndex *index = within->index;
    for (;;) {
        while (within->next < within->end) {
            const Point point = index->places.items[ *place = within->next++];
            if (box_holds(within->search.box, point) && band_side(within->search.band, point) == 0)
                return true;
        }
        uint32_t group;
        if (!box_search_next(&within->search, &group))
            return false;
        within->next = (size_t)group * GROUP_PLACES;
        within->end = index->places.count - within->next < GROUP_PLACES
                          ? index->places.count
                          : within->next + GROUP_PLACES;
    }
}
