/* The known name that a mistyped one most likely meant. */
#ifndef TEXT_SUGGEST_H
#define TEXT_SUGGEST_H

#include <stddef.h>

/* Starts with only `typed` set. */
typedef struct Suggestion {
    const char *typed;
    const char *best; /* NULL while no name is close */
    size_t distance;
} Suggestion;

/* Considers one known name. Of names that are equally close, the first is kept. */
void suggestion_offer(Suggestion *suggestion, const char *name);

#endif
