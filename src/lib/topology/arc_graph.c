#include "topology/build.h"

static bool has_obstacles(const Scene *scene) {
    const Shapes *shapes = scene->shapes;
    return shapes->paths.count &&
           scene_is_obstacle(scene, shapes->paths.items[shapes->paths.count - 1].feature);
}

static zl_status build(Network *network, Survey *survey, Worker *worker) {
    TRY(open_paths(network, worker));
    TRY(find_twins(network, worker));
    TRY(close_paths(network, worker));
    TRY(cut_arcs(network, true, worker));
    if (network->scene.straighten) {
        mark_straights(network);
        TRY(cut_arcs(network, true, worker));
    }
    if (network->guarded) {
        TRY(make_chunks(network, worker));
        TRY(survey_arcs(network, survey, worker));
        TRY(take_census(network, survey));
    }
    if (survey->recut) {
        TRY(cut_arcs(network, survey->straightened, worker));
        TRY(make_chunks(network, worker));
    }
    for (size_t k = 0; k < network->arcs.count; k++) {
        const Arc *arc = &network->arcs.items[k];
        Findings *findings = path_findings(network, arc->path);
        findings->arcs += arc->count > 1;
        findings->shared_arcs += arc->count > 1 && arc->shared;
    }
    return set_floors(network, survey);
}

zl_status network_build(Network *network, const Scene *scene, Worker *worker) {
    const Shapes *shapes = scene->shapes;
    *network = (Network){
        .scene = *scene,
        .points = shapes->points.items,
        .paths = shapes->paths.items,
        .twin = NEW(uint32_t, shapes->points.count),
        .marks = NEW_ZEROED(uint8_t, shapes->points.count),
        .traits = NEW(uint8_t, shapes->paths.count),
        .first_use = NEW(uint32_t, shapes->paths.count + 1),
        .guarded = scene->scope != SCOPE_NONE || has_obstacles(scene),
        .findings = NEW_ZEROED(Findings, scene->sheet_count + 1),
        .invalid = NEW_ZEROED(uint8_t, shapes->feature_count),
    };
    if (!network->twin || !network->marks || !network->traits || !network->first_use ||
        !network->findings || !network->invalid)
        return ZL_NO_MEMORY;
    const ArenaMark mark = arena_mark(&worker->arena);
    Survey survey = {0};
    const zl_status status = build(network, &survey, worker);
    free(survey.touches.items);
    free(survey.crossings.items);
    arena_release(&worker->arena, mark);
    return status;
}

void network_finish(Network *network) {
    free(network->twin);
    free(network->marks);
    free(network->traits);
    free(network->ids.items);
    free(network->arcs.items);
    free(network->uses.items);
    free(network->first_use);
    free(network->chunks);
    free(network->leaf_of);
    free(network->tree.nodes);
    free(network->tangles.entries);
    free(network->findings);
    free(network->invalid);
    *network = (Network){0};
}
