/*
 * Smooths the source by a low-pass filter over its length.
 *
 * 1. Cut the line into pieces at its pinned vertices. A piece is mirrored through its ends, so that
 *    they stay where they are.
 * 2. A point of the smooth curve is a weighted mean of the piece around it, taken in bands from the
 *    line's integral, so its cost does not depend on the number of vertices. The weights are a
 *    Gaussian times a parabola, whose second moment is zero: like Taubin's filter (1995), they take
 *    out wiggles without shrinking bends. The width shrinks gradually towards each narrowing.
 * 3. Sample the curve, more densely where it turns. Keep the fewest samples, greedily, such that
 *    the line turns little at each and stays near the others.
 * 4. Shift the knots along their normals until they enclose no net area with the source.
 */
#include "generalize/smooth.h"

#include "generalize/corners.h"

#include <string.h>

/* The filter's width (the Gaussian's deviation) in tolerances, and its growth along the line. */
static const double WIDTH = 2.3, WIDENING = 0.3;
/* A piece, and a ring, is at least this many widths long, or it would lose its shape. */
static const double OPEN_WIDTHS = 3.5, CLOSED_WIDTHS = 7.5;
/* The tangent of the largest turn at a knot, and the largest gap to the curve in widths. */
static const double MOST_TURN = 0.335, SAG = 0.018;
/* The most that a knot is shifted at once for the sake of the area, in widths. */
static const double MOST_SHIFT = 0.2;
/* Detail that is smaller than this share of the tolerance cannot be seen. */
static const double SHORTEST = 0.012;

enum { BANDS = 8, MOST_BISECTIONS = 6 };

/* The width of a band in widths of the filter, and the weights from the middle outwards. */
static const double BAND = 0.4375;
static const double weights[BANDS] = {0.255260,  0.182477,  0.085819,  0.015706,
                                      -0.012924, -0.014674, -0.008349, -0.003315};

/* The step between samples, in widths, and the tangent of the turn at which a step is halved. */
static const double STEP = 0.5, FINE_TURN = 0.09;

/* A part of the line between two pinned vertices, or as far as there is a line. */
typedef struct Piece {
    const Smoother *smoother;
    uint32_t first, last;
    double width;
    /* An end of the stretch inside the piece stays, so the curve is bent through it. */
    Point shift[2];
    double shift_reach[2];
} Piece;

zl_status smoother_open(Smoother *smoother, const SourceLine *line, bool ring,
                        Narrowings *narrowings, Worker *worker) {
    *smoother = (Smoother){.line = line,
                           .ring = ring,
                           .width = WIDTH * line->tolerance,
                           .flags = TAKE(&worker->arena, uint8_t, line->count),
                           .integrals = TAKE(&worker->arena, Point, line->count),
                           .narrowings = narrowings};
    bool *is_corner = TAKE(&worker->arena, bool, line->count);
    if (!smoother->flags || !smoother->integrals || !is_corner)
        return ZL_NO_MEMORY;
    if (line->first > 0 &&
        point_equal(line->coordinates[line->first], line->coordinates[line->last])) {
        smoother->period = line->lengths[line->last] - line->lengths[line->first];
        smoother->width = lesser(smoother->width, smoother->period / CLOSED_WIDTHS);
    }
    memset(is_corner, 0, line->count);
    mark_corners(line, is_corner);
    Point sum = {0, 0};
    for (uint32_t k = 0; k < line->count; k++) {
        const double half = k ? (line->lengths[k] - line->lengths[k - 1]) / 2 : 0;
        const Point a = line->points[k ? k - 1 : 0], b = line->points[k];
        sum = (Point){sum.x + half * (a.x + b.x), sum.y + half * (a.y + b.y)};
        smoother->integrals[k] = sum;
        smoother->flags[k] = is_corner[k] || k == 0 || k + 1 == line->count ? SMOOTH_PINNED : 0;
    }
    return ZL_OK;
}

/* The first narrowing at this length or beyond. */
static size_t narrowing_from(const Narrowings *narrowings, double length) {
    size_t low = 0, high = narrowings->count;
    while (low < high) {
        const size_t middle = low + (high - low) / 2;
        if (narrowings->items[middle].length < length)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

/* The width grows from each narrowing as a hyperbola, since a kink in it would show in the curve.
 */
static double width_at(const Smoother *smoother, double widest, double length) {
    const Narrowings *narrowings = smoother->narrowings;
    if (!narrowings->count)
        return widest;
    const double reach = widest / WIDENING;
    double square = widest * widest;
    for (size_t k = narrowing_from(narrowings, length - reach);
         k < narrowings->count && narrowings->items[k].length < length + reach; k++) {
        const Narrowing *near = &narrowings->items[k];
        const double growth = WIDENING * (near->length - length);
        square = lesser(square, near->width * near->width + growth * growth);
    }
    return sqrt(square);
}

static Piece piece_around(const Smoother *smoother, uint32_t segment) {
    Piece piece = {.smoother = smoother, .first = segment, .last = segment + 1};
    while (!(smoother->flags[piece.first] & SMOOTH_PINNED))
        piece.first--;
    while (!(smoother->flags[piece.last] & SMOOTH_PINNED))
        piece.last++;
    const double *lengths = smoother->line->lengths;
    piece.width =
        lesser(smoother->width, (lengths[piece.last] - lengths[piece.first]) / OPEN_WIDTHS);
    return piece;
}

double smoother_width(const Smoother *smoother, double length) {
    return width_at(smoother, piece_around(smoother, source_segment(smoother->line, length)).width,
                    length);
}

bool smoother_narrow(Smoother *smoother, double length, double share) {
    Narrowings *narrowings = smoother->narrowings;
    const double width = greater(share * smoother_width(smoother, length), smoother->width / 1024);
    const int copies = smoother->period > 0;
    for (int turn = -copies; turn <= copies; turn++) {
        const Narrowing added = {length + turn * smoother->period, width};
        const size_t place = narrowing_from(narrowings, added.length);
        if (!LIST_RESERVE(narrowings, narrowings->count + 1))
            return false;
        memmove(narrowings->items + place + 1, narrowings->items + place,
                (narrowings->count++ - place) * sizeof added);
        narrowings->items[place] = added;
    }
    return true;
}

/* The integral of the piece up to this length, which may be in its mirror image beyond an end. */
static inline Point integral_at(const Piece *piece, double length) {
    const SourceLine *line = piece->smoother->line;
    Point sum = {0, 0};
    if (length < line->lengths[piece->first] || length > line->lengths[piece->last]) {
        const uint32_t end = length < line->lengths[piece->first] ? piece->first : piece->last;
        const double twice = 2 * (length - line->lengths[end]);
        sum = (Point){twice * line->points[end].x, twice * line->points[end].y};
        length -= twice;
    }
    const uint32_t k = source_segment(line, length);
    const Point a = line->points[k], b = line->points[k + 1],
                before = piece->smoother->integrals[k];
    const double run = length - line->lengths[k];
    const double half = run / (2 * (line->lengths[k + 1] - line->lengths[k]));
    return (Point){sum.x + before.x + run * (a.x + half * (b.x - a.x)),
                   sum.y + before.y + run * (a.y + half * (b.y - a.y))};
}

/* Falls smoothly from 1 at 0 to 0 at 1. */
static double bump(double x) {
    return x < 1 ? (1 - x * x) * (1 - x * x) : 0;
}

/* The point of the smooth curve at this length. Its room holds the filter's width there. */
static Knot sample_at(const Piece *piece, double length) {
    const SourceLine *line = piece->smoother->line;
    const double width = width_at(piece->smoother, piece->width, length), band = BAND * width;
    Point sum = {0, 0};
    for (int k = 1; k <= BANDS; k++) {
        const Point ahead = integral_at(piece, length + k * band);
        const Point back = integral_at(piece, length - k * band);
        const double weight = weights[k - 1] - (k < BANDS ? weights[k] : 0);
        sum = (Point){sum.x + weight * (ahead.x - back.x), sum.y + weight * (ahead.y - back.y)};
    }
    Point point = {sum.x / band, sum.y / band};
    for (int end = 0; end < 2; end++) {
        if (!(piece->shift_reach[end] > 0))
            continue;
        const double gap = fabs(length - line->lengths[end ? line->last : line->first]);
        const double share = bump(gap / piece->shift_reach[end]);
        point =
            (Point){point.x + share * piece->shift[end].x, point.y + share * piece->shift[end].y};
    }
    return (Knot){
        .point = point, .length = length, .room = width, .segment = source_segment(line, length)};
}

/* Whether the way from a over b to c turns by more than the angle of this tangent. */
static bool turns_more(const SourceLine *line, Knot a, Knot b, Knot c, double tangent) {
    const uint32_t near = b.segment;
    const Point in = source_stretch(line, near, point_minus(b.point, a.point));
    const Point out = source_stretch(line, near, point_minus(c.point, b.point));
    return fabs(point_cross(in, out)) > tangent * point_dot(in, out);
}

/* Adds the samples after a, up to b. */
static bool add_samples(Smoother *smoother, const Piece *piece, Knot a, Knot b) {
    Knot ends[MOST_BISECTIONS + 1] = {b};
    int depths[MOST_BISECTIONS + 1] = {0};
    const double shortest = SHORTEST * smoother->line->tolerance;
    for (int top = 0; top >= 0;) {
        const Knot end = ends[top], middle = sample_at(piece, (a.length + end.length) / 2);
        const Point chord = point_minus(end.point, a.point);
        if (depths[top] < MOST_BISECTIONS && point_dot(chord, chord) > shortest * shortest &&
            turns_more(smoother->line, a, middle, end, FINE_TURN)) {
            depths[top + 1] = ++depths[top];
            ends[++top] = middle;
            continue;
        }
        if (!LIST_PUSH(&smoother->samples, middle) || !LIST_PUSH(&smoother->samples, end))
            return false;
        a = end;
        top--;
    }
    return true;
}

static bool sample_piece(Smoother *smoother, const Piece *piece, Knot start, Knot stop) {
    const SourceLine *line = smoother->line;
    const double reach = BANDS * BAND * piece->width;
    smoother->samples.count = 0;
    if (!LIST_PUSH(&smoother->samples, start))
        return false;
    for (Knot a = start; a.length < stop.length;) {
        /* Where the filter sees one segment only, the curve is that segment. */
        const double *ends = line->lengths + a.segment;
        double next = a.length + 2 * STEP * a.room;
        if (a.length - ends[0] > reach)
            next = greater(next, ends[1] - reach);
        const bool is_last = !(next > a.length) || next + STEP * a.room > stop.length;
        const Knot b = is_last ? stop : sample_at(piece, next);
        if (!add_samples(smoother, piece, a, b))
            return false;
        a = b;
    }
    return true;
}

/*
 * The farthest sample that one segment from samples[from] can reach. Directions are slopes against
 * the heading, and those that pass near all samples so far form a wedge.
 */
static size_t farthest_sample(const Smoother *smoother, size_t from, Point heading) {
    const SourceLine *line = smoother->line;
    const Knot *samples = smoother->samples.items;
    const uint32_t near = samples[from].segment;
    const double shortest = SHORTEST * line->tolerance;
    heading = source_stretch(line, near, heading);
    const double unit = sqrt(point_dot(heading, heading));
    double low = -MOST_TURN, high = MOST_TURN;
    size_t best = from + 1;
    for (size_t k = from + 1; k < smoother->samples.count && low <= high; k++) {
        const Point d =
            source_stretch(line, near, point_minus(samples[k].point, samples[from].point));
        if (point_dot(d, d) < shortest * shortest) {
            best = k;
            continue;
        }
        const double x = point_dot(heading, d) / unit, y = point_cross(heading, d) / unit;
        if (!(x > 0))
            break;
        const bool is_last = k + 1 == smoother->samples.count;
        if (y >= low * x && y <= high * x &&
            (is_last ||
             !turns_more(line, samples[from], samples[k], samples[k + 1], 0.7 * MOST_TURN)))
            best = k;
        const double sag = SAG * samples[k].room;
        low = greater(low, (y - sag) / x);
        high = lesser(high, (y + sag) / x);
    }
    return best;
}

/* Adds the samples that are needed, but for the first. The room is less near an end that stays. */
static bool thin_samples(const Smoother *smoother, bool fixed_ends, Knots *knots) {
    const Knot *samples = smoother->samples.items;
    const size_t last = smoother->samples.count - 1;
    Point heading = point_minus(samples[1].point, samples[0].point);
    for (size_t from = 0; from < last;) {
        const size_t to = farthest_sample(smoother, from, heading);
        Knot knot = samples[to];
        const double gap =
            lesser(knot.length - samples[0].length, samples[last].length - knot.length);
        if (fixed_ends && gap < 2 * knot.room)
            knot.room = gap * (1 - gap / (4 * knot.room));
        if (!LIST_PUSH(knots, knot))
            return false;
        heading = point_minus(samples[to].point, samples[from].point);
        from = to;
    }
    return true;
}

/* Adds the knots from vertex `first` of the line to `last`, which are in one piece. */
static bool draw_piece(Smoother *smoother, Piece *piece, uint32_t first, uint32_t last, bool moves,
                       Knots *knots) {
    const SourceLine *line = smoother->line;
    const uint32_t vertices[2] = {first, last};
    Knot ends[2];
    for (int k = 0; k < 2; k++)
        ends[k] = sample_at(piece, line->lengths[vertices[k]]);
    for (int k = 0; k < 2; k++) {
        const bool pinned = smoother->flags[vertices[k]] & SMOOTH_PINNED;
        if (!pinned && !moves) {
            piece->shift[k] = point_minus(line->points[vertices[k]], ends[k].point);
            piece->shift_reach[k] = lesser(3 * ends[k].room, (ends[1].length - ends[0].length) / 2);
        }
        if (pinned || !moves)
            ends[k].point = line->points[vertices[k]];
    }
    if (first == line->first && !LIST_PUSH(knots, ends[0]))
        return false;
    if (last == line->last && moves)
        ends[1].point = knots->items[0].point;
    const bool fixed_ends = !moves || first != line->first || last != line->last;
    if (first == line->first && fixed_ends)
        knots->items[0].room = 0;
    return sample_piece(smoother, piece, ends[0], ends[1]) &&
           thin_samples(smoother, fixed_ends, knots);
}

/* Shifts each knot along its normal, in proportion to its room, and leaves it a share of that. */
static void restore_area(const Smoother *smoother, Knots *knots, Point *steps) {
    const SourceLine *line = smoother->line;
    Knot *items = knots->items;
    const size_t last = knots->count - 1;
    double gain = 0;
    for (size_t k = 0; k < last; k++) {
        const Point span = point_minus(items[k + 1].point, items[k ? k - 1 : last - 1].point);
        const double size = sqrt(point_dot(span, span));
        const double factor = size > 0 ? items[k].room / size : 0;
        steps[k] = (Point){factor * span.y, -factor * span.x};
        gain += items[k].room * size / 2 * source_area_scale(line, items[k].segment);
    }
    steps[last] = items[0].room > 0 ? steps[0] : (Point){0, 0};
    /* The area is not quite linear in the shift, so a second step corrects the first. */
    for (int pass = 0; pass < 2 && gain > 0; pass++) {
        const double wanted = -source_excess(line, knots) / gain;
        const double share = lesser(greater(wanted, -MOST_SHIFT), MOST_SHIFT);
        for (size_t k = 0; k <= last; k++) {
            items[k].point.x += share * steps[k].x;
            items[k].point.y += share * steps[k].y;
        }
        if (fabs(share) < MOST_SHIFT / 20)
            break;
    }
    for (size_t k = 0; k < last; k++)
        items[k].room *= MOST_SHIFT / 2;
    items[last].room = items[0].room;
}

zl_status smoother_draw(Smoother *smoother, Knots *knots, Worker *worker) {
    const SourceLine *line = smoother->line;
    const bool moves =
        smoother->ring &&
        !((smoother->flags[line->first] | smoother->flags[line->last]) & SMOOTH_PINNED);
    knots->count = 0;
    for (uint32_t first = line->first; first < line->last;) {
        Piece piece = piece_around(smoother, first);
        const uint32_t last = piece.last < line->last ? piece.last : line->last;
        bool fine;
        if (piece.last == piece.first + 1 || (smoother->flags[first] & SMOOTH_STRAIGHT))
            fine = (knots->count || LIST_PUSH(knots, source_knot(line, first))) &&
                   LIST_PUSH(knots, source_knot(line, last));
        else
            fine = draw_piece(smoother, &piece, first, last, moves, knots);
        if (!fine)
            return ZL_NO_MEMORY;
        first = last;
    }
    const ArenaMark mark = arena_mark(&worker->arena);
    Point *steps = TAKE(&worker->arena, Point, knots->count);
    if (steps)
        restore_area(smoother, knots, steps);
    arena_release(&worker->arena, mark);
    return steps ? ZL_OK : ZL_NO_MEMORY;
}
