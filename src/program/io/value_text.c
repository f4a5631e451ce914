/* Formats attribute values as JSON or as plain text, with times in ISO 8601. */
#include "io/value_text.h"

#include "io/crs.h"
#include "io/rank_text.h"

#include <inttypes.h>
#include <json.h>
#include <ogr_srs_api.h>
#include <stdio.h>

enum { UTC = 100, MINUTES_IN_ZONE_STEP = 15 };

size_t moment_text(Moment moment, OGRFieldType type, bool milliseconds, char *text) {
    char *at = text;
    if (type != OFTTime)
        at += sprintf(at, "%04d-%02d-%02d", moment.year, moment.month, moment.day);
    if (type == OFTDate)
        return (size_t)(at - text);
    const bool sane = moment.second >= 0 && moment.second < 62;
    const int rounded = sane ? (int)lround(moment.second * 1000.0) : 0;
    const int thousandths = rounded - (rounded == 60000 && moment.second < 60);
    at += sprintf(at, "%s%02d:%02d:%02d", type == OFTTime ? "" : "T", moment.hour, moment.minute,
                  thousandths / 1000);
    if (milliseconds || thousandths % 1000)
        at += sprintf(at, ".%03d", thousandths % 1000);
    const int offset = abs(moment.zone - UTC) * MINUTES_IN_ZONE_STEP;
    if (moment.zone == UTC)
        at += sprintf(at, "Z");
    else if (moment.zone > 1)
        at += sprintf(at, "%c%02d:%02d", moment.zone > UTC ? '+' : '-', offset / 60, offset % 60);
    return (size_t)(at - text);
}

void json_add_string(Text *text, const char *string, size_t size) {
    text_add(text, "\"");
    size_t done = 0;
    for (size_t i = 0; i < size; i++) {
        const unsigned char byte = (unsigned char)string[i];
        if (byte >= ' ' && byte != '"' && byte != '\\')
            continue;
        char escape[8];
        if (byte >= ' ' || byte == '\n')
            snprintf(escape, sizeof escape, "\\%c", byte == '\n' ? 'n' : byte);
        else
            snprintf(escape, sizeof escape, "\\u%04x", byte);
        text_add_bytes(text, string + done, i - done);
        text_add(text, escape);
        done = i + 1;
    }
    text_add_bytes(text, string + done, size - done);
    text_add(text, "\"");
}

void json_add_integer(Text *text, int64_t integer) {
    char digits[NUMBER_TEXT_SIZE], *at = digits + sizeof digits;
    uint64_t size = integer < 0 ? 0 - (uint64_t)integer : (uint64_t)integer;
    do {
        *--at = (char)('0' + size % 10);
        size /= 10;
    } while (size);
    if (integer < 0)
        *--at = '-';
    text_add_bytes(text, at, (size_t)(digits + sizeof digits - at));
}

/* Reads back the same, and as a real. JSON has no NaN or infinity, so those are null. */
static void json_add_real(Text *text, double real) {
    char digits[NUMBER_TEXT_SIZE];
    if (!isfinite(real)) {
        text_add(text, "null");
        return;
    }
    text_add_bytes(text, digits, number_text(real, digits));
    if (!strpbrk(digits, ".e"))
        text_add(text, ".0");
}

static void add_whole(Text *text, int64_t integer, const Field *field) {
    if (field->subtype == OFSTBoolean)
        text_add(text, integer ? "true" : "false");
    else
        json_add_integer(text, integer);
}

static void add_list(Text *text, Value value, const Field *field) {
    text_add(text, "[");
    for (size_t at = 0; at < value.size;) {
        const void *item = (const char *)value.data + at;
        const size_t size = value.kind == VALUE_TEXTS ? strlen(item) + 1 : sizeof(double);
        if (at)
            text_add_bytes(text, ",", 1);
        if (value.kind == VALUE_TEXTS)
            json_add_string(text, item, size - 1);
        else if (value.kind == VALUE_REALS)
            json_add_real(text, *(const double *)item);
        else
            add_whole(text, *(const int64_t *)item, field);
        at += size;
    }
    text_add(text, "]");
}

void text_add_value(Text *text, Value value, const Field *field) {
    char buffer[MOMENT_TEXT_SIZE];
    switch (value.kind) {
    case VALUE_UNSET:
    case VALUE_NULL:
        text_add(text, "null");
        break;
    case VALUE_INTEGER:
        add_whole(text, value.integer, field);
        break;
    case VALUE_REAL:
        json_add_real(text, value.real);
        break;
    case VALUE_MOMENT:
        text_add_bytes(text, buffer, moment_text(value.moment, field->type, false, buffer));
        break;
    case VALUE_TEXT:
        text_add_bytes(text, value.data, value.size);
        break;
    case VALUE_BLOB:
        text_add(text, "");
        for (size_t i = 0; i < value.size; i++)
            text_add_bytes(text, buffer,
                           (size_t)sprintf(buffer, "%02X", ((const uint8_t *)value.data)[i]));
        break;
    default:
        add_list(text, value, field);
    }
}

/* Writes text that is a JSON object or array as such, on one line. */
static bool add_nested(Text *text, Value value) {
    const char *string = value.data;
    json_tokener *parser = *string == '{' || *string == '[' ? json_tokener_new() : NULL;
    if (!parser)
        return false;
    json_tokener_set_flags(parser, JSON_TOKENER_STRICT);
    json_object *object = json_tokener_parse_ex(parser, string, (int)value.size);
    const char *plain =
        object ? json_object_to_json_string_ext(object, JSON_C_TO_STRING_NOSLASHESCAPE) : NULL;
    if (plain)
        text_add(text, plain);
    json_object_put(object);
    json_tokener_free(parser);
    return plain != NULL;
}

void json_add_value(Text *text, Value value, const Field *field) {
    if (value.kind == VALUE_TEXT) {
        if (field->subtype != OFSTJSON || !add_nested(text, value))
            json_add_string(text, value.data, value.size);
        return;
    }
    const char *quote = value.kind == VALUE_MOMENT || value.kind == VALUE_BLOB ? "\"" : "";
    text_add(text, quote);
    text_add_value(text, value, field);
    text_add(text, quote);
}

const char *field_text(const Batch *batch, uint32_t feature, int field,
                       char buffer[VALUE_TEXT_SIZE]) {
    if (field < 0)
        return "";
    const Value value = batch_value(batch, feature, (size_t)field);
    buffer[0] = '\0';
    if (value.kind == VALUE_INTEGER)
        snprintf(buffer, VALUE_TEXT_SIZE, "%" PRId64, value.integer);
    else if (value.kind == VALUE_REAL && isfinite(value.real))
        number_text(value.real, buffer);
    else if (value.kind == VALUE_MOMENT)
        moment_text(value.moment, batch->layer->fields.items[field].type, false, buffer);
    return value.kind == VALUE_TEXT ? value.data : buffer;
}

zl_status json_add_crs(Text *text, const char *crs) {
    OGRSpatialReferenceH reference = crs_parse(crs);
    if (!reference)
        return ZL_NO_MEMORY;
    const char *authority = OSRGetAuthorityName(reference, NULL),
               *code = OSRGetAuthorityCode(reference, NULL);
    char *name =
        authority && code ? formatted("urn:ogc:def:crs:%s::%s", authority, code) : strdup(crs);
    OSRDestroySpatialReference(reference);
    if (!name)
        return ZL_NO_MEMORY;
    if (!has_word(
            "urn:ogc:def:crs:EPSG::4326 urn:ogc:def:crs:OGC::CRS84 urn:ogc:def:crs:EPSG::4979",
            name)) {
        text_add(text, "\"crs\":{\"type\":\"name\",\"properties\":{\"name\":");
        json_add_string(text, name, strlen(name));
        text_add(text, "}},");
    }
    free(name);
    return ZL_OK;
}
