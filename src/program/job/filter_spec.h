/* The values of --filter: a level, a colon and a condition. */
#ifndef JOB_FILTER_SPEC_H
#define JOB_FILTER_SPEC_H

#include "job/level_spec.h"

typedef struct FilterSpec {
    double level;          /* one of the list's values; a tolerance if there is no list */
    const char *condition; /* within the text */
} FilterSpec;

zl_status filter_parse(const Levels *levels, const char *text, FilterSpec *filter, Error *err);

/* The place of the filter's level in the list: the number of levels that it leaves alone. */
unsigned filter_first_level(const Levels *levels, const FilterSpec *filter);

#endif
