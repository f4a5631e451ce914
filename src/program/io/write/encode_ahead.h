/* While one piece of a large batch is written, another thread encodes the next one's geometries. */
#ifndef IO_WRITE_ENCODE_AHEAD_H
#define IO_WRITE_ENCODE_AHEAD_H

#include "base/async.h"
#include "io/wkb.h"

typedef struct Encoded {
    size_t start, size; /* in the piece's bytes */
    Box box;
    uint32_t vertices;
} Encoded;

/* The features from `first` to before `end`. */
typedef struct EncodeRange {
    const Batch *batch;
    const LevelView *cut;
    uint32_t first, end;
    Encoder encoder;
    LIST(Encoded) features;
    zl_status status;
    char apart[64];
} EncodeRange;

typedef struct Ahead {
    EncodeRange pieces[2];
    EncodeRange *ready, *coming;
    AsyncCall async;
} Ahead;

/* Whether the batch is large enough to repay the threads. */
bool ahead_pays(const Batch *batch);

/* Takes only the settings of the encoder. The cut may be NULL. */
void ahead_start(Ahead *ahead, const Encoder *settings, const Batch *batch, const LevelView *cut);

/*
 * Gives what wkb_write() would leave of each feature, to be asked for in order. It is borrowed
 * until the next call.
 */
zl_status ahead_take(Ahead *ahead, uint32_t feature, Encoder *geometry);

void ahead_finish(Ahead *ahead);

#endif
