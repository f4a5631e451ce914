/* The part of check that judges a tileset. */
#ifndef COMMANDS_CHECK_TILESET_H
#define COMMANDS_CHECK_TILESET_H

#include "commands/check/fault_layer.h"
#include "commands/check/tally.h"
#include "io/tiles/tileset.h"

/* Verifies and tallies each zoom of each layer of the job's inputs, and opens `faults`. */
zl_status check_tileset(Job *job, TilesetFormat format, FlawSet skipped, Tally *tally,
                        FaultLayer *faults, Error *err);

#endif
