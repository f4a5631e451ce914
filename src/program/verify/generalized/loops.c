/*
 * Finds the closed line that an open one becomes part of when lines are joined.
 *
 * A closed line goes for its small area, however long its pieces are. It goes only if it meets
 * other lines in one place at most, so it is the only way from one end of a piece to the other, and
 * a breadth-first search over the lines' ends finds it.
 */
#include "verify/generalized/state.h"

enum { MOST_LOOP_LINES = 512 };

/* A line that the search has run along. */
typedef struct LoopLine {
    uint32_t path;
    Point end;
    double doubled; /* twice the area swept from the loop's start to that end */
} LoopLine;

static LoopLine run_along(const ShapeIndex *source, uint32_t index, Point start, LoopLine before) {
    const Path *path = &source->paths[index];
    const bool forwards = point_equal(source->points[path->first], before.end);
    double doubled = 0;
    for (uint32_t v = path->first; v < path_last(path); v++)
        doubled += point_cross(point_minus(source->points[v], start),
                               point_minus(source->points[v + 1], start));
    return (LoopLine){index, source->points[forwards ? path_last(path) : path->first],
                      before.doubled + (forwards ? doubled : -doubled)};
}

static bool is_new_line(const ShapeIndex *source, uint32_t index, Point end, const LoopLine *lines,
                        size_t count) {
    const Path *path = &source->paths[index];
    bool is_new = path->kind == PATH_LINE && (point_equal(source->points[path->first], end) ||
                                              point_equal(source->points[path_last(path)], end));
    for (size_t k = 0; is_new && k < count; k++)
        is_new = lines[k].path != index;
    return is_new;
}

double joined_loop_area(const ShapeIndex *source, uint32_t line) {
    const Point start = source->points[source->paths[line].first];
    LoopLine lines[MOST_LOOP_LINES];
    lines[0] = run_along(source, line, start, (LoopLine){.end = start});
    for (size_t at = 0, count = 1; at < count; at++) {
        const Point end = lines[at].end;
        if (point_equal(end, start))
            return fabs(lines[at].doubled) / 2;
        for (SegmentSearch near = shape_index_near(source, (Box){end, end}, NOTHING);
             count < MOST_LOOP_LINES && segment_search_next(&near);)
            if (is_new_line(source, near.path, end, lines, count))
                lines[count++] = run_along(source, near.path, start, lines[at]);
    }
    return INFINITY;
}
