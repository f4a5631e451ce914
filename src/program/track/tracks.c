/* Opens a layer as tracks, reads its lines, and reports on their irregularities. */
#include "track/state.h"

#include <ogr_srs_api.h>

static TrackForm choose_form(const Tracks *tracks) {
    const TrackInput *input = tracks->input;
    if (writes_format(input, "GPX"))
        return input->is_gpx ? FORM_GPX_COPY : FORM_GPX;
    const bool lines = !tracks->of_rows || input->job->request->track.lines ||
                       (input->is_gpx && strcmp(tracks->layer->name, "tracks") == 0);
    return lines ? FORM_LINES : FORM_ROWS;
}

static zl_status check_form(const Tracks *tracks, Error *err) {
    const Request *request = tracks->input->job->request;
    if (tracks->form == FORM_LINES)
        return ZL_OK;
    if (request->solve.ranking && tracks->form != FORM_ROWS)
        return FAIL(err, ZL_INVALID,
                    "GPX has no place for ranks; rank into a GeoPackage or CSV, and extract GPX "
                    "from that");
    if (request->write.store > STORE_CHOICE_FIELDS)
        return FAIL(err, ZL_INVALID,
                    "fixes get their ranks as plain fields; leave out --store, or give --lines");
    if (tracks->of_rows && (length_is_set(request->solve.snap) ||
                            (request->solve.engine && request->solve.engine->positions)))
        return FAIL(err, ZL_INVALID,
                    "%s%s makes vertices that are no fixes; give --lines, in a format other than "
                    "GPX",
                    length_is_set(request->solve.snap) ? "--snap" : "engine ",
                    length_is_set(request->solve.snap) ? "" : request->solve.engine->name);
    if (tracks->form == FORM_GPX && !tracks->layer->crs)
        return FAIL(
            err, ZL_FAILED,
            "GPX holds longitude and latitude, and layer '%s' has no CRS; give --source-crs",
            tracks->layer->name);
    return ZL_OK;
}

static bool is_guess(const Tracks *tracks) {
    const TrackInput *input = tracks->input;
    const Request *request = input->job->request;
    return tracks->of_rows && tracks->columns.segment < 0 && !asks_for_tracks(request) &&
           !request->solve.from_ranks && !input->follows;
}

static zl_status prepare(Tracks *tracks, Error *err) {
    tracks->form = choose_form(tracks);
    tracks->guessed = is_guess(tracks);
    TRY(check_form(tracks, err));
    OGRSpatialReferenceH crs = tracks->layer->crs ? crs_parse(tracks->layer->crs) : NULL;
    tracks->geographic = crs && OSRIsGeographic(crs);
    if (crs)
        OSRRelease(crs);
    if (!tracks->of_rows) {
        tracks->timed = true;
        return ZL_OK;
    }
    if (tracks->input->job->request->solve.from_ranks && tracks->columns.error < 0)
        return FAIL(err, ZL_FAILED, "layer '%s' has no ranks; run 'zoomline rank' on it first",
                    tracks->layer->name);
    TRY(fixes_read(tracks, err));
    return lines_describe(tracks);
}

void track_input_follow(TrackInput *input, const Tracks *source) {
    input->follows = true;
    if (source->row_counts[COUNT_OUT_OF_ORDER] == 0)
        input->order = ORDER_AS_LISTED;
    else if (!source->left_unsorted)
        input->order = ORDER_BY_TIME;
}

static bool is_wrong_guess(const Tracks *tracks) {
    const char *objection = tracks->guessed ? guess_objection(tracks) : NULL;
    if (objection)
        notices_add(tracks->input->options->notices, 0,
                    "layer '%s' is not taken as tracks, since %s, so all its points stay; to "
                    "simplify them as tracks, give --time or --track-id",
                    tracks->layer->name, objection);
    return objection != NULL;
}

zl_status tracks_open(TrackInput *input, Source *source, size_t index, Tracks **tracks,
                      Error *err) {
    Tracks *made = NEW_ZEROED(Tracks, 1);
    *tracks = NULL;
    if (!made)
        return ZL_NO_MEMORY;
    made->input = input;
    made->source = source;
    made->index = index;
    made->layer = source_layer(source, index);
    bool chosen = false;
    zl_status status = columns_choose(made, &chosen, err);
    if (status == ZL_OK && chosen)
        status = prepare(made, err);
    if (status == ZL_OK && chosen && !is_wrong_guess(made))
        *tracks = made;
    else
        tracks_close(made);
    return status;
}

void tracks_close(Tracks *tracks) {
    if (!tracks)
        return;
    batch_finish(&tracks->rows);
    free(tracks->fixes.items);
    free(tracks->shared);
    free(tracks->lines.fields.items);
    free(tracks->written.fields.items);
    free(tracks);
}

const Layer *tracks_layer(const Tracks *tracks) {
    return tracks->of_rows ? &tracks->lines : tracks->layer;
}

bool tracks_timed(const Tracks *tracks) {
    return tracks->timed;
}

zl_status tracks_start(Tracks *tracks, Error *err) {
    tracks->started = false;
    for (TrackCount kind = 0; kind < COUNTS; kind++)
        tracks->line_counts[kind] = 0;
    return tracks->of_rows ? ZL_OK : source_start(tracks->source, tracks->index, err);
}

zl_status tracks_read(Tracks *tracks, size_t bytes, Batch *batch, Error *err) {
    const bool first = !tracks->started;
    tracks->started = true;
    if (tracks->of_rows) {
        batch_clear(batch);
        batch->layer = &tracks->lines;
        if (first)
            TRY(lines_build(tracks, batch));
    } else {
        TRY(source_read(tracks->source, tracks->form == FORM_GPX ? WHOLE_LAYER : bytes, batch,
                        err));
    }
    if (first && tracks->form == FORM_GPX && batch->shapes.feature_count == 0 &&
        !tracks->input->job->request->read.checking)
        return FAIL(err, ZL_FAILED, "layer '%s' has no track to write as GPX; check the filters",
                    tracks->layer->name);
    return ZL_OK;
}

/* Says which columns were used, since they may have been found by their names. */
static void report_columns(const Tracks *tracks, Json *entry) {
    Job *job = tracks->input->job;
    const TrackColumns *columns = &tracks->columns;
    const Field *fields = tracks->layer->fields.items;
    Text time = {0}, id = {0};
    const bool in_field = tracks->of_rows && !columns->time_in_m;
    if (tracks->timed && in_field && columns->date >= 0) {
        text_add(&time, fields[columns->date].name);
        text_add(&time, ",");
    }
    if (tracks->timed)
        text_add(&time, in_field ? fields[columns->time].name : "m");
    for (int k = 0; tracks->of_rows && k < columns->key_count; k++) {
        text_add(&id, k > 0 ? "," : "");
        text_add(&id, fields[columns->keys[k]].name);
    }
    if (time.items)
        report_string(&job->report, entry, "time", time.items);
    if (id.items)
        report_string(&job->report, entry, "track_id", id.items);
    const unsigned long long count = tracks->line_counts[COUNT_TRACKS];
    if (tracks->of_rows && !tracks->input->is_gpx)
        job_say(job, "%s: %llu track%s%s%s%s%s", tracks->layer->name, count, plural(count),
                id.items ? " by " : "", id.items ? id.items : "", time.items ? ", time in " : "",
                time.items ? time.items : "");
    if (tracks->guessed && tracks->removed_rows)
        job_warn(job,
                 "layer '%s' was taken as tracks, so rows were removed; if that is right, --time "
                 "'%s' says so",
                 tracks->layer->name, fields[columns->time].name);
    free(time.items);
    free(id.items);
}

void tracks_report(Tracks *tracks, Json *layer) {
    static const struct {
        const char *key, *warning;
    } counts[COUNTS] = {
        [COUNT_TRACKS] = {"tracks", NULL},
        [COUNT_FIXES] = {"fixes", NULL},
        [COUNT_WITHOUT_POSITION] = {"without_position", "fixes without a position are in no level"},
        [COUNT_OUT_OF_ORDER] = {"out_of_order", "rows out of order were sorted by time"},
        [COUNT_ZONE_OFFSETS] = {"zone_offsets", NULL},
        [COUNT_WITHOUT_TIME] = {"without_time", "fixes without a time were simplified by shape"},
        [COUNT_REPEATED_TIMES] = {"repeated_times", NULL},
        [COUNT_CLOCK_STEPS] = {"clock_steps",
                               "where the clock steps back, the fixes on both sides stay"},
        [COUNT_STANDING_STILL] = {"standing_still", NULL},
        [COUNT_CROSSINGS] = {"antimeridian_crossings", NULL},
    };
    Job *job = tracks->input->job;
    Json *entry = report_object(&job->report, layer, "tracks");
    report_columns(tracks, entry);
    /* Rows that are cut by their ranks were not put in order, so only these counts are known. */
    const bool unordered = job->request->solve.from_ranks && tracks->form == FORM_ROWS;
    for (TrackCount kind = 0; kind < (unordered ? COUNT_OUT_OF_ORDER : COUNTS); kind++) {
        unsigned long long count = tracks->row_counts[kind] + tracks->line_counts[kind];
        if (kind == COUNT_FIXES && tracks->of_rows)
            count = tracks->rows.shapes.feature_count;
        report_count(&job->report, entry, counts[kind].key, count);
        if (count > 0 && counts[kind].warning &&
            (kind != COUNT_CLOCK_STEPS || measures_in_time(job->request, true)))
            job_warn(job, "layer '%s': %s (%llu)", tracks->layer->name, counts[kind].warning,
                     count);
    }
}
