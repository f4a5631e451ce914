/* The names that devices and portals give to their columns. */
#ifndef IO_TRACK_NAMES_H
#define IO_TRACK_NAMES_H

#include <stdbool.h>
#include <stddef.h>

typedef enum ColumnRole {
    ROLE_LONGITUDE,
    ROLE_LATITUDE,
    ROLE_EASTING,
    ROLE_NORTHING,
    ROLE_ELEVATION,
    ROLE_GEOMETRY,
    ROLE_TIME,
    ROLE_DATE,
    ROLE_MOVING_OBJECT, /* the vehicle, vessel or animal */
    ROLE_TRIP,          /* one of its journeys */
    ROLE_MAYBE_ID       /* of a track, or else of a row */
} ColumnRole;

/*
 * The index of the name that fits the role best, or -1. Letter case, punctuation and a unit in
 * brackets do not count.
 */
int names_find_role(const char *const *names, size_t count, ColumnRole role);

/* The index of the first name that ends in one of these words, in any letter case; or -1. */
int names_find_ending(const char *const *names, size_t count, const char *endings);

/* The index of the name that is `wanted`, exactly or else in any letter case; or -1. */
int names_find(const char *const *names, size_t count, const char *wanted);

#endif
