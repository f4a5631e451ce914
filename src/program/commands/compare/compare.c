/*
 * The compare command. Runs each engine on each layer, with the same plan and threads, and
 * tabulates its vertices, errors and time. Nothing is written.
 */
#include "commands/compare/compare.h"

#include "commands/compare/errors.h"
#include "commands/compare/time_limit.h"
#include "commands/error_figures.h"
#include "engine/method.h"
#include "engine/registry.h"
#include "job/lookup.h"
#include "job/table.h"
#include "pipeline/solve_batch.h"
#include "text/strings.h"

#include <string.h>

/*
 * An engine that is not near-linear is stopped after one second plus this much for each vertex,
 * unless --engines names it.
 */
#define SECONDS_PER_VERTEX 5e-6

typedef struct Comparison {
    Job *job;
    LIST(const Engine *) engines;
    bool named; /* by --engines */
    TimeLimit time_limit;
    Input input;
    TextTable levels, orders, left_out;
} Comparison;

/* One layer. */
typedef struct LayerComparison {
    LayerReader reader;
    InputBatch loaded;
    ErrorMeter meter;
    Json *engines;
} LayerComparison;

/* One engine on one layer. */
typedef struct EngineRun {
    Method method;
    Solution levels, ranks;
    double seconds;
    Json *entry;
} EngineRun;

static zl_status choose_engines(Comparison *comparison, Error *err) {
    const char *list = comparison->job->request->compare.engines;
    comparison->named = list;
    for (size_t i = 0; (!list || strcmp(list, "all") == 0) && engine_at(i); i++)
        if (!LIST_PUSH(&comparison->engines, engine_at(i)))
            return ZL_NO_MEMORY;
    for (bool more = comparison->engines.count == 0; more && list; list++) {
        char name[64];
        const size_t length = strcspn(list, ",");
        snprintf(name, sizeof name, "%.*s", (int)length, list);
        const Engine *engine;
        TRY(engine_named(name, &engine, err));
        if (!LIST_PUSH(&comparison->engines, engine))
            return ZL_NO_MEMORY;
        list += length;
        more = *list;
    }
    return ZL_OK;
}

static zl_status report_levels(Comparison *comparison, LayerComparison *current,
                               const EngineRun *run) {
    Job *job = comparison->job;
    Report *report = &job->report;
    TextTable *table = &comparison->levels;
    const bool metres = current->reader.metres;
    const char *gives_up = run->method.engine->gives_up;
    Json *list = report_list(report, run->entry, "levels");
    for (unsigned k = 0; k < current->reader.plan.level_count; k++) {
        const LevelResult *result = &run->levels.layers->levels[k];
        ErrorFigures errors;
        TRY(error_meter_measure(&current->meter, &result->view, job->worker, &errors));
        Json *level = report_object(report, list, NULL);
        report_number(report, level, "tolerance", result->tolerance);
        report_count(report, level, "vertices", result->vertices);
        report_errors(report, level, &errors);
        report_number(report, level, "measure_error", result->max_error);

        text_table_cell(table, "%s", k == 0 ? run->method.engine->name : "");
        text_table_cell(table, "%s", k == 0 ? run->method.measure->name : "");
        text_table_length(table, result->tolerance, metres);
        text_table_count(table, result->vertices);
        tabulate_errors(table, &errors, metres);
        if (k == 0)
            text_table_cell(table, "%.3f s", run->seconds);
        if (k == 0 && gives_up)
            text_table_cell(table, "%.*s", (int)strcspn(gives_up, ":"), gives_up);
        text_table_end_row(table);
    }
    return ZL_OK;
}

static void report_objectives(Comparison *comparison, const EngineRun *run) {
    Report *report = &comparison->job->report;
    Json *objectives = report_object(report, run->entry, "objectives");
    text_table_cell(&comparison->orders, "%s", run->method.engine->name);
    text_table_cell(&comparison->orders, "%s", run->method.measure->name);
    for (size_t i = 0; i < OBJECTIVE_COUNT; i++) {
        const double value = run->ranks.layers->objectives[i];
        report_number(report, objectives, objective_names[i], value);
        if (value >= 1e4 && value < 1e15)
            text_table_count(&comparison->orders, (uint64_t)llround(value));
        else
            text_table_cell(&comparison->orders, "%.5g", value);
    }
    text_table_end_row(&comparison->orders);
}

/* ZL_CANCELLED also when the time is up. */
static zl_status run_engine(Comparison *comparison, const LayerComparison *current, EngineRun *run,
                            double allowed, Error *err) {
    Worker *worker = pool_main_worker(comparison->time_limit.pool);
    Plan plan = current->reader.plan;
    plan.method = &run->method;
    plan.fallback = NULL;
    plan.progress = NULL;
    TRY(time_limit_start(&comparison->time_limit, allowed));
    const double start = clock_seconds();
    zl_status status = solve_batch(&plan, false, &current->loaded, &current->loaded.geometry, 1,
                                   worker, &run->levels, err);
    run->seconds = clock_seconds() - start;
    time_limit_stop(&comparison->time_limit);
    if (status != ZL_OK || !run->method.engine->order)
        return status;

    plan.drop_small = false;
    TRY(time_limit_start(&comparison->time_limit, 2 * allowed));
    status = solve_batch(&plan, true, &current->loaded, &current->loaded.geometry, 1, worker,
                         &run->ranks, err);
    time_limit_stop(&comparison->time_limit);
    return status;
}

static void report_left_out(Comparison *comparison, const EngineRun *run, const Engine *engine,
                            const char *status, const char *reason) {
    report_string(&comparison->job->report, run->entry, "status", status);
    report_string(&comparison->job->report, run->entry, "reason", reason);
    text_table_cell(&comparison->left_out, "%s", engine->name);
    text_table_cell(&comparison->left_out, "%s", reason);
    text_table_end_row(&comparison->left_out);
}

static zl_status try_engine(Comparison *comparison, LayerComparison *current, const Engine *engine,
                            EngineRun *run, Error *err) {
    Job *job = comparison->job;
    Report *report = &job->report;
    const Request *request = job->request;
    const double vertices = (double)current->loaded.batch.shapes.points.count;
    const double allowed =
        comparison->named || !engine->limit ? INFINITY : 1 + SECONDS_PER_VERTEX * vertices;
    run->entry = report_object(report, current->engines, NULL);
    report_string(report, run->entry, "engine", engine->name);

    TRY(request_method(request, engine, current->reader.timed, &run->method, err));
    Error why = {0};
    const zl_status status = run_engine(comparison, current, run, allowed, &why);
    if (status == ZL_TOO_LARGE && engine->limit) {
        error_format(&why, "past its limit of %u vertices in an arc",
                     method_limit(&run->method, request->solve.levels.count));
        report_left_out(comparison, run, engine, "too_large", why.text);
    } else if (status == ZL_CANCELLED && !worker_cancelled(job->worker)) {
        error_format(&why, "stopped after %.2g s; --engines %s lets it finish", allowed,
                     engine->name);
        report_left_out(comparison, run, engine, "stopped", why.text);
    } else if (status != ZL_OK) {
        *err = why;
        return status;
    }
    if (status != ZL_OK)
        return ZL_OK;

    report_string(report, run->entry, "status", "done");
    report_string(report, run->entry, "measure", run->method.measure->name);
    if (engine->gives_up)
        report_string(report, run->entry, "gives_up", engine->gives_up);
    report_number(report, run->entry, "seconds", round(run->seconds * 1e6) / 1e6);
    if (engine->order)
        report_objectives(comparison, run);
    return report_levels(comparison, current, run);
}

/* Prints a layer's tables as soon as they are full, and empties them for the next. */
static zl_status print_tables(Comparison *comparison, const LayerComparison *current, Error *err) {
    const Shapes *shapes = &current->loaded.batch.shapes;
    TextTable title = {.layout = "l"};
    text_table_cell(&title, "Layer %s: %s feature%s, %s vertices", current->reader.layer->name,
                    grouped(shapes->feature_count).text, plural(shapes->feature_count),
                    grouped(shapes->points.count).text);
    text_table_end_row(&title);
    TextTable *const tables[] = {&title, &comparison->levels, &comparison->orders,
                                 &comparison->left_out};
    zl_status status = ZL_OK;
    for (size_t i = 0; i < LENGTH(tables); i++) {
        text_table_end_row(tables[i]);
        if (status == ZL_OK && (i == 0 || tables[i]->rows > 2))
            status = text_table_print(tables[i], comparison->job, err);
        text_table_finish(tables[i]);
    }
    return status;
}

static zl_status compare_layer(Comparison *comparison, LayerComparison *current, Error *err) {
    Job *job = comparison->job;
    const Shapes *shapes = &current->loaded.batch.shapes;
    TRY(layer_reader_load(&current->reader, &current->loaded, err));
    TRY(error_meter_init(&current->meter, &current->reader, shapes, job->worker, err));
    Json *layer = job_report_layer(job, current->reader.layer->name);
    report_count(&job->report, layer, "features", shapes->feature_count);
    report_count(&job->report, layer, "vertices", shapes->points.count);
    current->engines = report_list(&job->report, layer, "engines");

    text_table_head(&comparison->levels,
                    "Engine\tMeasure\tTolerance\tVertices\t" ERROR_COLUMNS "\tTime\tGives up");
    text_table_head(&comparison->orders, "Order\tMeasure\tMAX\tSUM\tSMA\tSMT\tSSA\tSST");
    text_table_head(&comparison->left_out, "Left out\tReason");
    for (size_t i = 0; i < comparison->engines.count; i++) {
        const Engine *engine = comparison->engines.items[i];
        job_progress(job, engine->name, (double)i / (double)comparison->engines.count);
        EngineRun run = {0};
        const zl_status status = try_engine(comparison, current, engine, &run, err);
        solution_finish(&run.levels);
        solution_finish(&run.ranks);
        TRY(status);
    }
    return print_tables(comparison, current, err);
}

static zl_status compare_layers(Comparison *comparison, Error *err) {
    Job *job = comparison->job;
    size_t compared = 0;
    TRY(choose_engines(comparison, err));
    TRY(time_limit_init(&comparison->time_limit, job->worker));
    TRY(input_open(&comparison->input, job, NULL, err));
    for (size_t i = 0; i < source_layer_count(comparison->input.source); i++) {
        LayerComparison current = {0};
        zl_status status = layer_reader_open(&current.reader, &comparison->input, i, err);
        if (status == ZL_OK && !current.reader.copied) {
            status = compare_layer(comparison, &current, err);
            compared++;
        }
        error_meter_finish(&current.meter);
        input_batch_finish(&current.loaded);
        layer_reader_close(&current.reader);
        TRY(status);
    }
    if (compared == 0)
        return FAIL(err, ZL_FAILED, "%s has no lines or polygons to compare the engines on",
                    source_name(comparison->input.source));
    TRY(input_report_notices(&comparison->input));
    return print_json(job, err);
}

zl_status compare_run(Job *job, Error *err) {
    Comparison comparison = {.job = job,
                             .levels.layout = "llrrrrrrrrl",
                             .orders.layout = "llrrrrrr",
                             .left_out.layout = "ll"};
    const zl_status status = compare_layers(&comparison, err);
    text_table_finish(&comparison.levels);
    text_table_finish(&comparison.orders);
    text_table_finish(&comparison.left_out);
    input_close(&comparison.input);
    time_limit_finish(&comparison.time_limit);
    free(comparison.engines.items);
    return status;
}
