/*
 * The lines of the source as a network, in which they can be joined and pruned.
 *
 * - A stop is a place on a line at which it ends or may meet another. Coincident stops are a node.
 * - Line k has the ends 2k, where it starts, and 2k + 1.
 * - A chain is lines that have been joined end to end. They form a tree whose root is the first.
 */
#ifndef GENERALIZE_NETWORK_H
#define GENERALIZE_NETWORK_H

#include "generalize/feature_groups.h"
#include "generalize/remains.h"

typedef struct Stop {
    uint32_t line, node;
    uint32_t end; /* NO_INDEX if the line passes through */
} Stop;

typedef struct Line {
    uint32_t path, feature;
    uint32_t first_stop, end_stop;
    uint32_t nodes[2], joined[2]; /* at each end: its node, and the end joined to it or NO_INDEX */
    double own_length;            /* on the ground */
    bool reversed;                /* as it was last listed */

    /* The rest is read at a root. */
    uint32_t ends[2];
    double length, factor;
    bool locked, gone;
} Line;

/* Starts zeroed. */
typedef struct Network {
    FeatureGroups *groups;
    LIST(Line) lines;
    uint32_t *parent;
    LIST(Stop) stops;   /* those of a line are consecutive */
    uint32_t *at_node;  /* the stops in the order of their nodes */
    uint32_t *first_at; /* for each node and one more, where its stops start there */
    uint32_t node_count;
    uint64_t changes; /* grows whenever a chain goes, or two are joined */
} Network;

/* Finish it whatever the status. */
zl_status network_build(Network *network, FeatureGroups *groups, Worker *worker);
void network_finish(Network *network);

/* Joins lines wherever just two ends meet whose features dissolve into each other: chains.c. */
void network_join(Network *network);

/* Drops each chain that is smaller than `size` and meets other lines in one place at most. */
zl_status network_prune(Network *network, double size, Worker *worker);

/* Adds the chains that are left. False when memory is short. */
bool network_list(Network *network, Remains *remains);

#endif
