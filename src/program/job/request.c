/* What follows from a request: its topology, method, tolerances and plane of measurement. */
#include "job/request.h"

#include "engine/method.h"

#include <string.h>

/* The width of Web Mercator's world, and of a tile in pixels. */
#define WORLD_METRES (2 * M_PI * 6378137.0)
#define TILE_PIXELS 256

void request_finish(Request *request) {
    StringList *const lists[] = {&request->inputs,
                                 &request->solve.settings,
                                 &request->solve.locks,
                                 &request->solve.filters,
                                 &request->read.layers,
                                 &request->read.open_options,
                                 &request->write.layer_options,
                                 &request->write.dataset_options,
                                 &request->config};
    for (size_t i = 0; i < LENGTH(lists); i++)
        free(lists[i]->items);
    free(request->given.items);
    *request = (Request){0};
}

bool request_has(const Request *request, const char *name) {
    for (size_t i = 0; i < request->given.count; i++)
        if (strcmp(request->given.items[i].name, name) == 0)
            return true;
    return false;
}

Topology request_topology(const Request *request, bool timed) {
    if (request->solve.topology != TOPOLOGY_UNSET)
        return request->solve.topology;
    return timed ? TOPOLOGY_NONE : TOPOLOGY_LAYER;
}

const char *topology_name(Topology topology) {
    static const char *const names[] = {"layer", "layer", "feature", "none", "dataset"};
    return names[topology];
}

const char *request_plane(const Request *request) {
    return request->solve.levels.kind == LEVELS_ZOOM ? "EPSG:3857" : request->solve.measure_crs;
}

double request_level(const Request *request, unsigned level) {
    const double value = request->solve.levels.values[level];
    switch (request->solve.levels.kind) {
    case LEVELS_SCALE:
        return value * request->solve.map_mm / 1000;
    case LEVELS_ZOOM:
        return request->solve.pixels * ldexp(WORLD_METRES / TILE_PIXELS, -(int)value);
    case LEVELS_KEEP:
        return value / 100;
    default:
        return value;
    }
}

zl_status request_method(const Request *request, const Engine *engine, bool timed, Method *method,
                         Error *err) {
    TRY(method_init(method, engine, request->solve.measure, timed, err));
    if (engine != request->solve.engine)
        return ZL_OK;
    for (size_t i = 0; i < request->solve.settings.count; i++)
        TRY(method_set(method, request->solve.settings.items[i], err));
    return method_check_levels(method, request->solve.levels.count, err);
}
