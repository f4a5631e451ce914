/*
 * Visvalingam and Whyatt: removes the vertex that makes the smallest triangle with its neighbours
 * (AREA in Krumbholz et al. 2024, 6). The weighted form shrinks sharp triangles, so spikes go
 * sooner. O(n log n) for the order; its n shortcuts are measured too.
 */
#include "engine/gradual/removal_queue.h"

static double area_of(const Removal *removal, Corner corner) {
    const double base = fabs(corner.ahead.x - corner.back.x) + fabs(corner.ahead.y - corner.back.y);
    return above_noise(corner_doubled_area(corner), removal->noise * base);
}

static double plain_key(Removal *removal, uint32_t v) {
    return area_of(removal, removal_corner(removal, v));
}

static double weighted_key(Removal *removal, uint32_t v) {
    const Corner corner = removal_corner(removal, v);
    const double lengths =
        sqrt(point_dot(corner.back, corner.back) * point_dot(corner.ahead, corner.ahead));
    const double cosine = lengths > 0 ? point_dot(corner.back, corner.ahead) / lengths : 0;
    return area_of(removal, corner) * (1 - removal->task->method->values[0] * cosine);
}

static zl_status plain_order(const Task *task, Order *order) {
    return remove_by_key(&(Removal){.task = task, .key = plain_key}, order);
}

static zl_status weighted_order(const Task *task, Order *order) {
    return remove_by_key(&(Removal){.task = task, .key = weighted_key}, order);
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
