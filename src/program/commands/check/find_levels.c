/*
 * Finds the levels in an output and pairs each with the source layer that it was made from. It goes
 * by the layer's metadata, then by its name, and last by the source having only one layer. An
 * output OUT.EXT that does not exist stands for the files OUT_*.EXT, one for each level.
 */
#include "commands/check/find_levels.h"

#include "io/rank_format.h"
#include "text/strings.h"

#include <cpl_conv.h>
#include <cpl_string.h>
#include <cpl_vsi.h>
#include <string.h>
#include <strings.h>

#define UNPAIRED SIZE_MAX

static void found_finish(FoundLevel *found) {
    free(found->path);
    free(found->name);
    free(found->label);
    metadata_finish(&found->run_metadata);
}

void found_levels_finish(FoundLevels *layers) {
    for (size_t i = 0; i < layers->count; i++)
        found_finish(&layers->items[i]);
    free(layers->items);
}

static bool has_ranks(const Layer *layer) {
    return layer->store != STORE_NONE ||
           (OGR_GT_Flatten(layer->type) == wkbPoint && layer_find_field(layer, ERROR_FIELD) >= 0);
}

static zl_status add_layer(FoundLevels *layers, const char *path, const Source *output,
                           size_t index, const char *ending) {
    const Layer *layer = source_layer(output, index);
    if (!LIST_PUSH(layers, (FoundLevel){.index = index, .sibling = ending, .source = UNPAIRED}))
        return ZL_NO_MEMORY;
    FoundLevel *found = &layers->items[layers->count - 1];
    found->type = OGR_GT_Flatten(layer->type);
    found->ranked = has_ranks(layer);
    found->path = strdup(path);
    found->name = strdup(layer->name);
    /* A file of TopoJSON has all layers of one level. */
    found->is_topojson = strcmp(source_driver(output), "TopoJSON") == 0;
    if (found->is_topojson && ending)
        found->label = formatted("_%s%s", layer->name, ending);
    else
        found->label = strdup(ending ? ending : layer->name);
    for (MetadataKey key = 0; key < META_KEYS; key++)
        if (layer->run_metadata.values[key])
            TRY(metadata_set(&found->run_metadata, key, layer->run_metadata.values[key]));
    return found->path && found->name && found->label ? ZL_OK : ZL_NO_MEMORY;
}

static zl_status add_dataset(FoundLevels *layers, const Job *job, const char *path,
                             const char *ending, Error *err) {
    CheckedDataset dataset = {0};
    zl_status status = checked_open_output(&dataset, job, job->request,
                                           (OutputChoice){.path = path, .ranked = true}, err);
    for (size_t i = 0; status == ZL_OK && i < source_layer_count(dataset.input.source); i++)
        status = add_layer(layers, path, dataset.input.source, i, ending);
    checked_close(&dataset);
    return status;
}

/* The level that the text is the suffix of; a count of zero if there is none. */
static Levels level_named(const char *suffix, bool metres) {
    Levels level = {.count = 1};
    char number[LEVEL_SUFFIX_SIZE], spelled[LEVEL_SUFFIX_SIZE];
    if (!suffix || suffix[0] != '_')
        return (Levels){0};
    snprintf(number, sizeof number, "%s", suffix + 1 + (suffix[1] == 'z'));
    char *point = number + strspn(number, "0123456789");
    if (*point == 'p')
        *point = '.';
    double value;
    if (!scan_number(number, &value) || value < 0 || value > 1e15 || (value > 0 && value < 1e-15))
        return (Levels){0};
    for (level.kind = LEVELS_TOLERANCE; level.kind <= LEVELS_POINTS; level.kind++) {
        level.values[0] = level.kind == LEVELS_SCALE ? 1000 * value : value;
        level_suffix(&level, 0, metres, spelled);
        if (strcmp(spelled, suffix) == 0)
            return level;
    }
    return (Levels){0};
}

/* Whether the label is the layer's name, with or without a level's suffix. Sets `found->level`. */
static bool label_matches(FoundLevel *found, const char *layer, bool metres) {
    const char *label = found->label + found->sibling;
    const size_t length = strlen(layer);
    if (strncasecmp(label, layer, length) != 0)
        return false;
    found->level = level_named(label + length, metres);
    return !label[length] || found->level.count > 0;
}

static void pair_by_name(FoundLevel *found, const Job *job, const Source *source) {
    const char *stamped = found->run_metadata.values[META_SOURCE_LAYER];
    const char *units = found->run_metadata.values[META_UNITS];
    const bool metres = units ? strcmp(units, "m") == 0 : !job->request->solve.source_units;
    const bool in_source =
        strcmp(found->path, job->input) == 0 || same_file(found->path, job->input);
    const size_t count = source_layer_count(source);
    size_t longest = 0;
    for (size_t s = 0; s < count; s++) {
        const char *name = source_layer(source, s)->name;
        if ((in_source && strcmp(name, found->name) == 0 && count > 1) ||
            (stamped && strcmp(stamped, name) != 0))
            continue;
        if (strlen(name) >= longest && label_matches(found, name, metres)) {
            found->source = s;
            longest = strlen(name);
        }
    }
    if (found->source != UNPAIRED) {
        label_matches(found, source_layer(source, found->source)->name, metres);
        return;
    }
    found->level = level_named(strrchr(found->label, '_'), metres);
    if (count == 1 && found->sibling && level_named(found->label, metres).count > 0)
        found->source = 0;
}

/*
 * If no name matched and the source has one layer, pairs it with the layers that must be its
 * levels: the only layer, as many layers as levels were asked for, or those with a level's suffix.
 */
static void pair_by_default(FoundLevels *layers, const Request *request, const Source *source) {
    size_t suffixed = 0;
    for (size_t i = 0; i < layers->count; i++) {
        if (layers->items[i].source != UNPAIRED || layers->items[i].sibling)
            return;
        suffixed += layers->items[i].level.count;
    }
    const bool all =
        layers->count == 1 || (suffixed == 0 && layers->count == request->solve.levels.count);
    for (size_t i = 0; i < layers->count && source_layer_count(source) == 1; i++)
        if (all || layers->items[i].level.count > 0)
            layers->items[i].source = 0;
}

/* Whether a file with this ending could hold a level, so that unrelated files are not opened. */
static bool is_wanted(char *ending, const Job *job, const Source *source) {
    FoundLevel candidate = {
        .path = "", .name = "", .label = ending, .sibling = true, .source = UNPAIRED};
    pair_by_name(&candidate, job, source);
    return candidate.source != UNPAIRED ||
           (ends_with(job->output, ".topojson") &&
            level_named(ending, !job->request->solve.source_units).count > 0);
}

static int compare_names(const void *left, const void *right) {
    return strcmp(*(char *const *)left, *(char *const *)right);
}

static zl_status add_siblings(FoundLevels *layers, const Job *job, const Source *source,
                              Error *err) {
    const char *file = CPLGetFilename(job->output), *dot = strrchr(file, '.');
    if (!dot)
        return ZL_OK;
    if (strcasecmp(dot, ".zip") == 0 || strcasecmp(dot, ".gz") == 0) {
        const char *inner = memrchr(file, '.', (size_t)(dot - file));
        dot = inner ? inner : dot;
    }
    const size_t stem = (size_t)(dot - file), extension = strlen(dot);
    char **names = VSIReadDir(CPLGetDirname(job->output));
    if (names)
        qsort(names, (size_t)CSLCount(names), sizeof *names, compare_names);
    zl_status status = ZL_OK;
    for (char **name = names; status == ZL_OK && name && *name; name++) {
        const size_t length = strlen(*name);
        if (length <= stem + extension || strncmp(*name, file, stem) != 0 || (*name)[stem] != '_' ||
            strcmp(*name + length - extension, dot) != 0)
            continue;
        char *path = formatted("%.*s%s", (int)(file - job->output), job->output, *name);
        (*name)[length - extension] = '\0';
        if (is_wanted(*name + stem, job, source))
            status = path ? add_dataset(layers, job, path, *name + stem, err) : ZL_NO_MEMORY;
        free(path);
    }
    CSLDestroy(names);
    return status;
}

static bool is_level(const FoundLevel *found, const Levels *levels, unsigned level) {
    return found->level.count > 0 && found->level.kind == levels->kind &&
           fabs(found->level.values[0] - levels->values[level]) <= 1e-9 * levels->values[level];
}

/* Gives each level that was asked for to a layer: by its suffix, or else all in order. */
static zl_status assign_levels(FoundLevels *layers, size_t source, const Job *job, const char *name,
                               Error *err) {
    const Levels *levels = &job->request->solve.levels;
    size_t count = 0, suffixed = 0;
    for (size_t i = 0; i < layers->count; i++) {
        if (layers->items[i].source == source && layers->items[i].ranked)
            return levels->kind == LEVELS_TOLERANCE || levels->kind == LEVELS_SCALE
                       ? ZL_OK
                       : FAIL(err, ZL_INVALID,
                              "layer \"%s\" is ranked, so check cuts it at --tolerance or --scale; "
                              "for --%s, check what 'zoomline extract' makes of it",
                              name, level_kind_name(levels->kind));
        count += layers->items[i].source == source;
        suffixed += layers->items[i].source == source && layers->items[i].level.count > 0;
    }
    const bool in_order = count == levels->count && (count == 1 || suffixed == 0);
    for (unsigned level = 0; count > 0 && level < levels->count; level++) {
        FoundLevel *found = layers->items, *end = found + layers->count;
        while (found < end && (found->source != source || found->asked ||
                               !(in_order || is_level(found, levels, level))))
            found++;
        if (found == end) {
            char suffix[LEVEL_SUFFIX_SIZE];
            level_suffix(levels, level, !job->request->solve.source_units, suffix);
            return FAIL(err, ZL_FAILED,
                        "the output has no level %s of layer \"%s\"; leave out --%s to check the "
                        "levels that it has",
                        suffix, name, level_kind_name(levels->kind));
        }
        found->level = (Levels){levels->kind, 1, levels->has_unit, {levels->values[level]}};
        found->asked = true;
    }
    for (size_t i = 0; i < layers->count; i++)
        if (layers->items[i].source == source && !layers->items[i].asked)
            layers->items[i].source = UNPAIRED;
    return ZL_OK;
}

static double coarseness(const FoundLevel *found) {
    const Levels *level = &found->level;
    const bool grows = level->kind == LEVELS_TOLERANCE || level->kind == LEVELS_SCALE;
    return grows ? level->values[0] : -level->values[0];
}

static int compare_found_levels(const void *left, const void *right) {
    const FoundLevel *a = left, *b = right;
    if (a->source != b->source)
        return a->source < b->source ? -1 : 1;
    if (a->level.kind != b->level.kind)
        return a->level.kind < b->level.kind ? -1 : 1;
    if (coarseness(a) != coarseness(b))
        return coarseness(a) < coarseness(b) ? -1 : 1;
    return strcmp(a->label, b->label);
}

/* Drops the layers that belong to none of the source's, and warns of those that got none. */
static void keep_paired(FoundLevels *layers, Job *job, const Source *source) {
    qsort(layers->items, layers->count, sizeof(FoundLevel), compare_found_levels);
    while (layers->count > 0 && layers->items[layers->count - 1].source == UNPAIRED)
        found_finish(&layers->items[--layers->count]);
    for (size_t s = 0; layers->count > 0 && s < source_layer_count(source); s++) {
        const Layer *layer = source_layer(source, s);
        bool seen =
            layer->run_metadata.values[META_SOURCE_LAYER] && strcmp(job->input, job->output) == 0;
        for (size_t i = 0; i < layers->count; i++)
            seen |= layers->items[i].source == s;
        if (!seen)
            job_warn(job, "layer \"%s\" is not in the output, so it was not checked", layer->name);
    }
}

static void compare_with_source(FoundLevel *found, const Layer *source) {
    /* Ranks that came along from a ranked source as plain data say nothing of this layer. */
    found->ranked &= !has_ranks(source) || found->run_metadata.values[META_RANK_STORE];
    found->joins_fixes = OGR_GT_Flatten(source->type) == wkbPoint &&
                         (found->type == wkbLineString || found->type == wkbMultiLineString);
}

static zl_status find_for(const Source *source, Job *job, FoundLevels *layers, Error *err) {
    VSIStatBufL about;
    if (VSIStatL(job->output, &about) != 0 || job->request->solve.levels.count > 1)
        TRY(add_siblings(layers, job, source, err));
    if (layers->count == 0)
        TRY(add_dataset(layers, job, job->output, NULL, err));
    for (size_t i = 0; i < layers->count; i++)
        pair_by_name(&layers->items[i], job, source);
    pair_by_default(layers, job->request, source);
    for (size_t i = 0; i < layers->count; i++)
        if (layers->items[i].source != UNPAIRED)
            compare_with_source(&layers->items[i], source_layer(source, layers->items[i].source));
    for (size_t s = 0; job->request->solve.levels.count > 0 && s < source_layer_count(source); s++)
        if (layer_may_have_lines(source_layer(source, s)) || source_layer_count(source) == 1)
            TRY(assign_levels(layers, s, job, source_layer(source, s)->name, err));
    keep_paired(layers, job, source);
    if (layers->count == 0)
        return FAIL(err, ZL_FAILED,
                    "no layer of the output is named after a layer of %s; use --layer to name the "
                    "one that it was made from",
                    source_name(source));
    return ZL_OK;
}

zl_status find_levels(Job *job, FoundLevels *layers, Error *err) {
    if (strcmp(job->input, "-") == 0 || strcmp(job->output, "-") == 0)
        return FAIL(err, ZL_INVALID, "check cannot read standard input; save it to a file first");
    CheckedDataset dataset = {0};
    zl_status status = checked_open_source(&dataset, job, job->request, NULL, err);
    if (status == ZL_OK)
        status = find_for(dataset.input.source, job, layers, err);
    checked_close(&dataset);
    return status;
}
