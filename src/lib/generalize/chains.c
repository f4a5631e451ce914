/*
 * Joins lines into chains, prunes the short ones, and lists what is left.
 *
 * Pruning takes the shortest chain first. When one goes, the lines that it met are looked at again:
 * two of them may now be joined, and any may now have a free end. A chain that meets other lines in
 * two places stays, so nothing that was connected comes apart. With few lines at each node the cost
 * is O(n log n).
 */
#include "generalize/network.h"

#include "base/heap.h"
#include "generalize/ground_size.h"

static Line *line_at(const Network *network, uint32_t end) {
    return &network->lines.items[end / 2];
}

/* The root of the line's chain, or NO_INDEX if that has gone. */
static uint32_t chain_of(const Network *network, uint32_t line) {
    const uint32_t root = forest_root(network->parent, line);
    return network->lines.items[root].gone ? NO_INDEX : root;
}

/* A walk along a chain enters each line at one of its ends. This is where it enters the next. */
static uint32_t next_entry(const Network *network, uint32_t entry) {
    return line_at(network, entry)->joined[!(entry & 1)];
}

static uint32_t end_node(const Network *network, uint32_t end) {
    return line_at(network, end)->nodes[end & 1];
}

static uint32_t end_vertex(const Network *network, uint32_t end) {
    const Path *path = &network->groups->graph->paths[line_at(network, end)->path];
    return end & 1 ? path_last(path) : path->first;
}

static uint32_t end_arc(const Network *network, uint32_t end) {
    const ArcGraph *graph = network->groups->graph;
    const uint32_t path = line_at(network, end)->path;
    return graph->uses.items[end & 1 ? graph->first_use[path + 1] - 1 : graph->first_use[path]];
}

static const Stop *stop_at(const Network *network, uint32_t place) {
    return &network->stops.items[network->at_node[place]];
}

/* Lines that end at different heights do not meet. Lines that run on together are duplicates. */
static bool may_join(const Network *network, uint32_t a, uint32_t b) {
    FeatureGroups *groups = network->groups;
    const Shapes *shapes = groups->graph->input.shapes;
    if (line_at(network, a)->joined[a & 1] != NO_INDEX ||
        line_at(network, b)->joined[b & 1] != NO_INDEX ||
        chain_of(network, a / 2) == chain_of(network, b / 2))
        return false;
    if (end_arc(network, a) == end_arc(network, b)) {
        groups->dirty[line_at(network, a)->feature] = true;
        groups->dirty[line_at(network, b)->feature] = true;
        return false;
    }
    const double step = shapes->z.count ? shapes->z.items[end_vertex(network, a)] -
                                              shapes->z.items[end_vertex(network, b)]
                                        : 0;
    return !(fabs(step) > 0) && !(groups->rules.directed && (a & 1) == (b & 1)) &&
           !groups->dirty[line_at(network, a)->feature] &&
           !groups->dirty[line_at(network, b)->feature];
}

static void join(Network *network, uint32_t a, uint32_t b) {
    const Line first = network->lines.items[chain_of(network, a / 2)];
    const Line second = network->lines.items[chain_of(network, b / 2)];
    line_at(network, a)->joined[a & 1] = b;
    line_at(network, b)->joined[b & 1] = a;
    forest_unite(network->groups->parent, first.feature, second.feature);
    Line *root = &network->lines.items[forest_unite(network->parent, a / 2, b / 2)];
    root->ends[0] = first.ends[first.ends[0] == a];
    root->ends[1] = second.ends[second.ends[0] == b];
    root->length = first.length + second.length;
    root->factor = lesser(first.factor, second.factor);
    root->locked = first.locked || second.locked;
    network->changes++;
}

/* Joins the ends at a node that match this feature, if there are just two. */
static void join_at(Network *network, uint32_t node, uint32_t feature) {
    if (!feature_dissolves(network->groups, feature))
        return;
    uint32_t ends[3], count = 0;
    for (uint32_t k = network->first_at[node]; count < 3 && k < network->first_at[node + 1]; k++) {
        const Stop *stop = stop_at(network, k);
        if (stop->end != NO_INDEX && chain_of(network, stop->line) != NO_INDEX &&
            features_match(network->groups, feature, line_at(network, stop->end)->feature))
            ends[count++] = stop->end;
    }
    if (count == 2 && may_join(network, ends[0], ends[1]))
        join(network, ends[0], ends[1]);
}

/* Junctions come last, so that a chain which closes has its ends at a vertex that stays anyway. */
void network_join(Network *network) {
    for (int junctions = 0; network->groups->rules.group && junctions < 2; junctions++)
        for (uint32_t node = 0; node < network->node_count; node++) {
            const uint32_t first = network->first_at[node], end = network->first_at[node + 1];
            for (uint32_t k = first; (end - first > 2) == junctions && k + 1 < end; k++)
                if (stop_at(network, k)->end != NO_INDEX)
                    join_at(network, node, line_at(network, stop_at(network, k)->end)->feature);
        }
}

/* Adds a chain's vertices from one of its ends. A joint is the vertex of the line before it. */
static bool add_chain(const Network *network, uint32_t start, Remains *remains) {
    for (uint32_t entry = start; entry != NO_INDEX; entry = next_entry(network, entry)) {
        const Path *path = &network->groups->graph->paths[line_at(network, entry)->path];
        const uint32_t skipped = entry != start;
        if (!remains_add(remains, entry & 1 ? path_last(path) - skipped : path->first + skipped,
                         path->count - skipped, entry & 1))
            return false;
    }
    return true;
}

typedef struct Pruner {
    Network *network;
    double size;
    Worker *worker;
    Heap queue;
    Remains loop; /* the vertices of a closed chain */
    bool failed;
} Pruner;

static double chain_size(Pruner *pruner, const Line *chain) {
    const Network *network = pruner->network;
    if (end_node(network, chain->ends[0]) != end_node(network, chain->ends[1]))
        return chain->length;
    pruner->loop.vertices.count = 0;
    pruner->failed |= !add_chain(network, chain->ends[0], &pruner->loop);
    const PointRun ring = {network->groups->graph->points, pruner->loop.vertices.items, 0,
                           pruner->loop.vertices.count};
    return pruner->failed
               ? INFINITY
               : sqrt(fabs(ground_area(network->groups->rules.ground, ring, pruner->worker)));
}

static void requeue(Pruner *pruner, uint32_t root) {
    const Line *chain = &pruner->network->lines.items[root];
    const double size = chain->locked ? INFINITY : chain_size(pruner, chain);
    if (size < pruner->size * chain->factor)
        heap_set(&pruner->queue, heap_entry(size / chain->factor, 0, root));
    else
        heap_remove(&pruner->queue, root);
}

static bool meets_another(const Network *network, uint32_t root, uint32_t node) {
    for (uint32_t k = network->first_at[node]; k < network->first_at[node + 1]; k++) {
        const uint32_t other = chain_of(network, stop_at(network, k)->line);
        if (other != root && other != NO_INDEX)
            return true;
    }
    return false;
}

/* False if the chain meets others at two nodes. `only` is the one node, or NO_INDEX for none. */
static bool is_loose(const Network *network, uint32_t root, uint32_t *only) {
    *only = NO_INDEX;
    for (uint32_t entry = network->lines.items[root].ends[0]; entry != NO_INDEX;
         entry = next_entry(network, entry)) {
        const Line *line = line_at(network, entry);
        for (uint32_t k = line->first_stop; k < line->end_stop; k++) {
            const uint32_t node = network->stops.items[k].node;
            if (node == *only || !meets_another(network, root, node))
                continue;
            if (*only != NO_INDEX)
                return false;
            *only = node;
        }
    }
    return true;
}

static void prune_chain(Pruner *pruner, uint32_t root) {
    Network *network = pruner->network;
    uint32_t node;
    /* It may have been joined to another since it was queued. */
    if (network->parent[root] != root || !is_loose(network, root, &node))
        return;
    network->lines.items[root].gone = true;
    network->changes++;
    if (node == NO_INDEX)
        return;
    join_at(network, node, network->lines.items[root].feature);
    for (uint32_t k = network->first_at[node]; k < network->first_at[node + 1]; k++) {
        const uint32_t other = chain_of(network, stop_at(network, k)->line);
        if (other != NO_INDEX)
            requeue(pruner, other);
    }
}

zl_status network_prune(Network *network, double size, Worker *worker) {
    const uint32_t count = (uint32_t)network->lines.count;
    if (!count || !(size > 0))
        return ZL_OK;
    const ArenaMark mark = arena_mark(&worker->arena);
    Pruner pruner = {.network = network, .size = size, .worker = worker};
    pruner.failed = !heap_init_indexed(&pruner.queue, count, &worker->arena);
    for (uint32_t line = 0; !pruner.failed && line < count; line++)
        if (chain_of(network, line) == line)
            requeue(&pruner, line);
    while (!pruner.failed && pruner.queue.count && !worker_cancelled(worker))
        prune_chain(&pruner, heap_item(heap_pop(&pruner.queue)));
    free(pruner.loop.vertices.items);
    arena_release(&worker->arena, mark);
    return pruner.failed ? ZL_NO_MEMORY : worker_cancelled(worker) ? ZL_CANCELLED : ZL_OK;
}

/* The end from which the lesser length is reversed. If neither, the first line keeps its way. */
static uint32_t chain_start(const Network *network, uint32_t root) {
    const Line *chain = &network->lines.items[root];
    double lengths[2] = {0, 0};
    bool root_reversed = false;
    for (uint32_t entry = chain->ends[0]; entry != NO_INDEX; entry = next_entry(network, entry)) {
        lengths[entry & 1] += line_at(network, entry)->own_length;
        root_reversed |= entry == 2 * root + 1;
    }
    return chain->ends[lengths[0] == lengths[1] ? root_reversed : lengths[1] > lengths[0]];
}

bool network_list(Network *network, Remains *remains) {
    for (uint32_t root = 0; root < network->lines.count; root++) {
        const uint32_t feature = network->lines.items[root].feature;
        if (chain_of(network, root) != root ||
            feature_is_obstacle(&network->groups->graph->input, feature))
            continue;
        const uint32_t start = chain_start(network, root);
        for (uint32_t entry = start; entry != NO_INDEX; entry = next_entry(network, entry))
            line_at(network, entry)->reversed = entry & 1;
        if (!add_chain(network, start, remains) ||
            !remains_end_path(remains, forest_root(network->groups->parent, feature), PATH_LINE))
            return false;
    }
    return true;
}
