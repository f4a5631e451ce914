/* What a level was promised, from its metadata and from the command line, which comes first. */
#ifndef COMMANDS_CHECK_RECORDED_OPTIONS_H
#define COMMANDS_CHECK_RECORDED_OPTIONS_H

#include "commands/check/find_levels.h"
#include "verify/flaw.h"

/* Starts zeroed; finish it whatever the status. It borrows from the request and the level. */
typedef struct Terms {
    Request request;  /* a shallow copy, with the options that the level was made with */
    char *options;    /* the text that those point into */
    double tolerance; /* infinite if it is not known */
    const char *plane;
    bool lacks_sql; /* it was made from a query, which is never run on the word of a file */
} Terms;

zl_status terms_init(Terms *terms, const Request *request, const Found *found);
void terms_finish(Terms *terms);

/* Whether errors are between positions at one time: for tracks, unless the measure says not. */
static inline bool measures_in_time(const Request *request, bool timed) {
    return timed && (!request->solve.measure || request->solve.measure->needs_time);
}

/* The kinds that its options gave up, within one feature or between features. */
FlawSet terms_given_up(const Terms *terms, bool timed, bool between);

/* Reads the list that --skip takes: kinds of flaws and names of promises. */
zl_status parse_skipped(const char *list, FlawSet *skipped, Error *err);

#endif
