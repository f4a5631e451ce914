#include "base/random.h"
#include "support/suite.h"
#include "verify/box_index.h"

enum { MOST = 700 };

static const uint32_t counts[] = {0, 1, 2, 8, 9, 64, 65, 511, MOST};

/* On a coarse grid, so that boxes often just touch or have no area. */
static Box random_box(Random *random) {
    const Point corner = {random_below(random, 40), random_below(random, 40)};
    return (Box){corner, {corner.x + random_below(random, 5), corner.y + random_below(random, 5)}};
}

START_TEST(a_search_finds_each_box_that_meets_it_once) {
    Random random = {_i};
    Box boxes[MOST];
    for (uint32_t i = 0; i < counts[_i]; i++)
        boxes[i] = random_box(&random);
    Arena scratch = {0};
    BoxIndex tree;
    ck_assert_ok(box_index_build(&tree, boxes, counts[_i], &scratch));
    for (int round = 0; round < 200; round++) {
        unsigned found[MOST] = {0};
        BoxSearch search = box_search(&tree, random_box(&random));
        for (uint32_t item; box_search_next(&search, &item);)
            found[item]++;
        for (uint32_t i = 0; i < counts[_i]; i++)
            EXPECT(found[i] == box_meets(boxes[i], search.box), "box %u: %u times", i, found[i]);
    }
    box_index_finish(&tree);
    arena_finish(&scratch);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, a_search_finds_each_box_that_meets_it_once, 0,
                        sizeof counts / sizeof *counts);
}
