/* Measures a level's errors and areas with the checker, leaving out its other steps. */
#include "commands/compare/errors.h"

#include "geom/shapes_build.h"

zl_status error_meter_init(ErrorMeter *meter, const LayerReader *reader, const Shapes *source,
                           Worker *worker, Error *err) {
    meter->in_time = measures_in_time(reader->input->job->request, reader->timed);
    meter->z_weight = reader->input->job->request->solve.z_weight;
    meter->partner = NEW(uint32_t, source->feature_count);
    if (!meter->partner)
        return ZL_NO_MEMORY;
    for (uint32_t f = 0; f < source->feature_count; f++)
        meter->partner[f] = f;
    TRY(shape_index_init(&meter->source, source, &worker->arena));
    return distance_meter_create(reader->metres ? reader->layer->crs : NULL, reader->plane,
                                 worker_count(worker), &meter->distance_meter, err);
}

void error_meter_finish(ErrorMeter *meter) {
    shape_index_finish(&meter->source);
    distance_meter_destroy(meter->distance_meter);
    free(meter->partner);
}

zl_status error_meter_measure(ErrorMeter *meter, const LevelView *view, Worker *worker,
                              ErrorFigures *errors) {
    Shapes level = {0};
    MatchedLevel matched = {0};
    VerifyResult result = {0};
    const VerifyInput input = {.source = &meter->source,
                               .level = &level,
                               .partner = meter->partner,
                               .distance_meter = meter->distance_meter,
                               .tolerance = INFINITY,
                               .in_time = meter->in_time,
                               .z_weight = meter->z_weight,
                               .keeps_z = true,
                               .keeps_m = true,
                               .skipped = ALL_FLAWS & ~FLAW_BIT(FLAW_BEYOND)};
    zl_status status = level_view_copy(view, &level);
    if (status == ZL_OK)
        status = verify_level(&input, worker, &matched, &result);
    *errors = verify_figures(&result);
    free(result.flaws.items);
    matched_level_finish(&matched);
    shapes_finish(&level);
    return status;
}
