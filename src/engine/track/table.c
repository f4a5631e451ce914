#include "engine/registry.h"

const Engine *const track_engines[] = {
    NULL,
};
