/*
 * A true corner is a vertex at which two straight runs meet. The gentler the turn, or the shorter
 * one run, the longer the other must be. A run is straight if its chord is nearly as long as it is,
 * which the steps of a raster never are. Each vertex costs a few lookups.
 */
#include "generalize/corners.h"

/* The lengths of runs that the rules ask for. */
enum { SHORT_RUN, MIDDLE_RUN, LONG_RUN, RUN_KINDS };

static const struct {
    double reach;        /* in tolerances */
    double least;        /* the reach that is enough where the line ends sooner */
    double straightness; /* the least share of its length that its chord has */
} runs[RUN_KINDS] = {{1.75, 1.75, 0.997}, {3.5, 1.75, 0.997}, {10, 5, 0.999}};

/* In radians. Between two long runs any turn makes a corner. */
static const double SHARP_TURN = 0.9, LEAST_TURN = 0.001;
/* The corner itself is this long on each side, in tolerances, and has this share of the turn. */
static const double TIP = 0.25, TIP_SHARE = 0.7;

typedef struct Candidate {
    const SourceLine *line;
    uint32_t vertex;
    bool ring;
} Candidate;

/* The offset to the point that is `reach` further along the line, or back if that is negative. */
static Point offset_at(Candidate at, double reach) {
    const SourceLine *line = at.line;
    const double start = line->lengths[line->first], period = line->lengths[line->last] - start;
    double length = line->lengths[at.vertex] + reach;
    if (at.ring)
        length -= period * floor((length - start) / period);
    length = lesser(greater(length, 0), line->lengths[line->count - 1]);
    return source_stretch(line, at.vertex,
                          point_minus(source_point(line, length), line->points[at.vertex]));
}

/* How many kinds of run are straight in this direction, with the chord of the longest. */
static int straight_runs(Candidate at, int direction, Point *chord) {
    const SourceLine *line = at.line;
    const double end = direction < 0 ? 0 : line->lengths[line->count - 1];
    const double left = at.ring ? INFINITY : fabs(end - line->lengths[at.vertex]);
    for (int kind = 0; kind < RUN_KINDS; kind++) {
        const double reach = lesser(runs[kind].reach * line->tolerance, left);
        const double least = runs[kind].straightness * reach;
        const Point offset = offset_at(at, direction * reach);
        if (reach < runs[kind].least * line->tolerance || point_dot(offset, offset) < least * least)
            return kind;
        *chord = offset;
    }
    return RUN_KINDS;
}

static double turn_between(Point back, Point ahead) {
    return atan2(fabs(point_cross(back, ahead)), -point_dot(back, ahead));
}

static double tip_turn(Candidate at) {
    const double tip = TIP * at.line->tolerance;
    return turn_between(offset_at(at, -tip), offset_at(at, tip));
}

bool is_true_corner(const SourceLine *line, uint32_t vertex, bool ring) {
    const Candidate at = {line, vertex, ring};
    Point back, ahead;
    const int before = straight_runs(at, -1, &back);
    const int after = before ? straight_runs(at, 1, &ahead) : 0;
    /* Two runs of middle length are enough, and so are a short one and a long one. */
    if (!after || before + after < 2 * (MIDDLE_RUN + 1))
        return false;
    const double turn = turn_between(back, ahead);
    return turn >= (before + after == 2 * RUN_KINDS ? LEAST_TURN : SHARP_TURN) &&
           tip_turn(at) >= TIP_SHARE * turn;
}

void mark_corners(const SourceLine *line, bool *is_corner) {
    uint32_t latest = 0;
    for (uint32_t k = 1; k + 1 < line->count; k++) {
        if (line->slots[k] != floor(line->slots[k]) || !is_true_corner(line, k, false))
            continue;
        if (latest && line->lengths[k] - line->lengths[latest] < TIP * line->tolerance) {
            if (tip_turn((Candidate){line, k, false}) <= tip_turn((Candidate){line, latest, false}))
                continue;
            is_corner[latest] = false;
        }
        is_corner[k] = true;
        latest = k;
    }
}
