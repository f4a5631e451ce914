/* The sink for TopoJSON, in which all layers of an input share one file for each level. */
#ifndef PIPELINE_TOPOJSON_SINK_H
#define PIPELINE_TOPOJSON_SINK_H

#include "pipeline/layer_writer.h"

/* What the layers have gathered so far. Starts zeroed. */
typedef struct TopoJsonFiles {
    LayerWriter *writers;
    size_t count, ended;
    const char *crs;
    unsigned level_count;
    OutputLayer *files[ZL_MAX_LEVELS];
    Batch *batches; /* for each level, one for each layer */
} TopoJsonFiles;

/* Gives the writers, whose readers are open, the sink. The files are written when the last ends. */
zl_status topojson_files_open(TopoJsonFiles *files, LayerWriter *writers, size_t count, Error *err);
void topojson_files_finish(TopoJsonFiles *files);

#endif
