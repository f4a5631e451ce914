/* The loops of kernel.h four lanes at a time, in the compiler's own vectors, for any processor. */
#include "engine/scales/kernel.h"

#define LANE_KERNELS portable_lanes
#define SET portable_kernels
#define TARGET
#define INLINE static inline __attribute__((always_inline))

enum { WIDTH = 4 };
typedef float Floats __attribute__((vector_size(WIDTH * sizeof(float))));
typedef int32_t Flags __attribute__((vector_size(WIDTH * sizeof(int32_t))));

INLINE Floats spread(float value) {
    return (Floats){value, value, value, value};
}

/* Subtracts before it rounds. */
INLINE Floats since(const double *starts, double now) {
    return (Floats){(float)(now - starts[0]), (float)(now - starts[1]), (float)(now - starts[2]),
                    (float)(now - starts[3])};
}

INLINE Floats root(Floats floats) {
    return (Floats){sqrtf(floats[0]), sqrtf(floats[1]), sqrtf(floats[2]), sqrtf(floats[3])};
}

INLINE Flags above(Floats a, Floats b) {
    return a > b;
}

INLINE Flags both(Flags a, Flags b) {
    return a & b;
}

INLINE Flags either(Flags a, Flags b) {
    return a | b;
}

INLINE Flags unless(Flags a, Flags b) {
    return a & ~b;
}

INLINE Floats choose(Flags flags, Floats then, Floats otherwise) {
    return (Floats)either(both(flags, (Flags)then), unless((Flags)otherwise, flags));
}

INLINE Floats higher(Floats a, Floats b) {
    return choose(above(a, b), a, b);
}

INLINE Floats lower(Floats a, Floats b) {
    return choose(above(b, a), a, b);
}

INLINE Floats lane_of(Floats floats, uint32_t lane) {
    return spread(floats[lane]);
}

/* From the lowest WIDTH bits. */
INLINE Flags flags_of(uint32_t bits) {
    return ((Flags){1, 2, 4, 8} & (int32_t)bits) != 0;
}

INLINE uint32_t bits_of(Flags flags) {
    flags &= (Flags){1, 2, 4, 8};
    return (uint32_t)(flags[0] | flags[1] | flags[2] | flags[3]);
}

#include "engine/scales/kernel_body.h"
