/*
 * Cuts paths into arcs. A node is a vertex that is pinned, at which a path turns back, or whose
 * twins disagree on their neighbours. A ring without one is anchored at its westernmost vertex.
 */
#include "topology/build.h"

#include <string.h>

typedef struct Cutter {
    Network *network;
    LIST(uint32_t) walk;  /* the ids along one path */
    uint64_t *neighbours; /* for each shared id, those of the twin that was met first */
    Map known;            /* arcs that may be met again, by their first or last segment */
} Cutter;

/* Lists the path's ids, without idle vertices or a ring's closing one. */
static bool list_walk(Cutter *cutter, const Path *path, bool ring) {
    const Network *network = cutter->network;
    if (!LIST_RESERVE(&cutter->walk, 2 * (size_t)path->count))
        return false;
    uint32_t *walk = cutter->walk.items, count = 0;
    for (uint32_t v = path->first; v < path->first + path->count - ring; v++) {
        walk[count] = network->twin[v];
        count += !vertex_is_idle(network, v) && (count == 0 || walk[count] != walk[count - 1]);
    }
    cutter->walk.count = count - (ring && count > 1 && walk[0] == walk[count - 1]);
    return true;
}

static void find_nodes(Cutter *cutter, bool ring) {
    uint8_t *marks = cutter->network->marks;
    const uint32_t *walk = cutter->walk.items;
    const size_t count = cutter->walk.count;
    for (size_t k = !ring; k + !ring < count; k++) {
        const uint32_t id = walk[k];
        const uint32_t before = walk[k ? k - 1 : count - 1],
                       after = walk[k + 1 < count ? k + 1 : 0];
        if (before == after) {
            marks[id] |= MARK_NODE;
            if (ring) /* or a ring that is all spike would shrink to two points */
                marks[before] |= MARK_NODE;
        } else if (marks[id] & MARK_SHARED) {
            const uint64_t pair = pair_key(before, after);
            if (cutter->neighbours[id] && cutter->neighbours[id] != pair)
                marks[id] |= MARK_NODE;
            cutter->neighbours[id] = pair;
        }
    }
}

static bool is_node(const Network *network, uint32_t id) {
    return network->marks[id] & (MARK_NODE | MARK_PINNED);
}

/* Returns where in the walk the ring starts, and carries the walk on round to there. */
static size_t close_ring(Cutter *cutter) {
    Network *network = cutter->network;
    uint32_t *walk = cutter->walk.items;
    const size_t count = cutter->walk.count;
    size_t start = 0, west = 0;
    for (; start < count && !is_node(network, walk[start]); start++)
        if (point_before(network->points[walk[start]], network->points[walk[west]]))
            west = start;
    if (start == count) {
        start = west;
        network->marks[walk[start]] |= MARK_NODE;
    }
    if (count > 1) {
        memcpy(walk + count, walk, (start + 1) * sizeof *walk);
        cutter->walk.count += start + 1;
    }
    return start;
}

static bool use_arc(Cutter *cutter, uint32_t path, const uint32_t *ids, uint32_t count) {
    Network *network = cutter->network;
    uint32_t index = (uint32_t)network->arcs.count;
    /* An arc that is run twice has twins all along, but for the tip of a spike. */
    if (count > 1 && ((network->marks[ids[1]] | network->marks[ids[count - 2]]) & MARK_SHARED)) {
        const uint64_t head = pair_key(ids[0], ids[1]);
        const uint64_t tail = pair_key(ids[count - 1], ids[count - 2]);
        uint32_t *known = map_at(&cutter->known, head < tail ? head : tail);
        if (!known)
            return false;
        index = *known = *known == MAP_NONE ? index : *known;
    }
    if (index < network->arcs.count) {
        network->arcs.items[index].shared = true;
    } else {
        const size_t first = network->ids.count;
        if (first + count > UINT32_MAX || !LIST_RESERVE(&network->ids, first + count) ||
            !LIST_PUSH(&network->arcs,
                       (Arc){.first = (uint32_t)first, .count = count, .path = path}))
            return false;
        memcpy(network->ids.items + first, ids, count * sizeof *ids);
        network->ids.count += count;
    }
    if (count > 2 && scene_is_obstacle(&network->scene, network->paths[path].feature))
        network->arcs.items[index].least = count - 2;
    return LIST_PUSH(&network->uses, index);
}

static bool cut_path(Cutter *cutter, uint32_t path, bool ring) {
    size_t start = ring ? close_ring(cutter) : 0;
    const uint32_t *walk = cutter->walk.items;
    if (cutter->walk.count == 1)
        return use_arc(cutter, path, walk, 1);
    for (size_t k = start + 1; k < cutter->walk.count; k++) {
        if (!is_node(cutter->network, walk[k]))
            continue;
        if (!use_arc(cutter, path, walk + start, (uint32_t)(k - start + 1)))
            return false;
        start = k;
    }
    return true;
}

/* Without twins in a path, its nodes are its pins. */
static bool has_shared(const Network *network, const Path *path) {
    unsigned any = 0;
    for (uint32_t v = path->first; v < path->first + path->count; v++)
        any |= network->marks[network->twin[v]];
    return any & MARK_SHARED;
}

static zl_status cut_paths(Cutter *cutter, const Worker *worker) {
    Network *network = cutter->network;
    const Shapes *shapes = network->scene.shapes;
    for (uint32_t index = 0; network->scene.scope != SCOPE_NONE && index < shapes->paths.count;
         index++) {
        const Path *path = &network->paths[index];
        if (!has_shared(network, path))
            continue;
        const bool ring = path_is_ring(shapes, path);
        if (!cutter->neighbours)
            cutter->neighbours = NEW_ZEROED(uint64_t, shapes->points.count);
        if (!cutter->neighbours || !list_walk(cutter, path, ring))
            return ZL_NO_MEMORY;
        find_nodes(cutter, ring);
    }
    free(cutter->neighbours);
    cutter->neighbours = NULL;
    for (uint32_t index = 0; index < shapes->paths.count; index++) {
        const bool ring = path_is_ring(shapes, &network->paths[index]);
        network->first_use[index] = (uint32_t)network->uses.count;
        if (!list_walk(cutter, &network->paths[index], ring) || !cut_path(cutter, index, ring))
            return ZL_NO_MEMORY;
    }
    network->first_use[shapes->paths.count] = (uint32_t)network->uses.count;
    return worker_cancelled(worker) ? ZL_CANCELLED : ZL_OK;
}

zl_status cut_arcs(Network *network, Worker *worker) {
    const size_t count = network->scene.shapes->points.count;
    for (size_t v = 0; network->arcs.count && v < count; v++)
        network->marks[v] &= (uint8_t)~MARK_NODE;
    network->ids.count = network->arcs.count = network->uses.count = 0;
    Cutter cutter = {.network = network};
    const zl_status status =
        LIST_RESERVE(&network->ids, count) ? cut_paths(&cutter, worker) : ZL_NO_MEMORY;
    free(cutter.walk.items);
    free(cutter.neighbours);
    free(cutter.known.entries);
    return status;
}
