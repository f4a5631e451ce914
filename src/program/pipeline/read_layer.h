/* Reads a whole layer with two threads, since filling fresh memory costs as much as decoding. */
#ifndef PIPELINE_READ_LAYER_H
#define PIPELINE_READ_LAYER_H

#include "pipeline/layer_reader.h"

/* As layer_reader_read() with WHOLE_LAYER. Unless `label` is NULL, it moves the progress bar. */
zl_status layer_reader_read_whole(LayerReader *reader, const char *label, Batch *batch, Error *err);

#endif
