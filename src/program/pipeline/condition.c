/*
 * Where a feature's FID is the same however the layer is read, the source evaluates the condition
 * in its own SQL and gives the FIDs. Elsewhere the fields that were read are copied into a layer in
 * memory, on which GDAL evaluates it.
 */
#include "pipeline/condition.h"

#include "io/gdal.h"
#include "text/strings.h"

#include <string.h>
#include <strings.h>

static zl_status refuse(const GdalErrors *gdal_errors, Error *err) {
    return FAIL(err, gdal_errors->out_of_memory ? ZL_NO_MEMORY : ZL_INVALID, "%s",
                gdal_errors_reason(gdal_errors, "it is not valid SQL"));
}

static int compare_fids(const void *first, const void *second) {
    const int64_t a = *(const int64_t *)first, b = *(const int64_t *)second;
    return (a > b) - (a < b);
}

static zl_status ask_source(Condition *condition, OGRLayerH handle, const GdalErrors *gdal_errors,
                            Error *err) {
    bool fine = OGR_L_SetAttributeFilter(handle, condition->text) == OGRERR_NONE, room = true;
    OGR_L_ResetReading(handle);
    for (OGRFeatureH feature; fine && room && (feature = OGR_L_GetNextFeature(handle));) {
        room = LIST_PUSH(&condition->fids, OGR_F_GetFID(feature));
        OGR_F_Destroy(feature);
    }
    /* An error after some features is damage, which reading the layer will meet and name. */
    fine &= !gdal_errors->errors || condition->fids.count;
    OGR_L_SetAttributeFilter(handle, NULL);
    OGR_L_ResetReading(handle);
    if (!room)
        return ZL_NO_MEMORY;
    if (condition->fids.count)
        qsort(condition->fids.items, condition->fids.count, sizeof(int64_t), compare_fids);
    condition->has_fids = true;
    return fine ? ZL_OK : refuse(gdal_errors, err);
}

static bool is_copied(const Condition *condition, const Field *field) {
    const bool is_list = field->type == OFTIntegerList || field->type == OFTInteger64List ||
                         field->type == OFTRealList || field->type == OFTStringList;
    return !is_list && field->type != OFTBinary && strcasestr(condition->text, field->name);
}

static bool add_field(OGRLayerH table, const char *name, OGRFieldType type) {
    OGRFieldDefnH field = OGR_Fld_Create(name, type);
    const bool added = OGR_L_CreateField(table, field, FALSE) == OGRERR_NONE;
    OGR_Fld_Destroy(field);
    return added;
}

/* The table's own FIDs are places in the batch, so a last field stands in for the source's. */
static OGRLayerH create_table(GDALDatasetH dataset, const Condition *condition,
                              const Layer *layer) {
    OGRLayerH table = GDALDatasetCreateLayer(dataset, "features", NULL, wkbNone, NULL);
    for (size_t k = 0; table && k < layer->fields.count; k++) {
        const Field *field = &layer->fields.items[k];
        if (is_copied(condition, field) && !add_field(table, field->name, field->type))
            return NULL;
    }
    const char *fid = layer_find_field(layer, "FID") < 0 ? "FID" : "";
    return table && add_field(table, fid, OFTInteger64) ? table : NULL;
}

static void set_value(OGRFeatureH row, int column, Value value) {
    const Moment *moment = &value.moment;
    if (value.kind == VALUE_INTEGER)
        OGR_F_SetFieldInteger64(row, column, value.integer);
    else if (value.kind == VALUE_REAL)
        OGR_F_SetFieldDouble(row, column, value.real);
    else if (value.kind == VALUE_TEXT)
        OGR_F_SetFieldString(row, column, value.data);
    else if (value.kind == VALUE_MOMENT)
        OGR_F_SetFieldDateTimeEx(row, column, moment->year, moment->month, moment->day,
                                 moment->hour, moment->minute, moment->second, moment->zone);
}

static bool fill_table(OGRLayerH table, const Condition *condition, const Batch *batch) {
    const Layer *layer = batch->layer;
    size_t *fields = NEW(size_t, layer->fields.count);
    int count = 0;
    for (size_t k = 0; fields && k < layer->fields.count; k++)
        if (is_copied(condition, &layer->fields.items[k]))
            fields[count++] = k;
    bool fine = fields;
    for (uint32_t feature = 0; fine && feature < batch->records.count; feature++) {
        OGRFeatureH row = OGR_F_Create(OGR_L_GetLayerDefn(table));
        for (int column = 0; column < count; column++)
            set_value(row, column, batch_value(batch, feature, fields[column]));
        OGR_F_SetFieldInteger64(row, count, batch->records.items[feature].fid);
        OGR_F_SetFID(row, feature);
        fine = OGR_L_CreateFeature(table, row) == OGRERR_NONE;
        OGR_F_Destroy(row);
    }
    free(fields);
    return fine;
}

static zl_status test_in_memory(const Condition *condition, const Batch *batch, uint8_t *meets,
                                const GdalErrors *gdal_errors, Error *err) {
    GDALDriverH driver = GDALGetDriverByName("MEM");
    if (!driver || !GDALGetMetadataItem(driver, GDAL_DCAP_VECTOR, NULL))
        driver = GDALGetDriverByName("Memory");
    GDALDatasetH dataset = driver ? GDALCreate(driver, "", 0, 0, 0, GDT_Unknown, NULL) : NULL;
    if (!dataset)
        return FAIL(err, ZL_FAILED, "GDAL has no driver for layers in memory");
    OGRLayerH table = create_table(dataset, condition, batch->layer);
    zl_status status = table && fill_table(table, condition, batch) ? ZL_OK : ZL_NO_MEMORY;
    if (status == ZL_OK && OGR_L_SetAttributeFilter(table, condition->text) != OGRERR_NONE)
        status = refuse(gdal_errors, err);
    for (OGRFeatureH row; status == ZL_OK && meets && (row = OGR_L_GetNextFeature(table));) {
        meets[OGR_F_GetFID(row)] = true;
        OGR_F_Destroy(row);
    }
    GDALClose(dataset);
    return status;
}

static OGRLayerH layer_with_lasting_fids(const Source *source, const Layer *layer) {
    const char *driver = source_driver(source);
    const bool lasting =
        strcmp(driver, "ESRI Shapefile") == 0 ||
        (layer->fid_column && has_word("GPKG SQLite PostgreSQL OpenFileGDB", driver));
    return lasting && source_dataset(source)
               ? GDALDatasetGetLayerByName(source_dataset(source), layer->name)
               : NULL;
}

zl_status condition_open(Condition *condition, const char *text, const Source *source,
                         const Layer *layer, bool is_query, Error *err) {
    condition->text = text;
    GdalErrors gdal_errors;
    gdal_errors_capture(&gdal_errors, NULL);
    OGRLayerH handle = is_query ? NULL : layer_with_lasting_fids(source, layer);
    gdal_errors_clear(&gdal_errors);
    zl_status status;
    if (handle)
        status = ask_source(condition, handle, &gdal_errors, err);
    else if (strcasestr(text, "OGR_GEOM") || strcasestr(text, "OGR_STYLE"))
        status = FAIL(err, ZL_INVALID, "from this source it can use only fields and the FID");
    else
        status = test_in_memory(condition, &(Batch){.layer = layer}, NULL, &gdal_errors, err);
    gdal_errors_release(&gdal_errors);
    return status;
}

void condition_finish(Condition *condition) {
    free(condition->fids.items);
    *condition = (Condition){0};
}

zl_status condition_test(const Condition *condition, const Batch *batch, uint8_t *meets,
                         Error *err) {
    for (size_t feature = 0; feature < batch->records.count; feature++)
        meets[feature] = condition->fids.count &&
                         bsearch(&batch->records.items[feature].fid, condition->fids.items,
                                 condition->fids.count, sizeof(int64_t), compare_fids);
    if (condition->has_fids)
        return ZL_OK;
    GdalErrors gdal_errors;
    gdal_errors_capture(&gdal_errors, NULL);
    const zl_status status = test_in_memory(condition, batch, meets, &gdal_errors, err);
    gdal_errors_release(&gdal_errors);
    return status;
}
