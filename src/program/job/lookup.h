/* Engines and measures by the names that users type. */
#ifndef JOB_LOOKUP_H
#define JOB_LOOKUP_H

#include "engine/engine.h"

/* ZL_INVALID if there is none, with a suggestion if a name is close. */
zl_status engine_named(const char *name, const Engine **engine, Error *err);
zl_status measure_named(const char *name, const Measure **measure, Error *err);

#endif
