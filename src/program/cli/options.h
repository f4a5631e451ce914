/* The table of options, from which parsing, validation, help and completion derive. */
#ifndef CLI_OPTIONS_H
#define CLI_OPTIONS_H

#include "job/request.h"

/* How a value is read, and the type of the Request's field that it goes to. */
typedef enum ArgKind {
    ARG_FLAG,     /* bool */
    ARG_TEXT,     /* const char * */
    ARG_TEXTS,    /* Texts */
    ARG_PAIRS,    /* Texts, each KEY=VALUE */
    ARG_POSITIVE, /* double */
    ARG_NUMBER,   /* double, which may be 0 */

    ARG_AUTO_LENGTH, /* AutoLength */
    ARG_COUNT,       /* unsigned */
    ARG_SIZE,        /* uint64_t */
    ARG_LIMIT,       /* uint64_t: a size, which may be 0 */
    ARG_CHOICE,      /* an enum: the place among the placeholder's words, from 1 */
    ARG_ENGINE,      /* const Engine * */
    ARG_MEASURE,     /* const Measure * */
    /* These have code of their own, which may set several fields. */
    ARG_LEVELS,
    ARG_CRS,
    ARG_BOX,
    ARG_THREADS,
    ARG_SHARD
} ArgKind;

/* Help gives each option of the first two groups a line, and lists the others by name. */
typedef enum OptionGroup {
    GROUP_LEVELS,
    GROUP_MAIN,
    GROUP_METHOD,
    GROUP_CRS,
    GROUP_MAP,
    GROUP_TILES,
    GROUP_TRACKS,
    GROUP_INPUT,
    GROUP_OUTPUT,
    GROUP_RUN,
    GROUP_COUNT
} OptionGroup;

typedef struct CliOption {
    const char *name;        /* without dashes */
    const char *placeholder; /* for the value; NULL for a flag */
    size_t field;            /* its offset in a Request */
    const char *summary;
    ArgKind kind;
    unsigned commands; /* a bit for each Command that takes it */
    OptionGroup group;
    char letter;
    bool incidental; /* it has no bearing on what is written */
} CliOption;

/* Ends with one that has no name. */
extern const CliOption cli_options[];

/* Two options, of which the first needs the second or cannot go with it. */
typedef struct OptionRule {
    const char *first, *second;
    const char *conflict; /* why they do not go together; NULL if the first needs the second */
} OptionRule;

/* Ends with one that has no options. */
extern const OptionRule option_rules[];

/* By the first `length` characters of `name`; NULL if there is none. */
const CliOption *option_find(const char *name, size_t length);
const CliOption *option_of_letter(char letter);

bool option_serves(const CliOption *option, Command command);

#endif
