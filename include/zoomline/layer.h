/*
 * libzoomline: simplifies a whole layer of lines or polygons, in the plane. Borders that are shared
 * stay shared, and nothing comes to cross or to change sides. See libzoomline(3).
 *
 * A layer works through a simplifier (zoomline.h), which has the engine, its options, the threads,
 * the flag for cancelling, and the message of a call that failed. The two serve one thread at a
 * time. A call that fails leaves its results unspecified and the layer usable.
 */
#ifndef ZOOMLINE_LAYER_H
#define ZOOMLINE_LAYER_H

#include <zoomline/zoomline.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef enum zl_geometry_type { ZL_LINES = 1, ZL_POLYGONS } zl_geometry_type;

/*
 * Features as GeoArrow lays them out. A feature has parts. A part is a line, which has vertices, or
 * a polygon, which has rings: its shell, then its holes. A ring ends with a copy of its first
 * vertex, and may run either way. Features and parts may be empty; rings may not.
 *
 * Item k holds what lies from offsets[k] to before offsets[k + 1]. So an array of offsets has one
 * value more than its count, starts at 0, never decreases, and ends at the count of what it holds.
 */
typedef struct zl_geometry {
    zl_geometry_type type;

    /* Vertex k is at x[k * stride], y[k * stride]: 1 for separate arrays, 2 for xyxy... */
    const double *x, *y;
    size_t stride, vertex_count;

    const int32_t *ring_offsets; /* into the vertices; NULL for lines */
    size_t ring_count;
    const int32_t *part_offsets; /* into the rings of polygons, or the vertices of lines */
    size_t part_count;
    const int32_t *feature_offsets; /* into the parts; NULL makes each part a feature */
    size_t feature_count;           /* not read if there are no feature offsets */
} zl_geometry;

/* ---- Setting up ---- */

/* Geometry, the settings that concern a whole layer, and the levels last made. */
typedef struct zl_layer zl_layer;

/* It starts without geometry. The simplifier must outlive its use. NULL when memory is short. */
ZL_API zl_layer *zl_layer_create(zl_simplifier *simplifier);

/* Safe on NULL. */
ZL_API void zl_layer_destroy(zl_layer *layer);

/*
 * Checks and copies up to 2,000,000,000 vertices, whose coordinates are finite and no larger in
 * size than 1e24. Earlier levels are discarded. After a failure there is no geometry.
 */
ZL_API zl_status zl_layer_set_geometry(zl_layer *layer, const zl_geometry *geometry);

/* What is kept sound together. */
typedef enum zl_topology {
    ZL_TOPOLOGY_LAYER,   /* all features; the default */
    ZL_TOPOLOGY_FEATURE, /* each feature, whatever becomes of its neighbours */
    ZL_TOPOLOGY_NONE     /* nothing: each line and ring is simplified alone */
} zl_topology;

ZL_API zl_status zl_layer_set_topology(zl_layer *layer, zl_topology topology);

/* Ways in which vertices may move. Add them up; the default is none. */
enum {
    ZL_SMOOTH = 1,   /* lines become smooth curves; junctions and true corners stay */
    ZL_KEEP_AREA = 2 /* every polygon keeps its area, as far as there is room */
};

/*
 * Such levels are sound, and within the tolerance of the source both ways, but they are not nested
 * and have vertices of their own. They need the measure hausdorff. See zoomline-smooth(7).
 */
ZL_API zl_status zl_layer_set_reshaping(zl_layer *layer, unsigned ways);

/* ---- Levels that lose features: see zoomline-generalize(7) ---- */

/* In an array of groups or owners: none. */
#define ZL_NO_FEATURE UINT32_MAX

/*
 * What is smaller than this many tolerances leaves a level: a polygon joins a neighbour, and an
 * island, a hole or a line with a free end goes. 0, the default, keeps all. Needs
 * ZL_TOPOLOGY_LAYER.
 */
ZL_API zl_status zl_layer_set_min_size(zl_layer *layer, double tolerances);

/*
 * Copies a number for each feature. Neighbours with the same number, other than ZL_NO_FEATURE,
 * become one feature; if `directed`, no line is reversed for that. Needs ZL_TOPOLOGY_LAYER. NULL or
 * new geometry removes the groups.
 */
ZL_API zl_status zl_layer_set_groups(zl_layer *layer, const uint32_t *groups, bool directed);

/*
 * Copies for each feature the number of levels, from the finest, that may have it. NULL or new
 * geometry selects all again.
 */
ZL_API zl_status zl_layer_set_selection(zl_layer *layer, const uint8_t *level_counts);

/*
 * Writes for each feature the one that has it at a level: itself, the one that it was merged or
 * dissolved into, or ZL_NO_FEATURE if it was dropped. A feature that is not its own owner is empty.
 */
ZL_API zl_status zl_layer_owners(zl_layer *layer, size_t level, uint32_t *owners);

/* ---- Levels ---- */

/*
 * Makes up to ZL_MAX_LEVELS levels, which replace the earlier ones. The tolerances increase, and
 * lie from 0 to 1e24. After a failure there are no levels.
 */
ZL_API zl_status zl_layer_simplify(zl_layer *layer, const double *tolerances, size_t level_count);

/*
 * Describes the level of tolerances[level]. It has the source's features in their order, without
 * their empty parts, and always has feature offsets. The coordinates are xyxy... The arrays are the
 * layer's, and last until it is next simplified, given geometry or destroyed.
 */
ZL_API zl_status zl_layer_level(zl_layer *layer, size_t level, zl_geometry *geometry);

/*
 * Writes a depth for each source vertex: level k has vertex v if depths[v] > k. A ring may lose its
 * first vertex, and with it the closing copy; close it then with the first vertex that is left.
 * ZL_INVALID unless the levels are nested subsets of the source's vertices.
 */
ZL_API zl_status zl_layer_depths(zl_layer *layer, uint8_t *depths);

/* ---- Ranks ---- */

/*
 * Writes a rank and an error for each source vertex, with an engine that has ZL_TRAIT_RANKS. For
 * any tolerance t, the vertices with errors[v] > t are a sound level; rings are closed as for
 * depths. Those that never go have ZL_NEVER. Ranks give the order of removal within a feature, from
 * 1, which goes first; a cut by ranks alone is not sound. Either array may be NULL. The layer's
 * levels stay.
 */
ZL_API zl_status zl_layer_rank(zl_layer *layer, uint32_t *ranks, double *errors);

#ifdef __cplusplus
}
#endif

#endif
