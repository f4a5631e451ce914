#include "engine/registry.h"
#include "engine/scales/scales.h"

const Engine *const scales_engines[] = {
    &auto_engine,
    &optimal_engine,
    &progressive_engine,
    NULL,
};
