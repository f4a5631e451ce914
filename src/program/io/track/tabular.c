/*
 * Finds the delimiter and the header row of a table, by looking for the names of a position's
 * columns, and turns the table into points.
 */
#include "io/track/tabular.h"

#include "io/gdal.h"

#include <cpl_string.h>
#include <string.h>

/* The most rows of titles and remarks above the header. */
enum { HEADER_ROWS = 100 };

static bool find_header(const PointTables *tables, const CsvTable *table, size_t *header) {
    const char *names[MAX_COLUMNS];
    for (*header = 0; *header < table->lines.count && *header < HEADER_ROWS; ++*header) {
        for (size_t column = 0; column < table->columns.count; column++)
            names[column] = table_cell(table, *header, column);
        if (position_columns_find(tables, names, table->columns.count, &(PositionColumns){0}))
            return true;
    }
    return false;
}

/* A row with more cells than the header has a delimiter too many, so its cells have shifted. */
static zl_status check_widths(const CsvTable *table, Error *err) {
    const size_t last = table->columns.count - 1;
    if (*table_name(table, last))
        return ZL_OK;
    size_t row = 0;
    while (!*table_cell(table, row, last))
        row++;
    return FAIL(err, ZL_FAILED,
                "has more cells on line %zu than its header has names; name every column, and put "
                "cells that hold the delimiter in quotes",
                table->lines.items[row]);
}

static zl_status add_table(PointTables *tables, CsvTable *table, const char *name, bool delimited,
                           Error *err) {
    size_t header;
    if (!find_header(tables, table, &header))
        return ZL_OK;
    table_take_header(table, header);
    if (delimited)
        TRY(check_widths(table, err));
    const char *names[MAX_COLUMNS];
    for (size_t column = 0; column < table->columns.count; column++)
        names[column] = table_name(table, column);
    PositionColumns axes;
    position_columns_find(tables, names, table->columns.count, &axes);
    return point_tables_add_table(tables, table, name, axes, false, err);
}

/* Finds the delimiter with which a header names a position; 0 if there is none. */
static zl_status find_delimiter(const PointTables *tables, const Text *start, char *delimiter) {
    for (const char *next = ",;\t|"; (*delimiter = *next); next++) {
        CsvTable table = {0};
        size_t header;
        const zl_status status = table_split(&table, start, *next, HEADER_ROWS, NULL);
        const bool found = find_header(tables, &table, &header);
        table_finish(&table);
        if (status == ZL_NO_MEMORY)
            return status;
        if (found)
            break;
    }
    return ZL_OK;
}

zl_status tabular_read_text(PointTables *tables, const char *path, const char *name,
                            const Text *start, Error *err) {
    char delimiter;
    TRY(find_delimiter(tables, start, &delimiter));
    if (!delimiter)
        return ZL_OK;
    const SourceOptions *options = tables->options;
    Text text = {0}, crs = {0};
    CsvTable table = {0};
    zl_status status = text_load(path, WHOLE_FILE, options->encoding, options->notices, &text, err);
    if (status == ZL_OK)
        status = table_split(&table, &text, delimiter, SIZE_MAX, err);
    free(text.items);
    if (text_load(CPLResetExtension(path, "prj"), WHOLE_FILE, NULL, NULL, &crs, NULL) == ZL_OK &&
        strchr(crs.items, '['))
        tables->crs = crs.items;
    if (status == ZL_OK)
        status = add_table(tables, &table, name, true, err);
    tables->crs = NULL;
    free(crs.items);
    table_finish(&table);
    return status;
}

static zl_status copy_cells(OGRFeatureH feature, CsvTable *table) {
    if (!LIST_PUSH(&table->lines, (size_t)OGR_F_GetFID(feature)))
        return ZL_NO_MEMORY;
    for (int field = 0; field < OGR_F_GetFieldCount(feature); field++) {
        const char *text = OGR_F_GetFieldAsString(feature, field);
        TextCell cell;
        TRY(table_store(table, text, strlen(text), &cell));
        TRY(table_set(table, table->lines.count - 1, (size_t)field, cell));
    }
    return ZL_OK;
}

/* Adds a worksheet whose header GDAL did not find, most often since a title stands above it. */
static zl_status add_sheet(PointTables *tables, OGRLayerH worksheet, Error *err) {
    CsvTable table = {0};
    zl_status status = ZL_OK;
    for (OGRFeatureH row; status == ZL_OK && (row = OGR_L_GetNextFeature(worksheet));) {
        status = copy_cells(row, &table);
        OGR_F_Destroy(row);
    }
    if (status == ZL_OK)
        status = add_table(tables, &table, OGR_L_GetName(worksheet), false, err);
    table_finish(&table);
    return status;
}

static zl_status add_layer(PointTables *tables, OGRLayerH layer, bool is_sheet, Error *err) {
    OGRFeatureDefnH definition = OGR_L_GetLayerDefn(layer);
    const int count = OGR_FD_GetFieldCount(definition);
    if (OGR_L_GetGeomType(layer) != wkbNone || count > MAX_COLUMNS)
        return ZL_OK;
    const char *names[MAX_COLUMNS];
    for (int field = 0; field < count; field++)
        names[field] = OGR_Fld_GetNameRef(OGR_FD_GetFieldDefn(definition, field));
    PositionColumns axes;
    if (position_columns_find(tables, names, (size_t)count, &axes))
        return point_tables_add_layer(tables, layer, axes, err);
    return is_sheet ? add_sheet(tables, layer, err) : ZL_OK;
}

zl_status tabular_read_dataset(PointTables *tables, const char *path, Error *err) {
    const SourceOptions *options = tables->options;
    char **wanted = (char **)options->layers;
    GdalErrors gdal_errors;
    gdal_errors_capture(&gdal_errors, options->notices);
    zl_status status = ZL_OK;
    GDALDatasetH dataset = GDALOpenEx(path, GDAL_OF_VECTOR, NULL, options->open_options, NULL);
    if (dataset) {
        const char *driver = GDALGetDriverShortName(GDALGetDatasetDriver(dataset));
        const bool sheets = EQUAL(driver, "XLSX") || EQUAL(driver, "ODS") || EQUAL(driver, "XLS");
        const int count = GDALDatasetGetLayerCount(dataset);
        for (int index = 0; status == ZL_OK && index < count; index++) {
            OGRLayerH layer = GDALDatasetGetLayer(dataset, index);
            const int before = tables->dataset ? GDALDatasetGetLayerCount(tables->dataset) : 0;
            if (!layer || (wanted && CSLFindString(wanted, OGR_L_GetName(layer)) < 0))
                continue;
            status = add_layer(tables, layer, sheets, err);
            if (!tables->dataset || GDALDatasetGetLayerCount(tables->dataset) == before)
                notices_add(options->notices, 0, "layer %s is no table of fixes and is left out",
                            OGR_L_GetName(layer));
        }
        if (status == ZL_OK && gdal_errors.errors)
            status = FAIL(err, gdal_errors_status(&gdal_errors), "cannot be read: %s",
                          gdal_errors.first);
        GDALClose(dataset);
    }
    gdal_errors_release(&gdal_errors);
    return status;
}
