/* The search along a strip against a plain scan with exact orientations. */
#include "support/suite.h"

#include "base/memory.h"
#include "base/random.h"
#include "geom/predicates.h"
#include "geom/strip.h"

enum { POINTS = 600, SIDE = 40 };

static bool triangle_holds(const Point *corners, Point p) {
    int left = 0, right = 0;
    for (int k = 0; k < 3; k++) {
        if (on_segment(corners[k], corners[(k + 1) % 3], p))
            return true;
        left += orientation(corners[k], corners[(k + 1) % 3], p) > 0;
        right += orientation(corners[k], corners[(k + 1) % 3], p) < 0;
    }
    return left == 3 || right == 3;
}

/* Lattices far from the origin and beyond the range of floats, on which many points are ties. */
START_TEST(a_strip_search_misses_nothing_in_a_triangle) {
    static const double steps[] = {1, 0.1, 1e-3, 1e-42, 1e37, 1e120};
    static const double offsets[] = {0, 5e6, 2e7, 0, 0, 0};
    Random random = {(uint64_t)_i};
    Point points[POINTS];
    RTree tree;
    ck_assert_ok(rtree_init(&tree, POINTS, (Point){0, 0}));
    for (uint32_t k = 0; k < POINTS; k++) {
        points[k].x = offsets[_i] + steps[_i] * random_below(&random, SIDE);
        points[k].y = steps[_i] * random_below(&random, SIDE) - offsets[_i];
        rtree_set(&tree, k, (Box){points[k], points[k]});
    }
    rtree_refit(&tree);
    size_t inside = 0, found = 0;
    for (int turn = 0; turn < 200; turn++) {
        Point corners[3];
        for (int k = 0; k < 3; k++)
            corners[k] = points[random_below(&random, POINTS)];
        bool seen[POINTS] = {false};
        StripSearch search;
        strip_search_start(&search, &tree, corners, 3, corners[1]);
        for (uint32_t leaf; strip_search_next(&search, &leaf); found++) {
            EXPECT(!seen[leaf], "found %u twice", leaf);
            seen[leaf] = true;
        }
        for (uint32_t k = 0; k < POINTS; k++) {
            const bool holds = triangle_holds(corners, points[k]);
            EXPECT(seen[k] || !holds, "missed %u in turn %d", k, turn);
            inside += holds;
        }
    }
    /* A search by the box alone finds more than three times what is inside. */
    if (_i == 0)
        ck_assert_uint_lt(found, 5 * inside / 2);
    free(tree.nodes);
}

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, a_strip_search_misses_nothing_in_a_triangle, 0, 6);
}
