/*
 * Derives the size of cells, batches and buffers from --memory and --cell-size, and says which
 * options rule cells out.
 */
#include "pipeline/cells/memory_plan.h"

#include <stdio.h>
#include <string.h>

#define MEGABYTE ((uint64_t)1 << 20)

/* The libraries, their caches and the output's buffers. */
#define PROGRAM_BYTES (128 * MEGABYTE)

/* The memory that must be there for each thread, so that its scratch space fits the margin. */
#define THREAD_BYTES (128 * MEGABYTE)

/* Without --memory, this sizes the buffers and limits the cells that are solved at once. */
#define DEFAULT_MEMORY (2048 * MEGABYTE)

/* Bounds on a cell's weight. Larger cells would save few vertices and leave threads idle. */
enum { MOST_CAPACITY = 2000000, LEAST_CAPACITY = 1000 };

/* Peak bytes for a vertex: from the benchmark's layers, with a margin. */
enum { LEVELS_BYTES = 72, ORDER_BYTES = 192, ORIGINAL_BYTES = 48, LOCKS_BYTES = 24 };

static uint64_t clamp(uint64_t value, uint64_t least, uint64_t most) {
    return value < least ? least : value > most ? most : value;
}

unsigned affordable_threads(const Request *request) {
    const uint64_t most = request->cells.memory ? request->cells.memory / THREAD_BYTES : UINT64_MAX;
    return (unsigned)clamp(request->threads, 1, most > 2 ? most : 2);
}

static uint64_t vertex_bytes(const Group *group) {
    const Request *request = group->job->request;
    const Layer *layer = group->lead->reader.layer;
    const bool by_order = request->solve.ranking || !group->lead->reader.method.engine->levels;
    const bool joined = group->count > 1 || request->solve.locks.count > 0;
    return (by_order ? ORDER_BYTES : LEVELS_BYTES) + (joined ? LOCKS_BYTES : 0) +
           (layer->reprojection ? ORIGINAL_BYTES : 0) +
           sizeof(double) * (OGR_GT_HasZ(layer->type) != 0) +
           sizeof(double) * (OGR_GT_HasM(layer->type) != 0);
}

Group group_of(Job *job, LayerWriter *writers, size_t count) {
    Group group = {.job = job, .writers = writers, .count = count};
    for (size_t i = count; i-- > 0;)
        if (!writers[i].reader.copied)
            group.lead = &writers[i];
    if (!group.lead)
        return group;
    const Request *request = job->request;
    const uint64_t memory = request->cells.memory ? request->cells.memory : DEFAULT_MEMORY;
    const uint64_t bytes = memory - clamp(memory - memory / 4, 0, PROGRAM_BYTES);
    const uint64_t weight = clamp(bytes / vertex_bytes(&group), LEAST_CAPACITY, MAX_SHAPE_VERTICES);
    group.capacity = request->cells.cell_size ? request->cells.cell_size
                                              : clamp(weight / 2, LEAST_CAPACITY, MOST_CAPACITY);
    const uint64_t whole =
        request->cells.memory && !request->cells.cell_size ? weight : group.capacity;
    group.whole_bytes = (size_t)clamp(whole * sizeof(Point), 0, SIZE_MAX);
    group.batch_bytes = (size_t)clamp(group.capacity * sizeof(Point), 0, 4 * MEGABYTE);
    group.buffer_bytes = (size_t)clamp(bytes / 4, 0, 256 * MEGABYTE);
    group.parallel_cells = (size_t)clamp(weight / group.capacity, 1, worker_count(job->worker));
    return group;
}

size_t group_buffer_size(const Group *group, size_t count) {
    return (size_t)clamp(group->buffer_bytes / count, 4096, MEGABYTE / 4);
}

/* Why the group cannot be solved in cells, or NULL if it can. */
static const char *why_indivisible(const Group *group) {
    const LayerReader *reader = &group->lead->reader;
    for (size_t i = 0; i < group->count; i++)
        if (group->writers[i].reader.tracks)
            return "tracks are not divided; choose some for each run with --where";
    if (group->job->request->solve.from_ranks)
        return "these levels need all of its ranks at once; use --tolerance without reprojecting";
    if (reader->plan.goal == GOAL_SHARE)
        return "--keep needs all of it at once; use --tolerance";
    if (reader->plan.goal == GOAL_POINTS && reader->plan.scope == SCOPE_ALL)
        return "--points needs whole features; use --tolerance or --topology feature";
    if (reader->plan.snap > 0 || reader->plan.snap_auto)
        return "--snap may move a vertex to another cell; leave it out";
    if (reader->plan.z_weight > 0)
        return "cells have no heights; leave --z-weight out";
    return reader->method.engine->positions ? "this engine adds vertices; choose another" : NULL;
}

zl_status group_check_divisible(const Group *group, Error *err) {
    const Request *request = group->job->request;
    const char *name = group->lead->reader.layer->name, *reason = why_indivisible(group);
    if (!reason)
        return ZL_OK;
    if (request->cells.shard)
        return FAIL(err, ZL_INVALID, "--shard cannot divide layer %s: %s", name, reason);
    const char *option = request->cells.cell_size ? "--cell-size" : "--memory";
    return FAIL(err, ZL_FAILED, "layer %s is too large for %s and needs cells, but %s, or raise %s",
                name, option, reason, option);
}

void group_progress(const Group *group, const char *doing, double share) {
    Error label;
    error_format(&label, "%s %s", doing,
                 group->count > 1 ? "all layers" : group->lead->reader.layer->name);
    job_progress(group->job, label.text, share);
}

/* Not from getrusage(), which also counts the peak of the process that started this one. */
static uint64_t peak_bytes(void) {
    static const char key[] = "VmHWM:";
    FILE *file = fopen("/proc/self/status", "re");
    uint64_t kibibytes = 0;
    for (char line[256]; file && fgets(line, sizeof line, file);)
        if (strncmp(line, key, strlen(key)) == 0)
            kibibytes = strtoull(line + strlen(key), NULL, 10);
    if (file)
        fclose(file);
    return kibibytes << 10;
}

void warn_of_excess(Job *job) {
    const uint64_t peak = job->request->cells.memory ? peak_bytes() : 0;
    if (peak > job->request->cells.memory)
        job_warn(job,
                 "the run took %.0fM, more than --memory; 'man zoomline-cells' says what cannot "
                 "be divided",
                 ceil((double)peak / MEGABYTE));
}
