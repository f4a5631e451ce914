/*
 * Finds the columns with the position, infers the others' types, and builds a layer of points with
 * GDAL's Memory driver.
 */
#include "io/track/points.h"

#include "base/pool.h"
#include "io/format.h"
#include "io/ogr_memory.h"
#include "io/track/names.h"
#include "io/track/numeral.h"

#include <assert.h>
#include <cpl_string.h>
#include <ogr_srs_api.h>
#include <string.h>

bool position_columns_find(const PointTables *tables, const char *const *names, size_t count,
                           PositionColumns *axes) {
    if (tables->x) {
        *axes = (PositionColumns){names_find(names, count, tables->x),
                                  names_find(names, count, tables->y),
                                  names_find_role(&tables->x, 1, ROLE_LONGITUDE) == 0 &&
                                      names_find_role(&tables->y, 1, ROLE_LATITUDE) == 0};
        return axes->x >= 0 && axes->y >= 0;
    }
    const PositionColumns plane = {names_find_role(names, count, ROLE_EASTING),
                                   names_find_role(names, count, ROLE_NORTHING), false};
    *axes = (PositionColumns){names_find_role(names, count, ROLE_LONGITUDE),
                              names_find_role(names, count, ROLE_LATITUDE), true};
    if (axes->x < 0 || axes->y < 0)
        *axes = plane;
    return axes->x >= 0 && axes->y >= 0 && names_find_role(names, count, ROLE_GEOMETRY) < 0;
}

/* A layer that is being filled. */
typedef struct PointLayer {
    const SourceOptions *options;
    OGRLayerH layer;
    bool degrees;
    size_t rows, off_globe;
} PointLayer;

static zl_status point_layer_open(PointTables *tables, const char *name, PositionColumns axes,
                                  PointLayer *points) {
    if (!tables->dataset)
        tables->dataset = memory_dataset();
    const char *stated = tables->options->source_crs ? tables->options->source_crs : tables->crs;
    if (!stated && axes.degrees)
        stated = "EPSG:4326";
    OGRSpatialReferenceH crs = stated ? crs_parse(stated) : NULL;
    *points = (PointLayer){.options = tables->options, .degrees = crs && OSRIsGeographic(crs)};
    if (tables->dataset) {
        char utf8[] = "ADVERTIZE_UTF8=YES", *options[] = {utf8, NULL};
        points->layer = GDALDatasetCreateLayer(tables->dataset, name, crs, wkbPoint, options);
    }
    if (crs)
        OSRRelease(crs);
    return points->layer ? ZL_OK : ZL_NO_MEMORY;
}

/* Gives the feature its position and adds it. `unit` and `number` name the row in an error. */
static zl_status point_layer_add(PointLayer *points, OGRFeatureH feature,
                                 const char *const texts[2], const char *unit, long long number,
                                 Error *err) {
    if (is_cancelled(points->options->cancel))
        return ZL_CANCELLED;
    double at[2];
    for (int axis = 0; axis < 2; axis++)
        if (!coordinate_read(texts[axis], &at[axis]) && !points->options->skip_failures)
            return FAIL(err, ZL_FAILED,
                        "has '%.40s' for a coordinate in %s %lld; write it as a decimal number, or "
                        "give --skip-failures to take the fix as one without a position",
                        texts[axis], unit, number);
    OGRGeometryH point = NULL;
    if (isfinite(at[0]) && isfinite(at[1])) {
        points->rows++;
        if (points->degrees && (fabs(at[0]) > 360 || fabs(at[1]) > 90))
            points->off_globe++;
        else if ((point = OGR_G_CreateGeometry(wkbPoint)))
            OGR_G_SetPoint_2D(point, 0, at[0], at[1]);
        else
            return ZL_NO_MEMORY;
    }
    OGR_F_SetGeometryDirectly(feature, point);
    return OGR_L_CreateFeature(points->layer, feature) == OGRERR_NONE ? ZL_OK : ZL_NO_MEMORY;
}

/* Fails if most positions are out of range for degrees, which points to a wrong column or CRS. */
static zl_status point_layer_check(const PointLayer *points, Error *err) {
    if (points->off_globe * 2 <= points->rows)
        return ZL_OK;
    return FAIL(err, ZL_FAILED,
                "has %zu of %zu positions that are no longitude and latitude in degrees; check "
                "--x and --y, or give --source-crs",
                points->off_globe, points->rows);
}

/* How a column goes into the layer. */
typedef struct ColumnMapping {
    int field; /* -1 if it is left out */
    bool numbers;
} ColumnMapping;

static OGRFieldType column_type(const CsvTable *table, size_t column, bool axis) {
    bool any = false, whole = !axis, points = false, commas = false;
    for (size_t row = 0; row < table->lines.count; row++) {
        const char *text = table_cell(table, row, column);
        Numeral numeral;
        if (!*text)
            continue;
        if (!numeral_read(text, &numeral) || (numeral.code && !axis))
            return OFTString;
        any = true;
        whole &= numeral.whole;
        points |= numeral.mark == '.';
        commas |= numeral.mark == ',';
    }
    if (!any || (commas && !axis && (points || table->comma_is_text)))
        return OFTString;
    return whole ? OFTInteger64 : OFTReal;
}

static zl_status add_field(OGRLayerH layer, const char *wanted, size_t column, OGRFieldType type,
                           int *index) {
    OGRFeatureDefnH definition = OGR_L_GetLayerDefn(layer);
    char name[256];
    const char *unique = wanted;
    for (size_t number = *wanted ? 2 : column + 1;
         !*unique || OGR_FD_GetFieldIndex(definition, unique) >= 0; unique = name)
        snprintf(name, sizeof name, "%.200s_%zu", *wanted ? wanted : "field", number++);
    *index = OGR_FD_GetFieldCount(definition);
    OGRFieldDefnH field = OGR_Fld_Create(unique, type);
    const bool added = field && OGR_L_CreateField(layer, field, true) == OGRERR_NONE;
    OGR_Fld_Destroy(field);
    return added ? ZL_OK : ZL_NO_MEMORY;
}

static zl_status add_rows(PointLayer *points, const CsvTable *table, const ColumnMapping *mappings,
                          PositionColumns axes, Error *err) {
    OGRFeatureH feature = OGR_F_Create(OGR_L_GetLayerDefn(points->layer));
    zl_status status = feature ? ZL_OK : ZL_NO_MEMORY;
    for (size_t row = 0; status == ZL_OK && row < table->lines.count; row++) {
        for (size_t column = 0; column < table->columns.count; column++) {
            const char *text = table_cell(table, row, column);
            const ColumnMapping mapping = mappings[column];
            Numeral numeral;
            if (mapping.field >= 0 && !*text)
                OGR_F_SetFieldNull(feature, mapping.field);
            else if (mapping.field >= 0)
                OGR_F_SetFieldString(feature, mapping.field,
                                     mapping.numbers && numeral_read(text, &numeral) ? numeral.plain
                                                                                     : text);
        }
        OGR_F_SetFID(feature, (GIntBig)row + 1);
        const char *texts[] = {table_cell(table, row, axes.x), table_cell(table, row, axes.y)};
        status = point_layer_add(points, feature, texts, "line", (long long)table->lines.items[row],
                                 err);
    }
    OGR_F_Destroy(feature);
    return status;
}

zl_status point_tables_add_table(PointTables *tables, const CsvTable *table, const char *name,
                                 PositionColumns axes, bool hide_axes, Error *err) {
    const SourceOptions *options = tables->options;
    /* From text to CSV, a cell stays as it was typed, unless a query needs its number. */
    const bool as_typed =
        options->format && format_is(options->format, "CSV") && !options->where && !options->sql;
    PointLayer points;
    TRY(point_layer_open(tables, name, axes, &points));
    assert(table->columns.count <= MAX_COLUMNS);
    ColumnMapping mappings[MAX_COLUMNS];
    for (size_t column = 0; column < table->columns.count; column++) {
        const bool axis = (int)column == axes.x || (int)column == axes.y;
        const OGRFieldType type = column_type(table, column, axis);
        mappings[column] = (ColumnMapping){-1, type != OFTString};
        if (!axis || !hide_axes)
            TRY(add_field(points.layer, table_name(table, column), column,
                          as_typed ? OFTString : type, &mappings[column].field));
    }
    TRY(add_rows(&points, table, mappings, axes, err));
    return point_layer_check(&points, err);
}

/* OGR's own text for a real number has too few digits. */
static const char *axis_text(OGRFeatureH feature, int field, char *buffer, size_t size) {
    if (OGR_F_IsFieldSetAndNotNull(feature, field) &&
        OGR_Fld_GetType(OGR_F_GetFieldDefnRef(feature, field)) == OFTReal)
        CPLsnprintf(buffer, size, "%.17g", OGR_F_GetFieldAsDouble(feature, field));
    else
        snprintf(buffer, size, "%s", OGR_F_GetFieldAsString(feature, field));
    return buffer;
}

zl_status point_tables_add_layer(PointTables *tables, OGRLayerH source, PositionColumns axes,
                                 Error *err) {
    PointLayer points;
    TRY(point_layer_open(tables, OGR_L_GetName(source), axes, &points));
    OGRFeatureDefnH definition = OGR_L_GetLayerDefn(source);
    for (int field = 0; field < OGR_FD_GetFieldCount(definition); field++)
        if (OGR_L_CreateField(points.layer, OGR_FD_GetFieldDefn(definition, field), true))
            return ZL_NO_MEMORY;
    OGRFeatureH copy = OGR_F_Create(OGR_L_GetLayerDefn(points.layer));
    zl_status status = copy ? ZL_OK : ZL_NO_MEMORY;
    OGR_L_ResetReading(source);
    for (OGRFeatureH row; status == ZL_OK && (row = OGR_L_GetNextFeature(source));) {
        char x[64], y[64];
        const char *texts[] = {axis_text(row, axes.x, x, sizeof x),
                               axis_text(row, axes.y, y, sizeof y)};
        status = OGR_F_SetFrom(copy, row, true) || OGR_F_SetFID(copy, OGR_F_GetFID(row))
                     ? ZL_NO_MEMORY
                     : point_layer_add(&points, copy, texts, "feature", OGR_F_GetFID(row), err);
        OGR_F_Destroy(row);
    }
    OGR_F_Destroy(copy);
    return status == ZL_OK ? point_layer_check(&points, err) : status;
}
