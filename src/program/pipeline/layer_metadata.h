/* The metadata that says how an output layer was made. */
#ifndef PIPELINE_LAYER_METADATA_H
#define PIPELINE_LAYER_METADATA_H

#include "pipeline/layer_writer.h"
#include "text/strings.h"

/* Fills in the metadata of the writer's output for this level. Call it after the last batch. */
zl_status record_run(const LayerWriter *writer, unsigned level);

/*
 * Appends a line, "name" or "name=value", for each option that `check` needs. `found_snap` is the
 * distance that --snap auto came to.
 */
void add_recorded_options(const Request *request, double found_snap, Text *text);

#endif
