#include "engine/registry.h"
#include "engine/track/engines.h"

const Engine *const track_engines[] = {
    &near_optimal_engine,
    &mrpa_engine,
    NULL,
};
