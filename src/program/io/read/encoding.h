/* Text of any encoding to UTF-8. */
#ifndef IO_READ_ENCODING_H
#define IO_READ_ENCODING_H

#include "base/status.h"
#include "text/strings.h"

#include <iconv.h>

/* Starts zeroed. */
typedef struct Recoder {
    iconv_t converter;
    bool open;
    bool always; /* also converts text that would pass as UTF-8 */
    Text text;
} Recoder;

/* ZL_INVALID if the system does not know the encoding. */
zl_status recoder_init(Recoder *recoder, const char *encoding);
void recoder_finish(Recoder *recoder);

bool is_utf8(const char *text, size_t size);

/*
 * Leaves the text alone or points it at the recoder's converted copy, which lasts until the next
 * call. Bytes that the encoding lacks are taken as Latin-1, so none is lost.
 */
zl_status recode(Recoder *recoder, const char **text, size_t *size);

/* Converts the text, even if it would pass as UTF-8, into the recoder's `text`. */
zl_status recode_all(Recoder *recoder, const char *bytes, size_t size);

/* Converts the start of a stream and leaves an unfinished character at its end in `*size`. */
zl_status recode_part(Recoder *recoder, const char *bytes, size_t *size);

#endif
