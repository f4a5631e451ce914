/* Opens GPX files and tables of fixes with io/track, in place of GDAL's drivers. */
#include "io/format.h"
#include "io/gdal.h"
#include "io/track/tabular.h"
#include "track/state.h"

#include <cpl_string.h>

/* Enough for an XML prolog, or the titles above a header. */
enum { PROBE_BYTES = 1 << 16 };

bool asks_for_tracks(const Request *request) {
    return request->track.time || request->track.track_id || request->track.x ||
           request->track.time_format || request->track.lines;
}

bool writes_format(const TrackInput *input, const char *driver) {
    return input->options->format && format_is(input->options->format, driver);
}

/* Whether --layer names it. */
static bool is_named(const SourceOptions *options, const char *layer) {
    return CSLFindString((char **)options->layers, layer) >= 0;
}

static zl_status add_gpx_layers(TrackInput *input, PointTables *tables, Error *err) {
    const SourceOptions *options = input->options;
    const bool lines = input->job->request->track.lines || is_named(options, "tracks");
    const char *const names[] = {lines && !is_named(options, "track_points") ? "tracks"
                                                                             : "track_points",
                                 "waypoints", "route_points"};
    const bool copied = writes_format(input, "GPX");
    const bool has_room = options->format && options->format->many_layers;
    for (GpxKind kind = 0; kind < GPX_KINDS; kind++) {
        CsvTable *table = &input->gpx.tables[kind];
        const bool has_points = table->lines.count > 0;
        if (kind == GPX_TRACK_POINTS ||
            (!copied && (options->layers || options->sql || (has_room && has_points))))
            TRY(point_tables_add_table(tables, table, names[kind],
                                       (PositionColumns){GPX_LONGITUDE, GPX_LATITUDE, true},
                                       !writes_format(input, "CSV") || options->to_crs, err));
        else if (!copied && has_points && options->format)
            notices_add(options->notices, table->lines.count,
                        "%s holds one layer, so the %s are left out; --layer %s writes them",
                        options->format->name, names[kind], names[kind]);
        table_finish(table);
    }
    return ZL_OK;
}

static zl_status read_gpx(TrackInput *input, const char *path, PointTables *tables, Error *err) {
    const SourceOptions *options = input->options;
    const Request *request = input->job->request;
    if (is_named(options, "routes"))
        return ZL_OK;
    if (request->track.x || request->track.track_id)
        return FAIL(err, ZL_INVALID,
                    "is GPX, which has positions and tracks of its own; leave out --x, --y and "
                    "--track-id");
    Gpx *gpx = &input->gpx;
    TRY(text_load(path, WHOLE_FILE, options->encoding, options->notices, &gpx->text, err));
    TRY(gpx_parse(gpx, err));
    const bool copied = writes_format(input, "GPX");
    if (copied && (options->sql || is_named(options, "waypoints")))
        return FAIL(err, ZL_INVALID,
                    "goes to GPX whole, but for track points; leave out --sql and --layer");
    if (gpx->spans.count == 0 && (!copied || request->read.checking))
        return ZL_OK; /* without tracks, GDAL's layers of routes and waypoints serve */
    if (gpx->spans.count == 0 && gpx->tables[GPX_ROUTE_POINTS].lines.count > 0)
        notices_add(options->notices, 0,
                    "the file has routes but no tracks, so it is copied as it is; --layer routes "
                    "simplifies the routes");
    input->is_gpx = true;
    return add_gpx_layers(input, tables, err);
}

static zl_status read_file(TrackInput *input, const char *path, PointTables *tables, Error *err) {
    const SourceOptions *options = input->options;
    char name[256];
    snprintf(name, sizeof name, "%s", CPLGetFilename(path));
    if (ends_with(name, ".gz"))
        *strrchr(name, '.') = '\0';
    char *dot = strrchr(name, '.');
    const char *extension = dot ? dot + 1 : "";
    if (dot && dot > name)
        *dot = '\0';
    const bool asked = asks_for_tracks(input->job->request);
    const bool maybe_table = has_word("csv tsv psv txt", extension) || asked || !dot;
    Text start = {0};
    zl_status status = ZL_OK;
    if (!options->open_options && (maybe_table || has_word("gpx xml", extension))) {
        Error cause;
        status = text_load(path, PROBE_BYTES, options->encoding, NULL, &start, &cause);
        if (status == ZL_OK && gpx_recognize(&start))
            status = read_gpx(input, path, tables, err);
        else if (status == ZL_OK && maybe_table && !strchr("{<", *start.items))
            status = tabular_read_text(tables, path, name, &start, err);
        else if (status == ZL_FAILED)
            status = ZL_OK; /* no text file: it is GDAL's to open or to refuse */
    }
    free(start.items);
    if (status == ZL_OK && !tables->dataset && (tables->x || has_word("xlsx ods xls", extension)))
        status = tabular_read_dataset(tables, path, err);
    if (status == ZL_OK && !tables->dataset && tables->x && has_word("csv tsv psv", extension))
        return FAIL(err, ZL_INVALID,
                    "has no header with the columns '%s' and '%s'; check --x and --y", tables->x,
                    tables->y);
    input->is_table = tables->dataset && !input->is_gpx;
    return status;
}

static zl_status open_dataset(void *context, const char *path, GDALDatasetH *dataset, Error *err) {
    TrackInput *input = context;
    const Request *request = input->job->request;
    PointTables tables = {.options = input->options, .x = request->track.x, .y = request->track.y};
    Error cause = {""};
    const zl_status status = read_file(input, path, &tables, &cause);
    if (status == ZL_OK) {
        *dataset = tables.dataset;
        return ZL_OK;
    }
    if (tables.dataset)
        GDALClose(tables.dataset);
    if (status == ZL_TOO_LARGE)
        error_format(&cause, "has more than %d columns; remove those that you do not need",
                     MAX_COLUMNS);
    if (*cause.text) {
        error_format(err, "%s %s", input->job->input, cause.text);
        tidy_message(err->text);
    }
    return status;
}

zl_status track_input_create(Job *job, SourceOptions *options, TrackInput **input, Error *err) {
    const Request *request = job->request;
    TimeFormat time_format;
    TRY(time_format_read(request->track.time_format, &time_format, err));
    if (request->track.x && EQUAL(request->track.x, request->track.y))
        return FAIL(err, ZL_INVALID, "--x and --y are both '%s'; name two columns",
                    request->track.x);
    if (!(*input = NEW(TrackInput, 1)))
        return ZL_NO_MEMORY;
    **input = (TrackInput){.job = job, .options = options, .time_format = time_format};
    options->open = open_dataset;
    options->open_context = *input;
    return ZL_OK;
}

void track_input_destroy(TrackInput *input) {
    if (input)
        gpx_finish(&input->gpx);
    free(input);
}
