/*
 * Finds vertices that the next finer level lacks in the same path. The cost is linear where both
 * have their vertices in one order, and otherwise one search of the index for each vertex.
 */
#include "verify/steps.h"

/* The first vertex of the path that `finer` lacks, or NOTHING. */
static uint32_t stray_vertex(const ShapeIndex *level, const Path *path, const ShapeIndex *finer,
                             uint32_t finer_path) {
    if (finer_path == NOTHING)
        return path->first;
    /* Most often the vertices come in the same order, and no search is needed. */
    uint32_t at = finer->paths[finer_path].first;
    const uint32_t last = path_last(&finer->paths[finer_path]);
    for (uint32_t v = path->first; v <= path_last(path); v++) {
        while (at <= last && !point_equal(finer->points[at], level->points[v]))
            at++;
        if (at > last && !shape_index_has_vertex(finer, finer_path, level->points[v], 0))
            return v;
    }
    return NOTHING;
}

static zl_status check_paths(void *context, size_t first, size_t end, Worker *worker) {
    const VerifyState *state = context;
    const MatchedLevel *finer = state->input->finer;
    for (size_t p = first; p < end; p++) {
        const uint32_t source = state->matches[p].path;
        if (source == NOTHING)
            continue;
        const uint32_t stray = stray_vertex(state->level, &state->level->paths[p], &finer->index,
                                            finer->level_path[source]);
        if (stray != NOTHING)
            TRY(note_paths(state, worker, FLAW_UNNESTED, source, NOTHING,
                           state->level->points[stray]));
    }
    return ZL_OK;
}

zl_status check_nesting(VerifyState *state, Worker *worker) {
    const size_t count = state->input->finer ? state->level->path_count : 0;
    return parallel_for(worker, count, 256, check_paths, state);
}
