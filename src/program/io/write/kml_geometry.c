/* Prints a row's WKB as a geometry of KML, or cuts the source's gx:Track to the row's vertices. */
#include "io/write/kml.h"

#include "io/kml_markup.h"
#include "io/rank_text.h"

enum { POSITION_TEXT_SIZE = 3 * NUMBER_TEXT_SIZE + 4 };

/* A pass over the row's WKB. */
typedef struct KmlPrinter {
    Text *text;
    const Row *row;
    const uint8_t *at;
    bool off_the_globe; /* a latitude is past a pole */
} KmlPrinter;

static uint32_t take_count(KmlPrinter *printer) {
    uint32_t word;
    memcpy(&word, printer->at, sizeof word);
    printer->at += sizeof word;
    return word;
}

static uint32_t take_type(KmlPrinter *printer) {
    printer->at++; /* the byte order */
    return take_count(printer) % 1000;
}

static size_t position_size(const Row *row) {
    return (2U + row->has_z + row->has_m) * sizeof(double);
}

/* Returns the length. */
static size_t print_position(KmlPrinter *printer, char between, char text[POSITION_TEXT_SIZE]) {
    double numbers[3] = {0, 0, NAN};
    memcpy(numbers, printer->at, (2U + printer->row->has_z) * sizeof(double));
    printer->at += position_size(printer->row);
    printer->off_the_globe |= fabs(numbers[1]) > 90;
    char *end = text;
    for (size_t i = 0; i < LENGTH(numbers) && isfinite(numbers[i]); i++) {
        if (i > 0)
            *end++ = between;
        end += number_text(numbers[i], end);
    }
    *end = '\0';
    return (size_t)(end - text);
}

static void add_coordinates(KmlPrinter *printer, uint32_t count) {
    text_add(printer->text, "<coordinates>");
    for (uint32_t i = 0; i < count; i++) {
        char position[1 + POSITION_TEXT_SIZE];
        position[0] = ' ';
        const size_t length = print_position(printer, ',', position + 1);
        text_add_bytes(printer->text, position + (i == 0), length + (i > 0));
    }
    text_add(printer->text, "</coordinates>");
}

static void add_simple(KmlPrinter *printer, uint32_t type, const char *settings) {
    static const char *const tags[][2] = {[wkbPoint] = {"<Point>", "</Point>"},
                                          [wkbLineString] = {"<LineString>", "</LineString>"},
                                          [wkbPolygon] = {"<Polygon>", "</Polygon>"}};
    Text *text = printer->text;
    const uint32_t count = type == wkbPoint ? 1 : take_count(printer);
    text_add(text, tags[type][0]);
    text_add(text, settings);
    if (type != wkbPolygon)
        add_coordinates(printer, count);
    for (uint32_t ring = 0; type == wkbPolygon && ring < count; ring++) {
        text_add(text, ring ? "<innerBoundaryIs><LinearRing>" : "<outerBoundaryIs><LinearRing>");
        add_coordinates(printer, take_count(printer));
        text_add(text,
                 ring ? "</LinearRing></innerBoundaryIs>" : "</LinearRing></outerBoundaryIs>");
    }
    text_add(text, tags[type][1]);
}

static void add_plain(KmlPrinter *printer, const char *settings) {
    uint32_t to_come[MAX_NESTING + 2] = {1}; /* members of each open collection */
    for (int depth = 0; depth > 0 || to_come[0];) {
        if (to_come[depth] == 0) {
            text_add(printer->text, "</MultiGeometry>");
            depth--;
            continue;
        }
        to_come[depth]--;
        const uint32_t type = take_type(printer);
        if (type_has_paths(type)) {
            add_simple(printer, type, settings);
        } else {
            text_add(printer->text, "<MultiGeometry>");
            to_come[++depth] = take_count(printer);
        }
    }
}

/* Where the WKB has each of a track's vertices; NULL for one that has gone. */
typedef struct KeptVertices {
    const uint8_t **positions;
    size_t count;
} KeptVertices;

static void find_kept(KmlPrinter *printer, const KeptVertices *kept) {
    const size_t size = position_size(printer->row);
    const bool single = take_type(printer) == wkbLineString;
    for (uint32_t parts = single ? 1 : take_count(printer); parts > 0; parts--) {
        if (!single)
            take_type(printer);
        for (uint32_t count = take_count(printer); count > 0; count--, printer->at += size) {
            double number;
            memcpy(&number, printer->at + size - sizeof number, sizeof number);
            if (number >= 0 && number < (double)kept->count)
                kept->positions[(size_t)number] = printer->at;
        }
    }
}

/* Of the children with this name, which go with the vertices one by one, keeps those that stay. */
static void cut_children(KmlPrinter *printer, CPLXMLNode *parent, const char *name,
                         KeptVertices kept) {
    size_t vertex = 0;
    for (CPLXMLNode **link = &parent->psChild, *node; (node = *link);) {
        const bool named = kml_is(node, name);
        printer->at = named && vertex < kept.count ? kept.positions[vertex] : NULL;
        vertex += named;
        if (named && !printer->at) {
            *link = node->psNext;
            node->psNext = NULL;
            CPLDestroyXMLNode(node);
            continue;
        }
        if (named && kml_is(node, "coord")) {
            char position[POSITION_TEXT_SIZE];
            print_position(printer, ' ', position);
            CPLDestroyXMLNode(node->psChild);
            node->psChild = CPLCreateXMLNode(NULL, CXT_Text, position);
        }
        link = &node->psNext;
    }
}

static size_t count_vertices(CPLXMLNode *element) {
    size_t count = 0;
    KmlWalk walk = {0};
    for (const CPLXMLNode *node; (node = kml_next(&walk, element));)
        count += kml_is(node, "coord");
    return count;
}

static zl_status add_track(KmlPrinter *printer, const char *track) {
    CPLXMLNode parent = {.psChild = CPLParseXMLString(track)};
    const size_t count = count_vertices(&parent);
    const KeptVertices all = {NEW_ZEROED(const uint8_t *, count + 1), count};
    const bool ready = parent.psChild && all.positions;
    if (ready)
        find_kept(printer, &all);
    KeptVertices kept = {all.positions, 0}; /* of the gx:Track in hand */
    KmlWalk walk = {0};
    for (CPLXMLNode *node; ready && (node = kml_next(&walk, &parent));) {
        if (kml_is(node, "SimpleArrayData"))
            cut_children(printer, node, "value", kept);
        if (!kml_is(node, "Track"))
            continue;
        kept = (KeptVertices){kept.positions + kept.count, count_vertices(node)};
        cut_children(printer, node, "when", kept);
        cut_children(printer, node, "coord", kept);
        cut_children(printer, node, "angles", kept);
    }
    if (ready)
        text_add_element(printer->text, parent.psChild);
    CPLDestroyXMLNode(parent.psChild);
    free(all.positions);
    return ready ? ZL_OK : ZL_NO_MEMORY;
}

zl_status kml_add_geometry(Text *text, const Row *row, const char *settings, const char *track,
                           Error *err) {
    KmlPrinter printer = {text, row, row->geometry->bytes.items, false};
    if (row->geometry->bytes.count == 0)
        return ZL_OK;
    if (track && row->has_m)
        TRY(add_track(&printer, track));
    else
        add_plain(&printer, settings);
    return printer.off_the_globe
               ? FAIL(err, ZL_INVALID, "does not fit in KML (it has a latitude past 90 degrees)")
               : ZL_OK;
}
