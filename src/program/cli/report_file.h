/* Where --report goes. A file appears whole or not at all, and never in place of data. */
#ifndef CLI_REPORT_FILE_H
#define CLI_REPORT_FILE_H

#include "job/request.h"

/* Before the work: fails if the report would replace an input or output, or cannot be written. */
zl_status report_file_check(const Request *request, Error *err);

/* `path` is "-" for standard output. */
zl_status report_file_write(const char *path, const char *text, Error *err);

#endif
