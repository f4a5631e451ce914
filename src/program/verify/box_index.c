/*
 * A static R-tree. The boxes are sorted along a Hilbert curve, then grouped FAN at a time, tier
 * upon tier, in O(n log n). It is separate from geom/rtree on purpose: the checker must not share a
 * bug with the code that it checks.
 */
#include "verify/box_index.h"

#include "base/memory.h"
#include "base/sort.h"

#include <assert.h>

enum { FAN_BITS = 3, FAN = 1 << FAN_BITS, GRID_BITS = 20 };

static uint32_t grid_line(double value, double low, double high) {
    const double share = (value - low) / (high - low);
    return share > 0 && share <= 1 ? (uint32_t)(share * ((1U << GRID_BITS) - 1)) : 0;
}

uint64_t box_index_key(Point point, Box all) {
    return key_of_cell(grid_line(point.x, all.low.x, all.high.x),
                       grid_line(point.y, all.low.y, all.high.y), GRID_BITS);
}

static Point centre_of(Box box) {
    return (Point){box.low.x / 2 + box.high.x / 2, box.low.y / 2 + box.high.y / 2};
}

static size_t tier_size(const BoxIndex *tree, unsigned tier) {
    return tree->starts[tier + 1] - tree->starts[tier];
}

static zl_status lay_items(BoxIndex *tree, const Box *boxes, uint32_t count, Arena *scratch) {
    Keyed *order = TAKE(scratch, Keyed, count);
    tree->items = NEW(uint32_t, count);
    if (!order || !tree->items)
        return ZL_NO_MEMORY;
    Box all = EMPTY_BOX;
    for (uint32_t i = 0; i < count; i++)
        all = box_union(all, boxes[i]);
    for (uint32_t i = 0; i < count; i++)
        order[i] = (Keyed){box_index_key(centre_of(boxes[i]), all), i};
    TRY(sort_keyed(order, count, scratch));
    for (uint32_t i = 0; i < count; i++) {
        tree->items[i] = order[i].index;
        tree->boxes[i] = boxes[order[i].index];
    }
    return ZL_OK;
}

static zl_status allocate_tiers(BoxIndex *tree, uint32_t count) {
    *tree = (BoxIndex){.starts = {0, count}};
    for (size_t size = count; size > 1; tree->top++) {
        assert(tree->top + 2 <= BOX_INDEX_TIERS);
        size = (size + FAN - 1) / FAN;
        tree->starts[tree->top + 2] = tree->starts[tree->top + 1] + size;
    }
    tree->boxes = NEW(Box, tree->starts[tree->top + 1]);
    return tree->boxes ? ZL_OK : ZL_NO_MEMORY;
}

static void fill_upper_tiers(BoxIndex *tree) {
    for (unsigned tier = 0; tier < tree->top; tier++) {
        const Box *below = tree->boxes + tree->starts[tier];
        Box *above = tree->boxes + tree->starts[tier + 1];
        for (size_t i = 0; i < tier_size(tree, tier); i++)
            above[i / FAN] = i % FAN ? box_union(above[i / FAN], below[i]) : below[i];
    }
}

zl_status box_index_build(BoxIndex *tree, const Box *boxes, uint32_t count, Arena *scratch) {
    TRY(allocate_tiers(tree, count));
    const ArenaMark mark = arena_mark(scratch);
    const zl_status status = lay_items(tree, boxes, count, scratch);
    arena_release(scratch, mark);
    if (status == ZL_OK)
        fill_upper_tiers(tree);
    return status;
}

zl_status box_index_build_in_order(BoxIndex *tree, const Box *boxes, uint32_t count) {
    TRY(allocate_tiers(tree, count));
    for (uint32_t i = 0; i < count; i++)
        tree->boxes[i] = boxes[i];
    fill_upper_tiers(tree);
    return ZL_OK;
}

void box_index_finish(BoxIndex *tree) {
    free(tree->boxes);
    free(tree->items);
    *tree = (BoxIndex){0};
}

bool box_search_next(BoxSearch *search, uint32_t *item) {
    const BoxIndex *tree = search->tree;
    unsigned tier = search->tier;
    size_t at = search->at;
    bool found = false;
    while (!found && at << (FAN_BITS * tier) < search->end) {
        const Box *box = &tree->boxes[tree->starts[tier] + at];
        if (box_meets(*box, search->box) && (!search->band || band_meets(search->band, *box))) {
            if (tier > 0) {
                tier--;
                at *= FAN;
                continue;
            }
            *item = tree->items ? tree->items[at] : (uint32_t)at;
            search->found = at;
            found = true;
        }
        for (at++; tier < tree->top && at % FAN == 0; tier++)
            at /= FAN;
    }
    search->tier = tier;
    search->at = at;
    return found;
}
