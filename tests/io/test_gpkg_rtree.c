#include "io/write/gpkg_rtree.h"

#include "base/random.h"
#include "io/sql.h"
#include "support/suite.h"

/* Boxes and the length of a run: around a full root, a full second level, and whole runs. */
static const size_t sizes[][2] = {{0, 100},     {1, 100},     {51, 100},   {52, 100}, {100, 100},
                                  {2601, 9999}, {2602, 9999}, {5000, 300}, {90, 1}};

static Box random_box(Random *random) {
    const Point corner = {5e5 + random_unit(random) * 1e3, -random_unit(random) * 1e3};
    return box_of(
        corner, (Point){corner.x + random_unit(random) * 90, corner.y + random_unit(random) * 90});
}

static void expect_sound(sqlite3 *database) {
    sqlite3_stmt *check;
    ck_assert_int_eq(sql_prepare(database, &check, "SELECT rtreecheck('a \"b')"), SQLITE_OK);
    ck_assert_int_eq(sqlite3_step(check), SQLITE_ROW);
    ck_assert_str_eq((const char *)sqlite3_column_text(check, 0), "ok");
    sqlite3_finalize(check);
}

/* A corner is found only if the box was rounded outwards. */
static void expect_found(sqlite3 *database, const Box *boxes, size_t count) {
    sqlite3_stmt *query;
    ck_assert_int_eq(
        sql_prepare(
            database, &query,
            "SELECT id FROM \"a \"\"b\" WHERE x0 <= ?1 AND x1 >= ?1 AND y0 <= ?2 AND y1 >= ?2"),
        SQLITE_OK);
    for (size_t i = 0; i < count; i += 1 + count / 100) {
        const Point corner = i % 2 ? boxes[i].low : boxes[i].high;
        size_t expected = 0, found = 0;
        for (size_t other = 0; other < count; other++)
            expected += box_holds(boxes[other], corner);
        sqlite3_bind_double(query, 1, corner.x);
        sqlite3_bind_double(query, 2, corner.y);
        while (sqlite3_step(query) == SQLITE_ROW)
            found += box_holds(boxes[sqlite3_column_int64(query, 0)], corner);
        sqlite3_reset(query);
        EXPECT(found == expected, "box %zu: %zu of %zu", i, found, expected);
    }
    sqlite3_finalize(query);
}

START_TEST(a_packed_tree_is_sound_finds_every_box_and_can_be_edited) {
    const size_t count = sizes[_i][0];
    sqlite3 *database;
    ck_assert_int_eq(sqlite3_open(":memory:", &database), SQLITE_OK);
    ck_assert_int_eq(
        sql_run(database, "CREATE VIRTUAL TABLE \"a \"\"b\" USING rtree(id, x0, x1, y0, y1)"),
        SQLITE_OK);
    Random random = {count};
    Box *boxes = NEW(Box, count);
    GpkgRtree tree = {database, "a \"b", .run = sizes[_i][1]};
    for (size_t i = 0; i < count; i++) {
        boxes[i] = random_box(&random);
        EXPECT(gpkg_rtree_add(&tree, (int64_t)i, boxes[i]) == SQLITE_OK, "box %zu", i);
    }
    ck_assert_int_eq(gpkg_rtree_complete(&tree), SQLITE_OK);
    gpkg_rtree_finish(&tree);
    expect_sound(database);
    expect_found(database, boxes, count);

    ck_assert_int_eq(sql_run(database, "DELETE FROM \"a \"\"b\" WHERE id %% 7 = 0; INSERT INTO \"a "
                                       "\"\"b\" VALUES (-5, 0, 1, 0, 1)"),
                     SQLITE_OK);
    expect_sound(database);
    free(boxes);
    sqlite3_close(database);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, a_packed_tree_is_sound_finds_every_box_and_can_be_edited, 0,
                        LENGTH(sizes));
}
