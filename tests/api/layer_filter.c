/*
 * Simplifies or ranks a layer with nothing but the shared library, for program/test_layer_api.py.
 *
 *     layer_filter ENGINE THREADS [TOLERANCE...]
 *
 * Input and output are arrays, each a 64-bit count followed by the values as they lie in memory.
 * A geometry is four of them: xy, and the offsets of rings (none for lines), parts and features.
 * It reads one geometry and writes one for each tolerance; without any, the ranks and the errors.
 */
#include <stdio.h>
#include <stdlib.h>
#include <zoomline/layer.h>

static void *read_array(size_t size, size_t *count) {
    uint64_t stated = 0;
    if (fread(&stated, sizeof stated, 1, stdin) != 1 || stated > INT32_MAX)
        abort();
    void *values = stated ? calloc(stated, size) : NULL;
    if (stated && (!values || fread(values, size, stated, stdin) != stated))
        abort();
    *count = stated;
    return values;
}

static const int32_t *read_offsets(size_t *count) {
    const int32_t *offsets = read_array(sizeof *offsets, count);
    *count -= offsets != NULL;
    return offsets;
}

static void write_array(const void *values, size_t size, uint64_t count) {
    fwrite(&count, sizeof count, 1, stdout);
    if (count)
        fwrite(values, size, count, stdout);
}

static zl_status write_levels(zl_layer *layer, char **words, size_t count) {
    double tolerances[ZL_MAX_LEVELS] = {0};
    for (size_t k = 0; k < count && k < ZL_MAX_LEVELS; k++)
        tolerances[k] = strtod(words[k], NULL);
    zl_status status = zl_layer_simplify(layer, tolerances, count);
    for (size_t k = 0; status == ZL_OK && k < count; k++) {
        zl_geometry level;
        status = zl_layer_level(layer, k, &level);
        if (status != ZL_OK)
            break;
        write_array(level.x, sizeof(double), 2 * level.vertex_count);
        write_array(level.ring_offsets, sizeof(int32_t),
                    level.ring_offsets ? level.ring_count + 1 : 0);
        write_array(level.part_offsets, sizeof(int32_t), level.part_count + 1);
        write_array(level.feature_offsets, sizeof(int32_t), level.feature_count + 1);
    }
    return status;
}

static zl_status write_ranks(zl_layer *layer, size_t count) {
    uint32_t *ranks = calloc(count + 1, sizeof *ranks);
    double *errors = calloc(count + 1, sizeof *errors);
    const zl_status status = ranks && errors ? zl_layer_rank(layer, ranks, errors) : ZL_NO_MEMORY;
    if (status == ZL_OK) {
        write_array(ranks, sizeof *ranks, count);
        write_array(errors, sizeof *errors, count);
    }
    free(ranks);
    free(errors);
    return status;
}

static zl_status read_layer(zl_layer *layer, size_t *vertex_count) {
    zl_geometry source = {.stride = 2};
    source.x = read_array(sizeof(double), &source.vertex_count);
    source.y = source.x ? source.x + 1 : NULL;
    *vertex_count = source.vertex_count /= 2;
    source.ring_offsets = read_offsets(&source.ring_count);
    source.part_offsets = read_offsets(&source.part_count);
    source.feature_offsets = read_offsets(&source.feature_count);
    source.type = source.ring_offsets ? ZL_POLYGONS : ZL_LINES;
    const zl_status status = zl_layer_set_geometry(layer, &source);
    free((void *)source.x);
    free((void *)source.ring_offsets);
    free((void *)source.part_offsets);
    free((void *)source.feature_offsets);
    return status;
}

int main(int argc, char **argv) {
    zl_simplifier *simplifier = zl_simplifier_create();
    zl_layer *layer = zl_layer_create(simplifier);
    if (argc < 3 || !layer)
        abort();
    size_t vertex_count = 0;
    zl_status status = zl_set_engine(simplifier, argv[1], NULL);
    if (status == ZL_OK)
        status = zl_set_threads(simplifier, (unsigned)strtoul(argv[2], NULL, 10));
    if (status == ZL_OK)
        status = read_layer(layer, &vertex_count);
    if (status == ZL_OK)
        status = argc > 3 ? write_levels(layer, argv + 3, (size_t)argc - 3)
                          : write_ranks(layer, vertex_count);
    if (status != ZL_OK)
        fprintf(stderr, "%s\n", zl_message(simplifier));
    zl_layer_destroy(layer);
    zl_simplifier_destroy(simplifier);
    return status != ZL_OK;
}
