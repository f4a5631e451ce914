/* The text of each status, and the formatting of error messages. */
#include "base/status.h"

#include <stdarg.h>
#include <stdio.h>

const char *zl_status_text(zl_status status) {
    switch (status) {
    case ZL_OK:
        return "done";
    case ZL_INVALID:
        return "invalid argument";
    case ZL_NO_MEMORY:
        return "out of memory";
    case ZL_TOO_LARGE:
        return "input too large";
    case ZL_CANCELLED:
        return "interrupted";
    case ZL_FAILED:
        break;
    }
    return "failed";
}

void error_format(Error *err, const char *format, ...) {
    if (!err)
        return;
    /* Formatted into a copy, so that a message may quote the one it replaces. */
    Error next;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(next.text, sizeof next.text, format, arguments);
    va_end(arguments);
    *err = next;
}
