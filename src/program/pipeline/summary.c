/* Reports a finished layer three ways: lines on stderr, an entry in the report, and warnings. */
#include "pipeline/summary.h"

#include "io/reproject.h"
#include "pipeline/feature_summary.h"
#include "text/strings.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

static Job *job_of(const LayerWriter *writer) {
    return writer->reader.input->job;
}

static void report_findings(Report *report, Json *layer, const Findings *found) {
    Json *entry = report_object(report, layer, "findings");
    report_count(report, entry, "arcs", found->arcs);
    report_count(report, entry, "shared_arcs", found->shared_arcs);
    report_count(report, entry, "crossings", found->crossings);
    report_flag(report, entry, "crossings_exact", !crossings_are_partial(found));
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

static void report_stages(Report *report, Json *layer, const LayerWriter *writer) {
    const struct {
        const char *name;
        double seconds;
    } stages[] = {{"read", writer->read_seconds},
                  {"arcs", writer->solve_seconds[STAGE_ARCS]},
                  {"engine", writer->solve_seconds[STAGE_ENGINE]},
                  {"guard", writer->solve_seconds[STAGE_GUARD]},
                  {"write", writer->write_seconds}};
    Json *entry = report_object(report, layer, "stages");
    for (size_t i = 0; i < LENGTH(stages); i++)
        report_number(report, entry, stages[i].name, job_rounded_seconds(stages[i].seconds));
}

static bool is_cut(const LayerWriter *writer) {
    return !writer->reader.copied && writer->reader.plan.level_count > 0;
}

/* Ranks and copies count as one level that has every vertex. */
static void report_level(Report *report, Json *list, const LayerWriter *writer, unsigned level) {
    const Request *request = job_of(writer)->request;
    const LevelResult *result = &writer->total.levels[level];
    const bool cut = is_cut(writer);
    Json *entry = report_object(report, list, NULL);
    report_string(report, entry, "path", output_layer_path(writer->outputs[level]));
    report_string(report, entry, "layer", output_layer_name(writer->outputs[level]));
    if (cut && request->solve.levels.kind != LEVELS_TOLERANCE)
        report_number(report, entry, level_kind_name(request->solve.levels.kind),
                      request->solve.levels.values[level]);
    report_number(report, entry, "tolerance", cut ? layer_writer_tolerance(writer, level) : 0);
    report_count(report, entry, "vertices", cut ? result->vertices : writer->vertices);
    report_number(report, entry, "max_error", result->max_error);
    if (writer->height_errors[level] > 0)
        report_number(report, entry, "max_z_error", writer->height_errors[level]);
    if (cut && writer->reader.plan.goal != GOAL_TOLERANCE)
        report_count(report, entry, "over_budget", result->over_budget);
    report_features(report, entry, writer, level);
    if (cut && request->solve.drop_small)
        report_count(report, entry, "dropped_parts", result->dropped_paths);
    if (result->over_budget && result->least_vertices)
        report_count(report, entry, "least_vertices", result->least_vertices);
    if (result->parted_area > 0)
        report_number(report, entry, "parted_area", result->parted_area);
    if (cut && reshaping_is_wanted(writer->reader.plan.reshaping)) {
        report_count(report, entry, "restrained_segments", result->reshaping.restrained);
        report_count(report, entry, "unmoved_segments", result->reshaping.unmoved);
        report_count(report, entry, "inexact_areas", result->reshaping.inexact);
    }
    if (result->rounding.scale > 0) {
        report_number(report, entry, "grid", 1 / result->rounding.scale);
        report_count(report, entry, "collapsed_parts", result->rounding.collapsed_paths);
        report_count(report, entry, "emptied_features", result->rounding.emptied_features);
        report_count(report, entry, "thinned_features", result->rounding.thinned_features);
        report_count(report, entry, "repaired_features", result->rounding.repaired_features);
    }
    if (result->lower_bound)
        report_count(report, entry, "lower_bound", result->lower_bound);
}

static void report_method(Report *report, Json *layer, const LayerWriter *writer) {
    const LayerReader *reader = &writer->reader;
    const char *unnamed = reader->copied ? "none" : "unknown";
    const char *engine = reader->copied ? NULL : layer_writer_engine(writer);
    const char *measure = reader->copied ? NULL : layer_writer_measure(writer);
    report_string(report, layer, "engine", engine ? engine : unnamed);
    report_string(report, layer, "measure", measure ? measure : unnamed);
    if (reader->copied)
        return;
    if (reader->plan.fallback)
        report_string(report, layer, "fallback", reader->fallback.engine->name);
    report_string(report, layer, "topology", topology_name(reader->topology));
    report_string(report, layer, "crs", layer_writer_crs(writer));
}

static void report_layer(const LayerWriter *writer) {
    Job *job = job_of(writer);
    Report *report = &job->report;
    const LayerReader *reader = &writer->reader;
    Json *layer = job_report_layer(job, reader->layer->name);
    report_count(report, layer, "features", writer->features);
    report_count(report, layer, "vertices", writer->vertices);
    if (writer->cells)
        report_count(report, layer, "cells", writer->cells);
    report_method(report, layer, writer);
    if (!reader->copied && length_is_set(job->request->solve.snap))
        report_number(report, layer, "snap", writer->total.snap);
    if (writer->total.advised_snap > 0)
        report_number(report, layer, "advised_snap", writer->total.advised_snap);
    Json *list = report_list(report, layer, "levels");
    for (unsigned level = 0; level < writer->output_count; level++)
        report_level(report, list, writer, level);
    if (!reader->copied && job->request->solve.ranking) {
        Json *entry = report_object(report, layer, "objectives");
        for (int slot = 0; slot < OBJECTIVE_COUNT; slot++)
            report_number(report, entry, objective_names[slot], writer->total.objectives[slot]);
    }
    if (!reader->copied)
        report_findings(report, layer, &writer->total.findings);
    report_stages(report, layer, writer);
    if (reader->tracks)
        tracks_report(reader->tracks, layer);
}

static void say_level(const LayerWriter *writer, unsigned level) {
    const LevelResult *result = &writer->total.levels[level];
    const OutputLayer *output = writer->outputs[level];
    char figures[128];
    if (is_cut(writer))
        snprintf(figures, sizeof figures, "%" PRIu64 " vertices (%.3g%%), largest error %.*g%s",
                 result->vertices,
                 writer->vertices ? 100.0 * (double)result->vertices / (double)writer->vertices
                                  : 100.0,
                 result->max_error < 9999 ? 4 : (int)log10(result->max_error + 1) + 1,
                 result->max_error, writer->reader.metres ? " m" : "");
    else
        snprintf(figures, sizeof figures, "%s", writer->reader.copied ? "copied" : "ranked");
    const size_t used = strlen(figures);
    if (writer->height_errors[level] > 0)
        snprintf(figures + used, sizeof figures - used, ", in height %.4g",
                 writer->height_errors[level]);
    const char *path = output_layer_path(output);
    if (strcmp(path, "-") == 0)
        job_say(job_of(writer), "  standard output: %s", figures);
    else
        job_say(job_of(writer), "  %s in %s: %s", output_layer_name(output), path, figures);
}

static void say_layer(const LayerWriter *writer) {
    Job *job = job_of(writer);
    const Findings *found = &writer->total.findings;
    job_say(job, "%s: %" PRIu64 " feature%s, %" PRIu64 " vertices", writer->reader.layer->name,
            writer->features, plural(writer->features), writer->vertices);
    for (unsigned level = 0; level < writer->output_count; level++) {
        say_level(writer, level);
        say_features(writer, level);
    }
    if (job->request->solve.snap.automatic && !writer->reader.copied)
        job_say(job, "  --snap auto chose %g%s", writer->total.snap,
                writer->reader.metres ? " m" : "");
    if (found->crossings || found->invalid_features)
        job_say(job, "  %s: %s%" PRIu64 " crossing%s, %" PRIu64 " invalid feature%s",
                found->snapped ? "after snapping" : "already in the source",
                crossings_are_partial(found) ? "at least " : "", found->crossings,
                plural(found->crossings), found->invalid_features, plural(found->invalid_features));
}

static void warn_of_layer(const LayerWriter *writer) {
    Job *job = job_of(writer);
    const LayerReader *reader = &writer->reader;
    const Findings *found = &writer->total.findings;
    if (found->moved_crossings)
        job_warn(job,
                 "layer %s: reprojecting or rounding its coordinates for the output made %" PRIu64
                 " crossing%s that the source does not have; keep the source's CRS and use a "
                 "format that stores coordinates exactly, such as GeoPackage",
                 reader->layer->name, found->moved_crossings, plural(found->moved_crossings));
    const Engine *engine = reader->method.engine;
    if (engine && engine->positions && reader->plan.scope != SCOPE_NONE &&
        reprojection_is_coarse(reader->layer->reprojection))
        job_warn(job,
                 "layer %s: the output may round the new vertices of engine %s, which can make "
                 "crossings; use a format that stores coordinates exactly, such as GeoPackage",
                 reader->layer->name, engine->name);
    if (found->unsnapped)
        job_warn(job,
                 "layer %s: --snap would have made %" PRIu64
                 " feature%s invalid, so gaps or overlaps "
                 "may remain there; try a smaller distance",
                 reader->layer->name, found->unsnapped, plural(found->unsnapped));
    if (reader->plan.z_weight > 0 && !reader->copied && writer->vertices && !writer->has_heights)
        job_warn(job, "layer %s: --z-weight has no effect, since %s", reader->layer->name,
                 reader->tracks ? "not every fix has a height" : "it has no z");
    if (found->snapped && found->crossings)
        job_warn(job,
                 "layer %s: %" PRIu64 " crossing%s after --snap, which can make some where "
                 "details are smaller than its distance; compare a run without it",
                 reader->layer->name, found->crossings, plural(found->crossings));
    if (engine && found->fallback_arcs)
        job_warn(job, "layer %s: engine %s took %" PRIu64 " arc%s past the size limit of %s",
                 reader->layer->name, reader->fallback.engine->name, found->fallback_arcs,
                 plural(found->fallback_arcs), engine->name);
}

static void warn_of_budget(const LayerWriter *writer, unsigned level) {
    const LevelResult *result = &writer->total.levels[level];
    const SolveOptions *options = &layer_writer_request(writer)->solve;
    const uint64_t excess = result->over_budget;
    const bool share = writer->reader.plan.goal == GOAL_SHARE;
    char least[64] = "more";
    if (!excess)
        return;
    if (result->least_vertices)
        snprintf(least, sizeof least, "%s%" PRIu64, share ? "at least " : "up to ",
                 result->least_vertices);
    job_warn(job_of(writer),
             "layer %s: the budget of --%s %.15g%s is exceeded %s %" PRIu64
             " %s, since ends, rings and topology need %s%s",
             writer->reader.layer->name, level_kind_name(options->levels.kind),
             options->levels.values[level], share ? "%" : "", share ? "by" : "in", excess,
             share ? (excess == 1 ? "vertex" : "vertices") : (excess == 1 ? "feature" : "features"),
             least,
             options->drop_small
                 ? ""
                 : "; simplify with --drop-small leaves out small islands and holes");
}

static void warn_of_parting(const LayerWriter *writer) {
    double area = 0;
    for (unsigned level = 0; level < writer->output_count; level++)
        area = greater(area, writer->total.levels[level].parted_area);
    if (area > 0)
        job_warn(job_of(writer),
                 "layer %s: borders that nearly coincide have come apart, by about %.3g %s of gaps "
                 "and overlaps; --snap %g joins them first",
                 writer->reader.layer->name, area, writer->reader.metres ? "m2" : "square units",
                 writer->total.advised_snap);
}

static void warn_of_rounding(const LayerWriter *writer, unsigned level) {
    const RoundingResult *rounding = &writer->total.levels[level].rounding;
    const char *name = output_layer_name(writer->outputs[level]);
    Job *job = job_of(writer);
    if (rounding->collapsed_paths)
        job_warn(job,
                 "layer %s: %" PRIu64
                 " line%s or ring%s too small for the grid of %g, which leaves %" PRIu64
                 " feature%s empty; a finer precision keeps them",
                 name, rounding->collapsed_paths, plural(rounding->collapsed_paths),
                 rounding->collapsed_paths == 1 ? " was" : "s were", 1 / rounding->scale,
                 rounding->emptied_features, plural(rounding->emptied_features));
    if (rounding->thinned_features)
        job_warn(job,
                 "layer %s: %" PRIu64 " polygon%s lost a spike or strip that is narrower than the "
                 "grid of %g; a finer precision keeps it",
                 name, rounding->thinned_features, plural(rounding->thinned_features),
                 1 / rounding->scale);
    if (rounding->repaired_features)
        job_warn(job, "layer %s: rounding repaired %" PRIu64 " invalid polygon%s", name,
                 rounding->repaired_features, plural(rounding->repaired_features));
    if (is_cut(writer) && writer->reader.plan.goal == GOAL_TOLERANCE &&
        rounding->movement > layer_writer_tolerance(writer, level))
        job_warn(job,
                 "layer %s: the output's grid of %g moves vertices by up to %.3g%s, which is more "
                 "than the tolerance; give the format more digits",
                 name, 1 / rounding->scale, rounding->movement, writer->reader.metres ? " m" : "");
}

void summarize(const LayerWriter *writer) {
    say_layer(writer);
    advise_on_features(writer);
    report_layer(writer);
    warn_of_layer(writer);
    warn_of_parting(writer);
    for (unsigned level = 0; level < writer->output_count; level++) {
        warn_of_budget(writer, level);
        warn_of_rounding(writer, level);
    }
}
