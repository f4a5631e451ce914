/* What became of a layer's features at one level. */
#ifndef GENERALIZE_FEATURE_COUNTS_H
#define GENERALIZE_FEATURE_COUNTS_H

#include <stdint.h>

/* The first four add up to the features of the source. The counts of batches add up. */
typedef struct FeatureCounts {
    uint64_t left;
    uint64_t dropped;
    uint64_t merged; /* small, and given to a neighbour */
    uint64_t joined; /* dissolved into one with equal values */

    uint64_t reversed;       /* lines that run the other way in a joined one */
    uint64_t dirty;          /* features that may be united with no other */
    double area, moved_area; /* of the source's polygons, and what of it a neighbour has taken */
} FeatureCounts;

#endif
