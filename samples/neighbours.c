/*
 * Simplifies two neighbouring polygons with libzoomline and prints each level as WKT. Their common
 * border is simplified once, so no gap opens between them.
 *
 *     cc neighbours.c $(pkg-config --cflags --libs zoomline)
 */
#include <stdio.h>
#include <zoomline/layer.h>

enum { LEVELS = 2 };

/* The border winds from (50, 0) to (50, 100). Each ring ends with its first vertex. */
static const double xy[][2] = {
    {50, 0}, {51, 20}, {58, 50},   {53, 80},  {50, 100}, {0, 100}, {0, 0},   {50, 0}, /* west */
    {50, 0}, {100, 0}, {100, 100}, {50, 100}, {53, 80},  {58, 50}, {51, 20}, {50, 0}, /* east */
};
static const int32_t ring_offsets[] = {0, 8, 16}; /* two rings of eight vertices */
static const int32_t part_offsets[] = {0, 1, 2};  /* two polygons of one ring */

static void print_polygons(const zl_geometry *level) {
    for (size_t part = 0; part < level->part_count; part++) {
        const int32_t shell = level->part_offsets[part];
        printf("POLYGON (");
        for (int32_t ring = shell; ring < level->part_offsets[part + 1]; ring++) {
            const size_t first = level->ring_offsets[ring], end = level->ring_offsets[ring + 1];
            printf(ring == shell ? "(" : ", (");
            for (size_t v = first; v < end; v++)
                printf("%s%g %g", v == first ? "" : ", ", level->x[v * level->stride],
                       level->y[v * level->stride]);
            printf(")");
        }
        printf(")\n");
    }
}

static zl_status print_levels(zl_layer *layer) {
    const zl_geometry source = {.type = ZL_POLYGONS,
                                .x = &xy[0][0],
                                .y = &xy[0][1],
                                .stride = 2,
                                .vertex_count = 16,
                                .ring_offsets = ring_offsets,
                                .ring_count = 2,
                                .part_offsets = part_offsets,
                                .part_count = 2};
    const double tolerances[LEVELS] = {3, 10};
    zl_status status = zl_layer_set_geometry(layer, &source);
    if (status == ZL_OK)
        status = zl_layer_simplify(layer, tolerances, LEVELS);
    for (size_t k = 0; status == ZL_OK && k < LEVELS; k++) {
        zl_geometry level;
        status = zl_layer_level(layer, k, &level);
        if (status == ZL_OK) {
            printf("tolerance %g\n", tolerances[k]);
            print_polygons(&level);
        }
    }
    return status;
}

int main(void) {
    zl_simplifier *simplifier = zl_simplifier_create();
    zl_layer *layer = zl_layer_create(simplifier);
    const zl_status status = layer ? print_levels(layer) : ZL_NO_MEMORY;
    if (status != ZL_OK)
        fprintf(stderr, "%s\n", layer ? zl_message(simplifier) : zl_status_text(status));
    zl_layer_destroy(layer);
    zl_simplifier_destroy(simplifier);
    return status != ZL_OK;
}
