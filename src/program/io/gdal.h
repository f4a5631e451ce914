/* Starting GDAL, and catching the errors that its return codes miss. */
#ifndef IO_GDAL_H
#define IO_GDAL_H

#include "base/status.h"
#include "io/notices.h"

#include <stdbool.h>

/* Call once, before any thread starts. `config` is KEY=VALUE strings ending in NULL, or NULL. */
zl_status io_start(const char *const *config, Error *err);
void io_stop(void);

/*
 * Between gdal_errors_capture() and gdal_errors_release(), this collects every message that GDAL
 * raises on the calling thread. Captures may nest.
 */
typedef struct GdalErrors {
    Notices *notices; /* gets the warnings; NULL drops them */
    unsigned errors, warnings;
    unsigned crs_errors; /* those among `errors` that came from PROJ */
    bool out_of_memory;
    char first[512];   /* the first error, on one line and without passwords */
    char warning[256]; /* the first warning */
} GdalErrors;

void gdal_errors_capture(GdalErrors *gdal_errors, Notices *notices);
void gdal_errors_release(GdalErrors *gdal_errors);

/* Forgets the errors and warnings so far. */
void gdal_errors_clear(GdalErrors *gdal_errors);

/* The first error, or `otherwise` if there was none. */
const char *gdal_errors_reason(const GdalErrors *gdal_errors, const char *otherwise);

/* The status for a failure during this capture: ZL_NO_MEMORY or ZL_FAILED. */
static inline zl_status gdal_errors_status(const GdalErrors *gdal_errors) {
    return gdal_errors->out_of_memory ? ZL_NO_MEMORY : ZL_FAILED;
}

/* Makes a message fit to show: one line, and no password or hidden folder. */
void tidy_message(char *message);

/* Returns the status, after applying tidy_message() to the error if it is a failure. */
zl_status with_tidy_message(zl_status status, Error *err);

/* A copy of a dataset's name, in a form that GDAL knows. To be freed; NULL if memory is short. */
char *name_for_gdal(const char *name);

/* False under --config ZOOMLINE_DIRECT=NO, which sends every feature through GDAL's drivers. */
bool io_is_direct(void);

#endif
