/* Layers that are solved together, and how the memory that they may use is spent. */
#ifndef PIPELINE_CELLS_MEMORY_PLAN_H
#define PIPELINE_CELLS_MEMORY_PLAN_H

#include "pipeline/layer_writer.h"

/* Vertices and features are numbered through all of its layers. */
typedef struct Group {
    Job *job;
    LayerWriter *writers;
    size_t count;
    LayerWriter
        *lead; /* the first that is not copied, whose plan serves all; NULL if there is none */

    /* These two decide the result, so they do not depend on the number of threads. */
    size_t whole;      /* it needs no cells if its batch_size() is below this */
    uint64_t capacity; /* of a cell, as a weight; see layout.h */

    size_t batch;   /* bytes to read at a time */
    size_t buffers; /* bytes for the buffers of all cells together */
    size_t lanes;   /* cells that are solved at the same time */
} Group;

/* The request's threads, or fewer if --memory has no room for them. */
unsigned affordable_threads(const Request *request);

Group group_of(Job *job, LayerWriter *writers, size_t count);

/* Bytes for each of so many buffers. */
size_t group_buffer(const Group *group, size_t count);

/* Fails, with the reason, if its options cannot work on a part of it at a time. */
zl_status group_check_divisible(const Group *group, Error *err);

/* Moves the progress bar. */
void group_show(const Group *group, const char *doing, double share);

/* Warns if the process has used more than --memory. */
void warn_of_excess(Job *job);

#endif
