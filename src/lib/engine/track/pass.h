/* One run of Algorithms I to III of Chen, Xu and Fränti over a chain of candidate vertices. */
#ifndef ENGINE_TRACK_PASS_H
#define ENGINE_TRACK_PASS_H

#include "engine/engine.h"

/* A simplification: vertices of the curve in order, with both ends. */
typedef struct Chain {
    uint32_t *vertex;
    double *error; /* of the link that ends at each vertex */
    uint32_t count;
} Chain;

typedef struct Pass {
    double tolerance; /* no link of the chain exceeds it */
    double high;      /* Algorithm I looks no further than a shortcut with a larger error */
    unsigned width;   /* of Algorithm II's corridor, in links; 0 leaves that step out */
    uint32_t reach;   /* the most links of the chain that one shortcut replaces */
} Pass;

/* The high threshold, in tolerances, where no coarser resolution gives one. */
#define HIGH_THRESHOLD 2.0

/* The chain of all vertices, in the worker's arena. */
zl_status chain_open(const Task *task, Chain *chain);

/* Notes that the level keeps the chain's inner vertices. */
void chain_mark(const Chain *chain, unsigned level, uint8_t *depth);

/* Thins the chain in place. */
zl_status pass_run(const Task *task, const Pass *pass, Chain *chain);

/* Repeats the pass for as long as its reach, not its tolerance, holds a shortcut back. */
zl_status pass_settle(const Task *task, const Pass *pass, Chain *chain);

#endif
