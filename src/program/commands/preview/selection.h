/* Chooses the slider's stops, and what goes into a page that cannot hold every vertex. */
#ifndef COMMANDS_PREVIEW_SELECTION_H
#define COMMANDS_PREVIEW_SELECTION_H

#include "pipeline/layer_reader.h"

/*
 * The presets are round tolerances, twenty to each power of ten. The slider's stops are a run of
 * evenly spaced presets.
 */
enum { PRESETS = 400, MAX_STOPS = 240 };

double preset_tolerance(unsigned preset);

/* One layer on its way into the page. Starts zeroed and stays where it is. */
typedef struct PreviewLayer {
    LayerReader reader;
    InputBatch loaded;
    Solution solution;
    Ranks ranks; /* without errors for a layer of points */

    Solution steps[ZL_MAX_LEVELS]; /* for each stop, from make_steps(); else zeroed */

    /* From select_detail(). */
    uint16_t *depth;        /* for each vertex: it is kept at the presets below this */
    uint8_t *left_out;      /* for each path */
    uint64_t kept[PRESETS]; /* of all its vertices, also those left out */
    double error[PRESETS];  /* the largest of a vertex that has gone */
} PreviewLayer;

/* NULL unless the layer has a level of its own for the stop. */
static inline const LayerResult *preview_step(const PreviewLayer *shown, unsigned stop) {
    return stop < LENGTH(shown->steps) ? shown->steps[stop].layers : NULL;
}

void preview_layer_finish(PreviewLayer *shown);

typedef struct PreviewSelection {
    unsigned first, count, stride; /* the presets that are stops */
    unsigned first_stop;           /* those before it are not in the page */
    bool thinned;                  /* vertices that are gone at the first stop are left out */
    uint64_t vertices, packed;
    uint64_t paths_left_out; /* the smallest */
} PreviewSelection;

static inline unsigned stop_preset(const PreviewSelection *selection, unsigned stop) {
    return selection->first + stop * selection->stride;
}

/* At most `limit` vertices are packed. */
zl_status select_detail(PreviewLayer *layers, size_t count, uint64_t limit, Arena *scratch,
                        PreviewSelection *selection);

#endif
