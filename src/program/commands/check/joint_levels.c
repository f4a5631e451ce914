/*
 * Joins the layers of one level into one layer, and their sources into another, and looks for
 * unsound places in that pair. The other promises were judged for each layer alone.
 */
#include "commands/check/joint_levels.h"

#include "geom/shapes_build.h"

#define JOINT_NAME "all layers"

struct JointLevel {
    double tolerance, level; /* together they tell one level from another */
    RecordedOptions recorded;
    FlawSet skipped;
    bool timed;
    double slop;
    size_t layer_count;
    Layer layer;
    Batch source; /* only its shapes and FIDs */
    Shapes shapes;
    LIST(uint32_t) partner;
};

static zl_status find_joint(JointLevels *joints, const Layer *layer, const TallyEntry *entry,
                            JointLevel **found) {
    const double level = entry->found->ranked ? 0 : entry->found->level.values[0];
    for (size_t i = 0; i < joints->count; i++) {
        *found = joints->items[i];
        if ((*found)->tolerance == entry->tolerance && (*found)->level == level &&
            crs_is_same((*found)->layer.crs, layer->crs))
            return ZL_OK;
    }
    JointLevel *joint = *found = NEW(JointLevel, 1);
    if (!joint || !LIST_PUSH(joints, joint)) {
        free(joint);
        return ZL_NO_MEMORY;
    }
    *joint = (JointLevel){.tolerance = entry->tolerance,
                          .level = level,
                          .recorded.request = entry->recorded->request,
                          .skipped =
                              entry->skipped | (ALL_FLAWS & ~SOUND_FLAWS) | FLAW_BIT(FLAW_INVALID),
                          .timed = entry->timed,
                          .source.layer = &joint->layer};
    return layer_init(&joint->layer, JOINT_NAME, layer->crs, wkbUnknown, NULL);
}

/* Borders can be followed from the source only in a layer that has its features and vertices. */
static bool follows_source(const VerifyResult *result) {
    for (size_t i = 0; i < result->flaws.count; i++)
        if (result->flaws.items[i].kind == FLAW_FEATURES ||
            result->flaws.items[i].kind == FLAW_MOVED)
            return false;
    return true;
}

zl_status joint_levels_add(JointLevels *joints, const Batch *source, const VerifyInput *input,
                           const TallyEntry *entry, const VerifyResult *result) {
    if (entry->recorded->request.solve.topology != TOPOLOGY_DATASET ||
        !layer_may_have_lines(source->layer) || input->generalization || !follows_source(result))
        return ZL_OK;
    JointLevel *joint;
    TRY(find_joint(joints, source->layer, entry, &joint));
    const uint32_t first = joint->shapes.feature_count;
    for (uint32_t f = 0; f < source->shapes.feature_count; f++) {
        const uint32_t partner = input->partner[f];
        if (!LIST_PUSH(&joint->partner, partner == NOTHING ? NOTHING : first + partner) ||
            !LIST_PUSH(&joint->source.records, (Record){.fid = source->records.items[f].fid}))
            return ZL_NO_MEMORY;
    }
    joint->slop = greater(joint->slop, input->slop);
    joint->layer_count++;
    TRY(shapes_append(&joint->source.shapes, &source->shapes, joint->source.shapes.feature_count));
    return shapes_append(&joint->shapes, input->level, first);
}

static zl_status verify_joint(const JointLevel *joint, Worker *worker, VerifyResult *result) {
    ShapeIndex index = {0};
    MatchedLevel matched = {0};
    const VerifyInput input = {.source = &index,
                               .validity = NEW_ZEROED(uint8_t, joint->source.shapes.feature_count),
                               .level = &joint->shapes,
                               .partner = joint->partner.items,
                               .tolerance = joint->tolerance,
                               .slop = joint->slop,
                               .skipped = joint->skipped};
    zl_status status = input.validity
                           ? shape_index_init(&index, &joint->source.shapes, &worker->arena)
                           : ZL_NO_MEMORY;
    if (status == ZL_OK)
        status = verify_level(&input, worker, &matched, result);
    matched_level_finish(&matched);
    shape_index_finish(&index);
    free(input.validity);
    return status;
}

zl_status joint_levels_check(JointLevels *joints, Tally *tally, FaultLayer *faults, Error *err) {
    const FoundLevel found = {.path = (char *)tally->job->request->output, .name = JOINT_NAME};
    for (size_t i = 0, checked = 0; i < joints->count; i++) {
        const JointLevel *joint = joints->items[i];
        if (joint->layer_count < 2)
            continue;
        if (checked++ == 0)
            tally_layer(tally, &joint->source);
        const TallyEntry entry = {.found = &found,
                                  .recorded = &joint->recorded,
                                  .tolerance = joint->tolerance,
                                  .vertices = joint->shapes.points.count,
                                  .skipped = joint->skipped,
                                  .timed = joint->timed};
        VerifyResult result = {0};
        zl_status status = verify_joint(joint, tally->job->worker, &result);
        if (status == ZL_OK)
            status = tally_level(tally, &entry, &result);
        if (status == ZL_OK)
            status = fault_layer_add(faults, &joint->source, JOINT_NAME, &result, err);
        free(result.flaws.items);
        TRY(status);
    }
    return ZL_OK;
}

void joint_levels_finish(JointLevels *joints) {
    for (size_t i = 0; i < joints->count; i++) {
        JointLevel *joint = joints->items[i];
        layer_finish(&joint->layer);
        batch_finish(&joint->source);
        shapes_finish(&joint->shapes);
        free(joint->partner.items);
        free(joint);
    }
    free(joints->items);
}
