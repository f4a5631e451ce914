/* Reports the counts of --min-size, --dissolve and --filter, and hints at the first two. */
#include "pipeline/feature_summary.h"

#include "text/strings.h"

#include <inttypes.h>

/* A level with fewer vertices than this gets no hint. */
enum { FEW_VERTICES = 32 };

static Job *job_of(const LayerWriter *writer) {
    return writer->reader.input->job;
}

static bool has_counts(const LayerWriter *writer) {
    const LayerReader *reader = &writer->reader;
    return !reader->copied && (layer_writer_request(writer)->solve.min_size > 0 ||
                               reader->rules.dissolves || reader->rules.filters.count);
}

/* A batch that lost nothing may have no counts, so this does not use `left`. */
static uint64_t features_left(const LayerWriter *writer, const FeatureCounts *counts) {
    return writer->features - counts->dropped - counts->merged - counts->joined;
}

static double moved_share(const FeatureCounts *counts) {
    return counts->area > 0 ? counts->moved_area / counts->area : 0;
}

void say_features(const LayerWriter *writer, unsigned level) {
    if (!has_counts(writer))
        return;
    const FeatureCounts *counts = &writer->total.levels[level].features;
    const uint64_t left = features_left(writer, counts);
    Error line;
    error_format(&line,
                 "%" PRIu64 " feature%s left, %" PRIu64 " dropped, %" PRIu64 " merged, %" PRIu64
                 " joined",
                 left, plural(left), counts->dropped, counts->merged, counts->joined);
    if (counts->reversed)
        error_format(&line, "%s; %" PRIu64 " line%s reversed", line.text, counts->reversed,
                     plural(counts->reversed));
    if (counts->moved_area > 0)
        error_format(&line, "%s; %.3g%% of the area went to another feature", line.text,
                     100 * moved_share(counts));
    job_say(job_of(writer), "    %s", line.text);
}

void report_features(Report *report, Json *entry, const LayerWriter *writer, unsigned level) {
    if (!has_counts(writer))
        return;
    const FeatureCounts *counts = &writer->total.levels[level].features;
    report_count(report, entry, "features", features_left(writer, counts));
    report_count(report, entry, "dropped_features", counts->dropped);
    report_count(report, entry, "merged_features", counts->merged);
    report_count(report, entry, "joined_features", counts->joined);
    report_count(report, entry, "reversed_lines", counts->reversed);
    report_number(report, entry, "moved_area_share", moved_share(counts));
    report_count(report, entry, "dirty_features", counts->dirty);
}

/* Gives a hint if what it would remove is a large part of the level. */
static bool hint_at_level(const LayerWriter *writer, unsigned level) {
    const SmallParts *small = &writer->reader.small_parts;
    const LevelResult *result = &writer->total.levels[level];
    const double vertices = (double)result->vertices;
    const char *name = output_layer_name(writer->outputs[level]);
    if (vertices < FEW_VERTICES || result->features.dropped)
        return false;
    const bool lines_meet = 2 * writer->total.findings.meetings >= small->lines;
    if (lines_meet && 2 * (double)small->lines >= 0.6 * vertices) {
        job_say(job_of(writer),
                "  %s is held up by the ends of its lines; --dissolve FIELD joins those with "
                "equal values",
                name);
        return true;
    }
    const double in_lines = lines_meet ? 0 : small->in_lines[level];
    if (5 * (small->in_rings[level] + in_lines) < vertices)
        return false;
    job_say(job_of(writer), "  %s is held up by %s; --min-size %d %s them", name,
            in_lines > small->in_rings[level] ? "the ends of short lines" : "small rings",
            SUGGESTED_MIN_SIZE, small->lines ? "drops" : "merges or drops");
    return true;
}

void advise_on_features(const LayerWriter *writer) {
    const LayerReader *reader = &writer->reader;
    const SolveOptions *options = &layer_writer_request(writer)->solve;
    if (reader->copied) {
        if (reader->rules.filters.count)
            job_warn(job_of(writer),
                     "layer %s holds points, which are copied once for all levels, so --filter "
                     "passes it by; use --where",
                     reader->layer->name);
        return;
    }
    const uint64_t dirty = writer->total.levels[writer->output_count - 1].features.dirty;
    if (dirty && (options->min_size > 0 || reader->rules.dissolves))
        job_warn(job_of(writer),
                 "layer %s: %" PRIu64 " feature%s left unmerged for being invalid, repeated or "
                 "overlapping; --snap joins borders that nearly coincide",
                 reader->layer->name, dirty, dirty == 1 ? " was" : "s were");
    if (options->min_size > 0 || (reader->rules.dissolves && reader->small_parts.lines))
        return;
    for (unsigned level = 0; level < writer->output_count; level++)
        if (hint_at_level(writer, level))
            return;
}
