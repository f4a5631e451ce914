/*
 * Tests points against a lens by their winding number, with exact orientations. A point costs time
 * linear in the chain. Once a long chain has met several points it gets an index: a strip along its
 * chord rejects most points, and boxes around blocks of edges skip most edges.
 */
#include "guard/lens.h"

enum { LONG_CHAIN = 12, BLOCKS = 128 };

/* What the edge adds to the winding number: its crossing of the ray that runs east from p. */
static int ray_crossing(Point a, Point b, Point p) {
    if ((a.y <= p.y) == (b.y <= p.y))
        return 0;
    const int way = a.y <= p.y ? 1 : -1;
    return orientation(a, b, p) == way ? way : 0;
}

static int ray_crossings(const Point *chain, uint32_t first, uint32_t last, Point p) {
    int sum = 0;
    for (uint32_t k = first; k < last; k++)
        sum += ray_crossing(chain[k], chain[k + 1], p);
    return sum;
}

int winding(const Point *chain, uint32_t count, Point p) {
    return ray_crossings(chain, 0, count - 1, p) + ray_crossing(chain[count - 1], chain[0], p);
}

/* A long chain, with the strip along its chord that holds it and a box for each block of edges. */
typedef struct ChainIndex {
    const Point *chain;
    uint32_t last, step;
    double low, high;
    Box blocks[BLOCKS];
} ChainIndex;

static double offset_of(const ChainIndex *index, Point p) {
    const Point a = index->chain[0], b = index->chain[index->last];
    return (b.x - a.x) * (p.y - a.y) - (b.y - a.y) * (p.x - a.x);
}

static void index_chain(ChainIndex *index, const Point *chain, uint32_t count, Box box) {
    index->chain = chain;
    index->last = count - 1;
    index->step = count / BLOCKS + 8;
    index->low = index->high = 0;
    Box *next = index->blocks;
    for (uint32_t first = 0; first < index->last; first += index->step) {
        Box block = EMPTY_BOX;
        for (uint32_t k = first; k <= first + index->step && k < count; k++) {
            block = box_with(block, chain[k]);
            index->low = lesser(index->low, offset_of(index, chain[k]));
            index->high = greater(index->high, offset_of(index, chain[k]));
        }
        *next++ = block;
    }
    const double size = box.high.x - box.low.x + box.high.y - box.low.y;
    index->low -= 1e-14 * size * size; /* far more than the offsets' rounding */
    index->high += 1e-14 * size * size;
}

static int indexed_winding(const ChainIndex *index, Point p) {
    const double offset = offset_of(index, p);
    if (offset < index->low || offset > index->high)
        return 0;
    const Point *chain = index->chain;
    int sum = ray_crossing(chain[index->last], chain[0], p);
    const Box *block = index->blocks;
    for (uint32_t first = 0; first < index->last; first += index->step, block++) {
        const uint32_t last = index->last - first < index->step ? index->last : first + index->step;
        if (p.y < block->low.y || p.y > block->high.y || p.x > block->high.x)
            continue;
        /* A block that is wholly to the east crosses the ray as its own chord does. */
        sum += p.x < block->low.x ? ray_crossing(chain[first], chain[last], p)
                                  : ray_crossings(chain, first, last, p);
    }
    return sum;
}

const Point *lens_blocker(const Point *chain, uint32_t count, const Point *points,
                          size_t point_count) {
    const Point a = chain[0], b = chain[count - 1];
    Box box = box_of(a, b);
    for (uint32_t k = 1; k + 1 < count; k++)
        box = box_with(box, chain[k]);
    ChainIndex index;
    index.chain = NULL;
    unsigned tried = 0;
    for (const Point *p = points; p < points + point_count; p++) {
        const bool is_end = (int)point_equal(*p, a) | (int)point_equal(*p, b);
        if ((int)is_end | (int)!box_holds(box, *p))
            continue;
        if (count > LONG_CHAIN && ++tried == 4)
            index_chain(&index, chain, count, box);
        if ((index.chain ? indexed_winding(&index, *p) : winding(chain, count, *p)) != 0 ||
            on_segment(a, b, *p))
            return p;
    }
    return NULL;
}
