/* Sizes on the ground: of paths, and of the area between a source path and what replaces it. */
#ifndef VERIFY_AREAS_H
#define VERIFY_AREAS_H

#include "verify/distance.h"
#include "verify/shape_index.h"

/* The ground area of a square unit where the meter is. */
static inline double local_meter_area(const LocalMeter *local) {
    return sqrt(greater(0, local->xx * local->yy - local->xy * local->xy));
}

/* The area within a closed path; negative if it runs clockwise. */
double ring_ground_area(LocalMeter *local, const ShapeIndex *index, uint32_t path);

/* The area of the polygon that starts with this shell, less its holes. */
double part_ground_area(LocalMeter *local, const ShapeIndex *index, uint32_t shell);

double path_ground_length(LocalMeter *local, const ShapeIndex *index, uint32_t path);

/* Adds up the areas between a walk along the source and the level's line. Starts zeroed. */
typedef struct Displacement {
    double area;
    double lobe;   /* the area since the walk last crossed the line, with its sign */
    double offset; /* of the last point from the line, to the left */
    Point last;
    bool started;
} Displacement;

/* The walk goes on to `point`, for which the level has the segment from a to b. */
void displacement_add(Displacement *walk, const LocalMeter *local, Point point, Point a, Point b);

/* Ends the walk, and returns its area. The next point starts a new one. */
double displacement_end(Displacement *walk);

#endif
