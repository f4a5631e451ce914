/* Encodes a layer's geometry, scales and attributes for the page. pack.h has the format. */
#include "commands/preview/pack.h"

#include "text/strings.h"
#include "verify/distance.h"

#include <assert.h>
#include <cpl_string.h>
#include <inttypes.h>
#include <json.h>
#include <stdio.h>

enum { SCALE_ROWS = 65, MAX_SHOWN_BYTES = 200 };

typedef struct Packer {
    LIST(uint8_t) bytes;
    bool incomplete;
    Box box;
    double grid;
    int64_t column, row;
    uint32_t feature, paths, points;
} Packer;

static void put_number(Packer *packer, uint64_t number) {
    for (; number >= 128; number >>= 7)
        packer->incomplete |= !LIST_PUSH(&packer->bytes, (uint8_t)(number | 128));
    packer->incomplete |= !LIST_PUSH(&packer->bytes, (uint8_t)number);
}

static void put_step(Packer *packer, double offset, int64_t *at) {
    const int64_t step = llround(offset / packer->grid) - *at;
    put_number(packer, (uint64_t)(step < 0 ? -2 * step - 1 : 2 * step));
    *at += step;
}

static void put_head(Packer *packer, const Path *path, uint32_t count) {
    put_number(packer, path->feature - packer->feature);
    put_number(packer, path->kind);
    put_number(packer, count);
    packer->feature = path->feature;
    packer->paths++;
    packer->points += count;
}

static void put_path(Packer *packer, const PreviewLayer *shown, const Path *path,
                     const PreviewSelection *selection) {
    const Shapes *shapes = shown->ranks.shapes;
    const uint16_t *depth = shown->depth + path->first;
    const unsigned least = selection->thinned ? selection->first + 1 : 0;
    const unsigned stop_count = selection->count - selection->first_stop;
    const bool ring = path_is_ring(shapes, path);
    uint32_t count = 0, start = 0;
    for (uint32_t k = 0; k < path->count; k++)
        count += depth[k] >= least;
    while (ring && depth[start] < PRESETS) {
        start++;
        assert(start < path->count); /* every ring has a vertex that is never removed */
    }
    put_head(packer, path, count);
    for (uint32_t step = 0; step < path->count; step++) {
        const uint32_t k = ring ? (start + step) % (path->count - 1) : step;
        if (depth[k] < least)
            continue;
        const Point point = shapes->points.items[path->first + k];
        const unsigned finest = stop_preset(selection, selection->first_stop);
        const unsigned stops =
            depth[k] > finest ? (depth[k] - finest - 1) / selection->stride + 1 : 0;
        put_step(packer, point.x - packer->box.low.x, &packer->column);
        put_step(packer, point.y - packer->box.low.y, &packer->row);
        put_number(packer, stops < stop_count ? stops : stop_count);
    }
}

/* A row outside the CRS's domain, or at a pole, takes the scale of the next towards the middle. */
static zl_status put_scales(Report *data, Json *layer, const LayerReader *reader, Box box,
                            Error *err) {
    DistanceMeter *meter;
    TRY(distance_meter_create(reader->input->job->request->solve.source_units ? NULL
                                                                              : reader->layer->crs,
                              reader->plane, 1, &meter, err));
    LocalMeter local = distance_meter_local(meter, 0);
    Json *rows = report_list(data, layer, "scales");
    for (int row = 0; row < SCALE_ROWS; row++) {
        Point scale = {1, 1};
        for (int at = row, left = abs(row - SCALE_ROWS / 2); left >= 0; left--) {
            const double y = box.low.y + (box.high.y - box.low.y) * (at + 0.5) / SCALE_ROWS;
            if (local_meter_move(&local, (Point){box.low.x / 2 + box.high.x / 2, y}) &&
                local.xx * local.yy > 0) {
                scale = (Point){sqrt(local.xx), sqrt(local.yy)};
                break;
            }
            at += at < SCALE_ROWS / 2 ? 1 : -1;
        }
        Json *pair = report_list(data, rows, NULL);
        report_number(data, pair, NULL, scale.x);
        report_number(data, pair, NULL, scale.y);
    }
    distance_meter_destroy(meter);
    return ZL_OK;
}

static void put_statistics(Report *data, Json *layer, const PreviewLayer *shown,
                           const PreviewSelection *selection, const Packer *packer) {
    const double sides[] = {packer->box.low.x, packer->box.low.y, packer->box.high.x,
                            packer->box.high.y};
    for (size_t i = 0; i < LENGTH(sides); i++)
        report_number(data, report_list(data, layer, "box"), NULL, sides[i]);
    for (unsigned stop = selection->first_stop; stop < selection->count; stop++) {
        const unsigned preset = stop_preset(selection, stop);
        const LayerResult *step = preview_step(shown, stop);
        report_count(data, report_list(data, layer, "kept"), NULL,
                     step ? step->levels->vertices : shown->kept[preset]);
        report_number(data, report_list(data, layer, "errors"), NULL,
                      step ? step->levels->max_error : shown->error[preset]);
    }
    report_number(data, layer, "grid", packer->grid);
    report_count(data, layer, "vertices", shown->ranks.shapes->points.count);
}

static void put_whole(Packer *packer, const Shapes *shapes, unsigned stops) {
    for (size_t p = 0; p < shapes->paths.count; p++) {
        const Path *path = &shapes->paths.items[p];
        put_head(packer, path, path->count);
        for (uint32_t v = path->first; v <= path_last(path); v++) {
            put_step(packer, shapes->points.items[v].x - packer->box.low.x, &packer->column);
            put_step(packer, shapes->points.items[v].y - packer->box.low.y, &packer->row);
            put_number(packer, stops);
        }
    }
}

/* Gives `entry` the packed paths and their counts, and frees the packer's bytes. */
static zl_status end_geometry(Report *data, Json *entry, Packer *packer, Error *err) {
    zl_status status = packer->incomplete ? ZL_NO_MEMORY : ZL_OK;
    if (packer->bytes.count > INT32_MAX / 8)
        status = FAIL(err, ZL_TOO_LARGE, "no browser would open the page; lower --max-vertices");
    if (status == ZL_OK) {
        char *text = CPLBase64Encode((int)packer->bytes.count, packer->bytes.items);
        /* Not report_string(), which is for short texts and edits what looks like a password. */
        Json *geometry = entry ? json_object_new_string(text) : NULL;
        data->incomplete |= !geometry || json_object_object_add(entry, "geometry", geometry) != 0;
        CPLFree(text);
        report_count(data, entry, "pathCount", packer->paths);
        report_count(data, entry, "pointCount", packer->points);
    }
    free(packer->bytes.items);
    return status;
}

zl_status pack_geometry(Report *data, Json *layer, const PreviewLayer *shown,
                        const PreviewSelection *selection, Error *err) {
    const Shapes *shapes = shown->ranks.shapes;
    Packer packer = {.box = EMPTY_BOX};
    for (size_t v = 0; v < shapes->points.count; v++)
        packer.box = box_with(packer.box, shapes->points.items[v]);
    const Box box = packer.box;
    packer.grid =
        greater(0x1p-32 * greater(box.high.x - box.low.x, box.high.y - box.low.y), 1e-300);
    for (size_t p = 0; p < shapes->paths.count; p++)
        if (!shown->left_out[p])
            put_path(&packer, shown, &shapes->paths.items[p], selection);

    put_statistics(data, layer, shown, selection, &packer);
    TRY(end_geometry(data, layer, &packer, err));
    for (unsigned stop = selection->first_stop;
         stop < selection->count && preview_step(shown, stop); stop++) {
        packer = (Packer){.box = box, .grid = packer.grid};
        put_whole(&packer, preview_step(shown, stop)->levels->view.shapes, selection->count);
        TRY(end_geometry(data, report_object(data, report_list(data, layer, "steps"), NULL),
                         &packer, err));
    }
    return put_scales(data, layer, &shown->reader, box, err);
}

static void show_moment(Moment moment, OGRFieldType type, char *text) {
    if (type != OFTTime)
        text += sprintf(text, "%04d-%02d-%02d%s", moment.year, moment.month, moment.day,
                        type == OFTDate ? "" : " ");
    if (type != OFTDate)
        sprintf(text, "%02d:%02d:%02d", moment.hour, moment.minute, (int)moment.second);
}

static void show_value(Value value, OGRFieldType type, char text[MAX_SHOWN_BYTES + 4]) {
    text[0] = '\0';
    if (value.kind == VALUE_INTEGER) {
        sprintf(text, "%" PRId64, value.integer);
    } else if (value.kind == VALUE_REAL) {
        sprintf(text, "%.15g", value.real);
    } else if (value.kind == VALUE_MOMENT) {
        show_moment(value.moment, type, text);
    } else if (value.kind == VALUE_TEXT) {
        const size_t size = whole_characters(value.data, value.size, MAX_SHOWN_BYTES);
        sprintf(text, "%.*s%s", (int)size, (const char *)value.data, size < value.size ? "…" : "");
    } else if (value.kind > VALUE_TEXT) {
        sprintf(text, value.kind == VALUE_BLOB ? "(binary)" : "(list)");
    }
}

uint32_t pack_attributes(Report *data, Json *layer, const Batch *batch, size_t room) {
    const Field *fields = batch->layer->fields.items;
    Json *names = report_list(data, layer, "fields"), *rows = report_list(data, layer, "features");
    for (size_t i = 0; i < batch->layer->fields.count; i++)
        report_string(data, names, NULL, fields[i].name);
    uint32_t feature = 0;
    for (size_t used = 0; feature < batch->shapes.feature_count && used < room; feature++) {
        const int64_t fid = batch->records.items[feature].fid;
        Json *row = report_list(data, rows, NULL);
        for (size_t i = 0; i <= batch->layer->fields.count; i++) {
            char text[MAX_SHOWN_BYTES + 4];
            if (i > 0)
                show_value(batch_value(batch, feature, i - 1), fields[i - 1].type, text);
            else
                show_value((Value){fid == OGRNullFID ? VALUE_NULL : VALUE_INTEGER, .integer = fid},
                           OFTInteger64, text);
            report_string(data, row, NULL, text);
            used += strlen(text) + 4;
        }
    }
    return batch->shapes.feature_count - feature;
}
