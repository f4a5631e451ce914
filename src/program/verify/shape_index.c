/* Builds and searches the indexes of an atlas. */
#include "verify/shape_index.h"

#include "geom/predicates.h"

enum { STRIP_SEGMENTS = 8 };

static zl_status cut_strips(Atlas *atlas) {
    for (uint32_t p = 0; p < atlas->path_count; p++) {
        const Path *path = &atlas->paths[p];
        const uint32_t end = path_last(path) + (path->count == 1);
        for (uint32_t v = path->first; v < end; v += STRIP_SEGMENTS) {
            const Strip strip = {p, v, end - v < STRIP_SEGMENTS ? end : v + STRIP_SEGMENTS};
            if (!LIST_PUSH(&atlas->strips, strip))
                return ZL_NO_MEMORY;
        }
    }
    return ZL_OK;
}

static zl_status build_trees(Atlas *atlas, Arena *scratch) {
    Box *boxes = TAKE(scratch, Box, atlas->strips.count);
    if (!boxes)
        return ZL_NO_MEMORY;
    for (uint32_t p = 0; p < atlas->path_count; p++)
        atlas->path_boxes[p] = EMPTY_BOX;
    for (size_t s = 0; s < atlas->strips.count; s++) {
        const Strip strip = atlas->strips.items[s];
        const uint32_t last = segment_end(&atlas->paths[strip.path], strip.end - 1);
        boxes[s] = EMPTY_BOX;
        for (uint32_t v = strip.first; v <= last; v++)
            boxes[s] = box_with(boxes[s], atlas->points[v]);
        atlas->path_boxes[strip.path] = box_union(atlas->path_boxes[strip.path], boxes[s]);
    }
    TRY(box_tree_build(&atlas->strip_tree, boxes, (uint32_t)atlas->strips.count, scratch));
    return box_tree_build(&atlas->path_tree, atlas->path_boxes, atlas->path_count, scratch);
}

zl_status atlas_init(Atlas *atlas, const Shapes *shapes, Arena *scratch) {
    *atlas = (Atlas){
        .shapes = shapes,
        .points = shapes->points.items,
        .paths = shapes->paths.items,
        .path_count = (uint32_t)shapes->paths.count,
        .first_path = NEW(uint32_t, (size_t)shapes->feature_count + 1),
        .owners = NEW(uint32_t, shapes->paths.count),
        .path_boxes = NEW(Box, shapes->paths.count),
    };
    if (!atlas->first_path || !atlas->owners || !atlas->path_boxes)
        return ZL_NO_MEMORY;
    for (uint32_t f = 0, p = 0; f <= shapes->feature_count; f++) {
        while (p < atlas->path_count && atlas->paths[p].feature < f)
            p++;
        atlas->first_path[f] = p;
    }
    for (uint32_t p = 0; p < atlas->path_count; p++)
        atlas->owners[p] = p > 0 && atlas->paths[p].kind == PATH_HOLE ? atlas->owners[p - 1] : p;
    TRY(cut_strips(atlas));
    const ArenaMark mark = arena_mark(scratch);
    const zl_status status = build_trees(atlas, scratch);
    arena_release(scratch, mark);
    return status;
}

void atlas_finish(Atlas *atlas) {
    free(atlas->first_path);
    free(atlas->owners);
    free(atlas->path_boxes);
    free(atlas->strips.items);
    free(atlas->shares);
    box_tree_finish(&atlas->strip_tree);
    box_tree_finish(&atlas->path_tree);
    *atlas = (Atlas){0};
}

bool nearby_next(Nearby *nearby) {
    const Atlas *atlas = nearby->atlas;
    for (;;) {
        while (nearby->next < nearby->end) {
            nearby->vertex = nearby->next++;
            nearby->a = atlas->points[nearby->vertex];
            nearby->b = atlas->points[segment_end(&atlas->paths[nearby->path], nearby->vertex)];
            if (box_meets(box_of(nearby->a, nearby->b), nearby->search.box))
                return true;
        }
        uint32_t item;
        if (!box_search_next(&nearby->search, &item))
            return false;
        const Strip strip = atlas->strips.items[item];
        if (nearby->only == NOTHING || nearby->only == strip.path) {
            nearby->path = strip.path;
            nearby->next = strip.first;
            nearby->end = strip.end;
        }
    }
}

uint32_t atlas_passes(const Atlas *atlas, uint32_t path, Point point) {
    uint32_t passes = 0;
    for (Nearby near = atlas_near(atlas, (Box){point, point}, path); nearby_next(&near);)
        passes += orientation(near.a, near.b, point) == 0;
    return passes;
}
