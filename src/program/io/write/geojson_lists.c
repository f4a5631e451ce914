/*
 * Cuts the properties that have a value for each vertex along with the vertices: "coordTimes", and
 * each member of "coordinateProperties". Converters of GPX and KML write these. A list is flat, or
 * nested as the coordinates are.
 */
#include "io/write/geojson.h"

enum { MAX_LIST_DEPTH = 3 };

static const Shapes *written_shapes(const Row *row) {
    return row->view ? row->view->shapes : row->ranks ? row->ranks->shapes : &row->batch->shapes;
}

/* The feature's vertices as they were read; 0 if the solver has added or replaced some. */
static size_t count_vertices(const Row *row) {
    const Path *read = row->batch->shapes.paths.items, *written = written_shapes(row)->paths.items;
    size_t count = 0;
    for (uint32_t path = row->batch->records.items[row->feature].first_path;
         path < batch_path_end(row->batch, row->feature); path++) {
        if (read[path].count != written[path].count)
            return 0;
        count += read[path].count;
    }
    return count;
}

static zl_status gather_items(GeoJsonWriter *writer, JsonSpan list, unsigned depth) {
    for (JsonMember item = {0}; json_is(list, '[') && json_next(list, &item);) {
        if (depth > 1)
            TRY(gather_items(writer, item.value, depth - 1));
        else if (!LIST_PUSH(&writer->items, item.value))
            return ZL_NO_MEMORY;
    }
    return ZL_OK;
}

/* At depth 2 there is a list for each path, and at depth 3 one of those for each polygon. */
static void add_items(GeoJsonWriter *writer, const Row *row, unsigned depth) {
    Text *text = &writer->text;
    const Path *path =
        &written_shapes(row)->paths.items[row->batch->records.items[row->feature].first_path];
    const uint32_t first = path->first, *vertex = writer->order.order.items;
    text_add(text, depth == MAX_LIST_DEPTH && writer->order.sizes.count ? "[[" : "[");
    for (size_t k = 0; k < writer->order.sizes.count; k++) {
        while (*vertex > path_last(path))
            path++;
        if (depth == MAX_LIST_DEPTH && k > 0 && path->kind != PATH_HOLE)
            text_add(text, "],[");
        if (depth > 1) {
            json_separate(text);
            text_add(text, "[");
        }
        for (uint32_t i = 0; i < writer->order.sizes.items[k]; i++) {
            json_separate(text);
            text_add_json(text, writer->items.items[*vertex++ - first]);
        }
        text_add(text, depth > 1 ? "]" : "");
    }
    text_add(text, depth == MAX_LIST_DEPTH && writer->order.sizes.count ? "]]" : "]");
}

static zl_status add_list(GeoJsonWriter *writer, const Row *row, const JsonMember *list,
                          bool *misfit) {
    const size_t count = count_vertices(row);
    unsigned depth = count ? MAX_LIST_DEPTH : 0;
    for (; depth > 0; depth--) {
        writer->items.count = 0;
        TRY(gather_items(writer, list->value, depth));
        if (writer->items.count == count)
            break;
    }
    if (depth == 0) {
        *misfit |= json_is(list->value, '[') && json_size(list->value) > strlen("[]");
        json_add_member(&writer->text, list);
        return ZL_OK;
    }
    writer->order.winding = row->geometry->winding;
    writer->order.lists_vertices = true;
    TRY(wkb_write(&writer->order, row->batch, row->feature, row->view, row->ranks));
    json_add_key(&writer->text, list);
    add_items(writer, row, depth);
    return ZL_OK;
}

zl_status geojson_add_property(GeoJsonWriter *writer, const Row *row, const JsonMember *property,
                               bool *misfit) {
    Text *text = &writer->text;
    if (json_is_word(property->key, "coordTimes"))
        return add_list(writer, row, property, misfit);
    if (!json_is_word(property->key, "coordinateProperties") || !json_is(property->value, '{')) {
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
