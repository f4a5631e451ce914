/*
 * Builds a k-d tree (Bentley 1975) whose leaves are the cells.
 *
 * 1. Vertices are sampled at even steps of weight; a full sample drops every other one.
 * 2. The sample is split across its longer side, at the quantile that gives each half a whole
 *    number of cells. Quickselect finds it.
 * 3. Each half is split again until it fits a cell.
 *
 * For s samples and c cells, this takes O(s log c) expected time.
 */
#include "pipeline/cells/partition.h"

#include "base/random.h"
#include "geom/predicates.h"

#include <assert.h>

enum { MOST_SAMPLES = 1 << 19 };

/* Bounds the recursion where equal coordinates make the tree lopsided. */
enum { MOST_DEPTH = 64 };

static void halve_sample(VertexSample *sample) {
    sample->points.count /= 2;
    for (size_t k = 0; k < sample->points.count; k++)
        sample->points.items[k] = sample->points.items[2 * k];
    sample->shift++;
}

zl_status sample_add(VertexSample *sample, const Shapes *shapes) {
    for (size_t k = 0; k < shapes->paths.count; k++) {
        const Path *path = &shapes->paths.items[k];
        const uint64_t start = sample->weight;
        sample->weight += path->count + PATH_WEIGHT;
        for (uint64_t next;
             (next = (uint64_t)sample->points.count << sample->shift) < sample->weight;) {
            const Point point = shapes->points.items[path->first + (next - start) % path->count];
            if (!LIST_PUSH(&sample->points, point))
                return ZL_NO_MEMORY;
            if (sample->points.count == MOST_SAMPLES)
                halve_sample(sample);
        }
    }
    return ZL_OK;
}

static double coordinate(Point point, bool by_y) {
    return by_y ? point.y : point.x;
}

typedef struct IndexRange {
    size_t first, end;
} IndexRange;

static void swap(Point *a, Point *b) {
    const Point kept = *a;
    *a = *b;
    *b = kept;
}

/*
 * Quickselect with a three-way partition. Returns the range of the points whose coordinate equals
 * that at `place` in sorted order; lower ones end up before it.
 */
static IndexRange select_ties(Point *points, size_t count, size_t place, bool by_y) {
    assert(place < count);
    Random random = {count};
    for (IndexRange open = {0, count};;) {
        const size_t pick = open.first + random_below(&random, (uint32_t)(open.end - open.first));
        const double pivot = coordinate(points[pick], by_y);
        IndexRange ties = open;
        for (size_t k = open.first; k < ties.end;) {
            const double value = coordinate(points[k], by_y);
            if (value < pivot)
                swap(&points[ties.first++], &points[k++]);
            else if (value > pivot)
                swap(&points[k], &points[--ties.end]);
            else
                k++;
        }
        if (place < ties.first)
            open.end = ties.first;
        else if (place >= ties.end)
            open.first = ties.end;
        else
            return ties;
    }
}

/* Splits the points across their longer side, near `place`. Returns how many are below, or 0. */
static size_t choose_split(Point *points, size_t count, size_t place, PartitionNode *split) {
    Box box = EMPTY_BOX;
    for (size_t k = 0; k < count; k++)
        box = box_with(box, points[k]);
    split->by_y = box.high.y - box.low.y > box.high.x - box.low.x;
    const IndexRange ties = select_ties(points, count, place, split->by_y);
    split->at = coordinate(points[place], split->by_y);
    if (ties.end == count || (ties.first > 0 && place - ties.first <= ties.end - place))
        return ties.first;
    split->at = nextafter(split->at, INFINITY);
    return ties.end;
}

/* `room` is how many of the points a cell may have. */
static bool divide(Partition *partition, Point *points, size_t count, double room, Box box,
                   unsigned depth) {
    const size_t cells = (size_t)ceil((double)count / room), index = partition->nodes.count;
    PartitionNode split = {.cell = (uint32_t)partition->cells.count};
    const size_t below = cells > 1 && depth < MOST_DEPTH
                             ? choose_split(points, count, count * (cells / 2) / cells, &split)
                             : 0;
    if (!LIST_PUSH(&partition->nodes, split))
        return false;
    if (below == 0)
        return LIST_PUSH(&partition->cells, box);
    Box lower = box, upper = box;
    *(split.by_y ? &lower.high.y : &lower.high.x) = split.at;
    *(split.by_y ? &upper.low.y : &upper.low.x) = split.at;
    if (!divide(partition, points, below, room, lower, depth + 1))
        return false;
    partition->nodes.items[index].upper = (uint32_t)partition->nodes.count;
    return divide(partition, points + below, count - below, room, upper, depth + 1);
}

zl_status partition_make(Partition *partition, VertexSample *sample, uint64_t capacity) {
    const Box plane = {{-INFINITY, -INFINITY}, {INFINITY, INFINITY}};
    const double room = greater(1, ldexp((double)capacity, -(int)sample->shift));
    return divide(partition, sample->points.items, sample->points.count, room, plane, 0)
               ? ZL_OK
               : ZL_NO_MEMORY;
}

void partition_finish(Partition *partition) {
    free(partition->nodes.items);
    free(partition->cells.items);
    *partition = (Partition){0};
}

uint32_t partition_find(const Partition *partition, Point point) {
    const PartitionNode *split = partition->nodes.items;
    while (split->upper)
        split = coordinate(point, split->by_y) < split->at ? split + 1
                                                           : partition->nodes.items + split->upper;
    return split->cell;
}

/* Whether the segment touches the box, which must meet its bounding box. */
static bool touches(Box box, Point from, Point to) {
    const Box span = box_of(from, to);
    const double x[] = {greater(box.low.x, span.low.x), lesser(box.high.x, span.high.x)};
    const double y[] = {greater(box.low.y, span.low.y), lesser(box.high.y, span.high.y)};
    int sides = 0;
    for (int corner = 0; corner < 4; corner++)
        sides += orientation(from, to, (Point){x[corner / 2], y[corner % 2]});
    return abs(sides) < 4;
}

zl_status partition_trace(const Partition *partition, Point from, Point to, CellList *found) {
    const Box span = box_of(from, to);
    uint32_t open[MOST_DEPTH + 1] = {0};
    found->count = 0;
    for (size_t count = 1; count > 0;) {
        const uint32_t index = open[--count];
        const PartitionNode *split = &partition->nodes.items[index];
        if (!split->upper) {
            if (touches(partition->cells.items[split->cell], from, to) &&
                !LIST_PUSH(found, split->cell))
                return ZL_NO_MEMORY;
            continue;
        }
        assert(count + 2 <= LENGTH(open));
        if (coordinate(span.high, split->by_y) >= split->at)
            open[count++] = split->upper;
        if (coordinate(span.low, split->by_y) < split->at)
            open[count++] = index + 1;
    }
    return ZL_OK;
}
