/* Writes QGIS styles to a GeoPackage's table layer_styles. Each level gets those of its source. */
#include "io/write/writing.h"

#include "io/sql.h"

#define STYLE_TABLE "layer_styles"

static const Field style_fields[] = {
    {"f_table_catalog", .type = OFTString},
    {"f_table_schema", .type = OFTString},
    {"f_table_name", .type = OFTString},
    {"f_geometry_column", .type = OFTString},
    {"styleName", .type = OFTString},
    {"styleQML", .type = OFTString},
    {"styleSLD", .type = OFTString},
    {"useAsDefault", .type = OFTInteger, .subtype = OFSTBoolean},
    {"description", .type = OFTString},
    {"owner", .type = OFTString},
    {"ui", .type = OFTString},
    {"update_time", .type = OFTDateTime, .initial = "CURRENT_TIMESTAMP"}};

typedef struct Style {
    const char *name, *qml, *sld, *description, *form; /* all but the name may be NULL */
    bool is_default;
} Style;

static zl_status make_table(OutputDataset *dataset, Error *err) {
    for (int i = 0; i < GDALDatasetGetLayerCount(dataset->dataset); i++)
        if (strcmp(OGR_L_GetName(GDALDatasetGetLayer(dataset->dataset, i)), STYLE_TABLE) == 0)
            return ZL_OK;
    OGRLayerH table = GDALDatasetCreateLayer(dataset->dataset, STYLE_TABLE, NULL, wkbNone,
                                             (char *[]){"FID=id", NULL});
    for (size_t i = 0; table && i < LENGTH(style_fields); i++) {
        OGRFieldDefnH definition = define_field(dataset, &style_fields[i]);
        OGR_L_CreateField(table, definition, TRUE);
        OGR_Fld_Destroy(definition);
    }
    return table && OGR_L_SyncToDisk(table) == OGRERR_NONE ? ZL_OK : dataset_failed(dataset, err);
}

/* Styles of other names, which a user has saved in the output, stay. */
static zl_status add_style(const OutputLayer *layer, const Style *style, Error *err) {
    OutputDataset *dataset = layer->dataset;
    const char *table = layer->schema.name;
    const char *column = format_option(dataset->output->format, "GEOMETRY_NAME");
    if (!column)
        column = layer->schema.type == wkbNone ? "" : layer->schema.geometry_column;
    TRY(dataset_to_gdal(dataset, err));
    TRY(make_table(dataset, err));
    TRY(sql_ask(dataset->dataset, NULL,
                "DELETE FROM " STYLE_TABLE " WHERE f_table_name = %Q AND styleName = %Q", table,
                style->name));
    if (style->is_default)
        TRY(sql_ask(dataset->dataset, NULL,
                    "UPDATE " STYLE_TABLE " SET useAsDefault = 0 WHERE f_table_name = %Q", table));
    TRY(sql_ask(
        dataset->dataset, NULL,
        "INSERT INTO " STYLE_TABLE " (f_table_catalog, f_table_schema, f_table_name, "
        "f_geometry_column, styleName, styleQML, styleSLD, useAsDefault, description, owner, ui) "
        "VALUES ('', '', %Q, %Q, %Q, %Q, %Q, %d, %Q, '', %Q)",
        table, column, style->name, style->qml, style->sld, style->is_default, style->description,
        style->form));
    return dataset->output->gdal_errors.errors ? dataset_failed(dataset, err) : ZL_OK;
}

static const char *text_of(const Batch *styles, uint32_t row, const char *name) {
    const Value value = batch_value_named(styles, row, name);
    return value.kind == VALUE_TEXT ? value.data : NULL;
}

static zl_status copy_styles(const OutputLayer *layer, const Batch *styles, Error *err) {
    const Output *output = layer->output;
    for (uint32_t row = 0; row < styles->records.count; row++) {
        const char *table = text_of(styles, row, "f_table_name"),
                   *name = text_of(styles, row, "styleName");
        if (!table || strcmp(table, layer->source->name) != 0)
            continue;
        if (!format_is(output->format, "GPKG")) {
            notices_add(output->options.notices, 0,
                        "only a GeoPackage holds styles; those of layer '%s' are left out", table);
            continue;
        }
        const Value is_default = batch_value_named(styles, row, "useAsDefault");
        const Style style = {name ? name : table,
                             text_of(styles, row, "styleQML"),
                             text_of(styles, row, "styleSLD"),
                             text_of(styles, row, "description"),
                             text_of(styles, row, "ui"),
                             is_default.kind == VALUE_INTEGER && is_default.integer};
        TRY(add_style(layer, &style, err));
    }
    return ZL_OK;
}

zl_status write_styles(OutputDataset *dataset, Error *err) {
    const Output *output = dataset->output;
    const Batch *styles = output->options.source ? source_styles(output->options.source) : NULL;
    for (size_t i = 0; i < output->layers.count; i++) {
        const OutputLayer *layer = output->layers.items[i];
        if (layer->dataset != dataset || !layer->source || layer->is_vertex_layer)
            continue;
        if (layer->style && format_is(output->format, "GPKG"))
            TRY(add_style(layer, &(Style){"zoomline", layer->style, .is_default = true}, err));
        else if (styles)
            TRY(copy_styles(layer, styles, err));
    }
    return ZL_OK;
}
