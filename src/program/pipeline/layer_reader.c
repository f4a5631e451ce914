#include "pipeline/layer_reader.h"

#include "pipeline/ranked_input.h"
#include "text/suggest.h"

#include <inttypes.h>
#include <ogr_srs_api.h>
#include <string.h>

/* The rest of the skipped features are only in the report. */
enum { SKIPS_SHOWN = 20 };

#define MAX_FACTOR 1e12

static zl_status check_measure_crs(const char *crs, Fault *fault) {
    if (!crs)
        return ZL_OK;
    OGRSpatialReferenceH reference = crs_parse(crs);
    if (!reference)
        return FAIL(fault, ZL_INVALID,
                    "unknown CRS '%.200s' for --crs; give auto, source or a code such as EPSG:3857",
                    crs);
    OSRRelease(reference);
    return ZL_OK;
}

zl_status input_open(Input *input, Job *job, const Format *format, Fault *fault) {
    const Request *request = job->request;
    *input = (Input){.job = job, .notices = NO_NOTICES};
    input->options = (SourceOptions){.layers = request->layers.items,
                                     .where = request->where,
                                     .sql = request->sql,
                                     .dialect = request->dialect,
                                     .select = request->select,
                                     .bbox = request->has_bbox ? &request->bbox : NULL,
                                     .open_options = request->open_options.items,
                                     .encoding = request->encoding,
                                     .source_crs = request->source_crs,
                                     .to_crs = request->to_crs,
                                     .format = format,
                                     .ranked = request->command == COMMAND_EXTRACT ||
                                               request->command == COMMAND_CHECK,
                                     .skip_failures = request->skip_failures,
                                     .notices = &input->notices,
                                     .cancel = job->worker->cancel};
    TRY(check_measure_crs(request->measure_crs, fault));
    TRY(track_input_create(job, &input->options, &input->track_input, fault));
    return source_open(job->input, &input->options, &input->source, fault);
}

zl_status input_tell(Input *input) {
    Job *job = input->job;
    Report *report = &job->report;
    const Notices *notices = &input->notices;
    Fault line;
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

static bool lacks_crs(const Feed *feed) {
    return feed->metres && !feed->layer->crs && feed->layer->store == STORE_NONE;
}

static zl_status refuse_without_crs(const Feed *feed, Fault *fault) {
    return FAIL(fault, ZL_FAILED,
                "layer %s of %s has no CRS; state it with --source-crs, or measure in its own "
                "units with --crs source",
                feed->layer->name, source_name(feed->input->source));
}

/* A layer of mixed or unknown type may turn out to hold only points, so it is judged later. */
static zl_status check_crs(const Feed *feed, Fault *fault) {
    const Layer *layer = feed->layer;
    if (lacks_crs(feed) && wkbFlatten(layer->type) != wkbUnknown && layer->feature_count != 0)
        return refuse_without_crs(feed, fault);
    if (feed->input->job->request->source_units && layer->source_crs && layer->store == STORE_NONE)
        return FAIL(fault, ZL_INVALID,
                    "--crs source takes the coordinates as they are, but this output format has "
                    "layer %s reprojected; leave --crs out or choose another format",
                    layer->name);
    return ZL_OK;
}

static zl_status choose_methods(Feed *feed, Fault *fault) {
    const Request *request = feed->input->job->request;
    if (request->engine)
        TRY(request_method(request, request->engine, feed->timed, &feed->method, fault));
    const Measure *measure = request->engine ? feed->method.measure : request->measure;
    if (measure && measure->needs_time && !feed->timed && request->command != COMMAND_CHECK)
        return FAIL(fault, ZL_INVALID,
                    "measure %s needs time, which layer %s lacks; name it with --time",
                    measure->name, feed->layer->name);
    if (!request->fallback)
        return ZL_OK;
    /* One layer has one measure, whichever engine an arc gets. */
    Request alike = *request;
    alike.measure = measure;
    feed->plan.fallback = &feed->fallback;
    return request_method(&alike, request->fallback, feed->timed, &feed->fallback, fault);
}

static zl_status refuse_missing_field(const Feed *feed, const char *name, Fault *fault) {
    Suggestion suggestion = {.typed = name};
    for (size_t i = 0; i < feed->layer->fields.count; i++)
        suggestion_offer(&suggestion, feed->layer->fields.items[i].name);
    if (suggestion.best)
        return FAIL(fault, ZL_INVALID, "layer %s has no field '%s'; did you mean '%s'?",
                    feed->layer->name, name, suggestion.best);
    return FAIL(
        fault, ZL_INVALID,
        "layer %s has no field '%s'; give --tolerance-field one of the fields that are read",
        feed->layer->name, name);
}

/* It is enough that one layer of the source has the field. */
static zl_status find_factor_field(Feed *feed, Fault *fault) {
    Input *input = feed->input;
    const char *name = input->job->request->tolerance_field;
    if (!name)
        return ZL_OK;
    feed->factor_field = layer_find_field(feed->layer, name);
    if (feed->factor_field >= 0)
        return ZL_OK;
    for (size_t i = 0; i < source_layer_count(input->source); i++) {
        if (i != feed->index && layer_find_field(source_layer(input->source, i), name) >= 0) {
            notices_add(&input->notices, 0, "layer %s has no field %s, so its factors are 1",
                        feed->layer->name, name);
            return ZL_OK;
        }
    }
    return refuse_missing_field(feed, name, fault);
}

static void draft_plan(Feed *feed) {
    const Request *request = feed->input->job->request;
    const LevelKind kind = request->levels.kind;
    Plan *plan = &feed->plan;
    plan->method = &feed->method;
    plan->scope = topology_scope(feed->topology);
    plan->goal = kind == LEVELS_KEEP     ? GOAL_SHARE
                 : kind == LEVELS_POINTS ? GOAL_POINTS
                                         : GOAL_TOLERANCE;
    plan->level_count = request->levels.count;
    for (unsigned level = 0; level < plan->level_count; level++)
        plan->levels[level] = request_level(request, level);
    plan->drop_small = request->drop_small;
    plan->snap = request->snap;
}

Scope topology_scope(Topology topology) {
    if (topology == TOPOLOGY_NONE)
        return SCOPE_NONE;
    return topology == TOPOLOGY_FEATURE ? SCOPE_FEATURE : SCOPE_ALL;
}

zl_status feed_open(Feed *feed, Input *input, size_t index, Fault *fault) {
    const Request *request = input->job->request;
    *feed = (Feed){.input = input,
                   .index = index,
                   .metres = !request->source_units,
                   .plane = request_plane(request),
                   .factor_field = -1};
    TRY(tracks_open(input->track_input, input->source, index, &feed->tracks, fault));
    feed->layer = feed->tracks ? tracks_layer(feed->tracks) : source_layer(input->source, index);
    feed->timed = feed->tracks && tracks_timed(feed->tracks);
    feed->copied = !layer_may_have_lines(feed->layer);
    feed->topology = request_topology(request, feed->timed);
    draft_plan(feed);
    if (feed->copied)
        return ZL_OK;
    if (request->command == COMMAND_EXTRACT)
        return ranked_adopt(feed, fault);
    TRY(check_crs(feed, fault));
    TRY(choose_methods(feed, fault));
    return find_factor_field(feed, fault);
}

zl_status feed_plan(Feed *feed, Fault *fault) {
    if (feed->copied || feed->plan.metric)
        return ZL_OK;
    Job *job = feed->input->job;
    if (job->request->locks.count > 0 && !feed->locks) {
        TRY(locks_create(job, feed->layer, &feed->locks, fault));
        feed->plan.obstacles = locks_obstacles(feed->locks);
    }
    const char *crs = feed->metres ? feed->layer->crs : NULL;
    const zl_status status = metric_create(crs, crs ? feed->plane : NULL, worker_count(job->worker),
                                           &feed->plan.metric, fault);
    if (status == ZL_FAILED)
        fault_format(fault, "layer %s: %s", feed->layer->name, fault->text);
    return status;
}

void feed_unplan(Feed *feed) {
    if (feed->plan.metric)
        metric_destroy(feed->plan.metric);
    locks_destroy(feed->locks);
    feed->plan.metric = NULL;
    feed->plan.obstacles = NULL;
    feed->locks = NULL;
}

void feed_close(Feed *feed) {
    feed_unplan(feed);
    tracks_close(feed->tracks);
    feed->tracks = NULL;
    batch_finish(&feed->ahead);
}

bool feed_needs_whole_layer(const Feed *feed) {
    return !feed->copied &&
           (feed->plan.scope == SCOPE_ALL || feed->plan.goal == GOAL_SHARE || feed->rescaled);
}

zl_status feed_start(Feed *feed, Fault *fault) {
    if (feed->is_ahead)
        return ZL_OK;
    return feed->tracks ? tracks_start(feed->tracks, fault)
                        : source_start(feed->input->source, feed->index, fault);
}

zl_status feed_read(Feed *feed, size_t bytes, Batch *batch, Fault *fault) {
    if (!feed->is_ahead)
        return feed->tracks ? tracks_read(feed->tracks, bytes, batch, fault)
                            : source_read(feed->input->source, bytes, batch, fault);
    batch_finish(batch);
    *batch = feed->ahead;
    feed->ahead = (Batch){0};
    feed->is_ahead = false;
    return ZL_OK;
}

zl_status feed_read_ahead(Feed *feed, size_t bytes, Fault *fault) {
    TRY(feed_start(feed, fault));
    TRY(feed_read(feed, bytes, &feed->ahead, fault));
    feed->is_ahead = true;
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

static zl_status read_factors(const Feed *feed, Load *load, Fault *fault) {
    const Batch *batch = &load->batch;
    if (!LIST_RESERVE(&load->factor, batch->shapes.feature_count))
        return ZL_NO_MEMORY;
    for (uint32_t feature = 0; feature < batch->shapes.feature_count; feature++) {
        const double factor = factor_of(batch_value(batch, feature, (size_t)feed->factor_field));
        if (!(factor >= 0 && factor <= MAX_FACTOR)) {
            fault_format(fault,
                         "has a %s that is not a number from 0 to %g; correct it, or leave it "
                         "empty for 1",
                         feed->layer->fields.items[feed->factor_field].name, MAX_FACTOR);
            blame_feature(batch, feature, fault);
            return ZL_FAILED;
        }
        load->factor.items[feature] = factor;
    }
    load->sheet.factor = load->factor.items;
    return ZL_OK;
}

static bool has_lines(const Shapes *shapes) {
    for (size_t i = 0; i < shapes->paths.count; i++)
        if (shapes->paths.items[i].kind != PATH_POINT)
            return true;
    return false;
}

zl_status feed_sheet(Feed *feed, Load *load, Fault *fault) {
    const Batch *batch = &load->batch;
    load->sheet = (Sheet){.shapes = &batch->shapes,
                          .error = batch->error.count ? batch->error.items : NULL,
                          .rank = batch->rank.count ? batch->rank.items : NULL,
                          .original = batch->original.count ? batch->original.items : NULL};
    if (feed->copied)
        return ZL_OK;
    if (lacks_crs(feed) && has_lines(&batch->shapes))
        return refuse_without_crs(feed, fault);
    if (feed->factor_field >= 0)
        TRY(read_factors(feed, load, fault));
    if (feed->locks && locks_have_areas(feed->locks)) {
        if (!LIST_RESERVE(&load->locked, batch->shapes.points.count))
            return ZL_NO_MEMORY;
        TRY(locks_mark(feed->locks, batch, load->locked.items));
        load->sheet.locked = load->locked.items;
    }
    return feed->tracks ? tracks_time(feed->tracks, batch, &load->timing, &load->sheet) : ZL_OK;
}

zl_status feed_load(Feed *feed, Load *load, Fault *fault) {
    TRY(feed_plan(feed, fault));
    TRY(feed_start(feed, fault));
    TRY(feed_read(feed, WHOLE_LAYER, &load->batch, fault));
    return feed_sheet(feed, load, fault);
}

void load_finish(Load *load) {
    batch_finish(&load->batch);
    free(load->locked.items);
    free(load->factor.items);
    timing_finish(&load->timing);
    *load = (Load){0};
}

void blame_feature(const Batch *batch, uint32_t feature, Fault *fault) {
    fault_format(fault, "feature %" PRId64 " of layer %s %s", batch->records.items[feature].fid,
                 batch->layer->name, fault->text);
}
