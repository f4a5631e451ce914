/* Builds a Layer (name, type, CRS, fields and metadata) from one of GDAL's layers. */
#include "io/read/reading.h"

#include "io/format.h"
#include "io/kml_markup.h"
#include "io/rank_format.h"
#include "io/reproject.h"

#include <cpl_string.h>
#include <ogr_srs_api.h>
#include <strings.h>

char **selected_names(const SourceOptions *options) {
    const int flags = CSLT_HONOURSTRINGS | CSLT_STRIPLEADSPACES | CSLT_STRIPENDSPACES;
    return options->select ? CSLTokenizeString2(options->select, ",", flags) : NULL;
}

/* Lasts until the recoder is used again; NULL when memory is short. */
static const char *name_in_utf8(Source *source, const char *name) {
    size_t size = strlen(name);
    return recode(&source->recoder, &name, &size) == ZL_OK ? name : NULL;
}

static zl_status add_field(Source *source, SourceTable *table, int column) {
    OGRFieldDefnH definition = OGR_FD_GetFieldDefn(OGR_L_GetLayerDefn(table->handle), column);
    const char *domain = OGR_Fld_GetDomainName(definition);
    const Field field = {
        .name = (char *)name_in_utf8(source, OGR_Fld_GetNameRef(definition)),
        .type = OGR_Fld_GetType(definition),
        .subtype = OGR_Fld_GetSubType(definition),
        .width = OGR_Fld_GetWidth(definition),
        .precision = OGR_Fld_GetPrecision(definition),
        .required = !OGR_Fld_IsNullable(definition),
        .unique = OGR_Fld_IsUnique(definition),
        .alias = (char *)OGR_Fld_GetAlternativeNameRef(definition),
        .initial = OGR_Fld_IsDefaultDriverSpecific(definition)
                       ? NULL
                       : (char *)OGR_Fld_GetDefault(definition),
        .domain = domain && *domain ? GDALDatasetGetFieldDomain(source->dataset, domain) : NULL};
    if (!field.name || !LIST_PUSH(&table->columns, column))
        return ZL_NO_MEMORY;
    return layer_add_field(&table->layer, &field);
}

static bool is_left_out(const SourceTable *table, int column, const char *name) {
    for (size_t i = 0; i < table->columns.count; i++)
        if (table->columns.items[i] == column)
            return true;
    /* The text of the full geometry would make the output as large as the source. */
    return column == table->wkt_column ||
           (table->layer.store == STORE_FIELDS && has_word(RANK_FIELD " " ERROR_FIELD, name));
}

/* Adds the fields of this name, or all of them if `wanted` is NULL. */
static zl_status add_fields_named(Source *source, SourceTable *table, const char *wanted) {
    OGRFeatureDefnH definition = OGR_L_GetLayerDefn(table->handle);
    for (int column = 0; column < OGR_FD_GetFieldCount(definition); column++) {
        const char *name =
            name_in_utf8(source, OGR_Fld_GetNameRef(OGR_FD_GetFieldDefn(definition, column)));
        if (!name)
            return ZL_NO_MEMORY;
        if ((!wanted || strcasecmp(name, wanted) == 0) && !is_left_out(table, column, name))
            TRY(add_field(source, table, column));
    }
    return ZL_OK;
}

static zl_status add_fields(Source *source, SourceTable *table) {
    if (!source->options.select || table == &source->style_table)
        return add_fields_named(source, table, NULL);
    char **names = selected_names(&source->options);
    zl_status status = ZL_OK;
    for (char **name = names; name && *name && status == ZL_OK; name++)
        status = add_fields_named(source, table, *name);
    CSLDestroy(names);
    TRY(status);
    TRY(add_fields_named(source, table, KML_MARKUP_FIELD));
    return add_fields_named(source, table, KML_TRACK_FIELD);
}

/* Whether the driver gives northing or latitude first. */
static bool has_y_first(OGRSpatialReferenceH reference) {
    OGRSpatialReferenceH usual = OSRClone(reference);
    OSRSetAxisMappingStrategy(usual, OAMS_TRADITIONAL_GIS_ORDER);
    int given_count, usual_count;
    const int *given = OSRGetDataAxisToSRSAxisMapping(reference, &given_count);
    const int *wanted = OSRGetDataAxisToSRSAxisMapping(usual, &usual_count);
    const bool swapped = given_count >= 2 && usual_count >= 2 && given[0] == wanted[1];
    OSRDestroySpatialReference(usual);
    return swapped;
}

static zl_status set_crs(const Source *source, SourceTable *table, OGRSpatialReferenceH own,
                         Error *err) {
    const char *stated = source->options.source_crs;
    if (!stated && !own && source_is(source, "GML"))
        stated = gml_cadastral_crs(source->dataset);
    if (stated) {
        OGRSpatialReferenceH reference = crs_parse(stated);
        if (!reference)
            return FAIL(err, ZL_INVALID,
                        "unknown CRS '%.200s' for --source-crs; give a code "
                        "such as EPSG:4326, WKT or a PROJ string",
                        stated);
        const zl_status status = layer_set_crs(&table->layer, reference);
        OSRDestroySpatialReference(reference);
        return status;
    }
    /* A GeoPackage says that it has no CRS by naming one "Undefined". */
    const char *name = own ? OSRGetName(own) : NULL;
    if (!name || (starts_with(name, "Undefined") && ends_with(name, "SRS")))
        return ZL_OK;
    table->swap_axes = source_is(source, "GML") && has_y_first(own);
    return layer_set_crs(&table->layer, own);
}

static zl_status describe_geometry(const Source *source, SourceTable *table, Error *err) {
    Layer *layer = &table->layer;
    OGRFeatureDefnH definition = OGR_L_GetLayerDefn(table->handle);
    OGRGeomFieldDefnH column = OGR_FD_GetGeomFieldDefn(definition, table->geometry);
    const char *name = OGR_GFld_GetNameRef(column);
    layer->type = linear_type(OGR_GFld_GetType(column));
    survey_geometries(source, table);
    if (source_is(source, "CSV"))
        table->wkt_column = OGR_FD_GetFieldIndex(definition, starts_with(name, "geom_") ? name + 5
                                                             : *name                    ? name
                                                                                        : "WKT");
    else if (!copy_optional(name, &layer->geometry_column))
        return ZL_NO_MEMORY;
    /* Some drivers, such as that for .mif files, give a CRS to the layer and not to its column. */
    OGRSpatialReferenceH reference = OGR_GFld_GetSpatialRef(column);
    if (!reference && table->geometry == 0)
        reference = OGR_L_GetSpatialRef(table->handle);
    return set_crs(source, table, reference, err);
}

static zl_status name_layer(Source *source, SourceTable *table) {
    const char *name = OGR_L_GetName(table->handle);
    if (table->handle == source->query && has_word("SELECT sql_statement", name))
        name = "query";
    if (!is_utf8(name, strlen(name)) && !(name = name_in_utf8(source, name)))
        return ZL_NO_MEMORY;
    if (table->geometry <= 0) {
        table->layer.name = strdup(*name ? name : "layer");
    } else {
        OGRFeatureDefnH definition = OGR_L_GetLayerDefn(table->handle);
        table->layer.name =
            formatted("%s_%s", name,
                      OGR_GFld_GetNameRef(OGR_FD_GetGeomFieldDefn(definition, table->geometry)));
    }
    return table->layer.name ? ZL_OK : ZL_NO_MEMORY;
}

static void copy_metadata(const Source *source, SourceTable *table) {
    if (!source_is(source, "GPKG"))
        return;
    for (char **item = GDALGetMetadata(table->handle, NULL); item && *item; item++)
        if (!starts_with(*item, "ZOOMLINE_"))
            table->layer.metadata = CSLAddString(table->layer.metadata, *item);
}

static void warn_of_missing_files(const Source *source, const SourceTable *table) {
    const Layer *layer = &table->layer;
    Notices *notices = source->options.notices;
    if (source_is(source, "ESRI Shapefile") && !source->query &&
        OGR_FD_GetFieldCount(OGR_L_GetLayerDefn(table->handle)) == 0)
        notices_add(notices, 0, "layer '%s' has no attributes; its .dbf is missing or unreadable",
                    layer->name);
    VSIStatBufL status;
    if (source_is(source, "ESRI Shapefile") && table->geometry == 0 && !layer->crs &&
        VSIStatL(CPLResetExtension(GDALGetDescription(source->dataset), "prj"), &status) == 0)
        notices_add(notices, 0, "the .prj file of layer '%s' is not WKT in ASCII; it is ignored",
                    layer->name);
}

zl_status describe_table(Source *source, OGRLayerH handle, int geometry, SourceTable *table,
                         Error *err) {
    const SourceOptions *options = &source->options;
    *table = (SourceTable){.layer = {.type = wkbNone, .feature_count = -1},
                           .handle = handle,
                           .geometry = geometry,
                           .wkt_column = -1};
    Layer *layer = &table->layer;
    TRY(name_layer(source, table));
    if (!copy_optional(OGR_L_GetFIDColumn(handle), &layer->fid_column))
        return ZL_NO_MEMORY;
    if (geometry >= 0)
        TRY(describe_geometry(source, table, err));
    TRY(metadata_read(&layer->run_metadata, handle));
    copy_metadata(source, table);
    if (!source_is_filtered(source) && !source->query &&
        OGR_L_TestCapability(handle, OLCFastFeatureCount))
        layer->feature_count = OGR_L_GetFeatureCount(handle, FALSE);
    if (options->ranked && geometry >= 0)
        TRY(find_store(source, table, err));
    TRY(add_fields(source, table));
    TRY(describe_postgis_types(source, table));
    layer->text_ids = source->query ? TEXT_IDS_NONE : source->text_ids;
    if (source->geojson)
        TRY(geojson_describe(source, table));
    TRY(add_rank_columns(table));
    warn_of_missing_files(source, table);
    return layer_set_reprojection(layer, options->to_crs, options->format, options->notices, err);
}

void table_release(SourceTable *table) {
    layer_finish(&table->layer);
    free(table->columns.items);
    if (table->vertices_file)
        GDALClose(table->vertices_file);
    *table = (SourceTable){0};
}
