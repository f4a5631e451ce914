/* Values as text: JSON, and ISO 8601 for times. */
#ifndef IO_VALUE_TEXT_H
#define IO_VALUE_TEXT_H

#include "io/batch.h"
#include "text/json_span.h"

enum { MOMENT_TEXT_SIZE = 48, VALUE_TEXT_SIZE = 64 };

/* `type` says whether it is a date, a time or both. A GeoPackage wants milliseconds always. */
size_t moment_text(Moment moment, OGRFieldType type, bool milliseconds, char *text);

void json_add_string(Text *text, const char *string, size_t size);
void json_add_integer(Text *text, int64_t integer);

void json_add_value(Text *text, Value value, const Field *field);

/* Whether GeoJSON defines this member of a collection, or GDAL does: the others are foreign. */
static inline bool is_collection_member(JsonSpan key) {
    return json_is_word(key, "type") || json_is_word(key, "features") ||
           json_is_word(key, "name") || json_is_word(key, "crs") || json_is_word(key, "bbox");
}

/* Adds the "crs" member of GeoJSON 2008 and a comma, unless it is WGS 84. GDAL reads WKT in it too.
 */
zl_status json_add_crs(Text *text, const char *crs);

/* For a field of text: lists as JSON, blobs in hexadecimal, times as ISO 8601. */
void text_add_value(Text *text, Value value, const Field *field);

/*
 * The value's own text or `buffer`. Dates are ISO 8601. Null, lists, blobs and a field of -1 are
 * empty.
 */
const char *field_text(const Batch *batch, uint32_t feature, int field,
                       char buffer[VALUE_TEXT_SIZE]);

#endif
