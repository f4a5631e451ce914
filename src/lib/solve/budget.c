/*
 * The number of vertices falls about as a power of the tolerance, so each group and level closes in
 * on its budget by secants on a log-log scale. All search at once, since each trial draws it all.
 * They disturb each other through nesting and shared arcs; one that is pushed over searches again.
 */
#include "solve/budget.h"

/* After so many trials a tolerance that meets its budget is taken as it is. */
enum { PATIENCE = 48, FEW_VERTICES = 20000 };

typedef struct Probe {
    double tolerance, count;
} Probe;

typedef struct Hunt {
    Probe over, under; /* the count is 0 until there is one */
    double budget, stride, next;
    bool done;
} Hunt;

/* What bounds a group's search. */
typedef struct Extent {
    double length, segments, top;
} Extent;

typedef struct Seeker {
    Board *board;
    Aim *aim;
    Hunt *hunts;
    Extent *arcs, *groups;
} Seeker;

uint64_t group_budget(const Board *board, uint32_t group, unsigned level) {
    const Solver *solver = board->solver;
    const double value = solver->plan->levels[level];
    if (solver->plan->goal == GOAL_POINTS)
        return (uint64_t)value;
    return (uint64_t)(value * (double)solver->sheets[group].shapes->points.count * (1 + 1e-15));
}

uint64_t group_kept(const Drawing *drawing, uint32_t group, unsigned level) {
    const Board *board = drawing->board;
    const Shapes *shapes = board->stock->all.shapes;
    return count_kept(&(Cut){shapes, drawing->depth, level},
                      first_path_of(shapes, group_start(board, group)),
                      first_path_of(shapes, group_start(board, group + 1)));
}

static zl_status measure_arc(void *context, uint32_t arc, const Scaled *scaled, Worker *worker) {
    (void)worker;
    const Seeker *seeker = context;
    const Curve *curve = &scaled->curve;
    double length = 0;
    for (uint32_t k = 1; k < curve->count; k++)
        length += fabs(curve->x[k] - curve->x[k - 1]) + fabs(curve->y[k] - curve->y[k - 1]);
    const double factor = ruler_factor(&seeker->board->ruler, arc);
    const double top = scaled_to_ground(scaled, length * sqrt(curve->count));
    seeker->arcs[arc] = (Extent){length / factor, curve->count - 1, top / factor};
    return ZL_OK;
}

static void open_hunts(Seeker *seeker, uint32_t group) {
    const Board *board = seeker->board;
    const Network *network = &board->network;
    const Shapes *shapes = network->scene.shapes;
    const uint32_t first = group_start(board, group), end = group_start(board, group + 1);
    Extent *extent = &seeker->groups[group];
    for (uint32_t use = network->first_use[first_path_of(shapes, first)],
                  last = network->first_use[first_path_of(shapes, end)];
         use < last; use++) {
        const Extent arc = seeker->arcs[network->uses.items[use]];
        *extent = (Extent){extent->length + arc.length, extent->segments + arc.segments,
                           greater(extent->top, arc.top)};
    }
    const double count = (double)(first_vertex_of(shapes, end) - first_vertex_of(shapes, first));
    for (unsigned level = 0; level < seeker->aim->level_count; level++) {
        const double budget = (double)group_budget(board, group, seeker->aim->first_level + level);
        const bool idle = count <= budget || !(extent->length > 0);
        seeker->hunts[(size_t)group * seeker->aim->level_count + level] =
            (Hunt){.budget = budget,
                   .stride = 1.5,
                   .next = idle ? 0 : extent->length / extent->segments * count / (8 * budget + 8),
                   .done = idle};
    }
}

/* Trials are cheap for a small group, so it gets the least tolerance to more digits. */
static bool is_closed(const Hunt *hunt, Extent extent) {
    const double precision = extent.segments <= FEW_VERTICES ? 1e-5 : 1e-2;
    const Probe over = hunt->over, under = hunt->under;
    return under.tolerance == 0 || (under.count > 2000 && under.count >= 0.997 * hunt->budget) ||
           (over.count > 0 && under.tolerance <= over.tolerance * (1 + precision));
}

/* Beyond the only side that is known, by ever longer strides. */
static double step_out(Hunt *hunt, Extent extent) {
    const bool up = hunt->under.count == 0;
    const Probe from = up ? hunt->over : hunt->under;
    const double ratio = pow(from.count / (hunt->budget + 0.5), up ? 1.3 : -1.3);
    const double stride = greater(hunt->stride, lesser(ratio, 16));
    hunt->stride *= hunt->stride;
    if (!up)
        return from.tolerance / stride < extent.top * 1e-18 ? 0 : from.tolerance / stride;
    if (from.tolerance >= extent.top)
        return INFINITY;
    return lesser(extent.top, greater(from.tolerance * stride, extent.top * 1e-18));
}

static double step_in(const Hunt *hunt, unsigned trial) {
    const Probe over = hunt->over, under = hunt->under;
    const double low = greater(over.tolerance, under.tolerance * 1e-6);
    const double goal = 0.999 * hunt->budget + 0.5;
    const bool smooth = under.count > 200 && (trial < 6 || trial % 2);
    const double share = smooth ? log(over.count / goal) / log(over.count / under.count) : 0.5;
    return low * pow(under.tolerance / low, lesser(0.98, greater(0.02, share)));
}

/* Takes in what a trial gave. True if the hunt is content with that trial. */
static bool update(Hunt *hunt, Extent extent, Probe probe, unsigned trial) {
    const bool over = probe.count > hunt->budget;
    if (isinf(probe.tolerance) || (hunt->done && !over) || !(extent.length > 0)) {
        hunt->done = true;
        return true;
    }
    if (over && (hunt->done || probe.tolerance >= hunt->under.tolerance)) {
        hunt->stride = hunt->under.count > 0 ? 1.004 : hunt->stride;
        hunt->under = (Probe){0};
    }
    if (!over && probe.tolerance <= hunt->over.tolerance)
        hunt->over = (Probe){0};
    *(over ? &hunt->over : &hunt->under) = probe;
    const bool met = hunt->under.count > 0;
    /* A level that is held up by a finer one cannot go lower. */
    hunt->done = met && (trial >= PATIENCE || is_closed(hunt, extent) ||
                         (!over && probe.tolerance > hunt->next && hunt[-1].done));
    if (hunt->done)
        hunt->next = hunt->under.tolerance;
    else
        hunt->next = met && hunt->over.count > 0 ? step_in(hunt, trial) : step_out(hunt, extent);
    return hunt->done && !over;
}

static zl_status seek(Seeker *seeker, Drawing *drawing) {
    Aim *aim = seeker->aim;
    TRY(board_each_arc(seeker->board, measure_arc, seeker));
    for (uint32_t group = 0; group < aim->group_count; group++)
        open_hunts(seeker, group);
    const size_t count = (size_t)aim->group_count * aim->level_count;
    bool content = false;
    for (unsigned trial = 0; !content; trial++) {
        for (size_t k = 0; k < count; k++)
            aim->tolerances[k] =
                greater(seeker->hunts[k].next, k % aim->level_count ? aim->tolerances[k - 1] : 0);
        TRY(draw_levels(drawing, seeker->board, aim));
        content = true;
        for (size_t k = 0; k < count; k++) {
            const uint32_t group = (uint32_t)(k / aim->level_count);
            const Probe probe = {aim->tolerances[k],
                                 (double)group_kept(drawing, group, k % aim->level_count)};
            content &= update(&seeker->hunts[k], seeker->groups[group], probe, trial);
        }
    }
    return ZL_OK;
}

zl_status draw_to_budget(Drawing *drawing, Board *board, Aim *aim) {
    Seeker seeker = {board, aim, NEW(Hunt, (size_t)aim->group_count * aim->level_count),
                     NEW_ZEROED(Extent, board->network.arcs.count),
                     NEW_ZEROED(Extent, aim->group_count)};
    const zl_status status =
        seeker.hunts && seeker.arcs && seeker.groups ? seek(&seeker, drawing) : ZL_NO_MEMORY;
    free(seeker.hunts);
    free(seeker.arcs);
    free(seeker.groups);
    return status;
}
