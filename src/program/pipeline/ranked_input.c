#include "pipeline/ranked_input.h"

#include "engine/method.h"
#include "engine/registry.h"
#include "io/crs.h"

#include <string.h>

#define MERCATOR_LATITUDE 85.06
/* A metre along a meridian is up to 0.7 % longer in Web Mercator than the sphere would have it. */
#define ELLIPSOID_MARGIN 0.993

enum { POINTS_AT_ONCE = 1024 };

static bool stamped(const Feed *feed, StampKey key, const char *value) {
    const char *recorded = feed->layer->stamp.values[key];
    return recorded && strcasecmp(recorded, value) == 0;
}

/* A format without metadata leaves it to --crs to say where the errors were measured. */
static zl_status adopt_units(Feed *feed, Fault *fault) {
    const Request *request = feed->input->job->request;
    const char *name = feed->layer->name, *crs = feed->layer->stamp.values[STAMP_CRS];
    const LevelKind kind = request->levels.kind;
    feed->plane = request->measure_crs;
    if (crs) {
        const char *stated = request->source_units ? "source" : request->measure_crs;
        if (request_has(request, "crs") && !stamped(feed, STAMP_CRS, stated ? stated : "auto"))
            return FAIL(fault, ZL_INVALID, "layer %s was ranked with --crs %s; leave --crs out",
                        name, crs);
        feed->metres = !stamped(feed, STAMP_CRS, "source");
        feed->plane = feed->metres && !stamped(feed, STAMP_CRS, "auto") ? crs : NULL;
    }
    if (!feed->metres && (request->levels.has_unit || kind == LEVELS_SCALE || kind == LEVELS_ZOOM))
        return FAIL(fault, ZL_INVALID,
                    "layer %s was ranked in its own units, not in metres; give --tolerance plain "
                    "numbers, or rank it again without --crs source",
                    name);
    feed->rescaled =
        kind == LEVELS_ZOOM && !(feed->plane && !strcasecmp(feed->plane, request_plane(request)));
    if (feed->rescaled && !feed->layer->crs)
        return FAIL(fault, ZL_FAILED, "layer %s has no CRS, which --zoom needs; give --source-crs",
                    name);
    return ZL_OK;
}

static void adopt_topology(Feed *feed) {
    for (Topology topology = TOPOLOGY_LAYER; topology <= TOPOLOGY_DATASET; topology++)
        if (stamped(feed, STAMP_TOPOLOGY, topology_name(topology)))
            feed->topology = topology;
    /* Every cut at one error is sound as it is, unless the vertices have moved since. */
    const bool plain = feed->plan.goal != GOAL_POINTS && !feed->layer->placement;
    feed->plan.scope = plain ? SCOPE_NONE : topology_scope(feed->topology);
}

zl_status ranked_adopt(Feed *feed, Fault *fault) {
    if (feed->layer->store == STORE_NONE)
        return FAIL(fault, ZL_FAILED,
                    "layer %s of %s has no ranks; make them with 'zoomline rank', or use "
                    "'zoomline simplify'",
                    feed->layer->name, source_name(feed->input->source));
    TRY(adopt_units(feed, fault));
    adopt_topology(feed);
    /* No engine runs; the solver only asks what kind made the ranks. */
    return method_init(&feed->method, engine_find("greedy"), NULL, false, fault);
}

static double highest_latitude(Mover *mover, const Shapes *shapes) {
    double latitude = 0;
    for (size_t first = 0; first < shapes->points.count; first += POINTS_AT_ONCE) {
        Point places[POINTS_AT_ONCE];
        const size_t left = shapes->points.count - first;
        const size_t count = left < POINTS_AT_ONCE ? left : POINTS_AT_ONCE;
        mover_move(mover, shapes->points.items + first, count, places);
        for (size_t i = 0; i < count; i++)
            latitude = greater(latitude, fabs(places[i].y));
    }
    return lesser(latitude, MERCATOR_LATITUDE);
}

zl_status ranked_rescale(const Feed *feed, const Sheet *sheets, size_t count, Plan *plan,
                         Fault *fault) {
    Mover *mover = NULL;
    TRY(mover_create(feed->layer->crs, "EPSG:4326", &mover, fault));
    double latitude = 0;
    for (size_t i = 0; i < count; i++)
        latitude = greater(latitude, highest_latitude(mover, sheets[i].shapes));
    mover_destroy(mover);
    for (unsigned level = 0; level < plan->level_count; level++)
        plan->levels[level] *= ELLIPSOID_MARGIN * cos(latitude * M_PI / 180);
    notices_add(&feed->input->notices, 0,
                "layer %s was not ranked in Web Mercator, so its zoom levels are cut for latitude "
                "%.0f; 'zoomline rank --crs EPSG:3857' gives fewer vertices",
                feed->layer->name, latitude);
    return ZL_OK;
}
