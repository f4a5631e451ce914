/*
 * How the parts of a KML source that are neither fields nor geometry reach a KML output. The reader
 * adds them only for such an output, and no writer takes these two fields for data.
 */
#ifndef IO_KML_MARKUP_H
#define IO_KML_MARKUP_H

#include "text/strings.h"

#include <cpl_minixml.h>

/* A field with the XML of a placemark's times, style, view and the like. */
#define KML_MARKUP_FIELD "zoomline:kml"

/* A field with the XML of its gx:Track or gx:MultiTrack. Each vertex's M is its number in that. */
#define KML_TRACK_FIELD "zoomline:kml-track"

/* Metadata of the dataset: the root's declarations of prefixes, and the XML of the shared styles.
 */
#define KML_PREFIXES_ITEM "ZOOMLINE_KML_PREFIXES"
#define KML_STYLES_ITEM "ZOOMLINE_KML_STYLES"

static inline bool is_kml_markup(const char *field) {
    return strcmp(field, KML_MARKUP_FIELD) == 0 || strcmp(field, KML_TRACK_FIELD) == 0;
}

/* Whether the node is an element with one of these names, whatever its prefix. */
bool kml_is(const CPLXMLNode *node, const char *names);

typedef struct KmlWalk {
    CPLXMLNode *open[64]; /* what is nested more deeply is passed over */
    size_t depth;
} KmlWalk;

/*
 * Visits the elements within `root`, in the order of the document. Start with a zeroed walk; NULL
 * ends it. The children of the element in hand may be changed.
 */
CPLXMLNode *kml_next(KmlWalk *walk, CPLXMLNode *root);

/* Adds the element, without those that follow it. */
void text_add_element(Text *text, CPLXMLNode *element);

#endif
