/* Scaled lengths against geodesics. */
#include "support/suite.h"

#include "base/memory.h"
#include "base/random.h"
#include "metric/metric.h"

#include <geodesic.h>
#include <proj.h>

typedef struct Case {
    const char *crs;
    Box area;       /* in longitude and latitude */
    double surplus; /* by how much a length may be overstated */
} Case;

static const Case cases[] = {
    {"EPSG:4326", {{-180, -89.9}, {180, 89.9}}, 1.02},
    {"EPSG:4807", {{-4, 43}, {8, 51}}, 1.02}, /* grads */
    {"EPSG:3857", {{-179, -84}, {179, 84}}, 1.03},
    {"EPSG:32632", {{7, 0}, {11, 80}}, 1.01},
    {"EPSG:32632", {{20, 30}, {35, 60}}, 1.03},      /* far outside its zone */
    {"EPSG:2263", {{-74.2, 40.5}, {-72, 41}}, 1.01}, /* feet */
    {"EPSG:31467", {{8, 48}, {10, 54}}, 1.01},       /* north first */
    {"EPSG:3031", {{-180, -89.99}, {180, -60}}, 1.03},
    {"EPSG:3035", {{-10, 35}, {30, 70}}, 1.03},
    {"EPSG:7415", {{4, 51}, {7, 53}}, 1.01},     /* with heights */
    {"ESRI:54009", {{-120, -60}, {120, 60}}, 2}, /* sheared to over 3 : 1 */
};

static Point transform(PJ *transformation, PJ_DIRECTION way, Point p) {
    const PJ_XY to = proj_trans(transformation, way, proj_coord(p.x, p.y, 0, 0)).xy;
    return (Point){to.x, to.y};
}

/* The second vertex is a short step from the first; the third is near or far. */
START_TEST(short_steps_are_as_long_as_on_the_ground) {
    const Case *each = &cases[_i];
    PJ_CONTEXT *context = proj_context_create();
    PJ *found = proj_create_crs_to_crs(context, "EPSG:4326", each->crs, NULL);
    PJ *forward = proj_normalize_for_visualization(context, found);
    struct geod_geodesic earth;
    geod_init(&earth, 6378137, 1 / 298.257223563);
    Metric *metric = NULL;
    ck_assert_ok(metric_create(each->crs, NULL, 1, &metric, NULL));
    Worker worker = {0};
    Random random = {1};
    for (int turn = 0; turn < 300; turn++) {
        Point places[3], points[3];
        for (int k = 0; k < 3; k++)
            places[k] = (Point){
                each->area.low.x + random_unit(&random) * (each->area.high.x - each->area.low.x),
                each->area.low.y + random_unit(&random) * (each->area.high.y - each->area.low.y)};
        geod_direct(&earth, places[0].y, places[0].x, 360 * random_unit(&random), 20, &places[1].y,
                    &places[1].x, NULL);
        for (int k = 0; k < 3; k++)
            points[k] = transform(forward, PJ_FWD, places[turn % 2 ? k : k % 2]);
        ScaledCurve scaled;
        ck_assert_ok(ground_curve(metric_ground(metric), points, (const uint32_t[]){0, 1, 2}, 3,
                                  &worker, &scaled));
        const Curve *curve = &scaled.curve;
        const Point step =
            curve_stretch(curve, 0, (Point){curve->x[1] - curve->x[0], curve->y[1] - curve->y[0]});
        const double ratio = hypot(step.x, step.y) / 20;
        EXPECT(ratio > 0.994 && ratio < each->surplus, "%s at %g %g: %g", each->crs, places[0].x,
               places[0].y, ratio);
    }
    arena_finish(&worker.arena);
    metric_destroy(metric);
    proj_destroy(forward);
    proj_destroy(found);
    proj_context_destroy(context);
}

START_TEST(long_offsets_near_a_pole_are_not_understated) {
    struct geod_geodesic earth;
    geod_init(&earth, 6378137, 1 / 298.257223563);
    Metric *metric = NULL;
    ck_assert_ok(metric_create("EPSG:4326", NULL, 1, &metric, NULL));
    Worker worker = {0};
    Random random = {1};
    for (int turn = 0; turn < 20000; turn++) {
        const double from_pole = turn % 50 ? 30 * pow(1e-5, random_unit(&random)) : 0;
        const double reach = pow(1e-3, random_unit(&random));
        const Point from = {0, from_pole - 90};
        const Point to = {180 * reach * random_unit(&random),
                          from.y + greater(from_pole, 1e-4) * reach * 4 * random_unit(&random)};
        const ArenaMark mark = arena_mark(&worker.arena);
        ScaledCurve scaled;
        ck_assert_ok(ground_curve(metric_ground(metric), (const Point[]){to, from},
                                  (const uint32_t[]){0, 1, 0}, 3, &worker, &scaled));
        const Curve *curve = &scaled.curve;
        const Point offset =
            curve_stretch(curve, 1, (Point){curve->x[0] - curve->x[1], curve->y[0] - curve->y[1]});
        double truth;
        geod_inverse(&earth, from.y, from.x, to.y, to.x, &truth, NULL, NULL);
        EXPECT(scaled_to_ground(&scaled, hypot(offset.x, offset.y)) * 1.01 >= truth,
               "from %g to %g %g", from.y, to.x, to.y);
        arena_release(&worker.arena, mark);
    }
    arena_finish(&worker.arena);
    metric_destroy(metric);
}

START_TEST(a_target_is_measured_in_its_own_plane) {
    Metric *metric = NULL;
    ck_assert_ok(metric_create("EPSG:4326", "EPSG:3857", 1, &metric, NULL));
    LocalScale scale;
    ck_assert(ground_local_scale(metric_ground(metric), (Point){180, 60}, &(Worker){0}, &scale));
    /* A frame is an upper bound, and within one per cent. */
    ck_assert_double_eq_tol(scale.xx / 111319.49, 1.005, 0.005);
    ck_assert_double_eq_tol(scale.yy / 111319.49, 2.01, 0.01);
    ck_assert(ground_local_scale(metric_ground(metric), (Point){0, -90}, &(Worker){0}, &scale));
    ck_assert_double_eq(ground_half_turn(metric_ground(metric)), 180);
    metric_destroy(metric);
    ck_assert_int_eq(metric_create("EPSG:3857", "EPSG:4326", 1, &metric, NULL), ZL_INVALID);
}

START_TEST(metres_taken_for_degrees_are_refused) {
    Metric *metric = NULL;
    ck_assert_ok(metric_create("EPSG:4326", NULL, 1, &metric, NULL));
    Worker worker = {0};
    ScaledCurve scaled;
    const Point points[] = {{500000, 5300000}, {500100, 5300000}};
    ck_assert_int_eq(
        ground_curve(metric_ground(metric), points, (const uint32_t[]){0, 1}, 2, &worker, &scaled),
        ZL_FAILED);
    arena_finish(&worker.arena);
    metric_destroy(metric);
}

START_TEST(long_errors_convert_both_ways) {
    const ScaledCurve scaled = {.bend = 1e-6, .most = _i * 0.27};
    ck_assert_double_eq(scaled_from_ground(&scaled, 1000), 1000);
    ck_assert(isinf(scaled_from_ground(&scaled, INFINITY)));
    for (int power = 0; power < 12; power++) {
        const double length = 2e4 * (1 << power), own = scaled_from_ground(&scaled, length);
        ck_assert_double_lt(own, length);
        ck_assert_double_le(scaled_to_ground(&scaled, own), length);
        ck_assert_double_gt(scaled_to_ground(&scaled, own), length * 0.999999);
    }
}

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, short_steps_are_as_long_as_on_the_ground, 0, LENGTH(cases));
    tcase_add_test(tests, long_offsets_near_a_pole_are_not_understated);
    tcase_add_test(tests, a_target_is_measured_in_its_own_plane);
    tcase_add_test(tests, metres_taken_for_degrees_are_refused);
    tcase_add_loop_test(tests, long_errors_convert_both_ways, 0, 2);
}
