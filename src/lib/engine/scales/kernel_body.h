/*
 * The loops of kernel.h, written once over `Floats` and compiled by each kernel_*.c for its width.
 */

#include "engine/scales/kernel.h"

#include <float.h>
#include <string.h>

/* How many targets share the reading of their sources. */
enum { BATCH = 4 };

typedef struct LanePoints {
    Floats x, y;
} LanePoints;

/*
 * Some apexes of a group, relative to a block's origin, each with the tolerance widened for
 * rounding.
 */
typedef struct Apexes {
    LanePoints at;
    Floats radius;
} Apexes;

/* Less than half a turn, counterclockwise from right to left. Both are zero for the whole plane. */
typedef struct Wedge {
    LanePoints right, left;
} Wedge;

/* Known at compile time, so that each case gets a loop of its own. */
typedef struct SweepCase {
    bool backwards, single, stretched, own_block;
} SweepCase;

INLINE Floats get(const float *values) {
    Floats floats;
    memcpy(&floats, values, sizeof floats);
    return floats;
}

INLINE void put(float *values, Floats floats) {
    memcpy(values, &floats, sizeof floats);
}

INLINE LanePoints choose_pair(Flags flags, LanePoints then, LanePoints otherwise) {
    return (LanePoints){choose(flags, then.x, otherwise.x), choose(flags, then.y, otherwise.y)};
}

INLINE Flags turns_left(LanePoints a, LanePoints b) {
    return above(a.x * b.y, a.y * b.x);
}

INLINE Apexes apexes_of(const Sweep *sweep, const ApexGroup *group, const Block *block, int lane) {
    const Floats x = get(group->x + lane), y = get(group->y + lane);
    const float dx = (float)((group->own_block->origin.x - block->origin.x) * sweep->scale);
    const float dy = (float)((group->own_block->origin.y - block->origin.y) * sweep->scale);
    const float shared = 1 + block->extent + fabsf(dx) + fabsf(dy);
    return (Apexes){{x + dx, y + dy},
                    sweep->radius + SLACK * (shared + higher(x, -x) + higher(y, -y))};
}

INLINE LanePoints offset_of(const SweepVertex *vertex, Apexes apexes) {
    return (LanePoints){vertex->x - apexes.at.x, vertex->y - apexes.at.y};
}

INLINE LanePoints unstretched(const SweepVertex *vertex, LanePoints direction) {
    return (LanePoints){vertex->yy * direction.x - vertex->xy * direction.y,
                        vertex->xx * direction.y};
}

INLINE LanePoints stretched_by(const SweepVertex *vertex, LanePoints v, bool stretched) {
    return stretched ? (LanePoints){vertex->xx * v.x + vertex->xy * v.y, vertex->yy * v.y} : v;
}

INLINE Floats dot(LanePoints a, LanePoints b) {
    return a.x * b.x + a.y * b.y;
}

/* Narrows the wedges to the rays that meet the vertex's disc or ellipse. Gives the empty ones. */
INLINE Flags narrow(Wedge *wedge, Flags *bounded, Flags open, Apexes apexes,
                    const SweepVertex *vertex, bool stretched) {
    const LanePoints v = stretched_by(vertex, offset_of(vertex, apexes), stretched);
    const Floats square = dot(v, v), least = apexes.radius * apexes.radius;
    const Flags outside = both(open, above(square, least));
    const Floats tangent = root(square - least); /* not a number inside, where it is not used */
    const LanePoints along = {tangent * v.x, tangent * v.y};
    const LanePoints aside = {apexes.radius * v.y, apexes.radius * v.x};
    Wedge cone = {{along.x + aside.x, along.y - aside.y}, {along.x - aside.x, along.y + aside.y}};
    if (stretched)
        cone = (Wedge){unstretched(vertex, cone.right), unstretched(vertex, cone.left)};

    const Flags right_stays = turns_left(cone.right, wedge->right);
    const Flags left_stays = turns_left(wedge->left, cone.left);
    const Flags empty = either(both(right_stays, turns_left(cone.left, wedge->right)),
                               unless(turns_left(wedge->left, cone.right), right_stays));
    wedge->right = choose_pair(unless(outside, right_stays), cone.right, wedge->right);
    wedge->left = choose_pair(unless(outside, left_stays), cone.left, wedge->left);
    *bounded = either(*bounded, outside);
    return both(outside, empty);
}

INLINE Flags wedge_holds(Wedge wedge, Flags bounded, Flags open, LanePoints offset) {
    const Flags inside = both(turns_left(wedge.right, offset), turns_left(offset, wedge.left));
    return unless(open, unless(bounded, inside));
}

/* Of the vertices passed, the one farthest from the apex. */
typedef struct FarthestVertex {
    LanePoints offset;
    Floats square;
} FarthestVertex;

/*
 * Whether the farthest vertex is too far past this one for a shortcut to end here. Then updates the
 * farthest.
 */
INLINE Flags overshoots(FarthestVertex *farthest, Flags open, Apexes apexes,
                        const SweepVertex *vertex, bool stretched) {
    const LanePoints offset = offset_of(vertex, apexes),
                     v = stretched_by(vertex, offset, stretched);
    const LanePoints past = stretched_by(
        vertex, (LanePoints){farthest->offset.x - offset.x, farthest->offset.y - offset.y},
        stretched);
    const Flags farther = both(open, above(dot(v, v), farthest->square));
    farthest->offset = choose_pair(farther, offset, farthest->offset);
    farthest->square = choose(farther, dot(v, v), farthest->square);
    return both(above(dot(past, v), spread(0)),
                above(dot(past, past), apexes.radius * apexes.radius));
}

/* Lanes come in order, so the first ones start the word. */
INLINE void record_shortcuts(uint16_t words[LANES + 1], const SweepVertex *vertex, int lane,
                             Flags seen) {
    words[vertex->candidate] =
        (uint16_t)((lane ? words[vertex->candidate] : 0) | bits_of(seen) << lane);
}

INLINE ShortcutTile tile_of(const uint16_t words[LANES + 1]) {
    ShortcutTile tile;
    memcpy(tile.words, words, sizeof tile.words);
    return tile;
}

INLINE void close_lanes(ApexGroup *group, int lane, Flags open) {
    group->open = (group->open & ~(((1U << WIDTH) - 1) << lane)) | bits_of(open) << lane;
}

INLINE const SweepVertex *vertex_at(const Block *block, uint32_t k, SweepCase pass) {
    return &block->vertices[pass.backwards ? block->count - 1 - k : k];
}

INLINE void wedge_lanes(const Sweep *sweep, ApexGroup *group, const Block *block, int lane,
                        SweepCase pass, uint16_t *words) {
    const Apexes apexes = apexes_of(sweep, group, block, lane);
    Wedge wedge = {0};
    if (!pass.own_block)
        wedge = (Wedge){{get(group->limits[0] + lane), get(group->limits[1] + lane)},
                        {get(group->limits[2] + lane), get(group->limits[3] + lane)}};
    FarthestVertex farthest = {0};
    if (pass.single && !pass.own_block)
        farthest = (FarthestVertex){{get(group->limits[4] + lane), get(group->limits[5] + lane)},
                                    get(group->limits[6] + lane)};
    Flags open = flags_of(group->open >> lane);
    Flags bounded = above(dot(wedge.left, wedge.left), spread(0));
    /* In the apexes' own block, none is open before the first and none opens after the last. */
    uint32_t k = 0, coming = pass.own_block ? WIDTH : 0;
    while (pass.own_block && k < block->count &&
           vertex_at(block, k, pass)->candidate - lane >= WIDTH)
        k++;
    for (; k < block->count && (coming | bits_of(open)); k++) {
        const SweepVertex *vertex = vertex_at(block, k, pass);
        Flags held = wedge_holds(wedge, bounded, open, offset_of(vertex, apexes));
        if (pass.single)
            held = unless(held, overshoots(&farthest, open, apexes, vertex, pass.stretched));
        record_shortcuts(words, vertex, lane, held);
        open = unless(open, narrow(&wedge, &bounded, open, apexes, vertex, pass.stretched));
        if (pass.own_block) {
            open = either(open, flags_of(1U << vertex->candidate >> lane));
            coming -= vertex->candidate - lane < WIDTH;
        }
    }
    put(group->limits[0] + lane, wedge.right.x);
    put(group->limits[1] + lane, wedge.right.y);
    put(group->limits[2] + lane, wedge.left.x);
    put(group->limits[3] + lane, wedge.left.y);
    if (pass.single) {
        put(group->limits[4] + lane, farthest.offset.x);
        put(group->limits[5] + lane, farthest.offset.y);
        put(group->limits[6] + lane, farthest.square);
    }
    close_lanes(group, lane, open);
}

INLINE ShortcutTile wedge_pass(const Sweep *sweep, ApexGroup *group, const Block *block,
                               bool backwards, bool single) {
    uint16_t words[LANES + 1] = {0};
    const bool own_block = block == group->own_block;
    for (int lane = 0; lane < LANES; lane += WIDTH) {
        if (sweep->stretched && own_block)
            wedge_lanes(sweep, group, block, lane, (SweepCase){backwards, single, true, true},
                        words);
        else if (sweep->stretched)
            wedge_lanes(sweep, group, block, lane, (SweepCase){backwards, single, true, false},
                        words);
        else if (own_block)
            wedge_lanes(sweep, group, block, lane, (SweepCase){backwards, single, false, true},
                        words);
        else
            wedge_lanes(sweep, group, block, lane, (SweepCase){backwards, single, false, false},
                        words);
    }
    return tile_of(words);
}

static TARGET ShortcutTile wedge_forward(const Sweep *sweep, ApexGroup *group, const Block *block) {
    return wedge_pass(sweep, group, block, false, false);
}

static TARGET ShortcutTile wedge_backward(const Sweep *sweep, ApexGroup *group,
                                          const Block *block) {
    return wedge_pass(sweep, group, block, true, false);
}

static TARGET ShortcutTile wedge_single(const Sweep *sweep, ApexGroup *group, const Block *block) {
    return wedge_pass(sweep, group, block, false, true);
}

/* Unit vectors over half a turn. */
static const float bearings[BEARINGS][2] = {
    {1, 0}, {0.92387953F, 0.38268343F},  {0.70710678F, 0.70710678F},  {0.38268343F, 0.92387953F},
    {0, 1}, {-0.38268343F, 0.92387953F}, {-0.70710678F, 0.70710678F}, {-0.92387953F, 0.38268343F},
};

/* How far the vertex's ellipse extends along a bearing, in radii. */
INLINE float extent_along(const SweepVertex *vertex, const float bearing[2]) {
    const float x = bearing[0] / vertex->xx, y = (bearing[1] - vertex->xy * x) / vertex->yy;
    return sqrtf(x * x + y * y);
}

/* Keeps a polygon around the velocities that serve all vertices passed. */
INLINE void velocity_lanes(const Sweep *sweep, ApexGroup *group, const Block *block, int lane,
                           uint16_t *words) {
    const Apexes apexes = apexes_of(sweep, group, block, lane);
    const Floats instant = spread(1e-20F);
    const bool own_block = block == group->own_block;
    Floats slowest[BEARINGS], fastest[BEARINGS];
    for (int b = 0; b < BEARINGS; b++) {
        slowest[b] = own_block ? spread(-INFINITY) : get(group->limits[b] + lane);
        fastest[b] = own_block ? spread(INFINITY) : get(group->limits[BEARINGS + b] + lane);
    }
    Flags open = flags_of(group->open >> lane);
    for (uint32_t k = 0; k < block->count && (own_block || bits_of(open)); k++) {
        const SweepVertex *vertex = &block->vertices[k];
        const LanePoints offset = offset_of(vertex, apexes);
        const Floats duration = since(group->t + lane, block->t[k]);
        const Floats rate = 1 / higher(duration, instant), leeway = apexes.radius * rate;
        Floats miss = spread(0), overlap = spread(0);
        for (int b = 0; b < BEARINGS; b++) {
            const Floats speed = (bearings[b][0] * offset.x + bearings[b][1] * offset.y) * rate;
            const Floats width =
                sweep->stretched ? leeway * extent_along(vertex, bearings[b]) : leeway;
            miss = higher(miss, higher(slowest[b] - speed, speed - fastest[b]));
            slowest[b] = choose(open, higher(slowest[b], speed - width), slowest[b]);
            fastest[b] = choose(open, lower(fastest[b], speed + width), fastest[b]);
            overlap = lower(overlap, fastest[b] - slowest[b]);
        }
        /* Without time between its ends a shortcut has no velocity to judge it by. */
        const Flags judged = both(open, above(duration, instant));
        record_shortcuts(words, vertex, lane, unless(open, both(judged, above(miss, spread(0)))));
        open = unless(open, both(judged, above(spread(0), overlap)));
        if (own_block)
            open = either(open, flags_of(1U << vertex->candidate >> lane));
    }
    for (int b = 0; b < BEARINGS; b++) {
        put(group->limits[b] + lane, slowest[b]);
        put(group->limits[BEARINGS + b] + lane, fastest[b]);
    }
    close_lanes(group, lane, open);
}

static TARGET ShortcutTile velocity(const Sweep *sweep, ApexGroup *group, const Block *block) {
    uint16_t words[LANES + 1] = {0};
    for (int lane = 0; lane < LANES; lane += WIDTH)
        velocity_lanes(sweep, group, block, lane, words);
    return tile_of(words);
}

static TARGET void set_costs(const CostStrip *given, float cost) {
    const CostStrip strip = *given;
    const uint32_t targets = (strip.count + BATCH - 1) / BATCH * BATCH;
    for (uint32_t source = strip.first; source < strip.start + LANES; source += WIDTH) {
        const uint16_t *words = strip.tiles[(source - strip.first) / LANES].words;
        for (uint32_t target = 0; target < targets; target++)
            put(strip_cost(&strip, source, target),
                choose(flags_of(words[target] >> source % LANES), spread(cost), spread(INFINITY)));
    }
}

static TARGET void clear(Costs *costs, size_t count) {
    for (size_t k = 0; k < count; k++)
        for (int lane = 0; lane < LANES; lane += WIDTH)
            put(costs[k].lanes + lane, spread(INFINITY));
}

static TARGET void add_costs(const CostStrip *given, uint32_t source, const Costs *table,
                             const uint32_t *places, uint32_t floor, uint32_t count) {
    const CostStrip strip = *given;
    for (uint32_t target = 0; target < count; target++) {
        for (uint32_t lane = 0; lane < LANES; lane += WIDTH) {
            float *costs = strip_cost(&strip, source + lane, target);
            put(costs, get(costs) + get(table[places[target] - floor].lanes + lane));
        }
    }
}

/* The first source of a batch of targets from `floor` on, or else its first target. */
INLINE uint32_t batch_source(const CostStrip *strip, uint32_t target, uint32_t floor) {
    for (uint32_t source = floor > strip->first ? floor : strip->first; source <= strip->start;
         source += LANES) {
        const uint16_t *words = strip->tiles[(source - strip->first) / LANES].words + target;
        const uint32_t any = words[0] | words[1] | words[2] | words[3];
        if (any)
            return source + (uint32_t)__builtin_ctz(any);
    }
    return strip->start + target;
}

/* As many vectors of a row as leave a batch in the registers. */
enum { ROW_VECTORS = LANES / WIDTH > 1 ? 2 : 1 };

INLINE void relax_batch(const CostStrip *strip, uint32_t target, uint32_t floor, Costs *table,
                        size_t lane) {
    const uint32_t node = strip->start + target;
    Floats least[BATCH][ROW_VECTORS];
    for (uint32_t k = 0; k < BATCH; k++)
        for (size_t v = 0; v < ROW_VECTORS; v++)
            least[k][v] = get(table[node + k - floor].lanes + lane + v * WIDTH);
    for (size_t source = batch_source(strip, target, floor); source < node; source++) {
        const float *costs = strip_cost(strip, strip->first, target) + (source - strip->first);
        for (size_t v = 0; v < ROW_VECTORS; v++) {
            const Floats before = get(table[source - floor].lanes + lane + v * WIDTH);
            for (uint32_t k = 0; k < BATCH; k++)
                least[k][v] = lower(least[k][v], before + costs[k * strip_width(strip)]);
        }
    }
#pragma GCC unroll 4
    for (uint32_t k = 0; k < BATCH; k++) {
        for (size_t v = 0; v < ROW_VECTORS; v++) {
            for (uint32_t source = 0; source < k; source++)
                least[k][v] = lower(least[k][v], least[source][v] +
                                                     *strip_cost(strip, node + source, target + k));
            put(table[node + k - floor].lanes + lane + v * WIDTH, least[k][v]);
        }
    }
}

static TARGET void relax_forward(const CostStrip *given, uint32_t floor, Costs *table) {
    const CostStrip strip = *given;
    for (uint32_t target = 0; target < strip.count; target += BATCH)
        for (int lane = 0; lane < LANES; lane += ROW_VECTORS * WIDTH)
            relax_batch(&strip, target, floor, table, lane);
}

/* The costs of the shortcuts from a vector of sources to one target. */
INLINE Floats costs_into(const CostStrip *strip, uint32_t source, uint32_t target) {
    if (strip->costs)
        return get(strip_cost(strip, source, target));
    const uint16_t word = strip->tiles[(source - strip->first) / LANES].words[target];
    return choose(flags_of(word >> source % LANES), spread(strip->cost), spread(INFINITY));
}

static const float lane_numbers[LANES] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};

/* From the targets of the vector at `group` to that at `source`; the farthest wins among equals. */
INLINE void relax_backward_lanes(const CostStrip *strip, PathCosts paths, uint32_t group,
                                 uint32_t source, bool own, bool traced) {
    const uint32_t skipped = group - strip->start, left = strip->count - skipped;
    const Floats numbers = get(lane_numbers) + (float)source;
    Floats after = get(paths.after + source), next = traced ? get(paths.next + source) : after;
    for (uint32_t lane = left < WIDTH ? left : WIDTH; lane-- > 0;) {
        Floats cost = costs_into(strip, source, skipped + lane);
        if (traced)
            cost =
                choose(above(spread(paths.floors[group + lane]), numbers), spread(INFINITY), cost);
        cost += own ? lane_of(after, lane) : spread(paths.after[group + lane]);
        if (traced)
            next = choose(above(after, cost), spread((float)(int32_t)(group + lane)), next);
        after = lower(after, cost);
    }
    put(paths.after + source, after);
    if (traced)
        put(paths.next + source, next);
}

INLINE void relax_backward_strip(CostStrip strip, PathCosts paths, bool traced) {
    for (uint32_t group = strip.start + (strip.count - 1) / WIDTH * WIDTH;; group -= WIDTH) {
        relax_backward_lanes(&strip, paths, group, group, true, traced);
        for (uint32_t source = group; source > strip.first; source -= WIDTH)
            relax_backward_lanes(&strip, paths, group, source - WIDTH, false, traced);
        if (group == strip.start)
            return;
    }
}

static TARGET void relax_backward(const CostStrip *strip, const PathCosts *paths) {
    if (paths->next && !strip->costs) /* the commonest case gets a loop of its own */
        relax_backward_strip(
            (CostStrip){strip->first, strip->start, strip->count, strip->tiles, NULL, strip->cost},
            *paths, true);
    else if (paths->next)
        relax_backward_strip(*strip, *paths, true);
    else
        relax_backward_strip(*strip, *paths, false);
}

/* The sources in a block whose paths cost at most so much more through this target. */
INLINE uint32_t sources_within(const CostStrip *strip, const float *after, uint32_t source,
                               uint32_t target, float more) {
    uint32_t beyond = 0;
    for (uint32_t lane = 0; lane < LANES; lane += WIDTH)
        beyond |=
            bits_of(above(costs_into(strip, source + lane, target) + after[strip->start + target],
                          get(after + source + lane) + more))
            << lane;
    return ~beyond;
}

static TARGET void find_path_nodes(const CostStrip *given, const float *after, float unit,
                                   PathNodes *path_nodes) {
    const CostStrip strip = *given;
    uint32_t best = strip.start == 0, nearly_best = best;
    for (uint32_t source = strip.first; source <= strip.start; source += LANES) {
        const bool own = source == strip.start;
        const PathNodes earlier = own ? (PathNodes){0} : path_nodes[source / LANES];
        for (uint32_t target = 0; target < strip.count; target++) {
            const uint32_t even = sources_within(&strip, after, source, target, 0.1F * unit);
            const uint32_t near = sources_within(&strip, after, source, target, 1.1F * unit);
            const uint32_t from_best = own ? best : earlier.best;
            nearly_best |= (uint32_t)((((own ? nearly_best : earlier.nearly_best) & even) |
                                       (from_best & near)) != 0)
                           << target;
            best |= (uint32_t)((from_best & even) != 0) << target;
        }
    }
    path_nodes[strip.start / LANES] = (PathNodes){(uint16_t)best, (uint16_t)nearly_best};
}

static TARGET ShortcutTile cheapest_shortcuts(const CostStrip *given, const PathCosts *paths,
                                              uint32_t source, float offset) {
    const CostStrip strip = *given;
    const float rounding = 1 + 2 * FLT_EPSILON;
    Floats most[LANES / WIDTH];
    for (uint32_t lane = 0; lane < LANES; lane += WIDTH)
        most[lane / WIDTH] = (get(paths->after + source + lane) + offset) * rounding;
    ShortcutTile tile = strip.tiles[(source - strip.first) / LANES];
    for (uint32_t target = 0; target < strip.count; target++) {
        const Floats after = spread(paths->after[strip.start + target]);
        uint32_t beyond = 0;
        for (uint32_t lane = 0; lane < LANES; lane += WIDTH) {
            const Floats cost =
                strip.costs ? get(strip_cost(&strip, source + lane, target)) : spread(strip.cost);
            beyond |= bits_of(above(cost + after, most[lane / WIDTH])) << lane;
        }
        tile.words[target] &= (uint16_t)~beyond;
    }
    return tile;
}

const LaneKernels LANE_KERNELS = {
    &SET,  wedge_forward, wedge_backward, wedge_single,   velocity,        set_costs,
    clear, add_costs,     relax_forward,  relax_backward, find_path_nodes, cheapest_shortcuts};
