/* Every set of kernels that this processor runs gives the bits of the portable one. */
#include "measure/kernel.h"
#include "support/curves.h"
#include "support/suite.h"

static bool same_foot(Foot a, Foot b) {
    return a.along == b.along && a.aside == b.aside && a.weight == b.weight;
}

static void compare_frechet(const Kernels *set, const Curve *curve, uint32_t i, uint32_t j) {
    const Bracket want = portable_kernels.bracket(curve, i, j, INFINITY);
    const Bracket got = set->bracket(curve, i, j, INFINITY);
    EXPECT(got.low == want.low && got.high == want.high, "%s: bracket %u-%u", set->name, i, j);
    Foot wanted[2] = {0}, found[2] = {0};
    EXPECT(portable_kernels.conflict(curve, i, j, want.low, wanted) ==
                   set->conflict(curve, i, j, want.low, found) &&
               same_foot(wanted[0], found[0]) && same_foot(wanted[1], found[1]),
           "%s: conflict %u-%u", set->name, i, j);
}

static void compare(const Kernels *set, const Curve *curve, uint32_t i, uint32_t j) {
    const Kernels *plain = &portable_kernels;
    EXPECT(set->hausdorff(curve, i, j, INFINITY) == plain->hausdorff(curve, i, j, INFINITY),
           "%s: hausdorff %u-%u", set->name, i, j);
    EXPECT(set->sed(curve, i, j, INFINITY) == plain->sed(curve, i, j, INFINITY), "%s: sed %u-%u",
           set->name, i, j);
    compare_frechet(set, curve, i, j);
    for (int timed = 0; timed < 2 && j > i + 1; timed++) {
        const Farthest want = plain->farthest(curve, i, j, timed);
        const Farthest got = set->farthest(curve, i, j, timed);
        EXPECT(got.vertex == want.vertex && got.distance == want.distance, "%s: farthest %u-%u",
               set->name, i, j);
        EXPECT(set->squares(curve, i, j, i + 1, j, timed) ==
                   plain->squares(curve, i, j, i + 1, j, timed),
               "%s: squares %u-%u", set->name, i, j);
    }
}

START_TEST(every_set_gives_the_same_bits) {
    Arena arena = {0};
    Random random = {_i};
    Curve curve = random_curve(&random, _i % CURVE_KINDS, 70, &arena);
    if (_i / CURVE_KINDS % 2)
        add_random_stretch(&random, &curve, &arena);
    const Kernels *set;
    for (unsigned index = 0; (set = kernels_at(index)) != &portable_kernels; index++)
        for (uint32_t i = 0; i < curve.count; i++)
            for (uint32_t j = i + 1; j < curve.count; j++)
                compare(set, &curve, i, j);
    arena_finish(&arena);
}
END_TEST

START_TEST(the_portable_set_comes_last) {
    unsigned count = 0;
    while (kernels_at(count))
        count++;
    ck_assert_ptr_eq(kernels_at(count - 1), &portable_kernels);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, every_set_gives_the_same_bits, 0, 4 * CURVE_KINDS);
    tcase_add_test(tests, the_portable_set_comes_last);
}
