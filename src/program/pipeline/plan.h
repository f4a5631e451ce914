/* The steps by which layer_reader_open() fills in the reader's Plan. */
#ifndef PIPELINE_PLAN_H
#define PIPELINE_PLAN_H

#include "pipeline/layer_reader.h"

/* Copies the levels and the other options that do not depend on the layer's fields. */
void plan_set_levels(LayerReader *reader);

/* Sets the grid of the results, from --precision and the output's format. */
zl_status plan_set_precision(LayerReader *reader, Error *err);

/* Checks --dissolve, --sum and --filter against the layer. */
zl_status plan_set_rules(LayerReader *reader, Error *err);

/* Chooses the engine and measure, and finds the field of --tolerance-field. */
zl_status plan_set_method(LayerReader *reader, Error *err);

#endif
