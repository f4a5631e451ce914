/*
 * Borders of neighbouring polygons that nearly coincide. They are separate arcs, so simplifying can
 * part them and open gaps or overlaps.
 */
#ifndef GENERALIZE_NEAR_BORDERS_H
#define GENERALIZE_NEAR_BORDERS_H

#include "measure/ground_scale.h"
#include "topology/arc_graph.h"

/* Borders count as near within this share of the tolerance. */
#define NEAR_SHARE 0.1

/* The vertex in `slot` lies close to the segment from `other_slot`, which is another feature's. */
typedef struct NearVertex {
    uint32_t arc, slot, other_arc, other_slot;
    double distance,
        length; /* on the ground; `length` is the stretch of border that it stands for */
    LocalScale scale;
    bool is_noise; /* the distance is no more than a rounding error */
} NearVertex;

/* Two ids whose coordinates differ only in their last bits. */
typedef struct NoisePair {
    uint32_t id, other;
} NoisePair;

/* Starts zeroed. */
typedef struct NearBorders {
    LIST(NearVertex) vertices; /* by slot; only those in a stretch of three or more */
    LIST(NoisePair) noise;
    bool has_noisy_border; /* two vertices in a row have such a partner */
} NearBorders;

/*
 * Looks as far as `reach` on the ground, and at most half the length of the segments there. An
 * infinite reach, for when no tolerance is known, means a twentieth of that length. Lines count as
 * borders only `with_lines`.
 */
zl_status near_borders_find(NearBorders *near, ArcGraph *graph, const GroundScale *ground,
                            double reach, bool with_lines, Worker *worker);
void near_borders_finish(NearBorders *near);

/* Copies the graph's points into `joined`, with each group of noise pairs at one place. */
zl_status near_borders_join_noise(const NearBorders *near, const ArcGraph *graph, Point *joined);

/* A round snapping distance that joins nearly all of these borders; 0 if there are none. */
zl_status near_borders_distance(const NearBorders *near, Arena *arena, double *distance);

/*
 * Estimates by how much a level enlarges the gaps and overlaps along these borders, and adds that
 * to `areas`, which has one for each layer. The level keeps a slot if depth[slot] > level.
 */
void near_borders_parted(const NearBorders *near, const ArcGraph *graph, const uint8_t *depth,
                         unsigned level, double *areas);

#endif
