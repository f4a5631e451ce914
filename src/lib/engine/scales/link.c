/*
 * If there is a link, the one that ends first is held in place twice (Rudi, Lemma 3.3): its line
 * touches a vertex's disc, or one of its ends is pinned where its edge ends or meets a disc. All
 * such lines are tried. Only corners of the hull can hold a link or be too far from it, which takes
 * the place of Lemma 3.6. O(h³) for h corners.
 */
#include "engine/scales/link.h"

typedef struct LinkSearch {
    const Gap *gap;
    double allowed; /* squared */
    Link best;
} LinkSearch;

static Point point_at(const Rail *rail, double share) {
    return (Point){rail->start.x + share * rail->step.x, rail->start.y + share * rail->step.y};
}

static double square_to_segment(Point p, Point a, Point b) {
    const Point d = point_minus(b, a), v = point_minus(p, a);
    const double length = point_dot(d, d);
    const double share = length > 0 ? lesser(1, greater(0, point_dot(v, d) / length)) : 0;
    const Point away = {v.x - share * d.x, v.y - share * d.y};
    return point_dot(away, away);
}

static bool on_rail(const Rail *rail, double *share) {
    const double rounding = 1e-9;
    if (!(*share >= rail->low - rounding && *share <= rail->high + rounding))
        return false;
    *share = lesser(rail->high, greater(rail->low, *share));
    return true;
}

static void try_link(LinkSearch *attempt, Link link) {
    const Gap *gap = attempt->gap;
    if (!on_rail(&gap->from, &link.from) || !on_rail(&gap->to, &link.to) ||
        link.to >= attempt->best.to)
        return;
    const Point a = point_at(&gap->from, link.from), b = point_at(&gap->to, link.to);
    for (uint32_t k = 0; k < gap->count; k++)
        if (square_to_segment(gap->corners[k], a, b) > attempt->allowed)
            return;
    attempt->best = link;
}

/* Where a line meets the rail; not finite if they are parallel. */
static double crossing(const Rail *rail, Point through, Point direction) {
    return point_cross(point_minus(through, rail->start), direction) /
           point_cross(rail->step, direction);
}

/* The direction of a line that passes at a signed distance from the offset, if there is one. */
static bool tangent(Point offset, double distance, Point *direction) {
    const double excess = point_dot(offset, offset) - distance * distance;
    if (excess < 0)
        return false;
    const double along = sqrt(excess);
    *direction =
        (Point){along * offset.x - distance * offset.y, along * offset.y + distance * offset.x};
    return true;
}

/* Pins 0 and 1 are the rail's ends, and each corner's disc has two more, if it meets the rail. */
static bool pin_at(const Gap *gap, const Rail *rail, uint32_t pin, double *share) {
    if (pin < 2) {
        *share = pin ? rail->high : rail->low;
        return true;
    }
    const Point v = point_minus(gap->corners[pin / 2 - 1], rail->start);
    const double length = point_dot(rail->step, rail->step), aside = point_cross(rail->step, v);
    const double excess = gap->radius * gap->radius * length - aside * aside;
    if (!(excess >= 0 && length > 0))
        return false;
    *share = (point_dot(v, rail->step) + (pin % 2 ? sqrt(excess) : -sqrt(excess))) / length;
    return *share > rail->low && *share < rail->high;
}

static void try_pinned(LinkSearch *attempt, bool at_start, double share) {
    const Gap *gap = attempt->gap;
    const Point pin = point_at(at_start ? &gap->from : &gap->to, share);
    for (uint32_t k = 0; k < 2 * gap->count; k++) {
        Point direction;
        if (!tangent(point_minus(gap->corners[k / 2], pin), k % 2 ? gap->radius : -gap->radius,
                     &direction))
            continue;
        const double other = crossing(at_start ? &gap->to : &gap->from, pin, direction);
        try_link(attempt, at_start ? (Link){share, other} : (Link){other, share});
    }
    double other;
    for (uint32_t k = 0; at_start && k < 2 * gap->count + 2; k++)
        if (pin_at(gap, &gap->to, k, &other))
            try_link(attempt, (Link){share, other});
}

/* The line in this direction that has the corner at a signed distance. */
static void try_beside(LinkSearch *attempt, Point corner, Point direction, double distance) {
    const Gap *gap = attempt->gap;
    const double shift = distance / sqrt(point_dot(direction, direction));
    const Point through = {corner.x - shift * direction.y, corner.y + shift * direction.x};
    try_link(attempt, (Link){crossing(&gap->from, through, direction),
                             crossing(&gap->to, through, direction)});
}

static void try_common_tangents(LinkSearch *attempt) {
    const Gap *gap = attempt->gap;
    const Point *corners = gap->corners;
    for (uint32_t a = 0; a < gap->count; a++) {
        /* With both discs on one side, along an edge of the hull and inside it. */
        try_beside(attempt, corners[a], point_minus(corners[(a + 1) % gap->count], corners[a]),
                   -gap->radius);
        for (uint32_t b = 0; b < 2 * a; b++) {
            const double distance = b % 2 ? gap->radius : -gap->radius;
            Point direction;
            if (tangent(point_minus(corners[b / 2], corners[a]), 2 * distance, &direction))
                try_beside(attempt, corners[a], direction, -distance);
        }
    }
}

/* Whether three points are too far from straight for one line to pass near them all. */
static bool bent(Point a, Point b, Point c, double allowed) {
    const Point ab = point_minus(b, a), ac = point_minus(c, a), bc = point_minus(c, b);
    const double longest =
        greater(point_dot(ab, ab), greater(point_dot(ac, ac), point_dot(bc, bc)));
    return point_cross(ab, ac) * point_cross(ab, ac) > 4 * allowed * longest;
}

/* Half the length between the rail's ends. */
static double leeway(const Rail *rail) {
    return sqrt(point_dot(rail->step, rail->step)) * (rail->high - rail->low) / 2;
}

Outlook first_link(const Gap *gap, Link *link) {
    const Rail *from = &gap->from, *to = &gap->to;
    const Point a = point_at(from, (from->low + from->high) / 2);
    const Point b = point_at(to, (to->low + to->high) / 2);
    Point farthest = a;
    double worst = 0,
           size = sqrt(point_dot(from->step, from->step)) + sqrt(point_dot(to->step, to->step));
    for (uint32_t k = 0; k < gap->count; k++) {
        const double square = square_to_segment(gap->corners[k], a, b);
        if (square >= worst) {
            worst = square;
            farthest = gap->corners[k];
        }
    }
    size += sqrt(point_dot(point_minus(a, b), point_minus(a, b)));
    const double allowed = gap->radius * (1 + 1e-8) + 1e-13 * size;
    LinkSearch attempt = {gap, allowed * allowed, {0, INFINITY}};
    if (bent(point_at(from, 1), farthest, to->start, attempt.allowed))
        return LINK_HOPELESS;
    /* Every link stays this close to the one between the middles. */
    if (sqrt(worst) > allowed + greater(leeway(from), leeway(to)))
        return LINK_MISSING;

    try_link(&attempt, (Link){from->high, to->low});
    double share;
    for (uint32_t pin = 0; pin < 2 * gap->count + 2 && attempt.best.to > to->low; pin++) {
        if (pin_at(gap, to, pin, &share) && share < attempt.best.to)
            try_pinned(&attempt, false, share);
        if (pin_at(gap, from, pin, &share))
            try_pinned(&attempt, true, share);
    }
    if (attempt.best.to > to->low)
        try_common_tangents(&attempt);
    *link = attempt.best;
    return isfinite(link->to) ? LINK_FOUND : LINK_MISSING;
}
