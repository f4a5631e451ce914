/* Finds the fields that --dissolve and --sum name, and opens the conditions of --filter. */
#include "pipeline/field_rules.h"

#include "text/suggest.h"

#include <cpl_string.h>

static char **split_names(const char *list) {
    return CSLTokenizeString2(list ? list : "", ",",
                              CSLT_STRIPLEADSPACES | CSLT_STRIPENDSPACES | CSLT_HONOURSTRINGS);
}

static const char *first_missing(const Layer *layer, char *const *names) {
    for (; names && *names; names++)
        if (layer_find_field(layer, *names) < 0)
            return *names;
    return NULL;
}

static zl_status refuse_missing(const Layer *layer, const char *option, const char *name,
                                Error *err) {
    Suggestion suggestion = {.typed = name};
    for (size_t k = 0; k < layer->fields.count; k++)
        suggestion_offer(&suggestion, layer->fields.items[k].name);
    if (suggestion.best)
        return FAIL(err, ZL_INVALID, "layer %s has no field '%s' for --%s; did you mean '%s'?",
                    layer->name, name, option, suggestion.best);
    return FAIL(err, ZL_INVALID, "layer %s has no field '%s'; give --%s fields that are read",
                layer->name, name, option);
}

static bool has_names(const Input *input, const Layer *layer, const void *names) {
    (void)input;
    return layer_may_have_lines(layer) && !first_missing(layer, names);
}

/* `found` is false if the layer lacks one of the names, but another layer has them all. */
static zl_status find_names(Input *input, const Layer *layer, const char *option, char **names,
                            bool *found, Error *err) {
    const char *missing = first_missing(layer, names);
    *found = !missing;
    if (!missing)
        return ZL_OK;
    if (!input_any_layer(input, has_names, names))
        return refuse_missing(layer, option, missing, err);
    notices_add(&input->notices, 0, "layer %s has no field %s, so --%s passes it by", layer->name,
                missing, option);
    return ZL_OK;
}

static zl_status set_summed(FieldRules *rules, const Layer *layer, const char *name, Error *err) {
    const int index = layer_find_field(layer, name);
    const OGRFieldType type = layer->fields.items[index].type;
    if (type != OFTInteger && type != OFTInteger64 && type != OFTReal)
        return FAIL(err, ZL_INVALID,
                    "--sum needs numbers, but field %s of layer %s has the type %s; leave it out, "
                    "or convert it with --sql",
                    name, layer->name, OGR_GetFieldTypeName(type));
    if (rules->roles[index] == FIELD_COMPARED)
        return FAIL(err, ZL_INVALID, "field %s cannot be in both --dissolve and --sum; choose one",
                    name);
    rules->roles[index] = FIELD_SUMMED;
    return ZL_OK;
}

/* A sum may not fit the type, the width or the constraints of its terms. */
static zl_status describe_written(FieldRules *rules, const Layer *layer) {
    Layer *written = &rules->written;
    *written = *layer;
    memset(&written->fields, 0, sizeof written->fields);
    written->text_ids = TEXT_IDS_NONE;
    written->source_json = NULL;
    for (size_t k = 0; k < layer->fields.count; k++) {
        Field field = layer->fields.items[k];
        field.verbatim = false;
        if (rules->roles[k] == FIELD_SUMMED)
            field = (Field){.name = field.name,
                            .alias = field.alias,
                            .type = field.type == OFTReal ? OFTReal : OFTInteger64};
        else if (rules->roles[k] != FIELD_DROPPED && strcmp(field.name, "id") == 0)
            written->text_ids = layer->text_ids;
        if (rules->roles[k] != FIELD_DROPPED && !LIST_PUSH(&written->fields, field))
            return ZL_NO_MEMORY;
    }
    return ZL_OK;
}

static zl_status assign_roles(FieldRules *rules, Input *input, const Layer *layer, char **compared,
                              char **summed, Error *err) {
    bool sums = false;
    if (input->job->request->solve.dissolve)
        TRY(find_names(input, layer, "dissolve", compared, &rules->dissolves, err));
    if (summed && *summed)
        TRY(find_names(input, layer, "sum", summed, &sums, err));
    if (!rules->dissolves && !sums)
        return ZL_OK;
    rules->roles = NEW(FieldRole, layer->fields.count);
    if (!rules->roles)
        return ZL_NO_MEMORY;
    for (size_t k = 0; k < layer->fields.count; k++)
        rules->roles[k] = rules->dissolves ? FIELD_DROPPED : FIELD_CARRIED;
    for (; rules->dissolves && compared && *compared; compared++)
        rules->roles[layer_find_field(layer, *compared)] = FIELD_COMPARED;
    for (; sums && *summed; summed++)
        TRY(set_summed(rules, layer, *summed, err));
    return describe_written(rules, layer);
}

static bool fits_condition(const Input *input, const Layer *layer, const void *text) {
    Condition condition = {0};
    const bool fits =
        layer->type != wkbNone &&
        condition_open(&condition, text, input->source, layer, input->options.sql, NULL) == ZL_OK;
    condition_finish(&condition);
    return fits;
}

static zl_status open_filter(FieldRules *rules, Input *input, const Layer *layer, const char *text,
                             Error *err) {
    LayerFilter filter = {0};
    TRY(filter_parse(&input->job->request->solve.levels, text, &filter.spec, err));
    Error reason = {""};
    zl_status status = condition_open(&filter.condition, filter.spec.condition, input->source,
                                      layer, input->options.sql, &reason);
    if (status == ZL_OK && LIST_PUSH(&rules->filters, filter))
        return ZL_OK;
    condition_finish(&filter.condition);
    if (status == ZL_OK || status == ZL_NO_MEMORY)
        return ZL_NO_MEMORY;
    if (status != ZL_INVALID || !input_any_layer(input, fits_condition, filter.spec.condition))
        return FAIL(err, status, "--filter '%s' does not fit layer %s: %s; correct it", text,
                    layer->name, reason.text);
    notices_add(&input->notices, 0, "--filter '%s' does not fit layer %s, and passes it by", text,
                layer->name);
    return ZL_OK;
}

zl_status field_rules_open(FieldRules *rules, Input *input, const Layer *layer, Error *err) {
    const SolveOptions *options = &input->job->request->solve;
    for (size_t k = 0; layer->type != wkbNone && k < options->filters.count; k++)
        TRY(open_filter(rules, input, layer, options->filters.items[k], err));
    if (!layer_may_have_lines(layer) || !(options->dissolve || options->sum))
        return ZL_OK;
    char **compared = split_names(options->dissolve), **summed = split_names(options->sum);
    const zl_status status = assign_roles(rules, input, layer, compared, summed, err);
    CSLDestroy(compared);
    CSLDestroy(summed);
    return status;
}

void field_rules_finish(FieldRules *rules) {
    for (size_t k = 0; k < rules->filters.count; k++)
        condition_finish(&rules->filters.items[k].condition);
    free(rules->filters.items);
    free(rules->written.fields.items);
    free(rules->roles);
    *rules = (FieldRules){0};
}
