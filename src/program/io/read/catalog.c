/* Chooses the layers to read by --layer or --sql, leaving out styles, indexes and other helpers. */
#include "io/read/reading.h"

#include "text/suggest.h"

#include <cpl_string.h>
#include <strings.h>

static bool has_field(OGRLayerH handle, const char *name) {
    return OGR_FD_GetFieldIndex(OGR_L_GetLayerDefn(handle), name) >= 0;
}

static bool is_style_table(OGRLayerH handle) {
    return strcmp(OGR_L_GetName(handle), "layer_styles") == 0 &&
           has_field(handle, "f_table_name") && has_field(handle, "styleQML");
}

/* SpatiaLite's own tables that GDAL does not call private. An index is four of them. */
static bool is_spatialite_table(const Source *source, OGRLayerH handle) {
    const char *name = OGR_L_GetName(handle);
    if (!source_is(source, "SQLite") || OGR_L_GetGeomType(handle) != wkbNone)
        return false;
    if (starts_with(name, "idx_"))
        return (has_field(handle, "pkid") && has_field(handle, "xmin")) ||
               has_field(handle, "nodeno") || strcmp(OGR_L_GetFIDColumn(handle), "nodeno") == 0;
    if (has_word("KNN KNN2", name))
        return has_field(handle, "f_table_name");
    return has_word("views_geometry_columns virts_geometry_columns", name) ||
           (strcmp(name, "data_licenses") == 0 &&
            GDALDatasetGetLayerByName(source->dataset, "spatialite_history"));
}

static zl_status add_tables(Source *source, OGRLayerH handle, Error *err) {
    for (size_t i = 0; i < source->tables.count; i++)
        if (source->tables.items[i].handle == handle)
            return ZL_OK;
    const int columns = OGR_FD_GetGeomFieldCount(OGR_L_GetLayerDefn(handle));
    for (int geometry = columns ? 0 : -1; geometry < columns; geometry++) {
        if (!LIST_PUSH(&source->tables, (SourceTable){0}))
            return ZL_NO_MEMORY;
        SourceTable *table = &source->tables.items[source->tables.count - 1];
        TRY(describe_table(source, handle, geometry, table, err));
    }
    return ZL_OK;
}

static zl_status no_such_layer(const Source *source, const char *name, Error *err) {
    enum { MAX_LISTED = 12 };
    Suggestion suggestion = {.typed = name};
    Text names = {0};
    text_add(&names, "");
    for (int i = 0; i < GDALDatasetGetLayerCount(source->dataset); i++) {
        const char *known = OGR_L_GetName(GDALDatasetGetLayer(source->dataset, i));
        suggestion_offer(&suggestion, known);
        text_add(&names, i == 0 || i > MAX_LISTED ? "" : ", ");
        text_add(&names, i < MAX_LISTED ? known : i == MAX_LISTED ? "..." : "");
    }
    if (suggestion.best)
        error_format(err, "'%s' has no layer '%s'; did you mean '%s'?", source->name, name,
                     suggestion.best);
    else if (!names.failed)
        error_format(err, "'%s' has no layer '%s'; its layers are: %s", source->name, name,
                     names.items);
    free(names.items);
    return names.failed ? ZL_NO_MEMORY : ZL_INVALID;
}

static zl_status add_query(Source *source, GdalErrors *gdal_errors, Error *err) {
    const SourceOptions *options = &source->options;
    if (options->layers && *options->layers)
        return FAIL(err, ZL_INVALID, "--sql names its own layers; leave out --layer");
    if (options->dialect && !has_word("OGRSQL SQLITE INDIRECT_SQLITE", options->dialect))
        return FAIL(err, ZL_INVALID, "--dialect takes OGRSQL, SQLITE or INDIRECT_SQLITE");
    gdal_errors_clear(gdal_errors);
    source->query = GDALDatasetExecuteSQL(source->dataset, options->sql, NULL, options->dialect);
    if (!source->query || gdal_errors->errors)
        return FAIL(err, ZL_INVALID, "--sql does not work on '%s': %s; correct the statement",
                    source->name, gdal_errors_reason(gdal_errors, "it gives no rows"));
    return add_tables(source, source->query, err);
}

static zl_status add_named(Source *source, Error *err) {
    for (const char *const *name = source->options.layers; *name; name++) {
        OGRLayerH handle = GDALDatasetGetLayerByName(source->dataset, *name);
        TRY(handle ? add_tables(source, handle, err) : no_such_layer(source, *name, err));
    }
    return ZL_OK;
}

static zl_status add_all(Source *source, Error *err) {
    for (int i = 0; i < GDALDatasetGetLayerCount(source->dataset); i++) {
        OGRLayerH handle = GDALDatasetGetLayer(source->dataset, i);
        if (!handle)
            return FAIL(err, ZL_FAILED,
                        "layer %d of '%s' cannot be opened; repair it or choose "
                        "the others with --layer",
                        i + 1, source->name);
        if (!GDALDatasetIsLayerPrivate(source->dataset, i) && !is_style_table(handle) &&
            !is_spatialite_table(source, handle) &&
            !(source->options.ranked && is_vertex_layer(handle)))
            TRY(add_tables(source, handle, err));
    }
    return ZL_OK;
}

/* A name in --select must be a field of at least one layer. */
static zl_status check_selected(const Source *source, const char *name, Error *err) {
    Suggestion suggestion = {.typed = name};
    for (size_t i = 0; i < source->tables.count; i++) {
        const SourceTable *table = &source->tables.items[i];
        OGRFeatureDefnH definition = OGR_L_GetLayerDefn(table->handle);
        if (has_field(table->handle, name) || layer_find_field(&table->layer, name) >= 0 ||
            OGR_FD_GetGeomFieldIndex(definition, name) >= 0 ||
            strcasecmp(OGR_L_GetFIDColumn(table->handle), name) == 0)
            return ZL_OK;
        for (int field = 0; field < OGR_FD_GetFieldCount(definition); field++)
            suggestion_offer(&suggestion,
                             OGR_Fld_GetNameRef(OGR_FD_GetFieldDefn(definition, field)));
    }
    if (suggestion.best)
        return FAIL(err, ZL_INVALID, "'%s' has no field '%s' for --select; did you mean '%s'?",
                    source->name, name, suggestion.best);
    return FAIL(err, ZL_INVALID,
                "'%s' has no field '%s' for --select; 'ogrinfo -so -al' lists "
                "its fields",
                source->name, name);
}

static zl_status check_selection(const Source *source, Error *err) {
    char **names = selected_names(&source->options);
    zl_status status = ZL_OK;
    for (char **name = names; name && *name && status == ZL_OK; name++)
        status = check_selected(source, *name, err);
    CSLDestroy(names);
    return status;
}

static zl_status find_styles(Source *source, Error *err) {
    if (!source_is(source, "GPKG") && !source_is(source, "SQLite"))
        return ZL_OK;
    OGRLayerH handle = GDALDatasetGetLayerByName(source->dataset, "layer_styles");
    if (!handle || !is_style_table(handle))
        return ZL_OK;
    return describe_table(source, handle, -1, &source->style_table, err);
}

zl_status list_tables(Source *source, GdalErrors *gdal_errors, Error *err) {
    const SourceOptions *options = &source->options;
    if (options->sql)
        TRY(add_query(source, gdal_errors, err));
    else if (options->layers && *options->layers)
        TRY(add_named(source, err));
    else
        TRY(add_all(source, err));
    if (source->tables.count == 0)
        return FAIL(err, ZL_FAILED, "'%s' has no %s", source->name,
                    options->ranked ? "ranked layer; name the file that has the lines"
                                    : "vector layer; check that it is the right file");
    if (source_is(source, "CSV") && source->tables.count == 1 && !source->query &&
        source->tables.items[0].geometry < 0)
        return FAIL(err, ZL_FAILED,
                    "'%s' has no column of geometry; its first line must be a header that names "
                    "one WKT, or give --oo GEOM_POSSIBLE_NAMES=COLUMN, or --x and --y for fixes",
                    source->name);
    TRY(check_selection(source, err));
    GdalErrors quiet; /* a missing table is no error */
    gdal_errors_capture(&quiet, NULL);
    const zl_status status = find_styles(source, err);
    gdal_errors_release(&quiet);
    return status;
}
