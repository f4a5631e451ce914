/* Finds an engine or a measure by name, and suggests the nearest name for a mistyped one. */
#include "job/lookup.h"

#include "engine/registry.h"
#include "text/suggest.h"

#include <zoomline/zoomline.h>

static zl_status unknown(const char *what, const char *text, const char *(*name_at)(size_t),
                         Error *err) {
    Suggestion suggestion = {.typed = text};
    for (size_t i = 0; name_at(i); i++)
        suggestion_offer(&suggestion, name_at(i));
    if (suggestion.best)
        return FAIL(err, ZL_INVALID, "there is no %s '%s'; did you mean '%s'?", what, text,
                    suggestion.best);
    return FAIL(err, ZL_INVALID, "there is no %s '%s'; 'zoomline engines' lists them", what, text);
}

zl_status engine_named(const char *name, const Engine **engine, Error *err) {
    *engine = engine_find(name);
    return *engine ? ZL_OK : unknown("engine", name, zl_engine_name, err);
}

zl_status measure_named(const char *name, const Measure **measure, Error *err) {
    *measure = measure_find(name);
    return *measure ? ZL_OK : unknown("measure", name, zl_measure_name, err);
}
