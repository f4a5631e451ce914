/* Checks the rules between options: levels, units, engines and the standard streams. */
#include "cli/validate.h"

#include "cli/commands.h"
#include "cli/options.h"
#include "pipeline/layer_reader.h"

#include <string.h>

static zl_status check_rules(const Request *request, Error *err) {
    for (const OptionRule *rule = option_rules; rule->first; rule++) {
        if (!request_has(request, rule->first))
            continue;
        const bool has_second =
            request_has(request, rule->second) ||
            strcmp(rule->second, level_kind_name(request->solve.levels.kind)) == 0;
        if (rule->conflict && has_second)
            return FAIL(err, ZL_INVALID, "--%s cannot go with --%s: %s; leave one out", rule->first,
                        rule->second, rule->conflict);
        if (!rule->conflict && !has_second)
            return FAIL(err, ZL_INVALID, "--%s needs --%s; add that or leave it out", rule->first,
                        rule->second);
    }
    return ZL_OK;
}

static zl_status check_units(const Request *request, Error *err) {
    const LevelKind kind = request->solve.levels.kind;
    if (kind == LEVELS_ZOOM &&
        (request->solve.source_units ||
         (request->solve.measure_crs &&
          strcasecmp(request->solve.measure_crs, request_plane(request)) != 0)))
        return FAIL(err, ZL_INVALID, "--zoom is measured in EPSG:3857; leave --crs out");
    if (!request->solve.source_units)
        return ZL_OK;
    if (kind == LEVELS_SCALE)
        return FAIL(err, ZL_INVALID,
                    "--scale needs metres, but --crs source measures in the source's units; "
                    "use --tolerance, or leave --crs out");
    if (request->solve.levels.has_unit || request->solve.has_unit)
        return FAIL(err, ZL_INVALID,
                    "--crs source measures in the source's units; give lengths without a unit, "
                    "or leave --crs out");
    if (request->read.to_crs)
        return FAIL(err, ZL_INVALID,
                    "--crs source takes the coordinates as they are, but --to-crs changes them; "
                    "leave one out");
    return ZL_OK;
}

static zl_status check_engine(const Request *request, const Engine *engine, Error *err) {
    const CommandInfo *command = &commands[request->command];
    if (!engine)
        return ZL_OK;
    if (command->needs_order && !engine->order)
        return FAIL(err, ZL_INVALID,
                    "%s needs a removal order, which engine %s does not give; use greedy or "
                    "another that 'zoomline engines' marks for rank",
                    command->name, engine->name);
    /* Whether the data has time is not known yet, so either way may serve. */
    Method method;
    if (request_method(request, engine, true, &method, NULL) == ZL_OK)
        return ZL_OK;
    return request_method(request, engine, false, &method, err);
}

static zl_status check_generalizing(const Request *request, Error *err) {
    const SolveOptions *options = &request->solve;
    if (options->sum && !options->dissolve && !(options->min_size > 0))
        return FAIL(err, ZL_INVALID,
                    "--sum needs --dissolve or --min-size; add one or leave it out");
    const bool merges = options->min_size > 0 && request_has(request, "min-size");
    if ((merges || options->dissolve) && topology_scope(options->topology) != SCOPE_ALL)
        return FAIL(err, ZL_INVALID,
                    "--%s unites neighbours, so it needs --topology layer or dataset",
                    merges ? "min-size" : "dissolve");
    FilterSpec filter;
    for (size_t k = 0; k < options->filters.count; k++)
        TRY(filter_parse(&options->levels, options->filters.items[k], &filter, err));
    return ZL_OK;
}

static bool is_stream(const char *name) {
    return name && strcmp(name, "-") == 0;
}

static zl_status check_streams(const Request *request, Error *err) {
    if (is_stream(request->report) && (is_stream(request->output) || request->json))
        return FAIL(err, ZL_INVALID,
                    "the report and the result would both go to standard output; "
                    "give --report a file");
    bool reads_stream = false;
    for (size_t i = 0; i < request->inputs.count; i++)
        reads_stream |= is_stream(request->inputs.items[i]);
    const bool streams = reads_stream || is_stream(request->output);
    const bool has_one_output =
        request->command == COMMAND_MERGE || request->command == COMMAND_TILES;
    if (streams && request->inputs.count > 1 && !has_one_output)
        return FAIL(err, ZL_INVALID, "'-' cannot go with several inputs; name files and a folder");
    if (streams && request->write.if_newer)
        return FAIL(err, ZL_INVALID, "--if-newer cannot tell the age of '-'; name files");
    return ZL_OK;
}

zl_status request_validate(const Request *request, Error *err) {
    const CommandInfo *command = &commands[request->command];
    if (command->needs_levels && request->solve.levels.kind == LEVELS_NONE)
        return FAIL(err, ZL_INVALID,
                    "%s needs levels; add --tolerance, --scale, --zoom, --keep or --points",
                    command->name);
    if (length_is_set(request->solve.snap) && topology_scope(request->solve.topology) != SCOPE_ALL)
        return FAIL(err, ZL_INVALID,
                    "--snap joins neighbours, so it needs --topology layer or dataset");
    if (request->solve.precision.length > 0 && request->solve.levels.kind == LEVELS_TOLERANCE &&
        request->solve.levels.values[0] == 0)
        return FAIL(err, ZL_INVALID,
                    "--precision moves vertices, which --tolerance 0 forbids; give a tolerance of "
                    "twice the precision or more");
    if (request->read.checking && request->solve.snap.automatic)
        return FAIL(err, ZL_INVALID,
                    "check needs the distance that --snap auto found; give the one from that run's "
                    "summary");
    if (request->cells.shard && request->inputs.count > 1)
        return FAIL(err, ZL_INVALID, "--shard makes a share of one input; run it for each");
    TRY(check_rules(request, err));
    TRY(check_generalizing(request, err));
    TRY(check_units(request, err));
    TRY(check_engine(request, request->solve.engine, err));
    TRY(check_engine(request, request->solve.fallback, err));
    return check_streams(request, err);
}
