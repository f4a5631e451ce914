/* The fields of a GeoJSON layer, with the types and the order that GDAL's reader gives them. */
#ifndef IO_READ_GEOJSON_FIELDS_H
#define IO_READ_GEOJSON_FIELDS_H

#include "base/map.h"
#include "io/batch.h"
#include "text/json_span.h"

/* From KIND_BOOLEAN to KIND_TEXT, each holds the values of those before it. */
typedef enum PropertyKind {
    KIND_NULL,
    KIND_BOOLEAN,
    KIND_INTEGER,
    KIND_LONG,
    KIND_HUGE, /* a whole number of more than 64 bits, which is kept as text */
    KIND_REAL,
    KIND_TEXT,
    KIND_DATE,
    KIND_TIME,
    KIND_MOMENT,
    KIND_EMPTY_LIST,
    KIND_JSON
} PropertyKind;

typedef struct PropertyType {
    PropertyKind kind;
    bool is_list;
} PropertyType;

typedef struct Property {
    char *name;
    PropertyType type;
    LIST(uint32_t) followers; /* those that have come directly after it in some feature */
    uint32_t leaders;         /* how many have it as a follower */
    uint32_t column;          /* its place among the fields, once they are ordered */
    uint64_t visit;           /* the last search that reached it */
} Property;

/* Starts zeroed but for the setting. */
typedef struct Properties {
    bool dates_as_text;
    LIST(Property) list;
    Map by_name, pairs;
    LIST(uint32_t) stack;
    uint64_t visits;
    Text text; /* the last name or value */
} Properties;

#define NO_PROPERTY UINT32_MAX

/*
 * Widens the property's type to hold this value, adding the property if it is new. `previous` is
 * the feature's last property or NO_PROPERTY, and becomes this one.
 */
zl_status properties_note(Properties *properties, JsonSpan key, JsonSpan value, uint32_t *previous);

/* Sets `found` to the property with this key, or to NO_PROPERTY. */
zl_status properties_find(Properties *properties, JsonSpan key, uint32_t *found);

/* Once all are noted: adds a field for each to the layer, and sets their `column`. */
zl_status properties_create_fields(Properties *properties, OGRLayerH layer);

/* Converts a value of the property, or none. The result lasts until the next call. */
zl_status property_value(Properties *properties, uint32_t property, JsonSpan json, Value *value);

/* False unless it is a whole number of 64 bits, without a point or exponent. */
bool json_integer(JsonSpan json, int64_t *integer);

void properties_finish(Properties *properties);

#endif
