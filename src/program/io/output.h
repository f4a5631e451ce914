/*
 * Writing layers, all or nothing: nothing shows under the output's name before output_commit(). One
 * thread at a time may use an Output. Error messages hold no password.
 */
#ifndef IO_OUTPUT_H
#define IO_OUTPUT_H

#include "io/source.h"

/* Zero is the default for each. All is borrowed until the output is closed. */
typedef struct OutputOptions {
    const Format *format; /* required */
    const Source *source; /* is never written over */
    bool overwrite;
    bool several_layers;     /* where each layer is a file, its name goes into the file's */
    bool skip_failures;      /* for features that the format refuses */
    bool threaded;           /* it may use a thread of its own */
    const char *fingerprint; /* of the source and the options; one word */
    bool manifest_file; /* the fingerprint may go in a hidden file, if there is no other room */
    Notices *notices;
    const atomic_bool *cancel;
} OutputOptions;

typedef struct Output Output;
typedef struct OutputLayer OutputLayer;

/*
 * `path` is a file, a connection string, or "-" for standard output. Takes the lock against a
 * second run and clears what a killed one left.
 */
zl_status output_open(const char *path, const OutputOptions *options, Output **output, Error *err);

/* Without a commit it discards all that was written. Safe on NULL. */
void output_close(Output *output);

/* Whether all that a run with the same fingerprint wrote is still there. Ask before adding. */
bool output_is_current(Output *output);

/*
 * Adds a layer like `layer`, which must outlive the output. `suffix` is such as "_10m", or "" if
 * there is one level. `store` is STORE_NONE but for ranks; a shapefile turns STORE_FIELDS into
 * STORE_M. Fails if it exists and may not be overwritten, so add layers before the long work.
 */
zl_status output_add_layer(Output *output, const Layer *layer, const char *suffix, RankStore store,
                           OutputLayer **added, Error *err);

/* Adds a file whose text the caller writes. It is named, checked and committed as a layer's is. */
zl_status output_add_text(Output *output, const char *layer_name, const char *suffix,
                          OutputLayer **added, Error *err);
zl_status output_write_text(OutputLayer *layer, const void *bytes, size_t size, Error *err);

/*
 * A named part of a file of text that several layers share. If `*file` is NULL, that is added
 * first, as by output_add_text(); write to it alone.
 */
zl_status output_add_object(Output *output, OutputLayer **file, const char *name,
                            const char *suffix, OutputLayer **added, Error *err);

/* Where it will be, for the report. The path has no password. */
const char *output_layer_path(const OutputLayer *layer);
const char *output_layer_name(const OutputLayer *layer);
OGRwkbGeometryType output_layer_type(const OutputLayer *layer);

/* Fill it at any time before the layer ends. */
RunMetadata *output_layer_metadata(OutputLayer *layer);

/* Appends the batch's features at the level `view`, or whole for NULL. Layers may be interleaved.
 */
zl_status output_write(OutputLayer *layer, const Batch *batch, const LevelView *view, Error *err);
zl_status output_write_ranks(OutputLayer *layer, const Batch *batch, const Ranks *ranks,
                             Error *err);

/* Builds its index and frees its memory and files. The commit does this for those still open. */
zl_status output_end_layer(OutputLayer *layer, Error *err);

/*
 * A GeoPackage gets this QML as the layer's default style, in place of any from the source. Other
 * formats ignore it.
 */
zl_status output_set_style(OutputLayer *layer, const char *qml);

/* Syncs and moves everything into place. Each level in a GeoPackage gets its source's styles. */
zl_status output_commit(Output *output, Error *err);

#endif
