/* Counts what is wrong with the source, and decides which paths are too tangled to keep apart. */
#include "topology/build.h"

#include "base/random.h"

/*
 * Keeping two paths apart between their crossings holds back vertices of both. That is cheap for a
 * bridge or a stray fault, and ruinous for traces of one road. Paths are tangled if they cross at
 * least so often, and at least once in so many vertices of the shorter.
 */
enum { TANGLE_CROSSINGS = 8, TANGLE_SPACING = 200 };

typedef struct Census {
    ArcGraph *graph;
    const Intersections *intersections;
    Map tallies, shapes, visits;
    uint32_t *first_crossing, *next_crossing; /* lists by arc; 0 ends one, else index + 1 */
    uint32_t *owner;                          /* for each arc, its latest polygon feature + 1 */
} Census;

static bool count_crossing(Census *census, Crossing crossing) {
    ArcGraph *graph = census->graph;
    const uint32_t a = graph->arcs.items[crossing.arc].path;
    const uint32_t b = graph->arcs.items[crossing.other].path;
    path_findings(graph, a < b ? a : b)->crossings += crossing.count;
    uint32_t *tally = map_at(&census->tallies, pair_key(a, b));
    if (!tally)
        return false;
    const uint64_t sum = (*tally == MAP_NONE ? 0 : *tally) + (uint64_t)crossing.count;
    *tally = sum < INT32_MAX ? (uint32_t)sum : INT32_MAX;
    const Path *first = &graph->paths[a], *second = &graph->paths[b];
    const uint32_t shorter = first->count < second->count ? first->count : second->count;
    if (sum < TANGLE_CROSSINGS || sum * TANGLE_SPACING < shorter)
        return true;
    uint32_t *tangle = map_at(&graph->tangles, pair_key(a, b));
    if (tangle)
        *tangle = 1;
    return tangle != NULL;
}

static bool count_duplicate(Census *census, uint32_t index) {
    ArcGraph *graph = census->graph;
    uint64_t signature = graph->paths[index].kind;
    for (uint32_t use = graph->first_use[index]; use < graph->first_use[index + 1]; use++) {
        if (!graph->arcs.items[graph->uses.items[use]].shared)
            return true;
        signature += scramble(graph->uses.items[use] + UINT64_C(1));
    }
    uint32_t *earlier = map_at(&census->shapes, signature);
    if (!earlier)
        return false;
    path_findings(graph, index)->duplicate_paths += *earlier != MAP_NONE;
    *earlier = index;
    return true;
}

/* A simple ring of several arcs meets each of their ends just twice. */
static bool check_ring(Census *census, uint32_t index) {
    ArcGraph *graph = census->graph;
    const uint32_t first = graph->first_use[index], end = graph->first_use[index + 1];
    for (uint32_t use = first; end - first > 1 && use < end; use++) {
        const Arc *arc = &graph->arcs.items[graph->uses.items[use]];
        const uint32_t ends[] = {graph->ids.items[arc->first], graph->ids.items[arc_last(arc)]};
        for (int k = 0; k < 2; k++) {
            uint32_t *visits = map_at(&census->visits, ends[k]);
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
static void check_crossings(Census *census, uint32_t first, uint32_t end) {
    ArcGraph *graph = census->graph;
    const uint32_t feature = graph->paths[first].feature;
    for (uint32_t index = first; index < end; index++)
        for (uint32_t use = graph->first_use[index];
             graph->paths[index].kind >= PATH_SHELL && use < graph->first_use[index + 1]; use++)
            census->owner[graph->uses.items[use]] = feature + 1;
    for (uint32_t use = graph->first_use[first]; use < graph->first_use[end]; use++) {
        const uint32_t arc = graph->uses.items[use];
        for (uint32_t k = census->owner[arc] == feature + 1 ? census->first_crossing[arc] : 0; k;
             k = census->next_crossing[k - 1])
            if (census->owner[census->intersections->crossings.items[k - 1].other] == feature + 1)
                graph->invalid[feature] = true;
    }
}

static zl_status count_all(Census *census) {
    ArcGraph *graph = census->graph;
    for (uint32_t k = 0; k < census->intersections->crossings.count; k++) {
        const Crossing crossing = census->intersections->crossings.items[k];
        census->next_crossing[k] = census->first_crossing[crossing.arc];
        census->first_crossing[crossing.arc] = k + 1;
        if (!count_crossing(census, crossing))
            return ZL_NO_MEMORY;
    }
    const uint32_t count = (uint32_t)graph->input.shapes->paths.count;
    for (uint32_t first = 0, index = 0; index < count; index++) {
        const Path *path = &graph->paths[index];
        if (!(graph->traits[index] & TRAIT_PLAIN) &&
            (!count_duplicate(census, index) ||
             (path->kind >= PATH_SHELL && !check_ring(census, index))))
            return ZL_NO_MEMORY;
        if (index + 1 < count && path[1].feature == path->feature)
            continue;
        if (census->intersections->crossings.count)
            check_crossings(census, first, index + 1);
        path_findings(graph, index)->invalid_features += graph->invalid[path->feature];
        first = index + 1;
    }
    return ZL_OK;
}

zl_status count_source_faults(ArcGraph *graph, const Intersections *intersections) {
    Census census = {
        .graph = graph,
        .intersections = intersections,
        .first_crossing = NEW_ZEROED(uint32_t, graph->arcs.count),
        .next_crossing = NEW(uint32_t, intersections->crossings.count),
        .owner = NEW_ZEROED(uint32_t, graph->arcs.count),
    };
    const bool ready = census.first_crossing && census.next_crossing && census.owner;
    const zl_status status = ready ? count_all(&census) : ZL_NO_MEMORY;
    free(census.tallies.entries);
    free(census.shapes.entries);
    free(census.visits.entries);
    free(census.first_crossing);
    free(census.next_crossing);
    free(census.owner);
    return status;
}
