#include "pipeline/layer_writer.h"

#include "io/rank_text.h"
#include "pipeline/qgis_style.h"
#include "text/strings.h"

#include <stdio.h>
#include <string.h>

/* The options that `check` must know of to judge an output, beside those with a stamp of their own.
 */
static const char *const recorded_options[] = {
    "drop-small", "snap",   "tolerance-field", "where", "sql",
    "bbox",       "select", "source-crs",      "time",  "track-id"};

static const Request *request_of(const Product *product) {
    return product->feed.input->job->request;
}

static bool is_ranking(const Product *product) {
    return request_of(product)->command == COMMAND_RANK && !product->feed.copied;
}

zl_status product_start(Product *product, Output *output, Fault *fault) {
    static const Store stores[] = {[STORE_CHOICE_UNSET] = STORE_FIELDS,
                                   [STORE_CHOICE_FIELDS] = STORE_FIELDS,
                                   [STORE_CHOICE_M] = STORE_M,
                                   [STORE_CHOICE_POINTS] = STORE_POINTS};
    const Request *request = request_of(product);
    const Feed *feed = &product->feed;
    const Store store = is_ranking(product) ? stores[request->store] : STORE_NONE;
    product->output_count = feed->copied || is_ranking(product) ? 1 : request->levels.count;
    for (unsigned level = 0; level < product->output_count; level++) {
        char suffix[LEVEL_SUFFIX_SIZE] = "";
        if (product->output_count > 1)
            level_suffix(&request->levels, level, feed->metres, suffix);
        OutputLayer **added = &product->outputs[level];
        TRY(feed->tracks ? tracks_add_layer(feed->tracks, output, suffix, store, added, fault)
                         : output_add_layer(output, feed->layer, suffix, store, added, fault));
    }
    return ZL_OK;
}

static void add_findings(Findings *sum, const Findings *more) {
    uint64_t counts[sizeof *sum / sizeof(uint64_t)], others[LENGTH(counts)];
    memcpy(counts, sum, sizeof counts);
    memcpy(others, more, sizeof others);
    for (size_t i = 0; i < LENGTH(counts); i++)
        counts[i] += others[i];
    memcpy(sum, counts, sizeof counts);
}

void product_count(Product *product, const SheetResult *result) {
    if (product->feed.copied)
        return;
    SheetResult *total = &product->total;
    add_findings(&total->findings, &result->findings);
    for (unsigned level = 0; level < product->feed.plan.level_count; level++) {
        LevelResult *sum = &total->levels[level];
        const LevelResult *more = &result->levels[level];
        sum->vertices += more->vertices;
        sum->tolerance = greater(sum->tolerance, more->tolerance);
        sum->max_error = greater(sum->max_error, more->max_error);
        sum->over_budget += more->over_budget;
        sum->dropped_paths += more->dropped_paths;
        sum->lower_bound += more->lower_bound;
    }
    total->objectives[0] = greater(total->objectives[0], result->objectives[0]);
    for (int slot = 1; slot < OBJECTIVE_COUNT; slot++)
        total->objectives[slot] += result->objectives[slot];
}

static zl_status write_layer(Product *product, unsigned level, const Batch *batch,
                             const SheetResult *result, Fault *fault) {
    OutputLayer *layer = product->outputs[level];
    const Ranks *ranks = is_ranking(product) ? &result->ranks : NULL;
    const Cut *cut = ranks || product->feed.copied ? NULL : &result->levels[level].cut;
    if (product->feed.tracks)
        return tracks_write(product->feed.tracks, layer, batch, cut, ranks, fault);
    return ranks ? output_write_ranks(layer, batch, ranks, fault)
                 : output_write(layer, batch, cut, fault);
}

zl_status product_write(Product *product, const Batch *batch, const SheetResult *result,
                        Fault *fault) {
    const double started = clock_seconds();
    for (unsigned level = 0; level < product->output_count; level++)
        TRY(write_layer(product, level, batch, result, fault));
    product->features += batch->shapes.feature_count;
    product->vertices += batch->shapes.points.count;
    product_count(product, result);
    product->write_seconds += clock_seconds() - started;
    return ZL_OK;
}

static bool is_extracting(const Product *product) {
    return request_of(product)->command == COMMAND_EXTRACT;
}

const char *product_engine(const Product *product) {
    const Feed *feed = &product->feed;
    return is_extracting(product) ? feed->layer->stamp.values[STAMP_ENGINE]
                                  : feed->method.engine->name;
}

const char *product_measure(const Product *product) {
    const Feed *feed = &product->feed;
    return is_extracting(product) ? feed->layer->stamp.values[STAMP_MEASURE]
                                  : feed->method.measure->name;
}

static bool is_recorded(const Given *given) {
    for (size_t i = 0; i < LENGTH(recorded_options); i++)
        if (strcmp(given->name, recorded_options[i]) == 0)
            return true;
    return false;
}

/* A line for each, "name" or "name=value", after those that made the ranks. */
static zl_status stamp_options(const Product *product, Stamp *stamp) {
    const Request *request = request_of(product);
    const char *inherited = product->feed.layer->stamp.values[STAMP_OPTIONS];
    Text text = {0};
    if (is_extracting(product) && inherited)
        text_add(&text, inherited);
    for (size_t i = 0; i < request->given.count; i++) {
        const Given *given = &request->given.items[i];
        if (!is_recorded(given))
            continue;
        text_add(&text, text.count ? "\n" : "");
        text_add(&text, given->name);
        text_add(&text, given->value ? "=" : "");
        for (const char *at = given->value; at && *at; at++)
            text_add_bytes(&text, *at == '\n' ? " " : at, 1);
    }
    zl_status status = text.failed ? ZL_NO_MEMORY : ZL_OK;
    if (status == ZL_OK && text.count)
        status = stamp_set(stamp, STAMP_OPTIONS, text.items);
    free(text.items);
    return status;
}

static zl_status stamp_level(const Product *product, unsigned level, Stamp *stamp) {
    const Levels *levels = &request_of(product)->levels;
    char number[NUMBER_TEXT_SIZE], asked[2 * NUMBER_TEXT_SIZE];
    number_text(levels->values[level], number);
    snprintf(asked, sizeof asked, "%s %s%s", level_kind_name(levels->kind), number,
             levels->kind == LEVELS_KEEP ? "%" : "");
    TRY(stamp_set(stamp, STAMP_LEVEL, asked));
    number_text(lesser(product_tolerance(product, level), ZL_NEVER), number);
    return stamp_set(stamp, STAMP_TOLERANCE, number);
}

double product_tolerance(const Product *product, unsigned level) {
    const Feed *feed = &product->feed;
    return feed->plan.goal == GOAL_TOLERANCE && !feed->rescaled
               ? feed->plan.levels[level]
               : product->total.levels[level].tolerance;
}

const char *product_crs(const Product *product) {
    if (!product->feed.metres)
        return "source";
    return product->feed.plane ? product->feed.plane : "auto";
}

static zl_status stamp_layer(const Product *product, unsigned level) {
    const Feed *feed = &product->feed;
    Stamp *stamp = output_layer_stamp(product->outputs[level]);
    TRY(stamp_set(stamp, STAMP_SOURCE_LAYER, feed->layer->name));
    TRY(stamp_options(product, stamp));
    if (feed->copied)
        return ZL_OK;
    const char *const values[STAMP_KEYS] = {[STAMP_ENGINE] = product_engine(product),
                                            [STAMP_MEASURE] = product_measure(product),
                                            [STAMP_UNITS] = feed->metres ? "m" : "source",
                                            [STAMP_CRS] = product_crs(product),
                                            [STAMP_TOPOLOGY] = topology_name(feed->topology)};
    for (StampKey key = 0; key < STAMP_KEYS; key++)
        if (values[key])
            TRY(stamp_set(stamp, key, values[key]));
    return is_ranking(product) ? ZL_OK : stamp_level(product, level, stamp);
}

static zl_status style_levels(const Product *product) {
    double tolerances[ZL_MAX_LEVELS];
    for (unsigned level = 0; level < product->output_count; level++)
        tolerances[level] = product_tolerance(product, level);
    return qgis_style_levels(&product->feed, product->outputs, tolerances, product->output_count);
}

zl_status product_end(Product *product, Fault *fault) {
    const double started = clock_seconds();
    if (request_of(product)->qgis_style && !product->feed.copied)
        TRY(style_levels(product));
    for (unsigned level = 0; level < product->output_count; level++) {
        TRY(stamp_layer(product, level));
        TRY(output_end_layer(product->outputs[level], fault));
    }
    product->write_seconds += clock_seconds() - started;
    return ZL_OK;
}
