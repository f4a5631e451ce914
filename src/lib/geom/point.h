/* Points and boxes in the plane. */
#ifndef GEOM_POINT_H
#define GEOM_POINT_H

#include <math.h>
#include <stdbool.h>

typedef struct Point {
    double x, y;
} Point;

typedef struct Box {
    Point low, high;
} Box;

#define EMPTY_BOX ((Box){{INFINITY, INFINITY}, {-INFINITY, -INFINITY}})

/* Unlike fmin and fmax these compile to one instruction; they are not for NaN. */
static inline double lesser(double a, double b) {
    return a < b ? a : b;
}

static inline double greater(double a, double b) {
    return a > b ? a : b;
}

static inline bool point_equal(Point a, Point b) {
    return (a.x == b.x) & (a.y == b.y);
}

/* By x, then by y. */
static inline bool point_before(Point a, Point b) {
    return a.x < b.x || (a.x == b.x && a.y < b.y);
}

static inline Point point_minus(Point a, Point b) {
    return (Point){a.x - b.x, a.y - b.y};
}

static inline double point_dot(Point a, Point b) {
    return a.x * b.x + a.y * b.y;
}

/* Rounded, so not for telling sides; geom/predicates.h does that. */
static inline double point_cross(Point a, Point b) {
    return a.x * b.y - a.y * b.x;
}

static inline Box box_with(Box box, Point p) {
    return (Box){{lesser(box.low.x, p.x), lesser(box.low.y, p.y)},
                 {greater(box.high.x, p.x), greater(box.high.y, p.y)}};
}

static inline Box box_of(Point a, Point b) {
    return box_with((Box){a, a}, b);
}

static inline Box box_union(Box a, Box b) {
    return (Box){{lesser(a.low.x, b.low.x), lesser(a.low.y, b.low.y)},
                 {greater(a.high.x, b.high.x), greater(a.high.y, b.high.y)}};
}

static inline bool box_holds(Box box, Point p) {
    return (p.x >= box.low.x) & (p.x <= box.high.x) & (p.y >= box.low.y) & (p.y <= box.high.y);
}

static inline bool box_meets(Box a, Box b) {
    return (a.low.x <= b.high.x) & (b.low.x <= a.high.x) & (a.low.y <= b.high.y) &
           (b.low.y <= a.high.y);
}

#endif
