/*
 * Counts the crossings, duplicate paths and invalid polygons of the source, and lists the pairs of
 * paths that cross too often to be kept apart. Expected time is linear in arc uses and crossings.
 */
#include "topology/build.h"

#include "base/random.h"

typedef struct FaultCounter {
    ArcGraph *graph;
    const Intersections *intersections;
    Map tallies, shapes, visits;
    uint32_t *first_crossing, *next_crossing; /* lists by arc; 0 ends one, else index + 1 */
    uint32_t *owner;                          /* for each arc, its latest polygon feature + 1 */
} FaultCounter;

static bool count_crossing(FaultCounter *counter, Crossing crossing) {
    ArcGraph *graph = counter->graph;
    const uint32_t a = graph->arcs.items[crossing.arc].path;
    const uint32_t b = graph->arcs.items[crossing.other].path;
    path_findings(graph, a < b ? a : b)->crossings += crossing.count;
    graph->traits[a] |= TRAIT_CROSSED;
    graph->traits[b] |= TRAIT_CROSSED;
    /* The search has found the tangles between paths of one arc. */
    if (graph->first_use[a + 1] - graph->first_use[a] == 1 &&
        graph->first_use[b + 1] - graph->first_use[b] == 1)
        return true;
    uint32_t *tally = map_at(&counter->tallies, pair_key(a, b));
    if (!tally)
        return false;
    const uint64_t sum = (*tally == MAP_NONE ? 0 : *tally) + (uint64_t)crossing.count;
    *tally = sum < INT32_MAX ? (uint32_t)sum : INT32_MAX;
    return !crossings_tangle(&graph->paths[a], &graph->paths[b], sum) ||
           tangles_add(&graph->tangles, a, b);
}

/* A path repeats an earlier one if it has the same kind and arcs, which a sum of hashes tells. */
static bool count_duplicate(FaultCounter *counter, uint32_t index) {
    ArcGraph *graph = counter->graph;
    uint64_t signature = graph->paths[index].kind;
    for (uint32_t use = graph->first_use[index]; use < graph->first_use[index + 1]; use++) {
        if (!graph->arcs.items[graph->uses.items[use]].shared)
            return true;
        signature += scramble(graph->uses.items[use] + UINT64_C(1));
    }
    uint32_t *earlier = map_at(&counter->shapes, signature);
    if (!earlier)
        return false;
    path_findings(graph, index)->duplicate_paths += *earlier != MAP_NONE;
    *earlier = index;
    return true;
}

/* A simple ring of several arcs meets each of their ends just twice. */
static bool check_ring(FaultCounter *counter, uint32_t index) {
    ArcGraph *graph = counter->graph;
    const uint32_t first = graph->first_use[index], end = graph->first_use[index + 1];
    for (uint32_t use = first; end - first > 1 && use < end; use++) {
        const Arc *arc = &graph->arcs.items[graph->uses.items[use]];
        const uint32_t ends[] = {graph->ids.items[arc->first], graph->ids.items[arc_last(arc)]};
        for (int k = 0; k < 2; k++) {
            uint32_t *visits = map_at(&counter->visits, ends[k]);
            if (!visits)
                return false;
            /* The ring that came last, and in the low bit whether it came twice. */
            graph->invalid[graph->paths[index].feature] |= *visits == (index << 1 | 1);
            *visits = index << 1 | (*visits >> 1 == index);
        }
    }
    return true;
}

/* Marks the feature of the paths from `first` to before `end` if two of its rings' arcs cross. */
static void check_crossings(FaultCounter *counter, uint32_t first, uint32_t end) {
    ArcGraph *graph = counter->graph;
    const uint32_t feature = graph->paths[first].feature;
    for (uint32_t index = first; index < end; index++)
        for (uint32_t use = graph->first_use[index];
             graph->paths[index].kind >= PATH_SHELL && use < graph->first_use[index + 1]; use++)
            counter->owner[graph->uses.items[use]] = feature + 1;
    for (uint32_t use = graph->first_use[first]; use < graph->first_use[end]; use++) {
        const uint32_t arc = graph->uses.items[use];
        for (uint32_t k = counter->owner[arc] == feature + 1 ? counter->first_crossing[arc] : 0; k;
             k = counter->next_crossing[k - 1])
            if (counter->owner[counter->intersections->crossings.items[k - 1].other] == feature + 1)
                graph->invalid[feature] = true;
    }
}

static zl_status count_all(FaultCounter *counter) {
    ArcGraph *graph = counter->graph;
    for (uint32_t k = 0; k < counter->intersections->crossings.count; k++) {
        const Crossing crossing = counter->intersections->crossings.items[k];
        counter->next_crossing[k] = counter->first_crossing[crossing.arc];
        counter->first_crossing[crossing.arc] = k + 1;
        if (!count_crossing(counter, crossing))
            return ZL_NO_MEMORY;
    }
    const uint32_t count = (uint32_t)graph->input.shapes->paths.count;
    for (uint32_t first = 0, index = 0; index < count; index++) {
        const Path *path = &graph->paths[index];
        if (!(graph->traits[index] & TRAIT_PLAIN) &&
            (!count_duplicate(counter, index) ||
             (path->kind >= PATH_SHELL && !check_ring(counter, index))))
            return ZL_NO_MEMORY;
        if (index + 1 < count && path[1].feature == path->feature)
            continue;
        if (counter->intersections->crossings.count)
            check_crossings(counter, first, index + 1);
        path_findings(graph, index)->invalid_features += graph->invalid[path->feature];
        first = index + 1;
    }
    return ZL_OK;
}

zl_status count_source_faults(ArcGraph *graph, const Intersections *intersections) {
    FaultCounter counter = {
        .graph = graph,
        .intersections = intersections,
        .first_crossing = NEW_ZEROED(uint32_t, graph->arcs.count),
        .next_crossing = NEW(uint32_t, intersections->crossings.count),
        .owner = NEW_ZEROED(uint32_t, graph->arcs.count),
    };
    const bool ready = counter.first_crossing && counter.next_crossing && counter.owner;
    const zl_status status = ready ? count_all(&counter) : ZL_NO_MEMORY;
    free(counter.tallies.entries);
    free(counter.shapes.entries);
    free(counter.visits.entries);
    free(counter.first_crossing);
    free(counter.next_crossing);
    free(counter.owner);
    return status;
}
