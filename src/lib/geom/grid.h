/* A square grid over most of the vertices, for keeping neighbours together in memory. */
#ifndef GEOM_GRID_H
#define GEOM_GRID_H

#include "geom/shapes.h"

typedef struct Grid {
    Point low;
    double scale, last; /* cells per two units (halving avoids overflow); the last cell */
} Grid;

static inline Grid grid_on(Box box, uint32_t cells) {
    const double span = greater(box.high.x / 2 - box.low.x / 2, box.high.y / 2 - box.low.y / 2);
    return (Grid){box.low, cells / greater(span, 1e-280), cells - 1};
}

/* Its extent comes from a sample. What lies outside belongs to the cells at the edge. */
static inline Grid grid_over(const Shapes *shapes, uint32_t cells) {
    const size_t count = shapes->points.count, stride = count < 1 << 16 ? 1 : 127;
    Box box = EMPTY_BOX;
    for (size_t v = 0; v < count; v += stride)
        box = box_with(box, shapes->points.items[v]);
    return grid_on(box, cells);
}

static inline uint32_t grid_step(const Grid *grid, double value, double low) {
    return (uint32_t)lesser(greater((value / 2 - low / 2) * grid->scale, 0), grid->last);
}

static inline uint32_t grid_column(const Grid *grid, Point p) {
    return grid_step(grid, p.x, grid->low.x);
}

static inline uint32_t grid_row(const Grid *grid, Point p) {
    return grid_step(grid, p.y, grid->low.y);
}

#endif
