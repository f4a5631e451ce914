/* The coordinate epoch at the end of a CRS's text, which older GDAL and PROJ do not read. */
#ifndef METRIC_EPOCH_H
#define METRIC_EPOCH_H

#include "text/numbers.h"

#include <string.h>

/* A copy of CRS or CRS@YEAR without the year, or NULL when memory is short. No year gives 0. */
static inline char *crs_without_epoch(const char *crs, double *epoch) {
    const char *sign = strrchr(crs, '@');
    const char *end = sign ? scan_number(sign + 1, epoch) : NULL;
    if (end && !*end && *epoch > 0)
        return strndup(crs, (size_t)(sign - crs));
    *epoch = 0;
    return strdup(crs);
}

#endif
