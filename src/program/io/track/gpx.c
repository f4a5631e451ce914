/*
 * Parses GPX with Expat into tables of track points, waypoints and route points, and copies its
 * text without the track points that were dropped. A group is a track or a route.
 */
#include "io/track/gpx.h"

#include <expat.h>
#include <stdio.h>
#include <string.h>

#define SPACE " \t\r\n"

enum { CHUNK = 1 << 20, NAME_SIZE = 128 };

static const struct {
    const char *point, *group, *prefix;
    const char *counters[3]; /* of the group, the segment and the point */
} kinds[GPX_KINDS] = {
    [GPX_TRACK_POINTS] = {"trkpt", "trk", "track_", {GPX_TRACK, GPX_SEGMENT, "track_seg_point_id"}},
    [GPX_WAYPOINTS] = {"wpt", "", "", {NULL}},
    [GPX_ROUTE_POINTS] = {"rtept", "rte", "route_", {"route_fid", NULL, "route_point_id"}},
};

/* A value of a track or route, such as its name, which is copied to all its points. */
typedef struct GroupValue {
    size_t column;
    TextCell cell;
} GroupValue;

typedef struct GpxReader {
    Gpx *gpx;
    XML_Parser parser;
    size_t start; /* of the document in the text */
    zl_status status;
    unsigned depth;
    unsigned group_depth, point_depth; /* of the open ones; 0 outside */
    GpxKind kind;
    size_t group_row;            /* the first row of the open group */
    size_t counts[GPX_KINDS][3]; /* the values of the kind's `counters`, from 1 */
    LIST(GroupValue) group_values;
    Text content; /* since the last tag */
    bool is_leaf;
} GpxReader;

static const char *local_name(const char *name) {
    const char *colon = strchr(name, ':');
    return colon ? colon + 1 : name;
}

bool gpx_recognize(const Text *start) {
    const char *at = start->items + strspn(start->items, SPACE);
    while (at[0] == '<' && (at[1] == '?' || at[1] == '!')) {
        const char *closer = strncmp(at, "<!--", 4) == 0 ? "-->" : ">";
        if (!(at = strstr(at, closer)))
            return false;
        at += strcspn(at, "<");
    }
    const size_t length = strcspn(at, SPACE "/>");
    return *at == '<' && length >= 4 && strchr("<:", at[length - 4]) &&
           strncmp(at + length - 3, "gpx", 3) == 0;
}

static bool is_taken(const GpxReader *reader, size_t column) {
    const CsvTable *table = &reader->gpx->tables[reader->kind];
    if (reader->point_depth)
        return *table_cell(table, table->lines.count - 1, column);
    for (size_t k = 0; k < reader->group_values.count; k++)
        if (reader->group_values.items[k].column == column)
            return true;
    return false;
}

/* Gives the open point, or else the open group, a value. A name that repeats is numbered. */
static zl_status put(GpxReader *reader, const char *element, const char *attribute,
                     const char *text) {
    enum { MOST_REPEATS = 9 };
    CsvTable *table = &reader->gpx->tables[reader->kind];
    TextCell cell;
    TRY(table_store(table, text, strlen(text), &cell));
    for (int repeat = 1; cell && repeat <= MOST_REPEATS; repeat++) {
        char name[NAME_SIZE];
        const char number[] = {repeat > 1 ? '_' : '\0', (char)('0' + repeat), '\0'};
        const char *const parts[] = {reader->point_depth ? "" : kinds[reader->kind].prefix, element,
                                     *attribute ? "_" : "", attribute, number};
        size_t length = 0, column;
        for (size_t k = 0; k < LENGTH(parts); k++)
            for (const char *at = parts[k]; *at && length + 1 < sizeof name; at++)
                name[length++] = (char)(*at == ':' ? '_' : *at);
        name[length] = '\0';
        TRY(table_column(table, name, &column));
        if (is_taken(reader, column))
            continue;
        if (reader->point_depth)
            return table_set(table, table->lines.count - 1, column, cell);
        return LIST_PUSH(&reader->group_values, (GroupValue){column, cell}) ? ZL_OK : ZL_NO_MEMORY;
    }
    return ZL_OK;
}

static size_t position(const GpxReader *reader) {
    return reader->start + (size_t)XML_GetCurrentByteIndex(reader->parser);
}

static zl_status open_point(GpxReader *reader, const char **attributes) {
    Gpx *gpx = reader->gpx;
    size_t *counts = reader->counts[reader->kind];
    if (!LIST_PUSH(&gpx->tables[reader->kind].lines, XML_GetCurrentLineNumber(reader->parser)))
        return ZL_NO_MEMORY;
    reader->point_depth = reader->depth;
    counts[2]++;
    for (int k = 0; k < 3; k++) {
        char number[24];
        snprintf(number, sizeof number, "%zu", counts[k] - (counts[k] > 0));
        if (kinds[reader->kind].counters[k])
            TRY(put(reader, kinds[reader->kind].counters[k], "", number));
    }
    for (; *attributes; attributes += 2)
        TRY(put(reader, attributes[0], "", attributes[1]));
    if (reader->kind != GPX_TRACK_POINTS)
        return ZL_OK;
    size_t first = position(reader);
    if (gpx->text.items[first] != '<')
        return ZL_INVALID;
    while (strchr(SPACE, gpx->text.items[first - 1]))
        first--;
    return LIST_PUSH(&gpx->spans, (ByteSpan){first, first}) ? ZL_OK : ZL_NO_MEMORY;
}

/* Opens a child of the root element: a waypoint, a track or a route. */
static zl_status open_top(GpxReader *reader, const char *name, const char **attributes) {
    for (GpxKind kind = 0; kind < GPX_KINDS; kind++) {
        if (strcmp(name, kind == GPX_WAYPOINTS ? kinds[kind].point : kinds[kind].group) != 0)
            continue;
        reader->kind = kind;
        if (kind == GPX_WAYPOINTS)
            return open_point(reader, attributes);
        reader->group_depth = reader->depth;
        reader->group_row = reader->gpx->tables[kind].lines.count;
        reader->group_values.count = reader->counts[kind][1] = reader->counts[kind][2] = 0;
        reader->counts[kind][0]++;
    }
    return ZL_OK;
}

static zl_status open_element(GpxReader *reader, const char *name, const char **attributes) {
    const char *local = local_name(name);
    reader->is_leaf = true;
    reader->content.count = 0;
    if (++reader->depth == 2)
        return open_top(reader, local, attributes);
    if (reader->group_depth && !reader->point_depth) {
        if (strcmp(local, kinds[reader->kind].point) == 0)
            return open_point(reader, attributes);
        if (strcmp(local, "trkseg") == 0) {
            reader->counts[reader->kind][1]++;
            reader->counts[reader->kind][2] = 0;
        }
    }
    for (; (reader->group_depth || reader->point_depth) && *attributes; attributes += 2)
        if (strncmp(attributes[0], "xmlns", 5) != 0)
            TRY(put(reader, name, attributes[0], attributes[1]));
    return ZL_OK;
}

static zl_status close_element(GpxReader *reader, const char *name) {
    Gpx *gpx = reader->gpx;
    CsvTable *table = &gpx->tables[reader->kind];
    const unsigned depth = reader->depth--;
    const bool has_text = reader->is_leaf && reader->content.count > 0;
    reader->is_leaf = false;
    if (depth == reader->point_depth) {
        reader->point_depth = 0;
        if (reader->kind == GPX_TRACK_POINTS)
            gpx->spans.items[gpx->spans.count - 1].end =
                position(reader) + (size_t)XML_GetCurrentByteCount(reader->parser);
    } else if (depth == reader->group_depth) {
        reader->group_depth = 0;
        for (size_t k = 0; k < reader->group_values.count; k++)
            for (size_t row = reader->group_row; row < table->lines.count; row++)
                TRY(table_set(table, row, reader->group_values.items[k].column,
                              reader->group_values.items[k].cell));
    } else if (has_text && (reader->point_depth || reader->group_depth)) {
        const bool standard = depth - 1 == reader->point_depth || depth - 1 == reader->group_depth;
        return put(reader, standard ? local_name(name) : name, "", reader->content.items);
    }
    return ZL_OK;
}

static void on_open(void *context, const char *name, const char **attributes) {
    GpxReader *reader = context;
    if (reader->status == ZL_OK)
        reader->status = open_element(reader, name, attributes);
}

static void on_close(void *context, const char *name) {
    GpxReader *reader = context;
    if (reader->status == ZL_OK)
        reader->status = close_element(reader, name);
}

static void on_text(void *context, const char *text, int length) {
    GpxReader *reader = context;
    if (reader->is_leaf && !text_append(&reader->content, text, (size_t)length))
        reader->status = ZL_NO_MEMORY;
}

static zl_status parse_text(GpxReader *reader, Error *err) {
    const Text *text = &reader->gpx->text;
    XML_Parser parser = reader->parser;
    XML_SetUserData(parser, reader);
    XML_SetElementHandler(parser, on_open, on_close);
    XML_SetCharacterDataHandler(parser, on_text);
    for (size_t at = reader->start; at < text->count && reader->status == ZL_OK; at += CHUNK) {
        const bool last = text->count - at <= CHUNK;
        if (XML_Parse(parser, text->items + at, last ? (int)(text->count - at) : CHUNK, last))
            continue;
        if (XML_GetErrorCode(parser) == XML_ERROR_NO_MEMORY)
            return ZL_NO_MEMORY;
        return FAIL(err, ZL_FAILED, "is damaged or cut short on line %lu (%s); mend the XML",
                    (unsigned long)XML_GetCurrentLineNumber(parser),
                    XML_ErrorString(XML_GetErrorCode(parser)));
    }
    if (reader->status == ZL_INVALID)
        return FAIL(err, ZL_FAILED,
                    "has track points in XML entities; expand them with 'xmllint --noent'");
    return reader->status;
}

/* Where the document starts: white space before an XML declaration is not allowed, but common. */
static size_t document_start(const Gpx *gpx) {
    return strspn(gpx->text.items, SPACE);
}

zl_status gpx_parse(Gpx *gpx, Error *err) {
    for (GpxKind kind = 0; kind < GPX_KINDS; kind++) {
        const char *const *counters = kinds[kind].counters;
        const char *const names[] = {"lon", "lat", counters[0], counters[1]};
        for (size_t k = 0, column; k < LENGTH(names) && names[k]; k++)
            TRY(table_column(&gpx->tables[kind], names[k], &column));
        gpx->tables[kind].comma_is_text = true;
    }
    GpxReader reader = {
        .gpx = gpx, .parser = XML_ParserCreate("UTF-8"), .start = document_start(gpx)};
    if (!reader.parser)
        return ZL_NO_MEMORY;
    const zl_status status = parse_text(&reader, err);
    XML_ParserFree(reader.parser);
    free(reader.group_values.items);
    free(reader.content.items);
    return status;
}

void gpx_finish(Gpx *gpx) {
    for (GpxKind kind = 0; kind < GPX_KINDS; kind++)
        table_finish(&gpx->tables[kind]);
    free(gpx->text.items);
    free(gpx->spans.items);
    *gpx = (Gpx){0};
}

zl_status gpx_copy(const Gpx *gpx, const bool *keep, OutputLayer *layer, Error *err) {
    const char *text = gpx->text.items;
    size_t at = document_start(gpx), length = 0;
    const char *encoding = text_declared_encoding(text, &length);
    if (encoding && strncasecmp(encoding, "UTF-8", 5) != 0) {
        TRY(output_write_text(layer, text + at, (size_t)(encoding - text) - at, err));
        TRY(output_write_text(layer, "UTF-8", 5, err));
        at = (size_t)(encoding - text) + length;
    }
    for (size_t k = 0; k < gpx->spans.count; k++) {
        const ByteSpan span = gpx->spans.items[k];
        if (!keep || keep[k])
            continue;
        if (span.first > at)
            TRY(output_write_text(layer, text + at, span.first - at, err));
        at = span.end;
    }
    return output_write_text(layer, text + at, gpx->text.count - at, err);
}
