/* Times as logs and spreadsheets write them. Needs neither GDAL, the locale nor the time zone. */
#ifndef IO_TRACK_TIMESTAMP_H
#define IO_TRACK_TIMESTAMP_H

#include "base/status.h"

#include <stdbool.h>

typedef enum TimeStyle {
    TIME_AUTO,
    TIME_DAY_FIRST,
    TIME_MONTH_FIRST,
    TIME_NUMBER,
    TIME_PATTERN
} TimeStyle;

/* Zeroed, it recognizes the usual forms. */
typedef struct TimeFormat {
    TimeStyle style;
    double per_second, origin; /* of a TIME_NUMBER */
    const char *pattern;       /* borrowed */
} TimeFormat;

/*
 * Some texts can be read in two ways, and only the whole column tells which: 03/04/2024 day first
 * or month first, 20240403 as a date or as seconds. A reading that is impossible is NaN.
 */
typedef struct Timestamp {
    double seconds, alternative; /* since 1970 in UTC; equal where there is only one reading */
    bool ambiguous;              /* both are possible, they differ, and neither is the usual one */
    int offset;                  /* of the zone, in seconds; none is taken as UTC */
} Timestamp;

/* Reads the value of --time-format; NULL is the same as "auto". */
zl_status time_format_read(const char *text, TimeFormat *format, Error *err);

/* False if the text is no time. Otherwise at least one reading is finite. */
bool timestamp_read(const char *text, const TimeFormat *format, Timestamp *stamp);

enum { TIMESTAMP_SIZE = 40 };

/* ISO 8601 in UTC, to the microsecond. False outside the years 1 to 9999. */
bool timestamp_write(double seconds, char text[TIMESTAMP_SIZE]);

#endif
