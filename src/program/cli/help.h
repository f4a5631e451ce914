/* --help, on standard output. */
#ifndef CLI_HELP_H
#define CLI_HELP_H

#include "job/request.h"

#include <stdio.h>

void help_overview(FILE *stream);
void help_command(Command command);

#endif
