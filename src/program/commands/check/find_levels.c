/*
 * The evidence, best first: the layer's metadata, its name, and that there is only one layer on
 * either side. Where the output itself does not exist, it stands for the files OUT_*.EXT.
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

static void found_finish(Found *found) {
    free(found->path);
    free(found->name);
    free(found->label);
    metadata_finish(&found->stamp);
}

void founds_finish(Founds *founds) {
    for (size_t i = 0; i < founds->count; i++)
        found_finish(&founds->items[i]);
    free(founds->items);
}

static bool has_ranks(const Layer *layer) {
    return layer->store != STORE_NONE ||
           (OGR_GT_Flatten(layer->type) == wkbPoint && layer_find_field(layer, ERROR_FIELD) >= 0);
}

static zl_status add_layer(Founds *founds, const char *path, size_t index, const Layer *layer,
                           const char *ending) {
    if (!LIST_PUSH(founds, (Found){.index = index, .sibling = ending, .source = UNPAIRED}))
        return ZL_NO_MEMORY;
    Found *found = &founds->items[founds->count - 1];
    found->type = OGR_GT_Flatten(layer->type);
    found->ranked = has_ranks(layer);
    found->path = strdup(path);
    found->name = strdup(layer->name);
    found->label = strdup(ending ? ending : layer->name);
    for (MetadataKey key = 0; key < META_KEYS; key++)
        if (layer->stamp.values[key])
            TRY(metadata_set(&found->stamp, key, layer->stamp.values[key]));
    return found->path && found->name && found->label ? ZL_OK : ZL_NO_MEMORY;
}

static zl_status add_dataset(Founds *founds, const Job *job, const char *path, const char *ending,
                             Error *err) {
    Side side = {0};
    zl_status status =
        side_open_output(&side, job, job->request, (Wanted){.path = path, .ranked = true}, err);
    for (size_t i = 0; status == ZL_OK && i < source_layer_count(side.input.source); i++)
        status = add_layer(founds, path, i, source_layer(side.input.source, i), ending);
    side_close(&side);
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

/* Whether the label is this layer's, with or without a level's suffix, which it then takes. */
static bool claims(Found *found, const char *layer, bool metres) {
    const char *label = found->label + found->sibling;
    const size_t length = strlen(layer);
    if (strncasecmp(label, layer, length) != 0)
        return false;
    found->level = level_named(label + length, metres);
    return !label[length] || found->level.count > 0;
}

static void pair_by_name(Found *found, const Job *job, const Source *source) {
    const char *stamped = found->stamp.values[META_SOURCE_LAYER];
    const char *units = found->stamp.values[META_UNITS];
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
        if (strlen(name) >= longest && claims(found, name, metres)) {
            found->source = s;
            longest = strlen(name);
        }
    }
    if (found->source != UNPAIRED) {
        claims(found, source_layer(source, found->source)->name, metres);
        return;
    }
    found->level = level_named(strrchr(found->label, '_'), metres);
    if (count == 1 && found->sibling && level_named(found->label, metres).count > 0)
        found->source = 0;
}

/* Where no name fits, a source of one layer takes what can only be meant for it. */
static void pair_by_default(Founds *founds, const Request *request, const Source *source) {
    size_t suffixed = 0;
    for (size_t i = 0; i < founds->count; i++) {
        if (founds->items[i].source != UNPAIRED || founds->items[i].sibling)
            return;
        suffixed += founds->items[i].level.count;
    }
    const bool all =
        founds->count == 1 || (suffixed == 0 && founds->count == request->solve.levels.count);
    for (size_t i = 0; i < founds->count && source_layer_count(source) == 1; i++)
        if (all || founds->items[i].level.count > 0)
            founds->items[i].source = 0;
}

/* Whether a file with this ending could hold a level, so that unrelated files are not opened. */
static bool is_wanted(char *ending, const Job *job, const Source *source) {
    Found state = {.path = "", .name = "", .label = ending, .sibling = true, .source = UNPAIRED};
    pair_by_name(&state, job, source);
    return state.source != UNPAIRED;
}

static int compare_names(const void *left, const void *right) {
    return strcmp(*(char *const *)left, *(char *const *)right);
}

static zl_status add_siblings(Founds *founds, const Job *job, const Source *source, Error *err) {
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
            status = path ? add_dataset(founds, job, path, *name + stem, err) : ZL_NO_MEMORY;
        free(path);
    }
    CSLDestroy(names);
    return status;
}

static Levels one_level(const Levels *levels, unsigned level) {
    return (Levels){levels->kind, 1, levels->has_unit, {levels->values[level]}};
}

static bool is_level(const Found *found, const Levels *levels, unsigned level) {
    return found->level.count > 0 && found->level.kind == levels->kind &&
           fabs(found->level.values[0] - levels->values[level]) <= 1e-9 * levels->values[level];
}

/* Gives each level that was asked for to a layer: by its suffix, or else all in order. */
static zl_status assign_levels(Founds *founds, size_t source, const Job *job, const char *name,
                               Error *err) {
    const Levels *levels = &job->request->solve.levels;
    size_t count = 0, suffixed = 0;
    for (size_t i = 0; i < founds->count; i++) {
        if (founds->items[i].source == source && founds->items[i].ranked)
            return levels->kind == LEVELS_TOLERANCE || levels->kind == LEVELS_SCALE
                       ? ZL_OK
                       : FAIL(err, ZL_INVALID,
                              "layer \"%s\" is ranked, so check cuts it at --tolerance or --scale; "
                              "for --%s, check what 'zoomline extract' makes of it",
                              name, level_kind_name(levels->kind));
        count += founds->items[i].source == source;
        suffixed += founds->items[i].source == source && founds->items[i].level.count > 0;
    }
    const bool in_order = count == levels->count && (count == 1 || suffixed == 0);
    for (unsigned level = 0; count > 0 && level < levels->count; level++) {
        Found *found = founds->items, *end = found + founds->count;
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
        found->level = one_level(levels, level);
        found->asked = true;
    }
    for (size_t i = 0; i < founds->count; i++)
        if (founds->items[i].source == source && !founds->items[i].asked)
            founds->items[i].source = UNPAIRED;
    return ZL_OK;
}

static double coarseness(const Found *found) {
    const Levels *level = &found->level;
    const bool grows = level->kind == LEVELS_TOLERANCE || level->kind == LEVELS_SCALE;
    return grows ? level->values[0] : -level->values[0];
}

static int compare_founds(const void *left, const void *right) {
    const Found *a = left, *b = right;
    if (a->source != b->source)
        return a->source < b->source ? -1 : 1;
    if (a->level.kind != b->level.kind)
        return a->level.kind < b->level.kind ? -1 : 1;
    if (coarseness(a) != coarseness(b))
        return coarseness(a) < coarseness(b) ? -1 : 1;
    return strcmp(a->label, b->label);
}

/* Drops the layers that belong to none of the source's, and warns of those that got none. */
static void keep_paired(Founds *founds, Job *job, const Source *source) {
    qsort(founds->items, founds->count, sizeof(Found), compare_founds);
    while (founds->count > 0 && founds->items[founds->count - 1].source == UNPAIRED)
        found_finish(&founds->items[--founds->count]);
    for (size_t s = 0; founds->count > 0 && s < source_layer_count(source); s++) {
        const Layer *layer = source_layer(source, s);
        bool seen = layer->stamp.values[META_SOURCE_LAYER] && strcmp(job->input, job->output) == 0;
        for (size_t i = 0; i < founds->count; i++)
            seen |= founds->items[i].source == s;
        if (!seen)
            job_warn(job, "layer \"%s\" is not in the output, so it was not checked", layer->name);
    }
}

static void relate(Found *found, const Layer *source) {
    /* Ranks that came along from a ranked source as plain data say nothing of this layer. */
    found->ranked &= !has_ranks(source) || found->stamp.values[STAMP_RANK_STORE];
    found->joins_fixes = OGR_GT_Flatten(source->type) == wkbPoint &&
                         (found->type == wkbLineString || found->type == wkbMultiLineString);
}

static zl_status find_for(const Source *source, Job *job, Founds *founds, Error *err) {
    VSIStatBufL about;
    if (VSIStatL(job->output, &about) != 0 || job->request->solve.levels.count > 1)
        TRY(add_siblings(founds, job, source, err));
    if (founds->count == 0)
        TRY(add_dataset(founds, job, job->output, NULL, err));
    for (size_t i = 0; i < founds->count; i++)
        pair_by_name(&founds->items[i], job, source);
    pair_by_default(founds, job->request, source);
    for (size_t i = 0; i < founds->count; i++)
        if (founds->items[i].source != UNPAIRED)
            relate(&founds->items[i], source_layer(source, founds->items[i].source));
    for (size_t s = 0; job->request->solve.levels.count > 0 && s < source_layer_count(source); s++)
        if (layer_may_have_lines(source_layer(source, s)) || source_layer_count(source) == 1)
            TRY(assign_levels(founds, s, job, source_layer(source, s)->name, err));
    keep_paired(founds, job, source);
    if (founds->count == 0)
        return FAIL(err, ZL_FAILED,
                    "no layer of the output is named after a layer of %s; use --layer to name the "
                    "one that it was made from",
                    source_name(source));
    return ZL_OK;
}

zl_status find_levels(Job *job, Founds *founds, Error *err) {
    if (strcmp(job->input, "-") == 0 || strcmp(job->output, "-") == 0)
        return FAIL(err, ZL_INVALID, "check cannot read standard input; save it to a file first");
    Side side = {0};
    zl_status status = side_open_source(&side, job, job->request, NULL, err);
    if (status == ZL_OK)
        status = find_for(side.input.source, job, founds, err);
    side_close(&side);
    return status;
}
