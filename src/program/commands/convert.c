/*
 * Opens one input and its output, chooses how the layers are processed (by the runner, in cells,
 * into a share or from shares), and commits the output.
 */
#include "commands/convert.h"

#include "commands/fingerprint.h"
#include "io/crs.h"
#include "io/format.h"
#include "pipeline/cells/cells.h"
#include "pipeline/malloc_tuning.h"
#include "pipeline/runner.h"
#include "pipeline/summary.h"
#include "pipeline/topojson_sink.h"

#include <string.h>
#include <sys/stat.h>

typedef struct Conversion {
    Job *job;
    Written *written;
    Format format;
    Input input;
    char fingerprint[FINGERPRINT_SIZE];
    OutputOptions options;
    Output *output;
    LayerWriter *writers;
    size_t count;
    TopoJsonFiles topojson;
} Conversion;

static zl_status open_both(Conversion *run, Error *err) {
    Job *job = run->job;
    const Request *request = job->request;
    /* A share is made for the format that merge will write. */
    const char *driver =
        request->cells.shard && !request->write.format ? "GPKG" : request->write.format;
    TRY(format_choose(job->output, driver, request->write.layer_options.items,
                      request->write.dataset_options.items, &run->format, err));
    if (request->write.qgis_style && strcmp(run->format.name, "GPKG") != 0)
        return FAIL(err, ZL_INVALID, "--qgis-style needs a GeoPackage; end the output in .gpkg");
    TRY(input_open(&run->input, job, &run->format, err));
    if (request->cells.shard)
        return ZL_OK;
    const bool known = fingerprint_input(&run->input, run->fingerprint);
    if (request->write.if_newer && !known)
        notices_add(&run->input.notices, 0,
                    "--if-newer sees changes only in local files, so %s is read every time",
                    job->input);
    run->options = (OutputOptions){.format = &run->format,
                                   .source = run->input.source,
                                   .overwrite = request->write.overwrite || request->write.if_newer,
                                   .several_layers = source_layer_count(run->input.source) > 1 &&
                                                     !format_is(&run->format, "TopoJSON"),
                                   .skip_failures = request->read.skip_failures,
                                   .threaded = worker_count(job->worker) > 1,
                                   .fingerprint = known ? run->fingerprint : NULL,
                                   .manifest_file = known && request->write.if_newer,
                                   .notices = &run->input.notices,
                                   .cancel = job->worker->cancel};
    return output_open(job->output, &run->options, &run->output, err);
}

/* Names are compared first, since a command may have thousands of inputs. */
static bool is_among(const char *path, const char *const *others, size_t count) {
    struct stat file, other;
    if (stat(path, &file) != 0 || !S_ISREG(file.st_mode))
        return false;
    for (size_t i = 0; i < count; i++)
        if (strcmp(basename(path), basename(others[i])) == 0 && stat(others[i], &other) == 0 &&
            other.st_dev == file.st_dev && other.st_ino == file.st_ino)
            return true;
    return false;
}

/*
 * Refuses a path that the command reads, or wrote for an earlier input, and else records it. The
 * output's own check covers only the files of its source.
 */
static zl_status claim_path(Conversion *run, size_t earlier, const char *path, Error *err) {
    const Request *request = run->job->request;
    Written *written = run->written;
    if (is_among(path, request->inputs.items, request->inputs.count) ||
        is_among(path, request->solve.locks.items, request->solve.locks.count))
        return FAIL(err, ZL_FAILED,
                    "the output '%s' is also read by this command; choose another name", path);
    if (is_among(path, (const char *const *)written->items, earlier))
        return FAIL(err, ZL_FAILED,
                    "'%s' was just written for another input; rename one or use two folders", path);
    char *copy = strdup(path);
    if (copy && LIST_PUSH(written, copy))
        return ZL_OK;
    free(copy);
    return ZL_NO_MEMORY;
}

static zl_status start_writers(Conversion *run, Error *err) {
    const size_t count = source_layer_count(run->input.source);
    run->writers = NEW_ZEROED(LayerWriter, count);
    if (!run->writers)
        return ZL_NO_MEMORY;
    run->count = count;
    for (size_t i = 0; i < count; i++)
        TRY(layer_reader_open(&run->writers[i].reader, &run->input, i, err));
    if (format_is(&run->format, "TopoJSON"))
        TRY(topojson_files_open(&run->topojson, run->writers, count, err));
    const size_t earlier = run->written->count;
    for (size_t i = 0; run->output && i < count; i++) {
        LayerWriter *writer = &run->writers[i];
        TRY(layer_writer_start(writer, run->output, err));
        for (unsigned level = 0; level < writer->output_count; level++)
            TRY(claim_path(run, earlier, output_layer_path(writer->outputs[level]), err));
    }
    return ZL_OK;
}

/* Under --topology dataset, the first layer with lines, whose plan serves them all; else NULL. */
static const LayerReader *find_lead(const Conversion *run) {
    for (size_t i = 0; i < run->count; i++) {
        const LayerReader *reader = &run->writers[i].reader;
        if (!reader->copied)
            return reader->topology == TOPOLOGY_DATASET && reader->plan.scope == SCOPE_ALL ? reader
                                                                                           : NULL;
    }
    return NULL;
}

static zl_status check_together(const LayerReader *lead, const LayerReader *reader, Error *err) {
    Transform *transform = NULL;
    const zl_status status =
        transform_create(lead->layer->crs, reader->layer->crs, &transform, err);
    transform_destroy(transform);
    if (status != ZL_OK || transform)
        return FAIL(err, ZL_FAILED,
                    "--topology dataset needs one CRS, but layers %s and %s differ; add --to-crs",
                    lead->layer->name, reader->layer->name);
    if (!reader->copied && reader->timed != lead->timed)
        return FAIL(err, ZL_FAILED,
                    "--topology dataset needs one measure, but only one of the layers %s and %s "
                    "has time; choose layers with --layer",
                    lead->layer->name, reader->layer->name);
    return ZL_OK;
}

/* Some drivers copy their text many times on closing, which is far faster in reused memory. */
static zl_status commit(Conversion *run, Error *err) {
    if (!run->format.traits->recopies)
        return output_commit(run->output, err);
    malloc_keep_freed();
    const zl_status status = output_commit(run->output, err);
    malloc_release_freed();
    return status;
}

static zl_status run_whole(const Group *group, Error *err) {
    return pipeline_run(group->job, group->writers, group->count, group->count > 1, err);
}

static zl_status refuse_layers(const Conversion *run, Error *err) {
    return FAIL(err, ZL_FAILED,
                "%s does not have the layers that the shares were made from; give merge their "
                "source",
                source_name(run->input.source));
}

/* The shares hold results for each group that has something to solve, in order. */
static zl_status merge_groups(Conversion *run, size_t group_size, Error *err) {
    const Shares *shares = run->job->shares;
    size_t merged = 0;
    for (size_t first = 0; first < run->count; first += group_size) {
        const Group group = group_of(run->job, run->writers + first, group_size);
        if (group.lead && merged == shares->groups.count)
            return refuse_layers(run, err);
        TRY(group.lead ? cells_merge(&group, &shares->groups.items[merged++], err)
                       : run_whole(&group, err));
    }
    return merged == shares->groups.count ? ZL_OK : refuse_layers(run, err);
}

/* Only a group that exceeds --memory or --cell-size is solved in cells. */
static zl_status solve_groups(Conversion *run, bool together, size_t group_size, Error *err) {
    Job *job = run->job;
    if (!job->request->cells.memory && !job->request->cells.cell_size)
        return pipeline_run(job, run->writers, run->count, together, err);
    for (size_t first = 0; first < run->count; first += group_size) {
        const Group group = group_of(job, run->writers + first, group_size);
        bool fits;
        TRY(cells_check_fit(&group, &fits, err));
        TRY(fits ? run_whole(&group, err) : cells_run(&group, err));
    }
    warn_of_excess(job);
    return ZL_OK;
}

static zl_status make_output(Conversion *run, Error *err) {
    Job *job = run->job;
    TRY(start_writers(run, err));
    const LayerReader *lead = find_lead(run);
    for (size_t i = 0; lead && i < run->count; i++)
        TRY(check_together(lead, &run->writers[i].reader, err));
    const size_t group_size = lead ? run->count : 1;
    if (job->request->cells.shard) {
        TRY(cells_shard(job, run->writers, run->count, group_size, err));
        return input_report_notices(&run->input);
    }
    TRY(job->shares ? merge_groups(run, group_size, err)
                    : solve_groups(run, lead != NULL, group_size, err));
    if (worker_cancelled(job->worker))
        return ZL_CANCELLED;
    if (run->input.notices.incomplete || job->report.incomplete)
        return ZL_NO_MEMORY;
    const double started = clock_seconds();
    TRY(commit(run, err));
    run->writers[run->count - 1].write_seconds += clock_seconds() - started;

    for (size_t i = 0; i < run->count; i++)
        summarize(&run->writers[i]);
    /* The output is in place by now, so the run has succeeded whatever else happens. */
    if (input_report_notices(&run->input) != ZL_OK)
        job_warn(job, "memory was short, so a warning may be missing");
    return ZL_OK;
}

zl_status convert(Job *job, Written *written, bool *current, Error *err) {
    Conversion run = {.job = job, .written = written};
    const size_t earlier = written->count;
    zl_status status = open_both(&run, err);
    *current = status == ZL_OK && run.options.manifest_file && output_is_current(run.output);
    if (*current)
        job_say(job, "%s is up to date", job->output);
    else if (status == ZL_OK)
        status = make_output(&run, err);
    while (status != ZL_OK && written->count > earlier)
        free(written->items[--written->count]);
    output_close(run.output);
    topojson_files_finish(&run.topojson);
    for (size_t i = 0; i < run.count; i++)
        layer_reader_close(&run.writers[i].reader);
    free(run.writers);
    input_close(&run.input);
    return status;
}
