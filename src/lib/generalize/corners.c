/*
 * A true corner is a vertex at which two long straight runs meet. The gentler the turn, the longer
 * they must be. A run is straight if its chord is nearly as long as it is, which the steps of a
 * raster never are. Each vertex costs a few lookups.
 */
#include "generalize/corners.h"

typedef struct CornerRule {
    double reach;        /* of each run, in tolerances */
    double straightness; /* the least share of a run's length that its chord has */
    double least_turn;   /* in radians */
} CornerRule;

static const CornerRule rules[] = {{3.5, 0.993, 0.9}, {CORNER_REACH, 0.999, 0.001}};

/* A run that the end of the line cuts short still counts from this share of its reach on. */
static const double SHORT_RUN = 0.5;
/* The corner itself is this long on each side, in tolerances, and has this share of the turn. */
static const double TIP = 0.25, TIP_SHARE = 0.7;

/* The offset from a vertex to the point that is `reach` further along the line, or back. */
static Point run_from(const SourceLine *line, uint32_t vertex, double reach) {
    const double length =
        lesser(greater(line->lengths[vertex] + reach, 0), line->lengths[line->count - 1]);
    return source_stretch(line, vertex,
                          point_minus(source_point(line, length), line->points[vertex]));
}

static double turn_between(Point back, Point ahead) {
    return atan2(fabs(point_cross(back, ahead)), -point_dot(back, ahead));
}

static double tip_turn(const SourceLine *line, uint32_t vertex) {
    const double tip = TIP * line->tolerance;
    return turn_between(run_from(line, vertex, -tip), run_from(line, vertex, tip));
}

static bool follows_rule(const SourceLine *line, uint32_t vertex, const CornerRule *rule) {
    const double reach = rule->reach * line->tolerance, here = line->lengths[vertex];
    const double lengths[2] = {lesser(reach, here),
                               lesser(reach, line->lengths[line->count - 1] - here)};
    Point runs[2];
    for (int side = 0; side < 2; side++) {
        const double least = rule->straightness * lengths[side];
        runs[side] = run_from(line, vertex, side ? reach : -reach);
        if (lengths[side] < SHORT_RUN * reach || point_dot(runs[side], runs[side]) < least * least)
            return false;
    }
    const double turn = turn_between(runs[0], runs[1]);
    return turn >= rule->least_turn && tip_turn(line, vertex) >= TIP_SHARE * turn;
}

void mark_corners(const SourceLine *line, bool *is_corner) {
    uint32_t latest = 0;
    for (uint32_t k = 1; k + 1 < line->count; k++) {
        if (line->slots[k] != floor(line->slots[k]) ||
            !(follows_rule(line, k, &rules[0]) || follows_rule(line, k, &rules[1])))
            continue;
        /* Of several vertices in one tip, the sharpest is the corner. */
        if (latest && line->lengths[k] - line->lengths[latest] < TIP * line->tolerance) {
            if (tip_turn(line, k) <= tip_turn(line, latest))
                continue;
            is_corner[latest] = false;
        }
        is_corner[k] = true;
        latest = k;
    }
}
