#include "commands/preview/selection.h"

#include "base/sort.h"
#include "verify/shape_index.h"

enum { DECADE = 20, LEAST_POWER = -13, RUNG_OF_ONE = -(LEAST_POWER + 1) * DECADE };

double rung_tolerance(unsigned rung) {
    static const uint8_t digits[DECADE] = {10, 11, 12, 14, 16, 18, 20, 22, 25, 28,
                                           30, 35, 40, 45, 50, 55, 60, 70, 80, 90};
    const int power = LEAST_POWER + (int)(rung / DECADE);
    /* One rounding, so that it is the number that its decimal text reads as. */
    const double scale = round(pow(10, abs(power)));
    return power < 0 ? digits[rung % DECADE] / scale : digits[rung % DECADE] * scale;
}

void preview_layer_finish(PreviewLayer *plate) {
    free(plate->height);
    free(plate->left_out);
    solution_finish(&plate->solution);
    input_batch_finish(&plate->load);
    layer_reader_close(&plate->reader);
}

static unsigned height_of(const double *tolerances, double error) {
    unsigned low = 0, high = RUNGS;
    while (low < high) {
        const unsigned middle = (low + high) / 2;
        if (error > tolerances[middle])
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static zl_status measure_heights(PreviewLayer *plate) {
    const Shapes *shapes = plate->ranks.shapes;
    double tolerances[RUNGS];
    for (unsigned r = 0; r < RUNGS; r++)
        tolerances[r] = rung_tolerance(r);
    plate->height = NEW(uint16_t, shapes->points.count);
    plate->left_out = NEW_ZEROED(uint8_t, shapes->paths.count);
    if (!plate->height || !plate->left_out)
        return ZL_NO_MEMORY;
    for (size_t p = 0; p < shapes->paths.count; p++) {
        const Path *path = &shapes->paths.items[p];
        const bool ring = path_is_ring(shapes, path);
        for (uint32_t v = path->first; v <= path_last(path); v++) {
            /* The page turns a ring, which then closes with a vertex that never goes. */
            const bool stays = !plate->ranks.error || (ring && v == path_last(path));
            const unsigned height = stays ? RUNGS : height_of(tolerances, plate->ranks.error[v]);
            plate->height[v] = (uint16_t)height;
            if (height > 0)
                plate->kept[height - 1]++;
            if (height < RUNGS)
                plate->error[height] = greater(plate->error[height], plate->ranks.error[v]);
        }
    }
    for (unsigned r = 1; r < RUNGS; r++) {
        plate->error[r] = greater(plate->error[r], plate->error[r - 1]);
        plate->kept[RUNGS - 1 - r] += plate->kept[RUNGS - r];
    }
    return ZL_OK;
}

/* Adds up, for each rung, the vertices that are kept there and whose paths are not left out. */
static void count_packed(const PreviewLayer *plates, size_t count, uint64_t packed[RUNGS + 1]) {
    memset(packed, 0, (RUNGS + 1) * sizeof *packed);
    for (const PreviewLayer *plate = plates; plate < plates + count; plate++) {
        for (size_t p = 0; p < plate->ranks.shapes->paths.count; p++) {
            const Path *path = &plate->ranks.shapes->paths.items[p];
            for (uint32_t v = path->first; !plate->left_out[p] && v <= path_last(path); v++)
                packed[plate->height[v]]++;
        }
    }
    /* Shifted by one: the first is the count of all. */
    for (unsigned r = RUNGS; r-- > 0;)
        packed[r] += packed[r + 1];
}

/* Keeps the largest paths, as many as have `room` vertices that never go. */
static zl_status leave_out_small(PreviewLayer *plate, uint64_t room, Arena *scratch,
                                 uint64_t *left_out) {
    const Shapes *shapes = plate->ranks.shapes;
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
            used += plate->height[v] == RUNGS;
        plate->left_out[order[i].index] = used > room;
        *left_out += used > room;
    }
    return ZL_OK;
}

/* From where the first few vertices that matter go to where the last one does. */
static void choose_stops(const uint64_t packed[RUNGS + 1], uint64_t limit, Selection *selection) {
    const uint64_t *kept = packed + 1, removable = kept[0] - kept[RUNGS - 1];
    unsigned last = RUNGS - 1, first = 0;
    while (last > 0 && kept[last - 1] == kept[RUNGS - 1])
        last--;
    while (first < last && kept[0] - kept[first + 1] <= removable / 100)
        first++;
    if (removable == 0)
        first = last = RUNG_OF_ONE;
    if (last - first >= MAX_STOPS)
        first = last + 1 - MAX_STOPS;
    selection->thinned = packed[0] > limit;
    while (selection->thinned && first < last && kept[first] > limit)
        first++;
    selection->first = first;
    selection->count = last - first < DECADE ? DECADE + 1 : last - first + 1;
    if (first + selection->count > RUNGS)
        selection->count = RUNGS - first;
    selection->packed = selection->thinned ? kept[first] : packed[0];
}

zl_status select_detail(PreviewLayer *plates, size_t count, uint64_t limit, Arena *scratch,
                        Selection *selection) {
    *selection = (Selection){0};
    uint64_t staying = 0, packed[RUNGS + 1];
    for (size_t i = 0; i < count; i++) {
        TRY(measure_heights(&plates[i]));
        selection->vertices += plates[i].ranks.shapes->points.count;
        staying += plates[i].kept[RUNGS - 1];
    }
    /* Half of the room stays for detail. */
    for (size_t i = 0; selection->vertices > limit && staying > limit / 2 && i < count; i++) {
        const double share = (double)plates[i].kept[RUNGS - 1] / (double)staying;
        TRY(leave_out_small(&plates[i], (uint64_t)(share * (double)limit / 2), scratch,
                            &selection->paths_left_out));
    }
    count_packed(plates, count, packed);
    choose_stops(packed, limit, selection);
    return ZL_OK;
}
