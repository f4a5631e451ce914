/* Looks for vertices that the finer level does not have in the same path. */
#include "verify/steps.h"

static bool has_vertex(const ShapeIndex *shape_index, uint32_t path, Point point) {
    for (Nearby near = shape_index_near(shape_index, (Box){point, point}, path);
         nearby_next(&near);)
        if (point_equal(near.a, point) || point_equal(near.b, point))
            return true;
    return false;
}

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
        if (at > last && !has_vertex(finer, finer_path, level->points[v]))
            return v;
    }
    return NOTHING;
}

static zl_status nest_paths(void *context, size_t first, size_t end, Worker *worker) {
    const VerifyState *state = context;
    const Traced *finer = state->input->finer;
    for (size_t p = first; p < end; p++) {
        const uint32_t source = state->links[p].path;
        if (source == NOTHING)
            continue;
        const uint32_t stray = stray_vertex(state->level, &state->level->paths[p],
                                            &finer->shape_index, finer->stand_in[source]);
        if (stray != NOTHING)
            TRY(note_paths(state, worker, FLAW_UNNESTED, source, NOTHING,
                           state->level->points[stray]));
    }
    return ZL_OK;
}

zl_status check_nesting(VerifyState *state, Worker *worker) {
    const size_t count = state->input->finer ? state->level->path_count : 0;
    return parallel_for(worker, count, 256, nest_paths, state);
}
