/* The state that the files of this folder share. A fix is one recorded position of a track. */
#ifndef TRACK_STATE_H
#define TRACK_STATE_H

#include "io/track/gpx.h"
#include "io/track/timestamp.h"
#include "track/tracks.h"

/* What to do with a track whose time goes back. */
typedef enum RowOrder { ORDER_JUDGED, ORDER_AS_LISTED, ORDER_BY_TIME } RowOrder;

struct TrackInput {
    Job *job;
    const SourceOptions *options;
    TimeFormat time_format;
    bool is_gpx, is_table; /* the source's layers were made here */
    Gpx gpx;
    RowOrder order;
    bool follows; /* its rows were kept from tracks; see track_input_follow() */
};

enum { MAX_KEYS = 8 };

/* Fields of the rows; -1 where there is none. */
typedef struct TrackColumns {
    int date, time;  /* `date` is put before a time of day */
    bool date_named; /* by --time */
    bool time_in_m;
    bool time_in_doubt; /* its name only ends like that of a time */
    int keys[MAX_KEYS]; /* together they name the track */
    int key_count;
    bool key_in_doubt; /* the key may be a row number instead */
    int segment;       /* as in GPX; rows that have one are never sorted */
    int elevation;
    int rank, error;
} TrackColumns;

/* A row with a position. */
typedef struct Fix {
    uint32_t row, track;
    uint32_t point; /* in the rows' shapes */
    bool starts_path;
    double time; /* NaN if it has none */
} Fix;

/* What the report counts: tracks, fixes, and the irregularities among them. */
typedef enum TrackCount {
    COUNT_TRACKS,
    COUNT_FIXES,
    COUNT_WITHOUT_POSITION,
    COUNT_OUT_OF_ORDER,
    COUNT_ZONE_OFFSETS,
    COUNT_WITHOUT_TIME,
    COUNT_REPEATED_TIMES,
    COUNT_CLOCK_STEPS,
    COUNT_STANDING_STILL,
    COUNT_CROSSINGS,
    COUNTS
} TrackCount;

/*
 * What is written: the kept rows, lines, the source's GPX without the dropped points, or new GPX.
 */
typedef enum TrackForm { FORM_ROWS, FORM_LINES, FORM_GPX_COPY, FORM_GPX } TrackForm;

struct Tracks {
    TrackInput *input;
    Source *source;
    size_t index;
    const Layer *layer; /* the source's */
    TrackForm form;     /* of the output */
    bool of_rows;       /* the source has a row for each fix, not lines with time in M */
    bool timed, geographic;
    bool guessed;       /* neither an option nor the format says that the rows are fixes */
    bool removed_rows;  /* from some level */
    bool left_unsorted; /* a track whose time goes back */
    bool started;       /* a batch has been read since tracks_start() */

    TrackColumns columns;
    Batch rows;
    LIST(Fix) fixes; /* track after track, each in the order of travel */
    bool has_z;
    bool *shared; /* it is constant in each track, so lines get it */

    /* These two borrow from `layer` all but their lists of fields. */
    Layer lines, written;

    uint64_t row_counts[COUNTS];
    atomic_ullong line_counts[COUNTS]; /* since tracks_start() */
};

/* input.c */

/* Whether any option says that the input is tracks. */
bool asks_for_tracks(const Request *request);
bool writes_format(const TrackInput *input, const char *driver);

/* columns.c */

/* Finds the columns and whether the layer is tracks at all. */
zl_status columns_choose(Tracks *tracks, bool *chosen, Error *err);

/* Takes the field with the next best name as the time; false if there is none. */
bool columns_next_time(Tracks *tracks);

/* fixes.c */

/* Reads the rows, and groups and orders their fixes. */
zl_status fixes_read(Tracks *tracks, Error *err);

/* Where the track that starts at this fix ends. */
size_t fixes_track_end(const Tracks *tracks, size_t first);

/* The number in a field of a row, also if it is there as text; NaN if there is none. */
double row_number(const Tracks *tracks, uint32_t row, int field);

/* guess.c */

/* Why the fixes are not plainly tracks, as a clause for a warning; NULL if they are. */
const char *guess_objection(const Tracks *tracks);

/* times.c */

zl_status times_read(Tracks *tracks, Error *err);

/* Roughly in metres for degrees, else in the CRS's units. */
double step_length(const Tracks *tracks, Point from, Point to);

/* lines.c */

zl_status lines_describe(Tracks *tracks);
zl_status lines_build(const Tracks *tracks, Batch *batch);

#endif
