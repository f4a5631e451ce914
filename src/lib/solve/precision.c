/*
 * Chooses a grid for each level, takes the most that rounding can move a point out of the level's
 * tolerance, solves, and snap-rounds all layers of the level together. Ranks hold for every cut, so
 * there the source is rounded first.
 */
#include "solve/precision.h"

#include "base/map.h"
#include "base/random.h"
#include "base/sort.h"
#include "generalize/hot_cells.h"
#include "geom/shapes_build.h"
#include "solve/budget.h"

/* The most of a level's tolerance that rounding may use, on an automatic grid and on one asked for.
 */
#define AUTOMATIC_SHARE 0.125
#define LARGEST_SHARE 0.5
/* The scale is only sampled, so it is taken as this much larger. */
#define SCALE_MARGIN 1.02

enum { SCALE_SAMPLES = 1 << 16 };

typedef struct GridRounding {
    const Plan *plan;
    const LayerGeometry *layers;
    uint32_t layer_count;
    Worker *worker;
    Solution *solution;
    Error *err;

    double unit;         /* the longest that a unit of the coordinates is on the ground */
    double least_factor; /* of the features' factors that are not 0 */
} GridRounding;

static void measure_layers(GridRounding *rounding) {
    rounding->least_factor = 1;
    for (uint32_t k = 0; k < rounding->layer_count; k++) {
        const LayerGeometry *layer = &rounding->layers[k];
        const size_t count = layer->shapes->points.count;
        for (size_t v = 0; v < count; v += 1 + count / SCALE_SAMPLES) {
            LocalScale scale;
            if (ground_local_scale(rounding->plan->ground, layer->shapes->points.items[v],
                                   rounding->worker, &scale))
                rounding->unit = greater(rounding->unit, local_scale_range(scale).high);
        }
        for (uint32_t feature = 0; layer->factor && feature < layer->shapes->feature_count;
             feature++)
            if (layer->factor[feature] > 0)
                rounding->least_factor = lesser(rounding->least_factor, layer->factor[feature]);
    }
    rounding->unit = rounding->unit > 0 ? rounding->unit : 1;
}

/* The farthest that rounding to the grid moves a point, on the ground. */
static double movement_on(const GridRounding *rounding, CoordinateGrid grid) {
    return grid.scale > 0 ? SCALE_MARGIN * M_SQRT1_2 * rounding->unit / grid.scale : 0;
}

/* The coarsest decimal grid whose cells are at most so long on the ground; none for a length of 0.
 */
static CoordinateGrid decimal_grid(const GridRounding *rounding, double length) {
    /* A map's metre is seldom exactly one on the ground, and should still count as that. */
    const double decimals = ceil(log10(rounding->unit / (SCALE_MARGIN * length)));
    return (CoordinateGrid){.scale = fabs(decimals) <= 22 ? pow(10, decimals) : 0};
}

static bool is_decimal(CoordinateGrid grid) {
    return grid.scale >= 1 && grid.scale == pow(10, round(log10(grid.scale))) &&
           grid.origin.x == round(grid.origin.x) && grid.origin.y == round(grid.origin.y);
}

static CoordinateGrid choose_grid(const GridRounding *rounding, double tolerance) {
    const Precision *precision = &rounding->plan->precision;
    const double share = precision->automatic ? AUTOMATIC_SHARE : LARGEST_SHARE;
    double length =
        share * tolerance * rounding->least_factor * M_SQRT2 / (SCALE_MARGIN * SCALE_MARGIN);
    /* A budget has no bound to keep, so there the length is taken as it was asked for. */
    if (!precision->automatic)
        length = rounding->plan->goal == GOAL_TOLERANCE ? lesser(length, precision->length)
                                                        : precision->length;
    const CoordinateGrid wanted = decimal_grid(rounding, length), stored = precision->stored;
    const bool is_held = wanted.scale > 0 && wanted.scale <= stored.scale && is_decimal(stored);
    return stored.scale > 0 && !is_held ? stored : wanted;
}

/* Copies the features from `first` on, as many as `like` has, with z and m if `like` has them. */
static zl_status take_layer(const Shapes *all, uint32_t first, const Shapes *like, Shapes *layer) {
    Shapes from = *all;
    from.z.count = like->z.count ? all->z.count : 0;
    from.m.count = like->m.count ? all->m.count : 0;
    layer->feature_count = like->feature_count;
    for (size_t k = first_path_of(all, first),
                end = first_path_of(all, first + like->feature_count);
         k < end; k++) {
        const Path *path = &all->paths.items[k];
        for (uint32_t v = path->first; v <= path_last(path); v++)
            if (!shapes_copy_vertex(layer, &from, v))
                return ZL_NO_MEMORY;
        if (!shapes_end_path(layer, path->feature - first, path->kind))
            return ZL_NO_MEMORY;
    }
    return ZL_OK;
}

/* Counts each feature's paths into `counts`, with this sign. */
static void tally_paths(const Shapes *shapes, int sign, int32_t *counts) {
    for (size_t k = 0; k < shapes->paths.count; k++)
        counts[shapes->paths.items[k].feature] += sign;
}

/* All layers of one level as one set of shapes, and for each feature what rounding did to it. */
typedef struct JoinedLevel {
    Shapes shapes;
    int32_t *lost_paths;
    uint8_t *changes;
} JoinedLevel;

static zl_status round_joined(const GridRounding *rounding, CoordinateGrid grid,
                              JoinedLevel *joined) {
    joined->lost_paths = NEW_ZEROED(int32_t, joined->shapes.feature_count);
    joined->changes = NEW_ZEROED(uint8_t, joined->shapes.feature_count);
    if (!joined->lost_paths || !joined->changes)
        return ZL_NO_MEMORY;
    tally_paths(&joined->shapes, 1, joined->lost_paths);
    const zl_status status = snap_round(&joined->shapes, grid, rounding->plan->scope != SCOPE_ALL,
                                        joined->changes, rounding->worker);
    if (status == ZL_TOO_LARGE) {
        rounding->solution->failure.cause = CAUSE_GRID_TOO_FINE;
        return FAIL(rounding->err, status, "the coordinates are too large for a grid of %g",
                    1 / grid.scale);
    }
    tally_paths(&joined->shapes, -1, joined->lost_paths);
    return status;
}

/* Gives `result` one layer of the rounded level, whose features start at `first`. */
static zl_status store_rounded(const GridRounding *rounding, const JoinedLevel *joined,
                               uint32_t first, LevelResult *result) {
    Owned *owned = &rounding->solution->owned;
    Shapes layer = {0};
    const zl_status status = take_layer(&joined->shapes, first, result->view.shapes, &layer);
    const Shapes *shapes = shapes_hand_over(owned, &layer);
    TRY(status);
    TRY(level_view_whole(shapes, owned, &result->view));
    result->own_paths = true;
    result->vertices = shapes->points.count;
    for (uint32_t feature = 0; feature < shapes->feature_count; feature++) {
        const uint8_t changes = joined->changes[first + feature];
        const int32_t lost = joined->lost_paths[first + feature];
        result->rounding.repaired_features += (changes & ROUNDING_REPAIRED) != 0;
        result->rounding.thinned_features += (changes & ROUNDING_THINNED) && lost <= 0;
        if (lost <= 0)
            continue;
        result->rounding.collapsed_paths += (uint64_t)lost;
        result->rounding.emptied_features +=
            first_path_of(shapes, feature) == first_path_of(shapes, feature + 1);
    }
    return ZL_OK;
}

static zl_status round_layers(const GridRounding *rounding, LayerResult *results, unsigned level,
                              CoordinateGrid grid, JoinedLevel *joined) {
    for (uint32_t k = 0; k < rounding->layer_count; k++) {
        Shapes copy = {0};
        zl_status status = level_view_copy(&results[k].levels[level].view, &copy);
        if (status == ZL_OK)
            status = shapes_append(&joined->shapes, &copy, joined->shapes.feature_count);
        shapes_finish(&copy);
        TRY(status);
    }
    TRY(round_joined(rounding, grid, joined));
    for (uint32_t k = 0, first = 0; k < rounding->layer_count; k++) {
        LevelResult *result = &results[k].levels[level];
        TRY(store_rounded(rounding, joined, first, result));
        result->rounding.scale = grid.scale;
        result->rounding.movement = movement_on(rounding, grid);
        result->max_error += result->rounding.movement;
        first += result->view.shapes->feature_count;
    }
    return ZL_OK;
}

static zl_status round_level(const GridRounding *rounding, LayerResult *results, unsigned level,
                             CoordinateGrid grid) {
    JoinedLevel joined = {0};
    const zl_status status = round_layers(rounding, results, level, grid, &joined);
    shapes_finish(&joined.shapes);
    free(joined.lost_paths);
    free(joined.changes);
    return status;
}

/* Rounding can add vertices, and with them take a level past its budget. */
static void recount_budget(const Plan *plan, const LayerGeometry *layer, unsigned level,
                           LevelResult *result) {
    const Shapes *shapes = result->view.shapes;
    result->tolerance += result->rounding.movement;
    result->over_budget = 0;
    if (plan->goal == GOAL_SHARE) {
        const uint64_t budget = share_budget(plan->levels[level], layer->shapes->points.count);
        result->over_budget = result->vertices > budget ? result->vertices - budget : 0;
    }
    for (uint32_t feature = 0; plan->goal == GOAL_POINTS && feature < shapes->feature_count;
         feature++)
        result->over_budget += (double)(first_vertex_of(shapes, feature + 1) -
                                        first_vertex_of(shapes, feature)) > plan->levels[level];
}

static zl_status finish_level(const GridRounding *rounding, unsigned level) {
    const Plan *plan = rounding->plan;
    LayerResult *results = rounding->solution->layers;
    double tolerance = plan->goal == GOAL_TOLERANCE ? plan->levels[level] : 0;
    for (uint32_t k = 0; plan->goal != GOAL_TOLERANCE && k < rounding->layer_count; k++)
        tolerance = greater(tolerance, results[k].levels[level].tolerance);
    const CoordinateGrid grid = choose_grid(rounding, tolerance);
    if (grid.scale == 0)
        return ZL_OK;
    TRY(round_level(rounding, results, level, grid));
    for (uint32_t k = 0; k < rounding->layer_count; k++) {
        if (plan->goal == GOAL_TOLERANCE)
            results[k].levels[level].tolerance = tolerance;
        else
            recount_budget(plan, &rounding->layers[k], level, &results[k].levels[level]);
    }
    return ZL_OK;
}

zl_status solve_levels_on_grid(const Plan *plan, const LayerGeometry *layers, uint32_t layer_count,
                               Worker *worker, Solution *solution, Error *err) {
    if (!precision_is_set(&plan->precision))
        return solve_levels(plan, layers, layer_count, worker, solution, err);
    GridRounding rounding = {plan, layers, layer_count, worker, solution, err, 0, 0};
    measure_layers(&rounding);
    Plan tighter = *plan;
    double most = INFINITY;
    for (unsigned level = plan->level_count; plan->goal == GOAL_TOLERANCE && level-- > 0;) {
        const double movement = movement_on(&rounding, choose_grid(&rounding, plan->levels[level]));
        most = lesser(most, plan->levels[level] - movement / rounding.least_factor);
        tighter.levels[level] = greater(0, most);
    }
    TRY(solve_levels(&tighter, layers, layer_count, worker, solution, err));
    for (unsigned level = 0; level < plan->level_count; level++)
        TRY(finish_level(&rounding, level));
    return ZL_OK;
}

static uint64_t cell_key(CoordinateGrid grid, Point point) {
    const Point cell = cell_of(grid_to_cells(grid, point));
    return scramble(key_of_double(cell.x)) ^ key_of_double(cell.y);
}

/* A rounded vertex is locked if one in its cell was. */
static zl_status carry_locks(const GridRounding *rounding, const LayerGeometry *source,
                             LayerGeometry *rounded) {
    const CoordinateGrid grid = rounding->plan->precision.stored;
    uint8_t *locked = OWN(&rounding->solution->owned, uint8_t, rounded->shapes->points.count);
    Map cells = {0};
    bool fine = locked != NULL;
    for (size_t v = 0; fine && v < source->shapes->points.count; v++) {
        uint32_t *entry = source->locked[v]
                              ? map_at(&cells, cell_key(grid, source->shapes->points.items[v]))
                              : &(uint32_t){0};
        fine = entry != NULL;
        if (fine)
            *entry = 0;
    }
    for (size_t v = 0; fine && v < rounded->shapes->points.count; v++)
        locked[v] = map_get(&cells, cell_key(grid, rounded->shapes->points.items[v])) != MAP_NONE;
    free(cells.entries);
    rounded->locked = locked;
    return fine ? ZL_OK : ZL_NO_MEMORY;
}

zl_status solve_ranks_on_grid(const Plan *plan, const LayerGeometry *layers, uint32_t layer_count,
                              Worker *worker, Solution *solution, Error *err) {
    if (plan->precision.stored.scale == 0)
        return solve_ranks(plan, layers, layer_count, worker, solution, err);
    GridRounding rounding = {plan, layers, layer_count, worker, solution, err, 0, 0};
    measure_layers(&rounding);
    LayerResult *whole = OWN(&solution->owned, LayerResult, layer_count);
    LayerGeometry *rounded = OWN(&solution->owned, LayerGeometry, layer_count);
    if (!whole || !rounded)
        return ZL_NO_MEMORY;
    for (uint32_t k = 0; k < layer_count; k++)
        TRY(level_view_whole(layers[k].shapes, &solution->owned, &whole[k].levels->view));
    TRY(round_level(&rounding, whole, 0, plan->precision.stored));
    for (uint32_t k = 0; k < layer_count; k++) {
        rounded[k] =
            (LayerGeometry){.shapes = whole[k].levels->view.shapes, .factor = layers[k].factor};
        if (layers[k].locked)
            TRY(carry_locks(&rounding, &layers[k], &rounded[k]));
    }
    TRY(solve_ranks(plan, rounded, layer_count, worker, solution, err));
    for (uint32_t k = 0; k < layer_count; k++)
        solution->layers[k].levels[0] = whole[k].levels[0];
    return ZL_OK;
}
