/* What geojson_open.c finds in a GeoJSON file, and geojson_rows.c reads features from. */
#ifndef IO_READ_GEOJSON_H
#define IO_READ_GEOJSON_H

#include "fs/spool.h"
#include "io/read/geojson_fields.h"
#include "io/read/reading.h"

/* A feature in the spool. Its text follows, then DECIMAL_PADDING zeros, then its WKB. */
typedef struct SpooledFeature {
    uint64_t text_size, wkb_size;
    uint64_t skipped; /* features without an id that were left out just before it */
    uint64_t recoded; /* whether its text was not UTF-8 */
} SpooledFeature;

/* The members of a feature. */
typedef struct FeatureParts {
    JsonSpan whole, id, geometry, crs;
    JsonSpan properties; /* the whole, if it has no such member */
    bool has_foreign_members;
} FeatureParts;

/* A field of the layer, and its value in the feature being read. */
typedef struct GeoJsonColumn {
    uint32_t property;
    JsonSpan json;
    bool verbatim; /* see Field */
} GeoJsonColumn;

struct GeoJsonSource {
    Spool spool;
    Properties properties;
    OGRLayerH layer; /* has the fields and the filters, and no features */
    bool can_filter;
    int64_t count;
    unsigned types; /* a bit for each flat type of geometry */
    bool has_z;
    Text members;      /* the collection without its features */
    bool ids_are_fids; /* else they are values of the field "id" */
    int id_column;     /* that field, or -1 */
    bool id_column_is_fid;
    bool verbatim;         /* features carry their text; see Layer.source_json */
    bool edits_text;       /* some of their properties are taken out of it */
    bool has_vertex_lists; /* some may; see io/vertex_lists.h */
    GeoJsonColumn *columns;
    int64_t next_fid; /* for a feature without an id */
    Text text;
};

#define JSON_ID json_of_string("\"id\"")

FeatureParts feature_parts(JsonSpan feature);

/* Goes to the feature's next property. Without "properties", its foreign members count as such. */
bool next_property(const FeatureParts *parts, JsonMember *member);

/* Puts all features in the layer, so that GDAL can run a query on them. */
zl_status geojson_fill_layer(Source *source, Error *err);

#endif
