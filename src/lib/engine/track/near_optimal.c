/*
 * Close to the fewest vertices within the tolerance, and among paths of that size the least sum of
 * squared errors (Chen, Xu and Fränti, IV and V). Each level is chosen from the finer one.
 * O(n² / m) edge tests for m vertices kept.
 */
#include "engine/track/pass.h"

enum { WIDTH };

/* Keeps a straight run linear under the measures that visit every vertex of a shortcut. */
enum { REACH = 8192 };

static zl_status near_optimal_levels(const Task *task, const double *tolerances,
                                     unsigned level_count, uint8_t *depth) {
    Chain chain;
    TRY(chain_open(task, &chain));
    for (unsigned level = 0; level < level_count; level++) {
        const Pass pass = {.tolerance = tolerances[level],
                           .high = HIGH_THRESHOLD * tolerances[level],
                           .width = (unsigned)task->method->values[WIDTH],
                           .reach = REACH};
        TRY(pass_settle(task, &pass, &chain));
        chain_mark(&chain, level, depth);
    }
    return ZL_OK;
}

const Engine near_optimal_engine = {
    .name = "near-optimal",
    .summary = "close to the fewest vertices, then the least summed error; for tracks",
    .cost = "O(n²/m) for m vertices kept",
    .measure = "lise",
    .timed_measure = "lssd",
    .options = {{.name = "width",
                 .summary = "links that the corridor looks ahead to save a vertex",
                 .kind = OPTION_INTEGER,
                 .preset = "2",
                 .least = 0,
                 .most = 64}},
    .levels = near_optimal_levels,
};
