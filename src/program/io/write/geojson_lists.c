/* Cuts the lists of io/vertex_lists.h along with the vertices, whose M is their index there. */
#include "io/write/geojson.h"

/* A pass over WKB with M. */
typedef struct ListWalk {
    GeoJsonWriter *writer;
    const uint8_t *at;
    size_t vertex_size;
    bool is_flat;
} ListWalk;

static uint32_t take_word(ListWalk *walk) {
    uint32_t word;
    memcpy(&word, walk->at, sizeof word);
    walk->at += sizeof word;
    return word;
}

static unsigned take_type(ListWalk *walk) {
    walk->at++;
    return take_word(walk) % 1000;
}

/* A vertex that was made between two others takes the value of the nearer one. */
static void add_item(ListWalk *walk) {
    const JsonSpans *items = &walk->writer->items;
    double m;
    walk->at += walk->vertex_size;
    memcpy(&m, walk->at - sizeof m, sizeof m);
    json_separate(&walk->writer->text);
    text_add_json(&walk->writer->text, m >= 0 && round(m) < (double)items->count
                                           ? items->items[(size_t)round(m)]
                                           : json_of_string("null"));
}

static void add_items(ListWalk *walk, unsigned type, bool is_outermost) {
    Text *text = &walk->writer->text;
    const bool has_brackets = is_outermost || (!walk->is_flat && type != wkbPoint);
    if (has_brackets && !is_outermost)
        json_separate(text);
    text_add(text, has_brackets ? "[" : "");
    for (uint32_t count = type == wkbPoint ? 1 : take_word(walk); count > 0; count--) {
        if (type <= wkbLineString)
            add_item(walk);
        else
            add_items(walk, type == wkbPolygon ? wkbLineString : take_type(walk), false);
    }
    text_add(text, has_brackets ? "]" : "");
}

static zl_status add_list(GeoJsonWriter *writer, const Row *row, const JsonMember *list,
                          bool *misfit) {
    const bool has_indexes = row->batch->records.items[row->feature].has_m;
    if (!is_vertex_list(list->value) || !has_indexes) {
        *misfit |= is_vertex_list(list->value);
        json_add_member(&writer->text, list);
        return ZL_OK;
    }
    writer->items.count = 0;
    TRY(vertex_list_items(list->value, &writer->items));
    writer->with_m.winding = row->geometry->winding;
    TRY(wkb_write(&writer->with_m, row->batch, row->feature, row->view, row->ranks));
    json_add_key(&writer->text, list);
    ListWalk walk = {writer, writer->with_m.bytes.items, (3U + row->has_z) * sizeof(double),
                     .is_flat = list->value.at[1] != '['};
    add_items(&walk, take_type(&walk), true);
    return ZL_OK;
}

zl_status geojson_add_property(GeoJsonWriter *writer, const Row *row, const JsonMember *property,
                               bool *misfit) {
    Text *text = &writer->text;
    if (json_is_word(property->key, VERTEX_TIMES))
        return add_list(writer, row, property, misfit);
    if (!json_is_word(property->key, VERTEX_PROPERTIES) || !json_is(property->value, '{')) {
        json_add_member(text, property);
        return ZL_OK;
    }
    json_add_key(text, property);
    text_add(text, "{");
    for (JsonMember list = {0}; json_next(property->value, &list);)
        TRY(add_list(writer, row, &list, misfit));
    text_add(text, "}");
    return ZL_OK;
}
