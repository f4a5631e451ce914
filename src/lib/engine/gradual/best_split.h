/* The inner loop of the dynamic program: the cheapest way to split a span. */
#ifndef ENGINE_GRADUAL_BEST_SPLIT_H
#define ENGINE_GRADUAL_BEST_SPLIT_H

#include "engine/gradual/intervals.h"

/* What a split costs, from its two parts. */
typedef enum SplitCost {
    SPLIT_COST_SUM,  /* the sum of their values */
    SPLIT_COST_MAX,  /* the larger value */
    SPLIT_COST_PEAK, /* the sum, plus the largest of their extras and a floor */
    SPLIT_COST_LEFT  /* the left one's value alone, for costs that a rule works out itself */
} SplitCost;

typedef struct SplitChoice {
    uint32_t entry; /* in the parts */
    double cost;
} SplitChoice;

/* Among equal costs the split nearest the middle wins. Vectorized where possible. */
SplitChoice best_split(const Splits *splits, SplitCost split_cost, double floor);

/* The definition: one split after another. */
SplitChoice best_split_scalar(const Splits *splits, SplitCost split_cost, double floor);

#endif
