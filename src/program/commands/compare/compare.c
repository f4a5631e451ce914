/* Every engine gets the same layer, plan and threads. Nothing is written. */
#include "commands/compare/compare.h"

#include "commands/compare/errors.h"
#include "commands/compare/time_limit.h"
#include "engine/method.h"
#include "engine/registry.h"
#include "job/lookup.h"
#include "job/table.h"
#include "text/strings.h"

#include <string.h>

/* Unless it was named, an engine that is not near-linear gets a second and this for each vertex. */
#define SECONDS_PER_VERTEX 5e-6

typedef struct Contest {
    Job *job;
    LIST(const Engine *) engines;
    bool named; /* by --engines */
    Stopwatch stopwatch;
    Input input;
    Listing levels, orders, absent;
} Contest;

/* One layer. */
typedef struct Course {
    Feed feed;
    Load load;
    Yardstick yardstick;
    Json *engines;
} Course;

/* One engine on one layer. */
typedef struct Attempt {
    Method method;
    Solution levels, ranks;
    double seconds;
    Json *entry;
} Attempt;

static zl_status choose_engines(Contest *contest, Fault *fault) {
    const char *list = contest->job->request->engines;
    contest->named = list;
    for (size_t i = 0; (!list || strcmp(list, "all") == 0) && engine_at(i); i++)
        if (!LIST_PUSH(&contest->engines, engine_at(i)))
            return ZL_NO_MEMORY;
    for (bool more = contest->engines.count == 0; more && list; list++) {
        char name[64];
        const size_t length = strcspn(list, ",");
        snprintf(name, sizeof name, "%.*s", (int)length, list);
        const Engine *engine;
        TRY(engine_named(name, &engine, fault));
        if (!LIST_PUSH(&contest->engines, engine))
            return ZL_NO_MEMORY;
        list += length;
        more = *list;
    }
    return ZL_OK;
}

static zl_status report_levels(Contest *contest, Course *course, const Attempt *attempt) {
    Job *job = contest->job;
    Report *report = &job->report;
    Listing *table = &contest->levels;
    const bool metres = course->feed.metres;
    const char *gives_up = attempt->method.engine->gives_up;
    Json *list = report_list(report, attempt->entry, "levels");
    for (unsigned k = 0; k < course->feed.plan.level_count; k++) {
        const LevelResult *result = &attempt->levels.sheets->levels[k];
        Errors errors;
        TRY(yardstick_measure(&course->yardstick, &result->cut, job->worker, &errors));
        Json *level = report_object(report, list, NULL);
        report_number(report, level, "tolerance", result->tolerance);
        report_count(report, level, "vertices", result->vertices);
        report_number(report, level, "max_error", errors.largest);
        report_number(report, level, "mean_error", errors.mean);
        report_number(report, level, "measure_error", result->max_error);

        listing_cell(table, "%s", k == 0 ? attempt->method.engine->name : "");
        listing_cell(table, "%s", k == 0 ? attempt->method.measure->name : "");
        listing_length(table, result->tolerance, metres);
        listing_count(table, result->vertices);
        listing_length(table, errors.largest, metres);
        listing_length(table, errors.mean, metres);
        if (k == 0)
            listing_cell(table, "%.3f s", attempt->seconds);
        if (k == 0 && gives_up)
            listing_cell(table, "%.*s", (int)strcspn(gives_up, ":"), gives_up);
        listing_end_row(table);
    }
    return ZL_OK;
}

static void report_objectives(Contest *contest, const Attempt *attempt) {
    Report *report = &contest->job->report;
    Json *objectives = report_object(report, attempt->entry, "objectives");
    listing_cell(&contest->orders, "%s", attempt->method.engine->name);
    listing_cell(&contest->orders, "%s", attempt->method.measure->name);
    for (size_t i = 0; i < OBJECTIVE_COUNT; i++) {
        const double value = attempt->ranks.sheets->objectives[i];
        report_number(report, objectives, objective_names[i], value);
        if (value >= 1e4 && value < 1e15)
            listing_count(&contest->orders, (uint64_t)llround(value));
        else
            listing_cell(&contest->orders, "%.5g", value);
    }
    listing_end_row(&contest->orders);
}

/* ZL_CANCELLED also when the time is up. */
static zl_status run_engine(Contest *contest, const Course *course, Attempt *attempt,
                            double allowed, Fault *fault) {
    Worker *worker = pool_driver(contest->stopwatch.pool);
    Plan plan = course->feed.plan;
    plan.method = &attempt->method;
    plan.fallback = NULL;
    plan.progress = NULL;
    TRY(stopwatch_start(&contest->stopwatch, allowed));
    const double start = clock_seconds();
    zl_status status = solve_levels(&plan, &course->load.sheet, 1, worker, &attempt->levels, fault);
    attempt->seconds = clock_seconds() - start;
    stopwatch_stop(&contest->stopwatch);
    if (status != ZL_OK || !attempt->method.engine->order)
        return status;

    plan.drop_small = false;
    TRY(stopwatch_start(&contest->stopwatch, 2 * allowed));
    status = solve_ranks(&plan, &course->load.sheet, 1, worker, &attempt->ranks, fault);
    stopwatch_stop(&contest->stopwatch);
    return status;
}

static void report_absence(Contest *contest, const Attempt *attempt, const Engine *engine,
                           const char *status, const char *reason) {
    report_string(&contest->job->report, attempt->entry, "status", status);
    report_string(&contest->job->report, attempt->entry, "reason", reason);
    listing_cell(&contest->absent, "%s", engine->name);
    listing_cell(&contest->absent, "%s", reason);
    listing_end_row(&contest->absent);
}

static zl_status try_engine(Contest *contest, Course *course, const Engine *engine,
                            Attempt *attempt, Fault *fault) {
    Job *job = contest->job;
    Report *report = &job->report;
    const Request *request = job->request;
    const double vertices = (double)course->load.batch.shapes.points.count;
    const double allowed =
        contest->named || !engine->limit ? INFINITY : 1 + SECONDS_PER_VERTEX * vertices;
    attempt->entry = report_object(report, course->engines, NULL);
    report_string(report, attempt->entry, "engine", engine->name);

    TRY(request_method(request, engine, course->feed.timed, &attempt->method, fault));
    Fault why = {0};
    const zl_status status = run_engine(contest, course, attempt, allowed, &why);
    if (status == ZL_TOO_LARGE && engine->limit) {
        fault_format(&why, "past its limit of %u vertices in an arc",
                     method_limit(&attempt->method, request->levels.count));
        report_absence(contest, attempt, engine, "too_large", why.text);
    } else if (status == ZL_CANCELLED && !worker_cancelled(job->worker)) {
        fault_format(&why, "stopped after %.2g s; --engines %s lets it finish", allowed,
                     engine->name);
        report_absence(contest, attempt, engine, "stopped", why.text);
    } else if (status != ZL_OK) {
        *fault = why;
        if (attempt->levels.has_culprit)
            blame_feature(&course->load.batch, attempt->levels.culprit_feature, fault);
        return status;
    }
    if (status != ZL_OK)
        return ZL_OK;

    report_string(report, attempt->entry, "status", "done");
    report_string(report, attempt->entry, "measure", attempt->method.measure->name);
    if (engine->gives_up)
        report_string(report, attempt->entry, "gives_up", engine->gives_up);
    report_number(report, attempt->entry, "seconds", round(attempt->seconds * 1e6) / 1e6);
    if (engine->order)
        report_objectives(contest, attempt);
    return report_levels(contest, course, attempt);
}

/* Prints a layer's tables as soon as they are full, and empties them for the next. */
static zl_status print_tables(Contest *contest, const Course *course, Fault *fault) {
    const Shapes *shapes = &course->load.batch.shapes;
    Listing title = {.layout = "l"};
    listing_cell(&title, "Layer %s: %s feature%s, %s vertices", course->feed.layer->name,
                 grouped(shapes->feature_count).text, plural(shapes->feature_count),
                 grouped(shapes->points.count).text);
    listing_end_row(&title);
    Listing *const tables[] = {&title, &contest->levels, &contest->orders, &contest->absent};
    zl_status status = ZL_OK;
    for (size_t i = 0; i < LENGTH(tables); i++) {
        listing_end_row(tables[i]);
        if (status == ZL_OK && (i == 0 || tables[i]->rows > 2))
            status = listing_print(tables[i], contest->job, fault);
        listing_finish(tables[i]);
    }
    return status;
}

static zl_status run_course(Contest *contest, Course *course, Fault *fault) {
    Job *job = contest->job;
    const Shapes *shapes = &course->load.batch.shapes;
    TRY(feed_load(&course->feed, &course->load, fault));
    TRY(yardstick_init(&course->yardstick, &course->feed, shapes, job->worker, fault));
    Json *layer = job_report_layer(job, course->feed.layer->name);
    report_count(&job->report, layer, "features", shapes->feature_count);
    report_count(&job->report, layer, "vertices", shapes->points.count);
    course->engines = report_list(&job->report, layer, "engines");

    listing_head(&contest->levels,
                 "Engine\tMeasure\tTolerance\tVertices\tLargest error\tMean error\tTime\tGives up");
    listing_head(&contest->orders, "Order\tMeasure\tMAX\tSUM\tSMA\tSMT\tSSA\tSST");
    listing_head(&contest->absent, "Left out\tReason");
    for (size_t i = 0; i < contest->engines.count; i++) {
        const Engine *engine = contest->engines.items[i];
        job_progress(job, engine->name, (double)i / (double)contest->engines.count);
        Attempt attempt = {0};
        const zl_status status = try_engine(contest, course, engine, &attempt, fault);
        solution_finish(&attempt.levels);
        solution_finish(&attempt.ranks);
        TRY(status);
    }
    return print_tables(contest, course, fault);
}

static zl_status run_contest(Contest *contest, Fault *fault) {
    Job *job = contest->job;
    size_t compared = 0;
    TRY(choose_engines(contest, fault));
    TRY(stopwatch_init(&contest->stopwatch, job->worker));
    TRY(input_open(&contest->input, job, NULL, fault));
    for (size_t i = 0; i < source_layer_count(contest->input.source); i++) {
        Course course = {0};
        zl_status status = feed_open(&course.feed, &contest->input, i, fault);
        if (status == ZL_OK && !course.feed.copied) {
            status = run_course(contest, &course, fault);
            compared++;
        }
        yardstick_finish(&course.yardstick);
        load_finish(&course.load);
        feed_close(&course.feed);
        TRY(status);
    }
    if (compared == 0)
        return FAIL(fault, ZL_FAILED, "%s has no lines or polygons to compare the engines on",
                    source_name(contest->input.source));
    TRY(input_tell(&contest->input));
    return print_json(job, fault);
}

zl_status compare_run(Job *job, Fault *fault) {
    Contest contest = {.job = job,
                       .levels.layout = "llrrrrrl",
                       .orders.layout = "llrrrrrr",
                       .absent.layout = "ll"};
    const zl_status status = run_contest(&contest, fault);
    listing_finish(&contest.levels);
    listing_finish(&contest.orders);
    listing_finish(&contest.absent);
    input_close(&contest.input);
    stopwatch_finish(&contest.stopwatch);
    free(contest.engines.items);
    return status;
}
