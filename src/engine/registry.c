#include "engine/registry.h"

#include "base/memory.h"

#include <string.h>

const Engine *engine_at(size_t index) {
    const Engine *const *const families[] = {scales_engines, gradual_engines, track_engines};
    for (size_t family = 0; family < LENGTH(families); family++)
        for (const Engine *const *engine = families[family]; *engine; engine++)
            if (index-- == 0)
                return *engine;
    return NULL;
}

const Engine *engine_find(const char *name) {
    const Engine *engine;
    for (size_t i = 0; (engine = engine_at(i)); i++)
        if (strcmp(engine->name, name) == 0)
            break;
    return engine;
}
