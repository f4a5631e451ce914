/* From the words of a command line to a checked Request. */
#ifndef CLI_PARSE_H
#define CLI_PARSE_H

#include "job/request.h"

/* Starts zeroed; finish it whatever the status. */
typedef struct Parsed {
    Request request;
    bool wants_help;     /* then the request has only its command */
    LIST(char *) joined; /* values that were typed as several words */
} Parsed;

/* `words` starts with the command's name and ends with NULL. The request borrows from it. */
zl_status parse_command_line(const char *const *words, Parsed *parsed, Error *err);

void parsed_finish(Parsed *parsed);

#endif
