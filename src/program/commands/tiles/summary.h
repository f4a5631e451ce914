/* Reports a finished tileset: lines on stderr, entries in the report, and warnings. */
#ifndef COMMANDS_TILES_SUMMARY_H
#define COMMANDS_TILES_SUMMARY_H

#include "commands/tiles/zoom.h"

void summarize_tiles(Job *job, const TileSources *sources, const TilesetInfo *info,
                     const ZoomResult *results);

#endif
