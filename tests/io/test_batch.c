/* A batch that is built in one go is the oracle for one that is appended from pieces. */
#include "io/batch.h"

#include "base/random.h"
#include "support/suite.h"

#include <string.h>

enum { FEATURES = 12, FIELDS = 2 };

static void add_feature(Batch *batch, uint64_t seed) {
    const uint64_t bits = scramble(seed);
    const double numbers[] = {(double)seed, 2, 3};
    const Point points[] = {{(double)seed, 1}, {2, 3}, {4, 5}};
    ck_assert_ok(batch_add_feature(batch, (int64_t)seed));
    ck_assert_ok(batch_add_value(
        batch, (Value){.kind = VALUE_REALS, .data = numbers, .size = sizeof numbers}));
    if (bits & 1)
        ck_assert_ok(batch_add_value(
            batch, (Value){.kind = VALUE_TEXT, .data = "abcdefg", .size = (bits >> 1) % 8}));
    if ((bits >> 4) % 4)
        ck_assert_ok(batch_add_simple(batch, wkbLineString, points,
                                      (bits >> 6) % 4 ? NULL : numbers,
                                      (bits >> 8) % 4 ? NULL : numbers, (bits >> 10) % 4));
}

#define EXPECT_SAME(list)                                                                          \
    ck_assert(joined.list.count == whole.list.count &&                                             \
              (!whole.list.count ||                                                                \
               !memcmp((const void *)joined.list.items, (const void *)whole.list.items,            \
                       whole.list.count * sizeof *whole.list.items)))

static void expect_same_feature(const Batch *a, const Batch *b, uint32_t feature) {
    const Record *one = &a->records.items[feature], *other = &b->records.items[feature];
    ck_assert(one->fid == other->fid && one->first_node == other->first_node &&
              one->first_path == other->first_path && one->has_z == other->has_z);
    for (size_t field = 0; field < FIELDS; field++) {
        const Value got = batch_value(a, feature, field), wanted = batch_value(b, feature, field);
        ck_assert(got.kind == wanted.kind);
        ck_assert(got.kind == VALUE_UNSET ||
                  (got.size == wanted.size && !memcmp(got.data, wanted.data, got.size)));
        ck_assert(got.kind != VALUE_REALS || (uintptr_t)got.data % sizeof(double) == 0);
    }
}

START_TEST(appended_pieces_equal_one_batch) {
    Batch whole = {0}, joined = {0}, piece = {0};
    for (uint64_t i = 0; i < FEATURES; i++) {
        const uint64_t seed = (uint64_t)_i * FEATURES + i;
        add_feature(&whole, seed);
        add_feature(&piece, seed);
        if (i + 1 == FEATURES || scramble(~seed) % 2) {
            ck_assert_ok(batch_append(&joined, &piece));
            batch_clear(&piece);
        }
    }
    ck_assert_uint_eq(joined.shapes.feature_count, FEATURES);
    EXPECT_SAME(shapes.points);
    EXPECT_SAME(shapes.z);
    EXPECT_SAME(shapes.m);
    EXPECT_SAME(shapes.paths);
    EXPECT_SAME(nodes);
    for (uint32_t feature = 0; feature < FEATURES; feature++)
        expect_same_feature(&joined, &whole, feature);
    batch_finish(&whole);
    batch_finish(&joined);
    batch_finish(&piece);
}

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, appended_pieces_equal_one_batch, 0, 20);
}
