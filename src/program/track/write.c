/*
 * What is kept of the lines goes out as rows, lines or GPX. Unless lines are written, all tracks
 * are in one batch, whose vertices are the fixes in their order.
 */
#include "io/rank_format.h"
#include "io/track/gpx_write.h"
#include "io/track/names.h"
#include "track/state.h"

enum { ROWS_AT_ONCE = 4096 };

#define NO_FIX UINT32_MAX

static bool is_ranking(const Tracks *tracks) {
    return tracks->input->job->request->solve.ranking;
}

/* Ranks from an earlier run are replaced by `rank`, and used up by `extract`. */
static bool is_written(const Tracks *tracks, size_t field) {
    return (!is_ranking(tracks) && tracks->lines.store == STORE_NONE) ||
           ((int)field != tracks->columns.rank && (int)field != tracks->columns.error);
}

static zl_status describe_rows(Tracks *tracks) {
    const TrackInput *input = tracks->input;
    Layer *written = &tracks->written;
    *written = *tracks->layer;
    memset(&written->fields, 0, sizeof written->fields);
    if ((input->is_table || input->is_gpx) && writes_format(input, "CSV") &&
        !input->options->to_crs)
        written->type = wkbNone; /* its columns hold the position */
    for (size_t k = 0; k < tracks->layer->fields.count; k++)
        if (is_written(tracks, k) && !LIST_PUSH(&written->fields, tracks->layer->fields.items[k]))
            return ZL_NO_MEMORY;
    if (is_ranking(tracks) &&
        !(LIST_PUSH(&written->fields, (Field){.name = RANK_FIELD, .type = OFTInteger}) &&
          LIST_PUSH(&written->fields, (Field){.name = ERROR_FIELD, .type = OFTReal})))
        return ZL_NO_MEMORY;
    return ZL_OK;
}

zl_status tracks_add_layer(Tracks *tracks, Output *output, const char *suffix, RankStore store,
                           OutputLayer **added, Error *err) {
    if (tracks->form == FORM_LINES)
        return output_add_layer(output, tracks_layer(tracks), suffix, store, added, err);
    if (tracks->form != FORM_ROWS) {
        TRY(output_add_text(output, tracks->layer->name, suffix, added, err));
        /* Without a track point, no batch will follow. */
        return tracks->form == FORM_GPX_COPY && tracks->fixes.count == 0
                   ? gpx_copy(&tracks->input->gpx, NULL, *added, err)
                   : ZL_OK;
    }
    if (!tracks->written.name)
        TRY(describe_rows(tracks));
    TRY(output_add_layer(output, &tracks->written, suffix, STORE_NONE, added, err));
    return is_ranking(tracks)
               ? metadata_set(output_layer_metadata(*added), META_RANK_FORMAT, RANK_FORMAT_VERSION)
               : ZL_OK;
}

/* A row without a position has rank and error 0, so no level draws it. */
static zl_status add_row(const Tracks *tracks, uint32_t row, uint32_t fix, const Ranks *ranks,
                         Value *values, Batch *batch) {
    const Batch *rows = &tracks->rows;
    const Record *record = &rows->records.items[row];
    TRY(batch_add_feature(batch, record->fid));
    batch_values(rows, row, values);
    for (size_t field = 0; field < tracks->layer->fields.count; field++)
        if (is_written(tracks, field))
            TRY(batch_add_value(batch, values[field]));
    if (ranks) {
        const bool ranked = fix != NO_FIX;
        TRY(batch_add_value(batch,
                            (Value){VALUE_INTEGER, .integer = ranked ? ranks->rank[fix] : 0}));
        TRY(batch_add_value(batch, (Value){VALUE_REAL, .real = ranked ? ranks->error[fix] : 0}));
    }
    TRY(batch_add_value(batch, batch_source_json(rows, row)));
    if (tracks->written.type == wkbNone || batch_path_end(rows, row) == record->first_path)
        return ZL_OK;
    const Node outer = rows->nodes.items[record->first_node];
    if (outer.type != wkbPoint && !LIST_PUSH(&batch->nodes, (Node){outer.type, 1}))
        return ZL_NO_MEMORY;
    const Shapes *shapes = &rows->shapes;
    const uint32_t point = shapes->paths.items[record->first_path].first;
    return batch_add_simple(batch, wkbPoint, &shapes->points.items[point],
                            record->has_z ? &shapes->z.items[point] : NULL,
                            record->has_m ? &shapes->m.items[point] : NULL, 1);
}

static zl_status write_rows(Tracks *tracks, OutputLayer *layer, const LevelView *view,
                            const Ranks *ranks, Error *err) {
    const uint32_t count = tracks->rows.shapes.feature_count;
    uint32_t *fix_of = NEW(uint32_t, count);
    Value *values = NEW(Value, tracks->layer->fields.count);
    Batch batch = {.layer = &tracks->written};
    zl_status status = fix_of && values ? ZL_OK : ZL_NO_MEMORY;
    for (uint32_t row = 0; status == ZL_OK && row < count; row++)
        fix_of[row] = NO_FIX;
    for (uint32_t k = 0; status == ZL_OK && k < tracks->fixes.count; k++)
        if (!view || view->depth[k] > view->level)
            fix_of[tracks->fixes.items[k].row] = k;
    for (uint32_t row = 0; status == ZL_OK && row < count; row++) {
        if (ranks || fix_of[row] != NO_FIX)
            status = add_row(tracks, row, fix_of[row], ranks, values, &batch);
        else
            tracks->removed_rows = true;
        if (status == ZL_OK && (batch.records.count == ROWS_AT_ONCE || row + 1 == count)) {
            status = output_write(layer, &batch, NULL, err);
            batch_clear(&batch);
        }
    }
    batch_finish(&batch);
    free(values);
    free(fix_of);
    return status;
}

/* A row's FID is the number of its track point in the file. */
static zl_status copy_gpx(const Tracks *tracks, OutputLayer *layer, const LevelView *view,
                          Error *err) {
    const Gpx *gpx = &tracks->input->gpx;
    bool *keep = NEW_ZEROED(bool, gpx->spans.count);
    if (!keep)
        return ZL_NO_MEMORY;
    for (size_t k = 0; k < tracks->fixes.count; k++)
        keep[tracks->rows.records.items[tracks->fixes.items[k].row].fid - 1] =
            view->depth[k] > view->level;
    const zl_status status = gpx_copy(gpx, keep, layer, err);
    free(keep);
    return status;
}

/* The field of the lines that names a track: `name`, or else the last part of its id. */
static int name_field(const Tracks *tracks) {
    const TrackColumns *columns = &tracks->columns;
    int field = layer_find_field(tracks_layer(tracks), "name");
    if (field < 0)
        field = layer_find_field(tracks_layer(tracks), "track_name");
    if (field >= 0 || !tracks->of_rows || columns->key_count == 0)
        return field;
    const int key = columns->keys[columns->key_count - 1];
    return layer_find_field(&tracks->lines, tracks->layer->fields.items[key].name);
}

static zl_status write_gpx(const Tracks *tracks, OutputLayer *layer, const Batch *batch,
                           const LevelView *view, Error *err) {
    GpxTracks gpx = {.lines = batch, .name_field = name_field(tracks), .timed = tracks->timed};
    if (!tracks->of_rows)
        return gpx_write(&gpx, view, layer, err);
    uint32_t *row = NEW(uint32_t, tracks->fixes.count);
    bool *left_out = NEW(bool, tracks->layer->fields.count);
    zl_status status = ZL_NO_MEMORY;
    if (row && left_out) {
        for (size_t k = 0; k < tracks->fixes.count; k++)
            row[k] = tracks->fixes.items[k].row;
        for (size_t k = 0; k < tracks->layer->fields.count; k++) {
            const char *name = tracks->layer->fields.items[k].name;
            left_out[k] = tracks->shared[k] || !is_written(tracks, k) ||
                          (int)k == tracks->columns.time ||
                          names_find_role(&name, 1, ROLE_LONGITUDE) == 0 ||
                          names_find_role(&name, 1, ROLE_LATITUDE) == 0;
        }
        gpx.rows = &tracks->rows;
        gpx.row = row;
        gpx.left_out = left_out;
        gpx.elevation_field = tracks->columns.elevation;
        status = gpx_write(&gpx, view, layer, err);
    }
    free(row);
    free(left_out);
    return status;
}

zl_status tracks_write(Tracks *tracks, OutputLayer *layer, const Batch *batch,
                       const LevelView *view, const Ranks *ranks, Error *err) {
    if (batch->shapes.feature_count == 0)
        return ZL_OK;
    switch (tracks->form) {
    case FORM_ROWS:
        return write_rows(tracks, layer, view, ranks, err);
    case FORM_GPX_COPY:
        return copy_gpx(tracks, layer, view, err);
    case FORM_GPX:
        return write_gpx(tracks, layer, batch, view, err);
    default:
        return ranks ? output_write_ranks(layer, batch, ranks, err)
                     : output_write(layer, batch, view, err);
    }
}
