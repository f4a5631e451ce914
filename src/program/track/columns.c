/* Which layers are tracks, and which of their fields give the time and name the track. */
#include "io/rank_format.h"
#include "io/track/names.h"
#include "track/state.h"

#include <stdio.h>

/* As a shapefile has the name. */
#define SHORT_GPX_SEGMENT "track_seg_"

/* The names of a layer's fields, and a list of them for messages. */
typedef struct FieldNames {
    const char *items[MAX_COLUMNS];
    size_t count;
    char listed[400];
} FieldNames;

static void list_names(const Layer *layer, FieldNames *names) {
    size_t used = 0;
    snprintf(names->listed, sizeof names->listed, "none");
    for (names->count = 0; names->count < layer->fields.count && names->count < MAX_COLUMNS;) {
        const char *name = layer->fields.items[names->count].name;
        if (used < sizeof names->listed)
            used += (size_t)snprintf(names->listed + used, sizeof names->listed - used, "%s%s",
                                     used ? ", " : "", name);
        names->items[names->count++] = name;
    }
}

static int find_role(const FieldNames *names, ColumnRole role) {
    return names_find_role(names->items, names->count, role);
}

/* Finds one field, or several with commas between. 0 if one is missing or they are too many. */
static int find_fields(const Layer *layer, const char *list, int *fields, int most) {
    if ((fields[0] = layer_find_field(layer, list)) >= 0)
        return 1;
    for (int count = 0; count < most;) {
        char name[256];
        const size_t length = strcspn(list, ",");
        snprintf(name, sizeof name, "%.*s", (int)length, list);
        if ((fields[count++] = layer_find_field(layer, name)) < 0)
            return 0;
        if (!list[length])
            return count;
        list += length + 1;
    }
    return 0;
}

static bool means_m(const Request *request, const Layer *layer) {
    return request->track.time && EQUAL(request->track.time, "m") &&
           (OGR_GT_HasM(layer->type) || layer_find_field(layer, "m") < 0);
}

static bool is_lines_with_m(const Request *request, const Layer *layer) {
    const OGRwkbGeometryType type = OGR_GT_Flatten(layer->type);
    const bool lines = type == wkbLineString || type == wkbMultiLineString;
    return means_m(request, layer) && (type == wkbUnknown || (lines && OGR_GT_HasM(layer->type)));
}

/*
 * Finds the columns that the options name, and the rest by their usual names. False if one that an
 * option names is missing.
 */
static bool find_columns(const Request *request, const Layer *layer, const FieldNames *names,
                         TrackColumns *columns) {
    *columns = (TrackColumns){.date = find_role(names, ROLE_DATE),
                              .time = find_role(names, ROLE_TIME),
                              .segment = -1,
                              .elevation = find_role(names, ROLE_ELEVATION),
                              .rank = layer_find_field(layer, RANK_FIELD),
                              .error = layer_find_field(layer, ERROR_FIELD)};
    if (means_m(request, layer)) {
        columns->time_in_m = true;
        columns->time = columns->date = -1;
        if (!OGR_GT_HasM(layer->type))
            return false;
    } else if (request->track.time) {
        int fields[2];
        const int count = find_fields(layer, request->track.time, fields, 2);
        if (count == 0)
            return false;
        columns->time = fields[count - 1];
        columns->date_named = count == 2;
        columns->date = columns->date_named ? fields[0] : columns->date;
    }
    if (request->track.track_id) {
        columns->key_count = find_fields(layer, request->track.track_id, columns->keys, MAX_KEYS);
        return columns->key_count > 0;
    }
    int pair[2];
    if (find_fields(layer, GPX_TRACK "," GPX_SEGMENT, pair, 2) == 2 ||
        find_fields(layer, GPX_TRACK "," SHORT_GPX_SEGMENT, pair, 2) == 2) {
        columns->keys[columns->key_count++] = pair[0];
        columns->segment = pair[1];
        return true;
    }
    for (ColumnRole role = ROLE_MOVING_OBJECT; role <= ROLE_MAYBE_ID; role++) {
        const int field = find_role(names, role);
        if (field >= 0 && (role != ROLE_MAYBE_ID || columns->key_count == 0)) {
            columns->keys[columns->key_count++] = field;
            columns->key_in_doubt = role == ROLE_MAYBE_ID;
        }
    }
    return true;
}

/*
 * Without an option for tracks, points count as fixes only in clear cases. Beside other layers,
 * points with a time may be events, which must all stay.
 */
static bool is_fixes(const Tracks *tracks, const Layer *layer, TrackColumns *columns) {
    const TrackInput *input = tracks->input;
    const Request *request = input->job->request;
    const OGRwkbGeometryType type = OGR_GT_Flatten(layer->type);
    const bool asked = asks_for_tracks(request);
    FieldNames names;
    list_names(layer, &names);
    if (!find_columns(request, layer, &names, columns) ||
        !(type == wkbPoint || (asked && (type == wkbMultiPoint || type == wkbUnknown))))
        return false;
    if (columns->segment >= 0 || input->is_gpx)
        return columns->segment >= 0;
    if (columns->time < 0 && !columns->time_in_m && (asked || input->is_table || input->follows)) {
        columns->time = names_find_ending(names.items, names.count, "timestamp datetime");
        columns->time_in_doubt = columns->time >= 0;
    }
    if (request->solve.from_ranks)
        return columns->error >= 0;
    if (columns->time < 0 && (asked || input->is_table || input->follows))
        columns->time = columns->date;
    if (asked)
        return columns->time >= 0 || columns->time_in_m || request->track.track_id ||
               (type == wkbPoint && source_layer_count(tracks->source) == 1);
    return columns->time >= 0 && (input->is_table || source_layer_count(tracks->source) == 1);
}

/* The options ask for tracks and no layer has any: says what the first one lacks. */
static zl_status explain_no_tracks(const Tracks *tracks, Error *err) {
    const Request *request = tracks->input->job->request;
    const Layer *layer = tracks->layer;
    FieldNames names;
    list_names(layer, &names);
    int fields[MAX_KEYS];
    if (layer->type == wkbNone)
        return FAIL(err, ZL_INVALID,
                    "layer '%s' has no %s; name the columns of its position with --x and --y (it "
                    "has: %s)",
                    layer->name, request->track.x ? "such columns" : "geometry", names.listed);
    if (request->track.x && !tracks->input->is_table)
        return FAIL(err, ZL_INVALID, "layer '%s' has a geometry of its own; leave out --x and --y",
                    layer->name);
    if (means_m(request, layer) && !OGR_GT_HasM(layer->type))
        return FAIL(err, ZL_INVALID, "layer '%s' has no M values; leave out --time m", layer->name);
    if (layer_may_have_lines(layer) && layer->type != wkbUnknown)
        return FAIL(err, ZL_INVALID,
                    "layer '%s' is not of points; of the options for tracks, lines take only "
                    "--time m",
                    layer->name);
    const bool bad_time =
        request->track.time && !find_fields(layer, request->track.time, fields, 2);
    if (bad_time || request->track.track_id)
        return FAIL(err, ZL_INVALID, "layer '%s' has no field '%s' for %s; it has: %s", layer->name,
                    bad_time ? request->track.time : request->track.track_id,
                    bad_time ? "--time" : "--track-id", names.listed);
    return FAIL(err, ZL_INVALID,
                "layer '%s' has no time that is known by name; give --time (it has: %s)",
                layer->name, names.listed);
}

static bool is_tracks(const Tracks *tracks, const Layer *layer, TrackColumns *columns) {
    return is_lines_with_m(tracks->input->job->request, layer) || is_fixes(tracks, layer, columns);
}

zl_status columns_choose(Tracks *tracks, bool *chosen, Error *err) {
    TrackInput *input = tracks->input;
    const Request *request = input->job->request;
    const Layer *layer = tracks->layer;
    if (request->track.x && !input->is_table)
        return explain_no_tracks(tracks, err);
    *chosen = is_tracks(tracks, layer, &tracks->columns);
    tracks->of_rows = !is_lines_with_m(request, layer);
    const bool own =
        input->is_table || (input->is_gpx && has_word("tracks track_points", layer->name));
    if (own && request->read.select &&
        (!*chosen || (tracks->columns.time < 0 && !request->solve.from_ranks)))
        return FAIL(err, ZL_INVALID,
                    "--select leaves out a field that tracks are made with; add the time%s",
                    input->is_gpx ? ", " GPX_TRACK " and " GPX_SEGMENT : " and the track's id");
    if (*chosen)
        return ZL_OK;
    if (!asks_for_tracks(request)) {
        if (input->is_table)
            notices_add(input->options->notices, 0,
                        "layer '%s' has no time that is known by name, so all its points stay; to "
                        "simplify them as tracks, give --time or --track-id",
                        layer->name);
        return ZL_OK;
    }
    for (size_t k = 0; k < source_layer_count(tracks->source); k++)
        if (is_tracks(tracks, source_layer(tracks->source, k), &(TrackColumns){0}))
            return ZL_OK;
    return explain_no_tracks(tracks, err);
}

bool columns_next_time(Tracks *tracks) {
    FieldNames names;
    list_names(tracks->layer, &names);
    for (int field; (field = find_role(&names, ROLE_TIME)) >= 0;) {
        names.items[field] = "";
        if (field == tracks->columns.time)
            break;
    }
    const int next = find_role(&names, ROLE_TIME);
    if (next >= 0)
        tracks->columns.time = next;
    return next >= 0;
}
