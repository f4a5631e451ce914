/* The zoomline program: parses, runs one command, writes the report and picks the exit code. */
#include "cli/address_space.h"
#include "cli/commands.h"
#include "cli/complete.h"
#include "cli/console.h"
#include "cli/help.h"
#include "cli/parse.h"
#include "cli/report_file.h"
#include "io/gdal.h"
#include "pipeline/cells/memory_plan.h"
#include "pipeline/malloc_tuning.h"

#include <errno.h>
#include <fcntl.h>
#include <gdal.h>
#include <geos_c.h>
#include <proj.h>
#include <signal.h>
#include <string.h>
#include <unistd.h>

enum { EXIT_DONE, EXIT_FAILED, EXIT_USAGE, EXIT_SKIPPED };

static atomic_bool cancelled;

static void on_signal(int number) {
    (void)number;
    atomic_store(&cancelled, true);
}

/*
 * The first signal asks the work to stop, and a second ends the program at once. A closed pipe or
 * a limit on file size becomes an ordinary write error.
 */
static void catch_signals(void) {
    static const int stops[] = {SIGINT, SIGTERM, SIGHUP};
    const struct sigaction action = {.sa_handler = on_signal, .sa_flags = (int)SA_RESETHAND};
    for (size_t i = 0; i < LENGTH(stops); i++) {
        struct sigaction before;
        if (sigaction(stops[i], NULL, &before) == 0 && before.sa_handler != SIG_IGN)
            sigaction(stops[i], &action, NULL);
    }
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
}

/* A file must not get the number of a stream that the caller closed. Using one still fails. */
static void hold_closed_streams(void) {
    for (int stream = STDIN_FILENO; stream <= STDERR_FILENO; stream++)
        if (fcntl(stream, F_GETFD) < 0)
            (void)!open("/dev/null", stream == STDIN_FILENO ? O_WRONLY : O_RDONLY);
}

static zl_status run_command(Job *job, Error *err) {
    const Request *request = job->request;
    const CommandInfo *command = &commands[request->command];
    if (command->least_inputs == 0)
        return command->run(job, err);
    catch_signals();
    malloc_release_freed();
    TRY(address_space_check(err));
    TRY(io_start(request->config.items, err));
    Pool *pool = NULL;
    zl_status status =
        pool_create(address_space_threads(affordable_threads(request)), &cancelled, &pool);
    if (status == ZL_OK) {
        job->worker = pool_main_worker(pool);
        status = command->run(job, err);
    }
    pool_destroy(pool);
    io_stop();
    if (status == ZL_OK || !atomic_load(&cancelled))
        return status;
    /* A read that the signal broke off may have blamed the file. */
    return FAIL(err, ZL_CANCELLED, "interrupted; nothing unfinished was kept");
}

static int fail(Console *console, zl_status status, Error *err) {
    explain_status(status, err);
    console_say(console, MESSAGE_ERROR, err->text);
    return status == ZL_INVALID ? EXIT_USAGE : EXIT_FAILED;
}

static zl_status write_report(Job *job, double started, Error *err) {
    Report *report = &job->report;
    report_number(report, report->root, "seconds", job_rounded_seconds(clock_seconds() - started));
    const char *text = report_text(report);
    if (!text)
        return FAIL(err, ZL_NO_MEMORY, "out of memory for the report; run again with more");
    return report_file_write(job->request->report, text, err);
}

static int run_job(const Request *request, Console *console) {
    const double started = clock_seconds();
    Error err = {""};
    zl_status status = report_file_check(request, &err);
    if (status != ZL_OK)
        return fail(console, status, &err);

    Job job = {.request = request,
               .input = request->inputs.count ? request->inputs.items[0] : NULL,
               .output = request->output,
               .listener = console_listener(console, request->quiet)};
    Report *report = &job.report;
    report_init(report);
    report_string(report, report->root, "version", ZL_VERSION);
    report_string(report, report->root, "command", commands[request->command].name);
    report_list(report, report->root, "warnings");
    report_list(report, report->root, "layers");

    status = run_command(&job, &err);
    console_clear(console);
    int code = atomic_load(&job.skipped) ? EXIT_SKIPPED : EXIT_DONE;
    if (status != ZL_OK) {
        explain_status(status, &err);
        address_space_explain(&err);
        code = fail(console, status, &err);
        report_string(report, report->root, "error", err.text);
    }
    report_count(report, report->root, "exit_code", (uint64_t)code);
    if (request->report && write_report(&job, started, &err) != ZL_OK) {
        if (status == ZL_OK)
            error_format(&err, "the work is done, but: %s", err.text);
        code = fail(console, ZL_FAILED, &err);
    }
    report_finish(report);
    return code;
}

static int run_words(const char *const *words, Console *console) {
    Parsed parsed = {0};
    Error err = {""};
    int code = EXIT_DONE;
    const zl_status status = parse_command_line(words, &parsed, &err);
    if (status != ZL_OK)
        code = fail(console, status, &err);
    else if (parsed.wants_help)
        help_command(parsed.request.command);
    else
        code = run_job(&parsed.request, console);
    parsed_finish(&parsed);
    return code;
}

static int dispatch(int count, const char *const *words, Console *console) {
    if (count < 1) {
        help_overview(stderr);
        return EXIT_USAGE;
    }
    const bool help =
        !strcmp(words[0], "help") || !strcmp(words[0], "--help") || !strcmp(words[0], "-h");
    if (help && count > 1)
        return run_words((const char *const[]){words[1], "--help", NULL}, console);
    if (help)
        help_overview(stdout);
    else if (!strcmp(words[0], "--version") || !strcmp(words[0], "-V"))
        printf("zoomline %s\nGDAL %s, PROJ %s, GEOS %s\n", ZL_VERSION,
               GDALVersionInfo("RELEASE_NAME"), proj_info().version, GEOSversion());
    else if (strcmp(words[0], "--complete") == 0 && count == 4)
        complete_word(words[1], words[2], words[3]);
    else
        return run_words(words, console);
    return EXIT_DONE;
}

int main(int argc, char **argv) {
    address_space_prepare();
    hold_closed_streams();
    Console console = NEW_CONSOLE;
    const int code = dispatch(argc - 1, (const char *const *)argv + 1, &console);
    if ((fflush(stdout) == 0 && !ferror(stdout)) || code != EXIT_DONE)
        return code;
    Error err;
    return fail(&console,
                FAIL(&err, ZL_FAILED, "cannot write to standard output: %s", strerror(errno)),
                &err);
}
