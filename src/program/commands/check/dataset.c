#include "commands/check/dataset.h"

#include "text/strings.h"

#include <cpl_conv.h>
#include <sys/stat.h>

/* What reading would warn of was said when the output was made. */
static void say_nothing(void *context, Tone tone, const char *line) {
    (void)context, (void)tone, (void)line;
}

static zl_status open_side(Side *side, const Job *job, const char *path, const Format *format,
                           Fault *fault) {
    side->request.engine = NULL;
    side->request.measure = NULL;
    side->request.levels = (Levels){0};
    side->request.locks = side->request.settings = (Texts){0};
    side->job.request = &side->request;
    side->job.input = path;
    side->job.worker = job->worker;
    side->job.listener.say = say_nothing;
    report_init(&side->job.report);
    return input_open(&side->input, &side->job, format, fault);
}

zl_status side_open_source(Side *side, const Job *job, const Request *request, const char *driver,
                           Fault *fault) {
    side->request = *request;
    /* A format that cannot be written has not rounded anything in a way that is known. */
    const bool known = driver && format_choose(job->output, driver, NULL, NULL, &side->format,
                                               &(Fault){0}) == ZL_OK;
    return open_side(side, job, job->input, known ? &side->format : NULL, fault);
}

zl_status side_open_output(Side *side, const Job *job, const Request *request, Wanted wanted,
                           Fault *fault) {
    /* Any other format has the positions as its geometry. */
    const bool table = has_word("csv tsv psv txt xlsx ods", CPLGetExtension(wanted.path));
    side->layers[0] = wanted.layer;
    side->request = (Request){
        .command = wanted.ranked ? COMMAND_CHECK : COMMAND_SIMPLIFY,
        .layers = {.items = wanted.layer ? side->layers : NULL, .count = wanted.layer ? 1 : 0},
        .threads = request->threads,
        .source_units = true,
        .time = request->time,
        .track_id = request->track_id,
        /* Any option for tracks has such points taken as fixes. */
        .time_format = wanted.fixes && !request->time_format ? "auto" : request->time_format,
        .x = table ? request->x : NULL,
        .y = table ? request->y : NULL,
    };
    return open_side(side, job, wanted.path, NULL, fault);
}

zl_status side_choose(Side *side, size_t index, Fault *fault) {
    return feed_open(&side->feed, &side->input, index, fault);
}

zl_status side_read_plain(Side *side, size_t index, Fault *fault) {
    TRY(source_start(side->input.source, index, fault));
    return source_read(side->input.source, WHOLE_LAYER, &side->load.batch, fault);
}

zl_status side_read(Side *side, Fault *fault) {
    if (side->feed.factor_field >= 0)
        return feed_load(&side->feed, &side->load, fault);
    TRY(feed_start(&side->feed, fault));
    return feed_read(&side->feed, WHOLE_LAYER, &side->load.batch, fault);
}

void side_close(Side *side) {
    if (!side->job.request)
        return;
    load_finish(&side->load);
    feed_close(&side->feed);
    input_close(&side->input);
    report_finish(&side->job.report);
    *side = (Side){0};
}

bool same_file(const char *a, const char *b) {
    struct stat one, two;
    return stat(a, &one) == 0 && stat(b, &two) == 0 && one.st_dev == two.st_dev &&
           one.st_ino == two.st_ino;
}
