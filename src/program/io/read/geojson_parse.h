/* Parses GeoJSON and sequences of it into features. It needs no GDAL, so it can be fuzzed alone. */
#ifndef IO_READ_GEOJSON_PARSE_H
#define IO_READ_GEOJSON_PARSE_H

#include "text/json_lexer.h"
#include "text/json_span.h"

typedef struct ParsedFeature {
    Text text;         /* compact JSON, with [] in place of each geometry's coordinates */
    LIST(uint8_t) wkb; /* ISO, in the machine's byte order; empty for a null geometry */
    bool has_z, has_m; /* some position has a third number, and a fourth, which is left out */
    const char *flaw;  /* NULL, or why it cannot be used, as a phrase to put after its name */
    uint64_t line;     /* where it starts */
} ParsedFeature;

/* The "coordinates" of one geometry, whose type may be known only after them. */
typedef struct Coordinates {
    LIST(double) xy;
    LIST(double) z;        /* empty, or one for each position */
    LIST(uint32_t) counts; /* of the items of each array that is no position, as they open */
    unsigned position_depth, list_depth; /* the latter is that of the deepest such array */
    bool malformed;
} Coordinates;

/* What an outermost object has turned out to be. */
typedef enum Document {
    DOCUMENT_NONE, /* the stream has ended */
    DOCUMENT_OTHER,
    DOCUMENT_COLLECTION,
    DOCUMENT_FEATURE,
    DOCUMENT_GEOMETRY
} Document;

/* Starts zeroed but for `take`, `context` and the lexer, which is ready to read. */
typedef struct GeoJsonParser {
    /* Gets each feature, also one with a flaw. A bare geometry comes as a feature. */
    zl_status (*take)(void *context, ParsedFeature *feature);
    void *context;
    /*
     * May be NULL. It is asked before each item of an array of features, and may itself pass some
     * to `take` and move the lexer to the end of the last.
     */
    zl_status (*take_parsed)(void *context, struct GeoJsonParser *parser, bool *taken);
    void *parsed_context;
    ParsedFeature feature;
    Text outer;        /* the last outermost object; of a collection, with [] for its features */
    bool has_features; /* that object has had an array of features so far */
    Coordinates coordinates;
    Text skipped;
    JsonLexer lexer;
} GeoJsonParser;

/* Parses the next outermost value. If it is malformed, ZL_FAILED and the lexer's `problem`. */
zl_status geojson_parse_next(GeoJsonParser *parser, Document *document);

/* Parses one item of an array of features. */
zl_status geojson_parse_item(GeoJsonParser *parser);

void geojson_parser_finish(GeoJsonParser *parser);

#endif
