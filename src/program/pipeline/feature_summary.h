/* The part of a layer's summary and report that tells what became of its features. */
#ifndef PIPELINE_FEATURE_SUMMARY_H
#define PIPELINE_FEATURE_SUMMARY_H

#include "pipeline/layer_writer.h"

/* These two do nothing unless an option may have removed or united features. */
void say_features(const LayerWriter *writer, unsigned level);
void report_features(Report *report, Json *entry, const LayerWriter *writer, unsigned level);

/* Warns of features that were left as they are, and names the option for a level at its floor. */
void advise_on_features(const LayerWriter *writer);

#endif
