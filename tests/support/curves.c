#include "support/curves.h"

#include "support/suite.h"

static double *take_column(Arena *arena, uint32_t count) {
    double *column = TAKE(arena, double, count);
    EXPECT(column, "out of memory");
    return column;
}

static double centred(Random *random) {
    return 2 * random_unit(random) - 1;
}

static Point next_point(Random *random, CurveKind kind, Point last, double *heading) {
    switch (kind) {
    case CURVE_SCATTER:
        return (Point){3 * centred(random), 3 * centred(random)};
    case CURVE_GRID: {
        static const Point steps[] = {{1, 0}, {1, 0}, {0, 1}, {0, 1}, {-1, 0}, {0, -1}};
        const Point step = steps[random_below(random, 6)];
        return (Point){last.x + step.x, last.y + step.y};
    }
    case CURVE_COLLINEAR:
        if (random_below(random, 5) == 0)
            *heading = random_below(random, 5) - 2.0;
        return (Point){last.x + 1, last.y + *heading};
    case CURVE_HAIRPINS:
        return (Point){last.x + 0.4 + 2 * centred(random), 0.1 * centred(random)};
    default:
        if (kind == CURVE_REPEATS && random_below(random, 3) == 0)
            return last;
        *heading += 0.9 * centred(random);
        return (Point){last.x + cos(*heading), last.y + sin(*heading)};
    }
}

Curve random_curve(Random *random, CurveKind kind, uint32_t count, Arena *arena) {
    double *x = take_column(arena, count), *y = take_column(arena, count);
    double *t = take_column(arena, count);
    Point point = {0, 0};
    double heading = 0, time = 0;
    for (uint32_t k = 0; k < count; k++) {
        if (kind == CURVE_RING) {
            const double angle = 2 * M_PI * k / (count - 1);
            const double radius = count / 6.0 + 0.6 * centred(random) + 1;
            point = k + 1 < count || k == 0 ? (Point){radius * cos(angle), radius * sin(angle)}
                                            : (Point){x[0], y[0]};
        } else {
            point = next_point(random, kind, point, &heading);
        }
        time += random_below(random, 8) == 0 ? 0 : 0.5 + random_unit(random);
        x[k] = point.x;
        y[k] = point.y;
        t[k] = time;
    }
    return (Curve){.count = count, .x = x, .y = y, .t = t};
}

void add_random_stretch(Random *random, Curve *curve, Arena *arena) {
    double *xx = take_column(arena, curve->count), *xy = take_column(arena, curve->count);
    double *yy = take_column(arena, curve->count);
    const double phase = 3 * centred(random), shear = 0.15 * centred(random);
    for (uint32_t k = 0; k < curve->count; k++) {
        const double drift = sin(phase + 3.0 * k / curve->count);
        xx[k] = 0.55 + 0.3 * drift;
        xy[k] = shear * drift;
        yy[k] = 0.75 - 0.1 * drift;
    }
    curve->xx = xx;
    curve->xy = xy;
    curve->yy = yy;
}
