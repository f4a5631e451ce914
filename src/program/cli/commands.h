/* The table of commands. */
#ifndef CLI_COMMANDS_H
#define CLI_COMMANDS_H

#include "job/job.h"

typedef struct CommandInfo {
    const char *name, *summary;
    const char *operands;    /* as in the usage line */
    const char *examples[3]; /* what follows "zoomline NAME "; unused ones are NULL */
    const char *engine;      /* the default, or NULL if the command runs none */
    unsigned least_inputs, most_inputs;
    bool has_output, needs_levels;
    bool needs_order; /* its engine must give a removal order */
    CommandRun run;
} CommandInfo;

extern const CommandInfo commands[COMMAND_COUNT];

/* NULL if there is none of that name. */
const CommandInfo *command_find(const char *name);

#endif
