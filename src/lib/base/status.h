/* Failures that carry a message for the user. */
#ifndef BASE_STATUS_H
#define BASE_STATUS_H

#include <zoomline/status.h>

/* One line that names the cause and the remedy. Empty when the status says it all. */
typedef struct Error {
    char text[1024];
} Error;

void error_format(Error *err, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* Writes the message, unless `err` is NULL, and has the value `status`. */
#define FAIL(err, status, ...) (error_format(err, __VA_ARGS__), (status))

/* Returns from the calling function if `call` fails. Only where nothing needs releasing. */
#define TRY(call)                                                                                  \
    do {                                                                                           \
        const zl_status tried = (call);                                                            \
        if (tried != ZL_OK)                                                                        \
            return tried;                                                                          \
    } while (0)

#endif
