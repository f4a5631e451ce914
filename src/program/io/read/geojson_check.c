/*
 * Scans GeoJSON for damage before GDAL reads it. GDAL silently reads a malformed geometry as null,
 * leaves out a malformed part, and takes a truncated sequence for a whole one. The scan is one pass
 * that looks only at brackets, at the members that make a geometry, and at ids.
 */
#include "io/read/reading.h"

#include <inttypes.h>
#include <strings.h>

enum { END = -1, STRING = '"', NUMBER = '0', WORD = 'w' };

typedef struct Scanner {
    VSILFILE *file;
    size_t at, size;
    uint64_t line;
    char string[24]; /* the start of the last string token */
    uint64_t hash;   /* of that whole string; never 0 */
    char buffer[1 << 16];
} Scanner;

/* An object that is a feature, a geometry or a collection of either. */
typedef struct Object {
    char type[24];
    bool has_coordinates, has_properties, has_features, malformed, has_m;
    int depth; /* of the numbers in its coordinates; 0 if there are none */
    uint64_t line;
    uint64_t id, property; /* hashes of a text id and of the property "id", or 0 */
} Object;

static int peek(Scanner *scanner) {
    if (scanner->at == scanner->size) {
        scanner->size = VSIFReadL(scanner->buffer, 1, sizeof scanner->buffer, scanner->file);
        scanner->at = 0;
    }
    return scanner->size ? (unsigned char)scanner->buffer[scanner->at] : END;
}

static int take(Scanner *scanner) {
    const int byte = peek(scanner);
    scanner->at += byte != END;
    scanner->line += byte == '\n';
    return byte;
}

static int take_string(Scanner *scanner) {
    size_t length = 0;
    int byte;
    scanner->hash = 1;
    while ((byte = take(scanner)) != '"' && byte != END) {
        scanner->hash = (scanner->hash * 1000003 + 2 * (uint64_t)byte) | 1;
        if (byte == '\\')
            take(scanner);
        if (length + 1 < sizeof scanner->string)
            scanner->string[length++] = (char)byte;
    }
    scanner->string[length] = '\0';
    return byte;
}

static bool is_in_word(int byte) {
    return (byte >= '-' && byte <= '9') || ((byte | 0x20) >= 'a' && (byte | 0x20) <= 'z') ||
           byte == '+';
}

/* A bracket, a brace or one of the kinds above. Commas and colons count as space. */
static int next_token(Scanner *scanner) {
    for (;;) {
        const int byte = take(scanner);
        if (byte == END || (byte | 0x20) == '{' || (byte | 0x20) == '}')
            return byte;
        if (byte == '"')
            return take_string(scanner);
        if (!is_in_word(byte))
            continue;
        while (is_in_word(peek(scanner)))
            scanner->at++;
        return byte >= 'a' ? WORD : NUMBER; /* NaN and Infinity are reported by the reader */
    }
}

static void skip_value(Scanner *scanner, int token) {
    for (int64_t depth = 0; token != END; token = next_token(scanner)) {
        depth += (token == '[' || token == '{') - (token == ']' || token == '}');
        if (depth <= 0)
            return;
    }
}

static void scan_coordinates(Scanner *scanner, int token, Object *object) {
    object->has_coordinates = true;
    object->malformed = token != '[' && token != WORD;
    if (token != '[') {
        skip_value(scanner, token);
        return;
    }
    int64_t numbers = 0, deepest = 1;
    for (int64_t depth = 1; depth > 0 && (token = next_token(scanner)) != END;) {
        if (token == NUMBER) {
            object->malformed |= object->depth && object->depth != depth;
            object->depth = depth < INT_MAX ? (int)depth : INT_MAX;
            object->has_m |= ++numbers > 3;
        } else if (token == '[') {
            deepest += ++depth > deepest;
            numbers = 0;
        } else if (token == ']') {
            object->malformed |= numbers == 1 || (numbers == 0 && depth == object->depth);
            numbers = 0;
            depth--;
        } else {
            object->malformed = true;
            skip_value(scanner, token);
        }
    }
    object->malformed |= object->depth && deepest != object->depth;
}

static void scan_properties(Scanner *scanner, Object *object) {
    enum { NOT_TEXT = 2 };
    while (next_token(scanner) == STRING) {
        const bool is_id = strcmp(scanner->string, "id") == 0;
        const int token = next_token(scanner);
        if (is_id)
            object->property = token == STRING ? scanner->hash : NOT_TEXT;
        skip_value(scanner, token);
    }
}

/* What is wrong with it, or NULL. */
static const char *flaw_of(const Object *object) {
    static const char *const types_by_depth[] = {"Point", "LineString MultiPoint",
                                                 "Polygon MultiLineString", "MultiPolygon"};
    if (object->has_properties && !object->has_features && !object->has_coordinates &&
        strcmp(object->type, "Feature") != 0 && !has_word("GeometryCollection", object->type))
        return "lacks \"type\": \"Feature\"";
    if (!object->has_coordinates ||
        has_word("Feature FeatureCollection GeometryCollection", object->type))
        return NULL;
    for (int depth = 1; depth <= (int)LENGTH(types_by_depth); depth++)
        if (has_word(types_by_depth[depth - 1], object->type))
            return object->malformed || (object->depth && object->depth != depth)
                       ? "has coordinates that are not positions nested as its type needs"
                       : NULL;
    return "has a geometry of no known type";
}

typedef struct Inspection {
    Source *source;
    Scanner scanner;
    uint64_t features, with_m, flaws;
    uint64_t with_id, with_property, with_same, with_other; /* see Object.id */
    uint64_t documents;                                     /* objects that are in no other */
} Inspection;

static zl_status report(Inspection *inspection, uint64_t line, const char *flaw, Error *err) {
    const Source *source = inspection->source;
    inspection->flaws++;
    Error named;
    error_format(&named, "layer '%s' of '%s': feature number %" PRIu64 ", in line %" PRIu64 ", %s",
                 OGR_L_GetName(GDALDatasetGetLayer(source->dataset, 0)), source->name,
                 inspection->features + 1, line, flaw);
    return damage_found(source, named.text, err);
}

/* Reads the value for the key just read, unless it is one to look into; gives the next token. */
static int scan_member(Scanner *scanner, Object *object) {
    const bool is_type = strcasecmp(scanner->string, "type") == 0;
    const bool is_coordinates = strcasecmp(scanner->string, "coordinates") == 0;
    const bool is_inner = has_word("geometry geometries features", scanner->string);
    const bool is_id = strcmp(scanner->string, "id") == 0;
    const bool is_properties = strcasecmp(scanner->string, "properties") == 0;
    object->has_properties |= is_properties;
    object->has_features |= strcasecmp(scanner->string, "features") == 0;
    const int token = next_token(scanner);
    if (is_inner && token != STRING)
        return token;
    if (is_type && token == STRING)
        memcpy(object->type, scanner->string, sizeof object->type);
    else if (is_id && token == STRING)
        object->id = scanner->hash;
    else if (is_properties && token == '{')
        scan_properties(scanner, object);
    else if (is_coordinates)
        scan_coordinates(scanner, token, object);
    else
        skip_value(scanner, token);
    return next_token(scanner);
}

static void count_id(Inspection *inspection, const Object *feature) {
    inspection->with_id += feature->id != 0;
    inspection->with_property += feature->property != 0;
    if (feature->id && feature->property)
        ++*(feature->id == feature->property ? &inspection->with_same : &inspection->with_other);
}

/* GDAL puts an id that is text in the field "id", unless a property takes its place there. */
static void classify_ids(const Inspection *inspection) {
    Source *source = inspection->source;
    if (inspection->with_other)
        notices_add(source->options.notices, inspection->with_other,
                    "features of '%s' have both an id and a property 'id'; only the property is "
                    "kept",
                    source->name);
    else if (inspection->with_id && !inspection->with_property)
        source->text_ids = TEXT_IDS_ALONE;
    else if (inspection->with_same == inspection->features)
        source->text_ids = TEXT_IDS_REPEATED;
}

static zl_status inspect(Inspection *inspection, Error *err) {
    Scanner *scanner = &inspection->scanner;
    Object open[MAX_NESTING + 3]; /* with the feature and its collection */
    size_t depth = 0;
    bool has_m = false;
    for (int token = next_token(scanner); token != END;) {
        if (token == STRING && depth > 0) {
            token = scan_member(scanner, &open[depth - 1]);
            continue;
        }
        if (token == '{' && depth == LENGTH(open)) {
            skip_value(scanner, token); /* the reader refuses it */
        } else if (token == '{') {
            open[depth++] = (Object){.line = scanner->line};
        } else if (token == '}' && depth > 0) {
            const Object *object = &open[--depth];
            if (flaw_of(object))
                TRY(report(inspection, object->line, flaw_of(object), err));
            has_m |= object->has_m;
            inspection->documents += depth == 0;
            if (!object->has_features && (depth == 0 || open[depth - 1].has_features)) {
                inspection->features++;
                count_id(inspection, object);
                inspection->with_m += has_m;
                has_m = false;
            }
        }
        token = next_token(scanner);
    }
    return depth ? report(inspection, open[depth - 1].line, "is cut short", err) : ZL_OK;
}

static zl_status check_count(const Inspection *inspection, Error *err) {
    const Source *source = inspection->source;
    if (inspection->flaws || GDALDatasetGetLayerCount(source->dataset) != 1)
        return ZL_OK;
    const int64_t count = OGR_L_GetFeatureCount(GDALDatasetGetLayer(source->dataset, 0), TRUE);
    if (count >= (int64_t)inspection->features)
        return ZL_OK;
    Error named;
    error_format(&named,
                 "only %" PRId64 " of the %" PRIu64 " features of '%s' can be read, as it is "
                 "neither one FeatureCollection nor a sequence of features",
                 count, inspection->features, source->name);
    return damage_found(source, named.text, err);
}

zl_status check_geojson(Source *source, VSILFILE *file, GdalErrors *gdal_errors, Error *err) {
    Inspection inspection = {.source = source, .scanner = {.file = file, .line = 1}};
    TRY(inspect(&inspection, err));
    classify_ids(&inspection);
    if (inspection.with_m)
        notices_add(source->options.notices, inspection.with_m,
                    "positions in '%s' have more than three numbers; the others are left out",
                    source->name);
    /* A byte-order mark or odd line ends make GDAL miss all but the first. */
    if (inspection.documents > 1 && (source_is(source, "GeoJSON") || gdal_errors->errors))
        TRY(reopen_as_sequence(source, file, gdal_errors, err));
    return check_count(&inspection, err);
}
