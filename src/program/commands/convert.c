/*
 * Opens the inputs and their outputs, chooses how the layers are processed (by the runner, in
 * cells, into a share or from shares), and commits the outputs.
 */
#include "commands/convert.h"

#include "commands/fingerprint.h"
#include "io/crs.h"
#include "io/format.h"
#include "pipeline/cells/cells.h"
#include "pipeline/runner.h"
#include "pipeline/summary.h"
#include "pipeline/topojson_sink.h"

#include <string.h>
#include <sys/stat.h>

/* One input and its output. */
typedef struct Conversion {
    Job *job;
    FilePair *pair;
    Written *written;
    Format format;
    Input input;
    OutputOptions options;
    Output *output;
    LayerWriter *writers; /* a part of the set's */
    size_t count;
    TopoJsonFiles topojson;
} Conversion;

/* The conversions that are solved together, and all their layers. */
typedef struct ConversionSet {
    Job *job;
    Conversion *runs;
    size_t run_count;
    LayerWriter *writers;
    size_t count;
    char fingerprint[FINGERPRINT_SIZE];
    bool fingerprinted;
} ConversionSet;

/* Makes it the pair that the job's messages and report are about. */
static Job *turn_to(Conversion *run) {
    run->job->input = run->pair->input;
    run->job->output = run->pair->output;
    return run->job;
}

static zl_status open_input(ConversionSet *set, Conversion *run, Error *err) {
    Job *job = turn_to(run);
    const Request *request = job->request;
    /* A share is made for the format that merge will write. */
    const char *driver =
        request->cells.shard && !request->write.format ? "GPKG" : request->write.format;
    TRY(format_choose(job->output, driver, request->write.layer_options.items,
                      request->write.dataset_options.items, &run->format, err));
    if (request->write.qgis_style && strcmp(run->format.name, "GPKG") != 0)
        return FAIL(err, ZL_INVALID, "--qgis-style needs a GeoPackage; end the output in .gpkg");
    if (request->solve.ranking && format_is_tiled(&run->format))
        return FAIL(err, ZL_INVALID, "%s cuts lines, and so cannot hold ranks; write a GeoPackage",
                    run->format.name);
    TRY(input_open(&run->input, job, &run->format, err));
    if (format_is_tiled(&run->format))
        notices_add(&run->input.notices, 0,
                    "GDAL's %s driver rounds each feature by itself, which opens gaps; 'zoomline "
                    "tiles' makes tiles without them",
                    run->format.name);
    run->count = source_layer_count(run->input.source);
    set->count += run->count;
    if (request->cells.shard)
        return ZL_OK;
    char own[FINGERPRINT_SIZE];
    const bool known = fingerprint_input(&run->input, run == set->runs ? set->fingerprint : own);
    if (run != set->runs)
        fingerprint_combine(set->fingerprint, own);
    set->fingerprinted &= known;
    if (request->write.if_newer && !known)
        notices_add(&run->input.notices, 0,
                    "--if-newer sees changes only in local files, so %s is read every time",
                    job->input);
    return ZL_OK;
}

static zl_status open_output(const ConversionSet *set, Conversion *run, Error *err) {
    const Job *job = turn_to(run);
    const Request *request = job->request;
    const bool known = set->fingerprinted;
    run->options = (OutputOptions){.format = &run->format,
                                   .source = run->input.source,
                                   .overwrite = request->write.overwrite || request->write.if_newer,
                                   .several_layers = source_layer_count(run->input.source) > 1 &&
                                                     !format_is(&run->format, "TopoJSON"),
                                   .skip_failures = request->read.skip_failures,
                                   .threaded = worker_count(job->worker) > 1,
                                   .fingerprint = known ? set->fingerprint : NULL,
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
    bool taken = is_among(path, (const char *const *)written->items, earlier);
    for (size_t i = 0; i < earlier; i++)
        taken |= strcmp(path, written->items[i]) == 0; /* it may not be in place yet */
    if (taken)
        return FAIL(err, ZL_FAILED,
                    "'%s' was just written for another input; rename one or use two folders", path);
    char *copy = strdup(path);
    if (copy && LIST_PUSH(written, copy))
        return ZL_OK;
    free(copy);
    return ZL_NO_MEMORY;
}

static zl_status start_writers(Conversion *run, Error *err) {
    const size_t count = run->count;
    turn_to(run);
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
static const LayerReader *find_lead(const ConversionSet *set) {
    for (size_t i = 0; i < set->count; i++) {
        const LayerReader *reader = &set->writers[i].reader;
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

static zl_status run_whole(const Group *group, Error *err) {
    return pipeline_run(group->job, group->writers, group->count, group->count > 1, err);
}

static zl_status refuse_layers(const ConversionSet *set, Error *err) {
    return FAIL(err, ZL_FAILED,
                "%s does not have the layers that the shares were made from; give merge their "
                "source",
                source_name(set->runs->input.source));
}

/* The shares hold results for each group that has something to solve, in order. */
static zl_status merge_groups(ConversionSet *set, size_t group_size, Error *err) {
    const Shares *shares = set->job->shares;
    size_t merged = 0;
    for (size_t first = 0; first < set->count; first += group_size) {
        const Group group = group_of(set->job, set->writers + first, group_size);
        if (group.lead && merged == shares->groups.count)
            return refuse_layers(set, err);
        TRY(group.lead ? cells_merge(&group, &shares->groups.items[merged++], err)
                       : run_whole(&group, err));
    }
    return merged == shares->groups.count ? ZL_OK : refuse_layers(set, err);
}

/* Only a group that exceeds --memory or --cell-size is solved in cells. */
static zl_status solve_groups(ConversionSet *set, bool together, size_t group_size, Error *err) {
    Job *job = set->job;
    if (!job->request->cells.memory && !job->request->cells.cell_size)
        return pipeline_run(job, set->writers, set->count, together, err);
    for (size_t first = 0; first < set->count; first += group_size) {
        const Group group = group_of(job, set->writers + first, group_size);
        bool fits;
        TRY(cells_check_fit(&group, &fits, err));
        TRY(fits ? run_whole(&group, err) : cells_run(&group, err));
    }
    warn_of_excess(job);
    return ZL_OK;
}

static zl_status put_in_place(Conversion *run, Error *err) {
    Job *job = turn_to(run);
    const double started = clock_seconds();
    TRY(output_commit(run->output, err));
    run->writers[run->count - 1].write_seconds += clock_seconds() - started;
    run->pair->done = true;

    for (size_t i = 0; i < run->count; i++)
        summarize(&run->writers[i]);
    /* The output is in place by now, so the run has succeeded whatever else happens. */
    if (input_report_notices(&run->input) != ZL_OK)
        job_warn(job, "memory was short, so a warning may be missing");
    return ZL_OK;
}

static zl_status make_outputs(ConversionSet *set, Error *err) {
    Job *job = set->job;
    Conversion *end = set->runs + set->run_count;
    LayerWriter *next = set->writers = NEW_ZEROED(LayerWriter, set->count);
    if (!set->writers)
        return ZL_NO_MEMORY;
    for (Conversion *run = set->runs; run < end; next += run++->count) {
        run->writers = next;
        TRY(start_writers(run, err));
    }
    const LayerReader *lead = find_lead(set);
    for (size_t i = 0; lead && i < set->count; i++)
        TRY(check_together(lead, &set->writers[i].reader, err));
    const size_t group_size = lead ? set->count : 1;
    if (job->request->cells.shard) {
        TRY(cells_shard(job, set->writers, set->count, group_size, err));
        TRY(input_report_notices(&set->runs->input));
        set->runs->pair->done = true;
        return ZL_OK;
    }
    TRY(job->shares ? merge_groups(set, group_size, err)
                    : solve_groups(set, lead != NULL, group_size, err));
    if (worker_cancelled(job->worker))
        return ZL_CANCELLED;
    for (const Conversion *run = set->runs; run < end; run++) {
        if (run->input.notices.incomplete || job->report.incomplete)
            return ZL_NO_MEMORY;
        TRY(source_check_unchanged(run->input.source, err));
    }
    for (Conversion *run = set->runs; run < end; run++)
        TRY(put_in_place(run, err));
    return ZL_OK;
}

static zl_status convert_set(ConversionSet *set, Error *err) {
    Conversion *end = set->runs + set->run_count;
    for (Conversion *run = set->runs; run < end; run++)
        TRY(open_input(set, run, err));
    bool current = !set->job->request->cells.shard;
    for (Conversion *run = set->runs; run < end && !set->job->request->cells.shard; run++) {
        TRY(open_output(set, run, err));
        current = current && run->options.manifest_file && output_is_current(run->output);
    }
    for (Conversion *run = set->runs; run < end && current; run++) {
        run->pair->current = true;
        job_say(set->job, "%s is up to date", run->pair->output);
    }
    return current ? ZL_OK : make_outputs(set, err);
}

zl_status convert(Job *job, FilePair *pairs, size_t count, Written *written, Error *err) {
    ConversionSet set = {
        .job = job, .runs = NEW(Conversion, count), .run_count = count, .fingerprinted = true};
    if (!set.runs)
        return ZL_NO_MEMORY;
    for (size_t i = 0; i < count; i++)
        set.runs[i] = (Conversion){.job = job, .pair = &pairs[i], .written = written};
    const size_t earlier = written->count;
    const zl_status status = convert_set(&set, err);
    while (status != ZL_OK && written->count > earlier)
        free(written->items[--written->count]);
    for (size_t i = 0; i < count; i++) {
        output_close(set.runs[i].output);
        topojson_files_finish(&set.runs[i].topojson);
    }
    for (size_t i = 0; set.writers && i < set.count; i++)
        layer_reader_close(&set.writers[i].reader);
    for (size_t i = 0; i < count; i++)
        input_close(&set.runs[i].input);
    free(set.writers);
    free(set.runs);
    return status;
}
