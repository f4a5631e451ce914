/*
 * The order of the steps on a level, and the count of what they did.
 *
 * 1. Take out the features that are not selected.
 * 2. Dissolve polygons, and join lines.
 * 3. Merge or drop small polygons, and prune short lines. Both go on dissolving what that brings
 *    together.
 * 4. List the rings, without their small holes, and the lines and points that are left.
 */
#include "generalize/generalizer.h"

zl_status generalizer_open(Generalizer *generalizer, ArcGraph *graph, const FeatureRules *rules,
                           Worker *worker) {
    const uint32_t count = graph->input.shapes->feature_count;
    FeatureGroups *groups = &generalizer->groups;
    *groups = (FeatureGroups){graph, *rules, NEW(uint32_t, count), NEW_ZEROED(uint8_t, count)};
    if (!groups->parent || !groups->dirty)
        return ZL_NO_MEMORY;
    for (uint32_t feature = 0; feature < count; feature++)
        groups->parent[feature] = feature;
    TRY(faces_build(&generalizer->faces, groups, graph, worker));
    return network_build(&generalizer->network, groups, worker);
}

void generalizer_finish(Generalizer *generalizer) {
    faces_finish(&generalizer->faces);
    network_finish(&generalizer->network);
    free(generalizer->groups.parent);
    free(generalizer->groups.dirty);
    *generalizer = (Generalizer){0};
}

static uint32_t feature_count(const Generalizer *generalizer) {
    const TopologyInput *input = &generalizer->groups.graph->input;
    return input->layer_ends[input->layer_count - 1];
}

static bool is_selected(const Generalizer *generalizer, uint32_t feature) {
    return feature_is_selected(&generalizer->groups, feature, generalizer->level);
}

/* A root has the feature that decides for all that is united with it. */
static void deselect(Generalizer *generalizer) {
    const Faces *faces = &generalizer->faces;
    for (uint32_t k = 0; k < faces->count; k++)
        faces->items[k].gone |= !is_selected(generalizer, faces->items[k].feature);
    const Network *network = &generalizer->network;
    for (size_t k = 0; k < network->lines.count; k++)
        network->lines.items[k].gone |= !is_selected(generalizer, network->lines.items[k].feature);
    generalizer->deselected = 0;
    for (uint32_t feature = 0; feature < feature_count(generalizer); feature++)
        generalizer->deselected += !is_selected(generalizer, feature);
}

static bool list_points(const Generalizer *generalizer, Remains *remains) {
    const ArcGraph *graph = generalizer->groups.graph;
    const size_t end = first_path_of(graph->input.shapes, feature_count(generalizer));
    for (size_t k = 0; k < end; k++) {
        const Path *path = &graph->paths[k];
        if (path->kind == PATH_POINT && is_selected(generalizer, path->feature) &&
            !remains_copy_path(remains, path,
                               forest_root(generalizer->groups.parent, path->feature)))
            return false;
    }
    return true;
}

zl_status generalizer_advance(Generalizer *generalizer, unsigned level, double size, Worker *worker,
                              Remains *remains) {
    generalizer->level = level > generalizer->level ? level : generalizer->level;
    deselect(generalizer);
    faces_dissolve(&generalizer->faces);
    network_join(&generalizer->network);
    TRY(faces_merge_small(&generalizer->faces, size, worker));
    TRY(network_prune(&generalizer->network, size, worker));
    if (!list_points(generalizer, remains) || !network_list(&generalizer->network, remains))
        return ZL_NO_MEMORY;
    return faces_trace(&generalizer->faces, size, worker, remains);
}

/* The feature that now has a face's area, or NO_INDEX. */
static uint32_t face_owner(const Generalizer *generalizer, uint32_t face) {
    const Faces *faces = &generalizer->faces;
    const Face *root = &faces->items[forest_root(faces->parent, face)];
    return root->gone ? NO_INDEX : forest_root(generalizer->groups.parent, root->feature);
}

/* A feature without a part of its own follows the largest of its faces that a neighbour has. */
static void count_faces(const Generalizer *generalizer, uint32_t *part_of, FeatureCounts *counts) {
    const Faces *faces = &generalizer->faces;
    double largest = -1;
    for (uint32_t k = 0; k < faces->count; k++) {
        const Face *face = &faces->items[k];
        FeatureCounts *own =
            &counts[feature_layer(&generalizer->groups.graph->input, face->feature)];
        const uint32_t owner = face_owner(generalizer, k);
        largest = k > 0 && face[-1].feature == face->feature ? largest : -1;
        own->area += face->own_area;
        if (owner == NO_INDEX)
            continue;
        if (owner != forest_root(generalizer->groups.parent, face->feature))
            own->moved_area += face->own_area;
        if (face->own_area > largest) {
            largest = face->own_area;
            part_of[face->feature] = owner;
        }
    }
}

/* A feature that never had a path is there for as long as it is selected. */
static void find_present(const Generalizer *generalizer, const Remains *remains, uint8_t *present) {
    const Shapes *shapes = generalizer->groups.graph->input.shapes;
    for (uint32_t feature = 0; feature < feature_count(generalizer); feature++)
        present[feature] = is_selected(generalizer, feature);
    for (size_t k = 0; k < shapes->paths.count; k++)
        present[shapes->paths.items[k].feature] = false;
    for (size_t k = 0; k < remains->paths.count; k++)
        present[remains->paths.items[k].feature] = true;
}

zl_status generalizer_count(const Generalizer *generalizer, const Remains *remains,
                            uint32_t *part_of, FeatureCounts *counts) {
    const FeatureGroups *groups = &generalizer->groups;
    const TopologyInput *input = &groups->graph->input;
    uint8_t *present = NEW(uint8_t, input->shapes->feature_count);
    if (!present)
        return ZL_NO_MEMORY;
    find_present(generalizer, remains, present);
    memset(part_of, 0xff, feature_count(generalizer) * sizeof *part_of);
    count_faces(generalizer, part_of, counts);
    for (uint32_t layer = 0, feature = 0; layer < input->layer_count; layer++)
        for (const uint32_t first = feature; feature < input->layer_ends[layer]; feature++) {
            const uint32_t root = forest_root(groups->parent, feature);
            const uint32_t whole = present[root] ? root : part_of[feature];
            counts[layer].left += whole == feature;
            counts[layer].dropped += whole == NO_INDEX;
            counts[layer].merged += whole != root && whole != NO_INDEX;
            counts[layer].joined += whole == root && root != feature;
            counts[layer].dirty += groups->dirty[feature];
            part_of[feature] = whole == NO_INDEX ? NO_INDEX : whole - first;
        }
    free(present);
    const Network *network = &generalizer->network;
    for (uint32_t k = 0; k < network->lines.count; k++) {
        const Line *lines = network->lines.items;
        if (lines[k].reversed && !lines[forest_root(network->parent, k)].gone)
            counts[feature_layer(input, lines[k].feature)].reversed++;
    }
    return ZL_OK;
}
