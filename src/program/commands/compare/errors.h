/* Measures the levels of any engine in one way, that of `check`, whatever measure made them. */
#ifndef COMMANDS_COMPARE_ERRORS_H
#define COMMANDS_COMPARE_ERRORS_H

#include "pipeline/layer_reader.h"
#include "verify/verify.h"

/* Starts zeroed; finish it whatever the status. It borrows the source's shapes. */
typedef struct ErrorMeter {
    ShapeIndex source;
    DistanceMeter *distance_meter;
    uint32_t *partner;
    double z_weight;
    bool in_time;
} ErrorMeter;

zl_status error_meter_init(ErrorMeter *meter, const LayerReader *reader, const Shapes *source,
                           Worker *worker, Error *err);
void error_meter_finish(ErrorMeter *meter);

zl_status error_meter_measure(ErrorMeter *meter, const LevelView *view, Worker *worker,
                              ErrorFigures *errors);

#endif
