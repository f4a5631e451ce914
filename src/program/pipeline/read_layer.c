/* While one piece is read, another thread appends the piece before it to the layer. */
#include "pipeline/read_layer.h"

#include "base/async.h"

enum { PIECE_BYTES = 2 << 20 };

typedef struct Appending {
    Batch *whole;
    const Batch *piece;
    Errand errand;
    zl_status status;
} Appending;

static void *append(void *context) {
    Appending *appending = context;
    appending->status = batch_append(appending->whole, appending->piece);
    return NULL;
}

static zl_status await(Appending *appending, Fault *fault) {
    errand_await(&appending->errand);
    if (appending->status != ZL_TOO_LARGE)
        return appending->status;
    return FAIL(fault, ZL_TOO_LARGE,
                "layer %s is past the limit of %u vertices in memory; add --memory to divide it",
                appending->whole->layer->name, MAX_SHAPE_VERTICES);
}

static zl_status read_pieces(Feed *feed, const char *label, Batch *whole, Batch pieces[2],
                             Fault *fault) {
    Appending appending = {.whole = whole};
    const int64_t expected = feed->layer->feature_count;
    TRY(feed_read(feed, PIECE_BYTES, whole, fault));
    for (size_t turn = 0;; turn++) {
        Batch *piece = &pieces[turn % 2];
        const zl_status status = feed_read(feed, PIECE_BYTES, piece, fault);
        TRY(await(&appending, fault));
        if (status != ZL_OK || piece->records.count == 0)
            return status;
        if (label && expected > 0)
            job_progress(feed->input->job, label, (double)whole->records.count / (double)expected);
        appending.piece = piece;
        errand_start(&appending.errand, append, &appending);
    }
}

zl_status gather_layer(Feed *feed, const char *label, Batch *batch, Fault *fault) {
    if (worker_count(feed->input->job->worker) == 1 || feed->tracks || feed->is_ahead)
        return feed_read(feed, WHOLE_LAYER, batch, fault);
    Batch pieces[2] = {{0}};
    const zl_status status = read_pieces(feed, label, batch, pieces, fault);
    batch_finish(&pieces[0]);
    batch_finish(&pieces[1]);
    return status;
}
