/* Applies a layer's field rules to a batch: groups and selects its features, and adds up sums. */
#include "pipeline/field_rules.h"

#include "base/map.h"
#include "base/random.h"
#include "geom/shapes_build.h"
#include "io/level_batch.h"

#include <inttypes.h>
#include <string.h>

typedef LIST(uint8_t) KeyBytes;

static bool add_bytes(KeyBytes *key, const void *bytes, size_t size) {
    return memory_place(&key->items, &key->count, &key->capacity, key->count, bytes, size, 1);
}

/* Equal values give equal bytes. A value that is not set counts as null. */
static bool add_to_key(KeyBytes *key, Value value) {
    const uint8_t kind = value.kind == VALUE_UNSET ? VALUE_NULL : value.kind;
    if (!LIST_PUSH(key, kind))
        return false;
    if (kind == VALUE_MOMENT) {
        const Moment at = value.moment;
        const float parts[] = {at.year, at.month, at.day, at.hour, at.minute, at.zone, at.second};
        return add_bytes(key, parts, sizeof parts);
    }
    if (kind == VALUE_REAL)
        value.real = isnan(value.real) ? NAN : value.real + 0.0; /* -0 becomes 0 */
    if (kind < VALUE_TEXT)
        return kind == VALUE_NULL || add_bytes(key, &value.integer, sizeof value.integer);
    return add_bytes(key, &value.size, sizeof value.size) && add_bytes(key, value.data, value.size);
}

typedef struct Grouping {
    KeyBytes keys;       /* of the groups, one after another, and then the one in hand */
    LIST(size_t) starts; /* of each group's key, and of the one in hand */
    Map groups;          /* by the hash of the key, or the next number that is free */
} Grouping;

static bool find_group(Grouping *grouping, uint32_t *group) {
    const uint32_t fresh = (uint32_t)grouping->starts.count - 1;
    const size_t *starts = grouping->starts.items, size = grouping->keys.count - starts[fresh];
    const uint8_t *keys = grouping->keys.items;
    uint64_t hash = size;
    for (size_t k = starts[fresh]; k < grouping->keys.count; k++)
        hash = hash * UINT64_C(0x100000001b3) ^ keys[k];
    for (hash = scramble(hash);; hash++) {
        uint32_t *entry = map_at(&grouping->groups, hash);
        if (!entry)
            return false;
        *group = *entry;
        if (*group == MAP_NONE) {
            *group = *entry = fresh;
            return LIST_PUSH(&grouping->starts, grouping->keys.count);
        }
        if (starts[*group + 1] - starts[*group] == size &&
            (!size || memcmp(keys + starts[*group], keys + starts[fresh], size) == 0)) {
            grouping->keys.count = starts[fresh];
            return true;
        }
    }
}

zl_status field_rules_group(const FieldRules *rules, const Batch *batch, uint32_t *group) {
    const size_t fields = batch->layer->fields.count;
    Value *values = NEW(Value, fields);
    Grouping grouping = {0};
    bool fine = values && LIST_PUSH(&grouping.starts, 0);
    for (uint32_t feature = 0; fine && feature < batch->records.count; feature++) {
        batch_values(batch, feature, values);
        for (size_t k = 0; fine && k < fields; k++)
            fine = rules->roles[k] != FIELD_COMPARED || add_to_key(&grouping.keys, values[k]);
        fine = fine && find_group(&grouping, &group[feature]);
    }
    free(values);
    free(grouping.keys.items);
    free(grouping.starts.items);
    free(grouping.groups.entries);
    return fine ? ZL_OK : ZL_NO_MEMORY;
}

zl_status field_rules_select(const FieldRules *rules, const Levels *levels, const Batch *batch,
                             uint8_t *selected, Error *err) {
    const size_t count = batch->records.count;
    uint8_t *meets = NEW(uint8_t, count);
    zl_status status = meets ? ZL_OK : ZL_NO_MEMORY;
    memset(selected, UINT8_MAX, count);
    for (size_t k = 0; status == ZL_OK && k < rules->filters.count; k++) {
        const LayerFilter *filter = &rules->filters.items[k];
        const uint8_t spared = (uint8_t)filter_first_level(levels, &filter->spec);
        status = condition_test(&filter->condition, batch, meets, err);
        for (size_t feature = 0; status == ZL_OK && feature < count; feature++)
            if (!meets[feature] && selected[feature] > spared && spared < levels->count)
                selected[feature] = spared;
    }
    free(meets);
    return status;
}

/* Nulls count for nothing, and the sum of nulls alone is null. False if it overflows. */
static bool add_to_sum(Value *sum, Value term) {
    if (term.kind != VALUE_INTEGER && term.kind != VALUE_REAL)
        return true;
    if (sum->kind != term.kind)
        *sum = term;
    else if (term.kind == VALUE_REAL)
        sum->real += term.real;
    else
        return !__builtin_add_overflow(sum->integer, term.integer, &sum->integer);
    return true;
}

typedef struct LevelRows {
    const FieldRules *rules;
    const Batch *source;
    const uint32_t *part_of;
    Shapes shapes;
    uint32_t *next; /* a list, from each feature that is left, of those that are part of it */
    Value *values, *terms;
} LevelRows;

static zl_status add_row(const LevelRows *rows, uint32_t feature, Batch *batch, Error *err) {
    const Layer *layer = rows->source->layer;
    const FieldRole *roles = rows->rules->roles;
    const int64_t fid = rows->source->records.items[feature].fid;
    batch_values(rows->source, feature, rows->values);
    for (uint32_t part = rows->next[feature]; part != UINT32_MAX; part = rows->next[part]) {
        batch_values(rows->source, part, rows->terms);
        for (size_t k = 0; k < layer->fields.count; k++)
            if (roles[k] == FIELD_SUMMED && !add_to_sum(&rows->values[k], rows->terms[k]))
                return FAIL(err, ZL_FAILED,
                            "the sum of %s for feature %" PRId64 " of layer %s is too large for an "
                            "integer; convert the field to a real number with --sql",
                            layer->fields.items[k].name, fid, layer->name);
    }
    TRY(batch_add_feature(batch, fid));
    for (size_t k = 0; k < layer->fields.count; k++)
        if (roles[k] != FIELD_DROPPED)
            TRY(batch_add_value(batch, rows->values[k]));
    return batch_add_paths(batch, rows->source, &rows->shapes, feature);
}

static zl_status add_rows(const LevelRows *rows, Batch *batch, Error *err) {
    const uint32_t count = (uint32_t)rows->source->records.count;
    const uint32_t *part_of = rows->part_of;
    bool sums = false;
    for (size_t k = 0; k < rows->source->layer->fields.count; k++)
        sums |= rows->rules->roles[k] == FIELD_SUMMED;
    memset(rows->next, 0xff, count * sizeof *rows->next);
    for (uint32_t feature = count; sums && part_of && feature-- > 0;) {
        const uint32_t whole = part_of[feature];
        if (whole == feature || whole == FEATURE_DROPPED)
            continue;
        rows->next[feature] = rows->next[whole];
        rows->next[whole] = feature;
    }
    for (uint32_t feature = 0; feature < count; feature++)
        if (!part_of || part_of[feature] == feature)
            TRY(add_row(rows, feature, batch, err));
    return ZL_OK;
}

zl_status field_rules_level(const FieldRules *rules, const Batch *source, const LevelResult *level,
                            Batch *batch, Error *err) {
    if (!rules->roles)
        return batch_of_level(source, &level->view, level->part_of, batch);
    const size_t fields = source->layer->fields.count;
    LevelRows rows = {.rules = rules,
                      .source = source,
                      .part_of = level->part_of,
                      .next = NEW(uint32_t, source->records.count),
                      .values = NEW(Value, fields),
                      .terms = NEW(Value, fields)};
    batch->layer = &rules->written;
    zl_status status = rows.next && rows.values && rows.terms
                           ? level_view_copy(&level->view, &rows.shapes)
                           : ZL_NO_MEMORY;
    if (status == ZL_OK)
        status = add_rows(&rows, batch, err);
    shapes_finish(&rows.shapes);
    free(rows.next);
    free(rows.values);
    free(rows.terms);
    return status;
}
