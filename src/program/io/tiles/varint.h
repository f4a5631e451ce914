/* The numbers of Protocol Buffers, which have seven bits in each byte. */
#ifndef IO_TILES_VARINT_H
#define IO_TILES_VARINT_H

#include "fs/temp_file.h"

enum { MAX_VARINT_BYTES = 10 };

/* Returns the end of what it wrote. */
static inline uint8_t *varint_put(uint8_t *at, uint64_t value) {
    for (; value >= 0x80; value >>= 7)
        *at++ = (uint8_t)(value | 0x80);
    *at++ = (uint8_t)value;
    return at;
}

/* False when memory is short. */
static inline bool varint_add(Bytes *bytes, uint64_t value) {
    if (!LIST_RESERVE(bytes, bytes->count + MAX_VARINT_BYTES))
        return false;
    bytes->count = (size_t)(varint_put(bytes->items + bytes->count, value) - bytes->items);
    return true;
}

/* Bytes that are still to be read. Once `failed` is set, none are left. */
typedef struct ByteCursor {
    const uint8_t *at, *end;
    bool failed;
} ByteCursor;

static inline ByteCursor cursor_of(const Bytes *bytes) {
    return (ByteCursor){bytes->items, bytes->count ? bytes->items + bytes->count : bytes->items,
                        false};
}

static inline uint64_t varint_take(ByteCursor *cursor) {
    uint64_t value = 0;
    for (unsigned shift = 0; cursor->at != cursor->end && shift < 64; shift += 7) {
        const uint8_t byte = *cursor->at++;
        value |= (uint64_t)(byte & 0x7f) << shift;
        if (byte < 0x80)
            return value;
    }
    *cursor = (ByteCursor){.failed = true};
    return 0;
}

#endif
