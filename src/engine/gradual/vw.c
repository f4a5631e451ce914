/*
 * Visvalingam and Whyatt: removes the vertex that makes the smallest triangle with its neighbours
 * (AREA in the gradual paper, 6). The weighted form shrinks sharp triangles, so spikes go sooner.
 * O(n log n) for the order; its n shortcuts are measured too.
 */
#include "engine/gradual/gradual.h"
#include "engine/gradual/peel.h"

/* The two sides of the triangle that meet at v. */
typedef struct Corner {
    Point back, ahead;
} Corner;

static Point side(const Curve *curve, uint32_t v, uint32_t end) {
    const Point offset = {curve->x[end] - curve->x[v], curve->y[end] - curve->y[v]};
    return curve_stretch(curve, v, offset);
}

static Corner corner_at(const Peel *peel, uint32_t v) {
    const Curve *curve = &peel->task->gauge.curve;
    return (Corner){side(curve, v, peel->links[v].before), side(curve, v, peel->links[v].after)};
}

static double dot(Point a, Point b) {
    return a.x * b.x + a.y * b.y;
}

static double doubled_area(Corner corner) {
    return fabs(corner.back.x * corner.ahead.y - corner.back.y * corner.ahead.x);
}

static double plain_key(Peel *peel, uint32_t v) {
    return doubled_area(corner_at(peel, v));
}

static double weighted_key(Peel *peel, uint32_t v) {
    const Corner corner = corner_at(peel, v);
    const double lengths = sqrt(dot(corner.back, corner.back) * dot(corner.ahead, corner.ahead));
    const double cosine = lengths > 0 ? dot(corner.back, corner.ahead) / lengths : 0;
    return doubled_area(corner) * (1 - peel->task->method->values[0] * cosine);
}

static zl_status plain_order(const Task *task, Order *order) {
    return peel_run(&(Peel){.task = task, .key = plain_key}, order);
}

static zl_status weighted_order(const Task *task, Order *order) {
    return peel_run(&(Peel){.task = task, .key = weighted_key}, order);
}

const Engine vw_engine = {
    .name = "vw",
    .summary = "Visvalingam-Whyatt: removes the vertex with the smallest triangle",
    .cost = "O(n log n) typical",
    .measure = "hausdorff",
    .order = plain_order,
};

const Engine vw_weighted_engine = {
    .name = "vw-weighted",
    .summary = "Visvalingam-Whyatt that removes sharp corners sooner, for smooth shapes",
    .cost = "O(n log n) typical",
    .measure = "hausdorff",
    .options = {{
        .name = "weight",
        .summary = "an area counts 1 - weight * cos(angle) times",
        .kind = OPTION_NUMBER,
        .preset = "0.7",
        .most = 1,
    }},
    .order = weighted_order,
};
