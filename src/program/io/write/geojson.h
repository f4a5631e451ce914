/* What the files of the GeoJSON writer share. */
#ifndef IO_WRITE_GEOJSON_H
#define IO_WRITE_GEOJSON_H

#include "io/vertex_lists.h"
#include "io/write/writing.h"

/* The box around some vertices, with the range of their heights. */
typedef struct JsonBounds {
    Box box;
    double low_z, high_z;
} JsonBounds;

#define NO_BOUNDS ((JsonBounds){EMPTY_BOX, INFINITY, -INFINITY})

/* The state of an OutputLayer. */
typedef struct GeoJsonWriter {
    OutputLayer *layer;
    Text text; /* what is not yet in the file */
    bool is_sequence, has_separators, adds_boxes, has_collection_box;
    JsonBounds bounds;  /* of all features, if `has_collection_box` */
    int64_t without_id; /* features so far; a reader gives the next such this FID */
    Encoder with_m;     /* the last geometry that had lists of values for its vertices */
    JsonSpans items;    /* of a list with one for each vertex */
} GeoJsonWriter;

/* geojson.c: moves the text to the file, if there is enough of it. */
zl_status geojson_flush(GeoJsonWriter *writer, Error *err);

/* geojson_geometry.c. `source` is the geometry as it was read, whose other members are kept. */
zl_status geojson_add_geometry(GeoJsonWriter *writer, const Row *row, JsonSpan source, Error *err);
JsonBounds geojson_bounds(const Row *row);

/* Adds the member, unless the bounds are empty. It has heights unless the `old` box had none. */
void geojson_add_box(Text *text, JsonBounds bounds, JsonSpan old);

/*
 * geojson_lists.c: adds a property. If it lists the times or other values of the vertices, it keeps
 * those of the vertices that are written; `misfit` is set if it cannot.
 */
zl_status geojson_add_property(GeoJsonWriter *writer, const Row *row, const JsonMember *property,
                               bool *misfit);

#endif
