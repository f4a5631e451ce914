#include "job/lookup.h"

#include "engine/registry.h"
#include "text/suggest.h"

#include <zoomline/zoomline.h>

static zl_status unknown(const char *what, const char *text, const char *(*name_at)(size_t),
                         Fault *fault) {
    Suggestion suggestion = {.typed = text};
    for (size_t i = 0; name_at(i); i++)
        suggestion_offer(&suggestion, name_at(i));
    if (suggestion.best)
        return FAIL(fault, ZL_INVALID, "there is no %s '%s'; did you mean '%s'?", what, text,
                    suggestion.best);
    return FAIL(fault, ZL_INVALID, "there is no %s '%s'; 'zoomline engines' lists them", what,
                text);
}

zl_status engine_named(const char *name, const Engine **engine, Fault *fault) {
    *engine = engine_find(name);
    return *engine ? ZL_OK : unknown("engine", name, zl_engine_name, fault);
}

zl_status measure_named(const char *name, const Measure **measure, Fault *fault) {
    *measure = measure_find(name);
    return *measure ? ZL_OK : unknown("measure", name, zl_measure_name, fault);
}
