/* The loops of lanes.h, written once over `Floats` and compiled by each lanes_*.c for its width. */

#include "engine/scales/graph.h"

#include <string.h>

typedef struct Pair {
    Floats x, y;
} Pair;

/* Some apexes of a fan in the frame of a block, and the radius of its vertices for each. */
typedef struct Apexes {
    Pair at;
    Floats radius;
} Apexes;

/* Less than half a turn, counterclockwise from right to left. Both are zero for the whole plane. */
typedef struct Wedge {
    Pair right, left;
} Wedge;

/* Known at compile time, so that each case gets a loop of its own. */
typedef struct Pass {
    bool backwards, stretched, home;
} Pass;

INLINE Floats get(const float *values) {
    Floats floats;
    memcpy(&floats, values, sizeof floats);
    return floats;
}

INLINE void put(float *values, Floats floats) {
    memcpy(values, &floats, sizeof floats);
}

INLINE Pair choose_pair(Flags flags, Pair then, Pair otherwise) {
    return (Pair){choose(flags, then.x, otherwise.x), choose(flags, then.y, otherwise.y)};
}

INLINE Flags turns_left(Pair a, Pair b) {
    return above(a.x * b.y, a.y * b.x);
}

INLINE Apexes apexes_of(const Sweep *sweep, const Fan *fan, const Block *block, int lane) {
    const Floats x = get(fan->x + lane), y = get(fan->y + lane);
    const float dx = (float)((fan->home->origin.x - block->origin.x) * sweep->scale);
    const float dy = (float)((fan->home->origin.y - block->origin.y) * sweep->scale);
    const float shared = 1 + block->extent + fabsf(dx) + fabsf(dy);
    return (Apexes){{x + dx, y + dy},
                    sweep->radius + SLACK * (shared + higher(x, -x) + higher(y, -y))};
}

INLINE Pair offset_of(const Post *post, Apexes apexes) {
    return (Pair){post->x - apexes.at.x, post->y - apexes.at.y};
}

INLINE Pair unstretched(const Post *post, Pair direction) {
    return (Pair){post->yy * direction.x - post->xy * direction.y, post->xx * direction.y};
}

/* Cuts the wedges down to the rays that meet the post's disc or ellipse. Gives the empty ones. */
INLINE Flags narrow(Wedge *wedge, Flags *bounded, Flags open, Apexes apexes, const Post *post,
                    bool stretched) {
    Pair v = offset_of(post, apexes);
    if (stretched)
        v = (Pair){post->xx * v.x + post->xy * v.y, post->yy * v.y};
    const Floats square = v.x * v.x + v.y * v.y, least = apexes.radius * apexes.radius;
    const Flags outside = both(open, above(square, least));
    const Floats tangent = root(square - least); /* not a number inside, where it is not used */
    const Pair along = {tangent * v.x, tangent * v.y};
    const Pair aside = {apexes.radius * v.y, apexes.radius * v.x};
    Wedge cone = {{along.x + aside.x, along.y - aside.y}, {along.x - aside.x, along.y + aside.y}};
    if (stretched)
        cone = (Wedge){unstretched(post, cone.right), unstretched(post, cone.left)};

    const Flags right_stays = turns_left(cone.right, wedge->right);
    const Flags left_stays = turns_left(wedge->left, cone.left);
    const Flags empty = either(both(right_stays, turns_left(cone.left, wedge->right)),
                               unless(turns_left(wedge->left, cone.right), right_stays));
    wedge->right = choose_pair(unless(outside, right_stays), cone.right, wedge->right);
    wedge->left = choose_pair(unless(outside, left_stays), cone.left, wedge->left);
    *bounded = either(*bounded, outside);
    return both(outside, empty);
}

INLINE Flags wedge_holds(Wedge wedge, Flags bounded, Flags open, Pair offset) {
    const Flags inside = both(turns_left(wedge.right, offset), turns_left(offset, wedge.left));
    return unless(open, unless(bounded, inside));
}

/* Lanes come in order, so the first ones start the word. */
INLINE void note(uint16_t words[LANES + 1], const Post *post, int lane, Flags seen) {
    words[post->stop] = (uint16_t)((lane ? words[post->stop] : 0) | bits_of(seen) << lane);
}

INLINE Tile tile_of(const uint16_t words[LANES + 1]) {
    Tile tile;
    memcpy(tile.words, words, sizeof tile.words);
    return tile;
}

INLINE void close_lanes(Fan *fan, int lane, Flags open) {
    fan->open = (fan->open & ~(((1U << WIDTH) - 1) << lane)) | bits_of(open) << lane;
}

INLINE void wedge_lanes(const Sweep *sweep, Fan *fan, const Block *block, int lane, Pass pass,
                        uint16_t *words) {
    const Apexes apexes = apexes_of(sweep, fan, block, lane);
    Wedge wedge = {0};
    if (!pass.home)
        wedge = (Wedge){{get(fan->limits[0] + lane), get(fan->limits[1] + lane)},
                        {get(fan->limits[2] + lane), get(fan->limits[3] + lane)}};
    Flags open = flags_of(fan->open >> lane);
    Flags bounded = above(wedge.left.x * wedge.left.x + wedge.left.y * wedge.left.y, spread(0));
    for (uint32_t k = 0; k < block->count && (pass.home || bits_of(open)); k++) {
        const Post *post = &block->posts[pass.backwards ? block->count - 1 - k : k];
        note(words, post, lane, wedge_holds(wedge, bounded, open, offset_of(post, apexes)));
        open = unless(open, narrow(&wedge, &bounded, open, apexes, post, pass.stretched));
        if (pass.home)
            open = either(open, flags_of(1U << post->stop >> lane));
    }
    put(fan->limits[0] + lane, wedge.right.x);
    put(fan->limits[1] + lane, wedge.right.y);
    put(fan->limits[2] + lane, wedge.left.x);
    put(fan->limits[3] + lane, wedge.left.y);
    close_lanes(fan, lane, open);
}

INLINE Tile wedge_pass(const Sweep *sweep, Fan *fan, const Block *block, bool backwards,
                       bool stretched) {
    uint16_t words[LANES + 1] = {0};
    for (int lane = 0; lane < LANES; lane += WIDTH) {
        if (block == fan->home)
            wedge_lanes(sweep, fan, block, lane, (Pass){backwards, stretched, true}, words);
        else
            wedge_lanes(sweep, fan, block, lane, (Pass){backwards, stretched, false}, words);
    }
    return tile_of(words);
}

static TARGET Tile wedge_forth(const Sweep *sweep, Fan *fan, const Block *block) {
    return sweep->stretched ? wedge_pass(sweep, fan, block, false, true)
                            : wedge_pass(sweep, fan, block, false, false);
}

static TARGET Tile wedge_back(const Sweep *sweep, Fan *fan, const Block *block) {
    return sweep->stretched ? wedge_pass(sweep, fan, block, true, true)
                            : wedge_pass(sweep, fan, block, true, false);
}

/* Unit vectors over half a turn. */
static const float bearings[BEARINGS][2] = {
    {1, 0}, {0.92387953F, 0.38268343F},  {0.70710678F, 0.70710678F},  {0.38268343F, 0.92387953F},
    {0, 1}, {-0.38268343F, 0.92387953F}, {-0.70710678F, 0.70710678F}, {-0.92387953F, 0.38268343F},
};

/* How far the post's ellipse extends along a bearing, in radii. */
INLINE float extent_along(const Post *post, const float bearing[2]) {
    const float x = bearing[0] / post->xx, y = (bearing[1] - post->xy * x) / post->yy;
    return sqrtf(x * x + y * y);
}

/* Keeps a polygon around the velocities that serve all vertices passed. */
INLINE void pace_lanes(const Sweep *sweep, Fan *fan, const Block *block, int lane,
                       uint16_t *words) {
    const Apexes apexes = apexes_of(sweep, fan, block, lane);
    const Floats instant = spread(1e-20F);
    const bool home = block == fan->home;
    Floats slowest[BEARINGS], fastest[BEARINGS];
    for (int b = 0; b < BEARINGS; b++) {
        slowest[b] = home ? spread(-INFINITY) : get(fan->limits[b] + lane);
        fastest[b] = home ? spread(INFINITY) : get(fan->limits[BEARINGS + b] + lane);
    }
    Flags open = flags_of(fan->open >> lane);
    for (uint32_t k = 0; k < block->count && (home || bits_of(open)); k++) {
        const Post *post = &block->posts[k];
        const Pair offset = offset_of(post, apexes);
        const Floats duration = since(fan->t + lane, block->t[k]);
        const Floats rate = 1 / higher(duration, instant), leeway = apexes.radius * rate;
        Floats miss = spread(0), overlap = spread(0);
        for (int b = 0; b < BEARINGS; b++) {
            const Floats speed = (bearings[b][0] * offset.x + bearings[b][1] * offset.y) * rate;
            const Floats width =
                sweep->stretched ? leeway * extent_along(post, bearings[b]) : leeway;
            miss = higher(miss, higher(slowest[b] - speed, speed - fastest[b]));
            slowest[b] = choose(open, higher(slowest[b], speed - width), slowest[b]);
            fastest[b] = choose(open, lower(fastest[b], speed + width), fastest[b]);
            overlap = lower(overlap, fastest[b] - slowest[b]);
        }
        /* Without time between its ends a shortcut has no velocity to judge it by. */
        const Flags judged = both(open, above(duration, instant));
        note(words, post, lane, unless(open, both(judged, above(miss, spread(0)))));
        open = unless(open, both(judged, above(spread(0), overlap)));
        if (home)
            open = either(open, flags_of(1U << post->stop >> lane));
    }
    for (int b = 0; b < BEARINGS; b++) {
        put(fan->limits[b] + lane, slowest[b]);
        put(fan->limits[BEARINGS + b] + lane, fastest[b]);
    }
    close_lanes(fan, lane, open);
}

static TARGET Tile pace(const Sweep *sweep, Fan *fan, const Block *block) {
    uint16_t words[LANES + 1] = {0};
    for (int lane = 0; lane < LANES; lane += WIDTH)
        pace_lanes(sweep, fan, block, lane, words);
    return tile_of(words);
}

static TARGET void relax(const Graph *graph, uint32_t first, uint32_t last, Costs *table) {
    for (uint32_t node = last; node > first; node--) {
        Floats onward[LANES / WIDTH];
        memcpy(onward, &table[node - first], sizeof onward);
        const uint32_t earliest = graph_earliest(graph, node);
        const float *costs = graph_costs(graph, node) + first;
        for (size_t row = earliest > first ? earliest - first : 0; row < node - first; row++) {
            const float cost = costs[row];
            for (size_t part = 0; part < LANES / WIDTH; part++) {
                float *lanes = table[row].lanes + part * WIDTH;
                put(lanes, lower(get(lanes), onward[part] + cost));
            }
        }
    }
}

static TARGET void distances(const Graph *graph, float *before, float *after) {
    const uint32_t last = graph->nodes.count - 1;
    before[0] = after[last] = 0;
    /* Two independent chains, so that one hides the other's latency. */
    for (uint32_t node = 1, mirror = last; node <= last; node++, mirror--) {
        Floats least = spread(INFINITY);
        const float *costs = graph_costs(graph, node);
        for (uint32_t s = graph_earliest(graph, node) / WIDTH * WIDTH; s < node; s += WIDTH)
            least = lower(least, get(before + s) + get(costs + s));
        const uint32_t lane = node % WIDTH;
        float *own = before + (node - lane);
        put(own, choose(flags_of(1U << lane), spread(lowest(least)), get(own)));

        const float onward = after[mirror];
        costs = graph_costs(graph, mirror);
        for (uint32_t s = graph_earliest(graph, mirror) / WIDTH * WIDTH; s < mirror; s += WIDTH)
            put(after + s, lower(get(after + s), get(costs + s) + onward));
    }
}

const LaneKernels LANE_KERNELS = {&SET, wedge_forth, wedge_back, pace, relax, distances};
