/* What is said about a layer once it is written: its entry in the report, warnings and summary. */
#ifndef PIPELINE_SUMMARY_H
#define PIPELINE_SUMMARY_H

#include "pipeline/layer_writer.h"

void summarize(const LayerWriter *writer);

#endif
