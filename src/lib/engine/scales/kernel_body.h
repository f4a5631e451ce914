/* The loops of lanes.h, written once over `Floats` and compiled by each lanes_*.c for its width. */

#include "engine/scales/kernel.h"

#include <string.h>

/* How many targets share the reading of their sources. */
enum { BATCH = 4 };

typedef struct LanePoints {
    Floats x, y;
} LanePoints;

/* Some apexes of a fan in the frame of a block, and the radius of its vertices for each. */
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
    bool backwards, alone, stretched, home;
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

INLINE Apexes apexes_of(const Sweep *sweep, const Fan *fan, const Block *block, int lane) {
    const Floats x = get(fan->x + lane), y = get(fan->y + lane);
    const float dx = (float)((fan->home->origin.x - block->origin.x) * sweep->scale);
    const float dy = (float)((fan->home->origin.y - block->origin.y) * sweep->scale);
    const float shared = 1 + block->extent + fabsf(dx) + fabsf(dy);
    return (Apexes){{x + dx, y + dy},
                    sweep->radius + SLACK * (shared + higher(x, -x) + higher(y, -y))};
}

INLINE LanePoints offset_of(const Post *post, Apexes apexes) {
    return (LanePoints){post->x - apexes.at.x, post->y - apexes.at.y};
}

INLINE LanePoints unstretched(const Post *post, LanePoints direction) {
    return (LanePoints){post->yy * direction.x - post->xy * direction.y, post->xx * direction.y};
}

INLINE LanePoints stretched_by(const Post *post, LanePoints v, bool stretched) {
    return stretched ? (LanePoints){post->xx * v.x + post->xy * v.y, post->yy * v.y} : v;
}

INLINE Floats dot(LanePoints a, LanePoints b) {
    return a.x * b.x + a.y * b.y;
}

/* Cuts the wedges down to the rays that meet the post's disc or ellipse. Gives the empty ones. */
INLINE Flags narrow(Wedge *wedge, Flags *bounded, Flags open, Apexes apexes, const Post *post,
                    bool stretched) {
    const LanePoints v = stretched_by(post, offset_of(post, apexes), stretched);
    const Floats square = dot(v, v), least = apexes.radius * apexes.radius;
    const Flags outside = both(open, above(square, least));
    const Floats tangent = root(square - least); /* not a number inside, where it is not used */
    const LanePoints along = {tangent * v.x, tangent * v.y};
    const LanePoints aside = {apexes.radius * v.y, apexes.radius * v.x};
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

INLINE Flags wedge_holds(Wedge wedge, Flags bounded, Flags open, LanePoints offset) {
    const Flags inside = both(turns_left(wedge.right, offset), turns_left(offset, wedge.left));
    return unless(open, unless(bounded, inside));
}

/* Of the vertices passed, the one farthest from the apex. */
typedef struct Outpost {
    LanePoints offset;
    Floats square;
} Outpost;

/* Whether the outpost is too far past the post for a shortcut to end there. Then moves it on. */
INLINE Flags overshoots(Outpost *outpost, Flags open, Apexes apexes, const Post *post,
                        bool stretched) {
    const LanePoints offset = offset_of(post, apexes), v = stretched_by(post, offset, stretched);
    const LanePoints past = stretched_by(
        post, (LanePoints){outpost->offset.x - offset.x, outpost->offset.y - offset.y}, stretched);
    const Flags farther = both(open, above(dot(v, v), outpost->square));
    outpost->offset = choose_pair(farther, offset, outpost->offset);
    outpost->square = choose(farther, dot(v, v), outpost->square);
    return both(above(dot(past, v), spread(0)),
                above(dot(past, past), apexes.radius * apexes.radius));
}

/* Lanes come in order, so the first ones start the word. */
INLINE void note(uint16_t words[LANES + 1], const Post *post, int lane, Flags seen) {
    words[post->stop] = (uint16_t)((lane ? words[post->stop] : 0) | bits_of(seen) << lane);
}

INLINE ShortcutTile tile_of(const uint16_t words[LANES + 1]) {
    ShortcutTile tile;
    memcpy(tile.words, words, sizeof tile.words);
    return tile;
}

INLINE void close_lanes(Fan *fan, int lane, Flags open) {
    fan->open = (fan->open & ~(((1U << WIDTH) - 1) << lane)) | bits_of(open) << lane;
}

INLINE const Post *post_at(const Block *block, uint32_t k, SweepCase pass) {
    return &block->posts[pass.backwards ? block->count - 1 - k : k];
}

INLINE void wedge_lanes(const Sweep *sweep, Fan *fan, const Block *block, int lane, SweepCase pass,
                        uint16_t *words) {
    const Apexes apexes = apexes_of(sweep, fan, block, lane);
    Wedge wedge = {0};
    if (!pass.home)
        wedge = (Wedge){{get(fan->limits[0] + lane), get(fan->limits[1] + lane)},
                        {get(fan->limits[2] + lane), get(fan->limits[3] + lane)}};
    Outpost outpost = {0};
    if (pass.alone && !pass.home)
        outpost = (Outpost){{get(fan->limits[4] + lane), get(fan->limits[5] + lane)},
                            get(fan->limits[6] + lane)};
    Flags open = flags_of(fan->open >> lane);
    Flags bounded = above(dot(wedge.left, wedge.left), spread(0));
    /* At home nothing is open before the first of these apexes, and none opens after the last. */
    uint32_t k = 0, coming = pass.home ? WIDTH : 0;
    while (pass.home && k < block->count && post_at(block, k, pass)->stop - lane >= WIDTH)
        k++;
    for (; k < block->count && (coming | bits_of(open)); k++) {
        const Post *post = post_at(block, k, pass);
        Flags held = wedge_holds(wedge, bounded, open, offset_of(post, apexes));
        if (pass.alone)
            held = unless(held, overshoots(&outpost, open, apexes, post, pass.stretched));
        note(words, post, lane, held);
        open = unless(open, narrow(&wedge, &bounded, open, apexes, post, pass.stretched));
        if (pass.home) {
            open = either(open, flags_of(1U << post->stop >> lane));
            coming -= post->stop - lane < WIDTH;
        }
    }
    put(fan->limits[0] + lane, wedge.right.x);
    put(fan->limits[1] + lane, wedge.right.y);
    put(fan->limits[2] + lane, wedge.left.x);
    put(fan->limits[3] + lane, wedge.left.y);
    if (pass.alone) {
        put(fan->limits[4] + lane, outpost.offset.x);
        put(fan->limits[5] + lane, outpost.offset.y);
        put(fan->limits[6] + lane, outpost.square);
    }
    close_lanes(fan, lane, open);
}

INLINE ShortcutTile wedge_pass(const Sweep *sweep, Fan *fan, const Block *block, bool backwards,
                               bool alone) {
    uint16_t words[LANES + 1] = {0};
    const bool home = block == fan->home;
    for (int lane = 0; lane < LANES; lane += WIDTH) {
        if (sweep->stretched && home)
            wedge_lanes(sweep, fan, block, lane, (SweepCase){backwards, alone, true, true}, words);
        else if (sweep->stretched)
            wedge_lanes(sweep, fan, block, lane, (SweepCase){backwards, alone, true, false}, words);
        else if (home)
            wedge_lanes(sweep, fan, block, lane, (SweepCase){backwards, alone, false, true}, words);
        else
            wedge_lanes(sweep, fan, block, lane, (SweepCase){backwards, alone, false, false},
                        words);
    }
    return tile_of(words);
}

static TARGET ShortcutTile wedge_forth(const Sweep *sweep, Fan *fan, const Block *block) {
    return wedge_pass(sweep, fan, block, false, false);
}

static TARGET ShortcutTile wedge_back(const Sweep *sweep, Fan *fan, const Block *block) {
    return wedge_pass(sweep, fan, block, true, false);
}

static TARGET ShortcutTile wedge_alone(const Sweep *sweep, Fan *fan, const Block *block) {
    return wedge_pass(sweep, fan, block, false, true);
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
        const LanePoints offset = offset_of(post, apexes);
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

static TARGET ShortcutTile pace(const Sweep *sweep, Fan *fan, const Block *block) {
    uint16_t words[LANES + 1] = {0};
    for (int lane = 0; lane < LANES; lane += WIDTH)
        pace_lanes(sweep, fan, block, lane, words);
    return tile_of(words);
}

static TARGET void lay(const CostStrip *given, float cost) {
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

static TARGET void charge(const CostStrip *given, uint32_t source, const Costs *table,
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
enum { ABREAST = LANES / WIDTH > 1 ? 2 : 1 };

INLINE void relax_batch(const CostStrip *strip, uint32_t target, uint32_t floor, Costs *table,
                        size_t lane) {
    const uint32_t node = strip->start + target;
    Floats least[BATCH][ABREAST];
    for (uint32_t k = 0; k < BATCH; k++)
        for (size_t v = 0; v < ABREAST; v++)
            least[k][v] = get(table[node + k - floor].lanes + lane + v * WIDTH);
    for (size_t source = batch_source(strip, target, floor); source < node; source++) {
        const float *costs = strip_cost(strip, strip->first, target) + (source - strip->first);
        for (size_t v = 0; v < ABREAST; v++) {
            const Floats before = get(table[source - floor].lanes + lane + v * WIDTH);
            for (uint32_t k = 0; k < BATCH; k++)
                least[k][v] = lower(least[k][v], before + costs[k * strip_width(strip)]);
        }
    }
#pragma GCC unroll 4
    for (uint32_t k = 0; k < BATCH; k++) {
        for (size_t v = 0; v < ABREAST; v++) {
            for (uint32_t source = 0; source < k; source++)
                least[k][v] = lower(least[k][v], least[source][v] +
                                                     *strip_cost(strip, node + source, target + k));
            put(table[node + k - floor].lanes + lane + v * WIDTH, least[k][v]);
        }
    }
}

static TARGET void relax(const CostStrip *given, uint32_t floor, Costs *table) {
    const CostStrip strip = *given;
    for (uint32_t target = 0; target < strip.count; target += BATCH)
        for (int lane = 0; lane < LANES; lane += ABREAST * WIDTH)
            relax_batch(&strip, target, floor, table, lane);
}

static const float lane_numbers[LANES] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};

/* From the targets of the vector at `group` to that at `source`; the farthest wins among equals. */
INLINE void offer_lanes(const CostStrip *strip, Ways ways, uint32_t group, uint32_t source,
                        bool own, bool traced) {
    const uint32_t skipped = group - strip->start, left = strip->count - skipped;
    const Floats numbers = get(lane_numbers) + (float)source;
    Floats after = get(ways.after + source), next = traced ? get(ways.next + source) : after;
    for (uint32_t lane = left < WIDTH ? left : WIDTH; lane-- > 0;) {
        Floats cost = get(strip_cost(strip, source, skipped + lane));
        if (traced)
            cost =
                choose(above(spread(ways.floors[group + lane]), numbers), spread(INFINITY), cost);
        cost += own ? lane_of(after, lane) : spread(ways.after[group + lane]);
        if (traced)
            next = choose(above(after, cost), spread((float)(int32_t)(group + lane)), next);
        after = lower(after, cost);
    }
    put(ways.after + source, after);
    if (traced)
        put(ways.next + source, next);
}

INLINE void offer_strip(CostStrip strip, Ways ways, bool traced) {
    for (uint32_t group = strip.start + (strip.count - 1) / WIDTH * WIDTH;; group -= WIDTH) {
        offer_lanes(&strip, ways, group, group, true, traced);
        for (uint32_t source = group; source > strip.first; source -= WIDTH)
            offer_lanes(&strip, ways, group, source - WIDTH, false, traced);
        if (group == strip.start)
            return;
    }
}

static TARGET void offer(const CostStrip *strip, const Ways *ways) {
    if (ways->next)
        offer_strip(*strip, *ways, true);
    else
        offer_strip(*strip, *ways, false);
}

/* The sources in a block whose ways cost at most so much more through this target. */
INLINE uint32_t sources_within(const CostStrip *strip, const float *after, uint32_t source,
                               uint32_t target, float more) {
    uint32_t beyond = 0;
    for (uint32_t lane = 0; lane < LANES; lane += WIDTH)
        beyond |= bits_of(above(get(strip_cost(strip, source + lane, target)) +
                                    after[strip->start + target],
                                get(after + source + lane) + more))
                  << lane;
    return ~beyond;
}

static TARGET void grade(const CostStrip *given, const float *after, float unit, Grades *grades) {
    const CostStrip strip = *given;
    uint32_t best = strip.start == 0, fair = best;
    for (uint32_t source = strip.first; source <= strip.start; source += LANES) {
        const bool own = source == strip.start;
        const Grades earlier = own ? (Grades){0} : grades[source / LANES];
        for (uint32_t target = 0; target < strip.count; target++) {
            const uint32_t even = sources_within(&strip, after, source, target, 0.1F * unit);
            const uint32_t near = sources_within(&strip, after, source, target, 1.1F * unit);
            const uint32_t from_best = own ? best : earlier.best;
            fair |= (uint32_t)((((own ? fair : earlier.fair) & even) | (from_best & near)) != 0)
                    << target;
            best |= (uint32_t)((from_best & even) != 0) << target;
        }
    }
    grades[strip.start / LANES] = (Grades){(uint16_t)best, (uint16_t)fair};
}

const LaneKernels LANE_KERNELS = {&SET,  wedge_forth, wedge_back, wedge_alone, pace, lay,
                                  clear, charge,      relax,      offer,       grade};
