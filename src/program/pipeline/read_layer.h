/* Reads a whole layer with two threads, since filling fresh memory costs as much as decoding. */
#ifndef PIPELINE_READ_LAYER_H
#define PIPELINE_READ_LAYER_H

#include "pipeline/layer_reader.h"

/* As feed_read() with WHOLE_LAYER. Unless `label` is NULL, it moves the progress bar. */
zl_status gather_layer(Feed *feed, const char *label, Batch *batch, Fault *fault);

#endif
