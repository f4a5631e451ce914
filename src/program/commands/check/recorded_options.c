#include "commands/check/recorded_options.h"

#include "engine/registry.h"

#include <string.h>

static void take_bbox(Request *request, const char *text) {
    double sides[4];
    for (size_t i = 0; i < LENGTH(sides); i++)
        if (!text || !(text = scan_number(text + strspn(text, ", "), &sides[i])))
            return;
    request->has_bbox = true;
    request->bbox = (Box){{sides[0], sides[1]}, {sides[2], sides[3]}};
}

static void take_option(Request *request, const char *name, const char *value) {
    const struct {
        const char *name, **value;
    } texts[] = {
        {"where", &request->where},       {"select", &request->select},
        {"time", &request->time},         {"source-crs", &request->source_crs},
        {"track-id", &request->track_id}, {"tolerance-field", &request->tolerance_field},
    };
    bool has_unit;
    if (request_has(request, name))
        return;
    for (size_t i = 0; i < LENGTH(texts); i++)
        if (strcmp(name, texts[i].name) == 0)
            *texts[i].value = value;
    if (strcmp(name, "drop-small") == 0)
        request->drop_small = true;
    else if (strcmp(name, "snap") == 0 && value)
        scan_length(value, &request->snap, &has_unit);
    else if (strcmp(name, "bbox") == 0)
        take_bbox(request, value);
}

static zl_status take_options(Terms *terms, const char *recorded) {
    char *rest = terms->options = strdup(recorded);
    if (!rest)
        return ZL_NO_MEMORY;
    for (char *line; (line = strsep(&rest, "\n"));) {
        const char *name = strsep(&line, "=");
        take_option(&terms->request, name, line);
        terms->lacks_sql |= strcmp(name, "sql") == 0 && !request_has(&terms->request, name);
    }
    return ZL_OK;
}

static void take_method(Request *request, char *const *stamp) {
    if (!request_has(request, "engine"))
        request->engine = stamp[STAMP_ENGINE] ? engine_find(stamp[STAMP_ENGINE]) : NULL;
    if (!request->measure && stamp[STAMP_MEASURE])
        request->measure = measure_find(stamp[STAMP_MEASURE]);
    for (Topology topology = TOPOLOGY_LAYER; topology <= TOPOLOGY_DATASET; topology++)
        if (request->topology == TOPOLOGY_UNSET && stamp[STAMP_TOPOLOGY] &&
            strcmp(stamp[STAMP_TOPOLOGY], topology_name(topology)) == 0)
            request->topology = topology;
}

zl_status terms_init(Terms *terms, const Request *request, const Found *found) {
    char *const *stamp = found->stamp.values;
    *terms = (Terms){.request = *request, .tolerance = INFINITY};
    Request *own = &terms->request;
    own->levels = found->ranked ? request->levels : found->level;
    own->lines |= found->joins_fixes;
    take_method(own, stamp);

    const bool budget = own->levels.kind == LEVELS_KEEP || own->levels.kind == LEVELS_POINTS;
    const bool recorded = stamp[STAMP_TOLERANCE] && (!found->asked || budget);
    if (recorded && !scan_number(stamp[STAMP_TOLERANCE], &terms->tolerance))
        terms->tolerance = INFINITY;
    if (!recorded && own->levels.count > 0 && !budget)
        terms->tolerance = request_level(own, 0);
    if (found->ranked)
        terms->tolerance = 0;

    if (stamp[STAMP_CRS] && !request_has(request, "crs") &&
        (found->ranked || !found->level.has_unit)) {
        own->source_units = strcmp(stamp[STAMP_CRS], "source") == 0;
        if (!own->source_units && strcmp(stamp[STAMP_CRS], "auto") != 0)
            own->measure_crs = stamp[STAMP_CRS];
    }
    terms->plane = request_plane(own);
    return stamp[STAMP_OPTIONS] ? take_options(terms, stamp[STAMP_OPTIONS]) : ZL_OK;
}

void terms_finish(Terms *terms) {
    free(terms->options);
    *terms = (Terms){0};
}

FlawSet terms_given_up(const Terms *terms, bool timed, bool between) {
    const Request *request = &terms->request;
    const Engine *engine = request->engine;
    const Topology topology = request_topology(request, timed);
    FlawSet kinds = 0;
    if ((engine && engine->unbounded) || (request->measure && request->measure->gives_up))
        kinds |= FLAW_BIT(FLAW_BEYOND);
    if (engine && engine->unnested)
        kinds |= FLAW_BIT(FLAW_UNNESTED);
    if (engine && engine->stations)
        kinds |= FLAW_BIT(FLAW_MOVED);
    if (request->drop_small)
        kinds |= FLAW_BIT(FLAW_PARTS);
    if (request->snap > 0)
        kinds |= FLAW_BIT(FLAW_MOVED) | FLAW_BIT(FLAW_DETACHED) | FLAW_BIT(FLAW_COLLISIONS);
    if (topology == TOPOLOGY_NONE || (topology == TOPOLOGY_FEATURE && between))
        kinds |= SOUND_FLAWS;
    return kinds;
}

static bool is_word(const char *text, size_t length, const char *word) {
    return strlen(word) == length && strncmp(text, word, length) == 0;
}

zl_status parse_skipped(const char *list, FlawSet *skipped, Fault *fault) {
    *skipped = 0;
    while (list && *list) {
        const size_t length = strcspn(list, ",");
        FlawSet named = 0;
        for (FlawKind kind = 0; kind < FLAW_KINDS; kind++)
            if (is_word(list, length, flaw_names[kind].name) ||
                is_word(list, length, flaw_names[kind].promise))
                named |= FLAW_BIT(kind);
        if (!named) {
            char kinds[256], *end = kinds;
            for (FlawKind kind = 0; kind < FLAW_KINDS; kind++)
                end = stpcpy(stpcpy(end, flaw_names[kind].name), ", ");
            return FAIL(fault, ZL_INVALID, "--skip has no \"%.*s\"; choose from %s%s", (int)length,
                        list, kinds, "or a whole promise: bounded, nested, sound, faithful");
        }
        *skipped |= named;
        list += length + (list[length] == ',');
    }
    return ZL_OK;
}
