/*
 * Builds the network from the arc graph, in O(n log n) for n uses of arcs. A line stops at each
 * node of the graph, and where another's vertex lies inside one of its segments. Lines of all
 * layers and obstacles take part, since any of them can hold the network together.
 */
#include "generalize/network.h"

#include "generalize/ground_size.h"
#include "generalize/touches.h"

/* Until the nodes are numbered, a stop's node is its id. */
static bool add_stop(Network *network, uint32_t id, uint32_t end) {
    return LIST_PUSH(&network->stops, (Stop){(uint32_t)network->lines.count, id, end});
}

static bool add_line(Network *network, uint32_t path, const Keyed *touches) {
    const ArcGraph *graph = network->groups->graph;
    const uint32_t index = (uint32_t)network->lines.count, feature = graph->paths[path].feature;
    const uint32_t first = graph->first_use[path], last = graph->first_use[path + 1] - 1;
    Line line = {.path = path,
                 .feature = feature,
                 .first_stop = (uint32_t)network->stops.count,
                 .joined = {NO_INDEX, NO_INDEX},
                 .ends = {2 * index, 2 * index + 1},
                 .factor = feature_factor(network->groups, feature),
                 .locked = feature_is_obstacle(&graph->input, feature) ||
                           path_is_locked(graph, &graph->paths[path])};
    /* A line that is only a point has no ends to join. */
    const bool has_ends = graph->arcs.items[graph->uses.items[first]].count > 1;
    bool fine = add_stop(network, use_node(graph, first, false), has_ends ? 2 * index : NO_INDEX);
    for (uint32_t use = first; fine && use <= last; use++) {
        const uint32_t from = use_node(graph, use, false), to = use_node(graph, use, true);
        const Keyed *found = NULL;
        const size_t count = graph->arcs.items[graph->uses.items[use]].count == 2
                                 ? touches_on(graph, touches, from, to, &found)
                                 : 0;
        for (size_t k = 0; fine && k < count; k++)
            fine = add_stop(network, graph->touches[found[k].index].id, NO_INDEX);
        fine = fine && add_stop(network, to, has_ends && use == last ? 2 * index + 1 : NO_INDEX);
    }
    line.end_stop = (uint32_t)network->stops.count;
    return fine && LIST_PUSH(&network->lines, line);
}

static zl_status open_lines(void *context, size_t first, size_t end, Worker *worker) {
    Network *network = context;
    const ArcGraph *graph = network->groups->graph;
    for (size_t index = first; index < end; index++) {
        Line *line = &network->lines.items[index];
        const Path *path = &graph->paths[line->path];
        network->parent[index] = (uint32_t)index;
        line->nodes[0] = network->stops.items[line->first_stop].node;
        line->nodes[1] = network->stops.items[line->end_stop - 1].node;
        line->length = line->own_length =
            ground_length(network->groups->rules.ground,
                          (PointRun){graph->points, NULL, path->first, path->count}, worker);
    }
    return ZL_OK;
}

static zl_status number_nodes(Network *network, Arena *arena) {
    const size_t count = network->stops.count;
    Keyed *sorted = TAKE(arena, Keyed, count);
    network->at_node = NEW(uint32_t, count);
    network->first_at = NEW(uint32_t, count + 1);
    if (!sorted || !network->at_node || !network->first_at)
        return ZL_NO_MEMORY;
    for (uint32_t k = 0; k < count; k++)
        sorted[k] = (Keyed){network->stops.items[k].node, k};
    TRY(sort_keyed(sorted, count, arena));
    for (uint32_t k = 0; k < count; k++) {
        if (k == 0 || sorted[k].key != sorted[k - 1].key)
            network->first_at[network->node_count++] = k;
        network->at_node[k] = sorted[k].index;
        network->stops.items[sorted[k].index].node = network->node_count - 1;
    }
    network->first_at[network->node_count] = (uint32_t)count;
    return ZL_OK;
}

static zl_status build(Network *network, Worker *worker) {
    const ArcGraph *graph = network->groups->graph;
    const Keyed *touches = touches_by_segment(graph, &worker->arena);
    if (!touches)
        return ZL_NO_MEMORY;
    for (uint32_t path = 0; path < graph->input.shapes->paths.count; path++)
        if (graph->paths[path].kind == PATH_LINE && !add_line(network, path, touches))
            return ZL_NO_MEMORY;
    if (network->stops.count >= NO_INDEX)
        return ZL_TOO_LARGE;
    network->parent = NEW(uint32_t, network->lines.count);
    if (!network->parent)
        return ZL_NO_MEMORY;
    TRY(number_nodes(network, &worker->arena));
    return parallel_for(worker, network->lines.count, 64, open_lines, network);
}

zl_status network_build(Network *network, FeatureGroups *groups, Worker *worker) {
    network->groups = groups;
    const ArenaMark mark = arena_mark(&worker->arena);
    const zl_status status = build(network, worker);
    arena_release(&worker->arena, mark);
    return status;
}

void network_finish(Network *network) {
    free(network->lines.items);
    free(network->parent);
    free(network->stops.items);
    free(network->at_node);
    free(network->first_at);
    *network = (Network){0};
}
