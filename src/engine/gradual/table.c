#include "engine/registry.h"

const Engine *const gradual_engines[] = {
    NULL,
};
