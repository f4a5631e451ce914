/* Twins, arcs and intersections against comparisons of every pair. */
#include "support/suite.h"

#include "base/random.h"
#include "geom/predicates.h"
#include "topology/arc_graph.h"

/* Walks on a grid, each a feature, whose steps are at most `reach` long. */
static Shapes random_walks(Random *random, uint32_t lines, uint32_t steps, uint32_t size,
                           double reach, bool whole) {
    Shapes shapes = {.feature_count = lines};
    for (uint32_t line = 0; line < lines; line++) {
        const uint32_t count = 2 + random_below(random, steps);
        EXPECT(
            LIST_PUSH(&shapes.paths, (Path){(uint32_t)shapes.points.count, count, line, PATH_LINE}),
            "no memory");
        Point p = {random_below(random, size), 0};
        p.y = random_below(random, size);
        for (uint32_t k = 0; k < count; k++) {
            p.x += reach * random_unit(random);
            p.y += reach * (2 * random_unit(random) - 1);
            EXPECT(LIST_PUSH(&shapes.points, whole ? (Point){round(p.x), round(p.y)} : p),
                   "no memory");
        }
    }
    return shapes;
}

static void build(ArcGraph *graph, const Shapes *shapes, unsigned threads) {
    const TopologyInput scene = {.shapes = shapes,
                                 .scope = SCOPE_ALL,
                                 .half_turn = INFINITY,
                                 .layer_count = 1,
                                 .layer_ends = &shapes->feature_count};
    Pool *pool;
    ck_assert_ok(pool_create(threads, NULL, &pool));
    ck_assert_ok(arc_graph_build(graph, &scene, pool_main_worker(pool)));
    pool_destroy(pool);
}

enum { SIDE = 400, MARGIN = 100, WIDTH = SIDE + 2 * MARGIN };

/* Enough vertices for several parts and for the sort by all threads. */
START_TEST(vertices_are_twins_just_if_they_are_at_one_place) {
    Random random = {(uint64_t)_i};
    Shapes shapes = random_walks(&random, 3000, 30, SIDE, 3, true);
    ArcGraph graph = {0};
    build(&graph, &shapes, 1 + 2 * (unsigned)_i);
    uint32_t *ids = NEW_ZEROED(uint32_t, (size_t)WIDTH * WIDTH);
    EXPECT(ids, "no memory");
    for (uint32_t v = 0; v < shapes.points.count; v++) {
        const Point p = shapes.points.items[v];
        uint32_t *id = &ids[(size_t)(p.x + MARGIN) * WIDTH + (size_t)(p.y + MARGIN)];
        *id = *id ? *id : graph.twin[v] + 1;
        EXPECT(graph.twin[v] == *id - 1 && point_equal(shapes.points.items[*id - 1], p),
               "vertex %u", v);
    }
    free(ids);
    arc_graph_finish(&graph);
    shapes_finish(&shapes);
}
END_TEST

static bool segments_cross(const Point *a, const Point *b) {
    return orientation(a[0], a[1], b[0]) * orientation(a[0], a[1], b[1]) < 0 &&
           orientation(b[0], b[1], a[0]) * orientation(b[0], b[1], a[1]) < 0;
}

START_TEST(every_crossing_is_found_once) {
    Random random = {(uint64_t)_i};
    Shapes shapes = random_walks(&random, 1 + 6 * (uint32_t)_i, 70, 60, 4, false);
    ArcGraph graph = {0};
    build(&graph, &shapes, 2);
    const Path *paths = shapes.paths.items;
    uint64_t crossings = 0;
    for (const Path *a = paths; a < paths + shapes.paths.count; a++)
        for (const Path *b = paths; b < a; b++)
            for (uint32_t i = a->first; i + 1 < a->first + a->count; i++)
                for (uint32_t j = b->first; j + 1 < b->first + b->count; j++)
                    crossings += segments_cross(shapes.points.items + i, shapes.points.items + j);
    ck_assert_uint_eq(graph.findings->crossings, crossings);
    ck_assert_uint_eq(graph.findings->arcs, shapes.paths.count);
    arc_graph_finish(&graph);
    shapes_finish(&shapes);
}
END_TEST

START_TEST(the_kept_slots_of_a_chunk_are_those_above_the_level) {
    Random random = {1};
    uint8_t depth[CHUNK + 1];
    for (int turn = 0; turn < 2000; turn++) {
        const uint32_t last = turn % 2 ? CHUNK : random_below(&random, CHUNK);
        const unsigned level = random_below(&random, ZL_MAX_LEVELS);
        unsigned expected = 0;
        for (uint32_t k = 0; k <= CHUNK; k++) {
            depth[k] = (uint8_t)random_below(&random, ZL_MAX_LEVELS + 1);
            expected |= (unsigned)(k <= last && depth[k] > level) << k;
        }
        EXPECT(chunk_kept((Chunk){0, 0}, last, depth, level) == expected, "turn %d", turn);
    }
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, vertices_are_twins_just_if_they_are_at_one_place, 0, 2);
    tcase_add_loop_test(tests, every_crossing_is_found_once, 0, 10);
    tcase_add_test(tests, the_kept_slots_of_a_chunk_are_those_above_the_level);
}
