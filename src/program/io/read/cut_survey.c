/*
 * Finds whether reprojection cuts a line or polygon of a layer into several, where the output must
 * know the layer's type before its first feature. Most layers are cleared by their extent.
 */
#include "io/read/reading.h"

#include "io/reproject.h"

enum { SURVEY_BYTES = 1 << 20 };

static bool may_be_cut(const Source *source, const SourceTable *table) {
    const Format *format = source->options.format;
    const CrsChange *change = reprojection_crs_change(table->layer.reprojection);
    const OGRwkbGeometryType flat = OGR_GT_Flatten(table->layer.type);
    if (!format || !format->traits->strict_type || !crs_change_may_cut(change, NULL) ||
        (flat != wkbLineString && flat != wkbPolygon))
        return false;
    OGREnvelope extent;
    GdalErrors quiet; /* damage is reported when the features are read */
    gdal_errors_capture(&quiet, NULL);
    const bool known =
        table->handle && !table->swap_axes && !source_is(source, "OSM") &&
        OGR_L_GetExtentEx(table->handle, table->geometry, &extent, TRUE) == OGRERR_NONE;
    gdal_errors_release(&quiet);
    return !known || crs_change_may_cut(
                         change, &(Box){{extent.MinX, extent.MinY}, {extent.MaxX, extent.MaxY}});
}

zl_status survey_cuts(Source *source, size_t index, Error *err) {
    Layer *layer = &source->tables.items[index].layer;
    if (!may_be_cut(source, &source->tables.items[index]))
        return ZL_OK;
    Batch batch = {0};
    zl_status status = source_start(source, index, err);
    for (bool more = true; status == ZL_OK && more; more = batch.records.count > 0)
        status = source_read(source, SURVEY_BYTES, &batch, err);
    batch_finish(&batch);
    if (crs_change_has_cut(reprojection_crs_change(layer->reprojection))) {
        layer->type = OGR_GT_GetCollection(layer->type);
        layer->mixed = true;
    }
    return status;
}
