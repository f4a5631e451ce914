/*
 * The Cartesian tree of a curve's ranks (Krumbholz et al. 2024, 5): built in O(n), it gives the k
 * vertices that go last in O(k).
 */
#ifndef ENGINE_GRADUAL_INDEX_H
#define ENGINE_GRADUAL_INDEX_H

#include <stddef.h>
#include <stdint.h>

/* A child is the last vertex to go on that side before this one, or 0 if there is none. */
typedef struct IndexNode {
    uint32_t rank, left, right;
} IndexNode;

typedef struct RankIndex {
    const IndexNode *nodes;
    uint32_t count;
} RankIndex;

/*
 * For two or more vertices. The inner ones have the ranks 1 to count - 2, each once; those of the
 * ends are not read. The index lives in `nodes`, which has room for `count`.
 */
RankIndex index_build(const uint32_t *rank, uint32_t count, IndexNode *nodes);

/*
 * In one pass, writes to vertices[s] the sizes[s] vertices that go last, in the curve's order and
 * with both ends. The sizes are from 2 to the count, in any order.
 */
void index_extract(const RankIndex *index, const uint32_t *sizes, size_t size_count,
                   uint32_t *const *vertices);

#endif
