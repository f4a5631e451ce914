/* What extract takes from a ranked layer: its units, method and topology. */
#ifndef PIPELINE_RANKED_INPUT_H
#define PIPELINE_RANKED_INPUT_H

#include "pipeline/layer_reader.h"

/* Completes the reader from the layer's metadata. Fails without ranks, or if the levels do not fit.
 */
zl_status ranked_adopt(LayerReader *reader, Error *err);

/*
 * For a reader that is `rescaled`: zoom levels from errors on the ground. One cut serves the whole
 * layer, so it is the one for the latitude at which Web Mercator magnifies most.
 */
zl_status ranked_rescale(const LayerReader *reader, const LayerGeometry *layers, size_t count,
                         Plan *plan, Error *err);

#endif
