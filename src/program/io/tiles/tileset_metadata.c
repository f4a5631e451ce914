/* Words a tileset's metadata: what viewers read, and under "zoomline" how it was made. */
#include "io/rank_text.h"
#include "io/tiles/mvt.h"
#include "io/tiles/writers.h"
#include "io/value_text.h"

#include <assert.h>

/* Starts a member of an object, after a comma unless it is the first. */
static void add_key(Text *json, const char *key) {
    if (json->count && json->items[json->count - 1] != '{')
        text_add(json, ",");
    json_add_string(json, key, strlen(key));
    text_add(json, ":");
}

static void add_text_member(Text *json, const char *key, const char *value) {
    if (!value)
        return;
    add_key(json, key);
    json_add_string(json, value, strlen(value));
}

static void add_number_member(Text *json, const char *key, double value) {
    char digits[NUMBER_TEXT_SIZE];
    add_key(json, key);
    text_add_bytes(json, digits, number_text(value, digits));
}

static void add_vector_layers(Text *json, const TilesetInfo *info) {
    add_key(json, "vector_layers");
    text_add(json, "[");
    for (size_t k = 0; k < info->layer_count; k++) {
        const Layer *layer = info->layers[k].fields;
        text_add(json, k ? ",{" : "{");
        add_text_member(json, "id", info->layers[k].name);
        add_number_member(json, "minzoom", info->min_zoom);
        add_number_member(json, "maxzoom", info->max_zoom);
        text_add(json, ",\"fields\":{");
        for (size_t field = 0; field < layer->fields.count; field++)
            add_text_member(json, layer->fields.items[field].name,
                            mvt_field_type(&layer->fields.items[field]));
        text_add(json, "}}");
    }
    text_add(json, "]");
}

static void add_run_record(Text *json, const TilesetInfo *info) {
    text_add(json, ",\"zoomline\":{");
    add_text_member(json, "version", ZL_VERSION);
    add_text_member(json, "fingerprint", info->fingerprint);
    add_text_member(json, "engine", info->engine);
    add_text_member(json, "measure", info->measure);
    add_text_member(json, "topology", info->topology);
    add_text_member(json, "options", info->options);
    add_key(json, "tiles");
    json_add_integer(json, (int64_t)info->tile_count);
    text_add(json, ",\"layers\":[");
    for (size_t k = 0; k < info->layer_count; k++) {
        text_add(json, k ? ",{" : "{");
        add_text_member(json, "id", info->layers[k].name);
        add_text_member(json, "layer", info->layers[k].source_layer);
        add_text_member(json, "file", info->layers[k].source_file);
        text_add(json, "}");
    }
    text_add(json, "],\"zooms\":[");
    for (unsigned zoom = info->min_zoom; zoom <= info->max_zoom; zoom++) {
        text_add(json, zoom > info->min_zoom ? ",{" : "{");
        add_number_member(json, "zoom", zoom);
        add_number_member(json, "pixels", info->zooms[zoom].tolerance);
        add_number_member(json, "min_pixels", info->zooms[zoom].min_size);
        text_add(json, info->zooms[zoom].thinned ? ",\"thinned\":true}" : "}");
    }
    text_add(json, "]}");
}

/* Takes the value, which is NULL if memory was short. */
static void add_row(MetadataRows *rows, const char *name, char *value) {
    assert(rows->count < MAX_METADATA_ROWS);
    rows->names[rows->count] = name;
    rows->values[rows->count++] = value;
}

zl_status metadata_rows_init(MetadataRows *rows, const TilesetInfo *info) {
    const Box bounds = info->bounds;
    rows->count = 0;
    add_row(rows, "name", strdup(info->name));
    add_row(rows, "format", strdup("pbf"));
    add_row(rows, "type", strdup("overlay"));
    add_row(rows, "generator", strdup("zoomline " ZL_VERSION));
    if (info->attribution)
        add_row(rows, "attribution", strdup(info->attribution));
    add_row(
        rows, "bounds",
        formatted("%.7f,%.7f,%.7f,%.7f", bounds.low.x, bounds.low.y, bounds.high.x, bounds.high.y));
    add_row(rows, "center",
            formatted("%.7f,%.7f,%u", info->centre.x, info->centre.y, info->centre_zoom));
    add_row(rows, "minzoom", formatted("%u", info->min_zoom));
    add_row(rows, "maxzoom", formatted("%u", info->max_zoom));
    Text json = {0};
    text_add(&json, "{");
    add_vector_layers(&json, info);
    add_run_record(&json, info);
    text_add(&json, "}");
    add_row(rows, "json", json.items);
    for (size_t k = 0; k < rows->count; k++)
        if (!rows->values[k])
            return ZL_NO_MEMORY;
    return json.failed ? ZL_NO_MEMORY : ZL_OK;
}

void metadata_rows_finish(MetadataRows *rows) {
    while (rows->count)
        free(rows->values[--rows->count]);
}

zl_status metadata_json(const TilesetInfo *info, TilesetFormat format, Text *json) {
    MetadataRows rows;
    const zl_status status = metadata_rows_init(&rows, info);
    text_add(json, "{");
    for (size_t k = 0; status == ZL_OK && k < rows.count; k++)
        if (format == TILESET_FOLDER ||
            !has_word("bounds center minzoom maxzoom json", rows.names[k]))
            add_text_member(json, rows.names[k], rows.values[k]);
    if (status == ZL_OK) {
        text_add(json, ",");
        text_add(json, rows.values[rows.count - 1] + strlen("{"));
    }
    metadata_rows_finish(&rows);
    return json->failed ? ZL_NO_MEMORY : status;
}
