/*
 * Properties of a GeoJSON feature that have a value for each vertex: "coordTimes", and each member
 * of "coordinateProperties". Converters of GPX and KML write these, flat or nested as the
 * coordinates are.
 *
 * GeoJSON has no M of its own. So the reader gives each vertex of such a feature its index as M,
 * which stays with it through every step, and the writer picks the values by that.
 */
#ifndef IO_VERTEX_LISTS_H
#define IO_VERTEX_LISTS_H

#include "base/status.h"
#include "text/json_span.h"

#define VERTEX_TIMES "coordTimes"
#define VERTEX_PROPERTIES "coordinateProperties"

typedef LIST(JsonSpan) JsonSpans;

/* Whether it is an array with something in it. */
static inline bool is_vertex_list(JsonSpan json) {
    return json_is(json, '[') && json_size(json) > strlen("[]");
}

/* Appends all that the list and the arrays in it hold. */
zl_status vertex_list_items(JsonSpan list, JsonSpans *items);

/* Whether the properties have such lists, and each has this many items. */
bool vertex_lists_fit(JsonSpan properties, size_t vertices);

#endif
