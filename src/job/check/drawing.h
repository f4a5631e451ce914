/* The shapes of one layer, indexed so that segments and paths can be found by place. */
#ifndef JOB_CHECK_DRAWING_H
#define JOB_CHECK_DRAWING_H

#include "job/check/boxes.h"
#include "topology/shapes.h"

/* In place of the index of a vertex, path or feature. */
#define NOTHING UINT32_MAX

/* A few consecutive segments. A path of one vertex has one segment, without length. */
typedef struct Strip {
    uint32_t path, first, end;
} Strip;

/* What a vertex has in common with others. */
enum {
    SHARES_SEGMENT = 1, /* the segment that starts here is drawn more than once */
    SHARES_JUNCTION = 2 /* different paths meet or part here */
};

/* Starts zeroed; finish it whatever the status. */
typedef struct Drawing {
    const Shapes *shapes; /* borrowed, as are the next two */
    const Point *points;
    const Path *paths;
    uint32_t path_count;
    uint32_t *first_path; /* for each feature, and one past the last */
    uint32_t *owners;     /* for each path: its shell if it is a hole, else itself */
    Box *path_boxes;
    LIST(Strip) strips;
    BoxTree strip_tree, path_tree;
    uint8_t *shares; /* for each vertex; NULL until drawing_find_shares() */
} Drawing;

zl_status drawing_init(Drawing *drawing, const Shapes *shapes, Arena *scratch);
void drawing_finish(Drawing *drawing);

/* Sets SHARES_SEGMENT, and SHARES_JUNCTION on request. Does nothing the second time. */
zl_status drawing_find_shares(Drawing *drawing, bool junctions);

static inline uint32_t path_last(const Path *path) {
    return path->first + path->count - 1;
}

static inline bool drawing_closes(const Drawing *drawing, const Path *path) {
    return path->count > 2 &&
           point_equal(drawing->points[path->first], drawing->points[path_last(path)]);
}

/* The other end of the segment that starts at `vertex`. */
static inline uint32_t segment_end(const Path *path, uint32_t vertex) {
    return vertex + (path->count > 1);
}

/* A walk over the segments whose boxes meet a box. */
typedef struct Nearby {
    BoxSearch search;
    const Drawing *drawing;
    uint32_t only; /* the path to keep to, or NOTHING */
    uint32_t next, end;
    /* The current segment. */
    uint32_t path, vertex;
    Point a, b;
} Nearby;

static inline Nearby drawing_near(const Drawing *drawing, Box box, uint32_t only) {
    return (Nearby){
        .search = box_search(&drawing->strip_tree, box), .drawing = drawing, .only = only};
}

bool nearby_next(Nearby *nearby);

/* How many segments of the path pass through the point, their ends included. */
uint32_t drawing_passes(const Drawing *drawing, uint32_t path, Point point);

#endif
