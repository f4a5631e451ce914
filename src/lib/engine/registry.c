/* Lists every engine and finds one by name. A new engine needs one row here. */
#include "engine/registry.h"

#include "base/memory.h"

#include <string.h>

/* A row for each `const Engine NAME_engine`, in the order in which they are listed to users. */
#define ENGINES(ROW)                                                                               \
    /* scales/ */                                                                                  \
    ROW(auto)                                                                                      \
    ROW(optimal)                                                                                   \
    ROW(progressive)                                                                               \
    ROW(continuous)                                                                                \
    ROW(bottom_up)                                                                                 \
    ROW(top_down)                                                                                  \
    ROW(cascade)                                                                                   \
    ROW(curve)                                                                                     \
    /* gradual/ */                                                                                 \
    ROW(greedy)                                                                                    \
    ROW(b_greedy)                                                                                  \
    ROW(greedy_diff)                                                                               \
    ROW(dp)                                                                                        \
    ROW(vw)                                                                                        \
    ROW(vw_weighted)                                                                               \
    ROW(hops)                                                                                      \
    ROW(tree)                                                                                      \
    ROW(random)                                                                                    \
    ROW(in_order)                                                                                  \
    ROW(min_max)                                                                                   \
    ROW(min_sum)                                                                                   \
    ROW(min_sma)                                                                                   \
    ROW(smt)                                                                                       \
    ROW(ssa)                                                                                       \
    ROW(sst)                                                                                       \
    ROW(exhaustive)                                                                                \
    /* track/ */                                                                                   \
    ROW(near_optimal)                                                                              \
    ROW(mrpa)

#define DECLARATION(name) extern const Engine name##_engine;
#define ADDRESS(name) &name##_engine,

ENGINES(DECLARATION)

static const Engine *const engines[] = {ENGINES(ADDRESS)};

const Engine *engine_at(size_t index) {
    return index < LENGTH(engines) ? engines[index] : NULL;
}

const Engine *engine_find(const char *name) {
    for (size_t i = 0; i < LENGTH(engines); i++)
        if (strcmp(engines[i]->name, name) == 0)
            return engines[i];
    return NULL;
}
