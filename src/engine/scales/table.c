#include "engine/registry.h"
#include "engine/scales/scales.h"

const Engine *const scales_engines[] = {
    &auto_engine,       &optimal_engine,   &progressive_engine,
    &continuous_engine, &bottom_up_engine, &top_down_engine,
    &cascade_engine,    &curve_engine,     NULL,
};
