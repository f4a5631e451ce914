/*
 * Assigns holes to shells.
 * 1. Put a vertex of each hole in an R-tree.
 * 2. Take the shells from the smallest to the largest. A shell's candidates are the holes in the
 *    tree whose boxes lie within its own.
 * 3. Sort the candidates by y. One pass over the shell's edges then counts, for all of them, the
 *    edges that a ray to the right crosses. A candidate whose vertex is on the shell is tried again
 *    with another vertex.
 * 4. Take the holes that are inside out of the tree, so that larger shells never see them.
 * With n vertices and h holes this takes O((n + h) log h), and one step for each edge that is level
 * with a candidate.
 */
#include "io/read/ring_owners.h"

#include "base/memory.h"
#include "base/sort.h"
#include "geom/predicates.h"
#include "geom/rtree.h"

/* A hole that has so many vertices on a shell is taken to be inside it. */
enum { MAX_TRIES = 4 };

typedef struct HoleProbe {
    Point point;
    uint32_t leaf;
    bool inside, on_edge;
} HoleProbe;

typedef struct OwnerSearch {
    LooseRing *rings;
    Keyed *shells, *holes; /* by area, and along a Hilbert curve: the leaves of the tree */
    uint32_t shell_count, hole_count;
    HoleProbe *probes;
    RTree tree;
} OwnerSearch;

LooseRing loose_ring(const Point *points, uint32_t count) {
    LooseRing ring = {points, count, .box = box_of(points[0], points[0])};
    for (uint32_t i = 1; i < count; i++) {
        ring.area +=
            point_cross(point_minus(points[i], points[0]), point_minus(points[i - 1], points[0]));
        ring.box = box_with(ring.box, points[i]);
    }
    return ring;
}

static int compare_keys(const void *first, const void *second) {
    const Keyed *a = first, *b = second;
    return a->key != b->key ? (a->key < b->key ? -1 : 1)
                            : (a->index > b->index) - (a->index < b->index);
}

static int compare_probes(const void *first, const void *second) {
    const HoleProbe *a = first, *b = second;
    return (a->point.y > b->point.y) - (a->point.y < b->point.y);
}

static uint32_t grid_line(double value, double low, double high) {
    return high > low ? (uint32_t)((value - low) / (high - low) * UINT16_MAX) : 0;
}

static zl_status index_holes(OwnerSearch *search) {
    Box box = EMPTY_BOX;
    for (uint32_t i = 0; i < search->hole_count; i++)
        box = box_with(box, search->rings[search->holes[i].index].points[0]);
    for (uint32_t i = 0; i < search->hole_count; i++) {
        const Point point = search->rings[search->holes[i].index].points[0];
        search->holes[i].key = key_of_cell(grid_line(point.x, box.low.x, box.high.x),
                                           grid_line(point.y, box.low.y, box.high.y), 16);
    }
    qsort(search->holes, search->hole_count, sizeof(Keyed), compare_keys);
    TRY(rtree_init(&search->tree, search->hole_count, box.low));
    for (uint32_t i = 0; i < search->hole_count; i++) {
        const Point point = search->rings[search->holes[i].index].points[0];
        rtree_set(&search->tree, i, box_of(point, point));
    }
    rtree_refit(&search->tree);
    return ZL_OK;
}

/* The first probe that is not below y. Neighbouring edges have the same one, so `hint` often is. */
static size_t first_probe(const HoleProbe *probes, size_t count, double y, size_t hint) {
    if ((hint == 0 || probes[hint - 1].point.y < y) && (hint == count || probes[hint].point.y >= y))
        return hint;
    size_t low = 0, high = count;
    while (low < high) {
        const size_t middle = low + (high - low) / 2;
        if (probes[middle].point.y < y)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static void cast_rays(const LooseRing *shell, HoleProbe *probes, size_t count) {
    qsort(probes, count, sizeof *probes, compare_probes);
    size_t first = 0;
    for (uint32_t i = 0; i < shell->count; i++) {
        const Point a = shell->points[i], b = shell->points[i + 1 < shell->count ? i + 1 : 0];
        const Point low = a.y < b.y ? a : b, high = a.y < b.y ? b : a;
        first = first_probe(probes, count, low.y, first);
        for (HoleProbe *probe = probes + first; probe < probes + count && probe->point.y <= high.y;
             probe++) {
            if (probe->point.x > greater(a.x, b.x))
                continue;
            const int side =
                probe->point.x < lesser(a.x, b.x) ? 1 : orientation(low, high, probe->point);
            probe->on_edge |= side == 0;
            probe->inside ^= side > 0 && probe->point.y < high.y;
        }
    }
}

static void claim_holes(OwnerSearch *search, uint32_t index) {
    const LooseRing *shell = &search->rings[index];
    size_t count = 0;
    RTreeSearch found;
    search_start(&found, &search->tree, shell->box);
    for (uint32_t leaf; search_next(&found, &leaf);) {
        const LooseRing *hole = &search->rings[search->holes[leaf].index];
        if (box_holds(shell->box, hole->box.low) && box_holds(shell->box, hole->box.high) &&
            -hole->area <= shell->area)
            search->probes[count++] = (HoleProbe){hole->points[0], .leaf = leaf};
    }
    for (unsigned tries = 1; count > 0; tries++) {
        cast_rays(shell, search->probes, count);
        size_t left = 0;
        for (size_t i = 0; i < count; i++) {
            const HoleProbe probe = search->probes[i];
            LooseRing *hole = &search->rings[search->holes[probe.leaf].index];
            if (probe.on_edge && tries < MAX_TRIES) {
                const uint32_t next = (uint32_t)((uint64_t)tries * hole->count / MAX_TRIES);
                search->probes[left++] = (HoleProbe){hole->points[next], .leaf = probe.leaf};
            } else if (probe.on_edge || probe.inside) {
                hole->owner = index;
                rtree_set(&search->tree, probe.leaf, EMPTY_BOX);
                rtree_refit_leaf(&search->tree, probe.leaf);
            }
        }
        count = left;
    }
}

static zl_status search_owners(OwnerSearch *search, uint32_t count) {
    for (uint32_t i = 0; i < count; i++) {
        const double area = search->rings[i].area;
        if (area > 0)
            search->shells[search->shell_count++] = (Keyed){key_of_double(area), i};
        else
            search->holes[search->hole_count++] = (Keyed){.index = i};
    }
    TRY(index_holes(search));
    qsort(search->shells, search->shell_count, sizeof(Keyed), compare_keys);
    for (uint32_t i = 0; i < search->shell_count; i++)
        claim_holes(search, search->shells[i].index);
    return ZL_OK;
}

zl_status find_ring_owners(LooseRing *rings, uint32_t count) {
    uint32_t shells = 0, shell = 0;
    for (uint32_t i = 0; i < count; i++) {
        rings[i].owner = i;
        shells += rings[i].area > 0;
        shell = rings[i].area > 0 ? i : shell;
    }
    /* The only shell has every hole, as in GDAL. */
    for (uint32_t i = 0; i < count && shells == 1; i++)
        rings[i].owner = shell;
    if (shells <= 1 || shells == count)
        return ZL_OK;
    OwnerSearch search = {rings, NEW(Keyed, shells), NEW(Keyed, count - shells),
                          .probes = NEW(HoleProbe, count - shells)};
    const zl_status status = search.shells && search.holes && search.probes
                                 ? search_owners(&search, count)
                                 : ZL_NO_MEMORY;
    free(search.shells);
    free(search.holes);
    free(search.probes);
    free(search.tree.nodes);
    return status;
}
