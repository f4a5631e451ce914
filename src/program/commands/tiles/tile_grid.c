/*
 * A crossing is computed from its segment's ends in a fixed order, so both sides of a border get
 * the same point. Once the whole zoom is rounded, tiles can be clipped without a new coordinate.
 */
#include "commands/tiles/tile_grid.h"

#include "geom/shapes_build.h"

typedef struct GridPlacer {
    double buffer, world, scale;
    const Shapes *from;
    Shapes *to;
    uint32_t first_feature;
    size_t start; /* of the path that is being added */
    Box square;   /* between neighbouring lines, around a recent vertex */
} GridPlacer;

/* On each axis, lines 2k and 2k + 1 are the edges of the buffers around the tile edge k. */
static double line_at(const GridPlacer *placer, int64_t line) {
    return (double)(line >> 1) * TILE_EXTENT + (line & 1 ? placer->buffer : -placer->buffer);
}

static int64_t line_after(const GridPlacer *placer, double value) {
    /* The offset keeps the number positive, so that the conversion rounds it down. */
    const int64_t offset = INT64_C(1) << 40,
                  unit = (int64_t)value - (value < (double)(int64_t)value);
    const int64_t shifted = unit + (int64_t)placer->buffer + offset;
    return 2 * (shifted / TILE_EXTENT - offset / TILE_EXTENT) + 1 +
           ((double)(shifted % TILE_EXTENT) >= 2 * placer->buffer);
}

static bool add_point(const GridPlacer *placer, Point point) {
    Shapes *to = placer->to;
    return (to->points.count > placer->start &&
            point_equal(to->points.items[to->points.count - 1], point)) ||
           (to->points.count < MAX_SHAPE_VERTICES && LIST_PUSH(&to->points, point));
}

/* Adds the crossings from `west` to `east`, in that order. Lines beyond the poles do not count. */
static bool add_crossings(const GridPlacer *placer, Point west, Point east) {
    const Point way = point_minus(east, west);
    const double top = greater(lesser(west.y, east.y), -placer->buffer - 1),
                 bottom = lesser(greater(west.y, east.y), placer->world + placer->buffer + 1);
    if (top > bottom)
        return true;
    int64_t column = line_after(placer, west.x);
    int64_t row = way.y >= 0 ? line_after(placer, top) : line_after(placer, bottom) - 1;
    for (;;) {
        const double x = line_at(placer, column), y = line_at(placer, row);
        const double along_x = x < east.x ? (x - west.x) / way.x : 2;
        const double along_y = way.y != 0 && y >= top && y <= bottom ? (y - west.y) / way.y : 2;
        if (along_x > 1 && along_y > 1)
            return true;
        const Point point = along_x <= along_y ? (Point){x, west.y + along_x * way.y}
                                               : (Point){west.x + along_y * way.x, y};
        if (lesser(along_x, along_y) > 0 && lesser(along_x, along_y) < 1 &&
            !LIST_PUSH(&placer->to->points, point))
            return false;
        if (along_x <= along_y)
            column++;
        else
            row += way.y >= 0 ? 1 : -1;
    }
}

static bool is_inside(Box box, Point p) {
    return p.x > box.low.x && p.x < box.high.x && p.y > box.low.y && p.y < box.high.y;
}

/* Continues the path to this point. */
static bool add_segment(GridPlacer *placer, Point to) {
    Shapes *shapes = placer->to;
    const size_t first = shapes->points.count;
    const Point from = first > placer->start ? shapes->points.items[first - 1] : to;
    if (is_inside(placer->square, from) && is_inside(placer->square, to))
        return add_point(placer, to);
    const int64_t column = line_after(placer, to.x), row = line_after(placer, to.y);
    placer->square = (Box){{line_at(placer, column - 1), line_at(placer, row - 1)},
                           {line_at(placer, column), line_at(placer, row)}};
    if (line_after(placer, from.x) == column && line_after(placer, from.y) == row)
        return add_point(placer, to);
    const bool forward = point_before(from, to);
    if (!add_crossings(placer, forward ? from : to, forward ? to : from))
        return false;
    if (!forward)
        reverse_points(shapes->points.items + first, shapes->points.count - first);
    return add_point(placer, to);
}

/* A ring is closed here, also if the source left it open. */
static bool end_path(GridPlacer *placer, const Path *path) {
    Shapes *to = placer->to;
    if (to->points.count == placer->start)
        return true;
    if ((path->kind >= PATH_SHELL && !add_segment(placer, to->points.items[placer->start])) ||
        !shapes_end_path(to, placer->first_feature + path->feature, path->kind))
        return false;
    placer->start = to->points.count;
    return true;
}

static Point in_units(const GridPlacer *placer, uint32_t vertex) {
    const Point metres = placer->from->points.items[vertex];
    return (Point){(metres.x + MERCATOR_HALF) * placer->scale,
                   (MERCATOR_HALF - metres.y) * placer->scale};
}

/* Adds the part of the path that is near the other side of the world: `side` is -1 for the west. */
static bool add_wrapped_part(GridPlacer *placer, const Path *path, int side) {
    const double limit = side < 0 ? -placer->buffer - 1 : placer->world + placer->buffer + 1;
    const uint32_t count = path->count + (path->kind >= PATH_SHELL);
    Point last = {0, 0};
    bool was_inside = false;
    for (uint32_t k = 0; k < count; k++) {
        Point point = in_units(placer, path->first + k % path->count);
        point.x += side * placer->world;
        const bool inside = side < 0 ? point.x > limit : point.x < limit;
        if (k > 0 && inside != was_inside) {
            const Point in = inside ? point : last, out = inside ? last : point;
            const Point crossing = {limit, in.y + (limit - in.x) / (out.x - in.x) * (out.y - in.y)};
            if (!add_segment(placer, crossing) ||
                (!inside && path->kind == PATH_LINE && !end_path(placer, path)))
                return false;
        }
        if (inside && !add_segment(placer, point))
            return false;
        last = point;
        was_inside = inside;
    }
    return end_path(placer, path);
}

static bool place_path(GridPlacer *placer, const Path *path) {
    double west = INFINITY, east = -INFINITY;
    for (uint32_t v = path->first; v <= path_last(path); v++) {
        const Point point = in_units(placer, v);
        west = lesser(west, point.x);
        east = greater(east, point.x);
        if (!add_segment(placer, point))
            return false;
    }
    return end_path(placer, path) &&
           (east <= placer->world - placer->buffer || add_wrapped_part(placer, path, -1)) &&
           (west >= placer->buffer || add_wrapped_part(placer, path, 1));
}

zl_status tile_grid_place(TileGrid grid, const Shapes *shapes, Shapes *placed) {
    const double world = ldexp(TILE_EXTENT, (int)grid.zoom);
    GridPlacer placer = {grid.buffer,
                         world,
                         world / MERCATOR_WIDTH,
                         shapes,
                         placed,
                         placed->feature_count,
                         placed->points.count,
                         EMPTY_BOX};
    if ((uint64_t)placed->feature_count + shapes->feature_count > MAX_SHAPE_VERTICES)
        return ZL_TOO_LARGE;
    placed->feature_count += shapes->feature_count;
    for (size_t k = 0; k < shapes->paths.count; k++)
        if (!place_path(&placer, &shapes->paths.items[k]))
            return placed->points.count >= MAX_SHAPE_VERTICES ? ZL_TOO_LARGE : ZL_NO_MEMORY;
    return ZL_OK;
}
