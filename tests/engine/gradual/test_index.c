#include "base/memory.h"
#include "base/random.h"
#include "engine/gradual/index.h"
#include "support/suite.h"

enum { SIZES = 4 };

static uint32_t *take(uint32_t count) {
    uint32_t *items = NEW_ZEROED(uint32_t, count);
    EXPECT(items, "out of memory");
    return items;
}

static void check_extraction(const uint32_t *rank, uint32_t count, Random *random) {
    IndexNode *nodes = NEW(IndexNode, count);
    EXPECT(nodes, "out of memory");
    const RankIndex index = index_build(rank, count, nodes);
    uint32_t sizes[SIZES], *vertices[SIZES];
    const size_t size_count = random_below(random, SIZES + 1);
    for (size_t s = 0; s < size_count; s++) {
        sizes[s] = 2 + random_below(random, count - 1);
        vertices[s] = take(sizes[s]);
    }
    index_extract(&index, sizes, size_count, vertices);
    for (size_t s = 0; s < size_count; s++) {
        uint32_t found = 0;
        for (uint32_t v = 0; v < count; v++)
            if (v == 0 || v == count - 1 || rank[v] > count - sizes[s])
                EXPECT(vertices[s][found++] == v, "%u of %u lack %u", sizes[s], count, v);
        EXPECT(found == sizes[s], "%u vertices for %u", found, sizes[s]);
        free(vertices[s]);
    }
    free(nodes);
}

START_TEST(extraction_equals_a_filter) {
    Random random = {1};
    for (uint32_t round = 0; round < 3000; round++) {
        const uint32_t count = 2 + round % 60;
        uint32_t *rank = take(count);
        for (uint32_t v = 1; v + 1 < count; v++) {
            const uint32_t other = 1 + random_below(&random, v);
            rank[v] = rank[other];
            rank[other] = v;
        }
        check_extraction(rank, count, &random);
        free(rank);
    }
}
END_TEST

START_TEST(a_tree_may_be_as_deep_as_the_curve_is_long) {
    enum { COUNT = 500000 };
    Random random = {2};
    uint32_t *rank = take(COUNT);
    for (uint32_t round = 0; round < 6; round++) {
        for (uint32_t v = 0; v < COUNT; v++)
            rank[v] = round % 2 ? v : COUNT - 1 - v;
        check_extraction(rank, COUNT, &random);
    }
    free(rank);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_test(tests, extraction_equals_a_filter);
    tcase_add_test(tests, a_tree_may_be_as_deep_as_the_curve_is_long);
}
