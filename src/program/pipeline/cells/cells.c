/* Runs the steps that cells.h lists: all of them, or those of --shard or of merge. */
#include "pipeline/cells/cells.h"

#include "pipeline/cells/assemble.h"
#include "pipeline/cells/solve_cells.h"
#include "text/strings.h"

/* What the steps make of one group. Starts zeroed. */
typedef struct CellRun {
    FeatureCache cache;
    Partition partition;
    TempFile file;
    CellResults results;
} CellRun;

static void cell_run_finish(CellRun *cell_run, const Group *group) {
    feature_cache_finish(&cell_run->cache);
    partition_finish(&cell_run->partition);
    temp_file_close(&cell_run->file);
    free(cell_run->results.cells);
    for (size_t i = 0; i < group->count; i++)
        layer_reader_free_plan(&group->writers[i].reader);
}

/*
 * Steps 1 to 4, for the selected cells. A group that `fits` is one cell. Where features are solved
 * independently, a cell is a range of whole features and nothing is cut.
 */
static zl_status solve_in_cells(CellRun *cell_run, const Group *group, bool fits,
                                CellSelection selection, Error *err) {
    FeatureCache *cache = &cell_run->cache;
    TRY(feature_cache_fill(cache, group, err));
    Pieces pieces = {.cell_count = 1, .selection = selection};
    if (group->lead->reader.plan.scope != SCOPE_ALL) {
        pieces.cell_count += (size_t)(cache->sample.weight / group->capacity);
    } else if (!fits) {
        TRY(partition_make(&cell_run->partition, &cache->sample, group->capacity));
        pieces.partition = &cell_run->partition;
        pieces.cell_count = cell_run->partition.cells.count;
    }
    TRY(temp_file_open(&cell_run->file, err));
    cell_run->results.file = &cell_run->file;
    zl_status status = pieces_clip(&pieces, cache, group, err);
    if (status == ZL_OK)
        status = solve_cells(group, &pieces, &cell_run->results, err);
    pieces_finish(&pieces);
    return status;
}

/* Cells cannot save memory on tracks, which are either in memory already or streamed. */
static bool may_need_cells(const Group *group) {
    bool tracks = false;
    for (size_t i = 0; i < group->count; i++)
        tracks |= group->writers[i].reader.tracks != NULL;
    return group->lead && !tracks && layer_reader_needs_whole_layer(&group->lead->reader);
}

zl_status cells_check_fit(const Group *group, bool *fits, Error *err) {
    *fits = true;
    return may_need_cells(group) ? group_read_ahead(group, fits, err) : ZL_OK;
}

zl_status cells_run(const Group *group, Error *err) {
    TRY(group_check_divisible(group, err));
    CellRun cell_run = {0};
    zl_status status = solve_in_cells(&cell_run, group, false, (CellSelection){0, 1}, err);
    if (status == ZL_OK)
        status = assemble_cached(group, &cell_run.results, &cell_run.cache, err);
    cell_run_finish(&cell_run, group);
    return status;
}

zl_status cells_merge(const Group *group, const SharedGroup *shared, Error *err) {
    const LayerReader *reader = &group->lead->reader;
    if (!shared_in_crs(shared, reader->layer->crs))
        return FAIL(err, ZL_FAILED,
                    "layer %s of %s is not in the CRS that the shares were made in; make them "
                    "again, with merge's -f and --lco if that format reprojects",
                    reader->layer->name, source_name(reader->input->source));
    TRY(group_check_divisible(group, err));
    return assemble_source(group, &shared->results, shared->source, err);
}

static void report_share(const Group *group, const CellRun *cell_run) {
    Job *job = group->job;
    const CellResults *results = &cell_run->results;
    size_t own = 0;
    for (size_t cell = 0; cell < results->cell_count; cell++)
        own += results->cells[cell].size > 0;
    const char *name = group->lead->reader.layer->name;
    job_say(job, "%s: share %u of %u has %zu of %zu cell%s", name, job->request->cells.shard,
            job->request->cells.shard_count, own, results->cell_count, plural(results->cell_count));
    Json *layer = job_report_layer(job, name);
    report_count(&job->report, layer, "features", cell_run->cache.features);
    report_count(&job->report, layer, "vertices", cell_run->cache.vertices);
    report_count(&job->report, layer, "cells", results->cell_count);
    report_count(&job->report, layer, "own_cells", own);
}

/*
 * The shares get the cells of all groups in rotation. `earlier_cells` counts those of the groups
 * before this one.
 */
static zl_status shard_group(ShareWriter *writer, const Group *group, size_t *earlier_cells,
                             Error *err) {
    const Request *request = group->job->request;
    const size_t step = request->cells.shard_count;
    const CellSelection selection = {
        (request->cells.shard - 1 + step - *earlier_cells % step) % step, step};
    bool fits = false;
    TRY(group_check_divisible(group, err));
    if (may_need_cells(group))
        TRY(group_read_ahead(group, &fits, err));
    CellRun cell_run = {0};
    zl_status status = solve_in_cells(&cell_run, group, fits, selection, err);
    if (status == ZL_OK) {
        digest_setting(&cell_run.cache.digest, &cell_run.partition,
                       group->lead->reader.plan.obstacles);
        status = share_add(writer, group, &cell_run.results, &cell_run.cache.digest, err);
    }
    if (status == ZL_OK)
        report_share(group, &cell_run);
    *earlier_cells += cell_run.results.cell_count;
    cell_run_finish(&cell_run, group);
    return status;
}

zl_status cells_shard(Job *job, LayerWriter *writers, size_t count, size_t group_size, Error *err) {
    ShareWriter writer = {0};
    zl_status status = share_open(&writer, job, writers->reader.input->source, err);
    for (size_t first = 0, earlier_cells = 0; status == ZL_OK && first < count;
         first += group_size) {
        const Group group = group_of(job, writers + first, group_size);
        if (group.lead)
            status = shard_group(&writer, &group, &earlier_cells, err);
    }
    if (status == ZL_OK)
        status = worker_cancelled(job->worker) ? ZL_CANCELLED : share_commit(&writer, err);
    share_close(&writer);
    warn_of_excess(job);
    return status;
}
