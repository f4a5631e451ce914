/*
 * A stretch of an arc's source on the ground, as a function of the length along it, and the error
 * and area of a line that is drawn in its place.
 */
#ifndef GENERALIZE_SOURCE_LINE_H
#define GENERALIZE_SOURCE_LINE_H

#include "guard/arc_metric.h"
#include "guard/moves.h"

/* Its arrays are in the worker's arena. */
typedef struct SourceLine {
    ScaledCurve scaled;
    const GroundScale *ground;
    const Worker *worker;
    uint32_t count;
    const Point *coordinates; /* as in the output */
    Point *points;            /* in the plane of `scaled`, from the first vertex */
    double *slots;            /* ascending; beyond the arc's own where a closed arc is repeated */
    double *lengths;          /* along the line; strictly ascending */
    uint32_t *buckets; /* the segment at each of `count` even steps of length, and one more */
    double bucket_scale;
    uint32_t first, last; /* the stretch itself; the rest is margin */
    double tolerance;     /* in the plane */
    Box domain;           /* the coordinates that a moved vertex may have */
    bool near_edge;       /* a vertex might be moved out of that, or out of the area of its CRS */
} SourceLine;

/* A vertex of the line that is drawn, with the length along the source that it stands for. */
typedef struct Knot {
    Point point;
    double length;
    double room;      /* how far it may be moved from here to put an area right */
    uint32_t segment; /* of the source, at that length */
    bool stuck;       /* it could not take its last step */
} Knot;

typedef LIST(Knot) Knots;

/* The slots from `first` to `last` with `margin` more of the arc on each side, where it has more.
 */
zl_status source_line_open(SourceLine *line, const ArcMetric *metric, const Arc *arc,
                           uint32_t first, uint32_t last, double tolerance, double margin,
                           Worker *worker);

/* The segment at this length; the first or last beyond the ends. */
static inline uint32_t source_segment(const SourceLine *line, double length) {
    const uint32_t bucket =
        (uint32_t)lesser(greater(length * line->bucket_scale, 0), line->count - 1);
    uint32_t low = line->buckets[bucket], high = line->buckets[bucket + 1];
    while (low < high) {
        const uint32_t middle = low + (high - low + 1) / 2;
        if (line->lengths[middle] <= length)
            low = middle;
        else
            high = middle - 1;
    }
    return low;
}

/* The point at this length, which is on the given segment. */
static inline Point source_point_on(const SourceLine *line, uint32_t segment, double length) {
    const double *lengths = line->lengths + segment;
    const Point a = line->points[segment], b = line->points[segment + 1];
    const double along = (length - lengths[0]) / (lengths[1] - lengths[0]);
    return along >= 1 ? b : (Point){a.x + along * (b.x - a.x), a.y + along * (b.y - a.y)};
}

static inline Point source_point(const SourceLine *line, double length) {
    return source_point_on(line, source_segment(line, length), length);
}

static inline Knot source_knot(const SourceLine *line, uint32_t vertex) {
    return (Knot){.point = line->points[vertex],
                  .length = line->lengths[vertex],
                  .segment = vertex + 1 < line->count ? vertex : vertex - 1};
}

/* An offset in the plane as it is on the ground, near this vertex. */
static inline Point source_stretch(const SourceLine *line, uint32_t vertex, Point offset) {
    return curve_stretch(&line->scaled.curve, vertex, offset);
}

/* The area on the ground of a unit of the plane, near this vertex. */
static inline double source_area_scale(const SourceLine *line, uint32_t vertex) {
    const Curve *curve = &line->scaled.curve;
    return curve->xx ? curve->xx[vertex] * curve->yy[vertex] : 1;
}

/* The last vertex at or before a slot, and the length at a slot. */
uint32_t source_vertex_at(const SourceLine *line, double slot);
double source_length_at(const SourceLine *line, double slot);

/* The knot in the output's coordinates. One that lies on its own source vertex is that, exactly. */
MovedVertex source_vertex_of(const SourceLine *line, Knot knot);

/*
 * A bound on the distance, both ways, between the segment from a to b and the source between their
 * lengths; infinite if an end is outside the domain. `worst` gets the length at which it is
 * reached.
 */
double source_error(const SourceLine *line, Knot a, Knot b, double *worst);

/* Whether one knot, and the source's vertices between two knots, are within the tolerance. */
bool source_holds_knot(const SourceLine *line, const Knot *knot);
bool source_holds_segment(const SourceLine *line, const Knot *a, const Knot *b);

/* The area between a segment and its source, positive where the source lies to the left. */
typedef struct LinkArea {
    double area;
    double moment; /* the same, weighted from 0 at the segment's start to 1 at its end */
} LinkArea;

LinkArea source_area(const SourceLine *line, Knot a, Knot b);

/* The sum of those areas: what the knots add to a ring that runs anticlockwise along them. */
double source_excess(const SourceLine *line, const Knots *knots);

#endif
