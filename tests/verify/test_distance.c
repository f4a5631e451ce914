/* The oracle walks along the segment and takes the shortest geodesic to the point. */
#include "base/memory.h"
#include "base/random.h"
#include "support/suite.h"
#include "verify/distance.h"

#include <geodesic.h>
#include <proj.h>

static const struct {
    const char *crs, *plane;
    Point centre;
    double size;
} places[] = {
    {"EPSG:4326", NULL, {10, 0}, 0.01},        {"EPSG:4326", NULL, {-170, 70}, 0.5},
    {"EPSG:4326", NULL, {0, 80}, 9},           {"EPSG:4326", NULL, {179.9, -89.9}, 0.09},
    {"EPSG:3857", NULL, {1e6, 1.5e7}, 5e4},    {"EPSG:2263", NULL, {1e6, 2e5}, 300},
    {"EPSG:3031", NULL, {0, 0}, 1e4},          {"ESRI:54008", NULL, {8e6, 6e6}, 1e4},
    {"EPSG:4326", "EPSG:3857", {20, 75}, 0.2},
};

static double walked_distance(PJ *locate, bool flat, Point p, Point a, Point b) {
    struct geod_geodesic earth;
    geod_init(&earth, 6378137, 1 / 298.257223563);
    const PJ_XY from = proj_trans(locate, PJ_FWD, proj_coord(p.x, p.y, 0, 0)).xy;
    double least = INFINITY, best = 0.5;
    for (int round = 0; round < 5; round++) {
        const double middle = best, width = pow(20, -round) / 40;
        for (int step = -20; step <= 20; step++) {
            const double t = greater(0, lesser(1, middle + step * width));
            const PJ_COORD on = proj_coord(a.x + t * (b.x - a.x), a.y + t * (b.y - a.y), 0, 0);
            const PJ_XY to = proj_trans(locate, PJ_FWD, on).xy;
            double length = hypot(to.x - from.x, to.y - from.y);
            if (!flat)
                geod_inverse(&earth, from.y, from.x, to.y, to.x, &length, NULL, NULL);
            best = length < least ? t : best;
            least = lesser(least, length);
        }
    }
    return least;
}

START_TEST(lengths_are_those_of_the_shortest_geodesic) {
    const char *plane = places[_i].plane;
    PJ *official = proj_create_crs_to_crs(NULL, places[_i].crs, plane ? plane : "EPSG:4326", NULL);
    PJ *locate = proj_normalize_for_visualization(NULL, official);
    DistanceMeter *distance_meter;
    ck_assert_ok(distance_meter_create(places[_i].crs, plane, 1, &distance_meter, NULL));
    LocalMeter local = distance_meter_local(distance_meter, 0);
    Random random = {_i};
    for (int round = 0; round < 40; round++) {
        Point p[3];
        for (size_t i = 0; i < LENGTH(p); i++)
            p[i] = (Point){places[_i].centre.x + places[_i].size * (2 * random_unit(&random) - 1),
                           places[_i].centre.y + places[_i].size * (2 * random_unit(&random) - 1)};
        const double truth = walked_distance(locate, plane, p[0], p[1], p[2]);
        ck_assert(local_meter_move(&local, p[0]));
        ck_assert_double_eq_tol(local_meter_measure(&local, p[0], p[1], p[2]), truth, 1e-3 * truth);
        const double estimate = local_meter_estimate(&local, p[0], p[1], p[2]);
        if (local_meter_covers(&local, estimate))
            ck_assert_double_eq_tol(estimate, truth, 0.01 * truth);
    }
    distance_meter_destroy(distance_meter);
    proj_destroy(locate);
    proj_destroy(official);
}
END_TEST

START_TEST(a_segment_that_ends_at_the_pole_is_followed) {
    const Point point = {44, -89.8}, a = {44, -89.6}, b = {-10, -90};
    PJ *locate = proj_create(NULL, "+proj=noop");
    DistanceMeter *distance_meter;
    ck_assert_ok(distance_meter_create("EPSG:4326", NULL, 1, &distance_meter, NULL));
    LocalMeter local = distance_meter_local(distance_meter, 0);
    ck_assert(local_meter_move(&local, point));
    ck_assert_double_eq_tol(local_meter_measure(&local, point, a, b),
                            walked_distance(locate, false, point, a, b), 1);
    distance_meter_destroy(distance_meter);
    proj_destroy(locate);
}
END_TEST

START_TEST(a_point_beyond_the_pole_cannot_be_measured) {
    DistanceMeter *distance_meter;
    ck_assert_ok(distance_meter_create("EPSG:4326", NULL, 1, &distance_meter, NULL));
    LocalMeter local = distance_meter_local(distance_meter, 0);
    ck_assert(local_meter_move(&local, (Point){0, 90}));
    ck_assert(!local_meter_move(&local, (Point){0, 91}));
    distance_meter_destroy(distance_meter);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, lengths_are_those_of_the_shortest_geodesic, 0, LENGTH(places));
    tcase_add_test(tests, a_segment_that_ends_at_the_pole_is_followed);
    tcase_add_test(tests, a_point_beyond_the_pole_cannot_be_measured);
}
