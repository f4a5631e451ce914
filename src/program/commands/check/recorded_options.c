/* Rebuilds the options that a level was made with, and tells which promises they give up. */
#include "commands/check/recorded_options.h"

#include "engine/registry.h"
#include "job/filter_spec.h"
#include "text/strings.h"

#include <string.h>

static void take_bbox(Request *request, const char *text) {
    double sides[4];
    for (size_t i = 0; i < LENGTH(sides); i++)
        if (!text || !(text = scan_number(text + strspn(text, ", "), &sides[i])))
            return;
    request->read.has_bbox = true;
    request->read.bbox = (Box){{sides[0], sides[1]}, {sides[2], sides[3]}};
}

static void take_option(Request *request, const char *name, const char *value) {
    const struct {
        const char *name, **value;
    } texts[] = {
        {"where", &request->read.where},
        {"select", &request->read.select},
        {"dissolve", &request->solve.dissolve},
        {"sum", &request->solve.sum},
        {"time", &request->track.time},
        {"source-crs", &request->read.source_crs},
        {"track-id", &request->track.track_id},
        {"tolerance-field", &request->solve.tolerance_field},
    };
    bool has_unit;
    if (request_has(request, name))
        return;
    for (size_t i = 0; i < LENGTH(texts); i++)
        if (strcmp(name, texts[i].name) == 0)
            *texts[i].value = value;
    if (strcmp(name, "drop-small") == 0)
        request->solve.drop_small = true;
    else if (strcmp(name, "min-size") == 0 && value)
        scan_number(value, &request->solve.min_size);
    else if (strcmp(name, "z-weight") == 0 && value)
        scan_number(value, &request->solve.z_weight);
    else if (strcmp(name, "smooth") == 0)
        request->solve.smooth = true;
    else if (strcmp(name, "keep-area") == 0)
        request->solve.keep_area = true;
    else if (strcmp(name, "precision") == 0 && value)
        request->solve.precision.automatic =
            !scan_length(value, &request->solve.precision.length, &has_unit);
    else if (strcmp(name, "snap") == 0 && value)
        scan_length(value, &request->solve.snap.length, &has_unit);
    else if (strcmp(name, "bbox") == 0)
        take_bbox(request, value);
}

/* The level as it was asked for, from the command line, its name or its metadata; else none. */
static Levels level_of(const FoundLevel *found) {
    const char *recorded = found->run_metadata.values[META_LEVEL];
    Levels level = found->level;
    for (LevelKind kind = LEVELS_TOLERANCE; recorded && level.count == 0 && kind <= LEVELS_ZOOM;
         kind++)
        if (starts_with(recorded, level_kind_name(kind)))
            levels_parse(kind, recorded + strlen(level_kind_name(kind)) + 1, &level, NULL);
    return level;
}

/* Adds the filter's condition to the others, unless the filter starts at a coarser level. */
static zl_status take_filter(RecordedOptions *recorded, const FoundLevel *found, const char *text) {
    const Levels level = level_of(found);
    FilterSpec filter;
    if (found->type == wkbPoint || found->type == wkbMultiPoint || found->type == wkbNone ||
        filter_parse(&(Levels){.kind = level.kind}, text, &filter, NULL) != ZL_OK)
        return ZL_OK;
    if (filter_first_level(&level, &filter) > 0) {
        recorded->has_later_filter = true;
        return ZL_OK;
    }
    const bool merges = recorded->request.solve.min_size > 0;
    char **conditions = merges ? &recorded->selection : &recorded->where;
    const char *before = *conditions || merges ? *conditions : recorded->request.read.where;
    char *both =
        before ? formatted("(%s) AND (%s)", before, filter.condition) : strdup(filter.condition);
    free(*conditions);
    *conditions = both;
    return both ? ZL_OK : ZL_NO_MEMORY;
}

static zl_status take_options(RecordedOptions *recorded, const char *text, StringList *filters) {
    char *rest = recorded->text = strdup(text);
    if (!rest)
        return ZL_NO_MEMORY;
    for (char *line; (line = strsep(&rest, "\n"));) {
        const char *name = strsep(&line, "=");
        take_option(&recorded->request, name, line);
        if (strcmp(name, "filter") == 0 && line && !LIST_PUSH(filters, line))
            return ZL_NO_MEMORY;
        recorded->has_locks |= strcmp(name, "lock") == 0;
        recorded->lacks_sql |= strcmp(name, "sql") == 0 && !request_has(&recorded->request, name);
    }
    return ZL_OK;
}

static void take_method(Request *request, char *const *run_metadata) {
    if (!request_has(request, "engine"))
        request->solve.engine =
            run_metadata[META_ENGINE] ? engine_find(run_metadata[META_ENGINE]) : NULL;
    if (!request->solve.measure && run_metadata[META_MEASURE])
        request->solve.measure = measure_find(run_metadata[META_MEASURE]);
    for (Topology topology = TOPOLOGY_LAYER; topology <= TOPOLOGY_DATASET; topology++)
        if (request->solve.topology == TOPOLOGY_UNSET && run_metadata[META_TOPOLOGY] &&
            strcmp(run_metadata[META_TOPOLOGY], topology_name(topology)) == 0)
            request->solve.topology = topology;
}

zl_status recorded_options_init(RecordedOptions *recorded, const Request *request,
                                const FoundLevel *found) {
    char *const *run_metadata = found->run_metadata.values;
    *recorded = (RecordedOptions){.request = *request, .tolerance = INFINITY};
    Request *own = &recorded->request;
    own->solve.levels = found->ranked ? request->solve.levels : found->level;
    own->track.lines |= found->joins_fixes;
    take_method(own, run_metadata);

    const bool budget =
        own->solve.levels.kind == LEVELS_KEEP || own->solve.levels.kind == LEVELS_POINTS;
    const bool from_metadata = run_metadata[META_TOLERANCE] && (!found->asked || budget);
    if (from_metadata && !scan_number(run_metadata[META_TOLERANCE], &recorded->tolerance))
        recorded->tolerance = INFINITY;
    if (!from_metadata && own->solve.levels.count > 0 && !budget)
        recorded->tolerance = request_level(own, 0);
    if (found->ranked)
        recorded->tolerance = 0;

    if (run_metadata[META_CRS] && !request_has(request, "crs") &&
        (found->ranked || !found->level.has_unit)) {
        own->solve.source_units = strcmp(run_metadata[META_CRS], "source") == 0;
        if (!own->solve.source_units && strcmp(run_metadata[META_CRS], "auto") != 0)
            own->solve.measure_crs = run_metadata[META_CRS];
    }
    recorded->plane = request_plane(own);
    own->solve.precision.automatic |= found->is_topojson && !request_has(request, "precision");
    StringList found_filters = {0};
    zl_status status = run_metadata[META_OPTIONS]
                           ? take_options(recorded, run_metadata[META_OPTIONS], &found_filters)
                           : ZL_OK;
    const StringList *filters =
        request->solve.filters.count ? &request->solve.filters : &found_filters;
    for (size_t k = 0; status == ZL_OK && k < filters->count; k++)
        status = take_filter(recorded, found, filters->items[k]);
    free(found_filters.items);
    own->read.where = recorded->where ? recorded->where : own->read.where;
    return status;
}

void recorded_options_finish(RecordedOptions *recorded) {
    free(recorded->text);
    free(recorded->where);
    free(recorded->selection);
    *recorded = (RecordedOptions){0};
}

static bool moves_vertices(const SolveOptions *options) {
    return options->smooth || options->keep_area || length_is_set(options->precision);
}

bool recorded_generalization(const RecordedOptions *recorded, Generalization *allowed) {
    const SolveOptions *options = &recorded->request.solve;
    *allowed = (Generalization){.moves = moves_vertices(options) || options->snap.length > 0 ||
                                         (options->engine && options->engine->positions),
                                .rounds = length_is_set(options->precision),
                                .min_size = options->min_size,
                                .dissolves = options->dissolve != NULL,
                                .locks = recorded->has_locks,
                                .filters_later = recorded->has_later_filter};
    return moves_vertices(options) || allowed->min_size > 0 || allowed->dissolves;
}

FlawSet recorded_options_given_up(const RecordedOptions *recorded, bool timed, bool between) {
    const Request *request = &recorded->request;
    const Engine *engine = request->solve.engine;
    const Topology topology = request_topology(request, timed);
    FlawSet kinds = 0;
    if ((engine && engine->unbounded) ||
        (request->solve.measure && request->solve.measure->gives_up))
        kinds |= FLAW_BIT(FLAW_BEYOND);
    if (engine && engine->unnested)
        kinds |= FLAW_BIT(FLAW_UNNESTED);
    if (engine && engine->positions)
        kinds |= FLAW_BIT(FLAW_MOVED);
    if (moves_vertices(&request->solve))
        kinds |= FLAW_BIT(FLAW_MOVED) | FLAW_BIT(FLAW_UNNESTED);
    if (request->solve.drop_small || length_is_set(request->solve.precision))
        kinds |= FLAW_BIT(FLAW_PARTS);
    if (request->solve.snap.length > 0)
        kinds |= FLAW_BIT(FLAW_MOVED) | FLAW_BIT(FLAW_DETACHED) | FLAW_BIT(FLAW_COLLISIONS);
    if (topology == TOPOLOGY_NONE || (topology == TOPOLOGY_FEATURE && between))
        kinds |= SOUND_FLAWS;
    return kinds;
}

static bool is_word(const char *text, size_t length, const char *word) {
    return strlen(word) == length && strncmp(text, word, length) == 0;
}

zl_status parse_skipped(const char *list, FlawSet *skipped, Error *err) {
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
            return FAIL(err, ZL_INVALID, "--skip has no \"%.*s\"; choose from %s%s", (int)length,
                        list, kinds, "or a whole promise: bounded, nested, sound, faithful");
        }
        *skipped |= named;
        list += length + (list[length] == ',');
    }
    return ZL_OK;
}
