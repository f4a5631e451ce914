/* Words what each layer and each zoom of a tileset came to. */
#include "commands/tiles/summary.h"

#include "job/table.h"
#include "text/strings.h"

#include <inttypes.h>
#include <stdio.h>

/* MapLibre indexes the vertices of one polygon with 16 bits. */
enum { MAX_DRAWN_VERTICES = 65535 };

/* The solver knows the rings that cross, and rounding those that lie wrongly in each other. */
static uint64_t count_repaired(const TiledLayer *layer) {
    uint64_t count = 0;
    for (size_t feature = 0; feature < layer->load.batch.records.count; feature++)
        count += layer->repaired[feature];
    return count > layer->findings.invalid_features ? count : layer->findings.invalid_features;
}

static void report_layer(Job *job, const TiledLayer *layer, const TilesetInfo *info) {
    Report *report = &job->report;
    Json *entry = job_report_layer(job, layer->name);
    report_string(report, entry, "input", source_name(layer->reader.input->source));
    report_count(report, entry, "features", layer->load.batch.records.count);
    report_count(report, entry, "vertices", layer->source_vertices);
    report_count(report, entry, "repaired_features", count_repaired(layer));
    Json *levels = report_list(report, entry, "levels");
    for (unsigned zoom = info->min_zoom; zoom <= info->max_zoom; zoom++) {
        Json *level = report_object(report, levels, NULL);
        report_count(report, level, "zoom", zoom);
        report_count(report, level, "features", layer->zooms[zoom].features);
        report_count(report, level, "vertices", layer->zooms[zoom].vertices);
        report_count(report, level, "collapsed_features", layer->zooms[zoom].collapsed);
        report_count(report, level, "thinned_points", layer->zooms[zoom].thinned);
    }
}

static void warn_of_features(Job *job, const TiledLayer *layer, uint64_t count, const char *what) {
    if (count)
        job_warn(job, "layer %s: %s (%" PRIu64 " feature%s)", layer->name, what, count,
                 plural(count));
}

static void summarize_layer(Job *job, const TiledLayer *layer, const TilesetInfo *info) {
    const size_t features = layer->load.batch.records.count;
    job_say(job, "%s: %zu feature%s, %" PRIu64 " vertices", layer->name, features, plural(features),
            layer->source_vertices);
    report_layer(job, layer, info);
    warn_of_features(job, layer, count_repaired(layer),
                     "polygons that are invalid in the source were repaired");
    warn_of_features(job, layer, layer->without_geometry, "what has no geometry is in no tile");
    warn_of_features(job, layer, layer->beyond_the_map,
                     "Web Mercator ends at 85.05 degrees, and nothing beyond that is shown");
    warn_of_features(
        job, layer, layer->zooms[info->max_zoom].collapsed,
        "what is too small for the last zoom's grid is in no tile; add a zoom to keep it");
}

static void summarize_zoom(Job *job, unsigned zoom, ZoomSettings settings,
                           const ZoomResult *result) {
    Report *report = &job->report;
    const ZoomTotals *totals = &result->totals;
    const TileAddress largest = tile_address(totals->largest_id);
    char address[48];
    snprintf(address, sizeof address, "%u/%u/%u", largest.zoom, largest.x, largest.y);
    job_say(job, "  zoom %u: %s tile%s, %s bytes, the largest %s%s", zoom,
            grouped(totals->tiles).text, plural(totals->tiles), grouped(totals->bytes).text,
            grouped(totals->largest).text, settings.thinned ? "; points thinned" : "");
    Json *entry = report_object(report, report_list(report, report->root, "zooms"), NULL);
    report_count(report, entry, "zoom", zoom);
    report_count(report, entry, "tiles", totals->tiles);
    report_count(report, entry, "bytes", totals->bytes);
    report_count(report, entry, "largest", totals->largest);
    if (totals->tiles)
        report_string(report, entry, "largest_tile", address);
    report_number(report, entry, "pixels", settings.tolerance);
    report_number(report, entry, "tolerance", settings.tolerance * pixel_metres(zoom));
    report_number(report, entry, "seconds", job_rounded_seconds(result->seconds));
}

static void warn_of_zoom(Job *job, unsigned zoom, ZoomSettings settings, const ZoomResult *result) {
    if (result->first_largest)
        job_warn(job,
                 "zoom %u had a tile of %s bytes, more than --max-tile-size, so it is generalized "
                 "further: to %.3g pixels, and without what is smaller than %.3g",
                 zoom, grouped(result->first_largest).text, settings.tolerance, settings.min_size);
    if (result->totals.most_polygon_vertices > MAX_DRAWN_VERTICES)
        job_warn(job,
                 "zoom %u has a polygon of %s vertices in one tile, and MapLibre draws only %s; "
                 "raise --pixels or --top-pixels",
                 zoom, grouped(result->totals.most_polygon_vertices).text,
                 grouped(MAX_DRAWN_VERTICES).text);
}

void summarize_tiles(Job *job, const TileSources *sources, const TilesetInfo *info,
                     const ZoomResult *results) {
    for (size_t k = 0; k < sources->layer_count; k++)
        summarize_layer(job, &sources->layers[k], info);
    job_say(job, "%s: %s tile%s", strcmp(job->output, "-") ? job->output : "standard output",
            grouped(info->tile_count).text, plural(info->tile_count));
    for (unsigned zoom = info->min_zoom; zoom <= info->max_zoom; zoom++)
        summarize_zoom(job, zoom, info->zooms[zoom], &results[zoom]);
    for (unsigned zoom = info->min_zoom; zoom <= info->max_zoom; zoom++)
        warn_of_zoom(job, zoom, info->zooms[zoom], &results[zoom]);
}
