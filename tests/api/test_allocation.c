/*
 * Fails each allocation in turn, from the system and from an arena, under every engine. The call
 * must say so, work when it is made again, give the usual result and leak nothing.
 */
#include "support/curves.h"
#include "support/suite.h"

#include <string.h>
#include <zoomline/layer.h>

void *real_malloc(size_t size) __asm__("__real_malloc");
void *real_calloc(size_t count, size_t size) __asm__("__real_calloc");
void *real_realloc(void *memory, size_t size) __asm__("__real_realloc");
void real_free(void *memory) __asm__("__real_free");
void *real_take(Arena *arena, size_t count, size_t size) __asm__("__real_arena_take");

void *failing_malloc(size_t size) __asm__("__wrap_malloc");
void *failing_calloc(size_t count, size_t size) __asm__("__wrap_calloc");
void *failing_realloc(void *memory, size_t size) __asm__("__wrap_realloc");
void counting_free(void *memory) __asm__("__wrap_free");
void *failing_take(Arena *arena, size_t count, size_t size) __asm__("__wrap_arena_take");

static long until_failure = -1, held;

static bool fails(void) {
    return until_failure-- == 0;
}

static void *counted(void *memory) {
    held += memory != NULL;
    return memory;
}

void *failing_malloc(size_t size) {
    return fails() ? NULL : counted(real_malloc(size));
}

void *failing_calloc(size_t count, size_t size) {
    return fails() ? NULL : counted(real_calloc(count, size));
}

void *failing_realloc(void *memory, size_t size) {
    if (!memory)
        return failing_malloc(size);
    return fails() ? NULL : real_realloc(memory, size);
}

void counting_free(void *memory) {
    held -= memory != NULL;
    real_free(memory);
}

void *failing_take(Arena *arena, size_t count, size_t size) {
    return fails() ? NULL : real_take(arena, count, size);
}

/* Long enough for the summed measures to keep tables. */
enum { LONG = 150, SHORT = 8 };

typedef struct Results {
    uint64_t levels[LONG];
    uint32_t ranks[LONG], kept[LONG];
    double errors[LONG], objectives[6];
    size_t station_count;
} Results;

/* Only one allocation fails in a run, so a second try must succeed. */
#define TWO_TRIES(call)                                                                            \
    do {                                                                                           \
        const zl_status first_try = (call);                                                        \
        EXPECT(first_try == ZL_OK ||                                                               \
                   (first_try == ZL_NO_MEMORY && until_failure < 0 && (call) == ZL_OK),            \
               "%s: %s ended with status %d", engine, #call, first_try);                           \
    } while (0)

static void use_ranks(zl_simplifier *simplifier, const char *engine, uint32_t count,
                      Results *results) {
    TWO_TRIES(zl_rank(simplifier, results->ranks, results->errors));
    TWO_TRIES(zl_objectives(simplifier, results->ranks, results->objectives, 6));
    zl_index *index = NULL;
    TWO_TRIES(zl_index_create(results->ranks, count, &index));
    TWO_TRIES(zl_index_extract(index, 4, results->kept));
    zl_index_destroy(index);
}

static void use(const char *engine, const char *measure, const Curve *curve, Results *results) {
    static const double tolerances[] = {0.2, 0.7, 3};
    zl_simplifier *simplifier = zl_simplifier_create();
    if (!simplifier)
        simplifier = zl_simplifier_create();
    EXPECT(simplifier, "no simplifier");
    memset(results, 0, sizeof *results);
    TWO_TRIES(zl_set_engine(simplifier, engine, measure));
    const uint32_t count = zl_vertex_limit(simplifier, 3) < INT32_MAX ? SHORT : LONG;
    TWO_TRIES(zl_set_line(simplifier, curve->x, curve->y, measure ? curve->t : NULL, count, 1));
    const unsigned traits = zl_traits(engine);
    if (traits & ZL_TRAIT_LEVELS)
        TWO_TRIES(zl_levels(simplifier, tolerances, 3, results->levels));
    if (traits & ZL_TRAIT_RANKS)
        use_ranks(simplifier, engine, count, results);
    zl_station positions[LONG];
    if (traits & ZL_TRAIT_STATIONS)
        TWO_TRIES(zl_stations(simplifier, 0.3, positions, &results->station_count, NULL));
    zl_simplifier_destroy(simplifier);
}

static void fail_each_allocation(const char *engine, const char *measure, const Curve *curve) {
    Results wanted, got;
    until_failure = -1;
    use(engine, measure, curve, &wanted);
    const long allocations = -1 - until_failure, held_before = held;
    EXPECT(allocations > 5, "the linker did not wrap the allocations");
    /* Past the first ones, a loop asks for the same again and again. */
    for (long nth = 0; nth < allocations; nth += 1 + nth / 64) {
        until_failure = nth;
        use(engine, measure, curve, &got);
        EXPECT(held == held_before, "%s leaks when allocation %ld fails", engine, nth);
        EXPECT(memcmp((const char *)&got, (const char *)&wanted, sizeof got) == 0,
               "%s gives another result when allocation %ld fails", engine, nth);
    }
    until_failure = -1;
}

START_TEST(every_engine_fails_cleanly) {
    Arena arena = {0};
    const Curve curve = random_curve(&(Random){1}, CURVE_WALK, LONG, &arena);
    for (size_t index = 0; zl_engine_name(index); index++)
        fail_each_allocation(zl_engine_name(index), NULL, &curve);
    arena_finish(&arena);
}
END_TEST

START_TEST(every_measure_fails_cleanly) {
    Arena arena = {0};
    Curve curve = random_curve(&(Random){2}, CURVE_WALK, LONG, &arena);
    static const double one_instant[LONG];
    curve.t = one_instant;
    for (size_t index = 0; zl_measure_name(index); index++)
        fail_each_allocation(_i ? "auto" : "greedy", zl_measure_name(index), &curve);
    arena_finish(&arena);
}
END_TEST

/* As TWO_TRIES, and the failure must have a message. */
#define LAYER_CALL(call)                                                                           \
    do {                                                                                           \
        const zl_status first_try = (call);                                                        \
        EXPECT(first_try == ZL_OK || (first_try == ZL_NO_MEMORY && *zl_message(simplifier) &&      \
                                      until_failure < 0 && (call) == ZL_OK),                       \
               "%s: %s ended with status %d", engine, #call, first_try);                           \
    } while (0)

/* A square with a hole in a bulge, which the guard must keep, beside a neighbour. */
static const double coverage_xy[] = {0,   0,   50, 0,   51, 20, 58, 50, 53, 80, 50, 100, 0,   100,
                                     0,   0,   52, 48,  54, 50, 52, 52, 52, 48, 50, 0,   100, 0,
                                     100, 100, 50, 100, 53, 80, 58, 50, 51, 20, 50, 0};
enum { COVERAGE_VERTICES = sizeof coverage_xy / sizeof(double) / 2 };

typedef struct LayerResults {
    double xy[4 * COVERAGE_VERTICES], errors[COVERAGE_VERTICES];
} LayerResults;

static void use_layer(const char *engine, LayerResults *results) {
    static const int32_t rings[] = {0, 8, 12, 20}, parts[] = {0, 2, 3};
    static const double tolerances[] = {3, 10};
    const zl_geometry source = {ZL_POLYGONS,
                                coverage_xy,
                                coverage_xy + 1,
                                2,
                                COVERAGE_VERTICES,
                                rings,
                                3,
                                parts,
                                2,
                                NULL,
                                0};
    zl_simplifier *simplifier = zl_simplifier_create();
    if (!simplifier)
        simplifier = zl_simplifier_create();
    zl_layer *layer = zl_layer_create(simplifier);
    if (!layer)
        layer = zl_layer_create(simplifier);
    EXPECT(layer, "no layer");
    memset(results, 0, sizeof *results);
    LAYER_CALL(zl_set_engine(simplifier, engine, NULL));
    LAYER_CALL(zl_layer_set_geometry(layer, &source));
    LAYER_CALL(zl_layer_simplify(layer, tolerances, 2));
    zl_geometry level;
    LAYER_CALL(zl_layer_level(layer, 1, &level));
    memcpy(results->xy, level.x, 2 * level.vertex_count * sizeof(double));
    if (zl_traits(engine) & ZL_TRAIT_RANKS)
        LAYER_CALL(zl_layer_rank(layer, NULL, results->errors));
    LAYER_CALL(zl_set_engine(simplifier, engine, "hausdorff"));
    for (unsigned ways = ZL_KEEP_AREA; ways <= (ZL_KEEP_AREA | ZL_SMOOTH); ways++) {
        LAYER_CALL(zl_layer_set_reshaping(layer, ways));
        LAYER_CALL(zl_layer_simplify(layer, tolerances, 1));
        LAYER_CALL(zl_layer_level(layer, 0, &level));
    }
    LAYER_CALL(zl_layer_set_reshaping(layer, 0));
    LAYER_CALL(zl_layer_set_groups(layer, (const uint32_t[2]){0}, false));
    for (int stepwise = 0; stepwise < 2; stepwise++) {
        LAYER_CALL(zl_layer_set_min_size(layer, stepwise));
        LAYER_CALL(zl_layer_simplify(layer, tolerances, 2));
    }
    zl_layer_destroy(layer);
    zl_simplifier_destroy(simplifier);
}

START_TEST(a_layer_fails_cleanly) {
    const char *engine = (const char *[]){"auto", "greedy", "curve"}[_i];
    LayerResults wanted, got;
    until_failure = -1;
    use_layer(engine, &wanted);
    const long allocations = -1 - until_failure, held_before = held;
    for (long nth = 0; nth < allocations; nth++) {
        until_failure = nth;
        use_layer(engine, &got);
        EXPECT(held == held_before, "%s leaks when allocation %ld fails", engine, nth);
        EXPECT(memcmp((const char *)&got, (const char *)&wanted, sizeof got) == 0,
               "%s gives another result when allocation %ld fails", engine, nth);
    }
    until_failure = -1;
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, a_layer_fails_cleanly, 0, 3);
    tcase_add_test(tests, every_engine_fails_cleanly);
    tcase_add_loop_test(tests, every_measure_fails_cleanly, 0, 2);
}
