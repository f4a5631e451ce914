/* The metadata that says how an output layer was made. */
#ifndef PIPELINE_LAYER_METADATA_H
#define PIPELINE_LAYER_METADATA_H

#include "pipeline/layer_writer.h"

/* Fills in the metadata of the writer's output for this level. Call it after the last batch. */
zl_status record_run(const LayerWriter *writer, unsigned level);

#endif
