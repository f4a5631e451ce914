/*
 * Builds the Cartesian tree of ranks from left to right, and extracts vertices by an in-order walk
 * that skips the subtrees of low rank.
 */
#include "engine/gradual/index.h"

#include <assert.h>

/* Until a vertex leaves the tree's right spine, its `right` names its parent. */
RankIndex index_build(const uint32_t *rank, uint32_t count, IndexNode *nodes) {
    assert(count >= 2);
    nodes[0] = (IndexNode){.rank = UINT32_MAX};
    for (uint32_t v = 1; v < count; v++) {
        const uint32_t own = v + 1 < count ? rank[v] : UINT32_MAX;
        uint32_t top = v - 1, child = 0;
        while (nodes[top].rank < own) {
            const uint32_t parent = nodes[top].right;
            nodes[top].right = child;
            child = top;
            top = parent;
        }
        nodes[v] = (IndexNode){own, child, top};
    }
    return (RankIndex){nodes, count};
}

/*
 * Walks the tree in order, from the last vertex, whose left child is the root. Each list's last
 * entry counts what it holds until it is filled itself, and the unfilled part of the longest list
 * is the stack, since all that is stacked will be written there.
 */
void index_extract(const RankIndex *index, const uint32_t *sizes, size_t size_count,
                   uint32_t *const *vertices) {
    if (size_count == 0)
        return;
    const IndexNode *nodes = index->nodes;
    const uint32_t count = index->count;
    size_t longest = 0;
    for (size_t s = 0; s < size_count; s++) {
        assert(sizes[s] >= 2 && sizes[s] <= count);
        longest = sizes[s] > sizes[longest] ? s : longest;
        vertices[s][0] = 0;
        vertices[s][sizes[s] - 1] = 1;
    }
    uint32_t *const bottom = vertices[longest] + sizes[longest] - 1, *top = bottom;
    for (uint32_t v = nodes[count - 1].left;; v = nodes[v].right) {
        for (; v != 0 && nodes[v].rank > count - sizes[longest]; v = nodes[v].left)
            *--top = v;
        if (top == bottom)
            break;
        v = *top++;
        for (size_t s = 0; s < size_count; s++)
            if (nodes[v].rank > count - sizes[s])
                vertices[s][vertices[s][sizes[s] - 1]++] = v;
    }
    for (size_t s = 0; s < size_count; s++)
        vertices[s][sizes[s] - 1] = count - 1;
}
