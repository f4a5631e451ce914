/* Finds the levels of an output and tells which layer of the source each was made from. */
#ifndef COMMANDS_CHECK_FIND_LEVELS_H
#define COMMANDS_CHECK_FIND_LEVELS_H

#include "commands/check/dataset.h"

/* A layer of the output that holds a level, or ranks. */
typedef struct FoundLevel {
    char *path;
    size_t index; /* of the layer in that dataset */
    char *name;   /* of the layer */
    char *label;  /* its name or, if there is a file for each level, the end of the file's name */
    bool sibling; /* it is such a file */
    RunMetadata run_metadata;
    OGRwkbGeometryType type; /* without Z and M */
    size_t source;           /* the index of the source's layer */
    Levels level;            /* one, as asked for or as the name has it; else none */
    bool asked;              /* `level` is from the command line */
    bool is_topojson;        /* which is quantized unless the options say otherwise */
    bool ranked;             /* it has every vertex, and levels are cut from it */
    bool joins_fixes;        /* it has lines where the source has points */
} FoundLevel;

typedef LIST(FoundLevel) FoundLevels;

/* One or more, by source layer and then from fine to coarse. Finish them whatever the status. */
zl_status find_levels(Job *job, FoundLevels *layers, Error *err);
void found_levels_finish(FoundLevels *layers);

#endif
