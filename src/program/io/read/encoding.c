/* Validates UTF-8, and converts text in other encodings to it through iconv. */
#include "io/read/encoding.h"

#include <errno.h>
#include <stdint.h>

zl_status recoder_init(Recoder *recoder, const char *encoding) {
    recoder->converter = iconv_open("UTF-8", encoding);
    recoder->open = (intptr_t)recoder->converter != -1;
    return recoder->open ? ZL_OK : errno == ENOMEM ? ZL_NO_MEMORY : ZL_INVALID;
}

void recoder_finish(Recoder *recoder) {
    if (recoder->open)
        iconv_close(recoder->converter);
    free(recoder->text.items);
    *recoder = (Recoder){0};
}

bool is_utf8(const char *text, size_t size) {
    static const uint32_t least[] = {0, 0x80, 0x800, 0x10000};
    const unsigned char *at = (const unsigned char *)text, *end = at + size;
    while (at < end) {
        const unsigned lead = *at++;
        if (lead < 0x80)
            continue;
        const int more = lead >= 0xf0 ? 3 : lead >= 0xe0 ? 2 : 1;
        if (lead < 0xc0 || lead > 0xf4 || end - at < more)
            return false;
        uint32_t code = lead & (0x3fU >> more);
        for (int i = 0; i < more; i++, at++) {
            if ((*at & 0xc0) != 0x80)
                return false;
            code = code << 6 | (*at & 0x3fU);
        }
        if (code < least[more] || code > 0x10ffff || (code >= 0xd800 && code < 0xe000))
            return false;
    }
    return true;
}

static zl_status convert(Recoder *recoder, const char *bytes, size_t *left, bool whole) {
    Text *text = &recoder->text;
    char *in = (char *)bytes;
    text->count = 0;
    text_add(text, "");
    while (*left > 0 && !text->failed) {
        char buffer[4096], *out = buffer;
        size_t room = sizeof buffer;
        const int failure =
            iconv(recoder->converter, &in, left, &out, &room) == (size_t)-1 ? errno : 0;
        text_add_bytes(text, buffer, sizeof buffer - room);
        if (failure == EINVAL && !whole)
            break;
        if (failure == 0 || failure == E2BIG)
            continue;
        const unsigned byte = (unsigned char)*in++;
        const unsigned char pair[] = {(unsigned char)(0xc0 | byte >> 6),
                                      (unsigned char)(0x80 | (byte & 0x3f))};
        text_add_bytes(text, byte < 0x80 ? (const void *)(in - 1) : pair, byte < 0x80 ? 1 : 2);
        --*left;
    }
    /* Some encodings hold a letter back to see whether an accent follows. */
    char last[16], *out = last;
    size_t room = sizeof last;
    if (whole)
        iconv(recoder->converter, NULL, NULL, &out, &room);
    text_add_bytes(text, last, sizeof last - room);
    return text->failed ? ZL_NO_MEMORY : ZL_OK;
}

zl_status recode(Recoder *recoder, const char **text, size_t *size) {
    if (!recoder->always && is_utf8(*text, *size))
        return ZL_OK;
    TRY(convert(recoder, *text, size, true));
    *text = recoder->text.items;
    *size = recoder->text.count;
    return ZL_OK;
}

zl_status recode_all(Recoder *recoder, const char *bytes, size_t size) {
    return convert(recoder, bytes, &size, true);
}

zl_status recode_part(Recoder *recoder, const char *bytes, size_t *size) {
    return convert(recoder, bytes, size, false);
}
