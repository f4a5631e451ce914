/* Opens and reads the source or an output for check, through the readers that simplify uses. */
#include "commands/check/dataset.h"

#include "text/strings.h"

#include <cpl_conv.h>
#include <string.h>
#include <sys/stat.h>

/* What reading would warn of was said when the output was made. */
static void say_nothing(void *context, MessageKind tone, const char *line) {
    (void)context, (void)tone, (void)line;
}

/* The path, and those options for opening it that can differ between the levels of one check. */
static char *describe_opening(const Request *request, const char *path, const char *driver) {
    const ReadOptions *read = &request->read;
    const TrackOptions *track = &request->track;
    const char *const texts[] = {path,
                                 driver,
                                 read->layers.count ? read->layers.items[0] : NULL,
                                 read->where,
                                 read->select,
                                 read->source_crs,
                                 read->to_crs,
                                 track->time,
                                 track->track_id,
                                 track->time_format};
    Text all = {0};
    for (size_t i = 0; i < LENGTH(texts); i++) {
        text_add(&all, ",");
        if (texts[i])
            text_add_quoted(&all, texts[i], '"');
    }
    char *whole = all.failed ? NULL
                             : formatted("%d %d %d %a %a %a %a%s", read->checking, track->lines,
                                         read->has_bbox, read->bbox.low.x, read->bbox.low.y,
                                         read->bbox.high.x, read->bbox.high.y, all.items);
    free(all.items);
    return whole;
}

static zl_status take_request(CheckedDataset *dataset, const Request *request) {
    Request *own = &dataset->request;
    *own = *request;
    own->solve.engine = NULL;
    own->solve.measure = NULL;
    own->solve.levels = (Levels){0};
    own->solve.locks = own->solve.settings = own->solve.filters = (StringList){0};
    if (own->read.layers.count == 1) {
        dataset->layers[0] = own->read.layers.items[0];
        own->read.layers.items = dataset->layers;
    }
    const char **texts[LENGTH(dataset->texts)] = {&own->read.where, &own->read.select,
                                                  &own->read.source_crs, &own->read.to_crs};
    for (size_t i = 0; i < LENGTH(texts); i++) {
        if (!dataset->texts[i] && !copy_optional(*texts[i], &dataset->texts[i]))
            return ZL_NO_MEMORY;
        *texts[i] = dataset->texts[i];
    }
    return ZL_OK;
}

static zl_status open_dataset(CheckedDataset *dataset, const Job *job, const Request *request,
                              const char *path, const char *driver, Error *err) {
    char *opening = describe_opening(request, path, driver);
    if (!opening)
        return ZL_NO_MEMORY;
    const bool is_open = dataset->opened_as && strcmp(dataset->opened_as, opening) == 0;
    (is_open ? checked_release : checked_close)(dataset);
    free(dataset->opened_as);
    dataset->opened_as = opening;
    dataset->job.request = &dataset->request;
    dataset->job.input = path;
    TRY(take_request(dataset, request));
    if (is_open)
        return ZL_OK;
    dataset->job.worker = job->worker;
    dataset->job.listener.say = say_nothing;
    report_init(&dataset->job.report);
    /* A format that cannot be written has not rounded anything in a way that is known. */
    const bool known = driver && format_choose(job->output, driver, NULL, NULL, &dataset->format,
                                               &(Error){0}) == ZL_OK;
    return input_open(&dataset->input, &dataset->job, known ? &dataset->format : NULL, err);
}

zl_status checked_open_source(CheckedDataset *dataset, const Job *job, const Request *request,
                              const char *driver, Error *err) {
    return open_dataset(dataset, job, request, job->input, driver, err);
}

zl_status checked_open_output(CheckedDataset *dataset, const Job *job, const Request *request,
                              OutputChoice choice, Error *err) {
    /* Any other format has the positions as its geometry. */
    const bool table = has_word("csv tsv psv txt xlsx ods", CPLGetExtension(choice.path));
    const char *layers[] = {choice.layer, NULL};
    const Request plain = {
        .read.checking = choice.ranked,
        .read.layers = {.items = choice.layer ? layers : NULL, .count = choice.layer ? 1 : 0},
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
    TRY(open_dataset(dataset, job, &plain, choice.path, NULL, err));
    if (choice.kept_from) {
        track_input_follow(dataset->input.track_input, choice.kept_from);
        free(dataset->opened_as);
        dataset->opened_as = NULL;
    }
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

void checked_release(CheckedDataset *dataset) {
    input_batch_finish(&dataset->loaded);
    layer_reader_close(&dataset->reader);
    dataset->reader = (LayerReader){0};
}

void checked_close(CheckedDataset *dataset) {
    if (!dataset->job.request)
        return;
    checked_release(dataset);
    input_close(&dataset->input);
    report_finish(&dataset->job.report);
    for (size_t i = 0; i < LENGTH(dataset->texts); i++)
        free(dataset->texts[i]);
    free(dataset->opened_as);
    *dataset = (CheckedDataset){0};
}

bool same_file(const char *a, const char *b) {
    struct stat one, two;
    return stat(a, &one) == 0 && stat(b, &two) == 0 && one.st_dev == two.st_dev &&
           one.st_ino == two.st_ino;
}
