/* A page whose levels lose features cannot be cut from ranks, so it holds each level whole. */
#ifndef COMMANDS_PREVIEW_STEPS_H
#define COMMANDS_PREVIEW_STEPS_H

#include "commands/preview/selection.h"

static inline bool preview_needs_steps(const Request *request) {
    return request->solve.min_size > 0 || request->solve.dissolve || request->solve.filters.count;
}

/*
 * Thins out the selection's stops, and gives each layer with lines a level for each. The finest
 * stops are given up until the levels have at most `limit` vertices, or one stop is left.
 */
zl_status make_steps(Job *job, PreviewLayer *layers, size_t count, uint64_t limit,
                     PreviewSelection *selection, Error *err);

#endif
