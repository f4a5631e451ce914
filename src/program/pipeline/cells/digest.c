/* Hashes geometry, locks and cells. A change to any value here breaks existing shares. */
#include "pipeline/cells/digest.h"

#include "base/random.h"
#include "base/sort.h"

static uint64_t fold(uint64_t hash, uint64_t word) {
    return scramble(hash ^ word) + 1;
}

static uint64_t fold_points(uint64_t hash, const Point *points, size_t count) {
    for (size_t k = 0; k < count; k++)
        hash = fold(hash, scramble(key_of_double(points[k].x)) + key_of_double(points[k].y));
    return hash;
}

void digest_geometry(Digest *digest, const LayerGeometry *geometry) {
    const Shapes *shapes = geometry->shapes;
    for (size_t k = 0; k < shapes->paths.count; k++) {
        const Path *path = &shapes->paths.items[k];
        uint64_t hash = fold(fold(digest->source, digest->features + path->feature), path->kind);
        if (geometry->factor)
            hash = fold(hash, key_of_double(geometry->factor[path->feature]));
        digest->source = fold_points(hash, shapes->points.items + path->first, path->count);
    }
    if (geometry->locked)
        digest->setting = checksum(digest->setting, geometry->locked, shapes->points.count);
    digest->features += shapes->feature_count;
}

void digest_setting(Digest *digest, const Partition *partition, const Shapes *obstacles) {
    for (size_t k = 0; k < partition->cells.count; k++)
        digest->setting = fold_points(digest->setting, &partition->cells.items[k].low, 1);
    if (obstacles)
        digest->setting =
            fold_points(digest->setting, obstacles->points.items, obstacles->points.count);
}

uint64_t checksum(uint64_t sum, const void *bytes, size_t size) {
    for (size_t k = 0; k < size; k++)
        sum = (sum ^ ((const uint8_t *)bytes)[k]) * UINT64_C(0x100000001b3);
    return sum;
}
