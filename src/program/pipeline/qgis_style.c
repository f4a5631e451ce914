/*
 * Writes a QGIS style for each level, which shows it from the scale that it was made for to that of
 * the next coarser one. The source's own default style is the template, if it has one.
 */
#include "pipeline/qgis_style.h"

#include <cpl_conv.h>
#include <cpl_error.h>
#include <cpl_minixml.h>
#include <cpl_string.h>
#include <ogr_srs_api.h>
#include <stdio.h>
#include <strings.h>

/* The size of a pixel by which web maps' zoom levels are given as scales. */
#define PIXEL_METRES 0.00028
#define METRES_PER_RADIAN 6371e3

/* QGIS would give each level a random colour of its own. */
static const char plain_style[] =
    "<qgis version='3.22' styleCategories='Symbology|Rendering'>"
    "<renderer-v2 type='singleSymbol'><symbols><symbol name='0' type='%s' alpha='1'>"
    "<layer class='%s' enabled='1'><Option type='Map'>"
    "<Option type='QString' name='color' value='%s,110'/>"
    "<Option type='QString' name='%s' value='%s,255'/>"
    "</Option></layer></symbol></symbols></renderer-v2></qgis>";

static CPLXMLNode *own_style(const LayerReader *reader, const OutputLayer *level) {
    static const char *const colours[] = {"20,96,143", "178,84,30", "46,125,80", "122,76,150"};
    const char *colour = colours[reader->index % LENGTH(colours)];
    const OGRwkbGeometryType type = OGR_GT_Flatten(output_layer_type(level));
    char text[sizeof plain_style + 64];
    if (type == wkbPolygon || type == wkbMultiPolygon)
        snprintf(text, sizeof text, plain_style, "fill", "SimpleFill", colour, "outline_color",
                 colour);
    else if (type == wkbLineString || type == wkbMultiLineString)
        snprintf(text, sizeof text, plain_style, "line", "SimpleLine", colour, "line_color",
                 colour);
    else if (type == wkbPoint || type == wkbMultiPoint)
        snprintf(text, sizeof text, plain_style, "marker", "SimpleMarker", colour, "outline_color",
                 colour);
    else
        snprintf(text, sizeof text, "<qgis version='3.22' styleCategories='Rendering'/>");
    return CPLParseXMLString(text);
}

/* NULL if the source has no default style for the layer that can be read. */
static CPLXMLNode *source_style(const LayerReader *reader) {
    const Batch *styles = source_styles(reader->input->source);
    for (uint32_t row = 0; styles && row < styles->shapes.feature_count; row++) {
        const Value table = batch_value_named(styles, row, "f_table_name");
        const Value preferred = batch_value_named(styles, row, "useAsDefault");
        const Value qml = batch_value_named(styles, row, "styleQML");
        if (table.kind != VALUE_TEXT || strcasecmp(table.data, reader->layer->name) != 0 ||
            preferred.kind != VALUE_INTEGER || !preferred.integer || qml.kind != VALUE_TEXT)
            continue;
        CPLPushErrorHandler(CPLQuietErrorHandler);
        CPLXMLNode *tree = CPLParseXMLString(qml.data);
        CPLPopErrorHandler();
        if (CPLGetXMLNode(tree, "=qgis"))
            return tree;
        CPLDestroyXMLNode(tree);
    }
    return NULL;
}

static double metres_per_unit(const LayerReader *reader) {
    OGRSpatialReferenceH crs =
        reader->metres || !reader->layer->crs ? NULL : crs_parse(reader->layer->crs);
    if (!crs)
        return 1;
    const double metres = OSRIsGeographic(crs) ? OSRGetAngularUnits(crs, NULL) * METRES_PER_RADIAN
                                               : OSRGetLinearUnits(crs, NULL);
    OSRRelease(crs);
    return metres;
}

/* The least denominator at which the level is shown. A zoom level's own scale is well inside. */
static double scale_of(const LayerReader *reader, double tolerance) {
    const Request *request = reader->input->job->request;
    if (request->solve.levels.kind == LEVELS_ZOOM)
        return round(tolerance / request->solve.pixels / PIXEL_METRES / M_SQRT2);
    return round(tolerance * metres_per_unit(reader) / (request->solve.map_mm / 1000));
}

/*
 * In QGIS the "maximum" scale is the least denominator, and zero sets no limit. A range ends a hair
 * early, since a map at 1:250,000 may be at 1:249,999.99999999 and would then show two levels.
 */
static zl_status write_style(OutputLayer *level, CPLXMLNode *tree, double least, double beyond) {
    CPLXMLNode *root = CPLGetXMLNode(tree, "=qgis");
    const char *categories = CPLGetXMLValue(root, "styleCategories", "AllStyleCategories");
    if (!strstr(categories, "AllStyleCategories") && !strstr(categories, "Rendering"))
        CPLSetXMLValue(root, "#styleCategories", CPLSPrintf("%s|Rendering", categories));
    CPLSetXMLValue(root, "#hasScaleBasedVisibilityFlag", least > 0 || beyond > 0 ? "1" : "0");
    CPLSetXMLValue(root, "#maxScale", CPLSPrintf("%.0f", least));
    CPLSetXMLValue(root, "#minScale", CPLSPrintf("%.15g", beyond * (1 - 1e-9)));
    char *qml = CPLSerializeXMLTree(tree);
    const zl_status status = qml ? output_set_style(level, qml) : ZL_NO_MEMORY;
    CPLFree(qml);
    return status;
}

zl_status qgis_style_levels(const LayerReader *reader, OutputLayer *const *levels,
                            const double *tolerances, unsigned count) {
    CPLXMLNode *tree = source_style(reader);
    if (!tree)
        tree = own_style(reader, levels[0]);
    zl_status status = tree ? ZL_OK : ZL_NO_MEMORY;
    double least = 0;
    for (unsigned k = 0; status == ZL_OK && k < count; k++) {
        /* Budgets may need the same tolerance twice, or none. */
        double beyond = k + 1 < count ? lesser(scale_of(reader, tolerances[k + 1]), 1e12) : 0;
        if (k + 1 < count && beyond <= least)
            beyond = 2 * least + 1;
        status = write_style(levels[k], tree, least, beyond);
        least = beyond;
    }
    CPLDestroyXMLNode(tree);
    return status;
}
