/* Which features of a layer meet a condition that is written as for --where. */
#ifndef PIPELINE_CONDITION_H
#define PIPELINE_CONDITION_H

#include "io/source.h"

/* Starts zeroed. It borrows the text. */
typedef struct Condition {
    const char *text;
    bool has_fids; /* the source has evaluated it */
    LIST(int64_t) fids;
} Condition;

/*
 * ZL_INVALID, with the reason, if the condition does not fit the layer. The source must not be in
 * the middle of reading. Finish the condition whatever the status.
 */
zl_status condition_open(Condition *condition, const char *text, const Source *source,
                         const Layer *layer, bool is_query, Error *err);
void condition_finish(Condition *condition);

/* Sets meets[f] for each feature of a batch of that layer. It does not use the source. */
zl_status condition_test(const Condition *condition, const Batch *batch, uint8_t *meets,
                         Error *err);

#endif
