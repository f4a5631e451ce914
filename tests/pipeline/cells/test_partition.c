#include "base/random.h"
#include "pipeline/cells/partition.h"
#include "support/suite.h"

enum { PATHS = 300, LENGTH_OF_PATH = 7, VERTICES = PATHS * LENGTH_OF_PATH, CAPACITY = 100 };

/* Of the lattice that the points lie on: the coarser, the more of them are on a cell's edge. */
static const uint32_t widths[] = {1, 2, 5, 30, 1000000};

static Point random_point(Random *random, uint32_t width) {
    return (Point){random_below(random, width), random_below(random, width)};
}

/* Gives the same paths in batches of `batch` paths. */
static Partition random_layout(uint32_t width, size_t batch, Point *points) {
    Random random = {width};
    Path paths[PATHS];
    for (uint32_t v = 0; v < VERTICES; v++)
        points[v] = random_point(&random, width);
    for (uint32_t k = 0; k < PATHS; k++)
        paths[k] = (Path){k * LENGTH_OF_PATH, LENGTH_OF_PATH, k, PATH_LINE};
    VertexSample sample = {0};
    for (size_t first = 0; first < PATHS; first += batch) {
        const Shapes shapes = {.points = {.items = points, .count = VERTICES},
                               .paths = {.items = paths + first, .count = batch}};
        ck_assert_ok(sample_add(&sample, &shapes));
    }
    Partition partition = {0};
    ck_assert_ok(partition_make(&partition, &sample, CAPACITY));
    free(sample.points.items);
    return partition;
}

START_TEST(each_point_is_in_one_cell_and_found_there) {
    Point points[VERTICES];
    Partition partition = random_layout(widths[_i], PATHS, points);
    for (uint32_t v = 0; v < VERTICES; v++)
        for (uint32_t cell = 0; cell < partition.cells.count; cell++)
            EXPECT(cell_holds(&partition.cells.items[cell], points[v]) ==
                       (partition_find(&partition, points[v]) == cell),
                   "vertex %u, cell %u", v, cell);
    partition_finish(&partition);
}
END_TEST

START_TEST(cells_do_not_depend_on_the_batches) {
    Point points[VERTICES];
    Partition whole = random_layout(widths[_i], PATHS, points);
    Partition parted = random_layout(widths[_i], 3, points);
    ck_assert_uint_eq(whole.cells.count, parted.cells.count);
    ck_assert_mem_eq(whole.cells.items, parted.cells.items, whole.cells.count * sizeof(Box));
    partition_finish(&whole);
    partition_finish(&parted);
}
END_TEST

START_TEST(cells_are_as_few_and_as_light_as_the_capacity_asks) {
    enum { CELLS = PATHS * (LENGTH_OF_PATH + PATH_WEIGHT) / CAPACITY };
    Point points[VERTICES];
    Partition partition = random_layout(1000000, PATHS, points);
    ck_assert_uint_ge(partition.cells.count, CELLS);
    ck_assert_uint_le(partition.cells.count, 2 * (size_t)CELLS);
    unsigned held[2 * CELLS] = {0};
    for (uint32_t v = 0; v < VERTICES; v++)
        EXPECT(++held[partition_find(&partition, points[v])] <= CAPACITY, "vertex %u", v);
    partition_finish(&partition);
}
END_TEST

START_TEST(a_trace_has_the_cell_of_every_point_of_the_segment) {
    enum { STEPS = 256 }; /* a power of two, so the points are exact */
    Point points[VERTICES];
    Partition partition = random_layout(widths[_i], PATHS, points);
    CellList found = {0};
    for (uint32_t v = 1; v < 500; v++) {
        const Point from = points[v - 1], to = points[v];
        ck_assert_ok(partition_trace(&partition, from, to, &found));
        for (int step = 0; step <= STEPS; step++) {
            const uint32_t cell =
                partition_find(&partition, (Point){from.x + (to.x - from.x) * step / STEPS,
                                                   from.y + (to.y - from.y) * step / STEPS});
            unsigned times = 0;
            for (size_t k = 0; k < found.count; k++)
                times += found.items[k] == cell;
            EXPECT(times == 1, "segment %u has cell %u %u times", v, cell, times);
        }
    }
    free(found.items);
    partition_finish(&partition);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, each_point_is_in_one_cell_and_found_there, 0, LENGTH(widths));
    tcase_add_loop_test(tests, cells_do_not_depend_on_the_batches, 0, LENGTH(widths));
    tcase_add_test(tests, cells_are_as_few_and_as_light_as_the_capacity_asks);
    tcase_add_loop_test(tests, a_trace_has_the_cell_of_every_point_of_the_segment, 0,
                        LENGTH(widths));
}
