/* Calls the callbacks of a GroundScale, or measures in the plane if there is none. */
#include "measure/ground_scale.h"

zl_status ground_curve(const GroundScale *ground, const Point *points, const uint32_t *vertices,
                       uint32_t count, Worker *worker, ScaledCurve *scaled) {
    if (ground)
        return ground->curve(ground->context, points, vertices, count, worker, scaled);
    double *x = TAKE(&worker->arena, double, count), *y = TAKE(&worker->arena, double, count);
    if (!x || !y)
        return ZL_NO_MEMORY;
    for (uint32_t k = 0; k < count; k++) {
        x[k] = points[vertices[k]].x;
        y[k] = points[vertices[k]].y;
    }
    *scaled = (ScaledCurve){.curve = {.x = x, .y = y, .count = count}, .base = {1, 0, 1}};
    return ZL_OK;
}

bool ground_local_scale(const GroundScale *ground, Point point, const Worker *worker,
                        LocalScale *scale) {
    *scale = (LocalScale){1, 0, 1};
    return !ground || ground->local(ground->context, point, worker, scale);
}

double ground_half_turn(const GroundScale *ground) {
    return ground ? ground->half_turn : INFINITY;
}
