/* Writes a share: the cells' results as they come, then the index and the footer. */
#include "pipeline/cells/share.h"

#include "text/redact.h"
#include "text/strings.h"

#include <json.h>

static zl_status put(ShareWriter *writer, const void *bytes, size_t size, Error *err) {
    writer->size += size;
    writer->checksum = checksum(writer->checksum, bytes, size);
    return staging_write(&writer->staging, writer->staging.name, bytes, size, err);
}

/* Avoids report_string(), which may shorten the value. */
static void record_option(Report *index, Json *options, const GivenOption *given) {
    Json *values = report_list(index, options, given->name);
    char *text = given->value ? without_secrets(given->value) : NULL;
    Json *value = text ? json_object_new_string(text) : NULL;
    free(text);
    if (!values || (given->value && !value) || json_object_array_add(values, value) != 0) {
        json_object_put(value);
        index->incomplete = true;
    }
}

/* Avoids report_string() too, since WKT can be long. */
static void record_crs(Report *index, Json *entry, const char *crs) {
    Json *value = json_object_new_string(crs ? crs : "");
    if (!entry || !value || json_object_object_add(entry, "crs", value) != 0) {
        json_object_put(value);
        index->incomplete = true;
    }
}

zl_status share_open(ShareWriter *writer, const Job *job, const Source *source, Error *err) {
    const Request *request = job->request;
    Report *index = &writer->index;
    report_init(index);
    report_string(index, index->root, "version", ZL_VERSION);
    report_flag(index, index->root, "ranks", request->solve.ranking);
    report_count(index, index->root, "share", request->cells.shard);
    report_count(index, index->root, "shares", request->cells.shard_count);
    Json *options = report_object(index, index->root, "options");
    for (size_t i = 0; i < request->given.count; i++) {
        const GivenOption *given = &request->given.items[i];
        if (given->affects_output && !has_word(SHARE_UNRECORDED, given->name))
            record_option(index, options, given);
    }
    report_list(index, index->root, "groups");

    writer->checksum = CHECKSUM_START;
    writer->staging =
        (Staging){.overwrite = request->write.overwrite, .inputs = source_files(source)};
    TRY(staging_open(&writer->staging, job->output, err));
    TRY(staging_check(&writer->staging, writer->staging.name, err));
    return put(writer, SHARE_FIRST_LINE, strlen(SHARE_FIRST_LINE), err);
}

static zl_status put_extent(ShareWriter *writer, const TempFile *file, Extent extent, Error *err) {
    uint8_t chunk[SHARE_CHUNK];
    for (uint64_t done = 0; done < extent.size; done += sizeof chunk) {
        const size_t size = extent.size - done < sizeof chunk ? extent.size - done : sizeof chunk;
        TRY(temp_file_read(file, (Extent){extent.offset + done, size}, chunk, err));
        TRY(put(writer, chunk, size, err));
    }
    return ZL_OK;
}

zl_status share_add(ShareWriter *writer, const Group *group, const CellResults *results,
                    const Digest *digest, Error *err) {
    Report *index = &writer->index;
    Json *entry = report_object(index, report_list(index, index->root, "groups"), NULL);
    report_string(index, entry, "layer", group->lead->reader.layer->name);
    record_crs(index, entry, group->lead->reader.layer->crs);
    report_count(index, entry, "source", digest->source);
    report_count(index, entry, "setting", digest->setting);
    report_count(index, entry, "cell_count", results->cell_count);
    Json *cells = report_list(index, entry, "cells");
    for (size_t cell = 0; cell < results->cell_count; cell++) {
        if (results->cells[cell].size == 0)
            continue;
        Json *place = report_object(index, cells, NULL);
        report_count(index, place, "cell", cell);
        report_count(index, place, "offset", writer->size);
        report_count(index, place, "size", results->cells[cell].size);
        TRY(put_extent(writer, results->file, results->cells[cell], err));
    }
    return ZL_OK;
}

zl_status share_commit(ShareWriter *writer, Error *err) {
    const char *text = report_text(&writer->index);
    if (!text)
        return ZL_NO_MEMORY;
    ShareFooter footer = {.index_size = strlen(text)};
    TRY(put(writer, text, strlen(text), err));
    TRY(put(writer, &footer.index_size, sizeof footer.index_size, err));
    footer.checksum = writer->checksum;
    TRY(put(writer, &footer.checksum, sizeof footer.checksum, err));
    return staging_commit(&writer->staging, err);
}

void share_close(ShareWriter *writer) {
    staging_close(&writer->staging);
    report_finish(&writer->index);
}
