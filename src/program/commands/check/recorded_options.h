/* The options that a level was made with: its metadata, overridden by the command line. */
#ifndef COMMANDS_CHECK_RECORDED_OPTIONS_H
#define COMMANDS_CHECK_RECORDED_OPTIONS_H

#include "commands/check/find_levels.h"
#include "verify/generalized.h"

/* Starts zeroed; finish it whatever the status. It borrows from the request and the level. */
typedef struct RecordedOptions {
    Request request;  /* a shallow copy, with the options that the level was made with */
    char *text;       /* the text that those point into */
    double tolerance; /* infinite if it is not known */
    const char *plane;
    char *where; /* the conditions of --where and of the filters that apply; may be NULL */
    /* Under --min-size the filters are here instead: what fails them may be part of a neighbour. */
    char *selection;
    bool has_locks;
    bool has_later_filter; /* one that starts at a coarser level */
    bool lacks_sql;        /* made with --sql, which is never run from a file's metadata */
} RecordedOptions;

zl_status recorded_options_init(RecordedOptions *recorded, const Request *request,
                                const FoundLevel *found);
void recorded_options_finish(RecordedOptions *recorded);

/* Fills in what its options allow, but for the fields. False if its paths are the source's. */
bool recorded_generalization(const RecordedOptions *recorded, Generalization *allowed);

/* The kinds that its options gave up, within one feature or between features. */
FlawSet recorded_options_given_up(const RecordedOptions *recorded, bool timed, bool between);

/* Reads the list that --skip takes: kinds of flaws and names of promises. */
zl_status parse_skipped(const char *list, FlawSet *skipped, Error *err);

#endif
