/*
 * A layer as the page's PackedLayer (page/data.js). Its geometry is base64 of numbers in groups of
 * seven bits, the lowest first. A path has: its feature less the last path's, its PathKind, its
 * count of vertices, and for each of them the steps in x and y from the last vertex (doubled, and
 * odd if negative) and the number of stops that keep it.
 */
#ifndef COMMANDS_PREVIEW_PACK_H
#define COMMANDS_PREVIEW_PACK_H

#include "commands/preview/selection.h"

zl_status pack_geometry(Report *data, Json *layer, const PreviewLayer *shown,
                        const PreviewSelection *selection, Error *err);

/* Adds features' values while there is `room`, in bytes, and returns how many features had none. */
uint32_t pack_attributes(Report *data, Json *layer, const Batch *batch, size_t room);

#endif
