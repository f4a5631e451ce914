/* The loops of lanes.h, written once over `Floats` and compiled by each lanes_*.c for its width. */

#include "engine/scales/graph.h"

#include <string.h>

/* A radius grows by this share of the offsets that it is compared with, to cover their rounding. */
#define SLACK 1e-6F

typedef struct Pair {
    Floats x, y;
} Pair;

/* A vertex as the apexes see it. */
typedef struct Sight {
    Pair offset;
    Floats radius;
} Sight;

/* Less than half a turn, counterclockwise from right to left. Both are zero for the whole plane. */
typedef struct Wedge {
    Pair right, left;
} Wedge;

typedef struct Stretch {
    float xx, xy, yy;
} Stretch;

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

/* The apexes of some lanes, with their share of the radius. */
INLINE Sight apexes_of(const Sweep *sweep, const Fan *fan, int lane) {
    const Floats x = get(fan->x + lane), y = get(fan->y + lane);
    return (Sight){{x, y}, sweep->radius + SLACK * (1 + higher(x, -x) + higher(y, -y))};
}

INLINE Sight sight_of(const Sweep *sweep, Point origin, Sight apexes, uint32_t k) {
    const float x = (float)((sweep->curve->x[k] - origin.x) * sweep->scale);
    const float y = (float)((sweep->curve->y[k] - origin.y) * sweep->scale);
    return (Sight){{x - apexes.offset.x, y - apexes.offset.y},
                   apexes.radius + SLACK * (fabsf(x) + fabsf(y))};
}

/* Invertible even at a pole. */
INLINE Stretch stretch_of(const Curve *curve, uint32_t k) {
    return (Stretch){(float)greater(curve->xx[k], SLACK), (float)curve->xy[k],
                     (float)greater(curve->yy[k], SLACK)};
}

INLINE Pair unstretched(Stretch s, Pair direction) {
    return (Pair){s.yy * direction.x - s.xy * direction.y, s.xx * direction.y};
}

/* Cuts the wedges down to the rays that meet the vertex's disc or ellipse. Gives the empty ones. */
INLINE Flags narrow(Wedge *wedge, Flags *bounded, Flags open, Sight sight, const Stretch *stretch) {
    Pair v = sight.offset;
    if (stretch)
        v = (Pair){stretch->xx * v.x + stretch->xy * v.y, stretch->yy * v.y};
    const Floats excess = v.x * v.x + v.y * v.y - sight.radius * sight.radius;
    const Flags outside = both(open, above(excess, spread(0)));
    const Floats tangent = root(higher(excess, spread(0)));
    const Pair along = {tangent * v.x, tangent * v.y};
    const Pair aside = {sight.radius * v.y, sight.radius * v.x};
    Wedge cone = {{along.x + aside.x, along.y - aside.y}, {along.x - aside.x, along.y + aside.y}};
    if (stretch)
        cone = (Wedge){unstretched(*stretch, cone.right), unstretched(*stretch, cone.left)};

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

/* The stop's place in the order in which the fan meets them. */
INLINE int stop_at(Stops stops, int turn) {
    return stops.backwards ? stops.count - 1 - turn : turn;
}

INLINE void close_lanes(Fan *fan, int lane, Flags open) {
    fan->open = (fan->open & ~(((1U << WIDTH) - 1) << lane)) | bits_of(open) << lane;
}

INLINE void wedge_lanes(const Sweep *sweep, Fan *fan, Stops stops, int lane, bool stretched,
                        Tile *tile) {
    const Sight apexes = apexes_of(sweep, fan, lane);
    Wedge wedge = {0};
    if (!stops.own)
        wedge = (Wedge){{get(fan->limits[0] + lane), get(fan->limits[1] + lane)},
                        {get(fan->limits[2] + lane), get(fan->limits[3] + lane)}};
    Flags open = flags_of(fan->open >> lane);
    Flags bounded = above(wedge.left.x * wedge.left.x + wedge.left.y * wedge.left.y, spread(0));
    const uint32_t step = stops.backwards ? UINT32_MAX : 1;
    int turn = 0;
    for (uint32_t k = fan->at; turn < stops.count && (stops.own || bits_of(open)); k += step) {
        const Sight sight = sight_of(sweep, fan->origin, apexes, k);
        const Flags passed = open;
        const int stop = stop_at(stops, turn);
        if (k == stops.vertex[stop]) {
            tile->words[stop] |= bits_of(wedge_holds(wedge, bounded, open, sight.offset)) << lane;
            if (stops.own)
                open = either(open, flags_of(1U << stop >> lane));
            turn++;
        }
        const Stretch stretch = stretched ? stretch_of(sweep->curve, k) : (Stretch){0};
        open = unless(open, narrow(&wedge, &bounded, passed, sight, stretched ? &stretch : NULL));
    }
    put(fan->limits[0] + lane, wedge.right.x);
    put(fan->limits[1] + lane, wedge.right.y);
    put(fan->limits[2] + lane, wedge.left.x);
    put(fan->limits[3] + lane, wedge.left.y);
    close_lanes(fan, lane, open);
}

static TARGET Tile advance_wedge(const Sweep *sweep, Fan *fan, Stops stops) {
    Tile tile = {0};
    for (int lane = 0; lane < LANES; lane += WIDTH) {
        if (sweep->curve->xx)
            wedge_lanes(sweep, fan, stops, lane, true, &tile);
        else
            wedge_lanes(sweep, fan, stops, lane, false, &tile);
    }
    fan->at = stops.backwards ? stops.vertex[0] - 1 : stops.vertex[stops.count - 1] + 1;
    return tile;
}

/* Unit vectors over half a turn. */
static const float bearings[BEARINGS][2] = {
    {1, 0}, {0.92387953F, 0.38268343F},  {0.70710678F, 0.70710678F},  {0.38268343F, 0.92387953F},
    {0, 1}, {-0.38268343F, 0.92387953F}, {-0.70710678F, 0.70710678F}, {-0.92387953F, 0.38268343F},
};

/* How far the vertex's ellipse extends along a bearing, in radii. */
INLINE float extent_along(const Curve *curve, uint32_t k, const float bearing[2]) {
    if (!curve->xx)
        return 1;
    const Stretch s = stretch_of(curve, k);
    const float x = bearing[0] / s.xx, y = (bearing[1] - s.xy * x) / s.yy;
    return sqrtf(x * x + y * y);
}

/* Keeps a polygon around the velocities that serve all vertices passed. */
INLINE void pace_lanes(const Sweep *sweep, Fan *fan, Stops stops, int lane, Tile *tile) {
    const Sight apexes = apexes_of(sweep, fan, lane);
    const Floats instant = spread(1e-20F);
    Floats slowest[BEARINGS], fastest[BEARINGS];
    for (int b = 0; b < BEARINGS; b++) {
        slowest[b] = stops.own ? spread(-INFINITY) : get(fan->limits[b] + lane);
        fastest[b] = stops.own ? spread(INFINITY) : get(fan->limits[BEARINGS + b] + lane);
    }
    Flags open = flags_of(fan->open >> lane);
    int stop = 0;
    for (uint32_t k = fan->at; stop < stops.count && (stops.own || bits_of(open)); k++) {
        const Sight sight = sight_of(sweep, fan->origin, apexes, k);
        const Floats duration = since(fan->t + lane, sweep->curve->t[k]);
        const Floats rate = 1 / higher(duration, instant), leeway = sight.radius * rate;
        Floats miss = spread(0), overlap = spread(0);
        for (int b = 0; b < BEARINGS; b++) {
            const Floats speed =
                (bearings[b][0] * sight.offset.x + bearings[b][1] * sight.offset.y) * rate;
            const Floats width = leeway * extent_along(sweep->curve, k, bearings[b]);
            miss = higher(miss, higher(slowest[b] - speed, speed - fastest[b]));
            slowest[b] = choose(open, higher(slowest[b], speed - width), slowest[b]);
            fastest[b] = choose(open, lower(fastest[b], speed + width), fastest[b]);
            overlap = lower(overlap, fastest[b] - slowest[b]);
        }
        /* Without time between its ends a shortcut has no velocity to judge it by. */
        const Flags judged = both(open, above(duration, instant)), passed = open;
        open = unless(open, both(judged, above(spread(0), overlap)));
        if (k != stops.vertex[stop])
            continue;
        tile->words[stop] |= bits_of(unless(passed, both(judged, above(miss, spread(0))))) << lane;
        if (stops.own)
            open = either(open, flags_of(1U << stop >> lane));
        stop++;
    }
    for (int b = 0; b < BEARINGS; b++) {
        put(fan->limits[b] + lane, slowest[b]);
        put(fan->limits[BEARINGS + b] + lane, fastest[b]);
    }
    close_lanes(fan, lane, open);
}

static TARGET Tile advance_pace(const Sweep *sweep, Fan *fan, Stops stops) {
    Tile tile = {0};
    for (int lane = 0; lane < LANES; lane += WIDTH)
        pace_lanes(sweep, fan, stops, lane, &tile);
    fan->at = stops.vertex[stops.count - 1] + 1;
    return tile;
}

static TARGET void relax(const Graph *graph, uint32_t first, uint32_t last, Costs *table) {
    for (uint32_t node = last; node > first; node--) {
        Floats onward[LANES / WIDTH];
        memcpy(onward, &table[node - first], sizeof onward);
        const uint32_t earliest = graph_earliest(graph, node);
        const uint32_t count = node - (earliest > first ? earliest : first);
        const float *costs = graph_costs_end(graph, node) - count;
        Costs *sources = table + (node - first - count);
        for (uint32_t s = 0; s < count; s++) {
            const float cost = costs[s];
            for (size_t part = 0; part < LANES / WIDTH; part++) {
                float *lanes = sources[s].lanes + part * WIDTH;
                put(lanes, lower(get(lanes), onward[part] + cost));
            }
        }
    }
}

const LaneKernels LANE_KERNELS = {&SET, advance_wedge, advance_pace, relax};
