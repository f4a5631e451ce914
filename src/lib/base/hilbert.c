/* The curve is followed four bits of x and y at a time, from a table. */
#include "base/sort.h"

/* How the curve lies in a square. */
enum { SWAPPED = 1, MIRRORED = 2, POSES = 4 };

/* For a pose and a cell of a 16 by 16 square: its place on the curve, then the pose within it. */
static uint16_t steps[POSES][16][16];

__attribute__((constructor)) static void list_steps(void) {
    for (unsigned k = 0; k < POSES * 256; k++) {
        const unsigned x = k / 16 % 16, y = k % 16;
        unsigned pose = k / 256, place = 0;
        for (int bit = 3; bit >= 0; bit--) {
            const unsigned right = ((pose & SWAPPED ? y : x) >> bit ^ pose / MIRRORED) & 1;
            const unsigned up = ((pose & SWAPPED ? x : y) >> bit ^ pose / MIRRORED) & 1;
            place = place << 2 | ((3 * right) ^ up);
            if (!up)
                pose ^= SWAPPED | right * MIRRORED;
        }
        steps[k / 256][x][y] = (uint16_t)(place * POSES + pose);
    }
}

uint64_t key_of_cell(uint32_t x, uint32_t y, int bits) {
    uint64_t key = 0;
    unsigned step = 0;
    for (int shift = bits - 4; shift >= 0; shift -= 4) {
        step = steps[step % POSES][x >> shift & 15][y >> shift & 15];
        key = key << 8 | step / POSES;
    }
    return key;
}
