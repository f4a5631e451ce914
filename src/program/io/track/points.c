#include "io/track/points.h"

#include "io/format.h"
#include "io/track/names.h"
#include "io/track/numeral.h"

#include <cpl_string.h>
#include <ogr_srs_api.h>
#include <string.h>

bool locator_find(const Locator *locator, const char *const *names, size_t count, Axes *axes) {
    if (locator->x) {
        *axes = (Axes){names_find(names, count, locator->x), names_find(names, count, locator->y),
                       names_find_role(&locator->x, 1, ROLE_LONGITUDE) == 0 &&
                           names_find_role(&locator->y, 1, ROLE_LATITUDE) == 0};
        return axes->x >= 0 && axes->y >= 0;
    }
    const Axes plane = {names_find_role(names, count, ROLE_EASTING),
                        names_find_role(names, count, ROLE_NORTHING), false};
    *axes = (Axes){names_find_role(names, count, ROLE_LONGITUDE),
                   names_find_role(names, count, ROLE_LATITUDE), true};
    if (axes->x < 0 || axes->y < 0)
        *axes = plane;
    return axes->x >= 0 && axes->y >= 0 && names_find_role(names, count, ROLE_GEOMETRY) < 0;
}

/* A layer that is being filled. */
typedef struct PointFilling {
    const SourceOptions *options;
    OGRLayerH layer;
    bool degrees;
    size_t rows, off_globe;
} PointFilling;

static zl_status filling_open(Locator *locator, const char *name, Axes axes,
                              PointFilling *filling) {
    if (!locator->dataset)
        locator->dataset =
            GDALCreate(GDALGetDriverByName("Memory"), "", 0, 0, 0, GDT_Unknown, NULL);
    const char *stated = locator->options->source_crs ? locator->options->source_crs : locator->crs;
    if (!stated && axes.degrees)
        stated = "EPSG:4326";
    OGRSpatialReferenceH crs = stated ? crs_parse(stated) : NULL;
    *filling = (PointFilling){.options = locator->options, .degrees = crs && OSRIsGeographic(crs)};
    if (locator->dataset) {
        char utf8[] = "ADVERTIZE_UTF8=YES", *options[] = {utf8, NULL};
        filling->layer = GDALDatasetCreateLayer(locator->dataset, name, crs, wkbPoint, options);
    }
    if (crs)
        OSRRelease(crs);
    return filling->layer ? ZL_OK : ZL_NO_MEMORY;
}

/* Gives the feature its position and adds it. `unit` and `number` name the row in a fault. */
static zl_status filling_add(PointFilling *filling, OGRFeatureH feature, const char *const texts[2],
                             const char *unit, long long number, Error *err) {
    if (filling->options->cancel && *filling->options->cancel)
        return ZL_CANCELLED;
    double at[2];
    for (int axis = 0; axis < 2; axis++)
        if (!coordinate_read(texts[axis], &at[axis]) && !filling->options->skip_failures)
            return FAIL(err, ZL_FAILED,
                        "has '%.40s' for a coordinate in %s %lld; write it as a decimal number, or "
                        "give --skip-failures to take the fix as one without a position",
                        texts[axis], unit, number);
    OGRGeometryH point = NULL;
    if (isfinite(at[0]) && isfinite(at[1])) {
        filling->rows++;
        if (filling->degrees && (fabs(at[0]) > 360 || fabs(at[1]) > 90))
            filling->off_globe++;
        else if ((point = OGR_G_CreateGeometry(wkbPoint)))
            OGR_G_SetPoint_2D(point, 0, at[0], at[1]);
        else
            return ZL_NO_MEMORY;
    }
    OGR_F_SetGeometryDirectly(feature, point);
    return OGR_L_CreateFeature(filling->layer, feature) == OGRERR_NONE ? ZL_OK : ZL_NO_MEMORY;
}

static zl_status filling_check(const PointFilling *filling, Error *err) {
    if (filling->off_globe * 2 <= filling->rows)
        return ZL_OK;
    return FAIL(err, ZL_FAILED,
                "has %zu of %zu positions that are no longitude and latitude in degrees; check "
                "--x and --y, or give --source-crs",
                filling->off_globe, filling->rows);
}

/* How a column goes into the layer. */
typedef struct Typing {
    int field; /* -1 if it is left out */
    bool numbers;
} Typing;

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

static zl_status add_rows(PointFilling *filling, const CsvTable *table, const Typing *typings,
                          Axes axes, Error *err) {
    OGRFeatureH feature = OGR_F_Create(OGR_L_GetLayerDefn(filling->layer));
    zl_status status = feature ? ZL_OK : ZL_NO_MEMORY;
    for (size_t row = 0; status == ZL_OK && row < table->lines.count; row++) {
        for (size_t column = 0; column < table->columns.count; column++) {
            const char *text = table_cell(table, row, column);
            const Typing typing = typings[column];
            Numeral numeral;
            if (typing.field >= 0 && !*text)
                OGR_F_SetFieldNull(feature, typing.field);
            else if (typing.field >= 0)
                OGR_F_SetFieldString(feature, typing.field,
                                     typing.numbers && numeral_read(text, &numeral) ? numeral.plain
                                                                                    : text);
        }
        OGR_F_SetFID(feature, (GIntBig)row + 1);
        const char *texts[] = {table_cell(table, row, axes.x), table_cell(table, row, axes.y)};
        status =
            filling_add(filling, feature, texts, "line", (long long)table->lines.items[row], err);
    }
    OGR_F_Destroy(feature);
    return status;
}

zl_status locator_add_table(Locator *locator, const CsvTable *table, const char *name, Axes axes,
                            bool hide_axes, Error *err) {
    const SourceOptions *options = locator->options;
    /* Text to text, a cell stays as it was typed, unless a query needs its number. */
    const bool as_typed =
        options->format && format_is(options->format, "CSV") && !options->where && !options->sql;
    PointFilling filling;
    TRY(filling_open(locator, name, axes, &filling));
    Typing typings[MAX_COLUMNS];
    for (size_t column = 0; column < table->columns.count; column++) {
        const bool axis = (int)column == axes.x || (int)column == axes.y;
        const OGRFieldType type = column_type(table, column, axis);
        typings[column] = (Typing){-1, type != OFTString};
        if (!axis || !hide_axes)
            TRY(add_field(filling.layer, table_name(table, column), column,
                          as_typed ? OFTString : type, &typings[column].field));
    }
    TRY(add_rows(&filling, table, typings, axes, err));
    return filling_check(&filling, err);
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

zl_status locator_add_layer(Locator *locator, OGRLayerH source, Axes axes, Error *err) {
    PointFilling filling;
    TRY(filling_open(locator, OGR_L_GetName(source), axes, &filling));
    OGRFeatureDefnH definition = OGR_L_GetLayerDefn(source);
    for (int field = 0; field < OGR_FD_GetFieldCount(definition); field++)
        if (OGR_L_CreateField(filling.layer, OGR_FD_GetFieldDefn(definition, field), true))
            return ZL_NO_MEMORY;
    OGRFeatureH copy = OGR_F_Create(OGR_L_GetLayerDefn(filling.layer));
    zl_status status = copy ? ZL_OK : ZL_NO_MEMORY;
    OGR_L_ResetReading(source);
    for (OGRFeatureH row; status == ZL_OK && (row = OGR_L_GetNextFeature(source));) {
        char x[64], y[64];
        const char *texts[] = {axis_text(row, axes.x, x, sizeof x),
                               axis_text(row, axes.y, y, sizeof y)};
        status = OGR_F_SetFrom(copy, row, true) || OGR_F_SetFID(copy, OGR_F_GetFID(row))
                     ? ZL_NO_MEMORY
                     : filling_add(&filling, copy, texts, "feature", OGR_F_GetFID(row), err);
        OGR_F_Destroy(row);
    }
    OGR_F_Destroy(copy);
    return status == ZL_OK ? filling_check(&filling, err) : status;
}
