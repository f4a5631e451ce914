/* The public calls that list and describe engines, measures and their options. */
#include "api/simplifier.h"

#include "engine/method.h"
#include "engine/registry.h"

#include <string.h>

const char *zl_version(void) {
    return ZL_VERSION;
}

const char *zl_engine_name(size_t index) {
    const Engine *engine = engine_at(index);
    return engine ? engine->name : NULL;
}

const char *zl_measure_name(size_t index) {
    for (const Measure *const *measure = measures; *measure; measure++)
        if (index-- == 0)
            return (*measure)->name;
    return NULL;
}

static const Option *option_at(const char *owner, size_t index) {
    if (!owner)
        return NULL;
    const Engine *engine = engine_find(owner);
    if (engine)
        return index < MAX_OPTIONS && engine->options[index].name ? &engine->options[index] : NULL;
    const Measure *measure = measure_find(owner);
    return measure && measure->takes_steps && index == 0 ? &steps_option : NULL;
}

const char *zl_option_name(const char *owner, size_t index) {
    const Option *option = option_at(owner, index);
    return option ? option->name : NULL;
}

/* What zl_describe() answers for each topic; NULL where there is nothing to say. */
typedef struct CatalogueTexts {
    const char *about[ZL_TOPIC_CHOICES + 1];
} CatalogueTexts;

static CatalogueTexts option_texts(const char *owner, const char *name) {
    const Option *option;
    for (size_t index = 0; (option = option_at(owner, index)); index++)
        if (strcmp(option->name, name) == 0)
            return (CatalogueTexts){{[ZL_TOPIC_SUMMARY] = option->summary,
                                     [ZL_TOPIC_DEFAULT] = option->preset,
                                     [ZL_TOPIC_CHOICES] = option->choices}};
    return (CatalogueTexts){0};
}

static CatalogueTexts owner_texts(const char *owner) {
    const Engine *engine = engine_find(owner);
    if (engine)
        return (CatalogueTexts){{[ZL_TOPIC_SUMMARY] = engine->summary,
                                 [ZL_TOPIC_COST] = engine->cost,
                                 [ZL_TOPIC_GIVES_UP] = engine->gives_up,
                                 [ZL_TOPIC_DEFAULT] = engine->measure}};
    const Measure *measure = measure_find(owner);
    if (measure)
        return (CatalogueTexts){
            {[ZL_TOPIC_SUMMARY] = measure->summary, [ZL_TOPIC_GIVES_UP] = measure->gives_up}};
    return (CatalogueTexts){0};
}

const char *zl_describe(const char *owner, const char *option, zl_topic topic) {
    if (!owner || (unsigned)topic > ZL_TOPIC_CHOICES)
        return NULL;
    const CatalogueTexts texts = option ? option_texts(owner, option) : owner_texts(owner);
    return texts.about[topic];
}

unsigned engine_traits(const Engine *engine) {
    const bool levels = engine->levels || engine->order;
    return (levels ? ZL_TRAIT_LEVELS : 0) | (engine->order ? ZL_TRAIT_RANKS : 0) |
           (engine->positions ? ZL_TRAIT_STATIONS : 0) |
           (levels && !engine->unnested ? ZL_TRAIT_NESTED : 0) |
           (engine->unbounded ? 0 : ZL_TRAIT_BOUNDED);
}

unsigned zl_traits(const char *owner) {
    if (!owner)
        return 0;
    const Engine *engine = engine_find(owner);
    if (engine)
        return engine_traits(engine);
    const Measure *measure = measure_find(owner);
    if (!measure)
        return 0;
    return (measure->covers_hausdorff || measure->companion ? ZL_TRAIT_BOUNDED : 0) |
           (measure->needs_time ? ZL_TRAIT_NEEDS_TIME : 0);
}
