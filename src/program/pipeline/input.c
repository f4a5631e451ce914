/* Turns the request's reading options into an open source, and reports what reading noticed. */
#include "pipeline/input.h"

#include "io/crs.h"

#include <inttypes.h>
#include <ogr_srs_api.h>

/* So many skipped features are printed. The rest are only in the report. */
enum { SKIPS_SHOWN = 20 };

static zl_status check_measure_crs(const char *crs, Error *err) {
    if (!crs)
        return ZL_OK;
    OGRSpatialReferenceH reference = crs_parse(crs);
    if (!reference)
        return FAIL(err, ZL_INVALID,
                    "unknown CRS '%.200s' for --crs; give auto, source or a code such as EPSG:3857",
                    crs);
    OSRRelease(reference);
    return ZL_OK;
}

zl_status input_open(Input *input, Job *job, const Format *format, Error *err) {
    const Request *request = job->request;
    *input = (Input){.job = job, .notices = NO_NOTICES, .together = input, .together_count = 1};
    input->options = (SourceOptions){.layers = request->read.layers.items,
                                     .where = request->read.where,
                                     .sql = request->read.sql,
                                     .dialect = request->read.dialect,
                                     .select = request->read.select,
                                     .bbox = request->read.has_bbox ? &request->read.bbox : NULL,
                                     .open_options = request->read.open_options.items,
                                     .encoding = request->read.encoding,
                                     .source_crs = request->read.source_crs,
                                     .to_crs = request->read.to_crs,
                                     .format = format,
                                     .ranked = request->solve.from_ranks || request->read.checking,
                                     .skip_failures = request->read.skip_failures,
                                     .notices = &input->notices,
                                     .cancel = job->worker->cancel,
                                     .threads = worker_count(job->worker)};
    TRY(check_measure_crs(request->solve.measure_crs, err));
    TRY(track_input_create(job, &input->options, &input->track_input, err));
    return source_open(job->input, &input->options, &input->source, err);
}

bool input_any_layer(const Input *input, LayerTest *test, const void *context) {
    for (size_t i = 0; i < input->together_count; i++) {
        const Input *other = &input->together[i];
        for (size_t k = 0; k < source_layer_count(other->source); k++)
            if (test(other, source_layer(other->source, k), context))
                return true;
    }
    return input->has_closed_partners;
}

zl_status input_report_notices(Input *input) {
    Job *job = input->job;
    Report *report = &job->report;
    const Notices *notices = &input->notices;
    Error line;
    for (size_t i = 0; i < notices->warnings.count; i++) {
        notice_format(&notices->warnings.items[i], line.text, sizeof line.text);
        job_warn(job, "%s", line.text);
    }
    for (size_t i = 0; i < notices->skipped.count; i++) {
        const char *text = notices->skipped.items[i].text;
        report_string(report, report_list(report, report->root, "skipped"), NULL, text);
        if (i < SKIPS_SHOWN)
            job_error(job, "skipped: %s", text);
    }
    if (notices->skipped_count > SKIPS_SHOWN)
        job_error(job, "skipped %" PRIu64 " features in all; --report lists up to %d",
                  notices->skipped_count, MAX_LISTED_SKIPS);
    job->skipped += notices->skipped_count;
    if (job->skipped)
        report_count(report, report->root, "skipped_features", job->skipped);
    return notices->incomplete ? ZL_NO_MEMORY : ZL_OK;
}

void input_close(Input *input) {
    if (!input->job)
        return;
    metric_destroy(input->spare_metric);
    source_close(input->source);
    track_input_destroy(input->track_input);
    notices_finish(&input->notices);
    *input = (Input){0};
}
