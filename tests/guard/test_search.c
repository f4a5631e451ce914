/* The tree and the lens against plain scans. */
#include "support/suite.h"

#include "base/memory.h"
#include "base/random.h"
#include "geom/rtree.h"
#include "guard/lens.h"

enum { MOST_BOXES = 700, MOST_CHAIN = 60, POINTS = 30 };

/* Whole numbers, so that single precision is exact and ties are common. */
static Point random_point(Random *random, uint32_t size) {
    const double x = random_below(random, size);
    return (Point){x, random_below(random, size)};
}

static Box random_box(Random *random) {
    const Point corner = random_point(random, 100), size = random_point(random, 20);
    return (Box){corner, {corner.x + size.x, corner.y + size.y}};
}

START_TEST(a_search_finds_the_boxes_that_meet) {
    Random random = {(uint64_t)_i};
    const uint32_t count = _i < 10 ? (uint32_t)_i : random_below(&random, MOST_BOXES);
    Box boxes[MOST_BOXES];
    RTree tree;
    ck_assert_ok(rtree_init(&tree, count, (Point){50, 50}));
    for (uint32_t leaf = 0; leaf < count; leaf++)
        rtree_set(&tree, leaf, boxes[leaf] = leaf % 7 == 6 ? EMPTY_BOX : random_box(&random));
    rtree_refit(&tree);
    for (int turn = 0; turn < 50; turn++) {
        if (count) {
            const uint32_t moved = random_below(&random, count);
            rtree_set(&tree, moved, boxes[moved] = random_box(&random));
            rtree_refit_leaf(&tree, moved);
            const uint32_t grown = random_below(&random, count);
            const Point point = random_point(&random, 140);
            boxes[grown] = box_with(boxes[grown], point);
            rtree_widen(&tree, grown, point);
        }
        const Box wanted = random_box(&random);
        RTreeSearch search;
        search_start(&search, &tree, wanted);
        uint32_t found;
        for (uint32_t leaf = count; leaf-- > 0;)
            if (box_meets(boxes[leaf], wanted))
                EXPECT(search_next(&search, &found) && found == leaf, "missed %u", leaf);
        EXPECT(!search_next(&search, &found), "found %u too", found);
    }
    free(tree.nodes);
}
END_TEST

/* Adds up the angles that the outline sweeps. */
static bool is_wound_round(const Point *chain, uint32_t count, Point p) {
    double angle = 0;
    for (uint32_t k = 0; k < count; k++) {
        const Point a = {chain[k].x - p.x, chain[k].y - p.y};
        const Point b = {chain[(k + 1) % count].x - p.x, chain[(k + 1) % count].y - p.y};
        angle += atan2(a.x * b.y - a.y * b.x, a.x * b.x + a.y * b.y);
    }
    return fabs(angle) > M_PI;
}

START_TEST(the_blocker_is_the_first_point_in_the_lens) {
    Random random = {(uint64_t)_i};
    for (int turn = 0; turn < 300; turn++) {
        const uint32_t count = 3 + random_below(&random, MOST_CHAIN - 3);
        Point chain[MOST_CHAIN], points[POINTS];
        for (uint32_t k = 0; k < count; k++) {
            const Point shake = random_point(&random, 6);
            chain[k] = (Point){k + shake.x, k + shake.y};
        }
        const Point *expected = NULL;
        for (int k = POINTS; k-- > 0;) {
            const double x = random_unit(&random) * (count + 5);
            points[k] = (Point){x, random_unit(&random) * (count + 5)};
            expected = is_wound_round(chain, count, points[k]) ? &points[k] : expected;
        }
        EXPECT(lens_blocker(chain, count, points, POINTS) == expected, "turn %d", turn);
    }
}
END_TEST

START_TEST(a_point_on_the_shortcut_blocks_it_but_its_ends_do_not) {
    const Point chain[] = {{0, 0}, {3, 5}, {6, 2}}, points[] = {{0, 0}, {6, 2}, {9, 3}, {3, 1}};
    ck_assert_ptr_eq(lens_blocker(chain, 3, points, LENGTH(points)), &points[3]);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, a_search_finds_the_boxes_that_meet, 0, 20);
    tcase_add_loop_test(tests, the_blocker_is_the_first_point_in_the_lens, 0, 4);
    tcase_add_test(tests, a_point_on_the_shortcut_blocks_it_but_its_ends_do_not);
}
