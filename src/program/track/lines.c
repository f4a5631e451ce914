/* Builds a line for each track, with time in M and the fields that are constant along it. */
#include "track/state.h"

#define GPX_PREFIX "track_"

static bool same_value(Value a, Value b) {
    if (a.kind != b.kind || a.kind <= VALUE_NULL)
        return a.kind == b.kind;
    if (a.kind >= VALUE_TEXT)
        return a.size == b.size && memcmp(a.data, b.data, a.size) == 0;
    if (a.kind != VALUE_MOMENT)
        return a.integer == b.integer; /* the bits of a real number too */
    const Moment p = a.moment, q = b.moment;
    return p.year == q.year && p.month == q.month && p.day == q.day && p.hour == q.hour &&
           p.minute == q.minute && p.second == q.second && p.zone == q.zone;
}

static bool may_be_shared(const Tracks *tracks, int field) {
    const TrackColumns *columns = &tracks->columns;
    const char *name = tracks->layer->fields.items[field].name;
    if (tracks->input->is_gpx)
        return starts_with(name, GPX_PREFIX) && !starts_with(name, GPX_PREFIX "seg_");
    return field != columns->time && field != columns->segment && field != columns->rank &&
           field != columns->error;
}

static zl_status find_shared(Tracks *tracks) {
    const size_t count = tracks->layer->fields.count;
    Value *values = NEW(Value, 2 * count);
    tracks->shared = NEW(bool, count);
    if (!values || !tracks->shared) {
        free(values);
        return ZL_NO_MEMORY;
    }
    for (size_t field = 0; field < count; field++)
        tracks->shared[field] = may_be_shared(tracks, (int)field);
    const Fix *fixes = tracks->fixes.items;
    for (size_t k = 0; k < tracks->fixes.count; k++) {
        const bool first = k == 0 || fixes[k].track != fixes[k - 1].track;
        batch_values(&tracks->rows, fixes[k].row, first ? values : values + count);
        for (size_t field = 0; !first && field < count; field++)
            tracks->shared[field] &= same_value(values[field], values[count + field]);
    }
    free(values);
    return ZL_OK;
}

static double height(const Tracks *tracks, const Fix *fix) {
    return tracks->rows.records.items[fix->row].has_z
               ? tracks->rows.shapes.z.items[fix->point]
               : row_number(tracks, fix->row, tracks->columns.elevation);
}

zl_status lines_describe(Tracks *tracks) {
    TRY(find_shared(tracks));
    const bool weighted = tracks->input->job->request->solve.z_weight > 0;
    tracks->has_z = (tracks->form != FORM_ROWS || weighted) && tracks->fixes.count > 0;
    for (size_t k = 0; tracks->has_z && k < tracks->fixes.count; k++)
        tracks->has_z = isfinite(height(tracks, &tracks->fixes.items[k]));
    const Layer *rows = tracks->layer;
    const OGRwkbGeometryType type =
        tracks->columns.segment >= 0 ? wkbMultiLineString : wkbLineString;
    tracks->lines = (Layer){
        .name = rows->name,
        .crs = rows->crs,
        .type = OGR_GT_SetModifier(type, tracks->has_z, tracks->timed),
        .feature_count =
            tracks->fixes.count ? tracks->fixes.items[tracks->fixes.count - 1].track + 1 : 0,
        .run_metadata = rows->run_metadata,
        .store = tracks->input->options->ranked && tracks->columns.error >= 0 ? STORE_FIELDS
                                                                              : STORE_NONE,
        .reprojection = rows->reprojection,
    };
    for (size_t k = 0; k < rows->fields.count; k++) {
        Field field = rows->fields.items[k];
        if (!tracks->shared[k])
            continue;
        if (tracks->input->is_gpx && strcmp(field.name, GPX_TRACK) != 0)
            field.name += strlen(GPX_PREFIX);
        if (!LIST_PUSH(&tracks->lines.fields, field))
            return ZL_NO_MEMORY;
    }
    return ZL_OK;
}

/* A lone fix is doubled where the line is written, since a line needs two vertices. */
static zl_status add_path(const Tracks *tracks, const Fix *fixes, uint32_t count, Batch *batch) {
    const Batch *rows = &tracks->rows;
    Shapes *shapes = &batch->shapes;
    const size_t first = shapes->points.count;
    const uint32_t length = count == 1 && tracks->form == FORM_LINES ? 2 : count;
    TRY(batch_add_path(batch, PATH_LINE, length));
    if (!LIST_PUSH(&batch->nodes, (Node){wkbLineString, 1}))
        return ZL_NO_MEMORY;
    for (uint32_t k = 0; k < length; k++) {
        const Fix *fix = &fixes[k % count];
        shapes->points.items[first + k] = rows->shapes.points.items[fix->point];
        if (tracks->has_z)
            shapes->z.items[first + k] = height(tracks, fix);
        if (tracks->timed)
            shapes->m.items[first + k] = fix->time;
        if (rows->original.count && !LIST_PUSH(&batch->original, rows->original.items[fix->point]))
            return ZL_NO_MEMORY;
        if (tracks->lines.store != STORE_NONE &&
            !(LIST_PUSH(&batch->error, row_number(tracks, fix->row, tracks->columns.error)) &&
              LIST_PUSH(&batch->rank,
                        (uint32_t)row_number(tracks, fix->row, tracks->columns.rank))))
            return ZL_NO_MEMORY;
    }
    return ZL_OK;
}

static zl_status add_track(const Tracks *tracks, const Fix *fixes, uint32_t count, Batch *batch) {
    TRY(batch_add_feature(batch, (int64_t)fixes->track + 1));
    for (size_t field = 0; field < tracks->layer->fields.count; field++)
        if (tracks->shared[field])
            TRY(batch_add_value(batch, batch_value(&tracks->rows, fixes->row, field)));
    Record *record = &batch->records.items[batch->records.count - 1];
    record->has_z = tracks->has_z;
    record->has_m = tracks->timed;
    const bool multiple = tracks->columns.segment >= 0;
    if (multiple && !LIST_PUSH(&batch->nodes, (Node){wkbMultiLineString, 0}))
        return ZL_NO_MEMORY;
    for (uint32_t first = 0, end = 1; first < count; first = end++) {
        while (end < count && !fixes[end].starts_path)
            end++;
        TRY(add_path(tracks, fixes + first, end - first, batch));
        if (multiple)
            batch->nodes.items[record->first_node].count++;
    }
    return ZL_OK;
}

zl_status lines_build(const Tracks *tracks, Batch *batch) {
    for (size_t first = 0, end; first < tracks->fixes.count; first = end) {
        end = fixes_track_end(tracks, first);
        TRY(add_track(tracks, tracks->fixes.items + first, (uint32_t)(end - first), batch));
    }
    return ZL_OK;
}
