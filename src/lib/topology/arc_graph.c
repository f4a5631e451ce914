/*
 * Builds the arc graph. The steps are declared in build.h.
 *
 * 1. Flag repeated vertices, find the twins, and pin what must stay.
 * 2. Cut the paths into arcs at the nodes.
 * 3. Unless nothing is guarded, index the segments and find where they cross or touch. A touch pins
 *    more vertices, so the arcs are then cut again.
 * 4. Set the fewest vertices that each arc must keep.
 */
#include "topology/build.h"

#include <assert.h>

static bool has_obstacles(const TopologyInput *input) {
    const Shapes *shapes = input->shapes;
    return shapes->paths.count &&
           feature_is_obstacle(input, shapes->paths.items[shapes->paths.count - 1].feature);
}

/* Segments that met only at their ends still do so when some of them have gone. */
static zl_status intersect(ArcGraph *graph, Intersections *intersections, Worker *worker) {
    const Ancestry *ancestry = &graph->input.ancestry;
    if (ancestry->graph && ancestry->graph->is_noded && !ancestry->is_thinned) {
        graph->crowded = ancestry->graph->crowded;
        TRY(arc_graph_fit(graph, NULL, worker));
    } else {
        TRY(find_intersections(graph, intersections, worker));
    }
    graph->is_noded =
        !intersections->crossings.count && !intersections->recut && !graph->input.straighten;
    return count_source_faults(graph, intersections);
}

static zl_status build(ArcGraph *graph, Intersections *intersections, Worker *worker) {
    TRY(open_paths(graph, worker));
    TRY(find_coincident(graph, worker));
    TRY(close_paths(graph, worker));
    TRY(cut_arcs(graph, true, worker));
    if (graph->input.straighten) {
        mark_straights(graph);
        TRY(cut_arcs(graph, true, worker));
    }
    if (graph->guarded) {
        TRY(make_chunks(graph, worker));
        TRY(intersect(graph, intersections, worker));
    }
    if (intersections->recut) {
        TRY(cut_arcs(graph, intersections->straightened, worker));
        TRY(make_chunks(graph, worker));
    }
    for (size_t k = 0; k < graph->arcs.count; k++) {
        const Arc *arc = &graph->arcs.items[k];
        Findings *findings = path_findings(graph, arc->path);
        findings->arcs += arc->count > 1;
        findings->shared_arcs += arc->count > 1 && arc->shared;
    }
    return set_min_vertices(graph, intersections);
}

zl_status arc_graph_build(ArcGraph *graph, const TopologyInput *input, Worker *worker) {
    assert(input->layer_count > 0 && input->shapes->points.count <= MAX_SHAPE_VERTICES);
    const Shapes *shapes = input->shapes;
    *graph = (ArcGraph){
        .input = *input,
        .points = shapes->points.items,
        .paths = shapes->paths.items,
        .twin = NEW(uint32_t, shapes->points.count),
        .marks = NEW_ZEROED(uint8_t, shapes->points.count),
        .traits = NEW(uint8_t, shapes->paths.count),
        .first_use = NEW(uint32_t, shapes->paths.count + 1),
        .guarded = input->scope != SCOPE_NONE || has_obstacles(input),
        .findings = NEW_ZEROED(Findings, input->layer_count + 1),
        .invalid = NEW_ZEROED(uint8_t, shapes->feature_count),
    };
    if (!graph->twin || !graph->marks || !graph->traits || !graph->first_use || !graph->findings ||
        !graph->invalid)
        return ZL_NO_MEMORY;
    const ArenaMark mark = arena_mark(&worker->arena);
    Intersections intersections = {0};
    const zl_status status = build(graph, &intersections, worker);
    graph->input.ancestry = (Ancestry){0};
    graph->touches = intersections.touches.items;
    graph->touch_count = intersections.touches.count;
    free(intersections.crossings.items);
    arena_release(&worker->arena, mark);
    return status;
}

void arc_graph_finish(ArcGraph *graph) {
    free(graph->twin);
    free(graph->marks);
    free(graph->traits);
    free(graph->ids.items);
    free(graph->arcs.items);
    free(graph->uses.items);
    free(graph->backwards.items);
    free(graph->first_use);
    free(graph->chunks);
    free(graph->leaf_of);
    free(graph->tree.nodes);
    free(graph->touches);
    free(graph->tangles.entries);
    free(graph->findings);
    free(graph->invalid);
    *graph = (ArcGraph){0};
}
