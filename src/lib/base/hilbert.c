/*
 * The position of a grid cell along a Hilbert curve, found from a table, four bits of x and y at a
 * time.
 */
#include "base/sort.h"

/* The orientation of the curve within a square. */
enum { SWAPPED = 1, MIRRORED = 2, ORIENTATIONS = 4 };

/*
 * For an orientation and a cell of a 16 by 16 square: the cell's position on the curve times
 * ORIENTATIONS, plus the orientation within the cell.
 */
static uint16_t steps[ORIENTATIONS][16][16];

__attribute__((constructor)) static void list_steps(void) {
    for (unsigned k = 0; k < ORIENTATIONS * 256; k++) {
        const unsigned x = k / 16 % 16, y = k % 16;
        unsigned orientation = k / 256, position = 0;
        for (int bit = 3; bit >= 0; bit--) {
            const unsigned right =
                ((orientation & SWAPPED ? y : x) >> bit ^ orientation / MIRRORED) & 1;
            const unsigned up =
                ((orientation & SWAPPED ? x : y) >> bit ^ orientation / MIRRORED) & 1;
            position = position << 2 | ((3 * right) ^ up);
            if (!up)
                orientation ^= SWAPPED | right * MIRRORED;
        }
        steps[k / 256][x][y] = (uint16_t)(position * ORIENTATIONS + orientation);
    }
}

uint64_t key_of_cell(uint32_t x, uint32_t y, int bits) {
    uint64_t key = 0;
    unsigned step = 0;
    for (int shift = bits - 4; shift >= 0; shift -= 4) {
        step = steps[step % ORIENTATIONS][x >> shift & 15][y >> shift & 15];
        key = key << 8 | step / ORIENTATIONS;
    }
    return key;
}
