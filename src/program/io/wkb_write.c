/* Writes ISO WKB in the machine's byte order. Each path's vertices are listed, then copied. */
#include "io/wkb.h"

#include <assert.h>
#include <string.h>

enum { HEADER_SIZE = 9 };        /* byte order, type and count */
enum { PREFETCH_DISTANCE = 48 }; /* a vertex is prefetched this many before it is copied */

typedef struct GeometryWalk {
    Encoder *encoder;
    const Shapes *shapes;
    const LevelView *view;
    const Ranks *ranks;
    size_t path; /* the next one */
    const double *z, *m;
    bool has_z, has_m;
} GeometryWalk;

static bool reserve(Encoder *encoder, size_t more) {
    return LIST_RESERVE(&encoder->bytes, encoder->bytes.count + more);
}

static inline void put(Encoder *encoder, const void *data, size_t size) {
    memcpy(encoder->bytes.items + encoder->bytes.count, data, size);
    encoder->bytes.count += size;
}

/* With `count` unless it is a point or line, whose path follows at once. */
static zl_status put_header(const GeometryWalk *walk, uint32_t type, uint32_t count) {
    if (!reserve(walk->encoder, HEADER_SIZE))
        return ZL_NO_MEMORY;
    const uint8_t order = NATIVE_ORDER;
    const uint32_t code = type + 1000 * walk->has_z + 2000 * walk->has_m;
    put(walk->encoder, &order, sizeof order);
    put(walk->encoder, &code, sizeof code);
    if (type > wkbLineString)
        put(walk->encoder, &count, sizeof count);
    return ZL_OK;
}

static void patch_count(Encoder *encoder, size_t header, uint32_t count) {
    memcpy(encoder->bytes.items + header + HEADER_SIZE - sizeof count, &count, sizeof count);
}

/* Lists the vertices from `first` to before `end` that the level keeps. */
static uint32_t list_range(const LevelView *view, uint32_t first, uint32_t end, uint32_t *order) {
    const uint8_t *depth = view->depth;
    const unsigned level = view->level;
    uint32_t count = 0;
    for (uint32_t v = first; v < end;) {
        uint64_t eight = 1;
        if (end - v >= sizeof eight)
            memcpy(&eight, depth + v, sizeof eight);
        const uint32_t stop = end - v < sizeof eight ? end : v + (uint32_t)sizeof eight;
        /* Most vertices are in no level. */
        for (v = eight ? v : stop; v < stop; v++) {
            order[count] = v;
            count += depth[v] > level;
        }
    }
    return count;
}

/* Lists the vertices of a path that the level keeps. A ring starts at its DEPTH_START, if any. */
static uint32_t list_level(const GeometryWalk *walk, const Path *path, uint32_t *order) {
    const LevelView *view = walk->view;
    const uint32_t first = path->first, last = first + path->count - 1;
    const bool is_ring = path_is_ring(walk->shapes, path);
    const uint8_t *mark = is_ring ? memchr(view->depth + first, DEPTH_START, last - first) : NULL;
    const uint32_t start = mark ? (uint32_t)(mark - view->depth) : first;
    uint32_t count = list_range(view, start, start == first ? last + 1 : last, order);
    count += list_range(view, first, start, order + count);
    if (is_ring && count && order[0] != first)
        order[count++] = order[0];
    return count;
}

/* Lists all vertices of a path. With ranks, a ring starts at a vertex that is never removed. */
static uint32_t list_whole(const GeometryWalk *walk, const Path *path, uint32_t *order) {
    const uint32_t last = path->count - 1;
    uint32_t start = 0;
    if (walk->ranks && path_is_ring(walk->shapes, path))
        while (start < last && walk->ranks->error[path->first + start] < ZL_NEVER)
            start++;
    if (start == last)
        start = 0;
    for (uint32_t i = 0; i <= last; i++)
        order[i] = path->first + (start && start + i >= last ? start + i - last : start + i);
    return path->count;
}

/* Reverses a ring if it runs against the winding that the format wants. */
static void orient_ring(const GeometryWalk *walk, PathKind kind, uint32_t *order, uint32_t count) {
    const Point *points = walk->shapes->points.items;
    const Point origin = points[order[0]];
    double area = 0;
    for (uint32_t i = 2; i < count; i++) {
        const Point a = points[order[i - 1]], b = points[order[i]];
        area += (a.x - origin.x) * (b.y - origin.y) - (b.x - origin.x) * (a.y - origin.y);
    }
    const bool clockwise = (walk->encoder->winding == WINDING_CLOCKWISE) == (kind == PATH_SHELL);
    if (area == 0 || (area < 0) == clockwise)
        return;
    for (uint32_t i = 0, j = count - 1; i < j; i++, j--) {
        const uint32_t vertex = order[i];
        order[i] = order[j];
        order[j] = vertex;
    }
}

static size_t vertex_size(const GeometryWalk *walk) {
    return (2U + walk->has_z + walk->has_m) * sizeof(double);
}

static void put_ordinates(const double *values, const uint32_t *order, uint32_t count, uint8_t *at,
                          size_t step) {
    for (uint32_t i = 0; i < count; i++)
        memcpy(at + i * step, &values[order[i]], sizeof *values);
}

static void put_vertices(const GeometryWalk *walk, const uint32_t *order, uint32_t count) {
    Encoder *encoder = walk->encoder;
    const Point *points = walk->shapes->points.items;
    const size_t step = vertex_size(walk);
    uint8_t *at = encoder->bytes.items + encoder->bytes.count;
    Box box = encoder->box;
    for (uint32_t i = 0; i < count; i++) {
        if (count - i > PREFETCH_DISTANCE)
            __builtin_prefetch(&points[order[i + PREFETCH_DISTANCE]]);
        const Point *point = &points[order[i]];
        box = box_with(box, *point);
        memcpy(at + i * step, point, sizeof *point);
    }
    if (walk->has_z)
        put_ordinates(walk->z, order, count, at + sizeof(Point), step);
    if (walk->has_m)
        put_ordinates(walk->m, order, count, at + step - sizeof(double), step);
    encoder->box = box;
    encoder->bytes.count += count * step;
    encoder->vertices += count;
}

/* Prefetches the points that follow, since short paths defeat the processor's own prefetching. */
static void prefetch_points(const Shapes *shapes, const Path *path) {
    enum { AHEAD = 128, POINTS_IN_LINE = 64 / sizeof(Point) };
    const size_t first = (size_t)path->first + (path->count > AHEAD ? path->count : AHEAD);
    const size_t end = (size_t)path->first + path->count + AHEAD;
    for (size_t v = first; v < end && v < shapes->points.count; v += POINTS_IN_LINE)
        __builtin_prefetch(&shapes->points.items[v]);
}

/* Writes a path and adds one to `written`, unless the level leaves the path out. */
static zl_status put_path(const GeometryWalk *walk, const Path *path, uint32_t *written) {
    Encoder *encoder = walk->encoder;
    if (!LIST_RESERVE(&encoder->order, encoder->order.count + path->count + 1))
        return ZL_NO_MEMORY;
    prefetch_points(walk->shapes, path);
    uint32_t *order = encoder->order.items + encoder->order.count;
    const uint32_t count =
        walk->view ? list_level(walk, path, order) : list_whole(walk, path, order);
    if (count == 0)
        return ZL_OK;
    if (encoder->winding != WINDING_ANY && path->kind >= PATH_SHELL)
        orient_ring(walk, path->kind, order, count);
    if (!reserve(encoder, sizeof count + count * vertex_size(walk)))
        return ZL_NO_MEMORY;
    if (path->kind != PATH_POINT)
        put(encoder, &count, sizeof count);
    put_vertices(walk, order, count);
    ++*written;
    if (!walk->ranks)
        return ZL_OK;
    encoder->order.count += count;
    return LIST_PUSH(&encoder->sizes, count) ? ZL_OK : ZL_NO_MEMORY;
}

static zl_status put_empty(const GeometryWalk *walk, uint32_t type) {
    static const double nothing[] = {NAN, NAN, NAN, NAN};
    static const uint32_t none = 0;
    if (!reserve(walk->encoder, sizeof nothing))
        return ZL_NO_MEMORY;
    if (type == wkbPoint)
        put(walk->encoder, nothing, vertex_size(walk));
    else if (type == wkbLineString)
        put(walk->encoder, &none, sizeof none);
    return ZL_OK;
}

/*
 * Writes a point, line or polygon. If the level drops its paths, a member of a collection is left
 * out and a whole geometry becomes empty.
 */
static zl_status put_simple(GeometryWalk *walk, Node node, bool is_member, uint32_t *members) {
    Encoder *encoder = walk->encoder;
    const size_t header = encoder->bytes.count;
    TRY(put_header(walk, node.type, 0));
    uint32_t written = 0;
    for (uint32_t i = 0; i < node.count && (i == 0 || written); i++)
        TRY(put_path(walk, &walk->shapes->paths.items[walk->path + i], &written));
    walk->path += node.count;
    if (is_member && node.count && !written) {
        encoder->bytes.count = header;
        return ZL_OK;
    }
    ++*members;
    if (node.type > wkbLineString)
        patch_count(encoder, header, written);
    return written ? ZL_OK : put_empty(walk, node.type);
}

static zl_status put_promoted(GeometryWalk *walk, Node node) {
    const size_t header = walk->encoder->bytes.count;
    uint32_t members = 0;
    TRY(put_header(walk, node.type + (wkbMultiPoint - wkbPoint), 0));
    if (node.count)
        TRY(put_simple(walk, node, true, &members));
    patch_count(walk->encoder, header, members);
    return ZL_OK;
}

static zl_status put_nodes(GeometryWalk *walk, const Node *node) {
    struct {
        size_t header;
        uint32_t left, members;
    } open[MAX_NESTING + 1];
    open[0].left = 1;
    open[0].members = 0;
    for (int depth = 0; depth > 0 || open[0].left;) {
        if (open[depth].left == 0) {
            patch_count(walk->encoder, open[depth].header, open[depth].members);
            depth--;
            continue;
        }
        open[depth].left--;
        if (type_has_paths(node->type)) {
            TRY(put_simple(walk, *node++, depth > 0, &open[depth].members));
            continue;
        }
        assert(depth < MAX_NESTING);
        open[depth++].members++;
        open[depth].header = walk->encoder->bytes.count;
        open[depth].left = node->count;
        open[depth].members = 0;
        TRY(put_header(walk, (node++)->type, 0));
    }
    return ZL_OK;
}

zl_status wkb_append(Encoder *encoder, const Batch *batch, uint32_t feature, const LevelView *view,
                     const Ranks *ranks) {
    const Record *record = &batch->records.items[feature];
    encoder->order.count = encoder->sizes.count = 0;
    encoder->box = EMPTY_BOX;
    encoder->vertices = 0;
    if (record->first_node == batch_node_end(batch, feature))
        return ZL_OK;
    if (!reserve(encoder, encoder->margin))
        return ZL_NO_MEMORY;
    encoder->bytes.count += encoder->margin;

    const Shapes *shapes = view ? view->shapes : ranks ? ranks->shapes : &batch->shapes;
    const bool error_as_m = ranks && encoder->error_as_m;
    GeometryWalk walk = {.encoder = encoder,
                         .shapes = shapes,
                         .view = view,
                         .ranks = ranks,
                         .path = record->first_path,
                         .z = shapes->z.items,
                         .m = error_as_m ? ranks->error : shapes->m.items,
                         .has_z = record->has_z && !encoder->drop_z,
                         .has_m = error_as_m || (record->has_m && !encoder->drop_m)};
    const Node *node = &batch->nodes.items[record->first_node];
    return encoder->promote && node->type <= wkbPolygon ? put_promoted(&walk, *node)
                                                        : put_nodes(&walk, node);
}

zl_status wkb_write(Encoder *encoder, const Batch *batch, uint32_t feature, const LevelView *view,
                    const Ranks *ranks) {
    encoder->bytes.count = 0;
    return wkb_append(encoder, batch, feature, view, ranks);
}

Encoder encoder_like(const Encoder *other) {
    return (Encoder){other->margin, other->winding, other->promote,
                     other->drop_z, other->drop_m,  .error_as_m = other->error_as_m};
}

void encoder_finish(Encoder *encoder) {
    free(encoder->bytes.items);
    free(encoder->order.items);
    free(encoder->sizes.items);
    *encoder = (Encoder){0};
}
