/*
 * Finds a path with few links through the chain (Algorithm I, section IV), shortens it within a
 * corridor (Algorithm II, V.A), and takes the path of that length whose squared errors have the
 * least sum (Algorithm III, V.B). Errors are always measured against the whole curve.
 *
 * From n nodes to m this takes O(n² / m) edge tests. Three bounds hold that to O(n) where a
 * track stands still or runs straight for thousands of fixes.
 */
#include "engine/track/pass.h"

#include <assert.h>
#include <stdlib.h>

enum {
    MAX_MISSES = 64,        /* misses in a row after which Algorithm I leaves a node */
    MAX_PARENTS_TRIED = 24, /* the farthest nodes of a layer, from which Algorithm II looks ahead */
    MAX_ROUTES_TRIED =
        128 /* nodes of a layer that Algorithm III pairs with the whole layer before */
};

#define NONE UINT32_MAX

/* The paper's tree. A node is a place in the chain; layer k has the nodes k links from the root. */
typedef struct LinkTree {
    const CurveMeasure *meter;
    const Pass *pass;
    Worker *worker;
    Chain *chain;
    uint32_t *parent;
    double *error;   /* of the edge from the parent */
    uint32_t *nodes; /* layer after layer, each in ascending order */
    uint32_t *start; /* of each layer in `nodes` */
    uint32_t depth;  /* the layer of the last node */
    bool reach_limited;
} LinkTree;

zl_status chain_open(const Task *task, Chain *chain) {
    const uint32_t count = task->meter.curve.count;
    Arena *arena = &task->worker->arena;
    *chain = (Chain){TAKE(arena, uint32_t, count), TAKE(arena, double, count), count};
    if (!chain->vertex || !chain->error)
        return ZL_NO_MEMORY;
    for (uint32_t v = 0; v < count; v++) {
        chain->vertex[v] = v;
        chain->error[v] = 0;
    }
    return ZL_OK;
}

void chain_mark(const Chain *chain, unsigned level, uint8_t *depth) {
    for (uint32_t k = 1; k + 1 < chain->count; k++)
        depth[chain->vertex[k]] = (uint8_t)(level + 1);
}

static double edge_error(const LinkTree *tree, uint32_t from, uint32_t to) {
    const Chain *chain = tree->chain;
    return to == from + 1 ? chain->error[to]
                          : shortcut_error(tree->meter, chain->vertex[from], chain->vertex[to]);
}

static bool in_reach(const LinkTree *tree, uint32_t from, uint32_t to) {
    return from < to && to - from <= tree->pass->reach;
}

static int compare_nodes(const void *a, const void *b) {
    const uint32_t left = *(const uint32_t *)a, right = *(const uint32_t *)b;
    return (left > right) - (left < right);
}

/* Sorts a layer, which most often is in order already, and says where the next one starts. */
static void close_layer(LinkTree *tree, uint32_t layer, uint32_t end) {
    const uint32_t first = tree->start[layer];
    uint32_t *nodes = tree->nodes;
    for (uint32_t k = first + 1; k < end; k++) {
        if (nodes[k] < nodes[k - 1]) {
            qsort(nodes + first, end - first, sizeof *nodes, compare_nodes);
            break;
        }
    }
    tree->start[layer + 1] = end;
    if (end > first && nodes[end - 1] == tree->chain->count - 1)
        tree->depth = layer;
}

/* The first node from `node` on that is not in the tree. Those that are point further along. */
static uint32_t unvisited(uint32_t *skip, uint32_t node) {
    while (skip[node] != node)
        node = skip[node] = skip[skip[node]];
    return node;
}

/* Makes children of the unvisited nodes that `from` reaches. Returns the new end of `nodes`. */
static uint32_t add_children(LinkTree *tree, uint32_t *skip, uint32_t from, uint32_t end) {
    const Pass *pass = tree->pass;
    unsigned misses = 0;
    for (uint32_t to = unvisited(skip, from + 1);
         to < tree->chain->count && in_reach(tree, from, to) && !worker_cancelled(tree->worker);
         to = unvisited(skip, to + 1)) {
        const double error = edge_error(tree, from, to);
        if (error <= pass->tolerance) {
            tree->parent[to] = from;
            tree->error[to] = error;
            tree->nodes[end++] = to;
            tree->reach_limited |= to - from == pass->reach;
            skip[to] = to + 1;
            misses = 0;
        } else if (error > pass->high || ++misses == MAX_MISSES) {
            break;
        }
    }
    return end;
}

/* Algorithm I: breadth first, with the farthest node of a layer first. */
static zl_status grow(LinkTree *tree) {
    const uint32_t count = tree->chain->count;
    uint32_t *skip = TAKE(&tree->worker->arena, uint32_t, count + 1);
    if (!skip)
        return ZL_NO_MEMORY;
    for (uint32_t node = 0; node <= count; node++)
        skip[node] = node;
    for (uint32_t layer = 0, end = 1; end < count; layer++) {
        for (uint32_t k = end; k-- > tree->start[layer];)
            end = add_children(tree, skip, tree->nodes[k], end);
        if (worker_cancelled(tree->worker))
            return ZL_CANCELLED;
        close_layer(tree, layer + 1, end);
    }
    return ZL_OK;
}

/* The children that Algorithm I gave each node. One that was moved since has another parent. */
typedef struct ChildLists {
    uint32_t *child, *sibling;
} ChildLists;

/* Appends the children of nodes[first] to before nodes[last] at `end`; returns the new end. */
static uint32_t append_children(LinkTree *tree, ChildLists children, uint32_t first, uint32_t last,
                                uint32_t end) {
    for (uint32_t k = first; k < last; k++) {
        const uint32_t node = tree->nodes[k];
        for (uint32_t child = children.child[node]; child != NONE; child = children.sibling[child])
            if (tree->parent[child] == node)
                tree->nodes[end++] = child;
    }
    return end;
}

/* Makes the node a child of one in the layer, if there is an edge. */
static bool lift_node(LinkTree *tree, uint32_t layer, uint32_t node) {
    const uint32_t *vertex = tree->chain->vertex, end = tree->start[layer + 1];
    for (uint32_t k = end; k-- > tree->start[layer] && end - k <= MAX_PARENTS_TRIED;) {
        const uint32_t from = tree->nodes[k];
        if (in_reach(tree, from, node) &&
            shortcut_within(tree->meter, vertex[from], vertex[node], tree->pass->tolerance)) {
            tree->parent[node] = from;
            tree->error[node] = edge_error(tree, from, node);
            return true;
        }
    }
    return false;
}

/* Algorithm II: each layer tries its descendants 2 to width + 1 links on. Subtrees move along. */
static zl_status lift(LinkTree *tree) {
    const uint32_t count = tree->chain->count;
    Arena *arena = &tree->worker->arena;
    const ChildLists children = {TAKE(arena, uint32_t, count), TAKE(arena, uint32_t, count)};
    if (!children.child || !children.sibling)
        return ZL_NO_MEMORY;
    for (uint32_t node = 0; node < count; node++)
        children.child[node] = NONE;
    for (uint32_t node = count; --node > 0;) {
        children.sibling[node] = children.child[tree->parent[node]];
        children.child[tree->parent[node]] = node;
    }
    tree->depth = NONE;
    for (uint32_t layer = 0; tree->depth == NONE; layer++) {
        uint32_t first = tree->start[layer + 1];
        uint32_t placed = append_children(tree, children, tree->start[layer], first, first);
        uint32_t end = placed;
        for (unsigned step = 0; step < tree->pass->width && first < end; step++) {
            const uint32_t last = end;
            end = append_children(tree, children, first, last, end);
            first = last;
        }
        for (uint32_t k = placed; k < end; k++) {
            if (worker_cancelled(tree->worker))
                return ZL_CANCELLED;
            if (lift_node(tree, layer, tree->nodes[k]))
                tree->nodes[placed++] = tree->nodes[k];
        }
        close_layer(tree, layer + 1, placed);
    }
    return ZL_OK;
}

/* A node from which the end can be reached, one layer at a time. */
typedef struct Route {
    uint32_t node;
    uint32_t next; /* the route that it goes on with */
    double error;  /* of the edge to there */
    double sum;    /* of the squared errors up to the end */
} Route;

/* The best way from the node over one of routes[first] to before routes[end]; NONE if none. */
static Route best_route(const LinkTree *tree, uint32_t node, const Route *routes, uint32_t first,
                        uint32_t end) {
    Route best = {node, NONE, 0, INFINITY};
    for (uint32_t k = first; k < end; k += 1 + (end - first - 1) / MAX_ROUTES_TRIED) {
        const uint32_t to = routes[k].node;
        if (!in_reach(tree, node, to) || (best.next != NONE && routes[k].sum >= best.sum))
            continue;
        const bool known = tree->parent[to] == node;
        const double error = known ? tree->error[to] : edge_error(tree, node, to);
        const double sum = routes[k].sum + error * error;
        if ((known || error <= tree->pass->tolerance) && (best.next == NONE || sum < best.sum))
            best = (Route){node, k, error, sum};
    }
    return best;
}

/* Algorithm III, run from the end: nodes that lead nowhere then drop out of the search. */
static zl_status choose(LinkTree *tree) {
    Chain *chain = tree->chain;
    Route *routes = TAKE(&tree->worker->arena, Route, chain->count);
    if (!routes)
        return ZL_NO_MEMORY;
    routes[0] = (Route){chain->count - 1, NONE, 0, 0};
    uint32_t first = 0, end = 1;
    for (uint32_t layer = tree->depth; layer-- > 0;) {
        const uint32_t last = end;
        for (uint32_t k = tree->start[layer]; k < tree->start[layer + 1]; k++) {
            if (worker_cancelled(tree->worker))
                return ZL_CANCELLED;
            routes[end] = best_route(tree, tree->nodes[k], routes, first, last);
            end += routes[end].next != NONE;
        }
        first = last;
    }
    chain->count = 1;
    for (const Route *route = &routes[first]; route->next != NONE; route = &routes[route->next]) {
        chain->vertex[chain->count] = chain->vertex[routes[route->next].node];
        chain->error[chain->count++] = route->error;
    }
    return ZL_OK;
}

static zl_status search(LinkTree *tree) {
    const uint32_t count = tree->chain->count;
    Arena *arena = &tree->worker->arena;
    tree->parent = TAKE(arena, uint32_t, count);
    tree->error = TAKE(arena, double, count);
    tree->nodes = TAKE(arena, uint32_t, count);
    tree->start = TAKE(arena, uint32_t, count + 1);
    if (!tree->parent || !tree->error || !tree->nodes || !tree->start)
        return ZL_NO_MEMORY;
    tree->nodes[0] = tree->start[0] = 0;
    tree->start[1] = 1;
    TRY(grow(tree));
    if (tree->pass->width > 0)
        TRY(lift(tree));
    return choose(tree);
}

static zl_status run(const Task *task, const Pass *pass, Chain *chain, bool *reach_limited) {
    assert(pass->reach > 0);
    LinkTree tree = {.meter = &task->meter, .pass = pass, .worker = task->worker, .chain = chain};
    const ArenaMark mark = arena_mark(&task->worker->arena);
    const zl_status status = chain->count > 2 ? search(&tree) : ZL_OK;
    arena_release(&task->worker->arena, mark);
    *reach_limited = tree.reach_limited;
    return status;
}

zl_status pass_run(const Task *task, const Pass *pass, Chain *chain) {
    return run(task, pass, chain, &(bool){false});
}

zl_status pass_settle(const Task *task, const Pass *pass, Chain *chain) {
    bool reach_limited = true;
    for (uint32_t before = NONE; reach_limited && chain->count < before;) {
        before = chain->count;
        TRY(run(task, pass, chain, &reach_limited));
    }
    return ZL_OK;
}
