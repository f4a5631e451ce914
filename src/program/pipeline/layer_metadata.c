/* Records in an output layer how it was made, for `check`, `extract` and the layer's readers. */
#include "pipeline/layer_metadata.h"

#include "io/rank_text.h"
#include "text/strings.h"

#include <stdio.h>
#include <string.h>

/* The options that `check` needs in order to judge an output, beside those with a key of their own.
 */
static const char *const recorded_options[] = {
    "lock",   "min-size",  "dissolve",   "sum",  "directed",        "filter",  "drop-small",
    "smooth", "keep-area", "precision",  "snap", "tolerance-field", "where",   "sql",
    "bbox",   "select",    "source-crs", "time", "track-id",        "z-weight"};

static bool is_recorded(const GivenOption *given) {
    for (size_t i = 0; i < LENGTH(recorded_options); i++)
        if (strcmp(given->name, recorded_options[i]) == 0)
            return true;
    return false;
}

void add_recorded_options(const Request *request, double found_snap, Text *text) {
    for (size_t i = 0; i < request->given.count; i++) {
        const GivenOption *given = &request->given.items[i];
        if (!is_recorded(given))
            continue;
        text_add(text, text->count ? "\n" : "");
        text_add(text, given->name);
        /* A lock may be a connection string, so only the fact is recorded. */
        if (strcmp(given->name, "lock") == 0)
            continue;
        text_add(text, given->value ? "=" : "");
        char found[NUMBER_TEXT_SIZE];
        number_text(found_snap, found);
        const bool is_found = request->solve.snap.automatic && strcmp(given->name, "snap") == 0;
        for (const char *at = is_found ? found : given->value; at && *at; at++)
            text_add_bytes(text, *at == '\n' ? " " : at, 1);
    }
}

/* They follow those that made the ranks. */
static zl_status record_options(const LayerWriter *writer, RunMetadata *metadata) {
    const Request *request = layer_writer_request(writer);
    const char *inherited = writer->reader.layer->run_metadata.values[META_OPTIONS];
    Text text = {0};
    if (layer_writer_request(writer)->solve.from_ranks && inherited)
        text_add(&text, inherited);
    add_recorded_options(request, writer->total.snap, &text);
    zl_status status = text.failed ? ZL_NO_MEMORY : ZL_OK;
    if (status == ZL_OK && text.count)
        status = metadata_set(metadata, META_OPTIONS, text.items);
    free(text.items);
    return status;
}

static zl_status record_level(const LayerWriter *writer, unsigned level, RunMetadata *metadata) {
    const Levels *levels = &layer_writer_request(writer)->solve.levels;
    char number[NUMBER_TEXT_SIZE], asked[2 * NUMBER_TEXT_SIZE];
    number_text(levels->values[level], number);
    snprintf(asked, sizeof asked, "%s %s%s", level_kind_name(levels->kind), number,
             levels->kind == LEVELS_KEEP ? "%" : "");
    TRY(metadata_set(metadata, META_LEVEL, asked));
    number_text(lesser(layer_writer_tolerance(writer, level), ZL_NEVER), number);
    return metadata_set(metadata, META_TOLERANCE, number);
}

zl_status record_run(const LayerWriter *writer, unsigned level) {
    const LayerReader *reader = &writer->reader;
    RunMetadata *metadata = output_layer_metadata(writer->outputs[level]);
    TRY(metadata_set(metadata, META_SOURCE_LAYER, reader->layer->name));
    TRY(record_options(writer, metadata));
    if (reader->copied)
        return ZL_OK;
    const char *const values[META_KEYS] = {[META_ENGINE] = layer_writer_engine(writer),
                                           [META_MEASURE] = layer_writer_measure(writer),
                                           [META_UNITS] = reader->metres ? "m" : "source",
                                           [META_CRS] = layer_writer_crs(writer),
                                           [META_TOPOLOGY] = topology_name(reader->topology)};
    for (MetadataKey key = 0; key < META_KEYS; key++)
        if (values[key])
            TRY(metadata_set(metadata, key, values[key]));
    return layer_writer_is_ranking(writer) ? ZL_OK : record_level(writer, level, metadata);
}
