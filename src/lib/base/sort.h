/* A stable radix sort of indices by key. */
#ifndef BASE_SORT_H
#define BASE_SORT_H

#include "base/pool.h"
#include "base/status.h"

#include <stdint.h>
#include <string.h>

typedef struct Keyed {
    uint64_t key;
    uint32_t index;
} Keyed;

/* A key that sorts as the number does. */
static inline uint64_t key_of_double(double value) {
    uint64_t bits;
    value += 0.0; /* -0 becomes 0 */
    memcpy(&bits, &value, sizeof bits);
    return bits >> 63 ? ~bits : bits | (UINT64_C(1) << 63);
}

/* A key that sorts the cells of a grid, 2^bits on a side, along a Hilbert curve; 4 divides bits. */
uint64_t key_of_cell(uint32_t x, uint32_t y, int bits);

/* Ascending; equal keys keep their order. */
zl_status sort_keyed(Keyed *items, size_t count, Arena *scratch);

/* The same by all threads, for many items. */
zl_status sort_keyed_parallel(Keyed *items, size_t count, Worker *worker);

#endif
