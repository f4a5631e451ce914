#include "pipeline/summary.h"

#include "io/reproject.h"
#include "text/strings.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

static Job *job_of(const Product *product) {
    return product->feed.input->job;
}

static void report_findings(Report *report, Json *layer, const Findings *found) {
    Json *entry = report_object(report, layer, "findings");
    report_count(report, entry, "arcs", found->arcs);
    report_count(report, entry, "shared_arcs", found->shared_arcs);
    report_count(report, entry, "crossings", found->crossings);
    report_count(report, entry, "invalid_features", found->invalid_features);
    report_count(report, entry, "duplicate_paths", found->duplicate_paths);
    report_count(report, entry, "repeated_vertices", found->repeated_vertices);
    report_count(report, entry, "one_sided_vertices", found->one_sided);
    report_count(report, entry, "touches", found->touches);
    report_count(report, entry, "moved_crossings", found->moved_crossings);
    report_count(report, entry, "snapped_vertices", found->snapped);
    report_count(report, entry, "unsnapped_features", found->unsnapped);
    report_count(report, entry, "fallback_arcs", found->fallback_arcs);
    report_count(report, entry, "guarded_vertices", found->guarded);
}

static void report_stages(Report *report, Json *layer, const Product *product) {
    const struct {
        const char *name;
        double seconds;
    } stages[] = {{"read", product->read_seconds},
                  {"arcs", product->solve_seconds[STAGE_ARCS]},
                  {"engine", product->solve_seconds[STAGE_ENGINE]},
                  {"guard", product->solve_seconds[STAGE_GUARD]},
                  {"write", product->write_seconds}};
    Json *entry = report_object(report, layer, "stages");
    for (size_t i = 0; i < LENGTH(stages); i++)
        report_number(report, entry, stages[i].name, job_rounded_seconds(stages[i].seconds));
}

static bool is_cut(const Product *product) {
    return !product->feed.copied && product->feed.plan.level_count > 0;
}

/* Ranks and copies count as one level that has every vertex. */
static void report_level(Report *report, Json *list, const Product *product, unsigned level) {
    const Request *request = job_of(product)->request;
    const LevelResult *result = &product->total.levels[level];
    const bool cut = is_cut(product);
    Json *entry = report_object(report, list, NULL);
    report_string(report, entry, "path", output_layer_path(product->outputs[level]));
    report_string(report, entry, "layer", output_layer_name(product->outputs[level]));
    if (cut && request->levels.kind != LEVELS_TOLERANCE)
        report_number(report, entry, level_kind_name(request->levels.kind),
                      request->levels.values[level]);
    report_number(report, entry, "tolerance", cut ? product_tolerance(product, level) : 0);
    report_count(report, entry, "vertices", cut ? result->vertices : product->vertices);
    report_number(report, entry, "max_error", result->max_error);
    if (cut && product->feed.plan.goal != GOAL_TOLERANCE)
        report_count(report, entry, "over_budget", result->over_budget);
    if (cut && request->drop_small)
        report_count(report, entry, "dropped_parts", result->dropped_paths);
    if (result->lower_bound)
        report_count(report, entry, "lower_bound", result->lower_bound);
}

static void report_method(Report *report, Json *layer, const Product *product) {
    const Feed *feed = &product->feed;
    const char *unnamed = feed->copied ? "none" : "unknown";
    const char *engine = feed->copied ? NULL : product_engine(product);
    const char *measure = feed->copied ? NULL : product_measure(product);
    report_string(report, layer, "engine", engine ? engine : unnamed);
    report_string(report, layer, "measure", measure ? measure : unnamed);
    if (feed->copied)
        return;
    if (feed->plan.fallback)
        report_string(report, layer, "fallback", feed->fallback.engine->name);
    report_string(report, layer, "topology", topology_name(feed->topology));
    report_string(report, layer, "crs", product_crs(product));
}

static void report_layer(const Product *product) {
    Job *job = job_of(product);
    Report *report = &job->report;
    const Feed *feed = &product->feed;
    Json *layer = job_report_layer(job, feed->layer->name);
    report_count(report, layer, "features", product->features);
    report_count(report, layer, "vertices", product->vertices);
    if (product->cells)
        report_count(report, layer, "cells", product->cells);
    report_method(report, layer, product);
    Json *list = report_list(report, layer, "levels");
    for (unsigned level = 0; level < product->output_count; level++)
        report_level(report, list, product, level);
    if (!feed->copied && job->request->command == COMMAND_RANK) {
        Json *entry = report_object(report, layer, "objectives");
        for (int slot = 0; slot < OBJECTIVE_COUNT; slot++)
            report_number(report, entry, objective_names[slot], product->total.objectives[slot]);
    }
    if (!feed->copied)
        report_findings(report, layer, &product->total.findings);
    report_stages(report, layer, product);
    if (feed->tracks)
        tracks_report(feed->tracks, layer);
}

static void say_level(const Product *product, unsigned level) {
    const LevelResult *result = &product->total.levels[level];
    const OutputLayer *output = product->outputs[level];
    char figures[128];
    if (is_cut(product))
        snprintf(figures, sizeof figures, "%" PRIu64 " vertices (%.3g%%), largest error %.*g%s",
                 result->vertices,
                 product->vertices ? 100.0 * (double)result->vertices / (double)product->vertices
                                   : 100.0,
                 result->max_error < 9999 ? 4 : (int)log10(result->max_error + 1) + 1,
                 result->max_error, product->feed.metres ? " m" : "");
    else
        snprintf(figures, sizeof figures, "%s", product->feed.copied ? "copied" : "ranked");
    const char *path = output_layer_path(output);
    if (strcmp(path, "-") == 0)
        job_say(job_of(product), "  standard output: %s", figures);
    else
        job_say(job_of(product), "  %s in %s: %s", output_layer_name(output), path, figures);
}

static void say_layer(const Product *product) {
    Job *job = job_of(product);
    const Findings *found = &product->total.findings;
    job_say(job, "%s: %" PRIu64 " feature%s, %" PRIu64 " vertices", product->feed.layer->name,
            product->features, plural(product->features), product->vertices);
    for (unsigned level = 0; level < product->output_count; level++)
        say_level(product, level);
    if (found->crossings || found->invalid_features)
        job_say(job, "  %s: %" PRIu64 " crossing%s, %" PRIu64 " invalid feature%s",
                found->snapped ? "after snapping" : "already in the source", found->crossings,
                plural(found->crossings), found->invalid_features, plural(found->invalid_features));
}

static void warn_of_layer(const Product *product) {
    Job *job = job_of(product);
    const Feed *feed = &product->feed;
    const Findings *found = &product->total.findings;
    if (found->moved_crossings)
        job_warn(job,
                 "layer %s: reprojecting or rounding its coordinates for the output made %" PRIu64
                 " crossing%s that the source does not have; keep the source's CRS and use a "
                 "format that stores coordinates exactly, such as GeoPackage",
                 feed->layer->name, found->moved_crossings, plural(found->moved_crossings));
    const Engine *engine = feed->method.engine;
    if (engine && engine->stations && feed->plan.scope != SCOPE_NONE &&
        placement_is_coarse(feed->layer->placement))
        job_warn(job,
                 "layer %s: the output may round the new vertices of engine %s, which can make "
                 "crossings; use a format that stores coordinates exactly, such as GeoPackage",
                 feed->layer->name, engine->name);
    if (found->unsnapped)
        job_warn(job,
                 "layer %s: --snap would have made %" PRIu64
                 " feature%s invalid, so gaps or overlaps "
                 "may remain there; try a smaller distance",
                 feed->layer->name, found->unsnapped, plural(found->unsnapped));
    if (found->snapped && found->crossings)
        job_warn(job,
                 "layer %s: %" PRIu64 " crossing%s after --snap, which can make some where "
                 "details are smaller than its distance; compare a run without it",
                 feed->layer->name, found->crossings, plural(found->crossings));
    if (engine && found->fallback_arcs)
        job_warn(job, "layer %s: engine %s took %" PRIu64 " arc%s past the size limit of %s",
                 feed->layer->name, feed->fallback.engine->name, found->fallback_arcs,
                 plural(found->fallback_arcs), engine->name);
    for (unsigned level = 0; level < product->output_count; level++) {
        const uint64_t excess = product->total.levels[level].over_budget;
        const bool share = feed->plan.goal == GOAL_SHARE;
        if (excess)
            job_warn(job,
                     "layer %s: the budget of --%s %.15g%s is exceeded %s %" PRIu64
                     " %s, since ends, rings and topology need more",
                     feed->layer->name, level_kind_name(job->request->levels.kind),
                     job->request->levels.values[level], share ? "%" : "", share ? "by" : "in",
                     excess,
                     share ? (excess == 1 ? "vertex" : "vertices")
                           : (excess == 1 ? "feature" : "features"));
    }
}

void summarize(const Product *product) {
    say_layer(product);
    report_layer(product);
    warn_of_layer(product);
}
