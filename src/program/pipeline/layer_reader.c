/*
 * Reads one layer in batches or whole, from the source or from its tracks, and describes each batch
 * to the solver: which vertices are locked, their times, and each feature's factor.
 */
#include "pipeline/layer_reader.h"

#include "base/async.h"
#include "pipeline/plan.h"
#include "pipeline/ranked_input.h"

#include <inttypes.h>

/* A whole layer is read in pieces of this size. */
enum { PIECE_BYTES = 2 << 20 };

#define MAX_FACTOR 1e12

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

zl_status layer_reader_open(LayerReader *reader, Input *input, size_t index, Error *err) {
    const Request *request = input->job->request;
    *reader = (LayerReader){.input = input,
                            .index = index,
                            .metres = !request->solve.source_units,
                            .plane = request_plane(request),
                            .factor_field = -1};
    if (!request->track.ignored)
        TRY(tracks_open(input->track_input, input->source, index, &reader->tracks, err));
    reader->layer =
        reader->tracks ? tracks_layer(reader->tracks) : source_layer(input->source, index);
    reader->timed = reader->tracks && tracks_timed(reader->tracks);
    reader->copied = !layer_may_have_lines(reader->layer);
    reader->topology = request_topology(request, reader->timed);
    plan_set_levels(reader);
    TRY(plan_set_rules(reader, err));
    if (reader->copied)
        return ZL_OK;
    TRY(plan_set_precision(reader, err));
    if (request->solve.from_ranks)
        return ranked_adopt(reader, err);
    TRY(check_crs(reader, err));
    return plan_set_method(reader, err);
}

void layer_reader_close(LayerReader *reader) {
    layer_reader_free_plan(reader);
    tracks_close(reader->tracks);
    reader->tracks = NULL;
    batch_finish(&reader->ahead);
    field_rules_finish(&reader->rules);
}

bool layer_reader_needs_whole_layer(const LayerReader *reader) {
    return !reader->copied && (reader->plan.scope == SCOPE_ALL || reader->plan.goal == GOAL_SHARE ||
                               reader->rescaled || reader->plan.precision.automatic ||
                               reader->plan.precision.length > 0);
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

/* While one piece is read, another thread appends the piece before it to the whole. */
typedef struct Appending {
    Batch *whole;
    const Batch *piece;
    AsyncCall async;
    zl_status status;
} Appending;

static void *append(void *context) {
    Appending *appending = context;
    appending->status = batch_append(appending->whole, appending->piece);
    return NULL;
}

static zl_status wait_for_append(Appending *appending, Error *err) {
    async_wait(&appending->async);
    if (appending->status != ZL_TOO_LARGE)
        return appending->status;
    return FAIL(err, ZL_TOO_LARGE,
                "layer %s is past the limit of %u vertices in memory; add --memory to divide it",
                appending->whole->layer->name, MAX_SHAPE_VERTICES);
}

static zl_status read_pieces(LayerReader *reader, const char *label, Batch *whole, Batch pieces[2],
                             Error *err) {
    Appending appending = {.whole = whole};
    const int64_t expected = reader->layer->feature_count;
    TRY(layer_reader_read(reader, PIECE_BYTES, whole, err));
    for (size_t turn = 0;; turn++) {
        Batch *piece = &pieces[turn % 2];
        const zl_status status = layer_reader_read(reader, PIECE_BYTES, piece, err);
        TRY(wait_for_append(&appending, err));
        if (status != ZL_OK || piece->records.count == 0)
            return status;
        if (label && expected > 0)
            job_progress(reader->input->job, label,
                         (double)whole->records.count / (double)expected);
        appending.piece = piece;
        async_start(&appending.async, append, &appending);
    }
}

zl_status layer_reader_read_whole(LayerReader *reader, const char *label, Batch *batch,
                                  Error *err) {
    if (worker_count(reader->input->job->worker) == 1 || reader->tracks || reader->is_ahead)
        return layer_reader_read(reader, WHOLE_LAYER, batch, err);
    Batch pieces[2] = {{0}};
    const zl_status status = read_pieces(reader, label, batch, pieces, err);
    batch_finish(&pieces[0]);
    batch_finish(&pieces[1]);
    return status;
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

static zl_status apply_rules(const LayerReader *reader, InputBatch *load, Error *err) {
    const FieldRules *rules = &reader->rules;
    const size_t room = load->batch.records.count + 1;
    if (rules->dissolves) {
        if (!LIST_RESERVE(&load->group, room))
            return ZL_NO_MEMORY;
        TRY(field_rules_group(rules, &load->batch, load->group.items));
        load->geometry.group = load->group.items;
    }
    if (!rules->filters.count)
        return ZL_OK;
    if (!LIST_RESERVE(&load->selected, room))
        return ZL_NO_MEMORY;
    load->geometry.selected = load->selected.items;
    return field_rules_select(rules, &reader->input->job->request->solve.levels, &load->batch,
                              load->selected.items, err);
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
    TRY(apply_rules(reader, load, err));
    const Job *job = reader->input->job;
    if (reader->plan.goal == GOAL_TOLERANCE && !reader->tracks && !load->geometry.error &&
        !request_may_use_cells(job->request))
        small_parts_add(&reader->small_parts, &reader->plan, &batch->shapes, job->worker);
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
    free(load->group.items);
    free(load->selected.items);
    timing_finish(&load->timing);
    *load = (InputBatch){0};
}

void name_feature_in_error(const Batch *batch, uint32_t feature, Error *err) {
    error_format(err, "feature %" PRId64 " of layer %s %s", batch->records.items[feature].fid,
                 batch->layer->name, err->text);
}
