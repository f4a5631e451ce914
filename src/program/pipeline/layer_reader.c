#include "pipeline/layer_reader.h"

#include "pipeline/ranked_input.h"
#include "pipeline/validity.h"
#include "text/suggest.h"

#include <inttypes.h>
#include <ogr_srs_api.h>
#include <string.h>

/* The rest of the skipped features are only in the report. */
enum { SKIPS_SHOWN = 20 };

#define MAX_FACTOR 1e12

static zl_status check_measure_crs(const char *crs, Error *err) {
    if (!crs)
        return ZL_OK;
    OGRSpatialReferenceH reference = crs_parse(crs);
    if (!reference)
        return FAIL(err, ZL_INVALID,
                    "unknown CRS '%.200s' for --crs; give auto, source or a code such as EPSG:3857",
                    crs);
    OSRRelease(reference);
    return ZL_OK;
}

zl_status input_open(Input *input, Job *job, const Format *format, Error *err) {
    const Request *request = job->request;
    *input = (Input){.job = job, .notices = NO_NOTICES};
    input->options = (SourceOptions){.layers = request->read.layers.items,
                                     .where = request->read.where,
                                     .sql = request->read.sql,
                                     .dialect = request->read.dialect,
                                     .select = request->read.select,
                                     .bbox = request->read.has_bbox ? &request->read.bbox : NULL,
                                     .open_options = request->read.open_options.items,
                                     .encoding = request->read.encoding,
                                     .source_crs = request->read.source_crs,
                                     .to_crs = request->read.to_crs,
                                     .format = format,
                                     .ranked = request->solve.from_ranks || request->read.checking,
                                     .skip_failures = request->read.skip_failures,
                                     .notices = &input->notices,
                                     .cancel = job->worker->cancel};
    TRY(check_measure_crs(request->solve.measure_crs, err));
    TRY(track_input_create(job, &input->options, &input->track_input, err));
    return source_open(job->input, &input->options, &input->source, err);
}

zl_status input_report_notices(Input *input) {
    Job *job = input->job;
    Report *report = &job->report;
    const Notices *notices = &input->notices;
    Error line;
    for (size_t i = 0; i < notices->warnings.count; i++) {
        notice_format(&notices->warnings.items[i], line.text, sizeof line.text);
        job_warn(job, "%s", line.text);
    }
    for (size_t i = 0; i < notices->skipped.count; i++) {
        const char *text = notices->skipped.items[i].text;
        report_string(report, report_list(report, report->root, "skipped"), NULL, text);
        if (i < SKIPS_SHOWN)
            job_complain(job, "skipped: %s", text);
    }
    if (notices->skipped_count > SKIPS_SHOWN)
        job_complain(job, "skipped %" PRIu64 " features in all; --report lists up to %d",
                     notices->skipped_count, MAX_LISTED_SKIPS);
    job->skipped += notices->skipped_count;
    if (job->skipped)
        report_count(report, report->root, "skipped_features", job->skipped);
    return notices->incomplete ? ZL_NO_MEMORY : ZL_OK;
}

void input_close(Input *input) {
    if (!input->job)
        return;
    source_close(input->source);
    track_input_destroy(input->track_input);
    notices_finish(&input->notices);
    *input = (Input){0};
}

static bool lacks_crs(const LayerReader *reader) {
    return reader->metres && !reader->layer->crs && reader->layer->store == STORE_NONE;
}

static zl_status refuse_without_crs(const LayerReader *reader, Error *err) {
    return FAIL(err, ZL_FAILED,
                "layer %s of %s has no CRS; state it with --source-crs, or measure in its own "
                "units with --crs source",
                reader->layer->name, source_name(reader->input->source));
}

/* A layer of mixed or unknown type may turn out to hold only points, so it is judged later. */
static zl_status check_crs(const LayerReader *reader, Error *err) {
    const Layer *layer = reader->layer;
    if (lacks_crs(reader) && wkbFlatten(layer->type) != wkbUnknown && layer->feature_count != 0)
        return refuse_without_crs(reader, err);
    if (reader->input->job->request->solve.source_units && layer->source_crs &&
        layer->store == STORE_NONE)
        return FAIL(err, ZL_INVALID,
                    "--crs source takes the coordinates as they are, but this output format has "
                    "layer %s reprojected; leave --crs out or choose another format",
                    layer->name);
    return ZL_OK;
}

static zl_status choose_methods(LayerReader *reader, Error *err) {
    const Request *request = reader->input->job->request;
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
    Request alike = *request;
    alike.solve.measure = measure;
    reader->plan.fallback = &reader->fallback;
    return request_method(&alike, request->solve.fallback, reader->timed, &reader->fallback, err);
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

/* It is enough that one layer of the source has the field. */
static zl_status find_factor_field(LayerReader *reader, Error *err) {
    Input *input = reader->input;
    const char *name = input->job->request->solve.tolerance_field;
    if (!name)
        return ZL_OK;
    reader->factor_field = layer_find_field(reader->layer, name);
    if (reader->factor_field >= 0)
        return ZL_OK;
    for (size_t i = 0; i < source_layer_count(input->source); i++) {
        if (i != reader->index && layer_find_field(source_layer(input->source, i), name) >= 0) {
            notices_add(&input->notices, 0, "layer %s has no field %s, so its factors are 1",
                        reader->layer->name, name);
            return ZL_OK;
        }
    }
    return refuse_missing_field(reader, name, err);
}

static void draft_plan(LayerReader *reader) {
    const Request *request = reader->input->job->request;
    const LevelKind kind = request->solve.levels.kind;
    Plan *plan = &reader->plan;
    plan->method = &reader->method;
    plan->scope = topology_scope(reader->topology);
    plan->goal = kind == LEVELS_KEEP     ? GOAL_SHARE
                 : kind == LEVELS_POINTS ? GOAL_POINTS
                                         : GOAL_TOLERANCE;
    plan->level_count = request->solve.levels.count;
    for (unsigned level = 0; level < plan->level_count; level++)
        plan->levels[level] = request_level(request, level);
    plan->drop_small = request->solve.drop_small;
    plan->snap = request->solve.snap;
    plan->validity = geos_validity;
}

Scope topology_scope(Topology topology) {
    if (topology == TOPOLOGY_NONE)
        return SCOPE_NONE;
    return topology == TOPOLOGY_FEATURE ? SCOPE_FEATURE : SCOPE_ALL;
}

zl_status layer_reader_open(LayerReader *reader, Input *input, size_t index, Error *err) {
    const Request *request = input->job->request;
    *reader = (LayerReader){.input = input,
                            .index = index,
                            .metres = !request->solve.source_units,
                            .plane = request_plane(request),
                            .factor_field = -1};
    TRY(tracks_open(input->track_input, input->source, index, &reader->tracks, err));
    reader->layer =
        reader->tracks ? tracks_layer(reader->tracks) : source_layer(input->source, index);
    reader->timed = reader->tracks && tracks_timed(reader->tracks);
    reader->copied = !layer_may_have_lines(reader->layer);
    reader->topology = request_topology(request, reader->timed);
    draft_plan(reader);
    if (reader->copied)
        return ZL_OK;
    if (request->solve.from_ranks)
        return ranked_adopt(reader, err);
    TRY(check_crs(reader, err));
    TRY(choose_methods(reader, err));
    return find_factor_field(reader, err);
}

zl_status layer_reader_plan(LayerReader *reader, Error *err) {
    if (reader->copied || reader->metric)
        return ZL_OK;
    Job *job = reader->input->job;
    if (job->request->solve.locks.count > 0 && !reader->locks) {
        TRY(locks_create(job, reader->layer, &reader->locks, err));
        reader->plan.obstacles = locks_obstacles(reader->locks);
    }
    const char *crs = reader->metres ? reader->layer->crs : NULL;
    const zl_status status = metric_create(crs, crs ? reader->plane : NULL,
                                           worker_count(job->worker), &reader->metric, err);
    if (status == ZL_OK)
        reader->plan.ground = metric_ground(reader->metric);
    if (status == ZL_FAILED)
        error_format(err, "layer %s: %s", reader->layer->name, err->text);
    return status;
}

void layer_reader_free_plan(LayerReader *reader) {
    if (reader->metric)
        metric_destroy(reader->metric);
    locks_destroy(reader->locks);
    reader->metric = NULL;
    reader->plan.ground = NULL;
    reader->plan.obstacles = NULL;
    reader->locks = NULL;
}

void layer_reader_close(LayerReader *reader) {
    layer_reader_free_plan(reader);
    tracks_close(reader->tracks);
    reader->tracks = NULL;
    batch_finish(&reader->ahead);
}

bool layer_reader_needs_whole_layer(const LayerReader *reader) {
    return !reader->copied &&
           (reader->plan.scope == SCOPE_ALL || reader->plan.goal == GOAL_SHARE || reader->rescaled);
}

zl_status layer_reader_start(LayerReader *reader, Error *err) {
    if (reader->is_ahead)
        return ZL_OK;
    return reader->tracks ? tracks_start(reader->tracks, err)
                          : source_start(reader->input->source, reader->index, err);
}

zl_status layer_reader_read(LayerReader *reader, size_t bytes, Batch *batch, Error *err) {
    if (!reader->is_ahead)
        return reader->tracks ? tracks_read(reader->tracks, bytes, batch, err)
                              : source_read(reader->input->source, bytes, batch, err);
    batch_finish(batch);
    *batch = reader->ahead;
    reader->ahead = (Batch){0};
    reader->is_ahead = false;
    return ZL_OK;
}

zl_status layer_reader_read_ahead(LayerReader *reader, size_t bytes, Error *err) {
    TRY(layer_reader_start(reader, err));
    TRY(layer_reader_read(reader, bytes, &reader->ahead, err));
    reader->is_ahead = true;
    return ZL_OK;
}

/* An empty value is 1, and anything but a number is NaN. */
static double factor_of(Value value) {
    double number = NAN;
    if (value.kind == VALUE_UNSET || value.kind == VALUE_NULL ||
        (value.kind == VALUE_TEXT && value.size == 0))
        return 1;
    if (value.kind == VALUE_INTEGER)
        return (double)value.integer;
    if (value.kind == VALUE_REAL)
        return value.real;
    const char *end = value.kind == VALUE_TEXT ? scan_number(value.data, &number) : NULL;
    return end && !*end ? number : NAN;
}

static zl_status read_factors(const LayerReader *reader, InputBatch *load, Error *err) {
    const Batch *batch = &load->batch;
    if (!LIST_RESERVE(&load->factor, batch->shapes.feature_count))
        return ZL_NO_MEMORY;
    for (uint32_t feature = 0; feature < batch->shapes.feature_count; feature++) {
        const double factor = factor_of(batch_value(batch, feature, (size_t)reader->factor_field));
        if (!(factor >= 0 && factor <= MAX_FACTOR)) {
            error_format(err,
                         "has a %s that is not a number from 0 to %g; correct it, or leave it "
                         "empty for 1",
                         reader->layer->fields.items[reader->factor_field].name, MAX_FACTOR);
            name_feature_in_error(batch, feature, err);
            return ZL_FAILED;
        }
        load->factor.items[feature] = factor;
    }
    load->geometry.factor = load->factor.items;
    return ZL_OK;
}

static bool has_lines(const Shapes *shapes) {
    for (size_t i = 0; i < shapes->paths.count; i++)
        if (shapes->paths.items[i].kind != PATH_POINT)
            return true;
    return false;
}

zl_status layer_reader_describe(LayerReader *reader, InputBatch *load, Error *err) {
    const Batch *batch = &load->batch;
    load->geometry =
        (LayerGeometry){.shapes = &batch->shapes,
                        .error = batch->error.count ? batch->error.items : NULL,
                        .rank = batch->rank.count ? batch->rank.items : NULL,
                        .original = batch->original.count ? batch->original.items : NULL};
    if (reader->copied)
        return ZL_OK;
    if (lacks_crs(reader) && has_lines(&batch->shapes))
        return refuse_without_crs(reader, err);
    if (reader->factor_field >= 0)
        TRY(read_factors(reader, load, err));
    if (reader->locks && locks_have_areas(reader->locks)) {
        if (!LIST_RESERVE(&load->locked, batch->shapes.points.count))
            return ZL_NO_MEMORY;
        TRY(locks_mark(reader->locks, batch, load->locked.items));
        load->geometry.locked = load->locked.items;
    }
    return reader->tracks ? tracks_time(reader->tracks, batch, &load->timing, &load->geometry)
                          : ZL_OK;
}

zl_status layer_reader_load(LayerReader *reader, InputBatch *load, Error *err) {
    TRY(layer_reader_plan(reader, err));
    TRY(layer_reader_start(reader, err));
    TRY(layer_reader_read(reader, WHOLE_LAYER, &load->batch, err));
    return layer_reader_describe(reader, load, err);
}

void input_batch_finish(InputBatch *load) {
    batch_finish(&load->batch);
    free(load->locked.items);
    free(load->factor.items);
    timing_finish(&load->timing);
    *load = (InputBatch){0};
}

void name_feature_in_error(const Batch *batch, uint32_t feature, Error *err) {
    error_format(err, "feature %" PRId64 " of layer %s %s", batch->records.items[feature].fid,
                 batch->layer->name, err->text);
}
