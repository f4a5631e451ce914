/* Asks GEOS which features are no longer valid. The source is only asked about when it matters. */
#include "verify/steps.h"

/* Takes from `validity` what the feature's parts of one kind do not have. */
static zl_status examine_parts(GEOSContextHandle_t geos, const ShapeIndex *index, uint32_t feature,
                               PathKind kind, uint8_t *validity, Point *place) {
    GEOSGeometry *geometry = geos_of_feature(geos, index, feature, kind), *spot = NULL;
    if (!geometry)
        return ZL_NO_MEMORY;
    char *reason = NULL;
    if (GEOSisValidDetail_r(geos, geometry, 0, &reason, &spot) != 1)
        *validity = VALIDITY_KNOWN;
    else if (kind == PATH_LINE && GEOSisSimple_r(geos, geometry) != 1)
        *validity &= ~VALIDITY_SOUND;
    if (spot) {
        GEOSGeomGetX_r(geos, spot, &place->x);
        GEOSGeomGetY_r(geos, spot, &place->y);
        GEOSGeom_destroy_r(geos, spot);
    }
    GEOSFree_r(geos, reason);
    GEOSGeom_destroy_r(geos, geometry);
    return ZL_OK;
}

zl_status examine_feature(GEOSContextHandle_t geos, const ShapeIndex *index, uint32_t feature,
                          uint8_t *validity, Point *place) {
    bool has[PATH_HOLE + 1] = {false};
    *validity = VALIDITY_KNOWN;
    for (uint32_t p = index->first_path[feature]; p < index->first_path[feature + 1]; p++) {
        *place = index->points[index->paths[p].first];
        if (!path_is_well_formed(index, &index->paths[p]))
            return ZL_OK;
        has[index->paths[p].kind] = true;
    }
    *validity |= VALIDITY_VALID | VALIDITY_SOUND;
    for (PathKind kind = PATH_LINE; kind <= PATH_SHELL; kind++)
        if (has[kind])
            TRY(examine_parts(geos, index, feature, kind, validity, place));
    return ZL_OK;
}

zl_status learn_source_validity(const VerifyState *state, uint32_t feature, const Worker *worker) {
    uint8_t *validity = &state->input->validity[feature];
    Point place;
    return *validity ? ZL_OK
                     : examine_feature(state->scratches[worker->index].geos, state->source, feature,
                                       validity, &place);
}

static zl_status examine_features(void *context, size_t first, size_t end, Worker *worker) {
    const VerifyState *state = context;
    for (uint32_t f = (uint32_t)first; f < end; f++) {
        const uint32_t partner = state->input->partner[f];
        if (partner == NOTHING)
            continue;
        Flaw flaw = flaw_at(FLAW_INVALID, f, NOTHING, (Point){NAN, NAN});
        TRY(examine_feature(state->scratches[worker->index].geos, state->level, partner,
                            &state->validity[partner], &flaw.place));
        if (state->validity[partner] & VALIDITY_SOUND)
            continue;
        TRY(learn_source_validity(state, f, worker));
        if (state->input->validity[f] & VALIDITY_SOUND)
            TRY(note_flaw(state, worker, flaw));
    }
    return ZL_OK;
}

zl_status check_validity(VerifyState *state, Worker *worker) {
    const uint32_t count = state->source->shapes->feature_count;
    return parallel_for(worker, count, 1 + count / 1024, examine_features, state);
}
