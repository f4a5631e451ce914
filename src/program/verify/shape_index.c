/*
 * Builds and searches a ShapeIndex. Paths are divided into short runs of segments; R-trees hold the
 * runs by place, the runs by path, and the whole paths. Building takes O(n log n).
 */
#include "verify/shape_index.h"

#include "geom/predicates.h"

enum { RUN_SEGMENTS = 8 };

static zl_status split_into_runs(ShapeIndex *index) {
    for (uint32_t p = 0; p < index->path_count; p++) {
        const Path *path = &index->paths[p];
        index->first_run[p] = (uint32_t)index->runs.count;
        const uint32_t end = path_last(path) + (path->count == 1);
        for (uint32_t v = path->first; v < end; v += RUN_SEGMENTS) {
            const SegmentRun run = {p, v, end - v < RUN_SEGMENTS ? end : v + RUN_SEGMENTS};
            if (!LIST_PUSH(&index->runs, run))
                return ZL_NO_MEMORY;
        }
    }
    index->first_run[index->path_count] = (uint32_t)index->runs.count;
    return ZL_OK;
}

static zl_status build_trees(ShapeIndex *index, Arena *scratch) {
    Box *boxes = TAKE(scratch, Box, index->runs.count);
    if (!boxes)
        return ZL_NO_MEMORY;
    for (uint32_t p = 0; p < index->path_count; p++)
        index->path_boxes[p] = EMPTY_BOX;
    for (size_t s = 0; s < index->runs.count; s++) {
        const SegmentRun run = index->runs.items[s];
        const uint32_t last = segment_end(&index->paths[run.path], run.end - 1);
        boxes[s] = EMPTY_BOX;
        for (uint32_t v = run.first; v <= last; v++)
            boxes[s] = box_with(boxes[s], index->points[v]);
        index->path_boxes[run.path] = box_union(index->path_boxes[run.path], boxes[s]);
    }
    TRY(box_index_build(&index->run_tree, boxes, (uint32_t)index->runs.count, scratch));
    TRY(box_index_build_in_order(&index->path_runs, boxes, (uint32_t)index->runs.count));
    return box_index_build(&index->path_tree, index->path_boxes, index->path_count, scratch);
}

zl_status shape_index_init(ShapeIndex *index, const Shapes *shapes, Arena *scratch) {
    *index = (ShapeIndex){
        .shapes = shapes,
        .points = shapes->points.items,
        .paths = shapes->paths.items,
        .path_count = (uint32_t)shapes->paths.count,
        .first_path = NEW(uint32_t, (size_t)shapes->feature_count + 1),
        .first_run = NEW(uint32_t, shapes->paths.count + 1),
        .owners = NEW(uint32_t, shapes->paths.count),
        .path_boxes = NEW(Box, shapes->paths.count),
    };
    if (!index->first_path || !index->first_run || !index->owners || !index->path_boxes)
        return ZL_NO_MEMORY;
    for (uint32_t f = 0, p = 0; f <= shapes->feature_count; f++) {
        while (p < index->path_count && index->paths[p].feature < f)
            p++;
        index->first_path[f] = p;
    }
    for (uint32_t p = 0; p < index->path_count; p++)
        index->owners[p] = p > 0 && index->paths[p].kind == PATH_HOLE ? index->owners[p - 1] : p;
    TRY(split_into_runs(index));
    const ArenaMark mark = arena_mark(scratch);
    const zl_status status = build_trees(index, scratch);
    arena_release(scratch, mark);
    return status;
}

void shape_index_finish(ShapeIndex *index) {
    free(index->first_path);
    free(index->owners);
    free(index->path_boxes);
    free(index->runs.items);
    free(index->first_run);
    free(index->shares);
    box_index_finish(&index->path_runs);
    box_index_finish(&index->run_tree);
    box_index_finish(&index->path_tree);
    *index = (ShapeIndex){0};
}

bool segment_search_next(SegmentSearch *nearby) {
    const ShapeIndex *index = nearby->index;
    for (;;) {
        /* The segment of a path of one vertex ends where it starts. */
        const uint32_t span =
            nearby->next < nearby->end ? segment_end(&index->paths[nearby->path], 0) : 0;
        for (uint32_t v = nearby->next; v < nearby->end; v++) {
            const Point a = index->points[v], b = index->points[v + span];
            if (!box_meets(box_of(a, b), nearby->search.box))
                continue;
            nearby->vertex = v;
            nearby->next = v + 1;
            nearby->a = a;
            nearby->b = b;
            return true;
        }
        nearby->next = nearby->end;
        uint32_t item;
        if (!box_search_next(&nearby->search, &item))
            return false;
        const SegmentRun run = index->runs.items[item];
        nearby->path = run.path;
        nearby->next = run.first;
        nearby->end = run.end;
    }
}

uint32_t shape_index_passes(const ShapeIndex *index, uint32_t path, Point point) {
    uint32_t passes = 0;
    for (SegmentSearch near = shape_index_near(index, (Box){point, point}, path);
         segment_search_next(&near);)
        passes += orientation(near.a, near.b, point) == 0;
    return passes;
}

bool shape_index_has_vertex(const ShapeIndex *index, uint32_t path, Point point, double slop) {
    const Box box = box_around(point, slop, slop);
    for (SegmentSearch near = shape_index_near(index, box, path); segment_search_next(&near);)
        if (box_holds(box, near.a) || box_holds(box, near.b))
            return true;
    return false;
}
