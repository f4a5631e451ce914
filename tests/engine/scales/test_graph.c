#include "engine/scales/graph.h"
#include "levels.h"

static bool has_shortcut(const Graph *graph, uint32_t source, uint32_t node) {
    for (uint32_t i = graph->rows[node]; i < graph->rows[node + 1]; i++)
        if (source >= graph->intervals[i].first && source < graph->intervals[i].end)
            return true;
    return false;
}

static Graph graph_of(Level given, Worker *worker) {
    Level *level = TAKE(&worker->arena, Level, 1);
    Graph graph;
    EXPECT(level, "out of memory");
    *level = given;
    EXPECT(!candidates_all(0, level->bound->meter.curve.count - 1, &worker->arena, &level->nodes) &&
               !graph_build(&graph, level, worker),
           "no graph");
    return graph;
}

static ErrorBound bound_for(const Measure *measure, const Curve *curve, Worker *worker) {
    const Method method = method_for("optimal", measure);
    ErrorBound bound;
    EXPECT(!bound_open(&bound, &method, curve, &worker->arena), "no bound");
    return bound;
}

/* Whole numbers tie on the grid, and small tolerances give wedges of nearly half a turn. */
static const double tolerances[] = {0, 0.99, 1, 2, 7, 0.1};

START_TEST(graphs_hold_the_shortcuts_within_the_tolerance) {
    Worker worker = {0};
    for (unsigned seed = 0; seed < 42; seed++) {
        const Curve curve = seeded_curve(seed, 50 + 2 * seed, &worker.arena);
        const ErrorBound bound = bound_for(measures[_i], &curve, &worker);
        const double tolerance = tolerances[seed / CURVE_KINDS];
        const Graph optimistic = graph_of((Level){&bound, tolerance, .verified = false}, &worker);
        const Graph single_sweep =
            graph_of((Level){&bound, tolerance, .single_sweep = true}, &worker);
        const Graph verified = graph_of((Level){&bound, tolerance, .verified = true}, &worker);
        for (uint32_t j = 1; j < curve.count; j++) {
            for (uint32_t i = 0; i < j; i++) {
                const double error = bound_error(&bound, i, j);
                EXPECT(has_shortcut(&verified, i, j) == (error <= tolerance),
                       "%s, seed %u: %u to %u", measures[_i]->name, seed, i, j);
                if (error <= tolerance && !curve.xx)
                    EXPECT(has_shortcut(&single_sweep, i, j), "seed %u: %u to %u is lost", seed, i,
                           j);
                if (measures[_i] == &hausdorff_measure && error > tolerance + 1e-3)
                    EXPECT(!has_shortcut(&optimistic, i, j), "seed %u: %u to %u is kept", seed, i,
                           j);
            }
        }
    }
    arena_finish(&worker.arena);
}
END_TEST

START_TEST(every_instruction_set_gives_the_same_levels) {
    Worker worker = {0};
    const double doubling[] = {1, 2, 4, 8};
    for (unsigned seed = 0; seed < 14; seed++) {
        const Method method = method_for("auto", seed % 2 ? &sed_measure : &hausdorff_measure);
        const Curve curve = seeded_curve(seed, 1000, &worker.arena);
        const Levels expected = solve(&method, &curve, doubling, 4, &worker);
        Task task = {&method, bound_for(method.measure, &curve, &worker).meter, &worker};
        for (unsigned set = 0; (task.meter.kernels = kernels_at(set)); set++) {
            uint8_t depth[1000] = {0};
            ck_assert_ok(method.engine->levels(&task, doubling, 4, depth));
            ck_assert_mem_eq(depth + 1, expected.depth + 1, curve.count - 2);
        }
    }
    arena_finish(&worker.arena);
}
END_TEST

START_TEST(hulls_give_every_error) {
    enum { COUNT = 90 };
    Worker worker = {0};
    for (unsigned seed = 0; seed < 28; seed++) {
        Random random = {seed};
        const Curve curve = random_curve(&random, seed % CURVE_KINDS, COUNT, &worker.arena);
        const ErrorBound bound = bound_for(&hausdorff_measure, &curve, &worker);
        uint32_t earliest[COUNT];
        for (uint32_t j = 0; j < COUNT; j++)
            earliest[j] = seed % 2 ? j / 3 : 0;
        ErrorTable table = {.earliest = earliest};
        ck_assert_ok(error_table_fill(&table, &curve, &worker));
        for (uint32_t j = 1; j < COUNT; j++) {
            for (uint32_t i = earliest[j]; i < j; i++) {
                const double error = bound_error(&bound, i, j),
                             found = *error_table_at(&table, i, j);
                EXPECT(fabs(found - error) <= 1e-7 * error + table.uncertainty,
                       "seed %u: %u to %u is %g, not %g", seed, i, j, found, error);
            }
        }
    }
    arena_finish(&worker.arena);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, graphs_hold_the_shortcuts_within_the_tolerance, 0, measure_count());
    tcase_add_test(tests, every_instruction_set_gives_the_same_levels);
    tcase_add_test(tests, hulls_give_every_error);
}
