/*
 * A recursive descent over GeoJSON (RFC 7946) that holds one feature at a time. Coordinates become
 * WKB, and all else is copied as text. Members may come in any order, so the shape of a geometry's
 * arrays is recorded as they are read, and compared with its type when its object ends.
 */
#include "io/read/geojson_parse.h"

/* The numbers are those of WKB. */
typedef enum ObjectType {
    TYPE_MISSING,
    TYPE_POINT,
    TYPE_LINE,
    TYPE_POLYGON,
    TYPE_MULTI_POINT,
    TYPE_MULTI_LINE,
    TYPE_MULTI_POLYGON,
    TYPE_GEOMETRIES,
    TYPE_FEATURE,
    TYPE_FEATURES,
    TYPE_OTHER
} ObjectType;

/* What an object may be, given its place and the members so far. */
enum { MAY_BE_GEOMETRY = 1, MAY_BE_FEATURE = 2, MAY_BE_COLLECTION = 4, MAY_BE_ANY = 7 };

enum { WKB_HEADER = 5, WKB_Z = 1000 };

typedef struct GeoJsonObject {
    unsigned roles;
    Text *text;
    size_t wkb_start;
    ObjectType type;
    bool has_coordinates, has_geometries, has_geometry, is_null;
} GeoJsonObject;

static zl_status parse_object(GeoJsonParser *parser, GeoJsonObject *object);

static ObjectType type_named(JsonSpan name) {
    static const char *const names[] = {"",
                                        "Point",
                                        "LineString",
                                        "Polygon",
                                        "MultiPoint",
                                        "MultiLineString",
                                        "MultiPolygon",
                                        "GeometryCollection",
                                        "Feature",
                                        "FeatureCollection"};
    ObjectType type = TYPE_POINT;
    while (type < TYPE_OTHER && !json_is_word(name, names[type]))
        type++;
    return type;
}

static bool is_geometry(ObjectType type) {
    return type >= TYPE_POINT && type <= TYPE_GEOMETRIES;
}

static zl_status note_flaw(GeoJsonParser *parser, const char *flaw) {
    if (!parser->feature.flaw)
        parser->feature.flaw = flaw;
    return ZL_OK;
}

static zl_status skip_value(GeoJsonParser *parser) {
    parser->skipped.count = 0;
    return json_copy_value(&parser->lexer, &parser->skipped);
}

/* Positions without a height get 0 if any other has one. */
static zl_status add_height(Coordinates *coordinates, double z) {
    const size_t count = coordinates->xy.count / 2;
    if (!LIST_RESERVE(&coordinates->z, count))
        return ZL_NO_MEMORY;
    while (coordinates->z.count + 1 < count)
        coordinates->z.items[coordinates->z.count++] = 0;
    coordinates->z.items[coordinates->z.count++] = z;
    return ZL_OK;
}

/* Takes the rest of a position if it is two numbers, spaced as usual and all in the buffer. */
static inline bool take_plain_position(JsonLexer *lexer, double *numbers) {
    enum { LONGEST = 128 };
    const char *at = decimal_read(lexer->at, &numbers[0]);
    if (!at || *at != ',')
        return false;
    at = decimal_read(at + 1 + (at[1] == ' '), &numbers[1]);
    if (!at || at[*at == ' '] != ']' || at - lexer->at > LONGEST)
        return false;
    lexer->at = at;
    return true;
}

static inline zl_status parse_position(GeoJsonParser *parser, unsigned depth) {
    JsonLexer *lexer = &parser->lexer;
    Coordinates *coordinates = &parser->coordinates;
    double numbers[4] = {0};
    size_t count = take_plain_position(lexer, numbers) ? 2 : 0;
    for (; !json_close(lexer, ']'); count++) {
        if (json_starts_number(json_peek(lexer))) {
            TRY(json_read_number(lexer, &numbers[count < 3 ? count : 3]));
        } else {
            /* What follows the height is left out, whatever it is. */
            coordinates->malformed |= count < 3;
            TRY(skip_value(parser));
        }
        TRY(json_after_value(lexer, ']'));
    }
    coordinates->malformed |=
        count < 2 || (coordinates->position_depth && coordinates->position_depth != depth);
    coordinates->position_depth = depth;
    parser->feature.has_m |= count > 3;
    if (!LIST_RESERVE(&coordinates->xy, coordinates->xy.count + 2))
        return ZL_NO_MEMORY;
    coordinates->xy.items[coordinates->xy.count++] = numbers[0];
    coordinates->xy.items[coordinates->xy.count++] = numbers[1];
    return count > 2 || coordinates->z.count ? add_height(coordinates, numbers[2]) : ZL_OK;
}

static zl_status parse_array(GeoJsonParser *parser, unsigned depth) {
    JsonLexer *lexer = &parser->lexer;
    Coordinates *coordinates = &parser->coordinates;
    if (json_peek(lexer) != '[') {
        coordinates->malformed = true;
        return skip_value(parser);
    }
    TRY(json_open(lexer));
    if (json_starts_number(json_peek(lexer)))
        return parse_position(parser, depth);
    const size_t slot = coordinates->counts.count;
    if (!LIST_PUSH(&coordinates->counts, 0))
        return ZL_NO_MEMORY;
    if (depth > coordinates->list_depth)
        coordinates->list_depth = depth;
    while (!json_close(lexer, ']')) {
        TRY(parse_array(parser, depth + 1));
        TRY(json_after_value(lexer, ']'));
        coordinates->malformed |= ++coordinates->counts.items[slot] == UINT32_MAX;
    }
    return ZL_OK;
}

static zl_status parse_coordinates(GeoJsonParser *parser, GeoJsonObject *object) {
    Coordinates *coordinates = &parser->coordinates;
    coordinates->xy.count = coordinates->z.count = coordinates->counts.count = 0;
    coordinates->position_depth = coordinates->list_depth = 0;
    coordinates->malformed = false;
    object->has_coordinates = true;
    object->is_null = json_peek(&parser->lexer) == 'n';
    if (object->is_null)
        return json_copy_value(&parser->lexer, object->text);
    text_add(object->text, "[]");
    return parse_array(parser, 1);
}

/* Turns Coordinates into WKB, for which there is room. */
typedef struct WkbBuilder {
    const Coordinates *coordinates;
    size_t count, position; /* the next of each */
    uint8_t *at;
} WkbBuilder;

static uint8_t *put_bytes(uint8_t *at, const void *data, size_t size) {
    memcpy(at, data, size);
    return at + size;
}

static uint8_t *put_header(uint8_t *at, uint32_t code) {
    *at = __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__;
    return put_bytes(at + 1, &code, sizeof code);
}

static uint32_t put_count(WkbBuilder *builder) {
    const uint32_t count = builder->coordinates->counts.items[builder->count++];
    builder->at = put_bytes(builder->at, &count, sizeof count);
    return count;
}

static void put_positions(WkbBuilder *builder, uint32_t count) {
    const Coordinates *coordinates = builder->coordinates;
    uint8_t *at = builder->at;
    for (size_t i = builder->position; i < builder->position + count; i++) {
        at = put_bytes(at, &coordinates->xy.items[2 * i], 2 * sizeof(double));
        if (coordinates->z.count)
            at = put_bytes(at, &coordinates->z.items[i], sizeof(double));
    }
    builder->at = at;
    builder->position += count;
}

static void put_geometry(WkbBuilder *builder, ObjectType type) {
    builder->at = put_header(builder->at, type + (builder->coordinates->z.count ? WKB_Z : 0));
    const uint32_t count = type == TYPE_POINT ? 1 : put_count(builder);
    if (type <= TYPE_LINE)
        put_positions(builder, count);
    for (uint32_t i = 0; i < count && type > TYPE_LINE; i++) {
        if (type == TYPE_POLYGON)
            put_positions(builder, put_count(builder));
        else
            put_geometry(builder, type - (TYPE_MULTI_POINT - TYPE_POINT));
    }
}

static zl_status add_wkb(GeoJsonParser *parser, ObjectType type) {
    static const unsigned depths[] = {0, 1, 2, 3, 2, 3, 4};
    Coordinates *coordinates = &parser->coordinates;
    ParsedFeature *feature = &parser->feature;
    if (type == TYPE_POINT && coordinates->counts.count == 1 && coordinates->counts.items[0] == 0) {
        /* WKB has no other way to say that a point is empty. */
        coordinates->list_depth = 0;
        for (int i = 0; i < 2; i++)
            if (!LIST_PUSH(&coordinates->xy, __builtin_nan("")))
                return ZL_NO_MEMORY;
    } else if (type == TYPE_POINT || type == TYPE_MULTI_POINT) {
        for (size_t i = 0; i < coordinates->xy.count; i++)
            if (__builtin_isnan(coordinates->xy.items[i]))
                return note_flaw(parser, "has a NaN coordinate");
    }
    if (coordinates->malformed || coordinates->list_depth >= depths[type] ||
        (coordinates->position_depth && coordinates->position_depth != depths[type]))
        return note_flaw(parser, "has coordinates that are not positions nested as its type needs");
    const size_t headers =
        1 + coordinates->counts.count + (type == TYPE_MULTI_POINT ? coordinates->xy.count / 2 : 0);
    const size_t size = headers * (WKB_HEADER + sizeof(uint32_t)) +
                        (coordinates->xy.count + coordinates->z.count) * sizeof(double);
    if (!LIST_RESERVE(&feature->wkb, feature->wkb.count + size))
        return ZL_NO_MEMORY;
    WkbBuilder builder = {coordinates, .at = feature->wkb.items + feature->wkb.count};
    put_geometry(&builder, type);
    feature->wkb.count = (size_t)(builder.at - feature->wkb.items);
    feature->has_z |= coordinates->z.count > 0;
    return ZL_OK;
}

static zl_status end_geometry(GeoJsonParser *parser, const GeoJsonObject *object) {
    if (!is_geometry(object->type))
        return note_flaw(parser, "has a geometry of no known type");
    const bool is_collection = object->type == TYPE_GEOMETRIES;
    if (object->has_geometries != is_collection || object->has_coordinates == is_collection)
        return note_flaw(parser, "has a geometry without the coordinates or members of its type");
    return is_collection || object->is_null ? ZL_OK : add_wkb(parser, object->type);
}

/* Adds nothing to the WKB for null or {}. */
static zl_status parse_geometry(GeoJsonParser *parser, Text *text) {
    const int first = json_peek(&parser->lexer);
    if (first != '{') {
        TRY(json_copy_value(&parser->lexer, text));
        return first == 'n' ? ZL_OK : note_flaw(parser, "has a geometry that is not an object");
    }
    const size_t start = text->count;
    GeoJsonObject object = {MAY_BE_GEOMETRY, text, .wkb_start = parser->feature.wkb.count};
    TRY(parse_object(parser, &object));
    return text->count == start + strlen("{}") ? ZL_OK : end_geometry(parser, &object);
}

static zl_status parse_geometries(GeoJsonParser *parser, GeoJsonObject *object) {
    JsonLexer *lexer = &parser->lexer;
    ParsedFeature *feature = &parser->feature;
    uint32_t count = 0;
    feature->wkb.count = object->wkb_start + WKB_HEADER + sizeof count;
    if (!LIST_RESERVE(&feature->wkb, feature->wkb.count))
        return ZL_NO_MEMORY;
    object->has_geometries = true;
    text_add(object->text, "[");
    TRY(json_open(lexer));
    while (!json_close(lexer, ']')) {
        const size_t before = feature->wkb.count;
        json_separate(object->text);
        TRY(parse_geometry(parser, object->text));
        TRY(json_after_value(lexer, ']'));
        count += feature->wkb.count > before;
    }
    text_add(object->text, "]");
    put_bytes(put_header(feature->wkb.items + object->wkb_start, TYPE_GEOMETRIES), &count,
              sizeof count);
    return ZL_OK;
}

static void start_feature(GeoJsonParser *parser) {
    ParsedFeature *feature = &parser->feature;
    feature->text.count = feature->wkb.count = 0;
    feature->has_z = feature->has_m = false;
    feature->flaw = NULL;
    feature->line = parser->lexer.line;
}

static zl_status end_feature(GeoJsonParser *parser, ObjectType type) {
    if (type != TYPE_FEATURE)
        note_flaw(parser, "lacks \"type\": \"Feature\"");
    return parser->feature.text.failed ? ZL_NO_MEMORY
                                       : parser->take(parser->context, &parser->feature);
}

zl_status geojson_parse_item(GeoJsonParser *parser) {
    const int first = json_peek(&parser->lexer);
    start_feature(parser);
    GeoJsonObject object = {MAY_BE_FEATURE, .text = &parser->feature.text};
    TRY(first == '{' ? parse_object(parser, &object) : skip_value(parser));
    return first == 'n' ? ZL_OK : end_feature(parser, object.type);
}

static zl_status parse_features(GeoJsonParser *parser) {
    JsonLexer *lexer = &parser->lexer;
    parser->has_features = true;
    text_add(&parser->outer, "[]");
    TRY(json_open(lexer));
    while (!json_close(lexer, ']')) {
        bool taken = false;
        if (parser->take_parsed)
            TRY(parser->take_parsed(parser->parsed_context, parser, &taken));
        if (!taken)
            TRY(geojson_parse_item(parser));
        TRY(json_after_value(lexer, ']'));
    }
    return ZL_OK;
}

static unsigned role_of(ObjectType type) {
    return is_geometry(type)       ? MAY_BE_GEOMETRY
           : type == TYPE_FEATURE  ? MAY_BE_FEATURE
           : type == TYPE_FEATURES ? MAY_BE_COLLECTION
                                   : 0;
}

static zl_status parse_member(GeoJsonParser *parser, GeoJsonObject *object) {
    JsonLexer *lexer = &parser->lexer;
    Text *text = object->text;
    json_separate(text);
    const size_t start = text->count;
    TRY(json_copy_key(lexer, text));
    const size_t value = text->count;
    const JsonSpan key = {text->items + start, text->items + value - 1};
    const bool is_array = json_peek(lexer) == '[';
    if (object->roles & MAY_BE_GEOMETRY) {
        if (object->type != TYPE_GEOMETRIES && json_is_word(key, "coordinates"))
            return parse_coordinates(parser, object);
        if ((object->type == TYPE_MISSING || object->type == TYPE_GEOMETRIES) && is_array &&
            json_is_word(key, "geometries"))
            return parse_geometries(parser, object);
    }
    if ((object->roles & MAY_BE_FEATURE) && json_is_word(key, "geometry")) {
        object->has_geometry = true;
        parser->feature.wkb.count = 0;
        return parse_geometry(parser, text);
    }
    if ((object->roles & MAY_BE_COLLECTION) && is_array && json_is_word(key, "features"))
        return parse_features(parser);
    /* A member "Type" beside "type" is somebody's own. */
    const bool is_type =
        json_is_word(key, "type") && (object->type == TYPE_MISSING || object->type == TYPE_OTHER);
    TRY(json_copy_value(lexer, text));
    if (is_type) {
        object->type = type_named((JsonSpan){text->items + value, text->items + text->count});
        if (object->roles & role_of(object->type))
            object->roles = role_of(object->type);
    }
    return ZL_OK;
}

static zl_status parse_object(GeoJsonParser *parser, GeoJsonObject *object) {
    JsonLexer *lexer = &parser->lexer;
    text_add(object->text, "{");
    TRY(json_open(lexer));
    while (!json_close(lexer, '}')) {
        TRY(parse_member(parser, object));
        TRY(json_after_value(lexer, '}'));
    }
    text_add(object->text, "}");
    return object->text->failed ? ZL_NO_MEMORY : ZL_OK;
}

static zl_status parse_outer(GeoJsonParser *parser, unsigned roles, GeoJsonObject *object) {
    start_feature(parser);
    parser->outer.count = 0;
    *object = (GeoJsonObject){roles, .text = &parser->outer};
    return parse_object(parser, object);
}

/* Whether a member before the type was taken for what it means in another kind of object. */
static bool was_misread(const GeoJsonObject *object) {
    return ((object->has_coordinates || object->has_geometries) &&
            object->roles != MAY_BE_GEOMETRY) ||
           (object->has_geometry && object->roles != MAY_BE_FEATURE);
}

zl_status geojson_parse_next(GeoJsonParser *parser, Document *document) {
    JsonLexer *lexer = &parser->lexer;
    const int first = json_peek(lexer);
    parser->has_features = false;
    *document = first == JSON_END ? DOCUMENT_NONE : DOCUMENT_OTHER;
    if (first != '{')
        return first == JSON_END ? ZL_OK : json_fail(lexer, "is not a JSON object");
    const JsonPlace start = json_place(lexer);
    GeoJsonObject object;
    TRY(parse_outer(parser, MAY_BE_ANY, &object));
    if (parser->has_features || object.type == TYPE_FEATURES) {
        *document = DOCUMENT_COLLECTION;
        if (object.has_geometry && object.type != TYPE_FEATURES)
            return json_fail(lexer, "has both features and a geometry");
        return ZL_OK;
    }
    if (object.roles == MAY_BE_ANY)
        return ZL_OK;
    if (was_misread(&object)) {
        json_seek(lexer, start);
        if (json_peek(lexer) != '{')
            return json_fail(lexer, "has changed while it was read");
        TRY(parse_outer(parser, object.roles, &object));
    }
    const bool is_bare = object.type != TYPE_FEATURE;
    *document = is_bare ? DOCUMENT_GEOMETRY : DOCUMENT_FEATURE;
    Text *text = &parser->feature.text;
    text_add(text, is_bare ? "{\"type\":\"Feature\",\"properties\":{},\"geometry\":" : "");
    text_add_json(text, json_of_text(&parser->outer));
    text_add(text, is_bare ? "}" : "");
    if (is_bare)
        TRY(end_geometry(parser, &object));
    return end_feature(parser, TYPE_FEATURE);
}

void geojson_parser_finish(GeoJsonParser *parser) {
    free(parser->feature.text.items);
    free(parser->feature.wkb.items);
    free(parser->outer.items);
    free(parser->skipped.items);
    free(parser->coordinates.xy.items);
    free(parser->coordinates.z.items);
    free(parser->coordinates.counts.items);
}
