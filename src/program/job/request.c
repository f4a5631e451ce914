#include "job/request.h"

#include "engine/method.h"

#include <string.h>

/* The width of Web Mercator's world, and of a tile in pixels. */
#define WORLD_METRES (2 * M_PI * 6378137.0)
#define TILE_PIXELS 256

void request_finish(Request *request) {
    Texts *const lists[] = {&request->inputs,          &request->settings,
                            &request->locks,           &request->layers,
                            &request->open_options,    &request->layer_options,
                            &request->dataset_options, &request->config};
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
    if (request->topology != TOPOLOGY_UNSET)
        return request->topology;
    return timed ? TOPOLOGY_NONE : TOPOLOGY_LAYER;
}

const char *topology_name(Topology topology) {
    static const char *const names[] = {"layer", "layer", "feature", "none", "dataset"};
    return names[topology];
}

const char *request_plane(const Request *request) {
    return request->levels.kind == LEVELS_ZOOM ? "EPSG:3857" : request->measure_crs;
}

double request_level(const Request *request, unsigned level) {
    const double value = request->levels.values[level];
    switch (request->levels.kind) {
    case LEVELS_SCALE:
        return value * request->map_mm / 1000;
    case LEVELS_ZOOM:
        return request->pixels * ldexp(WORLD_METRES / TILE_PIXELS, -(int)value);
    case LEVELS_KEEP:
        return value / 100;
    default:
        return value;
    }
}

zl_status request_method(const Request *request, const Engine *engine, bool timed, Method *method,
                         Fault *fault) {
    TRY(method_init(method, engine, request->measure, timed, fault));
    if (engine != request->engine)
        return ZL_OK;
    for (size_t i = 0; i < request->settings.count; i++)
        TRY(method_set(method, request->settings.items[i], fault));
    return method_check_levels(method, request->levels.count, fault);
}
