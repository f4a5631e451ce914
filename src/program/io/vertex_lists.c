/* Flattens and counts the lists that have a value for each vertex. */
#include "io/vertex_lists.h"

zl_status vertex_list_items(JsonSpan list, JsonSpans *items) {
    for (JsonMember item = {0}; json_next(list, &item);) {
        if (json_is(item.value, '['))
            TRY(vertex_list_items(item.value, items));
        else if (!LIST_PUSH(items, item.value))
            return ZL_NO_MEMORY;
    }
    return ZL_OK;
}

static size_t count_items(JsonSpan list) {
    size_t count = 0;
    for (JsonMember item = {0}; json_next(list, &item);)
        count += json_is(item.value, '[') ? count_items(item.value) : 1;
    return count;
}

bool vertex_lists_fit(JsonSpan properties, size_t vertices) {
    const JsonSpan times = json_find(properties, VERTEX_TIMES);
    const JsonSpan others = json_find(properties, VERTEX_PROPERTIES);
    bool found = is_vertex_list(times), fit = !found || count_items(times) == vertices;
    for (JsonMember list = {0}; json_is(others, '{') && json_next(others, &list);) {
        found |= is_vertex_list(list.value);
        fit &= !is_vertex_list(list.value) || count_items(list.value) == vertices;
    }
    return found && fit;
}
