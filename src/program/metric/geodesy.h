/* What PROJ knows of a CRS, and the scale that it gives at one point. */
#ifndef METRIC_GEODESY_H
#define METRIC_GEODESY_H

#include "base/status.h"
#include "geom/local_scale.h"

typedef enum Ground {
    GROUND_PLANE,      /* one unit serves everywhere */
    GROUND_GEOGRAPHIC, /* longitude and latitude, measured on their ellipsoid */
    GROUND_PROJECTED,  /* measured on the ellipsoid, by unprojecting */
    GROUND_TARGET      /* measured in the plane of another CRS */
} Ground;

typedef struct Geodesy {
    Ground ground;
    bool angular;      /* the coordinates are longitude and latitude */
    double unit;       /* of the coordinates, in metres or radians */
    double other_unit; /* the same for the CRS that they are taken to */
    double radius, eccentricity_squared;
    char *crs, *other; /* as WKT */
} Geodesy;

/* Finish it whatever the status. */
zl_status geodesy_init(Geodesy *geodesy, const char *crs, const char *target, Error *err);
void geodesy_finish(Geodesy *geodesy);

/* A transformation for one thread. */
typedef struct ScaleProbe ScaleProbe;

/* NULL if PROJ finds none, or memory is short. */
ScaleProbe *probe_create(const Geodesy *geodesy);
void probe_destroy(ScaleProbe *probe);

/* By differences over `step`; false where the transformation fails. */
bool probe_local_scale(ScaleProbe *probe, Point point, double step, LocalScale *scale);

#endif
