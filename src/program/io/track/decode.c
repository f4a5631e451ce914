/* Reads a text file, detects its encoding and converts it to UTF-8 with iconv. */
#include "io/track/decode.h"

#include <cpl_string.h>
#include <cpl_vsi.h>
#include <errno.h>
#include <iconv.h>
#include <string.h>

enum { CHUNK = 1 << 16, NAME_SIZE = 64 };

const char *text_declared_encoding(const char *text, size_t *length) {
    text += strspn(text, " \t\r\n");
    if (strncmp(text, "<?xml", 5) != 0)
        return NULL;
    const char *name = memmem(text, strcspn(text, ">"), "encoding", 8);
    if (!name)
        return NULL;
    name += 8 + strspn(name + 8, " =\"'");
    *length = strcspn(name, "\"'>");
    return name;
}

static zl_status read_bytes(const char *path, size_t limit, Text *text, Error *err) {
    VSILFILE *file = VSIFOpenL(path, "rb");
    if (!file)
        return FAIL(err, ZL_FAILED, "cannot be opened: %s", strerror(errno));
    zl_status status = ZL_OK;
    /* A compressed file knows of its end only after a read that gives nothing. */
    for (size_t got = CHUNK; got > 0 && text->count < limit;) {
        if (!LIST_RESERVE(text, text->count + CHUNK + 1)) {
            status = ZL_NO_MEMORY;
            break;
        }
        got = VSIFReadL(text->items + text->count, 1, CHUNK, file);
        text->count += got;
        text->items[text->count] = '\0';
        /* The start of a damaged file still tells its format. */
        if (got == 0 && !VSIFEofL(file) && (limit == WHOLE_FILE || text->count == 0))
            status = FAIL(err, ZL_FAILED, "is damaged or cut short; get a whole copy");
    }
    VSIFCloseL(file);
    return status;
}

/* The encoding that a byte-order mark or the zero bytes of UTF-16 show, or NULL. */
static const char *marked_encoding(const Text *text) {
    static const struct {
        const char *mark, *name;
        size_t size;
    } marks[] = {{"\xef\xbb\xbf", "UTF-8", 3},
                 {"\xff\xfe\0\0", "UTF-32LE", 4},
                 {"\0\0\xfe\xff", "UTF-32BE", 4},
                 {"\xff\xfe", "UTF-16LE", 2},
                 {"\xfe\xff", "UTF-16BE", 2}};
    if (text->count < 4)
        return NULL;
    const char *bytes = text->items;
    for (size_t k = 0; k < LENGTH(marks); k++)
        if (memcmp(bytes, marks[k].mark, marks[k].size) == 0)
            return marks[k].name;
    return !bytes[1] && !bytes[3] ? "UTF-16LE" : !bytes[0] && !bytes[2] ? "UTF-16BE" : NULL;
}

/* Unless the text is `whole`, it may end in the middle of a character. */
static zl_status recode(Text *text, const char *encoding, bool whole, Error *err) {
    iconv_t converter = iconv_open("UTF-8", encoding);
    if ((intptr_t)converter == -1)
        return FAIL(err, ZL_FAILED,
                    "has the unknown encoding '%s'; give --encoding a name from 'iconv -l'",
                    encoding);
    Text plain = {0};
    char *in = text->items, buffer[CHUNK];
    zl_status status = ZL_OK;
    for (int cause = E2BIG; cause == E2BIG && status == ZL_OK;) {
        char *out = buffer;
        size_t left = text->count - (size_t)(in - text->items), room = sizeof buffer;
        cause = iconv(converter, &in, &left, &out, &room) == SIZE_MAX ? errno : 0;
        if (!text_append(&plain, buffer, sizeof buffer - room))
            status = ZL_NO_MEMORY;
        else if (cause == EILSEQ || (cause == EINVAL && whole))
            status =
                FAIL(err, ZL_FAILED, "is not %s at byte %zu; name its encoding with --encoding",
                     encoding, text->count - left + 1);
    }
    iconv_close(converter);
    free(text->items);
    *text = plain;
    return status;
}

static bool is_utf8(const Text *text) {
    for (const char *at = text->items; at < text->items + text->count; at += strlen(at) + 1)
        if (!CPLIsUTF8(at, -1))
            return false;
    return true;
}

zl_status text_load(const char *path, size_t limit, const char *encoding, Notices *notices,
                    Text *text, Error *err) {
    TRY(read_bytes(path, limit, text, err));
    const bool whole = text->count < limit;
    const char *marked = marked_encoding(text);
    size_t length = 0;
    const char *declared = text_declared_encoding(text->items, &length);
    char name[NAME_SIZE];
    if (marked) {
        encoding = marked;
    } else if (!encoding && declared && length < sizeof name && !starts_with(declared, "UTF")) {
        snprintf(name, sizeof name, "%.*s", (int)length, declared);
        encoding = name;
    } else if (!encoding && !is_utf8(text)) {
        /* Reading only the start must not fail on bytes that Windows-1252 lacks. */
        encoding = whole ? "WINDOWS-1252" : "ISO-8859-1";
        notices_add(notices, 0,
                    "the source is not UTF-8 and was read as Windows-1252; if its letters come "
                    "out wrong, give --encoding");
    }
    if (encoding)
        TRY(recode(text, encoding, whole, err));
    while (strncmp(text->items, "\xef\xbb\xbf", 3) == 0) {
        text->count -= 3;
        memmove(text->items, text->items + 3, text->count + 1);
    }
    return ZL_OK;
}
