/*
 * Finds what geometries a layer really has. A shapefile's layer of polygons may hold multipolygons,
 * and GeoJSON may claim no type at all, while many formats must know before the first feature.
 */
#include "io/read/reading.h"

#include "io/format.h"

typedef struct TypeSurvey {
    unsigned types; /* a bit for each flat type */
    bool has_z, has_m;
} TypeSurvey;

enum { MULTI = wkbMultiPoint - wkbPoint };

OGRwkbGeometryType linear_type(OGRwkbGeometryType type) {
    const unsigned flat = plain_type(OGR_GT_Flatten(OGR_GT_GetLinear(type)));
    return OGR_GT_SetModifier(flat > wkbGeometryCollection ? wkbUnknown : flat, OGR_GT_HasZ(type),
                              OGR_GT_HasM(type));
}

/* Destroys the feature. */
static void add_feature(TypeSurvey *survey, OGRFeatureH feature, int column) {
    OGRGeometryH geometry = feature ? OGR_F_GetGeomFieldRef(feature, column) : NULL;
    if (geometry) {
        const OGRwkbGeometryType type = linear_type(OGR_G_GetGeometryType(geometry));
        survey->types |= 1U << OGR_GT_Flatten(type);
        survey->has_z |= OGR_GT_HasZ(type) != 0;
        survey->has_m |= OGR_GT_HasM(type) != 0;
    }
    OGR_F_Destroy(feature);
}

/* Stops at the first of the types in `enough`. */
static void scan_features(TypeSurvey *survey, const SourceTable *table, unsigned enough) {
    for (OGRFeatureH feature;
         !(survey->types & enough) && (feature = OGR_L_GetNextFeature(table->handle));)
        add_feature(survey, feature, table->geometry);
    OGR_L_ResetReading(table->handle);
}

/* Only records with several parts need to be read. */
static void scan_records(TypeSurvey *survey, const SourceTable *table, unsigned enough,
                         ShpReader *shapes) {
    for (int64_t fid = 0, parts;
         !(survey->types & enough) && (parts = shp_count_parts(shapes, fid)) >= 0; fid++) {
        const Bytes *wkb;
        if (parts < 2)
            continue;
        if (shp_read(shapes, fid, &wkb) != ZL_OK)
            add_feature(survey, OGR_L_GetFeature(table->handle, fid), 0);
        else if (wkb->count)
            survey->types |= 1U << wkb_flat_type(wkb->items);
    }
}

static void scan(TypeSurvey *survey, const Source *source, const SourceTable *table,
                 unsigned enough) {
    ShpReader *shapes = NULL;
    if (enough && open_shapes(source, table, &shapes) == ZL_OK && shapes)
        scan_records(survey, table, enough, shapes);
    else
        scan_features(survey, table, enough);
    shp_close(shapes);
}

static bool needs_survey(const Source *source, OGRwkbGeometryType flat) {
    const Format *format = source->options.format;
    if (!format || source_is(source, "OSM"))
        return false;
    if (flat == wkbUnknown)
        return format->traits->needs_type_first;
    /* A GeoPackage takes what another holds, so that pair is spared a pass over the source. */
    return format->traits->strict_type && (flat == wkbLineString || flat == wkbPolygon) &&
           (source_is(source, "ESRI Shapefile") || source_is(source, "MapInfo File") ||
            has_word("OGR_VRT SQLite", source->driver) ||
            (source_is(source, "GPKG") && !format_is(format, "GPKG")));
}

/* A plain SQLite file says only that a layer has more than x and y, which GDAL takes for Z. */
static void survey_dimensions(SourceTable *table) {
    TypeSurvey survey = {0};
    GdalErrors quiet; /* damage is reported when the features are read */
    gdal_errors_capture(&quiet, NULL);
    scan_features(&survey, table, 0);
    gdal_errors_release(&quiet);
    if (survey.has_m)
        table->layer.type = OGR_GT_SetModifier(table->layer.type, survey.has_z, TRUE);
}

void survey_geometries(const Source *source, SourceTable *table) {
    Layer *layer = &table->layer;
    if (source_is(source, "SQLite") && OGR_GT_HasZ(layer->type) && !OGR_GT_HasM(layer->type))
        survey_dimensions(table);
    OGRwkbGeometryType flat = OGR_GT_Flatten(layer->type);
    if (!needs_survey(source, flat))
        return;
    TypeSurvey survey = {flat == wkbUnknown ? 0 : 1U << flat, OGR_GT_HasZ(layer->type),
                         OGR_GT_HasM(layer->type)};
    GdalErrors quiet; /* damage is reported when the features are read */
    gdal_errors_capture(&quiet, NULL);
    if (source->options.where && flat == wkbUnknown)
        OGR_L_SetAttributeFilter(table->handle, source->options.where);
    if (source->geojson)
        geojson_survey(source, &survey.types, &survey.has_z);
    else
        scan(&survey, source, table, survey.types << MULTI);
    gdal_errors_release(&quiet);
    flat = !survey.types && source->options.format->traits->one_kind ? wkbPoint : wkbUnknown;
    for (unsigned single = wkbPoint; single <= wkbPolygon; single++) {
        const unsigned one = 1U << single, many = one << MULTI;
        if (survey.types && !(survey.types & ~(one | many))) {
            flat = survey.types & many ? single + MULTI : single;
            layer->mixed = survey.types == (one | many);
        }
    }
    layer->type = OGR_GT_SetModifier(flat, survey.has_z, survey.has_m);
}
