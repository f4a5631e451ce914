/*
 * Chan and Chin's two wedge sweeps: a segment is near all vertices between its ends if the ray from
 * each end through the other is. The candidates of each block are swept forwards as a group until
 * their wedges are empty, and backwards over the blocks that reached them. Measures with time use
 * one sweep of velocities instead. O(n r) when a shortcut can skip r nodes.
 */
#include "engine/scales/sweep.h"

#include <string.h>

static const LaneKernels *kernels_for(const ErrorBound *bound) {
#ifdef __x86_64__
    const Kernels *set = bound->meter.kernels;
    if (set != portable_lanes.set)
        return set == avx512_lanes.set ? &avx512_lanes : &avx2_lanes;
#endif
    (void)bound;
    return &portable_lanes;
}

zl_status sweeper_open(Sweeper *sweeper, const ErrorBound *bound, const Candidates *all,
                       Worker *worker) {
    const Curve *curve = &bound->meter.curve;
    const uint32_t first = all->vertex[0], last = all->vertex[all->count - 1];
    const uint32_t blocks = block_count(all->count);
    double extent = 0;
    for (uint32_t k = first; k <= last; k++)
        extent = greater(extent,
                         fabs(curve->x[k] - curve->x[first]) + fabs(curve->y[k] - curve->y[first]));
    *sweeper = (Sweeper){.worker = worker, .kernels = kernels_for(bound), .extent = extent};
    sweeper->groups = TAKE(&worker->arena, ApexGroup *, 2 * (size_t)blocks);
    /* Sources are read four tiles at a time. */
    sweeper->tiles = TAKE(&worker->arena, ShortcutTile, blocks + 3);
    sweeper->blocks = TAKE(&worker->arena, Block, blocks);
    sweeper->vertices = TAKE(&worker->arena, SweepVertex, last - first + 1);
    if (!sweeper->blocks || !sweeper->vertices || !sweeper->groups || !sweeper->tiles)
        return ZL_NO_MEMORY;
    sweeper->spare = sweeper->groups + blocks;
    memset(sweeper->tiles, 0, (blocks + 3) * sizeof(ShortcutTile));
    return ZL_OK;
}

static void release_group(Sweeper *sweeper, uint32_t block) {
    if (sweeper->groups[block])
        sweeper->spare[sweeper->spare_count++] = sweeper->groups[block];
    sweeper->groups[block] = NULL;
}

/* Whether time stands still for long on much of the way, where velocities tell nothing. */
static bool often_instant(const Level *level) {
    const Candidates *nodes = &level->nodes;
    uint32_t instants = 0;
    for (uint32_t c = LANES; c < nodes->count; c += LANES)
        instants +=
            curve_instant(&level->bound->meter.curve, nodes->vertex[c - LANES], nodes->vertex[c]);
    return instants > nodes->count / LANES / 8;
}

zl_status sweeper_start(Sweeper *sweeper, const Level *level) {
    while (sweeper->oldest < sweeper->end)
        release_group(sweeper, sweeper->oldest++);
    sweeper->oldest = sweeper->end = 0;
    sweeper->level = level;
    const double tolerance = lesser(level->tolerance, 4 * CURVE_MAX_VALUE);
    const double unit = greater(greater(tolerance, 1e-8 * sweeper->extent), sqrt(POINTLIKE));
    const CurveMeasure *meter = &level->bound->meter;
    sweeper->sweep = (Sweep){1 / unit, (float)(tolerance / unit), meter->curve.xx != NULL};
    sweeper->forward = sweeper->backward = NULL;
    const Measure *measure = meter->measure;
    if ((measure == &sed_measure || measure == &lssd_measure) && !often_instant(level)) {
        sweeper->forward = sweeper->kernels->velocity;
    } else if (measure->covers_hausdorff || measure->companion == &hausdorff_measure) {
        sweeper->forward =
            level->single_sweep ? sweeper->kernels->wedge_single : sweeper->kernels->wedge;
        sweeper->backward = level->single_sweep ? NULL : sweeper->kernels->wedge_backward;
    } else if (measure == &area_measure) {
        sweeper->shoelace = shoelace_open(level, &sweeper->worker->arena);
        return sweeper->shoelace ? ZL_OK : ZL_NO_MEMORY;
    }
    return ZL_OK;
}

/* Fills in the block's vertices and its group of apexes. */
static void open_block(Sweeper *sweeper, uint32_t index, ApexGroup *group) {
    const Curve *curve = &sweeper->level->bound->meter.curve;
    const Candidates *nodes = &sweeper->level->nodes;
    const uint32_t *candidates = nodes->vertex + (size_t)index * LANES;
    const uint32_t left = nodes->count - index * LANES, count = left < LANES ? left : LANES;
    const uint32_t first = index ? candidates[-1] + 1 : candidates[0];
    SweepVertex *vertices = sweeper->vertices + (first - nodes->vertex[0]);
    Block block = {vertices, curve->t ? curve->t + first : NULL, candidates[count - 1] + 1 - first,
                   0, curve_point(curve, candidates[0])};
    for (uint32_t k = 0; k < block.count; k++) {
        const float x = (float)((curve->x[first + k] - block.origin.x) * sweeper->sweep.scale);
        const float y = (float)((curve->y[first + k] - block.origin.y) * sweeper->sweep.scale);
        const float extent = fabsf(x) + fabsf(y);
        block.extent = extent > block.extent ? extent : block.extent;
        vertices[k] = (SweepVertex){x, y, .candidate = LANES};
    }
    /* Kept invertible, even at a pole. */
    for (uint32_t k = 0; curve->xx && k < block.count; k++) {
        vertices[k].xx = (float)greater(curve->xx[first + k], SLACK);
        vertices[k].xy = (float)curve->xy[first + k];
        vertices[k].yy = (float)greater(curve->yy[first + k], SLACK);
    }
    memset(group, 0, offsetof(ApexGroup, limits));
    for (uint32_t lane = 0; lane < count; lane++) {
        SweepVertex *apex = &vertices[candidates[lane] - first];
        apex->candidate = lane;
        group->x[lane] = apex->x;
        group->y[lane] = apex->y;
        if (curve->t)
            group->t[lane] = curve->t[candidates[lane]];
    }
    sweeper->blocks[index] = block;
    group->own_block = &sweeper->blocks[index];
    group->open = 0;
}

static bool tile_is_empty(const ShortcutTile *tile) {
    return memcmp(tile, &(ShortcutTile){0}, sizeof *tile) == 0;
}

/* Intersects a tile with the transpose of another, by swapping ever smaller squares of bits. */
static void keep_transposed(ShortcutTile *tile, ShortcutTile other) {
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

/* Fills the tiles that lead to the block, and gives the first that matters. */
static zl_status sweep_to(Sweeper *sweeper, uint32_t block, uint32_t *first) {
    while (sweeper->oldest < block &&
           (sweeper->oldest < *first || !sweeper->groups[sweeper->oldest]))
        release_group(sweeper, sweeper->oldest++);
    ApexGroup *own = sweeper->spare_count ? sweeper->spare[--sweeper->spare_count]
                                          : TAKE(&sweeper->worker->arena, ApexGroup, 1);
    if (!own)
        return ZL_NO_MEMORY;
    sweeper->groups[block] = own;
    open_block(sweeper, block, own);
    ApexGroup back;
    memcpy(&back, own, offsetof(ApexGroup, t));
    back.own_block = own->own_block;
    back.open = 0;

    for (uint32_t b = sweeper->oldest; b <= block; b++) {
        ApexGroup *group = sweeper->groups[b];
        sweeper->tiles[b] =
            group ? sweeper->forward(&sweeper->sweep, group, own->own_block) : (ShortcutTile){0};
        if (group && !group->open)
            release_group(sweeper, b);
    }
    *first = sweeper->oldest;
    while (*first < block && tile_is_empty(&sweeper->tiles[*first]))
        ++*first;
    for (uint32_t b = block + 1; sweeper->backward && b-- > *first;)
        keep_transposed(&sweeper->tiles[b],
                        sweeper->backward(&sweeper->sweep, &back, &sweeper->blocks[b]));
    return ZL_OK;
}

zl_status sweeper_advance(Sweeper *sweeper, uint32_t *first) {
    const uint32_t block = sweeper->end++, *earliest = sweeper->level->nodes.earliest;
    *first = earliest ? earliest[(size_t)block * LANES] / LANES : 0;
    sweeper->groups[block] = NULL;
    if (worker_cancelled(sweeper->worker))
        return ZL_CANCELLED;
    if (sweeper->forward)
        TRY(sweep_to(sweeper, block, first));
    if (block > 0 && *first == block)
        sweeper->tiles[--*first] = (ShortcutTile){0};
    return ZL_OK;
}

static bool is_within(const Level *level, uint32_t source, uint32_t node) {
    const ErrorTable *table = level->errors;
    if (source + 1 == node)
        return true;
    if (table && source >= table->earliest[node]) {
        const double error = *error_table_at(table, source, node);
        if (fabs(error - level->tolerance) > SLACK * error + table->uncertainty)
            return error < level->tolerance;
    }
    return level_within(level, source, node);
}

uint64_t sweeper_sources(const Sweeper *sweeper, uint32_t base, uint32_t node) {
    const Candidates *nodes = &sweeper->level->nodes;
    const uint32_t earliest = nodes->earliest ? nodes->earliest[node] : 0;
    uint64_t bits = UINT64_MAX;
    if (sweeper->forward) {
        const ShortcutTile *tiles = sweeper->tiles + base / LANES;
        const uint32_t target = node % LANES;
        bits = tiles[0].words[target] | (uint64_t)tiles[1].words[target] << LANES |
               (uint64_t)tiles[2].words[target] << 2 * LANES |
               (uint64_t)tiles[3].words[target] << 3 * LANES;
    }
    if (sweeper->shoelace)
        bits = shoelace_filter(sweeper->shoelace, base, node);
    if (earliest > base)
        bits = earliest - base < 64 ? bits >> (earliest - base) << (earliest - base) : 0;
    if (node - base <= 64) {
        const uint64_t neighbour = UINT64_C(1) << (node - 1 - base);
        bits = (bits & (neighbour - 1)) | neighbour;
    }
    if (sweeper->level->verified)
        for (uint64_t left = bits; left; left &= left - 1)
            if (!is_within(sweeper->level, base + (uint32_t)__builtin_ctzll(left), node))
                bits ^= left & -left;
    return bits;
}
