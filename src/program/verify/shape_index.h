/* The shapes of one layer, indexed so that segments and paths can be found by place. */
#ifndef VERIFY_SHAPE_INDEX_H
#define VERIFY_SHAPE_INDEX_H

#include "geom/shapes.h"
#include "verify/box_index.h"

/* In place of the index of a vertex, path or feature. */
#define NOTHING UINT32_MAX

/* A few consecutive segments. A path of one vertex has one segment, without length. */
typedef struct SegmentRun {
    uint32_t path, first, end;
} SegmentRun;

/* What a vertex has in common with others. */
enum {
    SHARES_SEGMENT = 1,  /* the segment that starts here is drawn more than once */
    SHARES_JUNCTION = 2, /* different paths meet or part here */
    SHARES_BEND = 4      /* they run together here, but on segments that end at other vertices */
};

/* Starts zeroed; finish it whatever the status. */
typedef struct ShapeIndex {
    const Shapes *shapes; /* borrowed, as are the next two */
    const Point *points;
    const Path *paths;
    uint32_t path_count;
    uint32_t *first_path; /* for each feature, and one past the last */
    uint32_t *owners;     /* for each path: its shell if it is a hole, else itself */
    Box *path_boxes;
    LIST(SegmentRun) runs;
    uint32_t *first_run; /* for each path, and one past the last */
    BoxIndex run_tree, path_tree;
    BoxIndex path_runs; /* the runs in their own order, for searches along one path */
    uint8_t *shares;    /* for each vertex; NULL until shape_index_find_shared() */
} ShapeIndex;

zl_status shape_index_init(ShapeIndex *index, const Shapes *shapes, Arena *scratch);
void shape_index_finish(ShapeIndex *index);

/* Sets SHARES_SEGMENT, and the others on request. Does nothing the second time. */
zl_status shape_index_find_shared(ShapeIndex *index, bool junctions);

static inline bool shape_index_closes(const ShapeIndex *index, const Path *path) {
    return path->count > 2 &&
           point_equal(index->points[path->first], index->points[path_last(path)]);
}

/* The other end of the segment that starts at `vertex`. */
static inline uint32_t segment_end(const Path *path, uint32_t vertex) {
    return vertex + (path->count > 1);
}

static inline uint32_t run_point_count(const ShapeIndex *index, const SegmentRun *run) {
    return segment_end(&index->paths[run->path], run->end - 1) + 1 - run->first;
}

/* A search for the runs of one path that meet the box. Other paths nearby cost nothing. */
static inline BoxSearch shape_index_runs_of(const ShapeIndex *index, uint32_t path, Box box) {
    BoxSearch search = box_search(&index->path_runs, box);
    box_search_skip_to(&search, index->first_run[path]);
    search.end = index->first_run[path + 1];
    return search;
}

/* A walk over the segments whose boxes meet a box. */
typedef struct SegmentSearch {
    BoxSearch search;
    const ShapeIndex *index;
    uint32_t next, end;
    /* The current segment. */
    uint32_t path, vertex;
    Point a, b;
} SegmentSearch;

/* `only` is the path to keep to, or NOTHING. */
static inline SegmentSearch shape_index_near(const ShapeIndex *index, Box box, uint32_t only) {
    return (SegmentSearch){.search = only == NOTHING ? box_search(&index->run_tree, box)
                                                     : shape_index_runs_of(index, only, box),
                           .index = index};
}

bool segment_search_next(SegmentSearch *nearby);

/* How many segments of the path pass through the point, their ends included. */
uint32_t shape_index_passes(const ShapeIndex *index, uint32_t path, Point point);

/* Whether the path has a vertex within `slop` of the point in both x and y. */
bool shape_index_has_vertex(const ShapeIndex *index, uint32_t path, Point point, double slop);

#endif
