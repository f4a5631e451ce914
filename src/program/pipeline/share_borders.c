/* Builds the arcs to find the vertices that lie on a ring, and inserts them there. */
#include "pipeline/share_borders.h"

#include "generalize/touches.h"
#include "geom/shapes_build.h"

zl_status share_borders(Shapes *shapes, Scope scope, Worker *worker) {
    size_t ring = 0;
    while (ring < shapes->paths.count && shapes->paths.items[ring].kind < PATH_SHELL)
        ring++;
    if (scope == SCOPE_NONE || ring == shapes->paths.count)
        return ZL_OK;
    const uint32_t features = shapes->feature_count;
    const TopologyInput input = {.shapes = shapes,
                                 .scope = scope,
                                 .half_turn = INFINITY,
                                 .pins_one_sided = true,
                                 .layer_count = 1,
                                 .layer_ends = &features};
    ArcGraph graph = {0};
    Owned owned = {0};
    TopologyInput shared = {0};
    const ArenaMark mark = arena_mark(&worker->arena);
    zl_status status = arc_graph_build(&graph, &input, worker);
    if (status == ZL_OK)
        status = insert_ring_touches(&graph, &worker->arena, &owned, &shared);
    arena_release(&worker->arena, mark);
    arc_graph_finish(&graph);
    if (status == ZL_OK && shared.shapes) {
        shapes_truncate(shapes, 0);
        status = shapes_append(shapes, shared.shapes, 0);
    }
    owned_finish(&owned);
    return status;
}
