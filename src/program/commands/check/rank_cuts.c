/* Cuts a ranked layer at a tolerance, and checks that its ranks and errors agree. */
#include "commands/check/rank_cuts.h"

#include "base/sort.h"
#include "geom/shapes_build.h"

zl_status cut_ranked(const Batch *ranked, double tolerance, Shapes *level) {
    uint8_t *depth = NEW(uint8_t, ranked->error.count);
    if (!depth)
        return ZL_NO_MEMORY;
    for (size_t v = 0; v < ranked->error.count; v++)
        depth[v] = ranked->error.items[v] > tolerance;
    const zl_status status = level_view_copy(&(LevelView){&ranked->shapes, depth, 0}, level);
    free(depth);
    return status;
}

zl_status choose_cuts(const Batch *ranked, Levels *cuts) {
    static const double shares_left[] = {0.5, 0.1, 0.01, 0};
    const double *errors = ranked->error.items;
    *cuts = (Levels){.kind = LEVELS_TOLERANCE};
    Arena scratch = {0};
    Keyed *order = TAKE(&scratch, Keyed, ranked->error.count);
    size_t count = 0;
    for (uint32_t v = 0; order && v < ranked->error.count; v++)
        if (errors[v] < ZL_NEVER)
            order[count++] = (Keyed){key_of_double(errors[v]), v};
    const zl_status status = order ? sort_keyed(order, count, &scratch) : ZL_NO_MEMORY;
    for (size_t i = 0; status == ZL_OK && count > 0 && i < LENGTH(shares_left); i++) {
        const size_t left = (size_t)(shares_left[i] * (double)count);
        const double tolerance = errors[order[count - 1 - left].index];
        if (cuts->count == 0 || tolerance > cuts->values[cuts->count - 1])
            cuts->values[cuts->count++] = tolerance;
    }
    arena_finish(&scratch);
    return status;
}

/*
 * A vertex with less error than one of a lower rank, or NOTHING. `most` is scratch for count + 1
 * values: most[r] becomes the largest error among the ranks below r.
 */
static uint32_t early_vertex(const Batch *ranked, uint32_t first, uint32_t count, double *most) {
    const uint32_t *rank = ranked->rank.items + first;
    const double *error = ranked->error.items + first;
    for (uint32_t r = 0; r <= count; r++)
        most[r] = 0;
    for (uint32_t v = 0; v < count; v++)
        if (rank[v] < count)
            most[rank[v] + 1] = greater(most[rank[v] + 1], error[v]);
    for (uint32_t r = 1; r <= count; r++)
        most[r] = greater(most[r], most[r - 1]);
    for (uint32_t v = 0; v < count; v++)
        if (error[v] < most[rank[v] < count ? rank[v] : count])
            return first + v;
    return NOTHING;
}

zl_status check_rank_order(const Batch *ranked, const uint32_t *partner, uint32_t source_count,
                           VerifyResult *result) {
    const Path *paths = ranked->shapes.paths.items;
    double *most = NEW(double, ranked->rank.count + 1);
    bool added = most;
    for (uint32_t f = 0; added && ranked->rank.count > 0 && f < source_count; f++) {
        if (partner[f] == NOTHING)
            continue;
        const uint32_t path = ranked->records.items[partner[f]].first_path;
        const uint32_t end = batch_path_end(ranked, partner[f]);
        if (path == end)
            continue;
        const uint32_t first = paths[path].first;
        const uint32_t early =
            early_vertex(ranked, first, path_last(&paths[end - 1]) + 1 - first, most);
        if (early != NOTHING)
            added = LIST_PUSH(&result->flaws, flaw_at(FLAW_UNNESTED, f, NOTHING,
                                                      ranked->shapes.points.items[early]));
    }
    free(most);
    return added ? ZL_OK : ZL_NO_MEMORY;
}
