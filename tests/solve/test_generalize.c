/* Merging, dissolving, joining and pruning on random layers, with GEOS as the judge. */
#include "support/scenes.h"
#include "support/suite.h"

#include "solve/level_sequence.h"

#include <string.h>

enum { SIZE = 16, LEVELS = 4, MOST_FEATURES = 1024 };

static const double tolerances[LEVELS] = {0.1, 0.4, 0.8, 1.7};
static const char *const engines[] = {"auto", "greedy", "dp", "progressive"};

/* More with ZOOMLINE_SEEDS in the environment. */
static uint64_t seed_count(void) {
    const char *text = getenv("ZOOMLINE_SEEDS");
    return text ? strtoull(text, NULL, 10) : 8;
}

typedef struct Trial {
    SolverFixture fixture;
    GEOSContextHandle_t geos;
    Shapes shapes;
    RandomLayerKind kind;
    int seed;
    bool dissolves;
    uint32_t group[MOST_FEATURES];
    uint8_t selected[MOST_FEATURES];
    LIST(GEOSGeometry *) made;
} Trial;

#define HOLDS(trial, condition, what)                                                              \
    EXPECT(condition, "kind %d, seed %d: %s", (trial)->kind, (trial)->seed, what)

/* The geometry lasts as long as the trial. */
static GEOSGeometry *hold(Trial *trial, GEOSGeometry *geometry) {
    HOLDS(trial, geometry && LIST_PUSH(&trial->made, geometry), "GEOS failed");
    return geometry;
}

static void trial_open(Trial *trial, RandomLayerKind kind, int seed) {
    *trial = (Trial){.kind = kind, .seed = seed, .dissolves = seed % 2};
    rig_init(&trial->fixture, engines[seed / 2 % LENGTH(engines)], 1);
    trial->geos = trial->fixture.geos;
    Random random = {(uint64_t)seed};
    Shapes *shapes = &trial->shapes;
    *shapes = random_layer(trial->geos, &random, kind, kind <= SCENE_ISLANDS ? SIZE : SIZE - 4);
    /* In most trials each part is a feature. */
    for (uint32_t k = 0, count = 0; seed % 3 && k < shapes->paths.count; k++) {
        shapes->feature_count = count += shapes->paths.items[k].kind != PATH_HOLE;
        shapes->paths.items[k].feature = count - 1;
    }
    ck_assert_uint_le(shapes->feature_count, MOST_FEATURES);
    for (uint32_t feature = 0; feature < shapes->feature_count; feature++) {
        trial->group[feature] = random_below(&random, 3);
        trial->selected[feature] = (uint8_t)random_below(&random, 3 * LEVELS);
    }
    rig_levels(&trial->fixture, tolerances, LEVELS);
}

static void trial_finish(Trial *trial) {
    for (size_t k = 0; k < trial->made.count; k++)
        GEOSGeom_destroy_r(trial->geos, trial->made.items[k]);
    free(trial->made.items);
    shapes_finish(&trial->shapes);
    rig_finish(&trial->fixture);
}

static const LevelResult *solve(Trial *trial, double min_size, bool filters) {
    for (unsigned level = 0; level < LEVELS; level++)
        trial->fixture.plan.min_sizes[level] = min_size * tolerances[level];
    const LayerGeometry layer = {.shapes = &trial->shapes,
                                 .group = trial->dissolves ? trial->group : NULL,
                                 .selected = filters ? trial->selected : NULL};
    return rig_solve(&trial->fixture, layer)->levels;
}

/* The union of the features that are part of `whole`, or of all if `part_of` is NULL. */
static GEOSGeometry *union_of(Trial *trial, const LevelView *view, const uint32_t *part_of,
                              uint32_t whole) {
    GEOSGeometry *parts[MOST_FEATURES];
    unsigned count = 0;
    for (uint32_t feature = 0; feature < view->shapes->feature_count; feature++)
        if (!part_of || part_of[feature] == whole)
            parts[count++] = geometry_of(trial->geos, view, feature);
    GEOSGeometry *all = hold(
        trial, GEOSGeom_createCollection_r(trial->geos, GEOS_GEOMETRYCOLLECTION, parts, count));
    return hold(trial, GEOSUnaryUnion_r(trial->geos, all));
}

static double area_of(const Trial *trial, const GEOSGeometry *geometry) {
    double area = 0;
    GEOSArea_r(trial->geos, geometry, &area);
    return area;
}

static bool has_point(const LevelView *view, Point point) {
    for (size_t v = 0; v < view->shapes->points.count; v++)
        if (view->depth[v] > view->level && point_equal(view->shapes->points.items[v], point))
            return true;
    return false;
}

static double distance_to_level(const LevelView *view, Point point) {
    const Point *points = view->shapes->points.items;
    double least = INFINITY;
    for (size_t k = 0; k < view->shapes->paths.count; k++) {
        const Path *path = &view->shapes->paths.items[k];
        for (uint32_t v = path->first; v <= path_last(path); v++) {
            const Point step = point_minus(points[v + (v < path_last(path))], points[v]);
            const Point off = point_minus(point, points[v]);
            const double along =
                lesser(1, greater(0, point_dot(off, step) / (point_dot(step, step) + 1e-300)));
            least = lesser(least, hypot(off.x - along * step.x, off.y - along * step.y));
        }
    }
    return least;
}

/* With the same sizes and no tolerance, a level is exactly what remains of the source. */
static void check_nested_and_bounded(Trial *trial, const LevelResult *levels, bool filters) {
    Plan exact = trial->fixture.plan;
    memset(exact.levels, 0, sizeof exact.levels);
    const LayerGeometry layer = {.shapes = &trial->shapes,
                                 .group = trial->dissolves ? trial->group : NULL,
                                 .selected = filters ? trial->selected : NULL};
    Solution remains = {0};
    ck_assert_ok(
        solve_levels(&exact, &layer, 1, pool_main_worker(trial->fixture.pool), &remains, NULL));
    for (unsigned level = 0; level < LEVELS; level++) {
        const LevelView *view = &levels[level].view;
        const Shapes *whole = remains.layers->levels[level].view.shapes;
        for (size_t v = 0; level > 0 && v < view->shapes->points.count; v++)
            HOLDS(trial, has_point(&levels[level - 1].view, view->shapes->points.items[v]),
                  "not nested");
        for (size_t v = 0; v < whole->points.count; v++)
            HOLDS(trial,
                  distance_to_level(view, whole->points.items[v]) <= tolerances[level] + 1e-9,
                  "beyond the tolerance");
        for (uint32_t feature = 0; level > 0 && feature < trial->shapes.feature_count; feature++)
            HOLDS(trial,
                  levels[level].part_of[feature] != feature ||
                      levels[level - 1].part_of[feature] == feature,
                  "a feature came back");
        const FeatureCounts counts = levels[level].features;
        HOLDS(trial,
              counts.left + counts.dropped + counts.merged + counts.joined ==
                  trial->shapes.feature_count,
              "the counts do not add up");
    }
    solution_finish(&remains);
}

/* Every feature is valid, and none overlaps another. Returns their union. */
static GEOSGeometry *check_polygons(Trial *trial, const LevelResult *level) {
    double sum = 0;
    for (uint32_t feature = 0; feature < trial->shapes.feature_count; feature++) {
        GEOSGeometry *geometry = hold(trial, geometry_of(trial->geos, &level->view, feature));
        HOLDS(trial, GEOSisValid_r(trial->geos, geometry) == 1, "invalid");
        HOLDS(trial, level->part_of[feature] == feature || GEOSisEmpty_r(trial->geos, geometry),
              "a feature that has gone has paths");
        sum += area_of(trial, geometry);
    }
    GEOSGeometry *all = union_of(trial, &level->view, NULL, 0);
    HOLDS(trial, fabs(sum - area_of(trial, all)) < 1e-9, "an overlap");
    HOLDS(trial, level->features.dirty == 0, "clean data is taken for dirty");
    return all;
}

START_TEST(dissolving_gives_the_unions_of_equal_neighbours) {
    for (int seed = 1; seed < 2 * (int)seed_count(); seed += 2) {
        Trial trial;
        trial_open(&trial, _i, seed);
        RIG_LEVELS(&trial.fixture, 0);
        const LayerGeometry layer = {.shapes = &trial.shapes, .group = trial.group};
        const LevelResult *level = rig_solve(&trial.fixture, layer)->levels;
        check_polygons(&trial, level);
        GEOSGeometry *features[MOST_FEATURES];
        for (uint32_t a = 0; a < trial.shapes.feature_count; a++) {
            HOLDS(&trial, trial.group[level->part_of[a]] == trial.group[a], "groups are mixed");
            if (level->part_of[a] != a)
                continue;
            features[a] = hold(&trial, geometry_of(trial.geos, &level->view, a));
            const LevelView source = {.shapes = &trial.shapes};
            HOLDS(
                &trial,
                GEOSEquals_r(trial.geos, features[a], union_of(&trial, &source, level->part_of, a)),
                "not the union");
            for (uint32_t b = 0; b < a; b++)
                HOLDS(&trial,
                      level->part_of[b] != b || trial.group[a] != trial.group[b] ||
                          !GEOSRelatePattern_r(trial.geos, features[a], features[b], "****1****"),
                      "equal neighbours are left");
        }
        trial_finish(&trial);
    }
}

START_TEST(a_coverage_stays_one_at_every_level) {
    for (int seed = 0; seed < (int)seed_count(); seed++) {
        Trial trial;
        trial_open(&trial, _i, seed);
        const LevelResult *levels = solve(&trial, 3, false);
        for (unsigned level = 0; level < LEVELS; level++) {
            GEOSGeometry *all = check_polygons(&trial, &levels[level]);
            HOLDS(&trial,
                  _i == SCENE_ISLANDS || (GEOSGeomTypeId_r(trial.geos, all) == GEOS_POLYGON &&
                                          GEOSGetNumInteriorRings_r(trial.geos, all) == 0),
                  "a gap");
        }
        check_nested_and_bounded(&trial, levels, false);
        trial_finish(&trial);
    }
}

START_TEST(merging_keeps_the_outline_and_leaves_nothing_small) {
    for (int seed = 0; seed < (int)seed_count(); seed++) {
        Trial trial;
        trial_open(&trial, _i, seed);
        memset(trial.fixture.plan.levels, 0, sizeof trial.fixture.plan.levels);
        const LevelResult *levels = solve(&trial, 3, false);
        GEOSGeometry *source = union_of(&trial, &(LevelView){.shapes = &trial.shapes}, NULL, 0);
        for (unsigned level = 0; level < LEVELS; level++) {
            GEOSGeometry *all = check_polygons(&trial, &levels[level]);
            HOLDS(&trial, _i == SCENE_ISLANDS || GEOSEquals_r(trial.geos, source, all),
                  "another outline");
            const Shapes *shapes = levels[level].view.shapes;
            for (size_t k = 0; k < shapes->paths.count; k++)
                HOLDS(&trial,
                      shapes->paths.items[k].kind == PATH_POINT ||
                          sqrt(fabs(path_area(shapes, &shapes->paths.items[k]))) >=
                              3 * tolerances[level],
                      "a small ring is left");
        }
        trial_finish(&trial);
    }
}

START_TEST(filtered_levels_are_sound_and_nested) {
    for (int seed = 0; seed < (int)seed_count(); seed++) {
        Trial trial;
        trial_open(&trial, _i, seed);
        trial.selected[0] = 1;
        const LevelResult *levels = solve(&trial, seed % 4 < 2 ? 2 : 0, true);
        for (unsigned level = 0; level < LEVELS; level++) {
            if (_i <= SCENE_ISLANDS)
                check_polygons(&trial, &levels[level]);
            for (uint32_t feature = 0; feature < trial.shapes.feature_count; feature++)
                HOLDS(&trial,
                      trial.selected[feature] > level || levels[level].part_of[feature] != feature,
                      "a feature has passed the filter");
        }
        check_nested_and_bounded(&trial, levels, true);
        trial_finish(&trial);
    }
}

/* Gives each feature the least number among those that it is connected to. */
static void find_pieces(Trial *trial, const LevelView *view, uint32_t *piece) {
    GEOSGeometry *features[MOST_FEATURES];
    for (uint32_t a = 0; a < view->shapes->feature_count; a++) {
        features[a] = hold(trial, geometry_of(trial->geos, view, a));
        piece[a] = a;
        for (uint32_t b = 0; b < a; b++) {
            if (piece[a] == piece[b] || !GEOSIntersects_r(trial->geos, features[a], features[b]))
                continue;
            const uint32_t low = piece[a] < piece[b] ? piece[a] : piece[b];
            const uint32_t high = piece[a] + piece[b] - low;
            for (uint32_t k = 0; k <= a; k++)
                piece[k] = piece[k] == high ? low : piece[k];
        }
    }
}

START_TEST(a_network_stays_connected) {
    uint64_t dropped = 0, joined = 0;
    for (int seed = 0; seed < (int)seed_count(); seed++) {
        Trial trial;
        trial_open(&trial, SCENE_NODED, seed);
        const LevelResult *levels = solve(&trial, 4, false);
        uint32_t before[MOST_FEATURES] = {0}, after[MOST_FEATURES] = {0};
        find_pieces(&trial, &(LevelView){.shapes = &trial.shapes}, before);
        for (unsigned level = 0; level < LEVELS; level++) {
            const uint32_t *part_of = levels[level].part_of;
            find_pieces(&trial, &levels[level].view, after);
            for (uint32_t a = 0; a < trial.shapes.feature_count; a++)
                for (uint32_t b = 0; part_of[a] == a && b < a; b++)
                    HOLDS(&trial,
                          part_of[b] != b || (before[a] == before[b]) == (after[a] == after[b]),
                          "the pieces differ");
            dropped += levels[level].features.dropped;
            joined += levels[level].features.joined;
        }
        check_nested_and_bounded(&trial, levels, false);
        trial_finish(&trial);
    }
    ck_assert(dropped > 0 && joined > 0);
}

/* The sequence measures coarse levels against a much finer one, and must still keep the bound. */
START_TEST(a_sequence_is_nested_and_bounded) {
    for (int seed = 0; seed < (int)seed_count(); seed++) {
        Trial trial;
        trial_open(&trial, _i, seed);
        const LayerGeometry layer = {.shapes = &trial.shapes,
                                     .group = trial.dissolves ? trial.group : NULL};
        Solution source = {0}, made[LEVELS] = {0};
        LevelResult levels[LEVELS];
        LevelSequence *sequence;
        ck_assert_ok(level_sequence_open(&trial.fixture.plan, &layer, 1,
                                         pool_main_worker(trial.fixture.pool), &source, NULL,
                                         &sequence));
        for (unsigned level = 0; level < LEVELS; level++) {
            const double size = trial.fixture.plan.min_sizes[level] = 2 * tolerances[level];
            const LevelStep step = {
                .tolerance = tolerances[level], .min_size = size, .level = level};
            ck_assert_ok(level_sequence_next(sequence, step, &made[level], NULL));
            levels[level] = made[level].layers->levels[0];
            if (_i <= SCENE_ISLANDS)
                check_polygons(&trial, &levels[level]);
        }
        level_sequence_close(sequence);
        check_nested_and_bounded(&trial, levels, false);
        for (unsigned level = 0; level < LEVELS; level++)
            solution_finish(&made[level]);
        solution_finish(&source);
        trial_finish(&trial);
    }
}

#define SQUARE(x0, y0, x1, y1)                                                                     \
    "(" #x0 " " #y0 "," #x1 " " #y0 "," #x1 " " #y1 "," #x0 " " #y1 "," #x0 " " #y0 ")"

/* In each, all features are equal and the first has a neighbour, but is dirty. */
static const char *const dirty_layers[][4] = {
    {"POLYGON(" SQUARE(0, 0, 4, 4) ")", "POLYGON(" SQUARE(4, 0, 8, 4) ")",
     "POLYGON(" SQUARE(0, 0, 4, 4) ")"},
    {"POLYGON(" SQUARE(0, 0, 4, 4) ")", "POLYGON(" SQUARE(4, 0, 8, 4) ")",
     "POLYGON(" SQUARE(-1, -1, 1, 1) ")"},
    {"POLYGON(" SQUARE(0, 0, 4, 4) ")", "POLYGON(" SQUARE(4, 0, 8, 4) ")",
     "POLYGON((0 0,2 1,1 2,0 0))"},
    {"POLYGON(" SQUARE(0, 0, 4, 4) ")",
     "MULTIPOLYGON((" SQUARE(4, 0, 8, 4) "),(" SQUARE(1, 1, 2, 2) "))"},
    {"POLYGON((0 0,1 0,0 4,4 4,4 0,-1 1,0 0))", "POLYGON(" SQUARE(4, 0, 8, 4) ")"},
    {"POLYGON(" SQUARE(0, 0, 4, 4) ",(2 0,3 2,2 4,1 2,2 0))", "POLYGON(" SQUARE(4, 0, 8, 4) ")"},
    {"POLYGON(" SQUARE(0, 0, 4, 4) "," SQUARE(10, 1, 11, 2) ")", "POLYGON(" SQUARE(4, 0, 8, 4) ")"},
};

START_TEST(dirty_polygons_are_counted_and_left_unmerged) {
    SolverFixture fixture;
    rig_init(&fixture, "auto", 1);
    Shapes shapes = shapes_of(fixture.geos, dirty_layers[_i]);
    RIG_LEVELS(&fixture, 0);
    const LayerGeometry layer = {.shapes = &shapes, .group = (const uint32_t[3]){0}};
    const FeatureCounts counts = rig_solve(&fixture, layer)->levels->features;
    ck_assert_uint_eq(counts.left, shapes.feature_count);
    ck_assert_uint_ge(counts.dirty, 1);
    shapes_finish(&shapes);
    rig_finish(&fixture);
}

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, dissolving_gives_the_unions_of_equal_neighbours, 0, SCENE_ISLANDS);
    tcase_add_loop_test(tests, a_coverage_stays_one_at_every_level, 0, SCENE_NODED);
    tcase_add_loop_test(tests, merging_keeps_the_outline_and_leaves_nothing_small, 0, SCENE_NODED);
    tcase_add_loop_test(tests, filtered_levels_are_sound_and_nested, 0, SCENE_KINDS);
    tcase_add_test(tests, a_network_stays_connected);
    tcase_add_loop_test(tests, a_sequence_is_nested_and_bounded, 0, SCENE_KINDS);
    tcase_add_loop_test(tests, dirty_polygons_are_counted_and_left_unmerged, 0,
                        LENGTH(dirty_layers));
}
