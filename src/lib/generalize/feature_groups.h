/* What the steps that remove and unite features share: the rules, and which features are one. */
#ifndef GENERALIZE_FEATURE_GROUPS_H
#define GENERALIZE_FEATURE_GROUPS_H

#include "measure/ground_scale.h"
#include "topology/arc_graph.h"

/* No feature, face, side, line or node. */
#define NO_INDEX UINT32_MAX

/* The arrays are for each feature, obstacles included. Any pointer may be NULL. */
typedef struct FeatureRules {
    const uint32_t *group;   /* neighbours with the same number dissolve, unless it is NO_INDEX */
    const uint8_t *selected; /* the number of levels that may have it */
    const double *factor;    /* multiplies the least size */
    const GroundScale *ground;
    bool directed;    /* no line is reversed in order to join it */
    bool fills_dirty; /* a dirty face loses its small holes, as any other */
} FeatureRules;

typedef struct FeatureGroups {
    const ArcGraph *graph;
    FeatureRules rules;
    uint32_t *parent; /* a union-find forest of what is dissolved; the root is the first feature */
    uint8_t *dirty;   /* it overlaps, repeats another or is invalid, and so is united with none */
} FeatureGroups;

static inline uint32_t forest_root(uint32_t *parent, uint32_t item) {
    while (parent[item] != item)
        item = parent[item] = parent[parent[item]];
    return item;
}

/* Unites two trees under the lower of their roots, and returns that. */
static inline uint32_t forest_unite(uint32_t *parent, uint32_t a, uint32_t b) {
    a = forest_root(parent, a);
    b = forest_root(parent, b);
    return parent[a > b ? a : b] = a < b ? a : b;
}

static inline double feature_factor(const FeatureGroups *groups, uint32_t feature) {
    return groups->rules.factor ? groups->rules.factor[feature] : 1;
}

static inline bool feature_is_selected(const FeatureGroups *groups, uint32_t feature,
                                       unsigned level) {
    return !groups->rules.selected || groups->rules.selected[feature] > level;
}

static inline bool feature_dissolves(const FeatureGroups *groups, uint32_t feature) {
    return groups->rules.group && groups->rules.group[feature] != NO_INDEX;
}

/*
 * Whether neighbouring parts of these features belong together. Features that leave at different
 * levels do not: the border between them would have to come back, and the levels would not nest.
 */
static inline bool features_match(const FeatureGroups *groups, uint32_t a, uint32_t b) {
    const FeatureRules *rules = &groups->rules;
    const TopologyInput *input = &groups->graph->input;
    return a == b || (feature_dissolves(groups, a) && rules->group[a] == rules->group[b] &&
                      (!rules->selected || rules->selected[a] == rules->selected[b]) &&
                      feature_layer(input, a) == feature_layer(input, b));
}

static inline bool path_is_locked(const ArcGraph *graph, const Path *path) {
    const uint8_t *locked = graph->input.locked;
    for (uint32_t k = 0; locked && k < path->count; k++)
        if (locked[path->first + k])
            return true;
    return false;
}

/* The ids at which a path enters and leaves the arc of one of its uses. */
static inline uint32_t use_node(const ArcGraph *graph, uint32_t use, bool leaving) {
    const Arc *arc = &graph->arcs.items[graph->uses.items[use]];
    return graph->ids.items[graph->backwards.items[use] != leaving ? arc_last(arc) : arc->first];
}

#endif
