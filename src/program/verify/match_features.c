/*
 * Matches the features of a level with those of the source.
 * 1. Match by FID if the level has kept the FIDs, in O(n log n); otherwise in order.
 * 2. Report the features of either layer that have no match.
 * 3. Compare the attributes of each match, allowing for what the level's format cannot store.
 */
#include "verify/match_features.h"

#include "base/sort.h"
#include "io/kml_markup.h"
#include "io/vertex_lists.h"
#include "text/numbers.h"
#include "text/xml.h"

#include <strings.h>
#include <time.h>

/* In place of a field's index. */
enum { LOST_FIELD = -1, FID_FIELD = -2, IGNORED_FIELD = -3 };

/* A shapefile cuts text to 254 bytes, or a character less. */
enum { CUT_TEXT = 251 };

/* A field whose name the format has changed is known by its position. */
static void map_fields(const Layer *source, const Layer *level, int *fields) {
    for (size_t i = 0; i < source->fields.count; i++) {
        const char *name = source->fields.items[i].name;
        fields[i] = layer_find_field(level, name);
        if (fields[i] >= 0)
            continue;
        if (level->fid_column && strcasecmp(name, level->fid_column) == 0)
            fields[i] = FID_FIELD;
        else if (i < level->fields.count &&
                 layer_find_field(source, level->fields.items[i].name) < 0)
            fields[i] = (int)i;
    }
}

static bool is_blank(Value value) {
    return value.kind <= VALUE_NULL || (value.kind >= VALUE_TEXT && value.size == 0) ||
           (value.kind == VALUE_REAL && !isfinite(value.real));
}

static bool as_number(Value value, double *number) {
    const char *rest = value.kind == VALUE_TEXT ? scan_number(value.data, number) : NULL;
    if (value.kind == VALUE_INTEGER || value.kind == VALUE_REAL)
        *number = value.kind == VALUE_REAL ? value.real : (double)value.integer;
    return value.kind == VALUE_INTEGER || value.kind == VALUE_REAL || (rest && !*rest);
}

static bool same_moment(Moment a, Moment b, OGRFieldType stored_as) {
    if (a.zone > 1 && b.zone > 1 && a.zone != b.zone) {
        struct tm clocks[2];
        for (int i = 0; i < 2; i++) {
            const Moment m = i ? b : a;
            clocks[i] = (struct tm){.tm_year = m.year - 1900,
                                    .tm_mon = m.month - 1,
                                    .tm_mday = m.day,
                                    .tm_hour = m.hour,
                                    .tm_min = m.minute - 15 * (m.zone - 100)};
        }
        return timegm(&clocks[0]) == timegm(&clocks[1]) && fabsf(a.second - b.second) < 1;
    }
    return (stored_as == OFTTime || (a.year == b.year && a.month == b.month && a.day == b.day)) &&
           (stored_as == OFTDate ||
            (a.hour == b.hour && a.minute == b.minute && fabsf(a.second - b.second) < 1));
}

/* XML cannot hold some characters, and in CSV an apostrophe may keep text from being run. */
static bool is_text_as_stored(const char *text, const char *stored, const FormatTraits *traits) {
    if (traits->runs_formulas)
        return *stored == '\'' && strcmp(text, stored + 1) == 0;
    if (!traits->is_xml || xml_holds(text))
        return false;
    Text kept = {0};
    text_add_xml_characters(&kept, text);
    const bool same = !kept.failed && strcmp(kept.items, stored) == 0;
    free(kept.items);
    return same;
}

/*
 * Whether the values agree as far as the level's format could store them. Values of different kinds
 * that are not both numbers cannot be compared, and count as equal.
 */
static bool same_value(Value a, Value b, const Field *stored) {
    double x, y;
    if (is_blank(a) || is_blank(b))
        return is_blank(a) == is_blank(b);
    if (a.kind == VALUE_INTEGER && b.kind == VALUE_INTEGER)
        return a.integer == b.integer;
    if ((a.kind != VALUE_TEXT || b.kind != VALUE_TEXT) && as_number(a, &x) && as_number(b, &y))
        return fabs(x - y) <= (stored->subtype == OFSTFloat32 ? 1e-6 : 1e-14) * fabs(x) +
                                  (stored->precision > 0 ? pow(10, -stored->precision) / 2 : 0);
    if (a.kind != b.kind || a.kind == VALUE_REALS)
        return a.kind != b.kind || a.size == b.size;
    if (a.kind == VALUE_MOMENT)
        return same_moment(a.moment, b.moment, stored->type);
    const bool cut = a.size > b.size && b.size >= CUT_TEXT && stored->width > 0;
    return (a.size == b.size || cut) && memcmp(a.data, b.data, b.size) == 0;
}

static bool same_attributes(const FieldMatch *by_field, uint32_t feature, uint32_t partner) {
    const Batch *source = by_field->match.source, *level = by_field->match.level;
    for (size_t i = 0; i < source->layer->fields.count; i++) {
        if (is_kml_markup(source->layer->fields.items[i].name))
            continue;
        const int field = by_field->fields[i];
        if (field == IGNORED_FIELD)
            continue;
        const Field *stored = field >= 0 ? &level->layer->fields.items[field] : &(Field){0};
        Value value = {.kind = VALUE_UNSET};
        if (field >= 0)
            value = batch_value(level, partner, (size_t)field);
        else if (field == FID_FIELD)
            value = (Value){VALUE_INTEGER, .integer = level->records.items[partner].fid};
        const Value own = batch_value(source, feature, i);
        const FormatTraits *traits = by_field->match.traits;
        if (!same_value(own, value, stored) &&
            !(traits && own.kind == VALUE_TEXT && value.kind == VALUE_TEXT &&
              is_text_as_stored(own.data, value.data, traits)))
            return false;
    }
    return true;
}

static Box feature_box(const Batch *batch, uint32_t feature) {
    Box box = EMPTY_BOX;
    for (uint32_t p = batch->records.items[feature].first_path; p < batch_path_end(batch, feature);
         p++) {
        const Path *path = &batch->shapes.paths.items[p];
        for (uint32_t v = path->first; v <= path_last(path); v++)
            box = box_with(box, batch->shapes.points.items[v]);
    }
    return box;
}

static bool has_paths(const Batch *batch, uint32_t feature) {
    return batch->records.items[feature].first_path < batch_path_end(batch, feature);
}

/* Whether both have vertices, in different places. */
static bool lie_apart(const FeatureMatch *match, uint32_t feature, uint32_t partner) {
    return has_paths(match->source, feature) && has_paths(match->level, partner) &&
           !box_meets(feature_box(match->source, feature), feature_box(match->level, partner));
}

/* While one layer has more features left, one that is unlike the other's next is skipped. */
static void pair_in_order(const FieldMatch *by_field) {
    const FeatureMatch *match = &by_field->match;
    const uint32_t count = match->source->shapes.feature_count;
    const uint32_t level_count = match->level->shapes.feature_count;
    for (uint32_t f = 0, next = 0; f < count; f++) {
        while (level_count - next > count - f && lie_apart(match, f, next))
            next++;
        bool paired = next < level_count;
        if (paired && count - f > level_count - next)
            paired = same_attributes(by_field, f, next) && !lie_apart(match, f, next) &&
                     (has_paths(match->source, f) || !has_paths(match->level, next));
        match->partner[f] = paired ? next++ : NOTHING;
    }
}

static Keyed *sorted_fids(const Batch *batch, Arena *scratch) {
    Keyed *fids = TAKE(scratch, Keyed, batch->shapes.feature_count);
    for (uint32_t f = 0; fids && f < batch->shapes.feature_count; f++)
        fids[f] = (Keyed){(uint64_t)batch->records.items[f].fid, f};
    return fids && sort_keyed(fids, batch->shapes.feature_count, scratch) == ZL_OK ? fids : NULL;
}

/* FIDs that simply count up say no more than the order, unless they are all the source's. */
static zl_status pair_by_fid(const FeatureMatch *match, Arena *scratch, bool *paired) {
    const uint32_t count = match->source->shapes.feature_count;
    const uint32_t level_count = match->level->shapes.feature_count;
    const Keyed *ours = sorted_fids(match->source, scratch);
    const Keyed *theirs = sorted_fids(match->level, scratch);
    if (!ours || !theirs)
        return ZL_NO_MEMORY;
    uint32_t next = 0;
    for (uint32_t i = 0; i < count; i++) {
        const bool found = next < level_count && theirs[next].key == ours[i].key;
        match->partner[ours[i].index] = found ? theirs[next++].index : NOTHING;
    }
    const bool counting = level_count > 0 && theirs[0].key <= 1 &&
                          theirs[level_count - 1].key - theirs[0].key == level_count - 1;
    const bool numbered = match->level->layer->fid_column && *match->level->layer->fid_column;
    *paired = next == level_count && (!counting || (count == level_count && numbered));
    return ZL_OK;
}

static bool add_flaw(VerifyResult *result, FlawKind kind, const Batch *batch, uint32_t own,
                     uint32_t feature) {
    const uint32_t path = batch->records.items[own].first_path;
    Flaw flaw = flaw_at(kind, feature, NOTHING, (Point){NAN, NAN});
    if (has_paths(batch, own))
        flaw.place = batch->shapes.points.items[batch->shapes.paths.items[path].first];
    return LIST_PUSH(&result->flaws, flaw);
}

static bool is_listed(const char *list, const char *name) {
    for (const size_t length = strlen(name); list && *list; list += strspn(list, ", ")) {
        if (strncasecmp(list, name, length) == 0 && strchr(", ", list[length]))
            return true;
        list += strcspn(list, ",");
    }
    return false;
}

zl_status field_match_init(FieldMatch *by_field, const FeatureMatch *match, Arena *scratch) {
    /* These have a value for each vertex, and are cut with the vertices. */
    static const char vertex_lists[] = VERTEX_TIMES "," VERTEX_PROPERTIES;
    const Layer *source = match->source->layer;
    *by_field = (FieldMatch){*match, TAKE(scratch, int, source->fields.count)};
    if (!by_field->fields)
        return ZL_NO_MEMORY;
    map_fields(source, match->level->layer, by_field->fields);
    for (size_t i = 0; i < source->fields.count; i++) {
        const char *name = source->fields.items[i].name;
        if ((match->only_fields && !is_listed(match->only_fields, name)) ||
            is_listed(match->summed_fields, name) || is_listed(vertex_lists, name))
            by_field->fields[i] = IGNORED_FIELD;
    }
    return ZL_OK;
}

bool features_agree(const FieldMatch *by_field, uint32_t feature, uint32_t own) {
    const FeatureMatch *match = &by_field->match;
    return (!match->keeps_fids ||
            match->source->records.items[feature].fid == match->level->records.items[own].fid) &&
           same_attributes(by_field, feature, own);
}

zl_status match_features(const FeatureMatch *match, Arena *scratch, VerifyResult *result) {
    const Batch *source = match->source, *level = match->level;
    FieldMatch by_field;
    TRY(field_match_init(&by_field, match, scratch));
    uint8_t *taken = TAKE(scratch, uint8_t, level->shapes.feature_count);
    if (!taken)
        return ZL_NO_MEMORY;
    memset(taken, 0, level->shapes.feature_count);
    bool by_fid, added = true;
    TRY(pair_by_fid(match, scratch, &by_fid));
    if (!by_fid)
        pair_in_order(&by_field);

    const bool counts = !(match->skipped & FLAW_BIT(FLAW_FEATURES));
    const bool holds_null = !match->traits || !match->traits->needs_geometry;
    const bool compares = !(match->skipped & FLAW_BIT(FLAW_ATTRIBUTES));
    for (uint32_t f = 0; f < source->shapes.feature_count; f++) {
        const uint32_t partner = match->partner[f];
        if (partner != NOTHING)
            taken[partner] = true;
        else if (counts && (holds_null || has_paths(source, f)))
            added &= add_flaw(result, FLAW_FEATURES, source, f, f);
        if (partner != NOTHING && compares && !features_agree(&by_field, f, partner))
            added &= add_flaw(result, FLAW_ATTRIBUTES, source, f, f);
    }
    for (uint32_t f = 0; counts && f < level->shapes.feature_count; f++)
        if (!taken[f])
            added &= add_flaw(result, FLAW_FEATURES, level, f, NOTHING);
    return added ? ZL_OK : ZL_NO_MEMORY;
}
