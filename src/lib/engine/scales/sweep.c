/*
 * Chan and Chin's two wedge sweeps: a segment is near all vertices between its ends if the ray from
 * each end through the other is. Each block's fan moves forwards until its wedges are empty, and a
 * second one backwards over the blocks that reached it. O(n r) when a shortcut can skip r nodes.
 */
#include "engine/scales/sweep.h"

#include <string.h>

static const LaneKernels *kernels_for(const Bound *bound) {
#ifdef __x86_64__
    const Kernels *set = bound->gauge.kernels;
    if (set != portable_lanes.set)
        return set == avx512_lanes.set ? &avx512_lanes : &avx2_lanes;
#endif
    (void)bound;
    return &portable_lanes;
}

zl_status sweeper_open(Sweeper *sweeper, const Bound *bound, const Candidates *all,
                       Worker *worker) {
    const Curve *curve = &bound->gauge.curve;
    const uint32_t first = all->vertex[0], last = all->vertex[all->count - 1];
    const uint32_t blocks = block_count(all->count);
    double extent = 0;
    for (uint32_t k = first; k <= last; k++)
        extent = greater(extent,
                         fabs(curve->x[k] - curve->x[first]) + fabs(curve->y[k] - curve->y[first]));
    *sweeper = (Sweeper){.worker = worker, .kernels = kernels_for(bound), .extent = extent};
    sweeper->fans = TAKE(&worker->arena, Fan *, 2 * (size_t)blocks);
    /* Sources are read four tiles at a time. */
    sweeper->tiles = TAKE(&worker->arena, ShortcutTile, blocks + 3);
    sweeper->blocks = TAKE(&worker->arena, Block, blocks);
    sweeper->posts = TAKE(&worker->arena, Post, last - first + 1);
    if (!sweeper->blocks || !sweeper->posts || !sweeper->fans || !sweeper->tiles)
        return ZL_NO_MEMORY;
    sweeper->spare = sweeper->fans + blocks;
    memset(sweeper->tiles, 0, (blocks + 3) * sizeof(ShortcutTile));
    return ZL_OK;
}

static void retire(Sweeper *sweeper, uint32_t block) {
    if (sweeper->fans[block])
        sweeper->spare[sweeper->spare_count++] = sweeper->fans[block];
    sweeper->fans[block] = NULL;
}

/* Whether time stands still for long on much of the way, where velocities tell nothing. */
static bool often_instant(const Level *level) {
    const Candidates *nodes = &level->nodes;
    uint32_t instants = 0;
    for (uint32_t c = LANES; c < nodes->count; c += LANES)
        instants +=
            curve_instant(&level->bound->gauge.curve, nodes->vertex[c - LANES], nodes->vertex[c]);
    return instants > nodes->count / LANES / 8;
}

zl_status sweeper_start(Sweeper *sweeper, const Level *level) {
    while (sweeper->oldest < sweeper->end)
        retire(sweeper, sweeper->oldest++);
    sweeper->oldest = sweeper->end = 0;
    sweeper->level = level;
    const double tolerance = lesser(level->tolerance, 4 * CURVE_MAX_VALUE);
    const double unit = greater(greater(tolerance, 1e-8 * sweeper->extent), sqrt(POINTLIKE));
    const Gauge *gauge = &level->bound->gauge;
    sweeper->sweep = (Sweep){1 / unit, (float)(tolerance / unit), gauge->curve.xx != NULL};
    sweeper->advance = sweeper->retreat = NULL;
    const Measure *measure = gauge->measure;
    if ((measure == &sed_measure || measure == &lssd_measure) && !often_instant(level)) {
        sweeper->advance = sweeper->kernels->pace;
    } else if (measure->covers_hausdorff || measure->companion == &hausdorff_measure) {
        sweeper->advance = level->hasty ? sweeper->kernels->wedge_alone : sweeper->kernels->wedge;
        sweeper->retreat = level->hasty ? NULL : sweeper->kernels->wedge_back;
    } else if (measure == &area_measure) {
        sweeper->shoelace = shoelace_open(level, &sweeper->worker->arena);
        return sweeper->shoelace ? ZL_OK : ZL_NO_MEMORY;
    }
    return ZL_OK;
}

/* Makes the block and its fan. */
static void open_block(Sweeper *sweeper, uint32_t index, Fan *fan) {
    const Curve *curve = &sweeper->level->bound->gauge.curve;
    const Candidates *nodes = &sweeper->level->nodes;
    const uint32_t *stops = nodes->vertex + (size_t)index * LANES;
    const uint32_t left = nodes->count - index * LANES, count = left < LANES ? left : LANES;
    const uint32_t first = index ? stops[-1] + 1 : stops[0];
    Post *posts = sweeper->posts + (first - nodes->vertex[0]);
    Block block = {posts, curve->t ? curve->t + first : NULL, stops[count - 1] + 1 - first, 0,
                   curve_point(curve, stops[0])};
    for (uint32_t k = 0; k < block.count; k++) {
        const float x = (float)((curve->x[first + k] - block.origin.x) * sweeper->sweep.scale);
        const float y = (float)((curve->y[first + k] - block.origin.y) * sweeper->sweep.scale);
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
    sweeper->blocks[index] = block;
    fan->home = &sweeper->blocks[index];
    fan->open = 0;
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
    while (sweeper->oldest < block && (sweeper->oldest < *first || !sweeper->fans[sweeper->oldest]))
        retire(sweeper, sweeper->oldest++);
    Fan *own = sweeper->spare_count ? sweeper->spare[--sweeper->spare_count]
                                    : TAKE(&sweeper->worker->arena, Fan, 1);
    if (!own)
        return ZL_NO_MEMORY;
    sweeper->fans[block] = own;
    open_block(sweeper, block, own);
    Fan back;
    memcpy(&back, own, offsetof(Fan, t));
    back.home = own->home;
    back.open = 0;

    for (uint32_t b = sweeper->oldest; b <= block; b++) {
        Fan *fan = sweeper->fans[b];
        sweeper->tiles[b] =
            fan ? sweeper->advance(&sweeper->sweep, fan, own->home) : (ShortcutTile){0};
        if (fan && !fan->open)
            retire(sweeper, b);
    }
    *first = sweeper->oldest;
    while (*first < block && tile_is_empty(&sweeper->tiles[*first]))
        ++*first;
    for (uint32_t b = block + 1; sweeper->retreat && b-- > *first;)
        keep_transposed(&sweeper->tiles[b],
                        sweeper->retreat(&sweeper->sweep, &back, &sweeper->blocks[b]));
    return ZL_OK;
}

zl_status sweeper_advance(Sweeper *sweeper, uint32_t *first) {
    const uint32_t block = sweeper->end++, *earliest = sweeper->level->nodes.earliest;
    *first = earliest ? earliest[(size_t)block * LANES] / LANES : 0;
    sweeper->fans[block] = NULL;
    if (worker_cancelled(sweeper->worker))
        return ZL_CANCELLED;
    if (sweeper->advance)
        TRY(sweep_to(sweeper, block, first));
    if (block > 0 && *first == block)
        sweeper->tiles[--*first] = (ShortcutTile){0};
    return ZL_OK;
}

static bool passes_vetting(const Level *level, uint32_t source, uint32_t node) {
    const ErrorTable *table = level->errors;
    if (source + 1 == node)
        return true;
    if (table && source >= table->earliest[node]) {
        const double error = *error_table_at(table, source, node);
        if (fabs(error - level->tolerance) > SLACK * error + table->doubt)
            return error < level->tolerance;
    }
    return level_within(level, source, node);
}

uint64_t sweeper_sources(const Sweeper *sweeper, uint32_t base, uint32_t node) {
    const Candidates *nodes = &sweeper->level->nodes;
    const uint32_t earliest = nodes->earliest ? nodes->earliest[node] : 0;
    uint64_t bits = UINT64_MAX;
    if (sweeper->advance) {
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
    if (sweeper->level->vetted)
        for (uint64_t left = bits; left; left &= left - 1)
            if (!passes_vetting(sweeper->level, base + (uint32_t)__builtin_ctzll(left), node))
                bits ^= left & -left;
    return bits;
}
