#include "geom/shapes.h"

void shapes_finish(Shapes *shapes) {
    free(shapes->points.items);
    free(shapes->z.items);
    free(shapes->m.items);
    free(shapes->paths.items);
    *shapes = (Shapes){0};
}
