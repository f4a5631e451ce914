/*
 * The only place that overlaps reading, solving and writing. Work items go round a ring, and each
 * of the three steps takes them in order. A step waits for the step before it, and reading also
 * waits for room in the ring. The first failure ends all three.
 */
#include "pipeline/runner.h"

#include "pipeline/ranked_input.h"
#include "pipeline/solve_batch.h"

#include <stdio.h>

/* One work item for each step and one to spare. */
enum { RING = 4 };

/* A batch gives each thread several ranges of arcs, and still fits a processor's cache. */
#define BATCH_BYTES_FOR_THREAD ((size_t)1 << 20)
/* Reading waits while work items hold more than this, so that two large layers are never in memory.
 */
#define OVERLAP_BYTES ((size_t)64 << 20)

typedef enum Step { STEP_READ, STEP_SOLVE, STEP_WRITE, STEP_COUNT } Step;

/* A batch of one layer, a whole layer, or all layers. */
typedef struct WorkItem {
    LayerWriter *writers;
    InputBatch *loads; /* one for each writer */
    size_t bytes;
    bool whole;
    bool ends_layer;
    Solution solution;
} WorkItem;

typedef struct Pipeline {
    Job *job;
    size_t width;                    /* layers in a work item */
    LayerWriter *first, *next, *end; /* the reader's */
    bool reading;                    /* `next` has been started */
    atomic_size_t solved;            /* vertices of the work item, for the progress bar */
    size_t solving;                  /* how many it has */
    Error solving_label;

    pthread_mutex_t lock; /* over all that follows; an item belongs to the step that has it */
    pthread_cond_t changed;
    WorkItem ring[RING];
    size_t passed[STEP_COUNT]; /* items that each step is done with */
    size_t total;              /* SIZE_MAX until the last is read */
    size_t bytes;              /* of those read but not yet written */
    zl_status status;
    Error *err;
} Pipeline;

static void show(const Pipeline *pipeline, const char *doing, const LayerWriter *writer,
                 double share) {
    if (!pipeline->job->listener.progress)
        return;
    Error label;
    error_format(&label, "%s %s", doing, writer->reader.layer->name);
    job_progress(pipeline->job, label.text, share);
}

static const char *solving_verb(const Pipeline *pipeline) {
    return pipeline->job->request->solve.ranking ? "ranking" : "simplifying";
}

static zl_status read_load(Pipeline *pipeline, LayerReader *reader, bool whole, Batch *batch,
                           Error *err) {
    Job *job = pipeline->job;
    /* Later layers are read while the bar shows the work on earlier ones. */
    const bool shown = !pipeline->reading && pipeline->next == pipeline->first;
    Error label;
    error_format(&label, "reading %s", reader->layer->name);
    if (shown)
        job_progress(job, label.text, -1);
    if (!pipeline->reading)
        TRY(layer_reader_start(reader, err));
    if (whole)
        return layer_reader_read_whole(reader, shown ? label.text : NULL, batch, err);
    /* The margin for rounding is measured on each batch, and must not depend on the threads. */
    const size_t threads = reader->plan.precision.stored.scale > 0 ? 2 : worker_count(job->worker);
    const size_t size = BATCH_BYTES_FOR_THREAD * (1 + threads);
    return layer_reader_read(reader, size, batch, err);
}

static zl_status read_item(Pipeline *pipeline, WorkItem *item, Error *err) {
    item->writers = pipeline->next;
    item->whole = pipeline->width > 1 || pipeline->next->sink->needs_whole_layer ||
                  layer_reader_needs_whole_layer(&pipeline->next->reader);
    item->bytes = 0;
    for (size_t i = 0; i < pipeline->width; i++) {
        LayerWriter *writer = &item->writers[i];
        const double started = clock_seconds();
        TRY(read_load(pipeline, &writer->reader, item->whole, &item->loads[i].batch, err));
        item->bytes += batch_size(&item->loads[i].batch);
        writer->read_seconds += clock_seconds() - started;
    }
    item->ends_layer = item->whole || item->loads->batch.shapes.feature_count == 0;
    pipeline->reading = !item->ends_layer;
    if (item->ends_layer)
        pipeline->next += pipeline->width;
    return ZL_OK;
}

static void count_solved(void *context, size_t vertices) {
    Pipeline *pipeline = context;
    const size_t solved = atomic_fetch_add(&pipeline->solved, vertices) + vertices;
    job_progress(pipeline->job, pipeline->solving_label.text,
                 lesser(0.99, (double)solved / (double)(pipeline->solving + 1)));
}

static zl_status solve_sheets(Pipeline *pipeline, WorkItem *item, LayerWriter *lead,
                              const LayerGeometry *layers, Error *err) {
    Job *job = pipeline->job;
    Plan plan = lead->reader.plan;
    if (lead->reader.rescaled)
        TRY(ranked_rescale(&lead->reader, layers, pipeline->width, &plan, err));
    if (item->whole && job->listener.progress) {
        error_format(&pipeline->solving_label, "%s %s", solving_verb(pipeline),
                     pipeline->width > 1 ? "all layers" : lead->reader.layer->name);
        pipeline->solving = 0;
        for (size_t i = 0; i < pipeline->width; i++)
            pipeline->solving += layers[i].shapes->points.count;
        atomic_store(&pipeline->solved, 0);
        count_solved(pipeline, 0);
        plan.progress = count_solved;
        plan.progress_context = pipeline;
    }
    Solution *solution = &item->solution;
    const zl_status status = solve_batch(&plan, job->request->solve.ranking, item->loads, layers,
                                         pipeline->width, job->worker, solution, err);
    for (int stage = 0; stage < STAGE_COUNT; stage++)
        lead->solve_seconds[stage] += solution->seconds[stage];
    return status;
}

static bool is_empty(const WorkItem *item) {
    return !item->whole && item->ends_layer;
}

static zl_status solve_item(Pipeline *pipeline, WorkItem *item, Error *err) {
    LayerGeometry *layers = NEW(LayerGeometry, pipeline->width);
    zl_status status = layers ? ZL_OK : ZL_NO_MEMORY;
    LayerWriter *lead = NULL;
    for (size_t i = 0; i < pipeline->width && status == ZL_OK && !is_empty(item); i++) {
        LayerReader *reader = &item->writers[i].reader;
        if (!lead && !reader->copied)
            lead = &item->writers[i];
        status = layer_reader_plan(reader, err);
        if (status == ZL_OK)
            status = layer_reader_describe(reader, &item->loads[i], err);
        layers[i] = item->loads[i].geometry;
    }
    if (status == ZL_OK && lead)
        status = solve_sheets(pipeline, item, lead, layers, err);
    free(layers);
    for (size_t i = 0; i < pipeline->width && item->ends_layer; i++)
        layer_reader_free_plan(&item->writers[i].reader);
    return status;
}

static zl_status write_item(Pipeline *pipeline, WorkItem *item, Error *err) {
    for (size_t i = 0; i < pipeline->width && !is_empty(item); i++) {
        LayerWriter *writer = &item->writers[i];
        const LayerResult *results = item->solution.layers;
        if (item->whole)
            show(pipeline, "writing", writer, 1);
        TRY(layer_writer_write(writer, &item->loads[i].batch, results ? &results[i] : NULL, err));
        const int64_t expected = writer->reader.layer->feature_count;
        if (!item->whole)
            show(pipeline, solving_verb(pipeline), writer,
                 expected > 0 ? (double)writer->features / (double)expected : -1);
    }
    /* Before the layers end, since building their indexes takes memory of its own. */
    solution_finish(&item->solution);
    item->solution = (Solution){0};
    for (size_t i = 0; i < pipeline->width; i++)
        if (item->ends_layer || item->bytes > OVERLAP_BYTES / RING)
            input_batch_finish(&item->loads[i]);
    for (size_t i = 0; i < pipeline->width && item->ends_layer; i++)
        TRY(layer_writer_end(&item->writers[i], err));
    return ZL_OK;
}

static bool is_over(const Pipeline *pipeline, Step step) {
    return pipeline->status != ZL_OK || pipeline->passed[step] == pipeline->total;
}

static bool has_turn(const Pipeline *pipeline, Step step) {
    if (step != STEP_READ)
        return pipeline->passed[step] < pipeline->passed[step - 1];
    return pipeline->passed[STEP_READ] - pipeline->passed[STEP_WRITE] < RING &&
           pipeline->bytes <= OVERLAP_BYTES;
}

/* Takes the next work item through one step. False when there are no more, or any step has failed.
 */
static bool advance(Pipeline *pipeline, Step step) {
    static zl_status (*const steps[STEP_COUNT])(Pipeline *, WorkItem *,
                                                Error *) = {read_item, solve_item, write_item};
    pthread_mutex_lock(&pipeline->lock);
    while (!is_over(pipeline, step) && !has_turn(pipeline, step))
        pthread_cond_wait(&pipeline->changed, &pipeline->lock);
    const bool over = is_over(pipeline, step);
    WorkItem *item = &pipeline->ring[pipeline->passed[step] % RING];
    pthread_mutex_unlock(&pipeline->lock);
    if (over)
        return false;

    Error err = {""};
    const zl_status status =
        worker_cancelled(pipeline->job->worker) ? ZL_CANCELLED : steps[step](pipeline, item, &err);

    pthread_mutex_lock(&pipeline->lock);
    if (status != ZL_OK && pipeline->status == ZL_OK) {
        pipeline->status = status;
        *pipeline->err = err;
    }
    pipeline->passed[step]++;
    if (step == STEP_READ && pipeline->next == pipeline->end)
        pipeline->total = pipeline->passed[step];
    if (step == STEP_READ)
        pipeline->bytes += item->bytes;
    if (step == STEP_WRITE)
        pipeline->bytes -= item->bytes;
    pthread_cond_broadcast(&pipeline->changed);
    pthread_mutex_unlock(&pipeline->lock);
    return true;
}

static void run_steps(Pipeline *pipeline, Step first, Step last) {
    for (Step step = first; advance(pipeline, step);)
        step = step == last ? first : step + 1;
}

static void *run_reader(void *pipeline) {
    run_steps(pipeline, STEP_READ, STEP_READ);
    return NULL;
}

static void *run_writer(void *pipeline) {
    run_steps(pipeline, STEP_WRITE, STEP_WRITE);
    return NULL;
}

/* This thread takes any step that has no thread of its own. */
static void run_threads(Pipeline *pipeline, LayerReader *first) {
    const bool threaded = worker_count(pipeline->job->worker) > 1;
    pthread_t reader, writer;
    const bool has_reader = threaded && pthread_create(&reader, NULL, run_reader, pipeline) == 0;
    const bool has_writer = threaded && pthread_create(&writer, NULL, run_writer, pipeline) == 0;
    /* While the first layer is read. A failure comes again when the plan is needed. */
    Error ignored = {""};
    if (has_reader)
        layer_reader_plan(first, &ignored);
    run_steps(pipeline, has_reader ? STEP_SOLVE : STEP_READ, has_writer ? STEP_SOLVE : STEP_WRITE);
    if (has_reader)
        pthread_join(reader, NULL);
    if (has_writer)
        pthread_join(writer, NULL);
}

zl_status pipeline_run(Job *job, LayerWriter *writers, size_t count, bool together, Error *err) {
    Pipeline pipeline = {.job = job,
                         .width = together ? count : 1,
                         .first = writers,
                         .next = writers,
                         .end = writers + count,
                         .lock = PTHREAD_MUTEX_INITIALIZER,
                         .changed = PTHREAD_COND_INITIALIZER,
                         .total = SIZE_MAX,
                         .err = err};
    InputBatch *loads = NEW_ZEROED(InputBatch, RING * pipeline.width);
    if (!loads)
        return ZL_NO_MEMORY;
    for (size_t i = 0; i < RING; i++)
        pipeline.ring[i].loads = loads + i * pipeline.width;
    run_threads(&pipeline, &writers->reader);
    for (size_t i = 0; i < RING; i++)
        solution_finish(&pipeline.ring[i].solution);
    for (size_t i = 0; i < RING * pipeline.width; i++)
        input_batch_finish(&loads[i]);
    free(loads);
    pthread_cond_destroy(&pipeline.changed);
    pthread_mutex_destroy(&pipeline.lock);
    return pipeline.status;
}
