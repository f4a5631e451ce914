/* From rows to fixes, grouped into tracks and put in the order of travel. */
#include "base/sort.h"
#include "io/rank_format.h"
#include "io/track/numeral.h"
#include "io/value_text.h"
#include "track/state.h"

#include <assert.h>
#include <search.h>

double row_number(const Tracks *tracks, uint32_t row, int field) {
    if (field < 0)
        return NAN;
    const Value value = batch_value(&tracks->rows, row, (size_t)field);
    double number = value.kind == VALUE_REAL ? value.real : NAN;
    if (value.kind == VALUE_TEXT)
        coordinate_read(value.data, &number);
    return value.kind == VALUE_INTEGER ? (double)value.integer : number;
}

size_t fixes_track_end(const Tracks *tracks, size_t first) {
    const Fix *fixes = tracks->fixes.items;
    assert(first < tracks->fixes.count);
    size_t end = first + 1;
    while (end < tracks->fixes.count && fixes[end].track == fixes[first].track)
        end++;
    return end;
}

static zl_status collect_fixes(Tracks *tracks, Error *err) {
    const Batch *rows = &tracks->rows;
    for (uint32_t row = 0; row < rows->shapes.feature_count; row++) {
        const Record *record = &rows->records.items[row];
        const uint32_t paths = batch_path_end(rows, row) - record->first_path;
        if (paths == 0)
            continue;
        const Path *path = &rows->shapes.paths.items[record->first_path];
        if (paths > 1 || path->kind != PATH_POINT)
            return FAIL(err, ZL_FAILED,
                        "feature %lld of layer '%s' is not a single point, so it is no fix; leave "
                        "it out with --where",
                        (long long)record->fid, tracks->layer->name);
        const Point point = rows->shapes.points.items[path->first];
        if (tracks->geographic && (fabs(point.x) > 360 || fabs(point.y) > 90))
            continue;
        if (!LIST_PUSH(&tracks->fixes, (Fix){.row = row, .point = path->first, .time = NAN}))
            return ZL_NO_MEMORY;
    }
    tracks->row_counts[COUNT_WITHOUT_POSITION] = rows->shapes.feature_count - tracks->fixes.count;
    if (tracks->fixes.count == 0 && rows->shapes.feature_count > 0)
        return FAIL(err, ZL_FAILED,
                    "no row of layer '%s' has a position; check its columns and CRS",
                    tracks->layer->name);
    return ZL_OK;
}

/* An entry of the search tree. */
typedef struct TrackName {
    uint32_t track;
    char key[];
} TrackName;

static int compare_names(const void *a, const void *b) {
    return strcmp(((const TrackName *)a)->key, ((const TrackName *)b)->key);
}

/* Builds the row's entry in `text`; NULL when memory is short. */
static TrackName *name_of(const Tracks *tracks, uint32_t row, uint32_t track, Text *text) {
    text->count = 0;
    text_add_bytes(text, &track, offsetof(TrackName, key));
    for (int k = 0; k < tracks->columns.key_count; k++) {
        char buffer[VALUE_TEXT_SIZE];
        text_add(text, field_text(&tracks->rows, row, tracks->columns.keys[k], buffer));
        text_add(text, "\x1f");
    }
    return text->failed ? NULL : (TrackName *)(void *)text->items;
}

/*
 * Numbers the tracks in order of appearance. A column that may just number the rows
 * (`key_in_doubt`) is used only if its values repeat and have no decimals.
 */
static zl_status number_tracks(Tracks *tracks) {
    TrackColumns *columns = &tracks->columns;
    void *tree = NULL;
    Text text = {0};
    uint32_t count = 0;
    bool decimals = false;
    size_t k = 0;
    for (; k < tracks->fixes.count; k++) {
        TrackName *name = name_of(tracks, tracks->fixes.items[k].row, count, &text);
        TrackName **found = name ? tsearch(name, &tree, compare_names) : NULL;
        if (!found)
            break;
        if (*found == name) {
            text = (Text){0}; /* the tree has it now */
            decimals |= strspn(name->key, "-0123456789") == strcspn(name->key, ".");
            count++;
        }
        tracks->fixes.items[k].track = (*found)->track;
    }
    tdestroy(tree, free);
    free(text.items);
    if (k < tracks->fixes.count)
        return ZL_NO_MEMORY;
    if (columns->key_in_doubt && (decimals || count > tracks->fixes.count / 2)) {
        columns->key_count = 0;
        while (k > 0)
            tracks->fixes.items[--k].track = 0;
    }
    return ZL_OK;
}

static zl_status rearrange(Fix *fixes, const Keyed *order, size_t count, Arena *arena) {
    Fix *former = TAKE(arena, Fix, count);
    if (!former)
        return ZL_NO_MEMORY;
    memcpy(former, fixes, count * sizeof *fixes);
    for (size_t k = 0; k < count; k++)
        fixes[k] = former[order[k].index];
    return ZL_OK;
}

static zl_status gather_tracks(Tracks *tracks, Arena *arena) {
    const size_t count = tracks->fixes.count;
    Keyed *order = TAKE(arena, Keyed, count);
    if (!order)
        return ZL_NO_MEMORY;
    for (uint32_t k = 0; k < count; k++)
        order[k] = (Keyed){tracks->fixes.items[k].track, k};
    TRY(sort_keyed(order, count, arena));
    return rearrange(tracks->fixes.items, order, count, arena);
}

static double path_length(const Tracks *tracks, const Fix *fixes, const Keyed *order,
                          size_t count) {
    const Point *points = tracks->rows.shapes.points.items;
    double length = 0;
    for (size_t k = 1; k < count; k++)
        length += step_length(tracks, points[fixes[order[k - 1].index].point],
                              points[fixes[order[k].index].point]);
    return length;
}

/*
 * Sorts a track by time; a fix without one stays behind its predecessor. But if time goes back only
 * now and then, and sorting would add a long detour, the rows are right and the clock has stepped.
 */
static zl_status sort_track(Tracks *tracks, Fix *fixes, size_t count, Arena *arena) {
    enum { FIXES_PER_STEP = 100, DETOUR_IN_STEPS = 10 };
    Keyed *order = TAKE(arena, Keyed, count);
    if (!order)
        return ZL_NO_MEMORY;
    size_t steps_back = 0;
    double time = -INFINITY;
    for (uint32_t k = 0; k < count; k++) {
        steps_back += fixes[k].time < time;
        time = isnan(fixes[k].time) ? time : fixes[k].time;
        order[k] = (Keyed){key_of_double(time), k};
    }
    if (steps_back == 0 || tracks->input->order == ORDER_AS_LISTED)
        return ZL_OK;
    const double as_listed = path_length(tracks, fixes, order, count);
    TRY(sort_keyed(order, count, arena));
    const double detour = path_length(tracks, fixes, order, count) - as_listed;
    if (tracks->input->order == ORDER_JUDGED && steps_back <= 1 + count / FIXES_PER_STEP &&
        detour > DETOUR_IN_STEPS * (double)steps_back * as_listed / (double)count) {
        tracks->left_unsorted = true;
        return ZL_OK;
    }
    tracks->row_counts[COUNT_OUT_OF_ORDER] += steps_back;
    return rearrange(fixes, order, count, arena);
}

/*
 * Checks the ranks of a track, and moves two fixes that are never removed to its ends. Rows can
 * then be filtered by tolerance without reading their times.
 */
static zl_status anchor_ranked(const Tracks *tracks, Fix *fixes, size_t count, Error *err) {
    const TrackColumns *columns = &tracks->columns;
    const Request *request = tracks->input->job->request;
    size_t first = count, last = 0, removable_firsts = 0;
    for (size_t k = 0; k < count; k++) {
        const double error = row_number(tracks, fixes[k].row, columns->error);
        const double rank = row_number(tracks, fixes[k].row, columns->rank);
        if (!(error >= 0 && rank >= 0 && rank <= UINT32_MAX))
            return FAIL(err, ZL_FAILED,
                        "feature %lld of layer '%s' lacks its " RANK_FIELD " or " ERROR_FIELD
                        "; run 'zoomline rank' on the source",
                        (long long)tracks->rows.records.items[fixes[k].row].fid,
                        tracks->layer->name);
        removable_firsts += rank == 1 && error < ZL_NEVER;
        if (error >= ZL_NEVER) {
            first = first < k ? first : k;
            last = k;
        }
    }
    if (removable_firsts > 1 &&
        (tracks->form != FORM_ROWS || request->solve.levels.kind == LEVELS_POINTS))
        return FAIL(err, ZL_INVALID,
                    "layer '%s' was ranked as other tracks; give the --track-id that 'rank' had",
                    tracks->layer->name);
    if (first < last && tracks->form == FORM_ROWS) {
        const Fix head = fixes[first], tail = fixes[last];
        memmove(fixes + 1, fixes, first * sizeof *fixes);
        memmove(fixes + last, fixes + last + 1, (count - 1 - last) * sizeof *fixes);
        fixes[0] = head;
        fixes[count - 1] = tail;
    }
    return ZL_OK;
}

static zl_status order_track(Tracks *tracks, Fix *fixes, size_t count, Arena *arena, Error *err) {
    const int segment = tracks->columns.segment;
    if (segment < 0)
        TRY(sort_track(tracks, fixes, count, arena));
    if (tracks->input->job->request->solve.from_ranks)
        TRY(anchor_ranked(tracks, fixes, count, err));
    fixes[0].starts_path = true;
    for (size_t k = 1; k < count && segment >= 0; k++)
        fixes[k].starts_path = fabs(row_number(tracks, fixes[k].row, segment) -
                                    row_number(tracks, fixes[k - 1].row, segment)) > 0;
    return ZL_OK;
}

zl_status fixes_read(Tracks *tracks, Error *err) {
    TRY(source_start(tracks->source, tracks->index, err));
    TRY(source_read(tracks->source, WHOLE_LAYER, &tracks->rows, err));
    TRY(collect_fixes(tracks, err));
    if (tracks->fixes.count == 0)
        return ZL_OK;
    TRY(times_read(tracks, err));
    TRY(number_tracks(tracks));
    Arena arena = {0};
    const ArenaMark mark = arena_mark(&arena);
    zl_status status = gather_tracks(tracks, &arena);
    for (size_t first = 0, end; status == ZL_OK && first < tracks->fixes.count; first = end) {
        end = fixes_track_end(tracks, first);
        arena_release(&arena, mark);
        status = order_track(tracks, tracks->fixes.items + first, end - first, &arena, err);
    }
    arena_finish(&arena);
    return status;
}
