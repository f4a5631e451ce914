/* Finding the fixes in tables: delimited text, spreadsheets, and any layer without geometry. */
#ifndef IO_TRACK_TABULAR_H
#define IO_TRACK_TABULAR_H

#include "io/track/points.h"

/*
 * Both leave `tables` without a dataset if they find no columns with a position. An error's
 * message is worded to follow the file's name.
 */

/* `start` is the beginning of the file's text. */
zl_status tabular_read_text(PointTables *tables, const char *path, const char *name,
                            const Text *start, Error *err);

/* Whatever GDAL opens. Layers with a geometry of their own are left out. */
zl_status tabular_read_dataset(PointTables *tables, const char *path, Error *err);

#endif
