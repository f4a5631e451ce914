/*
 * Works out the fields of a GeoJSON layer from its values, and converts the values to their types.
 * A field's type widens as values come. The fields keep the order that they have within features,
 * as far as features agree on it, and are otherwise in the order of their names.
 */
#include "io/read/geojson_fields.h"

#include "io/read/reading.h"
#include "text/decimal.h"
#include "text/numbers.h"

bool json_integer(JsonSpan json, int64_t *integer) {
    const bool negative = json_is(json, '-');
    const char *at = json.at ? json.at + (negative || *json.at == '+') : NULL;
    if (at == json.end)
        return false;
    for (*integer = 0; at < json.end; at++)
        if (*at < '0' || *at > '9' || __builtin_mul_overflow(*integer, 10, integer) ||
            __builtin_add_overflow(*integer, negative ? '0' - *at : *at - '0', integer))
            return false;
    return true;
}

static zl_status unescape(Text *text, JsonSpan string) {
    text->count = 0;
    text_add_unescaped(text, string);
    return text->failed ? ZL_NO_MEMORY : ZL_OK;
}

/* GDAL's parser alone would take a code such as 1-2-3 for a day in 2001. */
static PropertyKind kind_of_string(JsonSpan string) {
    char text[48] = "";
    const size_t size = json_size(string) - 2, digits = strspn(string.at + 1, DIGITS);
    if (size >= sizeof text || (digits != 2 && digits != 4))
        return KIND_TEXT;
    size_t length = 0;
    for (const char *at = string.at + 1; at < string.end - 1; at++)
        if (at[0] != '\\' || at[1] != '/')
            text[length++] = *at;
    text[length] = '\0';
    OGRField moment;
    if (strspn(text, DIGITS "-/:.+TZ ") < length ||
        !(digits == 2 ? text[2] == ':' : text[4] == '-' || text[4] == '/') ||
        !OGRParseDate(text, &moment, 0))
        return KIND_TEXT;
    if (digits == 2)
        return strpbrk(text, "-+Z") ? KIND_TEXT : KIND_TIME; /* a field of times has no zones */
    return strchr(text, ':') ? KIND_MOMENT : KIND_DATE;
}

static PropertyKind kind_of(JsonSpan json) {
    int64_t integer;
    switch (*json.at) {
    case 'n':
        return KIND_NULL;
    case 't':
    case 'f':
        return KIND_BOOLEAN;
    case '"':
        return KIND_TEXT;
    case '{':
    case '[':
        return KIND_JSON;
    default:
        if (json_integer(json, &integer))
            return integer >= INT32_MIN && integer <= INT32_MAX ? KIND_INTEGER : KIND_LONG;
        return json.at + strspn(json.at, "+-" DIGITS) == json.end ? KIND_HUGE : KIND_REAL;
    }
}

static bool is_number(PropertyKind kind) {
    return kind >= KIND_INTEGER && kind <= KIND_REAL;
}

static PropertyType type_of_array(JsonSpan array) {
    PropertyKind widest = KIND_EMPTY_LIST;
    for (JsonMember item = {0}; json_next(array, &item);) {
        const PropertyKind kind = kind_of(item.value);
        if (kind == KIND_NULL || kind == KIND_JSON ||
            (widest != KIND_EMPTY_LIST && kind != widest &&
             !(is_number(kind) && is_number(widest))))
            return (PropertyType){KIND_JSON, false};
        widest = widest == KIND_EMPTY_LIST || kind > widest ? kind : widest;
    }
    return (PropertyType){widest, widest != KIND_EMPTY_LIST};
}

static PropertyType widened(PropertyType old, PropertyType met) {
    const PropertyType json = {KIND_JSON, false};
    if (met.kind == KIND_NULL || (met.kind == KIND_EMPTY_LIST && old.is_list))
        return old;
    if (old.kind == KIND_NULL)
        return met;
    if (old.kind == KIND_TEXT && !old.is_list)
        return met.kind == KIND_TEXT ? met : old;
    const bool is_string = !met.is_list && met.kind >= KIND_TEXT && met.kind <= KIND_MOMENT;
    if (old.kind >= KIND_DATE && old.kind <= KIND_MOMENT && is_string) {
        if (met.kind == KIND_TEXT || met.kind == old.kind)
            return met;
        return old.kind == KIND_TIME || met.kind == KIND_TIME ? json
                                                              : (PropertyType){KIND_MOMENT, false};
    }
    if (is_string)
        return old.kind == KIND_TEXT ? old : json;
    if (old.kind > KIND_TEXT || met.kind > KIND_TEXT)
        return json;
    return (PropertyType){old.kind > met.kind ? old.kind : met.kind, old.is_list || met.is_list};
}

/* Leaves the name in `text`, and sets `hash` to its key in the map or to a free one. */
static zl_status look_up(Properties *properties, JsonSpan key, uint64_t *hash, uint32_t *found) {
    TRY(unescape(&properties->text, key));
    const char *name = properties->text.items;
    *hash = UINT64_C(0xcbf29ce484222325); /* FNV-1a */
    for (const char *at = name; *at; at++)
        *hash = (*hash ^ (unsigned char)*at) * UINT64_C(0x100000001b3);
    while ((*found = map_get(&properties->by_name, *hash)) != MAP_NONE &&
           strcmp(properties->list.items[*found].name, name) != 0)
        ++*hash;
    return ZL_OK;
}

zl_status properties_find(Properties *properties, JsonSpan key, uint32_t *found) {
    uint64_t hash;
    return look_up(properties, key, &hash, found);
}

/* Sets `reaches` to whether a chain of followers leads from one property to the other. */
static zl_status search(Properties *properties, uint32_t from, uint32_t to, bool *reaches) {
    const uint64_t visit = ++properties->visits;
    properties->stack.count = 0;
    if (!LIST_PUSH(&properties->stack, from))
        return ZL_NO_MEMORY;
    for (*reaches = from == to; properties->stack.count && !*reaches;) {
        const Property *property =
            &properties->list.items[properties->stack.items[--properties->stack.count]];
        for (size_t i = 0; i < property->followers.count; i++) {
            const uint32_t next = property->followers.items[i];
            *reaches |= next == to;
            if (properties->list.items[next].visit != visit && !LIST_PUSH(&properties->stack, next))
                return ZL_NO_MEMORY;
            properties->list.items[next].visit = visit;
        }
    }
    return ZL_OK;
}

/* Notes that one property comes before another, unless earlier features say the opposite. */
static zl_status note_order(Properties *properties, uint32_t first, uint32_t second) {
    enum { MAX_PAIRS = 20000 }; /* each costs a search */
    if (properties->pairs.count >= MAX_PAIRS)
        return ZL_OK;
    uint32_t *pair = map_at(&properties->pairs, (uint64_t)first << 32 | second);
    if (!pair || *pair != MAP_NONE)
        return pair ? ZL_OK : ZL_NO_MEMORY;
    *pair = 0;
    bool contradicts;
    TRY(search(properties, second, first, &contradicts));
    if (contradicts)
        return ZL_OK;
    properties->list.items[second].leaders++;
    return LIST_PUSH(&properties->list.items[first].followers, second) ? ZL_OK : ZL_NO_MEMORY;
}

zl_status properties_note(Properties *properties, JsonSpan key, JsonSpan value,
                          uint32_t *previous) {
    uint64_t hash;
    uint32_t index;
    TRY(look_up(properties, key, &hash, &index));
    if (index == NO_PROPERTY) {
        uint32_t *slot = map_at(&properties->by_name, hash);
        if (!slot || !LIST_PUSH(&properties->list, (Property){0}))
            return ZL_NO_MEMORY;
        index = *slot = (uint32_t)properties->list.count - 1;
        if (!(properties->list.items[index].name = strdup(properties->text.items)))
            return ZL_NO_MEMORY;
    }
    PropertyType *type = &properties->list.items[index].type;
    PropertyType met =
        json_is(value, '[') ? type_of_array(value) : (PropertyType){kind_of(value), false};
    if (json_is(value, '"') && !properties->dates_as_text && type->kind != KIND_TEXT)
        met.kind = kind_of_string(value);
    *type = widened(*type, met);
    const uint32_t first = *previous;
    *previous = index;
    return first == NO_PROPERTY ? ZL_OK : note_order(properties, first, index);
}

static OGRFieldType field_type(PropertyType type) {
    static const OGRFieldType types[][2] = {[KIND_NULL] = {OFTString},
                                            [KIND_BOOLEAN] = {OFTInteger, OFTIntegerList},
                                            [KIND_INTEGER] = {OFTInteger, OFTIntegerList},
                                            [KIND_LONG] = {OFTInteger64, OFTInteger64List},
                                            [KIND_HUGE] = {OFTString, OFTStringList},
                                            [KIND_REAL] = {OFTReal, OFTRealList},
                                            [KIND_TEXT] = {OFTString, OFTStringList},
                                            [KIND_DATE] = {OFTDate},
                                            [KIND_TIME] = {OFTTime},
                                            [KIND_MOMENT] = {OFTDateTime},
                                            [KIND_EMPTY_LIST] = {OFTString},
                                            [KIND_JSON] = {OFTString}};
    return types[type.kind][type.is_list];
}

static zl_status create_field(const Property *property, OGRLayerH layer) {
    OGRFieldDefnH definition = OGR_Fld_Create(property->name, field_type(property->type));
    if (property->type.kind == KIND_BOOLEAN || property->type.kind >= KIND_EMPTY_LIST)
        OGR_Fld_SetSubType(definition,
                           property->type.kind == KIND_BOOLEAN ? OFSTBoolean : OFSTJSON);
    const OGRErr error = OGR_L_CreateField(layer, definition, FALSE);
    OGR_Fld_Destroy(definition);
    return error == OGRERR_NONE ? ZL_OK : ZL_NO_MEMORY;
}

/* A topological sort. The stack holds those whose leaders all have their place. */
zl_status properties_create_fields(Properties *properties, OGRLayerH layer) {
    Property *list = properties->list.items;
    if (!LIST_RESERVE(&properties->stack, properties->list.count))
        return ZL_NO_MEMORY;
    uint32_t *ready = properties->stack.items;
    size_t count = 0;
    for (uint32_t i = 0; i < properties->list.count; i++)
        if (list[i].leaders == 0)
            ready[count++] = i;
    for (uint32_t column = 0; count > 0; column++) {
        size_t least = 0;
        for (size_t i = 1; i < count; i++)
            least = strcmp(list[ready[i]].name, list[ready[least]].name) < 0 ? i : least;
        Property *property = &list[ready[least]];
        ready[least] = ready[--count];
        property->column = column;
        TRY(create_field(property, layer));
        for (size_t i = 0; i < property->followers.count; i++)
            if (--list[property->followers.items[i]].leaders == 0)
                ready[count++] = property->followers.items[i];
    }
    return ZL_OK;
}

/* A string gives what it says. Other values give their JSON, with the spaces that GDAL puts in. */
static void add_as_text(Text *text, JsonSpan json) {
    if (json_is(json, '"')) {
        text_add_unescaped(text, json);
        return;
    }
    for (const char *at = json.at; at < json.end;) {
        const char *end = *at == '"' ? json_string_end(at) : at + 1;
        if ((*at == '}' || *at == ']') && at[-1] != '{' && at[-1] != '[')
            text_add(text, " ");
        text_add_json(text, (JsonSpan){at, end});
        if (strchr("{[,:", *at))
            text_add(text, " ");
        at = end;
    }
}

static Value number_value(PropertyKind kind, JsonSpan json) {
    Value value = {.kind = VALUE_INTEGER, .integer = *json.at == 't'};
    if (kind != KIND_REAL) {
        if (*json.at != 't' && *json.at != 'f')
            json_integer(json, &value.integer);
        return value;
    }
    value = (Value){.kind = VALUE_REAL, .real = *json.at == 't'};
    if (*json.at != 't' && *json.at != 'f' && !decimal_read(json.at, &value.real))
        value.real = *json.at == 'N' ? NAN : *json.at == '-' ? -INFINITY : INFINITY;
    return value;
}

static void add_item(Text *text, PropertyKind kind, JsonSpan json) {
    if (kind == KIND_TEXT || kind == KIND_HUGE) {
        add_as_text(text, json);
        text_add_bytes(text, "", 1);
    } else {
        const Value number = number_value(kind, json);
        text_add_bytes(text, &number.integer, sizeof number.integer);
    }
}

zl_status property_value(Properties *properties, uint32_t property, JsonSpan json, Value *value) {
    const PropertyType type = properties->list.items[property].type;
    *value = (Value){.kind = json.at ? VALUE_NULL : VALUE_UNSET};
    if (!json.at || *json.at == 'n')
        return ZL_OK;
    const bool is_text = type.kind > KIND_REAL || type.kind == KIND_HUGE;
    if (!is_text && !type.is_list) {
        *value = number_value(type.kind, json);
        return ZL_OK;
    }
    Text *text = &properties->text;
    text->count = 0;
    text_add(text, "");
    if (!type.is_list)
        add_as_text(text, json);
    else if (*json.at != '[')
        add_item(text, type.kind, json);
    else
        for (JsonMember item = {0}; json_next(json, &item);)
            add_item(text, type.kind, item.value);
    if (text->failed)
        return ZL_NO_MEMORY;
    const ValueKind list = is_text                  ? VALUE_TEXTS
                           : type.kind == KIND_REAL ? VALUE_REALS
                                                    : VALUE_INTEGERS;
    *value =
        (Value){.kind = type.is_list ? list : VALUE_TEXT, .data = text->items, .size = text->count};
    OGRField moment;
    if (type.kind >= KIND_DATE && type.kind <= KIND_MOMENT && OGRParseDate(text->items, &moment, 0))
        *value = (Value){.kind = VALUE_MOMENT, .moment = moment_of(&moment)};
    return ZL_OK;
}

void properties_finish(Properties *properties) {
    for (size_t i = 0; i < properties->list.count; i++) {
        free(properties->list.items[i].name);
        free(properties->list.items[i].followers.items);
    }
    free(properties->list.items);
    free(properties->by_name.entries);
    free(properties->pairs.entries);
    free(properties->stack.items);
    free(properties->text.items);
}
