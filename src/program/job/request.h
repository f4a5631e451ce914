/* What the user asked for, parsed and checked. Texts are borrowed; those not given are NULL. */
#ifndef JOB_REQUEST_H
#define JOB_REQUEST_H

#include "base/memory.h"
#include "engine/engine.h"
#include "job/level_spec.h"

typedef enum Command {
    COMMAND_SIMPLIFY,
    COMMAND_RANK,
    COMMAND_EXTRACT,
    COMMAND_TILES,
    COMMAND_CHECK,
    COMMAND_COMPARE,
    COMMAND_PREVIEW,
    COMMAND_MERGE,
    COMMAND_ENGINES,
    COMMAND_COUNT
} Command;

typedef enum Topology {
    TOPOLOGY_UNSET, /* layer, or none with time */
    TOPOLOGY_LAYER,
    TOPOLOGY_FEATURE,
    TOPOLOGY_NONE,
    TOPOLOGY_DATASET
} Topology;

typedef enum StoreChoice {
    STORE_CHOICE_UNSET,
    STORE_CHOICE_FIELDS,
    STORE_CHOICE_M,
    STORE_CHOICE_POINTS
} StoreChoice;

/* A repeatable option. Unless it is NULL, `items` ends with NULL, as GDAL's lists do. */
typedef LIST(const char *) StringList;

/* An option as it was typed, under its long name without dashes. A flag has no value. */
typedef struct GivenOption {
    const char *name, *value;
    bool affects_output; /* unlike --quiet or --threads */
} GivenOption;

/* Which features are read, and in which CRS. */
typedef struct ReadOptions {
    StringList layers, open_options;
    const char *where, *sql, *dialect, *select, *encoding;
    const char *source_crs, *to_crs;
    Box bbox;
    bool has_bbox;
    bool skip_failures;
    bool checking; /* the features are compared, not solved; set by the command */
} ReadOptions;

/* How rows of points are taken as tracks. */
typedef struct TrackOptions {
    const char *time, *track_id, *x, *y, *time_format;
    bool lines;
    bool ignored; /* points stay points; set by the command */
} TrackOptions;

/* A length that may also be left to the program. */
typedef struct AutoLength {
    double length;
    bool automatic;
} AutoLength;

static inline bool length_is_set(AutoLength length) {
    return length.automatic || length.length > 0;
}

/* Which levels are made, and how. */
typedef struct SolveOptions {
    Levels levels;
    double map_mm, pixels;

    const Engine *engine; /* the command's default unless given */
    const Engine *fallback;
    const Measure *measure; /* NULL for the engine's default */
    StringList settings;    /* KEY=VALUE */
    double z_weight;        /* 0 unless given */

    const char *measure_crs; /* --crs, unless that is auto or source */
    AutoLength snap, precision;
    StringList locks;
    const char *tolerance_field;
    double min_size;            /* in tolerances; 0 for none */
    const char *dissolve, *sum; /* names with commas between */
    StringList filters;         /* see filter_spec.h */

    Topology topology;
    bool drop_small, directed, smooth, keep_area;
    bool source_units; /* --crs source */
    bool has_unit;     /* a length was typed with one */
    bool ranking;      /* the result is ranks, not levels; set by the command */
    bool from_ranks;   /* the source's ranks take the engine's place; set by the command */
} SolveOptions;

/* The format of the output, and what it may replace. */
typedef struct WriteOptions {
    const char *format;
    StringList layer_options, dataset_options; /* KEY=VALUE */
    StoreChoice store;
    bool qgis_style, overwrite, if_newer;
} WriteOptions;

/* How a large layer is divided. */
typedef struct CellOptions {
    uint64_t memory;    /* bytes; 0 for no limit */
    unsigned cell_size; /* 0 to derive it from the memory */
    unsigned shard;     /* from 1 to shard_count; both 0 without --shard */
    unsigned shard_count;
} CellOptions;

#define DEFAULT_TILE_MIN_SIZE 2

typedef struct TileOptions {
    double top_pixels, buffer; /* in pixels */
    uint64_t max_tile_size;    /* bytes; 0 for no limit */
    unsigned max_tiles;
    const char *name, *attribution;
} TileOptions;

typedef struct CheckOptions {
    const char *faults, *skip;
} CheckOptions;

typedef struct CompareOptions {
    const char *engines;
} CompareOptions;

typedef struct PreviewOptions {
    unsigned max_vertices;
} PreviewOptions;

typedef struct Request {
    Command command;  /* for `cli` and `commands`; the folders above them do not ask */
    unsigned threads; /* one or more */
    StringList inputs;
    const char *output, *report;
    StringList config; /* GDAL's options, as KEY=VALUE */
    bool quiet, json;
    LIST(GivenOption) given;

    ReadOptions read;
    TrackOptions track;
    SolveOptions solve;
    WriteOptions write;
    CellOptions cells;

    TileOptions tiles;
    CheckOptions check;
    CompareOptions compare;
    PreviewOptions preview;
} Request;

void request_finish(Request *request);

/* Whether the option of that long name was typed. */
bool request_has(const Request *request, const char *name);

/* Whether a layer may be solved in cells, or come from shares. */
static inline bool request_may_use_cells(const Request *request) {
    return request->cells.memory || request->cells.cell_size || request->cells.shard;
}

/* The topology that applies, and its name on the command line. */
Topology request_topology(const Request *request, bool timed);
const char *topology_name(Topology topology);

/* Whether errors are between positions at one time: for tracks, unless the measure says not. */
static inline bool measures_in_time(const Request *request, bool timed) {
    return timed && (!request->solve.measure || request->solve.measure->needs_time);
}

/* The CRS in whose plane errors are measured; NULL on the ground and under --crs source. */
const char *request_plane(const Request *request);

/* A level as a tolerance, a share from 0 to 1 or a count, whichever its kind comes down to. */
double request_level(const Request *request, unsigned level);

/* `engine` with the request's measure and, if it is the request's own engine, its settings. */
zl_status request_method(const Request *request, const Engine *engine, bool timed, Method *method,
                         Error *err);

#endif
