/*
 * GeoJSON: the parser ends on any input, a feature's text is JSON that reads back the same, its WKB
 * is whole, and nothing depends on the pieces in which the input arrives.
 */
#include "fuzz.h"
#include "io/read/geojson_parse.h"

#include <math.h>

typedef struct Stream {
    const char *bytes;
    size_t size, piece;
    size_t spaces; /* come before the bytes, to move them across the end of the lexer's buffer */
} Stream;

static size_t read_stream(void *context, uint64_t offset, char *bytes, size_t size) {
    const Stream *stream = context;
    if (offset < stream->spaces) {
        size = size < stream->spaces - offset ? size : stream->spaces - offset;
        memset(bytes, ' ', size);
        return size;
    }
    const size_t at = offset - stream->spaces, left = stream->size - at;
    size = size < left ? size : left;
    size = size < stream->piece ? size : stream->piece;
    if (size)
        memcpy(bytes, stream->bytes + at, size);
    return size;
}

static void start(JsonLexer *lexer, Stream *stream) {
    lexer->read = read_stream;
    lexer->context = stream;
    json_seek(lexer, (JsonPlace){.line = 1});
}

static void check_number(JsonSpan json) {
    double ours;
    const char *end = decimal_read(json.at, &ours);
    DEMAND(!end || (end == json.end && ours == strtod(json.at, NULL)), "%.*s is read as %.17g",
           (int)json_size(json), json.at, ours);
}

/* Puts the value together again from its members. */
static void rebuild(Text *text, Text *decoded, JsonSpan json) {
    if (json_is(json, '"'))
        text_add_unescaped(decoded, json);
    if (!json_is(json, '{') && !json_is(json, '[')) {
        check_number(json);
        text_add_json(text, json);
        return;
    }
    text_add_bytes(text, json.at, 1);
    for (JsonMember member = {0}; json_next(json, &member);) {
        if (member.key.at)
            json_add_key(text, &member);
        else
            json_separate(text);
        rebuild(text, decoded, member.value);
    }
    text_add_bytes(text, json.end - 1, 1);
}

static void check_text(const Text *text) {
    static JsonLexer lexer;
    Text copy = {0}, rebuilt = {0}, decoded = {0};
    Stream stream = {text->items, text->count, .piece = SIZE_MAX};
    start(&lexer, &stream);
    /* A bare geometry is one deeper inside the feature that is made for it. */
    if (json_copy_value(&lexer, &copy) == ZL_OK) {
        DEMAND(strcmp(copy.items, text->items) == 0, "%s becomes %s", text->items, copy.items);
        const size_t size = copy.count;
        text_add_bytes(&copy, (char[DECIMAL_PADDING]){0}, DECIMAL_PADDING);
        rebuild(&rebuilt, &decoded, (JsonSpan){copy.items, copy.items + size});
        DEMAND(strcmp(rebuilt.items, text->items) == 0, "%s is not %s", rebuilt.items, text->items);
    } else {
        DEMAND(strstr(lexer.problem, "nested"), "%s %s", text->items, lexer.problem);
    }
    free(copy.items);
    free(rebuilt.items);
    free(decoded.items);
}

static uint32_t take_word(const ParsedFeature *feature, size_t *at) {
    uint32_t word;
    DEMAND(*at + sizeof word <= feature->wkb.count, "the WKB ends early");
    memcpy(&word, feature->wkb.items + *at, sizeof word);
    *at += sizeof word;
    return word;
}

static void walk_wkb(const ParsedFeature *feature, size_t *at) {
    ++*at;
    const uint32_t code = take_word(feature, at), type = code % 1000;
    DEMAND(type >= 1 && type <= 7 && code < 2000, "the type %u", code);
    const size_t position = (2 + code / 1000) * sizeof(double);
    for (uint32_t count = type == 1 ? 1 : take_word(feature, at); count > 0; count--) {
        if (type > 3) {
            walk_wkb(feature, at);
        } else {
            const size_t positions = type == 3 ? take_word(feature, at) : 1;
            *at += positions * position;
        }
    }
}

static zl_status take(void *context, ParsedFeature *feature) {
    Text *record = context;
    text_add(record, feature->flaw ? feature->flaw : "sound");
    if (feature->flaw)
        return ZL_OK;
    check_text(&feature->text);
    text_add_json(record, json_of_text(&feature->text));
    size_t at = 0;
    if (feature->wkb.count) {
        walk_wkb(feature, &at);
        text_add_bytes(record, feature->wkb.items, feature->wkb.count);
    }
    DEMAND(at == feature->wkb.count, "the WKB has %zu bytes, not %zu", feature->wkb.count, at);
    return ZL_OK;
}

/* Returns a record of all that the parser gave. */
static Text parse(Stream stream) {
    static GeoJsonParser parser;
    Text record = {0};
    text_add(&record, "");
    memset(&parser, 0, offsetof(GeoJsonParser, lexer));
    parser.take = take;
    parser.context = &record;
    start(&parser.lexer, &stream);
    for (int failures = 0; json_peek(&parser.lexer) != JSON_END && failures < 3;) {
        const JsonPlace place = json_place(&parser.lexer);
        Document document;
        if (geojson_parse_next(&parser, &document) == ZL_OK) {
            check_text(&parser.outer);
            continue;
        }
        failures++;
        text_add(&record, parser.lexer.problem);
        json_seek(&parser.lexer, place);
        json_skip_to_object(&parser.lexer);
    }
    geojson_parser_finish(&parser);
    return record;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    const char *bytes = (const char *)data;
    const Text whole = parse((Stream){bytes, size, .piece = SIZE_MAX});
    /* A byte-order mark counts only at the very start. */
    const size_t spaces =
        size % 8 == 0 && size && *data != 0xef ? JSON_BUFFER_SIZE - size / 2 % 999 : 0;
    const Text pieces = parse((Stream){bytes, size, 1 + size % 7, spaces});
    DEMAND(whole.count == pieces.count && memcmp(whole.items, pieces.items, whole.count) == 0,
           "%s differs from %s", whole.items, pieces.items);
    free(whole.items);
    free(pieces.items);
    return 0;
}
