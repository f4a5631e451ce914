#include "cli/options.h"

#include <string.h>

enum {
    SIMPLIFY = 1 << COMMAND_SIMPLIFY,
    RANK = 1 << COMMAND_RANK,
    EXTRACT = 1 << COMMAND_EXTRACT,
    CHECK = 1 << COMMAND_CHECK,
    COMPARE = 1 << COMMAND_COMPARE,
    PREVIEW = 1 << COMMAND_PREVIEW,
    MERGE = 1 << COMMAND_MERGE,
    ENGINES = 1 << COMMAND_ENGINES,

    LEVELLED = SIMPLIFY | EXTRACT | CHECK | COMPARE,
    SOLVING = SIMPLIFY | RANK | COMPARE | PREVIEW,
    CONVERTING = SIMPLIFY | RANK | EXTRACT,
    READING = SOLVING | EXTRACT | CHECK,
    WRITING = CONVERTING | MERGE,
    WORKING = READING | MERGE
};

#define OPTION(long_name, value, value_kind, member, takers, ...)                                  \
    {                                                                                              \
        .name = (long_name), .placeholder = (value), .kind = ARG_##value_kind,                     \
        .field = offsetof(Request, member), .commands = (takers), .group = __VA_ARGS__             \
    }

const CliOption cli_options[] = {
    OPTION("tolerance", "0.5,10,2km,30ft", LEVELS, levels, LEVELLED, GROUP_LEVELS,
           .summary = "largest error; metres unless a unit is given"),
    OPTION("scale", "1:25000,250k,1M", LEVELS, levels, LEVELLED, GROUP_LEVELS,
           .summary = "an error of --map-mm (0.2) on the map"),
    OPTION("zoom", "4-8,12", LEVELS, levels, LEVELLED, GROUP_LEVELS,
           .summary = "an error of --pixels (0.5) on a web map"),
    OPTION("keep", "10%,1%", LEVELS, levels, LEVELLED, GROUP_LEVELS,
           .summary = "at most this share of each layer's vertices"),
    OPTION("points", "500", LEVELS, levels, LEVELLED, GROUP_LEVELS,
           .summary = "at most this many vertices for each feature"),

    OPTION("engine", "NAME", ENGINE, engine, (SOLVING & ~COMPARE) | CHECK, GROUP_MAIN,
           .summary = "see 'zoomline engines'"),
    OPTION("topology", "layer|feature|none|dataset", CHOICE, topology, SOLVING | CHECK, GROUP_MAIN,
           .summary = "what is kept sound together (layer)"),
    OPTION("store", "fields|m|points", CHOICE, store, RANK, GROUP_MAIN,
           .summary = "where the ranks go (fields; m in a shapefile)"),
    OPTION("faults", "FILE", TEXT, faults, CHECK, GROUP_MAIN,
           .summary = "write the offending places as a layer"),
    OPTION("skip", "LIST", TEXT, skip, CHECK, GROUP_MAIN, .summary = "checks to leave out"),
    OPTION("engines", "LIST|all", TEXT, engines, COMPARE, GROUP_MAIN,
           .summary = "the engines to run"),
    OPTION("max-vertices", "N", COUNT, max_vertices, PREVIEW, GROUP_MAIN,
           .summary = "the most that the page holds (1000000)"),

    OPTION("option", "KEY=VALUE", PAIRS, settings, SOLVING & ~COMPARE, GROUP_METHOD, .letter = 'O'),
    OPTION("measure", "NAME", MEASURE, measure, SOLVING | CHECK, GROUP_METHOD),
    OPTION("fallback", "ENGINE", ENGINE, fallback, SOLVING, GROUP_METHOD),

    OPTION("crs", "auto|source|CRS", CRS, measure_crs, READING, GROUP_CRS),
    OPTION("source-crs", "CRS", TEXT, source_crs, READING, GROUP_CRS),
    OPTION("to-crs", "CRS", TEXT, to_crs, SOLVING | EXTRACT, GROUP_CRS),

    OPTION("drop-small", NULL, FLAG, drop_small, SIMPLIFY | CHECK | COMPARE, GROUP_MAP),
    OPTION("snap", "D", LENGTH, snap, SOLVING | CHECK, GROUP_MAP),
    OPTION("lock", "SOURCE|BOX", TEXTS, locks, SOLVING, GROUP_MAP),
    OPTION("tolerance-field", "F", TEXT, tolerance_field, SOLVING | CHECK, GROUP_MAP),
    OPTION("map-mm", "MM", POSITIVE, map_mm, LEVELLED, GROUP_MAP),
    OPTION("pixels", "N", POSITIVE, pixels, LEVELLED, GROUP_MAP),
    OPTION("qgis-style", NULL, FLAG, qgis_style, SIMPLIFY | EXTRACT, GROUP_MAP),

    OPTION("time", "F|m", TEXT, time, READING, GROUP_TRACKS),
    OPTION("time-format", "FORMAT", TEXT, time_format, READING, GROUP_TRACKS),
    OPTION("track-id", "F", TEXT, track_id, READING, GROUP_TRACKS),
    OPTION("x", "F", TEXT, x, READING, GROUP_TRACKS),
    OPTION("y", "F", TEXT, y, READING, GROUP_TRACKS),
    OPTION("lines", NULL, FLAG, lines, CONVERTING | CHECK, GROUP_TRACKS),

    OPTION("layer", "NAME", TEXTS, layers, READING, GROUP_INPUT),
    OPTION("where", "SQL", TEXT, where, READING, GROUP_INPUT),
    OPTION("sql", "SQL", TEXT, sql, READING, GROUP_INPUT),
    OPTION("bbox", "W,S,E,N", BOX, bbox, READING, GROUP_INPUT),
    OPTION("select", "F,...", TEXT, select, READING, GROUP_INPUT),
    OPTION("dialect", "NAME", TEXT, dialect, READING, GROUP_INPUT),
    OPTION("encoding", "NAME", TEXT, encoding, READING, GROUP_INPUT),
    OPTION("oo", "K=V", PAIRS, open_options, WORKING, GROUP_INPUT),
    OPTION("config", "K=V", PAIRS, config, WORKING, GROUP_INPUT),
    OPTION("skip-failures", NULL, FLAG, skip_failures, READING, GROUP_INPUT),

    OPTION("format", "DRIVER", TEXT, format, WRITING, GROUP_OUTPUT, .letter = 'f'),
    OPTION("lco", "K=V", PAIRS, layer_options, WRITING, GROUP_OUTPUT),
    OPTION("dsco", "K=V", PAIRS, dataset_options, WRITING, GROUP_OUTPUT),
    OPTION("overwrite", NULL, FLAG, overwrite, WRITING | CHECK | PREVIEW, GROUP_OUTPUT,
           .incidental = true),
    OPTION("if-newer", NULL, FLAG, if_newer, CONVERTING, GROUP_OUTPUT, .incidental = true),
    OPTION("json", NULL, FLAG, json, CHECK | COMPARE | ENGINES, GROUP_OUTPUT),
    OPTION("report", "FILE", TEXT, report, WORKING, GROUP_OUTPUT, .incidental = true),

    OPTION("threads", "N", THREADS, threads, WORKING, GROUP_RUN, .incidental = true),
    OPTION("memory", "SIZE", SIZE, memory, CONVERTING, GROUP_RUN),
    OPTION("cell-size", "N", COUNT, cell_size, SIMPLIFY | RANK, GROUP_RUN),
    OPTION("shard", "I/N", SHARD, shard, SIMPLIFY | RANK, GROUP_RUN),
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
