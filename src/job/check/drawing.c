/* Builds and searches the indexes of a drawing. */
#include "job/check/drawing.h"

#include "base/predicates.h"

enum { STRIP_SEGMENTS = 8 };

static zl_status cut_strips(Drawing *drawing) {
    for (uint32_t p = 0; p < drawing->path_count; p++) {
        const Path *path = &drawing->paths[p];
        const uint32_t end = path_last(path) + (path->count == 1);
        for (uint32_t v = path->first; v < end; v += STRIP_SEGMENTS) {
            const Strip strip = {p, v, end - v < STRIP_SEGMENTS ? end : v + STRIP_SEGMENTS};
            if (!LIST_PUSH(&drawing->strips, strip))
                return ZL_NO_MEMORY;
        }
    }
    return ZL_OK;
}

static zl_status build_trees(Drawing *drawing, Arena *scratch) {
    Box *boxes = TAKE(scratch, Box, drawing->strips.count);
    if (!boxes)
        return ZL_NO_MEMORY;
    for (uint32_t p = 0; p < drawing->path_count; p++)
        drawing->path_boxes[p] = EMPTY_BOX;
    for (size_t s = 0; s < drawing->strips.count; s++) {
        const Strip strip = drawing->strips.items[s];
        const uint32_t last = segment_end(&drawing->paths[strip.path], strip.end - 1);
        boxes[s] = EMPTY_BOX;
        for (uint32_t v = strip.first; v <= last; v++)
            boxes[s] = box_with(boxes[s], drawing->points[v]);
        drawing->path_boxes[strip.path] = box_union(drawing->path_boxes[strip.path], boxes[s]);
    }
    TRY(box_tree_build(&drawing->strip_tree, boxes, (uint32_t)drawing->strips.count, scratch));
    return box_tree_build(&drawing->path_tree, drawing->path_boxes, drawing->path_count, scratch);
}

zl_status drawing_init(Drawing *drawing, const Shapes *shapes, Arena *scratch) {
    *drawing = (Drawing){
        .shapes = shapes,
        .points = shapes->points.items,
        .paths = shapes->paths.items,
        .path_count = (uint32_t)shapes->paths.count,
        .first_path = NEW(uint32_t, (size_t)shapes->feature_count + 1),
        .owners = NEW(uint32_t, shapes->paths.count),
        .path_boxes = NEW(Box, shapes->paths.count),
    };
    if (!drawing->first_path || !drawing->owners || !drawing->path_boxes)
        return ZL_NO_MEMORY;
    for (uint32_t f = 0, p = 0; f <= shapes->feature_count; f++) {
        while (p < drawing->path_count && drawing->paths[p].feature < f)
            p++;
        drawing->first_path[f] = p;
    }
    for (uint32_t p = 0; p < drawing->path_count; p++)
        drawing->owners[p] =
            p > 0 && drawing->paths[p].kind == PATH_HOLE ? drawing->owners[p - 1] : p;
    TRY(cut_strips(drawing));
    const ArenaMark mark = arena_mark(scratch);
    const zl_status status = build_trees(drawing, scratch);
    arena_release(scratch, mark);
    return status;
}

void drawing_finish(Drawing *drawing) {
    free(drawing->first_path);
    free(drawing->owners);
    free(drawing->path_boxes);
    free(drawing->strips.items);
    free(drawing->shares);
    box_tree_finish(&drawing->strip_tree);
    box_tree_finish(&drawing->path_tree);
    *drawing = (Drawing){0};
}

bool nearby_next(Nearby *nearby) {
    const Drawing *drawing = nearby->drawing;
    for (;;) {
        while (nearby->next < nearby->end) {
            nearby->vertex = nearby->next++;
            nearby->a = drawing->points[nearby->vertex];
            nearby->b = drawing->points[segment_end(&drawing->paths[nearby->path], nearby->vertex)];
            if (box_meets(box_of(nearby->a, nearby->b), nearby->search.box))
                return true;
        }
        uint32_t item;
        if (!box_search_next(&nearby->search, &item))
            return false;
        const Strip strip = drawing->strips.items[item];
        if (nearby->only == NOTHING || nearby->only == strip.path) {
            nearby->path = strip.path;
            nearby->next = strip.first;
            nearby->end = strip.end;
        }
    }
}

uint32_t drawing_passes(const Drawing *drawing, uint32_t path, Point point) {
    uint32_t passes = 0;
    for (Nearby near = drawing_near(drawing, (Box){point, point}, path); nearby_next(&near);)
        passes += orientation(near.a, near.b, point) == 0;
    return passes;
}
