/*
 * Selects the tolerances and vertices of a page, in linear time but for the sort in step 2.
 * 1. Give each vertex its depth: the number of preset tolerances at which it is kept.
 * 2. If the vertices that are never removed fill half the limit, leave out the smallest paths.
 * 3. Take as the slider's stops the presets over which vertices go, starting at one that fits.
 */
#include "commands/preview/selection.h"

#include "base/sort.h"

#include <assert.h>

enum { DECADE = 20, LEAST_POWER = -13, PRESET_OF_ONE = -(LEAST_POWER + 1) * DECADE };

double preset_tolerance(unsigned preset) {
    static const uint8_t digits[DECADE] = {10, 11, 12, 14, 16, 18, 20, 22, 25, 28,
                                           30, 35, 40, 45, 50, 55, 60, 70, 80, 90};
    assert(preset < PRESETS);
    const int power = LEAST_POWER + (int)(preset / DECADE);
    /* One rounding, so that it is the number that its decimal text reads as. */
    const double scale = round(pow(10, abs(power)));
    return power < 0 ? digits[preset % DECADE] / scale : digits[preset % DECADE] * scale;
}

void preview_layer_finish(PreviewLayer *shown) {
    free(shown->depth);
    free(shown->left_out);
    solution_finish(&shown->solution);
    for (size_t stop = 0; stop < LENGTH(shown->steps); stop++)
        solution_finish(&shown->steps[stop]);
    input_batch_finish(&shown->loaded);
    layer_reader_close(&shown->reader);
}

static unsigned depth_of(const double *tolerances, double error) {
    unsigned low = 0, high = PRESETS;
    while (low < high) {
        const unsigned middle = (low + high) / 2;
        if (error > tolerances[middle])
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static zl_status compute_depths(PreviewLayer *shown) {
    const Shapes *shapes = shown->ranks.shapes;
    double tolerances[PRESETS];
    for (unsigned r = 0; r < PRESETS; r++)
        tolerances[r] = preset_tolerance(r);
    shown->depth = NEW(uint16_t, shapes->points.count);
    shown->left_out = NEW_ZEROED(uint8_t, shapes->paths.count);
    if (!shown->depth || !shown->left_out)
        return ZL_NO_MEMORY;
    for (size_t p = 0; p < shapes->paths.count; p++) {
        const Path *path = &shapes->paths.items[p];
        const bool ring = path_is_ring(shapes, path);
        for (uint32_t v = path->first; v <= path_last(path); v++) {
            /* The page turns a ring, which then closes with a vertex that never goes. */
            const bool stays = !shown->ranks.error || (ring && v == path_last(path));
            const unsigned depth = stays ? PRESETS : depth_of(tolerances, shown->ranks.error[v]);
            shown->depth[v] = (uint16_t)depth;
            if (depth > 0)
                shown->kept[depth - 1]++;
            if (depth < PRESETS)
                shown->error[depth] = greater(shown->error[depth], shown->ranks.error[v]);
        }
    }
    for (unsigned r = 1; r < PRESETS; r++) {
        shown->error[r] = greater(shown->error[r], shown->error[r - 1]);
        shown->kept[PRESETS - 1 - r] += shown->kept[PRESETS - r];
    }
    return ZL_OK;
}

/*
 * Counts the vertices of the paths that are not left out: packed[0] is all of them, and packed[p +
 * 1] those that are kept at preset p.
 */
static void count_packed(const PreviewLayer *layers, size_t count, uint64_t packed[PRESETS + 1]) {
    memset(packed, 0, (PRESETS + 1) * sizeof *packed);
    for (const PreviewLayer *shown = layers; shown < layers + count; shown++) {
        for (size_t p = 0; p < shown->ranks.shapes->paths.count; p++) {
            const Path *path = &shown->ranks.shapes->paths.items[p];
            for (uint32_t v = path->first; !shown->left_out[p] && v <= path_last(path); v++)
                packed[shown->depth[v]]++;
        }
    }
    for (unsigned r = PRESETS; r-- > 0;)
        packed[r] += packed[r + 1];
}

/* Keeps the largest paths, as many as have `room` vertices that never go. */
static zl_status leave_out_small(PreviewLayer *shown, uint64_t room, Arena *scratch,
                                 uint64_t *left_out) {
    const Shapes *shapes = shown->ranks.shapes;
    Keyed *order = TAKE(scratch, Keyed, shapes->paths.count);
    if (!order)
        return ZL_NO_MEMORY;
    double shell_size = 0;
    for (uint32_t p = 0; p < shapes->paths.count; p++) {
        const Path *path = &shapes->paths.items[p];
        Box box = EMPTY_BOX;
        for (uint32_t v = path->first; v <= path_last(path); v++)
            box = box_with(box, shapes->points.items[v]);
        const double size = hypot(box.high.x - box.low.x, box.high.y - box.low.y);
        shell_size = path->kind == PATH_HOLE ? shell_size : size;
        order[p] = (Keyed){key_of_double(-lesser(size, shell_size)), p};
    }
    TRY(sort_keyed(order, shapes->paths.count, scratch));
    uint64_t used = 0;
    for (size_t i = 0; i < shapes->paths.count; i++) {
        const Path *path = &shapes->paths.items[order[i].index];
        for (uint32_t v = path->first; v <= path_last(path); v++)
            used += shown->depth[v] == PRESETS;
        shown->left_out[order[i].index] = used > room;
        *left_out += used > room;
    }
    return ZL_OK;
}

/* The stops run from where 1 % of the removable vertices have gone to where all have. */
static void choose_stops(const uint64_t packed[PRESETS + 1], uint64_t limit,
                         PreviewSelection *selection) {
    const uint64_t *kept = packed + 1, removable = kept[0] - kept[PRESETS - 1];
    unsigned last = PRESETS - 1, first = 0;
    while (last > 0 && kept[last - 1] == kept[PRESETS - 1])
        last--;
    while (first < last && kept[0] - kept[first + 1] <= removable / 100)
        first++;
    if (removable == 0)
        first = last = PRESET_OF_ONE;
    if (last - first >= MAX_STOPS)
        first = last + 1 - MAX_STOPS;
    selection->thinned = packed[0] > limit;
    while (selection->thinned && first < last && kept[first] > limit)
        first++;
    selection->first = first;
    selection->count = last - first < DECADE ? DECADE + 1 : last - first + 1;
    if (first + selection->count > PRESETS)
        selection->count = PRESETS - first;
    selection->packed = selection->thinned ? kept[first] : packed[0];
}

zl_status select_detail(PreviewLayer *layers, size_t count, uint64_t limit, Arena *scratch,
                        PreviewSelection *selection) {
    *selection = (PreviewSelection){.stride = 1};
    uint64_t staying = 0, packed[PRESETS + 1];
    for (size_t i = 0; i < count; i++) {
        TRY(compute_depths(&layers[i]));
        selection->vertices += layers[i].ranks.shapes->points.count;
        staying += layers[i].kept[PRESETS - 1];
    }
    /* Half of the room stays for detail. */
    for (size_t i = 0; selection->vertices > limit && staying > limit / 2 && i < count; i++) {
        const double share = (double)layers[i].kept[PRESETS - 1] / (double)staying;
        TRY(leave_out_small(&layers[i], (uint64_t)(share * (double)limit / 2), scratch,
                            &selection->paths_left_out));
    }
    count_packed(layers, count, packed);
    choose_stops(packed, limit, selection);
    return ZL_OK;
}
