/* Writes a layer through GDAL's driver, with one OGR feature that is reused. */
#include "io/write/writing.h"

#include "io/ogr_memory.h"
#include "io/rank_text.h"
#include "io/sql.h"

#include <cpl_string.h>
#include <errno.h>
#include <ogr_srs_api.h>

typedef struct OgrTable {
    OGRLayerH handle;
    OGRFeatureH feature;
    uint64_t warned; /* features */
    GdalErrors first_warned;
} OgrTable;

static bool add_domain(OutputDataset *dataset, OGRFieldDomainH domain) {
    for (size_t i = 0; i < dataset->domains.count; i++)
        if (dataset->domains.items[i] == domain)
            return true;
    const char *name = OGR_FldDomain_GetName(domain);
    GdalErrors quiet; /* a format without domains raises an error */
    gdal_errors_capture(&quiet, NULL);
    if (dataset->is_copy && format_is(dataset->output->format, "GPKG"))
        sql_ask(dataset->dataset, NULL,
                "DELETE FROM gpkg_data_column_constraints WHERE "
                "constraint_name IN (%Q, '_%q_domain_description')",
                name, name);
    const bool added = GDALDatasetGetFieldDomain(dataset->dataset, name)
                           ? (GDALDatasetUpdateFieldDomain(dataset->dataset, domain, NULL), true)
                           : GDALDatasetAddFieldDomain(dataset->dataset, domain, NULL);
    gdal_errors_release(&quiet);
    if (!added)
        notices_add(dataset->output->options.notices, 0,
                    "%s cannot hold the field domain '%s'; it is left out",
                    dataset->output->format->name, name);
    return added && LIST_PUSH(&dataset->domains, domain);
}

OGRFieldDefnH define_field(OutputDataset *dataset, const Field *field) {
    OGRFieldDefnH definition = OGR_Fld_Create(field->name, field->type);
    OGR_Fld_SetSubType(definition, field->subtype);
    OGR_Fld_SetWidth(definition, field->width);
    OGR_Fld_SetPrecision(definition, field->precision);
    OGR_Fld_SetNullable(definition, !field->required);
    OGR_Fld_SetUnique(definition, field->unique);
    OGR_Fld_SetDefault(definition, field->initial);
    if (field->alias)
        OGR_Fld_SetAlternativeName(definition, field->alias);
    if (field->domain && add_domain(dataset, field->domain))
        OGR_Fld_SetDomainName(definition, OGR_FldDomain_GetName(field->domain));
    return definition;
}

/* Takes the name that the driver gave, if it is another. */
static zl_status adopt_name(char **name, const char *given) {
    char *copy = strdup(given);
    if (!copy)
        return ZL_NO_MEMORY;
    free(*name);
    *name = copy;
    return ZL_OK;
}

/* Such a field is text to the driver, and a number to the database. */
static bool goes_as_digits(const Format *format, const Field *field) {
    return field->type == OFTReal && format->traits->shortens_reals &&
           !strpbrk(field->name, ",=:()") && !format_option(format, "COLUMN_TYPES");
}

/* The type in PostgreSQL, or NULL to leave it to the driver. */
static const char *column_type(const Format *format, const Field *field) {
    if (*field->server_type && format->traits->shortens_reals &&
        !format_option(format, "COLUMN_TYPES"))
        return field->server_type;
    if (!goes_as_digits(format, field))
        return NULL;
    return field->subtype == OFSTFloat32 ? "float4" : "float8";
}

static zl_status add_column_types(const OutputLayer *layer, char ***options) {
    Text types = {0};
    for (size_t i = 0; i < layer->schema.fields.count; i++) {
        const Field *field = &layer->schema.fields.items[i];
        const char *type = column_type(layer->output->format, field);
        if (!type)
            continue;
        text_add(&types, types.count ? "," : "");
        text_add(&types, field->name);
        text_add(&types, "=");
        text_add(&types, type);
    }
    if (types.count && !types.failed)
        *options = CSLSetNameValue(*options, "COLUMN_TYPES", types.items);
    free(types.items);
    return types.failed ? ZL_NO_MEMORY : ZL_OK;
}

static zl_status create_field(OutputLayer *layer, OGRLayerH handle, size_t index, Error *err) {
    Field *field = &layer->schema.fields.items[index];
    OutputColumn *column = &layer->columns[index];
    OGRFeatureDefnH layer_fields = OGR_L_GetLayerDefn(handle);
    const bool fixed = !format_item(layer->output->format, GDAL_DMD_CREATIONFIELDDATATYPES);
    const int count = OGR_FD_GetFieldCount(layer_fields);
    /* Some formats come with fields of their own. */
    column->index =
        fixed || count > (int)index ? OGR_FD_GetFieldIndex(layer_fields, field->name) : -1;
    if (column->index >= 0)
        return ZL_OK;
    OGRFieldDefnH definition = define_field(layer->dataset, field);
    column->as_digits = goes_as_digits(layer->output->format, field);
    if (column->as_digits) {
        OGR_Fld_SetSubType(definition, OFSTNone);
        OGR_Fld_SetType(definition, OFTString);
    }
    OGR_L_CreateField(handle, definition, TRUE);
    OGR_Fld_Destroy(definition);
    if (OGR_FD_GetFieldCount(layer_fields) > count) {
        column->index = count;
        return adopt_name(&field->name,
                          OGR_Fld_GetNameRef(OGR_FD_GetFieldDefn(layer_fields, count)));
    }
    GdalErrors *gdal_errors = &layer->output->gdal_errors;
    if (!fixed && gdal_errors->errors)
        return dataset_failed(layer->dataset, err);
    if (column->from < 0 || layer->is_vertex_layer)
        return FAIL(err, ZL_INVALID, "%s has no room for ranks; write a GeoPackage",
                    layer->output->format->name);
    gdal_errors_clear(gdal_errors);
    return ZL_OK;
}

static char **layer_options(const OutputLayer *layer) {
    const Format *format = layer->output->format;
    const Layer *schema = &layer->schema;
    const bool plain_csv = schema->type == wkbNone && format_is(format, "CSV");
    char **options = merge_options(
        format->layer_options, plain_csv ? (const char *const[]){"STRING_QUOTING=IF_NEEDED", NULL}
                                         : format->traits->layer_options);
    if (format_is(format, "CSV"))
        options = CSLSetNameValue(options, ESCAPE_FORMULAS, NULL);
    /* Without an index, GDAL writes no header for a FlatGeobuf that has no features. */
    if (layer->is_empty && format_is(format, "FlatGeobuf"))
        options = CSLSetNameValue(options, "SPATIAL_INDEX", "YES");
    if (layer->id_field >= 0 && layer->source->text_ids == TEXT_IDS_ALONE &&
        !format_option(format, "ID_FIELD"))
        options = CSLSetNameValue(options, "ID_FIELD", schema->fields.items[layer->id_field].name);
    if (schema->fid_column && !format_option(format, "FID"))
        options = CSLSetNameValue(options, "FID", schema->fid_column);
    if (schema->geometry_column && !format_option(format, "GEOMETRY_NAME"))
        options = CSLSetNameValue(options, "GEOMETRY_NAME", schema->geometry_column);
    return options;
}

zl_status create_ogr_layer(OutputLayer *layer, OGRLayerH *handle, Error *err) {
    OutputDataset *dataset = layer->dataset;
    Layer *schema = &layer->schema;
    GdalErrors *gdal_errors = &layer->output->gdal_errors;
    TRY(dataset_to_gdal(dataset, err));
    TRY(dataset_drop_existing(dataset, schema->name, err));
    /* Without this a GeoPackage would claim that the coordinates are degrees. */
    const bool undefined =
        !schema->crs && schema->type != wkbNone && format_is(layer->output->format, "GPKG");
    const char *crs = undefined ? "LOCAL_CS[\"Undefined Cartesian SRS\"]" : schema->crs;
    OGRSpatialReferenceH reference = crs ? crs_parse(crs) : NULL;
    if (crs && !reference)
        return ZL_NO_MEMORY;
    char **options = layer_options(layer);
    zl_status status = add_column_types(layer, &options);
    if (status == ZL_OK)
        *handle = GDALDatasetCreateLayer(dataset->dataset, schema->name, reference, schema->type,
                                         options);
    CSLDestroy(options);
    if (reference)
        OSRRelease(reference); /* the layer may hold on to it */
    TRY(status);
    if (!*handle || gdal_errors->errors)
        return dataset_failed(dataset, err);
    TRY(adopt_name(&schema->name, OGR_L_GetName(*handle)));
    /* Changed names and types get notices of our own. */
    Notices *notices = gdal_errors->notices;
    gdal_errors->notices = NULL;
    for (size_t i = 0; i < schema->fields.count && status == ZL_OK; i++)
        status = create_field(layer, *handle, i, err);
    gdal_errors->notices = notices;
    return status;
}

/* A MapInfo table must have a field. */
static bool numbers_its_rows(const OutputLayer *layer) {
    return layer->schema.fields.count == 0 && format_is(layer->output->format, "MapInfo File");
}

static zl_status create(OutputLayer *layer, Error *err) {
    OgrTable *table = layer->state = NEW_ZEROED(OgrTable, 1);
    if (!table)
        return ZL_NO_MEMORY;
    TRY(create_ogr_layer(layer, &table->handle, err));
    if (numbers_its_rows(layer)) {
        OGRFieldDefnH number = OGR_Fld_Create("FID", OFTInteger);
        OGR_L_CreateField(table->handle, number, TRUE);
        OGR_Fld_Destroy(number);
    }
    table->feature = OGR_F_Create(OGR_L_GetLayerDefn(table->handle));
    return table->feature ? ZL_OK : ZL_NO_MEMORY;
}

static zl_status set_value(OgrTable *table, const OutputColumn *column, Value value) {
    char digits[NUMBER_TEXT_SIZE];
    if (column->as_digits && value.kind == VALUE_REAL && isfinite(value.real))
        value =
            (Value){.kind = VALUE_TEXT, .data = digits, .size = number_text(value.real, digits)};
    return feature_set_value(table->feature, column->index, value);
}

static zl_status fill_feature(OutputLayer *layer, const Row *row) {
    OgrTable *table = layer->state;
    for (size_t i = 0; i < layer->schema.fields.count; i++)
        if (layer->columns[i].index >= 0)
            TRY(set_value(table, &layer->columns[i], row->values[i]));
    if (numbers_its_rows(layer))
        OGR_F_SetFieldInteger64(table->feature, 0, row->fid);
    /* With --lco FID=FIELD that field supplies the FID. */
    const Format *format = layer->output->format;
    const char *fid_field = format_option(format, "FID");
    const bool keeps = format->traits->keeps_fid &&
                       !(fid_field && layer_find_field(&layer->schema, fid_field) >= 0);
    OGR_F_SetFID(table->feature, keeps ? row->fid : OGRNullFID);
    if (row->geometry->bytes.count == 0)
        return ZL_OK;
    OGRGeometryH geometry = NULL;
    if (OGR_G_CreateFromWkbEx(row->geometry->bytes.items, NULL, &geometry,
                              row->geometry->bytes.count) != OGRERR_NONE)
        return ZL_NO_MEMORY;
    OGR_F_SetGeometryDirectly(table->feature, geometry);
    return ZL_OK;
}

static zl_status put(OutputLayer *layer, const Row *row, Error *err) {
    OgrTable *table = layer->state;
    GdalErrors *gdal_errors = &layer->output->gdal_errors;
    /* A driver may warn about every value, so its warnings are counted, not relayed. */
    Notices *notices = gdal_errors->notices;
    gdal_errors->notices = NULL;
    gdal_errors_clear(gdal_errors);
    zl_status status = fill_feature(layer, row);
    errno = 0;
    const bool written = status == ZL_OK &&
                         OGR_L_CreateFeature(table->handle, table->feature) == OGRERR_NONE &&
                         !gdal_errors->errors;
    const int number = errno;
    OGR_F_SetGeometryDirectly(table->feature, NULL);
    gdal_errors->notices = notices;
    /* The shapefile driver also warns when it cuts only zeros; real losses are counted before. */
    if (gdal_errors->warnings && !strstr(gdal_errors->warning, "with respect to field width") &&
        table->warned++ == 0)
        table->first_warned = *gdal_errors;
    TRY(status);
    /* Not every driver notices that a write has failed. */
    if (is_write_failure(number))
        return cannot_write(layer->dataset->target, number, err);
    if (written)
        return ZL_OK;
    if (gdal_errors->out_of_memory || layer->output->format->database)
        return dataset_failed(layer->dataset, err);
    status = FAIL(err, ZL_INVALID, "does not fit in %s (%s)", layer->output->format->name,
                  gdal_errors_reason(gdal_errors, "the driver refuses it"));
    gdal_errors_clear(gdal_errors);
    return status;
}

static zl_status end(OutputLayer *layer, Error *err) {
    const OgrTable *table = layer->state;
    if (table->warned)
        notices_add(layer->output->options.notices, table->warned, "writing layer '%s': %s",
                    layer->schema.name, table->first_warned.warning);
    return layer->output->gdal_errors.errors ? dataset_failed(layer->dataset, err) : ZL_OK;
}

static void release(OutputLayer *layer) {
    OgrTable *table = layer->state;
    OGR_F_Destroy(table->feature);
    free(table);
}

const RowWriter ogr_writer = {create, put, end, release};
