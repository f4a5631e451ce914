/* Asks GEOS which features are no longer valid. The source is only asked about when it matters. */
#include "verify/steps.h"

/* Takes from `validity` what the feature's parts of one kind do not have. */
static zl_status examine_parts(GEOSContextHandle_t geos, const Atlas *atlas, uint32_t feature,
                               PathKind kind, uint8_t *validity, Point *place) {
    GEOSGeometry *figure = figure_of_feature(geos, atlas, feature, kind), *spot = NULL;
    if (!figure)
        return ZL_NO_MEMORY;
    char *reason = NULL;
    if (GEOSisValidDetail_r(geos, figure, 0, &reason, &spot) != 1)
        *validity = VALIDITY_KNOWN;
    else if (kind == PATH_LINE && GEOSisSimple_r(geos, figure) != 1)
        *validity &= ~VALIDITY_SOUND;
    if (spot) {
        GEOSGeomGetX_r(geos, spot, &place->x);
        GEOSGeomGetY_r(geos, spot, &place->y);
        GEOSGeom_destroy_r(geos, spot);
    }
    GEOSFree_r(geos, reason);
    GEOSGeom_destroy_r(geos, figure);
    return ZL_OK;
}

static zl_status examine(GEOSContextHandle_t geos, const Atlas *atlas, uint32_t feature,
                         uint8_t *validity, Point *place) {
    bool has[PATH_HOLE + 1] = {false};
    *validity = VALIDITY_KNOWN;
    for (uint32_t p = atlas->first_path[feature]; p < atlas->first_path[feature + 1]; p++) {
        *place = atlas->points[atlas->paths[p].first];
        if (!path_is_whole(atlas, &atlas->paths[p]))
            return ZL_OK;
        has[atlas->paths[p].kind] = true;
    }
    *validity |= VALIDITY_VALID | VALIDITY_SOUND;
    for (PathKind kind = PATH_LINE; kind <= PATH_SHELL; kind++)
        if (has[kind])
            TRY(examine_parts(geos, atlas, feature, kind, validity, place));
    return ZL_OK;
}

zl_status learn_source_validity(const Trial *trial, uint32_t feature, const Worker *worker) {
    uint8_t *validity = &trial->charge->validity[feature];
    Point place;
    return *validity ? ZL_OK
                     : examine(trial->desks[worker->index].geos, trial->source, feature, validity,
                               &place);
}

static zl_status examine_features(void *context, size_t first, size_t end, Worker *worker) {
    const Trial *trial = context;
    for (uint32_t f = (uint32_t)first; f < end; f++) {
        const uint32_t partner = trial->charge->partner[f];
        if (partner == NOTHING)
            continue;
        Flaw flaw = flaw_at(FLAW_INVALID, f, NOTHING, (Point){NAN, NAN});
        TRY(examine(trial->desks[worker->index].geos, trial->level, partner,
                    &trial->validity[partner], &flaw.place));
        if (trial->validity[partner] & VALIDITY_SOUND)
            continue;
        TRY(learn_source_validity(trial, f, worker));
        if (trial->charge->validity[f] & VALIDITY_SOUND)
            TRY(note_flaw(trial, worker, flaw));
    }
    return ZL_OK;
}

zl_status check_validity(Trial *trial, Worker *worker) {
    const uint32_t count = trial->source->shapes->feature_count;
    return parallel_for(worker, count, 1 + count / 1024, examine_features, trial);
}
