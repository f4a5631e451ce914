/* Counts the flaws of each level, for the table and the report. */
#ifndef COMMANDS_CHECK_TALLY_H
#define COMMANDS_CHECK_TALLY_H

#include "commands/check/recorded_options.h"
#include "job/table.h"
#include "verify/verify.h"

/* Starts zeroed but for `job`; ends with text_table_finish(). */
typedef struct Score {
    Job *job;
    TextTable table;
    Json *levels; /* of the source layer in hand */
    size_t level_count, broken_count;
    FlawSet broken;
} Score;

void score_layer(Score *score, const Batch *source);

/* One level as it was judged. */
typedef struct Entry {
    const Found *found;
    const Terms *terms;
    double tolerance;
    uint64_t vertices;
    FlawSet skipped;
    bool timed;
} Entry;

/* Also marks the flaws that the level's options gave up. */
zl_status score_level(Score *score, const Entry *entry, VerifyResult *result);

/* Prints it all. ZL_FAILED if a promise is broken. */
zl_status score_conclude(Score *score, Error *err);

#endif
