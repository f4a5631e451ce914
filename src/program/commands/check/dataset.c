/* Opens and reads the source or an output for check, through the readers that simplify uses. */
#include "commands/check/dataset.h"

#include "text/strings.h"

#include <cpl_conv.h>
#include <sys/stat.h>

/* What reading would warn of was said when the output was made. */
static void say_nothing(void *context, MessageKind tone, const char *line) {
    (void)context, (void)tone, (void)line;
}

static zl_status open_dataset(CheckedDataset *dataset, const Job *job, const char *path,
                              const Format *format, Error *err) {
    dataset->request.solve.engine = NULL;
    dataset->request.solve.dissolve = dataset->request.solve.sum = NULL;
    dataset->request.solve.filters = (StringList){0};
    dataset->request.solve.measure = NULL;
    dataset->request.solve.levels = (Levels){0};
    dataset->request.solve.locks = dataset->request.solve.settings = (StringList){0};
    dataset->job.request = &dataset->request;
    dataset->job.input = path;
    dataset->job.worker = job->worker;
    dataset->job.listener.say = say_nothing;
    report_init(&dataset->job.report);
    return input_open(&dataset->input, &dataset->job, format, err);
}

zl_status checked_open_source(CheckedDataset *dataset, const Job *job, const Request *request,
                              const char *driver, Error *err) {
    dataset->request = *request;
    /* A format that cannot be written has not rounded anything in a way that is known. */
    const bool known = driver && format_choose(job->output, driver, NULL, NULL, &dataset->format,
                                               &(Error){0}) == ZL_OK;
    return open_dataset(dataset, job, job->input, known ? &dataset->format : NULL, err);
}

zl_status checked_open_output(CheckedDataset *dataset, const Job *job, const Request *request,
                              OutputChoice choice, Error *err) {
    /* Any other format has the positions as its geometry. */
    const bool table = has_word("csv tsv psv txt xlsx ods", CPLGetExtension(choice.path));
    dataset->layers[0] = choice.layer;
    dataset->request = (Request){
        .read.checking = choice.ranked,
        .read.layers = {.items = choice.layer ? dataset->layers : NULL,
                        .count = choice.layer ? 1 : 0},
        .threads = request->threads,
        .solve.source_units = true,
        .track.time = request->track.time,
        .track.track_id = request->track.track_id,
        /* Any option for tracks has such points taken as fixes. */
        .track.time_format =
            choice.fixes && !request->track.time_format ? "auto" : request->track.time_format,
        .track.x = table ? request->track.x : NULL,
        .track.y = table ? request->track.y : NULL,
    };
    TRY(open_dataset(dataset, job, choice.path, NULL, err));
    if (choice.kept_from)
        track_input_follow(dataset->input.track_input, choice.kept_from);
    return ZL_OK;
}

zl_status checked_choose_layer(CheckedDataset *dataset, size_t index, Error *err) {
    return layer_reader_open(&dataset->reader, &dataset->input, index, err);
}

zl_status checked_read_plain(CheckedDataset *dataset, size_t index, Error *err) {
    TRY(source_start(dataset->input.source, index, err));
    return source_read(dataset->input.source, WHOLE_LAYER, &dataset->loaded.batch, err);
}

zl_status checked_read(CheckedDataset *dataset, Error *err) {
    if (dataset->reader.factor_field >= 0)
        return layer_reader_load(&dataset->reader, &dataset->loaded, err);
    TRY(layer_reader_start(&dataset->reader, err));
    return layer_reader_read(&dataset->reader, WHOLE_LAYER, &dataset->loaded.batch, err);
}

void checked_close(CheckedDataset *dataset) {
    if (!dataset->job.request)
        return;
    input_batch_finish(&dataset->loaded);
    layer_reader_close(&dataset->reader);
    input_close(&dataset->input);
    report_finish(&dataset->job.report);
    *dataset = (CheckedDataset){0};
}

bool same_file(const char *a, const char *b) {
    struct stat one, two;
    return stat(a, &one) == 0 && stat(b, &two) == 0 && one.st_dev == two.st_dev &&
           one.st_ino == two.st_ino;
}
