/* Reads and writes the ZOOMLINE_ metadata items that record how a layer was made. */
#include "io/metadata.h"

#include "text/redact.h"
#include "text/strings.h"

static const char *const names[META_KEYS] = {
    [META_SOURCE_LAYER] = "ZOOMLINE_SOURCE_LAYER",
    [META_TOLERANCE] = "ZOOMLINE_TOLERANCE",
    [META_LEVEL] = "ZOOMLINE_LEVEL",
    [META_ENGINE] = "ZOOMLINE_ENGINE",
    [META_MEASURE] = "ZOOMLINE_MEASURE",
    [META_UNITS] = "ZOOMLINE_UNITS",
    [META_CRS] = "ZOOMLINE_CRS",
    [META_TOPOLOGY] = "ZOOMLINE_TOPOLOGY",
    [META_OPTIONS] = "ZOOMLINE_OPTIONS",
    [META_VERSION] = "ZOOMLINE_VERSION",
    [META_RANK_FORMAT] = "ZOOMLINE_RANK_FORMAT",
    [META_RANK_STORE] = "ZOOMLINE_RANK_STORE",
    [META_FINGERPRINT] = "ZOOMLINE_FINGERPRINT",
    [META_LAYER_COUNT] = "ZOOMLINE_LAYER_COUNT",
};

const char *metadata_key_name(MetadataKey key) {
    return names[key];
}

zl_status metadata_set(RunMetadata *run_metadata, MetadataKey key, const char *value) {
    char *copy;
    if (!copy_optional(value, &copy))
        return ZL_NO_MEMORY;
    if (copy && key != META_SOURCE_LAYER)
        hide_secrets(copy);
    free(run_metadata->values[key]);
    run_metadata->values[key] = copy;
    return ZL_OK;
}

/* Reads KEY=VALUE lines from a table's comment, since PostgreSQL has no other metadata. */
static zl_status read_comment(RunMetadata *run_metadata, const char *comment) {
    for (const char *line = comment; line && *line;) {
        const size_t length = strcspn(line, "\n");
        for (MetadataKey key = 0; key < META_KEYS; key++) {
            const size_t start = strlen(names[key]) + 1;
            if (!starts_with(line, names[key]) || line[start - 1] != '=' ||
                run_metadata->values[key])
                continue;
            run_metadata->values[key] = strndup(line + start, length - start);
            if (!run_metadata->values[key])
                return ZL_NO_MEMORY;
        }
        line += length + (line[length] != '\0');
    }
    return ZL_OK;
}

zl_status metadata_read(RunMetadata *run_metadata, OGRLayerH layer) {
    for (MetadataKey key = 0; key < META_KEYS; key++)
        TRY(metadata_set(run_metadata, key, GDALGetMetadataItem(layer, names[key], NULL)));
    return read_comment(run_metadata, GDALGetMetadataItem(layer, "DESCRIPTION", NULL));
}

zl_status metadata_write_comment(const RunMetadata *run_metadata, OGRLayerH layer) {
    Text comment = {0};
    for (MetadataKey key = 0; key < META_KEYS; key++) {
        if (!run_metadata->values[key])
            continue;
        text_add(&comment, comment.count ? "\n" : "");
        text_add(&comment, names[key]);
        text_add(&comment, "=");
        text_add(&comment, run_metadata->values[key]);
    }
    if (comment.count && !comment.failed)
        GDALSetMetadataItem(layer, "DESCRIPTION", comment.items, NULL);
    free(comment.items);
    return comment.failed ? ZL_NO_MEMORY : ZL_OK;
}

void metadata_finish(RunMetadata *run_metadata) {
    for (MetadataKey key = 0; key < META_KEYS; key++)
        free(run_metadata->values[key]);
    *run_metadata = (RunMetadata){0};
}
