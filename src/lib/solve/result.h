/* From a finished drawing to the solution's levels, with their counts and measured errors. */
#ifndef JOB_SOLVE_PUBLISH_H
#define JOB_SOLVE_PUBLISH_H

#include "job/solve/drawing.h"

/* The solution takes the drawing's depths. */
zl_status publish_levels(Drawing *drawing, const Aim *aim);

#endif
