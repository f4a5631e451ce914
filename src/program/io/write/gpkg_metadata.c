/*
 * Writes the metadata items of a GeoPackage's new layers through SQLite, as the XML documents that
 * GDAL reads. GDAL itself would search the whole schema several times for each layer.
 */
#include "io/write/writing.h"

#include "io/sql.h"

#include <cpl_minixml.h>
#include <cpl_string.h>

#define NOW "strftime('%%Y-%%m-%%dT%%H:%%M:%%fZ','now')"
#define EXTENSION                                                                                  \
    "NULL, 'gpkg_metadata', 'http://www.geopackage.org/spec120/#extension_metadata', 'read-write'"

/* The tables of the metadata extension (OGC 12-128, F.8). */
static int create_tables(sqlite3 *database) {
    if (sql_has_table(database, "gpkg_metadata") &&
        sql_has_table(database, "gpkg_metadata_reference"))
        return SQLITE_OK;
    return sql_run(
        database,
        "CREATE TABLE IF NOT EXISTS gpkg_metadata (id INTEGER CONSTRAINT m_pk PRIMARY KEY ASC NOT "
        "NULL,md_scope TEXT NOT NULL DEFAULT 'dataset',md_standard_uri TEXT NOT NULL,mime_type "
        "TEXT NOT NULL DEFAULT 'text/xml',metadata TEXT NOT NULL DEFAULT '');"
        "CREATE TABLE IF NOT EXISTS gpkg_metadata_reference (reference_scope TEXT NOT NULL,"
        "table_name TEXT,column_name TEXT,row_id_value INTEGER,timestamp DATETIME NOT NULL DEFAULT "
        "(" NOW "),md_file_id INTEGER NOT NULL,md_parent_id INTEGER,CONSTRAINT crmr_mfi_fk FOREIGN "
        "KEY (md_file_id) REFERENCES gpkg_metadata(id),CONSTRAINT crmr_mpi_fk FOREIGN KEY "
        "(md_parent_id) REFERENCES gpkg_metadata(id));"
        "CREATE TABLE IF NOT EXISTS gpkg_extensions (table_name TEXT,column_name TEXT,"
        "extension_name TEXT NOT NULL,definition TEXT NOT NULL,scope TEXT NOT NULL,CONSTRAINT "
        "ge_tce UNIQUE (table_name, column_name, extension_name));"
        "DELETE FROM gpkg_extensions WHERE extension_name = 'gpkg_metadata';"
        "INSERT INTO gpkg_extensions (table_name, column_name, extension_name, definition, scope) "
        "VALUES ('gpkg_metadata', " EXTENSION "), ('gpkg_metadata_reference', " EXTENSION ")");
}

static void add_item(CPLXMLNode *list, const char *key, const char *value) {
    CPLXMLNode *item = CPLCreateXMLNode(list, CXT_Element, "MDI");
    CPLAddXMLAttributeAndValue(item, "key", key);
    CPLCreateXMLNode(item, CXT_Text, value);
}

/* The source's items and those of the run. For CPLFree(); NULL when memory is short. */
static char *document_of(const OutputLayer *layer) {
    CPLXMLNode *root = CPLCreateXMLNode(NULL, CXT_Element, "GDALMultiDomainMetadata");
    CPLXMLNode *list = CPLCreateXMLNode(root, CXT_Element, "Metadata");
    for (char **item = layer->source->metadata; item && *item; item++) {
        char *key = NULL;
        const char *value = CPLParseNameValue(*item, &key);
        /* The description has a column of its own, and GDAL works out the size of FIDs. */
        if (key && is_plain_metadata_item(key) && !EQUAL(key, "DESCRIPTION") &&
            !EQUAL(key, OLMD_FID64))
            add_item(list, key, value);
        CPLFree(key);
    }
    for (MetadataKey key = 0; key < META_KEYS; key++)
        if (layer->schema.run_metadata.values[key])
            add_item(list, metadata_key_name(key), layer->schema.run_metadata.values[key]);
    char *document = CPLSerializeXMLTree(root);
    CPLDestroyXMLNode(root);
    return document;
}

static int add_document(sqlite3 *database, const OutputLayer *layer) {
    char *document = document_of(layer);
    if (!document)
        return SQLITE_NOMEM;
    /* GDAL's setting for files that are the same from run to run. */
    const char *fixed_date = CPLGetConfigOption("OGR_CURRENT_DATE", NULL);
    const int code = sql_run(
        database,
        "INSERT INTO gpkg_metadata (md_scope, md_standard_uri, mime_type, metadata) VALUES "
        "('dataset', " GDAL_STANDARD ", 'text/xml', %Q);"
        "INSERT INTO gpkg_metadata_reference (reference_scope, table_name, timestamp, md_file_id) "
        "VALUES ('table', %Q, coalesce(%Q, " NOW "), last_insert_rowid())",
        document, layer->schema.name, fixed_date);
    CPLFree(document);
    return code;
}

/* One that was given with --lco stays. */
static int copy_description(sqlite3 *database, const OutputLayer *layer) {
    const char *description = CSLFetchNameValue(layer->source->metadata, "DESCRIPTION");
    const char *given = format_option(layer->output->format, "DESCRIPTION");
    if (!description || (given && *given))
        return SQLITE_OK;
    return sql_run(database, "UPDATE gpkg_contents SET description = %Q WHERE table_name = %Q",
                   description, layer->schema.name);
}

zl_status gpkg_write_metadata(OutputDataset *dataset, Error *err) {
    const Output *output = dataset->output;
    TRY(dataset_to_sqlite(dataset, err));
    int code = create_tables(dataset->database);
    for (size_t i = 0; i < output->layers.count && code == SQLITE_OK; i++) {
        code = add_document(dataset->database, output->layers.items[i]);
        if (code == SQLITE_OK)
            code = copy_description(dataset->database, output->layers.items[i]);
    }
    return dataset_sql_status(dataset, code, err);
}
