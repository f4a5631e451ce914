/*
 * The steps for levels that lose features.
 *
 * 1. Once: build the arcs of the source, with every border shared, and open the generalizer on
 * them.
 * 2. For each level, have the generalizer list what remains. If that has changed, copy it and build
 *    its arcs, in which the junctions that were freed are ordinary vertices.
 * 3. Simplify those arcs, keeping only vertices of the level before (coarsen.c).
 * 4. Store the level, and copy its vertices out.
 *
 * A level costs about as much as simplifying what remains of the source. So that many levels do not
 * cost many times that, a level that is far finer may stand in for the source. Its error is then
 * taken out of the tolerance.
 */
#include "solve/level_sequence.h"

#include "generalize/generalizer.h"
#include "generalize/touches.h"
#include "geom/shapes_build.h"
#include "solve/coarsen.h"
#include "solve/remaining_layers.h"
#include "solve/result.h"
#include "solve/source_arcs.h"

#include <assert.h>

/* A level may stand in for the source of one whose tolerance is this many times its error. */
enum { STAND_IN_RATIO = 16 };

/* What remains of the source, with its arcs. Starts zeroed. */
typedef struct RemainingArcs {
    RemainingLayers remaining;
    LayerSet set;
    ArcContext arc_context;
    uint64_t changes; /* the generalizer's, when they were made */
    size_t stand_in;  /* the number, from 1, of the level whose vertices they have; 0 for all */
} RemainingArcs;

struct LevelSequence {
    Plan plan;
    Solver solver;
    const LayerGeometry *layers;
    uint32_t layer_count;

    SourceArcs source;
    LayerSet noded; /* the source with vertices added to its borders, if it needed any */
    ArcContext renoded;
    ArcContext *arcs; /* of the one or the other */
    Generalizer generalizer;
    Owned owned;

    RemainingArcs present;
    bool is_exact;       /* no level stands in for the source */
    LIST(double) errors; /* the largest of each level so far */
    uint16_t *depth;     /* for each id of `arcs`, how many of those levels have it */
    double tolerance;    /* of the latest that was not passed over */
};

static zl_status share_borders(LevelSequence *sequence) {
    ArcContext *source = sequence->arcs = &sequence->source.arc_context;
    TopologyInput noded = {0};
    if (sequence->plan.scope == SCOPE_ALL)
        TRY(insert_ring_touches(&source->graph, &sequence->solver.worker->arena,
                                &sequence->noded.owned, &noded));
    if (!noded.shapes)
        return ZL_OK;
    layer_set_replace_vertices(&sequence->noded, source->set, &noded);
    arc_context_finish(source);
    sequence->arcs = &sequence->renoded;
    return arc_context_open(sequence->arcs, &sequence->solver, &sequence->noded);
}

/* Joins the layers' groups and selections. Obstacles are in no group, and always selected. */
static zl_status gather_rules(LevelSequence *sequence, FeatureRules *rules) {
    const LayerSet *set = sequence->arcs->set;
    const size_t count = set->all.shapes->feature_count;
    uint32_t *group = OWN(&sequence->owned, uint32_t, count);
    uint8_t *selected = OWN(&sequence->owned, uint8_t, count);
    if (!group || !selected)
        return ZL_NO_MEMORY;
    memset(group, 0xff, count * sizeof *group);
    memset(selected, 0xff, count);
    *rules = (FeatureRules){.factor = set->all.factor,
                            .ground = sequence->plan.ground,
                            .directed = sequence->plan.directed};
    for (uint32_t k = 0; k < sequence->layer_count; k++) {
        const LayerGeometry *layer = &sequence->layers[k];
        const size_t own = layer->shapes->feature_count;
        if (layer->group) {
            memcpy(group + layer_start(set, k), layer->group, own * sizeof *group);
            rules->group = group;
        }
        if (layer->selected) {
            memcpy(selected + layer_start(set, k), layer->selected, own);
            rules->selected = selected;
        }
    }
    return ZL_OK;
}

zl_status level_sequence_open(const Plan *plan, const LayerGeometry *layers, uint32_t layer_count,
                              Worker *worker, Solution *solution, Error *err,
                              LevelSequence **sequence) {
    LevelSequence *made = *sequence = NEW_ZEROED(LevelSequence, 1);
    if (!made)
        return ZL_NO_MEMORY;
    made->plan = *plan;
    made->plan.drop_small = false;
    made->layers = layers;
    made->layer_count = layer_count;
    made->solver = (Solver){
        .plan = &made->plan, .layers = layers, .worker = worker, .solution = solution, .err = err};
    for (uint32_t k = 0; k < layer_count; k++)
        if (layers[k].time || layers[k].error)
            return SOLVER_FAIL(&made->solver, CAUSE_CANNOT_GENERALIZE, ZL_INVALID,
                               "features with times or ranks cannot be merged or left out");
    TRY(check_fallback(&made->solver));
    TRY(source_arcs_open(&made->source, &made->solver, layer_count));
    TRY(share_borders(made));
    made->plan.drop_small = plan->drop_small;
    /* A joined line has the crossings of all its pieces, but must not count as tangled. */
    made->plan.never_tangles = !made->arcs->graph.tangles.count;
    FeatureRules rules;
    TRY(gather_rules(made, &rules));
    TRY(generalizer_open(&made->generalizer, &made->arcs->graph, &rules, worker));
    solver_clock(&made->solver, STAGE_ARCS);
    return ZL_OK;
}

static void remaining_arcs_finish(RemainingArcs *present) {
    arc_context_finish(&present->arc_context);
    owned_finish(&present->set.owned);
    owned_finish(&present->remaining.owned);
    *present = (RemainingArcs){0};
}

void level_sequence_close(LevelSequence *sequence) {
    if (!sequence)
        return;
    remaining_arcs_finish(&sequence->present);
    generalizer_finish(&sequence->generalizer);
    arc_context_finish(&sequence->renoded);
    owned_finish(&sequence->noded.owned);
    source_arcs_finish(&sequence->source);
    owned_finish(&sequence->owned);
    free(sequence->errors.items);
    arena_trim(&sequence->solver.worker->arena);
    free(sequence);
}

/* Gives each layer's first level its counts, and the feature that each has become part of. */
static zl_status count_features(const LevelSequence *sequence, const Remains *remains,
                                Solution *solution) {
    const LayerSet *set = sequence->arcs->set;
    const uint32_t count = sequence->layer_count;
    uint32_t *part_of = OWN(&solution->owned, uint32_t, set->layer_ends[count - 1]);
    FeatureCounts *counts = OWN(&solution->owned, FeatureCounts, count);
    solution->layers = OWN(&solution->owned, LayerResult, count);
    if (!part_of || !counts || !solution->layers)
        return ZL_NO_MEMORY;
    static_assert(FEATURE_DROPPED == NO_INDEX, "the generalizer writes part_of");
    TRY(generalizer_count(&sequence->generalizer, remains, part_of, counts));
    for (uint32_t layer = 0; layer < count; layer++)
        solution->layers[layer].levels[0] =
            (LevelResult){.own_paths = true,
                          .part_of = part_of + layer_start(set, layer),
                          .features = counts[layer]};
    return ZL_OK;
}

/* A feature takes the least factor of those that are dissolved into it, but for a factor of 0. */
static zl_status set_factors(LevelSequence *sequence) {
    const LayerSet *set = sequence->arcs->set;
    RemainingLayers *remaining = &sequence->present.remaining;
    const uint32_t count = set->layer_ends[sequence->layer_count - 1];
    double *factor = OWN(&remaining->owned, double, count);
    if (!factor)
        return ZL_NO_MEMORY;
    /* The vertices of a feature whose factor is 0 are locked already. */
    for (uint32_t feature = 0; feature < count; feature++) {
        const uint32_t root = forest_root(sequence->generalizer.groups.parent, feature);
        factor[feature] = set->all.factor[feature] > 0 ? set->all.factor[feature] : 1;
        factor[root] = lesser(factor[root], factor[feature]);
    }
    for (uint32_t layer = 0; layer < sequence->layer_count; layer++)
        remaining->layers[layer].factor = factor + layer_start(set, layer);
    return ZL_OK;
}

/* The errors of two steps add up only under these measures, and only for lines that are guarded. */
static size_t choose_stand_in(const LevelSequence *sequence, double tolerance) {
    const Plan *plan = &sequence->plan;
    const Measure *measure = plan->method->measure;
    if (sequence->is_exact || !sequence->depth || plan->drop_small ||
        plan->method->engine->unbounded || reshaping_is_wanted(plan->reshaping) ||
        (measure != &hausdorff_measure && measure != &frechet_measure) || sequence->arcs->factor ||
        sequence->arcs->graph.tangles.count)
        return 0;
    size_t level = sequence->errors.count;
    while (level > 0 && STAND_IN_RATIO * sequence->errors.items[level - 1] > tolerance)
        level--;
    return level;
}

/* Takes the generalizer to the step, and copies what remains unless the last copy still serves. */
static zl_status advance(LevelSequence *sequence, LevelStep step, Solution *solution) {
    Worker *worker = sequence->solver.worker;
    RemainingArcs *present = &sequence->present;
    Remains remains = {0};
    zl_status status =
        generalizer_advance(&sequence->generalizer, step.level, step.min_size, worker, &remains);
    if (status == ZL_OK)
        status = count_features(sequence, &remains, solution);
    const uint64_t changes = generalizer_changes(&sequence->generalizer);
    const size_t stand_in = choose_stand_in(sequence, step.tolerance);
    if (status == ZL_OK && (!present->remaining.layers || stand_in != present->stand_in ||
                            changes != present->changes || sequence->plan.drop_small)) {
        remaining_arcs_finish(present);
        present->changes = changes;
        present->stand_in = stand_in;
        if (stand_in)
            remains_thin(&remains, &sequence->arcs->graph, sequence->depth, stand_in);
        status = remaining_layers_make(&present->remaining, &remains, &sequence->arcs->graph,
                                       sequence->layers, worker);
        if (status == ZL_OK && sequence->arcs->set->all.factor)
            status = set_factors(sequence);
    }
    free(remains.vertices.items);
    free(remains.paths.items);
    return status;
}

/* The id in the source's arcs of a vertex that remains, or NO_INDEX for one of an obstacle. */
static uint32_t source_id(const LevelSequence *sequence, size_t vertex) {
    const RemainingLayers *remaining = &sequence->present.remaining;
    return vertex < remaining->vertex_count ? sequence->arcs->graph.twin[remaining->origin[vertex]]
                                            : NO_INDEX;
}

/* A border that has passed to a coarser neighbour keeps the factor that it had in the source. */
static zl_status keep_source_factors(const LevelSequence *sequence, ArcContext *arc_context) {
    const ArcGraph *source = &sequence->arcs->graph, *graph = &arc_context->graph;
    Map arcs = {0}; /* of the source, by their first segment */
    for (uint32_t index = 0; index < source->arcs.count; index++) {
        const Arc *arc = &source->arcs.items[index];
        const uint32_t *ids = source->ids.items + arc->first;
        uint32_t *entry = map_at(&arcs, pair_key(ids[0], ids[arc->count > 1]));
        if (!entry) {
            free(arcs.entries);
            return ZL_NO_MEMORY;
        }
        *entry = index;
    }
    for (uint32_t index = 0; index < graph->arcs.count; index++) {
        const Arc *arc = &graph->arcs.items[index];
        for (uint32_t slot = arc->first; slot < arc_last(arc); slot++) {
            const uint32_t piece =
                map_get(&arcs, pair_key(source_id(sequence, graph->ids.items[slot]),
                                        source_id(sequence, graph->ids.items[slot + 1])));
            if (piece != MAP_NONE)
                arc_context->factor[index] =
                    lesser(arc_context->factor[index], sequence->arcs->factor[piece]);
        }
    }
    free(arcs.entries);
    return ZL_OK;
}

static zl_status open_remaining(LevelSequence *sequence) {
    RemainingArcs *present = &sequence->present;
    ArcContext *arc_context = &present->arc_context;
    sequence->solver.layers = present->remaining.layers;
    if (arc_context->open)
        return ZL_OK;
    TRY(layer_set_gather(&present->set, &sequence->plan, present->remaining.layers,
                         sequence->layer_count));
    present->set.is_remainder = true;
    /* The vertices of obstacles have no origin. */
    if (present->set.all.shapes->points.count == present->remaining.vertex_count)
        present->set.ancestry =
            (Ancestry){&sequence->arcs->graph, present->remaining.origin, present->stand_in > 0};
    TRY(arc_context_open(arc_context, &sequence->solver, &present->set));
    return arc_context->factor ? keep_source_factors(sequence, arc_context) : ZL_OK;
}

static zl_status solve_nested(LevelSequence *sequence, LevelSet *level_set,
                              const LevelTargets *targets, bool is_passed_over) {
    ArcContext *arc_context = &sequence->present.arc_context;
    const ArcGraph *graph = &arc_context->graph;
    const size_t count = graph->input.shapes->points.count;
    const Engine *engine = sequence->plan.method->engine;
    if (engine->unnested || engine->positions || is_passed_over)
        return level_set_solve(level_set, arc_context, targets);
    if (!sequence->depth) {
        sequence->depth =
            OWN(&sequence->owned, uint16_t, sequence->arcs->graph.input.shapes->points.count);
        TRY(sequence->depth ? level_set_solve(level_set, arc_context, targets) : ZL_NO_MEMORY);
    } else {
        uint8_t *has = NEW(uint8_t, count);
        for (size_t v = 0; has && v < count; v++) {
            const uint32_t id = source_id(sequence, v);
            has[v] = id == NO_INDEX || sequence->depth[id] == sequence->errors.count;
        }
        const FinerLevel finer = {has, sequence->tolerance};
        const zl_status status =
            has ? level_set_coarsen(level_set, arc_context, targets, finer) : ZL_NO_MEMORY;
        free(has);
        TRY(status);
    }
    for (size_t v = 0; v < sequence->present.remaining.vertex_count; v++)
        if (level_set->depth[v])
            sequence->depth[source_id(sequence, v)] = (uint16_t)(sequence->errors.count + 1);
    return ZL_OK;
}

/* Gives a level shapes of its own, in `owned`, with just the vertices that it has. */
static zl_status detach_level(LevelResult *level, Owned *owned) {
    Shapes copy = {0};
    const zl_status status = level_view_copy(&level->view, &copy);
    const Shapes *shapes = shapes_hand_over(owned, &copy);
    TRY(status);
    return level_view_whole(shapes, owned, &level->view);
}

/* What store_levels() adds to the solution is as large as the source, so it is freed at once. */
static zl_status store_detached(LevelSet *level_set, const LevelTargets *targets,
                                uint32_t layer_count, Solution *solution) {
    Owned lasting = solution->owned;
    solution->owned = (Owned){0};
    zl_status status = store_levels(level_set, targets);
    for (uint32_t layer = 0; status == ZL_OK && layer < layer_count; layer++)
        status = detach_level(&solution->layers[layer].levels[0], &lasting);
    owned_finish(&solution->owned);
    solution->owned = lasting;
    return status;
}

zl_status level_sequence_next(LevelSequence *sequence, LevelStep step, Solution *solution,
                              Error *err) {
    assert(step.tolerance >= sequence->tolerance && sequence->errors.count < UINT16_MAX);
    Solver *solver = &sequence->solver;
    solver->solution = solution;
    solver->err = err;
    solver->clock = 0;
    solver_clock(solver, STAGE_ARCS);
    sequence->plan.goal = GOAL_TOLERANCE;
    sequence->plan.level_count = 1;
    sequence->plan.levels[0] = step.tolerance;
    sequence->generalizer.groups.rules.fills_dirty = step.is_repaired;
    TRY(advance(sequence, step, solution));
    TRY(open_remaining(sequence));
    solver_clock(solver, STAGE_ARCS);
    const size_t stand_in = sequence->present.stand_in;
    const double spent = stand_in ? sequence->errors.items[stand_in - 1] : 0;
    double tolerance = step.tolerance - spent;
    const LevelTargets targets = {.level_count = 1, .group_count = 1, .tolerances = &tolerance};
    LevelSet level_set = {0};
    zl_status status = solve_nested(sequence, &level_set, &targets, step.is_passed_over);
    if (status == ZL_OK) {
        collect_findings(&sequence->present.arc_context);
        status = store_detached(&level_set, &targets, sequence->layer_count, solution);
    }
    level_set_finish(&level_set);
    TRY(status);
    double largest = spent;
    for (uint32_t layer = 0; layer < sequence->layer_count; layer++) {
        LevelResult *level = &solution->layers[layer].levels[0];
        level->tolerance = step.tolerance;
        if (spent > 0)
            level->max_error = lesser(level->max_error + spent, step.tolerance);
        largest = greater(largest, level->max_error);
    }
    if (step.is_passed_over)
        return ZL_OK;
    sequence->tolerance = step.tolerance;
    return LIST_PUSH(&sequence->errors, largest) ? ZL_OK : ZL_NO_MEMORY;
}

void level_sequence_forbid_stand_ins(LevelSequence *sequence) {
    sequence->is_exact = true;
}

zl_status level_sequence_remains(LevelSequence *sequence, Solution *counted, Plan *plan,
                                 const LayerGeometry **layers) {
    RemainingLayers *remaining = &sequence->present.remaining;
    TRY(advance(sequence, (LevelStep){0}, counted));
    *layers = remaining->layers;
    *plan = sequence->plan;
    plan->snap = 0;
    plan->snap_auto = false;
    return owned_move(&counted->owned, &remaining->owned) ? ZL_OK : ZL_NO_MEMORY;
}
