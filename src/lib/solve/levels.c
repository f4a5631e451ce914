#include "solve/levels.h"

#include "guard/guard.h"
#include "guard/split.h"

#include <string.h>

uint32_t group_start(const Board *board, uint32_t group) {
    const Stock *stock = board->stock;
    switch (board->solver->plan->goal) {
    case GOAL_POINTS:
        return group;
    case GOAL_SHARE:
        return sheet_start(stock, group);
    default:
        return group ? stock->sheet_ends[stock->sheet_count - 1] : 0;
    }
}

void drawing_finish(Drawing *drawing) {
    free(drawing->slots);
    free(drawing->depth);
    free(drawing->lives);
    free(drawing->by_arc);
    free(drawing->lower_bounds);
    board_finish(&drawing->dense);
    owned_finish(&drawing->dense_stock.owned);
    *drawing = (Drawing){0};
}

/* A shared arc takes the larger tolerance, or the neighbour's budget could not be met. */
static zl_status spread_tolerances(Drawing *drawing, const Aim *aim) {
    const Board *board = drawing->board;
    const Network *network = &board->network;
    const unsigned count = aim->level_count;
    drawing->tolerances = (Tolerances){count, aim->tolerances, 0};
    if (aim->group_count == 1)
        return ZL_OK;
    drawing->by_arc = NEW_ZEROED(double, network->arcs.count *count);
    if (!drawing->by_arc)
        return ZL_NO_MEMORY;
    drawing->tolerances = (Tolerances){count, drawing->by_arc, count};
    size_t use = 0;
    for (uint32_t group = 0; group < aim->group_count; group++) {
        const size_t end = first_path_of(network->scene.shapes, group_start(board, group + 1));
        for (; use < network->first_use[end]; use++) {
            double *own = drawing->by_arc + (size_t)network->uses.items[use] * count;
            for (unsigned level = 0; level < count; level++)
                own[level] = greater(own[level], aim->tolerances[(size_t)group * count + level]);
        }
    }
    return ZL_OK;
}

zl_status drawing_begin(Drawing *drawing, Board *board, const Aim *aim) {
    Network *network = &board->network;
    const Shapes *shapes = board->stock->all.shapes;
    free(drawing->slots);
    free(drawing->depth);
    free(drawing->lives);
    free(drawing->by_arc);
    drawing->lives = NULL;
    drawing->by_arc = NULL;
    drawing->board = board;
    drawing->level_count = aim->level_count;
    drawing->slots = NEW(uint8_t, network->ids.count);
    drawing->depth = NEW_ZEROED(uint8_t, shapes->points.count);
    if (!drawing->slots || !drawing->depth)
        return ZL_NO_MEMORY;
    if (!board->open)
        return ZL_OK;
    memset(drawing->slots, (int)aim->level_count, network->ids.count);
    for (uint32_t sheet = 0; sheet < board->stock->sheet_count; sheet++)
        network->findings[sheet].guarded = 0;
    TRY(spread_tolerances(drawing, aim));
    if (!board->solver->plan->drop_small)
        return ZL_OK;
    drawing->lives = NEW(uint8_t, shapes->paths.count);
    if (!drawing->lives)
        return ZL_NO_MEMORY;
    smalls_lives(&board->smalls, &board->ruler, &drawing->tolerances, drawing->lives);
    return ZL_OK;
}

void drawing_gather(Drawing *drawing, bool most) {
    const Network *network = &drawing->board->network;
    uint8_t *depth = drawing->depth;
    for (size_t v = 0; v < network->scene.shapes->points.count; v++) {
        uint8_t *shared = &depth[network->twin[v]];
        if (most ? depth[v] > *shared : depth[v] < *shared && !(network->marks[v] & MARK_REPEAT))
            *shared = depth[v];
    }
    for (size_t index = 0; index < network->arcs.count; index++) {
        const Arc *arc = &network->arcs.items[index];
        for (uint32_t slot = arc->first + 1; !arc_is_fixed(arc) && slot < arc_last(arc); slot++)
            drawing->slots[slot] = depth[network->ids.items[slot]];
    }
}

static double tolerance_on(const Drawing *drawing, uint32_t arc, const Scaled *scaled,
                           unsigned level) {
    return scaled_from_ground(
        scaled, arc_tolerance(&drawing->board->ruler, &drawing->tolerances, arc, level));
}

static zl_status floor_arc(void *context, uint32_t index, const Scaled *scaled, Worker *worker) {
    const Drawing *drawing = context;
    const Arc *arc = &drawing->board->network.arcs.items[index];
    if (!arc->least)
        return ZL_OK;
    Bound bound;
    TRY(bound_open(&bound, drawing->board->ruler.method, &scaled->curve, &worker->arena));
    for (unsigned level = 0; level < drawing->level_count; level++)
        split_to_floor(&(Splitter){&bound, drawing->slots + arc->first, level,
                                   tolerance_on(drawing, index, scaled, level)},
                       arc->least);
    return ZL_OK;
}

zl_status drawing_floor(Drawing *drawing) {
    return board_each_arc(drawing->board, floor_arc, drawing);
}

static zl_status draw_arc(void *context, const Method *method, uint32_t index, const Scaled *scaled,
                          Worker *worker) {
    Drawing *drawing = context;
    double tolerances[ZL_MAX_LEVELS];
    for (unsigned level = 0; level < drawing->level_count; level++)
        tolerances[level] = tolerance_on(drawing, index, scaled, level);
    TRY(run_levels(method, &scaled->curve, tolerances, drawing->level_count, worker,
                   drawing->slots + drawing->board->network.arcs.items[index].first));
    return floor_arc(drawing, index, scaled, worker);
}

static zl_status clear_range(void *depth, size_t first, size_t end, Worker *worker) {
    (void)worker;
    memset((uint8_t *)depth + first, 0, end - first);
    return ZL_OK;
}

/* An inner vertex has one slot, and a node one for each end of an arc. */
static zl_status spread_inner(void *context, size_t first, size_t end, Worker *worker) {
    (void)worker;
    const Drawing *drawing = context;
    const Network *network = &drawing->board->network;
    const uint32_t *ids = network->ids.items;
    const uint8_t *slots = drawing->slots;
    uint8_t *depth = drawing->depth;
    for (const Arc *arc = network->arcs.items + first; arc < network->arcs.items + end; arc++)
        for (uint32_t slot = arc->first + 1, last = arc_last(arc); slot < last; slot++)
            depth[ids[slot]] = slots[slot];
    return ZL_OK;
}

static zl_status spread_to_twins(void *context, size_t first, size_t end, Worker *worker) {
    (void)worker;
    const Drawing *drawing = context;
    const Network *network = &drawing->board->network;
    const uint8_t *locked = network->scene.locked, *marks = network->marks;
    const uint32_t *twin = network->twin;
    uint8_t *depth = drawing->depth;
    for (size_t v = first; v < end; v++) {
        if (marks[v] & MARK_REPEAT)
            depth[v] = locked && locked[v] ? (uint8_t)drawing->level_count : 0;
        else if (twin[v] != v)
            depth[v] = depth[twin[v]];
    }
    return ZL_OK;
}

static zl_status spread_depths(Drawing *drawing) {
    const Network *network = &drawing->board->network;
    Worker *worker = drawing->board->solver->worker;
    const size_t count = network->scene.shapes->points.count;
    TRY(parallel_for(worker, count, 1 << 21, clear_range, drawing->depth));
    TRY(parallel_for(worker, network->arcs.count, 1024, spread_inner, drawing));
    for (size_t k = 0; k < 2 * network->arcs.count; k++) {
        const Arc *arc = &network->arcs.items[k / 2];
        const uint32_t slot = k % 2 ? arc_last(arc) : arc->first;
        uint8_t *depth = &drawing->depth[network->ids.items[slot]];
        *depth = drawing->slots[slot] > *depth ? drawing->slots[slot] : *depth;
    }
    return parallel_for(worker, count, 1 << 16, spread_to_twins, drawing);
}

static void cap(uint8_t *depth, uint32_t count, uint8_t most) {
    for (uint32_t k = 0; k < count; k++)
        depth[k] = depth[k] < most ? depth[k] : most;
}

void drawing_drop(Drawing *drawing) {
    const Shapes *shapes = drawing->board->stock->all.shapes;
    for (size_t k = 0; drawing->lives && k < shapes->paths.count; k++)
        if (drawing->lives[k] < drawing->level_count)
            cap(drawing->depth + shapes->paths.items[k].first, shapes->paths.items[k].count,
                drawing->lives[k]);
}

zl_status drawing_settle(Drawing *drawing, const Tolerances *tolerances) {
    Board *board = drawing->board;
    for (size_t k = 0; drawing->lives && k < board->network.arcs.count; k++) {
        const Arc *arc = &board->network.arcs.items[k];
        cap(drawing->slots + arc->first, arc->count, drawing->lives[arc->path]);
    }
    TRY(guard_levels(&board->network, &board->ruler, tolerances, drawing->slots,
                     board->solver->worker));
    TRY(spread_depths(drawing));
    drawing_drop(drawing);
    solver_clock(board->solver, STAGE_GUARD);
    return ZL_OK;
}

zl_status draw_levels(Drawing *drawing, Board *board, const Aim *aim) {
    if (board->solver->plan->method->engine->stations)
        return draw_stations(drawing, board, aim);
    TRY(drawing_begin(drawing, board, aim));
    TRY(board_run_engine(board, aim->level_count, draw_arc, drawing));
    return drawing_settle(drawing, &drawing->tolerances);
}

uint64_t count_kept(const Cut *cut, size_t first, size_t end) {
    uint64_t total = 0;
    for (size_t k = first; k < end; k++) {
        const Path *path = &cut->shapes->paths.items[k];
        const uint8_t *own = cut->depth + path->first, above = (uint8_t)cut->level;
        uint32_t kept = 0;
        for (uint32_t v = 0; v < path->count; v++)
            kept += own[v] > above;
        /* A ring whose start has gone is closed anew. */
        total += kept + (kept && own[0] <= above && path_is_ring(cut->shapes, path));
    }
    return total;
}
