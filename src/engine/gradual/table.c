#include "engine/gradual/gradual.h"
#include "engine/registry.h"

const Engine *const gradual_engines[] = {
    &greedy_engine, &dp_engine, &vw_engine, &vw_weighted_engine, NULL,
};
