/*
 * Unites faces: those whose features dissolve into each other, and small ones with a neighbour.
 *
 * The second follows van Oosterom's GAP tree. The small faces are queued by area. The smallest goes
 * to the neighbour with which it has the longest border, and that one is queued again if it is
 * still small. Only the sides of the smaller face are read, so the cost is O(n log n) in the sides.
 */
#include "generalize/faces.h"

#include "base/heap.h"

static void unite(Faces *faces, uint32_t root, uint32_t other) {
    Face *face = &faces->items[root];
    const Face *more = &faces->items[other];
    faces->parent[other] = root;
    faces->sides[face->last_side].next = more->first_side;
    face->last_side = more->last_side;
    face->area += more->area;
    face->locked |= more->locked;
    face->united = true;
    faces->changes++;
}

static bool is_clean(const Faces *faces, uint32_t face) {
    return !faces->groups->dirty[faces->items[face].feature];
}

static bool belong_together(const Faces *faces, uint32_t a, uint32_t b) {
    return a != b && is_clean(faces, a) && is_clean(faces, b) &&
           features_match(faces->groups, faces->items[a].feature, faces->items[b].feature);
}

/* Makes one face of two roots, and one feature of their features. Returns the new root. */
static uint32_t dissolve(Faces *faces, uint32_t a, uint32_t b) {
    const uint32_t root = a < b ? a : b, other = a < b ? b : a;
    Face *face = &faces->items[root];
    forest_unite(faces->groups->parent, face->feature, faces->items[other].feature);
    face->factor = lesser(face->factor, faces->items[other].factor);
    unite(faces, root, other);
    return root;
}

void faces_dissolve(Faces *faces) {
    const size_t count = faces->count ? faces->groups->graph->uses.count : 0;
    for (const Side *side = faces->sides; side != faces->sides + count; side++) {
        if (side->face == NO_INDEX ||
            !feature_dissolves(faces->groups, faces->items[side->face].feature))
            continue;
        const uint32_t own = forest_root(faces->parent, side->face);
        const uint32_t other = face_across(faces, side);
        if (other != NO_INDEX && !faces->items[own].gone && belong_together(faces, own, other))
            dissolve(faces, own, other);
    }
}

typedef struct FaceMerger {
    Faces *faces;
    double size;
    Heap queue;
    uint32_t *neighbours, neighbour_count; /* of the face in hand */
    double *border; /* for each face, its border with that one; -1 if it is no neighbour */
} FaceMerger;

/* Ties go by the order of the faces, which is that of the features. */
static void requeue(FaceMerger *merger, uint32_t root) {
    const Face *face = &merger->faces->items[root];
    const double least = merger->size * face->factor;
    if (!face->gone && !face->locked && !face->dirty && face->area < least * least)
        heap_set(&merger->queue, heap_entry(face->area / face->factor / face->factor, 0, root));
    else
        heap_remove(&merger->queue, root);
}

/* A border that the neighbour has locked gets no length, so that it is not chosen. */
static void list_neighbours(FaceMerger *merger, uint32_t root) {
    Faces *faces = merger->faces;
    const uint8_t *locked = faces->groups->graph->input.locked;
    while (merger->neighbour_count)
        merger->border[merger->neighbours[--merger->neighbour_count]] = -1;
    face_trim_sides(faces, root);
    for (uint32_t k = faces->items[root].first_side; k != NO_INDEX; k = faces->sides[k].next) {
        const Side *side = &faces->sides[k];
        const uint32_t other = face_across(faces, side);
        if (other == NO_INDEX)
            continue;
        if (merger->border[other] == -1) {
            merger->neighbours[merger->neighbour_count++] = other;
            merger->border[other] = 0;
        }
        const bool stays = locked && locked[faces->sides[side->mate].vertex];
        merger->border[other] += stays ? -INFINITY : side->length;
    }
}

static uint32_t best_neighbour(const FaceMerger *merger) {
    uint32_t best = NO_INDEX;
    for (uint32_t k = 0; k < merger->neighbour_count; k++) {
        const uint32_t other = merger->neighbours[k];
        const double border = merger->border[other];
        if (border >= 0 && is_clean(merger->faces, other) &&
            (best == NO_INDEX || border > merger->border[best] ||
             (border == merger->border[best] && other < best)))
            best = other;
    }
    return best;
}

static void merge_face(FaceMerger *merger, uint32_t small) {
    Faces *faces = merger->faces;
    list_neighbours(merger, small);
    if (!merger->neighbour_count) {
        faces->items[small].gone = true;
        faces->changes++;
        return;
    }
    uint32_t root = is_clean(faces, small) ? best_neighbour(merger) : NO_INDEX;
    if (root == NO_INDEX)
        return;
    unite(faces, root, small);
    /* The small face may have been all that lay between two that belong together. */
    for (uint32_t k = 0; k < merger->neighbour_count; k++) {
        const uint32_t other = forest_root(faces->parent, merger->neighbours[k]);
        if (!belong_together(faces, root, other))
            continue;
        heap_remove(&merger->queue, root);
        heap_remove(&merger->queue, other);
        root = dissolve(faces, root, other);
    }
    requeue(merger, root);
}

static zl_status merge_all(FaceMerger *merger, Worker *worker) {
    const Faces *faces = merger->faces;
    merger->neighbours = TAKE(&worker->arena, uint32_t, faces->count);
    merger->border = TAKE(&worker->arena, double, faces->count);
    if (!merger->neighbours || !merger->border ||
        !heap_init_indexed(&merger->queue, faces->count, &worker->arena))
        return ZL_NO_MEMORY;
    for (uint32_t face = 0; face < faces->count; face++) {
        merger->border[face] = -1;
        if (faces->parent[face] == face)
            requeue(merger, face);
    }
    while (merger->queue.count) {
        if (worker_cancelled(worker))
            return ZL_CANCELLED;
        merge_face(merger, heap_item(heap_pop(&merger->queue)));
    }
    return ZL_OK;
}

zl_status faces_merge_small(Faces *faces, double size, Worker *worker) {
    if (!faces->count || !(size > 0))
        return ZL_OK;
    const ArenaMark mark = arena_mark(&worker->arena);
    const zl_status status = merge_all(&(FaceMerger){.faces = faces, .size = size}, worker);
    arena_release(&worker->arena, mark);
    return status;
}
