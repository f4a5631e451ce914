/* Thins the remains in place. */
#include "generalize/remains.h"

void remains_thin(Remains *remains, const ArcGraph *graph, const uint16_t *depth, size_t least) {
    uint32_t *vertices = remains->vertices.items, count = 0;
    for (size_t k = 0; k < remains->paths.count; k++) {
        Path *path = &remains->paths.items[k];
        const uint32_t first = count;
        /* A ring that loses its first vertex loses its last too, which leaves room to close it. */
        const bool opens = depth[graph->twin[vertices[path->first]]] < least;
        for (uint32_t at = path->first; at <= path_last(path); at++)
            if (depth[graph->twin[vertices[at]]] >= least)
                vertices[count++] = vertices[at];
        if (opens)
            vertices[count++] = vertices[first];
        *path = (Path){first, count - first, path->feature, path->kind};
    }
    remains->vertices.count = count;
}
