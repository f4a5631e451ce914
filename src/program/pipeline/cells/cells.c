#include "pipeline/cells/cells.h"

#include "pipeline/cells/assemble.h"
#include "pipeline/cells/share.h"
#include "pipeline/cells/solve_cells.h"
#include "pipeline/runner.h"
#include "text/strings.h"

/* A group on its way through cells. Starts zeroed. */
typedef struct Division {
    FeatureCache cache;
    Partition layout;
    TempFile spool;
    Results results;
} Division;

static void division_finish(Division *division, const Group *group) {
    feature_cache_finish(&division->cache);
    partition_finish(&division->layout);
    temp_file_close(&division->spool);
    free(division->results.cells);
    for (size_t i = 0; i < group->count; i++)
        layer_reader_free_plan(&group->writers[i].reader);
}

/* A group that `fits` is one cell. Features that need not see each other are not cut. */
static zl_status divide(Division *division, const Group *group, bool fits, CellSelection choice,
                        Error *err) {
    FeatureCache *cache = &division->cache;
    TRY(feature_cache_fill(cache, group, err));
    Pieces pieces = {.cell_count = 1, .choice = choice};
    if (group->lead->reader.plan.scope != SCOPE_ALL) {
        pieces.cell_count += (size_t)(cache->sample.weight / group->capacity);
    } else if (!fits) {
        TRY(partition_make(&division->layout, &cache->sample, group->capacity));
        pieces.layout = &division->layout;
        pieces.cell_count = division->layout.cells.count;
    }
    TRY(temp_file_open(&division->spool, err));
    division->results.spool = &division->spool;
    zl_status status = pieces_cut(&pieces, cache, group, err);
    if (status == ZL_OK)
        status = solve_cells(group, &pieces, &division->results, err);
    pieces_finish(&pieces);
    return status;
}

static zl_status run_whole(const Group *group, Error *err) {
    return pipeline_run(group->job, group->writers, group->count, group->count > 1, err);
}

/* Tracks are in memory before they can be counted, or else are streamed. */
static bool may_need_cells(const Group *group) {
    bool tracks = false;
    for (size_t i = 0; i < group->count; i++)
        tracks |= group->writers[i].reader.tracks != NULL;
    return group->lead && !tracks && layer_reader_needs_whole_layer(&group->lead->reader);
}

static zl_status run_group(const Group *group, Error *err) {
    bool fits = true;
    if (may_need_cells(group))
        TRY(group_read_ahead(group, &fits, err));
    if (fits)
        return run_whole(group, err);
    TRY(group_check_divisible(group, err));
    Division division = {0};
    zl_status status = divide(&division, group, false, (CellSelection){0, 1}, err);
    if (status == ZL_OK)
        status = assemble_cached(group, &division.results, &division.cache, err);
    division_finish(&division, group);
    return status;
}

static zl_status refuse_layers(const LayerWriter *writer, Error *err) {
    return FAIL(err, ZL_FAILED,
                "%s does not have the layers that the shares were made from; give merge their "
                "source",
                source_name(writer->reader.input->source));
}

static zl_status merge_groups(Job *job, LayerWriter *writers, size_t count, size_t width,
                              Error *err) {
    const Shares *shares = job->shares;
    size_t merged = 0;
    for (size_t first = 0; first < count; first += width) {
        const Group group = group_of(job, writers + first, width);
        if (!group.lead) {
            TRY(run_whole(&group, err));
            continue;
        }
        if (merged == shares->groups.count)
            return refuse_layers(writers, err);
        const SharedGroup *shared = &shares->groups.items[merged++];
        const LayerReader *reader = &group.lead->reader;
        if (!shared_in_crs(shared, reader->layer->crs))
            return FAIL(err, ZL_FAILED,
                        "layer %s of %s is not in the CRS that the shares were made in; make them "
                        "again, with merge's -f and --lco if that format reprojects",
                        reader->layer->name, source_name(reader->input->source));
        TRY(group_check_divisible(&group, err));
        TRY(assemble_source(&group, &shared->results, shared->source, err));
    }
    return merged == shares->groups.count ? ZL_OK : refuse_layers(writers, err);
}

zl_status cells_run(Job *job, LayerWriter *writers, size_t count, bool together, Error *err) {
    const size_t width = together ? count : 1;
    if (job->shares)
        return merge_groups(job, writers, count, width, err);
    if (!job->request->cells.memory && !job->request->cells.cell_size)
        return pipeline_run(job, writers, count, together, err);
    for (size_t first = 0; first < count; first += width) {
        const Group group = group_of(job, writers + first, width);
        TRY(run_group(&group, err));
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
    const char *name = group->lead->reader.layer->name;
    job_say(job, "%s: share %u of %u has %zu of %zu cell%s", name, job->request->cells.shard,
            job->request->cells.shard_count, own, results->cell_count, plural(results->cell_count));
    Json *layer = job_report_layer(job, name);
    report_count(&job->report, layer, "features", division->cache.features);
    report_count(&job->report, layer, "vertices", division->cache.vertices);
    report_count(&job->report, layer, "cells", results->cell_count);
    report_count(&job->report, layer, "own_cells", own);
}

/* Cells are dealt out in turn through all groups; `dealt` counts them. */
static zl_status shard_group(ShareWriter *writer, const Group *group, size_t *dealt, Error *err) {
    const Request *request = group->job->request;
    const size_t step = request->cells.shard_count;
    const CellSelection choice = {(request->cells.shard - 1 + step - *dealt % step) % step, step};
    bool fits = false;
    TRY(group_check_divisible(group, err));
    if (may_need_cells(group))
        TRY(group_read_ahead(group, &fits, err));
    Division division = {0};
    zl_status status = divide(&division, group, fits, choice, err);
    if (status == ZL_OK) {
        digest_setting(&division.cache.digest, &division.layout,
                       group->lead->reader.plan.obstacles);
        status = share_add(writer, group, &division.results, &division.cache.digest, err);
    }
    if (status == ZL_OK)
        tell_of_share(group, &division);
    *dealt += division.results.cell_count;
    division_finish(&division, group);
    return status;
}

zl_status cells_shard(Job *job, LayerWriter *writers, size_t count, bool together, Error *err) {
    const size_t width = together ? count : 1;
    ShareWriter writer = {0};
    zl_status status = share_open(&writer, job, writers->reader.input->source, err);
    for (size_t first = 0, dealt = 0; status == ZL_OK && first < count; first += width) {
        const Group group = group_of(job, writers + first, width);
        if (group.lead)
            status = shard_group(&writer, &group, &dealt, err);
    }
    if (status == ZL_OK)
        status = worker_cancelled(job->worker) ? ZL_CANCELLED : share_commit(&writer, err);
    share_close(&writer);
    warn_of_excess(job);
    return status;
}
