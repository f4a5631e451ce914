/* What the features of a layer have in common. It does not change while they are read. */
#ifndef IO_LAYER_H
#define IO_LAYER_H

#include "base/memory.h"
#include "io/crs.h"
#include "io/metadata.h"

#include <ogr_api.h>
#include <stdint.h>

typedef struct Field {
    char *name;
    OGRFieldType type;
    OGRFieldSubType subtype;
    int width, precision;
    bool required, unique;
    bool verbatim;          /* its values are in the features' source JSON; see Layer */
    char *alias, *initial;  /* may be NULL; `initial` is the default as SQL */
    OGRFieldDomainH domain; /* may be NULL; it belongs to the source */
    char server_type[48];   /* in PostgreSQL, if it comes from there and can go back; else "" */
} Field;

/* Where a ranked layer stores its ranks: in array fields, in M, or in a layer of points. */
typedef enum RankStore { STORE_NONE, STORE_FIELDS, STORE_M, STORE_POINTS } RankStore;

/* Whether the field "id" holds GeoJSON's feature ids, and whether a property repeated them. */
typedef enum TextIds { TEXT_IDS_NONE, TEXT_IDS_ALONE, TEXT_IDS_REPEATED } TextIds;

typedef struct Reprojection Reprojection;

/* Starts zeroed and owns its strings. */
typedef struct Layer {
    char *name;
    char *crs;               /* of its batches' points, as WKT; NULL if unknown */
    char *source_crs;        /* of Batch.original if the layer is reprojected; else NULL */
    OGRwkbGeometryType type; /* linear, with Z and M; wkbNone for a plain table */
    bool mixed;              /* of a multi-type, but some features are single geometries */
    LIST(Field) fields;
    TextIds text_ids;
    char *fid_column, *geometry_column; /* may be NULL */
    int64_t feature_count;              /* -1 if it is not cheap to know */
    RunMetadata run_metadata;           /* what an earlier run recorded */
    RankStore store;                    /* under SourceOptions.ranked */
    char **metadata;                    /* the source's other items, KEY=VALUE; may be NULL */
    Reprojection *reprojection;         /* see reproject.h; NULL if points stay as they are */

    /*
     * Only from GeoJSON to GeoJSON: the collection without its features, as compact JSON that
     * belongs to the source. Each feature may then have its own; see batch_source_json().
     */
    const char *source_json;
} Layer;

/* `crs` is anything that GDAL reads, or NULL. Finish the layer whatever the status. */
zl_status layer_init(Layer *layer, const char *name, const char *crs, OGRwkbGeometryType type,
                     Error *err);

/* Copies the field and its strings. */
zl_status layer_add_field(Layer *layer, const Field *field);

/* The index of the field, by its exact name or else in any letter case; -1 if there is none. */
int layer_find_field(const Layer *layer, const char *name);

/* Replaces the layer's CRS. `reference` may be NULL. */
zl_status layer_set_crs(Layer *layer, OGRSpatialReferenceH reference);

/* False for plain tables and layers of points: they have nothing to simplify and need no CRS. */
bool layer_may_have_lines(const Layer *layer);

void layer_finish(Layer *layer);

#endif
