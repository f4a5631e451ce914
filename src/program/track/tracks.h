/*
 * Tracks in the pipeline. A layer of fixes is presented as lines with time in M, and what is kept
 * of those lines is written as rows, lines or GPX. Every call but tracks_open() stands in for the
 * one in src/io that it is named after.
 */
#ifndef TRACK_TRACKS_H
#define TRACK_TRACKS_H

#include "io/output.h"
#include "job/job.h"
#include "solve/solve.h"

typedef struct TrackInput TrackInput;
typedef struct Tracks Tracks;

/*
 * Call it with the finished options, just before source_open(): it has GPX files and tables of
 * fixes read as layers of points. Destroy it after the source is closed; safe on NULL.
 */
zl_status track_input_create(Job *job, SourceOptions *options, TrackInput **input, Error *err);
void track_input_destroy(TrackInput *input);

/*
 * For check: the input holds rows that were kept from these tracks. What was judged from all the
 * rows is then not judged again from a few: that they are fixes, and whether to sort them.
 */
void track_input_follow(TrackInput *input, const Tracks *source);

/* `tracks` is NULL for an ordinary layer. Fixes are read here, so this may take a while. */
zl_status tracks_open(TrackInput *input, Source *source, size_t index, Tracks **tracks, Error *err);
void tracks_close(Tracks *tracks); /* safe on NULL; after the output is closed */

/* The layer of lines that tracks_read() gives. */
const Layer *tracks_layer(const Tracks *tracks);

/* For request_method() and request_topology(). */
bool tracks_timed(const Tracks *tracks);

zl_status tracks_start(Tracks *tracks, Error *err);
zl_status tracks_read(Tracks *tracks, size_t bytes, Batch *batch, Error *err);

/* What a geometry of tracks needs beside its batch. Starts zeroed, and is reused. */
typedef struct TrackTiming {
    LIST(double) time;
    LIST(uint8_t) locked;
} TrackTiming;

/* Sets the geometry's `time`, and `locked` with what it had. Any thread; once for each batch. */
zl_status tracks_time(Tracks *tracks, const Batch *batch, TrackTiming *timing,
                      LayerGeometry *geometry);
void timing_finish(TrackTiming *timing);

zl_status tracks_add_layer(Tracks *tracks, Output *output, const char *suffix, RankStore store,
                           OutputLayer **added, Error *err);

/* One of `view` and `ranks` is NULL. */
zl_status tracks_write(Tracks *tracks, OutputLayer *layer, const Batch *batch,
                       const LevelView *view, const Ranks *ranks, Error *err);

/* After the last batch: the counts go into the layer's entry, and the losses into warnings. */
void tracks_report(Tracks *tracks, Json *layer);

#endif
