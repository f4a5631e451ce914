/* Warns once, with a count of features, of each thing that the output format could not hold. */
#include "io/write/writing.h"

#include <ogr_srs_api.h>

/* Readers take what has no CRS for WGS 84 in some formats, and for unknown in others. */
static void warn_of_lost_crs(const OutputLayer *layer) {
    const Format *format = layer->output->format;
    Notices *notices = layer->output->options.notices;
    const char *crs = layer->schema.crs, *name = layer->source->name;
    if (layer->schema.type == wkbNone || layer->is_vertex_layer)
        return;
    if (format->traits->lacks_geometry)
        notices_add(notices, 0, "%s holds no geometry; layer '%s' keeps only its fields",
                    format->name, name);
    if (!crs && format->traits->lon_lat_only)
        notices_add(notices, 0, "layer '%s' has no CRS, but %s is always read as WGS 84", name,
                    format->name);
    const bool lacks = format->traits->lacks_crs && !format_option(format, "CREATE_CSVT");
    const bool needs_code =
        format_is(format, "GML") || (format_is(format, "GeoJSON") && layer->writer == &ogr_writer);
    OGRSpatialReferenceH reference = crs && (lacks || needs_code) ? crs_parse(crs) : NULL;
    if (!reference)
        return;
    if (lacks || !OSRGetAuthorityCode(reference, NULL))
        notices_add(notices, 0, "%s cannot hold the CRS of layer '%s', %s; it is left out",
                    format->name, name, OSRGetName(reference));
    OSRDestroySpatialReference(reference);
}

/* Warns of rounding that io/reproject.c cannot predict. */
static void warn_of_rounding(const OutputLayer *layer) {
    const Format *format = layer->output->format;
    if (!format->traits->driver && !format_is_read_back(format))
        notices_add(layer->output->options.notices, 0,
                    "%s may round coordinates or leave values out unnoticed; measure the output "
                    "with 'zoomline check'",
                    format->name);
    if (ends_with(layer->dataset->target, ".tab") && layer->schema.type != wkbNone)
        notices_add(layer->output->options.notices, 0,
                    "a .tab file rounds coordinates to a grid, so lines that nearly touch may "
                    "cross; a .mif file keeps them");
}

static void warn_of_field_changes(const OutputLayer *layer, const OutputColumn *column,
                                  const Field *field) {
    Notices *notices = layer->output->options.notices;
    const char *format = layer->output->format->name, *name = layer->source->name;
    const Field *source = column->source;
    if (column->index < 0) {
        notices_add(notices, 0, "%s has no room for field '%s' of layer '%s'; it is left out",
                    format, source->name, name);
        return;
    }
    if (strcmp(source->name, field->name) != 0)
        notices_add(notices, 0,
                    "%s cannot hold the name of field '%s' of layer '%s'; it is written as '%s'",
                    format, source->name, name, field->name);
    if (column->converted && column->from >= 0)
        notices_add(notices, column->converted,
                    "%s has no type %s; field '%s' of layer '%s' is written as text", format,
                    OGR_GetFieldTypeName(source->type), source->name, name);
    if (column->formulas)
        notices_add(notices, column->formulas,
                    "field '%s' of layer '%s' has text that a spreadsheet would run as a formula; "
                    "--lco " ESCAPE_FORMULAS "=YES puts an apostrophe before it",
                    source->name, name);
    if (column->cut)
        notices_add(notices, column->cut,
                    "%s holds at most %zu bytes of text; field '%s' of layer '%s' is cut", format,
                    layer->output->format->traits->max_text, source->name, name);
}

void warn_of_losses(const OutputLayer *layer) {
    static const char *const texts[LOSS_KINDS][2] = {
        [LOST_Z] = {"cannot hold Z values", "they are left out of"},
        [LOST_M] = {"cannot hold M values", "they are left out of"},
        [LOST_FEATURE] = {"cannot hold features with a null or empty geometry",
                          "they are left out of"},
        [LOST_EMPTY] = {"cannot hold empty geometries", "they become null in"},
        [LOST_FID] = {"does not keep FIDs", "features are numbered anew in"},
        [CHANGED_FID] = {"cannot hold FIDs that repeat or are out of its range",
                         "they are changed in"},
        [LOST_ORDER] = {"sorts features by FID", "they change their order in"},
        [LOST_CHARACTER] = {"cannot hold control characters", "they are left out of"},
        [LOST_NUMBER] = {"cannot hold some numbers", "they are rounded or null in"},
        [LOST_ZONE] = {"cannot hold time zones", "they are left out of"},
        [LOST_FRACTION] = {"cannot hold fractions of a second", "times are rounded in"},
        [LOST_NULL] = {"cannot hold null numbers", "they become 0 in"},
        [UNCUT_LIST] = {"has lists such as coordTimes that do not match the vertices",
                        "they are copied whole to"},
        [SPLIT_FEATURE] = {"cannot hold some geometries of several parts",
                           "each part becomes a feature of"},
    };
    const Output *output = layer->output;
    /* Every level has the same features, which are counted once. */
    for (size_t i = 0; i < output->layers.count; i++)
        if (output->layers.items[i] != layer && output->layers.items[i]->source == layer->source &&
            output->layers.items[i]->ended)
            return;
    for (Loss loss = 0; loss < LOSS_KINDS; loss++)
        if (layer->losses[loss])
            notices_add(output->options.notices,
                        loss == LOST_FID ? layer->count : layer->losses[loss],
                        "%s %s; %s layer '%s'", output->format->name, texts[loss][0],
                        texts[loss][1], layer->source->name);
    for (size_t i = 0; i < layer->schema.fields.count; i++)
        warn_of_field_changes(layer, &layer->columns[i], &layer->schema.fields.items[i]);
    warn_of_lost_crs(layer);
    warn_of_rounding(layer);
}
