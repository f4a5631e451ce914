/* Builds a Method: applies an engine's defaults, then parses and checks KEY=VALUE options. */
#include "engine/method.h"

#include <locale.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

const Option steps_option = {
    .name = "steps",
    .summary = "bisections of the error's range",
    .kind = OPTION_INTEGER,
    .preset = "10",
    .least = 1,
    .most = 60,
};

/* The place of `word` in "first|second", or -1. */
static int choice_index(const char *choices, const char *word) {
    for (int index = 0;; index++) {
        const size_t length = strcspn(choices, "|");
        if (length == strlen(word) && strncmp(choices, word, length) == 0)
            return index;
        if (!choices[length])
            return -1;
        choices += length + 1;
    }
}

/* Reads a number in the option's range, with a decimal point whatever the locale. */
static const char *read_number(const Option *option, const char *text, double *value) {
    char *end = NULL;
    const locale_t plain = newlocale(LC_ALL_MASK, "C", (locale_t)0);
    if (!plain)
        return NULL;
    *value = strtod_l(text, &end, plain);
    freelocale(plain);
    const bool whole = option->kind != OPTION_INTEGER || *value == floor(*value);
    return end != text && whole && *value >= option->least && *value <= option->most ? end : NULL;
}

static zl_status read_value(const Option *option, const char *text, double *value, Error *err) {
    if (option->kind == OPTION_CHOICE) {
        *value = choice_index(option->choices, text);
        return *value >= 0 ? ZL_OK
                           : FAIL(err, ZL_INVALID, "option %s cannot be '%s'; use one of %s",
                                  option->name, text, option->choices);
    }
    const char *end = read_number(option, text, value);
    if (!end || *end)
        return FAIL(err, ZL_INVALID, "option %s cannot be '%s'; use a %s from %.15g to %.15g",
                    option->name, text, option->kind == OPTION_INTEGER ? "whole number" : "number",
                    option->least, option->most);
    return ZL_OK;
}

static zl_status read_per_level(Method *method, const Option *option, const char *text,
                                Error *err) {
    const char *at = text;
    for (unsigned count = 0; count < ZL_MAX_LEVELS; at++) {
        at = read_number(option, at, &method->per_level[count++]);
        if (!at || (*at && *at != ','))
            break;
        if (!*at) {
            method->per_level_count = count;
            return ZL_OK;
        }
    }
    return FAIL(err, ZL_INVALID,
                "option %s cannot be '%s'; give a number from %.15g to %.15g for each level, "
                "separated by commas",
                option->name, text, option->least, option->most);
}

static zl_status read_steps(Method *method, const char *text, Error *err) {
    double steps = 0;
    TRY(read_value(&steps_option, text, &steps, err));
    method->steps = (unsigned)steps;
    return ZL_OK;
}

zl_status method_init(Method *method, const Engine *engine, const Measure *measure, bool timed,
                      Error *err) {
    if (!measure && timed)
        measure = measure_find(engine->timed_measure ? engine->timed_measure : "sed");
    else if (!measure)
        measure = measure_find(engine->measure);
    if (!measure)
        return FAIL(err, ZL_INVALID, "engine %s has no default measure; name one", engine->name);
    *method = (Method){.engine = engine, .measure = measure};
    for (int i = 0; i < MAX_OPTIONS && engine->options[i].name; i++) {
        const Option *option = &engine->options[i];
        TRY(read_value(option, option->preset, &method->values[i], err));
        for (int level = 0; option->kind == OPTION_PER_LEVEL && level < ZL_MAX_LEVELS; level++)
            method->per_level[level] = method->values[i];
    }
    return read_steps(method, steps_option.preset, err);
}

static bool names(const char *setting, size_t length, const Option *option) {
    return strlen(option->name) == length && strncmp(setting, option->name, length) == 0;
}

static zl_status refuse_option(const Method *method, const char *setting, size_t length,
                               Error *err) {
    char known[128];
    size_t used = (size_t)snprintf(known, sizeof known, "%s",
                                   method->measure->takes_steps ? steps_option.name : "");
    for (int i = 0; i < MAX_OPTIONS && method->engine->options[i].name && used < sizeof known; i++)
        used += (size_t)snprintf(known + used, sizeof known - used, "%s%s", used ? ", " : "",
                                 method->engine->options[i].name);
    return FAIL(err, ZL_INVALID, "engine %s with measure %s has no option '%.*s'; %s%s",
                method->engine->name, method->measure->name, (int)length, setting,
                used ? "it has: " : "it takes none", known);
}

zl_status method_set(Method *method, const char *setting, Error *err) {
    const size_t length = strcspn(setting, "=");
    if (!setting[length])
        return FAIL(err, ZL_INVALID, "option '%s' has no value; write KEY=VALUE", setting);
    const char *text = setting + length + 1;
    if (method->measure->takes_steps && names(setting, length, &steps_option))
        return read_steps(method, text, err);
    for (int i = 0; i < MAX_OPTIONS && method->engine->options[i].name; i++) {
        const Option *option = &method->engine->options[i];
        if (names(setting, length, option))
            return option->kind == OPTION_PER_LEVEL
                       ? read_per_level(method, option, text, err)
                       : read_value(option, text, &method->values[i], err);
    }
    return refuse_option(method, setting, length, err);
}

zl_status method_check_levels(const Method *method, unsigned level_count, Error *err) {
    if (method->per_level_count == 0 || method->per_level_count == level_count)
        return ZL_OK;
    const Option *option = method->engine->options;
    while (option->kind != OPTION_PER_LEVEL)
        option++;
    return FAIL(err, ZL_INVALID,
                "option %s has %u values for %u levels; give one for each, fine to coarse",
                option->name, method->per_level_count, level_count);
}

bool method_chose(const Method *method, const char *name, const char *choice) {
    const Option *options = method->engine->options;
    for (int i = 0; i < MAX_OPTIONS && options[i].name; i++)
        if (strcmp(options[i].name, name) == 0)
            return method->values[i] == choice_index(options[i].choices, choice);
    return false;
}

uint32_t method_limit(const Method *method, unsigned level_count) {
    return method->engine->limit ? method->engine->limit(method, level_count) : UINT32_MAX;
}
