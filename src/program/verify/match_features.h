/* Pairs the features of a level with those of its source, and compares their attributes. */
#ifndef VERIFY_MATCH_FEATURES_H
#define VERIFY_MATCH_FEATURES_H

#include "io/batch.h"
#include "io/format.h"
#include "verify/verify.h"

typedef struct FeatureMatch {
    const Batch *source, *level;
    bool keeps_fids;                         /* another FID counts as another attribute */
    const FormatTraits *traits;              /* of the level's format; may be NULL */
    const char *only_fields, *summed_fields; /* names with commas between; may be NULL */
    FlawSet skipped;
    uint32_t *partner; /* receives, for each source feature, the level's or NOTHING */
} FeatureMatch;

/* The fields of the source, each with its place in the level. */
typedef struct FieldMatch {
    FeatureMatch match;
    int *fields;
} FieldMatch;

/* Its memory is the arena's. */
zl_status field_match_init(FieldMatch *by_field, const FeatureMatch *match, Arena *scratch);

/* Whether the level's feature `own` has the attributes of this feature of the source. */
bool features_agree(const FieldMatch *by_field, uint32_t feature, uint32_t own);

/* Adds lost and gained features, and those with other attributes, to the result. */
zl_status match_features(const FeatureMatch *match, Arena *scratch, VerifyResult *result);

#endif
