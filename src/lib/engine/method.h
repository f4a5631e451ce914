/* From names and KEY=VALUE texts to a checked Method. */
#ifndef ENGINE_METHOD_H
#define ENGINE_METHOD_H

#include "engine/engine.h"

/* The option of the measures that take steps. */
extern const Option steps_option;

/* A NULL measure picks the engine's default, which depends on whether the data has time. */
zl_status method_init(Method *method, const Engine *engine, const Measure *measure, bool timed,
                      Error *err);

/* Applies one KEY=VALUE. */
zl_status method_set(Method *method, const char *setting, Error *err);

/* Fails if a list of values does not have one for each level. */
zl_status method_check_levels(const Method *method, unsigned level_count, Error *err);

/* Whether the engine has an OPTION_CHOICE of that name, and this is its value. */
bool method_chose(const Method *method, const char *name, const char *choice);

/* The most vertices that an arc may have; UINT32_MAX if there is no limit. */
uint32_t method_limit(const Method *method, unsigned level_count);

#endif
