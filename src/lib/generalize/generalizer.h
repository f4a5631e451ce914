/*
 * Selects, dissolves, merges and prunes features, level by level from fine to coarse. What has left
 * one level never comes back. The rules are in zoomline-generalize(7).
 */
#ifndef GENERALIZE_GENERALIZER_H
#define GENERALIZE_GENERALIZER_H

#include "generalize/faces.h"
#include "generalize/feature_counts.h"
#include "generalize/network.h"

/* Starts zeroed, and must not be moved. It borrows the graph and the rules' arrays. */
typedef struct Generalizer {
    FeatureGroups groups;
    Faces faces;
    Network network;
    unsigned level;
    uint64_t deselected; /* features that `level` may not have */
} Generalizer;

/* Finish it whatever the status. */
zl_status generalizer_open(Generalizer *generalizer, ArcGraph *graph, const FeatureRules *rules,
                           Worker *worker);
void generalizer_finish(Generalizer *generalizer);

/*
 * Goes on to a level, whose number is for the rules' `selected`. What is smaller than `size` on the
 * ground leaves it. Adds what is left, without the obstacles, to `remains`.
 */
zl_status generalizer_advance(Generalizer *generalizer, unsigned level, double size, Worker *worker,
                              Remains *remains);

/* Zero while the remains are the source, and the same for as long as they stay the same. */
static inline uint64_t generalizer_changes(const Generalizer *generalizer) {
    return generalizer->deselected + generalizer->faces.changes + generalizer->network.changes;
}

/*
 * For the latest remains, sets for each feature of the layers the one that it is now part of, or
 * NO_INDEX, numbered within its layer. Adds to the counts, of which each layer has one.
 */
zl_status generalizer_count(const Generalizer *generalizer, const Remains *remains,
                            uint32_t *part_of, FeatureCounts *counts);

#endif
