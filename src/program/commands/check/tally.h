/* Counts the flaws of each level, for the table and the report. */
#ifndef COMMANDS_CHECK_TALLY_H
#define COMMANDS_CHECK_TALLY_H

#include "commands/check/recorded_options.h"
#include "job/table.h"
#include "verify/verify.h"

/* Starts zeroed but for `job`; ends with text_table_finish(). */
typedef struct Tally {
    Job *job;
    TextTable table;
    Json *levels; /* of the current source layer */
    size_t level_count, broken_count;
    FlawSet broken;
} Tally;

/* Starts the levels of another source layer. */
void tally_layer(Tally *tally, const Batch *source);

/* One level as it was verified. */
typedef struct TallyEntry {
    const FoundLevel *found;
    const RecordedOptions *recorded;
    double tolerance;
    uint64_t vertices;
    FlawSet skipped;
    bool timed;
} TallyEntry;

/* Also marks the flaws that the level's options gave up. */
zl_status tally_level(Tally *tally, const TallyEntry *entry, VerifyResult *result);

/* Prints it all. ZL_FAILED if a promise is broken. */
zl_status tally_print(Tally *tally, Error *err);

#endif
