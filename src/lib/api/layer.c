/* The calls of zoomline/layer.h: they check their arguments, make a Plan and run the solver. */
#include "api/geoarrow.h"
#include "api/simplifier.h"

#include "engine/method.h"
#include "solve/solve.h"

#include <string.h>

struct zl_layer {
    zl_simplifier *simplifier;
    Scope scope;
    Reshaping reshaping;
    double min_size;
    bool directed;

    zl_geometry_type type; /* zero while there is no geometry */
    Shapes shapes;
    uint32_t *group;   /* for each feature, or NULL */
    uint8_t *selected; /* likewise */

    unsigned level_count; /* zero while there are no levels */
    Solution solution;
    zl_geometry written[ZL_MAX_LEVELS]; /* each is zeroed until zl_layer_level() asks for it */
};

zl_layer *zl_layer_create(zl_simplifier *simplifier) {
    zl_layer *layer = simplifier ? NEW_ZEROED(zl_layer, 1) : NULL;
    if (layer) {
        layer->simplifier = simplifier;
        layer->scope = SCOPE_ALL;
    }
    return layer;
}

static void discard_levels(zl_layer *layer) {
    for (unsigned level = 0; level < layer->level_count; level++)
        geoarrow_finish(&layer->written[level]);
    solution_finish(&layer->solution);
    layer->level_count = 0;
}

static void discard_geometry(zl_layer *layer) {
    discard_levels(layer);
    shapes_finish(&layer->shapes);
    free(layer->group);
    free(layer->selected);
    layer->group = NULL;
    layer->selected = NULL;
    layer->type = 0;
}

void zl_layer_destroy(zl_layer *layer) {
    if (layer)
        discard_geometry(layer);
    free(layer);
}

zl_status zl_layer_set_geometry(zl_layer *layer, const zl_geometry *geometry) {
    zl_simplifier *simplifier = layer->simplifier;
    Error *err = simplifier_clear_message(simplifier);
    /* The geometry may be one of this layer's own levels, so it is copied before they go. */
    Shapes shapes = {0};
    const zl_status status = geometry ? geoarrow_read(geometry, &shapes, err)
                                      : FAIL(err, ZL_INVALID, "geometry must not be NULL");
    discard_geometry(layer);
    if (status == ZL_OK) {
        layer->shapes = shapes;
        layer->type = geometry->type;
    } else {
        shapes_finish(&shapes);
    }
    return simplifier_end(simplifier, status);
}

zl_status zl_layer_set_topology(zl_layer *layer, zl_topology topology) {
    static const Scope scopes[] = {[ZL_TOPOLOGY_LAYER] = SCOPE_ALL,
                                   [ZL_TOPOLOGY_FEATURE] = SCOPE_FEATURE,
                                   [ZL_TOPOLOGY_NONE] = SCOPE_NONE};
    Error *err = simplifier_clear_message(layer->simplifier);
    if ((unsigned)topology >= LENGTH(scopes))
        return FAIL(err, ZL_INVALID, "the topology cannot be %d; give a ZL_TOPOLOGY_ value",
                    (int)topology);
    layer->scope = scopes[topology];
    return ZL_OK;
}

zl_status zl_layer_set_reshaping(zl_layer *layer, unsigned ways) {
    Error *err = simplifier_clear_message(layer->simplifier);
    if (ways & ~(unsigned)(ZL_SMOOTH | ZL_KEEP_AREA))
        return FAIL(err, ZL_INVALID,
                    "the ways cannot be %u; give ZL_SMOOTH, ZL_KEEP_AREA, both or 0", ways);
    layer->reshaping = (Reshaping){ways & ZL_SMOOTH, ways & ZL_KEEP_AREA};
    return ZL_OK;
}

zl_status zl_layer_set_min_size(zl_layer *layer, double tolerances) {
    Error *err = simplifier_clear_message(layer->simplifier);
    if (!(tolerances >= 0 && tolerances <= 1e6))
        return FAIL(err, ZL_INVALID, "the least size cannot be %g; give 0 to 1000000", tolerances);
    layer->min_size = tolerances;
    return ZL_OK;
}

static zl_status require_geometry(const zl_layer *layer) {
    Error *err = simplifier_clear_message(layer->simplifier);
    if (!layer->type)
        return FAIL(err, ZL_INVALID, "there is no geometry; give it with zl_layer_set_geometry()");
    return ZL_OK;
}

/* Copies `size` bytes for each feature. The copy of NULL is NULL. */
static zl_status copy_values(const zl_layer *layer, const void *values, size_t size, void **copy) {
    TRY(require_geometry(layer));
    *copy = values ? memory_take(layer->shapes.feature_count, size) : NULL;
    if (*copy)
        memcpy(*copy, values, layer->shapes.feature_count * size);
    return simplifier_end(layer->simplifier, *copy || !values ? ZL_OK : ZL_NO_MEMORY);
}

zl_status zl_layer_set_groups(zl_layer *layer, const uint32_t *groups, bool directed) {
    void *copy;
    TRY(copy_values(layer, groups, sizeof *groups, &copy));
    free(layer->group);
    layer->group = copy;
    layer->directed = directed;
    return ZL_OK;
}

zl_status zl_layer_set_selection(zl_layer *layer, const uint8_t *level_counts) {
    void *copy;
    TRY(copy_values(layer, level_counts, sizeof *level_counts, &copy));
    free(layer->selected);
    layer->selected = copy;
    return ZL_OK;
}

/* Starts a call that runs the solver: clears the message and fills the plan from the settings. */
static zl_status begin_plan(const zl_layer *layer, Plan *plan) {
    zl_simplifier *simplifier = layer->simplifier;
    Error *err = simplifier_clear_message(simplifier);
    *plan = (Plan){.method = &simplifier->untimed, .scope = layer->scope, .goal = GOAL_TOLERANCE};
    TRY(require_geometry(layer));
    if (plan->method->measure->needs_time)
        return FAIL(err, ZL_INVALID, "measure %s needs times, which a layer lacks; choose another",
                    plan->method->measure->name);
    return worker_cancelled(simplifier_worker(simplifier)) ? ZL_CANCELLED : ZL_OK;
}

/*
 * The solver says what is wrong; this adds the feature and the remedy. Of its causes, only an arc
 * that is too long can arise from a plan in the plane without a fallback or snapping.
 */
static zl_status explain(const SolveFailure *failure, zl_status status, Error *err) {
    if (failure->cause != CAUSE_ARC_TOO_LONG)
        return status;
    const Error cause = *err;
    return FAIL(err, status, "feature %u %s; use the engine auto or greedy", failure->feature,
                cause.text);
}

static zl_status plan_levels(Plan *plan, const double *tolerances, size_t count, Error *err) {
    TRY(check_level_count(count, err));
    TRY(method_check_levels(plan->method, (unsigned)count, err));
    for (size_t k = 0; k < count; k++) {
        if (!(tolerances[k] >= 0 && tolerances[k] <= CURVE_MAX_VALUE))
            return FAIL(err, ZL_INVALID, "a tolerance cannot be %g; give 0 to %g", tolerances[k],
                        CURVE_MAX_VALUE);
        if (k > 0 && tolerances[k] <= tolerances[k - 1])
            return FAIL(err, ZL_INVALID, "tolerance %g follows %g; give them in increasing order",
                        tolerances[k], tolerances[k - 1]);
        plan->levels[k] = tolerances[k];
    }
    plan->level_count = (unsigned)count;
    return ZL_OK;
}

static zl_status find_levels(zl_layer *layer, const double *tolerances, size_t level_count) {
    zl_simplifier *simplifier = layer->simplifier;
    Error *err = &simplifier->err;
    Plan plan;
    TRY(begin_plan(layer, &plan));
    REQUIRE(simplifier, tolerances);
    TRY(plan_levels(&plan, tolerances, level_count, err));
    plan.reshaping = layer->reshaping;
    if (reshaping_is_wanted(plan.reshaping) && !reshaping_suits(plan.method))
        return FAIL(err, ZL_INVALID,
                    "vertices that move are held to the Hausdorff distance, which %s with measure "
                    "%s does not bound; use the engine auto with hausdorff",
                    plan.method->engine->name, plan.method->measure->name);
    if ((layer->group || layer->min_size > 0) && layer->scope != SCOPE_ALL)
        return FAIL(err, ZL_INVALID, "groups and a least size need ZL_TOPOLOGY_LAYER; set that");
    plan.directed = layer->directed;
    for (unsigned level = 0; level < plan.level_count; level++)
        plan.min_sizes[level] = layer->min_size * plan.levels[level];
    const LayerGeometry source = {
        .shapes = &layer->shapes, .group = layer->group, .selected = layer->selected};
    const zl_status status =
        solve_levels(&plan, &source, 1, simplifier_worker(simplifier), &layer->solution, err);
    return explain(&layer->solution.failure, status, err);
}

zl_status zl_layer_simplify(zl_layer *layer, const double *tolerances, size_t level_count) {
    discard_levels(layer);
    const zl_status status = find_levels(layer, tolerances, level_count);
    if (status == ZL_OK)
        layer->level_count = (unsigned)level_count;
    else
        discard_levels(layer);
    return simplifier_end(layer->simplifier, status);
}

/* Starts a call that reads the levels. */
static zl_status begin_reading(const zl_layer *layer) {
    Error *err = simplifier_clear_message(layer->simplifier);
    if (layer->level_count == 0)
        return FAIL(err, ZL_INVALID, "there are no levels; make them with zl_layer_simplify()");
    return ZL_OK;
}

static const LevelView *level_view(const zl_layer *layer, size_t level) {
    return &layer->solution.layers[0].levels[level].view;
}

static zl_status require_level(const zl_layer *layer, size_t level) {
    if (level >= layer->level_count)
        return FAIL(&layer->simplifier->err, ZL_INVALID, "there is no level %zu; ask for 0 to %u",
                    level, layer->level_count - 1);
    return ZL_OK;
}

zl_status zl_layer_owners(zl_layer *layer, size_t level, uint32_t *owners) {
    TRY(begin_reading(layer));
    REQUIRE(layer->simplifier, owners);
    TRY(require_level(layer, level));
    const uint32_t *part_of = layer->solution.layers[0].levels[level].part_of;
    for (uint32_t feature = 0; feature < layer->shapes.feature_count; feature++)
        owners[feature] = part_of ? part_of[feature] : feature;
    return ZL_OK;
}

zl_status zl_layer_level(zl_layer *layer, size_t level, zl_geometry *geometry) {
    TRY(begin_reading(layer));
    REQUIRE(layer->simplifier, geometry);
    TRY(require_level(layer, level));
    zl_geometry *written = &layer->written[level];
    const zl_status status =
        written->type ? ZL_OK : geoarrow_write(level_view(layer, level), layer->type, written);
    *geometry = *written;
    return simplifier_end(layer->simplifier, status);
}

zl_status zl_layer_depths(zl_layer *layer, uint8_t *depths) {
    TRY(begin_reading(layer));
    REQUIRE(layer->simplifier, depths);
    /* Nested levels of the source's vertices share the source's shapes and one array of depths. */
    const uint8_t *depth = level_view(layer, 0)->depth;
    for (unsigned level = 0; level < layer->level_count; level++)
        if (level_view(layer, level)->shapes != &layer->shapes ||
            level_view(layer, level)->depth != depth)
            return FAIL(&layer->simplifier->err, ZL_INVALID,
                        "these levels are not nested subsets of the source's vertices; "
                        "read them with zl_layer_level()");
    for (size_t v = 0; v < layer->shapes.points.count; v++)
        depths[v] = depth[v] == DEPTH_START ? (uint8_t)layer->level_count : depth[v];
    return ZL_OK;
}

static zl_status find_ranks(zl_layer *layer, Solution *solution, uint32_t *ranks, double *errors) {
    zl_simplifier *simplifier = layer->simplifier;
    Error *err = &simplifier->err;
    Plan plan;
    TRY(begin_plan(layer, &plan));
    if (reshaping_is_wanted(layer->reshaping))
        return FAIL(
            err, ZL_INVALID,
            "ranks are of the source's vertices, which cannot move; set the reshaping to 0");
    if (!(engine_traits(plan.method->engine) & ZL_TRAIT_RANKS))
        return FAIL(err, ZL_INVALID, "engine %s gives no ranks; use one that does, such as greedy",
                    plan.method->engine->name);
    if (layer->group || layer->selected || layer->min_size > 0)
        return FAIL(
            err, ZL_INVALID,
            "ranks are of all features; remove the groups, the selection and the least size");
    const LayerGeometry source = {.shapes = &layer->shapes};
    const zl_status status =
        solve_ranks(&plan, &source, 1, simplifier_worker(simplifier), solution, err);
    TRY(explain(&solution->failure, status, err));
    const Ranks *found = &solution->layers[0].ranks;
    if (ranks)
        memcpy(ranks, found->rank, layer->shapes.points.count * sizeof *ranks);
    if (errors)
        memcpy(errors, found->error, layer->shapes.points.count * sizeof *errors);
    return ZL_OK;
}

zl_status zl_layer_rank(zl_layer *layer, uint32_t *ranks, double *errors) {
    Solution solution = {0};
    const zl_status status = find_ranks(layer, &solution, ranks, errors);
    solution_finish(&solution);
    return simplifier_end(layer->simplifier, status);
}
