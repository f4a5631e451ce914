/* Names an output for each input, converts them singly or together, and reports on each. */
#include "commands/batch.h"

#include "commands/convert.h"
#include "io/format.h"
#include "text/strings.h"

#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static bool is_folder(const char *path) {
    struct stat file;
    return stat(path, &file) == 0 && S_ISDIR(file.st_mode);
}

static bool names_format(const char *path) {
    Format format;
    Error ignored;
    return format_choose(path, NULL, NULL, NULL, &format, &ignored) == ZL_OK;
}

/* A folder such as roads.gdb is itself a dataset. */
static bool wants_folder(const Request *request) {
    const char *output = request->output;
    if (request->inputs.count > 1)
        return true;
    return !request->cells.shard && (ends_with(output, "/") || is_folder(output)) &&
           !names_format(output);
}

/*
 * The output path for an input. Its extension is that of -f, else the input's if that format can be
 * written, else gpkg.
 */
static zl_status path_in_folder(const Request *request, const char *input, char **path,
                                Error *err) {
    size_t end = strlen(input);
    while (end > 1 && input[end - 1] == '/')
        end--;
    const char *slash = memrchr(input, '/', end), *name = slash ? slash + 1 : input;
    char stem[NAME_MAX + 1];
    snprintf(stem, sizeof stem, "%.*s", (int)(input + end - name), name);
    char *dot = strrchr(stem, '.');
    if (dot && (strcasecmp(dot, ".zip") == 0 || strcasecmp(dot, ".gz") == 0)) {
        *dot = '\0';
        dot = strrchr(stem, '.');
    }
    const char *extension = dot && names_format(stem) ? dot + 1 : "gpkg";
    if (request->write.format) {
        Format format;
        TRY(format_choose(request->output, request->write.format, NULL, NULL, &format, err));
        extension = format.extension;
    }
    const char *folder = request->output;
    if (strcmp(input, "-") == 0 || (strchr(stem, '=') && access(input, F_OK) != 0))
        return FAIL(err, ZL_INVALID, "%s has no file name to take into folder %s; name the output",
                    input, folder);
    if (dot && dot > stem)
        *dot = '\0';
    *path = formatted("%s%s%s%s%s", folder, ends_with(folder, "/") ? "" : "/", stem,
                      *extension ? "." : "", extension);
    return *path ? ZL_OK : ZL_NO_MEMORY;
}

zl_status batch_name_outputs(const Request *request, char **paths, Error *err) {
    const StringList *inputs = &request->inputs;
    if (names_format(request->output) && !is_folder(request->output))
        return FAIL(err, ZL_INVALID,
                    "several inputs go to a folder, and %s is not one; end the command with a "
                    "folder such as out/",
                    request->output);
    for (size_t i = 0; i < inputs->count; i++) {
        TRY(path_in_folder(request, inputs->items[i], &paths[i], err));
        for (size_t k = 0; k < i; k++)
            if (strcmp(paths[k], paths[i]) == 0)
                return FAIL(err, ZL_INVALID,
                            "%s and %s would both be written to %s; rename one or use two folders",
                            inputs->items[k], inputs->items[i], paths[i]);
    }
    return ZL_OK;
}

static zl_status run_together(Job *job, FilePair *pairs, size_t count, Written *written,
                              Error *err) {
    const zl_status status = convert(job, pairs, count, written, err);
    if (status != ZL_OK)
        explain_status(status, err);
    Report *report = &job->report;
    for (const FilePair *pair = pairs; pair < pairs + count; pair++) {
        Json *entry = report_object(report, report_list(report, report->root, "inputs"), NULL);
        report_string(report, entry, "input", pair->input);
        report_string(report, entry, "output", pair->output);
        report_string(report, entry, "status",
                      pair->done      ? "done"
                      : pair->current ? "current"
                                      : "failed");
        if (!pair->done && !pair->current)
            report_string(report, entry, "error", err->text);
    }
    return status;
}

static zl_status run_one(Job *job, Written *written, Error *err) {
    return run_together(job, &(FilePair){.input = job->input, .output = job->output}, 1, written,
                        err);
}

static zl_status run_as_dataset(Job *job, char *const *paths, Written *written, Error *err) {
    const StringList *inputs = &job->request->inputs;
    FilePair *pairs = NEW(FilePair, inputs->count);
    if (!pairs)
        return ZL_NO_MEMORY;
    for (size_t i = 0; i < inputs->count; i++)
        pairs[i] = (FilePair){.input = inputs->items[i], .output = paths[i]};
    const zl_status status = run_together(job, pairs, inputs->count, written, err);
    free(pairs);
    return status;
}

static zl_status run_all(Job *job, char *const *paths, Written *written, Error *err) {
    const StringList *inputs = &job->request->inputs;
    size_t failures = 0;
    for (size_t i = 0; i < inputs->count; i++) {
        job->input = inputs->items[i];
        job->output = paths[i];
        const zl_status status = run_one(job, written, err);
        if (status == ZL_OK)
            continue;
        if (inputs->count == 1 || worker_cancelled(job->worker))
            return status;
        const bool named = strstr(err->text, job->input) != NULL;
        job_error(job, "%s%s%s", named ? "" : job->input, named ? "" : ": ", err->text);
        err->text[0] = '\0';
        failures++;
    }
    return failures ? FAIL(err, ZL_FAILED, "%zu of %zu inputs failed; their outputs are unchanged",
                           failures, inputs->count)
                    : ZL_OK;
}

static zl_status run_into_folder(Job *job, char **paths, Written *written, Error *err) {
    const char *folder = job->request->output;
    TRY(batch_name_outputs(job->request, paths, err));
    const bool made = mkdir(folder, 0777) == 0;
    if (!made && (errno != EEXIST || !is_folder(folder)))
        return FAIL(err, ZL_FAILED, "cannot make the folder %s: %s; choose another place", folder,
                    strerror(errno));
    const zl_status status = job->request->solve.topology == TOPOLOGY_DATASET
                                 ? run_as_dataset(job, paths, written, err)
                                 : run_all(job, paths, written, err);
    job->output = folder;
    /* This does nothing if anything was written. */
    if (made && status != ZL_OK)
        rmdir(folder);
    return status;
}

zl_status batch_run(Job *job, Error *err) {
    Written written = {0};
    const Request *request = job->request;
    char **paths = NEW_ZEROED(char *, request->inputs.count);
    if (!paths)
        return ZL_NO_MEMORY;
    const zl_status status = wants_folder(request) ? run_into_folder(job, paths, &written, err)
                                                   : run_one(job, &written, err);
    for (size_t i = 0; i < request->inputs.count; i++)
        free(paths[i]);
    free(paths);
    for (size_t i = 0; i < written.count; i++)
        free(written.items[i]);
    free(written.items);
    return status;
}
