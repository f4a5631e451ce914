/*
 * Carries what a GeoPackage says about itself to a GeoPackage: its metadata, in GDAL's form or any
 * other, and the titles of its layers. Relationships between tables get a warning in any format.
 */
#include "io/write/writing.h"

#include "io/sql.h"

#include <cpl_string.h>

/* The source's dataset, if it and the output are GeoPackages; else NULL. */
static GDALDatasetH source_geopackage(const Output *output) {
    const Source *source = output->options.source;
    return source && strcmp(source_driver(source), "GPKG") == 0 && format_is(output->format, "GPKG")
               ? source_dataset(source)
               : NULL;
}

/* Identifiers, and the documents that GDAL shows as numbered items, are copied later. */
bool is_plain_metadata_item(const char *key) {
    return !starts_with(key, "GPKG_METADATA_ITEM_") && !EQUAL(key, "IDENTIFIER");
}

/* GDAL merges the items with those that the output has. */
zl_status copy_dataset_metadata(OutputDataset *dataset, Error *err) {
    GDALDatasetH source = source_geopackage(dataset->output);
    zl_status status = ZL_OK;
    for (char **item = source ? GDALGetMetadata(source, NULL) : NULL;
         status == ZL_OK && item && *item; item++) {
        char *key = NULL;
        const char *value = CPLParseNameValue(*item, &key);
        if (key && is_plain_metadata_item(key)) {
            status = dataset_to_gdal(dataset, err);
            if (status == ZL_OK)
                GDALSetMetadataItem(dataset->dataset, key, value, NULL);
        }
        CPLFree(key);
    }
    return status;
}

/* The row has the scope, standard, media type and text of a document, and what it refers to. */
static int add_document(sqlite3 *database, OGRFeatureH row, const char *table) {
    const char *text = OGR_F_GetFieldAsString(row, 3);
    const int code = sql_run(
        database,
        "INSERT INTO gpkg_metadata (md_scope, md_standard_uri, mime_type, metadata) SELECT %Q, %Q, "
        "%Q, %Q WHERE NOT EXISTS (SELECT 1 FROM gpkg_metadata JOIN gpkg_metadata_reference ON id = "
        "md_file_id WHERE metadata = %Q AND table_name IS %Q)",
        OGR_F_GetFieldAsString(row, 0), OGR_F_GetFieldAsString(row, 1),
        OGR_F_GetFieldAsString(row, 2), text, text, table);
    if (code != SQLITE_OK || sqlite3_changes(database) == 0)
        return code;
    return sql_run(database,
                   "INSERT INTO gpkg_metadata_reference (reference_scope, table_name, md_file_id) "
                   "VALUES (%Q, %Q, last_insert_rowid())",
                   table ? "table" : "geopackage", table);
}

static int add_to_levels(OutputDataset *dataset, OGRFeatureH row) {
    const Output *output = dataset->output;
    const char *table = OGR_F_GetFieldAsString(row, 4);
    int code = *table ? SQLITE_OK : add_document(dataset->database, row, NULL);
    for (size_t i = 0; i < output->layers.count && code == SQLITE_OK; i++) {
        const OutputLayer *layer = output->layers.items[i];
        if (!layer->is_vertex_layer && strcmp(layer->source->name, table) == 0)
            code = add_document(dataset->database, row, layer->schema.name);
    }
    return code;
}

/* Copies metadata that is not GDAL's, such as ISO 19115 or that of QGIS. */
static zl_status copy_documents(OutputDataset *dataset, GDALDatasetH source, Error *err) {
    GdalErrors quiet; /* the source may have no such tables */
    gdal_errors_capture(&quiet, NULL);
    OGRLayerH rows = GDALDatasetExecuteSQL(
        source,
        "SELECT md_scope, md_standard_uri, mime_type, metadata, table_name FROM gpkg_metadata JOIN "
        "gpkg_metadata_reference ON id = md_file_id WHERE md_standard_uri <> " GDAL_STANDARD
        " AND reference_scope IN ('geopackage', 'table')",
        NULL, NULL);
    gdal_errors_release(&quiet);
    if (!rows)
        return ZL_OK;
    zl_status status = ZL_OK;
    for (OGRFeatureH row; status == ZL_OK && (row = OGR_L_GetNextFeature(rows));) {
        status = dataset_to_sqlite(dataset, err);
        if (status == ZL_OK)
            status = dataset_sql_status(dataset, add_to_levels(dataset, row), err);
        OGR_F_Destroy(row);
    }
    GDALDatasetReleaseResultSet(source, rows);
    return status;
}

/* An identifier must be unique, so each level adds its suffix. */
static zl_status copy_identifier(const OutputLayer *layer, Error *err) {
    const char *name = layer->source->name;
    const char *identifier = CSLFetchNameValue(layer->source->metadata, "IDENTIFIER");
    if (!identifier || strcmp(identifier, name) == 0 ||
        format_option(layer->output->format, "IDENTIFIER"))
        return ZL_OK;
    const char *table = layer->schema.name;
    const char *suffix = starts_with(table, name) ? table + strlen(name) : "";
    TRY(dataset_to_sqlite(layer->dataset, err));
    return dataset_sql_status(
        layer->dataset,
        sql_run(layer->dataset->database,
                "UPDATE OR IGNORE gpkg_contents SET identifier = %Q || %Q WHERE table_name = %Q",
                identifier, suffix, table),
        err);
}

zl_status copy_descriptions(OutputDataset *dataset, Error *err) {
    const Output *output = dataset->output;
    GDALDatasetH source = source_geopackage(output);
    if (!source)
        return ZL_OK;
    for (size_t i = 0; i < output->layers.count; i++)
        TRY(copy_identifier(output->layers.items[i], err));
    return copy_documents(dataset, source, err);
}

static bool is_written(const Output *output, const char *table) {
    for (size_t i = 0; i < output->layers.count; i++) {
        const Layer *source = output->layers.items[i]->source;
        if (source && strcmp(source->name, table) == 0)
            return true;
    }
    return false;
}

void warn_of_relationships(const Output *output) {
    GDALDatasetH source = output->options.source ? source_dataset(output->options.source) : NULL;
    if (!source)
        return;
    GdalErrors quiet; /* what cannot be listed has no bearing on the features */
    gdal_errors_capture(&quiet, NULL);
    char **names = GDALDatasetGetRelationshipNames(source, NULL);
    for (char **name = names; name && *name; name++) {
        GDALRelationshipH relationship = GDALDatasetGetRelationship(source, *name);
        if (!relationship)
            continue;
        const char *left = GDALRelationshipGetLeftTableName(relationship);
        const char *right = GDALRelationshipGetRightTableName(relationship);
        if (is_written(output, left) || is_written(output, right))
            notices_add(output->options.notices, 0,
                        "the relationship between '%s' and '%s' is left out", left, right);
    }
    CSLDestroy(names);
    gdal_errors_release(&quiet);
}
