/*
 * Simplifies a spiral to three nested levels with libzoomline.
 *
 *     cc levels.c $(pkg-config --cflags --libs zoomline) -lm
 */
#include <math.h>
#include <stdio.h>
#include <zoomline/zoomline.h>

enum { VERTICES = 2000, LEVELS = 3 };

int main(void) {
    static double x[VERTICES], y[VERTICES];
    for (int v = 0; v < VERTICES; v++) {
        x[v] = v * cos(v / 100.0);
        y[v] = v * sin(v / 100.0);
    }

    zl_simplifier *simplifier = zl_simplifier_create();
    if (!simplifier) {
        fprintf(stderr, "%s\n", zl_status_text(ZL_NO_MEMORY));
        return 1;
    }

    /* Bit k of kept[v] tells whether vertex v is drawn at tolerances[k]. */
    const double tolerances[LEVELS] = {1, 10, 100};
    static uint64_t kept[VERTICES];
    zl_status status = zl_set_line(simplifier, x, y, NULL, VERTICES, 1);
    if (status == ZL_OK)
        status = zl_levels(simplifier, tolerances, LEVELS, kept);
    if (status != ZL_OK)
        fprintf(stderr, "%s\n", zl_message(simplifier));
    zl_simplifier_destroy(simplifier);
    if (status != ZL_OK)
        return 1;

    for (int k = 0; k < LEVELS; k++) {
        int count = 0;
        for (int v = 0; v < VERTICES; v++)
            count += (int)(kept[v] >> k & 1);
        printf("tolerance %3g: %3d vertices\n", tolerances[k], count);
    }
    return 0;
}
