/* Lists of levels and lengths as they are typed. Nothing here depends on the locale. */
#ifndef JOB_LEVEL_SPEC_H
#define JOB_LEVEL_SPEC_H

#include "base/status.h"
#include "text/numbers.h"

#include <stdbool.h>
#include <stdint.h>

typedef enum LevelKind {
    LEVELS_NONE,
    LEVELS_TOLERANCE, /* metres, or the source's units */
    LEVELS_SCALE,     /* denominators */
    LEVELS_ZOOM,
    LEVELS_KEEP, /* per cent */
    LEVELS_POINTS
} LevelKind;

typedef struct Levels {
    LevelKind kind;
    unsigned count;
    bool has_unit;                /* a tolerance was typed with one */
    double values[ZL_MAX_LEVELS]; /* distinct, fine to coarse */
} Levels;

/* The option's name without its dashes, such as "tolerance". */
const char *level_kind_name(LevelKind kind);

/* Reads a comma-separated list in any order. A level that is given twice counts once. */
zl_status levels_parse(LevelKind kind, const char *text, Levels *levels, Error *err);

enum { LEVEL_SUFFIX_SIZE = 48 };

/* Such as "_0p5m"; distinct for distinct levels. A tolerance has its "m" only with `metres`. */
void level_suffix(const Levels *levels, unsigned level, bool metres,
                  char suffix[LEVEL_SUFFIX_SIZE]);

/* As scan_number(), for a length that is not negative. A unit converts it to metres. */
const char *scan_length(const char *text, double *value, bool *has_unit);

#endif
