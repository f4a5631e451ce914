/*
 * Converts between lengths on a scaled curve and on the ground, allowing for the change of scale
 * over a long distance.
 */
#include "measure/scaled_curve.h"

/* The scale may drift by this share, unnoticed, before a length is corrected for it. */
static const double SLACK = 0.005;

double scaled_to_ground(const ScaledCurve *scaled, double length) {
    const double drift = scaled->bend > 0 ? scaled->bend * length / 2 : 0;
    if (scaled->most > 0 && drift > SLACK + scaled->most)
        return length * (1 + scaled->most);
    return drift > SLACK ? length * (1 - SLACK + drift) : length;
}

double scaled_from_ground(const ScaledCurve *scaled, double length) {
    if (isinf(length) || scaled->bend * length / 2 <= SLACK)
        return length;
    const double base = 1 - SLACK, root = sqrt(base * base + 2 * scaled->bend * length);
    const double least = scaled->most > 0 ? length / (1 + scaled->most) : 0;
    /* A little less, so that scaled_to_ground() of the result does not exceed `length`. */
    return greater(2 * length / (base + root), least) * (1 - 1e-12);
}
