/*
 * Random maps lose vertices at random. The oracle knows which, and asks GEOS about every feature
 * and every pair of features whole.
 */
#include "base/random.h"
#include "support/suite.h"
#include "verify/geos_shapes.h"
#include "verify/verify.h"

enum { SIDE = 4, CELLS = SIDE * SIDE, FEATURES = 3 * CELLS, EDGE = 4, MOST = 4 * EDGE + 1 };

#define TOLERANCE 1.5

typedef struct Map {
    Random random;
    uint64_t salt;
    Shapes source, level;
    uint32_t beyond;
    double max_error;
} Map;

static void add_path(Shapes *shapes, PathKind kind, const Point *points, uint32_t count) {
    const Path path = {(uint32_t)shapes->points.count, count, shapes->feature_count++, kind};
    EXPECT(LIST_PUSH(&shapes->paths, path), "no memory");
    for (uint32_t v = 0; v < count; v++)
        EXPECT(LIST_PUSH(&shapes->points, points[v]), "no memory");
}

static double to_segment(Point p, Point a, Point b) {
    const double dx = b.x - a.x, dy = b.y - a.y;
    const double t = fmax(0, fmin(1, ((p.x - a.x) * dx + (p.y - a.y) * dy) / (dx * dx + dy * dy)));
    return hypot(a.x + t * dx - p.x, a.y + t * dy - p.y);
}

/* The level's path keeps the ends and every `fixed`th vertex, and may be turned and reversed. */
static void add_feature(Map *map, PathKind kind, const Point *points, uint32_t count,
                        uint32_t fixed) {
    add_path(&map->source, kind, points, count);
    Point kept[MOST] = {points[0]}, turned[MOST];
    uint32_t kept_count = 1;
    for (uint32_t v = 1, last = 0; v < count; v++) {
        if (v % fixed != 0 && v + 1 < count && random_below(&map->random, 3) == 0)
            continue;
        for (uint32_t gone = last + 1; gone < v; gone++) {
            const double error = to_segment(points[gone], points[last], points[v]);
            map->max_error = fmax(map->max_error, error);
            map->beyond += error > TOLERANCE * (1 + TOLERANCE_SLACK);
        }
        kept[kept_count++] = points[last = v];
    }
    const bool reversed = random_below(&map->random, 2),
               ring = kind == PATH_SHELL && kept_count > 1;
    const uint32_t turn = ring ? random_below(&map->random, kept_count) : 0;
    for (uint32_t v = 0; v < kept_count; v++)
        turned[reversed ? kept_count - 1 - v : v] = kept[ring ? (v + turn) % (kept_count - 1) : v];
    add_path(&map->level, kind, turned, kept_count);
}

/* The same for both cells along an edge, and whole numbers, so that there are exact ties. */
static Point border_point(const Map *map, uint32_t column, uint32_t row) {
    const double off = (double)(scramble(map->salt + UINT64_C(1000) * column + row) % 5) - 2;
    return (Point){3.0 * column + (row % EDGE ? off : 0), 3.0 * row + (column % EDGE ? off : 0)};
}

static void add_cell(Map *map, uint32_t column, uint32_t row) {
    Point ring[MOST], small[MOST];
    for (uint32_t v = 0; v < MOST; v++) {
        ring[v] = border_point(map, column, row);
        column += (v / EDGE == 0) - (v / EDGE == 2);
        row += (v / EDGE == 1) - (v / EDGE == 3);
    }
    add_feature(map, PATH_SHELL, ring, MOST, EDGE);

    /* Away from the cells, lines with islands beside them. */
    for (uint32_t v = 0; v < 9; v++)
        small[v] = (Point){100 + 3.0 * column + v, row + 4 * random_unit(&map->random)};
    add_feature(map, PATH_LINE, small, 9, MOST);
    const Point centre = {small[4].x + random_unit(&map->random), small[4].y};
    for (uint32_t v = 0; v < 7; v++)
        small[v] = (Point){centre.x + 0.1 * cos(v % 6), centre.y + 0.1 * sin(v % 6)};
    add_feature(map, PATH_SHELL, small, 7, 2);
}

static bool collide(GEOSContextHandle_t geos, const GEOSGeometry *a, const GEOSGeometry *b) {
    if (GEOSGeom_getDimensions_r(geos, a) == 2 && GEOSGeom_getDimensions_r(geos, b) == 2)
        return GEOSRelatePattern_r(geos, a, b, "T********");
    return GEOSIntersects_r(geos, a, b);
}

static void count_slowly(const ShapeIndex *source, const ShapeIndex *level,
                         uint32_t counts[FLAW_KINDS]) {
    GEOSContextHandle_t geos = GEOS_init_r();
    GEOSGeometry *before[FEATURES], *after[FEATURES];
    bool valid[FEATURES];
    for (uint32_t f = 0; f < FEATURES; f++) {
        before[f] = geos_of_part(geos, source, f);
        after[f] = geos_of_part(geos, level, f);
        valid[f] = GEOSisValid_r(geos, before[f]) && GEOSisValid_r(geos, after[f]);
        counts[FLAW_INVALID] += GEOSisValid_r(geos, before[f]) && !GEOSisValid_r(geos, after[f]);
        for (uint32_t g = 0; g < f; g++)
            counts[FLAW_COLLISIONS] += valid[f] && valid[g] && collide(geos, after[f], after[g]) &&
                                       !collide(geos, before[f], before[g]);
    }
    for (uint32_t f = 0; f < FEATURES; f++) {
        GEOSGeom_destroy_r(geos, before[f]);
        GEOSGeom_destroy_r(geos, after[f]);
    }
    GEOS_finish_r(geos);
}

START_TEST(errors_validity_and_collisions_agree_with_brute_force) {
    Map map = {.random = {_i}, .salt = scramble(_i)};
    for (uint32_t cell = 0; cell < CELLS; cell++)
        add_cell(&map, cell % SIDE * EDGE, cell / SIDE * EDGE);
    uint32_t partner[FEATURES], found[FLAW_KINDS] = {0}, expected[FLAW_KINDS] = {0};
    for (uint32_t f = 0; f < FEATURES; f++)
        partner[f] = f;
    Pool *pool;
    DistanceMeter *distance_meter;
    ShapeIndex source;
    ck_assert_ok(pool_create(1 + _i % 3, NULL, &pool));
    ck_assert_ok(distance_meter_create(NULL, NULL, 3, &distance_meter, NULL));
    ck_assert_ok(shape_index_init(&source, &map.source, &pool_main_worker(pool)->arena));
    const VerifyInput input = {.source = &source,
                               .validity = (uint8_t[FEATURES]){0},
                               .level = &map.level,
                               .partner = partner,
                               .distance_meter = distance_meter,
                               .tolerance = TOLERANCE};
    MatchedLevel matched = {0};
    VerifyResult result = {0};
    ck_assert_ok(verify_level(&input, pool_main_worker(pool), &matched, &result));
    for (size_t i = 0; i < result.flaws.count; i++)
        found[result.flaws.items[i].kind] += result.flaws.items[i].count;

    count_slowly(&source, &matched.index, expected);
    ck_assert_uint_gt(expected[FLAW_COLLISIONS], 0);
    ck_assert_uint_eq(found[FLAW_COLLISIONS], expected[FLAW_COLLISIONS]);
    ck_assert_uint_eq(found[FLAW_INVALID], expected[FLAW_INVALID]);
    ck_assert_uint_eq(found[FLAW_BEYOND], map.beyond);
    ck_assert_uint_eq(found[FLAW_MOVED] + found[FLAW_PARTS], 0);
    ck_assert_double_eq_tol(result.max_error, map.max_error, 1e-9);

    free(result.flaws.items);
    matched_level_finish(&matched);
    shape_index_finish(&source);
    distance_meter_destroy(distance_meter);
    pool_destroy(pool);
    shapes_finish(&map.source);
    shapes_finish(&map.level);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, errors_validity_and_collisions_agree_with_brute_force, 0, 60);
}
