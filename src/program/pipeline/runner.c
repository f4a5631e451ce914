#include "pipeline/runner.h"

#include "pipeline/ranked_input.h"
#include "pipeline/read_layer.h"

#include <stdio.h>

/* One parcel for each step and one to spare. */
enum { RING = 4 };

/* A batch gives each thread several ranges of arcs, and still fits a processor's cache. */
#define BATCH_BYTES_FOR_THREAD ((size_t)1 << 20)
/* Reading waits while parcels hold more than this, so that two large layers are never in memory. */
#define OVERLAP_BYTES ((size_t)64 << 20)

typedef enum Step { STEP_READ, STEP_SOLVE, STEP_WRITE, STEP_COUNT } Step;

/* A batch of one layer, a whole layer, or all layers. */
typedef struct Parcel {
    Product *products;
    Load *loads; /* one for each product */
    size_t bytes;
    bool whole;
    bool ends_layer;
    Solution solution;
} Parcel;

typedef struct Pipeline {
    Job *job;
    size_t width;                /* products in a parcel */
    Product *first, *next, *end; /* the reader's */
    bool reading;                /* `next` has been started */
    atomic_size_t solved;        /* vertices of the parcel, for the progress bar */
    size_t solving;              /* how many it has */
    Fault solving_label;

    pthread_mutex_t lock; /* over all that follows; a parcel belongs to the step that has it */
    pthread_cond_t changed;
    Parcel ring[RING];
    size_t passed[STEP_COUNT]; /* parcels that each step is done with */
    size_t total;              /* SIZE_MAX until the last is read */
    size_t bytes;              /* of those read but not yet written */
    zl_status status;
    Fault *fault;
} Pipeline;

static void show(const Pipeline *pipeline, const char *doing, const Product *product,
                 double share) {
    if (!pipeline->job->listener.progress)
        return;
    Fault label;
    fault_format(&label, "%s %s", doing, product->feed.layer->name);
    job_progress(pipeline->job, label.text, share);
}

static const char *solving_verb(const Pipeline *pipeline) {
    return pipeline->job->request->command == COMMAND_RANK ? "ranking" : "simplifying";
}

static zl_status read_load(Pipeline *pipeline, Feed *feed, bool whole, Batch *batch, Fault *fault) {
    Job *job = pipeline->job;
    /* Later layers are read while the bar shows the work on earlier ones. */
    const bool shown = !pipeline->reading && pipeline->next == pipeline->first;
    Fault label;
    fault_format(&label, "reading %s", feed->layer->name);
    if (shown)
        job_progress(job, label.text, -1);
    if (!pipeline->reading)
        TRY(feed_start(feed, fault));
    if (whole)
        return gather_layer(feed, shown ? label.text : NULL, batch, fault);
    const size_t size = BATCH_BYTES_FOR_THREAD * (1 + (size_t)worker_count(job->worker));
    return feed_read(feed, size, batch, fault);
}

static zl_status read_parcel(Pipeline *pipeline, Parcel *parcel, Fault *fault) {
    parcel->products = pipeline->next;
    parcel->whole = pipeline->width > 1 || feed_needs_whole_layer(&pipeline->next->feed);
    parcel->bytes = 0;
    for (size_t i = 0; i < pipeline->width; i++) {
        Product *product = &parcel->products[i];
        const double started = clock_seconds();
        TRY(read_load(pipeline, &product->feed, parcel->whole, &parcel->loads[i].batch, fault));
        parcel->bytes += batch_size(&parcel->loads[i].batch);
        product->read_seconds += clock_seconds() - started;
    }
    parcel->ends_layer = parcel->whole || parcel->loads->batch.shapes.feature_count == 0;
    pipeline->reading = !parcel->ends_layer;
    if (parcel->ends_layer)
        pipeline->next += pipeline->width;
    return ZL_OK;
}

static void count_solved(void *context, size_t vertices) {
    Pipeline *pipeline = context;
    const size_t solved = atomic_fetch_add(&pipeline->solved, vertices) + vertices;
    job_progress(pipeline->job, pipeline->solving_label.text,
                 lesser(0.99, (double)solved / (double)(pipeline->solving + 1)));
}

static zl_status solve_sheets(Pipeline *pipeline, Parcel *parcel, Product *lead,
                              const Sheet *sheets, Fault *fault) {
    Job *job = pipeline->job;
    Plan plan = lead->feed.plan;
    if (lead->feed.rescaled)
        TRY(ranked_rescale(&lead->feed, sheets, pipeline->width, &plan, fault));
    if (parcel->whole && job->listener.progress) {
        fault_format(&pipeline->solving_label, "%s %s", solving_verb(pipeline),
                     pipeline->width > 1 ? "all layers" : lead->feed.layer->name);
        pipeline->solving = 0;
        for (size_t i = 0; i < pipeline->width; i++)
            pipeline->solving += sheets[i].shapes->points.count;
        atomic_store(&pipeline->solved, 0);
        count_solved(pipeline, 0);
        plan.progress = count_solved;
        plan.progress_context = pipeline;
    }
    Solution *solution = &parcel->solution;
    const zl_status status = (job->request->command == COMMAND_RANK ? solve_ranks : solve_levels)(
        &plan, sheets, (uint32_t)pipeline->width, job->worker, solution, fault);
    if (status != ZL_OK && solution->has_culprit)
        blame_feature(&parcel->loads[solution->culprit_sheet].batch, solution->culprit_feature,
                      fault);
    for (int stage = 0; stage < STAGE_COUNT; stage++)
        lead->solve_seconds[stage] += solution->seconds[stage];
    return status;
}

static bool is_empty(const Parcel *parcel) {
    return !parcel->whole && parcel->ends_layer;
}

static zl_status solve_parcel(Pipeline *pipeline, Parcel *parcel, Fault *fault) {
    Sheet *sheets = NEW(Sheet, pipeline->width);
    zl_status status = sheets ? ZL_OK : ZL_NO_MEMORY;
    Product *lead = NULL;
    for (size_t i = 0; i < pipeline->width && status == ZL_OK && !is_empty(parcel); i++) {
        Feed *feed = &parcel->products[i].feed;
        if (!lead && !feed->copied)
            lead = &parcel->products[i];
        status = feed_plan(feed, fault);
        if (status == ZL_OK)
            status = feed_sheet(feed, &parcel->loads[i], fault);
        sheets[i] = parcel->loads[i].sheet;
    }
    if (status == ZL_OK && lead)
        status = solve_sheets(pipeline, parcel, lead, sheets, fault);
    free(sheets);
    for (size_t i = 0; i < pipeline->width && parcel->ends_layer; i++)
        feed_unplan(&parcel->products[i].feed);
    return status;
}

static zl_status write_parcel(Pipeline *pipeline, Parcel *parcel, Fault *fault) {
    for (size_t i = 0; i < pipeline->width && !is_empty(parcel); i++) {
        Product *product = &parcel->products[i];
        const SheetResult *results = parcel->solution.sheets;
        if (parcel->whole)
            show(pipeline, "writing", product, 1);
        TRY(product_write(product, &parcel->loads[i].batch, results ? &results[i] : NULL, fault));
        const int64_t expected = product->feed.layer->feature_count;
        if (!parcel->whole)
            show(pipeline, solving_verb(pipeline), product,
                 expected > 0 ? (double)product->features / (double)expected : -1);
    }
    /* Before the layers end, since building their indexes takes memory of its own. */
    solution_finish(&parcel->solution);
    parcel->solution = (Solution){0};
    for (size_t i = 0; i < pipeline->width; i++)
        if (parcel->ends_layer || parcel->bytes > OVERLAP_BYTES / RING)
            load_finish(&parcel->loads[i]);
    for (size_t i = 0; i < pipeline->width && parcel->ends_layer; i++)
        TRY(product_end(&parcel->products[i], fault));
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

/* Takes the next parcel through one step. False when there are no more, or any step has failed. */
static bool advance(Pipeline *pipeline, Step step) {
    static zl_status (*const steps[STEP_COUNT])(Pipeline *, Parcel *, Fault *) = {
        read_parcel, solve_parcel, write_parcel};
    pthread_mutex_lock(&pipeline->lock);
    while (!is_over(pipeline, step) && !has_turn(pipeline, step))
        pthread_cond_wait(&pipeline->changed, &pipeline->lock);
    const bool over = is_over(pipeline, step);
    Parcel *parcel = &pipeline->ring[pipeline->passed[step] % RING];
    pthread_mutex_unlock(&pipeline->lock);
    if (over)
        return false;

    Fault fault = {""};
    const zl_status status = worker_cancelled(pipeline->job->worker)
                                 ? ZL_CANCELLED
                                 : steps[step](pipeline, parcel, &fault);

    pthread_mutex_lock(&pipeline->lock);
    if (status != ZL_OK && pipeline->status == ZL_OK) {
        pipeline->status = status;
        *pipeline->fault = fault;
    }
    pipeline->passed[step]++;
    if (step == STEP_READ && pipeline->next == pipeline->end)
        pipeline->total = pipeline->passed[step];
    if (step == STEP_READ)
        pipeline->bytes += parcel->bytes;
    if (step == STEP_WRITE)
        pipeline->bytes -= parcel->bytes;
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
static void run_threads(Pipeline *pipeline, Feed *first) {
    const bool threaded = worker_count(pipeline->job->worker) > 1;
    pthread_t reader, writer;
    const bool has_reader = threaded && pthread_create(&reader, NULL, run_reader, pipeline) == 0;
    const bool has_writer = threaded && pthread_create(&writer, NULL, run_writer, pipeline) == 0;
    /* While the first layer is read. A failure comes again when the plan is needed. */
    Fault ignored = {""};
    if (has_reader)
        feed_plan(first, &ignored);
    run_steps(pipeline, has_reader ? STEP_SOLVE : STEP_READ, has_writer ? STEP_SOLVE : STEP_WRITE);
    if (has_reader)
        pthread_join(reader, NULL);
    if (has_writer)
        pthread_join(writer, NULL);
}

zl_status pipeline_run(Job *job, Product *products, size_t count, bool together, Fault *fault) {
    Pipeline pipeline = {.job = job,
                         .width = together ? count : 1,
                         .first = products,
                         .next = products,
                         .end = products + count,
                         .lock = PTHREAD_MUTEX_INITIALIZER,
                         .changed = PTHREAD_COND_INITIALIZER,
                         .total = SIZE_MAX,
                         .fault = fault};
    Load *loads = NEW_ZEROED(Load, RING * pipeline.width);
    if (!loads)
        return ZL_NO_MEMORY;
    for (size_t i = 0; i < RING; i++)
        pipeline.ring[i].loads = loads + i * pipeline.width;
    run_threads(&pipeline, &products->feed);
    for (size_t i = 0; i < RING; i++)
        solution_finish(&pipeline.ring[i].solution);
    for (size_t i = 0; i < RING * pipeline.width; i++)
        load_finish(&loads[i]);
    free(loads);
    pthread_cond_destroy(&pipeline.changed);
    pthread_mutex_destroy(&pipeline.lock);
    return pipeline.status;
}
