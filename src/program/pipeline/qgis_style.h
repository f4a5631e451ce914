/* Styles with which QGIS shows each level of a layer in a range of scales of its own. */
#ifndef PIPELINE_QGIS_STYLE_H
#define PIPELINE_QGIS_STYLE_H

#include "io/output.h"
#include "pipeline/layer_reader.h"

/*
 * For the written levels of a layer, fine to coarse, with the tolerances that they have or needed.
 * Call it before they end. The source's own default style is kept, but for its range of scales.
 */
zl_status qgis_style_levels(const LayerReader *reader, OutputLayer *const *levels,
                            const double *tolerances, unsigned count);

#endif
