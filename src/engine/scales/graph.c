/*
 * Builds a shortcut graph with Chan and Chin's two wedge sweeps: a segment is near all vertices
 * between its ends if the ray from each end through the other is. Candidates go in blocks of
 * sixteen. Each block's fan moves forwards until its wedges are empty, and a second one backwards
 * over the blocks that reached it. O(n r) when a shortcut can skip r candidates.
 */
#include "engine/scales/graph.h"

#include "engine/scales/shoelace.h"

#include <string.h>

typedef struct Builder {
    Graph *graph;
    Worker *worker;
    Sweep sweep;
    Advance advance;          /* NULL if no sweep applies to the measure */
    Advance retreat;          /* NULL if one direction is enough */
    const Shoelace *shoelace; /* in place of a sweep, under `area` */
    Block *blocks;
    Post *posts; /* those not yet in a block */
    Fan **fans;  /* for each block; NULL once it has ended */
    Fan **spare; /* a stack */
    uint32_t spare_count;
    Tile *tiles;     /* from each block to the current one, with a word for each target */
    uint32_t oldest; /* no earlier block has a fan */
    size_t interval_count, capacity;
} Builder;

zl_status bound_of_task(const Task *task, Bound *bound) {
    const Gauge *gauge = &task->gauge;
    *bound = (Bound){.gauge = *gauge};
    if (!gauge->measure->companion)
        return ZL_OK;
    return gauge_open(&bound->companion, gauge->measure->companion, &gauge->curve, gauge->steps,
                      &task->worker->arena);
}

zl_status candidates_all(uint32_t first, uint32_t last, Arena *arena, Candidates *candidates) {
    const uint32_t count = last - first + 1;
    uint32_t *vertex = TAKE(arena, uint32_t, count);
    if (!vertex)
        return ZL_NO_MEMORY;
    for (uint32_t c = 0; c < count; c++)
        vertex[c] = first + c;
    *candidates = (Candidates){.vertex = vertex, .count = count};
    return ZL_OK;
}

const LaneKernels *graph_kernels(const Graph *graph) {
#ifdef __x86_64__
    const Kernels *set = graph->bound->gauge.kernels;
    if (set != portable_lanes.set)
        return set == avx512_lanes.set ? &avx512_lanes : &avx2_lanes;
#endif
    (void)graph;
    return &portable_lanes;
}

static Sweep sweep_for(const Graph *graph) {
    const Curve *curve = &graph->bound->gauge.curve;
    const uint32_t first = graph->nodes.vertex[0];
    double extent = 0;
    for (uint32_t k = first; k <= graph->nodes.vertex[graph->nodes.count - 1]; k++)
        extent = greater(extent,
                         fabs(curve->x[k] - curve->x[first]) + fabs(curve->y[k] - curve->y[first]));
    const double tolerance = lesser(graph->tolerance, 4 * CURVE_MAX_VALUE);
    const double unit = greater(greater(tolerance, 1e-8 * extent), sqrt(POINTLIKE));
    return (Sweep){1 / unit, (float)(tolerance / unit), curve->xx != NULL};
}

/* Makes the block and its fan. */
static void open_block(Builder *builder, uint32_t index, Fan *fan) {
    const Curve *curve = &builder->graph->bound->gauge.curve;
    const Candidates *nodes = &builder->graph->nodes;
    const uint32_t *stops = nodes->vertex + (size_t)index * LANES;
    const uint32_t left = nodes->count - index * LANES, count = left < LANES ? left : LANES;
    const uint32_t first = index ? stops[-1] + 1 : stops[0];
    Post *posts = builder->posts;
    Block block = {posts, curve->t ? curve->t + first : NULL, stops[count - 1] + 1 - first, 0,
                   curve_point(curve, stops[0])};
    for (uint32_t k = 0; k < block.count; k++) {
        const float x = (float)((curve->x[first + k] - block.origin.x) * builder->sweep.scale);
        const float y = (float)((curve->y[first + k] - block.origin.y) * builder->sweep.scale);
        const float extent = fabsf(x) + fabsf(y);
        block.extent = extent > block.extent ? extent : block.extent;
        posts[k] = (Post){x, y, .stop = LANES};
    }
    /* Kept invertible, even at a pole. */
    for (uint32_t k = 0; curve->xx && k < block.count; k++) {
        posts[k].xx = (float)greater(curve->xx[first + k], SLACK);
        posts[k].xy = (float)curve->xy[first + k];
        posts[k].yy = (float)greater(curve->yy[first + k], SLACK);
    }
    memset(fan, 0, offsetof(Fan, limits));
    for (uint32_t lane = 0; lane < count; lane++) {
        Post *apex = &posts[stops[lane] - first];
        apex->stop = lane;
        fan->x[lane] = apex->x;
        fan->y[lane] = apex->y;
        if (curve->t)
            fan->t[lane] = curve->t[stops[lane]];
    }
    builder->posts += block.count;
    builder->blocks[index] = block;
    fan->home = &builder->blocks[index];
    fan->open = 0;
}

static bool tile_is_empty(const Tile *tile) {
    return memcmp(tile, &(Tile){0}, sizeof *tile) == 0;
}

/* Intersects a tile with the transpose of another, by swapping ever smaller squares of bits. */
static void keep_transposed(Tile *tile, Tile other) {
    static const uint16_t halves[] = {0x00ff, 0x0f0f, 0x3333, 0x5555};
#pragma GCC unroll 4
    for (int round = 0; round < 4; round++) {
        const int width = LANES / 2 >> round;
#pragma GCC unroll 16
        for (int word = 0; word < LANES; word++) {
            if (word & width)
                continue;
            const int swap =
                (other.words[word] >> width ^ other.words[word + width]) & halves[round];
            other.words[word] ^= swap << width;
            other.words[word + width] ^= swap;
        }
    }
    for (int word = 0; word < LANES; word++)
        tile->words[word] &= other.words[word];
}

static void retire(Builder *builder, uint32_t block) {
    if (builder->fans[block])
        builder->spare[builder->spare_count++] = builder->fans[block];
    builder->fans[block] = NULL;
}

/* Fills the tiles that lead to the block, and gives the first that matters. */
static zl_status sweep_to(Builder *builder, uint32_t block, uint32_t *first) {
    while (builder->oldest < block && (builder->oldest < *first || !builder->fans[builder->oldest]))
        retire(builder, builder->oldest++);
    Fan *own = builder->spare_count ? builder->spare[--builder->spare_count]
                                    : TAKE(&builder->worker->arena, Fan, 1);
    if (!own)
        return ZL_NO_MEMORY;
    builder->fans[block] = own;
    open_block(builder, block, own);
    Fan back;
    memcpy(&back, own, offsetof(Fan, t));
    back.home = own->home;
    back.open = 0;

    for (uint32_t b = builder->oldest; b <= block; b++) {
        Fan *fan = builder->fans[b];
        builder->tiles[b] = fan ? builder->advance(&builder->sweep, fan, own->home) : (Tile){0};
        if (fan && !fan->open)
            retire(builder, b);
    }
    *first = builder->oldest;
    while (*first < block && tile_is_empty(&builder->tiles[*first]))
        ++*first;
    for (uint32_t b = block + 1; builder->retreat && b-- > *first;)
        keep_transposed(&builder->tiles[b],
                        builder->retreat(&builder->sweep, &back, &builder->blocks[b]));
    return ZL_OK;
}

static zl_status reserve(Builder *builder, size_t more) {
    const size_t needed = builder->interval_count + more;
    if (needed <= builder->capacity)
        return ZL_OK;
    if (needed > GRAPH_CAPACITY)
        return ZL_TOO_LARGE;
    builder->capacity = 2 * needed;
    Interval *intervals = TAKE(&builder->worker->arena, Interval, builder->capacity);
    if (!intervals)
        return ZL_NO_MEMORY;
    if (builder->interval_count)
        memcpy(intervals, builder->graph->intervals, builder->interval_count * sizeof *intervals);
    builder->graph->intervals = intervals;
    return ZL_OK;
}

static bool passes_vetting(const Graph *graph, uint32_t source, uint32_t node) {
    const ErrorTable *table = graph->errors;
    if (table && source >= table->earliest[node]) {
        const double error = *error_table_at(table, source, node);
        if (fabs(error - graph->tolerance) > SLACK * error + table->doubt)
            return error < graph->tolerance;
    }
    return graph_within(graph, source, node);
}

/* Bit s: whether node base + s is a source of the node. */
static uint64_t sources_from(const Builder *builder, uint32_t base, uint32_t earliest,
                             uint32_t node) {
    uint64_t bits = UINT64_MAX;
    if (builder->advance) {
        const Tile *tiles = builder->tiles + base / LANES;
        const uint32_t target = node % LANES;
        bits = tiles[0].words[target] | (uint64_t)tiles[1].words[target] << LANES |
               (uint64_t)tiles[2].words[target] << 2 * LANES |
               (uint64_t)tiles[3].words[target] << 3 * LANES;
    }
    if (builder->shoelace)
        bits = shoelace_filter(builder->shoelace, base, node);
    if (earliest > base)
        bits = earliest - base < 64 ? bits >> (earliest - base) << (earliest - base) : 0;
    if (node - base <= 64) {
        const uint64_t neighbour = UINT64_C(1) << (node - 1 - base);
        bits = (bits & (neighbour - 1)) | neighbour;
    }
    if (builder->graph->vetted)
        for (uint64_t left = bits; left; left &= left - 1)
            if (!passes_vetting(builder->graph, base + (uint32_t)__builtin_ctzll(left), node))
                bits ^= left & -left;
    return bits;
}

static zl_status add_row(Builder *builder, uint32_t first_block, uint32_t node) {
    Graph *graph = builder->graph;
    const uint32_t earliest = graph->nodes.earliest ? graph->nodes.earliest[node] : 0;
    uint32_t base = first_block * LANES;
    if (base == node) {
        base -= LANES;
        builder->tiles[first_block - 1] = (Tile){0};
    }
    TRY(reserve(builder, (node - base) / 2 + 1));
    Interval *opened = graph->intervals + builder->interval_count, *closed = opened;
    for (uint64_t carry = 0; base < node; base += 64) {
        if (worker_cancelled(builder->worker))
            return ZL_CANCELLED;
        const uint64_t bits = sources_from(builder, base, earliest, node);
        const uint64_t before = bits << 1 | carry;
        uint64_t firsts = bits & ~before, ends = before & ~bits;
        if (carry && ends) {
            closed++->end = base + (uint32_t)__builtin_ctzll(ends);
            ends &= ends - 1;
        }
        for (; firsts; firsts &= firsts - 1, ends &= ends - 1) {
            *opened++ = (Interval){base + (uint32_t)__builtin_ctzll(firsts),
                                   ends ? base + (uint32_t)__builtin_ctzll(ends) : node};
            closed += ends != 0;
        }
        carry = bits >> 63;
    }
    builder->interval_count = (size_t)(opened - graph->intervals);
    graph->rows[node + 1] = (uint32_t)builder->interval_count;
    return ZL_OK;
}

/* Whether time stands still for long on much of the way, where velocities tell nothing. */
static bool often_instant(const Graph *graph) {
    const Candidates *nodes = &graph->nodes;
    uint32_t instants = 0;
    for (uint32_t c = LANES; c < nodes->count; c += LANES)
        instants +=
            curve_instant(&graph->bound->gauge.curve, nodes->vertex[c - LANES], nodes->vertex[c]);
    return instants > nodes->count / LANES / 8;
}

static zl_status choose_sweep(Builder *builder) {
    const Graph *graph = builder->graph;
    const Measure *measure = graph->bound->gauge.measure;
    if ((measure == &sed_measure || measure == &lssd_measure) && !often_instant(graph)) {
        builder->advance = graph_kernels(graph)->pace;
    } else if (measure->covers_hausdorff || measure->companion == &hausdorff_measure) {
        builder->advance = graph_kernels(graph)->wedge;
        builder->retreat = graph_kernels(graph)->wedge_back;
    } else if (measure == &area_measure) {
        builder->shoelace = shoelace_open(graph, &builder->worker->arena);
        return builder->shoelace ? ZL_OK : ZL_NO_MEMORY;
    }
    builder->sweep = sweep_for(graph);
    return ZL_OK;
}

zl_status graph_build(Graph *graph, Worker *worker) {
    const uint32_t count = graph->nodes.count, blocks = (count + LANES - 1) / LANES;
    Builder builder = {.graph = graph, .worker = worker};
    builder.fans = TAKE(&worker->arena, Fan *, 2 * (size_t)blocks);
    /* Rows are read four tiles at a time. */
    builder.tiles = TAKE(&worker->arena, Tile, blocks + 3);
    graph->rows = TAKE(&worker->arena, uint32_t, (size_t)count + 1);
    builder.blocks = TAKE(&worker->arena, Block, blocks);
    builder.posts =
        TAKE(&worker->arena, Post, graph->nodes.vertex[count - 1] - graph->nodes.vertex[0] + 1);
    if (!builder.blocks || !builder.posts || !builder.fans || !builder.tiles || !graph->rows)
        return ZL_NO_MEMORY;
    builder.spare = builder.fans + blocks;
    memset(builder.tiles, 0, (blocks + 3) * sizeof(Tile));
    graph->rows[0] = graph->rows[1] = 0;
    graph->costs = NULL;
    TRY(choose_sweep(&builder));
    TRY(reserve(&builder, count < GRAPH_CAPACITY / 2 ? 2 * (size_t)count : count));
    for (uint32_t block = 0; block < blocks; block++) {
        const uint32_t start = block * LANES;
        uint32_t first = graph->nodes.earliest ? graph->nodes.earliest[start] / LANES : 0;
        if (builder.advance)
            TRY(sweep_to(&builder, block, &first));
        for (uint32_t node = start ? start : 1; node < start + LANES && node < count; node++)
            TRY(add_row(&builder, first, node));
    }
    return ZL_OK;
}
