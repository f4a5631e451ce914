/*
 * What a tile shows must be in the source:
 * - Each vertex, and the middle of each segment, lies within the tolerance of the source's lines.
 * - A segment of a ring that no neighbour shares, and at which the number of polygons changes, lies
 *   near such a segment of the source. Any other borders a new gap or overlap.
 * - The middle of the tile is covered if the source's is, unless a line is near.
 * Only the tile itself is judged, since its buffer belongs to its neighbours.
 */
#include "verify/tiles/tile_checks.h"

#include "io/value_text.h"

#include <assert.h>

static double tile_side(const TileChecker *checker) {
    return ldexp(MERCATOR_WIDTH, -(int)checker->tile.zoom);
}

static Point in_metres(const TileChecker *checker, Point units) {
    const double side = tile_side(checker), extent = (double)checker->layer.extent;
    return (Point){(checker->tile.x + units.x / extent) * side - MERCATOR_HALF,
                   MERCATOR_HALF - (checker->tile.y + units.y / extent) * side};
}

static Point tile_middle(const TileChecker *checker) {
    return (Point){(double)checker->layer.extent / 2 + 0.25,
                   (double)checker->layer.extent / 2 + 0.25};
}

static bool is_wanted(const TileChecker *checker, FlawKind kind) {
    return !(checker->input->skipped & FLAW_BIT(kind));
}

static zl_status add_flaw(TileChecker *checker, FlawKind kind, uint32_t feature, Point units) {
    Flaw flaw =
        flaw_at(kind, feature, kind == FLAW_INVALID ? feature : NOTHING, in_metres(checker, units));
    flaw.error = checker->reach;
    return !is_wanted(checker, kind) || LIST_PUSH(&checker->found.flaws, flaw) ? ZL_OK
                                                                               : ZL_NO_MEMORY;
}

static uint32_t source_feature(const TileChecker *checker, const DecodedFeature *feature) {
    const Map *ids = checker->input->feature_of_id;
    static_assert(MAP_NONE == NOTHING, "an unknown id is no feature");
    return ids && feature->has_id ? map_get(ids, feature->id) : NOTHING;
}

/* GEOS takes over the parts that it joins. The path after the polygon goes to `*path`. */
static GEOSGeometry *polygon_at(GEOSContextHandle_t geos, const Shapes *shapes, size_t *path,
                                size_t end, GEOSGeometry **rings) {
    unsigned count = 0;
    do {
        const Path *ring = &shapes->paths.items[(*path)++];
        GEOSCoordSequence *points = GEOSCoordSeq_copyFromBuffer_r(
            geos, &shapes->points.items[ring->first].x, ring->count, false, false);
        if (!points || !(rings[count] = GEOSGeom_createLinearRing_r(geos, points))) {
            while (count)
                GEOSGeom_destroy_r(geos, rings[--count]);
            return NULL;
        }
        count++;
    } while (*path < end && shapes->paths.items[*path].kind == PATH_HOLE);
    return GEOSGeom_createPolygon_r(geos, rings[0], rings + 1, count - 1);
}

zl_status polygons_are_valid(GEOSContextHandle_t geos, const Shapes *shapes, size_t first,
                             size_t end, bool *valid) {
    *valid = true;
    for (size_t k = first; k < end; k++)
        *valid &= shapes->paths.items[k].kind < PATH_SHELL || shapes->paths.items[k].count > 3;
    if (!*valid)
        return ZL_OK;
    GEOSGeometry **parts = memory_take(end - first, sizeof(void *));
    unsigned count = 0;
    bool fine = parts;
    for (size_t path = first; fine && path < end;) {
        if (shapes->paths.items[path].kind < PATH_SHELL)
            path++;
        else if ((fine = (parts[count] = polygon_at(geos, shapes, &path, end, parts + count))))
            count++;
    }
    GEOSGeometry *whole =
        fine ? GEOSGeom_createCollection_r(geos, GEOS_MULTIPOLYGON, parts, count) : NULL;
    while (!fine && count)
        GEOSGeom_destroy_r(geos, parts[--count]);
    free(parts);
    if (!whole)
        return ZL_NO_MEMORY;
    *valid = GEOSisValid_r(geos, whole) == 1;
    GEOSGeom_destroy_r(geos, whole);
    return ZL_OK;
}

static bool is_same_value(TileChecker *checker, Value own, const Field *field, Value tag) {
    if (own.kind == VALUE_INTEGER)
        return tag.kind == VALUE_INTEGER &&
               tag.integer == (field->subtype == OFSTBoolean ? own.integer != 0 : own.integer);
    if (own.kind == VALUE_REAL)
        return tag.kind == VALUE_REAL &&
               (tag.real == own.real || (isnan(tag.real) && isnan(own.real)));
    checker->text.count = 0;
    text_add_value(&checker->text, own, field);
    return tag.kind == VALUE_TEXT && tag.size == checker->text.count &&
           (tag.size == 0 || memcmp(tag.data, checker->text.items, tag.size) == 0);
}

/* The tags are the fields that have a value, in their order. */
static bool has_source_values(TileChecker *checker, ByteCursor tags, uint32_t feature) {
    const Batch *source = checker->input->source;
    for (size_t k = 0; k < source->layer->fields.count; k++) {
        const Field *field = &source->layer->fields.items[k];
        const Value own = batch_value(source, feature, k);
        if (own.kind <= VALUE_NULL)
            continue;
        if (tags.at == tags.end)
            return false;
        const ByteCursor key = checker->layer.keys.items[varint_take(&tags)];
        const size_t length = strlen(field->name);
        if ((size_t)(key.end - key.at) != length ||
            (length && memcmp(key.at, field->name, length) != 0) ||
            !is_same_value(checker, own, field, checker->layer.values.items[varint_take(&tags)]))
            return false;
    }
    return tags.at == tags.end;
}

static zl_status check_feature(TileChecker *checker, const DecodedFeature *feature) {
    const Shapes *shapes = &checker->layer.shapes;
    const uint32_t own = source_feature(checker, feature);
    if (feature->malformed)
        return add_flaw(checker, FLAW_INVALID, own, tile_middle(checker));
    const Path *first = &shapes->paths.items[feature->first_path];
    const Point place = shapes->points.items[first->first];
    bool valid = true;
    if (first->kind == PATH_SHELL && is_wanted(checker, FLAW_INVALID))
        TRY(polygons_are_valid(checker->geos, shapes, feature->first_path, feature->end_path,
                               &valid));
    if (!valid)
        TRY(add_flaw(checker, FLAW_INVALID, own, place));
    if (own == NOTHING)
        return checker->input->feature_of_id && feature->has_id
                   ? add_flaw(checker, FLAW_FEATURES, own, place)
                   : ZL_OK;
    if (is_wanted(checker, FLAW_ATTRIBUTES) && !has_source_values(checker, feature->tags, own))
        TRY(add_flaw(checker, FLAW_ATTRIBUTES, own, place));
    return checker->text.failed ? ZL_NO_MEMORY : ZL_OK;
}

static void empty_layer(TileChecker *checker) {
    decode_layer(&(Bytes){0}, "", &checker->layer);
}

zl_status check_tile_contents(TileChecker *checker, DirectoryEntry run) {
    const TileVerifyInput *input = checker->input;
    checker->tile = tile_address(run.id);
    zl_status status = tileset_read(input->tileset, run, &checker->bytes);
    if (status == ZL_OK)
        status = decode_layer(&checker->bytes, input->layer, &checker->layer);
    if (status == ZL_FAILED) {
        empty_layer(checker);
        return add_flaw(checker, FLAW_INVALID, NOTHING, tile_middle(checker));
    }
    for (size_t k = 0; status == ZL_OK && k < checker->layer.features.count; k++)
        status = check_feature(checker, &checker->layer.features.items[k]);
    return status;
}

/* The number of the tile's polygons that cover the point. */
static int count_cover(const Shapes *shapes, Point point) {
    int winding = 0;
    for (size_t k = 0; k < shapes->paths.count; k++) {
        const Path *path = &shapes->paths.items[k];
        for (uint32_t v = path->first; path->kind >= PATH_SHELL && v < path_last(path); v++)
            winding += passes_above(point, shapes->points.items[v], shapes->points.items[v + 1]);
    }
    return winding;
}

static zl_status check_middle(TileChecker *checker) {
    const TileVerifyInput *input = checker->input;
    const Point middle = tile_middle(checker), place = in_metres(checker, middle);
    const bool covered = count_cover(&checker->layer.shapes, middle) != 0;
    if (!is_wanted(checker, FLAW_PARTS) || (input->filtered && !covered) ||
        source_map_is_near(input->map, place, checker->reach + input->min_size, (NearFilter){0}) ||
        covered == source_map_covers(input->map, place))
        return ZL_OK;
    return add_flaw(checker, FLAW_PARTS, NOTHING, middle);
}

zl_status check_absent_tile(TileChecker *checker) {
    empty_layer(checker);
    return check_middle(checker);
}

static bool is_within_tile(const TileChecker *checker, Point p) {
    return p.x > 0 && p.y > 0 && greater(p.x, p.y) < (double)checker->layer.extent;
}

/* Other programs may divide the two sides of a border differently, so the cover is compared. */
static bool borders_new_gap(const TileChecker *checker, Point a, Point b, Point middle) {
    const double step = 1e-4 / hypot(b.x - a.x, b.y - a.y);
    const Point aside = {(a.y - b.y) * step, (b.x - a.x) * step};
    return !source_map_is_near(checker->input->map, in_metres(checker, middle), checker->reach,
                               (NearFilter){.unshared = true}) &&
           count_cover(&checker->layer.shapes, (Point){middle.x + aside.x, middle.y + aside.y}) !=
               count_cover(&checker->layer.shapes, point_minus(middle, aside));
}

static zl_status check_path(TileChecker *checker, const Path *path, const uint8_t *unshared) {
    const TileVerifyInput *input = checker->input;
    const Point *points = checker->layer.shapes.points.items;
    const uint32_t own = source_feature(checker, &checker->layer.features.items[path->feature]);
    const bool is_united = input->dissolved || (path->kind >= PATH_SHELL && input->min_size > 0);
    const NearFilter filter = {.has_feature = own != NOTHING && !is_united, .feature = own};
    bool seeks_strays = is_wanted(checker, FLAW_BEYOND);
    for (uint32_t v = path->first; v <= path_last(path); v++) {
        const Point a = points[v], b = points[v + (v < path_last(path))];
        const Point samples[] = {a, {(a.x + b.x) / 2, (a.y + b.y) / 2}};
        for (size_t k = 0; seeks_strays && k < LENGTH(samples); k++) {
            seeks_strays = !is_within_tile(checker, samples[k]) ||
                           source_map_is_near(input->map, in_metres(checker, samples[k]),
                                              checker->reach, filter);
            if (!seeks_strays)
                TRY(add_flaw(checker, FLAW_BEYOND, own, samples[k]));
        }
        if (unshared[v] && !input->filtered && is_wanted(checker, FLAW_UNSHARED) &&
            is_within_tile(checker, samples[1]) && borders_new_gap(checker, a, b, samples[1]))
            TRY(add_flaw(checker, FLAW_UNSHARED, own, samples[1]));
    }
    return ZL_OK;
}

/* The tile's segments and points in metres, but for those that lie wholly in its buffer. */
typedef struct TileLines {
    Box near; /* the tile, and what is within reach of it */
    Point *ends;
    BoxIndex index;
} TileLines;

static zl_status index_lines(const TileChecker *checker, TileLines *lines, Arena *arena) {
    const Shapes *shapes = &checker->layer.shapes;
    Box *boxes = TAKE(arena, Box, shapes->points.count);
    Point *ends = lines->ends = TAKE(arena, Point, 2 * shapes->points.count);
    size_t count = 0;
    if (!boxes || !ends)
        return ZL_NO_MEMORY;
    for (size_t k = 0; k < shapes->paths.count; k++) {
        const Path *path = &shapes->paths.items[k];
        for (uint32_t v = path->first; v == path->first || v < path_last(path); v++) {
            ends[2 * count] = in_metres(checker, shapes->points.items[v]);
            ends[2 * count + 1] = in_metres(checker, shapes->points.items[v + (path->count > 1)]);
            boxes[count] = box_of(ends[2 * count], ends[2 * count + 1]);
            count += box_meets(boxes[count], lines->near);
        }
    }
    return count ? box_index_build(&lines->index, boxes, (uint32_t)count, arena) : ZL_OK;
}

static void note_nearest(const TileChecker *checker, const TileLines *lines, uint32_t vertex,
                         Point p) {
    double least = 2 * checker->reach;
    BoxSearch search = box_search(&lines->index, box_around(p, least, least));
    for (uint32_t k; box_search_next(&search, &k);) {
        least = lesser(least, distance_to_segment(p, lines->ends[2 * (size_t)k],
                                                  lines->ends[2 * (size_t)k + 1]));
        search.box = box_around(p, least, least);
    }
    const float distance = (float)least;
    unsigned bits, known = atomic_load_explicit(&checker->nearest[vertex], memory_order_relaxed);
    memcpy(&bits, &distance, sizeof bits);
    while (bits < known && !atomic_compare_exchange_weak(&checker->nearest[vertex], &known, bits))
        continue;
}

static zl_status measure_source(const TileChecker *checker, Arena *arena) {
    const SourceMap *map = checker->input->map;
    const double half = (double)checker->layer.extent / 2,
                 reach = tile_side(checker) / 2 + checker->reach;
    TileLines lines = {.near = box_around(in_metres(checker, (Point){half, half}), reach, reach)};
    const zl_status status = index_lines(checker, &lines, arena);
    RunSearch search = source_map_search(map, lines.near);
    for (const MapRun *run;
         status == ZL_OK && lines.index.boxes && (run = source_map_next(&search));) {
        const bool is_last = run->last == path_last(&map->shapes.paths.items[run->path]);
        for (uint32_t v = run->first; v < run->last + is_last; v++) {
            const Point p = {map->shapes.points.items[v].x + search.shift,
                             map->shapes.points.items[v].y};
            if (box_holds(lines.near, p))
                note_nearest(checker, &lines, v, p);
        }
    }
    box_index_finish(&lines.index);
    return status;
}

zl_status check_tile_place(TileChecker *checker, Arena *arena) {
    const Shapes *shapes = &checker->layer.shapes;
    const ArenaMark mark = arena_mark(arena);
    uint8_t *unshared = TAKE(arena, uint8_t, shapes->points.count);
    checker->vertices += shapes->points.count;
    TRY(unshared ? mark_unshared(shapes, unshared, arena) : ZL_NO_MEMORY);
    for (size_t k = 0; k < shapes->paths.count; k++)
        TRY(check_path(checker, &shapes->paths.items[k], unshared));
    TRY(measure_source(checker, arena));
    arena_release(arena, mark);
    return check_middle(checker);
}
