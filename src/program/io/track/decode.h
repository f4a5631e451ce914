/* Text files in memory, as UTF-8 whatever they were saved in. */
#ifndef IO_TRACK_DECODE_H
#define IO_TRACK_DECODE_H

#include "base/status.h"
#include "io/notices.h"
#include "text/strings.h"

static inline bool text_append(Text *text, const char *bytes, size_t size) {
    text_add_bytes(text, bytes, size);
    return !text->failed;
}

#define WHOLE_FILE SIZE_MAX

/*
 * Reads up to about `limit` bytes through GDAL's file systems. The encoding is the one that a
 * byte-order mark or the zeros of UTF-16 show, else `encoding`, else that of an XML declaration,
 * else UTF-8; bytes that are none of these are taken as Windows-1252, with a notice. An error's
 * message is worded to follow the file's name.
 */
zl_status text_load(const char *path, size_t limit, const char *encoding, Notices *notices,
                    Text *text, Error *err);

/* The name in the encoding attribute of the text's XML declaration, or NULL. */
const char *text_declared_encoding(const char *text, size_t *length);

#endif
