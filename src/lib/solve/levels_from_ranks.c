/*
 * Makes levels by keeping the vertices whose error or rank is above a threshold. One tolerance for
 * everything is sound as it is, and takes linear time. A budget takes more steps:
 *
 * 1. Sort the vertices of each group, and read off the threshold that meets its budget. If there is
 *    none, aim for a little more than the least count. Where small paths are dropped, the count
 *    is not known beforehand, so the threshold is found by bisection.
 * 2. Where groups have different thresholds, let a shared arc follow the coarser side, and guard
 *    the result.
 * 3. Raise the thresholds of the groups that are now over their budget, and repeat from step 2.
 */
#include "solve/levels_from_ranks.h"

#include "base/sort.h"
#include "solve/budget.h"

typedef struct RankCutter {
    LevelSet *level_set;
    ArcContext *arc_context;
    LevelTargets *targets;
    const double *error;
    const uint32_t *rank; /* NULL if errors decide */
    uint32_t *order;      /* each group's vertices that can go, the last to go first */
    uint32_t *removable;  /* for each group, how many those are */
    int64_t *allowance;   /* for each group and level, how many of them may stay */
    int64_t *budgets;     /* for each group and level */
    double *thresholds;   /* for each group and level: what stays has a key above it */
} RankCutter;

bool rank_cut_needs_guard(const Plan *plan, uint32_t layer_count) {
    return plan->goal == GOAL_POINTS || (plan->goal == GOAL_SHARE && layer_count > 1);
}

static double key_of(const RankCutter *cutter, size_t v) {
    return cutter->rank && cutter->error[v] < ZL_NEVER ? cutter->rank[v] : cutter->error[v];
}

static size_t group_vertex(const ArcContext *arc_context, uint32_t group) {
    return first_vertex_of(arc_context->set->all.shapes, group_start(arc_context, group));
}

static zl_status sort_group(RankCutter *cutter, uint32_t group, Arena *arena) {
    const ArcContext *arc_context = cutter->arc_context;
    const Shapes *shapes = arc_context->set->all.shapes;
    const size_t first = group_vertex(arc_context, group),
                 total = group_vertex(arc_context, group + 1) - first;
    Keyed *items = TAKE(arena, Keyed, total);
    if (!items)
        return ZL_NO_MEMORY;
    uint32_t count = 0;
    for (size_t k = first_path_of(shapes, group_start(arc_context, group));
         k < shapes->paths.count && shapes->paths.items[k].first < first + total; k++) {
        const Path *path = &shapes->paths.items[k];
        const uint32_t own_end = path->first + path->count - path_is_ring(shapes, path);
        for (uint32_t v = path->first; v < own_end; v++)
            if (cutter->error[v] < ZL_NEVER)
                items[count++] = (Keyed){~key_of_double(key_of(cutter, v)), v};
    }
    TRY(sort_keyed(items, count, arena));
    for (uint32_t k = 0; k < count; k++)
        cutter->order[first + k] = items[k].index;
    cutter->removable[group] = count;
    return ZL_OK;
}

static zl_status sort_groups(void *context, size_t first, size_t end, Worker *worker) {
    for (size_t group = first; group < end; group++) {
        const ArenaMark mark = arena_mark(&worker->arena);
        TRY(sort_group(context, (uint32_t)group, &worker->arena));
        arena_release(&worker->arena, mark);
    }
    return ZL_OK;
}

static void set_thresholds(RankCutter *cutter) {
    LevelTargets *targets = cutter->targets;
    for (uint32_t group = 0; group < targets->group_count; group++) {
        const uint32_t *order = cutter->order + group_vertex(cutter->arc_context, group);
        int64_t stay = cutter->removable[group];
        for (size_t level = 0, k = (size_t)group * targets->level_count;
             level < targets->level_count; level++, k++) {
            cutter->allowance[k] = cutter->allowance[k] < stay ? cutter->allowance[k] : stay;
            stay = cutter->allowance[k] > 0 ? cutter->allowance[k] : 0;
            const bool all = stay == cutter->removable[group];
            cutter->thresholds[k] = all ? -1 : key_of(cutter, order[stay]);
            targets->tolerances[k] = all ? 0 : cutter->error[order[stay]];
        }
    }
}

static zl_status cut_at_thresholds(const RankCutter *cutter) {
    LevelSet *level_set = cutter->level_set;
    ArcContext *arc_context = cutter->arc_context;
    const unsigned count = cutter->targets->level_count;
    TRY(level_set_begin(level_set, arc_context, cutter->targets));
    size_t v = 0;
    for (uint32_t group = 0; group < cutter->targets->group_count; group++) {
        const double *thresholds = cutter->thresholds + (size_t)group * count;
        for (const size_t end = group_vertex(arc_context, group + 1); v < end; v++) {
            const double key = key_of(cutter, v);
            uint8_t depth = 0;
            for (unsigned level = 0; level < count; level++)
                depth += key > thresholds[level] || key >= ZL_NEVER;
            level_set->depth[v] = depth;
        }
    }
    for (; v < arc_context->set->all.shapes->points.count; v++)
        level_set->depth[v] = (uint8_t)count;
    if (arc_context->open)
        level_set_gather(level_set, false);
    if (!rank_cut_needs_guard(arc_context->solver->plan, arc_context->set->layer_count)) {
        level_set_drop_paths(level_set);
        return ZL_OK;
    }
    double any[ZL_MAX_LEVELS];
    for (unsigned level = 0; level < count; level++)
        any[level] = INFINITY;
    return level_set_guard(level_set, &(Tolerances){count, any, 0});
}

static size_t search_count(const RankCutter *cutter) {
    return (size_t)cutter->targets->group_count * cutter->targets->level_count;
}

/* How far the last cut is over the budget of one group and level. */
static int64_t excess_of(const RankCutter *cutter, size_t k) {
    const unsigned levels = cutter->targets->level_count;
    return (int64_t)group_kept(cutter->level_set, (uint32_t)(k / levels), k % levels) -
           cutter->budgets[k];
}

static zl_status cut_at_allowances(RankCutter *cutter) {
    set_thresholds(cutter);
    return cut_at_thresholds(cutter);
}

/* Sets the budgets, and the allowances that would meet them if no path were dropped. */
static zl_status set_budgets(RankCutter *cutter) {
    const ArcContext *arc_context = cutter->arc_context;
    const LevelTargets *targets = cutter->targets;
    const bool dropping = arc_context->solver->plan->drop_small;
    if (dropping)
        TRY(cut_at_allowances(cutter));
    for (size_t k = 0; k < search_count(cutter); k++) {
        const uint32_t group = (uint32_t)(k / targets->level_count);
        const unsigned level = k % targets->level_count;
        const uint64_t fixed = group_vertex(arc_context, group + 1) -
                               group_vertex(arc_context, group) - cutter->removable[group];
        const uint64_t least = dropping ? group_kept(cutter->level_set, group, level) : fixed;
        uint64_t budget = group_budget(arc_context, group, targets->first_level + level);
        if (least > budget)
            budget = relax_budget(arc_context, group, targets->first_level + level, least);
        cutter->budgets[k] = (int64_t)budget;
        cutter->allowance[k] = (int64_t)budget - (int64_t)fixed;
    }
    return ZL_OK;
}

/* Builds each allowance bit by bit, keeping the bits with which the budget is still met. */
static zl_status bisect_allowances(RankCutter *cutter) {
    const size_t count = search_count(cutter);
    int64_t *met = NEW_ZEROED(int64_t, count);
    zl_status status = met ? ZL_OK : ZL_NO_MEMORY;
    int64_t step = 1;
    for (uint32_t group = 0; group < cutter->targets->group_count; group++)
        while (2 * step <= cutter->removable[group])
            step *= 2;
    for (; status == ZL_OK && step > 0; step /= 2) {
        for (size_t k = 0; k < count; k++)
            cutter->allowance[k] = met[k] + step;
        status = cut_at_allowances(cutter);
        for (size_t k = 0; status == ZL_OK && k < count; k++)
            met[k] = excess_of(cutter, k) <= 0 ? cutter->allowance[k] : met[k];
    }
    for (size_t k = 0; met && k < count; k++)
        cutter->allowance[k] = met[k];
    free(met);
    return status;
}

static zl_status cut_to_budget(RankCutter *cutter) {
    const LevelTargets *targets = cutter->targets;
    TRY(parallel_for(cutter->arc_context->solver->worker, targets->group_count,
                     targets->group_count / 1024 + 1, sort_groups, cutter));
    TRY(set_budgets(cutter));
    if (cutter->arc_context->solver->plan->drop_small)
        TRY(bisect_allowances(cutter));
    for (unsigned trial = 0;; trial++) {
        TRY(cut_at_allowances(cutter));
        bool again = false;
        for (size_t k = 0; k < search_count(cutter); k++) {
            const int64_t over = excess_of(cutter, k);
            if (over > 0 && cutter->allowance[k] > 0) {
                cutter->allowance[k] -= over << (trial < 60 ? trial / 2 : 30);
                again = true;
            }
        }
        if (!again)
            return ZL_OK;
    }
}

zl_status level_set_from_ranks(LevelSet *level_set, ArcContext *arc_context, LevelTargets *targets,
                               const double *error, const uint32_t *rank) {
    const Goal goal = arc_context->solver->plan->goal;
    RankCutter cutter = {
        .level_set = level_set, .arc_context = arc_context, .targets = targets, .error = error};
    if (goal == GOAL_TOLERANCE) {
        cutter.thresholds = targets->tolerances;
        return cut_at_thresholds(&cutter);
    }
    const size_t count = (size_t)targets->group_count * targets->level_count;
    cutter.rank = goal == GOAL_POINTS ? rank : NULL;
    cutter.order = NEW(uint32_t, arc_context->set->all.shapes->points.count);
    cutter.removable = NEW(uint32_t, targets->group_count);
    cutter.allowance = NEW_ZEROED(int64_t, count);
    cutter.budgets = NEW(int64_t, count);
    cutter.thresholds = NEW(double, count);
    const bool ready =
        cutter.order && cutter.removable && cutter.allowance && cutter.budgets && cutter.thresholds;
    const zl_status status = ready ? cut_to_budget(&cutter) : ZL_NO_MEMORY;
    free(cutter.order);
    free(cutter.removable);
    free(cutter.allowance);
    free(cutter.budgets);
    free(cutter.thresholds);
    return status;
}
