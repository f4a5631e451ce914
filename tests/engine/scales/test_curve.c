#include "engine/scales/chain.h"
#include "levels.h"

static double value_at(const double *column, CurvePosition station) {
    const double *ends = column + station.vertex;
    return station.along > 0 ? ends[0] + station.along * (ends[1] - ends[0]) : ends[0];
}

static Point point_at(const Curve *curve, CurvePosition station) {
    return (Point){value_at(curve->x, station), value_at(curve->y, station)};
}

static double link_error(const Curve *curve, CurvePosition from, CurvePosition to) {
    const Point a = point_at(curve, from), b = point_at(curve, to);
    double worst = 0;
    for (uint32_t k = from.vertex + 1; k <= to.vertex; k++) {
        const Point d = curve_stretch(curve, k, (Point){b.x - a.x, b.y - a.y});
        const Point v = curve_stretch(curve, k, (Point){curve->x[k] - a.x, curve->y[k] - a.y});
        const double length = d.x * d.x + d.y * d.y;
        const double share =
            length > 0 ? lesser(1, greater(0, (v.x * d.x + v.y * d.y) / length)) : 0;
        const Point away = {v.x - share * d.x, v.y - share * d.y};
        worst = greater(worst, away.x * away.x + away.y * away.y);
    }
    return sqrt(worst);
}

static CurvePositions place(const Method *method, const Curve *curve, double tolerance,
                            Worker *worker) {
    CurvePositions positions;
    EXPECT(run_positions(method, curve, tolerance, worker, &positions) == ZL_OK, "failed");
    const CurvePosition *items = positions.items, last = items[positions.count - 1];
    EXPECT(items[0].vertex == 0 && items[0].along == 0, "the start moved");
    EXPECT(last.vertex + 1 == curve->count && last.along == 0, "the end moved");
    for (uint32_t k = 1; k < positions.count; k++) {
        const CurvePosition a = items[k - 1], b = items[k];
        EXPECT(b.along >= 0 && b.along < 1 &&
                   (a.vertex < b.vertex || (a.vertex == b.vertex && a.along < b.along)),
               "out of order");
        EXPECT(method->measure == &area_measure || link_error(curve, a, b) <= tolerance + 1e-12,
               "too far");
    }
    EXPECT(positions.lower_bound < positions.count, "below its lower bound");
    return positions;
}

enum { COUNT = 12, DENSITY = 24, SAMPLES = (COUNT - 1) * DENSITY + 1 };

static CurvePosition sample(uint32_t k) {
    return (CurvePosition){k / DENSITY, (double)(k % DENSITY) / DENSITY};
}

/* The fewest links between samples. If they may be disjoint, moving along an edge is free. */
static uint32_t fewest_sampled(const Curve *curve, double tolerance, bool disjoint) {
    uint32_t links[SAMPLES] = {0};
    for (uint32_t j = 1; j < SAMPLES; j++) {
        links[j] = links[j - 1] + !(disjoint && j > DENSITY && (j % DENSITY || j + 1 == SAMPLES));
        for (uint32_t i = 0; i < j; i++)
            if (links[i] + 1 < links[j] && link_error(curve, sample(i), sample(j)) <= tolerance)
                links[j] = links[i] + 1;
    }
    return links[SAMPLES - 1];
}

START_TEST(it_is_between_its_bound_and_twice_the_optimum) {
    Worker worker = {0};
    Method method = method_for("curve", NULL);
    const Method optimal = method_for("optimal", NULL);
    for (unsigned seed = 0; seed < 210; seed++) {
        const Curve curve = seeded_curve(seed, COUNT, &worker.arena);
        const double tolerance = 0.013 + 0.11 * (seed % 10);
        ck_assert_ok(method_set(&method, seed % 4 ? "samples=0" : "samples=7", NULL));
        const CurvePositions positions = place(&method, &curve, tolerance, &worker);
        const uint32_t links = positions.count - 1,
                       sampled = fewest_sampled(&curve, tolerance, false);
        EXPECT(positions.lower_bound <= sampled, "seed %u", seed);
        /* Where the stretch changes along a link, the chain has to allow for the worst of it. */
        EXPECT(curve.xx || (links <= 2 * positions.lower_bound && links <= 2 * sampled), "seed %u",
               seed);
        EXPECT(links <= solve(&optimal, &curve, &tolerance, 1, &worker).total, "seed %u", seed);
    }
    arena_finish(&worker.arena);
}
END_TEST

START_TEST(no_sampled_chain_is_shorter) {
    Worker worker = {0};
    for (unsigned seed = 0; seed < 420; seed++) {
        const Curve curve = seeded_curve(seed, COUNT, &worker.arena);
        const double tolerance = 0.013 + 0.11 * (seed % 10);
        CurvePositions bound, chain;
        ck_assert_ok(shortest_chain(&curve, tolerance, true, &worker, &bound));
        ck_assert_ok(shortest_chain(&curve, tolerance, false, &worker, &chain));
        EXPECT(bound.count / 2 <= fewest_sampled(&curve, tolerance, true), "seed %u", seed);
        EXPECT(curve.xx ? bound.count <= chain.count : bound.count == chain.count, "seed %u", seed);
        for (uint32_t k = 1; k < chain.count; k++) {
            const CurvePosition a = chain.items[k - 1], b = chain.items[k];
            EXPECT(k % 2 ? link_error(&curve, a, b) <= tolerance
                         : a.vertex == b.vertex && a.along <= b.along,
                   "seed %u, end %u", seed, k);
        }
    }
    arena_finish(&worker.arena);
}
END_TEST

/* Each tooth is too tall to skip from a vertex, but all lie along the line between two edges. */
START_TEST(a_zigzag_needs_three_links) {
    enum { TEETH = 60 };
    Worker worker = {0};
    double *x, *y;
    const Curve curve = blank_curve(TEETH, &worker.arena, &x, &y);
    for (uint32_t k = 0; k < TEETH; k++) {
        x[k] = 10.0 * k;
        y[k] = k % 2 ? 0.99 : -0.99;
    }
    Method method = method_for("curve", NULL);
    const Method optimal = method_for("optimal", NULL);
    ck_assert_uint_eq(place(&method, &curve, 1, &worker).count - 1, 3);
    ck_assert_ok(method_set(&method, "samples=0", NULL));
    ck_assert_uint_le(place(&method, &curve, 1, &worker).count - 1, 4);
    ck_assert_uint_eq(solve(&optimal, &curve, &(double){1}, 1, &worker).total, TEETH - 1);
    arena_finish(&worker.arena);
}
END_TEST

START_TEST(it_is_never_longer_than_optimal) {
    Worker worker = {0};
    const Method method = method_for("curve", measures[_i]),
                 optimal = method_for("optimal", measures[_i]);
    const double tolerances[] = {0, 1, 2.5, INFINITY};
    for (unsigned seed = 0; seed < 28; seed++) {
        const Curve curve = seeded_curve(seed, 40, &worker.arena);
        const double tolerance = tolerances[seed % 4];
        ck_assert_uint_le(place(&method, &curve, tolerance, &worker).count - 1,
                          solve(&optimal, &curve, &tolerance, 1, &worker).total);
    }
    arena_finish(&worker.arena);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_test(tests, it_is_between_its_bound_and_twice_the_optimum);
    tcase_add_test(tests, no_sampled_chain_is_shorter);
    tcase_add_test(tests, a_zigzag_needs_three_links);
    tcase_add_loop_test(tests, it_is_never_longer_than_optimal, 0, measure_count());
}
