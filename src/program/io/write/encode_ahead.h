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
    const LevelView *view;
    uint32_t first, end;
    Encoder encoder;
    LIST(Encoded) features;
    zl_status status;
    char padding[64]; /* keeps the two threads' data in separate cache lines */
} EncodeRange;

typedef struct EncodeAhead {
    EncodeRange pieces[2];
    EncodeRange *ready, *next;
    AsyncCall async;
} EncodeAhead;

/* Whether the batch is large enough for a second thread to save time. */
bool encode_ahead_helps(const Batch *batch);

/* Takes only the settings of the encoder. The cut may be NULL. */
void encode_ahead_start(EncodeAhead *ahead, const Encoder *settings, const Batch *batch,
                        const LevelView *view);

/*
 * Gives what wkb_write() would leave of each feature, to be asked for in order. It is borrowed
 * until the next call.
 */
zl_status encode_ahead_take(EncodeAhead *ahead, uint32_t feature, Encoder *geometry);

void encode_ahead_finish(EncodeAhead *ahead);

#endif
