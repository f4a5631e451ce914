/*
 * The kernels, written once over `Lanes` and compiled by each kernel_*.c for its width. A lane does
 * the same rounded operations at every width; lanes meet only in maxima, which have no order, and
 * in sums of a fixed shape.
 *
 * Distances stay multiplied by the shortcut's squared length or duration until the end. That saves
 * a division for each vertex, and on a grid it makes equal errors equal and straight runs zero.
 */

#include <stddef.h>

/* Known at compile time, so that each case gets a loop of its own. */
typedef struct ScanCase {
    bool timed, stretched;
} ScanCase;

#define SCAN(loop, timed, curve, i, j, ...)                                                        \
    ((curve)->xx ? loop(shortcut_of((ScanCase){timed, true}, curve, i, j), __VA_ARGS__)            \
                 : loop(shortcut_of((ScanCase){timed, false}, curve, i, j), __VA_ARGS__))

typedef struct ShortcutLanes {
    ScanCase scan;
    const Curve *curve;
    uint32_t i, j;
    Point start, step;
    bool pointlike; /* it has no length, or in a timed scan no duration */
    double end;     /* the place of vertex j, where vertex i is at 0 */
    double scale;   /* what squared distances are multiplied by */
} ShortcutLanes;

typedef struct Offsets {
    Lanes x, y;
} Offsets;

/* One Foot in each lane. */
typedef struct Feet {
    Lanes along, aside, weight;
} Feet;

INLINE ShortcutLanes shortcut_of(ScanCase scan, const Curve *curve, uint32_t i, uint32_t j) {
    ShortcutLanes shortcut = {
        .scan = scan, .curve = curve, .i = i, .j = j, .start = curve_point(curve, i)};
    shortcut.step = (Point){curve->x[j] - shortcut.start.x, curve->y[j] - shortcut.start.y};
    if (scan.timed) {
        shortcut.pointlike = curve_instant(curve, i, j);
        shortcut.end = shortcut.pointlike ? j - i : curve->t[j] - curve->t[i];
        shortcut.scale = shortcut.end * shortcut.end;
        return shortcut;
    }
    const double length = shortcut.step.x * shortcut.step.x + shortcut.step.y * shortcut.step.y;
    shortcut.pointlike = !(length > POINTLIKE);
    if (scan.stretched) {
        shortcut.end = shortcut.scale = 1;
    } else if (shortcut.pointlike) {
        shortcut.step = (Point){1, 0};
        shortcut.scale = 1;
    } else {
        shortcut.end = shortcut.scale = length;
    }
    return shortcut;
}

INLINE Lanes vertex_numbers(size_t k) {
    return lane_numbers() + (double)(uint32_t)k;
}

INLINE Lanes dot(Offsets a, Offsets b) {
    return a.x * b.x + a.y * b.y;
}

INLINE Offsets offsets_at(ShortcutLanes shortcut, size_t k, Mask mask) {
    return (Offsets){load(mask, shortcut.curve->x + k) - shortcut.start.x,
                     load(mask, shortcut.curve->y + k) - shortcut.start.y};
}

INLINE Offsets stretch_at(ShortcutLanes shortcut, size_t k, Mask mask, Offsets v) {
    const Curve *curve = shortcut.curve;
    return (Offsets){load(mask, curve->xx + k) * v.x + load(mask, curve->xy + k) * v.y,
                     load(mask, curve->yy + k) * v.y};
}

INLINE Feet feet_at(ShortcutLanes shortcut, size_t k, Mask mask) {
    Offsets v = offsets_at(shortcut, k, mask),
            step = {spread(shortcut.step.x), spread(shortcut.step.y)};
    Lanes cross = v.x * step.y - v.y * step.x;
    if (!shortcut.scan.stretched)
        return (Feet){dot(v, step), cross * cross, spread(1)};

    v = stretch_at(shortcut, k, mask, v);
    step = stretch_at(shortcut, k, mask, step);
    cross *= load(mask, shortcut.curve->xx + k) * load(mask, shortcut.curve->yy + k);
    /* At a pole a shortcut of any length may measure nothing. */
    const Lanes length = dot(step, step), least = spread(POINTLIKE), zero = spread(0);
    const Lanes inverse = 1 / higher(length, least);
    return (Feet){if_above(length, least, dot(v, step) * inverse, zero),
                  if_above(length, least, cross * cross * inverse, dot(v, v)),
                  if_above(length, least, length, zero)};
}

INLINE Lanes nearest_places(ShortcutLanes shortcut, Feet feet) {
    return lower(higher(feet.along, spread(0)), spread(shortcut.end));
}

INLINE Lanes squares_to(Feet feet, Lanes places) {
    return feet.weight * ((places - feet.along) * (places - feet.along)) + feet.aside;
}

INLINE Lanes squares_in_time(ShortcutLanes shortcut, size_t k, Mask mask) {
    const double *t = shortcut.curve->t;
    const Lanes places =
        shortcut.pointlike ? vertex_numbers(k - shortcut.i) : load(mask, t + k) - t[shortcut.i];
    Offsets v = offsets_at(shortcut, k, mask);
    v = (Offsets){v.x * shortcut.end - places * shortcut.step.x,
                  v.y * shortcut.end - places * shortcut.step.y};
    if (shortcut.scan.stretched)
        v = stretch_at(shortcut, k, mask, v);
    return dot(v, v);
}

/* Squared distances from vertex k on; zero from vertex j on. */
INLINE Lanes squares_at(ShortcutLanes shortcut, size_t k) {
    const Mask mask = first_lanes(shortcut.j - k);
    if (shortcut.scan.timed)
        return only(mask, squares_in_time(shortcut, k, mask));
    const Feet feet = feet_at(shortcut, k, mask);
    return only(mask, squares_to(feet, nearest_places(shortcut, feet)));
}

INLINE double length_of(ShortcutLanes shortcut, double square) {
    return sqrt(square / shortcut.scale);
}

/* A square above this is above the limit however it rounds. */
INLINE Lanes cutoff_for(ShortcutLanes shortcut, double limit) {
    return spread((limit * limit * (1 + 1e-12) + POINTLIKE) * shortcut.scale);
}

INLINE double largest_loop(ShortcutLanes shortcut, double limit) {
    const Lanes cutoff = cutoff_for(shortcut, limit);
    Lanes worst = spread(0);
    for (size_t k = shortcut.i + 1; k < shortcut.j; k += WIDTH) {
        if (any_above(worst, cutoff))
            return INFINITY;
        worst = higher(worst, squares_at(shortcut, k));
    }
    return length_of(shortcut, highest(worst));
}

static TARGET double hausdorff(const Curve *curve, uint32_t i, uint32_t j, double limit) {
    return SCAN(largest_loop, false, curve, i, j, limit);
}

static TARGET double sed(const Curve *curve, uint32_t i, uint32_t j, double limit) {
    return SCAN(largest_loop, true, curve, i, j, limit);
}

INLINE Farthest farthest_loop(ShortcutLanes shortcut, uint32_t middle) {
    /* Quarter steps from just past the middle, so that no two vertices are equally near it. */
    Lanes steps = 4 * (vertex_numbers(shortcut.i + 1) - (double)middle) - 1;
    Lanes worst = spread(-1), nearness = spread(-INFINITY);
    for (size_t k = shortcut.i + 1; k < shortcut.j; k += WIDTH) {
        const Lanes squares = squares_at(shortcut, k), near = lower(steps, -steps);
        nearness = if_above(worst, squares, nearness,
                            if_above(squares, worst, near, higher(nearness, near)));
        worst = higher(worst, squares);
        steps += 4 * WIDTH;
    }
    const double square = highest(worst);
    const int64_t away =
        -(int64_t)highest(if_above(spread(square), worst, spread(-INFINITY), nearness));
    const int64_t vertex = middle + (away % 4 == 1 ? -(away / 4) : away / 4 + 1);
    return (Farthest){(uint32_t)vertex, length_of(shortcut, square)};
}

static TARGET Farthest farthest(const Curve *curve, uint32_t i, uint32_t j, bool timed) {
    const uint32_t middle = i + (j - i) / 2;
    return timed ? SCAN(farthest_loop, true, curve, i, j, middle)
                 : SCAN(farthest_loop, false, curve, i, j, middle);
}

/* The running maximum along the curve; `before` carries it from one call to the next. */
INLINE Lanes running_highest(Lanes lanes, Lanes *before) {
    lanes = highest_so_far(lanes);
    const Lanes running = higher(lanes, *before);
    *before = higher(spread_last(lanes), *before);
    return running;
}

INLINE Bracket bracket_loop(ShortcutLanes shortcut, double limit) {
    const Lanes cutoff = cutoff_for(shortcut, limit);
    Lanes low = spread(0), high = low, walked = low;
    for (size_t k = shortcut.i + 1; k < shortcut.j; k += WIDTH) {
        if (any_above(low, cutoff))
            return (Bracket){INFINITY, INFINITY};
        const Mask mask = first_lanes(shortcut.j - k);
        const Feet feet = feet_at(shortcut, k, mask);
        const Lanes places = nearest_places(shortcut, feet);
        low = higher(low, only(mask, squares_to(feet, places)));
        high = higher(high, only(mask, squares_to(feet, running_highest(places, &walked))));
    }
    const double square = highest(low), length = length_of(shortcut, square);
    return (Bracket){length,
                     any_above(high, spread(square)) ? length_of(shortcut, highest(high)) : length};
}

static TARGET Bracket bracket(const Curve *curve, uint32_t i, uint32_t j, double limit) {
    return SCAN(bracket_loop, false, curve, i, j, limit);
}

/* How far to either side of its foot each vertex reaches. */
INLINE Lanes reaches_of(ShortcutLanes shortcut, Feet feet, double leash) {
    const Lanes room = higher(leash * leash * shortcut.scale - feet.aside, spread(0));
    if (!shortcut.scan.stretched)
        return root(room);
    return if_above(feet.weight, spread(0), root(room / higher(feet.weight, spread(POINTLIKE))),
                    spread(INFINITY));
}

INLINE Foot foot_of(ShortcutLanes shortcut, Feet feet) {
    return (Foot){first_lane(feet.along), first_lane(feet.aside) / shortcut.scale,
                  first_lane(feet.weight) / shortcut.scale};
}

/* The last vertex before `later` whose interval starts `gap` or more after `stop`. */
INLINE uint32_t last_ahead(ShortcutLanes shortcut, double leash, uint32_t later, double stop,
                           double gap) {
    for (uint32_t end = later; end > shortcut.i + 1;) {
        const uint32_t k = end - shortcut.i > WIDTH ? end - WIDTH : shortcut.i + 1;
        const Mask mask = first_lanes(end - k);
        const Feet feet = feet_at(shortcut, k, mask);
        const Lanes gaps = feet.along - reaches_of(shortcut, feet, leash) - stop;
        const Lanes found = only(mask, if_above(spread(gap), gaps, spread(0), vertex_numbers(k)));
        if (any_above(found, spread(0)))
            return (uint32_t)highest(found);
        end = k;
    }
    return later;
}

INLINE bool conflict_loop(ShortcutLanes shortcut, double leash, Foot pair[2]) {
    Lanes start = spread(-INFINITY), widest = spread(0), widest_at = widest;
    for (size_t k = shortcut.i + 1; k < shortcut.j; k += WIDTH) {
        const Mask mask = first_lanes(shortcut.j - k);
        const Feet feet = feet_at(shortcut, k, mask);
        const Lanes reaches = reaches_of(shortcut, feet, leash);
        const Lanes gaps =
            only(mask, running_highest(feet.along - reaches, &start) - (feet.along + reaches));
        widest_at = if_above(widest, gaps, widest_at, vertex_numbers(k));
        widest = higher(widest, gaps);
    }
    const double gap = highest(widest);
    if (!(gap > 0))
        return false;
    const uint32_t later = (uint32_t)highest(if_above(spread(gap), widest, spread(0), widest_at));
    const Feet feet = feet_at(shortcut, later, first_lanes(1));
    const double stop = first_lane(feet.along + reaches_of(shortcut, feet, leash));
    pair[0] = foot_of(
        shortcut, feet_at(shortcut, last_ahead(shortcut, leash, later, stop, gap), first_lanes(1)));
    pair[1] = foot_of(shortcut, feet);
    return true;
}

static TARGET bool conflict(const Curve *curve, uint32_t i, uint32_t j, double leash,
                            Foot pair[2]) {
    return SCAN(conflict_loop, false, curve, i, j, leash, pair);
}

INLINE Lanes summands_at(ShortcutLanes shortcut, size_t k, Mask mask) {
    if (shortcut.scan.timed)
        return squares_in_time(shortcut, k, mask);
    const Feet feet = feet_at(shortcut, k, mask);
    return shortcut.pointlike ? squares_to(feet, spread(0)) : feet.aside;
}

/* Every width keeps eight partial sums and folds them in halves. */
INLINE double squares_loop(ShortcutLanes shortcut, uint32_t first, uint32_t end) {
    enum { PARTS = 8 / WIDTH };
    Lanes sums[PARTS];
    for (unsigned part = 0; part < PARTS; part++)
        sums[part] = spread(0);
    for (size_t k = first; k < end;)
        for (unsigned part = 0; part < PARTS && k < end; part++, k += WIDTH) {
            const Mask mask = first_lanes(end - k);
            sums[part] += only(mask, summands_at(shortcut, k, mask));
        }
    for (unsigned half = PARTS / 2; half > 0; half /= 2)
        for (unsigned part = 0; part < half; part++)
            sums[part] += sums[part + half];
    return total(sums[0]) / shortcut.scale;
}

static TARGET double squares(const Curve *curve, uint32_t i, uint32_t j, uint32_t first,
                             uint32_t end, bool timed) {
    return timed ? squares_loop(shortcut_of((ScanCase){true, false}, curve, i, j), first, end)
                 : squares_loop(shortcut_of((ScanCase){false, false}, curve, i, j), first, end);
}

const Kernels KERNELS = {KERNELS_NAME, hausdorff, sed, farthest, bracket, conflict, squares};
