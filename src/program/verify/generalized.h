/*
 * Checks a level whose paths cannot be matched with the source's, because features were selected,
 * merged or joined, or vertices were moved. It goes by place alone. Its code is in generalized/.
 */
#ifndef VERIFY_GENERALIZED_H
#define VERIFY_GENERALIZED_H

#include "verify/match_features.h"

/* What the level's options allow. */
struct Generalization {
    double min_size; /* in tolerances; 0 if nothing may go for its size */
    bool dissolves;
    bool moves;         /* vertices need not be the source's */
    bool rounds;        /* what is narrower than a grid may collapse */
    bool locks;         /* something that is not known here may stay, however small */
    bool filters_later; /* equal neighbours stay apart if a coarser level has only one of them */
    const uint8_t *selected; /* for each source feature: it meets the filters; NULL if all do */
    /* Tells whether a feature of the level can stand for one of the source, unless there are
     * partners. */
    const FieldMatch *fields;
};

#endif
