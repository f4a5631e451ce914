/* Snap rounding on coarse grids, judged by GEOS. */
#include "generalize/round.h"
#include "geom/shapes_build.h"
#include "support/scenes.h"
#include "support/suite.h"

static const double scales[] = {0.25, 0.5, 1, 1.7, 4};

static GEOSGeometry *feature_of(GEOSContextHandle_t geos, const Shapes *shapes, uint32_t feature) {
    return geometry_of(geos, &(LevelView){shapes, NULL, 0}, feature);
}

static Shapes rounded_copy(const Shapes *source, double scale, uint8_t *repaired) {
    Shapes copy = {0};
    Worker worker = {0};
    ck_assert_ok(shapes_append(&copy, source, 0));
    ck_assert_ok(snap_round(&copy, (CoordinateGrid){.scale = scale}, false, repaired, &worker));
    arena_finish(&worker.arena);
    /* In cells the coordinates are whole, so that GEOS's areas are exact. */
    for (size_t v = 0; v < copy.points.count; v++) {
        const Point cells = grid_to_cells((CoordinateGrid){.scale = scale}, copy.points.items[v]);
        copy.points.items[v] = (Point){round(cells.x), round(cells.y)};
        EXPECT(fabs(cells.x - round(cells.x)) + fabs(cells.y - round(cells.y)) < 1e-9, "off grid");
    }
    return copy;
}

static double area_of(GEOSContextHandle_t geos, const GEOSGeometry *geometry) {
    double area = 0;
    ck_assert(GEOSArea_r(geos, geometry, &area));
    return area;
}

/* Checks that each feature is valid and that none overlap, and returns their union. */
static GEOSGeometry *checked_union(GEOSContextHandle_t geos, const Shapes *shapes) {
    GEOSGeometry *all = GEOSGeom_createEmptyPolygon_r(geos);
    double sum = 0;
    for (uint32_t feature = 0; feature < shapes->feature_count; feature++) {
        GEOSGeometry *own = feature_of(geos, shapes, feature);
        EXPECT(GEOSisValid_r(geos, own) == 1, "feature %u is invalid", feature);
        if (GEOSGeom_getDimensions_r(geos, own) == 2) {
            sum += area_of(geos, own);
            GEOSGeometry *more = GEOSUnion_r(geos, all, own);
            GEOSGeom_destroy_r(geos, all);
            all = more;
        }
        GEOSGeom_destroy_r(geos, own);
    }
    ck_assert_double_eq_tol(area_of(geos, all), sum, 1e-6);
    return all;
}

START_TEST(a_coverage_stays_valid_without_gaps_or_overlaps) {
    GEOSContextHandle_t geos = GEOS_init_r();
    for (uint64_t seed = 0; seed < 20; seed++) {
        Shapes source = random_layer(geos, &(Random){seed}, _i, 14);
        uint8_t *repaired = NEW_ZEROED(uint8_t, source.feature_count);
        Shapes rounded = rounded_copy(&source, scales[seed % LENGTH(scales)], repaired);
        GEOSGeometry *all = checked_union(geos, &rounded);
        if (_i != SCENE_ISLANDS) {
            ck_assert_int_eq(GEOSGeomTypeId_r(geos, all), GEOS_POLYGON);
            ck_assert_int_eq(GEOSGetNumInteriorRings_r(geos, all), 0);
        }
        for (uint32_t feature = 0; feature < source.feature_count; feature++)
            EXPECT(!(repaired[feature] & ROUNDING_REPAIRED), "feature %u was valid", feature);
        free(repaired);
        GEOSGeom_destroy_r(geos, all);
        shapes_finish(&rounded);
        shapes_finish(&source);
    }
    GEOS_finish_r(geos);
}

/* One feature of a few rings through random points, which cross and touch at will. */
static Shapes random_rings(Random *random, bool whole_numbers) {
    Shapes shapes = {.feature_count = 1};
    for (uint32_t ring = 0, rings = 1 + random_below(random, 4); ring < rings; ring++) {
        const uint32_t first = (uint32_t)shapes.points.count;
        for (uint32_t k = 0, count = 3 + random_below(random, 8); k < count; k++) {
            Point p = {24 * random_unit(random) - 12, 24 * random_unit(random) - 12};
            p = whole_numbers ? (Point){round(p.x), round(p.y)} : p;
            ck_assert(LIST_PUSH(&shapes.points, p));
        }
        ck_assert(shapes_copy_vertex(&shapes, &shapes, first));
        ck_assert(
            shapes_end_path(&shapes, 0, ring && random_below(random, 2) ? PATH_HOLE : PATH_SHELL));
    }
    return shapes;
}

/* By counting crossings, with each shell turned to add area and each hole to take it away. */
static int winding_number(const Shapes *shapes, Point p, double *distance) {
    int sum = 0;
    for (size_t k = 0; k < shapes->paths.count; k++) {
        const Path *ring = &shapes->paths.items[k];
        const int sign = (path_area(shapes, ring) < 0) == (ring->kind == PATH_SHELL) ? -1 : 1;
        for (uint32_t v = ring->first; v < path_last(ring); v++) {
            const Point a = point_minus(shapes->points.items[v], p);
            const Point b = point_minus(shapes->points.items[v + 1], p), way = point_minus(b, a);
            const double along =
                lesser(1, greater(0, -point_dot(a, way) / (point_dot(way, way) + 1e-30)));
            *distance = lesser(*distance, hypot(a.x + along * way.x, a.y + along * way.y));
            if ((a.y <= 0) != (b.y <= 0) && (point_cross(a, b) > 0) == (b.y > 0))
                sum += b.y > 0 ? sign : -sign;
        }
    }
    return sum;
}

START_TEST(tangled_rings_become_the_valid_area_that_they_wind_round) {
    GEOSContextHandle_t geos = GEOS_init_r();
    for (uint64_t seed = 0; seed < 1500; seed++) {
        Random random = {seed};
        const double scale = scales[seed % LENGTH(scales)];
        Shapes source = random_rings(&random, seed % 2),
               rounded = rounded_copy(&source, scale, NULL);
        GEOSGeometry *result = feature_of(geos, &rounded, 0);
        EXPECT(GEOSisValid_r(geos, result) == 1, "seed %d gives an invalid polygon", (int)seed);
        for (int k = 0; k < 30; k++) {
            const Point p = {24 * random_unit(&random) - 12, 24 * random_unit(&random) - 12};
            double distance = INFINITY, unused = 0;
            const bool inside = winding_number(&source, p, &distance) != 0;
            EXPECT(distance * scale <= M_SQRT1_2 ||
                       winding_number(&rounded, (Point){p.x * scale, p.y * scale}, &unused) ==
                           inside,
                   "seed %d changes a point far from the outline", (int)seed);
        }
        GEOSGeom_destroy_r(geos, result);
        shapes_finish(&rounded);
        shapes_finish(&source);
    }
    GEOS_finish_r(geos);
}

static bool crosses(const Point *a, const Point *b) {
    const Point u = point_minus(a[1], a[0]), v = point_minus(b[1], b[0]);
    return point_cross(u, point_minus(b[0], a[0])) * point_cross(u, point_minus(b[1], a[0])) < 0 &&
           point_cross(v, point_minus(a[0], b[0])) * point_cross(v, point_minus(a[1], b[0])) < 0;
}

START_TEST(close_lines_do_not_cross) {
    GEOSContextHandle_t geos = GEOS_init_r();
    for (uint64_t seed = 0; seed < 20; seed++) {
        Shapes source = random_layer(geos, &(Random){seed}, SCENE_CONTOURS, 14);
        Shapes rounded = rounded_copy(&source, scales[seed % LENGTH(scales)], NULL);
        const Path *paths = rounded.paths.items, *end = paths + rounded.paths.count;
        ck_assert_uint_gt(rounded.paths.count, 1);
        for (const Path *one = paths; one < end; one++)
            for (const Path *other = one; other < end; other++)
                for (uint32_t v = one->first; v < path_last(one); v++)
                    for (uint32_t w = other->first; w < path_last(other); w++)
                        EXPECT(!crosses(rounded.points.items + v, rounded.points.items + w),
                               "seed %d gives a crossing", (int)seed);
        shapes_finish(&rounded);
        shapes_finish(&source);
    }
    GEOS_finish_r(geos);
}

START_TEST(what_lies_on_the_grid_stays_as_it_is) {
    GEOSContextHandle_t geos = GEOS_init_r();
    Shapes source = shapes_of(
        geos, (const char *const[]){"MULTIPOLYGON(((20 9,29 9,29 0,20 9)),((9 0,0 0,0 9,9 9,9 0),"
                                    "(5 6,5 3,8 3,5 6),(2 2,1 1,2 1,2 2)))",
                                    "LINESTRING(40 0,45 7,41 9)", "POINT(50 50)", NULL});
    Shapes rounded = rounded_copy(&source, 1, NULL);
    ck_assert_uint_eq(rounded.paths.count, source.paths.count);
    ck_assert_mem_eq(rounded.paths.items, source.paths.items, source.paths.count * sizeof(Path));
    ck_assert_mem_eq(rounded.points.items, source.points.items,
                     source.points.count * sizeof(Point));
    shapes_finish(&rounded);
    shapes_finish(&source);
    GEOS_finish_r(geos);
}

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, a_coverage_stays_valid_without_gaps_or_overlaps, SCENE_CELLS,
                        SCENE_ISLANDS + 1);
    tcase_add_test(tests, tangled_rings_become_the_valid_area_that_they_wind_round);
    tcase_add_test(tests, close_lines_do_not_cross);
    tcase_add_test(tests, what_lies_on_the_grid_stays_as_it_is);
}
