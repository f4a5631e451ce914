/*
 * The graph of one level in the dynamic program of nested_dp.c:
 *
 * 1. The sweep gives the shortcuts into each block of sixteen nodes, as a strip of bits.
 *
 * 2. Each shortcut costs the level's weight plus the cheapest path between its ends in the finer
 * level. Those paths are found for sixteen sources at a time, on dense rows of costs.
 *
 * 3. A backward pass finds what the cheapest path from each node to the last costs.
 *
 * 4. A forward pass collects the shortcuts of all cheapest paths from the first node, and a
 * backward pass over those alone finds the path that displaces the curve least.
 *
 * 5. That is followed, with a detour wherever an unverified shortcut proves to exceed the
 * tolerance.
 *
 * O(n r²) for step 2 and O(n r) for the others, when a shortcut can skip r nodes.
 */
#include "engine/scales/cost_graph.h"

#include "measure/displacement.h"

#include <assert.h>
#include <string.h>

/* Sums of costs are kept below this, so that single precision counts whole weights exactly. */
#define LARGE_SUM 65536.0F

static zl_status verify_tiles(const Sweeper *sweeper, const CostStrip *strip, ShortcutTile *tiles) {
    memset(tiles, 0, strip_width(strip) / LANES * sizeof *tiles);
    for (uint32_t target = 0; target < strip->count; target++) {
        const uint32_t node = strip->start + target;
        for (uint32_t base = strip->first; base < node; base += 64) {
            if (worker_cancelled(sweeper->worker))
                return ZL_CANCELLED;
            ShortcutTile *tile = &tiles[(base - strip->first) / LANES];
            for (uint64_t bits = sweeper_sources(sweeper, base, node); bits; bits >>= LANES)
                tile++->words[target] = (uint16_t)bits;
        }
    }
    return ZL_OK;
}

static zl_status add_strip(CostGraph *cost_graph, Sweeper *sweeper, uint32_t block, size_t *room) {
    uint32_t first;
    TRY(sweeper_advance(sweeper, &first));
    const uint32_t left = cost_graph->level.nodes.count - block * LANES, width = block + 1 - first;
    if ((size_t)width * LANES * LANES > *room)
        return ZL_TOO_LARGE;
    *room -= (size_t)width * LANES * LANES;
    ShortcutTile *tiles = TAKE(&cost_graph->worker->arena, ShortcutTile, width);
    if (!tiles)
        return ZL_NO_MEMORY;
    CostStrip *strip = &cost_graph->strips[block];
    *strip = (CostStrip){first * LANES, block * LANES, left < LANES ? left : LANES,
                         tiles,         NULL,          cost_graph->weight};
    for (uint32_t source = first; source <= block; source++) {
        cost_graph->reach[source] = block;
        tiles[source - first] = sweeper->tiles[source];
    }
    return cost_graph->level.verified ? verify_tiles(sweeper, strip, tiles) : ZL_OK;
}

/* The strip with rows of costs. Without finer costs they are valid only until the next call. */
static CostStrip strip_with_costs(const CostGraph *cost_graph, uint32_t block) {
    CostStrip strip = cost_graph->strips[block];
    if (!strip.costs) {
        strip.costs = cost_graph->shared_costs;
        cost_graph->kernels->set_costs(&strip, cost_graph->weight);
    }
    return strip;
}

static zl_status share_costs(CostGraph *cost_graph) {
    const uint32_t blocks = block_count(cost_graph->level.nodes.count);
    size_t widest = 0;
    for (const CostStrip *strip = cost_graph->strips; strip < cost_graph->strips + blocks; strip++)
        widest = strip_width(strip) > widest ? strip_width(strip) : widest;
    cost_graph->shared_costs = TAKE(&cost_graph->worker->arena, float, widest *LANES);
    return cost_graph->shared_costs ? ZL_OK : ZL_NO_MEMORY;
}

/* The last node that a block has a shortcut to, or its own first. */
static uint32_t last_target(const CostGraph *cost_graph, uint32_t source) {
    for (uint32_t block = cost_graph->reach[source] + 1; block-- > source;) {
        const CostStrip *strip = &cost_graph->strips[block];
        if (strip->first > source * LANES)
            continue;
        const ShortcutTile *tile = &strip->tiles[source - strip->first / LANES];
        for (uint32_t target = strip->count; target-- > 0;)
            if (tile->words[target])
                return strip->start + target;
    }
    return source * LANES;
}

/* Adds to the costs of the shortcuts from a block. `place` has each node's number in `finer`. */
static zl_status add_block_costs(CostGraph *cost_graph, const CostGraph *finer,
                                 const uint32_t *place, uint32_t block) {
    const uint32_t start = block * LANES, last = last_target(cost_graph, block);
    const uint32_t floor = place[start] / LANES * LANES, end = block_count(place[last] + 1) * LANES;
    const ArenaMark mark = arena_mark(&cost_graph->worker->arena);
    Costs *table = TAKE(&cost_graph->worker->arena, Costs, end - floor);
    if (!table)
        return ZL_NO_MEMORY;
    cost_graph->kernels->clear(table, end - floor);
    for (uint32_t lane = 0; lane < LANES && start + lane < last; lane++)
        table[place[start + lane] - floor].lanes[lane] = 0;
    for (uint32_t fine = floor / LANES; fine < end / LANES; fine++) {
        if (worker_cancelled(cost_graph->worker))
            return ZL_CANCELLED;
        const CostStrip strip = strip_with_costs(finer, fine);
        cost_graph->kernels->relax_forward(&strip, floor, table);
    }
    for (uint32_t node = start; node <= last; node += LANES) {
        const CostStrip *strip = &cost_graph->strips[node / LANES];
        if (strip->first <= start)
            cost_graph->kernels->add_costs(strip, start, table, place + node, floor,
                                           last - node < LANES ? last - node + 1 : LANES);
    }
    arena_release(&cost_graph->worker->arena, mark);
    return ZL_OK;
}

/* The number of each of `some` among `all`; NULL when memory is short. */
static uint32_t *places_in(const Candidates *all, const Candidates *some, Arena *arena) {
    const uint32_t first = all->vertex[0], count = all->count, wanted = some->count;
    uint32_t *place = TAKE(arena, uint32_t, all->vertex[count - 1] - first + 1);
    if (!place)
        return NULL;
    for (uint32_t c = 0; c < count; c++)
        place[all->vertex[c] - first] = c;
    for (uint32_t c = 0; c < wanted; c++)
        place[c] = place[some->vertex[c] - first];
    return place;
}

static zl_status add_finer_costs(CostGraph *cost_graph, const CostGraph *finer) {
    Arena *arena = &cost_graph->worker->arena;
    const Candidates *nodes = &cost_graph->level.nodes;
    const uint32_t blocks = block_count(nodes->count);
    for (CostStrip *strip = cost_graph->strips; strip < cost_graph->strips + blocks; strip++) {
        strip->costs = TAKE(arena, float, strip_width(strip) * LANES);
        if (!strip->costs)
            return ZL_NO_MEMORY;
        cost_graph->kernels->set_costs(strip, cost_graph->weight);
    }
    const ArenaMark mark = arena_mark(arena);
    const uint32_t *place = places_in(&finer->level.nodes, nodes, arena);
    if (!place)
        return ZL_NO_MEMORY;
    for (uint32_t block = 0; block < blocks; block++)
        TRY(add_block_costs(cost_graph, finer, place, block));
    arena_release(arena, mark);
    return ZL_OK;
}

zl_status cost_graph_build(CostGraph *cost_graph, const CostGraph *finer, Sweeper *sweeper,
                           size_t *room) {
    const uint32_t blocks = block_count(cost_graph->level.nodes.count);
    if (blocks > *room / LANES / LANES)
        return ZL_TOO_LARGE;
    assert(*room < (size_t)1 << 28);
    cost_graph->worker = sweeper->worker;
    cost_graph->kernels = sweeper->kernels;
    cost_graph->strips = TAKE(&sweeper->worker->arena, CostStrip, blocks);
    cost_graph->reach = TAKE(&sweeper->worker->arena, uint32_t, blocks);
    if (!cost_graph->strips || !cost_graph->reach)
        return ZL_NO_MEMORY;
    TRY(sweeper_start(sweeper, &cost_graph->level));
    for (uint32_t block = 0; block < blocks; block++)
        TRY(add_strip(cost_graph, sweeper, block, room));
    return finer ? add_finer_costs(cost_graph, finer) : share_costs(cost_graph);
}

/*
 * Finds the cheapest path from each node to the last. Unless `bases` is NULL, large costs are split
 * to stay exact: a node's cost is its `after` plus the base of its block.
 */
static zl_status find_paths(const CostGraph *cost_graph, const PathCosts *paths, double *bases) {
    const uint32_t count = cost_graph->level.nodes.count, blocks = block_count(count);
    cost_graph->kernels->clear((Costs *)paths->after, blocks);
    paths->after[count - 1] = 0;
    double base = 0;
    for (uint32_t block = blocks, touched = count; block-- > 0;) {
        if (worker_cancelled(cost_graph->worker))
            return ZL_CANCELLED;
        const CostStrip *strip = &cost_graph->strips[block];
        cost_graph->kernels->relax_backward(strip, paths);
        if (!bases)
            continue;
        bases[block] = base;
        touched = strip->first < touched ? strip->first : touched;
        const float sum = paths->after[strip->start];
        if (sum < LARGE_SUM || isinf(sum))
            continue;
        base += sum;
        for (uint32_t node = touched; node < strip->start; node++)
            paths->after[node] -= sum;
    }
    return ZL_OK;
}

zl_status cost_graph_path_nodes(const CostGraph *cost_graph, float unit, PathNodes **path_nodes) {
    const uint32_t blocks = block_count(cost_graph->level.nodes.count);
    const PathCosts paths = {.after =
                                 TAKE(&cost_graph->worker->arena, float, (size_t)blocks *LANES)};
    *path_nodes = TAKE(&cost_graph->worker->arena, PathNodes, blocks);
    if (!paths.after || !*path_nodes)
        return ZL_NO_MEMORY;
    TRY(find_paths(cost_graph, &paths, NULL));
    for (uint32_t block = 0; block < blocks; block++)
        cost_graph->kernels->find_path_nodes(&cost_graph->strips[block], paths.after, unit,
                                             *path_nodes);
    return ZL_OK;
}

typedef struct Tracer {
    const CostGraph *cost_graph;
    PathCosts paths;
    double *bases;
} Tracer;

static double cost_after(const Tracer *tracer, uint32_t node) {
    return tracer->bases[node / LANES] + tracer->paths.after[node];
}

static double cost_through(const Tracer *tracer, uint32_t source, uint32_t node) {
    const CostGraph *cost_graph = tracer->cost_graph;
    const CostStrip *strip = &cost_graph->strips[node / LANES];
    if (strip->first > source || tracer->paths.floors[node] > (float)source ||
        !(strip->tiles[(source - strip->first) / LANES].words[node % LANES] >> source % LANES & 1))
        return INFINITY;
    return cost_after(tracer, node) +
           (strip->costs ? *strip_cost(strip, source, node % LANES) : strip->cost);
}

/* The best target that is within the tolerance, and what the path through it costs. */
static double detour(const Tracer *tracer, uint32_t source, uint32_t *target) {
    const CostGraph *cost_graph = tracer->cost_graph;
    const CostStrip *farthest = &cost_graph->strips[cost_graph->reach[source / LANES]];
    double least = INFINITY;
    for (uint32_t node = farthest->start + farthest->count - 1; node > source; node--) {
        const double cost = cost_through(tracer, source, node);
        if (cost < least && level_within(&cost_graph->level, source, node)) {
            least = cost;
            *target = node;
        }
    }
    return least;
}

/* The shortcuts into one block that lie on a cheapest path from the first node to the last. */
typedef struct CheapestStrip {
    ShortcutTile *tiles; /* as in the block's CostStrip */
    uint32_t nodes;      /* a bit for each node of the block that such a path visits */
} CheapestStrip;

/* A bit for each node of a block of sources that may lead to the node. */
static uint32_t above_floor(const Tracer *tracer, uint32_t source, uint32_t node) {
    const int32_t skipped = (int32_t)tracer->paths.floors[node] - (int32_t)source;
    return UINT32_MAX << (skipped < 0 ? 0 : skipped > LANES ? LANES : skipped);
}

/* Earlier blocks come first. Sets `tied` if two cheapest paths meet in this one. */
static void collect_cheapest(const Tracer *tracer, CheapestStrip *cheapest, uint32_t block,
                             bool *tied) {
    const CostGraph *cost_graph = tracer->cost_graph;
    const CostStrip *strip = &cost_graph->strips[block];
    uint32_t nodes = block == 0, twice = 0;
    for (uint32_t from = strip->first / LANES; from <= block; from++) {
        ShortcutTile *tile = &cheapest[block].tiles[from - strip->first / LANES];
        const bool own = from == block;
        if (!(own ? nodes : cheapest[from].nodes)) {
            *tile = (ShortcutTile){0};
            continue;
        }
        *tile = cost_graph->kernels->cheapest_shortcuts(
            strip, &tracer->paths, from * LANES,
            (float)(tracer->bases[from] - tracer->bases[block]));
        const bool floored = tracer->paths.floors[strip->start + strip->count - 1] > 0;
        const uint32_t earlier = own ? 0 : cheapest[from].nodes;
        for (uint32_t target = 0; target < strip->count; target++) {
            uint32_t word = tile->words[target] & (own ? nodes : earlier);
            if (floored)
                word &= above_floor(tracer, from * LANES, strip->start + target);
            tile->words[target] = (uint16_t)word;
            const uint32_t reached = (uint32_t)(word != 0) << target;
            twice |= (word & (word - 1)) | (nodes & reached);
            nodes |= reached;
        }
    }
    cheapest[block].nodes = nodes;
    *tied |= twice != 0;
}

/* Offers the closest path from a node to those of its sources that have a bit. */
static void offer_path(const Tracer *tracer, DisplacementWindow *displacement, double *displaced,
                       uint32_t node, uint32_t base, uint32_t sources) {
    const uint32_t *vertex = tracer->cost_graph->level.nodes.vertex;
    displacement_cover(displacement, vertex[base + (uint32_t)__builtin_ctz(sources)], vertex[node]);
    const double after = displaced[node];
    float *next = tracer->paths.next;
    /* The lowest and the highest at a time, which in the end may be the same. */
    while (sources) {
        const uint32_t low = (uint32_t)__builtin_ctz(sources),
                       high = 31 - (uint32_t)__builtin_clz(sources);
        sources &= ~(1U << low | 1U << high);
        const DoublePair sums = after + shortcut_displacements(displacement, vertex[base + low],
                                                               vertex[base + high], vertex[node]);
        for (int k = 0; k < 2; k++) {
            const uint32_t source = base + (k ? high : low);
            const float choices[] = {next[source], (float)node};
            next[source] = choices[sums[k] < displaced[source]];
            displaced[source] = lesser(sums[k], displaced[source]);
        }
    }
}

/* Makes `next` follow, of all cheapest paths, the one that lies closest to the curve. */
static zl_status prefer_closest(const Tracer *tracer) {
    const CostGraph *cost_graph = tracer->cost_graph;
    const Level *level = &cost_graph->level;
    Arena *arena = &cost_graph->worker->arena;
    const uint32_t last = level->nodes.count - 1, blocks = block_count(last + 1);
    size_t tile_count = 0;
    for (uint32_t block = 0; block < blocks; block++)
        tile_count += strip_width(&cost_graph->strips[block]) / LANES;
    CheapestStrip *cheapest = TAKE(arena, CheapestStrip, blocks);
    ShortcutTile *tiles = TAKE(arena, ShortcutTile, tile_count);
    if (!cheapest || !tiles)
        return ZL_NO_MEMORY;
    bool tied = false;
    for (uint32_t block = 0; block < blocks; block++) {
        cheapest[block].tiles = tiles;
        tiles += strip_width(&cost_graph->strips[block]) / LANES;
        collect_cheapest(tracer, cheapest, block, &tied);
    }
    if (!tied)
        return ZL_OK;
    DisplacementWindow displacement;
    TRY(displacement_open(&displacement, &level->bound->meter, level->nodes.vertex[0],
                          level->nodes.vertex[last], arena));
    double *displaced = TAKE(arena, double, last + 1);
    if (!displaced)
        return ZL_NO_MEMORY;
    for (uint32_t node = 0; node <= last; node++)
        displaced[node] = node < last ? INFINITY : 0;
    for (uint32_t block = blocks; block-- > 0;) {
        if (worker_cancelled(cost_graph->worker))
            return ZL_CANCELLED;
        const CostStrip *strip = &cost_graph->strips[block];
        for (uint32_t nodes = cheapest[block].nodes; nodes;) {
            const uint32_t target = 31 - (uint32_t)__builtin_clz(nodes);
            nodes ^= 1U << target;
            const ShortcutTile *tile = cheapest[block].tiles;
            for (uint32_t base = strip->first; base <= strip->start; base += 2 * LANES, tile += 2) {
                const uint32_t later = base < strip->start ? tile[1].words[target] : 0;
                const uint32_t sources = tile->words[target] | later << LANES;
                if (sources)
                    offer_path(tracer, &displacement, displaced, strip->start + target, base,
                               sources);
            }
        }
    }
    return ZL_OK;
}

zl_status cost_graph_trace(const CostGraph *cost_graph, uint8_t mark, uint8_t *depth,
                           Trace *trace) {
    const Level *level = &cost_graph->level;
    const uint32_t last = level->nodes.count - 1, blocks = block_count(last + 1);
    const size_t padded = (size_t)blocks * LANES;
    float *columns = TAKE(&cost_graph->worker->arena, float, 3 * padded);
    double *bases = TAKE(&cost_graph->worker->arena, double, blocks);
    if (!columns || !bases)
        return ZL_NO_MEMORY;
    float *floors = columns + 2 * padded;
    const Tracer tracer = {cost_graph, {columns, columns + padded, floors}, bases};
    floors[0] = floors[1] = 0;
    for (uint32_t node = 1, floor = 0; node < last; node++) {
        floor = depth[level->nodes.vertex[node]] ? node : floor;
        floors[node + 1] = (float)floor;
    }
    TRY(find_paths(cost_graph, &tracer.paths, bases));
    *trace = (Trace){cost_after(&tracer, 0), isinf(columns[0]) ? INFINITY : 0};
    const ArenaMark scratch = arena_mark(&cost_graph->worker->arena);
    if (!isinf(trace->detours))
        TRY(prefer_closest(&tracer));
    arena_release(&cost_graph->worker->arena, scratch);
    for (uint32_t node = 0; node < last && !isinf(trace->detours);) {
        if (worker_cancelled(cost_graph->worker))
            return ZL_CANCELLED;
        uint32_t next = (uint32_t)tracer.paths.next[node];
        if (!level->verified && !level_within(level, node, next))
            trace->detours += fabs(detour(&tracer, node, &next) - cost_after(&tracer, node));
        node = next;
        if (node < last) {
            uint8_t *own = &depth[level->nodes.vertex[node]];
            *own = *own > mark ? *own : mark;
        }
    }
    return ZL_OK;
}
