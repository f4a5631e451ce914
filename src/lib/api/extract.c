/* The zl_index calls. They check the caller's ranks and sizes, which RankIndex assumes valid. */
#include "api/simplifier.h"

#include "base/memory.h"
#include "engine/gradual/index.h"

#include <string.h>

struct zl_index {
    RankIndex tree;
    IndexNode *nodes;
};

zl_status vertices_by_rank(const uint32_t *ranks, uint32_t count, uint32_t *vertices, Error *err) {
    const uint32_t inner = count - 2;
    memset(vertices, 0, inner * sizeof *vertices);
    for (uint32_t v = 1; v <= inner; v++) {
        if (ranks[v] < 1 || ranks[v] > inner || vertices[ranks[v] - 1] != 0)
            return FAIL(err, ZL_INVALID,
                        "vertex %u cannot have rank %u; give the inner vertices 1 to %u, each once",
                        v, ranks[v], inner);
        vertices[ranks[v] - 1] = v;
    }
    return ZL_OK;
}

static zl_status check_ranks(const uint32_t *ranks, size_t count) {
    if (!ranks || count < 2)
        return ZL_INVALID;
    if (count > MOST_VERTICES)
        return ZL_TOO_LARGE;
    uint32_t *vertices = NEW(uint32_t, count);
    const zl_status status =
        vertices ? vertices_by_rank(ranks, count, vertices, NULL) : ZL_NO_MEMORY;
    free(vertices);
    return status;
}

zl_status zl_index_create(const uint32_t *ranks, size_t count, zl_index **index) {
    if (!index)
        return ZL_INVALID;
    *index = NULL;
    TRY(check_ranks(ranks, count));
    zl_index *made = NEW(zl_index, 1);
    IndexNode *nodes = NEW(IndexNode, count);
    if (!made || !nodes) {
        free(made);
        free(nodes);
        return ZL_NO_MEMORY;
    }
    *made = (zl_index){index_build(ranks, count, nodes), nodes};
    *index = made;
    return ZL_OK;
}

void zl_index_destroy(zl_index *index) {
    if (index)
        free(index->nodes);
    free(index);
}

zl_status zl_index_extract_many(const zl_index *index, const size_t *sizes, size_t size_count,
                                uint32_t *const *kept) {
    if (!index || !sizes || !kept || size_count < 1 || size_count > ZL_MAX_LEVELS)
        return ZL_INVALID;
    uint32_t checked[ZL_MAX_LEVELS];
    for (size_t s = 0; s < size_count; s++) {
        if (!kept[s] || sizes[s] < 2 || sizes[s] > index->tree.count)
            return ZL_INVALID;
        checked[s] = sizes[s];
    }
    index_extract(&index->tree, checked, size_count, kept);
    return ZL_OK;
}

zl_status zl_index_extract(const zl_index *index, size_t size, uint32_t *kept) {
    return zl_index_extract_many(index, &size, 1, &kept);
}
