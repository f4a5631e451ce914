/* Allocates a packed R-tree and updates the boxes of its inner nodes after leaves have changed. */
#include "geom/rtree.h"

#include "base/memory.h"

zl_status rtree_init(RTree *tree, uint32_t leaves, Point origin) {
    *tree = (RTree){.origin = origin};
    uint32_t width = leaves ? leaves : 1;
    do {
        width = (width + FAN - 1) / FAN;
        tree->start[tree->tiers + 1] = tree->start[tree->tiers] + width;
        tree->tiers++;
    } while (width > 1);
    tree->nodes = NEW(RTreeNode, tree->start[tree->tiers]);
    if (!tree->nodes)
        return ZL_NO_MEMORY;
    for (uint32_t node = leaves / FAN; node < tree->start[tree->tiers]; node++)
        for (unsigned k = 0; k < FAN; k++)
            node_set(&tree->nodes[node], k, EMPTY_RECT);
    return ZL_OK;
}

/* Writes the box around a node's children into its parent; false if it was there already. */
static bool update_parent(RTree *tree, unsigned tier, uint32_t index) {
    const Rect all = node_bounds(&tree->nodes[tree->start[tier] + index]);
    RTreeNode *parent = &tree->nodes[tree->start[tier + 1] + index / FAN];
    const Rect old = node_get(parent, index % FAN);
    node_set(parent, index % FAN, all);
    return old.x0 != all.x0 || old.y0 != all.y0 || old.x1 != all.x1 || old.y1 != all.y1;
}

void rtree_refit(RTree *tree) {
    for (unsigned tier = 0; tier + 1 < tree->tiers; tier++)
        for (uint32_t index = 0; index < tree->start[tier + 1] - tree->start[tier]; index++)
            update_parent(tree, tier, index);
}

void rtree_refit_leaf(RTree *tree, uint32_t leaf) {
    for (unsigned tier = 0; tier + 1 < tree->tiers; tier++)
        if (!update_parent(tree, tier, leaf /= FAN))
            return;
}

void rtree_widen(RTree *tree, uint32_t leaf, Point point) {
    const Rect spot = rect_of(tree->origin, (Box){point, point});
    for (unsigned tier = 0; tier < tree->tiers; tier++, leaf /= FAN) {
        RTreeNode *node = &tree->nodes[tree->start[tier] + leaf / FAN];
        const Rect old = node_get(node, leaf % FAN);
        if (old.x0 <= spot.x0 && old.y0 <= spot.y0 && old.x1 >= spot.x1 && old.y1 >= spot.y1)
            return;
        node_set(node, leaf % FAN,
                 (Rect){(float)lesser(old.x0, spot.x0), (float)lesser(old.y0, spot.y0),
                        (float)greater(old.x1, spot.x1), (float)greater(old.y1, spot.y1)});
    }
}
