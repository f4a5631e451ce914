/* Random coverages and networks, with GEOS as the judge of what is valid and what meets what. */
#include "support/scenes.h"
#include "support/suite.h"

#include "engine/method.h"
#include "engine/registry.h"
#include "guard/moves.h"

#include <string.h>

enum { SIZE = 14 };

/* More with ZOOMLINE_SEEDS in the environment. */
static uint64_t seed_count(void) {
    const char *text = getenv("ZOOMLINE_SEEDS");
    return text ? strtoull(text, NULL, 10) : 3;
}

typedef struct SoundnessCase {
    SolverFixture fixture;
    Shapes shapes;
    RandomLayerKind kind;
    uint64_t seed;
    bool may_part; /* features that met may have lost the parts that did */
} SoundnessCase;

static void check_pair(const SoundnessCase *trial, GEOSGeometry *const *before,
                       GEOSGeometry *const *after, uint32_t a, uint32_t b) {
    GEOSContextHandle_t geos = trial->fixture.geos;
    const bool met = GEOSIntersects_r(geos, before[a], before[b]);
    const bool meets = GEOSIntersects_r(geos, after[a], after[b]);
    /* Lines that cross an even number of times, and nowhere touch, may come apart. */
    EXPECT(met == meets || (met && (trial->may_part || trial->kind == SCENE_STREETS)),
           "kind %d, seed %d: %u and %u", trial->kind, (int)trial->seed, a, b);
    if (!meets || trial->kind == SCENE_STREETS)
        return;
    char *then = GEOSRelate_r(geos, before[a], before[b]),
         *now = GEOSRelate_r(geos, after[a], after[b]);
    EXPECT(trial->may_part ? then[0] == now[0] : strcmp(then, now) == 0,
           "kind %d, seed %d: %u and %u were %s, are %s", trial->kind, (int)trial->seed, a, b, then,
           now);
    GEOSFree_r(geos, then);
    GEOSFree_r(geos, now);
}

/* A coverage of the whole square is still one polygon without holes. */
static void check_no_gaps(const SoundnessCase *trial, GEOSGeometry *all) {
    GEOSContextHandle_t geos = trial->fixture.geos;
    GEOSGeometry *united = GEOSUnaryUnion_r(geos, all);
    EXPECT(GEOSGeomTypeId_r(geos, united) == GEOS_POLYGON &&
               GEOSGetNumInteriorRings_r(geos, united) == 0,
           "kind %d, seed %d: a gap", trial->kind, (int)trial->seed);
    GEOSGeom_destroy_r(geos, united);
}

static void check_sound(const SoundnessCase *trial, const LevelView *view) {
    GEOSContextHandle_t geos = trial->fixture.geos;
    const uint32_t count = trial->shapes.feature_count;
    GEOSGeometry **before = memory_take(count, sizeof(void *));
    GEOSGeometry **after = memory_take(count, sizeof(void *));
    EXPECT(before && after, "no memory");
    for (uint32_t a = 0; a < count; a++) {
        before[a] = geometry_of(geos, &(LevelView){.shapes = &trial->shapes}, a);
        after[a] = geometry_of(geos, view, a);
        EXPECT(GEOSisValid_r(geos, after[a]) >= GEOSisValid_r(geos, before[a]) &&
                   GEOSisSimple_r(geos, after[a]) >= GEOSisSimple_r(geos, before[a]) &&
                   GEOSisEmpty_r(geos, after[a]) == GEOSisEmpty_r(geos, before[a]),
               "kind %d, seed %d: %u is spoiled", trial->kind, (int)trial->seed, a);
        for (uint32_t b = 0; trial->fixture.plan.scope == SCOPE_ALL && b < a; b++)
            check_pair(trial, before, after, a, b);
    }
    GEOSGeometry *all = GEOSGeom_createCollection_r(geos, GEOS_GEOMETRYCOLLECTION, after, count);
    if (trial->kind <= SCENE_WARPED && trial->fixture.plan.scope == SCOPE_ALL)
        check_no_gaps(trial, all);
    GEOSGeom_destroy_r(geos, all);
    for (uint32_t a = 0; a < count; a++)
        GEOSGeom_destroy_r(geos, before[a]);
    free(before);
    free(after);
}

static double distance_to(Point a, Point b, Point p) {
    const Point d = {b.x - a.x, b.y - a.y};
    const double length = d.x * d.x + d.y * d.y;
    const double t =
        length ? fmin(1, fmax(0, ((p.x - a.x) * d.x + (p.y - a.y) * d.y) / length)) : 0;
    return hypot(a.x + t * d.x - p.x, a.y + t * d.y - p.y);
}

/* From each vertex to the segment between the kept ones before and after it. */
static double largest_error(const LevelView *view) {
    const Shapes *shapes = view->shapes;
    double largest = 0;
    for (const Path *path = shapes->paths.items; path < shapes->paths.items + shapes->paths.count;
         path++) {
        const Point *points = shapes->points.items + path->first;
        const uint8_t *depth = view->depth + path->first;
        const uint32_t count = path->count - path_is_ring(shapes, path);
        for (uint32_t v = 0; v < count; v++) {
            uint32_t before = v, after = v, steps = 0;
            for (; depth[before] <= view->level && steps < count; steps++)
                before = (before + count - 1) % count;
            while (steps < count && depth[after] <= view->level)
                after = (after + 1) % count;
            if (steps < count)
                largest = fmax(largest, distance_to(points[before], points[after], points[v]));
        }
    }
    return largest;
}

static void open_trial(SoundnessCase *trial, const char *engine, int kind, uint64_t seed) {
    rig_init(&trial->fixture, engine, 1);
    trial->kind = (RandomLayerKind)kind;
    trial->seed = seed;
    trial->may_part = false;
    trial->shapes = random_layer(trial->fixture.geos, &(Random){seed}, trial->kind, SIZE);
    RIG_LEVELS(&trial->fixture, 0.6, 1.5, 40);
}

static void close_trial(SoundnessCase *trial) {
    shapes_finish(&trial->shapes);
    rig_finish(&trial->fixture);
}

static void check_levels(SoundnessCase *trial) {
    const LayerResult *result =
        rig_solve(&trial->fixture, (LayerGeometry){.shapes = &trial->shapes});
    for (unsigned k = 0; k < trial->fixture.plan.level_count; k++) {
        const LevelResult *level = &result->levels[k];
        check_sound(trial, &level->view);
        const double error = largest_error(&level->view);
        EXPECT(error <= level->max_error + 1e-9 && level->max_error <= level->tolerance + 1e-9,
               "kind %d, seed %d: %g, reported as %g, at %g", trial->kind, (int)trial->seed, error,
               level->max_error, level->tolerance);
    }
    ck_assert_uint_lt(result->levels[trial->fixture.plan.level_count - 1].vertices,
                      trial->shapes.points.count);
}

START_TEST(levels_are_sound_and_bounded) {
    static const char *const engines[] = {"auto", "dp", "greedy", "optimal", "curve"};
    for (uint64_t seed = 0; seed < seed_count() * LENGTH(engines); seed++) {
        SoundnessCase trial;
        open_trial(&trial, engines[seed % LENGTH(engines)], _i, seed);
        /* A new vertex on a diagonal street is not exactly on it, which GEOS would see. */
        if (!trial.fixture.method.engine->positions || trial.kind != SCENE_STREETS)
            check_levels(&trial);
        close_trial(&trial);
    }
}

START_TEST(features_stay_valid_on_their_own) {
    for (uint64_t seed = 0; seed < seed_count(); seed++) {
        SoundnessCase trial;
        open_trial(&trial, seed % 2 ? "greedy" : "auto", _i, seed);
        trial.fixture.plan.scope = SCOPE_FEATURE;
        check_levels(&trial);
        close_trial(&trial);
    }
}

START_TEST(dropping_small_parts_leaves_no_gap_or_overlap) {
    for (uint64_t seed = 0; seed < seed_count(); seed++) {
        SoundnessCase trial;
        open_trial(&trial, seed % 2 ? "greedy" : "auto", _i, seed);
        trial.may_part = trial.fixture.plan.drop_small = true;
        check_levels(&trial);
        close_trial(&trial);
    }
}

START_TEST(budgets_are_sound_and_met_or_reported) {
    for (uint64_t seed = 0; seed < 2 * seed_count(); seed++) {
        SoundnessCase trial;
        open_trial(&trial, seed % 2 ? "greedy" : "dp", _i, seed);
        const bool share = seed % 4 < 2;
        trial.fixture.plan.goal = share ? GOAL_SHARE : GOAL_POINTS;
        RIG_LEVELS(&trial.fixture, share ? 0.8 : 60, share ? 0.5 : 12);
        check_levels(&trial);
        for (unsigned k = 0; share && k < 2; k++) {
            const LevelResult *level = &trial.fixture.solution.layers->levels[k];
            const uint64_t budget =
                (uint64_t)(trial.fixture.plan.levels[k] * (double)trial.shapes.points.count + 1e-9);
            ck_assert_uint_eq(level->over_budget,
                              level->vertices > budget ? level->vertices - budget : 0);
        }
        close_trial(&trial);
    }
}

START_TEST(every_cut_of_the_ranks_is_sound_and_bounded) {
    static const char *const engines[] = {"greedy", "dp", "random"};
    for (uint64_t seed = 0; seed < seed_count() * LENGTH(engines); seed++) {
        SoundnessCase trial;
        open_trial(&trial, engines[seed % LENGTH(engines)], _i, seed);
        const Ranks ranks =
            rig_rank(&trial.fixture, (LayerGeometry){.shapes = &trial.shapes})->ranks;
        const uint32_t count = (uint32_t)trial.shapes.points.count;
        uint8_t *depth = NEW(uint8_t, count);
        ck_assert_ptr_nonnull(depth);
        Random random = {seed};
        for (int turn = 0; turn < 4; turn++) {
            const double tolerance = lesser(1e9, ranks.error[random_below(&random, count)]);
            for (uint32_t v = 0; v < count; v++)
                depth[v] = ranks.error[v] > tolerance;
            const LevelView view = {&trial.shapes, depth, 0};
            check_sound(&trial, &view);
            EXPECT(largest_error(&view) <= tolerance + 1e-9, "kind %d, seed %d", _i, (int)seed);
        }
        free(depth);
        close_trial(&trial);
    }
}

/* The farthest that a point of one path, sampled densely, is from another path. */
static double sampled_distance(const Shapes *from, const Path *path, const Shapes *to,
                               const Path *other) {
    enum { SAMPLES = 5 };
    double largest = 0;
    for (uint32_t k = 0; k < SAMPLES * (path->count - 1); k++) {
        const Point *ends = from->points.items + path->first + k / SAMPLES;
        const double along = (double)(k % SAMPLES) / SAMPLES;
        const Point p = {ends[0].x + along * (ends[1].x - ends[0].x),
                         ends[0].y + along * (ends[1].y - ends[0].y)};
        double nearest = INFINITY;
        for (uint32_t v = other->first; v < path_last(other) && nearest > largest; v++)
            nearest = fmin(nearest, distance_to(to->points.items[v], to->points.items[v + 1], p));
        largest = fmax(largest, nearest);
    }
    return largest;
}

static double signed_area(const Shapes *shapes, const Path *path) {
    double sum = 0;
    for (uint32_t v = path->first; v < path_last(path); v++)
        sum += point_cross(shapes->points.items[v], shapes->points.items[v + 1]);
    return sum / 2;
}

static void check_reshaped(const SoundnessCase *trial, const LevelResult *level) {
    const Shapes *source = &trial->shapes, *result = level->view.shapes;
    check_sound(trial, &level->view);
    ck_assert_uint_eq(result->paths.count, source->paths.count);
    uint64_t inexact = 0;
    for (size_t k = 0; k < source->paths.count; k++) {
        const Path *before = &source->paths.items[k], *after = &result->paths.items[k];
        if (!level->view.depth[after->first])
            continue;
        const double error = fmax(sampled_distance(source, before, result, after),
                                  sampled_distance(result, after, source, before));
        EXPECT(error <= level->max_error + 1e-9 && level->max_error <= level->tolerance,
               "kind %d, seed %d: %g, reported as %g, at %g", trial->kind, (int)trial->seed, error,
               level->max_error, level->tolerance);
        if (before->kind >= PATH_SHELL)
            inexact +=
                fabs(signed_area(result, after) / signed_area(source, before) - 1) > INEXACT_AREA;
        else
            EXPECT(point_equal(source->points.items[before->first],
                               result->points.items[after->first]) &&
                       point_equal(source->points.items[path_last(before)],
                                   result->points.items[path_last(after)]),
                   "kind %d, seed %d: an end of path %zu moved", trial->kind, (int)trial->seed, k);
    }
    ck_assert_uint_eq(level->reshaping.inexact, inexact);
}

START_TEST(reshaped_levels_are_sound_and_bounded_both_ways) {
    for (uint64_t seed = 0; seed < 3 * seed_count(); seed++) {
        SoundnessCase trial;
        open_trial(&trial, seed % 5 == 4 ? "optimal" : "auto", _i, seed);
        trial.fixture.plan.reshaping = (Reshaping){seed % 3 != 0, seed % 3 != 1};
        trial.fixture.plan.scope = seed % 7 == 6 ? SCOPE_FEATURE : SCOPE_ALL;
        trial.may_part = trial.fixture.plan.drop_small = seed % 4 == 3;
        RIG_LEVELS(&trial.fixture, 0.2, 0.6, 1.5, 40);
        const LayerResult *result =
            rig_solve(&trial.fixture, (LayerGeometry){.shapes = &trial.shapes});
        for (unsigned k = 0; k < trial.fixture.plan.level_count; k++)
            check_reshaped(&trial, &result->levels[k]);
        close_trial(&trial);
    }
}

/* Throws each arc's inner vertices about: all by one offset, or each by its own. */
static void scatter(const ArcGraph *graph, Random *random, MovedVertex *vertices) {
    for (const Arc *arc = graph->arcs.items; arc < graph->arcs.items + graph->arcs.count; arc++) {
        const bool together = random_below(random, 2), ring = arc_is_free_ring(graph, arc);
        Point offset = {0, 0};
        for (uint32_t slot = arc->first; slot <= arc_last(arc); slot++) {
            /* Quarters are exact, so that vertices also land on each other and on segments. */
            if (slot == arc->first || !together)
                offset =
                    (Point){random_below(random, 17) / 4.0 - 2, random_below(random, 17) / 4.0 - 2};
            const Point p = slot_point(graph, slot);
            const bool moves = ring || (slot > arc->first && slot < arc_last(arc));
            vertices[slot] = (MovedVertex){moves ? (Point){p.x + offset.x, p.y + offset.y} : p,
                                           slot, NOT_REFUSED};
        }
        if (ring)
            vertices[arc_last(arc)].point = vertices[arc->first].point;
    }
}

/* Proposes the arc, after taking back the ends of its refused links. False if there was no need. */
static bool give_way(MoveGuard *guard, uint32_t index, bool first, MovedVertex *vertices) {
    const Arc *arc = &guard->graph->arcs.items[index];
    const LevelLink *links = guard->links + guard->first_link[index];
    MovedVertex *own = vertices + arc->first;
    const uint32_t last = arc->count - 1;
    bool refused = false;
    for (uint32_t k = 0; k < last; k++) {
        if (!links[k].refused)
            continue;
        refused = true;
        own[k] = links[k].base[0];
        own[k + 1] = links[k].base[1];
        if (k == 0 || k + 1 == last) {
            own[0] = links[0].base[0];
            own[last] = links[last - 1].base[1];
        }
    }
    if (last > 0 && (first || refused))
        move_guard_propose(guard, guard->first_link[index], last, own, arc->count);
    return first || refused;
}

/* Returns how many vertices the guard let move. */
static size_t check_random_moves(SoundnessCase *trial, const ArcGraph *graph, Worker *worker) {
    const size_t count = trial->shapes.points.count;
    Owned owned = {0};
    uint8_t *depth = OWN(&owned, uint8_t, count + graph->ids.count);
    MovedVertex *vertices = OWN(&owned, MovedVertex, graph->ids.count);
    Point *points = OWN(&owned, Point, count);
    EXPECT(depth && vertices && points, "no memory");
    memset(depth, 1, count + graph->ids.count);
    MoveGuard guard = {0};
    ck_assert_ok(move_guard_open(&guard, graph, depth, 0, worker));
    scatter(graph, &(Random){trial->seed}, vertices);
    for (bool first = true, again = true; again; first = false) {
        again = false;
        for (uint32_t arc = 0; arc < graph->arcs.count; arc++)
            again |= give_way(&guard, arc, first, vertices);
        ck_assert_ok(move_guard_check(&guard, worker));
    }
    for (size_t slot = 0; slot < graph->ids.count; slot++)
        points[graph->ids.items[slot]] = vertices[slot].point;
    size_t moved = 0;
    for (uint32_t v = 0; v < count; v++) {
        points[v] = points[graph->twin[v]];
        depth[v] = !vertex_is_redundant(graph, v);
        moved += depth[v] && !point_equal(points[v], graph->points[v]);
    }
    Shapes shapes = trial->shapes;
    shapes.points.items = points;
    check_sound(trial, &(LevelView){&shapes, depth, 0});
    move_guard_finish(&guard);
    owned_finish(&owned);
    return moved;
}

START_TEST(the_guard_makes_random_moves_sound) {
    size_t moved = 0;
    for (uint64_t seed = 0; seed < 4 * seed_count(); seed++) {
        SoundnessCase trial;
        open_trial(&trial, "auto", _i, seed);
        Worker *worker = pool_main_worker(trial.fixture.pool);
        const TopologyInput input = {.shapes = &trial.shapes,
                                     .scope = SCOPE_ALL,
                                     .half_turn = INFINITY,
                                     .layer_count = 1,
                                     .layer_ends = &trial.shapes.feature_count};
        ArcGraph graph = {0};
        ck_assert_ok(arc_graph_build(&graph, &input, worker));
        moved += check_random_moves(&trial, &graph, worker);
        arc_graph_finish(&graph);
        close_trial(&trial);
    }
    ck_assert_uint_gt(moved, 0);
}

START_TEST(threads_change_nothing) {
    SolverFixture one, many;
    rig_init(&one, "greedy", 1);
    rig_init(&many, "greedy", 4);
    Shapes shapes = random_layer(one.geos, &(Random){7}, _i ? SCENE_BARE : SCENE_ISLANDS, 72);
    const LayerGeometry sheet = {.shapes = &shapes};
    const size_t count = shapes.points.count;
    const Ranks first = rig_rank(&one, sheet)->ranks, second = rig_rank(&many, sheet)->ranks;
    for (size_t v = 0; v < count; v++)
        EXPECT(first.error[v] == second.error[v] && first.rank[v] == second.rank[v], "at %zu", v);
    SolverFixture *rigs[] = {&one, &many};
    const uint8_t *depths[2];
    for (int k = 0; k < 2; k++) {
        ck_assert_ok(method_init(&rigs[k]->method, engine_find("auto"), NULL, false, NULL));
        RIG_LEVELS(rigs[k], 1, 3, 20);
        depths[k] = rig_solve(rigs[k], sheet)->levels[0].view.depth;
    }
    ck_assert_mem_eq(depths[0], depths[1], count);
    ck_assert_uint_gt(one.solution.layers->findings.guarded, 0);
    shapes_finish(&shapes);
    rig_finish(&one);
    rig_finish(&many);
}

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, levels_are_sound_and_bounded, 0, SCENE_KINDS);
    tcase_add_loop_test(tests, features_stay_valid_on_their_own, 0, SCENE_KINDS);
    tcase_add_loop_test(tests, dropping_small_parts_leaves_no_gap_or_overlap, 0, SCENE_KINDS);
    tcase_add_loop_test(tests, budgets_are_sound_and_met_or_reported, 0, SCENE_KINDS);
    tcase_add_loop_test(tests, every_cut_of_the_ranks_is_sound_and_bounded, 0, SCENE_KINDS);
    tcase_add_loop_test(tests, reshaped_levels_are_sound_and_bounded_both_ways, 0, SCENE_KINDS);
    tcase_add_loop_test(tests, the_guard_makes_random_moves_sound, 0, SCENE_KINDS);
    tcase_add_loop_test(tests, threads_change_nothing, 0, 2);
}
