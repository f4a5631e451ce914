/* Compares the area of the polygons of a level with the source's, in all and feature by feature. */
#include "verify/generalized.h"
#include "verify/steps.h"

static double feature_area(LocalMeter *local, const ShapeIndex *index, uint32_t feature) {
    double area = 0;
    for (uint32_t p = index->first_path[feature]; p < index->first_path[feature + 1]; p++)
        if (index->paths[p].kind == PATH_SHELL)
            area += part_ground_area(local, index, p);
    return area;
}

typedef struct FeatureAreas {
    const VerifyState *state;
    const ShapeIndex *index;
    double *areas;
} FeatureAreas;

static zl_status measure_features(void *context, size_t first, size_t end, Worker *worker) {
    const FeatureAreas *job = context;
    LocalMeter local = distance_meter_local(job->state->input->distance_meter, worker->index);
    for (size_t feature = first; feature < end; feature++)
        job->areas[feature] = feature_area(&local, job->index, (uint32_t)feature);
    return ZL_OK;
}

zl_status measure_areas(VerifyState *state, Worker *worker) {
    const uint32_t count = state->source->shapes->feature_count,
                   level_count = state->level->shapes->feature_count;
    double *before = NEW(double, (size_t)count + level_count), *after = before + count;
    if (!before)
        return ZL_NO_MEMORY;
    zl_status status = parallel_for(worker, count, 64, measure_features,
                                    &(FeatureAreas){state, state->source, before});
    if (status == ZL_OK)
        status = parallel_for(worker, level_count, 64, measure_features,
                              &(FeatureAreas){state, state->level, after});
    const Generalization *allowed = state->input->generalization;
    AreaFigures *figures = &state->areas;
    for (uint32_t f = 0; status == ZL_OK && f < level_count; f++)
        figures->level += after[f];
    for (uint32_t f = 0; status == ZL_OK && f < count; f++) {
        const uint32_t partner = state->input->partner ? state->input->partner[f] : NOTHING;
        if (!allowed || !allowed->selected || allowed->selected[f])
            figures->source += before[f];
        if (partner != NOTHING && before[f] > 0) {
            figures->change_sum += fabs(after[partner] / before[f] - 1);
            figures->compared++;
        }
    }
    free(before);
    return status;
}
