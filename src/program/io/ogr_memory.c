/* Makes datasets in memory, and gives a batch's values to GDAL's features. */
#include "io/ogr_memory.h"

#include <string.h>

GDALDatasetH memory_dataset(void) {
    /* Since GDAL 3.11 one driver serves rasters and vectors. */
    GDALDriverH driver = GDALGetDriverByName("MEM");
    if (!driver || !GDALGetMetadataItem(driver, GDAL_DCAP_VECTOR, NULL))
        driver = GDALGetDriverByName("Memory");
    return driver ? GDALCreate(driver, "", 0, 0, 0, GDT_Unknown, NULL) : NULL;
}

static zl_status set_texts(OGRFeatureH feature, int field, Value value) {
    LIST(char *) strings = {0};
    bool listed = true;
    for (size_t at = 0; at < value.size; at += strlen((const char *)value.data + at) + 1)
        listed = listed && LIST_PUSH(&strings, (char *)value.data + at);
    listed = listed && LIST_PUSH(&strings, NULL);
    if (listed)
        OGR_F_SetFieldStringList(feature, field, strings.items);
    free(strings.items);
    return listed ? ZL_OK : ZL_NO_MEMORY;
}

zl_status feature_set_value(OGRFeatureH feature, int field, Value value) {
    const Moment *moment = &value.moment;
    switch (value.kind) {
    case VALUE_UNSET:
        OGR_F_UnsetField(feature, field);
        break;
    case VALUE_NULL:
        OGR_F_SetFieldNull(feature, field);
        break;
    case VALUE_INTEGER:
        OGR_F_SetFieldInteger64(feature, field, value.integer);
        break;
    case VALUE_REAL:
        OGR_F_SetFieldDouble(feature, field, value.real);
        break;
    case VALUE_MOMENT:
        OGR_F_SetFieldDateTimeEx(feature, field, moment->year, moment->month, moment->day,
                                 moment->hour, moment->minute, moment->second, moment->zone);
        break;
    case VALUE_TEXT:
        OGR_F_SetFieldString(feature, field, value.data);
        break;
    case VALUE_BLOB:
        OGR_F_SetFieldBinary(feature, field, (int)value.size, value.data);
        break;
    case VALUE_INTEGERS:
        OGR_F_SetFieldInteger64List(feature, field, (int)(value.size / sizeof(int64_t)),
                                    value.data);
        break;
    case VALUE_REALS:
        OGR_F_SetFieldDoubleList(feature, field, (int)(value.size / sizeof(double)), value.data);
        break;
    case VALUE_TEXTS:
        return set_texts(feature, field, value);
    }
    return ZL_OK;
}
