/*
 * The polygons of the source as faces that know their neighbours, and that can be united.
 *
 * - A face is one part of a polygon: a shell with its holes. United faces form a tree, whose root
 *   stands for them all.
 * - A side is one ring's use of an arc, and has that use's index. It is taken in the direction that
 *   has the face on its left. Its mate is the side of the neighbour, which is of the same layer.
 */
#ifndef GENERALIZE_FACES_H
#define GENERALIZE_FACES_H

#include "generalize/feature_groups.h"
#include "generalize/remains.h"

typedef struct Side {
    uint32_t face, path; /* in the source; `face` is NO_INDEX if the path is no ring */
    uint32_t mate, next; /* `next` is in the list of a root's sides */
    uint32_t from, to;   /* nodes, numbered from 0 */
    uint32_t vertex,
        count;     /* the path's vertices along it, in the path's order, but for the last */
    double length; /* on the ground, if it has a mate */
    bool flipped;  /* the path has the face on its right */
    bool filled;   /* it was part of a hole that has gone */
} Side;

typedef struct Face {
    uint32_t shell, end; /* its paths in the source */
    uint32_t feature;
    double own_area; /* on the ground, without its holes */
    bool dirty;      /* it overlaps another face, or is invalid */

    /* The rest is read at a root. */
    uint32_t first_side, last_side;
    double area, factor;
    bool locked, united, gone;
} Face;

/* Starts zeroed. */
typedef struct Faces {
    FeatureGroups *groups;
    Face *items;
    uint32_t *parent;
    Side *sides;
    uint32_t count, node_count;
    uint64_t changes; /* grows whenever a face or hole goes, or faces are united */
} Faces;

/* Marks the features that are dirty. It fits the graph's tree. Finish it whatever the status. */
zl_status faces_build(Faces *faces, FeatureGroups *groups, ArcGraph *graph, Worker *worker);
void faces_finish(Faces *faces);

/* The step of faces_build() that numbers the nodes and finds the dirty faces: overlaps.c. */
zl_status faces_find_overlaps(Faces *faces, ArcGraph *graph, Worker *worker);

/* The root of the face across a side, or NO_INDEX if none is left there. */
static inline uint32_t face_across(const Faces *faces, const Side *side) {
    if (side->mate == NO_INDEX)
        return NO_INDEX;
    const uint32_t root = forest_root(faces->parent, faces->sides[side->mate].face);
    return faces->items[root].gone ? NO_INDEX : root;
}

/* Takes the sides that no longer bound a root out of its list. */
void face_trim_sides(Faces *faces, uint32_t root);

/* Unites all neighbours whose features dissolve into each other: merge.c. */
void faces_dissolve(Faces *faces);

/* Gives each face that is smaller than `size` to a neighbour, or drops it if it has none. */
zl_status faces_merge_small(Faces *faces, double size, Worker *worker);

/* Fills the empty holes that are smaller than `size`, and adds all rings that are left: trace.c. */
zl_status faces_trace(Faces *faces, double size, Worker *worker, Remains *remains);

#endif
