#include "commands/check/dataset.h"

#include "text/strings.h"

#include <cpl_conv.h>
#include <sys/stat.h>

/* What reading would warn of was said when the output was made. */
static void say_nothing(void *context, Tone tone, const char *line) {
    (void)context, (void)tone, (void)line;
}

static zl_status open_side(Side *side, const Job *job, const char *path, const Format *format,
                           Error *err) {
    side->request.solve.engine = NULL;
    side->request.solve.measure = NULL;
    side->request.solve.levels = (Levels){0};
    side->request.solve.locks = side->request.solve.settings = (Texts){0};
    side->job.request = &side->request;
    side->job.input = path;
    side->job.worker = job->worker;
    side->job.listener.say = say_nothing;
    report_init(&side->job.report);
    return input_open(&side->input, &side->job, format, err);
}

zl_status side_open_source(Side *side, const Job *job, const Request *request, const char *driver,
                           Error *err) {
    side->request = *request;
    /* A format that cannot be written has not rounded anything in a way that is known. */
    const bool known = driver && format_choose(job->output, driver, NULL, NULL, &side->format,
                                               &(Error){0}) == ZL_OK;
    return open_side(side, job, job->input, known ? &side->format : NULL, err);
}

zl_status side_open_output(Side *side, const Job *job, const Request *request, Wanted wanted,
                           Error *err) {
    /* Any other format has the positions as its geometry. */
    const bool table = has_word("csv tsv psv txt xlsx ods", CPLGetExtension(wanted.path));
    side->layers[0] = wanted.layer;
    side->request = (Request){
        .read.checking = wanted.ranked,
        .read.layers = {.items = wanted.layer ? side->layers : NULL, .count = wanted.layer ? 1 : 0},
        .threads = request->threads,
        .solve.source_units = true,
        .track.time = request->track.time,
        .track.track_id = request->track.track_id,
        /* Any option for tracks has such points taken as fixes. */
        .track.time_format =
            wanted.fixes && !request->track.time_format ? "auto" : request->track.time_format,
        .track.x = table ? request->track.x : NULL,
        .track.y = table ? request->track.y : NULL,
    };
    return open_side(side, job, wanted.path, NULL, err);
}

zl_status side_choose(Side *side, size_t index, Error *err) {
    return layer_reader_open(&side->reader, &side->input, index, err);
}

zl_status side_read_plain(Side *side, size_t index, Error *err) {
    TRY(source_start(side->input.source, index, err));
    return source_read(side->input.source, WHOLE_LAYER, &side->load.batch, err);
}

zl_status side_read(Side *side, Error *err) {
    if (side->reader.factor_field >= 0)
        return layer_reader_load(&side->reader, &side->load, err);
    TRY(layer_reader_start(&side->reader, err));
    return layer_reader_read(&side->reader, WHOLE_LAYER, &side->load.batch, err);
}

void side_close(Side *side) {
    if (!side->job.request)
        return;
    input_batch_finish(&side->load);
    layer_reader_close(&side->reader);
    input_close(&side->input);
    report_finish(&side->job.report);
    *side = (Side){0};
}

bool same_file(const char *a, const char *b) {
    struct stat one, two;
    return stat(a, &one) == 0 && stat(b, &two) == 0 && one.st_dev == two.st_dev &&
           one.st_ino == two.st_ino;
}
