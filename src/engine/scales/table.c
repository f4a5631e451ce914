#include "engine/registry.h"

const Engine *const scales_engines[] = {
    NULL,
};
