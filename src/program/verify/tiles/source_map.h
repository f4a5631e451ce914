/*
 * The source of a tileset in Mercator's metres, indexed. Nothing is cut: a path that crosses the
 * antimeridian runs on beyond it, and searches look at the world's neighbouring copies too.
 */
#ifndef VERIFY_TILES_SOURCE_MAP_H
#define VERIFY_TILES_SOURCE_MAP_H

#include "geom/shapes.h"
#include "verify/box_index.h"

/* Consecutive vertices of a path. The segments start at those before `last`. */
typedef struct MapRun {
    uint32_t path, first, last;
} MapRun;

/* Starts zeroed. Finish it whatever the status. */
typedef struct SourceMap {
    Shapes shapes; /* rings are closed, and have their polygon's area on the left */
    double *sizes; /* for each path, as --min-size measures it */
    uint8_t
        *unshared; /* for each vertex of a ring: no neighbour has the segment that starts there */
    LIST(MapRun) runs;
    BoxIndex index; /* of the runs */
    Box extent;
} SourceMap;

/* Paths that have no place on the globe are left out. */
zl_status source_map_build(SourceMap *map, const Shapes *source, const char *crs, Arena *scratch,
                           Error *err);
void source_map_finish(SourceMap *map);

typedef struct RunSearch {
    const SourceMap *map;
    Box box;
    int copy;     /* of the world */
    double shift; /* added to an x of the present run, it gives the x in the box */
    BoxSearch within;
} RunSearch;

RunSearch source_map_search(const SourceMap *map, Box box);

/* Another run that may meet the box; NULL when there is none left. */
const MapRun *source_map_next(RunSearch *search);

/* What to look for near a point. Zero is any segment or point. */
typedef struct NearFilter {
    bool unshared;
    bool has_feature;
    uint32_t feature;
    double smaller_than; /* a path's size */
} NearFilter;

bool source_map_is_near(const SourceMap *map, Point point, double distance, NearFilter filter);

/* Whether a polygon covers the point. */
bool source_map_covers(const SourceMap *map, Point point);

/*
 * Whether the run passes within the distance at a place where it does not have its feature's area,
 * once, on its left: there an invalid polygon is inside out or covers itself.
 */
bool source_map_is_folded(const SourceMap *map, const MapRun *run, Point point, double distance);

double distance_to_segment(Point p, Point a, Point b);

/* 1 or -1 if the segment passes the ray from p towards greater y, by its direction; else 0. */
int passes_above(Point p, Point a, Point b);

/*
 * Marks the segments of rings that are not run as often the other way. `unshared` has a byte for
 * each vertex.
 */
zl_status mark_unshared(const Shapes *shapes, uint8_t *unshared, Arena *scratch);

#endif
