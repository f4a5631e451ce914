/* Builds and searches the indexes of an atlas. */
#include "verify/shape_index.h"

#include "geom/predicates.h"

enum { STRIP_SEGMENTS = 8 };

static zl_status cut_strips(ShapeIndex *shape_index) {
    for (uint32_t p = 0; p < shape_index->path_count; p++) {
        const Path *path = &shape_index->paths[p];
        const uint32_t end = path_last(path) + (path->count == 1);
        for (uint32_t v = path->first; v < end; v += STRIP_SEGMENTS) {
            const SegmentRun strip = {p, v, end - v < STRIP_SEGMENTS ? end : v + STRIP_SEGMENTS};
            if (!LIST_PUSH(&shape_index->strips, strip))
                return ZL_NO_MEMORY;
        }
    }
    return ZL_OK;
}

static zl_status build_trees(ShapeIndex *shape_index, Arena *scratch) {
    Box *boxes = TAKE(scratch, Box, shape_index->strips.count);
    if (!boxes)
        return ZL_NO_MEMORY;
    for (uint32_t p = 0; p < shape_index->path_count; p++)
        shape_index->path_boxes[p] = EMPTY_BOX;
    for (size_t s = 0; s < shape_index->strips.count; s++) {
        const SegmentRun strip = shape_index->strips.items[s];
        const uint32_t last = segment_end(&shape_index->paths[strip.path], strip.end - 1);
        boxes[s] = EMPTY_BOX;
        for (uint32_t v = strip.first; v <= last; v++)
            boxes[s] = box_with(boxes[s], shape_index->points[v]);
        shape_index->path_boxes[strip.path] =
            box_union(shape_index->path_boxes[strip.path], boxes[s]);
    }
    TRY(box_index_build(&shape_index->strip_tree, boxes, (uint32_t)shape_index->strips.count,
                        scratch));
    return box_index_build(&shape_index->path_tree, shape_index->path_boxes,
                           shape_index->path_count, scratch);
}

zl_status shape_index_init(ShapeIndex *shape_index, const Shapes *shapes, Arena *scratch) {
    *shape_index = (ShapeIndex){
        .shapes = shapes,
        .points = shapes->points.items,
        .paths = shapes->paths.items,
        .path_count = (uint32_t)shapes->paths.count,
        .first_path = NEW(uint32_t, (size_t)shapes->feature_count + 1),
        .owners = NEW(uint32_t, shapes->paths.count),
        .path_boxes = NEW(Box, shapes->paths.count),
    };
    if (!shape_index->first_path || !shape_index->owners || !shape_index->path_boxes)
        return ZL_NO_MEMORY;
    for (uint32_t f = 0, p = 0; f <= shapes->feature_count; f++) {
        while (p < shape_index->path_count && shape_index->paths[p].feature < f)
            p++;
        shape_index->first_path[f] = p;
    }
    for (uint32_t p = 0; p < shape_index->path_count; p++)
        shape_index->owners[p] =
            p > 0 && shape_index->paths[p].kind == PATH_HOLE ? shape_index->owners[p - 1] : p;
    TRY(cut_strips(shape_index));
    const ArenaMark mark = arena_mark(scratch);
    const zl_status status = build_trees(shape_index, scratch);
    arena_release(scratch, mark);
    return status;
}

void shape_index_finish(ShapeIndex *shape_index) {
    free(shape_index->first_path);
    free(shape_index->owners);
    free(shape_index->path_boxes);
    free(shape_index->strips.items);
    free(shape_index->shares);
    box_index_finish(&shape_index->strip_tree);
    box_index_finish(&shape_index->path_tree);
    *shape_index = (ShapeIndex){0};
}

bool nearby_next(Nearby *nearby) {
    const ShapeIndex *shape_index = nearby->shape_index;
    for (;;) {
        while (nearby->next < nearby->end) {
            nearby->vertex = nearby->next++;
            nearby->a = shape_index->points[nearby->vertex];
            nearby->b =
                shape_index->points[segment_end(&shape_index->paths[nearby->path], nearby->vertex)];
            if (box_meets(box_of(nearby->a, nearby->b), nearby->search.box))
                return true;
        }
        uint32_t item;
        if (!box_search_next(&nearby->search, &item))
            return false;
        const SegmentRun strip = shape_index->strips.items[item];
        if (nearby->only == NOTHING || nearby->only == strip.path) {
            nearby->path = strip.path;
            nearby->next = strip.first;
            nearby->end = strip.end;
        }
    }
}

uint32_t shape_index_passes(const ShapeIndex *shape_index, uint32_t path, Point point) {
    uint32_t passes = 0;
    for (Nearby near = shape_index_near(shape_index, (Box){point, point}, path);
         nearby_next(&near);)
        passes += orientation(near.a, near.b, point) == 0;
    return passes;
}
