#include "pipeline/cells/cells.h"

#include "pipeline/cells/assemble.h"
#include "pipeline/cells/share.h"
#include "pipeline/cells/solve_cells.h"
#include "pipeline/runner.h"
#include "text/strings.h"

/* A group on its way through cells. Starts zeroed. */
typedef struct Division {
    Shelf shelf;
    Layout layout;
    Spool spool;
    Results results;
} Division;

static void division_finish(Division *division, const Group *group) {
    shelf_finish(&division->shelf);
    layout_finish(&division->layout);
    spool_close(&division->spool);
    free(division->results.cells);
    for (size_t i = 0; i < group->count; i++)
        feed_unplan(&group->products[i].feed);
}

/* A group that `fits` is one cell. Features that need not see each other are not cut. */
static zl_status divide(Division *division, const Group *group, bool fits, Choice choice,
                        Fault *fault) {
    Shelf *shelf = &division->shelf;
    TRY(shelf_fill(shelf, group, fault));
    Pieces pieces = {.cell_count = 1, .choice = choice};
    if (group->lead->feed.plan.scope != SCOPE_ALL) {
        pieces.cell_count += (size_t)(shelf->sample.weight / group->capacity);
    } else if (!fits) {
        TRY(layout_make(&division->layout, &shelf->sample, group->capacity));
        pieces.layout = &division->layout;
        pieces.cell_count = division->layout.cells.count;
    }
    TRY(spool_open(&division->spool, fault));
    division->results.spool = &division->spool;
    zl_status status = pieces_cut(&pieces, shelf, group, fault);
    if (status == ZL_OK)
        status = lanes_solve(group, &pieces, &division->results, fault);
    pieces_finish(&pieces);
    return status;
}

static zl_status run_whole(const Group *group, Fault *fault) {
    return pipeline_run(group->job, group->products, group->count, group->count > 1, fault);
}

/* Tracks are in memory before they can be counted, or else are streamed. */
static bool may_need_cells(const Group *group) {
    bool tracks = false;
    for (size_t i = 0; i < group->count; i++)
        tracks |= group->products[i].feed.tracks != NULL;
    return group->lead && !tracks && feed_needs_whole_layer(&group->lead->feed);
}

static zl_status run_group(const Group *group, Fault *fault) {
    bool fits = true;
    if (may_need_cells(group))
        TRY(group_read_ahead(group, &fits, fault));
    if (fits)
        return run_whole(group, fault);
    TRY(group_check_divisible(group, fault));
    Division division = {0};
    zl_status status = divide(&division, group, false, (Choice){0, 1}, fault);
    if (status == ZL_OK)
        status = assemble_shelved(group, &division.results, &division.shelf, fault);
    division_finish(&division, group);
    return status;
}

static zl_status refuse_layers(const Product *product, Fault *fault) {
    return FAIL(fault, ZL_FAILED,
                "%s does not have the layers that the shares were made from; give merge their "
                "source",
                source_name(product->feed.input->source));
}

static zl_status merge_groups(Job *job, Product *products, size_t count, size_t width,
                              Fault *fault) {
    const Shares *shares = job->shares;
    size_t merged = 0;
    for (size_t first = 0; first < count; first += width) {
        const Group group = group_of(job, products + first, width);
        if (!group.lead) {
            TRY(run_whole(&group, fault));
            continue;
        }
        if (merged == shares->groups.count)
            return refuse_layers(products, fault);
        const SharedGroup *shared = &shares->groups.items[merged++];
        const Feed *feed = &group.lead->feed;
        if (!shared_in_crs(shared, feed->layer->crs))
            return FAIL(fault, ZL_FAILED,
                        "layer %s of %s is not in the CRS that the shares were made in; make them "
                        "again, with merge's -f and --lco if that format reprojects",
                        feed->layer->name, source_name(feed->input->source));
        TRY(group_check_divisible(&group, fault));
        TRY(assemble_source(&group, &shared->results, shared->source, fault));
    }
    return merged == shares->groups.count ? ZL_OK : refuse_layers(products, fault);
}

zl_status cells_run(Job *job, Product *products, size_t count, bool together, Fault *fault) {
    const size_t width = together ? count : 1;
    if (job->shares)
        return merge_groups(job, products, count, width, fault);
    if (!job->request->memory && !job->request->cell_size)
        return pipeline_run(job, products, count, together, fault);
    for (size_t first = 0; first < count; first += width) {
        const Group group = group_of(job, products + first, width);
        TRY(run_group(&group, fault));
    }
    warn_of_excess(job);
    return ZL_OK;
}

static void tell_of_share(const Group *group, const Division *division) {
    Job *job = group->job;
    const Results *results = &division->results;
    size_t own = 0;
    for (size_t cell = 0; cell < results->cell_count; cell++)
        own += results->cells[cell].size > 0;
    const char *name = group->lead->feed.layer->name;
    job_say(job, "%s: share %u of %u has %zu of %zu cell%s", name, job->request->shard,
            job->request->shard_count, own, results->cell_count, plural(results->cell_count));
    Json *layer = job_report_layer(job, name);
    report_count(&job->report, layer, "features", division->shelf.features);
    report_count(&job->report, layer, "vertices", division->shelf.vertices);
    report_count(&job->report, layer, "cells", results->cell_count);
    report_count(&job->report, layer, "own_cells", own);
}

/* Cells are dealt out in turn through all groups; `dealt` counts them. */
static zl_status shard_group(ShareWriter *writer, const Group *group, size_t *dealt, Fault *fault) {
    const Request *request = group->job->request;
    const size_t step = request->shard_count;
    const Choice choice = {(request->shard - 1 + step - *dealt % step) % step, step};
    bool fits = false;
    TRY(group_check_divisible(group, fault));
    if (may_need_cells(group))
        TRY(group_read_ahead(group, &fits, fault));
    Division division = {0};
    zl_status status = divide(&division, group, fits, choice, fault);
    if (status == ZL_OK) {
        digest_setting(&division.shelf.digest, &division.layout, group->lead->feed.plan.obstacles);
        status = share_add(writer, group, &division.results, &division.shelf.digest, fault);
    }
    if (status == ZL_OK)
        tell_of_share(group, &division);
    *dealt += division.results.cell_count;
    division_finish(&division, group);
    return status;
}

zl_status cells_shard(Job *job, Product *products, size_t count, bool together, Fault *fault) {
    const size_t width = together ? count : 1;
    ShareWriter writer = {0};
    zl_status status = share_open(&writer, job, products->feed.input->source, fault);
    for (size_t first = 0, dealt = 0; status == ZL_OK && first < count; first += width) {
        const Group group = group_of(job, products + first, width);
        if (group.lead)
            status = shard_group(&writer, &group, &dealt, fault);
    }
    if (status == ZL_OK)
        status = worker_cancelled(job->worker) ? ZL_CANCELLED : share_commit(&writer, fault);
    share_close(&writer);
    warn_of_excess(job);
    return status;
}
