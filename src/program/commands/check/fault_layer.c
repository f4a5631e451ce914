/* Writes each flaw as a point, with its kind, its level and the FIDs of its features. */
#include "commands/check/fault_layer.h"

#include "io/reproject.h"

#include <string.h>

static const Field fields[] = {
    {.name = "level", .type = OFTString},
    {.name = "fault", .type = OFTString},
    {.name = "meaning", .type = OFTString},
    {.name = "feature", .type = OFTInteger64},
    {.name = "other", .type = OFTInteger64},
    {.name = "count", .type = OFTInteger},
    {.name = "error", .type = OFTReal},
    {.name = "given_up", .type = OFTInteger, .subtype = OFSTBoolean},
};

zl_status fault_layer_open(FaultLayer *faults, const Job *job, const FoundLevels *levels_found,
                           Error *err) {
    const char *path = job->request->check.faults;
    if (!path)
        return ZL_OK;
    bool taken = strcmp(path, "-") == 0 || same_file(path, job->input);
    for (size_t i = 0; i < levels_found->count; i++)
        taken |= same_file(path, levels_found->items[i].path);
    if (taken)
        return FAIL(err, ZL_INVALID, "--faults needs a file of its own, such as faults.gpkg");
    if (faults->output)
        return ZL_OK; /* it was opened for an earlier input */
    TRY(format_choose(path, NULL, NULL, NULL, &faults->format, err));
    faults->options = (OutputOptions){.format = &faults->format,
                                      .overwrite = job->request->write.overwrite,
                                      .cancel = job->worker->cancel};
    return output_open(path, &faults->options, &faults->output, err);
}

static zl_status describe(Layer *layer, const char *crs, const char *to_crs, const Format *format,
                          Error *err) {
    TRY(layer_init(layer, "faults", crs, wkbPoint, err));
    for (size_t i = 0; i < LENGTH(fields); i++)
        TRY(layer_add_field(layer, &fields[i]));
    return layer_set_reprojection(layer, crs ? to_crs : NULL, format, NULL, err);
}

static Value text_value(const char *text) {
    return (Value){VALUE_TEXT, .data = text, .size = strlen(text)};
}

static Value fid_value(const Batch *source, uint32_t feature) {
    if (feature == NOTHING)
        return (Value){.kind = VALUE_NULL};
    return (Value){VALUE_INTEGER, .integer = source->records.items[feature].fid};
}

static zl_status add_row(Batch *rows, const Batch *source, const char *level, const Flaw *flaw) {
    const Value values[LENGTH(fields)] = {
        text_value(level),
        text_value(flaw_names[flaw->kind].name),
        text_value(flaw_names[flaw->kind].counts),
        fid_value(source, flaw->feature),
        fid_value(source, flaw->other),
        {VALUE_INTEGER, .integer = flaw->count},
        {flaw->kind == FLAW_BEYOND ? VALUE_REAL : VALUE_NULL, .real = flaw->error},
        {VALUE_INTEGER, .integer = flaw->given_up},
    };
    TRY(batch_add_feature(rows, OGRNullFID));
    for (size_t i = 0; i < LENGTH(values); i++)
        TRY(batch_add_value(rows, values[i]));
    return isnan(flaw->place.x) ? ZL_OK
                                : batch_add_simple(rows, wkbPoint, &flaw->place, NULL, NULL, 1);
}

zl_status fault_layer_add(FaultLayer *faults, const Batch *source, const char *level,
                          const VerifyResult *result, Error *err) {
    if (!faults->output)
        return ZL_OK;
    const char *crs = source->layer->crs;
    if (!faults->written) {
        TRY(describe(&faults->layer, crs, NULL, &faults->format, err));
        TRY(output_add_layer(faults->output, &faults->layer, "", STORE_NONE, &faults->written,
                             err));
    }
    Layer layer = {0};
    Batch rows = {.layer = &layer};
    zl_status status = describe(&layer, crs, faults->layer.crs, &faults->format, err);
    for (size_t i = 0; status == ZL_OK && i < result->flaws.count; i++)
        status = add_row(&rows, source, level, &result->flaws.items[i]);
    if (status == ZL_OK)
        status = batch_reproject(&rows, err);
    if (status == ZL_OK)
        status = output_write(faults->written, &rows, NULL, err);
    batch_finish(&rows);
    layer_finish(&layer);
    return status;
}

zl_status fault_layer_commit(FaultLayer *faults, Error *err) {
    return faults->output ? output_commit(faults->output, err) : ZL_OK;
}

void fault_layer_close(FaultLayer *faults) {
    output_close(faults->output);
    layer_finish(&faults->layer);
}
