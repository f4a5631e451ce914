#include "commands/convert.h"

#include "commands/fingerprint.h"
#include "io/crs.h"
#include "io/quirks.h"
#include "pipeline/cells/cells.h"
#include "pipeline/malloc_tuning.h"
#include "pipeline/summary.h"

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
    Product *products;
    size_t count;
} Conversion;

static zl_status open_both(Conversion *run, Fault *fault) {
    Job *job = run->job;
    const Request *request = job->request;
    /* A share is made for the format that merge will write. */
    const char *driver = request->shard && !request->format ? "GPKG" : request->format;
    TRY(format_choose(job->output, driver, request->layer_options.items,
                      request->dataset_options.items, &run->format, fault));
    if (request->qgis_style && strcmp(run->format.name, "GPKG") != 0)
        return FAIL(fault, ZL_INVALID, "--qgis-style needs a GeoPackage; end the output in .gpkg");
    TRY(input_open(&run->input, job, &run->format, fault));
    if (request->shard)
        return ZL_OK;
    const bool known = fingerprint_input(&run->input, run->fingerprint);
    if (request->if_newer && !known)
        notices_add(&run->input.notices, 0,
                    "--if-newer sees changes only in local files, so %s is read every time",
                    job->input);
    run->options = (OutputOptions){.format = &run->format,
                                   .source = run->input.source,
                                   .overwrite = request->overwrite || request->if_newer,
                                   .several_layers = source_layer_count(run->input.source) > 1,
                                   .skip_failures = request->skip_failures,
                                   .threaded = worker_count(job->worker) > 1,
                                   .fingerprint = known ? run->fingerprint : NULL,
                                   .receipt = known && request->if_newer,
                                   .notices = &run->input.notices,
                                   .cancel = job->worker->cancel};
    return output_open(job->output, &run->options, &run->output, fault);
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

/* The output itself knows only its own source's files. */
static zl_status claim_path(Conversion *run, size_t earlier, const char *path, Fault *fault) {
    const Request *request = run->job->request;
    Written *written = run->written;
    if (is_among(path, request->inputs.items, request->inputs.count) ||
        is_among(path, request->locks.items, request->locks.count))
        return FAIL(fault, ZL_FAILED,
                    "the output '%s' is also read by this command; choose another name", path);
    if (is_among(path, (const char *const *)written->items, earlier))
        return FAIL(fault, ZL_FAILED,
                    "'%s' was just written for another input; rename one or use two folders", path);
    char *copy = strdup(path);
    if (copy && LIST_PUSH(written, copy))
        return ZL_OK;
    free(copy);
    return ZL_NO_MEMORY;
}

static zl_status start_products(Conversion *run, Fault *fault) {
    const size_t count = source_layer_count(run->input.source);
    run->products = NEW_ZEROED(Product, count);
    if (!run->products)
        return ZL_NO_MEMORY;
    run->count = count;
    for (size_t i = 0; i < count; i++)
        TRY(feed_open(&run->products[i].feed, &run->input, i, fault));
    const size_t earlier = run->written->count;
    for (size_t i = 0; run->output && i < count; i++) {
        Product *product = &run->products[i];
        TRY(product_start(product, run->output, fault));
        for (unsigned level = 0; level < product->output_count; level++)
            TRY(claim_path(run, earlier, output_layer_path(product->outputs[level]), fault));
    }
    return ZL_OK;
}

/* Under --topology dataset, the first layer with lines, whose plan serves them all; else NULL. */
static const Feed *find_lead(const Conversion *run) {
    for (size_t i = 0; i < run->count; i++) {
        const Feed *feed = &run->products[i].feed;
        if (!feed->copied)
            return feed->topology == TOPOLOGY_DATASET && feed->plan.scope == SCOPE_ALL ? feed
                                                                                       : NULL;
    }
    return NULL;
}

static zl_status check_together(const Feed *lead, const Feed *feed, Fault *fault) {
    Mover *mover = NULL;
    const zl_status status = mover_create(lead->layer->crs, feed->layer->crs, &mover, fault);
    mover_destroy(mover);
    if (status != ZL_OK || mover)
        return FAIL(fault, ZL_FAILED,
                    "--topology dataset needs one CRS, but layers %s and %s differ; add --to-crs",
                    lead->layer->name, feed->layer->name);
    if (!feed->copied && feed->timed != lead->timed)
        return FAIL(fault, ZL_FAILED,
                    "--topology dataset needs one measure, but only one of the layers %s and %s "
                    "has time; choose layers with --layer",
                    lead->layer->name, feed->layer->name);
    return ZL_OK;
}

/* Copying the same text again and again is far slower into fresh pages. */
static zl_status commit(Conversion *run, Fault *fault) {
    if (!run->format.quirks->recopies)
        return output_commit(run->output, fault);
    allocator_hold();
    const zl_status status = output_commit(run->output, fault);
    allocator_give_back();
    return status;
}

static zl_status make_output(Conversion *run, Fault *fault) {
    Job *job = run->job;
    TRY(start_products(run, fault));
    const Feed *lead = find_lead(run);
    for (size_t i = 0; lead && i < run->count; i++)
        TRY(check_together(lead, &run->products[i].feed, fault));
    if (job->request->shard) {
        TRY(cells_shard(job, run->products, run->count, lead != NULL, fault));
        return input_tell(&run->input);
    }
    TRY(cells_run(job, run->products, run->count, lead != NULL, fault));
    if (worker_cancelled(job->worker))
        return ZL_CANCELLED;
    if (run->input.notices.incomplete || job->report.incomplete)
        return ZL_NO_MEMORY;
    const double started = clock_seconds();
    TRY(commit(run, fault));
    run->products[run->count - 1].write_seconds += clock_seconds() - started;

    for (size_t i = 0; i < run->count; i++)
        summarize(&run->products[i]);
    /* The output is in place by now, so the run has succeeded whatever else happens. */
    if (input_tell(&run->input) != ZL_OK)
        job_warn(job, "memory was short, so a warning may be missing");
    return ZL_OK;
}

zl_status convert(Job *job, Written *written, bool *current, Fault *fault) {
    Conversion run = {.job = job, .written = written};
    const size_t earlier = written->count;
    zl_status status = open_both(&run, fault);
    *current = status == ZL_OK && run.options.receipt && output_is_current(run.output);
    if (*current)
        job_say(job, "%s is up to date", job->output);
    else if (status == ZL_OK)
        status = make_output(&run, fault);
    while (status != ZL_OK && written->count > earlier)
        free(written->items[--written->count]);
    output_close(run.output);
    for (size_t i = 0; i < run.count; i++)
        feed_close(&run.products[i].feed);
    free(run.products);
    input_close(&run.input);
    return status;
}
