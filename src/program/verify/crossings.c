/*
 * Finds paths that cross or touch in the level but did not in the source. For each path:
 * 1. Search the level's index for the runs of segments near its own, of itself and of later paths.
 * 2. At the first contact with a path, ask whether the two met in the source, and report them if
 *    they did not. From then on pass over that path.
 * So two paths that already cross or touch in the source, other than at a common vertex, are
 * exempt, as is a path that does so with itself. The time is O(n log n) plus the pairs of runs that
 * come near each other; copies of one run count once. Each path reports a limited number of pairs,
 * so the memory is linear even where every path crosses every other.
 */
#include "verify/meetings.h"

#include <string.h>

/* A path reports up to this many pairs, and one more for each of its vertices in the source. */
enum { FEWEST_REPORTS = 100 };

typedef struct CrossingCheck {
    const VerifyState *state;
    uint32_t *copies; /* for each position in the tree of runs: how many equal ones start there */
} CrossingCheck;

/* The work on one path of the level. */
typedef struct PathCrossings {
    const CrossingCheck *check;
    const Worker *worker;
    PathNote *notes;
    uint32_t path;
    /*
     * The reports that are left for other features, and for its own. They are counted apart since a
     * level may have given up the one promise and not the other.
     */
    uint64_t left[2];
} PathCrossings;

static bool same_points(const ShapeIndex *index, uint32_t one, uint32_t two) {
    const SegmentRun *a = &index->runs.items[one], *b = &index->runs.items[two];
    const uint32_t count = run_point_count(index, a);
    return count == run_point_count(index, b) &&
           memcmp(index->points + a->first, index->points + b->first, count * sizeof(Point)) == 0;
}

/* Equal runs have one box, so the tree has them side by side. */
static void count_copies(const ShapeIndex *index, uint32_t *copies) {
    const uint32_t *runs = index->run_tree.items;
    for (size_t at = 0, first = 0; at < index->runs.count; at++) {
        first = same_points(index, runs[first], runs[at]) ? first : at;
        copies[first]++;
    }
}

static zl_status try_run(PathCrossings *own, const RunProbe *probe, uint32_t run) {
    const VerifyState *state = own->check->state;
    const ShapeIndex *level = state->level;
    const uint32_t other = level->runs.items[run].path;
    if (own->notes[other].subject_plus_one == own->path + 1 ||
        state->matches[other].path == NOTHING)
        return ZL_OK;
    Point place;
    if (runs_meet(probe, run, &place) == CONTACT_NONE)
        return ZL_OK;
    own->notes[other].subject_plus_one = own->path + 1;
    uint64_t *left = &own->left[level->paths[other].feature == level->paths[own->path].feature];
    if (*left == 0) {
        state->scratches[own->worker->index].result.undercounted |=
            FLAW_BIT(FLAW_CROSSINGS) | FLAW_BIT(FLAW_COLLISIONS);
        return ZL_OK;
    }
    const PathPair pair =
        pair_of(state->matches[own->path].path, state->matches[other].path, place);
    bool met;
    TRY(consult_source(state, own->worker, pair, &met));
    /* A search may be cut short only after it has reported something. */
    if (met || state->input->skipped & FLAW_BIT(FLAW_CROSSINGS))
        return ZL_OK;
    --*left;
    return note_paths(state, own->worker, FLAW_CROSSINGS, pair.first, pair.second, place);
}

static zl_status search_path(void *context, uint32_t path, PathNote *notes, Worker *worker) {
    const CrossingCheck *check = context;
    const VerifyState *state = check->state;
    const ShapeIndex *level = state->level;
    const uint64_t most = FEWEST_REPORTS + state->source->paths[state->matches[path].path].count;
    PathCrossings own = {check, worker, notes, path, {most, most}};
    for (uint32_t run = level->first_run[path]; run < level->first_run[path + 1]; run++) {
        const RunProbe probe = run_probe(state, level, run);
        BoxSearch near = box_search(&level->run_tree, probe.box);
        for (uint32_t other; box_search_next(&near, &other);) {
            const uint32_t copies = check->copies[near.found];
            if (copies > 2 && !runs_may_meet(&probe, other))
                box_search_skip_to(&near, near.found + copies);
            else if (other >= run)
                TRY(try_run(&own, &probe, other));
        }
    }
    return ZL_OK;
}

zl_status check_crossings(VerifyState *state, Worker *worker) {
    CrossingCheck check = {state, NEW_ZEROED(uint32_t, state->level->runs.count)};
    if (!check.copies)
        return ZL_NO_MEMORY;
    count_copies(state->level, check.copies);
    const zl_status status = examine_paths(state, worker, search_path, &check);
    free(check.copies);
    return status;
}
