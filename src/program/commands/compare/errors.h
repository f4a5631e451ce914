/* Measures the levels of any engine in one way, that of `check`, whatever measure made them. */
#ifndef COMMANDS_COMPARE_ERRORS_H
#define COMMANDS_COMPARE_ERRORS_H

#include "pipeline/layer_reader.h"
#include "verify/verify.h"

/* Starts zeroed; finish it whatever the status. It borrows the source's shapes. */
typedef struct Yardstick {
    Atlas source;
    Ruler *ruler;
    uint32_t *partner;
    bool in_time;
} Yardstick;

zl_status yardstick_init(Yardstick *yardstick, const Feed *feed, const Shapes *source,
                         Worker *worker, Fault *fault);
void yardstick_finish(Yardstick *yardstick);

typedef struct Errors {
    double largest, mean;
} Errors;

zl_status yardstick_measure(Yardstick *yardstick, const Cut *cut, Worker *worker, Errors *errors);

#endif
