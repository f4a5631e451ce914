/* Reading the value of an option. */
#ifndef CLI_VALUES_H
#define CLI_VALUES_H

#include "cli/options.h"

enum { MAX_THREADS = 1024 };

/* Stores the value in the request, which borrows `text`. A flag has no text. */
zl_status value_read(const CliOption *option, const char *text, Request *request, Error *err);

/* Appends, and keeps the NULL at the end. */
zl_status texts_add(StringList *texts, const char *text);

#endif
