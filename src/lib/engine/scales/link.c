/*
 * Finds the link between two edges that ends earliest. If there is a link, the earliest is fixed by
 * two constraints (Rudi, Lemma 3.3), each of which is that its line touches a vertex's disc, or
 * that one of its ends is "pinned": at an end of its edge's range, or where that edge meets a disc.
 * All such lines are tried. Only corners of the hull can constrain a link or be too far from it,
 * which takes the place of Lemma 3.6. O(h³) for h corners.
 */
#include "engine/scales/link.h"

typedef struct LinkSearch {
    const LinkQuery *query;
    double allowed; /* squared */
    Link best;
} LinkSearch;

static Point point_at(const EdgeRange *range, double share) {
    return (Point){range->start.x + share * range->step.x, range->start.y + share * range->step.y};
}

static double square_to_segment(Point p, Point a, Point b) {
    const Point d = point_minus(b, a), v = point_minus(p, a);
    const double length = point_dot(d, d);
    const double share = length > 0 ? lesser(1, greater(0, point_dot(v, d) / length)) : 0;
    const Point away = {v.x - share * d.x, v.y - share * d.y};
    return point_dot(away, away);
}

static bool clamp_to_range(const EdgeRange *range, double *share) {
    const double rounding = 1e-9;
    if (!(*share >= range->low - rounding && *share <= range->high + rounding))
        return false;
    *share = lesser(range->high, greater(range->low, *share));
    return true;
}

static void try_link(LinkSearch *search, Link link) {
    const LinkQuery *query = search->query;
    if (!clamp_to_range(&query->from, &link.from) || !clamp_to_range(&query->to, &link.to) ||
        link.to >= search->best.to)
        return;
    const Point a = point_at(&query->from, link.from), b = point_at(&query->to, link.to);
    for (uint32_t k = 0; k < query->count; k++)
        if (square_to_segment(query->corners[k], a, b) > search->allowed)
            return;
    search->best = link;
}

/* Where a line meets the edge range; not finite if they are parallel. */
static double crossing(const EdgeRange *range, Point through, Point direction) {
    return point_cross(point_minus(through, range->start), direction) /
           point_cross(range->step, direction);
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

/*
 * Pins 0 and 1 are the edge range's ends, and each corner's disc has two more, if it meets the edge
 * range.
 */
static bool pin_at(const LinkQuery *query, const EdgeRange *range, uint32_t pin, double *share) {
    if (pin < 2) {
        *share = pin ? range->high : range->low;
        return true;
    }
    const Point v = point_minus(query->corners[pin / 2 - 1], range->start);
    const double length = point_dot(range->step, range->step), aside = point_cross(range->step, v);
    const double excess = query->radius * query->radius * length - aside * aside;
    if (!(excess >= 0 && length > 0))
        return false;
    *share = (point_dot(v, range->step) + (pin % 2 ? sqrt(excess) : -sqrt(excess))) / length;
    return *share > range->low && *share < range->high;
}

static void try_pinned(LinkSearch *search, bool at_start, double share) {
    const LinkQuery *query = search->query;
    const Point pin = point_at(at_start ? &query->from : &query->to, share);
    for (uint32_t k = 0; k < 2 * query->count; k++) {
        Point direction;
        if (!tangent(point_minus(query->corners[k / 2], pin),
                     k % 2 ? query->radius : -query->radius, &direction))
            continue;
        const double other = crossing(at_start ? &query->to : &query->from, pin, direction);
        try_link(search, at_start ? (Link){share, other} : (Link){other, share});
    }
    double other;
    for (uint32_t k = 0; at_start && k < 2 * query->count + 2; k++)
        if (pin_at(query, &query->to, k, &other))
            try_link(search, (Link){share, other});
}

/* The line in this direction that has the corner at a signed distance. */
static void try_beside(LinkSearch *search, Point corner, Point direction, double distance) {
    const LinkQuery *query = search->query;
    const double shift = distance / sqrt(point_dot(direction, direction));
    const Point through = {corner.x - shift * direction.y, corner.y + shift * direction.x};
    try_link(search, (Link){crossing(&query->from, through, direction),
                            crossing(&query->to, through, direction)});
}

static void try_common_tangents(LinkSearch *search) {
    const LinkQuery *query = search->query;
    const Point *corners = query->corners;
    for (uint32_t a = 0; a < query->count; a++) {
        /* With both discs on one side, along an edge of the hull and inside it. */
        try_beside(search, corners[a], point_minus(corners[(a + 1) % query->count], corners[a]),
                   -query->radius);
        for (uint32_t b = 0; b < 2 * a; b++) {
            const double distance = b % 2 ? query->radius : -query->radius;
            Point direction;
            if (tangent(point_minus(corners[b / 2], corners[a]), 2 * distance, &direction))
                try_beside(search, corners[a], direction, -distance);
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

/* Half the length between the edge range's ends. */
static double half_length(const EdgeRange *range) {
    return sqrt(point_dot(range->step, range->step)) * (range->high - range->low) / 2;
}

LinkResult first_link(const LinkQuery *query, Link *link) {
    const EdgeRange *from = &query->from, *to = &query->to;
    const Point a = point_at(from, (from->low + from->high) / 2);
    const Point b = point_at(to, (to->low + to->high) / 2);
    Point farthest = a;
    double worst = 0,
           size = sqrt(point_dot(from->step, from->step)) + sqrt(point_dot(to->step, to->step));
    for (uint32_t k = 0; k < query->count; k++) {
        const double square = square_to_segment(query->corners[k], a, b);
        if (square >= worst) {
            worst = square;
            farthest = query->corners[k];
        }
    }
    size += sqrt(point_dot(point_minus(a, b), point_minus(a, b)));
    const double allowed = query->radius * (1 + 1e-8) + 1e-13 * size;
    LinkSearch search = {query, allowed * allowed, {0, INFINITY}};
    if (bent(point_at(from, 1), farthest, to->start, search.allowed))
        return LINK_NEVER;
    /* Every link stays this close to the one between the middles. */
    if (sqrt(worst) > allowed + greater(half_length(from), half_length(to)))
        return LINK_MISSING;

    try_link(&search, (Link){from->high, to->low});
    double share;
    for (uint32_t pin = 0; pin < 2 * query->count + 2 && search.best.to > to->low; pin++) {
        if (pin_at(query, to, pin, &share) && share < search.best.to)
            try_pinned(&search, false, share);
        if (pin_at(query, from, pin, &share))
            try_pinned(&search, true, share);
    }
    if (search.best.to > to->low)
        try_common_tangents(&search);
    *link = search.best;
    return isfinite(link->to) ? LINK_FOUND : LINK_MISSING;
}
