/* Takes the units, CRS and topology of a ranked layer from its metadata, in place of options. */
#include "pipeline/ranked_input.h"

#include "engine/method.h"
#include "engine/registry.h"
#include "io/crs.h"
#include "solve/precision.h"

#include <string.h>

#define MERCATOR_LATITUDE 85.06
/* A metre along a meridian is up to 0.7 % longer in Web Mercator than the sphere would have it. */
#define ELLIPSOID_MARGIN 0.993

enum { POINTS_AT_ONCE = 1024 };

static bool recorded_as(const LayerReader *reader, MetadataKey key, const char *value) {
    const char *recorded = reader->layer->run_metadata.values[key];
    return recorded && strcasecmp(recorded, value) == 0;
}

/* A format without metadata leaves it to --crs to say where the errors were measured. */
static zl_status adopt_units(LayerReader *reader, Error *err) {
    const Request *request = reader->input->job->request;
    const char *name = reader->layer->name, *crs = reader->layer->run_metadata.values[META_CRS];
    const LevelKind kind = request->solve.levels.kind;
    reader->plane = request->solve.measure_crs;
    if (crs) {
        const char *stated = request->solve.source_units ? "source" : request->solve.measure_crs;
        if (request_has(request, "crs") && !recorded_as(reader, META_CRS, stated ? stated : "auto"))
            return FAIL(err, ZL_INVALID, "layer %s was ranked with --crs %s; leave --crs out", name,
                        crs);
        reader->metres = !recorded_as(reader, META_CRS, "source");
        reader->plane = reader->metres && !recorded_as(reader, META_CRS, "auto") ? crs : NULL;
    }
    if (!reader->metres &&
        (request->solve.levels.has_unit || kind == LEVELS_SCALE || kind == LEVELS_ZOOM))
        return FAIL(err, ZL_INVALID,
                    "layer %s was ranked in its own units, not in metres; give --tolerance plain "
                    "numbers, or rank it again without --crs source",
                    name);
    reader->rescaled = kind == LEVELS_ZOOM &&
                       !(reader->plane && !strcasecmp(reader->plane, request_plane(request)));
    if (reader->rescaled && !reader->layer->crs)
        return FAIL(err, ZL_FAILED, "layer %s has no CRS, which --zoom needs; give --source-crs",
                    name);
    return ZL_OK;
}

static void adopt_topology(LayerReader *reader) {
    for (Topology topology = TOPOLOGY_LAYER; topology <= TOPOLOGY_DATASET; topology++)
        if (recorded_as(reader, META_TOPOLOGY, topology_name(topology)))
            reader->topology = topology;
    /* Every cut at one error is sound as it is, unless the vertices have moved since. */
    const bool plain = reader->plan.goal != GOAL_POINTS && !reader->layer->reprojection &&
                       !precision_is_set(&reader->plan.precision);
    reader->plan.scope = plain ? SCOPE_NONE : topology_scope(reader->topology);
}

zl_status ranked_adopt(LayerReader *reader, Error *err) {
    if (reader->layer->store == STORE_NONE)
        return FAIL(err, ZL_FAILED,
                    "layer %s of %s has no ranks; make them with 'zoomline rank', or use "
                    "'zoomline simplify'",
                    reader->layer->name, source_name(reader->input->source));
    TRY(adopt_units(reader, err));
    adopt_topology(reader);
    /* No engine runs; the solver only asks what kind made the ranks. */
    return method_init(&reader->method, engine_find("greedy"), NULL, false, err);
}

static double highest_latitude(Transform *transform, const Shapes *shapes) {
    double latitude = 0;
    for (size_t first = 0; first < shapes->points.count; first += POINTS_AT_ONCE) {
        Point places[POINTS_AT_ONCE];
        const size_t left = shapes->points.count - first;
        const size_t count = left < POINTS_AT_ONCE ? left : POINTS_AT_ONCE;
        transform_points(transform, shapes->points.items + first, count, places);
        for (size_t i = 0; i < count; i++)
            latitude = greater(latitude, fabs(places[i].y));
    }
    return lesser(latitude, MERCATOR_LATITUDE);
}

zl_status ranked_rescale(const LayerReader *reader, const LayerGeometry *layers, size_t count,
                         Plan *plan, Error *err) {
    Transform *transform = NULL;
    TRY(transform_create(reader->layer->crs, "EPSG:4326", &transform, err));
    double latitude = 0;
    for (size_t i = 0; i < count; i++)
        latitude = greater(latitude, highest_latitude(transform, layers[i].shapes));
    transform_destroy(transform);
    for (unsigned level = 0; level < plan->level_count; level++)
        plan->levels[level] *= ELLIPSOID_MARGIN * cos(latitude * M_PI / 180);
    notices_add(&reader->input->notices, 0,
                "layer %s was not ranked in Web Mercator, so its zoom levels are cut for latitude "
                "%.0f; 'zoomline rank --crs EPSG:3857' gives fewer vertices",
                reader->layer->name, latitude);
    return ZL_OK;
}
