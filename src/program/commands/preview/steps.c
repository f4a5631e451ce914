/* Runs each layer through a level sequence, at five tolerances to each power of ten. */
#include "commands/preview/steps.h"

#include "generalize/ground_size.h"
#include "solve/level_sequence.h"

#include <assert.h>

/* The stops go on until the tolerance is this many times smaller than the widest layer. */
enum { STRIDE = 4, TOLERANCES_ACROSS = 50 };

static double width_of(const PreviewLayer *shown, const Worker *worker) {
    const Shapes *shapes = &shown->loaded.batch.shapes;
    Box box = EMPTY_BOX;
    for (size_t v = 0; v < shapes->points.count; v++)
        box = box_with(box, shapes->points.items[v]);
    const Point corners[] = {box.low, box.high};
    return ground_length(shown->reader.plan.ground, (PointRun){corners, NULL, 0, 2}, worker);
}

/* Features go on merging after the last vertex of the source has gone. */
static void space_stops(const PreviewLayer *layers, size_t count, const Worker *worker,
                        PreviewSelection *selection) {
    double width = 0;
    for (const PreviewLayer *shown = layers; shown < layers + count; shown++)
        width = shown->reader.copied ? width : greater(width, width_of(shown, worker));
    selection->stride = STRIDE;
    selection->count = (selection->count + STRIDE - 1) / STRIDE;
    while (selection->count < MAX_STOPS / STRIDE &&
           stop_preset(selection, selection->count) < PRESETS &&
           TOLERANCES_ACROSS * preset_tolerance(stop_preset(selection, selection->count)) < width)
        selection->count++;
}

static zl_status step_layer(Job *job, PreviewLayer *shown, const Levels *stops, Error *err) {
    InputBatch *loaded = &shown->loaded;
    if (loaded->geometry.selected)
        TRY(field_rules_select(&shown->reader.rules, stops, &loaded->batch, loaded->selected.items,
                               err));
    Solution source = {0};
    LevelSequence *sequence;
    zl_status status = level_sequence_open(&shown->reader.plan, &loaded->geometry, 1, job->worker,
                                           &source, err, &sequence);
    for (unsigned stop = 0; status == ZL_OK && stop < stops->count; stop++) {
        const double tolerance = stops->values[stop];
        /* The page's command makes one level, so no stop is nested in another. */
        const LevelStep step = {.tolerance = tolerance,
                                .min_size = job->request->solve.min_size * tolerance,
                                .level = stop,
                                .is_passed_over = true};
        job_progress(job, shown->reader.layer->name, (double)stop / stops->count);
        status = level_sequence_next(sequence, step, &shown->steps[stop], err);
    }
    level_sequence_close(sequence);
    solution_finish(&source);
    return status;
}

static uint64_t vertices_at(const PreviewLayer *layers, size_t count, unsigned stop) {
    uint64_t vertices = 0;
    for (const PreviewLayer *shown = layers; shown < layers + count; shown++)
        vertices += preview_step(shown, stop) ? preview_step(shown, stop)->levels->vertices : 0;
    return vertices;
}

zl_status make_steps(Job *job, PreviewLayer *layers, size_t count, uint64_t limit,
                     PreviewSelection *selection, Error *err) {
    static_assert(MAX_STOPS / STRIDE <= ZL_MAX_LEVELS, "each stop is a level");
    space_stops(layers, count, job->worker, selection);
    Levels stops = {.kind = LEVELS_TOLERANCE, .count = selection->count};
    for (unsigned stop = 0; stop < stops.count; stop++)
        stops.values[stop] = preset_tolerance(stop_preset(selection, stop));
    for (size_t k = 0; k < count; k++)
        if (!layers[k].reader.copied)
            TRY(step_layer(job, &layers[k], &stops, err));
    unsigned first = stops.count - 1;
    uint64_t vertices = vertices_at(layers, count, first);
    while (first > 0 && vertices + vertices_at(layers, count, first - 1) <= limit)
        vertices += vertices_at(layers, count, --first);
    selection->first_stop = first;
    selection->packed += vertices;
    return ZL_OK;
}
