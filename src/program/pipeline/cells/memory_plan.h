/* Layers that are solved together, and how the memory that they may use is spent. */
#ifndef PIPELINE_CELLS_MEMORY_PLAN_H
#define PIPELINE_CELLS_MEMORY_PLAN_H

#include "pipeline/layer_writer.h"

/* One layer or, under --topology dataset, all. Vertices and features are numbered across them. */
typedef struct Group {
    Job *job;
    LayerWriter *writers;
    size_t count;
    /* The first layer that is not just copied, whose plan serves all; NULL if there is none. */
    LayerWriter *lead;

    /* These two decide the result, so they do not depend on the number of threads. */
    size_t whole_bytes; /* it needs no cells if its batch_size() is below this */
    uint64_t capacity;  /* of a cell, as a weight; see partition.h */

    size_t batch_bytes;    /* to read at a time */
    size_t buffer_bytes;   /* for the buffers of all cells together */
    size_t parallel_cells; /* cells that are solved at the same time */
} Group;

/* The request's threads, or fewer if --memory has no room for them. */
unsigned affordable_threads(const Request *request);

Group group_of(Job *job, LayerWriter *writers, size_t count);

/* The size of each buffer, if there are `count` of them. */
size_t group_buffer_size(const Group *group, size_t count);

/* Fails, with the reason, if its options cannot work on a part of it at a time. */
zl_status group_check_divisible(const Group *group, Error *err);

/* Moves the progress bar. */
void group_progress(const Group *group, const char *doing, double share);

/* Warns if the process has used more than --memory. */
void warn_of_excess(Job *job);

#endif
