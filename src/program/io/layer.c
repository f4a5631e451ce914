/* Builds and frees the description of a layer: its name, CRS, geometry type and fields. */
#include "io/layer.h"

#include "io/reproject.h"
#include "text/strings.h"

#include <cpl_conv.h>
#include <cpl_string.h>
#include <ogr_srs_api.h>
#include <strings.h>

zl_status layer_set_crs(Layer *layer, OGRSpatialReferenceH reference) {
    char *wkt = NULL;
    if (reference)
        OSRExportToWktEx(reference, &wkt, (const char *const[]){"FORMAT=WKT2_2018", NULL});
    free(layer->crs);
    const double epoch = reference ? OSRGetCoordinateEpoch(reference) : 0;
    layer->crs = !wkt ? NULL : epoch > 0 ? formatted("%s@%.15g", wkt, epoch) : strdup(wkt);
    CPLFree(wkt);
    return layer->crs || !reference ? ZL_OK : ZL_NO_MEMORY;
}

zl_status layer_init(Layer *layer, const char *name, const char *crs, OGRwkbGeometryType type,
                     Error *err) {
    *layer = (Layer){.name = strdup(name), .type = type, .feature_count = -1};
    if (!layer->name)
        return ZL_NO_MEMORY;
    if (!crs)
        return ZL_OK;
    OGRSpatialReferenceH reference = crs_parse(crs);
    if (!reference)
        return FAIL(err, ZL_INVALID,
                    "unknown CRS '%.200s'; give a code such as EPSG:4326, WKT "
                    "or a PROJ string",
                    crs);
    const zl_status status = layer_set_crs(layer, reference);
    OSRDestroySpatialReference(reference);
    return status;
}

static void field_finish(Field *field) {
    free(field->name);
    free(field->alias);
    free(field->initial);
}

zl_status layer_add_field(Layer *layer, const Field *field) {
    Field copy = *field;
    copy.name = strdup(field->name);
    bool copied = copy_optional(field->alias, &copy.alias);
    copied &= copy_optional(field->initial, &copy.initial);
    if (copied && copy.name && LIST_PUSH(&layer->fields, copy))
        return ZL_OK;
    field_finish(&copy);
    return ZL_NO_MEMORY;
}

int layer_find_field(const Layer *layer, const char *name) {
    int found = -1;
    for (int i = (int)layer->fields.count - 1; i >= 0; i--) {
        if (strcmp(layer->fields.items[i].name, name) == 0)
            return i;
        if (strcasecmp(layer->fields.items[i].name, name) == 0)
            found = i;
    }
    return found;
}

bool layer_may_have_lines(const Layer *layer) {
    const OGRwkbGeometryType type = OGR_GT_Flatten(layer->type);
    return type != wkbNone && type != wkbPoint && type != wkbMultiPoint;
}

void layer_finish(Layer *layer) {
    for (size_t i = 0; i < layer->fields.count; i++)
        field_finish(&layer->fields.items[i]);
    free(layer->fields.items);
    free(layer->name);
    free(layer->crs);
    free(layer->source_crs);
    free(layer->fid_column);
    free(layer->geometry_column);
    CSLDestroy(layer->metadata);
    metadata_finish(&layer->run_metadata);
    reprojection_destroy(layer->reprojection);
    *layer = (Layer){0};
}
