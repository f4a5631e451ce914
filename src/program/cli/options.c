/* Every option, with the commands that take it and the field of the Request that it sets. */
#include "cli/options.h"

#include <string.h>

enum {
    SIMPLIFY = 1 << COMMAND_SIMPLIFY,
    RANK = 1 << COMMAND_RANK,
    EXTRACT = 1 << COMMAND_EXTRACT,
    TILES = 1 << COMMAND_TILES,
    CHECK = 1 << COMMAND_CHECK,
    COMPARE = 1 << COMMAND_COMPARE,
    PREVIEW = 1 << COMMAND_PREVIEW,
    MERGE = 1 << COMMAND_MERGE,
    ENGINES = 1 << COMMAND_ENGINES,

    LEVELLED = SIMPLIFY | EXTRACT | CHECK | COMPARE,
    SOLVING = SIMPLIFY | RANK | TILES | COMPARE | PREVIEW,
    CONVERTING = SIMPLIFY | RANK | EXTRACT,
    READING = SOLVING | EXTRACT | CHECK,
    MEASURING = READING & ~TILES, /* tiles have one CRS, and no tracks */
    WRITING = CONVERTING | MERGE,
    WORKING = READING | MERGE
};

#define OPTION(long_name, value, value_kind, member, takers, ...)                                  \
    {                                                                                              \
        .name = (long_name), .placeholder = (value), .kind = ARG_##value_kind,                     \
        .field = offsetof(Request, member), .commands = (takers), .group = __VA_ARGS__             \
    }

const CliOption cli_options[] = {
    OPTION("tolerance", "0.5,10,2km,30ft", LEVELS, solve.levels, LEVELLED, GROUP_LEVELS,
           .summary = "largest error; metres unless a unit is given"),
    OPTION("scale", "1:25000,250k,1M", LEVELS, solve.levels, LEVELLED, GROUP_LEVELS,
           .summary = "an error of --map-mm (0.2) on the map"),
    OPTION("zoom", "4-8", LEVELS, solve.levels, LEVELLED | TILES, GROUP_LEVELS,
           .summary = "an error of --pixels (0.5) on a web map"),
    OPTION("keep", "10%,1%", LEVELS, solve.levels, LEVELLED, GROUP_LEVELS,
           .summary = "at most this share of each layer's vertices"),
    OPTION("points", "500", LEVELS, solve.levels, LEVELLED, GROUP_LEVELS,
           .summary = "at most this many vertices for each feature"),

    OPTION("engine", "NAME", ENGINE, solve.engine, (SOLVING & ~COMPARE) | CHECK, GROUP_MAIN,
           .summary = "see 'zoomline engines'"),
    OPTION("z-weight", "K", POSITIVE, solve.z_weight, SOLVING | CHECK, GROUP_METHOD),
    OPTION("topology", "layer|feature|none|dataset", CHOICE, solve.topology, SOLVING | CHECK,
           GROUP_MAIN, .summary = "what is kept sound together (layer)"),
    OPTION("store", "fields|m|points", CHOICE, write.store, RANK, GROUP_MAIN,
           .summary = "where the ranks go (fields; m in a shapefile)"),
    OPTION("faults", "FILE", TEXT, check.faults, CHECK, GROUP_MAIN,
           .summary = "write the offending places as a layer"),
    OPTION("skip", "LIST", TEXT, check.skip, CHECK, GROUP_METHOD),
    OPTION("engines", "LIST|all", TEXT, compare.engines, COMPARE, GROUP_MAIN,
           .summary = "the engines to run"),
    OPTION("max-vertices", "N", COUNT, preview.max_vertices, PREVIEW, GROUP_MAIN,
           .summary = "the most that the page holds (1000000)"),

    OPTION("option", "KEY=VALUE", PAIRS, solve.settings, SOLVING & ~COMPARE, GROUP_METHOD,
           .letter = 'O'),
    OPTION("measure", "NAME", MEASURE, solve.measure, SOLVING | CHECK, GROUP_METHOD),
    OPTION("fallback", "ENGINE", ENGINE, solve.fallback, SOLVING, GROUP_METHOD),

    OPTION("crs", "auto|source|CRS", CRS, solve.measure_crs, MEASURING, GROUP_CRS),
    OPTION("source-crs", "CRS", TEXT, read.source_crs, READING, GROUP_CRS),
    OPTION("to-crs", "CRS", TEXT, read.to_crs, (SOLVING & ~TILES) | EXTRACT, GROUP_CRS),

    OPTION("min-size", "N", NUMBER, solve.min_size, SIMPLIFY | PREVIEW | CHECK | TILES, GROUP_MAP),
    OPTION("dissolve", "F,...", TEXT, solve.dissolve, SIMPLIFY | PREVIEW | CHECK | TILES,
           GROUP_MAP),
    OPTION("sum", "F,...", TEXT, solve.sum, SIMPLIFY | PREVIEW | CHECK | TILES, GROUP_MAP),
    OPTION("directed", NULL, FLAG, solve.directed, SIMPLIFY | PREVIEW | CHECK | TILES, GROUP_MAP),
    OPTION("filter", "LEVEL:SQL", TEXTS, solve.filters, SIMPLIFY | PREVIEW | CHECK | TILES,
           GROUP_MAP),
    OPTION("drop-small", NULL, FLAG, solve.drop_small, SIMPLIFY | TILES | CHECK | COMPARE,
           GROUP_MAP),
    OPTION("smooth", NULL, FLAG, solve.smooth, SIMPLIFY | TILES | CHECK, GROUP_MAP),
    OPTION("keep-area", NULL, FLAG, solve.keep_area, SIMPLIFY | TILES | CHECK, GROUP_MAP),
    OPTION("snap", "D|auto", AUTO_LENGTH, solve.snap, SOLVING | CHECK, GROUP_MAP),
    OPTION("lock", "SOURCE|BOX", TEXTS, solve.locks, SOLVING, GROUP_MAP),
    OPTION("tolerance-field", "F", TEXT, solve.tolerance_field, SOLVING | CHECK, GROUP_MAP),
    OPTION("map-mm", "MM", POSITIVE, solve.map_mm, LEVELLED, GROUP_MAP),
    OPTION("pixels", "N", POSITIVE, solve.pixels, LEVELLED | TILES, GROUP_MAP),
    OPTION("qgis-style", NULL, FLAG, write.qgis_style, SIMPLIFY | EXTRACT, GROUP_OUTPUT),

    OPTION("top-pixels", "N", POSITIVE, tiles.top_pixels, TILES, GROUP_TILES),
    OPTION("max-tile-size", "SIZE", LIMIT, tiles.max_tile_size, TILES, GROUP_TILES),
    OPTION("max-tiles", "N", COUNT, tiles.max_tiles, TILES, GROUP_TILES),
    OPTION("buffer", "PIXELS", NUMBER, tiles.buffer, TILES, GROUP_TILES),
    OPTION("name", "TEXT", TEXT, tiles.name, TILES, GROUP_TILES),
    OPTION("attribution", "HTML", TEXT, tiles.attribution, TILES, GROUP_TILES),

    OPTION("time", "F|m", TEXT, track.time, MEASURING, GROUP_TRACKS),
    OPTION("time-format", "FORMAT", TEXT, track.time_format, MEASURING, GROUP_TRACKS),
    OPTION("track-id", "F", TEXT, track.track_id, MEASURING, GROUP_TRACKS),
    OPTION("x", "F", TEXT, track.x, READING, GROUP_TRACKS),
    OPTION("y", "F", TEXT, track.y, READING, GROUP_TRACKS),
    OPTION("lines", NULL, FLAG, track.lines, CONVERTING | CHECK, GROUP_TRACKS),

    OPTION("layer", "NAME", TEXTS, read.layers, READING, GROUP_INPUT),
    OPTION("where", "SQL", TEXT, read.where, READING, GROUP_INPUT),
    OPTION("sql", "SQL", TEXT, read.sql, READING, GROUP_INPUT),
    OPTION("bbox", "W,S,E,N", BOX, read.bbox, READING, GROUP_INPUT),
    OPTION("select", "F,...", TEXT, read.select, READING, GROUP_INPUT),
    OPTION("dialect", "NAME", TEXT, read.dialect, READING, GROUP_INPUT),
    OPTION("encoding", "NAME", TEXT, read.encoding, READING, GROUP_INPUT),
    OPTION("oo", "K=V", PAIRS, read.open_options, WORKING, GROUP_INPUT),
    OPTION("config", "K=V", PAIRS, config, WORKING, GROUP_INPUT),
    OPTION("skip-failures", NULL, FLAG, read.skip_failures, READING, GROUP_INPUT),

    OPTION("format", "DRIVER", TEXT, write.format, WRITING | TILES | CHECK, GROUP_OUTPUT,
           .letter = 'f'),
    OPTION("precision", "D|auto", AUTO_LENGTH, solve.precision, SIMPLIFY | EXTRACT | CHECK,
           GROUP_OUTPUT),
    OPTION("lco", "K=V", PAIRS, write.layer_options, WRITING, GROUP_OUTPUT),
    OPTION("dsco", "K=V", PAIRS, write.dataset_options, WRITING, GROUP_OUTPUT),
    OPTION("overwrite", NULL, FLAG, write.overwrite, WRITING | TILES | CHECK | PREVIEW,
           GROUP_OUTPUT, .incidental = true),
    OPTION("if-newer", NULL, FLAG, write.if_newer, CONVERTING | TILES, GROUP_OUTPUT,
           .incidental = true),
    OPTION("json", NULL, FLAG, json, CHECK | COMPARE | ENGINES, GROUP_OUTPUT),
    OPTION("report", "FILE", TEXT, report, WORKING, GROUP_OUTPUT, .incidental = true),

    OPTION("threads", "N", THREADS, threads, WORKING, GROUP_RUN, .incidental = true),
    OPTION("memory", "SIZE", SIZE, cells.memory, CONVERTING, GROUP_RUN),
    OPTION("cell-size", "N", COUNT, cells.cell_size, SIMPLIFY | RANK, GROUP_RUN),
    OPTION("shard", "I/N", SHARD, cells.shard, SIMPLIFY | RANK, GROUP_RUN),
    OPTION("quiet", NULL, FLAG, quiet, WORKING, GROUP_RUN, .letter = 'q', .incidental = true),
    {0},
};

const OptionRule option_rules[] = {
    {"map-mm", "scale", NULL},
    {"pixels", "zoom", NULL},
    {"dialect", "sql", NULL},
    {"x", "y", NULL},
    {"y", "x", NULL},
    {"sql", "layer", "the statement names its layers"},
    {"sql", "where", "the condition belongs in the statement"},
    {"tolerance-field", "points", "a number of vertices has no tolerance to multiply"},
    {"precision", "memory", "a layer is rounded whole"},
    {"precision", "cell-size", "a layer is rounded whole"},
    {"precision", "shard", "a layer is rounded whole"},
    {"smooth", "memory", "a layer is reshaped whole"},
    {"smooth", "cell-size", "a layer is reshaped whole"},
    {"smooth", "shard", "a layer is reshaped whole"},
    {"smooth", "keep", "it adds vertices, so it needs a tolerance"},
    {"smooth", "points", "it adds vertices, so it needs a tolerance"},
    {"keep-area", "memory", "a layer is reshaped whole"},
    {"keep-area", "cell-size", "a layer is reshaped whole"},
    {"keep-area", "shard", "a layer is reshaped whole"},
    {"keep-area", "keep", "it adds vertices, so it needs a tolerance"},
    {"keep-area", "points", "it adds vertices, so it needs a tolerance"},
    {"directed", "dissolve", NULL},
    {"min-size", "drop-small", "it drops small parts itself"},
    {"min-size", "keep", "levels that lose features need tolerances"},
    {"min-size", "points", "levels that lose features need tolerances"},
    {"filter", "keep", "levels that lose features need tolerances"},
    {"filter", "points", "levels that lose features need tolerances"},
    {"min-size", "memory", "a layer is generalized whole"},
    {"min-size", "cell-size", "a layer is generalized whole"},
    {"min-size", "shard", "a layer is generalized whole"},
    {"dissolve", "memory", "a layer is generalized whole"},
    {"dissolve", "cell-size", "a layer is generalized whole"},
    {"dissolve", "shard", "a layer is generalized whole"},
    {"filter", "memory", "a layer is generalized whole"},
    {"filter", "cell-size", "a layer is generalized whole"},
    {"filter", "shard", "a layer is generalized whole"},
    {"z-weight", "smooth", "that moves vertices in the plane alone"},
    {"z-weight", "keep-area", "that moves vertices in the plane alone"},
    {"shard", "if-newer", "a share does not record the age of its source"},
    {0},
};

const CliOption *option_find(const char *name, size_t length) {
    for (const CliOption *option = cli_options; option->name; option++)
        if (strlen(option->name) == length && strncmp(option->name, name, length) == 0)
            return option;
    return NULL;
}

const CliOption *option_of_letter(char letter) {
    for (const CliOption *option = cli_options; option->name; option++)
        if (letter && option->letter == letter)
            return option;
    return NULL;
}

bool option_serves(const CliOption *option, Command command) {
    return option->commands >> command & 1;
}
