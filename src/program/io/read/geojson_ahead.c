/*
 * The file is divided into ranges of bytes, and a few of them are parsed ahead:
 *
 * 1. A helper guesses where a feature starts in its range: after "}," and before "{".
 * 2. It parses features until one starts beyond the range, or anything is wrong.
 * 3. The main parser takes them only if it arrives between two features at that very byte.
 *
 * It parses all else itself, so a wrong guess only costs time, and errors are found as usual.
 */
#include "io/read/geojson_ahead.h"

#include "base/async.h"
#include "fs/temp_file.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

enum { RANGE_BYTES = 2 << 20, MOST_HELPERS = 6, MOST_GUESSES = 32 };

/* Features lie in an array in the outermost object. */
enum { FEATURE_DEPTH = 2 };

/* A feature whose text and WKB wait in a range's bytes. */
typedef struct HeldFeature {
    size_t text_size, wkb_size;
    bool has_z, has_m;
    uint64_t line;
} HeldFeature;

/* One helper's work. Its lines count from 0 at the first feature. */
typedef struct ParsedRange {
    uint64_t end;   /* of the range; 0 if it has none yet */
    uint64_t first; /* the offset of the first feature */
    JsonPlace after_last;
    LIST(HeldFeature) features;
    Bytes bytes;
    AsyncCall async;
    GeoJsonParser parser;
} ParsedRange;

struct ParseAhead {
    int file;
    unsigned count;
    ParsedRange *ranges; /* range n of the file is at n % count */
    Text text;           /* of the feature being handed over */
};

static size_t read_at(void *file, uint64_t offset, char *bytes, size_t size) {
    const ssize_t got = pread(*(const int *)file, bytes, size, (off_t)offset);
    return got > 0 ? (size_t)got : 0;
}

static const char *past_spaces(const char *at) {
    return at + strspn(at, " \t\r\n");
}

/* Moves to the next object that follows another in an array. False if the range has none. */
static bool guess_feature(JsonLexer *lexer, uint64_t end) {
    while (json_place(lexer).offset < end && lexer->at < lexer->end) {
        const char *brace = memchr(lexer->at, '}', (size_t)(lexer->end - lexer->at));
        if (!brace) {
            json_seek(lexer, (JsonPlace){.offset = lexer->end_offset});
            continue;
        }
        const char *comma = past_spaces(brace + 1);
        lexer->at = *comma == ',' ? past_spaces(comma + 1) : comma;
        if (*comma == ',' && *lexer->at == '{')
            return true;
        if (lexer->at == lexer->end)
            json_seek(lexer, (JsonPlace){.offset = lexer->end_offset});
    }
    return false;
}

static zl_status hold_feature(void *context, ParsedFeature *feature) {
    ParsedRange *range = context;
    if (feature->flaw)
        return ZL_FAILED;
    const HeldFeature held = {feature->text.count, feature->wkb.count, feature->has_z,
                              feature->has_m, feature->line};
    if (!bytes_add(&range->bytes, feature->text.items, held.text_size) ||
        !bytes_add(&range->bytes, feature->wkb.items, held.wkb_size) ||
        !LIST_PUSH(&range->features, held))
        return ZL_NO_MEMORY;
    range->after_last = json_place(&range->parser.lexer);
    return ZL_OK;
}

static void parse_from_guess(ParsedRange *range) {
    JsonLexer *lexer = &range->parser.lexer;
    range->first = json_place(lexer).offset;
    range->bytes.count = 0;
    lexer->line = 0;
    lexer->depth = FEATURE_DEPTH;
    while (json_peek(lexer) == '{' && json_place(lexer).offset < range->end)
        if (geojson_parse_item(&range->parser) != ZL_OK || json_after_value(lexer, ']') != ZL_OK)
            return;
}

static void *parse_range(void *context) {
    ParsedRange *range = context;
    JsonLexer *lexer = &range->parser.lexer;
    json_seek(lexer, (JsonPlace){.offset = range->end - RANGE_BYTES});
    for (int k = 0; k < MOST_GUESSES && !range->features.count && guess_feature(lexer, range->end);
         k++)
        parse_from_guess(range);
    return NULL;
}

/* Waits for the range with this offset, and sets the other helpers to those after it. */
static ParsedRange *range_at(ParseAhead *ahead, uint64_t offset) {
    const uint64_t own = offset / RANGE_BYTES;
    for (uint64_t number = own; number < own + ahead->count; number++) {
        ParsedRange *range = &ahead->ranges[number % ahead->count];
        if (range->end == (number + 1) * RANGE_BYTES)
            continue;
        async_wait(&range->async);
        range->end = (number + 1) * RANGE_BYTES;
        range->features.count = 0;
        async_start(&range->async, parse_range, range);
    }
    ParsedRange *range = &ahead->ranges[own % ahead->count];
    async_wait(&range->async);
    return range;
}

static zl_status take_range(void *context, GeoJsonParser *parser, bool *taken) {
    ParseAhead *ahead = context;
    const JsonPlace place = json_place(&parser->lexer);
    const ParsedRange *range = range_at(ahead, place.offset);
    *taken = range->features.count && range->first == place.offset;
    if (!*taken)
        return ZL_OK;
    uint8_t *bytes = range->bytes.items;
    for (size_t k = 0; k < range->features.count; k++) {
        const HeldFeature *held = &range->features.items[k];
        ahead->text.count = 0;
        text_add_bytes(&ahead->text, bytes, held->text_size);
        ParsedFeature feature = {ahead->text,
                                 {bytes + held->text_size, held->wkb_size, held->wkb_size},
                                 held->has_z,
                                 held->has_m,
                                 .line = place.line + held->line};
        const zl_status status =
            feature.text.failed ? ZL_NO_MEMORY : parser->take(parser->context, &feature);
        ahead->text = feature.text; /* the taker may have replaced it */
        TRY(status);
        bytes += held->text_size + held->wkb_size;
    }
    json_seek(&parser->lexer,
              (JsonPlace){range->after_last.offset, place.line + range->after_last.line});
    parser->lexer.depth = FEATURE_DEPTH;
    return ZL_OK;
}

ParseAhead *parse_ahead_open(GeoJsonParser *parser, const char *path, unsigned threads) {
    struct stat about;
    if (threads < 2 || stat(path, &about) != 0 || about.st_size < 2 * (off_t)RANGE_BYTES)
        return NULL;
    ParseAhead *ahead = NEW_ZEROED(ParseAhead, 1);
    if (!ahead)
        return NULL;
    /* One more than the threads, since the range being handed over keeps its helper idle. */
    ahead->count = threads < MOST_HELPERS ? threads + 1 : MOST_HELPERS;
    ahead->ranges = NEW_ZEROED(ParsedRange, ahead->count);
    ahead->file = open(path, O_RDONLY | O_CLOEXEC);
    if (!ahead->ranges || ahead->file < 0) {
        parse_ahead_close(ahead);
        return NULL;
    }
    for (ParsedRange *range = ahead->ranges; range < ahead->ranges + ahead->count; range++) {
        range->parser.take = hold_feature;
        range->parser.context = range;
        range->parser.lexer.read = read_at;
        range->parser.lexer.context = &ahead->file;
    }
    parser->take_parsed = take_range;
    parser->parsed_context = ahead;
    return ahead;
}

void parse_ahead_close(ParseAhead *ahead) {
    if (!ahead)
        return;
    for (unsigned k = 0; ahead->ranges && k < ahead->count; k++) {
        ParsedRange *range = &ahead->ranges[k];
        async_wait(&range->async);
        geojson_parser_finish(&range->parser);
        free(range->features.items);
        free(range->bytes.items);
    }
    if (ahead->file >= 0)
        close(ahead->file);
    free(ahead->ranges);
    free(ahead->text.items);
    free(ahead);
}
