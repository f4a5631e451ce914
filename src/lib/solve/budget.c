/*
 * Searches for the tolerance that meets a budget, for every group and level at once. One trial runs
 * the engine and the guard on everything.
 *
 * 1. Guess a tolerance from the mean length of a segment.
 * 2. Step outwards until one trial is over the budget and one is under it.
 * 3. Narrow that bracket by secants on a log-log scale, since the count falls about as a power of
 *    the tolerance. Bisect where the count is too small to be smooth.
 *
 * 4. When stepping out buys few vertices, try an infinite tolerance. If even that is over the
 * budget, aim for a little more than its count, since the last few vertices cost far more error
 * than they are worth.
 *
 * Searches affect each other through nesting and shared arcs. One that had finished and is pushed
 * over its budget starts again.
 */
#include "solve/budget.h"

#include <assert.h>

/* After so many trials a tolerance that meets its budget is taken as it is. */
enum { MOST_TRIALS = 48, FEW_VERTICES = 20000, REMEMBERED = 6 };

/* A level that cannot meet its budget has this share more than the fewest vertices possible. */
#define UNMET_SLACK 0.15

typedef struct BudgetTrial {
    double tolerance, count;
} BudgetTrial;

typedef struct BudgetBracket {
    BudgetTrial over, under; /* the count is 0 until there is one */
    double budget, stride, next;
    double least; /* the lowest count of any trial */
    unsigned trials;
    BudgetTrial earlier[REMEMBERED]; /* the latest that were over, in no order */
    bool done, knows_least, relaxed;
} BudgetBracket;

/* The size of a group or arc. At the tolerance `top` every shortcut is allowed. */
typedef struct GroupExtent {
    double length, segments, top, vertices;
} GroupExtent;

typedef struct BudgetSearch {
    ArcContext *arc_context;
    LevelTargets *targets;
    BudgetBracket *brackets;
    GroupExtent *arcs, *groups;
} BudgetSearch;

uint64_t group_budget(const ArcContext *arc_context, uint32_t group, unsigned level) {
    const Solver *solver = arc_context->solver;
    const double value = solver->plan->levels[level];
    if (solver->plan->goal == GOAL_POINTS)
        return (uint64_t)value;
    return share_budget(value, solver->layers[group].shapes->points.count);
}

uint64_t group_kept(const LevelSet *level_set, uint32_t group, unsigned level) {
    const ArcContext *arc_context = level_set->arc_context;
    const Shapes *shapes = arc_context->set->all.shapes;
    return count_kept(&(LevelView){shapes, level_set->depth, level},
                      first_path_of(shapes, group_start(arc_context, group)),
                      first_path_of(shapes, group_start(arc_context, group + 1)));
}

uint64_t relax_budget(const ArcContext *arc_context, uint32_t group, unsigned level,
                      uint64_t least) {
    const bool by_feature = arc_context->solver->plan->goal == GOAL_POINTS;
    const TopologyInput input = layer_set_topology(arc_context->set, arc_context->solver->plan);
    const uint32_t layer = by_feature ? feature_layer(&input, group) : group;
    LevelResult *result = &arc_context->solver->solution->layers[layer].levels[level];
    result->least_vertices = least > result->least_vertices ? least : result->least_vertices;
    return least + (uint64_t)(UNMET_SLACK * (double)least);
}

static zl_status measure_arc(void *context, uint32_t arc, const ScaledCurve *scaled,
                             Worker *worker) {
    (void)worker;
    const BudgetSearch *search = context;
    const Curve *curve = &scaled->curve;
    double length = 0;
    for (uint32_t k = 1; k < curve->count; k++)
        length += fabs(curve->x[k] - curve->x[k - 1]) + fabs(curve->y[k] - curve->y[k - 1]);
    const double factor = arc_factor(&search->arc_context->metric, arc);
    const double top = scaled_to_ground(scaled, length * sqrt(curve->count));
    search->arcs[arc] = (GroupExtent){length / factor, curve->count - 1, top / factor, 0};
    return ZL_OK;
}

static BudgetBracket open_bracket(const BudgetSearch *search, uint32_t group, double budget) {
    const GroupExtent *extent = &search->groups[group];
    const bool idle = extent->vertices <= budget || !(extent->length > 0);
    const double guess = extent->length / extent->segments * extent->vertices / (8 * budget + 8);
    return (BudgetBracket){.budget = budget,
                           .stride = 1.5,
                           .next = idle ? 0 : guess,
                           .least = extent->vertices,
                           .done = idle};
}

static void open_brackets(BudgetSearch *search, uint32_t group) {
    const ArcContext *arc_context = search->arc_context;
    const ArcGraph *graph = &arc_context->graph;
    const Shapes *shapes = graph->input.shapes;
    const uint32_t first = group_start(arc_context, group),
                   end = group_start(arc_context, group + 1);
    GroupExtent *extent = &search->groups[group];
    for (uint32_t use = graph->first_use[first_path_of(shapes, first)],
                  last = graph->first_use[first_path_of(shapes, end)];
         use < last; use++) {
        const GroupExtent arc = search->arcs[graph->uses.items[use]];
        *extent = (GroupExtent){extent->length + arc.length, extent->segments + arc.segments,
                                greater(extent->top, arc.top), 0};
    }
    extent->vertices = (double)(first_vertex_of(shapes, end) - first_vertex_of(shapes, first));
    for (unsigned level = 0; level < search->targets->level_count; level++)
        search->brackets[(size_t)group * search->targets->level_count + level] = open_bracket(
            search, group,
            (double)group_budget(arc_context, group, search->targets->first_level + level));
}

/* Trials are cheap for a small group, so it gets the least tolerance to more digits. */
static bool is_closed(const BudgetBracket *bracket, GroupExtent extent) {
    const double precision = extent.segments <= FEW_VERTICES ? 1e-5 : 1e-2;
    const BudgetTrial over = bracket->over, under = bracket->under;
    return under.tolerance == 0 ||
           (under.count > 2000 &&
            under.count >= (bracket->relaxed ? 0.96 : 0.997) * bracket->budget) ||
           (over.count > 0 && under.tolerance <= over.tolerance * (1 + precision));
}

/* The next tolerance while only one side of the bracket is known, by ever longer strides. */
static double step_out(BudgetBracket *bracket, GroupExtent extent) {
    const bool up = bracket->under.count == 0;
    const BudgetTrial from = up ? bracket->over : bracket->under;
    const double ratio = pow(from.count / (bracket->budget + 0.5), up ? 1.3 : -1.3);
    const double stride = greater(bracket->stride, lesser(ratio, 16));
    bracket->stride *= bracket->stride;
    if (!up)
        return from.tolerance / stride < extent.top * 1e-18 ? 0 : from.tolerance / stride;
    if (from.tolerance >= extent.top)
        return INFINITY;
    return lesser(extent.top, greater(from.tolerance * stride, extent.top * 1e-18));
}

static double step_in(const BudgetBracket *bracket, unsigned trial) {
    const BudgetTrial over = bracket->over, under = bracket->under;
    const double low = greater(over.tolerance, under.tolerance * 1e-6);
    const double goal = 0.999 * bracket->budget + 0.5;
    const bool smooth = under.count > 200 && (trial < 6 || trial % 2);
    const double share = smooth ? log(over.count / goal) / log(over.count / under.count) : 0.5;
    return low * pow(under.tolerance / low, lesser(0.98, greater(0.02, share)));
}

/* Whether the count falls so slowly that a thousand times the tolerance would not meet the budget.
 */
static bool has_stalled(const BudgetBracket *bracket, BudgetTrial probe) {
    const BudgetTrial last = bracket->over;
    return !bracket->knows_least && bracket->under.count == 0 && last.tolerance > 0 &&
           probe.tolerance > last.tolerance &&
           log(last.count / probe.count) * log(1000) <
               log(probe.count / bracket->budget) * log(probe.tolerance / last.tolerance);
}

/* Records a trial and chooses the next. True if this search accepts that trial as its result. */
static bool update(BudgetBracket *bracket, GroupExtent extent, BudgetTrial probe, unsigned trial) {
    const bool over = probe.count > bracket->budget;
    if (isinf(probe.tolerance) || (bracket->done && !over) || !(extent.length > 0)) {
        bracket->done = true;
        return true;
    }
    if (over && (bracket->done || probe.tolerance >= bracket->under.tolerance)) {
        bracket->stride = bracket->under.count > 0 ? 1.004 : bracket->stride;
        bracket->under = (BudgetTrial){0};
    }
    if (!over && probe.tolerance <= bracket->over.tolerance)
        bracket->over = (BudgetTrial){0};
    const bool stalled = over && has_stalled(bracket, probe);
    *(over ? &bracket->over : &bracket->under) = probe;
    if (over)
        bracket->earlier[trial % REMEMBERED] = probe;
    const bool met = bracket->under.count > 0;
    /* A tolerance above `next` was raised to the finer level's, bracket[-1], and cannot go lower.
     */
    bracket->done = met && (trial >= MOST_TRIALS || is_closed(bracket, extent) ||
                            (!over && probe.tolerance > bracket->next && bracket[-1].done));
    if (bracket->done)
        bracket->next = bracket->under.tolerance;
    else if (stalled)
        bracket->next = INFINITY;
    else
        bracket->next =
            met && bracket->over.count > 0 ? step_in(bracket, trial) : step_out(bracket, extent);
    return bracket->done && !over;
}

/* Goes on from the earlier trials once the least count is known, for a new budget if need be. */
static void resume(const BudgetSearch *search, uint32_t group, unsigned level,
                   BudgetBracket *bracket) {
    const BudgetBracket before = *bracket;
    const bool relaxed = before.least > before.budget;
    const double budget =
        relaxed ? (double)relax_budget(search->arc_context, group,
                                       search->targets->first_level + level, (uint64_t)before.least)
                : before.budget;
    *bracket = open_bracket(search, group, budget);
    bracket->knows_least = true;
    bracket->relaxed = relaxed;
    for (const BudgetTrial *trial = before.earlier; trial < before.earlier + REMEMBERED; trial++)
        if (trial->count > 0 && trial->count <= budget &&
            (bracket->under.count == 0 || trial->tolerance < bracket->under.tolerance))
            bracket->under = *trial;
    for (const BudgetTrial *trial = before.earlier; trial < before.earlier + REMEMBERED; trial++)
        if (trial->count > budget && trial->tolerance > bracket->over.tolerance &&
            (bracket->under.count == 0 || trial->tolerance < bracket->under.tolerance))
            bracket->over = *trial;
    if (!bracket->done && (bracket->over.count > 0 || bracket->under.count > 0))
        bracket->next = bracket->over.count > 0 && bracket->under.count > 0
                            ? step_in(bracket, 0)
                            : step_out(bracket, search->groups[group]);
}

static zl_status seek(BudgetSearch *search, LevelSet *level_set) {
    LevelTargets *targets = search->targets;
    TRY(for_each_arc(search->arc_context, measure_arc, search));
    for (uint32_t group = 0; group < targets->group_count; group++)
        open_brackets(search, group);
    const size_t count = (size_t)targets->group_count * targets->level_count;
    bool accepted = false;
    while (!accepted) {
        for (size_t k = 0; k < count; k++)
            targets->tolerances[k] =
                greater(search->brackets[k].next,
                        k % targets->level_count ? targets->tolerances[k - 1] : 0);
        TRY(level_set_solve(level_set, search->arc_context, targets));
        accepted = true;
        for (size_t k = 0; k < count; k++) {
            const uint32_t group = (uint32_t)(k / targets->level_count);
            const BudgetTrial probe = {
                targets->tolerances[k],
                (double)group_kept(level_set, group, k % targets->level_count)};
            /* Only a finer level raises a trial above `next`, so update() may read bracket[-1]. */
            assert(k % targets->level_count > 0 || !(probe.tolerance > search->brackets[k].next));
            BudgetBracket *bracket = &search->brackets[k];
            bracket->least = lesser(bracket->least, probe.count);
            if (isinf(probe.tolerance) && !bracket->knows_least) {
                resume(search, group, k % targets->level_count, bracket);
                accepted = false;
            } else {
                accepted &= update(bracket, search->groups[group], probe, bracket->trials++);
            }
        }
    }
    return ZL_OK;
}

zl_status level_set_meet_budgets(LevelSet *level_set, ArcContext *arc_context,
                                 LevelTargets *targets) {
    BudgetSearch search = {arc_context, targets,
                           NEW(BudgetBracket, (size_t)targets->group_count * targets->level_count),
                           NEW_ZEROED(GroupExtent, arc_context->graph.arcs.count),
                           NEW_ZEROED(GroupExtent, targets->group_count)};
    const zl_status status =
        search.brackets && search.arcs && search.groups ? seek(&search, level_set) : ZL_NO_MEMORY;
    free(search.brackets);
    free(search.arcs);
    free(search.groups);
    return status;
}
