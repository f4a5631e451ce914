/* Counts the flaws of each level by kind, and adds a row to the table and to the report. */
#include "commands/check/tally.h"

#include "commands/error_figures.h"
#include "text/redact.h"
#include "text/strings.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

typedef struct FlawCounts {
    uint64_t all[FLAW_KINDS];
    FlawSet broken, given_up;
} FlawCounts;

void tally_layer(Tally *tally, const Batch *source) {
    Report *report = &tally->job->report;
    Json *layer = job_report_layer(tally->job, source->layer->name);
    report_count(report, layer, "features", source->shapes.feature_count);
    report_count(report, layer, "vertices", source->shapes.points.count);
    tally->levels = report_list(report, layer, "levels");
    if (tally->table.layout)
        return;
    tally->table.layout = "lrrrrrrrl";
    text_table_head(&tally->table, "Level\tTolerance\tVertices\t" ERROR_COLUMNS "\tFaults");
}

static FlawCounts count_flaws(const TallyEntry *entry, VerifyResult *result) {
    const FlawSet within = recorded_options_given_up(entry->recorded, entry->timed, false);
    const FlawSet between = recorded_options_given_up(entry->recorded, entry->timed, true);
    FlawCounts counts = {.given_up = between};
    for (size_t i = 0; i < result->flaws.count; i++) {
        Flaw *flaw = &result->flaws.items[i];
        const bool own = flaw->kind == FLAW_INVALID || flaw->other == flaw->feature;
        flaw->given_up = (own ? within : between) & FLAW_BIT(flaw->kind);
        counts.all[flaw->kind] += flaw->count;
        counts.broken |= flaw->given_up ? 0 : FLAW_BIT(flaw->kind);
    }
    counts.given_up &= ~counts.broken;
    return counts;
}

static void tabulate(TextTable *table, const TallyEntry *entry, const FlawCounts *counts,
                     const VerifyResult *result) {
    const bool metres = !entry->recorded->request.solve.source_units;
    const bool measured = !(entry->skipped & FLAW_BIT(FLAW_BEYOND));
    const char *slash = strrchr(entry->found->path, '/');
    const char *file = slash ? slash + 1 : entry->found->path;
    text_table_cell(table, "%s", entry->found->sibling ? file : entry->found->name);
    text_table_length(table, entry->tolerance, metres);
    text_table_count(table, entry->vertices);
    const ErrorFigures figures = verify_figures(result);
    tabulate_errors(table, measured ? &figures : NULL, metres);

    char text[64 * FLAW_KINDS] = "none", *end = text;
    for (FlawKind kind = 0; kind < FLAW_KINDS; kind++)
        if (counts->all[kind] > 0)
            end += sprintf(end, "%s%s%" PRIu64 " %s%s", end > text ? ", " : "",
                           result->undercounted & FLAW_BIT(kind) ? "at least " : "",
                           counts->all[kind], flaw_names[kind].name,
                           counts->given_up & FLAW_BIT(kind) ? " (given up)" : "");
    text_table_cell(table, "%s", text);
    text_table_end_row(table);
}

static zl_status record(const Tally *tally, const TallyEntry *entry, const FlawCounts *counts,
                        const VerifyResult *result) {
    Report *report = &tally->job->report;
    Json *level = report_object(report, tally->levels, NULL);
    char *path = without_secrets(entry->found->path);
    if (!path)
        return ZL_NO_MEMORY;
    report_string(report, level, "path", path);
    free(path);
    report_string(report, level, "layer", entry->found->name);
    report_string(report, level, "units",
                  entry->recorded->request.solve.source_units ? "source" : "m");
    if (isfinite(entry->tolerance))
        report_number(report, level, "tolerance", entry->tolerance);
    report_count(report, level, "vertices", entry->vertices);
    const ErrorFigures figures = verify_figures(result);
    if (!(entry->skipped & FLAW_BIT(FLAW_BEYOND)))
        report_errors(report, level, &figures);
    if (!(entry->skipped & FLAW_BIT(FLAW_UNSHARED)) && !isnan(result->parted_area))
        report_number(report, level, "parted_area", figures.parted_area);
    report_flag(report, level, "ok", !counts->broken);
    Json *faults = report_object(report, level, "faults");
    Json *given_up = report_list(report, level, "given_up");
    for (FlawKind kind = 0; kind < FLAW_KINDS; kind++) {
        if (!(entry->skipped & FLAW_BIT(kind)))
            report_count(report, faults, flaw_names[kind].name, counts->all[kind]);
        if (counts->given_up & FLAW_BIT(kind))
            report_string(report, given_up, NULL, flaw_names[kind].name);
        if (result->undercounted & ~entry->skipped & FLAW_BIT(kind))
            report_string(report, report_list(report, level, "at_least"), NULL,
                          flaw_names[kind].name);
    }
    return ZL_OK;
}

zl_status tally_level(Tally *tally, const TallyEntry *entry, VerifyResult *result) {
    const FlawCounts counts = count_flaws(entry, result);
    tally->level_count++;
    tally->broken_count += counts.broken != 0;
    tally->broken |= counts.broken;
    if (result->unmeasured > 0)
        job_warn(tally->job, "%s: %" PRIu64 " vertices lie outside the CRS and were not measured",
                 entry->found->name, result->unmeasured);
    if (result->parted_area > 2 * entry->tolerance * entry->tolerance)
        job_warn(tally->job,
                 "%s: gaps and overlaps between borders that nearly coincide have grown by about "
                 "%.3g %s; simplify with --snap auto",
                 entry->found->name, result->parted_area,
                 entry->recorded->request.solve.source_units ? "square units" : "m2");
    tabulate(&tally->table, entry, &counts, result);
    return record(tally, entry, &counts, result);
}

zl_status tally_print(Tally *tally, Error *err) {
    Job *job = tally->job;
    report_flag(&job->report, job->report.root, "ok", !tally->broken);
    TRY(text_table_print(&tally->table, job, err));
    TRY(print_json(job, err));
    if (!tally->broken) {
        job_say(job, "%zu level%s checked; no promise is broken", tally->level_count,
                plural(tally->level_count));
        return ZL_OK;
    }
    for (FlawKind kind = 0; kind < FLAW_KINDS; kind++)
        if (tally->broken & FLAW_BIT(kind))
            job_say(job, "%s: %s (not %s)", flaw_names[kind].name, flaw_names[kind].counts,
                    flaw_names[kind].promise);
    return FAIL(err, ZL_FAILED, "a promise is broken in %zu of %zu level%s; %s the places",
                tally->broken_count, tally->level_count, plural(tally->level_count),
                job->request->check.faults ? "the layer of faults has" : "--faults FILE writes");
}
