/* The names in the rank format. See zoomline-rank(5). */
#ifndef IO_RANK_FORMAT_H
#define IO_RANK_FORMAT_H

#include "io/layer.h"

#define RANK_FORMAT_VERSION "1"
#define RANK_FIELD "gls_rank"
#define ERROR_FIELD "gls_error"
#define VERTICES_SUFFIX "_vertices"

/* The fields of a layer of vertices, in their order. */
enum { VERTEX_FEATURE, VERTEX_PART, VERTEX_INDEX, VERTEX_RANK, VERTEX_ERROR, VERTEX_FIELDS };

static inline const char *vertex_field_name(int field) {
    static const char *const names[] = {"feature", "part", "index", RANK_FIELD, ERROR_FIELD};
    return names[field];
}

static inline const char *store_name(RankStore store) {
    static const char *const names[] = {"none", "fields", "m", "points"};
    return names[store];
}

#endif
