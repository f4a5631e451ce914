#include "base/memory.h"
#include "base/pool.h"
#include "base/random.h"
#include "base/sort.h"
#include "geom/predicates.h"
#include "support/suite.h"

START_TEST(orientation_agrees_with_integer_arithmetic) {
    Random random = {1};
    for (int round = 0; round < 20000; round++) {
        /* Nearly collinear points whose products need more than 53 bits. */
        const int64_t dx = random_below(&random, 1 << 30), dy = random_below(&random, 1 << 30);
        int64_t x[3], y[3];
        Point p[3];
        for (int k = 0; k < 3; k++) {
            const int64_t step = random_below(&random, 1 << 20);
            x[k] = step * dx + random_below(&random, 2);
            y[k] = step * dy + random_below(&random, 2);
            p[k] = (Point){(double)x[k], (double)y[k]};
        }
        const __int128 area =
            (__int128)(x[1] - x[0]) * (y[2] - y[0]) - (__int128)(y[1] - y[0]) * (x[2] - x[0]);
        const int sign = (area > 0) - (area < 0);
        EXPECT(orientation(p[0], p[1], p[2]) == sign, "round %d", round);
        EXPECT(orientation_exact(p[0], p[1], p[2]) == sign, "round %d", round);
    }
}
END_TEST

START_TEST(sorting_is_ordered_and_stable) {
    Random random = {2};
    Arena arena = {0};
    const uint32_t count = 1U << (3 * _i);
    Keyed *items = TAKE(&arena, Keyed, count);
    double *values = TAKE(&arena, double, count);
    for (uint32_t i = 0; i < count; i++) {
        values[i] = (random_below(&random, 2000) - 1000.0) / 7;
        items[i] = (Keyed){key_of_double(values[i]), i};
    }
    Pool *pool;
    ck_assert_ok(pool_create(3, NULL, &pool));
    ck_assert_ok(sort_keyed_parallel(items, count, pool_main_worker(pool)));
    pool_destroy(pool);
    ck_assert_uint_lt(items[0].index, count);
    for (uint32_t i = 1; i < count; i++) {
        const uint32_t a = items[i - 1].index, b = items[i].index;
        EXPECT(values[a] < values[b] || (values[a] == values[b] && a < b), "at %u", i);
    }
    arena_finish(&arena);
}
END_TEST

START_TEST(cells_with_consecutive_keys_are_neighbours) {
    enum { SIDE = 256 };
    static int cells[SIDE * SIDE];
    for (int cell = 0; cell < SIDE * SIDE; cell++)
        cells[key_of_cell((uint32_t)cell / SIDE, (uint32_t)cell % SIDE, 8)] = cell;
    for (int key = 1; key < SIDE * SIDE; key++) {
        const int a = cells[key - 1], b = cells[key];
        EXPECT(abs(a / SIDE - b / SIDE) + abs(a % SIDE - b % SIDE) == 1, "at %d", key);
    }
}
END_TEST

START_TEST(an_arena_reuses_what_was_released) {
    Arena arena = {0};
    const ArenaMark mark = arena_mark(&arena);
    const char *first = TAKE(&arena, char, 100);
    ck_assert_ptr_nonnull(TAKE(&arena, char, 1 << 22));
    arena_release(&arena, mark);
    ck_assert_ptr_eq(TAKE(&arena, char, 7), first);
    ck_assert_ptr_null(TAKE(&arena, double, SIZE_MAX / 4));
    ck_assert_ptr_null(NEW(double, SIZE_MAX / 4));
    arena_finish(&arena);
}
END_TEST

static zl_status add_indices(void *context, size_t first, size_t end, Worker *worker) {
    (void)worker;
    for (size_t i = first; i < end; i++)
        atomic_fetch_add((atomic_size_t *)context, i);
    return first > 1000 ? ZL_FAILED : ZL_OK;
}

static zl_status add_in_inner_loops(void *context, size_t first, size_t end, Worker *worker) {
    for (size_t i = first; i < end; i++)
        TRY(parallel_for(worker, 100, 7, add_indices, context));
    return ZL_OK;
}

START_TEST(nested_loops_visit_each_item_once_and_stop_on_failure) {
    atomic_bool cancel = false;
    atomic_size_t sum = 0;
    Pool *pool = NULL;
    ck_assert_ok(pool_create(_i, &cancel, &pool));
    ck_assert_ok(parallel_for(pool_main_worker(pool), 200, 3, add_in_inner_loops, &sum));
    ck_assert_uint_eq(sum, (size_t)200 * 4950);
    ck_assert_int_eq(parallel_for(pool_main_worker(pool), 5000, 10, add_indices, &sum), ZL_FAILED);
    cancel = true;
    ck_assert_int_eq(parallel_for(pool_main_worker(pool), 10, 1, add_indices, &sum), ZL_CANCELLED);
    pool_destroy(pool);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_test(tests, orientation_agrees_with_integer_arithmetic);
    tcase_add_loop_test(tests, sorting_is_ordered_and_stable, 0, 6);
    tcase_add_test(tests, cells_with_consecutive_keys_are_neighbours);
    tcase_add_test(tests, an_arena_reuses_what_was_released);
    tcase_add_loop_test(tests, nested_loops_visit_each_item_once_and_stop_on_failure, 1, 5);
}
