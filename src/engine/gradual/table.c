#include "engine/gradual/gradual.h"
#include "engine/registry.h"

const Engine *const gradual_engines[] = {
    &greedy_engine,   &b_greedy_engine,   &greedy_diff_engine,
    &dp_engine,       &vw_engine,         &vw_weighted_engine,
    &hops_engine,     &tree_engine,       &random_engine,
    &in_order_engine, &min_max_engine,    &min_sum_engine,
    &min_sma_engine,  &smt_engine,        &ssa_engine,
    &sst_engine,      &exhaustive_engine, NULL,
};
