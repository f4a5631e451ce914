/* GDAL's features and datasets in memory. */
#ifndef IO_OGR_MEMORY_H
#define IO_OGR_MEMORY_H

#include "io/batch.h"

#include <gdal.h>

/* An empty dataset to which layers can be added; NULL when memory is short. */
GDALDatasetH memory_dataset(void);

zl_status feature_set_value(OGRFeatureH feature, int field, Value value);

#endif
