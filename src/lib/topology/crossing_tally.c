/*
 * A hash table finds each pair of arcs in the list of crossings. A new pair is left out if both its
 * arcs are in very many already. Such a pair is never tangled, so the guard keeps it apart.
 */
#include "topology/crossing_tally.h"

enum { PARTNERS_PER_VERTEX = 32 };

static bool is_full(const CrossingTally *tally, uint32_t arc) {
    return tally->partners[arc] / PARTNERS_PER_VERTEX >= tally->graph->arcs.items[arc].count;
}

static bool add_crossing(CrossingTally *tally, Crossing crossing) {
    ArcGraph *graph = tally->graph;
    Intersections *intersections = tally->intersections;
    const uint64_t key = pair_key(crossing.arc, crossing.other);
    tally->total += crossing.count;
    if (is_full(tally, crossing.arc) && is_full(tally, crossing.other) &&
        map_get(&tally->pairs, key) == MAP_NONE) {
        const uint32_t a = graph->arcs.items[crossing.arc].path;
        const uint32_t b = graph->arcs.items[crossing.other].path;
        path_findings(graph, a < b ? a : b)->crossings += crossing.count;
        return true;
    }
    uint32_t *place = map_at(&tally->pairs, key);
    if (!place)
        return false;
    if (*place == MAP_NONE) {
        *place = (uint32_t)intersections->crossings.count;
        tally->partners[crossing.arc]++;
        tally->partners[crossing.other]++;
        if (!LIST_PUSH(&intersections->crossings, (Crossing){crossing.arc, crossing.other, 0}))
            return false;
    }
    Crossing *sum = &intersections->crossings.items[*place];
    const uint32_t before = sum->count;
    sum->count = crossing.count < INT32_MAX - before ? before + crossing.count : INT32_MAX;
    if (sum->count < TANGLE_CROSSINGS || graph->input.never_tangles)
        return true;
    const uint32_t a = graph->arcs.items[sum->arc].path, b = graph->arcs.items[sum->other].path;
    return crossings_tangle(&graph->paths[a], &graph->paths[b], before) ||
           !crossings_tangle(&graph->paths[a], &graph->paths[b], sum->count) ||
           tangles_add(&graph->tangles, a, b);
}

zl_status crossing_tally_add(CrossingTally *tally, const Crossing *crossings, size_t count) {
    if (count && !tally->partners) {
        tally->partners = NEW_ZEROED(uint32_t, tally->graph->arcs.count);
        if (!tally->partners)
            return ZL_NO_MEMORY;
    }
    for (size_t k = 0; k < count; k++)
        if (!add_crossing(tally, crossings[k]))
            return ZL_NO_MEMORY;
    return ZL_OK;
}

void crossing_tally_finish(CrossingTally *tally) {
    free(tally->pairs.entries);
    free(tally->partners);
}
