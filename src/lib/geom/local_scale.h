/* The scale at one place: an offset (dx, dy) is as long as (xx dx + xy dy, yy dy). */
#ifndef GEOM_LOCAL_SCALE_H
#define GEOM_LOCAL_SCALE_H

#include "geom/point.h"

typedef struct LocalScale {
    double xx, xy, yy;
} LocalScale;

/* The least and the greatest factor by which lengths change. */
typedef struct Range {
    double low, high;
} Range;

static inline Point local_scale_apply(LocalScale frame, Point offset) {
    return (Point){frame.xx * offset.x + frame.xy * offset.y, frame.yy * offset.y};
}

static inline LocalScale local_scale_times(LocalScale frame, double factor) {
    return (LocalScale){frame.xx * factor, frame.xy * factor, frame.yy * factor};
}

/* What `frame` does to offsets that `base` has already scaled. */
static inline LocalScale local_scale_over(LocalScale frame, LocalScale base) {
    const double xx = frame.xx / base.xx;
    return (LocalScale){xx, (frame.xy - xx * base.xy) / base.yy, frame.yy / base.yy};
}

static inline Range local_scale_range(LocalScale frame) {
    const double sum = frame.xx + frame.yy, difference = frame.xx - frame.yy;
    const double outer = sqrt(sum * sum + frame.xy * frame.xy);
    const double inner = sqrt(difference * difference + frame.xy * frame.xy);
    return (Range){(outer - inner) / 2, (outer + inner) / 2};
}

#endif
