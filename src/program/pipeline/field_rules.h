/* What --dissolve, --sum and --filter mean for one layer, in terms of its fields. */
#ifndef PIPELINE_FIELD_RULES_H
#define PIPELINE_FIELD_RULES_H

#include "job/filter_spec.h"
#include "pipeline/condition.h"
#include "pipeline/input.h"
#include "solve/solve.h"

typedef enum FieldRole { FIELD_CARRIED, FIELD_DROPPED, FIELD_COMPARED, FIELD_SUMMED } FieldRole;

typedef struct LayerFilter {
    FilterSpec spec;
    Condition condition;
} LayerFilter;

/* Starts zeroed. */
typedef struct FieldRules {
    bool dissolves;
    FieldRole *roles; /* for each field; NULL if all are carried */
    Layer written;    /* with `roles`: a view of the layer that owns only its list of fields */
    LIST(LayerFilter) filters;
} FieldRules;

/*
 * Checks the request's options against a layer. It is enough that each fits one layer of the
 * inputs; the others are left alone by it, with a warning. Finish the rules whatever the status.
 */
zl_status field_rules_open(FieldRules *rules, Input *input, const Layer *layer, Error *err);
void field_rules_finish(FieldRules *rules);

/* The layer with the fields that its levels have. */
static inline const Layer *field_rules_layer(const FieldRules *rules, const Layer *layer) {
    return rules->roles ? &rules->written : layer;
}

/* For each feature: a number that equal values share, and how many `levels` may have it. */
zl_status field_rules_group(const FieldRules *rules, const Batch *batch, uint32_t *group);
zl_status field_rules_select(const FieldRules *rules, const Levels *levels, const Batch *batch,
                             uint8_t *selected, Error *err);

/* Appends the features of a level of `source` to `batch`, with those fields and their sums. */
zl_status field_rules_level(const FieldRules *rules, const Batch *source, const LevelResult *level,
                            Batch *batch, Error *err);

#endif
