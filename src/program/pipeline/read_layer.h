/* Reads a whole layer with two threads, since filling fresh memory costs as much as decoding. */
#ifndef JOB_GATHER_H
#define JOB_GATHER_H

#include "job/prepare.h"

/* As feed_read() with WHOLE_LAYER. Unless `label` is NULL, it moves the progress bar. */
zl_status gather_layer(Feed *feed, const char *label, Batch *batch, Fault *fault);

#endif
