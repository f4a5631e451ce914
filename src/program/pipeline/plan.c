/*
 * Makes the solver's Plan for one layer from the request: its levels, engine and measure when the
 * layer is opened, and its metric and obstacles, which cost more, when it is about to be solved.
 */
#include "pipeline/plan.h"

#include "io/reproject.h"
#include "pipeline/validity.h"
#include "text/suggest.h"

#include <stdatomic.h>

static zl_status choose_methods(LayerReader *reader, Error *err) {
    Request own = *reader->input->job->request, *request = &own;
    /* Vertices that move are held to the Hausdorff distance, whatever the engine's usual measure.
     */
    if ((own.solve.smooth || own.solve.keep_area) && !own.solve.measure && !reader->tracks)
        own.solve.measure = &hausdorff_measure;
    if (request->solve.engine)
        TRY(request_method(request, request->solve.engine, reader->timed, &reader->method, err));
    const Measure *measure =
        request->solve.engine ? reader->method.measure : request->solve.measure;
    if (measure && measure->needs_time && !reader->timed && !request->read.checking)
        return FAIL(err, ZL_INVALID,
                    "measure %s needs time, which layer %s lacks; name it with --time",
                    measure->name, reader->layer->name);
    if (!request->solve.fallback)
        return ZL_OK;
    /* One layer has one measure, whichever engine an arc gets. */
    own.solve.measure = measure;
    reader->plan.fallback = &reader->fallback;
    return request_method(request, request->solve.fallback, reader->timed, &reader->fallback, err);
}

static zl_status refuse_missing_field(const LayerReader *reader, const char *name, Error *err) {
    Suggestion suggestion = {.typed = name};
    for (size_t i = 0; i < reader->layer->fields.count; i++)
        suggestion_offer(&suggestion, reader->layer->fields.items[i].name);
    if (suggestion.best)
        return FAIL(err, ZL_INVALID, "layer %s has no field '%s'; did you mean '%s'?",
                    reader->layer->name, name, suggestion.best);
    return FAIL(
        err, ZL_INVALID,
        "layer %s has no field '%s'; give --tolerance-field one of the fields that are read",
        reader->layer->name, name);
}

static bool has_field(const Input *input, const Layer *layer, const void *name) {
    (void)input;
    return layer_find_field(layer, name) >= 0;
}

/* It is enough that one layer has the field. */
static zl_status find_factor_field(LayerReader *reader, Error *err) {
    Input *input = reader->input;
    const char *name = input->job->request->solve.tolerance_field;
    if (!name)
        return ZL_OK;
    reader->factor_field = layer_find_field(reader->layer, name);
    if (reader->factor_field >= 0)
        return ZL_OK;
    if (!input_any_layer(input, has_field, name))
        return refuse_missing_field(reader, name, err);
    notices_add(&input->notices, 0, "layer %s has no field %s, so its factors are 1",
                reader->layer->name, name);
    return ZL_OK;
}

void plan_set_levels(LayerReader *reader) {
    const Request *request = reader->input->job->request;
    const LevelKind kind = request->solve.levels.kind;
    Plan *plan = &reader->plan;
    plan->method = &reader->method;
    plan->scope = topology_scope(reader->topology);
    plan->goal = kind == LEVELS_KEEP     ? GOAL_SHARE
                 : kind == LEVELS_POINTS ? GOAL_POINTS
                                         : GOAL_TOLERANCE;
    plan->level_count = request->solve.levels.count;
    for (unsigned level = 0; level < plan->level_count; level++) {
        plan->levels[level] = request_level(request, level);
        plan->min_sizes[level] = request->solve.min_size * plan->levels[level];
    }
    plan->directed = request->solve.directed;
    plan->drop_small = request->solve.drop_small;
    plan->z_weight = request->solve.z_weight;
    plan->snap = request->solve.snap.length;
    plan->snap_auto = request->solve.snap.automatic;
    plan->validity = geos_validity;
}

zl_status plan_set_precision(LayerReader *reader, Error *err) {
    const Request *request = reader->input->job->request;
    const Format *format = reader->input->options.format;
    const AutoLength asked = request->solve.precision;
    if (reader->tracks && length_is_set(asked))
        return FAIL(err, ZL_INVALID,
                    "layer %s holds tracks, whose fixes --precision would move; leave it out",
                    reader->layer->name);
    if (reader->tracks || request->read.checking || request_may_use_cells(request))
        return ZL_OK;
    const bool by_default =
        format && format_is(format, "TopoJSON") && !request_has(request, "precision");
    reader->plan.precision =
        (Precision){.length = asked.length, .automatic = asked.automatic || by_default};
    /* A copy and a layer from shares do not pass through the solver. */
    if (!reader->copied && !reader->input->job->shares)
        reader->plan.precision.stored = reprojection_take_grid(reader->layer->reprojection);
    return ZL_OK;
}

Scope topology_scope(Topology topology) {
    if (topology == TOPOLOGY_NONE)
        return SCOPE_NONE;
    return topology == TOPOLOGY_FEATURE ? SCOPE_FEATURE : SCOPE_ALL;
}

static zl_status set_reshaping(LayerReader *reader, Error *err) {
    const Request *request = reader->input->job->request;
    const Reshaping reshaping = {request->solve.smooth, request->solve.keep_area};
    if (!reshaping_is_wanted(reshaping) || request->read.checking)
        return ZL_OK;
    const char *option = reshaping.smooth ? "smooth" : "keep-area";
    const Method *method = reader->plan.fallback && reshaping_suits(&reader->method)
                               ? reader->plan.fallback
                               : &reader->method;
    if (reader->tracks)
        return FAIL(err, ZL_INVALID,
                    "layer %s holds tracks, whose fixes --%s would move; leave it out",
                    reader->layer->name, option);
    if (!reshaping_suits(method))
        return FAIL(err, ZL_INVALID,
                    "--%s holds the Hausdorff distance, which engine %s with measure %s does not "
                    "bound; leave out --engine and --measure",
                    option, method->engine->name, method->measure->name);
    reader->plan.reshaping = reshaping;
    return ZL_OK;
}

zl_status plan_set_rules(LayerReader *reader, Error *err) {
    static const char *const options[] = {"min-size", "dissolve", "filter"};
    for (size_t k = 0; reader->tracks && k < LENGTH(options); k++)
        if (request_has(reader->input->job->request, options[k]))
            return FAIL(err, ZL_INVALID,
                        "layer %s holds tracks, which --%s does not apply to; write them as lines "
                        "with --lines first",
                        reader->layer->name, options[k]);
    return field_rules_open(&reader->rules, reader->input, reader->layer, err);
}

zl_status plan_set_method(LayerReader *reader, Error *err) {
    TRY(choose_methods(reader, err));
    TRY(set_reshaping(reader, err));
    return find_factor_field(reader, err);
}

/* Asking PROJ about a CRS takes longer than solving a small layer. */
static zl_status take_metric(LayerReader *reader, Error *err) {
    const char *crs = reader->metres ? reader->layer->crs : NULL;
    const char *target = crs ? reader->plane : NULL;
    const unsigned threads = worker_count(reader->input->job->worker);
    Metric *spare = atomic_exchange(&reader->input->spare_metric, NULL);
    if (spare && metric_serves(spare, crs, target, threads)) {
        reader->metric = spare;
        return ZL_OK;
    }
    metric_destroy(spare);
    return metric_create(crs, target, threads, &reader->metric, err);
}

zl_status layer_reader_plan(LayerReader *reader, Error *err) {
    if (reader->copied || reader->metric)
        return ZL_OK;
    Job *job = reader->input->job;
    if (job->request->solve.locks.count > 0 && !reader->locks) {
        TRY(locks_create(job, reader->layer, &reader->locks, err));
        reader->plan.obstacles = locks_obstacles(reader->locks);
    }
    const zl_status status = take_metric(reader, err);
    if (status == ZL_OK)
        reader->plan.ground = metric_ground(reader->metric);
    if (status == ZL_FAILED)
        error_format(err, "layer %s: %s", reader->layer->name, err->text);
    return status;
}

void layer_reader_free_plan(LayerReader *reader) {
    if (reader->metric)
        metric_destroy(atomic_exchange(&reader->input->spare_metric, reader->metric));
    locks_destroy(reader->locks);
    reader->metric = NULL;
    reader->plan.ground = NULL;
    reader->plan.obstacles = NULL;
    reader->locks = NULL;
}
