/* Values as text: JSON, and ISO 8601 for times. */
#ifndef IO_VALUE_TEXT_H
#define IO_VALUE_TEXT_H

#include "io/batch.h"
#include "text/strings.h"

enum { MOMENT_TEXT_SIZE = 48 };

/* `type` says whether it is a date, a time or both. A GeoPackage wants milliseconds always. */
size_t moment_text(Moment moment, OGRFieldType type, bool milliseconds, char *text);

void json_add_string(Text *text, const char *string, size_t size);
void json_add_integer(Text *text, int64_t integer);

void json_add_value(Text *text, Value value, const Field *field);

/* For a field of text: lists as JSON, blobs in hexadecimal, times as ISO 8601. */
void text_add_value(Text *text, Value value, const Field *field);

#endif
