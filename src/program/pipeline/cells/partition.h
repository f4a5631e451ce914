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
typedef struct Sample {
    LIST(Point) points;
    uint64_t weight;
    unsigned shift;
} Sample;

zl_status sample_add(Sample *sample, const Shapes *shapes);

/* A leaf of the tree, or else a line that parts what is below `at` from the rest. */
typedef struct PartitionNode {
    double at;
    uint32_t upper; /* the split on that side, or 0 in a leaf; the lower one comes next */
    uint32_t cell;  /* of a leaf */
    bool by_y;
} PartitionNode;

/* Starts zeroed. */
typedef struct Partition {
    LIST(PartitionNode) splits;
    LIST(Box) cells; /* without their upper edges */
} Partition;

/* Cells of up to about `capacity` in weight, where the vertices can be parted. Mixes the sample. */
zl_status partition_make(Partition *layout, Sample *sample, uint64_t capacity);
void partition_finish(Partition *layout);

uint32_t partition_find(const Partition *layout, Point point);

static inline bool cell_holds(const Box *cell, Point p) {
    return (p.x >= cell->low.x) & (p.x < cell->high.x) & (p.y >= cell->low.y) &
           (p.y < cell->high.y);
}

typedef LIST(uint32_t) CellList;

/* Lists the cells that hold a point of the segment, and at most those that it touches. */
zl_status partition_trace(const Partition *layout, Point from, Point to, CellList *found);

#endif
