/* While one piece is read, another thread appends the piece before it to the layer. */
#include "pipeline/read_layer.h"

#include "base/async.h"

enum { PIECE_BYTES = 2 << 20 };

typedef struct Appending {
    Batch *whole;
    const Batch *piece;
    AsyncCall async;
    zl_status status;
} Appending;

static void *append(void *context) {
    Appending *appending = context;
    appending->status = batch_append(appending->whole, appending->piece);
    return NULL;
}

static zl_status await(Appending *appending, Error *err) {
    async_wait(&appending->async);
    if (appending->status != ZL_TOO_LARGE)
        return appending->status;
    return FAIL(err, ZL_TOO_LARGE,
                "layer %s is past the limit of %u vertices in memory; add --memory to divide it",
                appending->whole->layer->name, MAX_SHAPE_VERTICES);
}

static zl_status read_pieces(LayerReader *reader, const char *label, Batch *whole, Batch pieces[2],
                             Error *err) {
    Appending appending = {.whole = whole};
    const int64_t expected = reader->layer->feature_count;
    TRY(layer_reader_read(reader, PIECE_BYTES, whole, err));
    for (size_t turn = 0;; turn++) {
        Batch *piece = &pieces[turn % 2];
        const zl_status status = layer_reader_read(reader, PIECE_BYTES, piece, err);
        TRY(await(&appending, err));
        if (status != ZL_OK || piece->records.count == 0)
            return status;
        if (label && expected > 0)
            job_progress(reader->input->job, label,
                         (double)whole->records.count / (double)expected);
        appending.piece = piece;
        async_start(&appending.async, append, &appending);
    }
}

zl_status layer_reader_read_whole(LayerReader *reader, const char *label, Batch *batch,
                                  Error *err) {
    if (worker_count(reader->input->job->worker) == 1 || reader->tracks || reader->is_ahead)
        return layer_reader_read(reader, WHOLE_LAYER, batch, err);
    Batch pieces[2] = {{0}};
    const zl_status status = read_pieces(reader, label, batch, pieces, err);
    batch_finish(&pieces[0]);
    batch_finish(&pieces[1]);
    return status;
}
