/* A field's value as text, for keys, times and GPX. */
#ifndef IO_TRACK_VALUE_TEXT_H
#define IO_TRACK_VALUE_TEXT_H

#include "io/batch.h"

enum { VALUE_TEXT_SIZE = 64 };

/*
 * The value's own text or `buffer`. Dates are ISO 8601. Null, lists, blobs and a field of -1 are
 * empty.
 */
const char *field_text(const Batch *batch, uint32_t feature, int field,
                       char buffer[VALUE_TEXT_SIZE]);

#endif
