/* Tells true corners, such as those of surveyed borders and buildings, from steps and wiggles. */
#ifndef GENERALIZE_CORNERS_H
#define GENERALIZE_CORNERS_H

#include "generalize/source_line.h"

/*
 * Whether a vertex is a true corner at the line's tolerance. If `ring` is set, the line's stretch
 * is taken as going round and round. Nothing beyond ten tolerances along the line counts.
 */
bool is_true_corner(const SourceLine *line, uint32_t vertex, bool ring);

/* Sets the flag of each true corner; of several that lie very close, only the sharpest's. */
void mark_corners(const SourceLine *line, bool *is_corner);

#endif
