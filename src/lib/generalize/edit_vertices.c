/* Applies a list of edits in one pass over the vertices, interpolating z, m and time. */
#include "generalize/edit_vertices.h"

static void write_vertex(Shapes *to, double *time, size_t at, const TopologyInput *from,
                         Insertion vertex) {
    const Shapes *shapes = from->shapes;
    to->points.items[at] = vertex.point;
    const double *sources[] = {shapes->z.count ? shapes->z.items : NULL,
                               shapes->m.count ? shapes->m.items : NULL, from->time};
    double *targets[] = {to->z.items, to->m.items, time};
    for (size_t k = 0; k < LENGTH(sources); k++) {
        if (!sources[k])
            continue;
        const double start = sources[k][vertex.from];
        targets[k][at] =
            vertex.along > 0 ? start + vertex.along * (sources[k][vertex.to] - start) : start;
    }
}

zl_status edit_vertices(const TopologyInput *input, const VertexEdits *edits, Owned *owned,
                        TopologyInput *copy) {
    const Shapes *from = input->shapes;
    const size_t count = from->points.count + edits->insertions.count;
    bool fine = count <= MAX_SHAPE_VERTICES;
    Shapes *to = own_shapes(owned, count, from->paths.count, from->z.count, from->m.count);
    uint8_t *locked = own_if(input->locked, owned, count, 1, &fine);
    double *time = own_if(input->time, owned, count, sizeof(double), &fine);
    if (!to || !fine)
        return ZL_NO_MEMORY;
    to->feature_count = from->feature_count;
    *copy = *input;
    copy->shapes = to;
    copy->time = time;
    copy->locked = locked;
    size_t at = 0, next = 0;
    for (size_t k = 0; k < from->paths.count; k++) {
        const Path path = from->paths.items[k];
        const size_t first = at;
        for (uint32_t v = path.first; v < path.first + path.count; v++) {
            const uint32_t source = edits->source ? edits->source[v] : v;
            const Point point = (edits->moved ? edits->moved : from->points.items)[source];
            if (locked)
                locked[at] = input->locked[source];
            write_vertex(to, time, at++, input, (Insertion){v, source, source, 0, point});
            while (next < edits->insertions.count && edits->insertions.items[next].after == v)
                write_vertex(to, time, at++, input, edits->insertions.items[next++]);
        }
        to->paths.items[k] =
            (Path){(uint32_t)first, (uint32_t)(at - first), path.feature, path.kind};
    }
    return ZL_OK;
}
