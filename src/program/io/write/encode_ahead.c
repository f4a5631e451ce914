/*
 * Encodes geometries as WKB on a second thread, in two buffers: one is filled while the rows of the
 * other are written.
 */
#include "io/write/encode_ahead.h"

#include <assert.h>

/* A piece ends with the feature that brings it to this size. */
enum { PIECE_BYTES = 1 << 20, LARGE_BATCH_BYTES = 8 << 20 };

bool encode_ahead_helps(const Batch *batch) {
    return batch_size(batch) > LARGE_BATCH_BYTES;
}

static zl_status encode_piece(EncodeRange *piece) {
    Encoder *encoder = &piece->encoder;
    encoder->bytes.count = piece->features.count = 0;
    for (; piece->end < piece->batch->records.count &&
           encoder->bytes.count + piece->features.count * sizeof(Encoded) < PIECE_BYTES;
         piece->end++) {
        const size_t start = encoder->bytes.count;
        TRY(wkb_append(encoder, piece->batch, piece->end, piece->view, NULL));
        const Encoded encoded = {start, encoder->bytes.count - start, encoder->box,
                                 encoder->vertices};
        if (!LIST_PUSH(&piece->features, encoded))
            return ZL_NO_MEMORY;
    }
    return ZL_OK;
}

static void *encode(void *context) {
    EncodeRange *piece = context;
    piece->status = encode_piece(piece);
    return NULL;
}

static void start_next(EncodeAhead *ahead) {
    EncodeRange *piece = ahead->next;
    piece->first = piece->end = ahead->ready->end;
    async_start(&ahead->async, encode, piece);
}

void encode_ahead_start(EncodeAhead *ahead, const Encoder *settings, const Batch *batch,
                        const LevelView *view) {
    const EncodeRange empty = {batch, view, .encoder = encoder_like(settings)};
    *ahead = (EncodeAhead){{empty, empty}, .ready = &ahead->pieces[0], .next = &ahead->pieces[1]};
    start_next(ahead);
}

zl_status encode_ahead_take(EncodeAhead *ahead, uint32_t feature, Encoder *geometry) {
    if (feature == ahead->ready->end) {
        async_wait(&ahead->async);
        EncodeRange *used = ahead->ready;
        ahead->ready = ahead->next;
        ahead->next = used;
        TRY(ahead->ready->status);
        start_next(ahead);
    }
    const EncodeRange *piece = ahead->ready;
    assert(feature >= piece->first && feature < piece->end);
    const Encoded *encoded = &piece->features.items[feature - piece->first];
    *geometry = piece->encoder;
    geometry->bytes.items = encoded->size ? piece->encoder.bytes.items + encoded->start : NULL;
    geometry->bytes.count = encoded->size;
    geometry->box = encoded->box;
    geometry->vertices = encoded->vertices;
    return ZL_OK;
}

void encode_ahead_finish(EncodeAhead *ahead) {
    async_wait(&ahead->async);
    for (size_t i = 0; i < LENGTH(ahead->pieces); i++) {
        encoder_finish(&ahead->pieces[i].encoder);
        free(ahead->pieces[i].features.items);
    }
}
