#include "io/metadata.h"

#include "text/redact.h"
#include "text/strings.h"

static const char *const names[STAMP_KEYS] = {
    [STAMP_SOURCE_LAYER] = "ZOOMLINE_SOURCE_LAYER",
    [STAMP_TOLERANCE] = "ZOOMLINE_TOLERANCE",
    [STAMP_LEVEL] = "ZOOMLINE_LEVEL",
    [STAMP_ENGINE] = "ZOOMLINE_ENGINE",
    [STAMP_MEASURE] = "ZOOMLINE_MEASURE",
    [STAMP_UNITS] = "ZOOMLINE_UNITS",
    [STAMP_CRS] = "ZOOMLINE_CRS",
    [STAMP_TOPOLOGY] = "ZOOMLINE_TOPOLOGY",
    [STAMP_OPTIONS] = "ZOOMLINE_OPTIONS",
    [STAMP_VERSION] = "ZOOMLINE_VERSION",
    [STAMP_RANK_FORMAT] = "ZOOMLINE_RANK_FORMAT",
    [STAMP_RANK_STORE] = "ZOOMLINE_RANK_STORE",
    [STAMP_FINGERPRINT] = "ZOOMLINE_FINGERPRINT",
    [STAMP_LAYER_COUNT] = "ZOOMLINE_LAYER_COUNT",
};

const char *stamp_key_name(StampKey key) {
    return names[key];
}

zl_status stamp_set(Stamp *stamp, StampKey key, const char *value) {
    char *copy;
    if (!copy_optional(value, &copy))
        return ZL_NO_MEMORY;
    if (copy && key != STAMP_SOURCE_LAYER)
        hide_secrets(copy);
    free(stamp->values[key]);
    stamp->values[key] = copy;
    return ZL_OK;
}

/* The lines of a table's comment, which is all the room that PostgreSQL has. */
static zl_status read_comment(Stamp *stamp, const char *comment) {
    for (const char *line = comment; line && *line;) {
        const size_t length = strcspn(line, "\n");
        for (StampKey key = 0; key < STAMP_KEYS; key++) {
            const size_t start = strlen(names[key]) + 1;
            if (!starts_with(line, names[key]) || line[start - 1] != '=' || stamp->values[key])
                continue;
            stamp->values[key] = strndup(line + start, length - start);
            if (!stamp->values[key])
                return ZL_NO_MEMORY;
        }
        line += length + (line[length] != '\0');
    }
    return ZL_OK;
}

zl_status stamp_read(Stamp *stamp, OGRLayerH layer) {
    for (StampKey key = 0; key < STAMP_KEYS; key++)
        TRY(stamp_set(stamp, key, GDALGetMetadataItem(layer, names[key], NULL)));
    return read_comment(stamp, GDALGetMetadataItem(layer, "DESCRIPTION", NULL));
}

zl_status stamp_write(const Stamp *stamp, OGRLayerH layer, bool as_comment) {
    Text comment = {0};
    for (StampKey key = 0; key < STAMP_KEYS; key++) {
        if (!stamp->values[key])
            continue;
        if (!as_comment) {
            GDALSetMetadataItem(layer, names[key], stamp->values[key], NULL);
            continue;
        }
        text_add(&comment, comment.count ? "\n" : "");
        text_add(&comment, names[key]);
        text_add(&comment, "=");
        text_add(&comment, stamp->values[key]);
    }
    if (comment.count && !comment.failed)
        GDALSetMetadataItem(layer, "DESCRIPTION", comment.items, NULL);
    free(comment.items);
    return comment.failed ? ZL_NO_MEMORY : ZL_OK;
}

void stamp_finish(Stamp *stamp) {
    for (StampKey key = 0; key < STAMP_KEYS; key++)
        free(stamp->values[key]);
    *stamp = (Stamp){0};
}
