/* What is left of the source at one level, before it is simplified. */
#ifndef GENERALIZE_REMAINS_H
#define GENERALIZE_REMAINS_H

#include "topology/arc_graph.h"

/* Starts zeroed. The paths are in no order of features, but holes follow their shell. */
typedef struct Remains {
    LIST(uint32_t) vertices; /* indices of the source's */
    LIST(Path) paths;        /* runs of `vertices` */
} Remains;

/* These are false when memory is short. A path is the vertices added since the last one. */
static inline bool remains_end_path(Remains *remains, uint32_t feature, PathKind kind) {
    const size_t count = remains->paths.count;
    const uint32_t first = count ? path_last(&remains->paths.items[count - 1]) + 1 : 0;
    return LIST_PUSH(&remains->paths,
                     (Path){first, (uint32_t)remains->vertices.count - first, feature, kind});
}

/* Adds `count` consecutive vertices, which count down from `first` if `backwards`. */
static inline bool remains_add(Remains *remains, uint32_t first, uint32_t count, bool backwards) {
    if (!LIST_RESERVE(&remains->vertices, remains->vertices.count + count))
        return false;
    for (uint32_t k = 0; k < count; k++)
        remains->vertices.items[remains->vertices.count + k] = backwards ? first - k : first + k;
    remains->vertices.count += count;
    return true;
}

static inline bool remains_copy_path(Remains *remains, const Path *path, uint32_t feature) {
    return remains_add(remains, path->first, path->count, false) &&
           remains_end_path(remains, feature, path->kind);
}

/* Keeps the vertices whose id has at least this depth, and closes each ring again. */
void remains_thin(Remains *remains, const ArcGraph *graph, const uint16_t *depth, size_t least);

#endif
