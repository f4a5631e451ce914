/* Each command's name, operands, examples, default engine and entry point. */
#include "cli/commands.h"

#include "cli/merge.h"
#include "commands/batch.h"
#include "commands/check/check.h"
#include "commands/compare/compare.h"
#include "commands/engines.h"
#include "commands/preview/preview.h"
#include "commands/tiles/tiles.h"

#include <limits.h>
#include <string.h>

const CommandInfo commands[COMMAND_COUNT] = {
    [COMMAND_SIMPLIFY] =
        {
            .name = "simplify",
            .summary = "Write one layer for each level",
            .operands = "INPUT... OUTPUT LEVELS",
            .examples = {"roads.shp small.gpkg --tolerance 10,100,1km",
                         "roads.shp parks.gpkg web/ --zoom 2-6 -f GeoJSON"},
            .engine = "auto",
            .least_inputs = 1,
            .most_inputs = UINT_MAX,
            .has_output = true,
            .needs_levels = true,
            .run = batch_run,
        },
    [COMMAND_RANK] =
        {
            .name = "rank",
            .summary = "Write the full geometry with a rank for each vertex",
            .operands = "INPUT... OUTPUT",
            .examples = {"roads.shp ranked.gpkg", "roads.shp measured.gpkg --store m"},
            .engine = "greedy",
            .least_inputs = 1,
            .most_inputs = UINT_MAX,
            .has_output = true,
            .needs_order = true,
            .run = batch_run,
        },
    [COMMAND_EXTRACT] =
        {
            .name = "extract",
            .summary = "Cut levels from a ranked file, without computing errors",
            .operands = "RANKED... OUTPUT LEVELS",
            .examples = {"ranked.gpkg cut.gpkg --tolerance 10,100",
                         "ranked.gpkg tenth.geojson --keep 10%"},
            .least_inputs = 1,
            .most_inputs = UINT_MAX,
            .has_output = true,
            .needs_levels = true,
            .run = batch_run,
        },
    [COMMAND_TILES] =
        {
            .name = "tiles",
            .summary = "Write vector tiles as PMTiles, MBTiles or a folder",
            .operands = "INPUT... OUTPUT",
            .examples = {"europe.gpkg europe.pmtiles",
                         "roads.shp parks.gpkg map.mbtiles --zoom 8-14"},
            .engine = "auto",
            .least_inputs = 1,
            .most_inputs = UINT_MAX,
            .has_output = true,
            .run = tiles_run,
        },
    [COMMAND_CHECK] =
        {
            .name = "check",
            .summary = "Measure an output against its source",
            .operands = "INPUT... OUTPUT [LEVELS]",
            .examples = {"roads.shp small.gpkg",
                         "roads.shp other.shp --tolerance 10 --faults faults.gpkg"},
            .engine = "auto",
            .least_inputs = 1,
            .most_inputs = UINT_MAX,
            .has_output = true,
            .run = check_run,
        },
    [COMMAND_COMPARE] =
        {
            .name = "compare",
            .summary = "Print a table of engines on this data",
            .operands = "INPUT LEVELS",
            .examples = {"roads.shp --tolerance 10,100",
                         "roads.shp --keep 10% --engines dp,vw,greedy --json"},
            .least_inputs = 1,
            .most_inputs = 1,
            .needs_levels = true,
            .run = compare_run,
        },
    [COMMAND_PREVIEW] =
        {
            .name = "preview",
            .summary = "Write a page to look at before choosing levels",
            .operands = "INPUT PAGE.html",
            .examples = {"europe.gpkg europe.html"},
            .engine = "auto",
            .least_inputs = 1,
            .most_inputs = 1,
            .has_output = true,
            .needs_order = true,
            .run = preview_run,
        },
    [COMMAND_MERGE] =
        {
            .name = "merge",
            .summary = "Join the shares that --shard made",
            .operands = "INPUT SHARE... OUTPUT",
            .examples = {"roads.gpkg share-1 share-2 small.gpkg"},
            .least_inputs = 2,
            .most_inputs = UINT_MAX,
            .has_output = true,
            .run = merge_run,
        },
    [COMMAND_ENGINES] =
        {
            .name = "engines",
            .summary = "List engines and measures with their options, costs and limits",
            .operands = "",
            .examples = {"", "--json"},
            .run = engines_run,
        },
};

const CommandInfo *command_find(const char *name) {
    for (int i = 0; i < COMMAND_COUNT; i++)
        if (strcmp(commands[i].name, name) == 0)
            return &commands[i];
    return NULL;
}
