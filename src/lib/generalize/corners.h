/* Tells true corners, such as those of surveyed borders and buildings, from steps and wiggles. */
#ifndef GENERALIZE_CORNERS_H
#define GENERALIZE_CORNERS_H

#include "generalize/source_line.h"

/* The most that is looked at on each side of a vertex, in tolerances. */
enum { CORNER_REACH = 10 };

/* Sets the flag of each vertex that is a true corner at the line's tolerance. */
void mark_corners(const SourceLine *line, bool *is_corner);

#endif
