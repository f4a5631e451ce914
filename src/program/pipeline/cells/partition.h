/*
 * Cells: boxes that tile the plane and hold about equal weights, from a k-d tree over a sample.
 * They depend on the paths and their order, but not on how those came in batches.
 */
#ifndef PIPELINE_CELLS_PARTITION_H
#define PIPELINE_CELLS_PARTITION_H

#include "geom/shapes.h"

/* A vertex weighs 1, and a path this much more. */
enum { PATH_WEIGHT = 3 };

/* One vertex for each `1 << shift` of weight. Starts zeroed and ends with free(points.items). */
typedef struct VertexSample {
    LIST(Point) points;
    uint64_t weight;
    unsigned shift;
} VertexSample;

zl_status sample_add(VertexSample *sample, const Shapes *shapes);

/* A leaf, or a line that separates the coordinates below `at` from the rest. */
typedef struct PartitionNode {
    double at;
    uint32_t upper; /* the upper child, or 0 in a leaf; the lower child is the next node */
    uint32_t cell;  /* of a leaf */
    bool by_y;
} PartitionNode;

/* Starts zeroed. */
typedef struct Partition {
    LIST(PartitionNode) nodes;
    LIST(Box) cells; /* without their upper edges */
} Partition;

/*
 * Makes cells of up to about `capacity` in weight, unless vertices coincide. Reorders the sample.
 */
zl_status partition_make(Partition *partition, VertexSample *sample, uint64_t capacity);
void partition_finish(Partition *partition);

uint32_t partition_find(const Partition *partition, Point point);

static inline bool cell_holds(const Box *cell, Point p) {
    return (p.x >= cell->low.x) & (p.x < cell->high.x) & (p.y >= cell->low.y) &
           (p.y < cell->high.y);
}

typedef LIST(uint32_t) CellList;

/* Lists every cell that holds a point of the segment, and maybe some whose edge it touches. */
zl_status partition_trace(const Partition *partition, Point from, Point to, CellList *found);

#endif
